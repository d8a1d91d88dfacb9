"""Measures one component's gain and polarity against the motion that the reference recorded in its direction."""

from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes, Sensor
from seisterm.core.spelling import option
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.dsp.estimates import Estimate
from seisterm.dsp.root_groups import as_sensor
from seisterm.features.side_by_side.gain_scales import Scale, Scaling
from seisterm.features.side_by_side.method import comparison
from seisterm.features.side_by_side.method.comparison import Comparison
from seisterm.features.side_by_side.method.corner import CornerFit, fit_corner
from seisterm.features.spectra.joint_spectra import JointSpectra
from seisterm.features.spectra.method.disturbances import change_in

_NOTABLE_CHANGE = 0.02  # As a share of G.
_ABOVE_CORNER = 4.0  # From so many times the corner, a tenth in period or damping moves the ratio by 1% at most.
_TILTING = 10.0  # Seconds. At longer periods each horizontal feels the tilt of its own feet.
_UNEVEN_PHASE = 20.0  # Degrees.
_BETTER = 2.0  # The factor on the misfit, by which the reference's corner must be the better explanation.


class UnsteadyError(CalibrationError):
    """Signals that a gain or an azimuth steps during the record."""


class Corner(NamedTuple):
    fit: CornerFit
    nominal: Sensor
    is_of_reference: bool


class GainFit(NamedTuple):
    unknown: str  # The letters of the component, and of the reference's that lies nearest to it.
    reference: str
    scale: Scale
    found: Comparison  # Its polarity allows for the signs of both responses.
    transfer: Complexes  # The gain at each frequency.
    coherence: Floats
    gains: Floats  # In each section.
    corner: Corner | None
    rests_on_corner: bool  # Whether the band lies so low that a wrong period would pass for a gain.
    is_uneven: bool  # Whether the ratio is not flat in the band that the user gave.

    @property
    def gain(self) -> Estimate:
        return Estimate(self.found.gain, self.found.uncertainty)


def _corner(cross: CrossSpectra, reference: Trace, unknown: Trace) -> Corner | None:
    """Return the corner that explains the shape of the ratio, which is the unknown's if either would."""
    sizes = np.abs(comparison.power_ratio(cross))
    corners = []
    for trace, own in ((unknown, sizes), (reference, 1 / sizes)):
        sensor = as_sensor(trace.response.roots, 1) if trace.response and trace.response.roots else None
        if sensor is None or (sensor.period > _TILTING and not abs(trace.dip or 0) > 45):
            continue
        if fit := fit_corner(cross.frequencies, own, cross.coherence(), sensor):
            corners.append(Corner(fit, sensor, trace is reference))
    if len(corners) == 2 and abs(np.log(corners[0].nominal.period / corners[1].nominal.period)) < np.log(_BETTER):
        return corners[0]
    return min(corners, key=lambda each: each.fit.misfit, default=None)


def _steady_gains(joint: JointSpectra, every: CrossSpectra, used: CrossSpectra, found: Comparison) -> Floats:
    """Return G in each section, from the frequencies that gave the result. Refuse a G that steps during the record."""
    weights = comparison.weights_of(used.coherence()[found.used]) / used.power(0)[found.used]
    known, other = spectra.power(every.transforms[:, :, found.used]) * weights
    ratio = np.abs(comparison.power_ratio(used))[found.used]
    gains = floats(found.gain * np.sqrt((other / ratio**2).sum(axis=1) / known.sum(axis=1)))
    if change := change_in(gains[joint.sections.used], _NOTABLE_CHANGE * found.gain):
        raise UnsteadyError(
            f"G changes from {brief(change.before)} to {brief(change.after)} at about "
            f"{joint.time_of_used(change.place)}; a gain was switched or a sensor turned, so choose one side with "
            f"{option('from')} or {option('to')}"
        )
    return gains


def divided_spectra(joint: JointSpectra, scaling: Scaling, names: list[str]) -> CrossSpectra:
    """Return all sections of those traces, each over its divisor."""
    rows = list(map(list(joint.sections.traces).index, names))
    chosen = CrossSpectra(joint.every.frequencies, joint.every.transforms[rows])
    return chosen.divided([scaling.divisors[name] for name in names])


def fit_gain(
    joint: JointSpectra,
    every: CrossSpectra,
    scaling: Scaling,
    reference: str,
    unknown: str,
    band: tuple[float, float] | None,
) -> GainFit:
    """Return the fit of the second row of `every` to the first. Both are divided already, and point one way."""
    used = every.only(joint.sections.used)
    frequencies, coherence = used.frequencies, used.coherence()
    scale = scaling.scales[unknown]
    transfer = comparison.power_ratio(used) * scale.factor
    traces = joint.sections.traces
    corner = _corner(used, traces[reference], traces[unknown]) if scaling.corner else None
    mended = transfer
    if corner:
        mended = transfer * corner.fit.over(corner.nominal, frequencies) ** (1 if corner.is_of_reference else -1)
    with joint.explaining():
        if scaling.corner and not band:
            found = comparison.compare_above(frequencies, mended, coherence, _ABOVE_CORNER * scaling.corner)
        else:
            found = comparison.compare(frequencies, mended, coherence, band)
    is_low = bool(scaling.corner and np.median(frequencies[found.used]) < _ABOVE_CORNER * scaling.corner)
    if corner and is_low:
        doubt = 2 * corner.fit.period.uncertainty / corner.fit.period.value
        found = found._replace(uncertainty=found.uncertainty + doubt * found.gain)
    gains = _steady_gains(joint, every, used, found)
    is_uneven = bool(band) and (found.slope > comparison.FLAT or found.phase_error > _UNEVEN_PHASE)
    return GainFit(
        unknown, reference, scale, found, transfer, coherence, gains, corner, is_low and not corner, is_uneven
    )

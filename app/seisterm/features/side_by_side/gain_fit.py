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
from seisterm.features.side_by_side.method.corner import CornerFit, fit_corner, period_leverage
from seisterm.features.spectra.joint_spectra import JointSpectra
from seisterm.features.spectra.method.disturbances import change_in

_NOTABLE_CHANGE = 0.02  # As a share of G.
_ABOVE_CORNER = 4.0  # From so many times the corner, a tenth in period or damping moves the ratio by 1% at most.
_TILTING = 10.0  # Seconds. At longer periods each horizontal feels the tilt of its own feet.
_UNEVEN_PHASE = 20.0  # Degrees.
_ALIKE = 2.0  # The factor between two periods, within which a fault of either bends the ratio in much the same way.
_WRONG_PERIOD = 1.25  # The factor by which a period may well be off.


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
    by_period: float  # The share of the gain that a wrong period could account for, if the band lies near a corner.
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
    if len(corners) == 2 and abs(np.log(corners[0].nominal.period / corners[1].nominal.period)) < np.log(_ALIKE):
        return corners[0]
    return min(corners, key=lambda each: each.fit.misfit, default=None)


def _compare_with_corner(
    frequencies: Floats, transfer: Complexes, coherence: Floats, corner: Corner, band: tuple[float, float] | None
) -> Comparison:
    """Return the comparison through the corner that was fitted, above it or across it, whichever is surer."""
    mended = transfer * corner.fit.over(corner.nominal, frequencies) ** (1 if corner.is_of_reference else -1)
    period, doubt = corner.fit.period
    tried = [comparison.compare(frequencies, mended, coherence, band)]
    if not band:
        tried.append(comparison.compare_above(frequencies, mended, coherence, _ABOVE_CORNER / period))

    def widened(found: Comparison) -> Comparison:
        share = period_leverage(frequencies[found.used], 1 / period) * doubt / period
        return found._replace(uncertainty=found.uncertainty + share * found.gain)

    return min(map(widened, tried), key=lambda found: found.uncertainty)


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
    with joint.explaining():
        if corner:
            found = _compare_with_corner(frequencies, transfer, coherence, corner, band)
        elif scaling.corner and not band:
            found = comparison.compare_above(frequencies, transfer, coherence, _ABOVE_CORNER * scaling.corner)
        else:
            found = comparison.compare(frequencies, transfer, coherence, band)
    by_period = 0.0 if corner else _WRONG_PERIOD ** period_leverage(frequencies[found.used], scaling.corner or 0) - 1
    gains = _steady_gains(joint, every, used, found)
    is_uneven = bool(band) and (found.slope > comparison.FLAT or found.phase_error > _UNEVEN_PHASE)
    return GainFit(unknown, reference, scale, found, transfer, coherence, gains, corner, by_period, is_uneven)

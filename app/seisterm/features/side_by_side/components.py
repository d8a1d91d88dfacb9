"""Compares two sensors component by component, from one set of sections."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product, starmap
from typing import NamedTuple

import numpy as np

from seisterm.core.channel_codes import sensor_of
from seisterm.core.components import orientation_words
from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.installations import require_one_orientation
from seisterm.core.spelling import typed
from seisterm.core.text import listed
from seisterm.core.trace import Floats, Trace
from seisterm.dsp.estimates import Estimate
from seisterm.features.responses.nominal import Tolerances, measurement_of
from seisterm.features.side_by_side import pair_checks
from seisterm.features.side_by_side.gain_fit import GainFit, UnsteadyError, divided_spectra, fit_gain
from seisterm.features.side_by_side.gain_scales import Given, Scaling, scaling_of
from seisterm.features.side_by_side.horizontal_fit import Bearings, fit_horizontals
from seisterm.features.side_by_side.method.comparison import COHERENT
from seisterm.features.side_by_side.sensor_pairs import (
    ALIGNED,
    SensorPair,
    has_clear_components,
    horizontals_of,
    is_upright,
    verticals_of,
)
from seisterm.features.spectra.joint_spectra import JointSpectra
from seisterm.io.metadata.measurements import Measurement
from seisterm.language.parameters import Lettered
from seisterm.results.checks import Check
from seisterm.session.context import Context

_SAME_MOTION = 0.3  # The share of the frequencies, each octave counting alike, at which crossed channels are coherent.


class Component(NamedTuple):
    """Holds what was found of one of the unknown's components."""

    name: str
    checks: Sequence[Check]
    fit: GainFit | None = None
    measurement: Measurement | None = None
    azimuth: Estimate | None = None  # Clockwise from the reference's first horizontal, as it is wired.
    azimuths: Floats | None = None  # The same in each section.
    refusal: CalibrationError | None = None  # Why there is no fit.


class Comparing(NamedTuple):
    """Holds what all components are compared by."""

    context: Context
    joint: JointSpectra
    given: Given
    tolerances: Tolerances

    @property
    def traces(self) -> Lettered:
        return self.joint.sections.traces

    def scaling(self, reference: Lettered, unknown: Lettered) -> Scaling:
        return scaling_of(self.context, reference, unknown, self.given, self.joint.every.frequencies)


def require_one_sensor(parameter: str, sensor: Lettered) -> None:
    """Refuse traces that are not one sensor's vertical and horizontals, or some of those."""
    for name, trace in sensor.items():
        require_one_orientation(name, trace)
    if len({sensor_of(trace.id) for trace in sensor.values()}) > 1:
        ids = listed([trace.id for trace in sensor.values()], "and")
        raise ParameterError(parameter, f"{parameter} is one sensor at one rate, but {ids} are not")
    if not has_clear_components(sensor):
        dips = listed([f"{name} has {orientation_words(trace)}" for name, trace in sensor.items()], "and")
        raise ParameterError(
            parameter,
            f"{parameter} needs a vertical and two horizontals, or some of them, but {dips}; "
            f"say which is vertical with {typed('set dip=-90')}, or use {typed('rotate zne')}",
        )


def _stated_sign(reference: Trace, unknown: Trace) -> int | None:
    """Return −1 if their orientations are opposed, None if they are known to lie on two axes, and otherwise 1."""
    if None in (reference.dip, unknown.dip) and None in (reference.azimuth, unknown.azimuth):
        return 1
    first, second = np.radians([reference.dip or 0, unknown.dip or 0])
    between = 0 if reference.azimuth is None or unknown.azimuth is None else unknown.azimuth - reference.azimuth
    cosine = np.sin(first) * np.sin(second) + np.cos(first) * np.cos(second) * np.cos(np.radians(between))
    return int(np.sign(cosine)) if abs(cosine) >= np.cos(np.radians(ALIGNED)) else None


def along_one_axis(comparing: Comparing, reference: str, unknown: str) -> Component:
    """Return the comparison of two traces that are taken to lie along one axis."""
    traces = comparing.traces
    known, other = traces[reference], traces[unknown]
    scaling = comparing.scaling({reference: known}, {unknown: other})
    sign = _stated_sign(known, other)
    if sign is None:
        comparing.context.expect_one_direction({reference: known, unknown: other})
    every = divided_spectra(comparing.joint, scaling, [reference, unknown])
    fit = fit_gain(comparing.joint, every, scaling, reference, unknown, comparing.given.band)
    checks = pair_checks.gain_checks(fit, traces, comparing.tolerances)
    checks.insert(1, pair_checks.polarity_check([other, known], fit.found.polarity * (sign or 1)))
    measurement = pair_checks.with_gain(measurement_of("compare", other, reference=known.id), fit, checks)
    if sign is None:
        cause = "the two point different ways"
        checks = [replace(check, verdict="not judged", difference="", remark=cause) for check in checks]
        return Component(unknown, checks, fit, replace(measurement, is_sound=False))
    return Component(unknown, checks, fit, pair_checks.with_dip(measurement, fit, known))


def _unmeasured(name: str, both: Sequence[Trace], cause: str) -> Component:
    quantities = ("gain", "polarity") if is_upright(both[0]) else ("gain", "polarity", "azimuth")
    return Component(name, [pair_checks.not_judged(quantity, both, cause) for quantity in quantities])


def _crossed_with(comparing: Comparing, name: str, sensors: SensorPair) -> str | None:
    """Return the reference's component of the other kind, vertical or horizontal, that the trace records, if any.

    An earthquake's waves make all components coherent. So it is no swap while the two verticals agree as well.
    """
    rows = list(comparing.traces)
    cross = comparing.joint.used

    def coherent_share(first: str, second: str) -> float:
        is_coherent = cross.coherence(rows.index(first), rows.index(second)) >= COHERENT
        return float(np.average(is_coherent, weights=1 / cross.frequencies))

    upright = max(starmap(coherent_share, product(*map(verticals_of, sensors))), default=0)
    for other, trace in sensors.reference.items():
        is_crossed = is_upright(trace) != is_upright(comparing.traces[name])
        if is_crossed and coherent_share(other, name) >= max(_SAME_MOTION, 2 * upright):
            return other
    return None


def _alone(comparing: Comparing, sensors: SensorPair, reference: str, unknown: str) -> Component:
    """Return the comparison along one axis, or a component that says why there is none."""
    traces = comparing.traces
    both = [traces[unknown], traces[reference]]
    try:
        return along_one_axis(comparing, reference, unknown)
    except UnsteadyError:
        raise
    except CalibrationError as error:
        if crossed := _crossed_with(comparing, unknown, sensors):
            check = pair_checks.polarity_check([both[0], traces[crossed]], -1, "swapped")
            return Component(unknown, [replace(check, remark="a vertical and a horizontal are swapped")])
        return _unmeasured(unknown, both, str(error).partition(";")[0])._replace(refusal=error)


def _turning(comparing: Comparing, level: SensorPair, bearings: Bearings, is_upside_down: bool) -> list[Component]:
    """Return the horizontals from the fit of their directions."""
    traces = comparing.traces
    fit = fit_horizontals(comparing.joint, comparing.scaling(*level), bearings, comparing.given.band)
    directed, wiring = pair_checks.direction_checks(
        fit.directions, bearings, traces, comparing.tolerances, is_upside_down
    )
    if fit.is_reference_unequal:
        comparing.context.warn(
            f"the gains of {listed(level.reference, 'and')} do not agree; the azimuths allow for that"
        )
    origin = next(iter(bearings.reference.values()))
    components = []
    for name, gain in fit.gains.items():
        first, *corner = pair_checks.gain_checks(gain, traces, comparing.tolerances)
        checks = [first, *directed[name], *corner]
        measurement = measurement_of("compare", traces[name], reference=traces[gain.reference].id)
        measurement = replace(measurement, is_sound=not (fit.is_reference_unequal or wiring.is_in_reference))
        measurement = pair_checks.with_gain(measurement, gain, checks)
        direction = fit.directions[name]
        if bearings.are_true:
            measurement = pair_checks.with_azimuth(measurement, direction, traces[name])
        azimuth = direction._replace(value=(direction.value - origin) % 360)
        azimuths = fit.by_section[name] - direction.value + azimuth.value
        components.append(Component(name, checks, gain, measurement, azimuth, azimuths))
    return components


def _horizontals(comparing: Comparing, sensors: SensorPair, is_upside_down: bool) -> list[Component]:
    level = SensorPair(*map(horizontals_of, sensors))
    if not all(level):
        return []
    bearings = Bearings.of(*level)
    cause = "each sensor has only one horizontal"
    if len(level.traces) > 2:
        try:
            return _turning(comparing, level, bearings, is_upside_down)
        except UnsteadyError:
            raise
        except CalibrationError as error:
            cause = str(error).partition(";")[0]
    components = []
    for name, partner in bearings.partners.items():
        component = _alone(comparing, sensors, partner, name)
        if component.fit:
            azimuth = pair_checks.not_judged("azimuth", [comparing.traces[name], comparing.traces[partner]], cause)
            component = component._replace(checks=[*component.checks, azimuth])
        components.append(component)
    return components


def compared_components(comparing: Comparing, sensors: SensorPair, unknown: Mapping[str, Trace]) -> list[Component]:
    """Return a component for each trace of `unknown`, the vertical first. `sensors` has only those that move."""
    verticals = zip(verticals_of(sensors.reference), verticals_of(sensors.unknown), strict=False)
    found = [_alone(comparing, sensors, *names) for names in verticals]
    is_upside_down = any(
        check.quantity == "polarity" and check.measured == -1 for each in found for check in each.checks
    )
    found += _horizontals(comparing, sensors, is_upside_down)
    if not any(each.fit for each in found):
        refusals = [each.refusal for each in found if each.refusal]
        raise refusals[0] if refusals else CalibrationError("the two sensors have no components that point one way")
    by_name = {each.name: each for each in found}
    known = next(iter(sensors.reference.values()))
    for name, trace in unknown.items():
        if name not in by_name:
            cause = "the reference has no such component" if name in sensors.unknown else "it is constant"
            by_name[name] = _unmeasured(name, [trace, known], cause)
    return [by_name[name] for name in (*verticals_of(unknown), *horizontals_of(unknown))]

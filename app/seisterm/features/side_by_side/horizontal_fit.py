"""Fits the horizontals of two sensors to each other, for their directions and for gains that no turn has lowered."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.response import USABLE_SHARE
from seisterm.core.spelling import option
from seisterm.core.text import listed
from seisterm.core.trace import Floats, floats
from seisterm.dsp.estimates import Estimate
from seisterm.features.side_by_side.gain_fit import GainFit, UnsteadyError, divided_spectra, fit_gain
from seisterm.features.side_by_side.gain_scales import Scaling
from seisterm.features.side_by_side.method import azimuth, rotation
from seisterm.features.side_by_side.method.azimuth import Orientation
from seisterm.features.side_by_side.reference_pair import usual_angle
from seisterm.features.side_by_side.sensor_pairs import is_second
from seisterm.features.spectra.inputs import lowest_rate
from seisterm.features.spectra.joint_spectra import JointSpectra
from seisterm.features.spectra.method.disturbances import change_in
from seisterm.language.parameters import Lettered

_TURNED = 2.0  # Degrees, by which the azimuth must step for a sensor to count as turned.
_GAIN_DOUBT = 0.01  # The share by which the gains of a sound pair may differ, unless responses give them.
_ONE_WAY = 0.5  # The share of an error in direction, in radians, that a ground which prefers one way adds to a gain.


class Bearings(NamedTuple):
    """Holds where the horizontals of both sensors should point, in degrees clockwise, by their letters."""

    reference: Mapping[str, float]
    unknown: Mapping[str, float]
    are_true: bool  # Whether they count from north. Otherwise they count from the reference's first horizontal.
    are_stated: bool  # Whether metadata or codes give the unknown's too. Otherwise it is taken to point alike.

    @classmethod
    def of(cls, reference: Lettered, unknown: Lettered) -> "Bearings":
        def by_codes(sensor: Lettered) -> dict[str, float]:
            if len(sensor) == 2:
                return dict(zip(sensor, (0.0, usual_angle(*sensor.values())), strict=True))
            return {name: 90.0 * is_second(trace) for name, trace in sensor.items()}

        def stated(sensor: Lettered) -> dict[str, float]:
            known = {name: trace.azimuth for name, trace in sensor.items() if trace.azimuth is not None}
            return known if len(known) == len(sensor) else {}

        if stated(reference) and stated(unknown):
            return cls(stated(reference), stated(unknown), True, True)
        own, other = (stated(sensor) or by_codes(sensor) for sensor in (reference, unknown))
        (first, *_), (other_first, *_) = reference, unknown
        shift = own[first] - by_codes(reference)[first] - other[other_first] + by_codes(unknown)[other_first]
        return cls(own, {name: each + shift for name, each in other.items()}, bool(stated(reference)), False)

    @property
    def partners(self) -> dict[str, str]:
        """Return for the unknown's components the reference's that should lie nearest, and none of those twice."""
        names, others = list(self.unknown), list(self.reference)
        apart = np.subtract.outer(list(self.unknown.values()), list(self.reference.values()))
        nearness = np.abs(np.cos(np.radians(apart))).round(6)
        row, column = np.unravel_index(nearness.argmax(), nearness.shape)
        partners = {names.pop(row): others.pop(column)} | dict(zip(names, others, strict=False))
        return {name: partners[name] for name in self.unknown if name in partners}


class HorizontalFit(NamedTuple):
    gains: Mapping[str, GainFit]  # By the unknown's letters, like all that follows.
    directions: Mapping[str, Estimate]  # In the frame of the bearings.
    by_section: Mapping[str, Floats]  # The directions in each section.
    is_reference_unequal: bool  # Whether the records show that the reference's two gains do not agree.


class _Axis(NamedTuple):
    """Holds one component as the other sensor's pair sees it."""

    found: Orientation  # It may be off by 180°.
    weights: Floats  # Of the pair's traces, for the motion in that direction.
    turns: Floats  # Of each section's direction from it.


def require_steady(joint: JointSpectra, name: str, azimuths: Floats) -> None:
    """Refuse an azimuth that steps during the record. `azimuths` has one for each section."""
    if change := change_in(azimuths[joint.sections.used], _TURNED):
        raise UnsteadyError(
            f"{name} or the reference was turned by {abs(change.after - change.before):.0f}° at about "
            f"{joint.time_of_used(change.place)}; choose one side with {option('from')} or {option('to')}"
        )


def _axis(
    joint: JointSpectra, scaling: Scaling, pair: Mapping[str, float], name: str, band: tuple[float, float] | None
) -> _Axis:
    """Return the axis of one trace, by a pair of the other sensor that has those bearings."""
    vectors = rotation.unit_vectors(list(pair.values()))
    if abs(np.linalg.det(vectors)) < 0.5:
        raise ParameterError("reference", f"{listed(pair, 'and')} are not at about a right angle by their metadata")
    weights = np.eye(3)
    weights[:2, :2] = np.linalg.inv(vectors)
    every = divided_spectra(joint, scaling, [*pair, name]).mixed(weights)
    low, high = band or (0, USABLE_SHARE * lowest_rate(joint.sections.traces))
    every = every.within(*rotation.clearest_band(every.only(joint.sections.used), low, high))
    used = every.only(joint.sections.used)
    if len(used.frequencies) < 3:
        raise CalibrationError("the band holds too few frequencies; widen it, or record for longer")
    azimuth.require_two_directions(rotation.whitened(used), listed(pair, "and"))
    found = azimuth.fit_azimuth(rotation.whitened(used))
    if not found.coherence >= azimuth.COHERENT:
        raise CalibrationError(f"{name} is not coherent with {listed(pair, 'and')} (at best {found.coherence:.2f})")
    value = found.azimuth.value
    turns = azimuth.by_section(every, used, value) - value
    return _Axis(found, rotation.unit_vectors([value])[0] @ weights[:2, :2], turns)


def _axes(
    joint: JointSpectra, scaling: Scaling, bearings: Bearings, band: tuple[float, float] | None
) -> tuple[dict[str, _Axis], bool]:
    """Return the axes of one sensor by the other's pair, and whether they are the reference's."""

    def axes_of(sensor: Mapping[str, float], pair: Mapping[str, float]) -> dict[str, _Axis]:
        return {name: _axis(joint, scaling, pair, name, band) for name in sensor}

    if len(bearings.reference) == 1:
        return axes_of(bearings.reference, bearings.unknown), True
    own = axes_of(bearings.unknown, bearings.reference)
    unknown = [each.found for each in own.values()], list(bearings.unknown.values())
    if len(own) == 2 and rotation.is_skewed(*unknown):
        others = axes_of(bearings.reference, bearings.unknown)
        reference = [each.found for each in others.values()], list(bearings.reference.values())
        if rotation.is_simpler(*reference, *unknown, bearings.are_stated):
            return others, True
    return own, False


def fit_horizontals(
    joint: JointSpectra, scaling: Scaling, bearings: Bearings, band: tuple[float, float] | None
) -> HorizontalFit:
    """Return the directions and gains of the unknown's horizontals. At least one of the sensors has two."""
    axes, are_references = _axes(joint, scaling, bearings, band)
    pair = bearings.unknown if are_references else bearings.reference
    gains, directions, turns, doubts = {}, {}, {}, {}
    for name, partner in bearings.partners.items():
        alone = partner if are_references else name
        axis = axes[alone]
        weights = floats([[*axis.weights, 0], [0, 0, 1]])
        every = divided_spectra(joint, scaling, [*pair, alone]).mixed(weights[::-1] if are_references else weights)
        require_steady(joint, name, axis.turns)
        fit = fit_gain(joint, every, scaling, partner, name, band)
        value, doubts[name] = axis.found.azimuth
        directions[alone] = (value + 90 * (1 - fit.found.polarity)) % 360
        turns[name] = -axis.turns if are_references else axis.turns
        uncertainty = fit.found.uncertainty + fit.found.gain * _ONE_WAY * np.radians(doubts[name])
        if not scaling.corner:
            sine, cosine = np.abs(axis.weights)
            doubts[name] += float(np.degrees(_GAIN_DOUBT * sine * cosine))
        found = fit.found._replace(polarity=1, uncertainty=float(uncertainty))
        gains[name] = fit._replace(found=found, transfer=fit.transfer * fit.found.polarity)
    if are_references:
        seen = [directions[name] for name in bearings.reference]
        own = rotation.seen_from_the_other(seen, list(bearings.reference.values()), list(bearings.unknown.values()))
        directions = dict(zip(bearings.unknown, own, strict=True))
    return HorizontalFit(
        gains,
        {name: Estimate(directions[name], doubts[name]) for name in gains},
        {name: directions[name] + turns[name] for name in gains},
        are_references and len(axes) == 2,
    )

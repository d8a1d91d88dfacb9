"""Puts measured values into a response's stages, with normalisation factors and a sensitivity that agree with them."""

import copy
import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.response import PolesAndZeros
from seisterm.dsp.estimates import Estimate
from seisterm.dsp.root_groups import RootGroup, corner_of
from seisterm.features.visit.method.corner import FlatBand, corner_errors, corner_poles, flat_frequency, size_at
from seisterm.io.metadata.instrument import Instrument, checked_response, mended_roots
from seisterm.io.metadata.measurements import MovedRoot
from seisterm.io.metadata.plain_stages import in_radians, is_laplace
from seisterm.io.metadata.stages import digitizer_among, instrument_of

_SAME_ROOT = 1e-3  # As a share of its size. Files differ in their rounding.
_SAME_GAIN = 0.01
_NEAR_PRODUCT = 0.05  # Further off, the stages' gains are in other units than the sensitivity.
_LOWEST = 1e-6  # Hz, which stands for 0.


class Revised(NamedTuple):
    response: Any  # As ObsPy holds it.
    errors: Mapping[complex, complex]  # Of the corner's poles, by those poles in rad/s.
    is_contradictory: bool  # Whether its stages and its sensitivity still disagree, as the old ones did.


def _rounded(number: float) -> float:
    return float(f"{number:.7g}")


def place_of(root: complex, among: Sequence[complex]) -> int | None:
    """Return the place of the root among those, allowing for rounding, or None if it is not there."""
    nearest = min(range(len(among)), key=lambda place: abs(among[place] - root), default=None)
    return nearest if nearest is not None and abs(among[nearest] - root) <= _SAME_ROOT * abs(root) else None


def _are_same(first: Sequence[complex], second: Sequence[complex]) -> bool:
    pairs = ((first, second), (second, first))
    return len(first) == len(second) and all(place_of(root, b) is not None for a, b in pairs for root in a)


def _normalise(stage: Any) -> None:
    """Give a Laplace stage the factor that makes its shape 1 at its frequency. The factor keeps its sign."""
    (radians,) = in_radians(stage, [1])
    scale = abs(radians) ** (len(stage.poles) - len(stage.zeros))
    shape = PolesAndZeros(in_radians(stage, stage.zeros), in_radians(stage, stage.poles), scale)
    size = size_at(shape, float(stage.normalization_frequency or 0))
    if 0 < size < math.inf:
        stage.normalization_factor = _rounded(math.copysign(1 / size, stage.normalization_factor or 1))


def _in_own_unit(stage: Any, root: complex) -> complex:
    own = root / in_radians(stage, [1])[0]
    return complex(_rounded(own.real), _rounded(own.imag))


def _unite_pairs(stages: Sequence[Any]) -> None:
    """Move a complex pole into the stage of its conjugate, for two real ones of different stages that became a pair."""
    for stage, later in combinations(stages, 2):
        for pole in in_radians(stage, stage.poles):
            is_alone = place_of(pole.conjugate(), in_radians(stage, stage.poles)) is None
            if is_alone and (place := place_of(pole.conjugate(), in_radians(later, later.poles))) is not None:
                stage.poles = [*stage.poles, _in_own_unit(stage, pole.conjugate())]
                later.poles = [*later.poles[:place], *later.poles[place + 1 :]]


def _stages_gain(instrument: Instrument) -> float:
    """Return the stages' gain at the sensitivity's frequency, in SI units and without its sign."""
    frequency = instrument.frequency or _LOWEST
    stages = (frequency <= instrument.highest and instrument.filtered) or instrument.analogue
    assert stages
    return size_at(stages, frequency)


def _is_contradictory(instrument: Instrument) -> bool:
    """Return whether the stages and the stated sensitivity differ by so much that attaching them gives a warning."""
    by_stages = checked_response(instrument, "", "", "stages", instrument.rate or 1.0)
    return instrument.stated is not None and by_stages.sensitivity != instrument.stated


class Stages:
    """Holds the response of one epoch, for comparing measured values with it and for putting them in."""

    def __init__(self, instrument: Instrument) -> None:
        """Refuse a response that has no stages to put values into."""
        if not (instrument.analogue and instrument.original.response_stages[0].stage_gain):
            raise SeistermError("its response has no stage with the sensor's gain")
        self._as_written = instrument
        self._instrument = instrument
        if _is_contradictory(instrument):  # A wrong normalisation factor is the usual cause, and is not kept.
            self._instrument = instrument_of(self._with_roots({}), instrument.rate, ())
        self.roots = instrument.roots
        self.corner = self.roots and corner_of(self.roots.poles)
        self.band = FlatBand.of(self.roots, instrument.input_unit)
        self._corner_poles = self.corner.values if self.corner else ()
        rest = self.band.without_corner(instrument.analogue, self._corner_poles)
        self._frequency = flat_frequency(rest, self._first.stage_gain_frequency)
        if not 0 < self._level(self._instrument, self._corner_poles) < math.inf:
            raise SeistermError("its stages pass nothing")

    @property
    def _first(self) -> Any:
        return self._instrument.original.response_stages[0]

    @property
    def is_reversed(self) -> bool:
        """Return whether the response turns the sign, so that the orientation is that of negative counts."""
        return checked_response(self._as_written, "", "", None, self._as_written.rate or 1.0).sensitivity < 0

    def _level(self, instrument: Instrument, corner: Sequence[complex]) -> float:
        assert instrument.analogue
        return size_at(self.band.without_corner(instrument.analogue, corner), self._frequency)

    def _gain_of_first(self, count: int) -> float | None:
        """Return the flat gain of so many stages from the first on, or None unless they end in volts."""
        part = copy.copy(self._instrument.original)
        part.response_stages = part.response_stages[:count]
        spelled = next(filter(None, (stage.output_units for stage in reversed(part.response_stages))), None)
        if part.instrument_sensitivity:
            part.instrument_sensitivity = copy.copy(part.instrument_sensitivity)
            part.instrument_sensitivity.output_units = spelled
        instrument = instrument_of(part, self._instrument.rate, ())
        poles = instrument.roots.poles if instrument.roots else ()
        if instrument.output_unit != units.VOLTS or any(pole not in poles for pole in self._corner_poles):
            return None
        return self._level(instrument, self._corner_poles)

    def gains(self, unit: str) -> list[float]:
        """Return the flat band's gain in a unit such as counts/(m/s), or none if the response does not give that.

        In volts there are two if an amplifier follows the sensor: first at the digitizer, and then at the sensor.
        """
        if unit not in (f"{output}/({self.band.unit})" for output in (units.VOLTS, self._instrument.output_unit)):
            return []
        if not unit.startswith(f"{units.VOLTS}/"):
            return [self._level(self._instrument, self._corner_poles)]
        stages = self._instrument.original.response_stages
        counts = dict.fromkeys([digitizer_among(stages) or len(stages), 1])
        return list(filter(None, map(self._gain_of_first, counts)))

    def has_sensor_of(self, other: "Stages") -> bool:
        """Return whether the first stages have the same poles, zeros and gain, and the responses one sign."""
        own, its = self._first, other._first
        kinds = {(is_laplace(each._first), each.band.described, each.is_reversed) for each in (self, other)}
        if len(kinds) > 1:
            return False
        for kind in ("poles", "zeros") if is_laplace(own) else ():
            if not _are_same(in_radians(own, getattr(own, kind)), in_radians(its, getattr(its, kind))):
                return False
        # Streams may state one gain at different frequencies, or each the gain that holds at its own.
        gains = [(own.stage_gain, its.stage_gain), (self._gain_of_first(1), other._gain_of_first(1))]
        return any(a and b and abs(a / b - 1) <= _SAME_GAIN for a, b in gains)

    def places_of(self, moved: Sequence[MovedRoot]) -> dict[tuple[str, int], complex]:
        """Return the fitted roots by kind and place, as far as the response has them as before the fit or after it."""
        found: dict[tuple[str, int], complex] = {}
        left = {"pole": list(self.roots.poles), "zero": list(self.roots.zeros)} if self.roots else {}
        for kind, before, after in moved if left else ():
            places = (place_of(root, left[kind]) for root in (before, after))
            if (place := next((place for place in places if place is not None), None)) is not None:
                found[kind, place] = after
                left[kind][place] = complex(math.inf)  # A double root has two places.
        return found

    def _with_roots(self, changes: Mapping[tuple[str, int], complex]) -> Any:
        """Return a copy of the response with those roots in rad/s, by kind and place among all analogue stages."""
        response = copy.copy(self._as_written.original)
        response.instrument_sensitivity = copy.copy(response.instrument_sensitivity)
        stages = response.response_stages = list(map(copy.copy, response.response_stages))
        analogue = list(filter(is_laplace, stages))
        passed = {"pole": 0, "zero": 0}
        for stage in analogue:
            given = {"pole": in_radians(stage, stage.poles), "zero": in_radians(stage, stage.zeros)}
            *mended, _ = mended_roots(given["pole"], given["zero"], self._as_written.highest)
            for (kind, olds), roots in zip(given.items(), mended, strict=True):
                news = [changes.get((kind, place), root) for place, root in enumerate(roots, passed[kind])]
                triples = zip(getattr(stage, f"{kind}s"), olds, news, strict=True)
                setattr(
                    stage, f"{kind}s", [own if new == old else _in_own_unit(stage, new) for own, old, new in triples]
                )
                passed[kind] += len(olds)
        _unite_pairs(analogue)
        for stage, old in zip(stages, self._as_written.original.response_stages, strict=True):
            if is_laplace(stage) and (stage is stages[0] or (stage.poles, stage.zeros) != (old.poles, old.zeros)):
                _normalise(stage)
        return response

    def _new_corner(self, period: Estimate | None, damping: Estimate | None) -> tuple[RootGroup, list[complex]]:
        """Return the corner with those values, and the errors of its poles. Each pole keeps its place."""
        old = self.corner
        assert old
        period = period or Estimate(1 / old.frequency, 0.0)
        damping = damping or Estimate(old.damping, 0.0)
        first, second = old.values
        order = -1 if (first.imag, first.real) < (second.imag, second.real) else 1
        poles = corner_poles(period.value, damping.value)
        return old._replace(values=poles[::order]), corner_errors(period, damping)[::order]

    def revised(
        self, period: Estimate | None, damping: Estimate | None, moved: Sequence[MovedRoot], factor: float | None
    ) -> Revised:
        """Return the response with those values. Its flat band's gain stays, unless a `factor` was measured for it."""
        changes = self.places_of(moved)
        errors = {}
        if self.corner and (period or damping):
            corner, sizes = self._new_corner(period, damping)
            changes |= {("pole", place): pole for place, pole in zip(corner.places, corner.values, strict=True)}
            errors = dict(zip(corner.values, sizes, strict=True))
        places = self.corner.places if self.corner else ()
        poles = [changes.get(("pole", place), pole) for place, pole in zip(places, self._corner_poles, strict=True)]
        response = self._with_roots(changes)
        rate = self._instrument.rate
        wanted = self._level(self._instrument, self._corner_poles) * (factor or 1)
        first = response.response_stages[0]
        first.stage_gain = _rounded(first.stage_gain * wanted / self._level(instrument_of(response, rate, ()), poles))
        scaled = instrument_of(response, rate, ())
        if not math.isclose(self._level(scaled, poles), wanted, rel_tol=_SAME_GAIN / 10):
            raise SeistermError("its response does not follow its first stage's gain; have the stages mended first")
        self._set_sensitivity(scaled, not factor and _is_contradictory(self._instrument))
        return Revised(response, errors, _is_contradictory(instrument_of(response, rate, ())))

    def _set_sensitivity(self, new: Instrument, keeps_contradiction: bool) -> None:
        overall, stages = new.original.instrument_sensitivity, new.original.response_stages
        if not new.stated:
            return
        gain = _stages_gain(new)
        if keeps_contradiction:  # Nothing says which of the two is right.
            overall.value = _rounded(overall.value * gain / _stages_gain(self._instrument))
            return
        value = overall.value * gain / abs(new.stated)
        product = abs(math.prod(stage.stage_gain or 0 for stage in stages))
        # The validator wants the plain product if all gains are stated at one frequency.
        if (
            all(s.stage_gain_frequency == overall.frequency for s in stages)
            and abs(product / abs(value) - 1) < _NEAR_PRODUCT
        ):
            value = math.copysign(product, value)
        overall.value = _rounded(value)

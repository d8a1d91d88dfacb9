"""Finds an off-centre mass, a sagging supply and a lost clock. docs/state.md gives the reasons for the limits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.time import DAY, HOUR, MINUTE
from seisterm.dsp.clipping import runs
from seisterm.features.state.method.series import Series

MASS_LIMIT = 2.0  # V.
LOW_SUPPLY = 11.7  # V, in a 12 V system.
TEMPERATURES = (-20.0, 60.0)  # °C.
LEAST_QUALITY = 70.0  # Percent.
ERROR_LIMIT = 1000.0  # µs.
LONGEST_UNLOCKED = 6.0  # Hours. A receiver that saves power locks once an hour.

_NEAR_CENTRE = 1.5  # V, within which a mass is not held against the others.
_APART = 5.5  # Times as far out as the others ever are.
_COARSE = 128  # Counts. Within these the converter has 8 bits, and its range is the sensor's.
_COARSELY_APART = 3.0
_FEWEST_COUNTS = 25
_DRIFTED_APART = 2.5
_DRIFT = 8.0  # Times as far as the others move.

_FLAT_BATTERY = 11.0  # V, in a 12 V system, as is the next.
_HALF_CHARGED = 12.0
_SAG = 0.05  # As shares of the supply's level, like the next four.
_SUDDEN_SAG = 0.08  # A battery that loses its charger falls by less.
_DAILY_SWING = 0.04  # What day and night may add to a sag, between times that are 12 hours apart.
_WIDEST_SWING = 0.18  # From 14.8 V while charging to 12.1 V.
_AT_REST = 0.02
_NIGHT = 3 * HOUR
_WHOLE_DAY = 20  # Hours, which are sure to hold a night.
_AT_ONCE = 15 * MINUTE

_LOST_FOR = 10 * MINUTE
_LOST_SHARE = 0.1
_NO_TIMING = 10.0  # Percent.


class Fault(NamedTuple):
    value: float  # The worst, in the series' unit.
    start: int
    end: int
    is_grave: bool = False


class Sag(NamedTuple):
    fault: Fault
    share: float  # Of the level that the supply fell from.


def _fault(series: Series, is_beyond: NDArray[np.bool_], worst: int, is_grave: bool = False) -> Fault:
    """Return the stretch of flagged bins that holds the bin `worst`."""
    first, stop = next(run for run in runs(is_beyond).tolist() if run[0] <= worst < run[1])
    end = series.times[min(stop, len(series.times) - 1)]
    return Fault(float(series.means[worst]), int(series.times[first]), int(end), is_grave)


def _beyond(series: Series, limit: float, grave: float = math.inf) -> Fault | None:
    sizes = np.abs(series.means)
    if sizes.max() <= limit:
        return None
    return _fault(series, sizes > limit, int(sizes.argmax()), bool(sizes.max() > grave))


def _under(series: Series, limit: float, grave: float = -math.inf) -> Fault | None:
    if series.least >= limit:
        return None
    return _fault(series, series.means < limit, int(series.means.argmin()), series.least < grave)


def _resting(mass: Series) -> Series:
    """Return where the mass rests, without earthquakes, steps of calibration and the swings of centring."""
    return mass.held(HOUR, 5)


def off_centre(mass: Series) -> Fault | None:
    """Return where a mass, in volts, rests beyond the limit."""
    return _beyond(_resting(mass), MASS_LIMIT, 2 * MASS_LIMIT)


def apart(mass: Series, others: Sequence[Series], is_in_volts: bool) -> Fault | None:
    """Return where a mass rests far beyond the sensor's other two. All are in one unit, which may be unknown."""
    own = _resting(mass)
    rests = list(map(_resting, others))
    # Masses that happen to be well centred are no measure, so their scatter counts too.
    reach = max(float(np.abs(rest.means).max() + each.means.std()) for rest, each in zip(rests, others, strict=True))
    movement = max(float(np.ptp(rest.means) + each.means.std()) for rest, each in zip(rests, others, strict=True))
    factor = _APART
    floor = _NEAR_CENTRE  # Also for fractions without a unit, which are no counts and most likely volts.
    if not (is_in_volts or (mass.lows % 1).any()):
        floor = _FEWEST_COUNTS
        if max(-mass.least, mass.greatest) <= _COARSE:
            factor = _COARSELY_APART
    if np.ptp(own.means) > _DRIFT * movement:
        factor = _DRIFTED_APART
    return _beyond(own, max(factor * reach, floor))


def _lasting(supply: Series) -> Series:
    """Return the supply without the dips that a modem or a disk makes."""
    return supply.held(5 * MINUTE, 30)


def nominal_supply(supply: Series) -> float | None:
    """Return 12 or 24 for a supply in volts that is of such a system, and else None."""
    level = float(np.quantile(supply.means, 0.9))
    if 9 <= level <= 16.5:
        return 12.0
    return 24.0 if 18 <= level <= 33 else None


def low_supply(supply: Series, nominal: float) -> Fault | None:
    """Return where a supply, in volts, is too low for its system."""
    return _under(_lasting(supply), LOW_SUPPLY * nominal / 12, _FLAT_BATTERY * nominal / 12)


def _daily_floors(levels: Series) -> list[float]:
    """Return the least level of each day, from the last to the first, that is covered well enough to hold a night."""
    days = (levels.times[-1] - levels.times) // DAY
    each_day = (days == day for day in np.unique(days))
    return [
        float(levels.means[own].min()) for own in each_day if len(np.unique(levels.times[own] // HOUR)) >= _WHOLE_DAY
    ]


def _levels_fallen_from(levels: Series) -> list[tuple[float, float]]:
    """Return the levels that a supply of under two days is held against, each with the share that it may lose."""
    values = levels.means
    found = [(float(np.quantile(values, 0.25)), _SAG), (levels.greatest, _WIDEST_SWING)]
    night = values[levels.times >= levels.times[-1] - _NIGHT]
    is_at_rest = _NIGHT < levels.length < _WHOLE_DAY * HOUR and np.ptp(night) < _AT_REST * levels.latest
    if not is_at_rest and levels.latest < levels.least * (1 + _AT_REST):
        found.append((float(values[0]), _SAG + _DAILY_SWING * abs(math.sin(math.pi * levels.length / DAY))))
    return found


def _before_sudden_falls(levels: Series) -> list[tuple[float, float]]:
    """Return each level that the supply left at once, with the share that it may lose."""
    before, after = levels.means[:-2], levels.means[2:]  # The window between them may hold the fall.
    is_sudden = (after < before * (1 - _SUDDEN_SAG)) & (levels.times[2:] - levels.times[:-2] <= _AT_ONCE)
    return [(level, _SUDDEN_SAG) for level in before[is_sudden].tolist()]


def sag(supply: Series, nominal: float | None) -> Sag | None:
    """Return where a supply sinks against its own level, by more than day and night explain.

    Its unit may be unknown. With a `nominal` it is in volts, and a short record sags only if it gets low as well.
    """
    levels = _lasting(supply)
    floors = _daily_floors(levels)
    if len(floors) > 1:
        references = [(max(floors[-1], float(np.quantile(floors, 0.75, method="higher"))), _SAG)]
    elif nominal and levels.least >= _HALF_CHARGED * nominal / 12:
        return None
    else:
        references = _levels_fallen_from(levels)
    if nominal is None:
        references += _before_sudden_falls(levels)
    for level, share in references:
        if level > 0 and (fault := _under(levels, level * (1 - share))):
            return Sag(fault, 1 - fault.value / level)
    return None


def extreme_temperature(temperature: Series) -> Fault | None:
    """Return where a temperature, in °C, leaves the range that common digitizers are made for."""
    levels = temperature.held(5 * MINUTE, 10)
    coldest, hottest = TEMPERATURES
    if levels.greatest > hottest:
        return _fault(levels, levels.means > hottest, int(levels.means.argmax()))
    return _under(levels, coldest)


def lost_lock(quality: Series) -> Fault | None:
    """Return the longest time for which a clock's quality, in percent, is poor, unless that is brief and rare."""
    is_poor = quality.means < LEAST_QUALITY
    if not is_poor.any():
        return None
    steps = np.diff(quality.times)
    step = int(np.median(steps)) if len(steps) else 1
    first, stop = max(runs(is_poor).tolist(), key=lambda run: run[1] - run[0])
    if (stop - first) * step < _LOST_FOR and is_poor.mean() < _LOST_SHARE:
        return None
    worst = first + int(quality.means[first:stop].argmin())
    return _fault(quality, is_poor, worst, bool(quality.means[worst] <= _NO_TIMING))


def long_unlocked(hours: Series) -> Fault | None:
    """Return the longest time without a lock if that is too long, given the hours since the last lock."""
    worst = int(hours.means.argmax())
    if hours.greatest <= LONGEST_UNLOCKED:
        return None
    fault = _fault(hours, hours.means > 0, worst, hours.greatest > DAY / HOUR)
    last_lock = hours.times[max(int(np.searchsorted(hours.times, fault.start)) - 1, 0)]
    return fault._replace(start=int(last_lock))


def large_error(error: Series) -> Fault | None:
    """Return where a clock's error, in µs, is beyond the limit. It is grave from one sample at 100 Hz."""
    extremes = np.where(error.highs > -error.lows, error.highs, error.lows)
    return _beyond(error._replace(means=extremes), ERROR_LIMIT, 10 * ERROR_LIMIT)

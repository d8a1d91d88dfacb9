"""Finds when the shaking in an accelerogram begins and ends."""

from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, Samples, floats
from seisterm.dsp import filters
from seisterm.dsp.clipping import runs

_BAND = (0.3, 20.0)  # Hz. Drift and tilt lie below it, and much of a sensor's own noise above.
_BLOCK = 0.25  # Seconds.
_FEWEST_IN_A_BLOCK = 10  # Samples.
_BLOCKS_A_LEVEL = 8
# These are ratios of power, and so the squares of those of amplitude.
_STRONG = 0.05  # Of the highest level.
_SLIGHT = 1e-4  # Of the highest level. What stays below it belongs to the noise.
_EVENT = 9.0  # Over the noise.
_CLEAR_EVENT = 100.0
_SURE_EVENT = 1000.0
_RISEN = 4.0
LOUDEST_NOISE = 0.03**2  # In (m/s²)². No sensor is this noisy.
_SHARE_OF_ENERGY = 0.99
_LEAST_QUIET = 1.0  # Seconds.
_SHORTEST_QUAKE = 1.5  # Seconds. A spike or a footstep is over sooner.
_MOST_SHOCKS = 4


class Shaking(NamedTuple):
    """Describes the shaking, which lies in the samples from `onset` up to `end`."""

    onset: int
    end: int
    has_quiet_before: bool
    is_cut_short: bool  # Whether the ground still shakes strongly at the record's end.
    is_steady: bool  # Whether nothing stands out from the rest of the record.
    events: int  # Of like size, with quiet between them.


def block_length(rate: float) -> int:
    """Return the number of samples over which the power is taken."""
    return max(round(_BLOCK * rate), _FEWEST_IN_A_BLOCK)


def block_means(values: Floats, length: int) -> Floats:
    """Return the mean of each whole block of that length."""
    return floats(values[: len(values) // length * length].reshape(-1, length).mean(axis=1))


def block_power(acceleration: Floats, rate: float) -> Floats:
    """Return the mean square in each block, within the band of an earthquake."""
    band = min(_BAND[0], rate / 100), min(_BAND[1], 0.4 * rate)
    # The filter is causal, so that nothing shows before the onset.
    sections = filters.butterworth("bandpass", band, 2, rate)
    passed = filters.apply_sections(sections, acceleration - np.median(acceleration))
    early = filters.apply_sections(sections, acceleration[: round(10 * rate / band[0])], steady=True)
    # From rest suits a record that starts in the shaking, and the steady start one whose level changes later.
    if early @ early < passed[: len(early)] @ passed[: len(early)]:
        passed[: len(early)] = early
    return block_means(passed**2, block_length(rate))


def levels_of(power: Floats) -> Floats:
    """Return the mean power of each block and the few before it."""
    sums = np.convolve(power, np.ones(_BLOCKS_A_LEVEL))[: len(power)]
    return floats(sums / np.minimum(np.arange(1, len(power) + 1), _BLOCKS_A_LEVEL))


def _first_rise(power: Floats, levels: Floats, noise: float) -> int:
    """Return the block in which the first event that matters begins to rise above the noise."""
    peak = levels.max()
    clear = max(min(_CLEAR_EVENT * noise, peak / 2), _SLIGHT * peak)
    first_clear = int((levels >= clear).argmax())
    risen = max(min(_RISEN * noise, clear), _SLIGHT**2 * peak)
    quiet = np.flatnonzero(levels[:first_clear] <= risen)
    if not len(quiet):
        return 0
    # A level trails its blocks, so the rise may lie a little before the last quiet one.
    earliest = max(int(quiet[-1]) - _BLOCKS_A_LEVEL // 2, 0)
    return earliest + int((power[earliest:] > risen).argmax())


def _stands_out(levels: Floats, noise: float) -> bool:
    """Tell whether the highest level is more than noise reaches by itself, as the microseism does in its groups."""
    peak = levels.max()
    if peak > LOUDEST_NOISE:
        return bool(peak > _EVENT * noise)
    return bool(peak > _SURE_EVENT * noise or peak > _EVENT * max(np.median(levels), _RISEN * noise / 2))


def _count_events(levels: Floats) -> int:
    """Return how many bursts are strong, and parted by a twentieth of the largest amplitude or less."""
    bursts = runs(levels > _STRONG**2 * levels.max())
    return sum(levels[first:last].max() > _STRONG * levels.max() for first, last in bursts)


def find_shaking(acceleration: Floats, rate: float, onset: int | None = None) -> Shaking:
    """Return where the shaking lies in a record in m/s², which has one block at least. An `onset` is taken as given."""
    block = block_length(rate)
    power = block_power(acceleration, rate)
    levels = levels_of(power)
    peak = float(levels.max())
    first_strong = int((levels >= _STRONG * peak).argmax())
    quietest = float(np.quantile(levels, 0.1))
    # The P waves can last longer than the quiet before them, so the noise is among the lowest levels there.
    noise = float(np.quantile(levels[: max(first_strong, _BLOCKS_A_LEVEL)], 0.2))
    if noise > _STRONG * peak:
        noise = min(noise, float(np.quantile(levels[: levels.argmax() + 1], 0.2)))
    starts_shaking = noise > min(LOUDEST_NOISE, max(_EVENT * quietest, _SLIGHT * peak))
    is_steady = not _stands_out(levels, min(noise, quietest))
    if onset is None:
        onset = 0 if starts_shaking or is_steady else _first_rise(power, levels, noise) * block
    energy = np.cumsum(np.maximum(power[onset // block :] - _RISEN * min(noise, quietest), 0))
    last = int(np.searchsorted(energy, _SHARE_OF_ENERGY * energy[-1])) if energy.any() else len(energy)
    return Shaking(
        onset=onset,
        end=min((onset // block + last + 1) * block, len(acceleration)),
        has_quiet_before=onset >= _LEAST_QUIET * rate,
        is_cut_short=bool(levels[-1] > max(_STRONG * peak, _EVENT * min(noise, quietest))),
        is_steady=is_steady,
        events=_count_events(levels),
    )


def looks_like_earthquake(samples: Samples, rate: float, gain: float | None = None) -> bool:
    """Tell whether an unbroken record holds one lasting burst, or a few, far above all else in it.

    `gain` gives its units for each m/s². With that, strong shaking counts even in a record without any quiet.
    """
    motion = floats(samples) - np.median(samples)
    peak = float(np.abs(motion).max())
    if len(motion) < 2 * _BLOCKS_A_LEVEL * block_length(rate) or not 0 < peak < np.inf:
        return False
    if gain and peak < 1e6 * gain:
        motion /= gain
    else:
        motion *= np.sqrt(LOUDEST_NOISE) / 10 / peak
    shaking = find_shaking(motion, rate)
    power = block_power(motion, rate)
    levels = levels_of(power)
    is_clear = levels.max() > min(_CLEAR_EVENT * np.quantile(levels, 0.05), LOUDEST_NOISE)
    lasts = np.count_nonzero(power > power.max() / _CLEAR_EVENT) * block_length(rate) >= _SHORTEST_QUAKE * rate
    return bool(not shaking.is_steady and is_clear and lasts and shaking.events <= _MOST_SHOCKS)

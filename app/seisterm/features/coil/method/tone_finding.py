"""Finds the stretches of a coil signal that are steady sines."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Samples, floats
from seisterm.dsp import spectra
from seisterm.dsp.baseline import without_line
from seisterm.dsp.clipping import runs
from seisterm.runtime.jobs import checkpoint

FEWEST_CYCLES = 4
_SHORTEST_WINDOW = 32
_FEWEST_POINTS = 64  # In a window of block means.
_SEED_CYCLES = range(3, 7)
_PURE = 0.75  # The share of a window's power that its peak holds. A square wave's fundamental has 0.81.
_WEAKEST = 3e-4  # Of the signal's range.
_STEADY = 0.03  # How far a block may depart from the tone.
_NOISIEST = 0.5  # What is not the tone, over the tone.
_MOST_BEND = 0.004  # Radians, by which the phase of the middle may differ from that of the ends.
_MOST_STALLS = 3
_TRIES = 3  # Seeds that may fail at one place.
_MOST_FAILURES = 300
_BEYOND_CHANCE = 32  # Cycles. The longest run of 0101… in a pseudo-random sequence makes half as many.
_SURROUNDINGS = 20  # Cycles.
_CALM = 0.25  # Of a tone's amplitude.
_AT_ONCE = 1 << 20


class Tone(NamedTuple):
    start: int  # In samples.
    stop: int
    frequency: float  # In cycles a sample.


class _Coarse(NamedTuple):
    """Holds a signal as the means of blocks, which is all that a long window needs."""

    means: Floats
    spreads: Floats  # The variance within each block.
    block: int

    def halved(self) -> "_Coarse":
        means, spreads = (values[: len(values) // 2 * 2].reshape(-1, 2) for values in (self.means, self.spreads))
        return _Coarse(means.mean(axis=1), spreads.mean(axis=1) + means.var(axis=1), 2 * self.block)


def _seeds_of_length(signal: _Coarse, length: int, least: float) -> Iterator[tuple[float, Tone]]:
    """Yield each window that a few cycles of one frequency rule, after its purity. The shortest may hold more."""
    points = length // signal.block
    windows = sliding_window_view(signal.means, points)[:: points // 4]
    spreads = sliding_window_view(signal.spreads, points)[:: points // 4]
    weights = np.hanning(points + 1)[:-1]
    count = _AT_ONCE // points
    for low in range(0, len(windows), count):
        checkpoint()
        power = spectra.power(np.fft.rfft(without_line(windows[low : low + count]) * weights))
        peaks = np.clip(power.argmax(axis=1), 1, power.shape[1] - 2)
        near = np.take_along_axis(power, peaks[:, None] + np.arange(-1, 2), axis=1)
        within_blocks = spreads[low : low + count] @ weights**2 * points / 2
        purities = near.sum(axis=1) / (power.sum(axis=1) + within_blocks + 1e-300)
        is_wanted = (peaks >= _SEED_CYCLES[0]) & ((peaks <= _SEED_CYCLES[-1]) | (length == _SHORTEST_WINDOW))
        for row in np.flatnonzero(is_wanted & (purities > _PURE) & (4 * np.sqrt(near[:, 1]) / points > least)):
            below, at, above = np.sqrt(near[row])
            cycles = peaks[row] + 2 * (above - below) / (below + 2 * at + above)
            start = int(low + row) * length // 4
            yield float(purities[row]), Tone(start, start + length, float(cycles / length))


def _seeds(samples: Samples) -> list[Tone]:
    """Return the windows of any length from which a tone may be grown, the purest first."""
    signal = _Coarse(floats(samples), np.zeros(len(samples)), 1)
    least = _WEAKEST * float(np.ptp(signal.means))
    seeds: list[tuple[float, Tone]] = []
    length = _SHORTEST_WINDOW
    while length <= len(samples):
        if length >= 2 * _FEWEST_POINTS * signal.block:
            signal = signal.halved()
        seeds += _seeds_of_length(signal, length, least)
        length = length * 3 // 2 if length.bit_count() == 1 else length * 4 // 3
    return [tone for _, tone in sorted(seeds, reverse=True)]


class SineBlocks(NamedTuple):
    """Holds the fit of a sine and an offset to each of some equal blocks."""

    amplitudes: NDArray[np.complex128]  # With the phase at the first sample of all.
    errors: Floats
    others: Floats  # The rms of what is left.


def sine_blocks(samples: Samples, start: int, count: int, length: int, frequency: float) -> SineBlocks:
    """Fit a sine of `frequency` cycles a sample to each of `count` blocks of `length` samples."""
    angles = 2 * np.pi * frequency * np.arange(length)
    design = np.column_stack([np.cos(angles), -np.sin(angles), np.ones(length)])
    rows = floats(samples[start : start + count * length]).reshape(count, length)
    fitted = rows @ np.linalg.pinv(design).T
    left = rows - fitted @ design.T
    turned_back = np.exp(-2j * np.pi * frequency * (start + length * np.arange(count)))
    # Harmonics are the same in every block, and so no noise. From one sample to the next they hardly show.
    noise = np.sqrt(np.mean(np.diff(left, axis=1) ** 2, axis=1) / 2)
    return SineBlocks((fitted[:, 0] + 1j * fitted[:, 1]) * turned_back, noise * np.sqrt(4 / length), left.std(axis=1))


def cycles_length(frequency: float) -> int:
    """Return a length in samples, 8 or more, that holds nearly whole cycles."""
    return max(round(np.ceil(8 * frequency) / frequency), 8)


def _tuned(samples: Samples, tone: Tone) -> Tone:
    """Return the tone with the frequency at which its phase stays put."""
    for _ in range(2):
        length = cycles_length(tone.frequency)
        count = (tone.stop - tone.start) // length
        if count < 2:
            break
        phases = np.unwrap(np.angle(sine_blocks(samples, tone.start, count, length, tone.frequency).amplitudes))
        drift = np.polyfit(np.arange(count), phases, 1)[0] / (2 * np.pi * length)
        tone = tone._replace(frequency=float(np.clip(tone.frequency + drift, tone.frequency / 2, 0.499)))
    return tone


def _grown(samples: Samples, seed: Tone, room: range) -> Tone | None:
    """Extend a seed as far as it stays steady, or return None if it is no tone.

    It at most triples at a time, so that the frequency is always known well enough for the next blocks.
    """
    tone = seed
    stalls = 0
    for _ in range(40):
        checkpoint()
        tone = _tuned(samples, tone)
        length = cycles_length(tone.frequency)
        count = (tone.stop - tone.start) // length
        if count < 2:
            return None
        before = min(count, (tone.start - room.start) // length)
        after = min(count + 1, (room.stop - tone.start) // length - count)
        first = tone.start - before * length
        amplitudes, errors, others = sine_blocks(samples, first, before + count + after, length, tone.frequency)
        own = slice(before, before + count)
        usual = complex(np.median(amplitudes[own].real), np.median(amplitudes[own].imag))
        if np.median(others[own]) > _NOISIEST * abs(usual) / np.sqrt(2):
            return None
        allowed = np.clip(4 * np.median(errors[own]), _STEADY * abs(usual), 0.3 * abs(usual))
        breaks = np.flatnonzero(np.abs(amplitudes - usual) > allowed)
        middle = before + count // 2
        low = int(breaks[breaks < middle].max(initial=-1)) + 1
        high = int(breaks[breaks >= middle].min(initial=len(amplitudes)))
        grown = Tone(first + low * length, first + high * length, tone.frequency)
        # A seed that reached into a neighbour shrinks first, and only then has the frequency with which to grow.
        stalls += high - low <= count
        if (low, high) == (own.start, own.stop) or stalls > _MOST_STALLS:
            return _tuned(samples, grown)
        tone = grown
    return tone


def _is_steady(samples: Samples, tone: Tone) -> bool:
    """Return whether amplitude and phase hold. In a part of a sweep, or in narrow-band noise, the phase bends."""
    length = cycles_length(tone.frequency)
    count = (tone.stop - tone.start) // length
    if count < 3:
        return False
    amplitudes, errors, _ = sine_blocks(samples, tone.start, count, length, tone.frequency)
    inner = amplitudes[1:-1] if count > 4 else amplitudes  # An end block may hold a switching.
    first, middle, last = (part.mean() for part in np.array_split(inner, 3))
    noise = np.median(errors) / abs(middle) * np.sqrt(2.25 / len(inner))
    # Noise excuses a bend only in a tone so long that chance cannot have made it.
    allowed = _MOST_BEND + 4 * noise if count >= 8 else _MOST_BEND
    return bool(abs(np.log(first * last / middle**2).imag) / 2 < allowed and abs(abs(first / last) - 1) < 2 * _STEADY)


def _is_chance(samples: Samples, tone: Tone, in_tones: NDArray[np.bool_]) -> bool:
    """Return whether a tone is only a random signal that switches evenly for a while, with no pause on either side."""
    if (tone.stop - tone.start) * tone.frequency >= _BEYOND_CHANCE:
        return False
    cycle = math.ceil(1 / tone.frequency)
    own = floats(samples[tone.start : tone.stop])
    around = slice(max(tone.start - _SURROUNDINGS * cycle, 0), tone.stop + _SURROUNDINGS * cycle)
    power = (samples[around] - own.mean()) ** 2
    if power[in_tones[around]].sum() > power[~in_tones[around]].sum():
        return False
    span = max(cycle, _SHORTEST_WINDOW // 2)
    for beside in (samples[max(tone.start - 3 * span, 0) : tone.start], samples[tone.stop : tone.stop + 3 * span]):
        is_calm = np.abs(beside - own.mean()) < _CALM * np.sqrt(2) * own.std()
        if np.diff(runs(is_calm)).max(initial=0) >= span:
            return False
    return True


def tones_in(samples: Samples) -> list[Tone]:
    """Return the tones in order of time, with those that are too short to measure."""
    found: list[Tone] = []
    tries = np.zeros(len(samples), np.uint16)
    failures = 0
    for seed in _seeds(samples):
        is_taken = any(tone.start < seed.stop and seed.start < tone.stop for tone in found)
        if is_taken or tries[(seed.start + seed.stop) // 2] >= _TRIES:
            continue
        low = max((tone.stop for tone in found if tone.stop <= seed.start), default=0)
        high = min((tone.start for tone in found if tone.start >= seed.stop), default=len(samples))
        tone = _grown(samples, seed, range(low, high))
        if tone and _is_steady(samples, tone):
            found.append(tone)
            continue
        quarter = (seed.stop - seed.start) // 4
        tries[seed.start + quarter : seed.stop - quarter] += 1
        failures += 1
        if failures > _MOST_FAILURES:
            break
    in_tones = np.zeros(len(samples), bool)
    for tone in found:
        in_tones[tone.start : tone.stop] = True
    return sorted(tone for tone in found if not _is_chance(samples, tone, in_tones))

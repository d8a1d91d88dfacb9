"""Tells from a quick look what kind of signal drives a sensor, if any does."""

from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from seisterm.core.trace import Floats
from seisterm.dsp.band_ratios import COHERENT, BandRatios, Glance
from seisterm.dsp.clipping import runs
from seisterm.features.coil.method.tone_finding import FEWEST_CYCLES, cycles_length, sine_blocks

# "corner" is a sweep or a random signal that covers the sensor's period, and "broadband" one that lies beyond it.
# The surer signs come first.
Kind = Literal["steps", "tones", "corner", "broadband"]
_EDGE = 8  # Steps of time, within which a jump is complete.
_SHORTEST_LEVEL = 6 * _EDGE
_JUMP = 0.15  # Of the input's range.
_SHARP = 10  # The factor by which a step exceeds the unrest of its levels.
_MOST_JUMPS = 40
_ANSWER = 5.0  # The factor by which the output must move more after a jump than before it.
_FEWEST_BANDS = 6
_DRIVEN = 1e-3  # Of the input's strongest band.
_WHITE = np.log(4)  # The usual range of a white signal's density over the bands.
_BELOW_PEAK = 0.2  # By which the ratio's logarithm must have fallen on both sides of the corner.
_TURN = np.radians(45)  # By which the phase must fall across the corner.
_IN_TONE = 0.05  # Of the input's power, that its strongest tone must have.
_PURE = 0.9  # Of a cycle's power, that the sine must have.
_STEADY = 0.25  # By which a cycle's complex amplitude may differ from the usual one.
_SETTLING = 2.0  # The factor by which a sensor drifts more at the start of a tone.
_MOST_PEAKS = 3
_OUT_OF_PHASE = 0.1  # The sine of a phase that like sensors do not show, even if they share a hum.


def answers_steps(glance: Glance) -> bool:
    """Return whether the first row is steps, and the second answers one with a swing that dies away."""
    coil, output = glance.rows
    size = np.ptp(coil)
    jumps = runs(np.abs(coil[_EDGE:] - coil[:-_EDGE]) > _JUMP * size)
    if not 0 < len(jumps) <= _MOST_JUMPS:
        return False
    starts = [0, *(jumps[:, 1] + _EDGE).tolist()]
    levels = [slice(*edges) for edges in zip(starts, [*jumps[:, 0].tolist(), len(coil)], strict=True)]
    levels = [level for level in levels if level.stop - level.start >= _SHORTEST_LEVEL]
    flat = sum(level.stop - level.start for level in levels if coil[level].std() < _JUMP / 4 * size)
    if flat < 0.8 * len(coil):
        return False
    for earlier, level in pairwise(levels):
        # After a knock or a spike, the level is as it was before.
        spread = max(coil[earlier].std(), coil[level].std())
        if abs(coil[level].mean() - coil[earlier].mean()) < max(_JUMP * size, _SHARP * spread):
            continue
        before = output[earlier][-max((level.stop - level.start) // 8, _EDGE) :]
        swing = np.abs(output[earlier.stop : level.stop] - before[-1])
        peak = swing.max()
        if peak > max(_ANSWER * np.ptp(before), 0.2 * np.ptp(output)) and swing[swing.argmax() :].min() < peak / 4:
            return True
    return False


def _driven(ratios: BandRatios) -> BandRatios:
    return ratios.at((ratios.coherence >= COHERENT) & (ratios.first_power >= _DRIVEN * ratios.first_power.max()))


def _slope(frequencies: Floats, logs: Floats) -> float:
    return float(np.polyfit(np.log(frequencies), logs, 1)[0])


def covers_corner(ratios: BandRatios) -> bool:
    """Return whether the ratio rises to a peak and falls again while its phase falls, as around a sensor's period."""
    driven = _driven(ratios)
    if len(driven.logs) < _FEWEST_BANDS:
        return False
    peak = int(driven.logs.argmax())
    if driven.logs[peak] - max(driven.logs[0], driven.logs[-1]) < _BELOW_PEAK or not 0 < peak < len(driven.logs) - 1:
        return False
    near = np.abs(np.log(driven.frequencies / driven.frequencies[peak])) < np.log(8)
    phases = np.unwrap(driven.phases[near])
    # A structure follows the ground below its resonance, with no turn of the phase. A coil's ratio leads there.
    return bool(phases[0] - phases[-1] > _TURN and abs(np.sin(phases[0])) > 0.4)


def is_broadband(ratios: BandRatios) -> bool:
    """Return whether the input is random, and the output follows it closely over more than a decade."""
    driven = _driven(ratios)
    return len(driven.logs) >= 2 * _FEWEST_BANDS


def falls_as_a_sensors(ratios: BandRatios) -> bool:
    """Return whether the input is about white and the ratio falls as 1/f, as above a seismometer's period."""
    driven = _driven(ratios)
    if len(driven.logs) < 2 * _FEWEST_BANDS:
        return False
    lower = driven.at(slice(0, 2 * len(driven.logs) // 3))
    # The ground's motion has humps, and an accelerometer beside a seismometer gives this very ratio.
    densities = np.log(lower.first_power / np.gradient(lower.frequencies))
    is_white = bool(np.ptp(np.quantile(densities, [0.1, 0.9])) < _WHITE)
    keeps_falling = driven.logs[-1] < lower.logs[-1]
    return is_white and keeps_falling and abs(_slope(lower.frequencies, lower.logs) + 1) < 0.3


def _peak_frequencies(coil: Floats) -> list[float]:
    """Return the strongest peaks of the spectrum in cycles a step, each over half an octave from those before."""
    length = 2 << (len(coil) - 1).bit_length()
    sizes = np.abs(np.fft.rfft(coil - coil.mean(), length))
    sizes[: (FEWEST_CYCLES - 1) * length // len(coil)] = sizes[round(0.4 * length) :] = 0
    peaks = []
    for _ in range(_MOST_PEAKS):
        peak = int(sizes.argmax())
        if sizes[peak] > 0:
            peaks.append(peak / length)
        sizes[round(peak / 1.5) : round(peak * 1.5)] = 0
    return peaks


def _drifts(row: Floats, tone: slice, length: int) -> tuple[float, float]:
    """Return how far the cycles' means stray from their final level, in a tone's first third and in its last."""
    means = row[tone.start * length : tone.stop * length].reshape(-1, length).mean(axis=1)
    first, _, last = np.array_split(np.abs(means - np.median(means[len(means) // 2 :])), 3)
    return float(first.max()), float(last.max())


def _is_tone(glance: Glance, frequency: float, is_coil: bool) -> bool:
    """Return whether the first row is a steady sine of about that frequency for a while, and the second follows it."""
    length = cycles_length(frequency)
    count = glance.rows.shape[1] // length
    if count < FEWEST_CYCLES:
        return False
    driving, answering = (sine_blocks(row, 0, count, length, frequency) for row in glance.rows)
    powers = np.abs(driving.amplitudes) ** 2 / 2
    pure = runs((powers > _PURE * (powers + driving.others**2)) & (powers > powers.max() / 4))
    if not len(pure):
        return False
    tone = slice(*pure[np.diff(pure).argmax()])
    amplitudes = driving.amplitudes[tone]
    if len(amplitudes) < FEWEST_CYCLES or powers[tone].sum() < _IN_TONE * (powers + driving.others**2).sum():
        return False
    steps = np.arange(len(amplitudes))
    drift = np.polyfit(steps, np.unwrap(np.angle(amplitudes)), 1)[0]
    ratios = (answering.amplitudes[tone] / amplitudes)[len(amplitudes) // 2 :]
    for values in (amplitudes * np.exp(-1j * drift * steps), ratios):
        if np.quantile(np.abs(values - values.mean()), 0.9) >= _STEADY * abs(values.mean()):
            return False
    if is_coil:
        return True
    # A generator starts at once, while a sensor settles. Which of the two is noisier tells nothing.
    own, (early, late) = (_drifts(row, tone, length) for row in glance.rows)
    settles = early > _SETTLING * max(late, own[0] * abs(ratios.mean()))
    return bool(settles and abs(np.sin(np.angle(ratios.mean()))) > _OUT_OF_PHASE)


def signal_kind(glance: Glance, is_coil: bool) -> Kind | None:
    """Return the kind of signal with which the first row drives the second, or None if it does not seem to.

    Unless the first is known to be a coil's signal, the two must also show which of them is the sensor.
    """
    if answers_steps(glance):
        return "steps"
    if any(_is_tone(glance, frequency, is_coil) for frequency in _peak_frequencies(glance.rows[0])):
        return "tones"
    ratios = BandRatios.of(glance)
    if covers_corner(ratios):
        return "corner"
    if falls_as_a_sensors(ratios) or (is_coil and is_broadband(ratios)):
        return "broadband"
    return None


def kind_either_way(glance: Glance) -> tuple[Kind, bool] | None:
    """Return the kind of signal with which one row drives the other, and whether that is the second, or None."""
    forward, backward = (signal_kind(each, is_coil=False) for each in (glance, glance.reversed))
    for kind in get_args(Kind):
        if (forward == kind) != (backward == kind):
            return kind, backward == kind
    return None

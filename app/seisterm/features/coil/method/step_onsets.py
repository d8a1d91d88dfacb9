"""Finds coil steps or weight lifts in a sensor's output, and rough values for its period and damping."""

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.trace import Floats, floats
from seisterm.dsp.clipping import runs
from seisterm.dsp.polynomials import without_line

_BLOCKS_IN_A_PULSE = 6
_BLOCKS_IN_A_PERIOD = 16
_MOST_OVERLOOKED = 4


def block_means(samples: Floats, block: int) -> Floats:
    return floats(samples[: len(samples) // block * block].reshape(-1, block).mean(axis=1))


def _pulse_width(output: Floats) -> int:
    """In samples, of the largest pulse at half its height."""
    level = without_line(output)
    level -= np.median(level)
    width = 1
    # Noise and spikes hide a slow pulse until the record is smoothed to its scale.
    for block in 4 ** np.arange(int(np.log(len(output) / 100) / np.log(4)), -1, -1):
        means = block_means(level, int(block))
        peak = int(np.abs(means).argmax())
        stretches = runs(means / means[peak] > 0.5)
        width = int(np.diff(stretches[np.searchsorted(stretches[:, 1], peak, "right")])[0])
        if width >= _BLOCKS_IN_A_PULSE:
            return width * int(block)
    return width


def _kicks(surprise: Floats) -> Floats:
    return floats(np.abs(np.convolve(surprise, np.ones(3), "same")))


def _onsets(surprise: Floats, least: float, block: int, rate: float) -> list[float]:
    """In seconds, the strongest first."""
    onsets, kicks = [], _kicks(surprise)
    while kicks[peak := int(kicks.argmax())] > least:
        near = np.arange(max(peak - 1, 0), min(peak + 2, len(kicks)))
        onsets.append(float((np.average(near, weights=np.abs(surprise[near])) + 1.5) * block - 0.5) / rate)
        kicks[max(peak - 4, 0) : peak + 5] = 0
    return onsets


def overlooked_steps(residual: Floats, rate: float, period: float, damping: float, known: list[float]) -> list[float]:
    """The onsets of a few small steps that a fit has left, away from those that it knows."""
    block = max(round(period * rate / _BLOCKS_IN_A_PERIOD), 1)
    x = block_means(residual, block)
    if len(x) < _BLOCKS_IN_A_PERIOD:
        return []
    roots = np.exp(np.roots([1, 2 * damping, 1]) * 2 * np.pi * block / (period * rate))
    surprise = np.convolve(x, np.poly(roots).real, "valid")
    surprise -= np.median(surprise)
    onsets = _onsets(surprise, 12 * float(np.median(_kicks(surprise))), block, rate)
    return [onset for onset in onsets if np.abs(np.subtract(known, onset)).min() > period][:_MOST_OVERLOOKED]


def find_steps(output: Floats, rate: float) -> tuple[float, float, list[float]]:
    """ω, h and the onsets in seconds. A freely swinging mass can be predicted from two samples; at a step it cannot."""
    block = max(_pulse_width(output) // _BLOCKS_IN_A_PULSE, 1)
    x = block_means(output, block)
    x -= np.median(x)
    known = np.column_stack([x[1:-1], x[:-2], np.ones(len(x) - 2), np.linspace(-1, 1, len(x) - 2)])
    weights, floor = np.ones(len(known)), 1e-3 * np.abs(x).max()
    for _ in range(30):  # Least absolute deviations, so that the steps themselves do not count.
        coefficients = np.linalg.lstsq(known * weights[:, None], x[2:] * weights)[0]
        surprise = x[2:] - known @ coefficients
        weights = 1 / np.sqrt(np.maximum(np.abs(surprise), floor))
    kicks = _kicks(surprise)
    roots = np.roots([1, -coefficients[0], -coefficients[1]]).astype(complex)
    if kicks.max() < 12 * np.median(kicks) or not (np.abs(roots) > 0).all():
        raise CalibrationError(
            "no step stands out from the noise; for a sweep or a random signal, give the coil's input"
        )
    onsets = _onsets(surprise, max(0.06 * kicks.max(), 8 * np.median(kicks)), block, rate)
    poles = np.log(roots) * rate / block
    omega, guess = float(np.sqrt(np.abs(poles.prod()))), 2.3 * rate / (block * _BLOCKS_IN_A_PULSE)
    if not guess / 4 < omega < 4 * guess:
        return guess, 0.7, sorted(onsets)
    return omega, float(np.clip(-poles.sum().real / (2 * omega), 0.02, 3)), sorted(onsets)

"""Finds the channels that a resonance sets apart from others, as it does a roof from the ground floor."""

from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, floats
from seisterm.dsp.baseline import without_line

_BAND = (0.2, 15.0)  # Hz, in which structures have their first mode.
_SECTION = 32.0  # Seconds.
_FEWEST_SECTIONS = 16
_SHORTEST_SECTION = 64  # Samples.
_SIDES = (1.1, 1.6)  # The factors in frequency between which a peak's flanks lie.
_SHARP = 2.2  # How far a resonance stands above its flanks in amplitude. A seismometer's own is far flatter.
_COHERENT = 0.5


class Amplification(NamedTuple):
    above: int  # The number of the channel that resonates.
    below: int
    frequency: float  # In Hz.
    sharpness: float  # How far their ratio stands above its flanks there.


def _transforms(rows: Floats, length: int) -> np.typing.NDArray[np.complex128]:
    """Return the spectra as [channel, section, frequency], with one weight for each section, so that no burst rules."""
    sections = np.lib.stride_tricks.sliding_window_view(np.diff(rows), length, axis=1)[:, :: length // 2]
    spectra = np.array([np.fft.rfft(without_line(each) * np.hanning(length)) for each in sections])
    power = np.sum(np.abs(spectra) ** 2, axis=2)
    shares = power / (power.mean(axis=1, keepdims=True) + 1e-300)
    return np.asarray(spectra / np.sqrt(shares.mean(axis=0) + 1e-300)[:, None], np.complex128)


def _sharpness(curves: Floats, bins: range) -> Floats:
    """Return how far each curve, along the last axis, stands above the higher of its two flanks at each of the bins."""
    near, far = _SIDES
    columns = []
    for number in bins:
        left = curves[..., min(int(number / far), number - 3) : int(number / near) + 1].mean(axis=-1)
        right = curves[..., int(number * near) + 1 : max(int(number * far), number + 3) + 1].mean(axis=-1)
        columns.append(curves[..., number] - np.maximum(left, right))
    return floats(np.stack(columns, axis=-1))


def amplifications(rows: Floats, rate: float) -> list[Amplification]:
    """Return the pairs in which one channel follows the other with a sharp resonance, the sharpest first.

    `rows` is [channel, sample], over one time. Both the ratio and the upper channel's own spectrum must peak, since a
    notch in the lower one is no resonance.
    """
    length = min(round(_SECTION * rate), 2 * (rows.shape[1] - 1) // (_FEWEST_SECTIONS + 1))
    bins = range(max(round(_BAND[0] * length / rate), 5), round(min(_BAND[1] / rate, 0.3) * length))
    if length < _SHORTEST_SECTION or not bins:
        return []
    spectra = _transforms(rows / (np.ptp(rows, axis=1, keepdims=True) + 1e-300), length)
    spectra = spectra[:, :, : round(_SIDES[1] * bins.stop) + 4]
    cross = np.einsum("asf,bsf->abf", spectra, spectra.conj())
    power = np.einsum("aaf->af", cross).real + 1e-300
    coherence = (np.abs(cross) ** 2 / (power[:, None] * power[None]))[:, :, bins]
    levels = floats(np.log(power) / 2)
    own = _sharpness(levels, bins)[:, None]
    of_ratio = _sharpness(levels[:, None] - levels[None], bins)
    scores = np.where((coherence > _COHERENT) & (own > np.log(_SHARP)), of_ratio, 0)
    found = []
    for above, below in np.argwhere(scores.max(axis=2) > np.log(_SHARP)).tolist():
        peak = int(scores[above, below].argmax())
        found.append(Amplification(above, below, bins[peak] * rate / length, float(np.exp(scores[above, below, peak]))))
    return sorted(found, key=lambda each: -each.sharpness)

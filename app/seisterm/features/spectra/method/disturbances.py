"""Finds the sections in which a sensor was disturbed, by what it recorded and the others did not."""

from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, Integers, floats
from seisterm.dsp import spectra
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.runtime.jobs import checkpoint

_GROUP = 12  # Neighbouring frequencies, over which the ratio of two responses is taken as constant.
_GROUPS_AN_OCTAVE = 12
_EXPLAINED = 0.1  # With no more than this share of its own, a loud trace recorded the ground.
_LOUD_ALONE = 2.0  # The factor on the square of the next trace's rise in power, beyond which a rise is its own.
_FEW_TRACES = 4
_COHERENT = 0.5
_RESOLVED = 1e-9  # The least share that rounding lets show.
USELESS = 1000.0  # The level of a section in which a trace does not move, or is clipped.
_FEWEST_ON_A_SIDE = 3


def _octaves(count: int) -> list[Integers]:
    """Return the bins of each octave as [group, bin]. The first bin is left out: it holds what the detrend left."""
    width = min(_GROUP, count - 1)
    octaves = []
    low = 1
    while low + width <= count:
        high = min(2 * low + width, count)
        starts = np.arange(low, high - width + 1, width)
        starts = starts[:: -(-len(starts) // _GROUPS_AN_OCTAVE)]
        octaves.append(starts[:, None] + np.arange(width))
        low = high
    return octaves


def _powers(cross: CrossSpectra) -> tuple[Floats, Floats]:
    """Return the whole power, and the part that the other traces do not explain, each as [trace, section, octave]."""
    whole = []
    own = []
    for bins in _octaves(len(cross.frequencies)):
        checkpoint()
        groups = cross.transforms[:, :, bins]
        powers = spectra.power(groups).sum(axis=-1)
        units = groups / np.sqrt(np.where(powers > 0, powers, 1))[..., None]
        correlations = np.einsum("isgf,jsgf->sgij", units.conj(), units) + _RESOLVED * np.eye(len(groups))
        shares = 1 / np.einsum("sgii->isg", np.linalg.inv(correlations)).real
        whole.append(powers.sum(axis=-1))
        own.append((powers * shares).sum(axis=-1))
    return np.stack(whole, axis=-1), np.stack(own, axis=-1)


def levels(cross: CrossSpectra, of_noise: bool) -> Floats:
    """Return for each section the amplitude of what one trace alone recorded, over that in the usual good section.

    It is the highest among the traces and octaves. For a ratio, only coherent octaves matter, and an earthquake that
    all recorded alike does no harm. For a measurement `of_noise`, everything counts.
    """
    whole, own = _powers(cross)
    is_alive = (whole > 0).all(axis=(0, 2))
    if not is_alive.any():
        return np.ones(cross.count)
    shares = own / np.where(whole > 0, whole, 1)
    # The more coherent half sets the standard, so most of the record may be disturbed.
    badness = np.log(shares + _RESOLVED).mean(axis=(0, 2))
    is_good = is_alive & (badness <= np.median(badness[is_alive]))
    excess = own / np.median(own[:, is_good], axis=1, keepdims=True)
    if not of_noise:
        is_coherent = np.median(shares[:, is_good], axis=1).min(axis=0) < _COHERENT
        # Five other traces can explain nearly anything that fills few frequencies, but not while they stay quiet.
        loudness = whole / np.median(whole[:, is_good], axis=1, keepdims=True)
        is_loud_alone = loudness > _LOUD_ALONE * np.sort(loudness, axis=0)[-2] ** 2
        is_own = (shares > _EXPLAINED) | (is_loud_alone & (len(whole) > _FEW_TRACES))
        excess = np.where(is_coherent & is_own, excess, np.minimum(excess, 1))
    return floats(np.where(is_alive, np.sqrt(excess.max(axis=(0, 2))), USELESS))


class Change(NamedTuple):
    place: int  # The index of the first value after the change.
    before: float
    after: float


def change_in(values: Floats, least: float) -> Change | None:
    """Return where the sections' values step by over `least`, and by far more than they scatter, or else None."""
    count = len(values)
    if count < 2 * _FEWEST_ON_A_SIDE:
        return None
    lengths = np.arange(_FEWEST_ON_A_SIDE, count - _FEWEST_ON_A_SIDE + 1)
    sums = np.cumsum(values - values.mean())[lengths - 1]
    place = int(lengths[(sums**2 / (lengths * (count - lengths))).argmax()])
    before = float(np.median(values[:place]))
    after = float(np.median(values[place:]))
    scatter = 1.4826 * max(np.median(np.abs(values[:place] - before)), np.median(np.abs(values[place:] - after)))
    usual = 1.05 * np.median(np.abs(np.diff(values)))
    chance = 10 * max(scatter, usual) * np.sqrt(1 / place + 1 / (count - place))
    return Change(place, before, after) if abs(after - before) > max(least, chance) else None

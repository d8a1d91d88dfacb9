"""Sums up a stretch of a channel in blocks of a few seconds, which never span a gap."""

from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.trace import Floats, Integers, Trace, floats

FEWEST_SAMPLES = 10
_BLOCK_SECONDS = 2.0
_SHORTEST_BLOCK = 50  # Samples.
_ENOUGH_FOR_A_MEDIAN = 20_000


def quantile(values: np.ndarray, share: float = 0.5) -> float:
    """Return the value nearest that quantile, of a part if there are many. It is called too often for NumPy's own."""
    some = values[:: len(values) // _ENOUGH_FOR_A_MEDIAN | 1]
    place = round(share * (len(some) - 1))
    return float(np.partition(some, place)[place])


class Blocks(NamedTuple):
    part: Trace
    level: float  # The samples' median.
    bends: np.ndarray  # For each sample, how far it lies off the line between its neighbours.
    edges: Integers  # Each block's first sample, and the end of the last.
    means: Floats  # From the level.
    spreads: Floats  # The rms about the block's own mean.
    roughness: Floats  # The mean bend. Unlike the spread, it does not swell and fade with the microseism.

    @property
    def lengths(self) -> Integers:
        return self.edges[1:] - self.edges[:-1]

    @property
    def is_counts(self) -> bool:
        return self.part.unit == units.COUNTS

    def holding(self, places: Integers) -> Integers:
        """Return the number of each sample's block."""
        return np.asarray(np.searchsorted(self.edges, places, "right") - 1)

    def touching(self, spans: Integers) -> np.ndarray:
        """Return for each block whether it holds a sample of these spans (rows of a first sample and an end)."""
        changes = np.zeros(len(self.edges), np.int64)
        if len(spans):
            np.add.at(changes, self.holding(spans[:, 0]), 1)
            np.add.at(changes, np.searchsorted(self.edges, spans[:, 1]), -1)
        return np.asarray(changes.cumsum()[:-1] > 0)


def _edges(offsets: Integers, length: int) -> Integers:
    """Return each block's first sample, and the end of the last. A segment's last block takes what is left over."""
    counts = np.maximum((offsets[1:] - offsets[:-1]) // length, 1)
    firsts = counts.cumsum() - counts
    places = np.arange(counts.sum()) - firsts.repeat(counts)
    return np.append(offsets[:-1].repeat(counts) + places * length, offsets[-1])


def blocks_of(part: Trace) -> Blocks:
    level = quantile(part.samples)
    x = np.subtract(part.samples, level, dtype=np.float64)
    edges = _edges(part.offsets, max(round(_BLOCK_SECONDS * part.rate), _SHORTEST_BLOCK))
    firsts, lengths = edges[:-1], edges[1:] - edges[:-1]

    bends = np.empty(len(x))
    inner = bends[1:-1]
    np.add(x[2:], x[:-2], out=inner)
    inner *= 0.5
    inner -= x[1:-1]
    bends[part.offsets[:-1]] = bends[part.offsets[1:] - 1] = 0
    np.abs(bends, out=bends)

    means = np.add.reduceat(x, firsts) / lengths
    x *= x
    spreads = np.sqrt(np.maximum(np.add.reduceat(x, firsts) / lengths - means**2, 0))
    roughness = floats(np.add.reduceat(bends, firsts) / lengths)
    return Blocks(part, level, bends, edges, means, spreads, roughness)

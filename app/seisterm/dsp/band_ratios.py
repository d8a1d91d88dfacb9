"""Takes a quick, bounded look at how records relate, in thirds of an octave. It only guides a choice."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.errors import SeistermError
from seisterm.core.response import Complexes
from seisterm.core.time import SECOND, Interval
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra
from seisterm.dsp.clipping import runs

COHERENT = 0.9
_FEWEST_POINTS = 128
_FEWEST_BINS = 6  # In a band.
_TAPERED = 0.03  # Of the record, at each end.
_FLAT = 0.15  # The range of the ratio's logarithm.
_FEWEST_FLAT = 4  # Bands.
_RESONANT = 2.0  # The factor by which a peak stands above the ratio on both sides of it.


class Glance(NamedTuple):
    """Holds the means of several traces over the same even steps of time."""

    rows: Floats  # (traces, steps).
    rate: float  # Of the steps, in Hz.

    @property
    def reversed(self) -> "Glance":
        return self._replace(rows=self.rows[::-1])

    def transforms(self) -> tuple[Floats, Complexes]:
        """Return the frequencies in Hz, and the transforms of the rows' changes, which drift does not leak into."""
        changes = np.diff(self.rows)
        count = changes.shape[1]
        from_end = np.minimum(np.arange(count), np.arange(count)[::-1]) / (_TAPERED * count)
        taper = np.sin(np.pi / 2 * np.minimum(from_end, 1)) ** 2
        length = 1 << (count - 1).bit_length()
        transforms = np.fft.rfft((changes - changes.mean(axis=1, keepdims=True)) * taper, length)
        usable = slice(2, round(0.35 * length))
        return floats(np.fft.rfftfreq(length, 1 / self.rate)[usable]), transforms[:, usable]


def middle_of(interval: Interval, traces: Sequence[Trace], most_samples: int) -> Interval:
    """Return the interval, or so much around its middle that no trace has more than those samples in it."""
    start, end = interval
    excess = max(end - start - round(most_samples / max(trace.rate for trace in traces) * SECOND), 0)
    return start + excess // 2, end - excess // 2


def glance_at(traces: Sequence[Trace], interval: Interval, most_steps: int) -> Glance | None:
    """Return the traces in an interval without gaps, or None if they are too short, constant or unreadable there."""
    start, end = interval
    seconds = (end - start) / SECOND
    count = min(int(seconds * min(trace.rate for trace in traces)), most_steps + 2)
    if count < _FEWEST_POINTS:
        return None
    edges = np.linspace(0, seconds, count + 1)[1:-1]
    rows = []
    for trace in traces:
        span = trace.span(start, end)
        if span.stop - span.start < 2:
            return None
        try:
            samples = floats(trace.samples[span])
        except SeistermError:
            return None
        low, high = samples.min(), samples.max()
        if low == high or not 1e-100 < max(-low, high) < 1e100:
            return None
        places = np.clip((edges - (trace.time_of(span.start) - start) / SECOND) * trace.rate + 0.5, 0, len(samples) - 1)
        whole = places.astype(np.int64)
        samples = samples - samples[0]
        sums = np.cumsum(samples)[whole] - (1 - places + whole) * samples[whole]
        rows.append(np.diff(sums) * count / len(samples))
    return Glance(np.array(rows), count / seconds)


class BandRatios(NamedTuple):
    """Holds a second record over a first, with a value for each band."""

    frequencies: Floats  # In Hz.
    logs: Floats  # Of the ratio's size.
    phases: Floats  # In radians.
    coherence: Floats
    first_power: Floats  # The first record's, summed over the band, but for one factor.

    @classmethod
    def of(cls, glance: Glance) -> "BandRatios":
        frequencies, (first, second) = glance.transforms()
        edges = [0]
        while (edge := edges[-1] + max(_FEWEST_BINS, round(0.26 * edges[-1]))) + _FEWEST_BINS <= len(frequencies):
            edges.append(edge)
        below, above = (np.add.reduceat(spectra.power(each), edges) + 1e-300 for each in (first, second))
        shared = np.add.reduceat(first.conj() * second, edges) / np.sqrt(below) / np.sqrt(above)
        middles = np.add.reduceat(frequencies, edges) / np.diff([*edges, len(frequencies)])
        logs = (np.log(above) - np.log(below)) / 2
        return cls(middles, logs, np.angle(shared), np.abs(shared) ** 2, below / middles**2)

    def at(self, chosen: NDArray[np.bool_] | slice) -> "BandRatios":
        return BandRatios(*(values[chosen] for values in self))

    @property
    def has_resonance(self) -> bool:
        """Return whether either record has a peak against the other, as a roof has against the ground floor."""
        logs = self.logs[self.coherence >= COHERENT / 2]
        for values in (logs, -logs):
            sides = np.maximum(np.minimum.accumulate(values), np.minimum.accumulate(values[::-1])[::-1])
            if (values - sides > np.log(_RESONANT)).any():
                return True
        return False

    @property
    def is_flat(self) -> bool:
        """Return whether over an octave is coherent, with one ratio, and in phase or opposed."""
        is_good = (self.coherence >= COHERENT) & (np.abs(np.sin(self.phases)) < 0.5)
        for low, high in runs(is_good).tolist():
            if any(np.ptp(self.logs[n : n + _FEWEST_FLAT]) < _FLAT for n in range(low, high - _FEWEST_FLAT + 1)):
                return True
        return False

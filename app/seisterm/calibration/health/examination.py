"""Looks for the faults of a station in its samples, a stretch at a time, keeping only a summary."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisterm.calibration.health.findings import Finding
from seisterm.calibration.health.remarks import Remarks
from seisterm.calibration.health.spectrum import against_peterson, hum
from seisterm.core import units
from seisterm.core.text import brief, counted
from seisterm.core.time import duration
from seisterm.core.trace import Floats, Integers, Trace, elapsed, floats
from seisterm.dsp import spectra, windows
from seisterm.dsp.clipping import clipped, runs
from seisterm.runtime.jobs import checkpoint

_STRETCH = 1 << 20
_FULL_SCALE = 2**23


@dataclass
class _Tally:
    count: int = 0
    total: int = 0  # Nanoseconds.
    worst: tuple[float, int, int] = (-1.0, 0, 0)

    def add(self, trace: Trace, spans: Integers, sizes: Floats | None = None) -> None:
        if len(spans):
            lengths = np.diff(spans)[:, 0]
            rank = lengths if sizes is None else sizes
            low, high = spans[rank.argmax()].tolist()
            self.count, self.total = self.count + len(spans), self.total + elapsed(lengths.sum(), trace.rate)
            self.worst = max(
                self.worst, (float(rank.max()), trace.time_of(low), trace.time_of(high)), key=lambda case: case[0]
            )


def _spikes(x: Floats) -> tuple[Integers, Floats]:
    """Samples that stand off their neighbours far more than any nearby does. Ground motion is never that sudden."""
    bends = np.abs(np.diff(x, 2)) / 2
    typical = max(float(np.median(bends[::7])), 0.5 if (x[:1000] == np.rint(x[:1000])).all() else 0)
    found = np.flatnonzero(bends > 12 * typical)
    found = np.sort(found[np.argsort(-bends[found])[:5000]])
    padded = np.pad(bends, 25)
    around = padded[found[:, None] + np.arange(51)]
    own, others = around[:, 20:31].max(axis=1), np.sort(np.delete(around, np.s_[20:31], axis=1))
    # Two more spikes nearby bend six more samples, and must not hide this one.
    found = found[(bends[found] == own) & (own > np.minimum(4 * others[:, -1], 10 * others[:, -7]))]
    found = found[np.diff(found, prepend=-9) > 5]
    return found + 1, bends[found]


@dataclass
class Examination:
    """Of one channel."""

    like: Trace | None = None  # A few of its samples, for its rate, unit and response.
    stuck: _Tally = field(default_factory=_Tally)
    dead: _Tally = field(default_factory=_Tally)
    clips: _Tally = field(default_factory=_Tally)
    spikes: _Tally = field(default_factory=_Tally)
    gain_changes: _Tally = field(default_factory=_Tally)
    hums: dict[int, Finding] = field(default_factory=dict)
    remarks: Remarks = field(default_factory=Remarks)
    drift: float = 0.0
    levels: list[float] = field(default_factory=list)
    amplitudes: list[float] = field(default_factory=list)
    log_densities: list[Floats] = field(default_factory=list)

    def add(self, trace: Trace) -> None:
        self.like = self.like or Trace.whole(
            trace.id, trace.rate, trace.samples[:1].copy(), unit=trace.unit, response=trace.response, dip=trace.dip
        )
        self.remarks.add(trace)
        for first, last in zip(trace.offsets[:-1].tolist(), trace.offsets[1:].tolist(), strict=True):
            edges = np.linspace(first, last, -(-(last - first) // _STRETCH) + 1).astype(np.int64).tolist()
            for low, high in pairwise(edges):
                checkpoint()
                if high - low >= 10:
                    self._add_stretch(trace.part(slice(low, high)))

    def _add_stretch(self, part: Trace) -> None:
        x = floats(part.samples)
        level, still = float(np.median(x[::5])), x[1:] == x[:-1]
        # A coarse channel repeats values by chance.
        least = max(20, round(part.rate / 2)) if still.mean() < 0.5 or still.all() else max(600, round(60 * part.rate))
        repeats = runs(still)
        repeats[:, 1] += 1
        repeats = repeats[np.diff(repeats)[:, 0] > min(least, len(still))]
        flat, moving = np.zeros(len(x), bool), np.ones(len(x), bool)
        flat[clipped(part.samples, level)] = True
        places, sizes = _spikes(x)
        self.spikes.add(part, np.column_stack([places, places + 1]), sizes)
        flat[np.clip(places[:, None] + np.arange(-3, 4), 0, len(x) - 1)] = False
        for low, high in repeats.tolist():
            moving[low:high] = False
        # One long stay at a value is stuck, even if that is the extreme; many visits are clipping.
        if len(visits := runs(flat)) > 2 or (flat & moving).any():
            self.clips.add(part, visits)
            repeats = repeats[~flat[repeats[:, 0]]]
        self.stuck.add(part, repeats)
        self.levels.append(level)
        self._add_amplitudes(part, x, moving)
        self._add_spectrum(part)
        if moving.all():
            self.drift = max(self.drift, float(np.ptp([np.median(eighth[::5]) for eighth in np.array_split(x, 8)])))

    def _add_amplitudes(self, part: Trace, x: Floats, moving: np.ndarray) -> None:
        size = min(max(round(2 * part.rate), 50), len(x))
        count = len(x) // size
        spreads = x[: count * size].reshape(count, size).std(axis=1)
        alive = moving[: count * size].reshape(count, size).all(axis=1)
        if not alive.any():
            return
        self.amplitudes.append(float(np.median(spreads[alive])))
        quiet = runs(alive & (spreads < np.quantile(spreads[alive], 0.8) / 30))
        # Shaking dies away slowly and follows a quiet start; a channel that dies does so at once.
        sudden = [
            (low > 0 and spreads[max(low - 2, 0)] > 15 * spreads[low:high].max())
            or (part.unit == units.COUNTS and spreads[low:high].max() <= 3)
            for low, high in quiet.tolist()
        ]
        self.dead.add(part, quiet[np.array(sudden, bool)] * size)
        if alive.all() and not any(sudden) and count >= 240:
            minutes = np.log(np.median(spreads[: count // 30 * 30].reshape(-1, 30), axis=1))
            # The minute in which it happens is left out. The level must hold for three minutes on both sides.
            sides = sliding_window_view(minutes, 7)
            before, after = sides[:, :3], sides[:, 4:]
            changes = np.maximum(before.min(axis=1) - after.max(axis=1), after.min(axis=1) - before.max(axis=1))
            if changes.max() > np.log(4):
                at = int(np.argmax(changes + 1e-3 * np.abs(before.mean(axis=1) - after.mean(axis=1)))) + 3
                self.gain_changes.add(part, np.array([[at - 1, at + 2]]) * 30 * size, np.exp([changes.max()]))

    def _add_spectrum(self, part: Trace) -> None:
        length = _section_length(part.rate)
        parts = spectra.sections(part, length, max(length // 2, len(part.samples) // 40))
        if len(parts.firsts):
            weights = windows.window("hann", length, periodic=True)
            powers = np.vstack(
                [spectra.power(batch) for batch in spectra.transforms(part.samples, parts, weights, "linear")]
            )
            # The median of a chi-squared with two degrees of freedom is ln 2 of its mean.
            density = np.median(powers, axis=0) / np.log(2) * spectra.density_scale(weights, part.rate)
            self.log_densities.append(np.log(density + 1e-300).astype(np.float32))
            # By the upper quartile, so that hum for a part of the time counts.
            loud = np.quantile(powers, 0.75, axis=0) / np.log(4) * spectra.density_scale(weights, part.rate)
            self.hums = (
                hum(floats(np.fft.rfftfreq(length, 1 / part.rate))[1:], loud[1:], part.rate, self.amplitude) | self.hums
            )

    @property
    def amplitude(self) -> float:
        return float(np.median(self.amplitudes)) if self.amplitudes else 0.0

    def findings(self) -> list[Finding]:
        if self.like is None or not self.levels:
            return [Finding("short", False, "too few samples in a row to judge")]
        unit, found = units.pretty(self.like.unit), []
        is_counts, level = self.like.unit == units.COUNTS, float(np.median(self.levels))
        if not self.amplitudes:
            return [Finding("dead", True, f"dead: constant at {brief(level)} {unit}", *self.stuck.worst[1:])]
        if is_counts and self.like.samples.dtype.kind == "i" and self.amplitude <= 1.5:
            found.append(Finding("dead", True, f"dead: only {brief(self.amplitude, 2)} counts rms"))
        for kind, tally in (("stuck", self.stuck), ("dead", self.dead)):
            if tally.count:
                found.append(Finding(kind, True, f"{kind} for {duration(tally.total)}", *tally.worst[1:]))
        if self.clips.count:
            found.append(
                Finding("clipping", True, f"clipped {counted(self.clips.count, 'time')}", *self.clips.worst[1:])
            )
        if self.spikes.count:
            words = f"{counted(self.spikes.count, 'spike')} or jump{'s' * (self.spikes.count > 1)}"
            words += f", up to {brief(self.spikes.worst[0], 3)} {unit}"
            found.append(Finding("spikes", False, words, *self.spikes.worst[1:]))
        far = max(30 * self.amplitude, 30_000) if is_counts else 1000 * self.amplitude
        if abs(level) > (min(far, 0.1 * _FULL_SCALE) if is_counts else far):
            found.append(Finding("offset", False, f"offset of {brief(level, 3)} {unit}"))
        elif self.drift > 50 * self.amplitude:
            found.append(Finding("offset", False, f"offset drifts by {brief(self.drift, 3)} {unit}"))
        if self.gain_changes.count:
            words = f"amplitude changes {self.gain_changes.worst[0]:.0f} times at once, and stays"
            found.append(Finding("gain", False, words, *self.gain_changes.worst[1:]))
        if self.log_densities:
            density = np.exp(floats(np.median(self.log_densities, axis=0)))[1:]
            frequencies = np.arange(1, len(density) + 1) * self.like.rate / _section_length(self.like.rate)
            found += [*self.hums.values(), *against_peterson(frequencies, density, self.like)]
        return found


def _section_length(rate: float) -> int:
    return int(2 ** np.clip(round(np.log2(20 * rate)), 8, 14))

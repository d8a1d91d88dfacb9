"""Goes through a channel's samples a stretch at a time, and keeps only what was seen."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from seisterm.core.channel_codes import is_ground_motion
from seisterm.core.trace import Floats, Integers, Trace, elapsed
from seisterm.features.health.method import level_faults, sample_faults
from seisterm.features.health.method.blocks import FEWEST_SAMPLES, Blocks, blocks_of, quantile
from seisterm.features.health.method.findings import Cases, cases_at, gathered
from seisterm.features.health.method.gain_changes import Minutes, in_a_row, minutes_of
from seisterm.features.health.method.record_faults import Remarks
from seisterm.features.health.method.spectrum import Spectrum
from seisterm.runtime.jobs import checkpoint

_STRETCH = 1 << 20
# "jolts" and "loud" are no faults. They bear witness to what the other channels saw.
Seen = Literal["stuck", "clipped", "wrapped", "spikes", "silent", "muted", "start-up", "jolts", "loud"]


def _single(places: Integers) -> Integers:
    """As spans of one sample."""
    return np.column_stack([places, places + 1])


@dataclass
class Examination:
    """Of one channel. Its cached properties are for when all has been added."""

    like: Trace | None = None  # One of its samples, for its rate, unit and response.
    remarks: Remarks = field(default_factory=Remarks)
    spectrum: Spectrum = field(default_factory=Spectrum)
    extremes: tuple[float, float] = (np.inf, -np.inf)  # Only of a channel that is no ground motion.
    drift: float = 0.0
    levels: list[float] = field(default_factory=list)
    duplicates: dict[str, None] = field(default_factory=dict)  # The ids of the channels with the same signal.
    _seen: dict[Seen, list[Cases]] = field(default_factory=lambda: defaultdict(list))
    _typical: list[tuple[float, float, float]] = field(default_factory=list)  # Spread, roughness and bend.
    _minutes: list[Minutes] = field(default_factory=list)
    _reached: int | None = None
    _usual_before_death: float = 0.0

    def seen(self, what: Seen) -> Cases:
        self._seen[what] = [cases := gathered(self._seen[what])]
        return cases

    @cached_property
    def _medians(self) -> list[float]:
        return [quantile(column) for column in np.array(self._typical).T] if self._typical else [0.0] * 3

    @property
    def amplitude(self) -> float:
        """The usual rms; 0 for a channel that never moves."""
        return self._medians[0]

    @property
    def roughness(self) -> float:
        return self._medians[1]

    @property
    def usual_bend(self) -> float:
        return self._medians[2]

    @cached_property
    def minutes(self) -> Minutes:
        return in_a_row(self._minutes or [Minutes(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))])

    def add(self, trace: Trace) -> None:
        self.like = self.like or Trace.whole(
            trace.id, trace.rate, trace.samples[:1].copy(), unit=trace.unit, response=trace.response, dip=trace.dip
        )
        self.remarks.add(trace)
        if not is_ground_motion(trace.id, trace.rate):
            low, high = self.extremes
            self.extremes = min(low, float(trace.samples.min())), max(high, float(trace.samples.max()))
            return
        count = len(trace.samples)
        stretches = -(-count // _STRETCH)
        for low, high in pairwise(count * number // stretches for number in range(stretches + 1)):
            checkpoint()
            part = trace if stretches == 1 else trace.part(slice(low, high))
            if part.longest_segment >= FEWEST_SAMPLES:
                self._add_stretch(blocks_of(part))
            self._reached = part.end

    def _note(self, what: Seen, blocks: Blocks, spans: Integers, sizes: Floats | None = None) -> None:
        if len(spans):
            self._seen[what].append(cases_at(blocks.part, spans, sizes))

    def _add_stretch(self, blocks: Blocks) -> None:
        self.levels.append(blocks.level)
        stuck = sample_faults.stuck_spans(blocks.part)
        alive = (blocks.lengths >= FEWEST_SAMPLES) & ~blocks.touching(stuck)
        if not alive.any():
            self._note("stuck", blocks, stuck)
            return
        amplitude = quantile(blocks.spreads[alive])
        continues = self._reached is not None and blocks.part.start - self._reached < elapsed(1, blocks.part.rate)
        starting = blocks.edges[level_faults.start_up_runs(blocks, alive, amplitude, continues)]
        self._note("start-up", blocks, starting)
        usual_bend = sample_faults.usual_bend(blocks, alive)
        self._typical.append((amplitude, quantile(blocks.roughness[alive]), usual_bend))
        spike_places = self._add_spikes(blocks, usual_bend, starting)
        clips, stuck = sample_faults.clipped_and_stuck(blocks, stuck, spike_places)
        self._note("clipped", blocks, clips)
        self._note("stuck", blocks, stuck)
        self._add_levels(blocks, alive & ~blocks.touching(starting), clips, amplitude)
        self.spectrum.add(blocks.part, amplitude)

    def _add_spikes(self, blocks: Blocks, usual_bend: float, starting: Integers) -> Integers:
        """Returns the places of all, also of those that a wrap-around or a start-up explains."""
        places, sizes = sample_faults.jolts(blocks, usual_bend)
        self._note("jolts", blocks, _single(places), sizes)
        wraps = sample_faults.wrap_spans(blocks)
        self._note("wrapped", blocks, wraps)
        places, sizes = sample_faults.spikes(blocks, usual_bend)
        if len(places):
            is_explained = blocks.touching(np.vstack([wraps, _single(starting[:, 0])]))[blocks.holding(places)]
            self._note("spikes", blocks, _single(places[~is_explained]), sizes[~is_explained])
        return places

    def _add_levels(self, blocks: Blocks, settled: np.ndarray, clips: Integers, amplitude: float) -> None:
        if not settled.any():
            return
        quiet = level_faults.quiet_runs(blocks, settled, blocks.touching(clips), self._usual_before_death)
        self._note("silent", blocks, blocks.edges[quiet.silent])
        self._note("muted", blocks, blocks.edges[quiet.muted])
        is_dead = blocks.touching(blocks.edges[np.vstack([quiet.silent, quiet.muted])])
        self._usual_before_death = quiet.usual if is_dead[-1] else 0.0
        sound = settled & ~is_dead
        if sound.any():
            loud, factors = level_faults.loud_runs(blocks, sound)
            self._note("loud", blocks, blocks.edges[loud], factors)
            self._minutes.append(minutes_of(blocks, sound))
            self.drift = max(self.drift, level_faults.drift(blocks, sound, amplitude))

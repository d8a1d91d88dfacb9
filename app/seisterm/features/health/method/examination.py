"""Goes through a channel's samples a stretch at a time, and keeps only what was seen."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from seisterm.core.channel_codes import is_ground_motion
from seisterm.core.header import RecordState
from seisterm.core.time import MINUTE, SECOND, Interval, elapsed
from seisterm.core.trace import Floats, Integers, Trace
from seisterm.features.health.method import level_faults, sample_faults
from seisterm.features.health.method.blocks import FEWEST_SAMPLES, Blocks, blocks_of, quantile
from seisterm.features.health.method.findings import Cases, cases_at, joined_cases
from seisterm.features.health.method.level_faults import Minutes, joined_minutes, minutes_of
from seisterm.features.health.method.spectrum import Spectrum
from seisterm.runtime.jobs import checkpoint

LEAST_TIMING_QUALITY = 60  # Below this, the common digitizers have been without a lock for a while.
EVENT = 10  # Times the background.
_STRETCH = 1 << 20  # Samples.
_SHORTEST_REMAINDER = MINUTE  # Beside what is left out.
# "jolts" and "loud" are no faults. They bear witness to what the other channels saw.
Seen = Literal["stuck", "clipped", "wrapped", "spikes", "silent", "muted", "start-up", "jolts", "loud"]
HeaderFlag = Literal["clipped", "doubtful time", "poor timing", "zero timing"]


@lru_cache(maxsize=1024)
def _flags_of(state: RecordState) -> list[HeaderFlag]:
    quality = state.timing_quality
    holds: dict[HeaderFlag, bool] = {
        "clipped": state.is_clipped,
        "doubtful time": state.has_doubtful_time,
        "poor timing": quality is not None and 0 < quality < LEAST_TIMING_QUALITY,
        "zero timing": quality == 0,
    }
    return [flag for flag, is_set in holds.items() if is_set]


def _is_false_doubt(state: RecordState, length: int) -> bool:
    """Return whether records of so many nanoseconds are flagged as doubtful only for being brief.

    Quanterra's library learns the clock's quality once a second, and flags a record that fills up before the next.
    That happens at high rates with a strong signal, as in a calibration. The record still states the true quality.
    """
    return length <= SECOND and (state.timing_quality or 0) >= LEAST_TIMING_QUALITY


@dataclass
class HeaderFlags:
    """Gathers what the digitizer itself noted in the headers of one channel's records."""

    totals: dict[HeaderFlag, int] = field(default_factory=dict)  # Nanoseconds.
    firsts: dict[HeaderFlag, tuple[int, int]] = field(default_factory=dict)
    states_quality: bool = False  # Whether any record has a timing quality above 0.

    def add(self, trace: Trace, judged: Sequence[slice]) -> None:
        """Add the trace's flags. That of clipping counts only in the `judged` spans of its samples."""
        stretches = trace.annotated()
        self.states_quality |= any(state.timing_quality for state in {state for _, state in stretches})
        for span, state in stretches:
            for flag in _flags_of(state):
                length = elapsed(span.stop - span.start, trace.rate)
                if flag == "doubtful time" and _is_false_doubt(state, length):
                    continue
                if flag == "clipped" and not any(each.start < span.stop and span.start < each.stop for each in judged):
                    continue
                self.totals[flag] = self.totals.get(flag, 0) + length
                if flag not in self.firsts:
                    self.firsts[flag] = trace.time_of(span.start), trace.time_of(span.stop - 1)


def _one_sample_spans(places: Integers) -> Integers:
    return np.column_stack([places, places + 1])


@dataclass
class Examination:
    """Gathers what is seen in one channel. Its cached properties must not be read until all has been added."""

    left_out: Sequence[Interval] = ()  # The times that are not to be judged, in order.
    left_out_length: int = 0  # The nanoseconds of samples in them.
    template: Trace | None = None  # Holds one of its samples, and gives its rate, unit and response.
    flags: HeaderFlags = field(default_factory=HeaderFlags)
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
        self._seen[what] = [joined_cases(self._seen[what])]
        return self._seen[what][0]

    @cached_property
    def _medians(self) -> list[float]:
        return [quantile(column) for column in np.array(self._typical).T] if self._typical else [0.0] * 3

    @property
    def amplitude(self) -> float:
        """Return the usual rms, which is 0 for a channel that never moves."""
        return self._medians[0]

    @property
    def roughness(self) -> float:
        return self._medians[1]

    @property
    def usual_bend(self) -> float:
        return self._medians[2]

    @cached_property
    def minutes(self) -> Minutes:
        return joined_minutes(self._minutes or [Minutes(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))])

    def add(self, trace: Trace) -> None:
        self.template = self.template or Trace.whole(
            trace.id, trace.rate, trace.samples[:1].copy(), unit=trace.unit, response=trace.response, dip=trace.dip
        )
        judged = self.judged_spans(trace)
        self.flags.add(trace, judged)
        if not is_ground_motion(trace.id, trace.rate):
            low, high = self.extremes
            self.extremes = min(low, float(trace.samples.min())), max(high, float(trace.samples.max()))
            return
        self.left_out_length += elapsed(len(trace.samples) - sum(s.stop - s.start for s in judged), trace.rate)
        for span in judged:
            if span.start:  # What resumes after a time that is left out is no start-up.
                self._reached = trace.time_of(span.start)
            self._add_span(trace, span)

    def judged_spans(self, trace: Trace) -> list[slice]:
        """Return the spans of the trace's samples that are not left out, without scraps too short to tell anything."""
        cuts = [span for times in self.left_out if (span := trace.span(*times)).stop > span.start]
        if not cuts:
            return [slice(0, len(trace.samples))]
        edges = zip([0, *(cut.stop for cut in cuts)], [*(cut.start for cut in cuts), len(trace.samples)], strict=True)
        return [slice(low, high) for low, high in edges if elapsed(high - low, trace.rate) >= _SHORTEST_REMAINDER]

    def _add_span(self, trace: Trace, span: slice) -> None:
        count = span.stop - span.start
        stretches = -(-count // _STRETCH)
        for low, high in pairwise(span.start + count * number // stretches for number in range(stretches + 1)):
            checkpoint()
            part = trace if high - low == len(trace.samples) else trace.part(slice(low, high))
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
        shaken = self._add_levels(blocks, alive & ~blocks.touching(starting), clips, amplitude)
        self.spectrum.add(blocks.part, amplitude, shaken)

    def _add_spikes(self, blocks: Blocks, usual_bend: float, starting: Integers) -> Integers:
        """Note the spikes, and return the places of all, also of those that a wrap-around or a start-up explains."""
        places, sizes = sample_faults.jolts(blocks, usual_bend)
        self._note("jolts", blocks, _one_sample_spans(places), sizes)
        wraps = sample_faults.wrap_spans(blocks)
        self._note("wrapped", blocks, wraps)
        places, sizes = sample_faults.spikes(blocks, usual_bend)
        if len(places):
            explained = np.vstack([wraps, _one_sample_spans(starting[:, 0])])
            is_explained = blocks.touching(explained)[blocks.holding(places)]
            self._note("spikes", blocks, _one_sample_spans(places[~is_explained]), sizes[~is_explained])
        return places

    def _add_levels(self, blocks: Blocks, settled: np.ndarray, clips: Integers, amplitude: float) -> Integers:
        """Note what the levels show, and return the events as rows of a first sample and an end."""
        shaken = np.zeros((0, 2), np.int64)
        if not settled.any():
            return shaken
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
            shaken = blocks.edges[loud[factors > EVENT]]
        return shaken

"""Defines the trace, which holds one channel with its gaps, and converts between its samples and times."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisterm.core import units
from seisterm.core.channel_codes import with_band_code
from seisterm.core.clock import Clock, Ties, TimeMap
from seisterm.core.corrected import Corrected
from seisterm.core.errors import SeistermError
from seisterm.core.header import Header, Legend, RecordState
from seisterm.core.picks import Pick, PickList, pick_key, plain_picks
from seisterm.core.response import Response
from seisterm.core.stored import StoredSamples
from seisterm.core.time import SECOND, checked_time, elapsed

Samples = NDArray[Any]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Value = TypeVar("Value")

LOWEST_RATE, HIGHEST_RATE = 1e-7, 1e7


class Segment(NamedTuple):
    """Holds a gap-free run of samples, and the time of its first in nanoseconds since 1970."""

    start: int
    samples: Samples


class AppliedStep(NamedTuple):
    """Records a step that a trace has been through."""

    number: int  # Orders the steps of different traces.
    line: str  # A command, or any text if it came with one of ObsPy's streams.
    short: str  # For a header, such as "BP 1–10"; empty if the samples stayed as they were.


class Installation(NamedTuple):
    """Describes how a channel was set up from `since` until the next installation."""

    since: int
    azimuth: float | None
    dip: float | None
    response: Response | None


def _shared(values: Iterable[Value]) -> Value | None:
    """Return the value that all have, or None if they differ."""
    first, *others = values
    return first if all(other == first for other in others) else None


def floats(samples: ArrayLike) -> Floats:
    return np.asarray(samples, dtype=np.float64)


def _copied_samples(samples: ArrayLike, trace_id: str) -> tuple[Samples, NDArray[np.bool_]]:
    """Return a copy that the caller cannot change, and which of its values are finite and not masked."""
    try:
        values = np.array(samples)
        if values.dtype.kind in "bO" or values.dtype == np.float16:
            values = values.astype(np.float64)
    except (TypeError, ValueError):
        values = np.array(None)
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise SeistermError(f"{trace_id}: the samples must be one row of real numbers")
    present = np.isfinite(values)
    mask = getattr(samples, "mask", None)
    if mask is not None and not callable(mask):
        present &= ~np.asarray(mask, bool)
    return values.astype(values.dtype.newbyteorder("="), copy=False), present


@dataclass(frozen=True, eq=False)
class Trace:
    """Holds a channel's finite samples, end to end in one read-only array, and where each gap-free segment starts.

    Segment k is `samples[offsets[k]:offsets[k + 1]]` and begins at `starts[k]`. With one array, any window is one
    slice, however many gaps it spans. In an archive the samples are `stored`, and `loaded` reads them.

    With a `clock`, the samples do not lie exactly 1/rate apart in UTC. So a sample's time always comes from `times`,
    and work that counts in intervals is done on the `steady` trace.
    """

    id: str
    rate: float  # Hz.
    samples: Samples
    starts: Integers  # Nanoseconds since 1970, like all of its times.
    offsets: Integers
    unit: str = units.COUNTS
    dated: bool = True  # False if it has no date, so that only differences between its times have a meaning.
    azimuth: float | None = None  # Degrees clockwise from north.
    dip: float | None = None  # Degrees down from the horizontal, so −90 is up.
    response: Response | None = None
    # Only if one of those three changes within the trace. It is then None above, and a part of the trace has its own.
    installations: tuple[Installation, ...] = ()
    is_unit_stated: bool = False  # Whether the user gave the unit, which is then not doubted.
    catalogue: tuple[Pick, ...] = ()  # All of its picks, in the order in which they were made.
    clock: Clock | None = field(default=None, repr=False)  # Only if its records' times depart from the rate.
    time_reversed: bool = False
    retimed: bool = False  # Whether it was given other times than its file's, as by another rate.
    time_map: TimeMap = field(default=TimeMap(), repr=False)  # From the times above to those of the recording.
    joined: Trace | None = field(default=None, repr=False)  # If Python got it at true times, the trace it was made of.
    files: tuple[Path, ...] = ()  # What it was read from.
    read_in_part: bool = False  # Whether the files hold more of it, before or after.
    steps: tuple[AppliedStep, ...] = ()
    removed: tuple[Response, ...] = ()  # The responses that were divided out of its samples.
    header: Header | None = field(default=None, repr=False)
    legend: Legend = field(default=Legend(), repr=False)
    version: str = ""  # If it conflicts with the channel's other samples, names its file or the clock's step.
    corrections: tuple[Corrected, ...] = field(default=(), repr=False)  # Of its long periods, one for each event.
    # The trace before and just after `process`, which starts from the first again if it is given the second.
    processed: tuple[Trace, Trace] | None = field(default=None, repr=False)
    made_of: tuple[Trace, ...] = field(default=(), repr=False)  # The originals that a rotation or formula has mixed.
    key: int = 0  # Identifies the trace in a workspace while its samples and letter change.
    original: Trace | None = field(default=None, repr=False)  # The channel as it was read.

    def __post_init__(self) -> None:
        if not len(self.samples):
            raise SeistermError(f"no samples would be left of {self.id}")
        if not LOWEST_RATE <= self.rate <= HIGHEST_RATE:
            raise SeistermError(f"{self.id}: a rate of {self.rate:g} Hz is outside 1e-7 to 1e7 Hz")
        self.starts.flags.writeable = self.offsets.flags.writeable = False
        if not self.stored:
            self.samples.flags.writeable = False
        if not isinstance(self.catalogue, PickList):
            object.__setattr__(self, "catalogue", PickList(self.catalogue))
        checked_time(self.start)
        checked_time(self.end)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore from a pickle, and make the arrays read-only again."""
        self.__dict__.update(state)
        self.__post_init__()

    @classmethod
    def whole(cls, id: str, rate: float, samples: ArrayLike, start: int = 0, **details: Any) -> Trace:
        """Return a trace from a copy of evenly spaced samples. Those that are masked or not finite become gaps.

        >>> trace = Trace.whole("XX.ROOF..HHZ", 100, [1, 2, float("nan"), 4], unit="m/s")
        >>> len(trace.segments)
        2
        """
        values, present = _copied_samples(samples, id)
        if not isinstance(start, int | float | np.integer) or start % 1:
            raise SeistermError(f"{id}: start is a whole number of nanoseconds since 1970, not {start!r}")
        if "picks" in details:
            details["catalogue"] = plain_picks(details.pop("picks"))
        trace = cls(id, rate, values, np.array([checked_time(int(start))]), np.array([0, len(values)]), **details)
        return trace.keeping(present)

    @property
    def stored(self) -> StoredSamples | None:
        samples: object = self.samples
        return samples if isinstance(samples, StoredSamples) else None

    def loaded(self) -> Trace:
        """Return the trace with its samples in memory. Those that cannot be read become gaps."""
        if (stored := self.stored) is None:
            return self
        values, present, header = stored.read()
        trace = replace(self, samples=values, header=header, files=stored.files)
        return trace if present is None else trace.keeping(present)

    @property
    def processing(self) -> str:
        """Return the short forms of its steps, such as "BP 1–10", as one line."""
        return ", ".join(step.short for step in self.steps if step.short)

    @property
    def _catalogue(self) -> PickList:
        return cast(PickList, self.catalogue)

    def with_pick(self, new: Pick, old: Pick | None = None) -> Trace:
        """Return the trace with `new` added, or in place of `old`, which has the same name."""
        return replace(self, catalogue=self._catalogue.with_pick(new, old))

    def picks_named(self, name: str) -> Sequence[Pick]:
        """Return the picks of that name, in order of time."""
        return self._catalogue.by_key.get(pick_key(name), ())

    @property
    def picks(self) -> Mapping[str, int]:
        """Return the time of the earliest pick of each name."""
        firsts = sorted((namesakes[0] for namesakes in self._catalogue.by_key.values()), key=lambda pick: pick.time)
        return MappingProxyType({first.name: first.time for first in firsts})

    @cached_property
    def start(self) -> int:
        return int(self.starts[0])

    @cached_property
    def end(self) -> int:
        """Return the time one interval after the last sample."""
        if self.clock:
            return int(self.ends[-1])
        return int(self.starts[-1]) + elapsed(self.offsets[-1] - self.offsets[-2], self.rate)

    @property
    def ends(self) -> Integers:
        return self._times_in(np.arange(len(self.starts)), np.diff(self.offsets))

    @cached_property
    def _steady_starts(self) -> Integers:
        return self.clock.steady(self.starts) if self.clock else self.starts

    def _times_in(self, numbers: Integers, counts: Integers) -> Integers:
        """Return the times that lie so many intervals after the starts of those segments."""
        since = np.rint(counts * (SECOND / self.rate)).astype(np.int64)
        if self.clock:
            starts = self._steady_starts[numbers]
            since = self.clock.utc(starts + since) - self.clock.utc(starts)
        times: Integers = self.starts[numbers] + since
        return times

    @property
    def steady(self) -> Trace:
        """Return the trace in its clock's steady time, from which `on_clock` brings it back."""
        return replace(self, starts=self._steady_starts, clock=None) if self.clock else self

    def on_clock(self, clock: Clock | None) -> Trace:
        """Return the trace in UTC, given that it is now in that clock's steady time."""
        return replace(self, starts=clock.utc(self.starts), clock=clock) if clock else self

    def ties(self, also: Iterable[int] = ()) -> Ties:
        """Return the times of each segment's first and last sample, of those where the spacing changes, and `also`."""
        marked = [self.offsets[:-1], self.offsets[1:] - 1, np.fromiter(also, np.int64)]
        if self.clock:
            numbers, positions = self.locate(self.clock.utc_knots)
            around = np.array([np.floor(positions + 0.01), np.ceil(positions - 0.01)], np.int64)
            marked += list(self.offsets[numbers] + np.clip(around, 0, np.diff(self.offsets)[numbers] - 1))
        indices = np.unique(np.clip(np.concatenate(marked), 0, len(self.samples) - 1))
        return Ties(indices, self.times(indices))

    def tied(self, ties: Ties) -> Trace:
        """Return the trace with its samples at those times. Each segment's first sample must be among them."""
        firsts = np.searchsorted(ties.indices, self.offsets[:-1])
        steps = np.diff(ties.indices) * (SECOND / self.rate)
        steps[firsts[1:] - 1] = np.diff(ties.times)[firsts[1:] - 1]  # A gap is as long in steady time as in UTC.
        steady = ties.times[0] + np.rint(np.append(0, np.cumsum(steps))).astype(np.int64)
        return replace(self, starts=ties.times[firsts], clock=Clock(steady, ties.times))

    def shifted(self, shift: int) -> Trace:
        """Return the trace with its samples later by so many nanoseconds."""
        clock = self.clock and Clock(self.clock.steady_knots + shift, self.clock.utc_knots + shift)
        return replace(self, starts=self.starts + shift, clock=clock)

    @property
    def is_moved(self) -> bool:
        """Return whether its samples may lie at other times than in its file."""
        return self.retimed or not self.time_map.is_identity

    @property
    def is_on_utc(self) -> bool:
        """Return whether its own times can be shown as UTC."""
        return self.dated and self.time_map.is_identity

    @property
    def title(self) -> str:
        return self.header.title if self.header else ""

    @property
    def gaps(self) -> int:
        return len(self.starts) - 1

    @property
    def longest_segment(self) -> int:
        """Return the most samples that follow each other without a gap."""
        return int(np.diff(self.offsets).max())

    @property
    def recorded_rate(self) -> float:
        """Return the rate at which it left the digitizer, before any decimation here."""
        return self.original.rate if self.original and not self.retimed else self.rate

    @property
    def recorded_id(self) -> str:
        """Return the id with the band code that it had before any resampling here."""
        if self.original and self.id == with_band_code(self.original.id, self.rate) and self.rate != self.recorded_rate:
            return self.original.id
        return self.id

    @property
    def nyquist(self) -> float:
        return self.rate / 2

    @property
    def segments(self) -> tuple[Segment, ...]:
        return tuple(self.segments_in(slice(0, len(self.samples))))

    def widened_to_gaps(self, span: slice) -> slice:
        """Return the span widened to the gaps on either side, or to the trace's ends."""
        first = self.offsets[np.searchsorted(self.offsets, span.start, "right") - 1]
        return slice(int(first), int(self.offsets[np.searchsorted(self.offsets, span.stop)]))

    def segments_in(self, span: slice) -> Iterator[Segment]:
        """Yield the gap-free parts of `samples[span]`."""
        first = max(int(np.searchsorted(self.offsets, span.start, "right")) - 1, 0)
        edges = np.clip(self.offsets[first : np.searchsorted(self.offsets, span.stop) + 1], span.start, span.stop)
        for start, (low, high) in zip(self.times(edges[:-1]).tolist(), pairwise(edges.tolist()), strict=True):
            if high > low:
                yield Segment(start, self.samples[low:high])

    def annotated(self) -> list[tuple[slice, RecordState]]:
        """Return spans that cover all samples, each with the state that was noted on its records."""
        annotations = self.header.annotations if self.header else ()
        if not annotations or self.is_moved:
            # Of the samples that have moved, only what was true of all is still known.
            versions = {annotation.state.version for annotation in annotations}
            return [(slice(0, len(self.samples)), RecordState(versions.pop() if len(versions) == 1 else 0))]
        times = np.array([annotation.start for annotation in annotations[1:]], np.int64)
        inner = self.indices_at(np.clip(times - elapsed(1, self.rate) // 2, self.start, self.end))
        edges = pairwise([0, *inner.tolist(), len(self.samples)])
        stretches = zip(edges, annotations, strict=True)
        return [(slice(low, high), each.state) for (low, high), each in stretches if high > low]

    def locate(self, times: Integers) -> tuple[Integers, Floats]:
        """Return each time's segment (the last to start by then, or the first), and the samples since its start."""
        numbers = np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)
        steady = self.clock.steady(times) if self.clock else times
        return numbers, (steady - self._steady_starts[numbers]) * (self.rate / SECOND)

    def indices_at(self, times: Integers) -> Integers:
        """Return the index of the first sample at or after each time."""
        numbers, positions = self.locate(times)
        # Sample times are rounded to the nanosecond, so one that is less than that early is on time.
        # In a leap second, a clock magnifies that by as many times as the second has samples.
        early = 2 * (self.rate + 1) if self.clock else 0.75
        steps = np.ceil(positions - min(early * self.rate / SECOND, 0.01))
        lengths = self.offsets[numbers + 1] - self.offsets[numbers]
        indices: Integers = self.offsets[numbers] + np.minimum(np.maximum(steps, 0), lengths).astype(np.int64)
        return indices

    def span(self, start: int, end: int) -> slice:
        """Return the slice of the samples from time `start` up to, not including, `end`."""
        low, high = self.indices_at(np.array([min(max(time, self.start), self.end) for time in (start, end)]))
        return slice(int(low), int(max(low, high)))

    def has_samples_in(self, start: int, end: int) -> bool:
        span = self.span(start, end)
        return bool(span.stop > span.start)

    def times(self, indices: Integers) -> Integers:
        numbers = np.minimum(np.searchsorted(self.offsets, indices, "right") - 1, self.gaps)
        return self._times_in(numbers, indices - self.offsets[numbers])

    def time_of(self, index: int) -> int:
        return int(self.times(np.array([index]))[0])

    def nearest(self, time: int) -> int | None:
        """Return the index of the sample nearest to that time, or None in a gap or off the ends."""
        half = elapsed(1, self.rate) // 2
        if self.clock:  # Its samples may lie a little farther apart than an interval.
            (number,), (position,) = self.locate(np.array([time]))
            index = int(self.offsets[number]) + round(float(position))
            if self.offsets[number] <= index < self.offsets[number + 1]:
                return index
        span = self.span(time - half, time + half + 1)
        return span.start if span.stop > span.start else None

    def with_samples(self, samples: Samples, **changes: Any) -> Trace:
        """Return the trace with other values at the same times. `changes` replace further fields."""
        return replace(self, samples=samples, **changes)

    def with_segments(self, segments: Iterable[Segment], **changes: Any) -> Trace:
        """Return the trace with other segments, given in order of time. Those that touch become one."""
        rate = changes.get("rate", self.rate)
        parts = [segment for segment in segments if len(segment.samples)]
        if not parts:
            raise SeistermError(f"no samples would be left of {self.id}")
        if self.clock:
            steady = self.clock.steady(np.array([start for start, _ in parts])).tolist()
            parts = [segment._replace(start=start) for segment, start in zip(parts, steady, strict=True)]
            return self.steady.with_segments(parts, **changes).on_clock(self.clock)
        starts = [checked_time(parts[0].start)]
        offsets = [0, 0]
        for start, samples in parts:
            if abs(start - starts[-1] - elapsed(offsets[-1] - offsets[-2], rate)) * rate > SECOND / 1000:
                starts.append(checked_time(start))
                offsets.append(offsets[-1])
            offsets[-1] += len(samples)
        joined = np.concatenate([samples for _, samples in parts])
        return replace(self, samples=joined, starts=np.array(starts), offsets=np.array(offsets), **changes)

    def part(self, span: slice) -> Trace:
        """Return the trace cut to that span. The samples are shared, not copied."""
        offsets = np.unique(np.clip(self.offsets, span.start, span.stop))
        samples = cast(Samples, self.stored.part(span)) if self.stored else self.samples[span]
        part = replace(self, samples=samples, starts=self.times(offsets[:-1]), offsets=offsets - span.start)
        return part.installed(self.every_installation) if self.installations else part

    def during(self, start: int, end: int) -> Trace | None:
        """Return the part in that time, or None if there are no samples in it."""
        span = self.span(start, end)
        return self.part(span) if span.stop > span.start else None

    @property
    def every_installation(self) -> list[Installation]:
        """Return the installations, at least one. What the whole trace has been given since holds for them all."""
        own: dict[str, Any] = {"azimuth": self.azimuth, "dip": self.dip, "response": self.response}
        common = {name: value for name, value in own.items() if value is not None}
        return [each._replace(**common) for each in self.installations or [Installation(self.start, None, None, None)]]

    def installed(self, installations: Sequence[Installation]) -> Trace:
        """Return the trace with those of the installations, in order of time, during which it has samples."""
        changes = np.clip([each.since for each in installations[1:]], self.start, self.end).astype(np.int64)
        counts = np.diff([0, *self.indices_at(changes), len(self.samples)])
        kept: list[Installation] = []
        for each, count in zip(installations, counts, strict=True):
            if count and not (kept and kept[-1][1:] == each[1:]):
                kept.append(each)
        return replace(
            self,
            azimuth=_shared(each.azimuth for each in kept),
            dip=_shared(each.dip for each in kept),
            response=_shared(each.response for each in kept),
            installations=tuple(kept) if len(kept) > 1 else (),
        )

    def keeping(self, wanted: NDArray[np.bool_]) -> Trace:
        """Return the trace with a gap wherever `wanted`, a flag for each sample, is false."""
        kept = np.flatnonzero(wanted)
        if len(kept) == len(wanted):
            return self
        begins = wanted.copy()
        begins[1:] &= ~wanted[:-1]
        begins[self.offsets[:-1]] = wanted[self.offsets[:-1]]
        offsets = np.append(np.flatnonzero(begins[kept]), len(kept))
        return replace(self, samples=self.samples[kept], starts=self.times(kept[offsets[:-1]]), offsets=offsets)

"""Keeps the latest records of all channels in bounded memory, and counts all that each has brought."""

import math
from bisect import bisect_left, bisect_right, insort
from collections import deque
from dataclasses import replace
from operator import attrgetter

import numpy as np

from seisterm.core.channel_codes import codes_of
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.io.assembly.growing import GrowingChannel
from seisterm.io.assembly.runs import have_one_rate
from seisterm.io.live.records import Record, Relation, relation
from seisterm.io.waveforms.pieces import longest_pause
from seisterm.runtime.memory import MIB

_START = attrgetter("start")
_LEAST_WAIT = 3.0  # Seconds for which only late records come before they are taken for the present.
_SLACK = 1.05  # Trimming joins all records anew, so it waits until a limit is exceeded by this factor.
_BYTES_OF_ITS_OBJECTS = 400
_KEYS_APART = 1 << 16  # More than there are channels.

KEPT_SECONDS = 3600.0
MOST_BYTES = 256 * MIB
MOST_CHANNELS = 2000
_MOST_LOGS = 500
_COMPONENTS = "ZNE"


class Tally:
    """Counts all that a channel has brought, also when its samples are no longer in memory."""

    def __init__(self) -> None:
        self.samples = 0
        self.least = math.inf
        self.greatest = -math.inf
        # Of the stretches without a gap.
        self._starts: list[int] = []
        self._ends: list[int] = []

    @property
    def start(self) -> int:
        return self._starts[0]

    @property
    def gaps(self) -> int:
        return len(self._starts) - 1

    def add(self, record: Record, conflicts: bool) -> None:
        """Count the record in. A time counts once, unless the record has other samples for it."""
        half = longest_pause(record.rate)
        first = bisect_left(self._ends, record.start - int(half))
        stop = bisect_right(self._starts, record.end + int(half))
        starts = self._starts[first:stop]
        ends = self._ends[first:stop]
        overlaps = (min(end, record.end) - max(start, record.start) for start, end in zip(starts, ends, strict=True))
        known = sum(max(round(overlap * record.rate / SECOND), 0) for overlap in overlaps)
        self.samples += len(record.samples) if conflicts else max(len(record.samples) - known, 0)
        self._starts[first:stop] = [min([record.start, *starts])]
        self._ends[first:stop] = [max([record.end, *ends])]
        finite = record.samples[np.isfinite(record.samples)]
        if len(finite):
            self.least = min(self.least, finite.min().item())
            self.greatest = max(self.greatest, finite.max().item())


def _size(record: Record) -> int:
    """Return the bytes that a record takes in memory. Its samples are held twice: by it, and joined."""
    return len(record.data) + 2 * record.samples.nbytes + _BYTES_OF_ITS_OBJECTS


class Channel:
    """Keeps one channel's latest records in order of time, whatever order they came in."""

    def __init__(self, first: Record, key: int) -> None:
        self.id = first.id
        self.rate = first.rate
        self.unit = first.unit
        self.records: list[Record] = []
        self.arrivals: dict[Record, None] = {}  # The same in the order in which they came, which tells a clock's step.
        self.is_trimmed = False
        self.tally = Tally()
        self.head = first.start  # Its present: the end of the newest record, unless the clock has been set back.
        self.key = key
        self.came = 0.0  # When its last new record came, on the clock of `add`.
        self._head_came = 0.0
        self._lengths: deque[int] = deque(maxlen=8)  # Of the latest records.
        self._longest = 0
        self._samples = 0
        self._bytes = 0
        self._growing: GrowingChannel | None = None  # It is made anew when a trace is wanted after trimming.
        self._traces: list[Trace] | None = None

    @property
    def record_seconds(self) -> float:
        """Return how long it may take to fill the next record."""
        return max(self._lengths) / SECOND

    def is_overdue(self, now: float) -> bool:
        return now - self.came > _LEAST_WAIT + 1.25 * self.record_seconds

    def _starting_in(self, start: int, end: int) -> slice:
        return slice(bisect_left(self.records, start, key=_START), bisect_left(self.records, end, key=_START))

    def add(self, record: Record, now: float) -> Relation:
        """Keep the record unless it is a repeat, and return what it is. `now` is in seconds, on a monotonic clock."""
        found = relation(record, self.records[self._starting_in(record.start - self._longest, record.end)])
        if found is Relation.REPEATED:
            return found
        self._insert(record)
        self.tally.add(record, conflicts=found is Relation.CONFLICTING)
        self.came = now
        is_head_stale = now - self._head_came > max(_LEAST_WAIT, 2 * self.record_seconds)
        if record.end > self.head or found is Relation.CONFLICTING or is_head_stale:
            self.head = record.end
            self._head_came = now
        return found

    def _insert(self, record: Record) -> None:
        insort(self.records, record, key=_START)
        self.arrivals[record] = None
        if self._growing:
            self._growing.add(record.piece, record.samples)
        self._traces = None
        self._lengths.append(record.end - record.start)
        self._longest = max(self._longest, record.end - record.start)
        self._samples += len(record.samples)
        self._bytes += _size(record)

    def trim(self, seconds: float, most_bytes: float) -> None:
        """Drop records to stay near both limits. What is farthest from the present goes first."""

        def excess() -> float:
            return max(self._samples / self.rate / seconds, self._bytes / most_bytes)

        if excess() <= _SLACK:
            return
        while len(self.records) > 1 and excess() > 1:
            is_oldest_farther = self.head - self.records[0].end >= self.records[-1].start - self.head
            record = self.records.pop(0 if is_oldest_farther else -1)
            del self.arrivals[record]
            self._samples -= len(record.samples)
            self._bytes -= _size(record)
        self.is_trimmed = True
        self._traces = None
        self._growing = None

    def traces(self) -> list[Trace]:
        """Return the same objects for as long as nothing has come. The one that goes on has the channel's key."""
        if self._growing is None:
            self._growing = GrowingChannel()
            for record in self.arrivals:
                self._growing.add(record.piece, record.samples)
        if self._traces is None:
            traces = []
            for number, (trace, goes_on) in enumerate(self._growing.traces(), 1):
                key = self.key if goes_on else self.key + number * _KEYS_APART
                version = "" if goes_on else "before its clock was set"
                traces.append(replace(trace, key=key, files=(), version=version))
            self._traces = traces
        return self._traces


def place_in_stack(channel_id: str) -> tuple[str, int, str]:
    """Return a sort key by which a sensor's components stand together, the vertical first."""
    component = codes_of(channel_id)[3][-1:]
    order = _COMPONENTS.index(component) if component and component in _COMPONENTS else len(_COMPONENTS)
    return channel_id[:-1], order, channel_id


class Buffer:
    def __init__(self, seconds: float = KEPT_SECONDS) -> None:
        self.channels: list[Channel] = []  # As they are stacked.
        self.logs: deque[Record] = deque(maxlen=_MOST_LOGS)
        self._seconds = seconds
        self._by_id: dict[str, list[Channel]] = {}

    def channel_for(self, record: Record) -> Channel | None:
        """Return the record's channel, which is new for another rate or unit, or None if there are too many."""
        for channel in self._by_id.get(record.id, ()):
            if have_one_rate(record.rate, channel.rate) and record.unit == channel.unit:
                return channel
        if len(self.channels) >= MOST_CHANNELS:
            return None
        channel = Channel(record, key=len(self.channels) + 1)
        self._by_id.setdefault(record.id, []).append(channel)
        self.channels = sorted([*self.channels, channel], key=lambda each: place_in_stack(each.id))
        return channel

    def trim(self, channel: Channel) -> None:
        channel.trim(self._seconds, MOST_BYTES / len(self.channels))

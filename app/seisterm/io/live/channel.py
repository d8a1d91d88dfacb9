"""One channel's latest records, in order of time, whatever order they came in."""

from bisect import bisect_left, bisect_right
from collections import deque
from operator import attrgetter

from seisterm.core.time import SECOND
from seisterm.core.trace import Trace, elapsed
from seisterm.io.live.joined import Joined
from seisterm.io.live.records import JITTER, Record, Relation, relation
from seisterm.io.live.tally import Tally

_START = attrgetter("start")
_LEAST_WAIT = 3.0  # Seconds for which only late records come before they are taken for the present.
_SLACK = 1.05  # Trimming joins all anew, so it waits until there is this much too much.
_BYTES_OF_ITS_OBJECTS = 400


def _size(record: Record) -> int:
    """Its samples are held twice: by it, and joined."""
    return len(record.data) + 2 * record.samples.nbytes + _BYTES_OF_ITS_OBJECTS


class Channel:
    def __init__(self, first: Record, key: int) -> None:
        self.id = first.id
        self.rate = first.rate
        self.unit = first.unit
        self.records: list[Record] = []
        self.tally = Tally()
        self.head = first.start  # Its present: the end of the newest record, unless the clock has been set back.
        self._first = first
        self.key = key
        self.came = 0.0  # When its last new record did.
        self._head_came = 0.0
        self._splice: int | None = None
        self._lengths: deque[int] = deque(maxlen=8)  # Of the latest records.
        self._longest = 0
        self._samples = 0
        self._bytes = 0
        self._joined: Joined | None = None
        self._trace: Trace | None = None

    @property
    def record_seconds(self) -> float:
        """How long it may take to fill the next record."""
        return max(self._lengths) / SECOND

    @property
    def splice(self) -> int | None:
        """Where the clock was last set back to, while samples from before that are kept. No gap shows it."""
        return self._splice if self._splice is not None and self.records[0].start <= self._splice else None

    def is_overdue(self, now: float) -> bool:
        return now - self.came > _LEAST_WAIT + 1.25 * self.record_seconds

    def _starting_in(self, start: int, end: int) -> slice:
        return slice(bisect_left(self.records, start, key=_START), bisect_left(self.records, end, key=_START))

    def add(self, record: Record, now: float) -> Relation:
        """`now` is in seconds, on a clock that is never set."""
        found = relation(record, self.records[self._starting_in(record.start - self._longest, record.end)])
        if found is Relation.REPEATED:
            return found
        if found is Relation.CONFLICTING:
            # After the clock was set back, each record takes the place of those that began during it.
            slack = elapsed(JITTER, self.rate)
            if record.start < self.head - slack:
                self._splice = record.start
            self._remove(self._starting_in(record.start - slack, record.end - slack))
        self._insert(record)
        self.tally.add(record)
        self.came = now
        is_head_stale = now - self._head_came > max(_LEAST_WAIT, 2 * self.record_seconds)
        if record.end > self.head or found is Relation.CONFLICTING or is_head_stale:
            self.head = record.end
            self._head_came = now
        return found

    def _insert(self, record: Record) -> None:
        place = bisect_right(self.records, record.start, key=_START)
        if self._joined and place == len(self.records):
            self._joined.append(record)
        else:
            self._joined = None
        self.records.insert(place, record)
        self._trace = None
        self._lengths.append(record.end - record.start)
        self._longest = max(self._longest, record.end - record.start)
        self._samples += len(record.samples)
        self._bytes += _size(record)

    def _remove(self, places: slice) -> None:
        for record in self.records[places]:
            self._samples -= len(record.samples)
            self._bytes -= _size(record)
        del self.records[places]
        self._joined = None
        self._trace = None

    def trim(self, seconds: float, most_bytes: float) -> None:
        """What is farthest from the present goes first."""

        def excess() -> float:
            return max(self._samples / self.rate / seconds, self._bytes / most_bytes)

        if excess() <= _SLACK:
            return
        while len(self.records) > 1 and excess() > 1:
            is_oldest_farther = self.head - self.records[0].end >= self.records[-1].start - self.head
            self._remove(slice(0, 1) if is_oldest_farther else slice(-1, None))

    def trace(self) -> Trace | None:
        """Up to the present. It is the same object for as long as nothing has come."""
        if self._trace is None:
            count = bisect_left(self.records, self.head, key=_START)
            joined = self._joined if count == len(self.records) else None
            joined = joined or Joined(self._first, self.records[:count])
            self._joined = joined if count == len(self.records) else None
            self._trace = joined.trace(self.key)
        return self._trace

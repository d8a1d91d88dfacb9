"""Runs a feed on its own thread, keeps and records what it brings, and says how things stand."""

import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import explain
from seisterm.core.text import some_of
from seisterm.core.time import MINUTE, SECOND, date_and_clock, duration, time_words
from seisterm.core.trace import Trace
from seisterm.io.assembly.runs import MOST_SLIP, leap_before
from seisterm.io.live.buffer import KEPT_SECONDS, MOST_CHANNELS, Buffer, Channel
from seisterm.io.live.feed import Feed, Status, station_of
from seisterm.io.live.file_feed import FileFeed
from seisterm.io.live.origin import Address, Files, LiveOptions
from seisterm.io.live.recorder import Recorder
from seisterm.io.live.records import Record, Relation, relation
from seisterm.io.live.seedlink.feed import SeedLinkFeed
from seisterm.io.live.simulation import SimulatedFeed
from seisterm.io.live.stations import Stations

_LEAST_PATIENCE = 3.0  # Seconds.
_PATIENCE_MARGIN = 1.25
_QUIET = 3.0  # Seconds without a record, after which the status counts them.
_SAME_TOPIC = 60.0  # Seconds between warnings on one topic.
_SAME_JUMP = 3.0  # Seconds within which a station's channels all show a jump of its clock.
_MOST_NOTES = 200

_FIRST_PICTURE = 60.0  # Seconds that a server is asked for, so that the screen does not begin empty.


class Pace:
    """Tells a stall from the usual pause between records."""

    def __init__(self, now: float) -> None:
        self.last = now  # When the last new record came.
        self._pauses: deque[float] = deque(maxlen=8)
        self._has_begun = False

    def came(self, now: float) -> None:
        if self._has_begun and now - self.last > 1:
            self._pauses.append(now - self.last)
        self._has_begun = True
        self.last = now

    def usual(self, record_seconds: float) -> float:
        """Return the usual pause in seconds. One long pause was a stall, but two show that records come in batches."""
        _, second, *_ = sorted([*self._pauses, 0.0, 0.0], reverse=True)
        return max(record_seconds, min(second, 60.0))

    def patience(self, record_seconds: float) -> float:
        return max(_LEAST_PATIENCE, _PATIENCE_MARGIN * self.usual(record_seconds))


class Note(NamedTuple):
    text: str
    is_of_link: bool = False
    is_warning: bool = True
    ends_warning: bool = False  # Whether it tells that an earlier warning no longer holds.


def _have_stopped(stations: Collection[str]) -> str:
    return f"{some_of(sorted(stations), 3)} {'has' if len(stations) == 1 else 'have'} stopped"


class Watch:
    """Takes a feed's records, and serves whoever shows them. Its methods may be called from any thread."""

    def __init__(self, feed: Feed, folder: Path | None = None, seconds: float = KEPT_SECONDS) -> None:
        """Watch the feed, record it to `folder` if there is one, and keep `seconds` of each channel."""
        self.feed = feed
        self.error: Exception | None = None  # What has ended the feed.
        self.ended = threading.Event()
        # These are called from the feed's thread: for each new record, and for a note or another activity.
        self.brought: Callable[[], None] = lambda: None
        self.wake: Callable[[], None] = lambda: None
        self._buffer = Buffer(seconds)
        self._pace = Pace(time.monotonic())
        self._stations = Stations()
        self._lock = threading.Lock()
        self._writing = threading.Lock()
        self._notes: deque[Note] = deque(maxlen=_MOST_NOTES)
        self._warned_at: dict[str, float] = {}
        self.recorder = Recorder(folder, self.warn) if folder else None
        feed.wake = lambda: self.wake()

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        try:
            self.feed.run(self)
        except Exception as error:
            self.error = error
        self.ended.set()
        self.wake()

    def stop(self) -> None:
        """Put the recording on the disk. No record is taken or written after this."""
        with self._writing:
            self.feed.stop()
            if self.recorder:
                self.recorder.sync()

    # For the feed.

    def take(self, record: Record) -> bool:
        with self._writing:
            if self.feed.stopped.is_set():
                return False
            if record.is_damaged:
                if self.recorder:
                    self.recorder.write(record)
                return False
            with self._lock:
                is_new = self._keep(record) if len(record.samples) else self._keep_log(record)
            if is_new:
                self.brought()
                if self.recorder:
                    self.recorder.write(record)
        return is_new

    def _keep_log(self, record: Record) -> bool:
        if relation(record, self._buffer.logs) is Relation.REPEATED:
            return False
        self._buffer.logs.append(record)
        return True

    def _keep(self, record: Record) -> bool:
        now = time.monotonic()
        channel = self._buffer.channel_for(record)
        if channel is None:
            self.warn(f"only the first {MOST_CHANNELS:,} channels are kept in memory; choose fewer", "channels")
        else:
            head = channel.head
            found = channel.add(record, now)
            if found is Relation.REPEATED:
                return False
            self._buffer.trim(channel)
            if record.is_suspect:
                words = "unless a sound copy comes, its samples are kept but may be wrong"
                when = date_and_clock(record.start)
                self.warn(f"{record.id}: Steim's check failed in the record at {when}; {words}", "damage")
            self._warn_of_jump(record, found, head, is_present=channel.head == record.end)
            self._tell_of_stations(station_of(record.id), now)
        self._pace.came(now)
        return True

    def _tell_of_stations(self, sender: str, now: float) -> None:
        """Say if the station that has just sent a record had stopped, and warn of others that have."""
        pause = self._stations.came(sender, now)
        if pause is not None:
            text = f"{sender} is sending again, after {duration(round(pause) * SECOND)}"
            self._notes.append(Note(text, is_warning=False, ends_warning=True))
            self.wake()
        if stopped := self._stations.newly_stopped(self._buffer.channels, now):
            silence = duration(round(min(stopped.values())) * SECOND)
            self.warn(f"{_have_stopped(stopped)}: no record for {silence}, while others come")

    def _warn_of_jump(self, record: Record, found: Relation, head: int, is_present: bool) -> None:
        """Warn if the record's time jumps away from `head`, which is where its channel had got to."""
        start = record.start
        step = start - head
        if leap_before(start, head, record.rate):
            return
        span = min(start, head), max(start, head) + 1
        when = time_words(start, span)
        if found is Relation.CONFLICTING and step < -MOST_SLIP * SECOND / record.rate:
            words = f"goes back by {duration(-step)} to {when}: its clock was set, so a new trace begins"
        elif is_present and step < -MINUTE:
            words = f"goes back by {duration(-step)} to {when}: only old records come, or its clock was set"
        elif step > MINUTE:
            since = time_words(head, span)
            words = f"jumps ahead by {duration(step)} at {since}: records are missing, or its clock was set"
        else:
            return
        self.warn(f"{record.id}: time {words}", f"clock {station_of(record.id)} {step > 0}", _SAME_JUMP)

    def _is_too_soon(self, topic: str, pause: float) -> bool:
        """Tell whether that topic came up within the pause. If not, the pause begins."""
        now = time.monotonic()
        if topic in self._warned_at and now < self._warned_at[topic] + pause:
            return True
        self._warned_at[topic] = now
        return False

    def warn(self, text: str, topic: str = "", pause: float = _SAME_TOPIC) -> None:
        if not (topic and self._is_too_soon(topic, pause)):
            self._notes.append(Note(text))
            self.wake()

    def say(self, text: str) -> None:
        if not self._is_too_soon(text, _SAME_TOPIC):
            self._notes.append(Note(text, is_warning=False))
            self.wake()

    def note(self, text: str) -> None:
        self._notes.append(Note(text, is_of_link=True))
        self.wake()

    def heads(self) -> Mapping[str, int]:
        with self._lock:
            return {channel.id: channel.head for channel in self._buffer.channels}

    def _record_seconds(self) -> float:
        with self._lock:
            channels = self._buffer.channels
            if stopped := self._stations.stopped:
                channels = [channel for channel in channels if station_of(channel.id) not in stopped]
            return min((channel.record_seconds for channel in channels), default=0.0)

    def patience(self) -> float:
        return self._pace.patience(self._record_seconds())

    def silence(self) -> float:
        return time.monotonic() - self._pace.last

    def stopped_stations(self) -> frozenset[str]:
        return self._stations.stopped

    # For whoever watches.

    def new_notes(self) -> list[Note]:
        return [self._notes.popleft() for _ in range(len(self._notes))]

    def status(self) -> Status:
        if self.ended.is_set():
            return Status("stopped", explain(self.error) if self.error else "", self.error)
        if activity := self.feed.activity:
            return activity
        silence = self.silence()
        has_begun = bool(self._buffer.channels)
        stopped = _have_stopped(self._stations.stopped) if self._stations.stopped else ""
        if silence < _QUIET:
            return Status("receiving", stopped) if has_begun else Status("waiting", "no record has come yet")
        quiet = f"no record {'for' if has_begun else 'yet, after'} {duration(int(silence) * SECOND)}"
        if silence < self.patience():
            usual = round(self._pace.usual(self._record_seconds()))
            due = f"one is due about every {duration(usual * SECOND)}"
            return Status("waiting", "; ".join(filter(None, (quiet, due, stopped))))
        return Status("stalled", "; ".join(filter(None, (quiet, self.feed.why_silent))))

    @property
    def channels(self) -> list[Channel]:
        return self._buffer.channels

    def traces(self) -> list[Trace]:
        with self._lock:
            return [trace for channel in self._buffer.channels for trace in channel.traces()]

    def present(self, key: int | None, reach: int) -> int:
        """Return the newest time, but ignore a clock that is over `reach` ns ahead of the trace with that key.

        If that trace has stopped, the one whose record came last takes its place.
        """
        now = time.monotonic()
        with self._lock:
            channels = self._buffer.channels
            guide = next((each for each in channels if each.key == key and not each.is_overdue(now)), None)
            guide = guide or max(channels, key=lambda each: each.came)
            furthest = guide.head + reach + round(2 * guide.record_seconds * SECOND)
            return max(each.head for each in channels if each.head <= furthest)

    def overdue(self) -> set[int]:
        """Return the keys of the traces that have stopped."""
        now = time.monotonic()
        with self._lock:
            return {channel.key for channel in self._buffer.channels if channel.is_overdue(now)}

    def latencies(self) -> dict[int, float]:
        """Return the seconds from each channel's last sample until now on this computer's clock, by its key."""
        now = time.time_ns()
        return {channel.key: (now - channel.head) / SECOND + 1 / channel.rate for channel in self._buffer.channels}

    def records(self) -> list[Record]:
        """Return all records that are kept, channel by channel, in the order in which they came."""
        with self._lock:
            return [*(record for channel in self._buffer.channels for record in channel.arrivals), *self._buffer.logs]

    def logs(self) -> list[Record]:
        with self._lock:
            return [record for record in self._buffer.logs if record.text]


def _feed(options: LiveOptions, is_attended: bool) -> Feed:
    origin = options.origin
    if isinstance(origin, Address):
        back = _FIRST_PICTURE if options.back is None and is_attended else options.back
        return SeedLinkFeed(origin, options.patterns, back, options.tls, is_attended)
    if isinstance(origin, Files):
        return FileFeed(origin.paths, options.patterns, KEPT_SECONDS if options.back is None else options.back)
    return SimulatedFeed(())


def watch_for(options: LiveOptions, is_attended: bool) -> Watch:
    """Return a watch on the origin that the options name. It is not started yet."""
    return Watch(_feed(options, is_attended), options.folder, KEPT_SECONDS + (options.back or 0))

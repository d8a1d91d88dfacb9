"""Defines what all sources of live records have in common."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from seisterm.core.channel_codes import id_matches
from seisterm.io.live.records import Record

_ANY_CHANNEL = ".*.*"


def station_of(channel: str) -> str:
    """Return NET.STA of a channel's id."""
    return channel.rsplit(".", 2)[0]


def whole_station(station: str) -> str:
    """Return the id that stands for all channels of NET.STA, where a server does not name them."""
    return station + _ANY_CHANNEL


def is_whole_station(name: str) -> bool:
    return name.endswith(_ANY_CHANNEL)


class Sink(Protocol):
    """Takes what a feed delivers."""

    def take(self, record: Record) -> bool:
        """Keep the record, and return whether it was new."""

    def warn(self, text: str, topic: str = "") -> None:
        """Warn the user. The warnings on one topic are thinned out."""

    def say(self, text: str) -> None:
        """Tell what the feed has dealt with by itself."""

    def note(self, text: str) -> None:
        """Tell of the state of the link, which the status shows too."""

    def heads(self) -> Mapping[str, int]:
        """Return the time that each channel has reached, by its id."""

    def patience(self) -> float:
        """Return the seconds without a record after which the feed counts as stalled."""

    def silence(self) -> float:
        """Return the seconds since the last new record, or since the start."""

    def stopped_stations(self) -> frozenset[str]:
        """Return NET.STA of those that send nothing while others do."""


class Status(NamedTuple):
    word: str  # Connecting, choosing, waiting, receiving, stalled, retrying or stopped.
    reason: str = ""
    error: Exception | None = None  # What the reason comes from, for a front end to spell the option that solves it.

    def __str__(self) -> str:
        return f"{self.word}: {self.reason}" if self.reason else self.word


class Offered(NamedTuple):
    """Names a channel or a whole station in a server's list, with the time at which its data ends."""

    id: str
    end: int | None
    has_samples: bool = True


class Feed:
    """Delivers records. `run` has its own thread, and returns once `stopped` is set, or raises if it cannot go on."""

    name: str
    activity: Status | None = None  # Connecting, retrying or choosing. None while records can come.
    why_silent = ""
    awaits_list = False  # Whether it cannot begin until the source has said what it has.
    offered: Sequence[Offered] = ()  # While it waits for `choose`.

    def __init__(self, patterns: Sequence[str]) -> None:
        self.patterns = patterns
        self.stopped = threading.Event()
        self.wake: Callable[[], None] = lambda: None  # To be called when the activity changes.
        self._wanted: dict[str, bool] = {}

    def run(self, sink: Sink) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        self.stopped.set()

    def choose(self, ids: Sequence[str]) -> None:
        raise NotImplementedError

    def expected(self) -> list[str]:
        """Return the ids of the wanted channels of samples, or whole stations, that the source says it has."""
        return []

    def wants(self, channel: str) -> bool:
        if channel not in self._wanted:
            self._wanted[channel] = not self.patterns or any(id_matches(channel, each) for each in self.patterns)
        return self._wanted[channel]

    def turn_to(self, activity: Status | None) -> None:
        self.activity = activity
        self.wake()

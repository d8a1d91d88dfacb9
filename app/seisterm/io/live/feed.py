"""What all sources of live records have in common."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from seisterm.core.channel_codes import id_matches
from seisterm.io.live.records import Record


class Sink(Protocol):
    """What a feed delivers to."""

    def take(self, record: Record) -> bool:
        """Returns whether it was new."""

    def warn(self, text: str, topic: str = "") -> None:
        """A topic's warnings are thinned out."""

    def say(self, text: str) -> None:
        """Tell what the feed has dealt with by itself."""

    def note(self, text: str) -> None:
        """Of the link, which the status shows too."""

    def heads(self) -> Mapping[str, int]:
        """The present of each channel."""

    def patience(self) -> float:
        """The seconds without a record that are too many."""

    def silence(self) -> float:
        """The seconds since the last new record, or since the start."""


class Activity(NamedTuple):
    word: str  # Connecting, retrying or choosing.
    reason: str


class Offered(NamedTuple):
    """A channel in a server's list."""

    id: str
    end: int | None


class Feed:
    """`run` has a thread to itself. It returns once `stopped` is set, or raises if it cannot go on."""

    name: str
    activity: Activity | None = None  # None while records can come.
    why_silent = ""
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
        """The wanted channels that the source says it has."""
        return []

    def wants(self, channel: str) -> bool:
        if channel not in self._wanted:
            self._wanted[channel] = not self.patterns or any(id_matches(channel, each) for each in self.patterns)
        return self._wanted[channel]

    def turn_to(self, activity: Activity | None) -> None:
        self.activity = activity
        self.wake()

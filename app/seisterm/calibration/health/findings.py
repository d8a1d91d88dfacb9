"""A fault that was found in a channel, or an event."""

from typing import NamedTuple


class Finding(NamedTuple):
    kind: str
    fails: bool  # Otherwise it is a warning, unless its kind is "event".
    text: str
    start: int | None = None  # Where the first or the worst case is.
    end: int | None = None

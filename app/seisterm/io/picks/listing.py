"""Describes what a file of picks holds."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from seisterm.core.errors import FormatError
from seisterm.core.picks import PICK_NAME, RESERVED_NAMES, Pick
from seisterm.core.text import excerpt
from seisterm.core.time import clock, date


class Listed(NamedTuple):
    id: str  # Of its trace.
    pick: Pick
    letter: str = ""  # It tells apart traces that have one id.

    @property
    def description(self) -> str:
        return f"{self.pick.name} on {self.id} at {date(self.pick.time)} {clock(self.pick.time, 2)}"


class Listing(NamedTuple):
    picks: list[Listed]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    resolution: int = 1000  # Of the times, in nanoseconds.
    is_whole: bool = True  # Whether the format has room for every pick's polarity and uncertainty.


def is_pick_name(name: str) -> bool:
    return bool(re.fullmatch(PICK_NAME, name)) and name.upper() not in RESERVED_NAMES


def checked_uncertainty(seconds: float) -> float | None:
    if not (math.isfinite(seconds) and seconds >= 0):
        raise FormatError(f"an uncertainty is a number of seconds, not {seconds}")
    return seconds or None


def uncertainty_in(text: str) -> float | None:
    try:
        return checked_uncertainty(float(text.replace(",", ".") or 0))
    except ValueError:
        raise FormatError(f"an uncertainty is a number of seconds, not {excerpt(text)}") from None

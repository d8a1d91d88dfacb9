"""Describes what a file of picks holds."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from seisterm.core.channel_codes import codes_of
from seisterm.core.errors import FormatError
from seisterm.core.picks import PICK_NAME, RESERVED_NAMES, Pick
from seisterm.core.time import iso
from seisterm.core.trace import Trace


class Listed(NamedTuple):
    id: str  # Of its trace.
    pick: Pick
    letter: str = ""  # It tells apart traces that have one id.

    @property
    def description(self) -> str:
        return f"{self.pick.name} on {self.id} at {iso(self.pick.time)}"


class Listing(NamedTuple):
    picks: list[Listed]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()


def is_pick_name(name: str) -> bool:
    return bool(re.fullmatch(PICK_NAME, name)) and name.upper() not in RESERVED_NAMES


def checked_uncertainty(seconds: float) -> float | None:
    if not (math.isfinite(seconds) and seconds >= 0):
        raise FormatError(f"an uncertainty is a number of seconds, not {seconds}")
    return seconds or None


def is_on_station(trace: Trace, wanted: str) -> bool:
    """Tell whether a pick's id names no channel, but the trace's station. Codes that it leaves empty match any."""
    codes = [*wanted.split("."), "", ""] if wanted.count(".") == 1 else codes_of(wanted)
    return not codes[3] and all(code in ("", own) for code, own in zip(codes, codes_of(trace.id), strict=True))

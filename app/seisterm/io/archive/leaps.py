"""Keeps the samples of a leap second, which would otherwise look like a conflicting overlap."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from seisterm.core.leap_seconds import leap_between
from seisterm.core.time import HOUR, SECOND
from seisterm.io.waveforms.pieces import Piece

_LATEST_STEP = HOUR  # A digitizer may set its clock back only at the next lock.


def _is_about(difference: int, expected: int, rate: float) -> bool:
    return abs(difference - expected) < min(SECOND / rate, SECOND) / 2


def without_repeated_seconds(pieces: Sequence[Piece]) -> tuple[list[Piece], list[int]]:
    """A channel's pieces in the order of recording, with those after a leap second moved on by it; and the leaps."""
    result = list(pieces[:1])
    leaps: list[int] = []
    shift = 0
    for earlier, piece in pairwise(pieces):
        step = piece.start - earlier.end
        leap = leap_between(piece.start - _LATEST_STEP, earlier.end + SECOND // 2) if step < 0 else None
        if leap is not None and leap not in leaps and _is_about(step, -SECOND, piece.rate):
            leaps.append(leap)
            shift += SECOND
        elif shift and step > shift + SECOND / piece.rate:
            shift = 0
        result.append(replace(piece, start=piece.start + shift, stamped_end=piece.end + shift) if shift else piece)
    return result, leaps

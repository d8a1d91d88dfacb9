"""Finds each record's quality code, timing quality and flags. They seldom change, so few records are parsed."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from pymseed import MS3Record

from seisterm.core.header import Annotation, RecordState
from seisterm.core.trace import Integers, Samples
from seisterm.io.waveforms.mseed import extra_headers, framing

# Of a version 2 record: the channel's codes; then the quality code, flags, number of blockettes and time correction.
_CODES = list(range(8, 20))
_STATE = [6, *range(36, 44)]
_FIRST_BLOCKETTE = 46
_MOST_BLOCKETTES = 4
_NO_QUALITY = 255


@lru_cache(maxsize=1024)
def _without_our_own(extra: str) -> str:
    try:
        headers = {key: value for key, value in json.loads(extra).items() if key != extra_headers.KEY}
    except (ValueError, AttributeError, RecursionError):
        return ""
    return json.dumps(headers, separators=(",", ":")) if headers else ""


def state_of(record: MS3Record) -> RecordState:
    try:
        extra = _without_our_own(record.extra)
    except UnicodeDecodeError:
        extra = ""
    return RecordState(record.pubversion, record.flags, extra)


def _timing_qualities(data: Samples, starts: Integers) -> Samples:
    """From blockette 1001. Blockettes start within 256 bytes, so the order of a place's two bytes is no matter."""
    qualities = np.full(len(starts), _NO_QUALITY, np.uint8)
    links = starts + _FIRST_BLOCKETTE
    for _ in range(_MOST_BLOCKETTES):
        places = data[links] | data[links + 1]
        if not places.any():
            break
        blockettes = np.minimum(starts + places, len(data) - 5)
        first, second = data[blockettes], data[blockettes + 1]
        is_1001 = (places > 0) & (np.minimum(first, second) == 0x03) & (np.maximum(first, second) == 0xE9)
        qualities[is_1001] = data[blockettes[is_1001] + 4]
        links = np.where(places > 0, blockettes + 2, links)
    return qualities


def _changes_in_version_2(data: Samples, starts: Integers) -> Integers:
    """The numbers of the records that differ from their channel's last."""
    marks = np.column_stack([data[starts[:, None] + (_CODES + _STATE)], _timing_qualities(data, starts)])
    codes = marks[:, : len(_CODES)]
    order = np.arange(len(starts)) if (codes == codes[0]).all() else np.lexsort(codes.T)
    marks = marks[order]
    changes: Integers = order[np.append(True, (marks[1:] != marks[:-1]).any(axis=1))]
    return changes


def _changes_in_version_3(data: memoryview, starts: Sequence[int]) -> Iterator[int]:
    latest: dict[bytes, tuple[int, int, bytes]] = {}
    for number, start in enumerate(starts):
        name_end = start + 40 + data[start + 33]
        extra_end = name_end + data[start + 34] + 256 * data[start + 35]
        name = bytes(data[start + 40 : name_end])
        mark = data[start + 3], data[start + 32], bytes(data[name_end:extra_end])
        if latest.get(name) != mark:
            latest[name] = mark
            yield number


def annotations_in(run: memoryview) -> dict[str, list[Annotation]]:
    """By source id, in order of time."""
    data = np.frombuffer(run, np.uint8)
    bounds = framing.record_bounds(run)
    is_version_3 = data[bounds[:-1]] == ord("M")
    older, newer = np.flatnonzero(~is_version_3), np.flatnonzero(is_version_3)
    changes = newer[list(_changes_in_version_3(run, bounds[newer].tolist()))].tolist()
    if len(older):
        changes += older[_changes_in_version_2(data, bounds[older])].tolist()
    found: dict[str, list[Annotation]] = {}
    for number in changes:
        record = MS3Record.parse(run[bounds[number] : bounds[number + 1]], validate_crc=False)
        found.setdefault(record.sourceid, []).append(Annotation(record.starttime, state_of(record)))
    return {name: sorted(annotations) for name, annotations in found.items()}


def during(annotations: Sequence[Annotation], start: int, end: int) -> list[Annotation]:
    """Those that hold between two times, the first of them from `start`."""
    if not annotations:
        return []
    first = max(bisect_right(annotations, start, key=lambda each: each.start) - 1, 0)
    last = bisect_left(annotations, end, key=lambda each: each.start)
    return [Annotation(start, annotations[first].state), *annotations[first + 1 : last]]

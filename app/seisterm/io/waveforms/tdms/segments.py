"""Walks the segments of a TDMS file, to find how much of it is sound and where a channel's properties change.

npTDMS trusts every size that it finds, gives nothing of a file with one damaged segment, and keeps only the last value
of a property, which for a start time is that of the last block.
"""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from seisterm.core.time import SECOND
from seisterm.runtime import memory
from seisterm.runtime.jobs import checkpoint

# The tag, the table of contents, and version 4712 or 4713 in either byte order.
LEAD_IN = re.compile(rb"TDSm.{4}(?:[\x68\x69]\x12\0\0|\0\0\x12[\x68\x69])", re.DOTALL)
_LEAD_IN_BYTES = 28
_HAS_METADATA, _NEW_OBJECTS, _BIG_ENDIAN = 0x02, 0x04, 0x40
_NO_DATA, _AS_BEFORE = 0xFFFFFFFF, 0
_DAQMX_SCALER_BYTES = {0x1269: 20, 0x126A: 17}
_VOID, _STRING, _TIME_STAMP = 0, 0x20, 0x44
# Struct's codes for the data types. Complex numbers, the last two, are only passed over.
_CODES = {
    **dict(enumerate("bhiqBHIQfd", 1)),
    **{_VOID: "0s", 0x19: "f", 0x1A: "d", 0x21: "?", _TIME_STAMP: "16s", 0x08000C: "8s", 0x10000D: "16s"},
}
_MOST_SCALES = 1000
_ANY_CHUNK = 16 * memory.MIB  # A segment may end within a chunk of this size, whatever its own length.
_FOLLOWED = re.compile(r"wf_(start_time|start_offset|increment)$|unit_string$|NI_Scal|NI_Number_Of_Scales$")
Properties = dict[str, Any]


class Stamp(NamedTuple):
    since_1904: int  # Nanoseconds.


class _Index(NamedTuple):
    """Says what one chunk holds of a channel."""

    values: int
    sizes: Mapping[str | int, int]  # In bytes: by the channel's path, or by the number of a buffer that DAQmx shares.
    kind: int


_NOTHING = _Index(0, {}, _VOID)


@dataclass
class Outline:
    length: int = 0  # Of the part of the file that can be read.
    fault: str = ""
    # By path, and by the sample from which they hold: the properties that bear on times and values.
    changes: dict[str, dict[int, Properties]] = field(default_factory=dict)


class _Cursor:
    """Reads a segment's metadata, and raises struct.error at its end."""

    def __init__(self, data: bytes, order: str) -> None:
        self._data = data
        self._order = order
        self._offset = 0

    def take(self, codes: str) -> tuple[Any, ...]:
        values = struct.unpack_from(self._order + codes, self._data, self._offset)
        self._offset += struct.calcsize(self._order + codes)
        return values

    def number(self) -> int:
        return int(self.take("I")[0])

    def text(self) -> str:
        written: bytes = self.take(f"{self.number()}s")[0]
        return written.decode(errors="replace")

    def value(self) -> Any:
        kind = self.number()
        if kind == _STRING:
            return self.text()
        if kind != _TIME_STAMP:
            return self.take(_CODES[kind])[0]
        if self._order == "<":
            fraction, seconds = self.take("Qq")
        else:
            seconds, fraction = self.take("qQ")
        return Stamp(seconds * SECOND + round(fraction * SECOND / 2**64))

    def index(self, path: str, header: int) -> _Index:
        kind, dimension, count = self.take("IIQ")
        if dimension != 1:
            raise ValueError("a channel has more than one dimension")
        if header in _DAQMX_SCALER_BYTES:
            buffers = [self.take(f"4xI{_DAQMX_SCALER_BYTES[header] - 8}x")[0] for _ in range(self.number())]
            widths = [self.number() for _ in range(self.number())]
            sizes = {buffer: count * widths[buffer] for buffer in buffers}
        elif kind == _STRING:
            sizes = {path: self.take("Q")[0]}
        else:
            sizes = {path: count * struct.calcsize(f"<{_CODES[kind]}")}
        if count > sum(sizes.values()):
            raise ValueError("a channel has more values than bytes")
        return _Index(count, sizes, kind)


class _Walk:
    """Holds what later segments take over from earlier ones."""

    def __init__(self, data: bytes) -> None:
        self.outline = Outline()
        self._data = data
        self._indexes: dict[str, _Index] = {}
        self._with_data: dict[str, _Index] = {}  # In the order of a chunk.
        self._counts: dict[str, int] = {}

    def _objects(self, cursor: _Cursor) -> dict[str, Properties]:
        """Return the properties that the metadata sets, and note which channels have data."""
        found = {}
        for _ in range(cursor.number()):
            path, header = cursor.text(), cursor.number()
            if not re.fullmatch(r"/|(?:/'(?:[^']|'')*+'){1,2}", path):
                raise ValueError("an object has no path")
            if header not in (_NO_DATA, _AS_BEFORE):
                index = cursor.index(path, header)
                if self._indexes.get(path, index).kind != index.kind:
                    raise ValueError("a channel changes its type")
                self._indexes[path] = index
            self._with_data[path] = _NOTHING if header == _NO_DATA else self._indexes[path]
            properties = {cursor.text(): cursor.value() for _ in range(cursor.number())}
            scales = [int(match[1]) for key in properties if (match := re.match(r"NI_Scale\[(\d+)", key))]
            if max([int(properties.get("NI_Number_Of_Scales", 0)), *scales]) > _MOST_SCALES:
                raise ValueError("a channel has too many scales")
            found[path] = {key: value for key, value in properties.items() if _FOLLOWED.match(key)}
        return found

    def _chunk_bytes(self) -> int:
        sizes: dict[str | int, int] = {}
        for index in self._with_data.values():
            for key, size in index.sizes.items():
                sizes[key] = max(size, sizes.get(key, 0))
        return sum(sizes.values())

    def _counts_in(self, length: int, stated: int) -> dict[str, int]:
        """Return each channel's values in a segment's `length` bytes of data, which a cut leaves below `stated`."""
        chunk = self._chunk_bytes()
        if length and not (0 < chunk <= max(stated, _ANY_CHUNK) and memory.fits(chunk)):
            raise ValueError("a chunk does not fit its segment")
        shares = {path: divmod(index.values * length, chunk or 1) for path, index in self._with_data.items()}
        if length == stated and any(rest for _, rest in shares.values()):
            raise ValueError("a segment ends within a value")
        return {path: count for path, (count, _) in shares.items()}

    def _check_texts(self, start: int, end: int, order: str) -> None:
        """Raise an error unless the texts in that data end where they should. npTDMS reads on from wherever they do."""
        chunk = self._chunk_bytes()
        position = start
        for index in self._with_data.values():
            size = sum(index.sizes.values())
            if index.kind == _STRING and index.values:
                for place in range(position, end - size + 1, chunk):
                    ends = list(struct.unpack_from(f"{order}{index.values}I", self._data, place))
                    if ends != sorted(ends) or 4 * index.values + ends[-1] != size:
                        raise ValueError("a channel's texts do not fill their place")
            position += size

    def take_segment(self) -> None:
        """Add the next segment to the outline, or raise an error if it is not sound."""
        data, start = self._data, self.outline.length
        if not LEAD_IN.match(data, start):
            raise ValueError("a segment has no lead-in")
        contents = data[start + 4]
        order = ">" if contents & _BIG_ENDIAN else "<"
        length, metadata = struct.unpack_from(f"{order}2Q", data, start + 12)
        start += _LEAD_IN_BYTES
        end = min(start + length, len(data))
        if start + metadata > end or (not LEAD_IN.match(data, end) and LEAD_IN.search(data, start, end + 11)):
            raise ValueError("a segment's length is wrong")
        properties = {}
        if contents & _HAS_METADATA:
            if contents & _NEW_OBJECTS:
                self._with_data = {}
            properties = self._objects(_Cursor(data[start : start + metadata], order))
        elif not self.outline.length:
            raise ValueError("the first segment has no metadata")
        counts = self._counts_in(end - start - metadata, length - metadata)
        self._check_texts(start + metadata, end, order)
        for path, changed in properties.items():
            if changed:
                self.outline.changes.setdefault(path, {}).setdefault(self._counts.get(path, 0), {}).update(changed)
        for path, count in counts.items():
            self._counts[path] = self._counts.get(path, 0) + count
        self.outline.length = end
        if end < start + length:
            self.outline.fault = "its last segment is cut short or was never closed, and is read as far as it goes"


def outline_of(data: bytes) -> Outline:
    """Return the outline of the file, up to its first damaged segment."""
    walk = _Walk(data)
    while walk.outline.length < len(data):
        checkpoint()
        try:
            walk.take_segment()
        except (ValueError, LookupError, TypeError, OverflowError, struct.error):
            walk.outline.fault = f"it is cut short or damaged from byte {walk.outline.length:,} on, which is not read"
            break
    return walk.outline

"""Unpacks and checks the variables of a version 5 file, since SciPy trusts every size and type that it finds."""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from seisterm.core.errors import FormatError
from seisterm.io.files.compression import Allowance
from seisterm.io.waveforms.declaration import Scan
from seisterm.runtime.jobs import checkpoint

HEADER_BYTES = 128
_MATRIX = 14
_COMPRESSED = 15
_PLAIN_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_STRUCT = 2
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX = 0x800
_DEEPEST = 8
_EMPTY_MATRIX = (_MATRIX, 0)


class _Element(NamedTuple):
    kind: int
    body: bytes


def _elements(data: bytes, order: str) -> Iterator[_Element]:
    offset = 0
    while offset < len(data):
        kind, length = struct.unpack_from(f"{order}2I", data, offset)
        start, end = offset + 8, offset + 8 + length + (0 if kind == _COMPRESSED else -length % 8)
        if kind >> 16:  # A small element holds its length and its data within the tag.
            length, kind = divmod(kind, 1 << 16)
            start, end = offset + 4, offset + 8
        if start + length > min(end, len(data)):
            raise ValueError("a variable is cut short")
        yield _Element(kind, data[start : start + length])
        offset = end


def _packed(element: _Element, order: str) -> bytes:
    if 0 < len(element.body) <= 4:
        return struct.pack(f"{order}I", len(element.body) << 16 | element.kind) + element.body.ljust(4, b"\0")
    return struct.pack(f"{order}2I", element.kind, len(element.body)) + element.body + bytes(-len(element.body) % 8)


def _checked(matrix: _Element, order: str, depth: int = 0) -> bytes | None:
    """A real array or a single structure, packed again. None for any other kind of variable."""
    if matrix.kind != _MATRIX:
        raise ValueError("an element is not a variable")
    if not matrix.body or depth > _DEEPEST:
        return None
    flags, shape, *rest = _elements(matrix.body, order)
    (bits,) = struct.unpack_from(f"{order}I", flags.body)
    is_array = bits & 0xFF in _NUMERIC_CLASSES and not bits & _COMPLEX
    if not is_array and bits & 0xFF != _STRUCT:
        return None
    size = math.prod(struct.unpack(f"{order}{len(shape.body) // 4}I", shape.body))
    plain = [flags, shape, *rest[: 2 if is_array else 3]]
    if len(flags.body) != 8 or len(plain) != (4 if is_array else 5) or any(e.kind not in _PLAIN_TYPES for e in plain):
        raise ValueError("a variable's description makes no sense")
    body = b"".join(_packed(element, order) for element in plain)
    if not is_array:
        if size != 1:
            return None
        empty = struct.pack(f"{order}2I", *_EMPTY_MATRIX)
        body += b"".join(_checked(field, order, depth + 1) or empty for field in rest[3:])
    return _packed(_Element(_MATRIX, body), order)


def _inflated(element: _Element, order: str, allowance: Allowance) -> _Element:
    inflater = zlib.decompressobj()
    data = inflater.decompress(element.body, allowance.left + 1)
    allowance.spend(len(data))
    if not inflater.eof:
        raise ValueError("a variable is cut short")
    return next(_elements(data, order))


def checked_file(data: bytes, scan: Scan) -> bytes:
    """The file with only the variables that can hold traces, uncompressed."""
    order = "<" if data[126:128] == b"IM" else ">"
    parts = [data[:HEADER_BYTES]]
    allowance = Allowance(scan.source.path, "MATLAB's save -v6")
    try:
        for element in _elements(data[HEADER_BYTES:], order):
            checkpoint()
            matrix = _inflated(element, order, allowance) if element.kind == _COMPRESSED else element
            if packed := _checked(matrix, order):
                parts.append(packed)
    except (ValueError, struct.error, zlib.error, StopIteration):
        if len(parts) == 1:
            raise FormatError("damaged MATLAB file: its first variable is not whole") from None
        scan.warn("a variable is damaged or cut short, so it and those after it are lost")
    return b"".join(parts)

"""Reads the vectors and matrices in a MATLAB file as traces."""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.errors import FormatError, NotDataError
from seisterm.core.trace import Floats, floats
from seisterm.io.files.unpacking import Allowance
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.named_arrays import add_arrays
from seisterm.io.waveforms.obspy_readers import forward_remarks
from seisterm.runtime.jobs import checkpoint

_HEADER_BYTES = 128
_MATRIX = 14
_COMPRESSED = 15
_PLAIN_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_STRUCT = 2
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX = 0x800
_DEEPEST = 8

_VERSION_4_TYPES = (0, 10, 20, 30, 40, 50)  # One more for text.


class _Element(NamedTuple):
    kind: int
    body: bytes


def _elements(data: bytes, order: str) -> Iterator[_Element]:
    offset = 0
    while offset < len(data):
        kind, length = struct.unpack_from(f"{order}2I", data, offset)
        padding = 0 if kind == _COMPRESSED else -length % 8
        start, end = offset + 8, offset + 8 + length + padding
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


def _checked_variable(matrix: _Element, order: str, depth: int = 0) -> bytes | None:
    """Return a real array or a single structure, packed again; or None for any other kind of variable."""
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
        empty = struct.pack(f"{order}2I", _MATRIX, 0)
        body += b"".join(_checked_variable(field, order, depth + 1) or empty for field in rest[3:])
    return _packed(_Element(_MATRIX, body), order)


def _inflated(element: _Element, order: str, allowance: Allowance) -> _Element:
    inflater = zlib.decompressobj()
    data = inflater.decompress(element.body, allowance.left + 1)
    allowance.spend(len(data))
    if not inflater.eof:
        raise ValueError("a variable is cut short")
    return next(_elements(data, order))


def _checked_file(data: bytes, scan: Scan) -> bytes:
    """Return a version 5 file with only the variables that can hold traces, uncompressed.

    They are checked here because SciPy trusts every size and type that it finds.
    """
    order = "<" if data[126:128] == b"IM" else ">"
    parts = [data[:_HEADER_BYTES]]
    allowance = Allowance(scan.source.path, "MATLAB's save -v6")
    try:
        for element in _elements(data[_HEADER_BYTES:], order):
            checkpoint()
            matrix = _inflated(element, order, allowance) if element.kind == _COMPRESSED else element
            if packed := _checked_variable(matrix, order):
                parts.append(packed)
    except (ValueError, struct.error, zlib.error, StopIteration):
        if len(parts) == 1:
            raise FormatError("damaged MATLAB file: its first variable is not whole") from None
        scan.warn("a variable is damaged or cut short, so it and those after it are lost")
    return b"".join(parts)


def _is_version_4(head: bytes) -> bool:
    """Tell whether the first matrix has a known type and a name. Version 4 has no signature."""
    if len(head) < 24:
        return False
    for order, machine in (("<", 0), (">", 1000)):
        kind, _, _, is_complex, length = struct.unpack_from(f"{order}5I", head)
        name = head[20 : 20 + min(length, 80)]
        if (kind - machine) // 2 * 2 in _VERSION_4_TYPES and is_complex < 2 and re.fullmatch(rb"[A-Za-z]\w*\0", name):
            return True
    return False


def _arrays(variables: Mapping[str, Any]) -> Iterator[tuple[str, Floats]]:
    """Yield each real array with its name. A structure's fields count as variables."""
    for name, value in variables.items():
        if name.startswith("__") or not isinstance(value, np.ndarray) or not value.size:
            continue
        if value.dtype.names:
            fields = {field: value.flat[0][field] for field in value.dtype.names}
            yield from ((f"{name}.{field}", values) for field, values in _arrays(fields))
        elif value.dtype.kind in "iuf":
            with np.errstate(invalid="ignore"):
                yield name, floats(value)


def _read(scan: Scan) -> None:
    from scipy.io import loadmat

    data = scan.data()
    with forward_remarks(scan, "SciPy"):
        checked = data if _is_version_4(data) else _checked_file(data, scan)
        arrays = dict(_arrays(loadmat(io.BytesIO(checked))))
    if not add_arrays(arrays, scan):
        raise NotDataError("this MATLAB file holds no real vector or matrix")


FORMAT = Format(
    name="MATLAB",
    matches=lambda head: head.starts_with(rb"MATLAB 5\.0.{114}(\0\x01IM|\x01\0MI)") or _is_version_4(head.data),
    read=_read,
    recognised_by="Its header; versions 4 to 7, but not 7.3",
    used=(
        "Real vectors and matrices, also in a structure, with time along the longer side. "
        "A rate such as `fs`, an interval `dt`, or a time vector `t`"
    ),
    unused="Cells, text, objects, and complex or sparse arrays",
)

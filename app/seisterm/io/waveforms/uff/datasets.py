"""Finds the datasets of a universal file, and decodes each through pyuff.

The datasets are found here because pyuff pairs every -1 with the next, so that it drops a cut dataset without a word,
and all that follow a damaged one.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.trace import Floats, floats
from seisterm.io.files.text import decode
from seisterm.io.waveforms.declaration import Scan
from seisterm.runtime.jobs import checkpoint

FUNCTION = 58
REAL_SIZES = {2: 4, 4: 8}  # The bytes of a value, by the ordinate's data type.
OPENING = rb"    -1 *\r?\n *(\d{1,5})(b?)(?= |\r?\n)"
_CLOSING = rb"    -1 *\r?(?:\n|\Z)"
_HEADER_LINES = 13  # The -1, the dataset's number, and a function's eleven records.
_HEADER = re.compile(rb"(?:[^\n]*\n){%d}" % _HEADER_LINES)
_BETWEEN = re.compile(rb"\s*+(?:-1)?[\s\0\x1a]*+")
_NOT_IEEE = {1: "DEC VMS", 3: "IBM 370"}
Fields = Mapping[str, Any]  # As pyuff names them.


class Dataset(NamedTuple):
    number: int  # Of its kind, such as 58.
    header: list[str]  # The lines from the opening -1 on: a function's records, or all of another dataset.
    body: bytes  # A function's values.
    is_binary: bool
    is_closed: bool


def _stated_bytes(header: bytes) -> int:
    """Return the bytes of values that a binary function's first line states, or 0."""
    written = header.split(b"\n")[1][31:43].strip()
    return int(written) if written.isdigit() else 0


def _end_of(data: bytes, start: int, expected: int, is_binary: bool) -> int | None:
    """Return where the closing -1 stands, or None. Binary values can look like one, and need no line end before it."""
    closing = re.compile(rb"\r?\n?(%s)" % _CLOSING).match(data, start + expected)
    # Values that have lost as many bytes as a closing line has would end at the next dataset's opening.
    if is_binary and closing and not re.compile(OPENING).match(data, closing.start(1)):
        return closing.start(1)
    # A dataset whose closing line is damaged ends where the next function opens.
    pattern = _CLOSING if is_binary else rb"    -1(?:(?<=\n    -1) *\r?(?:\n|\Z)| *\r?\n    58[b\s])"
    closing = re.compile(pattern).search(data, start)
    return closing.start() if closing else None


def datasets_in(data: bytes, scan: Scan) -> Iterator[Dataset]:
    """Yield each dataset, and warn of what lies outside them."""
    if not re.search(rb"\n *58b", data):
        data = decode(data).encode()
    position = 0
    while opening := re.compile(OPENING).search(data, position):
        checkpoint()
        if not _BETWEEN.fullmatch(data[position : opening.start()].removeprefix(b"\xef\xbb\xbf")):
            scan.warn("a part that is no dataset is skipped; the file may be damaged")
        number, is_binary = int(opening[1]), bool(opening[2])
        header = _HEADER.match(data, opening.start()) if number == FUNCTION else None
        if header:
            end = _end_of(data, header.end(), _stated_bytes(header[0]), is_binary)
            lines, body = header[0], data[header.end() : end]
        else:
            end = _end_of(data, opening.end(), 0, is_binary)
            lines, body = data[opening.start() : end], b""
        # Only the start of another dataset is of use, and a mesh can have millions of lines.
        yield Dataset(number, decode(lines[:8192]).splitlines(), body, is_binary, end is not None)
        position = len(data) if end is None else end
    if not _BETWEEN.fullmatch(data, position):
        scan.warn("what follows the last whole dataset is not read; the file may be cut short")


def fields_of(dataset: Dataset, scratch: Path, rows: bytes = b"") -> Fields:
    """Return what pyuff finds in the dataset's header and in these rows of values. It reads only from a file."""
    import pyuff

    if dataset.number == FUNCTION and len(dataset.header) != _HEADER_LINES:
        raise FormatError("its header is damaged or cut short")
    # pyuff takes a -1 at the end of any line for the end of the dataset.
    records = (re.sub(r" {4,}-1$", " -1", line.rstrip()) for line in dataset.header[1:])
    scratch.write_bytes("\n".join(["    -1", *records, ""]).encode() + rows + b"    -1\n")
    try:
        fields: Fields = pyuff.UFF(str(scratch)).read_sets(0, header_only=not rows)
    except Exception:  # It raises only this class, and says no more than that it failed.
        raise FormatError(f"its {'values are' if rows else 'header is'} damaged or cut short") from None
    if len(fields) < 2:  # It has passed over a dataset whose number is out of its columns.
        raise FormatError("its header is damaged")
    return fields


def _whole_rows(dataset: Dataset, width: int) -> bytes:
    """Return the rows of text in whole fields of that width, since pyuff drops a short one and fails on a blank one."""
    rows = dataset.body.upper().replace(b"D", b"E").split(b"\n")
    trimmed = filter(None, (row.rstrip() for row in rows[:-1]))  # The last is empty, or else cut.
    return b"".join(row + b" " * (-len(row) % width) + b"\n" for row in trimmed)


def _text_values(dataset: Dataset, fields: Fields, scratch: Path) -> tuple[Floats, Floats]:
    width = 13
    if REAL_SIZES[fields["ord_data_type"]] == 8:
        width = 20 if fields["abscissa_spacing"] else 33
    if not (rows := _whole_rows(dataset, width)):
        return np.zeros(0), np.zeros(0)
    decoded = fields_of(dataset, scratch, rows)
    count = fields["num_pts"]
    surplus = decoded["data"][count:]
    if len(surplus) < 6 and not surplus.any():  # Some programs fill the last row with zeros.
        return decoded["x"][:count], decoded["data"][:count]
    return decoded["x"], decoded["data"]


def _binary_values(dataset: Dataset, fields: Fields) -> tuple[Floats, Floats]:
    """Return the abscissas, if they are stored, and the values.

    pyuff would stop at values that look like a -1, and lacks the format's single abscissa beside a double value.
    """
    if fields["fp_format"] in _NOT_IEEE:
        raise FormatError(f"its numbers are those of {_NOT_IEEE[fields['fp_format']]}; export it as text")
    if fields["byte_ordering"] not in (1, 2):
        raise FormatError("its header states no byte order")
    order = "<" if fields["byte_ordering"] == 1 else ">"
    size, count = REAL_SIZES[fields["ord_data_type"]], fields["num_pts"]
    layout = [("value", f"{order}f{size}")]
    if not fields["abscissa_spacing"]:
        length = len(dataset.body) if dataset.is_closed else fields["n_bytes"]
        is_single = size == 4 or 0 <= length - 12 * count <= 2
        if not is_single and not 0 <= length - 16 * count <= 2:
            raise FormatError("its length does not fit its header")
        layout.insert(0, ("abscissa", f"{order}f{4 if is_single else 8}"))
    point = np.dtype(layout)
    if dataset.is_closed and dataset.body[count * point.itemsize :].strip():
        raise FormatError(f"it holds more than the {count:,} values that it states")
    points = np.frombuffer(dataset.body, point, min(count, len(dataset.body) // point.itemsize))
    with np.errstate(invalid="ignore"):
        return floats(points[layout[0][0]]), floats(points["value"])


def values_of(dataset: Dataset, fields: Fields, scratch: Path) -> tuple[Floats, Floats]:
    """Return a real function's abscissas, which hold only if it is uneven, and its values. A cut one gives fewer."""
    count = fields["num_pts"]
    if count < 0 or fields["abscissa_spacing"] not in (0, 1):
        raise FormatError("its header is damaged")
    if dataset.is_binary:
        abscissas, values = _binary_values(dataset, fields)
    else:
        abscissas, values = _text_values(dataset, fields, scratch)
    # Where values are missing or added within a dataset, the times of the others are unknown.
    if len(values) > count or (dataset.is_closed and len(values) < count):
        raise FormatError(f"it states {count:,} values, but holds {len(values):,}")
    if not len(values):
        raise FormatError("it holds no values")
    return abscissas, values

"""Reads NumPy's arrays, alone (.npy) or zipped (.npz). Nothing is ever unpickled."""

import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from seisterm.core.errors import FormatError, NotDataError
from seisterm.core.text import excerpt, some_of
from seisterm.core.trace import Floats, floats
from seisterm.io.files import unpacking
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.named_arrays import add_arrays
from seisterm.runtime.library_output import quietly

_MAGIC = b"\x93NUMPY"


def _header(file: io.BytesIO) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return the array's shape, whether it is in Fortran's order, and its type."""
    try:
        with quietly():  # NumPy warns of files from Python 2, which it reads.
            version, _ = npy_format.read_magic(file)
            read = npy_format.read_array_header_1_0 if version == 1 else npy_format.read_array_header_2_0
            shape, is_fortran, dtype = read(file)
            if version == 3 and dtype.names:  # It differs from version 2 only in its UTF-8.
                dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
    except Exception:  # The header is Python's syntax, whose parser fails in many ways.
        raise FormatError("damaged NumPy array: its header is cut short or spoiled") from None
    if version > 3 or min(shape, default=0) < 0:
        raise FormatError("damaged NumPy array: its header makes no sense")
    return shape, is_fortran, dtype


def _array(data: bytes, scan: Scan) -> NDArray[Any]:
    """Return the array, or the whole rows of one that is cut short. np.load would allocate all that a header states."""
    file = io.BytesIO(data)
    shape, is_fortran, dtype = _header(file)
    if dtype.hasobject:
        raise NotDataError("an array of Python objects is a pickle, which could run code and is not loaded")
    count, held = math.prod(shape), len(data) - file.tell()
    if held > count * dtype.itemsize:
        if data.startswith(_MAGIC, file.tell() + count * dtype.itemsize):
            raise FormatError("it holds several arrays in a row; save them with numpy.savez")
        raise FormatError("damaged NumPy array: it is longer than its header states")
    if not count * dtype.itemsize:
        return np.zeros(0)
    stored = [length for length in (shape[::-1] if is_fortran else shape) if length > 1] or [1]
    if held < count * dtype.itemsize:
        row = math.prod(stored[1:])
        rows = held // (row * dtype.itemsize)
        # Time must stay along the longer side.
        if not rows or rows <= row <= stored[0] or rows * row < 2:
            raise FormatError("damaged NumPy array: it is cut short before its first whole trace or rows")
        scan.warn_of_other_count(count, rows * row)
        stored[0] = rows
    array = np.frombuffer(data, dtype, math.prod(stored), file.tell()).reshape(stored)
    return array.T if is_fortran else array


def _real_arrays(name: str, array: NDArray[Any], prefix: str, skipped: list[str]) -> Iterator[tuple[str, Floats]]:
    """Yield the array, or each field of a structured one with the prefix. Add what is not numbers to `skipped`."""
    if array.dtype.names:
        for field in array.dtype.names:
            yield from _real_arrays(prefix + field, array[field], f"{prefix}{field}.", skipped)
    elif array.dtype.kind in "biuf":
        with np.errstate(invalid="ignore", over="ignore"):
            yield name, floats(array)
    elif array.dtype.kind in "Mm":
        origin = np.datetime64(0, "s") if array.dtype.kind == "M" else np.timedelta64(0, "s")
        yield f"{name.rpartition('.')[0]}.time_s".lstrip("."), (array - origin) / np.timedelta64(1, "s")
    else:
        skipped.append(f"{excerpt(name)} ({'complex numbers' if array.dtype.kind == 'c' else 'not numbers'})")


def _members(data: bytes, scan: Scan, skipped: list[str]) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the arrays of an .npz file. Any may hold the others' rate or times, so none may be damaged."""
    contents = unpacking.contents_of(io.BytesIO(data), scan.source.path)
    if faults := [*contents.warnings, *(f"{name}: {fault}" for name, fault in contents.faults.items())]:
        raise FormatError(faults[0])
    if any(member.name == "_binned_psds.npy" for member in contents.files):  # It has arrays and a rate too.
        raise NotDataError("this NumPy file holds the spectra of ObsPy's PPSD")
    for member, content in contents.files.items():
        name = str(member).removesuffix(".npy")
        if not content.startswith(_MAGIC):
            skipped.append(f"{excerpt(name)} (no array)")
            continue
        try:
            yield name, _array(content, scan)
        except NotDataError:
            skipped.append(f"{excerpt(name)} (a pickle, which could run code)")


def _read(scan: Scan) -> None:
    data = scan.data()
    arrays: dict[str, Floats] = {}
    skipped: list[str] = []
    if data.startswith(_MAGIC):
        arrays.update(_real_arrays(scan.source.path.stem, _array(data, scan), "", skipped))
    else:
        for name, array in _members(data, scan, skipped):
            arrays.update(_real_arrays(name, array, f"{name}.", skipped))
    if not add_arrays(arrays, scan):
        others = skipped + [f"{excerpt(name)} (of shape {array.shape})" for name, array in arrays.items()]
        raise NotDataError(f"this NumPy file holds no real signal of one or two dimensions, but {some_of(others, 4)}")
    if skipped:
        scan.note(f"skipped {some_of(skipped, 4)}")


FORMAT = Format(
    name="NumPy",
    matches=lambda head: head.data.startswith(_MAGIC) or unpacking.begins_with_array(head.data),
    read=_read,
    recognised_by="The signature of `.npy`, or a zip of these that is named `.npz`",
    used=(
        "Real vectors and matrices, and the fields of a structured array, with time along the longer side. "
        "A rate, an interval or times that are named as for MATLAB, or dates; else `--rate`"
    ),
    unused="Objects, which are pickles; text, complex numbers, and more than two dimensions",
)

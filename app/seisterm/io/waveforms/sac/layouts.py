"""Takes a SAC file apart into its header's values and its samples."""

import math
import re
import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.trace import Samples
from seisterm.io.files.fortran import numbers_in
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.sac.fields import UNSET, Value
from seisterm.runtime import memory

HEADER_BYTES = 632
_VERSION_AT = 304
# Version 7 repeats these after the samples, in double precision.
_FOOTER = (
    "delta",
    "b",
    "e",
    "o",
    "a",
    *(f"t{n}" for n in range(10)),
    "f",
    "evlo",
    "evla",
    "stlo",
    "stla",
    "sb",
    "sdelta",
)
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# Lines of five: 70 reals, then 40 integers, of which the seventh is the version.
_ALPHANUMERIC = re.compile(
    rf"\s*((?:{_NUMBER}\s+){{70}})((?:-?\d+\s+){{6}}[67]\s+(?:-?\d+\s+){{32}}-?\d+)[ \t]*\n((?:.*\n){{8}})"
)


class Contents(NamedTuple):
    header: dict[str, Value]  # Of the fields that are set.
    samples: Samples


def byte_order(head: bytes) -> str | None:
    if len(head) >= HEADER_BYTES:
        for order in "<>":
            version, _, _, count = struct.unpack_from(f"{order}4i", head, _VERSION_AT)
            if version in (6, 7) and count >= 0:
                return order
    return None


def is_alphanumeric(text: str) -> bool:
    first_line = text.lstrip().partition("\n")[0]
    match = len(first_line.split()) == 5 and _ALPHANUMERIC.match(text)
    return bool(match and str(UNSET) in match[2])


def _named(reals: Iterable[float], integers: Iterable[int], texts: Iterable[str]) -> dict[str, Value]:
    from obspy.io.sac.header import FLOATHDRS, INTHDRS, STRHDRS

    numbers = [*zip(FLOATHDRS, reals, strict=True), *zip(INTHDRS, integers, strict=True)]
    header: dict[str, Value] = {name: value for name, value in numbers if value != UNSET and math.isfinite(value)}
    for name, text in zip(STRHDRS, texts, strict=True):
        if (text := text.partition("\0")[0].rstrip()) and not text.lstrip().startswith(str(UNSET)):
            header[name] = text
    return header


def _refined(header: dict[str, Value], footer: Sequence[float], scan: Scan) -> None:
    """A program that knows only version 6 changes the header alone, and then the header holds."""
    if len(footer) < len(_FOOTER):
        scan.warn("the footer of SAC version 7 is missing, so its times have only 32-bit precision")
    for name, value in zip(_FOOTER, footer, strict=False):
        if name in header and math.isclose(value, float(header[name]), rel_tol=1e-6):
            header[name] = value


def _check_count(stated: int, held: int, footer: int, scan: Scan) -> None:
    if stated > held:
        raise FormatError(f"damaged SAC: its header states {stated:,} samples but it holds {held:,}")
    if held > stated + footer:
        scan.warn_of_surplus(stated)


def binary(scan: Scan) -> Contents:
    from obspy.io.sac.arrayio import read_sac

    source = scan.source
    head = source.read(0, HEADER_BYTES)
    order = byte_order(head)
    version, _, _, count = struct.unpack_from(f"{order}4i", head, _VERSION_AT)
    _check_count(count, (source.size - HEADER_BYTES) // 4, 2 * len(_FOOTER) if version == 7 else 0, scan)
    memory.require(count, "cut it into parts", bytes_each=16)
    with source.open() as file:
        reals, integers, texts, samples = read_sac(file, byteorder="little" if order == "<" else "big")
        footer = file.read(8 * len(_FOOTER))
    # The names' encoding is unknown; this one gives every byte back when they are saved.
    header = _named(reals.tolist(), integers.tolist(), (text.decode("latin-1") for text in texts))
    if version == 7:
        _refined(header, np.frombuffer(footer, f"{order}f8", len(footer) // 8).tolist(), scan)
    return Contents(header, samples)


def alphanumeric(scan: Scan) -> Contents:
    """ObsPy's reader fails where the last line is not full."""
    text = scan.text()
    match = _ALPHANUMERIC.match(text)
    assert match
    reals = [float(np.float32(word)) for word in match[1].split()]
    texts = [line[low : low + 8] for line in match[3].split("\n")[:8] for low in (0, 8, 16)]
    header = _named(reals, map(int, match[2].split()), texts)
    values = numbers_in(text[match.end() :], 1 + text.count("\n", 0, match.end()))
    count = max(int(header.get("npts", 0)), 0)
    has_footer = header["nvhdr"] == 7
    _check_count(count, len(values), len(_FOOTER) if has_footer else 0, scan)
    if has_footer:
        _refined(header, values[count:].tolist(), scan)
    return Contents(header, values[:count].astype(np.float32))

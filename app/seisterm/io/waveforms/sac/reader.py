"""Reads a SAC file as a trace, and keeps the rest of its header for saving."""

import math
import re
import struct
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormatError
from seisterm.core.header import Header, Marker
from seisterm.core.spelling import option
from seisterm.core.time import day_of_year, full_year
from seisterm.core.trace import Samples
from seisterm.io.files.fortran import numbers_in
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.pieces import Piece
from seisterm.io.waveforms.sac import fields
from seisterm.io.waveforms.sac.fields import Value
from seisterm.io.waveforms.sac.markers import markers_of
from seisterm.runtime import memory

_HEADER_BYTES = 632
_VERSION_AT = 304
# Version 7 repeats these after the samples, in double precision.
_FOOTER = ("delta", "b", "e", "o", *fields.PICKS, "f", "evlo", "evla", "stlo", "stla", "sb", "sdelta")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# Lines of five: 70 reals, then 40 integers, of which the seventh is the version.
_ALPHANUMERIC = re.compile(
    rf"\s*((?:{_NUMBER}\s+){{70}})((?:-?\d+\s+){{6}}[67]\s+(?:-?\d+\s+){{32}}-?\d+)[ \t]*\n((?:.*\n){{8}})"
)

# These follow from the trace itself.
_DERIVED = {
    *("delta", "b", "e", "npts", "depmin", "depmax", "depmen", "cmpaz", "cmpinc", "nvhdr", "leven"),
    *fields.REFERENCE,
    *fields.CODES,
    *fields.PICKS,
}
_FARTHEST_PICK = 1e8  # Seconds from the reference time.


def _byte_order(head: bytes) -> str | None:
    if len(head) >= _HEADER_BYTES:
        for order in "<>":
            version, _, _, count = struct.unpack_from(f"{order}4i", head, _VERSION_AT)
            (interval,) = struct.unpack_from(f"{order}f", head)
            # Another format's quiet samples may be 6 or 7 in that place.
            has_more_signs = 1e-8 < interval < 1e8 or struct.pack(f"{order}f", fields.UNSET) in head[:_VERSION_AT]
            if version in (6, 7) and count >= 0 and has_more_signs:
                return order
    return None


def _is_alphanumeric(text: str) -> bool:
    first_line = text.lstrip().partition("\n")[0]
    match = len(first_line.split()) == 5 and _ALPHANUMERIC.match(text)
    return bool(match and str(fields.UNSET) in match[2])


def _named_fields(reals: Iterable[float], integers: Iterable[int], texts: Iterable[str]) -> dict[str, Value]:
    """Return the fields that are set, by name."""
    from obspy.io.sac.header import FLOATHDRS, INTHDRS, STRHDRS

    numbers = [*zip(FLOATHDRS, reals, strict=True), *zip(INTHDRS, integers, strict=True)]
    header: dict[str, Value] = {
        name: value for name, value in numbers if value != fields.UNSET and math.isfinite(value)
    }
    for name, text in zip(STRHDRS, texts, strict=True):
        text = text.partition("\0")[0].rstrip()
        if text and not text.lstrip().startswith(str(fields.UNSET)):
            header[name] = text
    return header


def _apply_footer(header: dict[str, Value], footer: Sequence[float], scan: Scan) -> None:
    """Take the footer's precise values where they agree, since a program for version 6 changes the header alone."""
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


def _read_binary(scan: Scan) -> tuple[dict[str, Value], Samples]:
    from obspy.io.sac.arrayio import read_sac

    source = scan.source
    head = source.read(0, _HEADER_BYTES)
    order = _byte_order(head)
    version, _, _, count = struct.unpack_from(f"{order}4i", head, _VERSION_AT)
    _check_count(count, (source.size - _HEADER_BYTES) // 4, 2 * len(_FOOTER) if version == 7 else 0, scan)
    memory.require(count, "cut it into parts", bytes_each=16)
    with source.open() as file:
        reals, integers, texts, samples = read_sac(file, byteorder="little" if order == "<" else "big")
        footer = file.read(8 * len(_FOOTER))
    # The names' encoding is unknown; this one gives every byte back when they are saved.
    header = _named_fields(reals.tolist(), integers.tolist(), (text.decode("latin-1") for text in texts))
    if version == 7:
        _apply_footer(header, np.frombuffer(footer, f"{order}f8", len(footer) // 8).tolist(), scan)
    return header, samples


def _read_alphanumeric(scan: Scan) -> tuple[dict[str, Value], Samples]:
    """Return the header and the samples of the text form. ObsPy's reader fails where the last line is not full."""
    text = scan.text()
    match = _ALPHANUMERIC.match(text)
    assert match
    reals = [float(np.float32(word)) for word in match[1].split()]
    texts = [line[low : low + 8] for line in match[3].split("\n")[:8] for low in (0, 8, 16)]
    header = _named_fields(reals, map(int, match[2].split()), texts)
    values = numbers_in(text[match.end() :], 1 + text.count("\n", 0, match.end()))
    count = max(int(header.get("npts", 0)), 0)
    has_footer = header["nvhdr"] == 7
    _check_count(count, len(values), len(_FOOTER) if has_footer else 0, scan)
    if has_footer:
        _apply_footer(header, values[count:].tolist(), scan)
    return header, values[:count].astype(np.float32)


def _reference_time(header: Mapping[str, Value]) -> int | None:
    if int(header.get("nzyear", 0)) <= 0 or "nzjday" not in header:  # Some programs write zeros for no date.
        return None
    year, day, hour, minute, second, milli = (int(header.get(name, 0)) for name in fields.REFERENCE)
    return day_of_year(full_year(year), day, hour, minute, second) + milli * 10**6


def _time(header: Mapping[str, Value], name: str, reference: int) -> int | None:
    seconds = float(header.get(name, math.inf))
    return reference + fields.nanoseconds(seconds) if abs(seconds) < _FARTHEST_PICK else None


def markers_in(header: Mapping[str, Value]) -> tuple[Marker, ...]:
    """Return the picks in a header, each with its field and label."""
    reference = _reference_time(header) or 0
    times = {field: _time(header, field, reference) for field in fields.PICKS}
    return markers_of({field: time for field, time in times.items() if time is not None}, header)


def _fields_to_keep(header: Mapping[str, Value], reference: int | None, markers: Sequence[Marker]) -> dict[str, Value]:
    kept = {name: value for name, value in header.items() if name not in _DERIVED and name not in fields.OTHER_TIMES}
    for marker in markers:
        kept.pop(f"k{marker.field}", None)
    if header.get("kuser0") == fields.UNIT_LABEL:
        del kept["kuser0"]
        kept.pop("kuser1", None)
    for name in fields.OTHER_TIMES:
        if (time := _time(header, name, reference or 0)) is not None:
            kept[name] = time
    return kept | {"reference": reference or 0}


def _unit(header: Mapping[str, Value], scan: Scan) -> tuple[str | None, float]:
    """Return the unit, if the file tells it, and the factor from the samples to it."""
    if header.get("kuser0") == fields.UNIT_LABEL and (spelled := units.recognise(str(header.get("kuser1", "")))):
        return spelled
    kind = int(header.get("idep", fields.UNKNOWN))
    if kind == fields.VOLTS:
        return units.VOLTS, 1.0
    if scan.options.unit or kind not in fields.MOTIONS:
        return None, 1.0
    name, in_metres = fields.MOTIONS[kind]
    as_defined = option("unit", f"n{in_metres}")
    both = f"{as_defined}, as SAC defines it, or {option('unit', in_metres)}, as many programs write it"
    scan.warn(f"the unit of {name} is not certain; choose {both}")
    return units.UNKNOWN, 1.0


def orientation(header: Mapping[str, Value]) -> tuple[float | None, float | None]:
    """Return the azimuth and the dip in degrees, each None if it is not set."""
    azimuth = float(header["cmpaz"]) if "cmpaz" in header else None
    dip = float(header["cmpinc"]) - 90 if "cmpinc" in header else None
    return azimuth, dip


def _read(scan: Scan) -> None:
    is_binary = _byte_order(scan.source.read(0, _HEADER_BYTES))
    header, samples = _read_binary(scan) if is_binary else _read_alphanumeric(scan)
    series = (fields.TIME_SERIES, fields.UNKNOWN, fields.XY)
    if header.get("leven") == 0 or header.get("iftype", fields.TIME_SERIES) not in series:
        raise FormatError("this SAC file is a spectrum or is unevenly sampled")
    if not float(header.get("delta", 0)) > 0:
        raise FormatError(f"damaged SAC: the sampling interval is {header.get('delta', 'not set')}")
    reference = _reference_time(header)
    unit, scale = _unit(header, scan)
    codes = [re.sub("[^\0-\x7f]", "?", str(header.get(name, ""))).strip() for name in fields.CODES]
    _, station, _, channel = codes
    azimuth, dip = orientation(header)
    markers = markers_in(header)
    piece = Piece(
        id=".".join(codes) if any(codes) else scan.source.path.stem,
        start=(reference or 0) + fields.nanoseconds(float(header.get("b", 0))),
        rate=fields.rate_of(float(header["delta"])),
        count=len(samples),
        unit=unit,
        scale=scale,
        dated=reference is not None,
        joinable=bool(station and channel),
        azimuth=azimuth,
        dip=dip,
        picks=tuple(marker.pick for marker in markers),
        header=Header(sac=_fields_to_keep(header, reference, markers), markers=markers),
    )
    scan.add((piece, samples))


FORMAT = Format(
    name="SAC",
    matches=lambda head: bool(_byte_order(head.data)) or _is_alphanumeric(head.text),
    read=_read,
    recognised_by="A header of version 6 or 7, in either byte order or alphanumeric",
    used="Picks and labels such as IPU0, orientation, version 7's precise times, IVOLTS. All else is kept for saving",
    unused="SCALE, as in SAC itself. IDISP, IVEL and IACC mean nm, but many programs write m, so give `--unit`",
)

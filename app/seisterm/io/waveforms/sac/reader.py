"""Makes a trace of a SAC file, and keeps the rest of its header for saving."""

import math
import re
from collections.abc import Mapping

from seisterm.core import units
from seisterm.core.errors import FormatError
from seisterm.core.header import Header
from seisterm.core.picks import RESERVED_NAMES, pick_key
from seisterm.core.time import day_of_year, full_year
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.pieces import Piece
from seisterm.io.waveforms.sac import fields, layouts
from seisterm.io.waveforms.sac.fields import Value

# These follow from the trace itself.
_DERIVED = {
    *("delta", "b", "e", "npts", "depmin", "depmax", "depmen", "cmpaz", "cmpinc", "nvhdr", "leven"),
    *fields.REFERENCE,
    *fields.CODES,
    *fields.PICKS,
}
_FARTHEST_PICK = 1e8  # Seconds from the reference time.


def _reference(header: Mapping[str, Value]) -> int | None:
    if "nzyear" not in header or "nzjday" not in header:
        return None
    year, day, hour, minute, second, milli = (int(header.get(name, 0)) for name in fields.REFERENCE)
    return day_of_year(full_year(year), day, hour, minute, second) + milli * 10**6


def _time(header: Mapping[str, Value], name: str, reference: int) -> int | None:
    seconds = float(header.get(name, math.inf))
    return reference + fields.nanoseconds(seconds) if abs(seconds) < _FARTHEST_PICK else None


def _pick_fields(header: Mapping[str, Value]) -> dict[str, str]:
    """Picks go by their labels, or by their fields where a label cannot name a pick or is taken."""
    slots: dict[str, str] = {}
    for slot in fields.PICKS:
        if _time(header, slot, 0) is None:
            continue
        name = str(header.get(f"k{slot}", "")).strip()
        taken = {*RESERVED_NAMES, *map(pick_key, slots), *(s.upper() for s in fields.PICKS if s in header)}
        if not re.fullmatch("[A-Za-z][A-Za-z0-9]*", name) or pick_key(name) in taken:
            name = slot.upper()
        slots[name] = slot
    return slots


def pick_times(header: Mapping[str, Value]) -> dict[str, int]:
    reference = _reference(header) or 0
    return {name: reference + fields.nanoseconds(float(header[slot])) for name, slot in _pick_fields(header).items()}


def _kept(header: Mapping[str, Value], reference: int | None) -> dict[str, Value]:
    kept = {name: value for name, value in header.items() if name not in _DERIVED and name not in fields.OTHER_TIMES}
    if header.get("kuser0") == fields.UNIT_LABEL:
        del kept["kuser0"]
        kept.pop("kuser1", None)
    for name in fields.OTHER_TIMES:
        if (time := _time(header, name, reference or 0)) is not None:
            kept[name] = time
    return kept | {"reference": reference or 0}


def _unit(header: Mapping[str, Value], scan: Scan) -> tuple[str | None, float]:
    """The unit, if the file tells it, and the factor from the samples to it."""
    if header.get("kuser0") == fields.UNIT_LABEL and (spelled := units.recognise(str(header.get("kuser1", "")))):
        return spelled
    kind = int(header.get("idep", fields.UNKNOWN))
    if kind == fields.VOLTS:
        return units.VOLTS, 1.0
    if scan.options.unit or kind not in fields.MOTIONS:
        return None, 1.0
    name, in_metres = fields.MOTIONS[kind]
    both = f"--unit n{in_metres}, as SAC defines it, or --unit {in_metres}, as many programs write it"
    scan.warn(f"the unit of {name} is not certain; choose {both}")
    return units.UNKNOWN, 1.0


def orientation(header: Mapping[str, Value]) -> tuple[float | None, float | None]:
    azimuth = float(header["cmpaz"]) if "cmpaz" in header else None
    dip = float(header["cmpinc"]) - 90 if "cmpinc" in header else None
    return azimuth, dip


def _read(scan: Scan) -> None:
    is_binary = layouts.byte_order(scan.source.read(0, layouts.HEADER_BYTES))
    header, samples = layouts.binary(scan) if is_binary else layouts.alphanumeric(scan)
    series = (fields.TIME_SERIES, fields.UNKNOWN, fields.XY)
    if header.get("leven") == 0 or header.get("iftype", fields.TIME_SERIES) not in series:
        raise FormatError("this SAC file is a spectrum or is unevenly sampled")
    if not float(header.get("delta", 0)) > 0:
        raise FormatError(f"damaged SAC: the sampling interval is {header.get('delta', 'not set')}")
    reference = _reference(header)
    unit, scale = _unit(header, scan)
    codes = [re.sub("[^\0-\x7f]", "?", str(header.get(name, ""))).strip() for name in fields.CODES]
    _, station, _, channel = codes
    azimuth, dip = orientation(header)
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
        picks=pick_times(header),
        header=Header(sac=_kept(header, reference), pick_fields=_pick_fields(header)),
    )
    scan.add((piece, samples))


FORMAT = Format(
    name="SAC",
    matches=lambda head: bool(layouts.byte_order(head.data)) or layouts.is_alphanumeric(head.text),
    read=_read,
    recognised_by="A header of version 6 or 7, in either byte order or alphanumeric",
    used="Picks, orientation, version 7's precise times, IVOLTS. All else is kept for saving",
    unused="SCALE, as in SAC itself. IDISP, IVEL and IACC mean nm, but many programs write m, so give `--unit`",
)

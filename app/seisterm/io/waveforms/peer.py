"""Reads PEER's strong-motion files: AT2, VT2 and DT2."""

import re

from seisterm.core import units
from seisterm.core.channel_codes import default_orientation
from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.header import Legend
from seisterm.io.files.fortran import numbers_in
from seisterm.io.waveforms.declaration import Certainty, Format, Scan
from seisterm.io.waveforms.header_values import Orientation, direction_named, rate_of_written_interval
from seisterm.io.waveforms.pieces import Piece

_INTERVAL = r"(\d*[.,]?\d+(?:e[-+]?\d+)?)"
_HEADER = re.compile(
    rf"^\W*(?:NPTS\s*=\s*(\d{{1,12}})[\s,;]*DT\s*=\s*{_INTERVAL}|(\d{{1,12}})[ \t;]+{_INTERVAL}[ \t;]+NPTS\W+DT).*$",
    re.I | re.M,
)
_UNIT = re.compile(r"UNITS?\s*(?:OF|ARE|IS|IN|[:=])(?:\s+IN)?\s*[(\[]?\s*([A-Z][A-Z/*^\d²]*)", re.IGNORECASE)
_LAST_REMARK = re.compile(r"\([^()]*\)?$")  # Such as (CDMG STATION 279), after the component.


def _description(title: str) -> tuple[str, str]:
    """Return the event and station, and the component, which end the line above the unit's in that order."""
    lines = [line for line in title.split("\n")[:-1] if line.strip()]
    line = _LAST_REMARK.sub("", lines[-1].rstrip(" \t,;")) if lines else ""
    *record, component = re.split("[,;\t]", line.rstrip(" \t,;"))
    return ", ".join(part.strip() for part in record), component.split("(")[0]


def _orientation(component: str) -> Orientation:
    """Return the azimuth and dip for a component as its agency named it: `UP`, `090`, `HNZ`, `UD2` or `H1`."""
    word = re.sub(r"\bCOMP(ONENT)?\b", "", component.upper()).strip(" -_.:=")
    if re.fullmatch(r"[BCDEHS][HNLG][ZNE]", word):
        return default_orientation(word)
    if re.fullmatch(r"[BCDEHS][HNLG][12]|H[12]?|F[NP]", word):  # FN and FP are normal and parallel to the fault.
        return None, 0.0
    if re.fullmatch(r"[0-3]?\d?\d\.\d*", word):
        return float(word) % 360, 0.0
    # KiK-net and some arrays number their sensors after the direction.
    return direction_named(re.sub(r"^(UD|NS|EW|UP|V)\d$", r"\1", word))


def _read(scan: Scan) -> None:
    text = scan.text()
    header = _HEADER.search(text, 0, 8192)
    assert header
    count = int(header[1] or header[3])
    written = (header[2] or header[4]).replace(",", ".")
    if not 1e-7 <= float(written) <= 1e7:
        raise FormatError(f"damaged PEER file: DT is {written}")
    stated = _UNIT.search(text, 0, header.start())
    unit, scale = (stated and units.recognise(stated[1])) or (None, 1.0)
    if not unit and not scan.options.unit:
        raise OptionNeededError("unit", "this PEER file's header lacks the unit, as in 'UNITS OF G'", "add {option:U}")
    values = numbers_in(text[header.end() + 1 :], text.count("\n", 0, header.end()) + 2)
    if len(values) < count:
        raise FormatError(f"the header states {count:,} samples, but the file holds {len(values):,}")
    if values[count:].any():
        scan.warn_of_surplus(count)
    record, component = _description(text[: (stated or header).start()])
    azimuth, dip = _orientation(component)
    piece = Piece(
        id=scan.source.path.stem,
        start=0,
        rate=rate_of_written_interval(written, float(written)),
        count=count,
        unit=unit,
        scale=scale,
        dated=False,
        joinable=False,
        azimuth=azimuth,
        dip=dip,
        legend=Legend(place=record, is_corrected=True),
    )
    scan.add((piece, values[:count]))


FORMAT = Format(
    name="PEER",
    matches=lambda head: _HEADER.search(head.text, 0, 4096) is not None,
    read=_read,
    certainty=Certainty.PLAUSIBLE,
    recognised_by="`NPTS` and `DT`, in AT2, VT2 and DT2",
    used="Unit, the line that names the record, and the direction of its component, such as `UP`, `090` or `HNZ`",
    unused="The event's date, which is not the record's start",
)

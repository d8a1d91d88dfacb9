"""Reads GSE2."""

import io
import re

from seisterm.core.errors import FormatError
from seisterm.core.text import counted
from seisterm.core.time import SECOND
from seisterm.core.trace import Samples
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.obspy_readers import forward_remarks
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime.jobs import checkpoint

_SECONDS = slice(22, 24)


def _orientation(channel: str, azimuth: float, from_vertical: float) -> tuple[float | None, float | None]:
    """Return the azimuth and dip. An angle that is not known is -1, but many programs write 0 for both."""
    if from_vertical == 0 and channel.endswith(("N", "E", "1", "2")):
        return None, None
    dip = from_vertical - 90 if 0 <= from_vertical <= 180 else None
    return azimuth % 360 if 0 <= azimuth <= 360 else None, dip


def _waveform(section: str) -> tuple[Piece, Samples]:
    from obspy.io.gse2 import libgse2

    header, keyword, body = section.partition("\nDAT2")
    if not keyword or header.count("\n") > 8 or int(header[48:56]) > len(body):
        raise FormatError("a waveform's data is missing")
    first, *others = [line for line in header.split("\n") if line.startswith(("WID2", "STA2"))][:2]
    # Rounding leaves a second of 60, and short lines lack the angles; ObsPy takes neither.
    seconds = int(first[_SECONDS])
    if not 0 <= seconds <= 60:
        raise FormatError(f"a time has {seconds} seconds")
    angles = f"{first[95:100].strip() or '-1':>5} {first[101:105].strip() or '-1':>4}"
    first = f"{first[: _SECONDS.start]}00{first[_SECONDS.stop : 95]}".ljust(95) + angles
    # ObsPy's CM6 decoder overruns its buffer on longer lines.
    lines = [line[:80] if "CM6" in header[44:47] else line for line in body.split("\n")]
    text = "\n".join([first, *others, "DAT2", *lines[1:], ""])
    fields, samples = libgse2.read(io.BytesIO(text.encode("ascii", "replace")))
    azimuth, dip = _orientation(fields["channel"], fields["gse2"]["hang"], fields["gse2"]["vang"])
    piece = Piece(
        id=f"{fields.get('network', '')}.{fields['station']}..{fields['channel']}",
        start=int(fields["starttime"].ns) + seconds * SECOND,
        rate=fields["sampling_rate"],
        count=len(samples),
        azimuth=azimuth,
        dip=dip,
        stream=fields["gse2"]["auxid"],
    )
    return piece, samples


def _read(scan: Scan) -> None:
    sections = re.split(r"(?m)^(?=WID2)", scan.text())[1:]
    problems = []
    with forward_remarks(scan):
        for section in sections:
            checkpoint()
            try:
                scan.add(_waveform(section))
            except MemoryError:
                raise
            except Exception as error:
                problems.append(" ".join(str(error).split())[:120])
    if len(problems) == len(sections):
        raise FormatError(f"damaged GSE2: {problems[0]}", "lost waveforms that cannot be read")
    if problems:
        scan.warn(f"lost {counted(len(problems), 'waveform')}: {problems[0]}", "lost waveforms that cannot be read")


FORMAT = Format(
    name="GSE2",
    matches=lambda head: head.has_text(r"(?m)^WID2 "),
    read=_read,
    recognised_by="A `WID2` line",
    used="Both angles and the checksum. The auxiliary id keeps channels of one name apart",
    unused="Calib and calper, which hold at one period only; the instrument type",
)

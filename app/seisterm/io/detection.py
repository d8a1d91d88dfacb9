"""Finds a file's format from its content, and hands it to that format's reader."""

import pkgutil
import re
import threading
from collections.abc import Mapping
from contextlib import nullcontext
from functools import cache
from importlib import import_module
from pathlib import Path

from seisterm.core.errors import FormatError, MetadataFileError, NotDataError, SeistermError, UnreadFormatError
from seisterm.core.spelling import attaching_file
from seisterm.io.files.source import Source
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.declaration import UNKNOWN_FORMAT, Certainty, Format, Head, Scan
from seisterm.io.waveforms.mseed import framing
from seisterm.io.waveforms.mseed import reader as miniseed
from seisterm.io.waveforms.pieces import Findings

_PACKAGE = "seisterm.io.waveforms"

# Other readers catch what libraries print and warn of, which is not for two threads at once.
_one_at_a_time = threading.RLock()

# Files that are not read are named, so that none is taken for a damaged one of another format.
_CONVERT = "which is not read; convert it to miniSEED"
_UNREAD_BY_BYTES = {
    rb"\x80[\x02-\x05]|c[\w.]+\n\w+\np?\d*\n?\(|\([ld]p0\n": "a Python pickle, which could run code and is not loaded",
    rb"MATLAB 7\.3": "a MATLAB 7.3 file, which is HDF5; save it with -v7",
    rb"\x89HDF\r\n": f"HDF5, such as ASDF or PH5, {_CONVERT}",
    rb"CDF[\x01\x02\x05]": f"NetCDF, {_CONVERT}",
    rb'"TOB[123]"': "Campbell's binary TOB; convert it to TOA5",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x1f\x9d": "a 7z, RAR, Zstandard or .Z archive; unpack it first",
    rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ": "compressed more than once, so that its data lies too deep; unpack it first",
    rb"\0\0\0\0\x20[0-2].[\x01-\x12].{5}\0\0\0\x0a": f"WIN32, {_CONVERT}",
    rb"[IM]\x1f\0\0|[IM]\x1f\0\x10|[IM]\x1f\x10\0": f"a Nanometrics Y file, {_CONVERT}",
    rb"\0\0\0\x06.{8}\0\0\0[\x06-\x08].{8}\0\0\0\x08|\0\0\x04\x4c\0\0": f"Lamont's AH, {_CONVERT}",
    rb"S[6X].\0.{4}\0.\0\0|S6\0\0|S6.\0..\0\0": f"SUDS or DMX, {_CONVERT}",
    rb"DATASET .{0,80}\nFILE_TYPE": f"PDAS, {_CONVERT}",
}
_UNREAD_BY_TEXT = {
    r"(?m)^WID1 ": "GSE1; convert it to GSE2",
    r"(?i)\A\s*FILE +\d+ OF CORRECTED ACCELEROGRAM DATA": "USC's volume 2, which is not read; open volume 1",
    r"\A\s*\* ?VOL\dDS": f"an accelerogram of Iran's BHRC, {_CONVERT}",
    r"ARCHIVO ESTANDAR DE ACELERACION": f"an accelerogram in Mexico's ASA format, {_CONVERT}",
    r"\A.{6} .{8} +-?\d+\.\d{5} +-?\d+ +-?\d+ +-?\d+ +-?\d+\.\d{5} .* [stifge]\d ": f"a CSS wfdisc table, {_CONVERT}",
}
# These hold no waveforms, so among recordings they are only counted.
_FOREIGN_BY_BYTES = {
    rb"TDSh": "the index of a TDMS file; open the .tdms",
    rb"\xd0\xcf\x11\xe0": "an Excel or Office file; save the sheet as CSV",
    rb"PK\x03\x04": "a zip file, such as an Excel workbook; save a sheet as CSV",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
}
_FOREIGN_BY_TEXT = {
    r"(?i)\A\s*RESPONSE AND FOURIER AMPLITUDE SPECTRA": "CSMIP's V3, which holds spectra; open the V1 or V2 file",
    r"<(\w+:)?quakeml": "QuakeML, which holds events",
}


@cache
def formats() -> list[Format]:
    """Return all formats that the readers declare, in the order in which they are tried."""
    walk = pkgutil.walk_packages(import_module(_PACKAGE).__path__, f"{_PACKAGE}.")
    modules = [import_module(module.name) for module in walk]
    declared: list[Format] = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    return sorted(declared, key=lambda format: (format.certainty, format.name.lower()))


def _is_metadata(head: Head) -> bool:
    """Tell whether the file is StationXML, RESP or a SAC pole-zero file."""
    from seisterm.io.metadata import sac_pole_zero  # A launch with miniSEED does without its many modules.

    text = head.text
    return "FDSNStationXML" in text or re.search("(?m)^B050F03", text) is not None or sac_pole_zero.matches(text)


def _kind_among(head: Head, by_bytes: Mapping[bytes, str], by_text: Mapping[str, str]) -> str | None:
    for signature, kind in by_bytes.items():
        if head.starts_with(signature):
            return kind
    return next((kind for pattern, kind in by_text.items() if head.has_text(pattern)), None)


def _unread_kind(head: Head) -> str | None:
    """Return what the file is, in words, if it may hold waveforms in a format that is not read; otherwise None."""
    from seisterm.io.waveforms import segd  # A launch with miniSEED does without it.

    return segd.unread_kind(head) or _kind_among(head, _UNREAD_BY_BYTES, _UNREAD_BY_TEXT)


def _foreign_kind(head: Head, path: Path) -> str | None:
    """Return what the file is, in words, if it is of a known kind that holds no waveforms; otherwise None."""
    from seisterm.io import parameter_files  # A launch with miniSEED does without it.

    if kind := _kind_among(head, _FOREIGN_BY_BYTES, _FOREIGN_BY_TEXT):
        return kind
    if head.text.lstrip().startswith(("'", '"')) and (program := parameter_files.program_of(path)):
        return f"a parameter file; run it with `seisterm {program}`"
    if head.has_text(r"\A\s*<(\?xml|!DOCTYPE|html)"):
        return "XML or HTML"
    if head.has_text(r'\A\s*\[?\s*\{\s*"'):
        return "JSON"
    if path.suffix.upper() == ".QBN":
        return "the samples of a Seismic Handler Q file; open its .QHD"
    return None


def _format_of(path: Path) -> Format:
    """Return the format that the file's first bytes show, or refuse the file and say what it is."""
    head = Head(Source.head_of(path))
    # Asked before the others are imported, which keeps the usual launch short.
    if miniseed.FORMAT.matches(head):
        return miniseed.FORMAT
    known = next((format for format in formats() if format.matches(head)), None)
    if known and known.certainty == Certainty.SIGNATURE:
        return known
    if _is_metadata(head):
        raise MetadataFileError(f"{path}: not a waveform file, but station metadata; give it with {attaching_file()}")
    if kind := _unread_kind(head):
        raise UnreadFormatError(f"{path}: not a waveform file that can be opened, but {kind}")
    if kind := _foreign_kind(head, path):
        raise NotDataError(f"{path}: not a waveform file that can be opened, but {kind}")
    if known:
        return known
    if framing.next_record(head.data, 0) is not None:
        return miniseed.FORMAT
    raise NotDataError(f"{path}: {UNKNOWN_FORMAT}")


def holds_metadata(path: Path) -> bool:
    """Tell whether the file is station metadata in text."""
    try:
        _format_of(path)
    except (FormatError, OSError) as error:
        return isinstance(error, MetadataFileError)
    return False


def holds_responses(path: Path) -> bool:
    """Tell whether the file is station metadata in text, or a SEED volume with or without data."""
    return holds_metadata(path) or (path.is_file() and framing.is_volume(Source.head_of(path)))


def scan_file(path: Path, options: ReadOptions) -> Findings:
    """Return what the reader of its format finds in the file. Whatever a library raises becomes a FormatError."""
    name = "file"
    try:
        format = _format_of(path)
        name = format.name
        scan = Scan(Source.at(path), options)
        with nullcontext() if format is miniseed.FORMAT else _one_at_a_time:
            format.read(scan)
    except SeistermError as error:
        if not str(error).startswith(str(path)):
            error.add_place(path)
        raise
    except MemoryError:
        raise
    except Exception as error:  # Libraries fail on damaged files in ways of their own.
        if isinstance(error, OSError) and error.strerror:
            raise FormatError(f"{path}: {error.strerror}") from None
        reason = " ".join(str(error).split())[:200] or "it ends too soon"
        raise FormatError(f"{path}: damaged {name}: {reason}") from error
    scan.found.sources.append(scan.source.stamp)
    if scan.source.remark:
        scan.found.warnings.append(scan.source.remark)
    return scan.found

"""Names the files that are not read, so that none is taken for a damaged one of another format."""

import re
from pathlib import Path

from seisterm.io import parameter_files
from seisterm.io.metadata import sac_pole_zero
from seisterm.io.waveforms.declaration import Head

_CONVERT = "which is not read; convert it to miniSEED"
_BY_BYTES = {
    rb"\x80[\x02-\x05]|c[\w.]+\n\w+\np?\d*\n?\(|\([ld]p0\n": "a Python pickle, which could run code and is not loaded",
    rb"MATLAB 7\.3": "a MATLAB 7.3 file, which is HDF5; save it with -v7",
    rb"\x89HDF\r\n": f"HDF5, such as ASDF or PH5, {_CONVERT}",
    rb"CDF[\x01\x02\x05]": f"NetCDF, {_CONVERT}",
    rb"TDS[mh].{4}[\x68\x69]\x12": "LabVIEW's TDMS; export it as .lvm or CSV",
    rb'"TOB[123]"': "Campbell's binary TOB; convert it to TOA5",
    rb"\x93NUMPY": "a NumPy array; write it with numpy.savetxt",
    rb"\xd0\xcf\x11\xe0": "an Excel or Office file; save the sheet as CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x1f\x9d": "a 7z, RAR, Zstandard or .Z archive; unpack it first",
    rb"PK\x03\x04|.{257}ustar|\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ": "an archive that is a document, or is nested too deep",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\0\0\0\0\x20[0-2].[\x01-\x12].{5}\0\0\0\x0a": f"WIN32, {_CONVERT}",
    rb"[IM]\x1f\0\0|[IM]\x1f\0\x10|[IM]\x1f\x10\0": f"a Nanometrics Y file, {_CONVERT}",
    rb"\0\0\0\x06.{8}\0\0\0[\x06-\x08].{8}\0\0\0\x08|\0\0\x04\x4c\0\0": f"Lamont's AH, {_CONVERT}",
    rb"S[6X].\0.{4}\0.\0\0|S6\0\0|S6.\0..\0\0": f"SUDS or DMX, {_CONVERT}",
    rb"DATASET .{0,80}\nFILE_TYPE": f"PDAS, {_CONVERT}",
}
_BY_TEXT = {
    r"(?m)^WID1 ": "GSE1; convert it to GSE2",
    r"(?i)\A\s*FILE +\d+ OF CORRECTED ACCELEROGRAM DATA": "USC's volume 2, which is not read; open volume 1",
    r"(?i)\A\s*RESPONSE AND FOURIER AMPLITUDE SPECTRA": "CSMIP's V3, which holds spectra; open the V1 or V2 file",
    r"\A\s*\* ?VOL\dDS": f"an accelerogram of Iran's BHRC, {_CONVERT}",
    r"ARCHIVO ESTANDAR DE ACELERACION": f"an accelerogram in Mexico's ASA format, {_CONVERT}",
    r"\A.{6} .{8} +-?\d+\.\d{5} +-?\d+ +-?\d+ +-?\d+ +-?\d+\.\d{5} .* [stifge]\d ": f"a CSS wfdisc table, {_CONVERT}",
    r"<(\w+:)?quakeml": "QuakeML, which holds events",
}


def is_metadata(head: Head) -> bool:
    """Tell whether the file is StationXML, RESP or a SAC pole-zero file."""
    text = head.text
    return "FDSNStationXML" in text or re.search("(?m)^B050F03", text) is not None or sac_pole_zero.matches(text)


def foreign_kind(head: Head, path: Path) -> str | None:
    """Return what the file is, in words, if it is of a known kind that is not read; otherwise None."""
    for signature, kind in _BY_BYTES.items():
        if head.starts_with(signature):
            return kind
    for pattern, kind in _BY_TEXT.items():
        if head.has_text(pattern):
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

"""Finds a file's format from its content, and hands it to that format's reader."""

import pkgutil
import threading
from contextlib import nullcontext
from functools import cache
from importlib import import_module
from pathlib import Path

from seisterm.core.errors import FormatError, MetadataFileError, NotDataError, SeistermError
from seisterm.io.files.source import Source
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.declaration import UNKNOWN_FORMAT, Certainty, Format, Head, Scan
from seisterm.io.waveforms.mseed import framing
from seisterm.io.waveforms.mseed import reader as miniseed
from seisterm.io.waveforms.pieces import Findings

_PACKAGE = "seisterm.io.waveforms"

# Other readers catch what libraries print and warn of, which is not for two threads at once.
_one_at_a_time = threading.RLock()


@cache
def formats() -> list[Format]:
    """Return all formats that the readers declare, in the order in which they are tried."""
    walk = pkgutil.walk_packages(import_module(_PACKAGE).__path__, f"{_PACKAGE}.")
    modules = [import_module(module.name) for module in walk]
    declared: list[Format] = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    return sorted(declared, key=lambda format: (format.certainty, format.name.lower()))


def format_of(path: Path) -> Format:
    """Return the format that the file's first bytes show, or refuse the file and say what it is."""
    head = Head(Source.head_of(path))
    # Asked before the others are imported, which keeps the usual launch short.
    if miniseed.FORMAT.matches(head):
        return miniseed.FORMAT
    # It needs the readers of metadata and parameter files, so it is kept out of that launch too.
    from seisterm.io.foreign import foreign_kind, is_metadata

    known = next((format for format in formats() if format.matches(head)), None)
    if known and known.certainty == Certainty.SIGNATURE:
        return known
    if is_metadata(head):
        raise MetadataFileError(f"{path}: not a waveform file, but station metadata; give it with --metadata")
    if kind := foreign_kind(head, path):
        raise NotDataError(f"{path}: not a waveform file that can be opened, but {kind}")
    if known:
        return known
    if framing.next_record(head.data, 0) is not None:
        return miniseed.FORMAT
    raise NotDataError(f"{path}: {UNKNOWN_FORMAT}")


def holds_metadata(path: Path) -> bool:
    """Tell whether the file is station metadata in text."""
    try:
        format_of(path)
    except (FormatError, OSError) as error:
        return isinstance(error, MetadataFileError)
    return False


def scan_file(path: Path, options: ReadOptions) -> Findings:
    """Return what the reader of its format finds in the file. Whatever a library raises becomes a FormatError."""
    name = "file"
    try:
        format = format_of(path)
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

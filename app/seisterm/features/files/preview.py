"""Tells in short what a file or folder holds, at a cost that does not grow with its size."""

import os
import stat
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import (
    CancelledError,
    MetadataFileError,
    OptionNeededError,
    SeistermError,
    explain,
)
from seisterm.core.text import brief, counted, some_of
from seisterm.core.time import date_and_clock, duration
from seisterm.core.trace import Trace
from seisterm.io import parameter_files
from seisterm.io.assembly.in_memory import assembled
from seisterm.io.detection import scan_file
from seisterm.io.files.source import Source, forget_unpacked, is_container
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.declaration import Head, Scan
from seisterm.io.waveforms.mseed import reader as miniseed
from seisterm.io.waveforms.pieces import Findings
from seisterm.runtime.jobs import checkpoint
from seisterm.session import recipes

MOST_BYTES = 8_000_000  # Of a file that is read whole, after unpacking.
_PROBES = 128  # The places at which a larger miniSEED file is read.
_PROBE_BYTES = 1 << 14
_ALIGNMENT = 1 << 12  # Most records' lengths divide it.
_MOST_ENTRIES = 2000
_MOST_NAMES = 40
_MOST_TRACES = 3


class Preview(NamedTuple):
    """Holds a few lines of words, and for a recording its first traces."""

    lines: Sequence[str]
    traces: Sequence[Trace] = ()


def size_words(size: int) -> str:
    power = min((len(str(size)) - 1) // 3, 3)
    return f"{brief(size / 1000**power, 3)} {('B', 'kB', 'MB', 'GB')[power]}"


def _of_folder(folder: Path) -> Preview:
    with os.scandir(folder) as found:
        met = list(islice(found, _MOST_ENTRIES))
    entries = sorted((entry for entry in met if not entry.name.startswith(".")), key=lambda entry: entry.name.lower())
    folders = [f"{entry.name}/" for entry in entries if entry.is_dir()]
    files = [entry for entry in entries if entry.is_file()]
    parts = [counted(len(folders), "folder")] if folders else []
    if files:
        checkpoint()
        parts.append(f"{counted(len(files), 'file')} of {size_words(sum(file.stat().st_size for file in files))}")
    if not parts:
        return Preview(["An empty folder"])
    amount = ("Over " if len(met) == _MOST_ENTRIES else "") + " and ".join(parts)
    return Preview([amount, some_of([*folders, *(file.name for file in files)], _MOST_NAMES)])


def _channel_words(traces: Sequence[Trace]) -> str:
    """Return the rates and the ids. An id leaves out the codes that it shares with the one before it."""
    rates = sorted({trace.rate for trace in traces})
    ends = dict.fromkeys(brief(rate, 6) for rate in (rates[0], rates[-1]))
    names = []
    last_sensor = None
    for name in dict.fromkeys(trace.id for trace in traces):
        sensor, _, channel = name.rpartition(".")
        names.append(channel if sensor == last_sensor else name)
        last_sensor = sensor
    return f"{counted(len(names), 'channel')} at {' to '.join(ends)} Hz: {' '.join(names[:_MOST_NAMES])}"


def _span_words(traces: Sequence[Trace]) -> str:
    start = min(trace.start for trace in traces)
    length = duration(max(trace.end for trace in traces) - start)
    if not any(trace.dated for trace in traces):
        return f"{length}, without a date"
    return f"{length} from {date_and_clock(start)} UTC"


def _of_findings(found: Findings, is_whole: bool) -> Preview:
    checkpoint()
    traces = assembled(found, ReadOptions())
    if not traces:
        return Preview(["Log channels, with text and no samples" if found.logs else "It holds no samples"])
    channels, span, first = _channel_words(traces), _span_words(traces), traces[:_MOST_TRACES]
    if not is_whole:  # The gaps between the probes are not the record's.
        joined = [
            replace(trace, starts=trace.starts[:1], offsets=trace.offsets[[0, -1]], clock=None) for trace in first
        ]
        return Preview([channels, f"{span}, as far as spot checks show"], joined)
    if gaps := max(trace.gaps for trace in traces):
        span += f", with {counted(gaps, 'gap')}"
    return Preview([channels, span], first)


def _probed(source: Source) -> Findings:
    """Return what is found at evenly spaced places of a miniSEED file, from its start to its end."""
    last = source.size - _PROBE_BYTES
    offsets = (last * number // (_PROBES - 1) // _ALIGNMENT * _ALIGNMENT for number in range(_PROBES - 1))
    content = b"".join(source.read(offset, _PROBE_BYTES) for offset in offsets)
    content += source.read(last // _ALIGNMENT * _ALIGNMENT, 2 * _PROBE_BYTES)
    scan = Scan(replace(source, size=len(content), unpacked=lambda: content), ReadOptions())
    miniseed.FORMAT.read(scan)
    return scan.found


def _has_bulky_companion(path: Path) -> bool:
    """Tell whether this is the header of a Q file whose samples, which lie beside it, cannot be read in passing."""
    if path.suffix.upper() != ".QHD":
        return False
    companions = filter(Path.exists, map(path.with_suffix, (".QBN", ".qbn")))
    return any(not each.is_file() or each.stat().st_size > MOST_BYTES for each in companions)


def _of_file(path: Path) -> Preview:
    if path.suffix == recipes.SUFFIX:
        steps = [line for line in recipes.load(path).splitlines() if line.strip() and not line.startswith("#")]
        return Preview([f"A recipe of {counted(len(steps), 'line')}", "; ".join(steps[:_MOST_NAMES])])
    if is_container(path):
        return Preview(["A zip or tar file, which opens with all that is in it"])
    if program := parameter_files.program_of(path):
        return Preview([f"A parameter file for {program.upper()}"])
    head = Source.head_of(path, MOST_BYTES + 1)
    if len(head) <= MOST_BYTES and not _has_bulky_companion(path):
        return _of_findings(scan_file(path, ReadOptions()), is_whole=True)
    with path.open("rb") as file:
        is_plain_miniseed = miniseed.FORMAT.matches(Head(file.read(_PROBE_BYTES)))
    if is_plain_miniseed:
        return _of_findings(_probed(Source.at(path)), is_whole=False)
    return Preview(["Too large for a preview"])


def _without_path(text: str, path: Path) -> str:
    words = text.removeprefix(f"{path}: ")
    return words[:1].upper() + words[1:]


def preview_of(path: Path) -> Preview:
    """Return what the path holds, or why that cannot be told. A pipe or a device is never opened."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            return _of_folder(path)
        return _of_file(path) if stat.S_ISREG(mode) else Preview(["A pipe or a device, and not a file"])
    except CancelledError:
        raise
    except FileNotFoundError:  # A name that is still being typed.
        return Preview([])
    except MetadataFileError:
        return Preview(["Station metadata, without samples"])
    except OptionNeededError as error:
        return Preview(["It will open after a question", _without_path(error.args[0], path)])
    except (SeistermError, OSError) as error:
        return Preview([_without_path(explain(error), path)])
    finally:
        forget_unpacked()

"""Opens files: finds each one's format from its content, and returns the traces."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from seisterm.core import units
from seisterm.core.errors import FormatError, NotDataError, SeistermError
from seisterm.core.progress import tracked
from seisterm.core.text import brief
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Trace
from seisterm.core.workspace import Log
from seisterm.formats.joining import join
from seisterm.formats.source import HEAD_BYTES, Findings, ReadOptions, Source

# Each module has `matches(head)` and `scan(source, options, found)`. The first that matches reads the file alone,
# so that a damaged file gets its own format's error.
_READERS = {"mseed": "miniSEED", "sac": "SAC", "peer": "PEER file", "seife": "SEIFE", "text": "text"}


class Recording(NamedTuple):
    traces: list[Trace]
    logs: list[Log]
    warnings: list[str]


def scan_file(path: Path, options: ReadOptions, found: Findings) -> None:
    try:
        source = Source.at(path)
        head = source.read(0, HEAD_BYTES)
    except OSError as error:
        raise FormatError(f"{path}: {error.strerror}") from None
    for module, name in _READERS.items():
        reader = import_module(f"seisterm.formats.{module}")
        if not reader.matches(head):
            continue
        try:
            reader.scan(source, options, found)
        except SeistermError as error:
            if not str(error).startswith(str(path)):
                error.args = (f"{path}: {error}",)
            raise
        except MemoryError:
            raise
        except Exception as error:  # Libraries fail on damaged files in ways of their own.
            raise FormatError(f"{path}: damaged {name}: {' '.join(str(error).split())[:200]}") from error
        return
    raise NotDataError(f"{path}: not a waveform file of any known format")


def read(paths: Sequence[Path], options: ReadOptions) -> Recording:
    if options.rate is not None and not LOWEST_RATE <= options.rate <= HIGHEST_RATE:
        raise SeistermError(f"a rate of {options.rate:g} Hz is outside 1e-7 to 1e7 Hz")
    found = Findings()
    for path in tracked(paths):
        scan_file(path, options, found)
    traces = join(found, options)
    if not traces and not found.logs:
        reason = f": {found.warnings[0]}" if found.warnings else ""
        raise FormatError(f"no samples in {', '.join(map(str, paths[:3]))}{reason}")
    return Recording(traces, found.logs, found.warnings + _unused_options(traces, options))


def _unused_options(traces: Sequence[Trace], options: ReadOptions) -> list[str]:
    notes = []
    if options.rate and traces and all(trace.rate != options.rate for trace in traces):
        notes.append(f"--rate is not used: the file gives {brief(traces[0].rate, 8)} Hz. `set rate=` overrides a file")
    if options.unit and traces and all(trace.unit != units.parse(options.unit)[0] for trace in traces):
        notes.append(f"--unit is not used: the file gives {traces[0].unit}. `set unit=` overrides a file")
    return notes

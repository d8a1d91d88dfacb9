"""Attaches the metadata in any number of files and folders, each channel's to its own traces."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from seisterm.core.channel_codes import codes_of
from seisterm.core.errors import CancelledError, FormatError, NotDataError, ParameterError, SeistermError
from seisterm.core.installations import responses_of
from seisterm.core.names import merged, short_ids
from seisterm.core.spelling import option
from seisterm.core.text import counted, some_of
from seisterm.core.trace import Trace
from seisterm.io.files import folders
from seisterm.io.files.source import Source, stamp_of, version_of
from seisterm.io.files.stamps import FileVersion, Stamp
from seisterm.io.metadata.attaching import attached
from seisterm.io.metadata.epoch_choice import Choices, NoChannelError
from seisterm.io.metadata.epochs import Codes, Epoch, Metadata
from seisterm.io.metadata.inventory import read_metadata
from seisterm.io.options import Remarks
from seisterm.runtime.jobs import tracked

_STATION = re.compile(rb"<(?:\w+:)?Station\s[^>]*?\bcode\s*=\s*[\"']([^\"']*)")
_MOST_NAMED = 4


@lru_cache(maxsize=1 << 14)
def _stations_in(path: Path, version: FileVersion | None) -> frozenset[str]:
    """Return the codes of a StationXML file's stations, without parsing it; none of any other file."""
    return frozenset(code.decode("latin-1").strip().upper() for code in _STATION.findall(Source.at(path).read()))


class MetadataFiles:
    """Holds what some files say of the stations in `ids`. Of a file that is named alone, all is kept."""

    def __init__(self, paths: Sequence[Path], ids: Collection[str], remarks: Remarks, are_named: bool = True) -> None:
        """Read the files. `are_named` is false for those only met among the waveforms, whose faults are no errors."""
        self.name = some_of(list(map(str, paths)), 2)
        self.stamps: list[Stamp] = []
        self.only_file: Metadata | None = None
        self._by_station: dict[str | None, list[tuple[Metadata, Epoch]]] = defaultdict(list)
        files = folders.files_in(paths, remarks)
        if are_named and list(files.values()) == [True]:
            self.only_file = read_metadata(*files)
            self.stamps.append(self.only_file.stamp)
            return
        stations = {codes_of(each)[1].upper() for each in ids}
        for path in tracked(list(files)):
            is_named = are_named and files[path]
            try:
                if is_named or not path.name.startswith("."):
                    self._add(path, stations)
            except FormatError as error:
                if is_named:
                    raise
                if not isinstance(error, NotDataError):
                    remarks.warnings.append(folders.skipped(path, error))
        if are_named and not self.stamps:
            raise FormatError(f"{self.name} holds no StationXML, SEED, RESP or SAC pole-zero file")

    def _add(self, path: Path, stations: set[str]) -> None:
        if b"FDSNStationXML" in Source.head_of(path):
            stamp = stamp_of(path)
            own = _stations_in(path, version_of(path))
            if own and own.isdisjoint(stations):
                self.stamps.append(stamp)
                return
        metadata = read_metadata(path)
        self.stamps.append(metadata.stamp)
        file = metadata._replace(epochs=())
        # Among many files, an epoch that names no channel is given to no trace.
        for epoch in metadata.epochs:
            station = epoch.codes.station and epoch.codes.station.upper()
            if epoch.codes.named and (station is None or station in stations):
                self._by_station[station].append((file, epoch))

    def of(self, trace: Trace) -> Metadata:
        """Return the epochs of the trace's channel, from whichever files have some."""
        if self.only_file:
            return self.only_file
        codes = Codes.of(trace.recorded_id)
        near = [*self._by_station.get(codes_of(trace.id)[1].upper(), ()), *self._by_station.get(None, ())]
        own = [(file, epoch) for file, epoch in near if codes and epoch.is_for(codes)]
        if not own:
            raise NoChannelError(f"{self.name} has no channel {trace.recorded_id}")
        first: Metadata = own[0][0]
        return first._replace(epochs=[epoch for _, epoch in own])


class Attachment(NamedTuple):
    traces: list[Trace]  # All that were given, in their order.
    described: list[int]  # The numbers of those that the metadata describes.
    faults: list[SeistermError]  # One for each of the others.
    warnings: list[str]

    def summary(self) -> str:
        """Return one line on the traces that are still without a response, or "" if there are none."""
        described = set(self.described)
        names = [t.id for number, t in enumerate(self.traces) if number not in described and not responses_of(t)]
        if not names:
            return ""
        return f"Attached {len(described):,} of {len(self.traces):,}; none for {short_ids(names, _MOST_NAMED)}"

    def problems(self) -> list[str]:
        """Return the first few reasons for which a channel that the metadata names could not be given it."""
        reasons = merged(fault.args[0] for fault in self.faults if not isinstance(fault, NoChannelError))
        if len(reasons) > _MOST_NAMED:
            reasons[_MOST_NAMED:] = [
                f"the metadata does not fit other traces, for {counted(len(reasons) - _MOST_NAMED, 'more reason')}"
            ]
        return reasons


def attach_all(traces: Sequence[Trace], files: MetadataFiles, choices: Choices) -> Attachment:
    """Return the traces with whatever the files say of them. A trace that they do not fit stays as it is."""
    if not choices.match and not files.only_file:
        raise ParameterError("match", f"{option('match', 'no')} takes the one response of one file; name that file")
    result = Attachment([], [], [], [])
    for number, trace in enumerate(tracked(traces)):
        try:
            trace, warnings = attached(trace, files.of(trace), choices)
            result.warnings.extend(warnings)
            result.described.append(number)
        except CancelledError:
            raise
        except SeistermError as error:
            result.faults.append(error.with_traceback(None))
        result.traces.append(trace)
    return result


def with_metadata(
    traces: Sequence[Trace], named: Sequence[Path], met: Sequence[Path], epoch: str | None, remarks: Remarks
) -> tuple[list[Trace], list[Stamp]]:
    """Return traces that were just read with their metadata, and the files that it came from.

    The files that the user has `named` come first. Those that were `met` among the waveforms serve the other traces.
    """
    results = list(traces)
    stamps = []
    choices = Choices(epoch=epoch)
    described: set[int] = set()
    for paths, are_named in ((named, True), (met, False)):
        open_numbers = [number for number in range(len(results)) if number not in described]
        if not (paths and open_numbers):
            continue
        files = MetadataFiles(paths, {results[number].id for number in open_numbers}, remarks, are_named)
        attachment = attach_all([results[number] for number in open_numbers], files, choices)
        # A card also holds state-of-health channels, so it is an error only if no trace is described.
        if are_named and not attachment.described:
            raise SeistermError(str(attachment.faults[0]))
        for number, trace in zip(open_numbers, attachment.traces, strict=True):
            results[number] = trace
        described |= {open_numbers[number] for number in attachment.described}
        stamps += files.stamps
        remarks.warnings += attachment.warnings + attachment.problems()
    if rest := Attachment(results, sorted(described), [], []).summary():
        (remarks.warnings if named else remarks.notes).append(rest)
    elif met and described:
        remarks.notes.append(f"Attached the metadata of {counted(len(described), 'trace')}")
    return results, stamps

"""Opens the files that a subcommand names as records or sensors, each with its own metadata."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from string import ascii_uppercase

from seisterm.core.components import by_sensor
from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.pairing import is_drive, sensor_traces
from seisterm.core.trace import Trace
from seisterm.io.metadata.collection import MetadataFiles
from seisterm.io.metadata.epoch_choice import NoChannelError
from seisterm.io.metadata.epochs import Codes
from seisterm.io.options import ReadOptions, Remarks
from seisterm.language.parameters import Lettered
from seisterm.language.registry import names
from seisterm.language.statements import reading_texts
from seisterm.session import engine
from seisterm.session.opening import begin, only_trace
from seisterm.session.outcome import Message, Outcome


def with_nominal(opened: Outcome, paths: Sequence[Path], epoch: str | None, letters: str = "all") -> Outcome:
    return _with_metadata(opened, paths, epoch, letters, match="no")


def _with_metadata(opened: Outcome, paths: Sequence[Path], epoch: str | None, letters: str, match: str) -> Outcome:
    attaching = {"path": ",".join(map(str, paths)), "match": match, "on": letters}
    if epoch:
        attaching["epoch"] = epoch
    return opened.then(engine.perform_command(opened.state, names()["metadata"], attaching))


def metadata_by_record(paths: tuple[Path, ...], records: Sequence[str]) -> dict[str, tuple[Path, ...]]:
    """Return the metadata of each of those records: one file each if there are as many, or else all for all."""
    if len(paths) == len(records):
        return {name: (path,) for name, path in zip(records, paths, strict=True)}
    return dict.fromkeys(records, paths) if paths else {}


def with_file(opened: Outcome | None, named: Path, options: ReadOptions) -> tuple[Outcome, Path, dict[str, Trace]]:
    """Return the work with FILE, or FILE:CHANNEL unless a file has that very name; that file; and its traces."""
    path = named
    name, colon, channel = named.name.rpartition(":")
    if colon and name and not os.path.lexists(named):
        path = named.with_name(name)
        options = replace(options, channels=channel or options.channels)
    if opened is None:
        earlier = 0
        opened = begin([path], options)
    else:
        earlier = len(opened.state.workspace.traces)
        texts = {"path": str(path), **reading_texts(options)}
        opened = opened.then(engine.perform_command(opened.state, names()["open"], texts))
    return opened, path, dict(list(opened.state.workspace.by_letter.items())[earlier:])


def _with_record(opened: Outcome | None, named: Path, options: ReadOptions) -> Outcome:
    """Return the work with the one trace of FILE or FILE:CHANNEL."""
    opened, path, traces = with_file(opened, named, options)
    only_trace(path, list(traces.values()), f"--channels, or as {path.name}:CHANNEL")
    return opened


def with_records(
    records: Mapping[str, Path], metadata: Mapping[str, tuple[Path, ...]], options: ReadOptions, is_nominal: bool
) -> Outcome:
    """Return the work with a trace for each record, and each one's metadata."""
    opened = None
    for (name, path), letter in zip(records.items(), ascii_uppercase, strict=False):
        opened = _with_record(opened, path, replace(options, metadata=() if is_nominal else metadata.get(name, ())))
        if is_nominal and name in metadata:
            opened = with_nominal(opened, metadata[name], options.epoch, letter)
    assert opened
    return opened


def with_metadata_on_the_sensor(
    records: Mapping[str, Path], output: str, options: ReadOptions, is_nominal: bool
) -> Outcome:
    """Return the work with a coil's signal and a sensor, whose files may be exchanged, so that `output` is the coil."""
    if is_nominal:
        opened = with_records(records, {}, options, is_nominal)
        traces = zip(ascii_uppercase, opened.state.workspace.traces, strict=False)
        letters = ",".join(letter for letter, trace in traces if not is_drive(trace))
        return with_nominal(opened, options.metadata, options.epoch, letters or "all")
    try:
        return with_records(records, {output: options.metadata}, options, is_nominal)
    except SeistermError:
        (other,) = records.keys() - {output}
        with suppress(SeistermError):
            return with_records(records, {other: options.metadata}, options, is_nominal)
        raise


def with_sensor(opened: Outcome | None, named: Path, options: ReadOptions) -> tuple[Outcome, dict[str, Trace]]:
    """Return the work with FILE or FILE:CHANNEL, and its one trace or the components of its one sensor."""
    opened, path, traces = with_file(opened, named, options)
    if len(sensors := by_sensor(sensor_traces(traces))) == 1:
        return opened, sensors[0]
    only_trace(path, list(traces.values()), f"--channels, or as {path.name}:CHANNEL, or one sensor by a pattern")
    return opened, traces


def with_own_metadata(opened: Outcome, reference: Lettered, unknown: Lettered, options: ReadOptions) -> Outcome:
    """Return the work with --metadata on those of the unknown's traces that it tells from the reference's by name."""
    files = MetadataFiles(options.metadata, {trace.id for trace in unknown.values()}, Remarks())
    others = [Codes.of(trace.id) for trace in reference.values()]
    letters = []
    for letter, trace in unknown.items():
        with suppress(NoChannelError):
            own = [epoch for epoch in files.of(trace).epochs if epoch.is_for(Codes.of(trace.id))]
            if own and not any(epoch.is_for(codes) for epoch in own for codes in others):
                letters.append(letter)
    if not letters:
        return opened
    try:
        return _with_metadata(opened, options.metadata, options.epoch, ",".join(letters), match="yes")
    except CancelledError:
        raise
    except SeistermError as error:  # The unknown's gain can be measured without.
        return opened.then(Outcome(opened.state, [Message(f"The unknown is not judged: {error}", warning=True)]))

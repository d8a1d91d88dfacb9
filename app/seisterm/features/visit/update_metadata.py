"""Declares the command `update-metadata`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core.channel_codes import station_of
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.names import about, short_ids
from seisterm.core.spelling import attaching_file, in_app, option
from seisterm.core.text import some_of
from seisterm.core.time import SECOND, date_and_clock
from seisterm.core.true_times import true_start
from seisterm.features.visit.epoch_targets import Targets
from seisterm.features.visit.metadata_sources import filed_responses, sources_for
from seisterm.features.visit.new_epochs import new_epochs
from seisterm.features.visit.proposal_choice import Fate, Wishes, fates_of, places_named
from seisterm.features.visit.proposals import proposals_of
from seisterm.features.visit.update_table import MetadataUpdate, choice_warnings, update_table
from seisterm.io.metadata.measurements import Measurement
from seisterm.io.metadata.station_file import Revision, StationFile
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OVERWRITE, FilePath, Flag, Moment, Parameter
from seisterm.language.registry import command
from seisterm.language.times import Time
from seisterm.results.basis import Basis
from seisterm.runtime import atomic
from seisterm.session.context import Context
from seisterm.session.outcome import warnings_among
from seisterm.session.workspace import Workspace


def _start_of_record(workspace: Workspace, measurements: Sequence[Measurement]) -> int:
    """Return the last whole second before the stations' record, since programs find both epochs at their boundary."""
    stations = {station_of(each.id) for each in measurements}
    traces = [trace for trace in workspace.traces if trace.dated and station_of(trace.id) in stations]
    # Records from before the clock was set have no response, and do not count.
    described = [trace for trace in traces if filed_responses(trace)]
    starts = [true_start(trace.original or trace) for trace in described or traces]
    starts += [each.start for each in measurements if each.start is not None]
    if not starts:
        raise ParameterError("from", f"the record has no date; give the new epoch's start with {option('from')}")
    return (min(starts) - 1) // SECOND * SECOND


def _given_time(workspace: Workspace, time: Time) -> int:
    if time.kind == "utc":
        return time.amount
    trace = next((trace for trace in workspace.traces if trace.dated), None)
    # A year alone would be taken for seconds.
    if trace is None or time.kind in ("seconds", "sample"):
        raise ParameterError("from", "give the new epoch's start as a date, such as 2024-03-01 or 2024-03-01T12:00")
    return trace.time_map.true_time(time.resolve(workspace, trace))


def _is_folder(path: Path) -> bool:
    return path.is_dir() or not path.suffix


def _destinations(files: Sequence[StationFile], path: Path) -> list[Path]:
    """Return where each file's copy goes: to the path, or under its own name into that folder."""
    sources = some_of([file.path.name for file in files], 3)
    if not _is_folder(path):
        if len(files) > 1:
            advice = f"name a folder for their copies, or one of them with {option('source')}"
            raise ParameterError("path", f"the values belong in several files, {sources}; {advice}")
        return [path]
    names = [file.path.name if file.path.suffix.lower() == ".xml" else f"{file.path.name}.xml" for file in files]
    if len(set(names)) < len(names):
        raise ParameterError("source", f"the values belong in files of one name, {sources}; name one of them")
    return [path / name for name in names]


def _early_warnings(revisions: Sequence[Revision]) -> list[str]:
    """Return a warning for each epoch that begins only after the time that was asked for."""
    return [
        about(
            str(each.epoch.codes),
            f"the tested epoch begins on {date_and_clock(each.epoch.since)}; nothing is changed before that, when the "
            "sensor may have been another",
        )
        for each in revisions
        if each.since < each.epoch.since
    ]


def _write(
    context: Context, revisions: Mapping[StationFile, Sequence[Revision]], path: Path, overwrite: bool
) -> list[str]:
    """Write the files, say which epochs they have got, and return their names."""
    destinations = _destinations(list(revisions), path)
    contents = {place: file.revised(revisions[file]) for place, file in zip(destinations, revisions, strict=True)}
    atomic.write_together(contents, overwrite, *([path] if _is_folder(path) else []))
    every = [each for own in revisions.values() for each in own]
    if begun := [str(each.epoch.codes) for each in every if each.begins_epoch]:
        context.note(f"A new epoch begins for {short_ids(begun, 6)}")
    if changed := [str(each.epoch.codes) for each in every if not each.begins_epoch]:
        context.note(f"The present epoch is changed, since it begins no earlier, for {short_ids(changed, 6)}")
    names = list(map(str, destinations))
    attaching = in_app("; the traces keep their old metadata until Sensor > Attach Metadata", "")
    context.say(f"Saved {some_of(names, 3)}{attaching}")
    return names


def _why_nothing(context: Context) -> str:
    checks = [check for result in context.state.results for check in result.checks]
    if any(check.kind == "pair" and check.measured is not None for check in checks):
        return (
            f"the results are only relative to a sensor without metadata; attach the station's with {attaching_file()}"
        )
    return "no test has measured a period, pole, gain or orientation yet, so there is nothing to write"


@command(
    "update-metadata",
    FilePath("path", "The StationXML file to write, or a folder for several"),
    Moment("from", "When the new epochs begin; just before the record if left out", None, label="From"),
    FilePath("source", "The station's StationXML, SEED or RESP; the attached one if left out", None, positional=False),
    Parameter("without", "Values to leave out, by number, quantity, test or channel", None, positional=False),
    Parameter("take", "Values to take although their test failed, or in place of others", None, positional=False),
    Flag("preview", "Only show old against new; if left out, yes in the app and no elsewhere", None, positional=False),
    OVERWRITE,
    menu="Station > Update Metadata",
    example="update-metadata out.xml from=2024-03-01",
    targets=False,
    needs_traces=False,
    holds="no samples",
    in_app={"preview": "yes"},
    subcommand=Subcommand("the station's StationXML with the measured values", "tested files", usual_tests="visit"),
)
def update_metadata(
    context: Context,
    *,
    path: Path,
    source: Path | None,
    without: str | None,
    take: str | None,
    preview: bool | None,
    overwrite: bool,
    **times: Time | None,
) -> MetadataUpdate:
    """Write a copy of the station's StationXML, with new epochs that hold the measured values.

    Each measured channel's epoch ends at `from`, and so do those of the same sensor's other streams. The new ones have
    the measured poles, gain, azimuth or dip, a normalisation and a sensitivity that agree with them, and a comment that
    names the test. All else stays as it was. The values of every test that passed its own check go in. Of several
    results for one value, the most exact is taken if they agree, and none if they do not.
    """
    if not _is_folder(path) and path.suffix.lower() != ".xml":
        raise ParameterError("path", f"{path.name}: StationXML is written, so name a file .xml, or a folder")
    measurements = list(dict.fromkeys(each for result in context.state.results for each in result.measurements))
    if not measurements:
        raise SeistermError(_why_nothing(context))
    given = times["from"]
    since = _given_time(context.workspace, given) if given else _start_of_record(context.workspace, measurements)
    sources = sources_for({each.id for each in measurements}, context.workspace.traces, source, since)
    targets = Targets(sources.files)
    proposals = proposals_of(measurements, targets, since)
    wishes = Wishes(places_named(proposals, "take", take), places_named(proposals, "without", without))
    fates = fates_of(proposals, wishes)
    taken = [each for each, fate in zip(proposals, fates, strict=True) if fate is Fate.TAKEN]
    revisions, warnings = new_epochs(taken, targets, since)
    context.warn(*choice_warnings(proposals, fates), *warnings)
    context.warn(*(warning for file in revisions for warning in sources.warnings.get(file, ())))
    if given:
        context.warn(*(warning for own in revisions.values() for warning in _early_warnings(own)))
    if not (taken or preview):
        reasons = dict.fromkeys(each.obstacle or fate.value for each, fate in zip(proposals, fates, strict=True))
        raise SeistermError(f"no value is left to write: {'; '.join(reasons)}")
    written = [] if preview else _write(context, revisions, path, overwrite)
    table = update_table(proposals, wishes, since, str(path), written)
    files = tuple(file.path for file in revisions or sources.files)
    return replace(
        table, basis=Basis(files=files, notes=tuple(context.notes), warnings=warnings_among(context.messages))
    )

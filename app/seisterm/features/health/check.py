"""Examines the channels of open traces, or of files too large to open, and gives a verdict on each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisterm.core.channel_codes import is_coil_signal, is_ground_motion
from seisterm.core.errors import FormatError, OptionNeededError, ParameterError
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.core.true_times import unjoined
from seisterm.features.health.judgement import calibration_events, judge_coverage, judge_flags, judge_samples
from seisterm.features.health.left_out import Disturbed, disturbed_in, disturbed_in_files, times_of
from seisterm.features.health.method.examination import Examination
from seisterm.features.health.method.findings import Finding
from seisterm.features.health.method.station import examine, sensors, witnesses_of
from seisterm.features.health.noise import judge_noise
from seisterm.features.health.report import ChannelHealth, HealthReport
from seisterm.features.health.suitability import check_matches
from seisterm.io import reading
from seisterm.io.archive.index import Coverage, Index, coverage_of, extent_of, survey
from seisterm.io.archive.selection import Selection
from seisterm.io.assembly.runs import have_one_rate
from seisterm.io.files.folders import nothing_in
from seisterm.io.metadata.collection import MetadataFiles, attach_all
from seisterm.io.metadata.epoch_choice import Choices
from seisterm.io.options import ReadOptions, Remarks
from seisterm.io.waveforms.pieces import Piece
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import Flag
from seisterm.language.registry import command
from seisterm.language.times import Window
from seisterm.results.basis import Basis, UsedTrace
from seisterm.runtime.jobs import share_of
from seisterm.session.context import Context
from seisterm.session.usage import used_response

_AT_ONCE = 13_000_000  # Samples: half a day of three channels at 100 Hz.
_IN_CALIBRATIONS = 0.4  # Of a triggered stream, which begins while the sensor is being connected.


def _is_triggered(channel: Coverage, own: Examination, whole: int) -> bool:
    """Return whether the channel is recorded only for calibrations, in a record of `whole` nanoseconds."""
    if is_coil_signal(channel.id):
        return True
    return own.left_out_length > _IN_CALIBRATIONS * channel.covered and 2 * channel.covered < whole


def _is_covered(finding: Finding, others: Sequence[Coverage]) -> bool:
    """Return whether the finding is a late start or an early end, and the others reach over the time that it lacks."""
    if finding.kind != "coverage" or not others or finding.start is None or finding.end is None:
        return False
    start, end = extent_of(others)
    slack = (finding.end - finding.start) // 100
    return start - slack <= finding.start and finding.end <= end + slack


def _verdicts(
    channels: Sequence[Coverage], examinations: Sequence[Examination], keys: Sequence[int | None], disturbed: Disturbed
) -> list[ChannelHealth]:
    names = [(channel.id, channel.rate) for channel in channels]
    witnesses = witnesses_of(names, examinations)
    start, end = extent_of(channels)
    found = {}
    for group in sensors(names):
        span = extent_of([channels[number] for number in group])
        for number in group:
            channel, own = channels[number], examinations[number]
            findings, events, note = judge_samples(own, witnesses[number])
            events += calibration_events(own, times_of(channel.id, disturbed), channel.runs)
            findings += judge_flags(own.flags)
            coverage = judge_coverage(channel.runs, channel.overlaps, span, channel.rate)
            is_triggered = _is_triggered(channel, own, end - start)
            # After its clock was set back, a channel goes on in a second trace.
            siblings = [channels[other] for other in group if other != number and channels[other].id == channel.id]
            coverage = [each for each in coverage if not _is_covered(each, siblings)]
            findings += [each for each in coverage if each.kind == "overlaps" or not is_triggered]
            findings.sort(key=lambda finding: not finding.fails)
            share = channel.covered / (span[1] - span[0])
            noise = judge_noise(own) if is_ground_motion(channel.id, channel.rate) else None
            found[number] = ChannelHealth(channel, share, findings, keys[number], events, note, own.amplitude, noise)
    return [found[number] for number in sorted(found)]


def _batches(channels: Sequence[Coverage]) -> Iterator[list[Coverage]]:
    """Yield the channels of whole sensors, as many as fit at once. Channels that share an id cannot be read apart."""
    by_sensor = defaultdict(list)
    for channel in channels:
        by_sensor[channel.id[:-1]].append(channel)
    batch: list[Coverage] = []
    held = 0
    for _, sensor in sorted(by_sensor.items()):
        samples = sum(channel.samples for channel in sensor)
        if batch and held + samples > _AT_ONCE:
            yield batch
            batch, held = [], 0
        batch += sensor
        held += samples
    yield batch


def _stretches(channels: Sequence[Coverage]) -> Iterator[Selection]:
    """Yield what to read at once: a batch, or as much time of it as fits. Time without data is skipped."""
    for batch in _batches(channels):
        ids = frozenset(channel.id for channel in batch)
        start, stop = extent_of(batch)
        if sum(channel.samples for channel in batch) <= _AT_ONCE:
            yield Selection(start=start, end=stop, ids=ids)
            continue
        length = int(min(_AT_ONCE / sum(channel.rate for channel in batch), 1e9) * SECOND)
        end = start
        for first, last in sorted(run for channel in batch for run in channel.runs.tolist()):
            while end < last:
                start = max(first, end)
                end = min(start + length, stop)
                yield Selection(start=start, end=end, ids=ids)


def _examine_files(
    index: Index,
    channels: Sequence[Coverage],
    examinations: Sequence[Examination],
    options: ReadOptions,
    metadata: MetadataFiles | None,
) -> list[str]:
    """Add each channel to its examination, with only one stretch in memory at a time, and return the warnings."""
    warnings: list[str] = []
    stretches = list(_stretches(channels))
    by_id = defaultdict(list)
    for channel, examination in zip(channels, examinations, strict=True):
        by_id[channel.id].append((channel, examination))
    for number, selection in enumerate(stretches):
        with share_of(number, len(stretches)):
            traces, _, faults, *_ = reading.read_selected(index, selection, replace(options, metadata=()))
            warnings += faults
            if metadata:
                attachment = attach_all(traces, metadata, Choices(epoch=options.epoch))
                traces = attachment.traces
                warnings += attachment.warnings + attachment.problems()
                if options.metadata and (rest := attachment.summary()):
                    warnings.append(rest)
                del attachment
            pairs = [
                (trace, each)
                for trace in traces
                for channel, each in by_id[trace.id]
                if have_one_rate(channel.rate, trace.rate)
            ]
            examine([trace for trace, _ in pairs], [each for _, each in pairs])
            del traces, pairs
    return warnings


def _check_files(paths: Sequence[Path], options: ReadOptions) -> HealthReport:
    index = survey(paths, options)
    wanted = Selection.of(options, index.pieces)
    channels = wanted.clipped(index.channels)
    warnings = list(index.remarks.warnings)
    if not channels:
        raise nothing_in(paths, index.remarks)
    metadata = None
    if files := options.metadata or index.remarks.metadata:
        ids = dict.fromkeys(channel.id for channel in channels)
        metadata = MetadataFiles(files, ids, Remarks(warnings=warnings), are_named=bool(options.metadata))
    disturbed = disturbed_in_files(paths, index, options, metadata)
    examinations = [Examination(times_of(channel.id, disturbed).spans) for channel in channels]
    warnings += _examine_files(index, channels, examinations, options, metadata)
    warnings = list(dict.fromkeys(warnings))
    responses = [each.template.response if each.template else None for each in examinations]
    basis = Basis(
        traces=[UsedTrace("", c.id, c.start, c.end, c.rate, c.unit) for c in channels],
        files=[path for path, pieces in index.files.items() if any(map(wanted.touches, pieces))],
        responses=[used_response(c.id, response) for c, response in zip(channels, responses, strict=True) if response],
        warnings=warnings,
        read_in_part=bool(wanted.shortened(index.pieces)),
        opened=paths,
    )
    return HealthReport(_verdicts(channels, examinations, [None] * len(channels), disturbed), warnings, basis=basis)


def _pieces(traces: Sequence[Trace], options: ReadOptions, warnings: list[str]) -> dict[tuple[Path, str], list[Piece]]:
    """Return the pieces in the traces' files, by file and id."""
    files = list(dict.fromkeys(path for trace in traces if not trace.retimed for path in trace.files))
    pieces = defaultdict(list)
    try:
        by_file = survey(files, options).files if files else {}
        for path, held in by_file.items():
            for piece in held:
                pieces[path, piece.id].append(piece)
    except (OptionNeededError, FormatError) as error:
        if len(traces) > 1:
            # The files of the other traces may still tell.
            for alike in {trace.files: trace for trace in traces}.values():
                pieces.update(_pieces([alike], options, warnings))
        elif not isinstance(error, OptionNeededError):  # That is a table of text, which cannot overlap.
            warnings.append(f"overlaps are not checked: {error}")
    return pieces


def _coverage(trace: Trace, pieces: dict[tuple[Path, str], list[Piece]]) -> Coverage:
    """Return the trace's coverage. Its overlaps were merged on reading, so they come from the files' pieces."""
    overlaps = np.zeros((0, 2), np.int64)
    own = [] if trace.retimed else [piece for path in trace.files for piece in pieces.get((path, trace.id), ())]
    for channel in coverage_of(own) if len(own) > 1 else ():
        if have_one_rate(channel.rate, trace.rate):
            starts, ends = channel.overlaps.T
            overlaps = channel.overlaps[(ends > trace.start) & (starts < trace.end)]
    return Coverage(
        trace.id, trace.rate, trace.unit, np.column_stack([trace.starts, trace.ends]), overlaps, trace.dated
    )


def _faults_of_files(paths: Sequence[Path], options: ReadOptions) -> list[str]:
    """Return the warnings on those of the files that are skipped, or whose headers show damage."""
    try:
        index = survey(paths, options)
    except (OptionNeededError, FormatError):
        return []  # The files have changed since they were opened, and the traces are judged as they are.
    return [*index.remarks.warnings, *(each for entry in index.entries.values() for each in entry.remarks.warnings)]


def _check_traces(traces: Sequence[Trace], options: ReadOptions, every_trace: Sequence[Trace]) -> HealthReport:
    """Return the report on the traces. Their calibrations are sought in `every_trace` that is open."""
    disturbed = disturbed_in(every_trace, (min(t.start for t in traces), max(t.end for t in traces)))
    examinations = [Examination(times_of(trace.id, disturbed).spans) for trace in traces]
    examine(traces, examinations)
    warnings: list[str] = []
    pieces = _pieces(traces, options, warnings)
    channels = [_coverage(trace, pieces) for trace in traces]
    verdicts = _verdicts(channels, examinations, [trace.key for trace in traces], disturbed)
    return HealthReport(verdicts, list(dict.fromkeys(warnings)))


@command(
    "check",
    Flag(
        "files",
        "Check the files that the work began with, and not the open traces; if left out, only for an archive",
        None,
        positional=False,
    ),
    menu="Station > Station Health",
    window="view",
    needs_traces=False,
    is_test=True,
    subcommand=Subcommand("station health, a line for each channel", "unopened files", can_fail=True),
    suits=check_matches,
)
def check(context: Context, files: bool | None) -> HealthReport:
    """Judge each channel: gaps, dead stretches, clipping, spikes, offset, hum and noise.

    It is meant for raw records. What all components share is listed as an event, not a fault, and calibrations are
    left out. With a response attached, the noise is held against Peterson's models. With `files=yes` the files are read
    a part at a time, so they may hold more than memory does. An archive that is wholly in view is checked that way.
    """
    history = context.state.history
    is_whole_archive = any(t.stored for t in context.targets) and context.window == Window() and not history.done
    if files or (files is None and is_whole_archive and len(context.targets) == len(context.workspace.traces)):
        if not history.inputs:
            raise ParameterError(
                "files", "this work did not begin with files; leave files out to check the open traces"
            )
        if context.window != Window() or len(context.targets) < len(context.workspace.traces):
            context.warn("files=yes checks the files as they are, so the window and the choice of traces are not used")
        report = _check_files([Path(name) for name in history.inputs], history.options)
    else:
        context.require_targets()
        traces = [unjoined(context.windowed(trace)) for trace in context.targets]
        for trace in traces:
            context.uses_response(trace)
        report = _check_traces(traces, history.options, context.workspace.traces)
        if folders := [Path(name) for name in history.inputs if Path(name).is_dir()]:
            # A channel whose file could not be read has no row, and would be missed.
            report = replace(report, warnings=[*_faults_of_files(folders, history.options), *report.warnings])
    context.warn(*report.warnings)
    return report

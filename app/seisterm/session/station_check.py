"""Examines the channels of open traces, or of files too large to open, and judges them."""

import glob
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisterm.calibration.health.coverage import of_coverage
from seisterm.calibration.health.examination import Examination
from seisterm.calibration.health.fellows import weakness
from seisterm.core.errors import FormatError, OptionNeededError, SeistermError
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.io import reading
from seisterm.io.archive.index import Coverage, survey
from seisterm.io.archive.joining import RATE_TOLERANCE
from seisterm.io.archive.selection import Selection
from seisterm.io.metadata.inventory import read_metadata
from seisterm.io.options import ReadOptions
from seisterm.results.basis import Basis, Used
from seisterm.results.health_report import ChannelHealth, HealthReport
from seisterm.runtime.jobs import share_of, tracked
from seisterm.session.usage import used_response

_AT_ONCE = 13_000_000  # Samples: half a day of three channels at 100 Hz.


def _sensors(channels: Sequence[Coverage]) -> list[list[int]]:
    """The channels' numbers, grouped by all of the id but its last letter."""
    groups: dict[tuple[str, str], list[int]] = {}
    for number, channel in enumerate(channels):
        groups.setdefault((channel.id[:-1], f"{channel.rate:.3g}"), []).append(number)
    return list(groups.values())


def _judged(
    channels: Sequence[Coverage], examinations: Sequence[Examination], keys: Sequence[int | None]
) -> list[ChannelHealth]:
    found = {}
    for group in _sensors(channels):
        span = min(int(channels[n].runs[0, 0]) for n in group), max(int(channels[n].runs[-1, 1]) for n in group)
        for number in group:
            channel, own = channels[number], examinations[number]
            findings = own.findings() + own.remarks.findings()
            findings += weakness(own, [examinations[n] for n in group if n != number])
            findings += of_coverage(channel.runs, channel.overlaps, span, channel.rate)
            share = int(np.diff(channel.runs).sum()) / (span[1] - span[0])
            found[number] = ChannelHealth(
                channel, share, sorted(findings, key=lambda finding: not finding.fails), keys[number]
            )
    return [found[number] for number in sorted(found)]


def _is_of(channel: Coverage, trace: Trace) -> bool:
    return channel.id == trace.id and abs(channel.rate / trace.rate - 1) < RATE_TOLERANCE


def _stretches(channels: Sequence[Coverage]) -> Iterator[Selection]:
    """A sensor at a time, and of that as much as fits; time without data costs nothing."""
    for group in _sensors(channels):
        length = int(min(_AT_ONCE / sum(channels[n].rate for n in group), 1e9) * SECOND)
        patterns, end = tuple(glob.escape(channels[n].id).upper() for n in group), None
        for first, last in sorted(run for n in group for run in channels[n].runs.tolist()):
            while end is None or end < last:
                start = first if end is None else max(first, end)
                end = min(start + length, max(int(channels[n].runs[-1, 1]) for n in group))
                yield Selection(patterns, start, end)


def check_files(paths: Sequence[Path], options: ReadOptions) -> HealthReport:
    index = survey(paths, options)
    wanted = Selection.of(options, index.pieces)
    channels = wanted.clipped(index.channels)
    warnings = list(index.warnings)
    if not channels:
        raise SeistermError(f"no samples in {', '.join(map(str, paths[:3]))}")
    examinations, stretches = [Examination() for _ in channels], list(_stretches(channels))
    metadata = read_metadata(options.metadata) if options.metadata else None
    for number, selection in enumerate(stretches):
        with share_of(number, len(stretches)):
            traces, _, notes, _ = reading.read_selected(index, selection, replace(options, metadata=None))
            warnings += notes
            if metadata:
                traces, problems = reading.described(traces, metadata, warnings)
                warnings += problems
            for trace in traces:
                for channel, examination in zip(channels, examinations, strict=True):
                    if _is_of(channel, trace):
                        examination.add(trace)
            del traces
    warnings = list(dict.fromkeys(warnings))
    responses = [each.like.response if each.like else None for each in examinations]
    basis = Basis(
        traces=[Used("", c.id, int(c.runs[0, 0]), int(c.runs[-1, 1]), c.rate, c.unit) for c in channels],
        files=[path for path, pieces in index.files.items() if any(map(wanted.touches, pieces))],
        responses=[used_response(c.id, response) for c, response in zip(channels, responses, strict=True) if response],
        warnings=warnings,
        read_in_part=bool(wanted.shortened(index.pieces)),
    )
    return HealthReport(_judged(channels, examinations, [None] * len(channels)), warnings, basis=basis)


def _coverage(trace: Trace, options: ReadOptions, warnings: list[str]) -> Coverage:
    """Overlaps were merged on reading, so the files are asked for them."""
    overlaps = np.zeros((0, 2), np.int64)
    try:
        channels = survey(trace.files, options).channels if trace.files and not trace.retimed else []
    except OptionNeededError:
        channels = []  # A table of text, which cannot overlap.
    except FormatError as error:
        warnings.append(f"overlaps are not checked: {error}")
        channels = []
    for channel in channels:
        if _is_of(channel, trace):
            starts, ends = channel.overlaps.T
            overlaps = channel.overlaps[(ends > trace.start) & (starts < trace.end)]
    return Coverage(trace.id, trace.rate, trace.unit, np.column_stack([trace.starts, trace.ends]), overlaps)


def check_traces(traces: Sequence[Trace], options: ReadOptions) -> HealthReport:
    examinations = [Examination() for _ in traces]
    for trace, examination in zip(tracked(traces), examinations, strict=True):
        examination.add(trace)
    warnings: list[str] = []
    channels = [_coverage(trace, options, warnings) for trace in traces]
    judged = _judged(channels, examinations, [trace.key for trace in traces])
    return HealthReport(judged, list(dict.fromkeys(warnings)))

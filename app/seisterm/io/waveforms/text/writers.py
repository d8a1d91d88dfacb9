"""Writes traces as CSV, or as bare columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.spelling import option
from seisterm.core.text import exact
from seisterm.core.time import SECOND, to_seconds
from seisterm.core.trace import Integers, Trace
from seisterm.io.files.text import csv_rows
from seisterm.io.options import Remarks
from seisterm.io.waveforms.format_limits import loss_notes
from seisterm.io.waveforms.text.time_column import LEAST_DOUBTFUL_STEP
from seisterm.runtime import memory
from seisterm.runtime.jobs import tracked

_ROWS_AT_ONCE = 1 << 15
_APART = "these traces' samples fall at different times; save them apart with on=, or as .mseed"


def _on_one_clock(traces: Sequence[Trace]) -> Sequence[Trace]:
    """Return the traces with the first one's times if they drift alike, as a sensor's components do."""
    first = traces[0]
    if not any(trace.clock for trace in traces):
        return traces
    for trace in traces[1:]:
        indices = np.union1d(first.ties().indices, trace.ties().indices)
        is_alike = trace.rate == first.rate and np.array_equal(trace.offsets, first.offsets)
        if not is_alike or np.abs(trace.times(indices) - first.times(indices)).max() * first.rate > SECOND / 2:
            raise SeistermError(_APART)
    return [replace(trace, starts=first.starts, clock=first.clock) for trace in traces]


def _row_times(traces: Sequence[Trace]) -> Integers:
    """Return every time at which some trace has a sample."""
    rate = traces[0].rate
    if any(trace.rate != rate for trace in traces):
        raise SeistermError("columns of text share one rate, and these traces do not; save them apart with on=")
    memory.require(sum(len(trace.samples) for trace in traces), "cut first, or save as .mseed", bytes_each=32)
    times: Integers = np.concatenate([trace.times(np.arange(len(trace.samples))) for trace in traces])
    times.sort(kind="stable")
    times = np.compress(np.append(True, np.diff(times) > 0.01 * SECOND / rate), times)
    if (np.diff(times) < 0.98 * SECOND / rate).any():
        raise SeistermError(_APART)
    return times


def _cells(trace: Trace, times: Integers, missing: str) -> list[str]:
    slack = int(0.011 * SECOND / trace.rate)
    indices = np.minimum(trace.indices_at(times - slack), len(trace.samples) - 1)
    present = np.abs(trace.times(indices) - times) <= slack
    values = trace.samples[indices].tolist()
    return [repr(value) if there else missing for value, there in zip(values, present.tolist(), strict=True)]


def _title(trace: Trace) -> str:
    legend = "" if trace.legend.number is None else f" ({trace.legend.words})"
    return f"{trace.id}{legend} [{trace.unit}]"


def write_csv(file: BinaryIO, traces: Sequence[Trace]) -> Remarks:
    traces = _on_one_clock(traces)
    clock = traces[0].clock
    traces = [trace.steady for trace in traces]
    steady = _row_times(traces)
    times = clock.utc(steady) if clock else steady
    dated = any(trace.dated for trace in traces)
    could_be_milliseconds = not dated and traces[0].rate * LEAST_DOUBTFUL_STEP <= 1
    file.write(csv_rows([["time [s]" if could_be_milliseconds else "time", *map(_title, traces)]]).encode())
    fine = bool((times % 1000).any())
    for low in tracked(range(0, len(times), _ROWS_AT_ONCE)):
        part = times[low : low + _ROWS_AT_ONCE]
        if dated:
            stamps = np.datetime_as_string(part.astype("datetime64[ns]"), "ns" if fine else "us", "UTC").tolist()
        else:
            stamps = [to_seconds(time) or "0" for time in part.tolist()]
        rows = zip(stamps, *(_cells(trace, steady[low : low + _ROWS_AT_ONCE], "") for trace in traces), strict=True)
        file.write(("\n".join(map(",".join, rows)) + "\n").encode())
    return Remarks(notes=loss_notes(traces, "CSV", kept=("unit", "date", "place")))


def write_columns(file: BinaryIO, traces: Sequence[Trace]) -> Remarks:
    traces = [trace.steady for trace in _on_one_clock(traces)]
    times = _row_times(traces)
    rate = traces[0].rate
    positions = (times - times[0]) * (rate / SECOND)
    rows = np.rint(positions).astype(np.int64)
    memory.require(float(rows[-1]), "the gaps are too long to write as NaN; save as .csv", bytes_each=64)
    # A row in a gap gets a time at which no trace has a sample.
    grid = np.full(rows[-1] + 1, times[0] - SECOND // rate, dtype=np.int64)
    grid[rows] = times
    for low in tracked(range(0, len(grid), _ROWS_AT_ONCE)):
        cells = zip(*(_cells(trace, grid[low : low + _ROWS_AT_ONCE], "NaN") for trace in traces), strict=True)
        file.write(("\n".join(map(" ".join, cells)) + "\n").encode())
    notes = [f"Bare columns hold no names or times; open them with {option('rate', exact(rate))}"]
    if len(grid) > min(len(trace.samples) for trace in traces):
        notes.append("Missing samples are written as NaN")
    if np.abs(positions - rows).max() > 0.02:
        notes.append("Samples after a gap move by less than half an interval, onto the rows")
    return Remarks(notes=notes + loss_notes(traces, "A bare column", kept=("date",)))

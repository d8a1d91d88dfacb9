"""Declares `state`, which gathers a digitizer's readings from channels, headers and logs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.header import Log
from seisterm.core.text import counted
from seisterm.core.time import EARLIEST, LATEST, Interval
from seisterm.core.trace import Trace
from seisterm.features.state.channels import (
    channel_readings,
    header_reading,
    jerk_readings,
    state_channels,
    states_timing,
    timing_witnesses,
)
from seisterm.features.state.gauges import gauges_of
from seisterm.features.state.readings import Reading
from seisterm.features.state.reftek_log import log_readings, tells_state
from seisterm.features.state.report import StateReport, report_on
from seisterm.language.declaration import LIKELY, Match, Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Lettered
from seisterm.language.registry import command
from seisterm.language.times import END, START, Time, Window
from seisterm.results.basis import UsedTrace
from seisterm.results.reports import Report
from seisterm.session.context import Context
from seisterm.session.unshaped import as_recorded

_NOTHING = (
    "nothing here tells a digitizer's state: no channel such as VMZ, VEP, VKI, LCQ or LCE, "
    "no timing quality in miniSEED headers, and no REF TEK log"
)


def has_state(traces: Sequence[Trace], logs: Iterable[Log]) -> bool:
    """Return whether `state` has anything to show. Samples are read only around gaps that all channels share."""
    is_told = bool(state_channels(traces)) or any(map(tells_state, logs)) or any(map(states_timing, traces))
    return is_told or any(jerk_readings(traces))


def _matches(traces: Lettered) -> Iterator[Match]:
    if found := state_channels(traces.values()):
        yield Match({}, f"The digitizer has recorded its state in {counted(len(found), 'channel')}", LIKELY + 0.3)


def _log_window(context: Context) -> Interval:
    """Return the window for logs, which reach beyond the traces wherever the window has no edge of its own."""

    def resolved(edge: Time, name: str) -> int:
        if context.targets:
            trace = context.targets[0]
            return trace.time_map.utc_naming(edge.resolve(context.workspace, trace))
        if edge.kind != "utc":
            raise ParameterError(name, "without traces, give the time with its date, as in 2024-03-01T12:00")
        return edge.amount

    window = context.window or Window()
    start = EARLIEST if window.start == START else resolved(window.start, "from")
    return start, LATEST if window.end == END else resolved(window.end, "to")


def _trace_readings(context: Context) -> list[Reading]:
    window = context.window or Window()
    traces = [trace for trace in context.targets if trace.has_samples_in(*window.resolve(context.workspace, trace))]
    channels = [context.in_window(as_recorded(trace)) for trace in state_channels(traces)]
    readings = channel_readings(channels)
    described = {reading.id for reading in readings if reading.unit_source == "metadata"}
    for trace in channels:
        if trace.id in described:
            context.uses_response(trace)
    witnesses = map(context.in_window, timing_witnesses(traces))
    recorded = map(as_recorded, traces)
    shown = [trace.part(window.span(context.workspace, trace)) for trace in recorded]
    for trace, reading in jerk_readings(shown):
        context.in_window(trace)
        readings.append(reading)
    return [*readings, *filter(None, map(header_reading, witnesses))]


def _with_basis(context: Context, report: StateReport, from_logs: Sequence[Reading]) -> StateReport:
    """Return the report with a basis that names the logs too, and no trace that it has not used."""
    grounded = context.grounded(report) if context.usage else replace(context, targets=()).grounded(report)
    assert grounded.basis
    times: dict[str, list[int]] = {}
    for reading in from_logs:
        times.setdefault(reading.id, []).extend([*reading.series.extent, *reading.alarms])
    used = [UsedTrace("", log_id, min(own), max(own)) for log_id, own in times.items()]
    files = dict.fromkeys([*grounded.basis.files, *(log.file for log in context.workspace.logs if log.id in times)])
    basis = replace(grounded.basis, traces=[*grounded.basis.traces, *used], files=list(files))
    return replace(grounded, basis=replace(basis, windowed=basis.windowed or context.window != Window()))


@command(
    "state",
    OUT,
    OVERWRITE,
    menu="Station > Digitizer State",
    window="view",
    needs_traces=False,
    needs_originals=True,
    depends_on=("offset",),
    holds="a part at a time",
    is_test=True,
    subcommand=Subcommand("a digitizer's masses, supply, temperature and clock", "files"),
    suits=_matches,
)
def state(context: Context, out: Path | None, overwrite: bool) -> Report:
    """Judge the digitizer's state: mass positions, supply, temperature and clock.

    It reads channels such as VMZ, VEP, VKI, LCQ and LCE as they were recorded, the timing quality in miniSEED headers,
    and the log of a REF TEK 130. A value whose unit is unknown stays in counts, and is never called ok. Columns:
    `gauge`, `id`, `verdict`, `latest`, `least`, `greatest`, `unit`, `unit_source`, `time`, `remark`.
    """
    workspace = context.workspace
    if not workspace.logs:
        context.require_targets()
    from_logs = log_readings(workspace.logs, _log_window(context))
    readings = [*_trace_readings(context), *from_logs]
    if not readings:
        if has_state(workspace.traces, workspace.logs):
            raise SeistermError("the digitizer's state is not recorded in the chosen traces and window")
        raise SeistermError(_NOTHING)
    report = report_on(gauges_of(readings), workspace.by_letter)
    return context.export(_with_basis(context, report, from_logs), out, overwrite)

"""Reads, processes and analyses traces by the commands that the app takes, and exchanges them with ObsPy."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisterm.api.result import Result, result_of
from seisterm.core.errors import SeistermError, warnings_before
from seisterm.core.names import merged
from seisterm.core.spelling import PYTHON, speaking
from seisterm.core.text import suggestion
from seisterm.core.trace import Trace
from seisterm.core.true_times import at_measured_rates, for_export, unjoined
from seisterm.io.options import READING_OPTIONS, ReadOptions
from seisterm.language.parameters import reading_parameter
from seisterm.session.engine import execute
from seisterm.session.history import History, State
from seisterm.session.opening import begin
from seisterm.session.outcome import Outcome, warnings_among
from seisterm.session.workspace import Workspace

if TYPE_CHECKING:
    import obspy
    from obspy.core.event import Event, Pick


def _read_options(rate: float | None, unit: str | None, others: Mapping[str, object]) -> ReadOptions:
    """Return the reading options that the keywords give, checked as those of `open` are."""
    values: dict[str, Any] = {}
    for name, value in others.items():
        if name not in READING_OPTIONS:
            raise TypeError(f"read() has no keyword {name!r}{suggestion(name, READING_OPTIONS)}")
        if value is None:
            continue
        if name == "metadata":
            paths = value if isinstance(value, list | tuple) else [value]
            values[name] = tuple(Path(str(path)) for path in paths)
            continue
        parameter = reading_parameter(name)
        text = str(value)
        if isinstance(value, bool):
            text = "yes" if value else "no"
        values[name] = parameter.parse(text, Workspace())
    return replace(ReadOptions(rate=rate, unit=unit), **values)


def read(
    *paths: str | os.PathLike[str], rate: float | None = None, unit: str | None = None, **options: object
) -> list[Trace]:
    """Return the traces in the files. `rate` and `unit` are for files that lack them.

    The other reading options are keywords too, as in `metadata="station.xml"`, `time_unit="ms"` or `use_gain=True`.

    >>> traces = seisterm.read("samples/quake.mseed3")
    >>> traces[0].id, traces[0].rate
    ('XX.DEMO..HNZ', 100.0)
    """
    with speaking(PYTHON):
        outcome = begin([Path(path) for path in paths], _read_options(rate, unit, options))
    _warn_caller(warnings_among(outcome.messages))
    return traces_of(outcome.state)


def run(traces: Trace | Iterable[Trace], commands: str) -> list[Trace]:
    """Return the traces after the commands, written as for `seisterm run -e`. The given ones stay unchanged.

    >>> velocity = seisterm.run(seisterm.read("samples/quake.mseed3"), "demean; integrate")
    >>> velocity[0].unit
    'm/s'
    """
    return traces_of(_execute(traces, commands).state)


def analyse(traces: Trace | Iterable[Trace], commands: str) -> list[Result]:
    """Return a result for each table, chart and calibration of the commands, in order. The traces stay unchanged.

    >>> (psd,) = seisterm.analyse(seisterm.read("samples/quake.mseed3"), "demean; psd 1024 on=A")
    >>> psd.columns["frequency_hz"][:2]
    array([0.09765625, 0.1953125 ])
    >>> psd.basis["ids"]
    ['XX.DEMO..HNZ']
    """
    return [result_of(line, report) for line, report in _execute(traces, commands).reports]


def from_obspy(
    stream: "obspy.Stream | obspy.Trace",
    *,
    inventory: "obspy.Inventory | None" = None,
    picks: "obspy.Catalog | Event | Iterable[Pick] | None" = None,
    unit: str | None = None,
) -> list[Trace]:
    """Return a copy of the stream, with one trace for each channel. Masked samples and times between pieces are gaps.

    Responses come from `inventory`, or else from `stats.response`. Picks come from `picks`, `stats.picks` and a SAC
    header. The unit follows from `stats.processing`, starting from counts; `unit` says what the samples are in now.

    >>> traces = seisterm.from_obspy(obspy.read(), inventory=obspy.read_inventory())
    >>> seisterm.run(traces, "correct velocity")[0].unit
    'm/s'
    """
    from seisterm.io.obspy.from_obspy import traces_from  # Here, since it loads many modules.

    warnings: list[str] = []
    with speaking(PYTHON):
        traces = traces_from(stream, inventory, picks, unit, warnings)
    _warn_caller(warnings)
    return traces


def to_obspy(traces: Trace | Iterable[Trace]) -> "obspy.Stream":
    """Return a copy of the traces, with one of ObsPy's for each stretch without a gap, as `obspy.read` gives them.

    Each has its response in `stats.response`, its picks in `stats.picks` and its unit in `stats.seisterm.unit`.

    >>> stream = seisterm.to_obspy(seisterm.run(seisterm.read("samples/quake.mseed3"), "pick P 10"))
    >>> stream[0].stats.picks[0].time
    UTCDateTime(2024, 3, 1, 12, 0, 10)
    """
    from seisterm.io.obspy.to_obspy import stream_of  # Here, since it loads ObsPy.

    warnings: list[str] = []
    stream = stream_of(for_export(_own_traces(traces)), warnings)
    _warn_caller(warnings)
    return stream


def _execute(traces: Trace | Iterable[Trace], commands: str) -> Outcome:
    """Return what the commands leave. The caller gets their warnings, also if a later one fails."""
    try:
        outcome = execute(state_with(traces), commands)
    except SeistermError as error:
        _warn_caller(warnings_before(error), depth=2)
        raise
    _warn_caller(warnings_among(outcome.messages), depth=2)
    return outcome


def _warn_caller(texts: Iterable[str], depth: int = 1) -> None:
    """Issue Python warnings that name the user's line. `depth` counts the calls between it and this function."""
    for text in merged(texts):
        warnings.warn(str(text), stacklevel=depth + 2)


def _own_traces(traces: Trace | Iterable[Trace]) -> list[Trace]:
    """Return the traces as they were before `traces_of` gave them out, and refuse anything that is not a trace."""
    listed: list[object] = list(traces) if isinstance(traces, Iterable) and not isinstance(traces, str) else [traces]
    for each in listed:
        if not isinstance(each, Trace):
            way = "convert it with from_obspy()" if hasattr(each, "stats") else "read() and from_obspy() give them"
            kind = f"{type(each).__module__.partition('.')[0]}.{type(each).__name__}".removeprefix("builtins.")
            raise SeistermError(f"this needs Seisterm's traces, and got a {kind}; {way}")
    return [each.joined or each for each in listed if isinstance(each, Trace)]


def state_with(traces: Trace | Iterable[Trace]) -> State:
    with_originals = (replace(trace, original=trace.original or trace) for trace in _own_traces(traces))
    return State(History(Workspace().appending(with_originals)))


def _in_memory(trace: Trace) -> Trace:
    """Return the trace with its samples loaded, since `open` may have left an archive's in their files."""
    loaded = replace(trace.loaded(), made_of=tuple(each for each in trace.made_of if not each.stored))
    return replace(loaded, original=None) if loaded.original and loaded.original.stored else loaded


def traces_of(state: State) -> list[Trace]:
    """Return the traces with a gap for each section that was removed, and a steady drift as the rate that it gives.

    Then a segment's start and the rate give true times. Each is as it was again when it comes back.
    """
    own = list(map(_in_memory, state.workspace.traces))
    with_gaps = [unjoined(trace) if trace.dated and trace.time_map.runs_forward else trace for trace in own]
    given = at_measured_rates(with_gaps)
    return [new if new is old else replace(new, joined=old) for new, old in zip(given, own, strict=True)]

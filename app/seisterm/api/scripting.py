"""Reading, processing and analysing, by the commands that the app takes."""

import os
from collections.abc import Iterable
from pathlib import Path

from seisterm.api.result import Result, result_of
from seisterm.api.workspaces import state_with, traces_of, warn_caller, warnings_of
from seisterm.core.errors import SeistermError, warnings_before
from seisterm.core.trace import Trace
from seisterm.io.options import ReadOptions
from seisterm.session.engine import execute
from seisterm.session.opening import begin
from seisterm.session.outcome import Outcome


def _executed(traces: Trace | Iterable[Trace], commands: str) -> Outcome:
    """Return what the commands leave. The caller gets their warnings, also if a later one fails."""
    try:
        outcome = execute(state_with(traces), commands)
    except SeistermError as error:
        warn_caller(warnings_before(error), depth=2)
        raise
    warn_caller(warnings_of(outcome), depth=2)
    return outcome


def read(*paths: str | os.PathLike[str], rate: float | None = None, unit: str | None = None) -> list[Trace]:
    """The traces in the files. `rate` and `unit` are for files that lack them.

    >>> traces = seisterm.read("samples/quake.mseed3")
    >>> traces[0].id, traces[0].rate
    ('XX.DEMO..HNZ', 100.0)
    """
    outcome = begin([Path(path) for path in paths], ReadOptions(rate=rate, unit=unit))
    warn_caller(warnings_of(outcome))
    return traces_of(outcome.state)


def run(traces: Trace | Iterable[Trace], commands: str) -> list[Trace]:
    """The traces after the commands, which are written as for `seisterm run -e`. The given ones stay unchanged.

    >>> velocity = seisterm.run(seisterm.read("samples/quake.mseed3"), "demean; integrate")
    >>> velocity[0].unit
    'm/s'
    """
    outcome = _executed(traces, commands)
    return traces_of(outcome.state)


def analyse(traces: Trace | Iterable[Trace], commands: str) -> list[Result]:
    """A result for each table, chart and calibration that the commands give, in order. The traces stay unchanged.

    >>> (psd,) = seisterm.analyse(seisterm.read("samples/quake.mseed3"), "demean; psd 1024 on=A")
    >>> psd.columns["frequency_hz"][:2]
    array([0.09765625, 0.1953125 ])
    >>> psd.basis["ids"]
    ['XX.DEMO..HNZ']
    """
    outcome = _executed(traces, commands)
    return [result_of(line, report) for line, report in outcome.reports]

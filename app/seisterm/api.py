"""The public Python interface, which `seisterm` re-exports."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.core.trace import Trace
from seisterm.io.options import ReadOptions
from seisterm.session.engine import execute
from seisterm.session.history import History, State
from seisterm.session.opening import begin
from seisterm.session.outcome import Message
from seisterm.session.workspace import Workspace

__all__ = ["SeistermError", "Trace", "read", "run"]


def _pass_on(messages: Iterable[Message]) -> None:
    for message in messages:
        if message.warning:
            warnings.warn(message.text, stacklevel=3)


def read(*paths: str | os.PathLike[str], rate: float | None = None, unit: str | None = None) -> list[Trace]:
    """The traces in the files. `rate` and `unit` are for files that lack them."""
    outcome = begin([Path(path) for path in paths], ReadOptions(rate=rate, unit=unit))
    _pass_on(outcome.messages)
    return list(outcome.state.workspace.traces)


def run(traces: Iterable[Trace], commands: str) -> list[Trace]:
    """The traces after the commands, which are written as for `seisterm run -e`. The given ones stay unchanged."""
    workspace = Workspace().appending(replace(trace, original=trace.original or trace) for trace in traces)
    outcome = execute(State(History(workspace)), commands)
    _pass_on(outcome.messages)
    return [trace.loaded() for trace in outcome.state.workspace.traces]  # `open` may have left some in their files.

"""Sorting the stack."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from seisterm.core.errors import ParameterError
from seisterm.core.patterns import codes_of
from seisterm.core.text import some_of
from seisterm.core.trace import Trace
from seisterm.language.parameters import Choice, Flag
from seisterm.language.registry import command
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


def _naturally(text: str) -> list[tuple[int, str]]:
    """S2 comes before S10."""
    return [(len(part), part) if part.isdigit() else (0, part) for part in re.split(r"([1-9][0-9]*)", text.upper())]


def _first_pick(context: Context, trace: Trace) -> int | None:
    """Of its sensor, in the window, so that components stay together."""
    assert context.window
    start, end = context.window.resolve(context.workspace, trace)
    sensor = (trace, *context.workspace.sisters_of(trace))
    return min((pick.time for each in sensor for pick in each.catalogue if start <= pick.time < end), default=None)


def _range(context: Context, trace: Trace) -> float | None:
    """The largest comes first."""
    assert context.window
    span = trace.span(*context.window.resolve(context.workspace, trace))
    if span.start == span.stop:
        return None
    samples = trace.part(span).loaded().samples
    return float(samples.min()) - float(samples.max())


def _distance(context: Context, trace: Trace) -> float | None:
    sac = trace.header.sac if trace.header else {}
    if "dist" in sac:
        return float(sac["dist"])
    return float(sac["gcarc"]) * 111.195 if "gcarc" in sac else None


_KEYS: dict[str, Callable[[Context, Trace], Any]] = {
    "id": lambda _, trace: _naturally(trace.id),
    "station": lambda _, trace: _naturally(codes_of(trace.id)[1]),
    "channel": lambda _, trace: codes_of(trace.id)[3] or None,
    "start": lambda _, trace: trace.start,
    "pick": _first_pick,
    "amplitude": _range,
    "distance": _distance,
}


@command(
    "sort",
    Choice("by", "What orders them", "id", choices=tuple(_KEYS)),
    Flag("reverse", "The other way round", False),
    menu="View > Traces > Sort",
    example="sort channel",
    targets=False,
    window="view",
)
def sort(context: Context, by: str, reverse: bool) -> Workspace:
    """Put the traces in order; the letters follow.

    `pick` is the sensor's earliest in the window, `amplitude` the peak-to-peak there with the largest first, and
    `distance` that in a SAC header. Traces that are alike keep their order, and those that lack the value come last.
    """
    workspace = context.workspace
    values = {trace: _KEYS[by](context, trace) for trace in workspace.traces}
    known = [trace for trace, value in values.items() if value is not None]
    lacking = [trace for trace, value in values.items() if value is None]
    if not known:
        joined = "; open one event's files alone" if by == "distance" and len(workspace.events) > 1 else ""
        raise ParameterError("by", f"no trace has a {by} to be sorted by{joined}")
    if lacking:
        context.say(f"No {by} for {some_of([trace.id for trace in lacking], 3)}: put last")
    return replace(workspace, traces=(*sorted(known, key=values.__getitem__, reverse=reverse), *lacking))

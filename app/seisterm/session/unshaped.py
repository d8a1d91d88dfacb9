"""Gives a calibration the traces as they would be without any filter, taper or trend removal.

Such a step would pass for a part of the sensor. Dividing it out again fails where it left next to nothing, so the other
steps are taken once more without it.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.trace import Applied, Segment, Trace, elapsed
from seisterm.io.obspy_objects.processing import OWN_PREFIX
from seisterm.language.statements import read_statement, spell
from seisterm.session.history import History, Rerun, State, Step
from seisterm.session.workspace import Workspace

_OBSPYS_SHAPING = ("filter",)


def _is_shaping(line: str) -> bool:
    try:
        command, texts = read_statement(line.removeprefix(OWN_PREFIX))
    except SeistermError:  # One of ObsPy's lines, or a user's remark in a stream.
        return False
    return command.effect is not None and command.effect.is_shaping(texts)


def _without_targets(line: str) -> str:
    return re.sub(r" on=\S+", "", line.removeprefix(OWN_PREFIX))


def shaping_steps(trace: Trace) -> list[Applied]:
    """Return the filters, tapers and removals of a trend that the trace went through, here or in ObsPy."""
    return [step for step in trace.steps if step.short in _OBSPYS_SHAPING or _is_shaping(step.line)]


def _only_moves_the_level(step: Applied) -> bool:
    return not step.short or _is_shaping(step.line) or step.line.partition(" ")[0] in ("demean", "cut")


def _as_read(trace: Trace) -> Trace:
    """Return a trace that earlier work has filtered, with its samples as they were read, if that is all it did."""
    original = trace.original
    if original is None or not shaping_steps(trace):
        return trace
    later = trace.steps[len(original.steps) :]
    if not all(map(_only_moves_the_level, later)) or trace.starts[0] < original.start:
        return trace
    half = elapsed(1, trace.rate) // 2
    parts = (
        original.part(original.span(start - half, end - half))
        for start, end in zip(trace.starts, trace.ends, strict=True)
    )
    segments: list[Segment] = [segment for part in parts for segment in part.segments]
    steps = (*original.steps, *(step for step in later if not _is_shaping(step.line)))
    return trace.with_segments(segments, steps=steps)


def _with_own_filter(step: Step) -> Step:
    """Return the step as it must be taken once a filter before it no longer guards against aliasing."""
    command, texts = read_statement(step.line)
    if command.name == "decimate" and texts.get("mode") == "none":
        return replace(step, line=spell(command, texts | {"mode": "antialias"}))
    return step


def _after(workspace: Workspace, step: Step, rerun: Rerun) -> Workspace:
    result = rerun(workspace, step).result
    assert result
    return result


def _redone(unshaped: Workspace, step: Step, changed: list[Trace], rerun: Rerun) -> list[Trace]:
    """Return the traces that the step changed, as it leaves them in that workspace, but with their real picks."""
    if not any(map(shaping_steps, changed)):
        return changed
    try:
        traces = _after(unshaped, _with_own_filter(step), rerun).traces
    except CancelledError:
        raise
    except SeistermError:  # It cannot do without the filter, so a calibration that uses its result is refused.
        return changed
    picks = {trace.key: trace.catalogue for trace in changed}
    return [replace(trace, catalogue=picks[trace.key]) for trace in traces if trace.key in picks]


def _retaken(history: History, rerun: Rerun) -> Workspace:
    """Return what the steps give without the shaping ones. The picks follow the real steps, since windows use them."""
    real = history.base
    unshaped = real.replacing(map(_as_read, real.traces))
    for step in history.steps[: history.done]:
        before, real = real, step.result or _after(real, step, rerun)
        changed = [trace for trace in real.traces if trace not in before.traces]
        if not _is_shaping(step.line):
            unshaped = real.replacing([*unshaped.traces, *_redone(unshaped, step, changed, rerun)])
    return unshaped


def without_shaping(state: State, rerun: Rerun) -> tuple[State, dict[int, list[str]]]:
    """Return the state as a calibration is to see it, and the left-out steps in short, by the traces' keys."""
    present = state.workspace
    shaped = [trace for trace in present.traces if shaping_steps(trace)]
    if not shaped:
        return state, {}
    unshaped = _retaken(state.history, rerun)
    left = {trace.key: len(shaping_steps(trace)) for trace in unshaped.traces}
    left_out = {trace.key: [step.short for step in shaping_steps(trace)[left[trace.key] :]] for trace in shaped}
    return replace(state, history=replace(state.history, base=unshaped, steps=(), done=0)), left_out


def require_same_shaping(traces: Mapping[str, Trace]) -> None:
    """Refuse filters that could not be left out, unless they cancel: all of several traces went through the same."""
    lines = {
        name: sorted(_without_targets(step.line) for step in shaping_steps(trace)) for name, trace in traces.items()
    }
    first, *others = lines.values()
    if others and all(other == first for other in others):
        return
    # One record's answer to steps is far below the corner of an anti-alias filter.
    if name := next(
        (name for name, own in lines.items() if any(others or "lowpass" not in line for line in own)), None
    ):
        raise SeistermError(
            f"{name} was filtered before it came here, and that would pass for a part of the sensor; "
            f"give the unfiltered record{', or filter all alike' if others else ''}"
        )

"""Gives a calibration the traces as they would be without any filter, taper or trend removal.

Such a step would pass for a part of the sensor. Dividing it out again fails where it left next to nothing, so the other
steps are taken once more without it. A filter whose input is gone, as after ObsPy, is applied to the other traces too.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.time import elapsed
from seisterm.core.trace import AppliedStep, Segment, Trace
from seisterm.io.obspy.processing import as_command
from seisterm.language.registry import names
from seisterm.language.statements import read_statement, spell
from seisterm.session.history import History, Rerun, State, Step
from seisterm.session.workspace import Workspace

_OBSPYS_SHAPING = ("filter",)


def _is_shaping(line: str) -> bool:
    line = as_command(line)
    if line.partition(" ")[0] not in names():  # One of ObsPy's other lines, or a user's remark in a stream.
        return False
    try:
        command, texts = read_statement(line)
    except SeistermError:
        return False
    return command.effect is not None and command.effect.is_shaping(texts)


def shaping_steps(trace: Trace) -> list[AppliedStep]:
    """Return the filters, tapers and removals of a trend that the trace went through, here or in ObsPy."""
    return [step for step in trace.steps if step.short in _OBSPYS_SHAPING or _is_shaping(step.line)]


def _filters_in(trace: Trace) -> Counter[str]:
    """Return its shaping steps as commands without their traces, as far as they are commands."""
    return Counter(re.sub(r" on=\S+", "", as_command(step.line)) for step in shaping_steps(trace))


def _only_moves_the_level(step: AppliedStep) -> bool:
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


def _filtered_alike(workspace: Workspace, letters: Sequence[str], rerun: Rerun) -> Workspace:
    """Return it with each of those traces also through the filters that the others came with, which then cancel."""
    traces = {name: workspace.by_letter[name] for name in letters}
    if len({trace.rate for trace in traces.values()}) != 1:
        return workspace
    every = reduce(or_, map(_filters_in, traces.values()))
    for name, trace in traces.items():
        for line in filter(_is_shaping, (every - _filters_in(trace)).elements()):
            workspace = _after(workspace, Step(f"{line} on={name}", None), rerun)
            # As it stood in the other's history, so that the two are known to be the same.
            filtered = workspace.by_letter[name]
            steps = (*filtered.steps[:-1], filtered.steps[-1]._replace(line=f"{line} on={name}"))
            workspace = workspace.replacing([replace(filtered, steps=steps)])
    return workspace


def without_shaping(state: State, compared: Sequence[str], rerun: Rerun) -> tuple[State, dict[int, list[str]]]:
    """Return the state as a calibration is to see it, and the left-out steps in short, by the traces' keys.

    `compared` are the letters of the traces that it holds against each other.
    """
    shaped = [trace for trace in state.workspace.traces if shaping_steps(trace)]
    if not shaped:
        return state, {}
    unshaped = _retaken(state.history, rerun)
    left = {trace.key: len(shaping_steps(trace)) for trace in unshaped.traces}
    left_out = {trace.key: [step.short for step in shaping_steps(trace)[left[trace.key] :]] for trace in shaped}
    alike = _filtered_alike(unshaped, compared, rerun)
    return replace(state, history=state.history.ending_in(alike)), left_out


def require_same_shaping(traces: Mapping[str, Trace]) -> None:
    """Refuse filters that could not be left out, unless they cancel: all of several traces went through the same."""
    filters = {name: _filters_in(trace) for name, trace in traces.items()}
    first, *others = filters.values()
    if others and all(other == first for other in others):
        return
    for name, lines in filters.items():
        # One record's answer to steps lies far below the corner of a low-pass.
        if any(others or "lowpass" not in line for line in lines):
            advice = "give the unfiltered records, or filter all alike" if others else "give the unfiltered record"
            raise SeistermError(f"{name} was filtered before it came here, which would pass for the sensor; {advice}")


def as_recorded(trace: Trace) -> Trace:
    """Return the trace as it was read, for the time that it covers now, or itself if it has not been processed."""
    original = trace.original
    # With `set` a user only states what the metadata lacks.
    if original is None or all(step.line.partition(" ")[0] == "set" for step in trace.steps if step.short):
        return trace
    part = None if trace.is_moved else original.during(trace.start, trace.end)
    return replace(part or original, id=original.id if trace.made_of else trace.recorded_id, key=trace.key)

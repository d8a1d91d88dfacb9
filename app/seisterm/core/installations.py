"""Takes a trace apart where its sensor was turned or changed, and puts the parts together again."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.response import Response
from seisterm.core.spelling import option, typed
from seisterm.core.trace import Installation, Trace
from seisterm.core.true_times import time_in


def spans_between_changes(traces: Iterable[Trace]) -> list[slice]:
    """Return the spans within which no installation changes. The traces have their samples at the same times."""
    first, *others = traces
    times = [each.since for trace in (first, *others) for each in trace.installations[1:]]
    inner = first.indices_at(np.clip(times, first.start, first.end).astype(np.int64))
    return [slice(low, high) for low, high in pairwise(sorted({0, *inner.tolist(), len(first.samples)}))]


def by_installation(trace: Trace) -> list[Trace]:
    """Return the trace's parts in order of time, each with one orientation and one response."""
    return list(map(trace.part, spans_between_changes([trace]))) if trace.installations else [trace]


def _one_side() -> str:
    return f"choose a window on one side with {option('from')} or {option('to')}"


def rejoined(whole: Trace, parts: Sequence[Trace]) -> Trace:
    """Return the parts of `whole` as one trace again, after an operation that kept their times."""
    first, *others = parts
    if not others:
        return first
    if different := next((part for part in others if part.unit != first.unit), None):
        since = time_in(whole, different.start)
        raise SeistermError(f"{whole.id} gives {first.unit} at first, and {different.unit} from {since}; cut it there")
    joined = replace(
        first,
        samples=np.concatenate([part.samples for part in parts]),
        starts=whole.starts,
        offsets=whole.offsets,
        removed=tuple(dict.fromkeys(response for part in parts for response in part.removed)),
    )
    return joined.installed([Installation(part.start, part.azimuth, part.dip, part.response) for part in parts])


def responses_of(trace: Trace) -> list[Response]:
    """Return each response that the trace has at some time."""
    return list(dict.fromkeys(each.response for each in trace.every_installation if each.response))


def with_responses(trace: Trace, change: Callable[[Response], Response | None]) -> Trace:
    """Return the trace with each of its responses changed in that way."""
    changed = {response: change(response) for response in responses_of(trace)}
    if not changed:
        return trace
    installations = trace.every_installation
    return trace.installed([each._replace(response=each.response and changed[each.response]) for each in installations])


def _first_change(trace: Trace, of: Callable[[Installation], object]) -> int | None:
    changes = (later.since for earlier, later in pairwise(trace.every_installation) if of(earlier) != of(later))
    return next(changes, None)


def require_one_response(name: str, trace: Trace) -> None:
    """Refuse a trace whose response changes within it."""
    if (time := _first_change(trace, lambda each: each.response)) is not None:
        raise SeistermError(f"{name}'s response changes at {time_in(trace, time)}; {_one_side()}")


def require_one_orientation(name: str, trace: Trace) -> None:
    """Refuse a trace whose sensor was turned within it."""
    if (time := _first_change(trace, lambda each: (each.azimuth, each.dip))) is not None:
        raise SeistermError(f"{name} was turned at {time_in(trace, time)}; {_one_side()}, or use {typed('rotate zne')}")

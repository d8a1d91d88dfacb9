"""Reads what miniSEED's records say of calibrations: the marks that announce them, and the flag during them."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from seisterm.core.time import DAY, LATEST, MINUTE, SECOND, Interval, parse_iso
from seisterm.core.trace import Trace

SignalKind = Literal["step", "sine", "random"]
_KINDS: Mapping[str, SignalKind] = {"STEP": "step", "SINE": "sine", "PSEUDORANDOM": "random"}
_LONGEST = 30 * DAY  # A mark that states more is damaged.


class Mark(NamedTuple):
    kind: SignalKind | None  # None if it does not say, as a generic mark.
    start: int
    end: int  # The same as the start if it states no length.
    input: str  # The code of the channel that records the coil's signal, or an empty text.
    is_given_up: bool = False  # Whether it was aborted too early to be of use, or was begun again.


def _time(entry: Mapping[str, object], name: str) -> int | None:
    text = entry.get(name)
    return parse_iso(text) if isinstance(text, str) else None


def _amount(entry: Mapping[str, object], name: str) -> float:
    value = entry.get(name)
    return float(value) if isinstance(value, int | float) and 0 < value < _LONGEST / SECOND else 0.0


def _type(entry: Mapping[str, object]) -> str:
    return str(entry.get("Type", "")).upper()


def _mark(entry: Mapping[str, object]) -> Mark | None:
    start = _time(entry, "BeginTime")
    if start is None or _type(entry) == "ABORT":
        return None
    steps = max(_amount(entry, "Steps"), 1)
    seconds = steps * _amount(entry, "Duration") + (steps - 1) * _amount(entry, "StepBetween")
    length = round(seconds * SECOND) or (_time(entry, "EndTime") or start) - start
    end = start + length if 0 < length < _LONGEST else start
    return Mark(_KINDS.get(_type(entry)), start, min(end, LATEST), str(entry.get("InputChannel", "")).strip())


def _as_it_ran(mark: Mark, aborts: Iterable[int], later: Iterable[Mark]) -> Mark:
    """Return the mark ended by the first abort within it, or by the next mark for its coil."""
    following = [each for each in later if each.start > mark.start]
    stops = [*aborts, *(each.start for each in following if each.input == mark.input)]
    end = min((time for time in stops if mark.start <= time < mark.end), default=mark.end)
    is_repeated = any(each.kind == mark.kind and end <= each.start < end + DAY for each in following)
    is_early = 2 * (end - mark.start) < mark.end - mark.start
    return mark._replace(end=end, is_given_up=is_early and (is_repeated or end - mark.start < MINUTE))


def marks_of(traces: Iterable[Trace]) -> list[Mark]:
    """Return the marks on one sensor's channels in order of time, each once."""
    headers = [trace.header for trace in traces if trace.header and not trace.is_moved]
    states = {each.state for header in headers for each in header.annotations}
    entries = [entry for state in states for entry in state.calibration_entries]
    aborts = {_time(each, "EndTime") or _time(each, "BeginTime") or 0 for each in entries if _type(each) == "ABORT"}
    marks: list[Mark] = []
    for mark in sorted(set(filter(None, map(_mark, entries))), key=lambda each: (each.start, -each.end, str(each))):
        # A mark that is continued on later records may give their time as its start.
        goes_on = marks and mark.start <= marks[-1].end and not any(marks[-1].start <= t <= mark.start for t in aborts)
        if not (goes_on and (mark.kind, mark.input) == (marks[-1].kind, marks[-1].input) and mark.end <= marks[-1].end):
            marks.append(mark)
    return [_as_it_ran(mark, aborts, marks) for mark in marks]


def flagged_spans(trace: Trace) -> list[Interval]:
    """Return the times at which the trace's records carry the calibration flag."""
    if not trace.header or not any(each.state.is_calibrating for each in trace.header.annotations):
        return []
    spans: list[slice] = []
    for span, state in trace.annotated():
        if state.is_calibrating and spans and spans[-1].stop == span.start:
            spans[-1] = slice(spans[-1].start, span.stop)
        elif state.is_calibrating:
            spans.append(span)
    parts = [trace.part(span) for span in spans]
    return [(start, end) for part in parts for start, end in zip(part.starts.tolist(), part.ends.tolist(), strict=True)]

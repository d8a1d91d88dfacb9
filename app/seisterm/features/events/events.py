"""Lists the recordings of separate events, and shows one at a time."""

from bisect import bisect_left, bisect_right
from pathlib import Path
from typing import Any

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import counted, excerpt
from seisterm.core.time import SECOND, iso
from seisterm.core.true_times import true_interval
from seisterm.features.events.suitability import event_matches
from seisterm.language.parameters import OUT, OVERWRITE, Integer, Lettered
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.results.reports import Cell, Report, Table
from seisterm.session.context import Context
from seisterm.session.view import View

_HEADINGS = {
    "event": "event",
    "start": "start, UTC",
    "seconds": "length, s",
    "traces": "traces",
    "picks": "picks",
    "names": "picked",
}
_WORDS = ("next", "previous", "all")


class EventList(Table):
    def way_to(self, row: int) -> str:
        return f"event {row + 1}"


class _EventChoice(Integer):
    def parse(self, text: str, scope: Scope) -> Any:
        if text.lower() in _WORDS:
            return text.lower()
        if not text[:1].isdigit():
            raise SeistermError(f"an event is a number, next, previous or all, not {excerpt(text)}")
        return super().parse(text, scope)

    def spell(self, value: Any) -> str:
        return str(value)

    def limits(self, targets: Lettered) -> str:
        return "a number, next, previous or all"

    def options(self, scope: Scope) -> tuple[str, ...]:
        return _WORDS


def _on_event(context: Context, number: int) -> View:
    """Return the view of the event with that number, which counts from 0."""
    view = context.view.on_event(context.workspace.events[number])
    if view.align and not view.fitted(context.workspace).align:
        context.say(f"This event has no pick {view.align}, so it is not aligned")
    return view


def on_neighbouring_event(context: Context, forward: bool) -> View:
    """Return the view of the next or the previous event. With all in view, these are the first and the last."""
    events = context.workspace.events
    if context.view.event is None:
        return _on_event(context, 0 if forward else -1)
    number = events.index(context.view.event) + (1 if forward else -1)
    if not 0 <= number < len(events):
        raise SeistermError(f"this is the {'last' if forward else 'first'} event")
    return _on_event(context, number)


@command(
    "event",
    _EventChoice("which", "The event to show", label="Event", least=1),
    menu={"Quake > Events > Go To": {}, "Quake > Events > Show All": {"which": "all"}},
    example="event 1",
    suits=event_matches,
    targets=False,
)
def event(context: Context, which: int | str) -> View:
    """Show one event, with only the traces that recorded it.

    An event is a stretch of data set apart by pauses of over a quarter of its length. While one is in view, it is the
    widest window, and times in seconds count from its start. Filters and `save` still take the traces whole.
    """
    if which == "all":
        return context.view.on_event(None)
    if isinstance(which, str):
        return on_neighbouring_event(context, forward=which == "next")
    if which > len(context.workspace.events):
        raise ParameterError("which", f"the traces hold only {counted(len(context.workspace.events), 'event')}")
    return _on_event(context, which - 1)


@command("events", OUT, OVERWRITE, menu="Quake > Events > List", targets=False)
def events(context: Context, out: Path | None, overwrite: bool) -> Report:
    """List the events, with the picks that each has."""
    workspace = context.workspace
    starts = [start for start, _ in workspace.events]
    channels = [0] * len(starts)
    for trace in workspace.traces:
        context.usage.add(trace)
        for number in {bisect_right(starts, start) - 1 for start in trace.starts.tolist()}:
            channels[number] += 1
    picks = sorted((pick for trace in workspace.traces for pick in trace.catalogue), key=lambda pick: pick.time)
    times = [pick.time for pick in picks]
    rows: list[list[Cell]] = []
    for number, (start, end) in enumerate(workspace.events):
        own = picks[bisect_left(times, start) : bisect_right(times, end)]
        labels = " ".join(dict.fromkeys(pick.label for pick in own))
        first = next(trace for trace in workspace.traces if trace.has_samples_in(start, end))
        began = iso(true_interval(first, start, end)[0])
        rows.append([number + 1, began, (end - start) / SECOND, channels[number], len(own), labels])
    current = workspace.events.index(context.view.event) if context.view.event else 0
    headline = f"{counted(len(rows), 'event')}, {sum(not picks for *_, picks, _ in rows):,} without picks"
    headings = list(_HEADINGS.values())
    table = EventList(
        "Events", list(_HEADINGS), rows, (), headings, headline=headline, times={"start": 0}, current=current
    )
    return context.export(table, out, overwrite)

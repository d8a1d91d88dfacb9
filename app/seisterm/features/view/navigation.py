"""Moves the view: zoom, selection, search, the cursor, and paging along the timeline."""

from dataclasses import replace
from typing import Any

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.spelling import in_app
from seisterm.core.text import excerpt
from seisterm.core.time import Interval
from seisterm.features.events.events import on_neighbouring_event
from seisterm.language.parameters import Letter, Letters, Moment, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope, letters_matching
from seisterm.language.times import END, START, Time, Window
from seisterm.results.requests import Request, ShowTimeline, TurnPage
from seisterm.session.context import Context
from seisterm.session.view import View


class _MomentOrAll(Moment):
    def parse(self, text: str, scope: Scope) -> Any:
        return "all" if text.lower() == "all" else super().parse(text, scope)


def on_axis(context: Context, window: Window) -> tuple[int, int]:
    """Return the window's place on the axis, by the first trace that it fits: the focused one, then selected ones."""
    view = context.view
    workspace = context.workspace
    extent = view.extent(workspace)
    problem = SeistermError("no trace is shown")
    for trace in sorted(view.rows(workspace), key=lambda t: (t.key != view.focus, not view.is_selected(workspace, t))):
        zero = view.zero(workspace, trace)
        if zero is None:
            continue
        try:
            start, end = (time - zero for time in window.resolve(workspace, trace))
        except SeistermError as error:
            problem = error
            continue
        if end <= extent[0] or start >= extent[1]:
            where = " in this event" if view.event else ""
            raise SeistermError(f"there are no samples from {window.start} to {window.end}{where}")
        return (extent[0] if window.start == START else start), (extent[1] if window.end == END else end)
    raise problem


@command(
    "zoom",
    _MomentOrAll("from", "Start of the interval, or all", aliases=("t1",)),
    Moment("to", "End of the interval", None, aliases=("t2",)),
    menu={"View > Zoom > To a Window": {}, "View > Zoom > All": {"from": "all", "to": ""}},
    example="zoom 0 5",
    targets=False,
    holds="no samples",
)
def zoom(context: Context, **edges: Time | str | None) -> View:
    """Show an interval, or all.

    Commands that use the window then work on that interval. Marks are cleared.
    """
    start, end = edges["from"], edges["to"]
    if not isinstance(start, Time):
        return context.view.whole()
    return replace(context.view.whole(), zoom=on_axis(context, Window(start, end if isinstance(end, Time) else END)))


@command(
    "select",
    Letters("traces", "The traces that commands will act on"),
    menu={"View > Select > By Name": {}, "View > Select > All": {"traces": "all"}},
    example="select B",
    targets=False,
    holds="no samples",
)
def select(context: Context, traces: tuple[str, ...]) -> View:
    """Choose the traces that commands act on."""
    if len(traces) == len(context.workspace.traces):
        return replace(context.view, selected=None)
    chosen = [context.workspace.find(name) for name in traces]
    if hidden := [context.letter(trace) for trace in chosen if trace.key in context.workspace.hidden]:
        raise SeistermError(f"{hidden[0]} is hidden; show it first")
    return replace(context.view, selected=frozenset(trace.key for trace in chosen))


@command(
    "find",
    Parameter("name", "Part of an id, or a pattern such as *.ROOF.*Z; the last one if left out", None),
    menu="View > Find",
    example="find N",
    targets=False,
)
def find(context: Context, name: str | None) -> View:
    """Move the focus to the next trace whose id matches."""
    view = context.view
    workspace = context.workspace
    sought = name or view.search
    if not sought:
        raise ParameterError("name", "find needs a part of an id, or a pattern")
    letters = set(letters_matching(sought, workspace))
    rows = view.rows(workspace)
    found = [row for row, t in enumerate(rows) if sought.lower() in t.id.lower() or context.letter(t) in letters]
    if not found:
        raise ParameterError("name", f"no trace in the stack matches {excerpt(sought)}")
    row = next((row for row in found if row > view.focused_row(workspace)), found[0])
    context.say(f"Match {found.index(row) + 1} of {len(found):,}" + in_app("; n goes to the next"))
    return replace(view, focus=rows[row].key, search=sought)


@command(
    "cursor",
    Moment("time", "Where it goes"),
    Letter("trace", "The trace to focus; the focused one if left out", None),
    menu="View > Cursor",
    example="cursor 0",
    targets=False,
)
def cursor(context: Context, time: Time, trace: str | None) -> View:
    """Put the cursor at a time, and bring that into view."""
    workspace = context.workspace
    view = context.view
    target = workspace.find(trace) if trace else view.focused(workspace)
    if target is None or target.key in workspace.hidden:
        raise ParameterError("trace", "that trace is hidden; show it first")
    moment = time.resolve(workspace, target)
    length = view.zoom and view.zoom[1] - view.zoom[0]
    if view.event and not view.event[0] <= moment <= view.event[1]:
        view = view.on_event(next((e for e in workspace.events if e[0] <= moment <= e[1]), None))
    if view.zero(workspace, target) is None:
        view = view.unaligned()
    place = moment - (view.zero(workspace, target) or 0)
    first, last = view.extent(workspace)
    if not first <= place <= last:
        raise ParameterError("time", f"{time} is outside the traces")
    if length and length < last - first and not (view.zoom and view.zoom[0] <= place < view.zoom[1]):
        start = max(min(place - length // 2, last - length), first)
        view = replace(view, zoom=(start, start + length))
    return replace(view, cursor=min(place, last - 1), focus=target.key)


@command("timeline", menu="View > Timeline > Show", targets=False)
def timeline(context: Context) -> Request:
    """Show what the files cover, and choose a span to open."""
    return ShowTimeline()


def _shifted(context: Context, zoom: Interval, forward: bool) -> View:
    """Return the view moved by the length of the window, or past a gap that is longer."""
    start, end = zoom
    traces = context.view.rows(context.workspace)
    spans = [(trace, trace.span(start, end)) for trace in traces]
    if forward:
        times = [trace.time_of(span.stop) for trace, span in spans if span.stop < len(trace.samples)]
    else:
        times = [trace.time_of(span.start - 1) for trace, span in spans if span.start]
    if not times:
        raise SeistermError(f"there is no data {'after' if forward else 'before'} this span")
    nearest = min(times) if forward else max(times)
    shift = (nearest - start) // (end - start) * (end - start)
    cursor = context.view.cursor
    return replace(context.view, zoom=(start + shift, end + shift), cursor=cursor and cursor + shift)


def _turn_page(context: Context, forward: bool) -> Request | View:
    options = context.state.history.options
    view = context.view
    is_a_span = options.start is not None and options.end is not None
    if view.zoom and not (is_a_span or view.event or view.align):
        return _shifted(context, view.zoom, forward)
    if view.event or (not is_a_span and len(context.workspace.events) > 1):
        return on_neighbouring_event(context, forward)
    return TurnPage(forward)


@command("previous-span", menu="View > Timeline > Previous Span", targets=False)
def previous_span(context: Context) -> Request | View:
    """Go to the event or the span before."""
    return _turn_page(context, forward=False)


@command("next-span", menu="View > Timeline > Next Span", targets=False)
def next_span(context: Context) -> Request | View:
    """Go to the next event, or to the next span of the same length.

    On a span that has to be opened, the processing steps that name no time, such as filters, are done again.
    """
    return _turn_page(context, forward=True)

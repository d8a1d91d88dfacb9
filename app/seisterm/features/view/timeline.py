"""The timeline, and paging through it."""

from dataclasses import replace

from seisterm.core.errors import SeistermError
from seisterm.core.events import Interval
from seisterm.features.events.events import on_neighbouring_event
from seisterm.language.registry import command
from seisterm.results.requests import Request, ShowTimeline, TurnPage
from seisterm.session.context import Context
from seisterm.session.view import View


@command("timeline", menu="View > Timeline > Show", targets=False)
def timeline(context: Context) -> Request:
    """Show what the files cover, and choose a span to open."""
    return ShowTimeline()


def _shifted(context: Context, zoom: Interval, forward: bool) -> View:
    """By the length of the window, or past a gap that is longer."""
    start, end = zoom
    traces = context.view.rows(context.workspace)
    spans = [(trace, trace.span(start, end)) for trace in traces]
    if forward:
        times = [trace.time_of(span.stop) for trace, span in spans if span.stop < len(trace.samples)]
    else:
        times = [trace.time_of(span.start - 1) for trace, span in spans if span.start]
    if not times:
        raise SeistermError(f"there is no data {'after' if forward else 'before'} this span")
    shift = ((min(times) if forward else max(times)) - start) // (end - start) * (end - start)
    cursor = context.view.cursor
    return replace(context.view, zoom=(start + shift, end + shift), cursor=cursor and cursor + shift)


def _turned(context: Context, forward: bool) -> Request | View:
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
    return _turned(context, forward=False)


@command("next-span", menu="View > Timeline > Next Span", targets=False)
def next_span(context: Context) -> Request | View:
    """Go to the next event, or to the next span of the same length.

    On a span that has to be opened, the processing steps that name no time, such as filters, are done again.
    """
    return _turned(context, forward=True)

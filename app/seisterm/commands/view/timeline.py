"""The timeline, and paging through it."""

from seisterm.commands.view.events import on_neighbouring_event
from seisterm.language.registry import command
from seisterm.results.requests import Request, ShowTimeline, TurnPage
from seisterm.session.context import Context
from seisterm.session.view import View


@command("timeline", menu="View > Timeline > Show", key="t", targets=False)
def timeline(context: Context) -> Request:
    """Show what the files cover, and choose a span to open."""
    return ShowTimeline()


def _turned(context: Context, forward: bool) -> Request | View:
    options = context.state.history.options
    is_a_span = options.start is not None and options.end is not None
    if context.view.event or (not is_a_span and len(context.workspace.events) > 1):
        return on_neighbouring_event(context, forward)
    return TurnPage(forward)


@command("previous-span", menu="View > Timeline > Previous Span", key="{", targets=False)
def previous_span(context: Context) -> Request | View:
    """Go to the event or the span before."""
    return _turned(context, forward=False)


@command("next-span", menu="View > Timeline > Next Span", key="}", targets=False)
def next_span(context: Context) -> Request | View:
    """Go to the next event, or open the next span of the same length.

    On a new span, the steps that name no particular time, such as filters, are done again.
    """
    return _turned(context, forward=True)

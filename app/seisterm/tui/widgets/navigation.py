"""Moves the view and its filter as keys do. Times are nanoseconds on the view's axis."""

from collections.abc import Sequence
from dataclasses import replace

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND, elapsed
from seisterm.core.trace import Trace
from seisterm.dsp.filters import LOWEST_CORNER, ViewFilter
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

_PAN_STEPS = 8  # In the width of the view.
_FEWEST_SAMPLES = 4  # In view, when zoomed in all the way.
# The corners that the keys step through, in Hz: six a decade.
_LADDER = [float(f"{digits}e{power}") for power in range(-15, 7) for digits in (1, 1.5, 2, 3, 5, 7)]
_USUAL_HIGH = 10.0


def scrolled_to(row: int, top: int, fitting: int, count: int) -> int:
    """Return the first row in view: the nearest to `top` that still shows `row` and leaves no room unused."""
    return max(min(top, row, count - fitting), row - fitting + 1, 0)


def next_length(lengths: Sequence[int], length: int, longer: bool) -> int:
    """Return the next longer or shorter of the lengths, or `length` itself if there is none."""
    if longer:
        return min((each for each in lengths if each > length), default=length)
    return max((each for each in lengths if each < length), default=length)


def settled(workspace: Workspace, view: View) -> View:
    """Return the view with a focused trace, and with the cursor on the screen."""
    start, end = view.shown(workspace)
    trace = view.focused(workspace)
    cursor = view.cursor if view.cursor is not None and start <= view.cursor < end else (start + end) // 2
    return replace(view, cursor=cursor, focus=trace.key if trace else None)


def showing(workspace: Workspace, view: View, start: int, length: int) -> View:
    """Return the view of that interval, moved if need be to lie within the data."""
    first, last = view.extent(workspace)
    if length >= last - first:
        return replace(view, zoom=None)
    start = max(min(start, last - length), first)
    return replace(view, zoom=(start, start + length))


def shifted(workspace: Workspace, view: View, later: int) -> View:
    """Return the view moved `later`, with the cursor at the same place on the screen."""
    start, end = view.shown(workspace)
    moved = showing(workspace, view, start + later, end - start)
    return replace(moved, cursor=(view.cursor or 0) + moved.shown(workspace)[0] - start)


def panned(workspace: Workspace, view: View, steps: int) -> View:
    start, end = view.shown(workspace)
    return shifted(workspace, view, steps * ((end - start) // _PAN_STEPS))


def zoomed(workspace: Workspace, view: View, factor: float) -> View:
    """Return the view `factor` times as long, about the cursor."""
    start, end = view.shown(workspace)
    highest_rate = max((trace.rate for trace in view.rows(workspace)), default=1)
    shortest = min(elapsed(_FEWEST_SAMPLES, highest_rate), end - start)
    length = max(round((end - start) * factor), shortest, 1)
    cursor = view.cursor or 0
    return showing(workspace, view, cursor - (cursor - start) * length // (end - start), length)


def with_cursor(workspace: Workspace, view: View, position: int) -> View:
    """Return the view with the cursor there, and centred on it if it would be off the screen."""
    first, last = view.extent(workspace)
    start, end = view.shown(workspace)
    position = max(min(position, last - 1), first)
    if not start <= position < end:
        view = showing(workspace, view, position - (end - start) // 2, end - start)
    return replace(view, cursor=position)


def sample_at_cursor(workspace: Workspace, view: View) -> tuple[Trace, int, int] | None:
    """Return the focused trace, the index of its sample nearest to the cursor, and that sample's axis time."""
    trace = view.focused(workspace)
    zero = view.zero(workspace, trace) if trace else None
    if trace is None or zero is None or view.cursor is None:
        return None
    index = trace.nearest(view.cursor + zero)
    return None if index is None else (trace, index, trace.time_of(index) - zero)


def cursor_time(workspace: Workspace, view: View) -> int:
    """Return the cursor's time, moved onto the nearest sample if there is one."""
    sample = sample_at_cursor(workspace, view)
    return sample[2] if sample else view.cursor or 0


def cursor_moved(workspace: Workspace, view: View, steps: int, columns: int) -> View:
    """Return the view with the cursor moved by columns, or by samples once those are wider."""
    start, end = view.shown(workspace)
    column = -(-(end - start) // max(columns, 1))
    trace = view.focused(workspace)
    interval = elapsed(1, trace.rate) if trace else 0
    if trace and column <= interval < end - start:
        return with_cursor(workspace, view, cursor_time(workspace, view) + steps * interval)
    return with_cursor(workspace, view, (view.cursor or 0) + steps * column)


def marked(workspace: Workspace, view: View, opening: bool) -> View:
    """Return the view with a mark at the cursor. The other mark is dropped if it would be on the wrong side."""
    low, high = view.marks
    time = cursor_time(workspace, view)
    if opening:
        return replace(view, marks=(time, high if high is not None and high > time else None))
    return replace(view, marks=(low if low is not None and low < time else None, time))


def dragged(workspace: Workspace, view: View, position: int) -> View:
    """Return the view marked from the cursor to that position, where the cursor then stands."""
    moved = replace(view, cursor=position)
    low, high = sorted((cursor_time(workspace, view), cursor_time(workspace, moved)))
    return replace(moved, marks=(low, high)) if low < high else moved


def around(workspace: Workspace, view: View, interval: tuple[int, int], rate: float) -> View:
    """Return a view of the interval with the cursor at its start, and margins of its length or 100 samples."""
    start, end = interval
    margin = max(end - start, elapsed(100, rate))
    return replace(showing(workspace, view, start - margin, end - start + 2 * margin), cursor=start)


def zoomed_to_marks(workspace: Workspace, view: View) -> View:
    if view.marks == (None, None):
        return view
    low, high = view.marked(workspace)
    return showing(workspace, replace(view, marks=(None, None)), low, max(high - low, 1))


def focus_moved(workspace: Workspace, view: View, rows: int) -> View:
    stack = view.rows(workspace)
    if not stack:
        return view
    return replace(view, focus=stack[max(min(view.focused_row(workspace) + rows, len(stack) - 1), 0)].key)


def selection_toggled(workspace: Workspace, view: View) -> View:
    keys = frozenset(trace.key for trace in workspace.traces)
    chosen = (keys if view.selected is None else view.selected) ^ {view.focus or 0}
    return replace(view, selected=None if chosen >= keys else chosen)


def at_next_segment(workspace: Workspace, view: View, forward: bool) -> View | None:
    """Return the view with the cursor on the focused trace's next or previous start of data, if any."""
    trace = view.focused(workspace)
    zero = view.zero(workspace, trace) if trace else None
    if trace is None or zero is None:
        return None
    starts = trace.starts - zero
    now = view.cursor or 0
    beyond = starts[starts > now] if forward else starts[starts < now][::-1]
    first, last = view.extent(workspace)
    if not len(beyond) or not first <= beyond[0] < last:
        return None
    view = with_cursor(workspace, view, int(beyond[0]))
    length = int((trace.ends - trace.starts)[starts == beyond[0]][0])
    start, end = view.shown(workspace)
    # After a clock jump the data can be narrower than a column.
    return showing(workspace, view, int(beyond[0]), length) if length * 50 < end - start and trace.gaps else view


def _corners(workspace: Workspace, view: View) -> list[float]:
    """Return the corners in Hz that the focused trace can hold, down to one cycle in the record."""
    trace = view.focused(workspace)
    if trace is None:
        raise SeistermError("no trace is shown")
    first, last = view.extent(workspace)
    lowest = max(min(SECOND / (last - first), trace.rate / 100), trace.rate * LOWEST_CORNER)
    return [corner for corner in _LADDER if lowest <= corner < trace.nyquist]


def _first_filter(workspace: Workspace, view: View) -> ViewFilter:
    corners = _corners(workspace, view)
    high = corners[-2] if corners[-1] <= _USUAL_HIGH else max(_USUAL_HIGH, corners[min(6, len(corners) - 2)])
    return ViewFilter(corners[max(corners.index(high) - 6, 0)], high)


def filter_toggled(workspace: Workspace, view: View) -> View:
    if view.filter is None:
        return replace(view, filter=_first_filter(workspace, view))
    return replace(view, filter=view.filter._replace(is_on=not view.filter.is_on))


def corner_moved(workspace: Workspace, view: View, is_high: bool, steps: int) -> View:
    """Return the view with a corner of its filter one rung up or down.

    Past the outer end the corner is left out, and it stops short of the other corner.
    """
    band = (view.filter or _first_filter(workspace, view))._replace(is_on=True)
    corners = _corners(workspace, view)
    if is_high:
        rungs = [corner for corner in corners if corner > (band.low or 0)]
        now = band.high or float("inf")
    else:
        rungs = [corner for corner in corners if corner < (band.high or float("inf"))]
        now = band.low or 0.0
    beyond = [rung for rung in rungs if (rung - now) * steps > 0]
    is_outwards = is_high == (steps > 0)
    corner = min(beyond, key=lambda rung: rung * steps, default=None)
    if corner is not None or (is_outwards and len(band.corners) == 2):
        band = band._replace(high=corner) if is_high else band._replace(low=corner)
    return replace(view, filter=band)

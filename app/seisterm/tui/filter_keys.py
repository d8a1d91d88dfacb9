"""How keys change the view filter: each function gives a new View."""

from dataclasses import replace

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.dsp.view_filter import LOWEST_CORNER, ViewFilter
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

_LADDER = [float(f"{digits}e{power}") for power in range(-15, 7) for digits in (1, 1.5, 2, 3, 5, 7)]
_USUAL_HIGH = 10.0


def _corners(workspace: Workspace, view: View) -> list[float]:
    """Those that the focused trace can hold, down to one cycle in the record."""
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


def flipped(workspace: Workspace, view: View) -> View:
    if view.filter is None:
        return replace(view, filter=_first_filter(workspace, view))
    return replace(view, filter=view.filter._replace(is_on=not view.filter.is_on))


def nudged(workspace: Workspace, view: View, is_high: bool, steps: int) -> View:
    """One rung up or down. Past the outer end a corner is left out, and it stops short of the other corner."""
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

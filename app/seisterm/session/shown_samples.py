"""Lets a command read the samples as the screen shows them, through the view filter."""

from typing import Any

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import exact
from seisterm.core.trace import Trace
from seisterm.dsp.view_filter import ViewFilter, filtered
from seisterm.language.parameters import Flag, Integer, Lettered, Numbers
from seisterm.language.scope import Scope
from seisterm.runtime import memory
from seisterm.session.context import Context

_NONE = "none"
_USUAL_ORDER = 4


class _Corners(Numbers):
    def parse(self, text: str, scope: Scope) -> Any:
        if text.lower() in (_NONE, "off", "no"):
            return _NONE
        corners = super().parse(text, scope)
        if len(corners) != 2 or not any(corners) or 0 < corners[1] <= corners[0]:
            raise SeistermError("the filter is a low and a high corner, such as 1,10, with 0 for none of either")
        return corners

    def spell(self, value: Any) -> str:
        return _NONE if value == _NONE else super().spell(value)

    def limits(self, targets: Lettered) -> str:
        return "such as 1,10 or 1,0; or none"


THROUGH_FILTER = (
    _Corners("filter", "Corners to read through; the view filter if left out", None, least=0, positional=False),
    Integer("order", "That filter's poles for each corner; 4 if left out", None, least=1, most=20, positional=False),
    Flag("zerophase", "Run that filter forward and backward; no if left out", None, positional=False),
)
Corners = tuple[float, float] | str | None


def filter_in_force(context: Context, corners: Corners, order: int | None, zerophase: bool | None) -> ViewFilter | None:
    """Return the filter that the values of `THROUGH_FILTER` name, or else the view filter if that is on."""
    if isinstance(corners, tuple):
        band = ViewFilter(corners[0] or None, corners[1] or None, order or _USUAL_ORDER, bool(zerophase))
        if all(band.at_rate(trace.rate) is None for trace in context.targets):
            raise ParameterError("filter", f"the rate of none of the traces can hold {band.short}")
        return band
    if order is not None or zerophase is not None:
        raise ParameterError("filter", "order and zerophase go with the corners, as in filter=1,10")
    return None if corners else context.view.active_filter


def filter_texts(band: ViewFilter) -> dict[str, str]:
    """Return the values of `THROUGH_FILTER` that spell the filter, for a recipe."""
    corners = f"{exact(band.low or 0)},{exact(band.high or 0)}"
    return {"filter": corners, "order": str(band.order), "zerophase": "yes" if band.zerophase else "no"}


def filter_words(band: ViewFilter) -> str:
    """Return a phrase such as "through BP 1–10, order 4"."""
    words = f"through {band.short}, order {band.order}"
    return f"{words}, zero-phase" if band.zerophase else words


def as_shown(trace: Trace, span: slice, band: ViewFilter | None) -> Trace:
    """Return that span of the trace in memory, through as much of the filter as its rate can hold."""
    band = band and band.at_rate(trace.rate)
    if band is None:
        return trace.part(span).loaded()
    memory.require(span.stop - span.start, "zoom in", bytes_each=12)
    return filtered(trace, span, band).trace

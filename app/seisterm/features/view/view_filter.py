"""Sets the view filter, and lets commands such as `measure` and `trigger` read the samples through it."""

from dataclasses import replace
from typing import Any

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.spelling import in_app, narrowing
from seisterm.core.text import brief, exact, some_of
from seisterm.core.trace import Trace
from seisterm.dsp.filters import LOWEST_CORNER, ViewFilter, filtered_span
from seisterm.language.parameters import Flag, Integer, Lettered, Number, Numbers
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.language.statements import lookup
from seisterm.runtime import memory
from seisterm.session import engine
from seisterm.session.context import Context
from seisterm.session.outcome import Message, Outcome
from seisterm.session.view import View

_NONE = "none"
_USUAL_ORDER = 4


class _CornerOrSwitch(Number):
    def parse(self, text: str, scope: Scope) -> Any:
        return text.lower() if text.lower() in ("on", "off") else super().parse(text, scope)

    def spell(self, value: Any) -> str:
        return value if isinstance(value, str) else super().spell(value)

    def limits(self, targets: Lettered) -> str:
        return "0 for none; or on, off"

    def options(self, scope: Scope) -> tuple[str, ...]:
        return "on", "off"


def _check_rates(context: Context, band: ViewFilter) -> None:
    """Refuse a filter that no shown trace's rate can hold, and name the traces that cannot if others can."""
    rows = context.view.rows(context.workspace) or context.workspace.traces
    unable = [trace for trace in rows if band.at_rate(trace.rate) != band]
    if len(unable) < len(rows):
        if unable:
            names = some_of(list(map(context.letter, unable)), 6)
            context.say(f"The rate of {names} cannot hold {band.short}; each header says what it shows instead")
        return
    fastest = max(rows, key=lambda trace: trace.rate)
    name = "f2" if band.high and band.high >= fastest.nyquist else "f1"
    allowed = f"from {brief(fastest.rate * LOWEST_CORNER)} Hz to below the Nyquist frequency"
    raise ParameterError(name, f"{context.letter(fastest)} takes corners {allowed}, {brief(fastest.nyquist, 8)} Hz")


@command(
    "view-filter",
    _CornerOrSwitch("f1", "The low corner", label="Low corner", unit="Hz", least=0),
    Number("f2", "The high corner; none if left out", None, label="High corner", unit="Hz", above=0),
    Integer("order", "Poles for each corner", 4, least=1, most=20),
    Flag("zerophase", "Run forward and backward: no delay, and the gain squared", False),
    menu={
        "View > Filter > Set": {},
        "View > Filter > Off": {"f1": "off", "f2": "", "order": "", "zerophase": ""},
    },
    example="view-filter 1 10",
    targets=False,
)
def view_filter(context: Context, f1: float | str, f2: float | None, order: int, zerophase: bool) -> View:
    """Look at the traces through a filter, without changing them.

    It shows what `butterworth` on the whole trace would give. The cursor's readings, `measure`, `trigger` and a
    figure of the traces follow it, and no other analysis or saved file does.
    """
    view = context.view
    if isinstance(f1, str):
        if view.filter is None and f1 == "on":
            raise ParameterError("f1", "there is no view filter yet; give its corners")
        return replace(view, filter=view.filter and view.filter._replace(is_on=f1 == "on"))
    if f2 is not None and f2 <= f1:
        raise ParameterError("f2", f"the high corner, {exact(f2)} Hz, must be above the low, {exact(f1)} Hz")
    if not f1 and f2 is None:
        raise ParameterError("f2", "a view filter needs a corner; `view-filter off` ends it")
    band = ViewFilter(f1 or None, f2, order, zerophase)
    _check_rates(context, band)
    return replace(view, filter=band)


@command("keep-filter", menu="View > Filter > Make It a Step")
def keep_filter(context: Context) -> Outcome:
    """Apply the view filter to the selected traces, as a processing step.

    The history holds it as `butterworth`, and the view goes back to showing the samples as they are.
    """
    band = context.view.filter
    if band is None:
        raise SeistermError(f"there is no view filter; {in_app('press b, or ')}use view-filter F1 F2")
    texts = dict(zip(("f1", "f2"), map(exact, band.corners), strict=False))
    texts |= {"kind": band.kind, "order": str(band.order), "zerophase": "yes" if band.zerophase else "no"}
    raw = replace(context.state, view=replace(context.view, filter=band._replace(is_on=False)))
    outcome = engine.perform_command(raw, lookup("butterworth"), texts | {"on": ",".join(context.lettered)})
    return outcome.then(Outcome(outcome.state, [Message(f"{band.short} is now a step")]))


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


# The parameters of a command that reads the samples as they are shown.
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
    memory.require(span.stop - span.start, narrowing(), bytes_each=12)
    return filtered_span(trace, span, band).trace

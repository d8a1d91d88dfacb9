"""Sets and deletes picks, and aligns traces on them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.picks import Pick, around, between, nearest_pick
from seisterm.core.text import counted, some_of
from seisterm.core.time import iso
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_interval
from seisterm.language.declaration import Effect
from seisterm.language.parameters import FROM, TO, Choice, Flag, Moment, Number, PickName
from seisterm.language.registry import command
from seisterm.language.scope import picks_meant
from seisterm.language.times import END, START, Time, Window
from seisterm.session.context import Context, Edit
from seisterm.session.view import View

CHANGES_PICKS = Effect("", response="kept", changes=("picks",))
_AMONG = (
    replace(FROM, help="Leave picks before this time alone"),
    replace(TO, help="Leave picks from this time on alone"),
)


def _search_window(context: Context, name: str, edges: dict[str, Time | None]) -> Window | None:
    """Return the window in which picks may change, or None for anywhere.

    Unless one is given, it is the event in view if other events have picks of that name, so that those stay.
    """
    if edges["from"] or edges["to"]:
        return Window(edges["from"] or START, edges["to"] or END)
    event = context.view.event
    namesakes = (trace.picks_named(name) for trace in context.targets)
    if event and any(len(between(picks, *event)) < len(picks) for picks in namesakes):
        return context.view.event_window(context.workspace)
    return None


def _picks_within(context: Context, trace: Trace, name: str, window: Window | None) -> Sequence[Pick]:
    if window is None:
        return trace.picks_named(name)
    return between(trace.picks_named(name), *window.resolve(context.workspace, trace))


def _nearest(picks: Sequence[Pick], time: int) -> Pick | None:
    return nearest_pick(around(picks, time), time)


def _recorded(context: Context, window: Window | None) -> dict[str, str]:
    edges = {"from": str(window.start), "to": str(window.end)} if window else {}
    return {**context.texts, **edges}


def require_forward_time(context: Context, trace: Trace) -> None:
    if trace.time_reversed:
        raise SeistermError(f"{context.letter(trace)}'s time is reversed; reverse it back before picking")


def require_free_name(name: str) -> None:
    if name == "OFF":
        raise ParameterError("name", "'off' cannot name a pick, since `align off` ends alignment")


def _moment_on(context: Context, trace: Trace, time: Time) -> int:
    moment = time.resolve(context.workspace, trace)
    require_forward_time(context, trace)
    if not trace.start <= moment <= trace.end:
        start, end = map(iso, true_interval(trace, trace.start, trace.end))
        raise ParameterError("time", f"{time} is outside {context.letter(trace)}, which runs from {start} to {end}")
    if time.kind == "utc" and trace.time_map.utc_naming(moment) != time.amount:
        raise ParameterError("time", f"{time} lies in a section that was removed from {context.letter(trace)}")
    when = iso(trace.time_map.true_time(moment))
    event = context.view.event
    if trace.gaps and trace.nearest(moment) is None:
        context.warn(f"{context.letter(trace)} has no sample at {when}, where the pick now lies")
    elif event and not event[0] <= moment <= event[1]:
        context.say(f"{when} is outside the event in view")
    return moment


def _warn_if_out_of_view(context: Context, trace: Trace, moved: Pick) -> None:
    zoom = context.view.zoom
    zero = context.view.zero(context.workspace, trace)
    if zoom and zero is not None and not zoom[0] <= moved.time - zero < zoom[1]:
        earlier = iso(trace.time_map.true_time(moved.time))
        context.warn(f"{context.letter(trace)}'s {moved.name} was moved here from {earlier}; add=yes keeps both")


@command(
    "pick",
    PickName("name", "Such as P, S or U"),
    Moment("time", "Where it goes"),
    Choice("polarity", "The direction of the first motion", None, choices=("up", "down", "none"), positional=False),
    Number("uncertainty", "To either side; 0 for none", None, unit="s", least=0, most=1e6, positional=False),
    Flag("add", "Add it beside those of that name", None, label="Add another", positional=False),
    *_AMONG,
    menu="Quake > Picks > Set",
    example="pick S 0",
    effect=CHANGES_PICKS,
)
def pick(
    context: Context,
    name: str,
    time: Time,
    polarity: str | None,
    uncertainty: float | None,
    add: bool | None,
    **edges: Time | None,
) -> Edit:
    """Set a named pick, move it, or add another of that name.

    Of several, the nearest is moved, and it keeps its polarity and uncertainty unless they are given. Picks of other
    events than the one in view stay. Letter case does not matter, except that `pP`, `sP` and `PKiKP` are not
    `PP`, `SP` and `PKIKP`.
    """
    require_free_name(name)
    window = None if add else _search_window(context, name, edges)
    given: dict[str, Any] = {}
    if polarity:
        given["polarity"] = "" if polarity == "none" else polarity
    if uncertainty is not None:
        given["uncertainty"] = uncertainty or None

    def apply(trace: Trace) -> Trace:
        moment = _moment_on(context, trace, time)
        namesakes = trace.picks_named(name)
        old = None if add else _nearest(_picks_within(context, trace, name, window), moment)
        if any(other is not old for other in between(namesakes, moment, moment + 1)):
            raise ParameterError("time", f"{context.letter(trace)} has a pick {name} at that time already")
        if old is None:
            return trace.with_pick(Pick(namesakes[0].name if namesakes else name, moment, **given))
        if old.time != moment:
            _warn_if_out_of_view(context, trace, old)
        new = old._replace(time=moment, automatic=old.automatic and old.time == moment, **given)
        return trace.with_pick(new, old)

    view = replace(context.view, cursor=0) if context.view.align == name else context.view
    return Edit(context.each_as_it_is(apply), view, _recorded(context, window))


@command(
    "unpick",
    PickName("name", "The pick to delete"),
    Moment("time", "Only the one nearest to this; all of that name if left out", None, label="Nearest to"),
    *_AMONG,
    menu="Quake > Picks > Delete",
    example="unpick P",
    effect=CHANGES_PICKS,
)
def unpick(context: Context, name: str, time: Time | None, **edges: Time | None) -> Edit:
    """Delete the picks of a name, or one of them.

    Picks of other events than the one in view stay.
    """
    window = _search_window(context, name, edges)
    deleted: dict[int, set[Pick | None]] = {}
    for trace in context.targets:
        if picks := _picks_within(context, trace, name, window):
            deleted[trace.key] = {_nearest(picks, time.resolve(context.workspace, trace))} if time else set(picks)
    if not deleted:
        raise ParameterError("name", f"there is no pick {name} on {some_of(list(context.lettered), 12)}")
    count = sum(map(len, deleted.values()))
    if count > len(deleted):
        context.say(f"Deleted {counted(count, 'pick')}")

    def apply(trace: Trace) -> Trace:
        return replace(trace, catalogue=tuple(p for p in trace.catalogue if p not in deleted.get(trace.key, ())))

    return Edit(context.each_as_it_is(apply), context.view, _recorded(context, window))


@command(
    "align",
    PickName("name", "The pick to put at time zero, or off"),
    menu={"Quake > Picks > Align": {}, "Quake > Picks > Align Off": {"name": "off"}},
    example="align P",
    targets=False,
)
def align(context: Context, name: str) -> View:
    """Draw each trace with its pick at time zero, or stop with `align off`.

    Windows and times in seconds then count from the pick, trace by trace. Of several picks, it is the one in the
    window.
    """
    workspace = context.workspace
    if name == "OFF":
        return context.view.unaligned() if context.view.align else context.view
    home = context.view.home_of(name, workspace)
    view = replace(context.view.whole(), align=name, align_within=home, cursor=0)
    rows = view.rows(workspace)
    lacking = [context.letter(trace) for trace in rows if view.zero(workspace, trace) is None]
    if len(lacking) == len(rows):
        where = " in the window" if home else ""
        raise ParameterError("name", f"no trace has a valid pick {name}{where}; set it with pick {name} TIME")
    if lacking:
        context.say(f"No valid pick {name} on {some_of(lacking, 12)}: not drawn while aligned")
    if several := [context.letter(trace) for trace in rows if len(picks_meant(workspace, trace, name, home)) > 1]:
        context.warn(f"the window holds several picks {name} for {some_of(several, 4)}; the first is taken")
    return view

"""Picks, and aligning traces on them."""

from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace, pick_key
from seisterm.language.effects import Effect
from seisterm.language.parameters import OUT, OVERWRITE, Moment, PickName
from seisterm.language.registry import command
from seisterm.language.times import Time
from seisterm.results.reports import Report, Table
from seisterm.session.context import Context, Edit
from seisterm.session.view import View
from seisterm.session.workspace import Workspace


@command(
    "pick",
    PickName("name", "Such as P, S or U"),
    Moment("time", "Where it goes"),
    menu="View > Picks > Set",
    example="pick S 0",
    effect=Effect("", response="kept", changes=("picks",)),
)
def pick(context: Context, name: str, time: Time) -> Edit:
    """Set a named pick, or move it.

    Letter case does not matter, except in depth phases: `pP` and `sP` are not `PP` and `SP`.
    """
    if name == "OFF":
        raise ParameterError("name", "'off' cannot name a pick, since `align off` ends alignment")

    def apply(trace: Trace) -> Trace:
        moment, letter = time.resolve(context.workspace, trace), context.letter(trace)
        if trace.time_reversed:
            raise SeistermError(f"{letter}'s time is reversed; reverse it back before picking")
        if not trace.start <= moment <= trace.end:
            raise ParameterError(
                "time", f"{time} is outside {letter}, which runs from {iso(trace.start)} to {iso(trace.end)}"
            )
        return replace(trace, picks={**trace.picks, trace.pick_name(name): moment})

    view = context.view
    return Edit(context.each(apply), replace(view, cursor=0) if view.align == name else view)


@command(
    "unpick",
    PickName("name", "The pick to delete"),
    menu="View > Picks > Delete",
    example="unpick P",
    effect=Effect("", response="kept", changes=("picks",)),
)
def unpick(context: Context, name: str) -> Workspace:
    """Delete a pick."""
    if not any(trace.pick_name(name) in trace.picks for trace in context.targets):
        raise ParameterError("name", f"there is no pick {name} on {', '.join(context.lettered)}")

    def apply(trace: Trace) -> Trace:
        return replace(trace, picks={own: time for own, time in trace.picks.items() if pick_key(own) != name})

    return context.each(apply)


@command("picks", OUT, OVERWRITE, menu="View > Picks > List")
def picks(context: Context, out: Path | None, overwrite: bool) -> Report:
    """List the picks, or export them with `out=`.

    `seconds` count from the earliest trace's start.
    """
    start = context.workspace.start
    rows = [
        (letter, trace.id, name, iso(time), (time - start) / SECOND, "no" if trace.time_reversed else "yes")
        for letter, trace in context.lettered.items()
        for name, time in sorted(trace.picks.items(), key=lambda item: item[1])
    ]
    notes = () if rows else ("No picks yet.",)
    columns = ("trace", "id", "pick", "time", "seconds", "valid")
    headings = ("trace", "id", "pick", "time, UTC", "from the start, s", "valid")
    return context.export(Table("Picks", columns, rows, notes, headings), out, overwrite)


@command(
    "align",
    PickName("name", "The pick to put at time zero, or off"),
    menu={"View > Picks > Align": {}, "View > Picks > Align Off": {"name": "off"}},
    example="align P",
    targets=False,
)
def align(context: Context, name: str) -> View:
    """Draw each trace with its pick at time zero, or stop with `align off`.

    Windows and times in seconds then count from the pick, trace by trace.
    """
    if name == "OFF":
        return replace(context.view.whole(), align=None) if context.view.align else context.view
    view = replace(context.view.whole(), align=name, cursor=0)
    visible = context.workspace.visible
    lacking = [context.letter(trace) for trace in visible if view.zero(trace) is None]
    if len(lacking) == len(visible):
        raise ParameterError("name", f"no trace has a valid pick {name}; set it with pick {name} TIME")
    if lacking:
        context.warn(f"no valid pick {name} on {', '.join(lacking)}: not drawn while aligned")
    return view

"""The View menu's commands that order, hide, restore and describe traces."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seisterm.core import units
from seisterm.core.clock import Ties
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.picks import Pick, inverted, retimed, without_polarity
from seisterm.core.response import Response
from seisterm.core.text import brief, excerpt
from seisterm.core.time import checked
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Trace, default_orientation, floats
from seisterm.core.true_times import true_start
from seisterm.language.effects import Effect
from seisterm.language.parameters import Letter, Letters, Number, Parameter
from seisterm.language.registry import command
from seisterm.results.requests import Request, ShowChannels
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


@command("channels", menu="View > Select Channels", key="c", targets=False)
def channels(context: Context) -> Request:
    """Choose, order, hide and restore traces on one screen."""
    return ShowChannels()


@command("hide", menu="View > Traces > Hide", targets="positional")
def hide(context: Context) -> Workspace:
    """Take traces off the screen and out of the selection; they keep their letters."""
    return replace(context.workspace, hidden=context.workspace.hidden | context.target_keys)


@command(
    "show",
    Letters("traces", "The traces to show; all if left out", None, aliases=("on",)),
    example="show all",
    menu={"View > Traces > Show All": {"traces": "all"}},
    targets=False,
)
def show(context: Context, traces: tuple[str, ...] | None) -> Workspace:
    """Bring hidden traces back."""
    workspace = context.workspace
    keys = {workspace.find(name).key for name in traces or workspace.by_letter}
    return replace(workspace, hidden=workspace.hidden - keys)


@command(
    "move",
    Letter("trace", "The trace to move", aliases=("on",)),
    Parameter("place", "Its new letter or row number, or up, down, top or bottom", aliases=("to",)),
    menu="View > Traces > Move",
    example="move A down",
    targets=False,
)
def move(context: Context, trace: str, place: str) -> Workspace:
    """Move a trace in the stack; the letters follow the new order."""
    workspace = context.workspace
    order, names = list(workspace.traces), list(workspace.by_letter)
    now = names.index(trace)
    places = {name.lower(): row for row, name in enumerate(names)} | {str(row + 1): row for row in range(len(names))}
    places |= {"up": now - 1, "down": now + 1, "top": 0, "bottom": len(names) - 1}
    if place.lower() not in places:
        raise ParameterError(
            "place", f"{excerpt(place)} is not A to {names[-1]}, 1 to {len(names)}, up, down, top or bottom"
        )
    if not 0 <= places[place.lower()] < len(names):
        raise ParameterError("place", f"{trace} cannot move further {place.lower()}")
    order.insert(places[place.lower()], order.pop(now))
    return replace(workspace, traces=tuple(order))


@command("close", menu="View > Traces > Close", example="close B", targets="positional")
def close(context: Context) -> Workspace:
    """Remove traces; those below take new letters."""
    left = tuple(trace for trace in context.workspace.traces if trace not in context.targets)
    return replace(context.workspace, traces=left)


def _picks_as_read(trace: Trace) -> tuple[Pick, ...]:
    """With the polarity that they have on the original."""
    names = [step.line.split()[0] for step in trace.steps]
    if "rotate" in names:
        return without_polarity(trace.catalogue)
    if names.count("reverse-sign") % 2:
        return inverted(trace.catalogue)
    return trace.catalogue


@command(
    "original",
    menu="View > Traces > Restore Original",
    effect=Effect(
        "", response="kept", unit="that of the file", changes=("name", "rate", "times", "orientation", "picks")
    ),
    targets="positional",
    needs_originals=True,
)
def original(context: Context) -> Workspace:
    """Go back to the samples as they were read.

    Picks stay on their samples, unless `set rate=` has moved them. The response and orientation that were attached
    stay, or come back.
    """
    restored = []
    for trace in context.targets:
        if trace.original is None:
            context.say(f"{context.letter(trace)} was computed, not read, so it stays as it is")
            continue
        moved = trace.retimed or not trace.time_map.is_known
        if moved and trace.catalogue:
            context.warn(f"{context.letter(trace)}'s picks had moved with its samples, and are as in the file again")
        picks = trace.original.catalogue if moved else retimed(_picks_as_read(trace), trace.time_map.true_time)
        restored.append(replace(trace.original, key=trace.key, original=trace.original, catalogue=picks))
    if not restored:
        raise SeistermError("a computed trace has no original; undo takes back its steps")
    workspace = context.workspace.replacing(restored)
    return replace(workspace, labelled_in_g=workspace.labelled_in_g - {trace.key for trace in restored})


def _set_label(texts: Mapping[str, str]) -> str:
    return ", ".join(f"set {name}={texts[name]}" for name in ("rate", "unit") if name in texts)


def _renamed(trace: Trace, name: str) -> Trace:
    """A trace of unknown dip takes the orientation that its new name implies."""
    azimuth, dip = default_orientation(name)
    if trace.dip is not None or dip is None:
        return replace(trace, id=name)
    return replace(trace, id=name, azimuth=azimuth, dip=dip)


def _retested(context: Context, response: Response, rate: float) -> Response:
    """Its digital filters hold only at their own rate."""
    if response.for_rate is None:
        return response
    retested = response.for_rate(rate)
    context.warn(*retested.doubts)
    return retested


def _at_rate(trace: Trace, rate: float) -> Trace:
    def stretched(time: int) -> int:
        return checked(trace.start + round((time - trace.start) * (trace.rate / rate)))

    starts = np.array([stretched(start) for start in trace.starts.tolist()])
    picks = retimed(trace.catalogue, stretched)
    time_map = trace.time_map.stretched(trace.rate / rate, trace.start, true_start(trace))
    is_retimed = trace.retimed or rate != trace.rate
    result = replace(trace, rate=rate, starts=starts, catalogue=picks, retimed=is_retimed, time_map=time_map)
    if not trace.clock:
        return result
    indices, times = trace.ties()
    return result.tied(Ties(indices, np.array([stretched(time) for time in times.tolist()])))


@command(
    "set",
    Number("rate", "The true sampling rate", None, unit="Hz", least=LOWEST_RATE, most=HIGHEST_RATE, positional=False),
    Parameter("unit", "What the samples are in: counts, V, m/s, m/s^2, g, nm/s …", None, positional=False),
    Parameter("name", "A label, or an id such as XX.ROOF..HHZ", None, positional=False),
    Number("azimuth", "Clockwise from north", None, unit="°", least=0, most=360, positional=False),
    Number("dip", "Down from horizontal; −90 is up", None, unit="°", least=-90, most=90, positional=False),
    menu="View > Traces > Set Properties",
    example="set rate=40 unit=nm/s",
    depends_on=("start",),
    effect=Effect(
        _set_label,
        response="kept",
        unit="the one given, if any",
        changes=("name", "rate", "times", "orientation", "picks"),
    ),
)
def set_properties(
    context: Context, rate: float | None, unit: str | None, name: str | None, azimuth: float | None, dip: float | None
) -> Workspace:
    """State a trace's rate, unit, name or orientation.

    Nothing is resampled. A unit that is not SI, such as g, converts the samples to SI.
    """
    if not (rate or unit or name) and azimuth is None and dip is None:
        raise ParameterError("rate", "set needs one of rate=, unit=, name=, azimuth= and dip=")
    if name and len(context.targets) > 1:
        raise ParameterError("name", "a name is for one trace; add on=A")
    si, scale = units.parse(unit or units.COUNTS)
    if scale != 1:
        context.say(f"The samples are multiplied by {brief(scale, 6)}, from {unit} to {si}")

    def apply(trace: Trace) -> Trace:
        if name:
            trace = _renamed(trace, name)
        if unit:
            trace = trace.with_samples(
                trace.samples if scale == 1 else floats(trace.samples) * scale, unit=si, is_unit_stated=True
            )
        if rate:
            trace = _at_rate(trace, rate)
            trace = replace(trace, response=trace.response and _retested(context, trace.response, rate))
        if azimuth is not None:
            trace = replace(trace, azimuth=azimuth)
        if dip is not None:
            trace = replace(trace, dip=dip)
        return trace

    return context.each_as_it_is(apply) if scale == 1 else context.each(apply)

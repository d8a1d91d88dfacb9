"""Listing, exporting and loading picks."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.commands.view.picks import CHANGES_PICKS
from seisterm.core.components import is_vertical
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.picks import Pick, nearest_pick
from seisterm.core.text import counted, printable, some_of
from seisterm.core.trace import Trace
from seisterm.io.picks.listing import Listed, is_on_station
from seisterm.io.picks.quakeml import as_quakeml
from seisterm.io.picks.reading import read_picks
from seisterm.io.source import stamp_of
from seisterm.language.parameters import OUT, OVERWRITE, FilePath
from seisterm.language.registry import command
from seisterm.results.pick_list import Entry, PickList
from seisterm.results.reports import Report
from seisterm.runtime import atomic
from seisterm.session.catalogue import entries_of
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_QUAKEML = (".xml", ".qml", ".quakeml")
_SAME_TIME = 1000  # Nanoseconds. QuakeML holds microseconds.


def _write_quakeml(context: Context, entries: Sequence[Entry], out: Path, overwrite: bool) -> None:
    events: dict[tuple[int, int], list[Listed]] = {}
    for entry in sorted(entries, key=lambda entry: entry.pick.time):
        if entry.trace.time_reversed:
            context.warn(f"{entry.letter}'s picks are left out, since its time is reversed")
            continue
        if entry.trace.retimed:
            context.warn(f"{entry.letter}'s samples were moved in time, so its picks may not be at true UTC times")
        if not entry.trace.dated:
            context.warn(f"{entry.letter} has no date, so its picks count from 1970-01-01")
        events.setdefault((entry.event, entry.shock), []).append(Listed(entry.trace.id, entry.pick, entry.letter))
    if not events:
        raise ParameterError("out", "there are no picks to write")
    with atomic.replacing(out, overwrite) as file:
        file.write(as_quakeml(list(events.values())))
    count = sum(map(len, events.values()))
    context.say(f"Saved {counted(count, 'pick')} of {counted(len(events), 'event')} to {out}")


@command(
    "picks",
    replace(OUT, help="The file to write: QuakeML if it ends in .xml, .qml or .quakeml, and else CSV"),
    OVERWRITE,
    menu="View > Picks > List",
    key="l",
)
def picks(context: Context, out: Path | None, overwrite: bool) -> Report:
    """List the picks, or export them as CSV or QuakeML.

    `seconds` count from the earliest trace's start. An S has `s_minus_p` if it follows a P on the same sensor. `event`
    is the recording, as `events` counts them. A further `shock` in it begins after 30 minutes without a pick, when a
    name recurs on a trace, or when a P follows a sensor's S. QuakeML has an event for each shock.
    """
    entries = entries_of(context.workspace, context.targets)
    if left_out := sum(len(trace.catalogue) for trace in context.workspace.traces) - len(entries):
        context.warn(f"left out: {counted(left_out, 'pick')} on other traces; on=all takes them in")
    table = PickList.of(entries, context.workspace.start)
    if out and out.suffix.lower() in _QUAKEML:
        _write_quakeml(context, entries, out, overwrite)
        return table
    return context.export(table, out, overwrite)


def _home(context: Context, listed: Listed, by_id: dict[str, list[Trace]]) -> Trace | None:
    named = by_id.get(listed.id) or [trace for trace in context.targets if is_on_station(trace, listed.id)]
    able = [trace for trace in named if trace.start <= listed.pick.time <= trace.end and not trace.time_reversed]
    return min(able, key=lambda trace: (context.letter(trace) != listed.letter, not is_vertical(trace)), default=None)


def _with_picks(trace: Trace, loaded: Sequence[Pick]) -> Trace:
    """One that is there already takes the file's polarity and uncertainty."""
    catalogue = {pick: pick for pick in trace.catalogue}
    for pick in loaded:
        twin = nearest_pick(trace.picks_named(pick.name), pick.time)
        if twin and abs(twin.time - pick.time) <= _SAME_TIME:
            catalogue[twin] = pick._replace(name=twin.name, time=twin.time)
        else:
            catalogue[Pick(pick.name, pick.time)] = pick
    return replace(trace, catalogue=tuple(catalogue.values()))


@command(
    "load-picks",
    FilePath("path", "CSV with the columns id, pick and time, or QuakeML"),
    menu="View > Picks > Load",
    example="load-picks picks.csv",
    effect=CHANGES_PICKS,
    reads_files=True,
)
def load_picks(context: Context, path: Path) -> Workspace:
    """Add the picks in a file to the traces that they name.

    A pick that names only a station goes to its vertical. One that is there already, to a microsecond, is not doubled.
    """
    listing = read_picks(path)
    context.sources.append(stamp_of(path))
    by_id: dict[str, list[Trace]] = {}
    for trace in context.targets:
        by_id.setdefault(printable(trace.id), []).append(trace)
    loaded: dict[Trace, list[Pick]] = {}
    homeless = []
    for listed in listing.picks:
        if home := _home(context, listed, by_id):
            loaded.setdefault(home, []).append(listed.pick)
        else:
            homeless.append(listed.description)
    if not loaded:
        reason = f"none of its picks lies on a selected trace, such as {homeless[0]}" if homeless else "it has no picks"
        raise SeistermError("; ".join([f"{path}: {reason}", *listing.warnings]))
    context.warn(*listing.warnings)
    if homeless:
        context.warn(f"skipped {counted(len(homeless), 'pick')} on no selected trace: {some_of(homeless, 2)}")
    changed = [_with_picks(trace, own) for trace, own in loaded.items()]
    new = sum(len(after.catalogue) - len(before.catalogue) for before, after in zip(loaded, changed, strict=True))
    known = len(listing.picks) - len(homeless) - new
    context.say(f"Loaded {counted(new, 'pick')}" + (f"; {known:,} more were there already" if known else ""))
    return context.workspace.replacing(changed)

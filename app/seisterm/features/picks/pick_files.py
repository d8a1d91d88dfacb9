"""Lists and exports picks, and loads them from files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core.channel_codes import codes_of
from seisterm.core.components import is_vertical
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.picks import Pick, nearest_pick
from seisterm.core.text import counted, printable, some_of
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_interval
from seisterm.features.picks.pick_list import Entry, PickList, entries_of
from seisterm.features.picks.picking import CHANGES_PICKS
from seisterm.io.files.source import stamp_of
from seisterm.io.picks.listing import Listed, is_on_station
from seisterm.io.picks.quakeml import as_quakeml
from seisterm.io.picks.reading import read_picks
from seisterm.language.parameters import OUT, OVERWRITE, FilePath
from seisterm.language.registry import command
from seisterm.results.reports import Report, with_legends
from seisterm.runtime import atomic
from seisterm.session.binding import selected
from seisterm.session.context import Context
from seisterm.session.outcome import messages_of
from seisterm.session.workspace import Workspace

_QUAKEML = (".xml", ".qml", ".quakeml")
_SAME_TIME = 1000  # Nanoseconds. QuakeML holds microseconds.


def _write_quakeml(context: Context, entries: Sequence[Entry], out: Path, overwrite: bool) -> None:
    events: dict[tuple[int, int], list[Listed]] = {}
    for entry in sorted(entries, key=lambda entry: entry.time):
        if entry.trace.time_reversed:
            context.warn(f"{entry.letter}'s picks are left out, since its time is reversed")
            continue
        listed = Listed(entry.trace.id, entry.pick._replace(time=entry.time), entry.letter)
        events.setdefault((entry.event, entry.shock), []).append(listed)
    if not events:
        raise ParameterError("out", "there are no picks to write")
    with atomic.replacing(out, overwrite) as file:
        file.write(as_quakeml(list(events.values())))
    if undated := list(dict.fromkeys(entry.letter for entry in entries if not entry.trace.dated)):
        context.say(f"Without a date, the picks of {some_of(undated, 6)} count from 1970-01-01")
    count = sum(map(len, events.values()))
    context.say(f"Saved {counted(count, 'pick')} of {counted(len(events), 'event')} to {out}")


@command(
    "picks",
    replace(OUT, help="The file to write: QuakeML if it ends in .xml, .qml or .quakeml, and else CSV"),
    OVERWRITE,
    menu="View > Picks > List",
)
def picks(context: Context, out: Path | None, overwrite: bool) -> Report:
    """List the picks, or export them as CSV or QuakeML.

    `seconds` count from the earliest trace's start. An S has `s_minus_p` if it follows a P on the same sensor. `event`
    is the recording, as `events` counts them. A further `shock` in it begins after 30 minutes without a pick, when a
    name recurs on a trace, or when a P follows a sensor's S. QuakeML has an event for each shock.
    """
    entries = entries_of(context.workspace, context.targets)
    if left_out := sum(len(trace.catalogue) for trace in context.workspace.traces) - len(entries):
        # A file that lacks picks only because of what happens to be selected may be taken for complete.
        tell = context.warn if out and context.lettered == selected(context.state) else context.say
        tell(f"left out: {counted(left_out, 'pick')} on other traces; on=all takes them in")
    table = with_legends(PickList.of(entries, context.workspace.true_start), [entry.trace.legend for entry in entries])
    if out:
        context.exported_picks.update((each.trace.key, each.pick) for each in entries if not each.trace.time_reversed)
    if out and out.suffix.lower() in _QUAKEML:
        _write_quakeml(context, entries, out, overwrite)
        return table
    return context.export(table, out, overwrite)


def _place_on(trace: Trace, time: int) -> int | None:
    """Return where on the trace's axis that true time lies, or None if it is not on the trace."""
    place = trace.time_map.axis_time(time)
    is_on_it = trace.start <= place <= trace.end and trace.time_map.true_time(place) == time
    return place if is_on_it and not trace.time_reversed else None


def _trace_for(context: Context, listed: Listed, by_id: dict[str, list[Trace]]) -> Trace | None:
    named = by_id.get(listed.id) or [trace for trace in context.targets if is_on_station(trace, listed.id)]
    able = [trace for trace in named if _place_on(trace, listed.pick.time) is not None]
    return min(able, key=lambda trace: (context.letter(trace) != listed.letter, not is_vertical(trace)), default=None)


def _report_unplaced(context: Context, unplaced: Sequence[Listed]) -> None:
    """Name the skipped picks. A file may cover more than is open, so warn only if an open station and time lose one."""
    spans: dict[str, list[tuple[int, int]]] = {}
    for trace in context.targets:
        spans.setdefault(codes_of(trace.id)[1], []).append(true_interval(trace, trace.start, trace.end))
    is_loss = any(
        start <= listed.pick.time <= end
        for listed in unplaced
        for code in listed.id.split(".")[:2]
        for start, end in spans.get(code, ())
    )
    examples = some_of([listed.description for listed in unplaced], 2)
    tell = context.warn if is_loss else context.say
    tell(f"skipped {counted(len(unplaced), 'pick')} on no selected trace: {examples}")


def _with_picks(trace: Trace, loaded: Sequence[Pick]) -> Trace:
    """Return the trace with those picks added. One that is there already takes the file's polarity and uncertainty."""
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
    unplaced = []
    for listed in listing.picks:
        if owner := _trace_for(context, listed, by_id):
            loaded.setdefault(owner, []).append(listed.pick._replace(time=owner.time_map.axis_time(listed.pick.time)))
        else:
            unplaced.append(listed)
    if not loaded:
        reason = "it has no picks"
        if unplaced:
            reason = f"none of its picks lies on a selected trace, such as {unplaced[0].description}"
        raise SeistermError("; ".join([f"{path}: {reason}", *listing.warnings, *listing.notes]))
    context.messages.extend(messages_of(listing.warnings, listing.notes))
    if unplaced:
        _report_unplaced(context, unplaced)
    changed = [_with_picks(trace, own) for trace, own in loaded.items()]
    new = sum(len(after.catalogue) - len(before.catalogue) for before, after in zip(loaded, changed, strict=True))
    known = len(listing.picks) - len(unplaced) - new
    context.say(f"Loaded {counted(new, 'pick')}" + (f"; {known:,} more were there already" if known else ""))
    return context.workspace.replacing(changed)

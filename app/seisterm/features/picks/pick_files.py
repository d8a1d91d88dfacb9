"""Lists and exports picks, and loads them from files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.picks import Pick, around, nearest_pick, pick_key
from seisterm.core.text import counted, printable, some_of
from seisterm.core.trace import Trace
from seisterm.features.picks.pick_list import Entry, PickList, entries_of
from seisterm.features.picks.picking import CHANGES_PICKS
from seisterm.io.files.source import stamp_of
from seisterm.io.options import Remarks
from seisterm.io.picks.listing import Listed, Listing
from seisterm.io.picks.placing import Placed, Placer, Unplaced, lost_polarities, skipped_words
from seisterm.io.picks.reading import read_picks
from seisterm.io.picks.writing import FORMATS, PickFormat, format_named_by, held_by
from seisterm.language.parameters import OUT, OVERWRITE, Choice, FilePath
from seisterm.language.registry import command
from seisterm.results.reports import Report, with_legends
from seisterm.runtime import atomic
from seisterm.runtime.jobs import tracked
from seisterm.session.binding import selected
from seisterm.session.context import Context
from seisterm.session.outcome import messages_of
from seisterm.session.workspace import Workspace


def _report_doubtful_traces(context: Context, entries: Sequence[Entry], kind: PickFormat) -> None:
    if undated := list(dict.fromkeys(entry.letter for entry in entries if not entry.trace.dated)):
        context.say(f"Without a date, the picks of {some_of(undated, 6)} count from 1970-01-01")
    ids = Counter(trace.id for trace in context.workspace.traces)
    if shared := list(dict.fromkeys(entry.trace.id for entry in entries if ids[entry.trace.id] > 1)):
        context.say(f"{kind.title} does not tell apart the traces that have one id, {some_of(shared, 2)}; CSV does")


def _write_events(context: Context, entries: Sequence[Entry], kind: PickFormat, out: Path, overwrite: bool) -> None:
    for letter in dict.fromkeys(entry.letter for entry in entries if entry.trace.time_reversed):
        context.warn(f"{letter}'s picks are left out, since its time is reversed")
    by_listed = {
        Listed(entry.trace.id, entry.pick._replace(time=entry.time), entry.letter): entry
        for entry in sorted(entries, key=lambda entry: entry.time)
        if not entry.trace.time_reversed
    }
    remarks = Remarks()
    held = held_by(kind, list(by_listed), remarks)
    if not held:
        raise ParameterError("out", "; ".join(["there are no picks to write", *remarks.warnings]))
    written = [by_listed[listed] for listed in held]
    events: dict[tuple[int, int], list[Listed]] = {}
    for entry, kept in zip(written, held.values(), strict=True):
        events.setdefault((entry.event, entry.shock), []).append(kept)
    with atomic.replacing(out, overwrite) as file:
        file.write(kind.write(list(events.values())))
    context.exported_picks.update((entry.trace.key, entry.pick) for entry in written)
    context.messages.extend(messages_of(remarks.warnings, remarks.notes))
    _report_doubtful_traces(context, written, kind)
    context.say(f"Saved {counted(len(held), 'pick')} of {counted(len(events), 'event')} to {out}")


@command(
    "picks",
    replace(OUT, help="The file to write: QuakeML (.xml), Nordic (.nordic), NonLinLoc (.obs), or else CSV"),
    OVERWRITE,
    Choice("format", "Of the file, whatever its name", None, choices=("csv", *FORMATS), positional=False),
    menu="Quake > Picks > List",
)
def picks(context: Context, out: Path | None, overwrite: bool, format: str | None) -> Report:
    """List the picks, or export them to a file.

    The file is CSV, QuakeML, Nordic or NonLinLoc's phases.
    `seconds` count from the earliest trace's start. An S has `s_minus_p` if it follows a P on the same sensor. `event`
    is the recording, as `events` counts them. A further `shock` in it begins after 30 minutes without a pick, when a
    name recurs on a trace, or when a P follows a sensor's S. All formats but CSV have an event for each shock.
    """
    if format and not out:
        raise ParameterError("format", "this is the format of a file; name one with out=")
    entries = entries_of(context.workspace, context.targets)
    if left_out := sum(len(trace.catalogue) for trace in context.workspace.traces) - len(entries):
        # A file that lacks picks only because of what happens to be selected may be taken for complete.
        tell = context.warn if out and context.lettered == selected(context.state) else context.say
        tell(f"left out: {counted(left_out, 'pick')} on other traces; on=all takes them in")
    table = with_legends(PickList.of(entries, context.workspace.true_start), [entry.trace.legend for entry in entries])
    if out:
        if kind := FORMATS.get(format or format_named_by(out)):
            _write_events(context, entries, kind, out, overwrite)
            return table
        context.exported_picks.update((each.trace.key, each.pick) for each in entries if not each.trace.time_reversed)
    return context.export(table, out, overwrite)


def _with_picks(trace: Trace, loaded: Sequence[Pick], listing: Listing) -> Trace:
    """Return the trace with those picks added. One that is there already takes the file's polarity and uncertainty."""
    slack = max(listing.resolution // 2, 1000)
    catalogue = {pick: pick for pick in trace.catalogue}
    added: dict[tuple[str, int], Pick] = {}
    for pick in loaded:
        twin = nearest_pick(around(trace.picks_named(pick.name), pick.time), pick.time)
        if twin and abs(twin.time - pick.time) <= slack:
            known = pick._replace(name=twin.name, time=twin.time)
            catalogue[twin] = known if listing.is_whole else twin._replace(polarity=pick.polarity or twin.polarity)
            continue
        place = pick_key(pick.name), pick.time
        if place not in added or added[place].automatic or not pick.automatic:
            added[place] = pick
    return replace(trace, catalogue=(*catalogue.values(), *added.values()))


def _found(context: Context, listing: Listing) -> list[Placed | Unplaced]:
    """Return each pick's place. One that names a trace which is open but not selected goes to no other."""
    slack = listing.resolution // 2
    placer = Placer(context.targets, context.letter, slack)
    chosen = {trace.id for trace in context.targets}
    passed_over = {printable(trace.id) for trace in context.workspace.traces if trace.id not in chosen}
    found = []
    for listed in tracked(listing.picks):
        each = placer.place(listed)
        if isinstance(each, Placed) and listed.id in passed_over:
            each = Unplaced(listed, "on no selected trace", is_loss=False)
        found.append(each)
    return found


@command(
    "load-picks",
    FilePath("path", "CSV with the columns id, pick and time; QuakeML, SeisComP's XML, or Nordic"),
    menu="Quake > Picks > Load",
    example="load-picks picks.csv",
    effect=CHANGES_PICKS,
    reads_files=True,
)
def load_picks(context: Context, path: Path) -> Workspace:
    """Add the picks in a file to the traces that they name.

    A pick whose id is incomplete, or names a rotated component, goes to the one sensor that fits it. If several fit,
    choose one with `on=`. A pick that is there already, as precisely as the file holds times, is not doubled.
    """
    listing = read_picks(path)
    context.sources.append(stamp_of(path))
    found = _found(context, listing)
    placed = [each for each in found if isinstance(each, Placed)]
    skipped = skipped_words([each for each in found if isinstance(each, Unplaced)])
    if not placed:
        reason = "none of its picks can be placed" if found else "it has no picks"
        causes = [*(words for words, _ in skipped), *listing.warnings, *listing.notes]
        raise SeistermError("; ".join([f"{path}: {reason}", *causes]))
    context.messages.extend(messages_of(listing.warnings, [*listing.notes, *lost_polarities(placed)]))
    for words, is_loss in skipped:
        tell = context.warn if is_loss else context.say
        tell(words)
    loaded: dict[Trace, list[Pick]] = {}
    for each in placed:
        loaded.setdefault(each.trace, []).append(each.pick)
    changed = [_with_picks(trace, own, listing) for trace, own in loaded.items()]
    new = sum(len(after.catalogue) - len(before.catalogue) for before, after in zip(loaded, changed, strict=True))
    known = len(placed) - new
    context.say(f"Loaded {counted(new, 'pick')}" + (f"; {known:,} more were there already" if known else ""))
    return context.workspace.replacing(changed)

"""Writes picks for other programs, as QuakeML, Nordic or NonLinLoc's phases, and names what each cannot hold."""

import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from seisterm.core.channel_codes import codes_of
from seisterm.core.text import listed, some_of
from seisterm.io.options import Remarks
from seisterm.io.picks import nordic
from seisterm.io.picks.events import obspy_event
from seisterm.io.picks.listing import Listed
from seisterm.io.picks.quakeml import as_quakeml
from seisterm.runtime.jobs import tracked
from seisterm.runtime.library_output import quietly

Events = Sequence[Sequence[Listed]]


class PickFormat(NamedTuple):
    title: str
    file_name: str  # A pattern for the names that choose it.
    write: Callable[[Events], bytes]
    resolution: int  # Of its times, in nanoseconds.
    held: Callable[[Listed], Listed | None]  # Returns as much of a pick as it holds, or None if it cannot hold it.
    limits: str = ""  # What it asks of a pick, in words.


def _as_nonlinloc(events: Events) -> bytes:
    """Return NLLOC_OBS. ObsPy writes one event at a time, and a blank line ends each."""
    from obspy.core.event import Catalog

    written = io.BytesIO()
    for picks in tracked(events):
        with quietly():
            Catalog([obspy_event(picks)]).write(written, format="NLLOC_OBS")
        written.write(b"\n")
    return written.getvalue()


def _codes_within(pick_id: str, *widths: int) -> list[str]:
    """Return the id's codes, with "" for each that is too long, or is not ASCII without blanks."""
    codes = zip(codes_of(pick_id), widths, strict=True)
    return [code if len(code) <= width and re.fullmatch(r"[!-\-/-~]*", code) else "" for code, width in codes]


def _in_nordic(each: Listed) -> Listed | None:
    codes = _codes_within(each.id, 2, 5, 2, 3)
    if not codes[1] or not nordic.holds_name(each.pick.name, is_old=False):
        return None
    return Listed(".".join(codes), each.pick._replace(uncertainty=None))


def _in_old_nordic(each: Listed) -> Listed | None:
    _, station, _, channel = _codes_within(each.id, 0, 5, 0, 3)
    if not station or not nordic.holds_name(each.pick.name, is_old=True):
        return None
    pick = each.pick._replace(uncertainty=None)
    if len(pick.name) > 4:
        pick = pick._replace(polarity="", automatic=False)
    return Listed(f".{station}..{channel[:1]}{channel[1:][-1:]}", pick)


def _in_nonlinloc(each: Listed) -> Listed | None:
    codes = _codes_within(each.id, 0, 8, 0, 4)
    if not codes[1] or codes[1][0] in "#!":  # These begin a comment and an instruction.
        return None
    return Listed(".".join(codes), each.pick._replace(automatic=False))


FORMATS = {
    "quakeml": PickFormat("QuakeML", r".*\.(xml|qml|quakeml)", as_quakeml, 1000, lambda each: each),
    "nordic": PickFormat(
        "Nordic",
        r".*\.(nordic|nor|sfile|s\d{6})|(select|collect)\.out",
        lambda events: nordic.as_nordic(events, is_old=False),
        nordic.RESOLUTION,
        _in_nordic,
        "a station code of up to 5 plain characters, and a name other than BAZ",
    ),
    "nordic-old": PickFormat(
        "Nordic's old form",
        "",
        lambda events: nordic.as_nordic(events, is_old=True),
        nordic.RESOLUTION,
        _in_old_nordic,
        "a station code of up to 5 plain characters, and a name other than BAZ without a digit in its fifth place",
    ),
    "nonlinloc": PickFormat(
        "NonLinLoc's phase file",
        r".*\.(obs|nll|nlloc)",
        _as_nonlinloc,
        100_000,
        _in_nonlinloc,
        "a station code of up to 8 plain characters",
    ),
}


def format_named_by(path: Path) -> str:
    """Return the key of the format that the file's name stands for, or "csv"."""
    return next((key for key, each in FORMATS.items() if re.fullmatch(each.file_name, path.name.lower())), "csv")


def _losses(before: Listed, after: Listed, resolution: int) -> dict[str, bool]:
    codes = zip(codes_of(before.id), codes_of(after.id), strict=True)
    network, _, location, channel = (own != held for own, held in codes)
    return {
        "network codes": network,
        "location codes": location,
        "whole channel codes": channel,
        "uncertainties": before.pick.uncertainty != after.pick.uncertainty,
        "the polarity of a name of over 4 letters": before.pick.polarity != after.pick.polarity,
        "that a pick is automatic": before.pick.automatic != after.pick.automatic,
        f"times finer than {resolution / 1e6:g} ms": before.pick.time != after.pick.time,
    }


def held_by(kind: PickFormat, picks: Sequence[Listed], remarks: Remarks) -> dict[Listed, Listed]:
    """Return what the format holds of each pick that it can hold. What it loses goes to `remarks`."""
    held = {}
    for each in picks:
        # Rounded later, 59.9996 s would be written as the 60th second.
        time = (each.pick.time + kind.resolution // 2) // kind.resolution * kind.resolution
        if kept := kind.held(each._replace(pick=each.pick._replace(time=time))):
            held[each] = kept
    if left_out := [each.description for each in picks if each not in held]:
        remarks.warnings.append(f"{kind.title} needs {kind.limits}; left out: {some_of(left_out, 3)}")
    losses = [_losses(before, after, kind.resolution) for before, after in held.items()]
    if losses and (lost := [words for words in losses[0] if any(each[words] for each in losses)]):
        remarks.notes.append(f"{kind.title} does not hold {listed(lost)}; CSV does")
    ids: dict[str, dict[str, None]] = {}
    for before, after in held.items():
        ids.setdefault(after.id, {})[before.id] = None
    if merged := [listed(own, "and") for own in ids.values() if len(own) > 1]:
        remarks.warnings.append(f"{kind.title} does not tell apart {some_of(merged, 2)}")
    if kind.write is _as_nonlinloc and any(not each.pick.uncertainty for each in held):
        remarks.notes.append("A pick without an uncertainty is given 0 s, so NonLinLoc weighs it by LOCGAU alone")
    return held

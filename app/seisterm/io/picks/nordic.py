"""Reads and writes picks in SEISAN's Nordic format, in its old form and as Nordic2, through ObsPy.

ObsPy is given only an event's time and its phase lines. It fails on some other lines that SEISAN writes, guesses the
form from the phases' names, and skips the phase lines that state their type.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.text import counted, some_of
from seisterm.core.time import DAY, date_and_clock, full_year, to_datetime
from seisterm.io.picks.events import listing_of, obspy_pick
from seisterm.io.picks.listing import Listed, Listing
from seisterm.runtime.jobs import tracked
from seisterm.runtime.library_output import quietly

RESOLUTION = 10**6  # Nanoseconds.
_WIDTH = 80
_FIRST_LINE = re.compile(r" ([ \d]{2}\d\d) ([ \d]\d)([ \d]\d).([ \d]{2})([ \d]{2}) [ \d.]{4}.[LRD ].{57}[1 ]", re.ASCII)
_CLOCK = r"(?:[ 0-3][ \d]|4[0-7])[ 0-5][ \d]"  # The hours go on to 47 on the next day.
_NO_ONSET = re.compile(r"END|BAZ(-.*)?")
_POLARITIES = {**dict.fromkeys("CU+", "positive"), **dict.fromkeys("D-", "negative")}


class _Form(NamedTuple):
    name: str  # As ObsPy calls it.
    heading: str
    time: slice  # The columns of a phase line.
    time_pattern: str


_OLD = _Form(
    "OLD",
    " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ7",
    slice(18, 29),
    rf"{_CLOCK} *(\d{{1,3}}(\.\d*)?|\.\d+) *",
)
_NEW = _Form(
    "NEW",
    " STAT COM NTLO IPHASE   W HHMM SS.SSS   PAR1  PAR2 AGA OPE  AIN  RES W  DIS CAZ7",
    slice(26, 37),
    rf"{_CLOCK} +(\d{{1,3}}(\.\d*)?|\.\d+) *",
)


class _Reading(NamedTuple):
    """Holds the columns of a phase line that ObsPy reads only in part."""

    phase: str
    weight: str
    mode: str
    motion: str


@dataclass
class _Event:
    number: int  # Of its first line.
    first_line: str
    form: _Form | None = None
    lines: dict[int, str] = field(default_factory=dict)  # By number.


def is_nordic(text: str) -> bool:
    first_line = next((line for line in text[:4096].split("\n") if line.strip()), "")
    return bool(_FIRST_LINE.match(first_line.ljust(_WIDTH))) or "\n STAT SP IPHAS" in text or "\n STAT COM NTLO" in text


def _events(lines: Sequence[str]) -> Iterator[_Event]:
    """Yield each event with its phase lines. It ends at a blank line, or where the next one begins."""
    event = None
    for number, bare in enumerate(lines, 1):
        line = bare.ljust(_WIDTH)
        kind = line[_WIDTH - 1]
        begins_next = kind == "1" and event and (event.form or event.lines) and _FIRST_LINE.match(line)
        if event and (begins_next or line.isspace()):
            yield event
            event = None
        if line.isspace() or (event is None and kind not in " 14"):
            continue
        if event is None:
            event = _Event(number, line)
        elif line.startswith((" STAT SP ", " STAT COM ")):
            if event.form is None:
                event.lines.clear()
            event.form = _NEW if line.startswith(" STAT COM ") else _OLD
        elif kind in " 4":
            event.lines[number] = line
    if event:
        yield event


def _reading(line: str, form: _Form) -> _Reading:
    if form is _NEW:
        return _Reading(line[16:24].strip(), line[24], line[25], line[37:44].strip())
    if line[14] in " 0123456789":
        return _Reading(line[10:14].strip(), line[14], line[15], line[16])
    # A phase of over four letters fills the columns of mode and first motion, and moves the weight.
    return _Reading(line[10:18].strip(), line[8], " ", " ")


def _has_time(line: str, form: _Form) -> bool:
    return bool(re.fullmatch(form.time_pattern, line[form.time], re.ASCII))


def _form_of(lines: Iterable[str]) -> _Form:
    """Return the form of phase lines without a heading. Only Nordic2 has the point of its seconds in column 34."""
    return _NEW if any(line[33] == "." and _has_time(line, _NEW) for line in lines) else _OLD


def _first_line(year: int, month: int, day: int, hour: int, minute: int, seconds: float = 0) -> str:
    return f" {year:4} {month:2}{day:2} {hour:02}{minute:02} {seconds:4.1f} L".ljust(_WIDTH - 1) + "1"


def _obspy_event(event: _Event, form: _Form, lines: Sequence[str]) -> Any:
    from obspy.io.nordic import NordicParsingError
    from obspy.io.nordic.core import read_nordic

    refusal = FormatError(f"line {event.number}: an event in Nordic begins with its date and time, and this does not")
    match = _FIRST_LINE.match(event.first_line)
    if not match:
        raise refusal
    try:
        year, *rest = (int(part.strip() or 0) for part in match.groups())
        text = "\n".join([_first_line(full_year(year), *rest), form.heading, *lines, ""])
        with quietly():
            (read,) = read_nordic(io.StringIO(text), nordic_format=form.name)
    except (NordicParsingError, ValueError, OverflowError):
        raise refusal from None
    read.origins.clear()  # Their arrivals only repeat the picks' phases.
    return read


def _mend(pick: Any, reading: _Reading) -> None:
    pick.phase_hint = reading.phase or "X"  # An onset of no known phase.
    pick.polarity = _POLARITIES.get(reading.motion.upper())
    pick.evaluation_mode = "automatic" if reading.mode == "A" else "manual"
    channel = pick.waveform_id.channel_code or ""
    if len(channel.replace(" ", "")) == 2 and channel[-1] in "ZNE123RTLQUVW":  # Band and component.
        pick.waveform_id.channel_code = f"{channel[0]}?{channel[-1]}"


def read_nordic(text: str) -> Listing:
    *lines, last = text.replace("\xa0", " ").split("\n")
    warnings = []
    if last.strip() or (not last and lines and lines[-1].strip()):
        warnings.append("the last event lacks its closing blank line, so the file may have been cut short")
    if len(last) >= _WIDTH:  # Any shorter, it may end within a number.
        lines.append(last)
    events = []
    damaged = []
    weighted = 0
    for event in tracked(list(_events(lines))):
        form = event.form or _form_of(event.lines.values())
        readings = []
        for number, line in event.lines.items():
            reading = _reading(line, form)
            if _NO_ONSET.fullmatch(reading.phase) or line[form.time.start :].isspace():
                continue
            if _has_time(line, form) and line[0] == " ":
                readings.append((line[: form.time.stop], reading))
            else:
                damaged.append(str(number))
        read = _obspy_event(event, form, [line for line, _ in readings])
        for pick, (_, reading) in zip(read.picks, readings, strict=True):
            _mend(pick, reading)
            weighted += reading.weight not in " 0"
        events.append(read)
    if damaged:
        warnings.append(f"skipped {counted(len(damaged), 'phase line')} without a readable time: {some_of(damaged, 6)}")
    listing = listing_of(events)
    notes = [f"Picks have no weight here; the file lowers that of {counted(weighted, 'pick')}"] if weighted else []
    return Listing(listing.picks, [*warnings, *listing.warnings], [*listing.notes, *notes], RESOLUTION, False)


def holds_name(name: str, is_old: bool) -> bool:
    """Tell whether a phase of that name is read back. In the old form, a digit in the fifth place is a weight."""
    return not _NO_ONSET.fullmatch(name) and not (is_old and name[4:5].isdigit())


def as_nordic(events: Sequence[Sequence[Listed]], is_old: bool) -> bytes:
    """Return the events, each at the time of its first pick and not located. The codes must fit their columns."""
    from obspy.core.event import Event
    from obspy.io.nordic.core import nordpick

    form = _OLD if is_old else _NEW
    lines = []
    for picks in tracked(events):
        times = [listed.pick.time for listed in picks]
        if max(times) // DAY - min(times) // DAY > 1:
            extent = f"from {date_and_clock(min(times))} to {date_and_clock(max(times))}"
            raise SeistermError(f"Nordic cannot hold an event that goes on {extent}")
        first = to_datetime(min(times))
        # ObsPy's own first line would state a residual of 0, and give 0.05 s as 0.5 s.
        lines.append(_first_line(*first.timetuple()[:5], first.second + first.microsecond // 100_000 / 10))
        with quietly():
            phases = nordpick(Event(picks=list(map(obspy_pick, picks))), high_accuracy=True, nordic_format=form.name)
        lines += [form.heading, *phases, ""]
    return "".join(f"{line:{_WIDTH}}\n" for line in lines).encode("ascii")

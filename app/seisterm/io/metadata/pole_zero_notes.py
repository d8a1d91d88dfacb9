"""What the comments and the name of a SAC pole-zero file say of it. Every program writes them its own way."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from seisterm.core.errors import SeistermError
from seisterm.core.time import from_datetime, parse_iso
from seisterm.io.metadata.epochs import Codes, location_code

_SYNONYMS = {
    "KNETWK": "NETWORK",
    "KSTNM": "STATION",
    "KHOLE": "LOCATION",
    "KCMPNM": "CHANNEL",
    "COMPONENT": "CHANNEL",
    "EFFECTIVE": "START",
    "START DATE": "START",
    "ENDDATE": "END",
    "END DATE": "END",
    "INPUT UNITS": "INPUT UNIT",
    "OUTPUT UNITS": "OUTPUT UNIT",
}
_CODE_KEYS = ("NETWORK", "STATION", "LOCATION", "CHANNEL")
_BARE_KEYS = "|".join([*_SYNONYMS, *_CODE_KEYS, "INPUT UNIT", "OUTPUT UNIT"])
# "* CHANNEL   (KCMPNM): BHZ", or with an equals sign.
_COMMENT = re.compile(r"[*#]\s*([A-Z][A-Z0 -]*?)\s*(\([A-Z\d ]+\))?\s*[:=]\s*(.*)", re.IGNORECASE)
# "* COMPONENT    HHZ". One word, or a date and a time, so that a sentence does not pass for it.
_BARE_COMMENT = re.compile(rf"[*#]\s*({_BARE_KEYS})(?:\s+([^\s:=(]\S*(?: [\d:.]+)?))?$", re.IGNORECASE)
_CODE = re.compile(r"[A-Z\d?-]{0,8}", re.IGNORECASE)

_NETWORK = r"(?P<network>[A-Z\d]{1,2})"
_STATION = r"(?P<station>[A-Z\d]{1,5})"
_LOCATION = r"(?P<location>[A-Z\d-]{0,2})"
_CHANNEL = r"(?P<channel>[BCDEFGHLMSUV][A-Z][A-Z\d])"
_ID = re.compile(rf"(?<![A-Za-z\d]){_NETWORK}\.{_STATION}\.{_LOCATION}\.{_CHANNEL}(?![A-Za-z\d])")
_RDSEED_NAMES = (
    re.compile(rf"SAC_PZs_{_NETWORK}_{_STATION}_{_CHANNEL}(?:_{_LOCATION}(?=_|$)|\b)"),
    re.compile(rf"SAC_PZs_{_STATION}_{_CHANNEL}$"),
)
_LOOSE_NAME = re.compile(rf"(?:^|[_.-])(?:{_STATION}[_.-])?(?P<channel>[BEHLS][HLN][ZNE12])(?=[_.-]|$)")
_DAY_OF_YEAR = re.compile(r"(\d{4})[,.](\d{3})(?:[,. T](\d\d)[:.](\d\d)[:.](\d\d))?(?:\.\d+)?")
_OPEN_END = re.compile(r"|none|null|n/a|present|no ending time|-+", re.IGNORECASE)


def note_in(line: str) -> tuple[str, str] | None:
    """Return a comment's key, as data centres spell it, and its text; or None if the line has no such comment."""
    if bare := _BARE_COMMENT.match(line):
        key, text = bare[1].upper(), bare[2] or ""
    elif comment := _COMMENT.match(line):
        key = comment[1].upper() + ("(SEED)" if comment[2] == "(SEED)" else "")
        text = comment[3]
    elif line.startswith(("*", "#")) and (named := _ID.search(line)):
        key, text = "ID", named[0]
    else:
        return None
    return _SYNONYMS.get(key, key), text.strip()


def _codes(match: re.Match[str] | None) -> Codes:
    codes = match.groupdict() if match else {}
    if codes.get("location"):
        codes["location"] = location_code(codes["location"])
    return Codes(**codes)


def codes_in_notes(notes: Mapping[str, str]) -> Codes:
    given = {key: notes[key].strip("-? ") for key in _CODE_KEYS if key in notes and _CODE.fullmatch(notes[key])}
    network, station, channel = (given.get(key) or None for key in ("NETWORK", "STATION", "CHANNEL"))
    if network or station or channel:
        return Codes(network, station, given.get("LOCATION"), channel)
    return _codes(_ID.search(notes.get("ID", "")))


def codes_in_name(name: str) -> Codes:
    """Return the codes in a file's name, where it is named after a channel beyond doubt."""
    return _codes(next(filter(None, (pattern.search(name) for pattern in (*_RDSEED_NAMES, _ID))), None))


def hint_in_name(name: str) -> Codes:
    """Return the codes that a name such as COLA_BHZ.pz suggests, whose first word may as well be a sensor's name."""
    return _codes(_LOOSE_NAME.search(name))


def dates_in_name(name: str) -> dict[str, str]:
    """Return the start and end that rdseed appends to a file's name, by the keys of the comments."""
    dates = [match[0] for match in _DAY_OF_YEAR.finditer(name)] if name.startswith("SAC_PZs_") else []
    return dict(zip(("START", "END"), dates, strict=False))


def time_in(text: str) -> int | None:
    """Return a comment's time, or None for an open end such as the year 2599. Raise ValueError if it is unreadable."""
    if _OPEN_END.fullmatch(text) or (text[:4].isdigit() and not 1900 < int(text[:4]) < 2190):
        return None
    if match := _DAY_OF_YEAR.fullmatch(text):
        year, day, hour, minute, second = (int(part or 0) for part in match.groups())
        return from_datetime(datetime(year, 1, 1) + timedelta(day - 1, hours=hour, minutes=minute, seconds=second))
    with suppress(SeistermError):
        if (time := parse_iso(text.replace("/", "-"))) is not None:
            return time
    raise ValueError(text)

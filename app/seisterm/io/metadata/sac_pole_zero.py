"""Reads SAC pole-zero files, with what their comments and names say, which every program writes its own way."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.response import PolesAndZeros, Roots
from seisterm.core.text import excerpt
from seisterm.core.time import from_datetime, parse_iso
from seisterm.dsp.correction import pass_band, polarity
from seisterm.io.files.numbers import parse_number
from seisterm.io.files.unit_names import Unit, metadata_unit
from seisterm.io.metadata.epochs import Codes, Epoch, location_code
from seisterm.io.metadata.instrument import Instrument, NoResponseError, mended_roots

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

_KEYWORD = re.compile(r"^\s*(ZEROS|POLES|CONSTANT)[\s,;]+[-+\d.]", re.IGNORECASE | re.MULTILINE)
_BAND = 0.01, 100.0  # Hz, in which the gain is looked for.
_MOST_ROOTS = 100


def _note_in(line: str) -> tuple[str, str] | None:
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


def _codes_in_notes(notes: Mapping[str, str]) -> Codes:
    given = {key: notes[key].strip("-? ") for key in _CODE_KEYS if key in notes and _CODE.fullmatch(notes[key])}
    network, station, channel = (given.get(key) or None for key in ("NETWORK", "STATION", "CHANNEL"))
    if network or station or channel:
        return Codes(network, station, given.get("LOCATION"), channel)
    return _codes(_ID.search(notes.get("ID", "")))


def _codes_in_name(name: str) -> Codes:
    """Return the codes in a file's name, where it is named after a channel beyond doubt."""
    return _codes(next(filter(None, (pattern.search(name) for pattern in (*_RDSEED_NAMES, _ID))), None))


def _hint_in_name(name: str) -> Codes:
    """Return the codes that a name such as COLA_BHZ.pz suggests, whose first word may as well be a sensor's name."""
    return _codes(_LOOSE_NAME.search(name))


def _dates_in_name(name: str) -> dict[str, str]:
    """Return the start and end that rdseed appends to a file's name, by the keys of the comments."""
    dates = [match[0] for match in _DAY_OF_YEAR.finditer(name)] if name.startswith("SAC_PZs_") else []
    return dict(zip(("START", "END"), dates, strict=False))


def _time_in(text: str) -> int | None:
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


def matches(text: str) -> bool:
    return {"POLES", "CONSTANT"} <= {word.upper() for word in _KEYWORD.findall(text)}


def _numbers(line: str, number: int) -> list[float]:
    words = re.findall(r"[^\s;,]+" if "." in line or ", " in line else r"[^\s;]+", line)
    values = [parse_number(word, "," if "," in word else ".") for word in words]
    if None in values or not np.isfinite(np.array(values, float)).all():
        raise FormatError(f"line {number}: {excerpt(line)} is not numbers")
    return [value for value in values if value is not None]


@dataclass
class _Block:
    """Holds one response of the file, with its comments."""

    notes: dict[str, str] = field(default_factory=dict)
    lists: dict[str, list[complex]] = field(default_factory=dict)  # By keyword.

    @property
    def complete(self) -> bool:
        return {"POLES", "CONSTANT"} <= self.lists.keys()


def _blocks(text: str) -> list[_Block]:
    """Return the responses in the text. Roots that are counted but not listed lie at the origin."""
    blocks = [_Block()]
    current = ""  # The keyword whose list is being read.
    filled = 0
    for number, line in enumerate((line.strip() for line in text.split("\n")), 1):
        keyword = _KEYWORD.match(line)
        note = _note_in(line)
        if (keyword and keyword[1].upper() in blocks[-1].lists) or (note and blocks[-1].complete):
            blocks.append(_Block())
            current = ""
        lists = blocks[-1].lists
        if note:
            blocks[-1].notes[note[0]] = note[1]
        elif keyword:
            current = keyword[1].upper()
            filled = 0
            value = _numbers(line[keyword.end() - 1 :], number)[0]
            if current != "CONSTANT" and value not in range(_MOST_ROOTS + 1):
                raise FormatError(f"line {number}: the count must be 0 to {_MOST_ROOTS}")
            lists[current] = [value] if current == "CONSTANT" else [0j] * int(value)
        elif current and line.strip(" \t;,") and line[0] not in "*#":
            parts = _numbers(line, number)
            if current == "CONSTANT" or len(parts) != 2 or filled == len(lists[current]):
                raise FormatError(f"line {number}: {excerpt(line)} is not one of the pairs that {current} counts")
            lists[current][filled] = complex(*parts)
            filled += 1
    if any(block.lists and not block.complete for block in blocks):
        raise FormatError("one of its responses lacks POLES or CONSTANT")
    return [block for block in blocks if block.lists]


def _unit(block: _Block, key: str, usual: str) -> Unit:
    spelled = block.notes.get(key) or usual
    if unit := metadata_unit(spelled):
        return unit
    raise NoResponseError(f"its {key.lower()}, {excerpt(spelled)}, is unknown")


def _in_flat_unit(shape: PolesAndZeros, unit: str) -> tuple[PolesAndZeros, str]:
    """Return the shape for the input unit in which it has a pass band, and that unit.

    The file is for displacement. A seismometer then has three zeros at the origin, and an accelerometer two.
    """
    at_origin = shape.zeros.count(0)
    if unit != units.DISPLACEMENT or not at_origin:
        return shape, unit
    for count in (2, 0) if at_origin == 2 else (1, 2):
        zeros = list(shape.zeros)
        for _ in range(min(count, at_origin)):
            zeros.remove(0)
        reduced = replace(shape, zeros=tuple(zeros))
        if pass_band(reduced, _BAND[1], _BAND[0]):
            return reduced, units.product(unit, "s", len(zeros) - len(shape.zeros))
    return shape, unit


def _flattest_gain(shape: PolesAndZeros) -> float:
    frequencies = np.geomspace(*_BAND, 81)
    gains = np.abs(shape(frequencies))
    flattest = 1 + int(np.abs(np.log(gains[2:] / gains[:-2])).argmin())
    gain = float(gains[flattest])
    flat = pass_band(shape, _BAND[1], _BAND[0])
    if flat and abs(gain / flat.gain - 1) > 0.05:  # The top of a resonance is level too.
        gain = flat.gain
    return gain * (polarity(shape, flat.centre if flat else frequencies[flattest]) or math.copysign(1, shape.factor))


def _stated(block: _Block, unit: str) -> float | None:
    """Return the sensitivity, if the comments give it for that input unit."""
    written, _, spelled = block.notes.get("SENSITIVITY", "").partition(" ")
    own = metadata_unit(spelled.strip("() ")) if spelled else Unit(unit, 1)
    value = parse_number(written)
    return value / own.scale if value and own and own.name == unit else None


def _instrument(block: _Block, of_dates: Sequence[str]) -> Instrument:
    given = _unit(block, "INPUT UNIT", units.DISPLACEMENT)
    output = _unit(block, "OUTPUT UNIT", units.COUNTS)
    constant = block.lists["CONSTANT"][0].real * output.scale / given.scale
    poles, zeros, faults = mended_roots(block.lists["POLES"], block.lists.get("ZEROS", ()), _BAND[1])
    shape, unit = _in_flat_unit(PolesAndZeros(zeros, poles, constant), given.name)
    doubts = [*of_dates, *faults]
    if unit == units.DISPLACEMENT and "INPUT UNIT" not in block.notes:
        doubts.append("it names no unit and is taken for metres, as in SAC; if it is for velocity, add a zero at 0")
    stated = _stated(block, unit)
    product = _flattest_gain(shape)
    # The comments do not say where the sensitivity holds, but the constant should be A0 times it.
    factor = parse_number(block.notes.get("A0", ""))
    if stated and factor and 0.5 < abs(constant / factor / product) < 2:
        product = math.copysign(constant / factor, product)
    sensitivity = stated and stated * output.scale
    roots = Roots(shape.zeros, shape.poles)
    return Instrument(
        unit, output.name, sensitivity, analogue=shape, product=product, roots=roots, doubts=tuple(doubts)
    )


def _times(notes: Mapping[str, str], doubts: list[str]) -> list[int | None]:
    times: list[int | None] = []
    for key in ("START", "END"):
        try:
            times.append(_time_in(notes.get(key, "")))
        except ValueError:
            times.append(None)
            doubts.append(f"its {key.lower()}, {excerpt(notes[key])}, cannot be read, so it is taken for any time")
    return times


def epochs(text: str, name: str) -> list[Epoch]:
    """Return an epoch for each response in the text of the file with that name."""
    found = []
    for block in _blocks(text):
        if 0 in block.lists["POLES"] or not block.lists["CONSTANT"][0]:
            raise FormatError("a pole is missing or at the origin, or the constant is 0")
        notes = block.notes
        doubts: list[str] = []
        codes = _codes_in_notes(notes)
        start, end = _times(_dates_in_name(name) | notes, doubts)
        epoch = Epoch(
            codes=codes if codes.named else _codes_in_name(name),
            start=start,
            end=end,
            azimuth=parse_number(notes.get("AZIMUTH", "")),
            # A plain DIP is measured from the vertical by some programs and from the horizontal by others.
            dip=parse_number(notes.get("DIP(SEED)", "")),
            instrument=partial(_instrument, block, doubts),
            named_by_file=not codes.named,
            hint=_hint_in_name(name),
        )
        found.append(epoch)
    return found

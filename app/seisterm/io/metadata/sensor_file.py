"""Reads and edits the text of a saved sensor, which is TOML with one table for each calibration."""

import math
import tomllib
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import Table

from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.text import excerpt, listed, printable, suggestion
from seisterm.core.time import parse_iso, short_iso
from seisterm.io.metadata.instrument import root_doubts
from seisterm.io.metadata.sensor_past import NEEDED, Calibration, Constants, FittedRoot

VERSION = 3  # Up to version 2 there is one set of constants, without a date, beside the name.
_TABLES = "calibration"
_NUMBERS = (*NEEDED, "microvolts", "gain_frequency")
_CONSTANTS = (*_NUMBERS, "poles", "zeros", "band", "label")
_TIMES = ("date", "since")
_TEXTS = ("channel", "method", "note")
_FLAGS = ("stands_alone", "corrects")
_INTERVALS = {name: f"{name}_uncertainty" for name in NEEDED}
_KEYS = (*_CONSTANTS, *_TIMES, *_TEXTS, *_FLAGS, *_INTERVALS.values(), "fitted", "assumed", "sha256", "withdrawn")
_UNDATED_KEYS = (*_CONSTANTS, "note")


class SensorFile(NamedTuple):
    name: str
    calibrations: Mapping[int, Calibration]  # By the places of their tables, in order of time. None is withdrawn.
    unused: list[str]  # The keys of the user's own.


def _number(key: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if isinstance(value, bool) or not math.isfinite(number):
        raise ValueError(f"{key} is {excerpt(str(value))}, not a number")
    return number


def _pairs(key: str, value: Any) -> list[tuple[float, float]]:
    if not isinstance(value, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in value):
        raise ValueError(f"{key} is not written as pairs of numbers, such as [-4.44, 4.44]")
    return [(_number(key, first), _number(key, second)) for first, second in value]


def _table(key: str, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{key} is {excerpt(str(value))}, not a table")
    return value


def _tables(key: str, value: Any) -> list[Mapping[str, Any]]:
    if not isinstance(value, list):
        raise ValueError(f"{key} is not a list of tables, such as [[{key}]] begins")
    return [_table(key, each) for each in value]


def _flag(key: str, stored: Mapping[str, Any]) -> bool:
    value = stored.get(key, False)
    if not isinstance(value, bool):
        raise ValueError(f"{key} is {excerpt(str(value))}, not true or false")
    return value


def _time(key: str, stored: Mapping[str, Any]) -> int | None:
    if key not in stored:
        return None
    if (time := parse_iso(str(stored[key]))) is None:
        raise ValueError(f"{key} is {excerpt(str(stored[key]))}, not a date such as 2024-03-01")
    return time


def _constants(stored: Mapping[str, Any]) -> dict[str, Any]:
    constants: dict[str, Any] = {}
    for key in _NUMBERS:
        if key in stored:
            constants[key] = _number(key, stored[key])
            if not constants[key] or (constants[key] < 0 and key != "gain"):
                raise ValueError(f"{key} cannot be {stored[key]}")
    for key in ("poles", "zeros"):
        if key in stored:
            constants[key] = tuple(complex(*pair) for pair in _pairs(key, stored[key]))
    if doubts := root_doubts(constants.get("poles", ()), constants.get("zeros", ())):
        raise ValueError(doubts[0])
    if "band" in stored:
        (constants["band"],) = _pairs("band", [stored["band"]])
    if "label" in stored:
        constants["label"] = str(stored["label"])
    return constants


def _uncertainties(stored: Mapping[str, Any]) -> dict[str, float]:
    found = {name: _number(key, stored[key]) for name, key in _INTERVALS.items() if key in stored}
    for name, uncertainty in found.items():
        if uncertainty < 0 or name not in stored:
            raise ValueError(f"{_INTERVALS[name]} needs a line for {name}, and cannot be negative")
    return found


def _fitted_root(stored: Mapping[str, Any]) -> FittedRoot:
    if stored.get("kind") not in ("pole", "zero"):
        raise ValueError('the kind of what was fitted is "pole" or "zero"')
    pairs = _pairs("fitted", [stored.get(key) for key in FittedRoot._fields[1:]])
    return FittedRoot(stored["kind"], *(complex(*pair) for pair in pairs))


def _unused(stored: Mapping[str, Any], known: Collection[str]) -> list[str]:
    """Return the keys of the user's own, which are harmless. One that is nearly ours was meant to count."""
    unused = [key for key in stored if key not in known]
    for key in unused:
        if hint := suggestion(key, [each for each in known if each not in stored]):
            raise ValueError(f"there is no key {excerpt(key)}{hint}")
    return unused


def _calibration(stored: Mapping[str, Any]) -> Calibration:
    return Calibration(
        values=_constants(stored),
        uncertainties=_uncertainties(stored),
        fitted=tuple(map(_fitted_root, _tables("fitted", stored.get("fitted", [])))),
        assumed=_constants(_table("assumed", stored.get("assumed", {}))),
        date=_time("date", stored),
        since=_time("since", stored),
        channel=str(stored.get("channel", "")),
        method=str(stored.get("method", "")).lower(),
        checksums={name: str(summed) for name, summed in _table("sha256", stored.get("sha256", {})).items()},
        note=str(stored.get("note", "")),
        stands_alone=_flag("stands_alone", stored),
        corrects=_flag("corrects", stored),
    )


def _require(stored: Mapping[str, Any], *keys: str) -> None:
    if lacking := [key for key in keys if key not in stored]:
        raise ValueError(f"it has no line for {listed(lacking)}")


def _read_calibrations(stored: Mapping[str, Any]) -> SensorFile:
    if misplaced := [key for key in stored if key in _KEYS]:
        raise ValueError(f"{misplaced[0]} belongs below a line [[{_TABLES}]]")
    unused = _unused(stored, ("version", "name", _TABLES))
    _require(stored, "name", _TABLES)
    calibrations = {}
    for place, table in enumerate(_tables(_TABLES, stored[_TABLES])):
        try:
            if not _flag("withdrawn", table):
                unused += _unused(table, _KEYS)
                calibrations[place] = _calibration(table)
        except (ValueError, SeistermError) as error:
            raise ValueError(f"in [[{_TABLES}]] {place + 1}, {error}") from None
    in_order = dict(sorted(calibrations.items(), key=lambda item: item[1].time))
    return SensorFile(str(stored["name"]), in_order, list(dict.fromkeys(unused)))


def read(text: str, source: object) -> SensorFile:
    """Return what a file of any version holds. An error names it as `source`."""
    try:
        stored = tomllib.loads(text)
        version = _number("version", stored.get("version", 1))
        if version > VERSION:
            raise FormatError(f"{source} is from a later Seisterm; upgrade to read it")
        if version == VERSION:
            return _read_calibrations(stored)
        unused = _unused(stored, ("version", "name", *_UNDATED_KEYS))
        _require(stored, "version", "name", *NEEDED)
        only = Calibration(_constants(stored), note=str(stored.get("note", "")))
        return SensorFile(str(stored["name"]), {0: only}, unused)
    except ValueError as error:
        raise FormatError(f"{source}: damaged sensor file: {error}") from None


def _pair(root: complex) -> list[float]:
    return [float(root.real), float(root.imag)]


def _stored_constants(constants: Constants) -> dict[str, Any]:
    stored: dict[str, Any] = {key: float(constants[key]) for key in _NUMBERS if key in constants}
    stored |= {key: list(map(_pair, constants[key])) for key in ("poles", "zeros") if key in constants}
    if "band" in constants:
        stored["band"] = list(map(float, constants["band"]))
    if "label" in constants:
        stored["label"] = printable(constants["label"])
    return stored


def _stored(calibration: Calibration) -> dict[str, Any]:
    times = {key: getattr(calibration, key) for key in _TIMES}
    heading = {key: short_iso(time) for key, time in times.items() if time is not None}
    heading |= {key: printable(getattr(calibration, key)) for key in _TEXTS}
    heading |= {key: getattr(calibration, key) for key in _FLAGS}
    intervals = {_INTERVALS[name]: float(value) for name, value in calibration.uncertainties.items()}
    fitted = [
        {"kind": kind, "before": _pair(before), "after": _pair(after), "uncertainty": _pair(uncertainty)}
        for kind, before, after, uncertainty in calibration.fitted
    ]
    checksums = {printable(name): summed for name, summed in calibration.checksums.items()}
    tables = {"sha256": checksums, "assumed": _stored_constants(calibration.assumed), "fitted": fitted}
    values = _stored_constants(calibration.values) | intervals
    return {key: value for key, value in (heading | values | tables).items() if value or key in values}


def _document(text: str) -> Any:
    """Return a sound file in the present version, with the user's comments and keys."""
    document: Any = tomlkit.parse(text if text.endswith("\n") else f"{text}\n")  # Its last table may move.
    if float(document["version"]) < VERSION:
        document["version"] = VERSION
        first = tomlkit.table()
        # Keys of the user's own may have names that count now, so they keep their meaning under another.
        for key in [key for key in document if key in (*_KEYS, _TABLES)]:
            if key in _UNDATED_KEYS:
                first[key] = document.pop(key)
            else:
                document[f"my_own_{key}"] = document.pop(key)
        document[_TABLES] = [first]
    return document


def begun(name: str, calibration: Calibration) -> str:
    """Return the text of a new sensor."""
    return tomlkit.dumps({"version": VERSION, "name": name, _TABLES: [_stored(calibration)]})


def with_calibration(text: str, calibration: Calibration) -> str:
    """Return the text with the calibration at its end."""
    document = _document(text)
    document[_TABLES].append(_stored(calibration))
    if isinstance(table := document[_TABLES][-1], Table):  # By hand, they may be written inline.
        table.trivia.indent = "\n"
    return tomlkit.dumps(document)


def with_one_renewed(text: str, place: int, note: str) -> str:
    """Return the text with the table at that place moved to the end, so that it counts among those of its date."""
    document = _document(text)
    table = document[_TABLES].pop(place)
    if note:
        table["note"] = printable(note)
    document[_TABLES].append(table)
    return tomlkit.dumps(document)


def with_one_withdrawn(text: str, place: int) -> str:
    """Return the text in which the table at that place no longer counts."""
    document = _document(text)
    document[_TABLES][place]["withdrawn"] = True
    return tomlkit.dumps(document)

"""Finds sensors by name: those that users save, one small TOML file each, and the nominal ones."""

import json
import math
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from seisterm.core.errors import FormatError, SeistermError, explain
from seisterm.core.response import Sensor
from seisterm.core.text import excerpt, listed, printable, suggestion
from seisterm.io.files.text import read_small
from seisterm.io.metadata.instrument import root_doubts
from seisterm.io.metadata.nominal_sensors import FAMILIES, NOMINAL_SENSORS
from seisterm.runtime import atomic
from seisterm.runtime.paths import config_folder

VERSION = 2  # Version 1 has no further poles, band or label, so it reads as it is.
_NEEDED = ("version", "name", "period", "damping", "gain")
_KEYS = (*_NEEDED, "microvolts", "poles", "zeros", "gain_frequency", "band", "label", "note")


class Named(NamedTuple):
    name: str
    constants: Mapping[str, Any]  # By the names of Sensor's fields.
    note: str
    nominal: bool = False
    caution: str = ""


def constants_of(sensor: Sensor) -> dict[str, Any]:
    return {name: value for name, value in vars(sensor).items() if value}


def _path(name: str) -> Path:
    return config_folder() / "sensors" / f"{quote(name.lower(), safe='')}.toml"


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


def _constants(stored: Mapping[str, Any]) -> dict[str, Any]:
    constants: dict[str, Any] = {}
    for key in ("period", "damping", "gain", "microvolts", "gain_frequency"):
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


def _load(path: Path) -> Named:
    try:
        stored = tomllib.loads(read_small(path, "sensor"))
        if _number("version", stored.get("version", 1)) > VERSION:
            raise FormatError(f"{path} is from a later Seisterm; upgrade to read it")
        for key in stored:
            # A key of the user's own is harmless, but one that is nearly ours was meant to count.
            if key not in _KEYS and (hint := suggestion(key, [known for known in _KEYS if known not in stored])):
                raise ValueError(f"there is no key {excerpt(key)}{hint}")
        if lacking := [key for key in _NEEDED if key not in stored]:
            raise ValueError(f"it has no line for {listed(lacking)}")
        unknown = [excerpt(key) for key in stored if key not in _KEYS]
        caution = f"{listed(unknown, 'and')} in {path} is not used" if unknown else ""
        return Named(str(stored["name"]), _constants(stored), str(stored.get("note", "")), caution=caution)
    except ValueError as error:
        raise FormatError(f"{path}: damaged sensor file: {error}") from None


def listing() -> tuple[list[Named], list[str]]:
    """Return the saved sensors and then the nominal ones, and what is wrong with the files that cannot be read."""
    found, problems = [], []
    for path in sorted(_path("").parent.glob("*.toml")):
        try:
            found.append(_load(path))
        except (SeistermError, OSError) as error:
            problems.append(explain(error))
    for each in NOMINAL_SENSORS:
        constants = {**each.constants, "label": f"nominal {each.label}"}
        found.append(Named(each.name, constants, f"nominal, not measured; {each.source}", nominal=True))
    return found, problems


def find(name: str) -> Named:
    if len(quote(name)) <= 60 and os.path.lexists(_path(name)):
        return _load(_path(name))
    known, problems = listing()
    for named in known:
        if named.name.lower() == name.lower():
            return named
    if models := FAMILIES.get(name.lower()):
        raise SeistermError(f"{name} names several models; write {models}")
    hint = suggestion(name, [named.name.lower() for named in known]) or "; `sensors` lists them"
    if problems:
        hint = f"; {problems[0]}"
    raise SeistermError(f"there is no sensor {excerpt(name)}{hint}")


def as_file(name: str, sensor: Sensor, note: str) -> dict[Path, bytes]:
    if not (name.strip() and name.isprintable() and len(quote(name)) <= 60):
        raise SeistermError(f"{excerpt(name)} cannot name a sensor; use up to 60 letters, digits and dashes")
    constants = constants_of(sensor)
    for key in constants.keys() & {"poles", "zeros"}:
        constants[key] = [[root.real, root.imag] for root in constants[key]]
    if "label" in constants:
        constants["label"] = printable(constants["label"])
    entries = {"version": VERSION, "name": name, **constants, "note": "".join(filter(str.isprintable, note))}
    text = "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in entries.items() if value)
    return {_path(name): text.encode()}


def save(name: str, sensor: Sensor, note: str, overwrite: bool) -> None:
    atomic.write_together(as_file(name, sensor, note), overwrite, _path("").parent)

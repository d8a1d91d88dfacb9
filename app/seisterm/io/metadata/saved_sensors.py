"""Finds sensors by name, and adds to those that users save, which are one small file each."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from seisterm.core.errors import ParameterError, SeistermError, explain
from seisterm.core.response import Sensor
from seisterm.core.text import counted, excerpt, listed, suggestion
from seisterm.core.time import DAY
from seisterm.io.files.text import read_small
from seisterm.io.metadata import sensor_file
from seisterm.io.metadata.nominal_sensors import FAMILIES, NOMINAL_SENSORS
from seisterm.io.metadata.sensor_past import TYPED, Calibration, Constants, Held, carried_over, timeline_of
from seisterm.runtime import atomic
from seisterm.runtime.paths import config_folder

_LONGEST_NAME = 60
_PATIENCE = 30  # Seconds for which another program's saving is awaited.


class Named(NamedTuple):
    name: str
    constants: Constants  # The latest.
    note: str
    nominal: bool = False
    caution: str = ""
    calibrations: Sequence[Calibration] = ()  # In order of time. A nominal sensor has none.

    @property
    def timeline(self) -> list[Held]:
        return timeline_of(self.calibrations) or [Held(None, self.constants)]


class Added(NamedTuple):
    sensor: Named  # As it is now.
    calibration: Calibration  # With its date.
    is_new: bool


def constants_of(sensor: Sensor) -> dict[str, Any]:
    return {name: value for name, value in vars(sensor).items() if value}


def _folder() -> Path:
    return config_folder() / "sensors"


def path_of(name: str) -> Path:
    return _folder() / f"{quote(name.lower(), safe='')}.toml"


def _named(text: str, path: Path) -> Named | None:
    """Return the sensor in that text, or None if all of its calibrations are withdrawn."""
    stored = sensor_file.read(text, path)
    calibrations = list(stored.calibrations.values())
    if not calibrations:
        return None
    caution = f"{listed(map(excerpt, stored.unused), 'and')} in {path} is not used" if stored.unused else ""
    note = next((each.note for each in reversed(calibrations) if each.note), "")
    return Named(stored.name, carried_over(calibrations)[-1], note, caution=caution, calibrations=calibrations)


def _text(name: str) -> str | None:
    """Return the text of that sensor's file, or None if there is none."""
    if len(quote(name)) <= _LONGEST_NAME and os.path.lexists(path_of(name)):
        return read_small(path_of(name), "sensor")
    return None


def listing() -> tuple[list[Named], list[str]]:
    """Return the saved sensors and then the nominal ones, and what is wrong with the files that cannot be read."""
    found, problems = [], []
    for path in sorted(_folder().glob("*.toml")):
        try:
            if named := _named(read_small(path, "sensor"), path):
                found.append(named)
        except (SeistermError, OSError) as error:
            problems.append(explain(error))
    for each in NOMINAL_SENSORS:
        constants = {**each.constants, "label": f"nominal {each.label}"}
        found.append(Named(each.name, constants, f"nominal, not measured; {each.source}", nominal=True))
    return found, problems


def known(name: str) -> Named | None:
    """Return the saved or nominal sensor of that name, or None if there is none."""
    text = _text(name)
    if text is not None and (saved := _named(text, path_of(name))):
        return saved
    return next((named for named in listing()[0] if named.name.lower() == name.lower()), None)


def find(name: str) -> Named:
    """Return the saved or nominal sensor of that name, or refuse the name."""
    if named := known(name):
        return named
    if models := FAMILIES.get(name.lower()):
        raise SeistermError(f"{name} names several models; write {models}")
    others, problems = listing()
    hint = suggestion(name, [named.name.lower() for named in others]) or "; `sensors` lists them"
    if problems:
        hint = f"; {problems[0]}"
    raise SeistermError(f"there is no sensor {excerpt(name)}{hint}")


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """Keep other programs from saving a sensor. SQLite's lock works on every system, and ends with a killed process."""
    import sqlite3

    lock = config_folder() / ".sensors.lock"
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(lock, timeout=_PATIENCE)) as connection:
            connection.execute("BEGIN EXCLUSIVE")
            yield
    except sqlite3.Error as error:
        raise SeistermError(f"cannot save the sensor: {lock}: {error}; nothing was changed") from None


def _as_of_today(calibration: Calibration, earlier: Iterable[Calibration]) -> Calibration:
    """Return the calibration at the start of the day in UTC, or at the time of the day's last one, which it follows."""
    midnight = time.time_ns() // DAY * DAY
    if todays := [each for each in earlier if midnight <= each.time < midnight + DAY]:
        return replace(calibration, date=todays[-1].date, since=todays[-1].since)
    return replace(calibration, date=midnight)


def _twin(calibration: Calibration, earlier: Mapping[int, Calibration]) -> int | None:
    """Return the place of the very same result. Typed values are that only on their date, or while they still hold."""
    places = list(earlier)
    if calibration.date is not None:
        places = [place for place in places if earlier[place].date == calibration.date]
    elif calibration.method == TYPED:
        places = places[-1:]
    return next((place for place in places if calibration.has_results_of(earlier[place])), None)


def _with_added(text: str | None, name: str, calibration: Calibration) -> tuple[str, Calibration, bool]:
    """Return the file's new text, the calibration as it stands in that, and whether it is a new one."""
    earlier = {} if text is None else sensor_file.read(text, path_of(name)).calibrations
    if text is not None and (twin := _twin(calibration, earlier)) is not None:
        return sensor_file.with_one_renewed(text, twin, calibration.note), earlier[twin], False
    if calibration.date is None:
        calibration = _as_of_today(calibration, earlier.values())
    if text is None:
        return sensor_file.begun(name, calibration), calibration, True
    return sensor_file.with_calibration(text, calibration), calibration, True


def add(name: str, calibration: Calibration, files: Mapping[Path, bytes], overwrite: bool, *folders: Path) -> Added:
    """Add the calibration to the sensor, as of today if it has no date, and write the other files; or do neither.

    `overwrite` and `folders` are for those other files.
    """
    if not (name.strip() and name.isprintable() and len(quote(name)) <= _LONGEST_NAME):
        raise SeistermError(f"{excerpt(name)} cannot name a sensor; use up to 60 letters, digits and dashes")
    for path in filter(Path.exists, files):
        atomic.check_writable(path, overwrite)
    with _one_at_a_time():
        text, calibration, is_new = _with_added(_text(name), name, calibration)
        sensor = _named(text, path_of(name))  # What could not be read again is not written.
        assert sensor
        atomic.write_together({**files, path_of(name): text.encode()}, True, *folders, _folder())
    return Added(sensor, calibration, is_new)


def withdraw(name: str, number: int) -> Calibration:
    """Mark the calibration of that number, counted from 1 in order of time, as not to be used, and return it."""
    with _one_at_a_time():
        text = _text(name)
        if text is None:
            raise ParameterError("name", f"{find(name).name} is not saved under that name; `sensors` lists them")
        calibrations = sensor_file.read(text, path_of(name)).calibrations
        if number > len(calibrations):
            raise ParameterError("number", f"{name} has only {counted(len(calibrations), 'calibration')}")
        place = list(calibrations)[number - 1]
        atomic.write_text(path_of(name), sensor_file.with_one_withdrawn(text, place), overwrite=True)
    return calibrations[place]

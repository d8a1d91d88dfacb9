"""Takes readings from the log of a REF TEK 130."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from seisterm.core import units
from seisterm.core.header import Log, LogLine
from seisterm.core.time import HOUR, MINUTE, SECOND, Interval
from seisterm.features.state.method.series import Series
from seisterm.features.state.readings import CELSIUS, MICROSECONDS, Jerk, Reading, Topic
from seisterm.runtime.jobs import tracked

_NUMBER = r"([-+]?\d{1,9}(?:\.\d{1,9})?)"
_VOLTAGE = re.compile(rf"BATTERY VOLTAGE *= *{_NUMBER} *V")
_TEMPERATURE = re.compile(rf"TEMPERATURE *= *{_NUMBER} *C")
_PHASE_ERROR = re.compile(rf"CLOCK PHASE ERROR OF +{_NUMBER} *([UM]?)SEC")
_CLOCK_STEP = re.compile(rf"DSP CLOCK DIFFERENCE: *{_NUMBER} SECS AND +{_NUMBER} MSECS")
_JERK = re.compile("TIME JERK.*OCCURRED")
_LOCK = re.compile("EXTERNAL CLOCK IS (UN)?LOCKED")
_ANY = re.compile("|".join(each.pattern for each in (_VOLTAGE, _PHASE_ERROR, _JERK, _LOCK)))
_POWER_UP = "SYSTEM POWERUP"
_MICROSECONDS_IN = {"U": 1.0, "M": 1e3, "": 1e6}
_ONE_SETTING = MINUTE  # The recorder sets the fraction of the second first, and the whole seconds just after.
_FIRST_LOCK = 5 * MINUTE  # Within which a jerk belongs to the lock before it.


def tells_state(log: Log) -> bool:
    """Return whether the text has a REF TEK's lines on its supply or its clock."""
    return _ANY.search(log.text) is not None


def _values(pattern: re.Pattern[str], lines: Sequence[LogLine]) -> list[tuple[int, float]]:
    return [(time, float(match[1])) for time, text in lines if (match := pattern.search(text))]


def _phase_errors(lines: Sequence[LogLine]) -> list[tuple[int, float]]:
    matches = ((time, _PHASE_ERROR.search(text)) for time, text in lines)
    return [(time, float(match[1]) * _MICROSECONDS_IN[match[2]]) for time, match in matches if match]


def _hours_unlocked(lines: Sequence[LogLine]) -> list[tuple[int, float]]:
    """Return for how long the recorder has run without a lock, from the first line that tells of the lock."""
    found: dict[int, float] = {}
    is_locked = None
    unlocked = 0
    before = lines[0].time
    for time, text in lines:
        if is_locked is False and _POWER_UP not in text:
            unlocked += min(max(time - before, 0), HOUR)  # It writes each hour, so a longer silence is a lost log.
        before = time
        if is_locked is not None:
            found.setdefault(time, unlocked / HOUR)  # As it was before the line, which may end the wait.
        if match := _LOCK.search(text):
            is_locked = not match[1]
        elif _POWER_UP in text:
            is_locked = False
        if is_locked:
            unlocked = 0
    if is_locked and found.get(before) != 0:
        found[before + SECOND] = 0.0
    return list(found.items()) if any(_LOCK.search(text) for _, text in lines) else []


def _jerks(lines: Sequence[LogLine]) -> list[Jerk]:
    jerks: list[Jerk] = []
    is_recording = True  # Unless the log shows otherwise.
    awaits_lock = False
    first_lock = None
    for time, text in lines:
        step = _CLOCK_STEP.search(text)
        seconds = float(step[1]) + float(step[2]) / 1000 if step else None
        if _POWER_UP in text:
            is_recording = False
            awaits_lock = True
        elif "ACQUISITION ST" in text:
            is_recording = "STARTED" in text
        elif awaits_lock and "CLOCK IS LOCKED" in text:
            awaits_lock = False
            first_lock = time
        elif seconds or _JERK.search(text):
            if not jerks or abs(time - jerks[-1].time) > _ONE_SETTING:
                is_first = first_lock is not None and abs(time - first_lock) < _FIRST_LOCK
                jerks.append(Jerk(time, None, is_first, is_recording))
            if seconds:
                jerks[-1] = jerks[-1]._replace(seconds=round((jerks[-1].seconds or 0) + seconds, 6))
    return jerks


def _readings_of(log_id: str, lines: Sequence[LogLine], window: Interval) -> Iterator[Reading]:
    start, end = window
    found: list[tuple[Topic, list[tuple[int, float]], str]] = [
        ("supply", _values(_VOLTAGE, lines), units.VOLTS),
        ("temperature", _values(_TEMPERATURE, lines), CELSIUS),
        ("clock lock", _hours_unlocked(lines), "h"),
        ("clock error", _phase_errors(lines), MICROSECONDS),
    ]
    alarms = tuple(time for time, text in lines if "LOW VOLTAGE" in text and start <= time < end)
    for topic, values, unit in found:
        if inside := [(time, value) for time, value in values if start <= time < end]:
            own = alarms if topic == "supply" else ()
            yield Reading(log_id, topic, Series.of_readings(inside), unit, "log", alarms=own)
    if jerks := tuple(jerk for jerk in _jerks(lines) if start <= jerk.time < end):
        series = Series.of_readings([(jerk.time, jerk.seconds or 0.0) for jerk in jerks])
        yield Reading(log_id, "time jerk", series, "s", "log", jerks)


def log_readings(logs: Iterable[Log], window: Interval) -> list[Reading]:
    """Return what each REF TEK's log tells of that time."""
    by_id = defaultdict(list)
    for log in sorted(logs, key=lambda log: log.start):
        by_id[log.id].append(log)
    readings: list[Reading] = []
    for log_id, own in tracked(sorted(by_id.items())):
        if any(map(tells_state, own)):
            readings += _readings_of(log_id, [line for log in own for line in log.lines], window)
    return readings

"""Gives each reading its verdict, with the words for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import numpy as np

from seisterm.core import units
from seisterm.core.components import CHANNELS_OF_A_SENSOR
from seisterm.core.text import brief, counted
from seisterm.core.time import HOUR, SECOND, Interval, duration, iso, time_words
from seisterm.core.trace import Floats
from seisterm.features.state.method import faults
from seisterm.features.state.method.faults import Fault
from seisterm.features.state.readings import CELSIUS, MICROSECONDS, PERCENT, Reading, Topic
from seisterm.results.checks import Check, Grade

_UNKNOWN = "unit unknown"
_MOST_JERKS_LISTED = 100
# The least range that a trend's height stands for, so that a steady gauge is flat and does not flicker.
_CALM_RANGES = {units.VOLTS: 1.0, CELSIUS: 5.0, PERCENT: 50.0, MICROSECONDS: 200.0, "h": faults.LONGEST_UNLOCKED}
_CALM_COUNTS = 10.0
_CALM_SHARE = 0.1


class _Judgement(NamedTuple):
    verdict: Grade
    words: str = ""
    fault: Fault | None = None
    nominal: float | None = None
    limits: tuple[float, ...] = ()


def _found(fault: Fault, words: str, nominal: float | None = None, limits: tuple[float, ...] = ()) -> _Judgement:
    return _Judgement("fail" if fault.is_grave else "warn", words, fault, nominal, limits)


@dataclass(frozen=True, eq=False)
class Gauge:
    reading: Reading
    check: Check
    finding: str  # What was found, in a few words and without its time; or why nothing was judged.
    time: int | None  # At which a finding begins.
    limits: tuple[float, ...]  # Beyond which there is one, in the reading's unit.

    def trend(self, count: int) -> Floats:
        """Return heights from 0 to 1 for `count` equal spans of its time."""
        series = self.reading.series
        values = series.trend(count)
        low, high = float(values.min()), float(values.max())
        calm = _CALM_RANGES.get(self.reading.unit) or max(_CALM_SHARE * max(-low, high), 1e-30)
        if self.reading.unit == units.COUNTS and not (series.lows % 1).any():
            calm = max(calm, _CALM_COUNTS)
        return 0.5 + (values - (low + high) / 2) / max(high - low, calm)


def _other_masses(mass: Reading, readings: Sequence[Reading]) -> list[Reading]:
    """Return the sensor's other masses that are in the same unit. Of VM1 to VM6, each three are one sensor's."""
    alike = sorted((each for each in readings if each.id[:-1] == mass.id[:-1]), key=lambda each: each.id)
    first = alike.index(mass) // CHANNELS_OF_A_SENSOR * CHANNELS_OF_A_SENSOR
    return [each for each in alike[first : first + CHANNELS_OF_A_SENSOR] if each is not mass and each.unit == mass.unit]


def _mass(mass: Reading, others: Sequence[Reading]) -> _Judgement:
    is_in_volts = mass.unit == units.VOLTS
    limits = (-faults.MASS_LIMIT, faults.MASS_LIMIT) if is_in_volts else ()
    if is_in_volts and (fault := faults.off_centre(mass.series)):
        return _found(fault, "off centre", 0.0, limits)
    has_others = len(others) == CHANNELS_OF_A_SENSOR - 1
    if has_others and (fault := faults.apart(mass.series, [each.series for each in others], is_in_volts)):
        return _found(fault, "far from the other masses", 0.0, limits)
    if is_in_volts:
        return _Judgement("ok", nominal=0.0, limits=limits)
    lack = _UNKNOWN if mass.unit == units.COUNTS else "not in volts"
    return _Judgement("not judged", f"{lack}, like the others" if has_others else lack)


def _supply(supply: Reading) -> _Judgement:
    series = supply.series
    nominal = faults.nominal_supply(series) if supply.unit == units.VOLTS else None
    limits = (faults.LOW_SUPPLY * nominal / 12,) if nominal else ()
    if nominal and (fault := faults.low_supply(series, nominal)):
        return _found(fault, "low", nominal, limits)
    if sag := faults.sag(series, nominal):
        return _found(sag.fault, f"sags by {sag.share:.0%}", nominal, limits)
    if supply.alarms:
        fault = Fault(series.least, min(supply.alarms), max(supply.alarms))
        return _found(fault, "the recorder reports low voltage", nominal, limits)
    if nominal:
        return _Judgement("ok", nominal=nominal, limits=limits)
    return _Judgement("not judged", f"{'neither 12 nor 24 V' if supply.unit == units.VOLTS else _UNKNOWN}, no sag")


def _temperature(temperature: Reading) -> _Judgement:
    if temperature.unit != CELSIUS:
        return _Judgement("not judged", _UNKNOWN)
    if temperature.id[-2] == "K" and temperature.id[-1] not in "I0123456789" and temperature.unit_source != "log":
        return _Judgement("not judged", "not the digitizer's own")
    if fault := faults.extreme_temperature(temperature.series):
        return _found(fault, "too hot" if fault.value > 0 else "too cold", limits=faults.TEMPERATURES)
    return _Judgement("ok", limits=faults.TEMPERATURES)


def _quality(quality: Reading) -> _Judgement:
    if quality.unit != PERCENT:
        return _Judgement("not judged", _UNKNOWN)
    limits = (faults.LEAST_QUALITY,)
    if fault := faults.lost_lock(quality.series):
        return _found(fault, f"lock lost for {duration(fault.end - fault.start)}", 100.0, limits)
    return _Judgement("ok", "briefly unlocked" if quality.series.least < limits[0] else "", None, 100.0, limits)


def _lock(hours: Reading) -> _Judgement:
    limits = (faults.LONGEST_UNLOCKED,)
    if fault := faults.long_unlocked(hours.series):
        return _found(fault, f"lock lost for {duration(round(fault.value * HOUR))}", limits=limits)
    if hours.series.latest and (np.diff(hours.series.means) > 0).all():
        return _Judgement("not judged", "no lock yet", limits=limits)
    return _Judgement("ok", "between locks", limits=limits)


def _error(error: Reading) -> _Judgement:
    if error.unit != MICROSECONDS:
        return _Judgement("not judged", _UNKNOWN)
    limits = (-faults.ERROR_LIMIT, faults.ERROR_LIMIT)
    if fault := faults.large_error(error.series):
        return _found(fault, "large clock error", 0.0, limits)
    return _Judgement("ok", nominal=0.0, limits=limits)


def _jerk(reading: Reading) -> _Judgement:
    """Judge by the largest jerk while recording. One before any sample was taken has mistimed none."""
    jerk = max(reading.jerks, key=lambda each: (each.is_while_recording, abs(each.seconds or 0)))
    words = "time jerk" if len(reading.jerks) == 1 else f"largest of {counted(len(reading.jerks), 'time jerk')}"
    if not jerk.is_while_recording:
        words += " before recording"
    elif jerk.is_at_first_lock:
        words += " on first lock"
    fault = Fault(jerk.seconds or 0.0, jerk.time, jerk.time + SECOND)
    return _Judgement("warn" if jerk.is_while_recording else "ok", words, fault, 0.0)


_JUDGES = {
    "supply": _supply,
    "temperature": _temperature,
    "clock quality": _quality,
    "clock lock": _lock,
    "clock error": _error,
    "time jerk": _jerk,
}


def _remark(reading: Reading, judgement: _Judgement, extent: Interval) -> str:
    fault = judgement.fault
    if fault is None:
        return f"{reading.range_words}{' ' if reading.topic == 'clock lock' else '; '}{judgement.words}".strip("; ")
    when = time_words(fault.start, extent)
    if reading.topic == "time jerk":
        return f"{judgement.words} at {when}" + (f", by {brief(fault.value)} s" if fault.value else "")
    if reading.topic == "clock lock":
        return f"{judgement.words} from {when}"
    return f"{judgement.words} from {when}; {reading.range_words}"


def _gauge(reading: Reading, judgement: _Judgement, extent: Interval) -> Gauge:
    series = reading.series
    fault = judgement.fault
    start, end = (fault.start, fault.end) if fault else series.extent
    measured: float | None = fault.value if fault else series.latest
    details: dict[str, Any] = {
        "gauge": reading.topic,
        "least": series.least,
        "greatest": series.greatest,
        "latest": series.latest,
        "unit_source": reading.unit_source or None,
    }
    if reading.topic == "clock lock":
        measured = round(fault.value if fault else series.latest, 2)
    if reading.jerks:
        measured = measured or None  # The log may not give its size.
        listed = reading.jerks[:_MOST_JERKS_LISTED]
        details["jerks"] = [{"time": iso(jerk.time), "seconds": jerk.seconds} for jerk in listed]
    check = Check(
        kind="state",
        ids=(reading.id,),
        quantity=reading.topic if reading.topic in ("mass", "supply", "temperature") else "clock",
        verdict=judgement.verdict,
        start=start,
        end=end,
        measured=measured,
        nominal=judgement.nominal,
        unit=reading.unit,
        remark=_remark(reading, judgement, extent),
        details=details,
    )
    return Gauge(reading, check, judgement.words, fault.start if fault else None, judgement.limits)


def gauges_of(readings: Sequence[Reading]) -> list[Gauge]:
    """Return a gauge for each reading, by station and then by topic."""
    if not readings:
        return []
    extent = min(each.series.extent[0] for each in readings), max(each.series.extent[1] for each in readings) + 1
    masses = [each for each in readings if each.topic == "mass"]
    gauges = []
    for each in sorted(readings, key=lambda r: (r.id.split(".")[:2], get_args(Topic).index(r.topic), r.id)):
        judgement = _mass(each, _other_masses(each, masses)) if each.topic == "mass" else _JUDGES[each.topic](each)
        gauges.append(_gauge(each, judgement, extent))
    return gauges

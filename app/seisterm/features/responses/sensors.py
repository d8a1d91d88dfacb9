"""Attaches, lists and saves sensors."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from seisterm.core import units
from seisterm.core.errors import ParameterError
from seisterm.core.installations import responses_of
from seisterm.core.response import Sensor
from seisterm.core.text import counted, listed
from seisterm.core.trace import Trace
from seisterm.features.responses.constants import (
    CONSTANTS,
    DATE,
    LATER,
    SensorName,
    calibrated_response,
    changes_in,
    constant_texts,
    named_sensor,
)
from seisterm.features.responses.saving import calibration_in_view, save_calibration
from seisterm.io.metadata import saved_sensors
from seisterm.io.metadata.attaching import require_true_counts, with_responses_over_time
from seisterm.io.metadata.saved_sensors import Named, constants_of
from seisterm.io.metadata.sensor_past import TYPED, Calibration, Held, held_at
from seisterm.language.declaration import Effect
from seisterm.language.parameters import OVERWRITE, Parameter
from seisterm.language.registry import command
from seisterm.results.reports import Table
from seisterm.session.context import Context, Edit

_SHEET = ("g0", "rc", "rx", "cdr", "h0")  # The values on a calibration sheet.
_UNIT_ADVICE = {
    units.COUNTS: "add microvolts=, or if it is volts use `set unit=V`",
    units.VOLTS: "leave microvolts out",
}


def _from_sheet(sheet: Mapping[str, float], given: Collection[str]) -> dict[str, float]:
    """Return the gain, the damping or both, as far as a calibration sheet's values were given."""
    found = {}
    only_resistances = bool(sheet) and sheet.keys() <= {"rc", "rx"}
    for result, own in (("gain", ("g0",)), ("damping", ("cdr", "h0"))):
        if not (sheet.keys() & own or only_resistances):
            continue
        if lacking := [name for name in (*own, "rc", "rx") if name not in sheet]:
            needed = listed(lacking, "and")
            raise ParameterError(lacking[0], f"for the {result}, a calibration sheet also needs {needed}")
        if result in given:
            raise ParameterError(result, f"give {result} or {own[0]}, not both")
        loop = sheet["rx"] + sheet["rc"]
        found[result] = sheet["g0"] * sheet["rx"] / loop if result == "gain" else sheet["h0"] + sheet["cdr"] / loop
    return found


def _given_values(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the constants that follow from the parameters that were given, by the names of Sensor's fields."""
    values = {name: value for name, value in given.items() if value is not None}
    if "frequency" in values:
        if "period" in values:
            raise ParameterError("frequency", "give period or frequency, not both")
        values["period"] = 1 / values.pop("frequency")
    sheet = {name: values.pop(name) for name in _SHEET if name in values}
    if values.get("gain") == 0:
        raise ParameterError("gain", "the gain cannot be 0")
    return values | _from_sheet(sheet, values)


def sensor_from(given: Mapping[str, Any], base: Mapping[str, Any]) -> Sensor:
    """Return the sensor with the given constants. `base` supplies those that are not given."""
    values = _given_values(given)
    if "label" in base and values.keys() & {"period", "damping", "gain"}:
        values.setdefault("label", base["label"].removeprefix("nominal "))
    values = {**base, **values}
    if lacking := [name for name in ("period", "damping", "gain") if name not in values]:
        otherwise = "its sheet's g0, rc, rx, cdr and h0" if base else "the name of a saved one"
        raise ParameterError(lacking[0], f"a sensor needs {listed(lacking, 'and')}, or {otherwise}")
    return Sensor(**values)


def named_constants(context: Context, name: str) -> Mapping[str, Any]:
    return named_sensor(context, name).constants


def _sensors_over_time(
    named: Named | None, date: int | None, later: Sequence[Held], given: Mapping[str, Any]
) -> list[tuple[int | None, Sensor]]:
    """Return the sensor from each time on. What is `given` holds throughout, unless `later` changes it."""
    timeline = named.timeline if named else [Held(date, {})]
    if date is not None:
        timeline = [held_at(timeline, date)]
    if later and len(timeline) > 1:
        raise ParameterError("later", "this sensor has later calibrations of its own; choose one of them with date=")
    sensors = [(since, sensor_from(given, constants)) for since, constants in timeline]
    for since, changed in later:
        before = constants_of(sensors[-1][1])
        label = {"label": before["label"]} if "label" in before else {}
        kept = {name: value for name, value in before.items() if name not in changed}
        sensors.append((since, sensor_from(label | dict(changed), kept)))
    return sensors


def _require_fit(letter: str, trace: Trace) -> None:
    if not all(response.corrected_unit(trace.unit) for response in responses_of(trace)):
        advice = _UNIT_ADVICE.get(trace.unit, "a sensor is for a record in counts or V")
        raise ParameterError("microvolts", f"{letter} is in {trace.unit}; {advice}")
    require_true_counts(trace)


@command(
    "sensor",
    SensorName("name", "A saved or nominal sensor to start from; `sensors` lists them", None),
    *CONSTANTS,
    replace(DATE, help="Take the calibration that held then, and not that of the traces' time"),
    LATER,
    Parameter("saved-as", "The saved sensor that constants without a name come from", None, positional=False),
    menu="Sensor > Attach Sensor",
    example="sensor STS-2-gen3 microvolts=1",
    effect=Effect("", response="replaced"),
    needs_originals=True,
    holds="no samples",
)
def sensor(
    context: Context,
    name: str | None,
    date: int | None,
    later: Sequence[Held] | None,
    saved_as: str | None,
    **given: Any,
) -> Edit:
    """Attach a velocity sensor as the traces' response.

    `H(s) = G·s²/(s² + 2hω₀s + ω₀²)`. From a calibration sheet, `G = g0·rx/(rx + rc)` and `h = h0 + cdr/(rx + rc)`.
    Further `poles` and `zeros` multiply H, scaled to 1 at `gain-frequency`: if left out, 15 times the natural frequency
    and at least 1 Hz. Of a saved sensor, each time takes the calibration that held then. A recipe holds the constants
    rather than the name, with `date`, `later` and `saved-as`.
    """
    named = named_sensor(context, name) if name else None
    if named and not named.nominal:
        saved_as = named.name
    sensors = _sensors_over_time(named, date, later or (), given)
    if given["microvolts"] is None and all(trace.unit == units.VOLTS for trace in context.targets):
        sensors = [(since, replace(each, microvolts=None)) for since, each in sensors]
    responses = [(since, calibrated_response(each, saved_as or "", since)) for since, each in sensors]
    traces = [with_responses_over_time(trace, responses) for trace in context.targets]
    for letter, trace in zip(context.lettered, traces, strict=True):
        _require_fit(letter, trace)
    for trace in traces:
        for response in responses_of(trace):
            context.say(f"Attached a {response.description}")
    timeline = [Held(since, constants_of(each)) for since, each in sensors]
    origin = {
        "date": "" if timeline[0].since is None else DATE.spell(timeline[0].since),
        "later": LATER.spell(changes_in(timeline)),
        "saved-as": saved_as or "",
    }
    recorded = constant_texts(timeline[0].constants) | {key: text for key, text in origin.items() if text}
    return Edit(context.workspace.replacing(traces), context.view, recorded | {"on": ",".join(context.lettered)})


@command("sensors", menu="Sensor > Saved Sensors > List", targets=False, needs_traces=False)
def sensors(context: Context) -> Table:
    """List the saved sensors and the nominal ones."""
    found, problems = saved_sensors.listing()
    rows = []
    for named in found:
        constants = [named.constants.get(name) for name in ("period", "damping", "gain", "microvolts")]
        band = named.constants.get("band")
        rows.append((named.name, *constants, band and f"{band[0]:g}–{band[1]:g}", named.note))
    context.warn(*problems)
    return Table(
        "Sensors",
        columns=("name", "period", "damping", "gain", "microvolts", "band", "note"),
        headings=("name", "period, s", "damping", "V/(m/s)", "µV/count", "band, Hz", "note"),
        rows=rows,
        notes=problems,
        digits=6,  # They are constants as someone gave them.
        headline=counted(len(rows), "sensor"),
    )


def attached_sensor(context: Context) -> Sensor | None:
    """Return the sensor that all targets share, or None if there is none."""
    found = {trace.response.sensor if trace.response else None for trace in context.targets}
    return found.pop() if len(found) == 1 else None


def _typed_calibration(context: Context, name: str, given: Mapping[str, Any]) -> Calibration:
    """Return the constants that were given as a calibration, or else the sensor that is attached."""
    if all(value is None for value in given.values()):
        attached = attached_sensor(context)
        whole = sensor_from({}, constants_of(attached) if attached else {})
        return Calibration(constants_of(whole), method=TYPED, stands_alone=True)
    earlier = saved_sensors.known(name)
    if earlier and not earlier.nominal:
        return Calibration(_given_values(given), method=TYPED)
    return Calibration(constants_of(sensor_from(given, earlier.constants if earlier else {})), method=TYPED)


@command(
    "save-sensor",
    Parameter("name", "What to call it, such as its serial number"),
    *CONSTANTS,
    DATE,
    Parameter("note", "Where the constants come from", None, positional=False),
    replace(OVERWRITE, help="Typed constants correct the last calibration, and hold from its date", label="Corrects"),
    menu="Sensor > Saved Sensors > Save",
    example="save-sensor mine period=1 damping=0.7 gain=100",
    needs_traces=False,
)
def save_sensor(context: Context, name: str, date: int | None, note: str | None, overwrite: bool, **given: Any) -> None:
    """Add a calibration to the sensor of that name, for `sensor NAME`.

    It is the result of the test in view, with any further constants that are given, and has the date of its record.
    Otherwise it is the constants given, or else the sensor attached to the traces. What it leaves out carries over from
    the earlier calibrations, and none of those is lost.
    """
    calibration = calibration_in_view(context, name, _given_values(given), attached_sensor(context) is not None)
    if calibration is None:
        calibration = replace(_typed_calibration(context, name, given), corrects=overwrite and date is None)
    if date is not None:
        calibration = replace(calibration, date=date, since=None)
    save_calibration(context, name, replace(calibration, note=note or calibration.note))

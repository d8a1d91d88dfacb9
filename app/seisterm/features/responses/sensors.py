"""Attaches, lists, saves and exports sensors."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import Sensor
from seisterm.core.text import counted, exact, excerpt, listed
from seisterm.features.responses.sensor_fit import fit_in_view, sensor_to_save
from seisterm.io.metadata import saved_sensors
from seisterm.io.metadata.attaching import attached_to_original, require_true_counts
from seisterm.io.metadata.instrument import root_doubts
from seisterm.io.metadata.saved_sensors import constants_of
from seisterm.language.declaration import Effect
from seisterm.language.parameters import OVERWRITE, Lettered, Number, Numbers, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.results.reports import Table
from seisterm.session.context import Context, Edit

_SHEET = ("g0", "rc", "rx", "cdr", "h0")  # The values on a calibration sheet.
_MOST_ROOTS = 30
_UNIT_ADVICE = {
    units.COUNTS: "add microvolts=, or if it is volts use `set unit=V`",
    units.VOLTS: "leave microvolts out",
}


def _constant(name: str, help: str, unit: str = "", least: float = 1e-9, most: float = 1e12) -> Number:
    return Number(name, help, None, unit=unit, least=least, most=most, positional=False)


class _Roots(Parameter):
    """Takes complex numbers separated by commas, as in `-1.083,-97.34+400.7j,-97.34-400.7j`."""

    def parse(self, text: str, scope: Scope) -> tuple[complex, ...]:
        try:
            roots = tuple(complex(part.strip().lower().replace("i", "j")) for part in text.split(","))
        except ValueError:
            raise SeistermError(f"{excerpt(text)} is not a list such as -1.08,-97+401j,-97-401j") from None
        if len(roots) > _MOST_ROOTS or not all(abs(root) < 1e7 for root in roots):
            raise SeistermError(f"{self.name} are at most {_MOST_ROOTS}, each below 1e7 rad/s")
        doubts = root_doubts(roots, ()) if self.name == "poles" else root_doubts((), roots)
        if doubts or (self.name == "poles" and not all(root.real for root in roots)):
            raise SeistermError(doubts[0] if doubts else "a pole needs a negative real part")
        return roots

    def spell(self, value: tuple[complex, ...]) -> str:
        return ",".join(str(root).strip("()") if root.imag else exact(root.real) for root in value)

    def limits(self, targets: Lettered) -> str:
        return "rad/s, such as -97+401j,-97-401j"


class _Span(Numbers):
    def check(self, value: tuple[float, ...], targets: Lettered) -> None:
        if len(value) != 2 or value[0] >= value[1]:
            raise SeistermError("the band is two rising frequencies, such as 0.01,50")


_CONSTANTS = (
    _constant("period", "The free period; or give frequency", "s", 1e-4, 1e5),
    _constant("frequency", "The natural frequency", "Hz", 1e-5, 1e4),
    _constant("damping", "As a share of critical", most=100),
    _constant("gain", "The generator constant as loaded; negative for a reversed sensor", "V/(m/s)", -1e12),
    _constant("microvolts", "The voltage of one count, for a trace in counts", "µV/count"),
    _constant("g0", "From a calibration sheet: the open-circuit generator constant", "V/(m/s)"),
    _constant("rc", "From a sheet: the coil's resistance", "ohm"),
    _constant("rx", "From a sheet: the external resistance", "ohm"),
    _constant("cdr", "From a sheet: the critical damping resistance", "ohm"),
    _constant("h0", "From a sheet: the open-circuit damping", least=0, most=100),
    _Roots("poles", "Any further poles", None, positional=False),
    _Roots("zeros", "Any further zeros", None, positional=False),
    _constant("gain-frequency", "Where those leave the gain as it is", "Hz", 1e-5, 1e4),
    _Span("band", "F1,F2: where the model is known to hold", None, unit="Hz", least=0, positional=False),
    Parameter("label", "What results call the sensor", None, positional=False),
)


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


def _sensor_from(given: Mapping[str, Any], base: Mapping[str, Any]) -> Sensor:
    """Return the sensor with the given constants. `base` supplies those that are not given."""
    values = {name: value for name, value in given.items() if value is not None}
    if "frequency" in values:
        if "period" in values:
            raise ParameterError("frequency", "give period or frequency, not both")
        values["period"] = 1 / values.pop("frequency")
    sheet = {name: values.pop(name) for name in _SHEET if name in values}
    values |= _from_sheet(sheet, values)
    if "label" in base and values.keys() & {"period", "damping", "gain"}:
        values.setdefault("label", base["label"].removeprefix("nominal "))
    values = {**base, **values}
    if values.get("gain") == 0:
        raise ParameterError("gain", "the gain cannot be 0")
    if lacking := [name for name in ("period", "damping", "gain") if name not in values]:
        otherwise = "its sheet's g0, rc, rx, cdr and h0" if base else "the name of a saved one"
        raise ParameterError(lacking[0], f"a sensor needs {listed(lacking, 'and')}, or {otherwise}")
    return Sensor(**values)


def _constant_texts(sensor: Sensor) -> dict[str, str]:
    constants = constants_of(sensor)
    return {p.name: p.spell(constants[p.argument]) for p in _CONSTANTS if p.argument in constants}


class _SensorName(Parameter):
    def options(self, scope: Scope) -> list[str]:
        return [named.name for named in saved_sensors.listing()[0] if " " not in named.name]


def _named_constants(context: Context, name: str) -> Mapping[str, Any]:
    named = saved_sensors.find(name)
    if named.caution:
        context.warn(f"{named.name}: {named.caution}")
    return named.constants


@command(
    "sensor",
    _SensorName("name", "A saved or nominal sensor to start from; `sensors` lists them", None),
    *_CONSTANTS,
    menu="Sensor > Attach Sensor",
    example="sensor STS-2-gen3 microvolts=1",
    effect=Effect("", response="replaced"),
    needs_originals=True,
    holds="no samples",
)
def sensor(context: Context, name: str | None, **given: Any) -> Edit:
    """Attach a velocity sensor as the traces' response.

    `H(s) = G·s²/(s² + 2hω₀s + ω₀²)`. From a calibration sheet, `G = g0·rx/(rx + rc)` and `h = h0 + cdr/(rx + rc)`.
    Further `poles` and `zeros` multiply H, scaled to 1 at `gain-frequency`: if left out, 15 times the natural frequency
    and at least 1 Hz. A recipe holds the constants rather than the name.
    """
    chosen = _sensor_from(given, _named_constants(context, name) if name else {})
    if given["microvolts"] is None and all(trace.unit == units.VOLTS for trace in context.targets):
        chosen = replace(chosen, microvolts=None)
    response = chosen.response
    for letter, trace in context.lettered.items():
        if not response.corrected_unit(trace.unit):
            advice = _UNIT_ADVICE.get(trace.unit, "a sensor is for a record in counts or V")
            raise ParameterError("microvolts", f"{letter} is in {trace.unit}; {advice}")
        require_true_counts(trace)
    context.say(f"Attached a {response.description}")
    workspace = context.workspace.replacing(
        attached_to_original(replace(trace, response=response)) for trace in context.targets
    )
    return Edit(workspace, context.view, _constant_texts(chosen) | {"on": ",".join(context.lettered)})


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


def _attached_sensor(context: Context) -> Sensor | None:
    """Return the sensor that all targets share, or None if there is none."""
    found = {trace.response.sensor if trace.response else None for trace in context.targets}
    return found.pop() if len(found) == 1 else None


@command(
    "save-sensor",
    Parameter("name", "What to call it, such as its serial number"),
    *_CONSTANTS,
    Parameter("note", "Where the constants come from", None, positional=False),
    OVERWRITE,
    menu="Sensor > Saved Sensors > Save",
    example="save-sensor mine period=1 damping=0.7 gain=100",
    needs_traces=False,
)
def save_sensor(context: Context, name: str, note: str | None, overwrite: bool, **given: Any) -> None:
    """Save a sensor by name, for `sensor NAME`.

    Without constants, it is the result of `fit-poles` if that is in view, and else the sensor attached to the traces.
    With some, the rest stay as saved under that name.
    """
    earlier = next((named for named in saved_sensors.listing()[0] if named.name.lower() == name.lower()), None)
    if any(value is not None for value in given.values()):
        base = earlier.constants if earlier else {}
    elif fit := fit_in_view(context):
        base = constants_of(sensor_to_save(context, fit))
        note = note or fit.note
    else:
        attached = _attached_sensor(context)
        base = constants_of(attached) if attached else {}
    chosen = _sensor_from(given, base)
    earlier_note = earlier.note if earlier and not earlier.nominal else ""
    saved_sensors.save(name, chosen, note or earlier_note, overwrite)
    context.say(f"Saved {name}, a {chosen.description}")

"""Attaches, saves and removes instrument responses."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from seisterm.commands.context import Context, Edit
from seisterm.commands.correcting import MOTIONS, TAPER, Correction, default_band, removed
from seisterm.commands.parameters import OVERWRITE, Choice, FilePath, Lettered, Number, Numbers, Parameter
from seisterm.commands.registry import command
from seisterm.commands.reports import Table
from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import Sensor
from seisterm.core.text import brief, exact, listed
from seisterm.core.trace import Trace, floats
from seisterm.core.workspace import Workspace
from seisterm.formats import atomic, epochs, saved_sensors, sensor_export
from seisterm.formats.metadata import read_epochs

_SHEET = ("g0", "rc", "rx", "cdr", "h0")


@dataclass(frozen=True)
class SensorName(Parameter):
    def options(self, workspace: Workspace) -> list[str]:
        return [named.name for named in saved_sensors.listing()[0] if " " not in named.name]


def _constant(name: str, help: str, unit: str = "", least: float = 1e-9, most: float = 1e12, **more: Any) -> Number:
    return Number(name, help, None, unit=unit, least=least, most=most, positional=False, **more)


CONSTANTS = (
    _constant("period", "The free period; or give frequency", "s", 1e-4, 1e5),
    _constant("frequency", "The natural frequency", "Hz", 1e-5, 1e4),
    _constant("damping", "As a share of critical", most=100),
    _constant("gain", "The generator constant as loaded; negative for a reversed sensor", "V/(m/s)", -1e12),
    _constant("microvolts", "The digitizer's step, for a trace in counts", "µV/count"),
    _constant("g0", "From a calibration sheet: the open-circuit generator constant", "V/(m/s)"),
    _constant("rc", "From a sheet: the coil's resistance", "ohm"),
    _constant("rx", "From a sheet: the external resistance", "ohm"),
    _constant("cdr", "From a sheet: the critical damping resistance", "ohm"),
    _constant("h0", "From a sheet: the open-circuit damping", least=0, most=100),
)


def sensor_from(given: dict[str, Any], base: Sensor | None) -> Sensor:
    """`base` supplies what is not given."""
    values = {name: value for name, value in given.items() if value is not None}
    if "frequency" in values:
        if "period" in values:
            raise ParameterError("frequency", "give period or frequency, not both")
        values["period"] = 1 / values.pop("frequency")
    sheet = {name: values.pop(name) for name in _SHEET if name in values}
    for result, needed in (("gain", ("g0", "rc", "rx")), ("damping", ("cdr", "h0", "rc", "rx"))):
        if sheet.keys() & needed[:-2] or (sheet and not sheet.keys() - {"rc", "rx"}):
            if lacking := [name for name in needed if name not in sheet]:
                raise ParameterError(
                    lacking[0], f"for the {result}, a calibration sheet also needs {listed(lacking, 'and')}"
                )
            if result in values:
                raise ParameterError(result, f"give {result} or {needed[0]}, not both")
            loop = sheet["rx"] + sheet["rc"]
            values[result] = sheet["g0"] * sheet["rx"] / loop if result == "gain" else sheet["h0"] + sheet["cdr"] / loop
    if values.get("gain") == 0:
        raise ParameterError("gain", "the gain cannot be 0")
    if base:
        return replace(base, **values)
    if lacking := [name for name in ("period", "damping", "gain") if name not in values]:
        raise ParameterError(lacking[0], f"a sensor needs {listed(lacking, 'and')}, or the name of a saved one")
    return Sensor(**values)


@command(
    "sensor",
    SensorName("name", "A saved or nominal sensor to start from; `sensors` lists them", None),
    *CONSTANTS,
    menu="Spectra > Attach Sensor",
)
def sensor(context: Context, name: str | None, **given: Any) -> Edit:
    """Attach a second-order velocity sensor as the traces' response.

    `H(s) = G·s²/(s² + 2hω₀s + ω₀²)`. From a calibration sheet, `G = g0·rx/(rx + rc)` and `h = h0 + cdr/(rx + rc)`.
    A recipe holds the constants rather than the name.
    """
    named = saved_sensors.find(name) if name else None
    chosen = sensor_from(given, named.sensor if named else None)
    if given["microvolts"] is None and all(trace.unit == units.VOLTS for trace in context.targets):
        chosen = replace(chosen, microvolts=None)
    response = chosen.response
    for letter, trace in context.lettered.items():
        if not response.unit_behind(trace.unit):
            advice = {
                units.COUNTS: "add microvolts=, or if it is volts use `set unit=V`",
                units.VOLTS: "leave microvolts out",
            }
            raise ParameterError(
                "microvolts",
                f"{letter} is in {trace.unit}; {advice.get(trace.unit, 'a sensor is for a record in counts or V')}",
            )
    context.say(f"Attached a {'nominal ' * bool(named and named.nominal)}{response.description}")
    constants = {key: exact(value) for key, value in vars(chosen).items() if value is not None}
    workspace = context.workspace.replacing(replace(trace, response=response) for trace in context.targets)
    return Edit(workspace, context.view, constants | {"on": ",".join(context.lettered)})


@command(
    "metadata",
    FilePath("path", "StationXML, SEED, RESP or SAC pole-zero"),
    menu="Spectra > Attach Metadata",
    reads_files=True,
)
def metadata(context: Context, path: Path) -> Workspace:
    """Attach response and orientation from station metadata, by id and date."""
    found = read_epochs(path)
    traces = [epochs.attached(trace, found, path) for trace in context.targets]
    for before, trace in zip(context.targets, traces, strict=True):
        if trace.response is before.response:
            context.warn(f"{path} gives no usable response for {trace.id}, only its orientation")
        elif trace.response:
            gain = f"{brief(trace.response.sensitivity, 6)} {trace.response.output_unit}/({trace.response.input_unit})"
            context.say(f"{context.letter(trace)}: {trace.response.description}, {gain}")
    return context.workspace.replacing(traces)


@dataclass(frozen=True)
class _Band(Numbers):
    def limits(self, targets: Lettered) -> str:
        return "such as 0.05,0.1,20,25"

    def check(self, value: tuple[float, ...], targets: Lettered) -> None:
        if len(value) != 4 or not value[0] < value[1] <= value[2] < value[3]:
            raise SeistermError("the band is four rising frequencies, such as 0.05,0.1,20,25")
        for name, trace in targets.items():
            if value[3] > trace.nyquist:
                raise SeistermError(
                    f"{exact(value[3])} Hz is above {name}'s Nyquist frequency, {brief(trace.nyquist, 8)} Hz"
                )


@command(
    "correct",
    Choice(
        "output",
        "The ground motion wanted, or gain for the sensitivity alone",
        choices=("velocity", "acceleration", "displacement", "gain"),
    ),
    _Band(
        "band",
        "F1,F2,F3,F4: all from F2 to F3, nothing outside F1 and F4",
        None,
        unit="Hz",
        least=0,
        only_when=("output", tuple(MOTIONS)),
    ),
    Number("taper", "The share tapered at each end", TAPER, least=0, most=0.5, only_when=("output", tuple(MOTIONS))),
    menu="Spectra > Correct for Response",
)
def correct(
    context: Context, output: str, band: tuple[float, float, float, float] | None, taper: float | None
) -> Workspace:
    """Remove the response, to give ground motion in SI units.

    Each segment loses its mean, is tapered by a quarter sine, and is divided by the response in the frequency domain,
    with cosine flanks on the band and no water level. Without `band`, F2 is a tenth of the sensor's corner or two
    cycles in the record, and F3 is 0.8 of Nyquist. `correct gain` only divides by the sensitivity.
    """

    def apply(trace: Trace) -> Trace:
        name = context.letter(trace)
        correction = Correction.of(name, trace, True, MOTIONS.get(output))
        if not correction.changes:
            raise SeistermError(
                f"{name} is in {trace.unit} and has no response to remove; attach one with `sensor` or `metadata`"
            )
        if output == "gain" and trace.response:
            return trace.with_samples(
                floats(trace.samples) / trace.response.sensitivity, unit=correction.unit, response=None
            )
        if not band:
            context.say(f"{name}: band={','.join(brief(corner) for corner in default_band(trace))}")
        return removed(trace, correction, band or default_band(trace), taper or 0)

    return context.each(apply)


@command("sensors", menu="Spectra > Sensors > List", targets=False, needs_traces=False)
def sensors(context: Context) -> Table:
    """List the saved sensors and the nominal ones."""
    found, problems = saved_sensors.listing()
    rows = [(named.name, *vars(named.sensor).values(), named.note) for named in found]
    return Table("Sensors", ("name", "period", "damping", "gain", "microvolts", "note"), rows, problems)


def attached_sensor(context: Context) -> Sensor | None:
    """The one that all targets share, if there is one."""
    found = {trace.response.sensor if trace.response else None for trace in context.targets}
    return found.pop() if len(found) == 1 else None


@command(
    "save-sensor",
    Parameter("name", "What to call it, such as its serial number"),
    *CONSTANTS,
    Parameter("note", "Where the constants come from", None, positional=False),
    OVERWRITE,
    menu="Spectra > Sensors > Save",
    needs_traces=False,
)
def save_sensor(context: Context, name: str, note: str | None, overwrite: bool, **given: Any) -> None:
    """Save a sensor by name, for `sensor NAME`.

    Without constants, it is the sensor attached to the traces. With some, the rest stay as saved under that name.
    """
    earlier = next((named for named in saved_sensors.listing()[0] if named.name.lower() == name.lower()), None)
    if any(value is not None for value in given.values()):
        chosen = sensor_from(given, earlier.sensor if earlier else None)
    else:
        chosen = sensor_from(given, attached_sensor(context))
    saved_sensors.save(name, chosen, note or (earlier.note if earlier and not earlier.nominal else ""), overwrite)
    context.say(f"Saved {name}, a {chosen.response.description}")


@command(
    "export-sensor",
    FilePath("path", "The file to write: .pz for SAC, .xml for StationXML"),
    SensorName("name", "A saved sensor; the one attached to the traces if left out", None),
    Parameter("id", "The channel that it is for, such as XX.ROOF..HHZ", None, positional=False),
    Number("rate", "For StationXML: the channel's rate", None, unit="Hz", above=0, most=1e7, positional=False),
    OVERWRITE,
    menu="Spectra > Sensors > Export",
    needs_traces=False,
)
def export_sensor(
    context: Context, path: Path, name: str | None, id: str | None, rate: float | None, overwrite: bool
) -> None:
    """Write a sensor as a SAC pole-zero file or as StationXML.

    With one trace, id and rate are that trace's. The response is the sensor's and the digitizer's gain, without the
    digitizer's filters, and StationXML's position is zero.
    """
    if not (chosen := saved_sensors.find(name).sensor if name else attached_sensor(context)):
        raise ParameterError("name", "name a saved sensor, or choose a trace that has one attached with on=")
    only = context.targets[0] if len(context.targets) == 1 else None
    id, rate = id or (only.id if only and only.id.count(".") == 3 else None), rate or (only.rate if only else None)
    if path.suffix.lower() in sensor_export.POLE_ZERO:
        content = sensor_export.pole_zero(chosen, name or "attached", id)
    elif path.suffix.lower() in sensor_export.STATION_XML:
        content = sensor_export.station_xml(chosen, name or chosen.response.description, id, rate or 100)
        if not (id and rate):
            context.warn(
                f"it is written for {id or 'XX.STA..HHZ'} at {brief(rate or 100)} Hz; set these with id= and rate="
            )
    else:
        raise ParameterError("path", f"{path.name}: the extension picks the format; use .pz, .sacpz or .xml")
    atomic.write_together({path: content}, overwrite)
    context.say(f"Saved {path}")

"""Attaches, lists, saves and exports sensors."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisterm.core import units
from seisterm.core.errors import ParameterError
from seisterm.core.response import Sensor
from seisterm.core.text import brief
from seisterm.core.trace import default_orientation
from seisterm.io.metadata import saved_sensors, sensor_export
from seisterm.io.metadata.attaching import remembered, require_true_counts
from seisterm.io.metadata.saved_sensors import constants_of
from seisterm.language.effects import Effect
from seisterm.language.parameters import OVERWRITE, FilePath, Number, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.language.sensor_constants import CONSTANTS, as_typed, sensor_from
from seisterm.results.reports import Table
from seisterm.runtime import atomic
from seisterm.session.context import Context, Edit
from seisterm.session.fitted_sensor import fit_in_view, sensor_to_save


class SensorName(Parameter):
    def options(self, scope: Scope) -> list[str]:
        return [named.name for named in saved_sensors.listing()[0] if " " not in named.name]


def _named_constants(context: Context, name: str) -> Mapping[str, Any]:
    named = saved_sensors.find(name)
    if named.caution:
        context.warn(f"{named.name}: {named.caution}")
    return named.constants


@command(
    "sensor",
    SensorName("name", "A saved or nominal sensor to start from; `sensors` lists them", None),
    *CONSTANTS,
    menu="Spectra > Attach Sensor",
    example="sensor STS-2-gen3 microvolts=1",
    effect=Effect("", response="replaced"),
    needs_originals=True,
)
def sensor(context: Context, name: str | None, **given: Any) -> Edit:
    """Attach a velocity sensor as the traces' response.

    `H(s) = G·s²/(s² + 2hω₀s + ω₀²)`. From a calibration sheet, `G = g0·rx/(rx + rc)` and `h = h0 + cdr/(rx + rc)`.
    Further `poles` and `zeros` multiply H, scaled to 1 at `gain-frequency`: if left out, 15 times the natural frequency
    and at least 1 Hz. A recipe holds the constants rather than the name.
    """
    chosen = sensor_from(given, _named_constants(context, name) if name else {})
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
        require_true_counts(trace)
    context.say(f"Attached a {response.description}")
    workspace = context.workspace.replacing(remembered(replace(trace, response=response)) for trace in context.targets)
    return Edit(workspace, context.view, as_typed(chosen) | {"on": ",".join(context.lettered)})


@command("sensors", menu="Spectra > Sensors > List", targets=False, needs_traces=False)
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
    )


def _attached_sensor(context: Context) -> Sensor | None:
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
        base = constants_of(attached) if (attached := _attached_sensor(context)) else {}
    chosen = sensor_from(given, base)
    saved_sensors.save(name, chosen, note or (earlier.note if earlier and not earlier.nominal else ""), overwrite)
    context.say(f"Saved {name}, a {chosen.description}")


@command(
    "export-sensor",
    FilePath("path", "The file to write: .pz for SAC, .xml for StationXML"),
    SensorName("name", "A saved sensor; if left out, the fitted one in view, or the attached one", None),
    Parameter("id", "The channel that it is for, such as XX.ROOF..HHZ", None, positional=False),
    Number("rate", "For StationXML: the channel's rate", None, unit="Hz", above=0, most=1e7, positional=False),
    OVERWRITE,
    menu="Spectra > Sensors > Export",
    example="export-sensor out.pz CMG-3T",
    needs_traces=False,
)
def export_sensor(
    context: Context, path: Path, name: str | None, id: str | None, rate: float | None, overwrite: bool
) -> None:
    """Write a sensor as a SAC pole-zero file or as StationXML.

    With one trace, id, rate and orientation are its own. The response is the sensor's and the digitizer's gain,
    without the digitizer's filters, and StationXML's position is zero.
    """
    traces = context.targets
    chosen = _attached_sensor(context)
    if name:
        chosen = sensor_from({}, _named_constants(context, name))
    elif fit := fit_in_view(context):
        chosen = sensor_to_save(context, fit)
        traces = (fit.output,)
    if not chosen:
        raise ParameterError("name", "name a saved sensor, or choose a trace that has one attached with on=")
    orientation = default_orientation(id or sensor_export.PLACEHOLDER_ID)
    if len(traces) == 1:
        (only,) = traces
        rate = rate or only.rate
        if only.id.count(".") == 3 and id in (None, only.id):
            id = only.id
            orientation = only.azimuth, only.dip
    if path.suffix.lower() in sensor_export.POLE_ZERO:
        content = sensor_export.pole_zero(chosen, name or "attached", id)
    elif path.suffix.lower() in sensor_export.STATION_XML:
        content = sensor_export.station_xml(chosen, name or chosen.description, id, rate or 100, orientation)
        if not (id and rate):
            channel = f"{id or sensor_export.PLACEHOLDER_ID} at {brief(rate or 100)} Hz"
            context.warn(f"it is written for {channel}; set these with id= and rate=")
    else:
        raise ParameterError("path", f"{path.name}: the extension picks the format; use .pz, .sacpz or .xml")
    atomic.write_together({path: content}, overwrite)
    context.say(f"Saved {path}")

"""Declares the command `export-sensor`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core import units
from seisterm.core.channel_codes import default_orientation
from seisterm.core.errors import ParameterError
from seisterm.core.response import Sensor
from seisterm.core.text import brief
from seisterm.core.time import DAY
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_start
from seisterm.features.responses.constants import Date, SensorName
from seisterm.features.responses.sensor_fit import fit_in_view, sensor_to_save
from seisterm.features.responses.sensors import attached_sensor, named_constants, sensor_from
from seisterm.io.metadata import sensor_export, validator
from seisterm.language.parameters import OVERWRITE, FilePath, Number, Parameter
from seisterm.language.registry import command
from seisterm.runtime import atomic
from seisterm.session.context import Context


def _lacks(
    sensor: Sensor, trace_id: str, orientation: tuple[float | None, float | None], traces: Sequence[Trace]
) -> list[str]:
    """Return a warning for each thing that the user must supply before the StationXML can go to a data centre."""
    warnings = [*validator.code_faults(trace_id), *validator.orientation_faults(trace_id, *orientation)]
    if orientation[0] is None:
        warnings.append(f"the orientation of {trace_id} is not known; give a horizontal's with azimuth=")
    if not sensor.microvolts and not any(trace.unit == units.VOLTS for trace in traces):
        warnings.append("the digitizer is written as a placeholder of 1 count/V; give its gain with microvolts=")
    return warnings


@command(
    "export-sensor",
    FilePath("path", "The file to write: .pz for SAC, .xml for StationXML"),
    SensorName("name", "A saved sensor; if left out, the fitted one in view, or the attached one", None),
    Parameter("id", "The channel that it is for, such as XX.ROOF..HHZ", None, positional=False),
    Number("rate", "For StationXML: the channel's rate", None, unit="Hz", above=0, most=1e7, positional=False),
    Number("microvolts", "The voltage of one count", None, unit="µV/count", least=1e-9, most=1e12, positional=False),
    Number("azimuth", "For StationXML: clockwise from north", None, unit="°", least=0, below=360, positional=False),
    Date("start", "For StationXML: when the epoch begins; 1970 if left out", None, positional=False),
    OVERWRITE,
    menu="Sensor > Saved Sensors > Export",
    example="export-sensor out.pz CMG-3T",
    needs_traces=False,
)
def export_sensor(
    context: Context,
    *,
    path: Path,
    name: str | None,
    id: str | None,
    rate: float | None,
    microvolts: float | None,
    azimuth: float | None,
    start: int | None,
    overwrite: bool,
) -> None:
    """Write a sensor as a SAC pole-zero file or as StationXML.

    With one trace, id, rate and orientation are its own. The response is the sensor's and the digitizer's gain,
    without the digitizer's filters, and StationXML's position is zero. If the digitizer's gain is not known,
    StationXML gets a placeholder of one count a volt, which Seisterm reads as a response in volts.
    """
    traces = context.targets
    chosen = attached_sensor(context)
    if name:
        chosen = sensor_from({}, named_constants(context, name))
    elif fit := fit_in_view(context):
        chosen = sensor_to_save(context, fit)
        traces = (fit.output,)
    if not chosen:
        raise ParameterError("name", "name a saved sensor, or choose a trace that has one attached with on=")
    if microvolts:
        chosen = replace(chosen, microvolts=microvolts)
    orientation = default_orientation(id or sensor_export.PLACEHOLDER_ID)
    if len(traces) == 1:
        (only,) = traces
        rate = rate or only.rate
        if only.id.count(".") == 3 and id in (None, only.id):
            id = only.id
            orientation = only.azimuth, only.dip
    if azimuth is not None:
        orientation = azimuth, orientation[1] or 0.0
    if path.suffix.lower() in sensor_export.POLE_ZERO:
        content = sensor_export.pole_zero(chosen, name or "attached", id)
    elif path.suffix.lower() in sensor_export.STATION_XML:
        if start is None:  # The file then fits every record of its channel.
            start = min([0, *(true_start(trace) // DAY * DAY for trace in traces)])
        content = sensor_export.station_xml(chosen, name or chosen.description, id, rate or 100, orientation, start)
        context.warn(*_lacks(chosen, id or sensor_export.PLACEHOLDER_ID, orientation, traces))
        if not (id and rate):
            channel = f"{id or sensor_export.PLACEHOLDER_ID} at {brief(rate or 100)} Hz"
            context.warn(f"it is written for {channel}; set these with id= and rate=")
    else:
        raise ParameterError("path", f"{path.name}: the extension picks the format; use .pz, .sacpz or .xml")
    atomic.write_together({path: content}, overwrite)
    context.say(f"Saved {path}")

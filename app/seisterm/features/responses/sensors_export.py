"""Declares the command `export-sensor`."""

from pathlib import Path

from seisterm.core.channel_codes import default_orientation
from seisterm.core.errors import ParameterError
from seisterm.core.text import brief
from seisterm.features.responses.sensor_fit import fit_in_view, sensor_to_save
from seisterm.features.responses.sensors import _attached_sensor, _named_constants, _sensor_from, _SensorName
from seisterm.io.metadata import sensor_export
from seisterm.language.parameters import OVERWRITE, FilePath, Number, Parameter
from seisterm.language.registry import command
from seisterm.runtime import atomic
from seisterm.session.context import Context


@command(
    "export-sensor",
    FilePath("path", "The file to write: .pz for SAC, .xml for StationXML"),
    _SensorName("name", "A saved sensor; if left out, the fitted one in view, or the attached one", None),
    Parameter("id", "The channel that it is for, such as XX.ROOF..HHZ", None, positional=False),
    Number("rate", "For StationXML: the channel's rate", None, unit="Hz", above=0, most=1e7, positional=False),
    OVERWRITE,
    menu="Sensor > Saved Sensors > Export",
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
        chosen = _sensor_from({}, _named_constants(context, name))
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

"""Writes as StationXML what has come in another form, and fills in what that format and its validator demand."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from seisterm import __version__
from seisterm.core.channel_codes import codes_of, default_orientation
from seisterm.core.text import printable
from seisterm.io.metadata.epochs import location_code
from seisterm.runtime.library_output import quietly

_NO_POSITION = "The position is not known: latitude, longitude, elevation and depth are placeholders"
# SEED spells units in capitals, and StationXML as SI does.
_UNITS = {
    **{name.upper(): name for name in ("m", "m/s", "m/s**2", "nm", "nm/s", "nm/s**2", "rad", "rad/s", "rad/s**2")},
    **{name.upper(): name for name in ("Pa", "hPa", "mbar", "volts", "amperes", "s", "count")},
    "COUNTS": "count",
    "M/S/S": "m/s**2",
}


def _unplaced_station(code: str, channels: Sequence[Any]) -> Any:
    from obspy.core import inventory as kinds

    for channel in channels:
        channel.latitude = channel.longitude = channel.elevation = channel.depth = 0
    return kinds.Station(code, 0, 0, 0, channels=list(channels), comments=[kinds.Comment(_NO_POSITION)])


def lone_channel(
    trace_id: str, response: Any, sensor: str, rate: float, orientation: tuple[float | None, float | None], start: int
) -> Any:
    """Return a network, as ObsPy holds it, of one channel without a position. `sensor` describes the sensor."""
    from obspy import UTCDateTime
    from obspy.core import inventory as kinds

    network, station, location, code = codes_of(trace_id)
    channel = kinds.Channel(code, location, 0, 0, 0, 0, sample_rate=rate, response=response)
    channel.start_date = UTCDateTime(ns=start)
    channel.sensor = kinds.Equipment(description=printable(sensor))
    azimuth, channel.dip = orientation
    channel.azimuth = azimuth and azimuth % 360
    return kinds.Network(network, [_unplaced_station(station, [channel])])


def networks_of_resp(inventory: Any) -> list[Any]:
    """Return a RESP file's networks without the position that ObsPy makes up, and oriented as their codes say."""
    for network in inventory:
        for channel in (channel for station in network for channel in station):
            channel.azimuth, channel.dip = default_orientation(channel.code)
        network.stations = [_unplaced_station(station.code, station.channels) for station in network]
    return list(inventory)


def _merged(networks: Iterable[Any]) -> list[Any]:
    """Return each network and each station's epoch once. ObsPy repeats them for every channel of a RESP file."""
    by_code: dict[str, Any] = {}
    stations: dict[tuple[str, str, str], Any] = {}
    for network in networks:
        own, network.stations = network.stations, []
        kept_network = by_code.setdefault(network.code, network)
        for station in own:
            kept = stations.setdefault((network.code, station.code, str(station.start_date)), station)
            if kept is station:
                kept_network.stations.append(station)
            else:
                kept.channels += [channel for channel in station if channel not in kept.channels]
    return list(by_code.values())


def _complete(channel: Any) -> None:
    from obspy.core import inventory as kinds

    channel.location_code = location_code(channel.location_code)
    channel.sensor = channel.sensor or kinds.Equipment()
    channel.sensor.description = channel.sensor.description or channel.sensor.type or "unknown"
    channel.calibration_units = _UNITS.get(channel.calibration_units, channel.calibration_units)
    if response := channel.response:
        for part in filter(None, [response.instrument_sensitivity, *response.response_stages]):
            part.input_units = _UNITS.get(part.input_units, part.input_units)
            part.output_units = _UNITS.get(part.output_units, part.output_units)


def _begin_with_first(parent: Any) -> None:
    """Let a network or station that has no start begin with the first of its members."""
    parent.start_date = parent.start_date or min((each.start_date for each in parent if each.start_date), default=None)


def as_station_xml(networks: Iterable[Any]) -> bytes:
    """Return one file for those networks, which are as ObsPy holds them and are changed."""
    from obspy.core import inventory as kinds

    merged = _merged(networks)
    for network in merged:
        for station in network:
            for channel in station:
                _complete(channel)
            _begin_with_first(station)
        _begin_with_first(network)
    file = io.BytesIO()
    with quietly():
        kinds.Inventory(merged, "Seisterm", module=f"Seisterm {__version__}", module_uri=None).write(file, "STATIONXML")
    return file.getvalue()

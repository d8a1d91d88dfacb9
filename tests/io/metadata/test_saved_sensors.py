"""The files of saved sensors."""

from seisterm.core.response import Sensor
from seisterm.io.metadata import saved_sensors


def test_even_a_plain_sensor_is_written_in_the_present_version():
    (content,) = saved_sensors.as_file("plain", Sensor(120, 0.7, 754), "").values()
    assert content.startswith(b"version = 2\n")

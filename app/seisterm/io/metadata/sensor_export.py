"""Writes a sensor's response for other programs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seisterm.core import units
from seisterm.core.errors import ParameterError
from seisterm.core.response import USABLE_SHARE, Sensor
from seisterm.core.text import excerpt, printable
from seisterm.io.metadata.conversion import as_station_xml, lone_channel
from seisterm.io.metadata.stages import NO_DIGITIZER

POLE_ZERO = (".pz", ".sacpz")
STATION_XML = (".xml",)
PLACEHOLDER_ID = "XX.STA..HHZ"


def _codes(trace_id: str | None) -> list[str]:
    codes = (trace_id or PLACEHOLDER_ID).split(".")
    are_plain = all(code.isalnum() and code.isascii() for code in codes if code)
    if len(codes) != 4 or not are_plain or not all(codes[:2] + codes[3:]):  # Only the location may be empty.
        raise ParameterError("id", f"{excerpt(trace_id or '')} is not a channel's id, such as XX.ROOF..HHZ")
    return codes


def _roots(keyword: str, roots: Sequence[complex]) -> list[str]:
    return [f"{keyword} {len(roots)}", *(f"{root.real:+.12e} {root.imag:+.12e}" for root in roots)]


def pole_zero(sensor: Sensor, name: str, trace_id: str | None) -> bytes:
    """Return a pole-zero file for displacement in metres, as SAC expects. Without an id, it fits any channel."""
    shape = sensor.shape
    notes = dict(zip(("NETWORK", "STATION", "LOCATION", "CHANNEL"), _codes(trace_id), strict=True)) if trace_id else {}
    notes |= {
        "DESCRIPTION": printable(f"{name}, {sensor.description}").replace("µ", "u"),
        "INPUT UNIT": "M",
        "OUTPUT UNIT": sensor.response.output_unit.upper(),
        "SENSITIVITY": f"{sensor.sensitivity:.12e} (M/S)",
        "A0": f"{shape.factor / sensor.sensitivity:.12e}",
    }
    lines = [f"* {key:<12}: {text}" for key, text in notes.items()]
    lines += [*_roots("ZEROS", (0, *shape.zeros)), *_roots("POLES", shape.poles), f"CONSTANT {shape.factor:.12e}", ""]
    return "\n".join(lines).encode("ascii", "replace")


def digitizer_stage(number: int, counts: float | None, frequency: float, rate: float) -> Any:
    """Return a stage, as ObsPy holds it, of so many counts a volt at `rate` Hz; or a placeholder for None.

    The validator demands that a response be sampled, and end in counts.
    """
    from obspy.core import inventory as kinds

    sampling = {
        "decimation_input_sample_rate": rate,
        "decimation_factor": 1,
        "decimation_offset": 0,
        "decimation_delay": 0,
        "decimation_correction": 0,
    }
    stage = kinds.CoefficientsTypeResponseStage(
        number, counts or 1, frequency, "V", "count", "DIGITAL", numerator=[], denominator=[], **sampling
    )
    if not counts:
        stage.name = NO_DIGITIZER
        stage.description = "The digitizer is not known. Put its counts per volt here, and into the sensitivity"
    return stage


def _obspy_response(sensor: Sensor, rate: float) -> Any:
    """Return the sensor as one stage in V/(m/s), followed by the digitizer's gain."""
    from obspy.core import inventory as kinds

    frequency = float(f"{min(max(1, 20 / sensor.period), USABLE_SHARE * rate):.2g}")
    in_volts = replace(sensor, microvolts=None).shape
    gain = math.copysign(abs(in_volts(np.array([frequency]))[0]), sensor.gain)
    shape = {
        "zeros": list(map(complex, in_volts.zeros)),
        "poles": list(map(complex, in_volts.poles)),
        "normalization_factor": in_volts.factor / gain,
    }
    counts = 1e6 / sensor.microvolts if sensor.microvolts else None
    stages = [
        kinds.PolesZerosResponseStage(1, gain, frequency, "m/s", "V", "LAPLACE (RADIANS/SECOND)", frequency, **shape),
        digitizer_stage(2, counts, frequency, rate),
    ]
    overall = kinds.InstrumentSensitivity(gain * (counts or 1), frequency, units.VELOCITY, "count")
    return kinds.Response(instrument_sensitivity=overall, response_stages=stages)


def station_xml(
    sensor: Sensor,
    name: str,
    trace_id: str | None,
    rate: float,
    orientation: tuple[float | None, float | None],
    start: int = 0,
) -> bytes:
    """Return StationXML for one channel at `rate` Hz, from the time `start` on."""
    channel_id = ".".join(_codes(trace_id)).upper()
    return as_station_xml([lone_channel(channel_id, _obspy_response(sensor, rate), name, rate, orientation, start)])

"""Simulates a station's card after a visit: two sensors on one pier, calibrations of one, and the digitizer's state."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from obspy import UTCDateTime
from obspy.core import inventory
from scipy import signal

from samples.vault import Motion, coil_response, microseism
from seisterm.core.header import Annotation, Header, RecordState
from seisterm.core.response import Sensor
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Floats, Trace
from seisterm.io.writing import save

STATION = "XX.CARD"
RATE = 10.0
QUIET = 2400  # Seconds before the first calibration.
LENGTH = 4800
REFERENCE = Sensor(120, 0.707, 1500, 2.384)  # At location 00.
TESTED = Sensor(30, 0.707, 1200, 2.384)  # At location 10, as its metadata has it.
# Each calibration's type as miniSEED names it, its start and length in seconds, and a sine's period.
SCHEDULE = (("STEP", 2500, 150, 0), ("SINE", 3000, 400, 25), ("SINE", 3550, 100, 2), ("PSEUDORANDOM", 3800, 800, 0))
_FINE = 4  # The coil's signal is made at so many times the rate.
_BEFORE, _AFTER = 40, 150  # Seconds for which the coil's monitor is recorded around a calibration.


@dataclass(frozen=True)
class Faults:
    """What is wrong with the station. The first five are of the sensor at location 10."""

    gain: float = 1.0  # Factors on what the metadata says.
    period: float = 1.0
    turn: float = 0.0  # Degrees clockwise.
    reversed: str = ""  # A component.
    mass: float = 0.0  # Volts, by which one mass drifts off its centre.
    supply: float = 0.0  # Volts, by which the supply sags.
    clock: float = 0.0  # The share of the record at whose end the clock has no lock.


def _counts(name: str, rate: float, values: Floats, start: int) -> Trace:
    return Trace.whole(f"{STATION}.{name}", rate, np.rint(values).astype(np.int32), start)


def _coil_signal(random: np.random.Generator) -> Floats:
    rate = _FINE * RATE
    coil = np.zeros(round(LENGTH * rate))
    for kind, start, length, period in SCHEDULE:
        seconds = np.arange(round(length * rate)) / rate
        if kind == "STEP":
            shape = np.ones(len(seconds))
        elif kind == "SINE":
            shape = np.sin(2 * np.pi * seconds / period)
        else:
            shape = random.choice([-1.0, 1.0], length)[seconds.astype(int)]
        coil[round(start * rate) :][: len(seconds)] = 30_000 * shape
    return coil


def _answer(coil: Floats, sensor: Sensor) -> Floats:
    count = 2 * len(coil)
    frequencies = np.maximum(np.fft.rfftfreq(count, 1 / (_FINE * RATE)), 1e-12)
    return 30 * np.fft.irfft(np.fft.rfft(coil, count) * coil_response(sensor)(frequencies))[: len(coil)]


def _marks(start: int) -> Header:
    """Flag the records of each calibration, and describe it on the first of them."""
    annotations = [Annotation(start, RecordState(1))]
    for kind, since, length, period in SCHEDULE:
        begin = start + since * SECOND
        mark = {"Type": kind, "BeginTime": iso(begin), "Duration": float(length), "InputChannel": "BC1"}
        mark |= {"SinePeriod": float(period)} if period else {}
        extra = json.dumps({"FDSN": {"Calibration": {"Sequence": [mark]}}})
        annotations += [
            Annotation(begin, RecordState(1, 1, extra)),
            Annotation(begin + 5 * SECOND, RecordState(1, 1)),
            Annotation(begin + length * SECOND, RecordState(1)),
        ]
    return Header(annotations)


def _sensors(random: np.random.Generator, faults: Faults, start: int, is_marked: bool) -> list[Trace]:
    up, north, east = (Motion.random(random, LENGTH, 0.4 * RATE, microseism) for _ in range(3))
    true = replace(TESTED, gain=TESTED.gain * faults.gain, period=TESTED.period * faults.period)
    fine = _coil_signal(random)
    coil, answer = (signal.resample_poly(each, 1, _FINE) for each in (fine, _answer(fine, true)))
    traces = []
    for location, sensor, turn in (("00", REFERENCE, 0.0), ("10", true, faults.turn)):
        motions = {"Z": up, "1": north.turned(east, turn), "2": north.turned(east, turn + 90)}
        for component, motion in motions.items():
            counts = motion.through(sensor.shape).sampled(RATE) + random.normal(random.uniform(-3e3, 3e3), 1, len(coil))
            is_driven = (location, component) == ("10", "Z")
            counts += answer * is_driven
            sign = -1 if (location, component) == ("10", faults.reversed) else 1
            trace = _counts(f"{location}.BH{component}", RATE, sign * counts, start)
            traces.append(replace(trace, header=_marks(start)) if is_driven and is_marked else trace)
    seconds = np.arange(len(coil)) / RATE
    recorded = [(seconds >= since - _BEFORE) & (seconds < since + length + _AFTER) for _, since, length, _ in SCHEDULE]
    monitor = _counts(".BC1", RATE, coil + random.standard_normal(len(coil)), start)
    return [*traces, monitor.keeping(np.any(recorded, axis=0))]


def _state(random: np.random.Generator, faults: Faults, start: int) -> list[Trace]:
    """Masses and supply in millivolts, temperature in tenths of a degree, and the clock in percent and µs."""
    course = np.linspace(0, 1, LENGTH // 10)

    def level(middle: float, spread: float, noise: float) -> Floats:
        return random.uniform(middle - spread, middle + spread) + noise * random.standard_normal(len(course))

    channels = {f"10.VM{axis}": 1000 * level(0, 0.5, 0.01) for axis in "UVW"}
    channels["10.VMV"] += 1000 * faults.mass * (0.7 + 0.3 * course)
    channels[".VEP"] = 1000 * (level(13.1, 0.4, 0.02) - faults.supply * course)
    channels[".VKI"] = 10 * (level(18, 6, 0.05) + course)
    unlocked = np.maximum(np.arange(LENGTH) - (1 - faults.clock) * LENGTH, 0)
    return [
        *(_counts(name, 0.1, values, start) for name, values in channels.items()),
        _counts(".LCQ", 1, np.where(unlocked > 0, np.maximum(60 - unlocked / 30, 10), 100), start),
        _counts(".LCE", 1, random.normal(0, 1, LENGTH) + 0.5 * unlocked, start),
    ]


def _sensor_response(sensor: Sensor) -> inventory.Response:
    assert sensor.microvolts
    shape = replace(sensor, gain=1, microvolts=None).shape
    size = float(abs(shape(np.array([1.0]))[0]))
    analogue = inventory.PolesZerosResponseStage(
        1, sensor.gain * size, 1, "m/s", "V", "LAPLACE (RADIANS/SECOND)", 1, shape.zeros, shape.poles, 1 / size
    )
    counts = 1e6 / sensor.microvolts
    decimation = {"input_sample_rate": RATE, "factor": 1, "offset": 0, "delay": 0, "correction": 0}
    digital = inventory.CoefficientsTypeResponseStage(
        *(2, counts, 1, "V", "count", "DIGITAL"),
        numerator=[1.0],
        denominator=[],
        **{f"decimation_{name}": value for name, value in decimation.items()},
    )
    whole = inventory.InstrumentSensitivity(sensor.gain * size * counts, 1, "m/s", "count")
    return inventory.Response(instrument_sensitivity=whole, response_stages=[analogue, digital])


def _metadata(since: UTCDateTime) -> inventory.Inventory:
    def channel(location: str, code: str, rate: float, **details: object) -> inventory.Channel:
        return inventory.Channel(code, location, 47, 8, 500, 0, sample_rate=rate, start_date=since, **details)

    channels = []
    for location, sensor in (("00", REFERENCE), ("10", TESTED)):
        for component, azimuth, dip in (("Z", 0, -90), ("1", 0, 0), ("2", 90, 0)):
            model = inventory.Equipment(description=f"Simulated sensor of {sensor.period:g} s")
            details = {"azimuth": azimuth, "dip": dip, "sensor": model, "response": _sensor_response(sensor)}
            channels.append(channel(location, f"BH{component}", RATE, **details))
    gauges = [*(("10", f"VM{axis}", 1000, "V") for axis in "UVW"), ("", "VEP", 1000, "V"), ("", "VKI", 10, "degC")]
    for location, code, gain, unit in gauges:
        response = inventory.Response(instrument_sensitivity=inventory.InstrumentSensitivity(gain, 0, unit, "count"))
        channels.append(channel(location, code, 0.1, response=response, types=["HEALTH"]))
    network, code = STATION.split(".")
    site = inventory.Site("Simulated vault")
    station = inventory.Station(code, 47, 8, 500, channels, site, start_date=since)
    networks = [inventory.Network(network, [station], start_date=since)]
    return inventory.Inventory(networks, "Simulated", created=since, module=None, module_uri=None)


def write_card(folder: Path, start: int, seed: int, faults: Faults, is_marked: bool = True) -> None:
    """Write the card's miniSEED files, and its StationXML, which knows of no fault."""
    random = np.random.default_rng(seed)
    folder.mkdir(exist_ok=True)
    sensors = _sensors(random, faults, start, is_marked)
    files = {"00": sensors[:3], "10": sensors[3:6], "coil": sensors[6:], "state": _state(random, faults, start)}
    for name, traces in files.items():
        save(folder / f"{STATION}.{name}.mseed", traces, "ABCDEFG", overwrite=True)
    _metadata(UTCDateTime(2020, 1, 1)).write(str(folder / "station.xml"), "STATIONXML")

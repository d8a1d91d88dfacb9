"""Stations and results for the tests of `update-metadata`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
from obspy.core import inventory as kinds

from seisterm.core.time import HOUR
from seisterm.dsp.estimates import Estimate
from seisterm.io.metadata.measurements import Measurement, MovedRoot
from seisterm.results.report_entry import ReportEntry
from seisterm.session.engine import execute
from tests.support import START, noise, state_of, trace

COUNTS = 400_000.0
HIGH = -60 + 70j
SINCE = "2024-03-01T00:00:00Z"


def corner(period, damping):
    return list(np.roots([1, 4 * np.pi * damping / period, (2 * np.pi / period) ** 2]).astype(complex))


def shape(zeros, poles, frequencies):
    s = 2j * np.pi * np.asarray(frequencies, float)
    return np.prod([s - zero for zero in zeros], axis=0) / np.prod([s - pole for pole in poles], axis=0)


def analogue(number, zeros, poles, constant, frequency=1.0, units=("m/s", "V"), in_hertz=False):
    """A stage whose value is constant·Π(s − zero)/Π(s − pole), all in rad/s."""
    size = abs(shape(zeros, poles, frequency))
    scale = 2 * np.pi if in_hertz else 1
    kind = "LAPLACE (HERTZ)" if in_hertz else "LAPLACE (RADIANS/SECOND)"
    roots = [[complex(root) / scale for root in own] for own in (zeros, poles)]
    factor = scale ** (len(zeros) - len(poles)) / size
    return kinds.PolesZerosResponseStage(number, constant * size, frequency, *units, kind, frequency, *roots, factor)


def seismometer(period=30.0, damping=0.7, gain=1500.0, **details):
    return [analogue(1, [0, 0], [*corner(period, damping), HIGH, HIGH.conjugate()], gain * abs(HIGH) ** 2, **details)]


def channel(code="HHZ", stages=None, *, rate=100.0, start="2020-01-01", end=None, serial=None, **angles):
    stages = stages or seismometer()
    frequency = stages[0].stage_gain_frequency
    sampling = {f"decimation_{name}": 0 for name in ("offset", "delay", "correction")}
    sampling |= {"decimation_input_sample_rate": rate, "decimation_factor": 1, "numerator": [], "denominator": []}
    digitizer = kinds.CoefficientsTypeResponseStage(
        len(stages) + 1, COUNTS, frequency, "V", "count", "DIGITAL", **sampling
    )
    value = COUNTS * np.prod([stage.stage_gain for stage in stages])
    overall = kinds.InstrumentSensitivity(value, frequency, stages[0].input_units, "count")
    return kinds.Channel(
        code,
        "",
        *(0, 0, 0, 0),
        **({"azimuth": 90 if code[2] in "E2" else 0, "dip": -90 if code[2] == "Z" else 0} | angles),
        sample_rate=rate,
        start_date=obspy.UTCDateTime(start),
        end_date=end and obspy.UTCDateTime(end),
        sensor=kinds.Equipment(description="simulated", serial_number=serial),
        response=kinds.Response(instrument_sensitivity=overall, response_stages=[*stages, digitizer]),
    )


def write_station(*channels, name="station.xml", code="TEST"):
    station = kinds.Station(code, 0, 0, 0, channels=list(channels), start_date=obspy.UTCDateTime(2010, 1, 1))
    kinds.Inventory([kinds.Network("XX", [station])], "simulated").write(name, format="STATIONXML")
    return Path(name)


def measured(id="XX.TEST..HHZ", test="fit-response", is_sound=True, start=START, **values):
    """A plain number has an interval of 0.1%."""
    for name in values.keys() & {"period", "damping", "gain", "azimuth"}:
        if not isinstance(values[name], Estimate):
            values[name] = Estimate(values[name], values[name] / 1000)
    return Measurement(id, test, start, start + HOUR, is_sound, **values)


def with_results(state, *measurements):
    return replace(state, results=tuple(ReportEntry(m.test, "Test", [], measurements=[m]) for m in measurements))


def after_tests(*measurements, attaching="metadata station.xml"):
    """The state with a trace of each measured channel, its metadata and those results."""
    starts = {each.id: (each.start - START) / 1e9 for each in measurements}
    traces = [trace(np.rint(100 * noise(200)), id=id, start=start) for id, start in starts.items()]
    return with_results(execute(state_of(*traces), attaching).state, *measurements)


def with_several_results():
    write_station(channel(), channel("BHZ"))
    roots = tuple(MovedRoot("pole", old, 1.1 * old) for old in (HIGH, HIGH.conjugate()))
    return after_tests(
        measured(period=33.0, damping=0.72),
        measured(test="fit-poles", roots=roots),
        measured(test="compare", is_sound=False, gain=1400.0, gain_unit="V/(m/s)"),
    )


def update(*measurements, options=f"from={SINCE}", attaching="metadata station.xml"):
    return execute(after_tests(*measurements, attaching=attaching), f"update-metadata new.xml {options}")


def epochs(code="HHZ", name="new.xml"):
    stations = [station for network in obspy.read_inventory(name) for station in network]
    return [each for station in stations for each in station if each.code == code]


def evaluated(epoch, frequencies, output="VEL"):
    return epoch.response.get_evalresp_response_for_frequencies(np.asarray(frequencies, float), output)

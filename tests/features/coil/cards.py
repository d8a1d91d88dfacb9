"""Simulates what a station records around its calibrations: several components, a neighbour, marks and flags."""

import json
from dataclasses import replace

import numpy as np
from scipy import signal

from seisterm.core.header import Annotation, Header, RecordState
from seisterm.core.time import SECOND, iso
from tests.features.health.station_days import RATE, day
from tests.support import START, noise, trace


def at(seconds):
    return START + round(seconds * SECOND)


def ground(count, seed):
    """A microseism of some hundred counts, over white noise."""
    sections = signal.butter(2, [0.1, 0.3], "bandpass", fs=RATE, output="sos")
    return 2000 * signal.sosfilt(sections, noise(count, [seed, 1])) + 30 * noise(count, [seed, 2])


def station(*parts, driven="Z", seed=0, monitor_noise=0, **details):
    """The monitor, the three components of sensor 00, and the vertical of sensor 10, which is never driven.

    What is not driven still gets a little of the answer, as through a cable or a tilted axis.
    """
    coil, output = day(*parts, seed=seed, noise=0, **details)
    count = len(output.samples)
    shares = {f"00.BH{code}": 1 if code in driven else 0.02 for code in "ZNE"} | {"10.BHZ": 0.001}
    motions = [ground(count, 10 * seed + number) for number in (0, 1, 2, 0)]
    sensors = [
        trace(np.rint(share * output.samples + motion + 10 * noise(count, n)).astype(np.int32), RATE, f"XX.TEST.{name}")
        for n, ((name, share), motion) in enumerate(zip(shares.items(), motions, strict=True))
    ]
    monitor = coil.samples + monitor_noise * noise(len(coil.samples), seed)
    return [coil.with_samples(np.rint(monitor).astype(np.int32)), *sensors]


def mark(kind, second, duration, **more):
    return {"Type": kind, "BeginTime": iso(at(second)), "Duration": duration, "InputChannel": "BC0"} | more


def abort(second):
    return {"Type": "ABORT", "EndTime": iso(at(second))}


def announcing(*entries, flags=0):
    return RecordState(1, flags, json.dumps({"FDSN": {"Calibration": {"Sequence": list(entries)}}}))


def annotated(record, *changes):
    """From pairs of a second and the records' state from then on."""
    first = Annotation(record.start, RecordState(1))
    return replace(record, header=Header([first, *(Annotation(at(second), state) for second, state in changes)]))


def marked(record, *entries):
    """Each mark is on a record of its own, long before its time."""
    states = [state for entry in entries for state in (announcing(entry), RecordState(1))]
    return annotated(record, *((4 * (number + 1), state) for number, state in enumerate(states)))

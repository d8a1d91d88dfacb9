"""Calibrations that are weak, or have little rest before them."""

import numpy as np
import pytest
from scipy import signal

from seisterm.core.time import SECOND
from seisterm.features.coil.calibrations import find_calibrations
from tests.support import START, noise, state_of, trace


def found(drive, rate, period, peak=1000, coil_from=0):
    """Each calibration's kind and second. A step's answer peaks at so many times the microseism's rms."""
    omega = 2 * np.pi / period
    answer = signal.lfilter(*signal.bilinear([omega / 0.456, 0], [1, 1.414 * omega, omega**2], rate), drive)
    ground = signal.sosfilt(signal.butter(2, [0.1, 0.3], "bandpass", fs=rate, output="sos"), noise(len(drive)))
    sensor = trace(100 * (peak * answer + ground / ground.std()), rate, "XX.TEST.00.BHZ")
    coil = trace(1e4 * drive, rate, "XX.TEST.00.BC0").part(slice(coil_from * rate, len(drive)))
    listed = find_calibrations(state_of(coil, sensor).workspace.by_letter)
    return [(each.kind, pytest.approx((each.start - START) / SECOND, abs=2)) for each in listed]


def levels(rate, *seconds):
    """Off and on in turn, for so many seconds each."""
    return np.repeat(np.arange(len(seconds)) % 2.0, np.array(seconds) * rate)


def telegraph(holds, samples):
    return np.repeat(np.sign(noise(holds, 1)), samples)


def test_a_step_at_the_very_start_of_the_record():
    assert found(levels(1, 40, 600, 3000), 1, 120) == [("step", 40)]


def test_a_monitor_that_is_recorded_from_just_before_a_step():
    drive = np.concatenate([levels(2, 1000, 480, 500), telegraph(2400, 2), np.zeros(2000)])
    assert found(drive, 2, 120, coil_from=990) == [("step", 1000), ("random", 1980)]


def test_a_step_shortly_before_a_slow_telegraph_signal():
    drive = np.concatenate([levels(20, 600, 480, 180), telegraph(300, 120), np.zeros(12000)])
    assert found(drive, 20, 120) == [("step", 600), ("random", 1260)]


@pytest.mark.parametrize(("peak", "expected"), [(20, [("step", 600)]), (0, [])])
def test_a_weak_step_that_is_soon_released(peak, expected):
    assert found(levels(10, 600, 60, 600), 10, 20, peak) == expected

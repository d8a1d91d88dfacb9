"""`tap` on simulated taps."""

from dataclasses import replace

import numpy as np
import pytest

from seisterm.core.errors import SeistermError
from tests.accuracy.state_draws import gain
from tests.accuracy.tap_draws import CASES, outcome, tapped
from tests.support import noise, report, trace


def motions(*traces, script="tap"):
    return [row["motion"] for row in report(script, *traces).as_json()["rows"]]


@pytest.mark.parametrize("case", CASES)
def test_the_first_motion_is_never_wrong_and_a_strong_one_is_read(case):
    outcomes = [outcome(seed, **CASES[case]) for seed in range(12)]
    assert "wrong" not in outcomes
    assert CASES[case]["size"] < 100 or "rise" in CASES[case] or outcomes.count("right") >= 10


def test_a_filters_ringing_before_the_onset_is_not_the_first_motion():
    misleading = 0
    for seed in range(10):
        samples, rate = tapped(seed, 1, 1e4, pitch=(0.3, 0.45))
        changes = samples - 5000
        misleading += changes[np.flatnonzero(np.abs(changes) > 500)[0]] < 0
        assert motions(trace(samples, rate)) == ["up"]
    assert misleading >= 3


@pytest.mark.parametrize(
    ("code", "details", "positive", "negative"),
    [
        ("HHZ", {}, "up", "down"),
        ("HHZ", {"dip": 90.0}, "down", "up"),
        ("HHZ", {"response": gain("m/s", -1e9)}, "down", "up"),
        ("HHN", {}, "north", "south"),
        ("HHE", {}, "east", "west"),
        ("HH1", {}, "+", "−"),
        ("HH1", {"azimuth": 356.0, "dip": 0.0}, "north", "south"),
        ("HH2", {"azimuth": 215.0, "dip": 0.0}, "towards 215°", "towards 35°"),
        ("HHU", {"azimuth": 90.0, "dip": -35.3}, "+", "−"),
    ],
)
def test_the_direction_follows_dip_and_azimuth(code, details, positive, negative):
    for sign, expected in ((1, positive), (-1, negative)):
        assert motions(trace(*tapped(0, sign, 1e3), id=f"XX.TEST..{code}", **details)) == [expected]


def test_the_latest_tap_counts_and_a_component_that_missed_it_is_unclear():
    (first, rate), (second, _) = tapped(0, 1, 1e3), tapped(0, -1, 1e3)
    ramp = np.linspace(0, 1, len(first))  # So that they join without a step.
    second = second + (first[-1] - second[0]) * (1 - ramp)
    vertical = trace(np.append(first, second).astype(np.int32), rate)
    quiet = replace(trace((10 * noise(2 * len(first))).astype(np.int32), rate), id="XX.TEST..HHN")
    assert motions(vertical, quiet) == ["down", "unclear"]
    assert motions(vertical, script="tap to=12") == ["up"]
    assert motions(vertical, script="bandpass 1 5 zerophase=yes; tap") == ["down"]


def test_without_a_tap_it_refuses():
    with pytest.raises(SeistermError, match="no tap stands out"):
        report("tap", trace(noise(30_000)))
    with pytest.raises(SeistermError, match="20 Hz or more"):
        report("tap", trace(noise(), 1.0))


def test_a_peak_of_the_noise_a_second_before_a_tap_is_not_its_onset():
    samples = noise(3000)
    samples[1900:1904] += 4
    since = np.arange(1000) / 100
    samples[2000:] -= 300 * np.exp(-since / 0.35) * np.sin(2 * np.pi * 12 * since)
    assert motions(trace(samples, dip=-90.0)) == ["down"]

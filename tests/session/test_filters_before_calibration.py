"""A filter in a trace's history is no part of the sensor."""

import numpy as np
import pytest
from scipy import signal

import seisterm
from seisterm.core.errors import SeistermError
from seisterm.language.registry import commands
from tests.features.test_sweep import SCENES, numbers_in, records
from tests.support import after, cli, noise, report, run, same, trace, warned

PERIOD, DAMPING = 1.02, 0.65
TIME = np.arange(12_000) / 50
COIL = signal.sosfilt(signal.butter(6, 5, fs=50, output="sos"), noise(12_000)) * (TIME > 5)
OMEGA = 2 * np.pi / PERIOD
ANSWER = signal.lsim(([1, 0], [1, 2 * DAMPING * OMEGA, OMEGA**2]), COIL, TIME)[1]
CALIBRATION = trace(1e6 * ANSWER + 20 * noise(12_000, 1), 50), trace(1e5 * COIL, 50, "XX.TEST..BC0")
GROUND = 1000 * noise(40_000, 2)
SIDE_BY_SIDE = trace(GROUND + noise(40_000, 3), 20), trace(GROUND / 2 + noise(40_000, 4), 20, "XX.TEST.10.HHZ")
SHAPING = [
    "highpass 0.3 on=A",
    "lowpass 2 on=B",
    "hp 1",
    "fir highpass 0.5 on=A; smooth 9 on=B",
    "detrend 5; taper 0.3 on=A",
    "cr-highpass 0.2 on=B",
    "integrate rc 1 on=A",
]


@pytest.mark.parametrize("shaping", SHAPING)
def test_period_and_damping(shaping):
    outcome = run(f"{shaping}; fit-response A B", *CALIBRATION)
    found = outcome.reports[0][1].summary
    assert (found["period"], found["damping"]) == pytest.approx((PERIOD, DAMPING), rel=2e-3)
    assert not warned(outcome)
    assert all(map(same, outcome.state.workspace.traces, after(shaping, *CALIBRATION)))


@pytest.mark.parametrize(
    "later", ["", "cut 100 1900; decimate 2", "decimate 2 none", "reverse-sign; pick P 5; cut P end"]
)
def test_a_gain_with_other_steps_after_the_filter(later):
    outcome = run(f"demean; highpass 2 on=B; {later}; compare A B gain=1500", *SIDE_BY_SIDE)
    analysis = outcome.reports[0][1]
    assert analysis.summary["generator_constant"] == pytest.approx(750, rel=1e-3)
    assert "reversed" not in analysis.as_csv() and not warned(outcome)
    assert "Left out of B, as no part of the sensor: HP 2" in analysis.as_csv()


@pytest.mark.parametrize("name", [each.name for each in commands() if each.calibrates and each.is_test])
def test_every_calibration_gives_the_same_as_without(name):
    line, prelude, files = SCENES[name]
    traces = records(files)
    plain = report(f"{prelude}; {line}", *traces)
    filtered = report(f"{prelude}; highpass {traces[0].rate / 50} on=A; {line}", *traces)
    assert numbers_in(filtered.findings()) == numbers_in(plain.findings()) != []


def test_in_a_script_that_forgets_earlier_results():
    run("save pair.mseed", *SIDE_BY_SIDE)
    printed = cli(
        "run pair.mseed --json -e 'demean; lp 1 on=A; cut 10 1990; reverse-sign; compare A B gain=1500; stats'"
    )
    assert printed.json["reports"][0]["generator_constant"] == pytest.approx(750, rel=1e-3)


def test_in_python_over_two_calls():
    filtered = seisterm.run(SIDE_BY_SIDE, "demean; cut 10 1990; highpass 2 on=B")
    (result,) = seisterm.analyse(filtered, "compare A B gain=1500")
    assert result.values["generator_constant"] == pytest.approx(750, rel=1e-3)


def gain_of(stream):
    return seisterm.analyse(seisterm.from_obspy(stream), "compare A B gain=1500")[0].values["generator_constant"]


@pytest.mark.parametrize("options", [{"freq": 2}, {"freq": np.float64(1.5), "corners": 2, "zerophase": True}])
def test_a_filter_of_obspys_is_made_to_cancel(options):
    stream = seisterm.to_obspy(SIDE_BY_SIDE)
    stream[1].filter("highpass", **options)
    assert gain_of(stream) == pytest.approx(750, rel=1e-3)


def test_so_is_our_own_after_a_trip_through_obspy():
    assert gain_of(seisterm.to_obspy(seisterm.run(SIDE_BY_SIDE, "highpass 2 on=A"))) == pytest.approx(750, rel=1e-3)


@pytest.mark.filterwarnings("ignore::UserWarning")  # The fits are poor too, and say so before the refusal.
def test_one_that_cannot_be_is_refused():
    stream = seisterm.to_obspy(SIDE_BY_SIDE)
    stream[1].filter("lowpass_cheby_2", freq=2)
    with pytest.raises(SeistermError, match="B was filtered before it came here"):
        gain_of(stream)
    answer = seisterm.to_obspy(trace(1e6 * signal.lsim(([1, 0], [1, 8, 38]), TIME > 5, TIME)[1] + noise(12_000), 50))
    with pytest.raises(SeistermError, match="give the unfiltered record"):
        seisterm.analyse(seisterm.from_obspy(answer.filter("highpass", freq=0.01)), "fit-response A step=yes")

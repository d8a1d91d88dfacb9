"""`process`, against SciPy's filters and simulated ground motion."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, signal

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from tests.earthquakes import FAULTS, quake, sensor, simulated, two_events
from tests.support import START, after, gappy, noise, report, run, said, same, trace, warned

ACCELERATION = {"unit": "m/s^2", "id": "XX.TEST..HNE"}


def integrals(acceleration):
    velocity = integrate.cumulative_trapezoid(acceleration.samples, dx=1 / acceleration.rate, initial=0)
    return velocity, integrate.cumulative_trapezoid(velocity, dx=1 / acceleration.rate, initial=0)


def corners(processed):
    return [each.corners[:2] for each in processed.corrections]


@pytest.mark.parametrize("order", [2, 4, 7])
def test_given_corners_are_scipys_butterworth_forward_and_backward(order):
    truth = quake(0)
    (processed,) = after(f"process 0.4 20 order={order}", trace(truth + 0.3, **ACCELERATION))
    expected = np.pad(truth, 20_000)
    for kind, corner in (("highpass", 0.4), ("lowpass", 20)):
        expected = signal.sosfiltfilt(signal.butter(order, corner, kind, fs=100, output="sos"), expected)
    assert (processed.start, processed.unit) == (START, "m/s^2")
    assert processed.samples == pytest.approx(expected[20_000:-20_000], abs=1e-5)


@pytest.mark.parametrize(("frequency", "line"), [(2, "process 2 none"), (10, "process none 10")])
def test_a_corner_lies_six_decibels_down(frequency, line):
    time = np.arange(8000) / 100
    tone = np.cos(2 * np.pi * frequency * time) * np.exp(-(((time - 40) / 8) ** 2))
    assert after(line, trace(tone, **ACCELERATION))[0].samples.max() == pytest.approx(0.5, rel=0.005)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("seed", range(3))
def test_the_integrals_start_and_end_at_rest(fault, seed):
    record = simulated(seed, [fault])
    raw = trace(record.recorded, record.rate, **ACCELERATION)
    (processed,) = after("process", raw)
    (row,) = report("intensity", raw).findings()["rows"]
    for series, peak in zip(integrals(processed), (row["pgv"], row["pgd"]), strict=True):
        assert abs(series[-1]) < 1e-6 * peak
        assert np.abs(series).max() == pytest.approx(peak, rel=0.05)


def test_a_record_with_enough_quiet_keeps_its_times_and_one_without_gains_some():
    raw = sensor()[0]
    (whole,) = after("process", raw)
    assert (whole.start, whole.end) == (raw.start, raw.end)
    late = raw.part(slice(2100, 7000))
    (padded,) = after("process 0.2", late)
    assert (late.start - padded.start, padded.end, padded.gaps) == (2.5 * SECOND, late.end, 0)


def test_the_horizontals_share_the_corners_of_the_noisier_and_can_be_rotated():
    east, north, vertical = sensor()
    north = north.with_samples(north.samples + 0.01 * noise(len(north.samples)))
    alone = [corners(after("process", each)[0]) for each in (east, north, vertical)]
    assert alone[0] != alone[1]
    assert [corners(each) for each in after("process", east, north, vertical)] == [alone[1], alone[1], alone[2]]
    rows = report("process; rotate 30; intensity", east, north).findings()["rows"]
    assert {(row["highpass"], row["lowpass"]) for row in rows} == set(alone[1])


def test_a_p_pick_is_the_onset_and_one_that_is_given_comes_first():
    east, _, vertical = sensor()

    def onset(script):
        return (after(script, east, vertical)[0].corrections[0].onset - START) / SECOND

    assert onset("process") == pytest.approx(20, abs=0.3)
    assert onset("pick P 18 on=B; process") == 18
    assert onset("pick P 18 on=B; process onset=15") == 15
    with pytest.raises(SeistermError, match="lies outside A"):
        run("process onset=500", east)


def test_running_it_again_starts_from_the_raw_record_and_leaves_one_step():
    raw = sensor()[0]
    outcome = run("process 1 5; process 2 5; process 0.2 30", raw)
    (again,) = outcome.state.workspace.traces
    assert same(again, after("process 0.2 30", raw)[0])
    assert outcome.state.history.lines == ["process highpass=0.2 lowpass=30 onset=auto order=4 on=A"]
    assert again.processing == "process 0.2–30"
    assert same(after("process 1 5; process 2 5; undo", raw)[0], raw)


def test_running_it_again_keeps_what_was_done_in_between():
    raw = sensor()[0]
    (picked,) = after("process 1 5; pick S 25; set name=roof; process 0.2 30", raw)
    assert same(picked, after("process 0.2 30", raw)[0])
    assert (picked.id, list(picked.picks)) == ("roof", ["S"])
    once, doubled = (
        after(script, raw)[0].samples for script in ("process .2 30", "process .2 30; A=2*A; process .2 30")
    )
    assert np.abs(doubled).max() == pytest.approx(2 * np.abs(once).max(), rel=0.02)
    assert after("process; set azimuth=10; process 0.3", raw)[0].azimuth == 10


def test_each_event_has_its_own_corners_and_an_onset_chooses_the_event():
    raw = two_events()
    first, second = corners(after("process", raw)[0])
    assert first != second
    assert corners(after("process; process 0.7 9 onset=3620", raw)[0]) == [first, (0.7, 9)]
    assert corners(after("process 0.5 8 onset=20; process 0.7 9 onset=3620", raw)[0]) == [(0.5, 8), (0.7, 9)]


def test_no_sample_beside_a_gap_is_lost():
    samples = sensor()[0].samples
    raw = gappy((0, samples[:500]), (6, samples[600:]), **ACCELERATION)
    outcome = run("process", raw)
    (processed,) = outcome.state.workspace.traces
    assert (processed.starts.tolist(), len(processed.samples)) == (raw.starts.tolist(), len(raw.samples))
    assert not warned(outcome)


def test_a_record_with_no_usable_band_says_so():
    quiet = trace(1e-3 * noise(6000), unit="m/s^2", id="XX.QUIET..HNZ")
    with pytest.raises(SeistermError, match=r"XX\.QUIET\.\.HNZ has no usable band.*give highpass="):
        run("process", quiet)
    outcome = run("process", quiet, *sensor())
    assert "XX.QUIET..HNZ has no usable band" in warned(outcome)
    assert "above 0.0" in said(outcome)
    assert corners(after("process 1", quiet)[0]) == [(1, None)]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("process 5 2", "must be above the high-pass"),
        ("process lowpass=0.03", "give highpass= too"),
        ("process 60", "Nyquist"),
        ("process soon", "soon"),
        ("cut 0 0.2; process", "too short"),
        ("set unit=counts; process", "needs acceleration"),
    ],
)
def test_what_cannot_be_done_is_named(line, words):
    with pytest.raises(SeistermError, match=words):
        run(line, sensor()[0])


def test_a_trace_that_is_no_acceleration_is_left_as_it_is():
    east = sensor()[0]
    mass = replace(east, id="XX.TEST..VM1", unit="V")
    outcome = run("process", east, mass)
    assert same(outcome.state.workspace.traces[1], mass)
    assert "Left as they are" in said(outcome)

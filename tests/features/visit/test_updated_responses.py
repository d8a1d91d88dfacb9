"""The numbers of a new epoch, as ObsPy evaluates them, against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from obspy.core import inventory as kinds

from seisterm.core.errors import SeistermError
from seisterm.core.time import parse_iso
from seisterm.dsp.estimates import Estimate
from seisterm.io.metadata.measurements import MovedRoot
from tests.features.visit.stations import (
    COUNTS,
    HIGH,
    SINCE,
    analogue,
    channel,
    corner,
    epochs,
    evaluated,
    measured,
    seismometer,
    shape,
    update,
    write_station,
)
from tests.station_rules import added_faults, faults_of
from tests.support import OBSPY, noise, reference, run, trace, warned

FREQUENCIES = np.geomspace(1e-3, 30, 25)
PAIR = [HIGH, HIGH.conjugate()]
CONSTANT = 1500 * abs(HIGH) ** 2
OLD = corner(30, 0.7)
VOLTS = ("V", "V")


def closed_form(period, damping, gain=1500.0, high=HIGH):
    s, omega = 2j * np.pi * FREQUENCIES, 2 * np.pi / period
    low_pass = abs(high) ** 2 / (s - high) / (s - high.conjugate())
    return COUNTS * gain * s**2 / (s**2 + 2 * damping * omega * s + omega**2) * low_pass


def moved(before, after):
    return MovedRoot("pole", before, after), MovedRoot("pole", before.conjugate(), after.conjugate())


def hold_to_itself(epoch, tolerance=2e-6):
    """Each changed stage is normalised, and the sensitivity is what the stages give."""
    overall = epoch.response.instrument_sensitivity
    gain = abs(evaluated(epoch, [overall.frequency], "DEF")[0])
    assert abs(overall.value) == pytest.approx(gain, rel=tolerance)
    stage = epoch.response.response_stages[0]
    frequency = stage.normalization_frequency / (2 * np.pi if "HERTZ" in stage.pz_transfer_function_type else 1)
    assert abs(stage.normalization_factor * shape(stage.zeros, stage.poles, frequency)) == pytest.approx(1, rel=1e-6)


def attach_again(id="XX.TEST..HHZ", start=0.0, rate=100.0):
    outcome = run("metadata new.xml", trace(np.rint(100 * noise(200)), rate, id, start))
    assert warned(outcome) == ""
    return outcome.state.workspace.traces[0].response


WAYS_TO_WRITE_ONE_SENSOR = {
    "plain": lambda: seismometer(),
    "in Hz": lambda: seismometer(in_hertz=True),
    "gain at the corner": lambda: seismometer(frequency=0.03),
    "gain at the high poles": lambda: seismometer(frequency=15),
    "displacement": lambda: [analogue(1, [0, 0, 0], OLD + PAIR, CONSTANT, units=("m", "V"))],
    "acceleration": lambda: [analogue(1, [0], OLD + PAIR, CONSTANT, units=("m/s**2", "V"))],
    "two stages": lambda: [analogue(1, [0, 0], OLD, 1500), analogue(2, [], PAIR, abs(HIGH) ** 2, 1, VOLTS, True)],
    "overdamped": lambda: seismometer(damping=1.8),
    "a corner in two stages": lambda: [
        analogue(1, [0], [corner(30, 1.5)[0], *PAIR], CONSTANT),
        analogue(2, [0], [corner(30, 1.5)[1]], 1, 1, VOLTS, True),
    ],
}


@pytest.mark.parametrize("damping", [0.62, 1.3])
@pytest.mark.parametrize("way", WAYS_TO_WRITE_ONE_SENSOR)
def test_a_moved_corner_leaves_the_generator_constant(way, damping):
    write_station(channel(stages=WAYS_TO_WRITE_ONE_SENSOR[way]()))
    assert warned(update(measured(period=34.0, damping=damping))) == ""
    _, new = epochs()
    assert_allclose(evaluated(new, FREQUENCIES), closed_form(34, damping), rtol=5e-6)
    hold_to_itself(new)
    assert added_faults("station.xml", "new.xml") == set()
    assert attach_again().doubts == ()


@pytest.mark.parametrize("way", WAYS_TO_WRITE_ONE_SENSOR)
def test_corner_high_poles_and_gain_of_three_tests_go_into_one_epoch(way):
    write_station(channel(stages=WAYS_TO_WRITE_ONE_SENSOR[way]()))
    high = -50 + 90j
    update(
        measured(period=28.0, damping=0.75),
        measured(test="fit-poles", roots=moved(HIGH, high)),
        measured(test="compare", gain=1400 * COUNTS, gain_unit="counts/(m/s)"),
    )
    _, new = epochs()
    # The high poles raise the gain by 0.2% at 1 Hz, which is still the flat band.
    assert_allclose(evaluated(new, FREQUENCIES), closed_form(28, 0.75, 1400, high), rtol=2.5e-3)
    hold_to_itself(new)
    assert [comment.value.split(", ")[1].split()[0] for comment in new.comments] == [
        "fit-response",
        "fit-poles",
        "compare",
    ]


def test_high_poles_alone_leave_the_gain_at_its_frequency():
    write_station(channel(stages=seismometer(frequency=0.1)))
    update(measured(test="fit-poles", roots=moved(HIGH, -34 + 69j)))
    old, new = epochs()
    assert new.response.instrument_sensitivity.value == pytest.approx(old.response.instrument_sensitivity.value)
    assert_allclose(evaluated(new, FREQUENCIES), closed_form(30, 0.7, high=-34 + 69j), rtol=1e-4)


def test_a_geophones_gain_in_volts_is_that_of_its_flat_band():
    write_station(channel(stages=[analogue(1, [0, 0], corner(1, 0.7), 170)]))
    table = update(measured(test="dispcal", gain=160.0, gain_unit="V/(m/s)")).reports[0][1]
    assert table.findings()["rows"][0]["old"] == pytest.approx(170)
    _, new = epochs()
    assert_allclose(evaluated(new, FREQUENCIES), 160 * COUNTS * shape([0, 0], corner(1, 0.7), FREQUENCIES), rtol=1e-6)
    hold_to_itself(new)


@pytest.mark.parametrize(("gain", "other"), [(1400.0, ""), (32 * 1400.0, ""), (32 * 1400.0, "XX.TEST.10.HHZ")])
def test_a_gain_in_volts_may_be_before_or_after_an_amplifier(gain, other):
    write_station(channel(stages=[analogue(1, [0, 0], OLD, 1500), kinds.ResponseStage(2, 32, 1.0, "V", "V")]))
    update(measured(gain=gain, gain_unit="V/(m/s)", reference=other))
    gains = [stage.stage_gain for stage in epochs()[1].response.response_stages]
    assert gains == pytest.approx([1400, 32, COUNTS], rel=1e-4)


def test_an_accelerometer_keeps_its_gain_at_zero_frequency():
    poles = corner(0.02, 0.7)
    write_station(channel("HNZ", [analogue(1, [], poles, 2 * abs(poles[0]) ** 2, units=("m/s**2", "V"))]))
    outcome = update(
        measured("XX.TEST..HNZ", period=0.025, damping=0.6),
        measured("XX.TEST..HNZ", "compare", gain=3.0, gain_unit="V/(m/s)"),
    )
    assert "gives no gain in V/(m/s)" in warned(outcome)
    expected = 2 * COUNTS * (2 * np.pi / 0.025) ** 2 * shape([], corner(0.025, 0.6), FREQUENCIES)
    assert_allclose(evaluated(epochs("HNZ")[1], FREQUENCIES, "ACC"), expected, rtol=5e-6)


@pytest.mark.parametrize("in_hertz", [False, True])
def test_the_corners_poles_carry_the_tests_intervals(in_hertz):
    write_station(channel(stages=seismometer(in_hertz=in_hertz)))
    update(measured(period=Estimate(20, 0.2), damping=Estimate(0.6, 0.012)))
    pole = epochs()[1].response.response_stages[0].poles[0]
    omega = 1 / 20 if in_hertz else 2 * np.pi / 20
    assert pole.real.upper_uncertainty == pytest.approx(omega * np.hypot(0.006, 0.012), rel=0.04)
    assert pole.imag.lower_uncertainty == pytest.approx(omega * np.hypot(0.008, 0.009), rel=0.04)


def test_a_wrong_normalisation_factor_is_not_carried_on():
    stages = seismometer()
    stages[0].normalization_factor *= 3
    write_station(channel(stages=stages))
    assert warned(update(measured(period=34.0, damping=0.6))) == ""
    assert_allclose(evaluated(epochs()[1], FREQUENCIES), closed_form(34, 0.6), rtol=5e-6)
    attach_again()


def test_only_a_measured_gain_settles_a_contradiction():
    wrong = channel()
    wrong.response.instrument_sensitivity.value *= 2
    write_station(wrong)
    assert "disagree as before" in warned(update(measured(period=30.3)))
    assert epochs()[1].response.instrument_sensitivity.value == pytest.approx(3000 * COUNTS, rel=2e-3)
    assert warned(update(measured(gain=2900 * COUNTS, gain_unit="counts/(m/s)"), options="overwrite=yes")) == ""
    assert attach_again().sensitivity == pytest.approx(2900 * COUNTS, rel=1e-4)


def test_a_response_that_ignores_its_stages_gain_is_refused():
    result = measured("BN.WR0..SHZ", start=parse_iso("1997-01-01"), gain=0.3, gain_unit="counts/(m/s)")
    source = OBSPY / "io/xseed/tests/data/RESP.BN.WR0..SHZ"  # Its only stage has the number 0.
    with pytest.raises(SeistermError, match="SHZ: its response does not follow"):
        update(result, options=f"source={source}", attaching="")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_reversed_sensor_is_told_by_its_orientation(sign):
    write_station(*(channel(code, seismometer(gain=sign * 1500)) for code in ("HHZ", "HHN", "HHE")))
    turn = 90 - 90 * sign
    results = (
        measured(test="compare", dip=90.0 * sign),
        measured("XX.TEST..HHN", "orient", azimuth=Estimate(181.5 + turn, 0.3)),
        measured("XX.TEST..HHE", "orient", azimuth=Estimate(91.5 + turn, 0.3)),
    )
    assert warned(update(*results)) == ""
    angles = [(new.azimuth, new.dip) for new in (epochs(code)[1] for code in ("HHZ", "HHN", "HHE"))]
    assert angles == [(0, 90), (181.5, 0), (91.5, 0)]
    assert epochs("HHN")[1].azimuth.upper_uncertainty == 0.3
    assert all(old.response == new.response for old, new in map(epochs, ("HHZ", "HHN")))
    assert faults_of("new.xml") == set()


def test_an_azimuth_far_from_its_code_is_written_as_it_is_with_a_warning():
    write_station(channel("HHN"), channel("HH2", azimuth=None, dip=None))
    outcome = update(measured("XX.TEST..HHN", azimuth=351.0), measured("XX.TEST..HH2", azimuth=359.999))
    assert warned(outcome).count("over 5°") == 1
    assert "named HH1" in warned(outcome)
    assert epochs("HHN")[1].azimuth == 351
    assert (epochs("HH2")[1].azimuth, epochs("HH2")[1].dip) == (0, 0)
    assert {fault.rule for fault in added_faults("station.xml", "new.xml")} == {332}


def ratio_of_corners(old_poles, period, damping, frequencies):
    return shape([], corner(period, damping), frequencies) / shape([], old_poles, frequencies)


@pytest.mark.parametrize("name", ["IUANMO.xml", "IUANMO.dataless", "IUANMO.resp"])
def test_a_real_station_in_each_format(name):
    source = OBSPY / "signal/tests/data" / name
    result = measured("IU.ANMO.00.LHZ", start=parse_iso("2010-01-01"), period=340.0, damping=1.9)
    outcome = update(result, options="", attaching=f"metadata {source}")
    assert ("position" in warned(outcome)) if name.endswith("resp") else warned(outcome) == ""
    (before,) = epochs("LHZ", source)
    old, new = epochs("LHZ")
    frequencies = np.geomspace(1e-3, 0.3, 12)
    low = sorted(before.response.response_stages[0].poles, key=abs)[:2]
    assert_allclose(evaluated(old, frequencies), evaluated(before, frequencies), rtol=1e-12)
    expected = evaluated(before, frequencies) * ratio_of_corners(low, 340, 1.9, frequencies)
    assert_allclose(evaluated(new, frequencies), expected, rtol=2e-4)
    hold_to_itself(new)
    assert (new.end_date, new.azimuth, new.dip) == (before.end_date, 0, -90)
    assert new.elevation == (0 if name.endswith("resp") else 1671)
    assert (added_faults(source, "new.xml") if name.endswith("xml") else faults_of("new.xml")) == set()


def test_a_nominal_response_becomes_the_measured_channels_first_epoch():
    result = measured("IU.MAJO.00.EHZ", "fit-poles", roots=moved(-39.18 + 49.12j, -34 + 69j))
    outcome = update(result, attaching=f"metadata {reference('coil-random/STS-1.resp')} match=no")
    assert "position" in warned(outcome)
    (only,) = epochs("EHZ")
    assert (only.start_date, only.sample_rate) == (SINCE, 100)
    assert only.response.response_stages[0].poles[2] == -34 + 69j
    assert attach_again("IU.MAJO.00.EHZ").sensitivity == pytest.approx(4.02653e9, rel=1e-5)
    assert faults_of("new.xml") == set()


@pytest.mark.parametrize(
    ("name", "id", "unit", "streams"),
    [
        ("calibration-day/station.xml", "IU.MAJO.00.BHZ", "counts/(m/s)", ["BHZ", "EHZ"]),
        ("local-network/BK.BRIB.xml", "BK.BRIB.01.HHZ", "counts/(m/s)", ["BHZ", "HHZ"]),
        ("local-network/NC.CTA.xml", "NC.CTA..HNZ", "counts/(m/s^2)", ["HNZ"]),
    ],
)
def test_a_data_centres_file(name, id, unit, streams):
    source = reference(name)
    (before,) = epochs(id[-3:], source)
    gain = 1.1 * abs(evaluated(before, [0.5], "DEF")[0])
    result = measured(id, "compare", start=parse_iso("2019-10-15"), gain=gain, gain_unit=unit)
    assert warned(update(result, options="", attaching=f"metadata {source}")) == ""
    for code in streams:
        old, new = epochs(code)
        assert_allclose(evaluated(new, [0.01, 5]) / evaluated(old, [0.01, 5]), 1.1, rtol=3e-3)
    assert added_faults(source, "new.xml") == set()
    count = Path(source).read_bytes().count(b"</Channel>")
    assert Path("new.xml").read_bytes().count(b"</Channel>") == count + len(streams)

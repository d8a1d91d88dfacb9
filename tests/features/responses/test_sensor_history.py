"""A saved sensor's past: adding to it, reading it at a trace's time, and drawing it."""

import csv
import hashlib
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seisterm.core.errors import SeistermError
from seisterm.core.installations import by_installation
from seisterm.core.time import DAY, SECOND, date, parse_iso
from seisterm.dsp.estimates import Estimate
from seisterm.features.responses.changes import change_since_last
from seisterm.features.responses.sensor_fit import SensorFit
from seisterm.io.metadata import saved_sensors
from seisterm.io.metadata.measurements import Measurement, MovedRoot
from seisterm.io.metadata.sensor_past import Calibration, FittedRoot, carried_over
from seisterm.results.analysis import ShownAnalysis
from seisterm.results.basis import Basis, UsedTrace
from seisterm.session.engine import execute
from tests.support import SAMPLES, START, after, cli, noise, opened, reference, report, run, said, state_of, trace
from tests.user import User

FIRST = "save-sensor t1 period=1 damping=0.7 gain=100 microvolts=1 date=2020-01-01"
YEAR = 365 * 86400
ID = "XX.TEST..HHZ"
NOMINAL = f'metadata "{SAMPLES / "vault/nominal.xml"}" match=no'


def entries(name="t1"):
    return report(f"sensor-history {name}").as_json()["calibrations"]


def gain_at(seconds, script="sensor t1", **details):
    return after(script, trace(noise(), start=seconds, **details))[0].response.sensor.gain


def measurement(id=ID, start=START, **values):
    estimates = {name: Estimate(*value) if name != "roots" else value for name, value in values.items()}
    return Measurement(id, "fit-response", start, start + SECOND, True, gain_unit="V/(m/s)", **estimates)


def in_view(*measurements, before="", entered=None):
    """The work with a test's result in view, on a trace for each measurement."""
    traces = [trace(noise(), id=each.id, start=(each.start - START) / SECOND - 5) for each in measurements]
    state = execute(state_of(*traces), before).state
    used = [UsedTrace(letter, each.id, each.start, each.end) for letter, each in zip("ABC", measurements, strict=False)]
    fit = SensorFit("", [], {}, constants=entered or {}, measurements=measurements, basis=Basis(used))
    return replace(state, shown=ShownAnalysis("fit-response", fit))


def test_a_step_table_adds_its_date_station_interval_and_checksum():
    run(FIRST)
    arguments = "dispcal", SAMPLES / "dispcal.par", "--save-sensor", "t1", "--json"
    found = cli(*arguments).json
    cli(*arguments, "--overwrite")
    first, second = cli("sensor-history t1 --json").json["calibrations"]
    assert (first["gain"], first["gain_uncertainty"], first["measured"]) == (100, None, [])
    assert (second["gain"], second["gain_uncertainty"]) == (found["generator_constant"], found["uncertainty"])
    assert (second["station"], second["method"], second["measured"]) == ("XX.DEMO", "dispcal", ["gain"])
    assert parse_iso(second["date"]) == opened(SAMPLES / "steps.mseed").traces[0].start
    assert second["sha256"] == {"steps.mseed": hashlib.sha256((SAMPLES / "steps.mseed").read_bytes()).hexdigest()}


def test_a_fit_of_poles_is_one_entry_by_either_way_and_keeps_the_measured_gain():
    run("save-sensor t1 period=120 damping=0.707 gain=1490 date=2020-01-01")
    records = opened(SAMPLES / "vault/random-input.mseed", SAMPLES / "vault/random-output.mseed").traces
    fit = report(f"{NOMINAL} on=B; fit-poles A B save-sensor=t1; save-sensor t1", *records).summary
    _, second = entries()
    assert (second["gain"], second["gain_uncertainty"], second["microvolts"]) == (1490, None, pytest.approx(2.384))
    assert second["fitted"][0]["uncertainty"] in fit["poles_uncertainty"]
    assert second["poles"][0] == pytest.approx([-52, 81], rel=1e-3)
    assert len(second["sha256"]) == 2


def test_what_a_test_did_not_measure_carries_over_and_is_not_drawn():
    run(FIRST)
    outcome = execute(in_view(measurement(period=(1.02, 0.003), damping=(0.68, 0.004))), "save-sensor t1")
    assert "Change since 2020-01-01: period +2.00%, damping -2.86%" in said(outcome)
    history = report("sensor-history t1 out=h.csv")
    assert history.details.rows[1][1:] == (
        "2024-03-01",
        "XX.TEST",
        "fit-response",
        "1.0200 ± 0.0030",
        "0.6800 ± 0.0040",
        "(100)",
    )
    period, _, gain = ({each.label: each for each in chart.curves} for chart in history.pages[0].charts)
    assert_allclose(period["95%"].y[:2], [1.017, 1.023])
    assert period["measured"].x.tolist() == [(START - parse_iso("2020-01-01")) / SECOND]
    assert list(gain) == ["given"] and len(gain["given"].x) == 1
    rows = list(csv.DictReader(line for line in Path("h.csv").read_text().splitlines() if line[0] != "#"))
    assert [(row["period_uncertainty"], row["gain"], row["gain_uncertainty"]) for row in rows][1] == (
        "0.003",
        "100",
        "",
    )


def test_a_first_test_takes_the_rest_from_the_attached_response_or_leaves_it_open():
    corner = measurement(period=(119, 0.1), damping=(0.7, 0.001))
    assert "it has no gain yet" in said(execute(in_view(corner), "save-sensor bare"))
    with pytest.raises(SeistermError, match="needs gain"):
        run("sensor bare", trace(noise()))
    run("save-sensor bare gain=1500 microvolts=1")
    assert gain_at(0, "sensor bare") == 1500
    execute(in_view(corner, before=NOMINAL), "save-sensor t1")
    sensor = after("sensor t1", trace(noise()))[0].response.sensor
    assert (sensor.period, sensor.gain, sensor.microvolts) == pytest.approx((119, 1500, 2.384))
    assert sensor.poles == (-60 + 70j, -60 - 70j)


def test_constants_beside_a_result_add_to_it_or_take_its_place():
    state = in_view(measurement(period=(1.0234567, 0.003), damping=(0.68, 0.004)))
    execute(state, "save-sensor adds period=1.02346 damping=0.68 gain=400; save-sensor other period=2 damping=1 gain=3")
    assert [(each["period"], each["gain"], each["measured"]) for each in entries("adds") + entries("other")] == [
        (1.0234567, 400, ["period", "damping"]),
        (2, 3, []),
    ]


def test_of_a_whole_sensor_one_component_is_saved_and_a_gain_in_counts_needs_the_digitizer():
    gains = [measurement(f"XX.A..HH{code}", gain=(6e8 * n, 2e6)) for n, code in enumerate("ZN", 1)]
    state = in_view(*(replace(each, gain_unit="counts/(m/s)") for each in gains))
    with pytest.raises(SeistermError, match="choose one with on="):
        execute(state, "save-sensor t1")
    with pytest.raises(SeistermError, match="give the digitizer's microvolts"):
        execute(state, "save-sensor t1 on=B")
    execute(state, "save-sensor t1 on=B microvolts=2")
    assert [entries()[0][key] for key in ("id", "gain", "gain_uncertainty")] == ["XX.A..HHN", 2400, 4]


@pytest.mark.parametrize(("entered", "holds"), [(120, 118), (30, 30)])
def test_a_round_figure_entered_into_a_test_does_not_displace_a_measured_one(entered, holds):
    run("save-sensor t1 period=120 damping=0.7 gain=-1500 date=2020-01-01")
    execute(in_view(measurement(period=(118, 0.1))), "save-sensor t1")
    execute(in_view(measurement(start=START + DAY, gain=(1490, 2)), entered={"period": entered}), "save-sensor t1")
    assert saved_sensors.find("t1").constants == {"period": holds, "damping": 0.7, "gain": -1490}


def test_fits_in_two_bands_make_one_response():
    def fit(before, after, poles):
        return Calibration({"poles": poles}, fitted=(FittedRoot("pole", before, after, 0.1),), method="fit-poles")

    fits = [fit(-300, -310, (-1, -310)), fit(-300, -320, (-1, -320)), fit(-1, -1.1, (-1.1, -300))]
    assert carried_over(fits)[-1]["poles"] == (-1.1, -320)


def test_a_gain_for_a_made_up_digitizer_never_meets_a_true_one():
    made_up = Calibration({}, assumed={"period": 1, "damping": 1, "gain": 600, "microvolts": 1})
    assert "microvolts" not in carried_over([Calibration({"gain": 1500}), made_up])[-1]
    assert carried_over([Calibration({"microvolts": 2.5}), made_up])[-1]["microvolts"] == 1


def test_typed_constants_are_of_today_and_the_last_of_a_day_counts():
    run("save-sensor t1 period=1 damping=1 gain=1 microvolts=1")
    run("save-sensor t1 gain=2; save-sensor t1 gain=2 note=again")
    assert [each["date"][:10] for each in entries()] == [date(time.time_ns())] * 2
    assert (gain_at(0), entries()[1]["note"]) == (2, "again")
    run("save-sensor t1 gain=1")
    assert gain_at(0) == 1


def test_overwrite_corrects_the_last_calibration_and_loses_none():
    run(f"{FIRST}; save-sensor t1 gain=110 date=2022-01-01; save-sensor t1 gain=111 overwrite=yes")
    assert [each["gain"] for each in entries()] == [100, 110, 111]
    assert [gain_at(-3 * YEAR), gain_at(0)] == [100, 111]


def test_a_trace_takes_the_calibration_of_its_time():
    run(f"save-sensor t1 period=1 damping=0.7 gain=120 microvolts=1 date=2025-01-01; {FIRST}")
    run("save-sensor t1 gain=110 date=2023-01-01")
    assert [gain_at(years * YEAR) for years in (-9, -3, 0, 2)] == [100, 100, 110, 120]
    assert gain_at(-9 * YEAR, dated=False) == saved_sensors.find("t1").constants["gain"] == 120
    assert gain_at(0, "sensor t1 date=2021-01-01") == 100
    (words,) = report("sensor t1; psd", trace(noise())).as_json()["basis"]["responses"]
    assert "saved as t1, calibration of 2023-01-01" in words


def test_the_record_of_a_calibration_has_one_response():
    run(FIRST)
    state = execute(in_view(measurement(gain=(105, 1))), "save-sensor t1; sensor t1").state
    assert state.workspace.traces[0].response.sensor.gain == 105
    assert gain_at(-3600) == 100


@pytest.mark.parametrize("script", ["sensor t1", "cut 0 5; sensor t1; original"])
def test_a_record_that_spans_a_change_has_both(script):
    run(f"{FIRST}; save-sensor t1 gain=200 date=2024-03-01T12:00:10")
    (attached,) = after(script, trace(noise()))
    assert [(len(part.samples), part.response.sensor.gain) for part in by_installation(attached)] == [
        (1000, 100),
        (1000, 200),
    ]


def test_a_recipe_holds_every_calibration_whatever_is_saved_later():
    run(f'{FIRST} poles=-50 label="no; 1"')
    run('save-sensor t1 gain=200 zeros=-9 label="it\'s ""2""" date=2024-03-01T12:00:10')
    run("sensor period=1 damping=1 gain=300 microvolts=2; save-sensor t1 date=2025-01-01", trace(noise()))
    records = trace(noise()), trace(noise(), id="XX.B..HHZ", start=YEAR)
    before = after("sensor t1; recipe a.recipe", *records)
    run("save-sensor t1 gain=7 date=2024-02-01; withdraw-calibration t1 1")
    for one, other in zip(before, after("replay a.recipe", *records), strict=True):
        told = [
            [(p.start, p.response.sensor, p.response.description) for p in by_installation(t)] for t in (one, other)
        ]
        assert told[0] == told[1]
    assert before[1].response.sensor.poles == ()


def test_recovery_gives_the_same_samples_after_a_further_calibration():
    run(FIRST)
    user = User(SAMPLES / "steps.mseed").command("sensor t1; correct gain")
    user.controller.journal.flush()
    run("save-sensor t1 gain=999 date=2021-01-01")
    resumed = User().command("resume").press("enter")
    assert np.array_equal(resumed.controller.workspace.traces[0].samples, user.controller.workspace.traces[0].samples)


def test_a_withdrawn_calibration_leaves_no_trace_and_can_be_brought_back():
    run(f"{FIRST}; save-sensor t1 gain=999 date=2021-01-01; save-sensor t1 period=2 date=2022-01-01")
    run("withdraw-calibration t1 2")
    assert [each["gain"] for each in entries()] == [100, 100]
    with pytest.raises(SeistermError, match="has only 2 calibrations"):
        run("withdraw-calibration t1 3")
    run("withdraw-calibration t1 1; withdraw-calibration t1 1")
    assert saved_sensors.known("t1") is None
    path = saved_sensors.path_of("t1")
    path.write_text(path.read_text().replace("withdrawn = true", ""))
    assert [each["gain"] for each in entries()] == [100, 999, 999]


def test_the_change_is_found_by_the_attached_sensor_or_by_the_channel():
    earlier = measurement(start=START - 100 * DAY, period=(100, 0.3), gain=(1000, 3))
    now = measurement(period=(101, 0.4), gain=(980, 4))
    bare = trace(noise())
    assert change_since_last(bare, now) == ""
    run(FIRST.replace("t1", "other"))
    execute(in_view(earlier), "save-sensor t1")
    expected = "Change of t1 since 2023-11-22: period +1.0 ± 0.5%, gain -2.0 ± 0.5%"
    assert change_since_last(bare, now) == expected
    assert change_since_last(after("sensor other", bare)[0], now).startswith("Change of other since 2020-01-01")
    execute(in_view(now), "save-sensor t1")
    assert change_since_last(bare, now) == expected
    execute(in_view(measurement("XX.AWAY..HHZ", START + DAY, period=(102, 1))), "save-sensor t1")
    assert change_since_last(bare, measurement(start=START + 2 * DAY, period=(101, 1))) == ""


def test_the_change_of_fitted_poles():
    fitted = (FittedRoot("pole", -90, -100, 1),)
    saved_sensors.add("t1", Calibration({"poles": (-100,)}, fitted=fitted, date=START - DAY, channel=ID), {}, False)
    moved = measurement(roots=(MovedRoot("pole", -90, -103),))
    assert change_since_last(trace(noise()), moved) == "Change of t1 since 2024-02-29: poles and zeros up to 3.0%"


def test_k_adds_without_a_question_and_the_history_has_a_screen():
    run(FIRST)
    user = User().command("sample step-table").press("K").type("t1").press("enter")
    assert "Replace" not in user.screen and len(entries()) == 2
    assert "t1: 2 calibrations, the last on 2024-03-01 at XX.DEMO" in user.command("sensor-history t1").screen
    assert "dispcal" in user.press("i").screen and not user.errors


def test_a_nominal_sensor_has_no_past():
    assert "nominal sensor, and has no calibrations" in cli("sensor-history CMG-3T").err


def test_the_real_step_table_saves_the_period_and_damping_that_it_measured():
    record = opened(reference("step-table")).traces
    run("dispcal period=auto damping=auto microvolts=1.589 step=1.003 save-sensor=t1", *record)
    (entry,) = entries()
    assert entry["measured"] == ["period", "damping", "gain"]
    assert [entry[name] for name in entry["measured"]] == pytest.approx([0.959, 0.589, 103], rel=0.005)

"""After `excise` and `reverse-time`, no false time leaves the program.

Each sample of these records holds the second at which it was recorded, so it tells its own true time.
"""

import contextlib
from pathlib import Path

import numpy as np
import obspy
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import seisterm
from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND, iso
from tests.features.health import station_days as days
from tests.metadata import channel, write_xml
from tests.support import START, after, cli, gappy, noise, opened, report, run, said, trace, warned
from tests.user import User

TIME = np.arange(6000) / 100
Z, N, E = (trace(TIME, id=f"XX.TEST..HH{code}") for code in "ZNE")


def utc(seconds):
    return iso(START + round(seconds * SECOND))


def assert_true(stream, tolerance=1e-6):
    for piece in stream:
        assert_allclose(piece.data, piece.times() + (piece.stats.starttime.ns - START) / SECOND, atol=tolerance)


@pytest.mark.parametrize(
    ("script", "pieces"),
    [
        ("excise 10 20", 2),
        ("excise 10.004 20.001", 2),
        ("excise 10 20; excise 30 35", 3),
        ("excise 30 40; excise 5 10", 3),
        ("excise 10 20; excise 8 12", 2),
        ("excise 10 20; excise 10 15", 2),
        ("excise 10 20; cut 15 30", 1),
        ("excise 10 20; cut 10 30", 1),
        ("excise 10 20; smooth 1", 2),
        ("excise 10 20; duplicate; close A", 2),
        ("excise 10 20; = A*1; close A", 2),
        ("reverse-time; cut 5 20; reverse-time", 1),
        ("reverse-time; excise 5 20; reverse-time", 2),
        ("excise 10 20; reverse-time; reverse-time", 2),
    ],
)
def test_each_saved_sample_has_its_true_time(script, pieces):
    outcome = run(f"{script}; save out.mseed; save out.csv", Z)
    (joined,) = outcome.state.workspace.traces
    assert (joined.gaps, warned(outcome)) == (0, "")
    for stream in (obspy.read("out.mseed"), seisterm.to_obspy(joined), seisterm.to_obspy(opened("out.csv").traces)):
        assert len(stream) == pieces
        assert_array_equal(np.concatenate([piece.data for piece in stream]), joined.samples)
        assert_true(stream)


@pytest.mark.parametrize("seed", range(12))
def test_any_chain_of_steps_keeps_the_times_of_samples_and_picks(seed):
    random = np.random.default_rng(seed)
    traces = after("pick P 55.003; pick S 3.1", gappy((0, TIME[:2000]), (23, TIME[2300:])), trace(TIME[7:], start=0.07))
    for step in random.choice(["excise", "excise", "reverse-time", "cut"], 7):
        low = random.uniform(0, 30)
        window = {"excise": f"{low:.3f} {low + random.uniform(0.1, 5):.3f}", "cut": f"{low / 20:.3f} end"}
        with contextlib.suppress(SeistermError):
            traces = after(f"{step} {window.get(step, '')}", *traces)
    if traces[0].time_reversed:
        traces = after("reverse-time", *traces)
    stream = seisterm.to_obspy(traces)
    assert_true(stream)
    picks = {(pick.phase_hint, pick.time.ns - START) for piece in stream for pick in piece.stats.picks}
    assert picks <= {("P", 55_003_000_000), ("S", 3_100_000_000)}


@pytest.mark.parametrize("step", ["decimate 4", "resample 40", "lowpass 10 zerophase=yes", "rotate 0"])
def test_later_operations_keep_the_true_times(step):
    run(f"excise 10 20; {step}; save out.mseed on=A", N, E)
    early, late = obspy.read("out.mseed")
    assert late.stats.starttime.ns == START + 20 * SECOND
    # A filter rounds off the join and the ends.
    assert_true([piece.slice(piece.stats.starttime + 3, piece.stats.endtime - 3) for piece in (early, late)], 1e-2)


@pytest.mark.parametrize("script", ["metadata station.xml; excise 10 20", "excise 10 20; metadata station.xml"])
@pytest.mark.parametrize("change", [15, 30])
def test_each_sample_keeps_its_own_epoch(script, change):
    when = obspy.UTCDateTime(ns=START) + change
    write_xml(
        channel("HHZ", gains=(1, 100), stated=100, end=when), channel("HHZ", gains=(1, 400), stated=400, start=when)
    )
    counts = trace(np.where(change > TIME, 1000, 4000))
    (corrected,) = after(f"{script}; correct gain", counts)
    assert_allclose(corrected.samples, 10, rtol=1e-6)
    if script.startswith("excise") and change == 15:
        with pytest.raises(SeistermError, match="no response"):
            run(f"{script}; original; correct gain", counts)
    else:
        assert_allclose(after(f"{script}; original; correct gain", counts)[0].samples, 10, rtol=1e-6)


def test_a_stated_rate_stretches_the_section_too():
    run("excise 10 20; set rate=50; save out.mseed", Z)
    assert [piece.stats.starttime.ns - START for piece in obspy.read("out.mseed")] == [0, 40 * SECOND]


@pytest.mark.parametrize("name", ["out.sac", "out.sfe"])
def test_a_format_without_gaps_takes_only_one_side(name):
    with pytest.raises(SeistermError, match=r"false times; save as \.mseed"):
        run(f"excise 10 20; save {name}", Z)
    assert not Path(name).exists()
    run(f"excise 10 20; cut 12 30; save {name}", Z)
    assert_true(seisterm.to_obspy(opened(name).traces), 1e-5)


def test_what_has_no_date_is_saved_joined():
    run("excise 10 20; save out.txt", Z)
    assert_array_equal(np.loadtxt("out.txt"), np.delete(TIME, slice(1000, 2000)))
    run("excise 10 20; save out.sac", *opened("out.txt", rate=100).traces)
    assert len(obspy.read("out.sac")[0]) == 4000


@pytest.mark.parametrize("script", ["reverse-time", "excise 10 20 on=A; A = A + B", "reverse-time on=B; A = A*B"])
@pytest.mark.parametrize("name", ["out.mseed", "out.sac"])
def test_where_no_date_is_true_none_is_written(script, name):
    run("save z.sac", Z)
    outcome = run(f"{script}; save {name} on=A", *opened("z.sac").traces, N)
    assert "without a date" in said(outcome)
    assert obspy.read(name)[0].stats.starttime == obspy.UTCDateTime(0)
    assert seisterm.to_obspy(outcome.state.workspace.traces[0])[0].stats.starttime == obspy.UTCDateTime(0)


def test_picks_are_listed_exported_and_loaded_at_their_true_times():
    table = report("excise 10 20; pick P 8; pick S 30; picks out=picks.xml; picks out=picks.csv", Z)
    p, s = (dict(zip(table.columns, row, strict=True)) for row in table.rows)
    assert (p["time"], s["time"], s["seconds"], s["s_minus_p"]) == (utc(8), utc(40), 40, 32)
    assert [pick.time.ns - START for pick in obspy.read_events("picks.xml")[0].picks] == [8 * SECOND, 40 * SECOND]
    for script in ("load-picks picks.csv", "excise 1 3; load-picks picks.xml", "excise 10 20; pick S 30; original"):
        (loaded,) = after(script, Z)
        assert loaded.samples[loaded.nearest(loaded.picks["S"])] == 40


def test_a_time_that_is_typed_in_utc_is_the_true_one():
    (left,) = after(f"excise {utc(10)} {utc(20)}; excise {utc(30)} {utc(35)}; cut {utc(15)} {utc(50)}", Z)
    assert_array_equal(left.samples, np.append(TIME[2000:3000], TIME[3500:5000]))
    with pytest.raises(SeistermError, match="section that was removed"):
        run(f"excise 10 20; pick P {utc(15)}", Z)


@pytest.mark.parametrize(
    ("script", "first", "last"),
    [("excise 10 20; stats from=15 to=25", 25, 35), ("reverse-time; stats from=0 to=10", 50, 60)],
)
def test_a_table_and_its_basis(script, first, last):
    document = report(script, Z).as_json()
    assert document["rows"][0]["peak_time"] == utc(last - 0.01)
    assert (document["basis"]["from"], document["basis"]["to"]) == (utc(first), utc(last))


def test_other_results_that_name_a_time():
    samples = noise(6000)
    samples[4000] = 500
    run("save spike.mseed", trace(samples))
    script = "excise 10 20; check; dayplot minutes=1 out=day.csv; psd 10s overlap=0; sections; cut 15 30"
    document = cli("run", "spike.mseed", "-e", script, "--json").json
    health, *_, sections = document["reports"]
    assert any(finding["start"].startswith(utc(40)[:19]) for finding in health["channels"][0]["findings"])
    assert [row["start"] for row in sections["rows"]] == [utc(second) for second in (0, 20, 30, 40, 50)]
    assert document["traces"][0]["start"] == utc(25)
    day = np.genfromtxt([line for line in Path("day.csv").read_text().splitlines() if line[0] != "#"], delimiter=",")
    assert day[np.nanargmax(day[:, 2]), 0] == pytest.approx(40, abs=0.02)


def test_the_stretches_of_a_fitted_period():
    traces = days.day(days.rest(3000), days.step(), days.rest(300))
    start = traces[0].start
    (stretch,) = report("excise 100 600; fit-response B A", *traces).summary["stretches"]
    assert stretch["from"] < iso(start + 3000 * SECOND) < iso(start + 3090 * SECOND) < stretch["to"]


def test_the_time_from_which_a_response_is_missing():
    when = obspy.UTCDateTime(ns=START) + 30
    bare = channel("HHZ", start=when)
    bare.response = None
    write_xml(channel("HHZ", end=when), bare)
    with pytest.raises(SeistermError, match="no response from 12:00:30;"):
        run("metadata station.xml; excise 10 20; correct gain", trace(1000 * noise(6000)))


def test_python_gets_true_times_and_gives_back_the_joined_record():
    (given,) = seisterm.run(Z, "excise 10 20; pick P 30")
    assert [(start - START) / SECOND for start, _ in given.segments] == [0, 20]
    assert (given.picks["P"], given.end) == (START + 40 * SECOND, Z.end)
    (in_two_calls,) = seisterm.analyse(given, "psd 4096")
    (in_one,) = seisterm.analyse(Z, "excise 10 20; psd 4096")
    assert_array_equal(in_two_calls.columns["A"], in_one.columns["A"])


def test_the_cursor_and_the_list_of_picks_tell_the_true_time():
    user = User(Z).command("excise 10 20; cursor 30")
    assert "30.000 s 12:00:40.000 @3000 A 40 counts" in user.words
    assert "UTC" not in user.screen
    assert "12:00:40.000" in user.press("p").command("cursor 1").press("l").screen
    assert "A 40 counts" in user.press("enter").words


def test_a_key_picks_at_the_cursor_in_a_later_event():
    user = User(gappy((0, TIME), (600, 600 + TIME))).command("excise 10 20; event 2; cursor 5").press("p")
    assert seisterm.to_obspy(user.traces)[-1].stats.picks[0].time.ns == START + 605 * SECOND

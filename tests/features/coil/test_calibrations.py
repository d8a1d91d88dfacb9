"""Holds the search for calibrations to a real station's day, and to simulated ones whose truth is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pymseed import DataEncoding, MS3Record

from seisterm.core.header import RecordState
from seisterm.core.time import SECOND, clock
from seisterm.features.coil.calibrations import find_calibrations, runs_of
from seisterm.features.coil.method import coil_activity
from seisterm.io.archive.stored_channel import StoredChannel
from tests.accuracy.calibration_search import outcome
from tests.archives import archive_state, write
from tests.features.coil.cards import abort, annotated, announcing, at, mark, marked, station
from tests.features.health.station_days import DAMPING, PERIOD, connected, idle, random_day, rest, sine, step, telegraph
from tests.support import START, cli, opened, reference, report, state_of, trace
from tests.user import User

REAL_DAY = [
    ("random", "18:20", "IU.MAJO.10.EHZ", "IU.MAJO.CB.BC1"),
    ("random", "18:53", "IU.MAJO.00.EHZ", "IU.MAJO.CB.BC0"),
    *(("sine", time, "IU.MAJO.00.BHZ", "IU.MAJO..BC0") for time in ("20:11", "21:04", "21:57", "22:20")),
    ("step", "22:53", "IU.MAJO.00.BHZ", "IU.MAJO..BC0"),
    ("random", "23:36", "IU.MAJO.00.BHZ", "IU.MAJO..BC0"),
]
# A step from 400 to 490 s, a sine from 900 to 1100 s, and a random signal from 1400 to 2000 s.
SIGNALS = rest(400), step(90), rest(410), sine(20, 10), rest(300), telegraph(600, 1), rest(300)
MARKS = mark("STEP", 400, 90), mark("SINE", 900, 200), mark("PSEUDORANDOM", 1400, 600)
KINDS = ["step", "sine", "random"]


def lettered(traces):
    return state_of(*traces).workspace.by_letter


def found_in(traces):
    return find_calibrations(lettered(traces))


def listed(traces):
    by_letter = lettered(traces)
    return [
        (
            each.kind,
            clock(each.start + 5 * SECOND)[:5],
            by_letter[each.sensor].id,
            each.coil and by_letter[each.coil].id,
        )
        for each in found_in(traces)
    ]


def assert_true_constants(line, traces):
    summary = report(line, *traces).summary
    for name, truth in (("period", PERIOD), ("damping", DAMPING)):
        assert summary[name] == pytest.approx(truth, abs=max(0.005 * truth, 2 * summary[f"{name}_uncertainty"]))


@pytest.fixture(scope="module")
def real_day():
    return opened(reference("calibration-day")).traces


@pytest.fixture(scope="module")
def card():
    return station(*SIGNALS)


def test_the_real_day_by_its_marks(real_day):
    assert listed(real_day) == REAL_DAY
    assert all(each.is_marked and each.line for each in found_in(real_day))


def test_the_real_day_without_marks_or_flags(real_day):
    bare = [replace(each, header=None) for each in real_day]
    assert listed(bare) == REAL_DAY
    assert not any(each.is_marked for each in found_in(bare))


def test_the_real_day_s_statements_give_the_known_answers(real_day):
    _, poles, sines, steps, slow = (run.line for run in runs_of(found_in(real_day), lettered(real_day)))
    assert poles.startswith("fit-poles IU.MAJO.CB.BC0 IU.MAJO.00.EHZ from=2017-08-01T18:53:00Z")
    assert slow.startswith("fit-poles IU.MAJO..BC0 IU.MAJO.00.BHZ from=2017-08-01T23:36:00Z")
    ratios = [tone["ratio"] for tone in report(sines, *real_day).summary["tones"]]
    assert ratios == pytest.approx([35.794, 7.9013, 1.5937, 0.16057], rel=0.002)
    summary = report(steps, *real_day).summary
    assert (summary["period"], summary["damping"]) == pytest.approx((368.2, 0.715), rel=0.003)


def test_the_real_day_without_its_monitors_leaves_only_the_step_to_run(real_day):
    sensors = [each for each in real_day if ".BC" not in each.id]
    assert [each[:2] for each in listed(sensors)] == [each[:2] for each in REAL_DAY]
    (run,) = runs_of(found_in(sensors), lettered(sensors))
    assert report(run.line, *sensors).summary["period"] == pytest.approx(368.2, rel=0.003)
    assert {each.obstacle for each in found_in(sensors)} == {"", "no coil signal"}


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("coil-step", [("step", "fit-response")]),
        ("coil-sine", [("sine", "sine-response")] * 4),
        ("coil-random", [("random", "needs a response")]),
        ("coil-sweep", [("random", "fit-response")]),
        ("two-rates", []),
        ("vault-visit", []),
        ("rt130-card", []),
    ],
)
def test_other_real_records(folder, expected):
    found = found_in(opened(reference(folder)).traces)
    assert [(each.kind, each.line.partition(" ")[0] or each.obstacle) for each in found] == expected


@pytest.mark.parametrize("monitor_noise", [0, 2000])
def test_a_continuous_monitor_is_paired_with_what_it_drives_alone(monitor_noise):
    traces = station(*SIGNALS, monitor_noise=monitor_noise)
    found = found_in(traces)
    assert [(each.kind, each.sensor, each.coil) for each in found] == [(kind, "B", "A") for kind in KINDS]
    assert [(each.start - START) / SECOND for each in found] == pytest.approx([400, 900, 1400], abs=8)
    assert at(490 + 2 * PERIOD) < found[0].window[1] < at(900)
    assert_true_constants(found[0].line, traces)


def test_each_driven_component_has_its_own_calibration():
    found = found_in(station(*SIGNALS, driven="ZE"))
    assert [(each.kind, each.sensor) for each in found] == [(kind, name) for kind in KINDS for name in "BD"]


def test_marks_count_once_and_only_where_a_channel_answers(card):
    no_data, no_signal = mark("STEP", 90_000, 900), mark("STEP", 150, 60)
    found = found_in([marked(each, *MARKS[:2], MARKS[0], no_data, no_signal) for each in card])
    assert [(each.kind, each.sensor, each.is_marked) for each in found] == [
        ("step", "B", True),
        ("sine", "B", True),
        ("random", "B", False),
    ]
    assert [each.start for each in found[:2]] == [at(400), at(900)]


def test_a_calibration_that_is_aborted_and_begun_again_is_one():
    traces = station(rest(300), sine(10, 8), rest(220), sine(10, 40), rest(200))
    traces[1] = marked(traces[1], mark("SINE", 300, 400), abort(380), mark("SINE", 600, 400))
    assert [(each.start, each.end) for each in found_in(traces)] == [(at(600), at(1000))]


def test_a_generic_mark_takes_its_kind_from_the_signal(card):
    generic = [each | {"Type": "GENERIC"} for each in MARKS]
    found = found_in([card[0], marked(card[1], *generic)])
    assert [(each.kind, each.is_marked) for each in found] == [(kind, True) for kind in KINDS]


@pytest.mark.parametrize(
    "entry", [{}, {"Type": 3, "BeginTime": "soon"}, mark("STEP", 400, 1e300, Steps="many"), mark("SINE", 900, -1)]
)
def test_a_damaged_mark_loses_no_calibration(card, entry):
    assert [each.kind for each in found_in([card[0], marked(card[1], entry)])] == KINDS


def test_marks_without_a_monitor(card):
    traces = [marked(each, *MARKS) for each in card[1:]]
    found = found_in(traces)
    assert [(each.kind, each.sensor, each.coil) for each in found] == [(kind, "A", None) for kind in KINDS]
    assert [each.obstacle for each in found] == ["", "no coil signal", "no coil signal"]
    assert_true_constants(found[0].line, traces)


def test_a_mark_on_a_record_without_samples(card):
    record = MS3Record(reclen=512, encoding=DataEncoding.INT32)
    record.sourceid, record.starttime, record.samprate = "FDSN:XX_TEST_00_B_H_Z", at(400), 5
    record.extra = announcing(MARKS[0]).extra
    write("a.mseed3", card[1])
    with Path("archive/a.mseed3").open("ab") as file:
        file.writelines(record.generate(np.zeros(0, np.int32), "i"))
    assert [each.kind for each in found_in(opened("archive").traces)] == ["step"]


def test_a_channel_that_records_the_coil_s_signal_is_no_sensor(card):
    borrowed = trace(card[0].samples + card[4].samples // 100, 5, "XX.TEST.60.BHZ")
    assert {each.sensor for each in found_in([*card, borrowed])} == {"B"}


def test_a_clock_s_channel_is_no_monitor(card):
    assert found_in([replace(card[0], id="XX.TEST..LCE"), *card[2:], card[1], card[1]]) == []


def test_two_coils_on_one_schedule_keep_to_their_own_sensors(card):
    second = [replace(card[0], id="XX.TEST..BC1"), replace(card[1], id="XX.TEST.10.BHZ")]
    assert {(each.sensor, each.coil) for each in found_in([*card[:2], *second])} == {("B", "A"), ("D", "C")}


def test_a_step_seen_at_several_rates_is_run_once_at_a_low_one(card):
    def at_rate(record, band, factor):
        samples = np.interp(np.arange(4000 * factor) / factor, np.arange(4000), record.samples[:4000])
        return trace(samples, 5 * factor, f"{record.id[:-3]}{band}{record.id[-2:]}")

    traces = [at_rate(each, *rate) for rate in (("H", 20), ("B", 4), ("M", 1)) for each in card[:2]]
    assert [each[2:] for each in listed(traces)] == [("XX.TEST.00.BHZ", "XX.TEST..BC0")]


def test_tones_without_a_pause_are_listed_apart_and_run_together():
    traces = station(rest(200), sine(20, 12), sine(4, 50), rest(200), step(), rest(300), sine(10, 20), rest(100))[:2]
    found = found_in(traces)
    assert [each.kind for each in found] == ["sine", "sine", "step", "sine"]
    together, _, _ = runs_of(found, lettered(traces))
    assert report(together.line, *traces).columns["period"] == pytest.approx([20, 4], rel=1e-3)


def test_connecting_the_coil_is_no_step():
    parts = idle(300), connected(sine(20, 10)), idle(300), connected(rest(100)), idle(200)
    assert [each.kind for each in found_in(station(*parts))] == ["sine"]


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_signals_with_gaps(seed):
    traces, chosen = random_day(seed)
    assert sorted(each.kind for each in found_in(traces)) == sorted(KINDS[number // 2] for number in chosen)


@pytest.mark.parametrize("seed", [35, 44, 71], ids=["a slow sine", "a brief pulse", "noise in step with a sine"])
def test_other_sensors_and_rates(seed):
    assert outcome(seed) == (True, True)


@pytest.mark.parametrize("name", ["a.mseed", "a.mseed3"])
def test_an_archive_gives_the_same_a_part_at_a_time(card, name, monkeypatch):
    # The flags of some digitizers change on every record, which is more than the index keeps.
    restless = [(10 + 2 * number, RecordState(1, 4 * (number % 2))) for number in range(1100)]
    write(name, card[0], annotated(card[1], (4, announcing(*MARKS[:1])), *restless))
    monkeypatch.setattr(coil_activity, "_AT_ONCE", 8 * 1024)
    found = find_calibrations(archive_state().workspace.by_letter)
    assert [(each.kind, each.is_marked) for each in found] == [("step", True), ("sine", False), ("random", False)]


def test_no_samples_are_read_of_an_archive_without_a_monitor_or_a_mark(card, monkeypatch):
    write("a.mseed", *card[1:])
    traces = archive_state().workspace.by_letter
    monkeypatch.setattr(StoredChannel, "read", lambda *_: pytest.fail("samples were read"))
    assert find_calibrations(traces) == []


def test_the_subcommand_and_the_suggestion(card):
    write("a.mseed", *card)
    rows = cli("calibrations archive --json").json["rows"]
    assert [(row["kind"], row["sensor"], row["found_by"]) for row in rows] == [
        (kind, "XX.TEST.00.BHZ", "signal") for kind in KINDS
    ]
    assert_true_constants(rows[2]["command"], card)
    assert [row[0] for row in report("suggest", *card).rows[:2]] == ["visit", "calibrations"]


def test_enter_runs_the_chosen_calibration_and_escape_comes_back(card):
    write("a.mseed", *card[:2])
    user = User("archive").command("calibrations")
    assert "3 calibrations" in user.words
    assert "20 s: ratio" in user.press("down", "enter").words
    assert "3 calibrations" in user.press("escape").words

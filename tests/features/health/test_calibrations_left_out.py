"""Holds `check` to judge a station without its calibrations, and to give a visit its checks."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from seisterm.core.header import RecordState
from seisterm.features.health import check
from tests.archives import counts, write
from tests.features.coil.cards import annotated, at, ground, station
from tests.features.health.station_days import RATE, connected, idle, sine, step, telegraph
from tests.support import OBSPY, cli, opened, reference, report, trace

REAL_VERDICTS = {
    "IU.MAJO..BC0": "not judged",
    "IU.MAJO.00.BHZ": "fail",
    "IU.MAJO.00.EHZ": "not judged",
    "IU.MAJO.10.EHZ": "not judged",
    "IU.MAJO.60.BHZ": "ok",
    "IU.MAJO.CB.BC0": "not judged",
    "IU.MAJO.CB.BC1": "not judged",
}


def kinds(channel):
    return [finding.kind for finding in channel.findings]


def rows(health, kind):
    return [(each.ids[0][-3:], each.quantity, each.verdict) for each in health.checks if each.kind == kind]


@pytest.fixture(scope="module")
def card():
    signals = connected(step(height=5)), idle(300), connected(sine(20, 10)), connected(telegraph(900, 1))
    return station(idle(3000), *signals, idle(4000), only_connected=True)


def test_the_real_day_has_no_fault_but_the_clipping_before_its_calibrations():
    channels = cli("check", reference("calibration-day"), "--json").json["channels"]
    assert {each["id"]: each["verdict"] for each in channels} == REAL_VERDICTS
    clipping, *others = channels[1]["findings"]
    assert (clipping["kind"], clipping["start"][11:16]) == ("clipping", "17:57")
    assert all(each["start"][11:15] == "17:5" for each in others)
    assert "2 random signals, 4 sines and 1 step" in channels[1]["events"][-1]["text"]


def test_the_real_day_without_marks_or_flags():
    bare = [replace(each, header=None) for each in opened(reference("calibration-day")).traces]
    assert [each.coverage.id for each in report("check", *bare).channels if each.findings] == ["IU.MAJO.00.BHZ"]


def test_a_sound_card_has_no_finding_whether_it_is_open_or_read_in_parts(card, monkeypatch):
    health = report("check", *card)
    assert [each.verdict for each in health.channels] == ["not judged", "ok", "ok", "ok", "ok"]
    assert health.verdict == ("4 ok, 1 not judged", "ok")
    assert health.channels[1].events[-1].text.endswith("1 step, 1 sine and 1 random signal")
    write("a.mseed", *card)
    monkeypatch.setattr(check, "_AT_ONCE", 30_000)
    for choice in ("", "--channels BH?"):
        channels = cli(f"check archive --json {choice}").json["channels"]
        assert not any(each["findings"] for each in channels)


def test_faults_beside_the_calibrations_and_a_gap_within_them_are_still_found(card):
    samples = card[1].samples.copy()
    samples[1000 * RATE] += 50_000
    faulty = card[1].with_samples(samples).keeping(np.arange(len(samples)) // (10 * RATE) != 380)
    assert kinds(report("check on=B", card[0], faulty, *card[2:]).channels[0]) == ["spikes", "gaps"]


def test_a_channel_that_is_flagged_throughout_is_not_judged():
    health = report("check", annotated(trace(counts(20_000)), (0, RecordState(1, 1))))
    assert rows(health, "health") == [("HHZ", "health", "not judged")]
    assert health.verdict.grade == "not judged"


@pytest.mark.parametrize(("seconds", "expected"), [(0.5, ("health", "ok")), (30, ("clock", "warn"))])
def test_a_doubt_in_a_brief_record_of_full_quality_is_none(seconds, expected):
    sound = RecordState(1, 4, json.dumps({"FDSN": {"Time": {"Quality": 100}}}))
    record = annotated(trace(counts(20_000)), (50, sound._replace(flags=2)), (50 + seconds, sound))
    assert rows(report("check", record), "health") == [("HHZ", *expected)]


@pytest.mark.parametrize(("code", "expected"), [("HHZ", []), ("HNZ", []), ("EHZ", ["offset"])])
def test_an_offset_is_usual_only_with_feedback(code, expected):
    assert kinds(report("check", trace(counts(20_000) + 700_000, id=f"XX.A..{code}")).channels[0]) == expected


def test_state_channels_have_a_check_only_for_a_finding():
    steady = trace(np.full(2000, 12), 1, "XX.A..LCQ")
    broken = replace(steady, id="XX.A..LKI").keeping(np.arange(2000) // 10 != 50)
    health = report("check", trace(ground(10_000, 0), RATE, "XX.A..BHZ"), steady, broken)
    assert rows(health, "health") == [("BHZ", "health", "ok"), ("LKI", "gaps", "warn")]
    _, noise, gap = health.checks
    assert (noise.kind, noise.verdict, noise.remark) == ("noise", "not judged", "no response")
    assert (gap.start, gap.end) == (at(500), at(510))


def test_the_noise_is_measured_in_decibels():
    anmo = OBSPY / "signal/tests/data/IUANMO"
    (record,) = opened(f"{anmo}.seed", metadata=(Path(f"{anmo}.xml"),)).traces
    quiet, loud = (report("check", record.with_samples(record.samples * n)).checks[-1] for n in (1.0, 1000.0))
    assert (quiet.verdict, loud.verdict, loud.unit) == ("ok", "warn", "dB")
    assert loud.measured - quiet.measured == pytest.approx(60, abs=0.11)
    assert quiet.measured < quiet.nominal == loud.nominal


def test_an_earthquake_is_no_noise_and_an_accelerometer_is_not_noisy():
    health = report("check", *opened(reference("local-network")).traces)
    assert {verdict for _, _, verdict in rows(health, "noise")} == {"ok", "not judged"}


@pytest.mark.parametrize("way", ["check archive --json", "run archive -e check --json"])
def test_a_damaged_file_is_named_and_the_rest_is_judged(card, way):
    for number, each in enumerate(card):
        write(f"{number}.mseed", each)
    monitor, sensor = (bytearray(Path(f"archive/{number}.mseed").read_bytes()) for number in (0, 2))
    monitor[4096 + 200 : 4096 + 900] = bytes(700)
    del monitor[-100:]
    Path("archive/0.mseed").write_bytes(monitor)
    Path("archive/2.mseed").write_bytes(sensor[:300])
    document = cli(way).json
    health = document.get("reports", [document])[0]
    assert [each["verdict"] for each in health["channels"]] == ["not judged", "ok", "ok", "ok"]
    assert all(any(name in warning for warning in health["warnings"]) for name in ("0.mseed", "2.mseed"))

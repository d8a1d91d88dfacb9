"""Tests `suggest` on simulated records of each kind, and on awkward traces."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from samples import swarm
from samples.make_samples import earthquake, swaying
from samples.step_table import Table, simulate
from seisterm.core.response import Sensor
from seisterm.core.time import SECOND
from seisterm.features.suggestions.suggest import suggested_line, suggestions
from seisterm.io.options import ReadOptions
from seisterm.language.declaration import Match
from seisterm.language.registry import commands, names
from seisterm.language.suiting import on_texts
from seisterm.session import archives
from tests.support import QUAKE, SAMPLES, after, cli, gappy, noise, opened, report, run, state_of, trace, warned


def lines(*traces):
    return [line for line, _ in report("suggest", *traces).rows]


def jobs(*traces):
    return [line.split()[0] for line in lines(*traces)]


def on_table(table, seed=0, id="XX.TEST..HHE", **details):
    return trace(simulate(table, seed).counts, table.rate, id, **details)


def components(rows, rate=50, id="XX.TEST..HH", **details):
    return [trace(row, rate, id + code, **details) for row, code in zip(rows, "ZNE", strict=True)]


CONDITIONS = [
    {},
    {"microseism": 2e-6, "vibration": 2e-6, "motion": "cruising", "rate": 100},
    {"spoiled": ((3, 0.9),), "knocks": (2, 6), "ringing": 0.01, "coupling": 0.01, "motion": "stop", "rate": 200},
    {"directions": (1, 1, 1, -1, -1, -1), "moves": (1.5, 3), "rate": 20},
]


@pytest.mark.parametrize("period", [0.5, 1, 5, 30, 120, 360])
@pytest.mark.parametrize("tilt", [False, True])
def test_steps_of_displacement_and_of_tilt_are_told_apart_for_any_sensor(tilt, period):
    for seed, conditions in enumerate(CONDITIONS):
        table = Table(tilt=tilt, period=period, step=0.02 if tilt and period < 3 else 1e-3, **conditions)
        constants = "period=? damping=? " if period > 3 else ""
        program, values = lines(on_table(table, seed))[0].split(maxsplit=1)
        assert program == ("tiltcal" if tilt else "dispcal")
        if period != 5:  # Whether such a mass comes to rest depends on the length of the rests.
            assert values == f"{constants}microvolts=? step=?"


@pytest.mark.parametrize("period", [1, 120])
def test_an_attached_sensor_leaves_only_the_step_to_ask_for(period):
    table = Table(period=period, moves=(0.4, 0.8), motion="cosine")
    record = on_table(table, response=Sensor(period, 0.707, 1400, table.microvolts).response)
    line = lines(record)[0]
    assert line.endswith(" step=?")
    assert line.count("?") == 1
    assert report(line.replace("?", "1"), record).result.constant == pytest.approx(table.gain, rel=0.01)


def test_of_three_components_on_a_table_the_one_that_is_driven_is_named():
    counts = simulate(Table(), 0).counts
    assert lines(*components([counts // 50, counts, counts // 80]))[0].startswith("dispcal on=B ")


def test_a_parameter_file_beside_the_record_serves_only_if_it_names_that_record():
    for name in ("steps.mseed", "dispcal.par"):
        shutil.copy(SAMPLES / name, name)
    shutil.copy("steps.mseed", "other.mseed")
    assert cli("suggest steps.mseed --json").json["rows"][0]["command"] == "dispcal par=dispcal.par"
    assert "step=?" in cli("suggest other.mseed --json").json["rows"][0]["command"]


def test_steps_through_a_coil_are_no_tilt_table():
    output = on_table(Table(tilt=True, period=1, step=0.02))
    coil = trace(1000 * signal.square(np.arange(len(output.samples)) / 130), 50, "XX.TEST..HC0")
    assert jobs(output)[0] == "tiltcal"
    assert "tiltcal" not in jobs(output, coil)


@pytest.mark.parametrize("seed", range(4))
def test_knocks_sines_and_square_waves_are_no_table(seed):
    random, time = np.random.default_rng(seed), np.arange(8000) / 50
    knocks = sum(
        random.uniform(-1e5, 1e5) * np.exp(-(((time - moment) / 0.3) ** 2)) * np.sin(random.uniform(8, 30) * time)
        for moment in range(10, 150, 9)
    )
    phase = np.maximum(time - 40, 0) * random.uniform(0.2, 1)
    for samples in (knocks, 1e5 * np.sin(phase), 1e5 * signal.square(phase)):
        assert not {"dispcal", "tiltcal"} & set(jobs(trace(samples + 5 * noise(8000, seed), 50, "XX.TEST..HHE")))


def test_an_accelerogram_is_processed_first_and_only_once():
    assert jobs(*earthquake())[:3] == ["process", "response-spectrum", "intensity"]
    done = [line.split()[0] for line, _ in report("process; suggest", *earthquake()).rows]
    assert done[0] == "response-spectrum"
    assert "process" not in done


def test_an_accelerometer_s_noise_or_spike_is_no_earthquake():
    samples = 1e-4 * noise(12_000)
    assert "process" not in jobs(trace(samples, id="XX.TEST..HNZ", unit="m/s^2"))
    samples[5000] = 1
    assert "process" not in jobs(trace(samples, id="XX.TEST..HNZ", unit="m/s^2"))


def test_an_accelerogram_in_counts_needs_its_metadata_first():
    counts = [replace(each, unit="counts", samples=np.rint(4e5 * each.samples)) for each in earthquake()]
    assert lines(*counts)[0] == "metadata path=?"


def test_several_events_go_to_the_flatfile_and_not_to_one_spectrum():
    samples = earthquake()[1].samples
    record = gappy((0, samples), (5000, samples / 2), id="XX.TEST..HNN", unit="m/s^2")
    assert jobs(record)[:2] == ["process", "flatfile"]
    assert "response-spectrum" not in jobs(record)


def test_quiet_noise_on_three_components_gives_the_site_s_resonance():
    assert lines(*opened(SAMPLES / "noise.mseed").traces)[0] == "hv"
    assert "hv" not in jobs(*opened(SAMPLES / "noise.mseed").traces[:2])
    assert "hv" not in jobs(*earthquake())


def test_of_many_hours_of_noise_hv_takes_one():
    traces = components([noise(4 * 3600 * 20, seed) for seed in range(3)], rate=20)
    (line,) = (line for line in lines(*traces) if line.startswith("hv"))
    assert report(line, *traces).summary["sections"] == 60


@pytest.mark.parametrize(("natural", "damping"), [(0.6, 0.02), (2.5, 0.05), (8, 0.07)])
@pytest.mark.parametrize("is_roof_first", [False, True])
def test_the_roof_goes_over_the_ground_in_either_order(natural, damping, is_roof_first):
    ground = noise(30_000)
    roof = swaying(ground, 50, natural, damping) + 0.05 * noise(30_000, 1)
    traces = [trace(ground, 50, "XX.ONE..HHN"), trace(roof / 40, 50, "XX.TWO..HHN")][:: -1 if is_roof_first else 1]
    line = lines(*traces)[0]
    assert line == ("ratio A B" if is_roof_first else "ratio B A")
    assert report(line, *traces).summary["peak_frequency"] == pytest.approx(natural, rel=0.03)


def test_two_unlike_sensors_on_one_roof_are_not_ground_and_roof():
    roof = np.fft.rfft(swaying(noise(30_000), 50, 2.5, 0.02))
    frequencies = np.fft.rfftfreq(30_000, 1 / 50)
    sensors = {"00": Sensor(120, 0.707, 1500), "10": Sensor(0.22, 0.35, 28)}
    traces = [
        trace(np.fft.irfft(roof * sensor.response.at(frequencies)), 50, f"XX.TEST.{code}.HHN")
        for code, sensor in sensors.items()
    ]
    assert "ratio" not in jobs(*traces)


def test_a_swarm_is_gone_through_and_its_trigger_finds_each_p():
    recordings = list(swarm.recordings(12, seed=3))
    verticals = [each.traces[0] for each in recordings]
    record = verticals[0].with_segments((each.segments[0] for each in verticals), dip=-90)
    first, second, *_ = lines(record)
    assert first == "event 1"
    times = [pick.time for pick in after(second, record)[0].catalogue]
    np.testing.assert_allclose(np.subtract(times, [each.p_time for each in recordings]) / SECOND, 0, atol=0.05)


def test_days_go_to_ppsd_and_faults_to_check():
    assert lines(trace(100 * noise(200_000), 1, "XX.TEST..LHZ"))[0] == "ppsd"
    rows = np.rint([300 * noise(30_000, seed) for seed in range(3)])
    assert jobs(*components(rows))[0] == "hv"
    rows[2, 4000:12_000] = 7
    assert jobs(*components(rows))[0] == "check"
    assert "hv" not in jobs(*components(rows))


AWKWARD = {
    "one sample": [[5.0]],
    "two samples": [[1, 2]],
    "flat": [np.zeros(20_000, np.int32)],
    "a spike": [np.eye(1, 20_000, 9000)[0]],
    "a ramp": [np.arange(20_000)],
    "huge": [1e300 * noise(20_000)],
    "tiny": [1e-300 * noise(20_000)],
    "full scale": [np.resize(np.array([2**31 - 1, -(2**31)], np.int32), 20_000)],
    "small integers": [(100 * np.sign(noise(20_000))).astype(np.int8)],
    "crumbs": [noise(3, seed) for seed in range(200)],
    "gaps": [noise(900), [1.0], noise(15_000, 1)],
}


@pytest.mark.parametrize("rate", [1e-3, 1, 10, 100, 1e6])
@pytest.mark.parametrize("parts", AWKWARD.values(), ids=AWKWARD)
def test_no_command_fails_to_say_what_it_suits(parts, rate):
    segments = [(1000 * number / rate, part) for number, part in enumerate(parts)]
    ids = ["XX.A..HNZ", "XX.A..HNN", "XX.A..HNE", "XX.B..HHN", "column"]
    for unit in ("counts", "m/s^2"):
        traces = [gappy(*segments, rate=rate, id=id, unit=unit) for id in ids]
        for chosen in (traces[:1], traces, [*traces, trace([1, 2], start=-1e6)]):
            found = suggestions(state_of(*chosen).workspace.by_letter)
            assert found
            assert all(math.isfinite(match.aptness) for _, match in found)


def test_three_hundred_channels_get_a_short_list():
    traces = [trace(noise(3000, number), 20, f"XX.S{number // 3}..BH{'ZNE'[number % 3]}") for number in range(300)]
    assert 0 < len(lines(*traces)) <= 6


@pytest.mark.parametrize("name", ["noise.mseed", "steps.mseed", "quake.mseed3", "station.mseed", "events"])
def test_an_archive_gets_the_same_first_job(name, monkeypatch):
    in_memory = cli("suggest", SAMPLES / name, "--json").json["rows"]
    monkeypatch.setattr(archives, "_MOST_SURVEYED", 10)
    assert archives.read_any_size([SAMPLES / name], ReadOptions(), archives.Purpose.SURVEY).traces[0].stored
    assert cli("suggest", SAMPLES / name, "--json").json["rows"][0] == in_memory[0]


def test_only_the_selected_traces_count():
    traces = opened(SAMPLES / "station.mseed", SAMPLES / "steps.mseed").traces
    outcome = run("select D; suggest", *traces)
    assert outcome.reports[0][1].rows[0][0].startswith("dispcal")
    assert not warned(outcome)


def test_the_subcommand_prints_and_writes_its_rows():
    assert set(cli("suggest", QUAKE, "--json").json["rows"][0]) == {"command", "why"}
    assert "process" in cli("suggest", QUAKE, "--out", "next.csv").out
    assert "command,why" in Path("next.csv").read_text(encoding="utf-8")


def test_a_line_spells_no_default_and_shows_what_is_open():
    match = Match({"smoothing": "40", "fmin": "1"}, "", 1, asks=("fmax",))
    assert suggested_line(names()["hv"], match) == "hv fmin=1 fmax=?"
    assert not suggestions({})
    assert names()["check"] in [each for each in commands() if each.suits]


def test_letters_are_given_as_ranges():
    letters = dict.fromkeys(["A", "B", "C", "E", "F", "G", "Y", "Z", "AA"])
    assert on_texts(["AA", "A", "B", "C", "E", "F", "Y", "Z"], letters) == {"on": "A-C,E,F,Y-AA"}
    assert on_texts(list(letters), letters) == {}


def test_a_record_with_dropouts_is_no_series_of_events():
    broken = gappy(*((start, noise(200, start)) for start in (0, 5, 10, 15)))
    assert jobs(broken)[0] == "check"
    assert "event" not in jobs(broken)


def test_a_corrected_record_among_raw_ones_is_not_processed_again():
    raw = opened(QUAKE).traces
    corrected = replace(raw[0], id="XX.OTHER..HNZ", legend=raw[0].legend._replace(is_corrected=True))
    assert lines(*raw, corrected)[0] == "process on=A-C"


def test_a_suggested_trigger_picks_an_earthquake_once():
    traces = opened(QUAKE).traces
    (line,) = (line for line in lines(*traces) if line.startswith("trigger"))
    assert len(after(line, *traces)[0].catalogue) == 1

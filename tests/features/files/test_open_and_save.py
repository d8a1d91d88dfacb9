"""A sound file opens and saves without a warning, and what a warning once left wrong is right or refused."""

import warnings
from pathlib import Path

import numpy as np
import obspy
import pytest

import seisterm
from seisterm.core.errors import OptionNeededError
from seisterm.io.archive.index import survey
from seisterm.io.archive.stored_traces import Archive
from seisterm.io.options import ReadOptions
from seisterm.io.writing import WRITERS
from tests.support import QUAKE, SAMPLES, cli, noise, opened, reading, reference, run, said, trace, warned


def test_a_note_is_no_warning_anywhere():
    Path("site").mkdir()
    Path("site/a.csv").write_text("time [s],roof [mm/s]\n0,1\n0.01,2\n0.02,\n0.03,3\n")
    Path("site/photo.jpg").write_bytes(b"\xff\xd8\xff\xe0" + bytes(range(256)))
    Path("site/result.hv").write_text("0.5\n3.25\n1.5\n2.75\n")
    printed = cli("info site")
    for words in ("converted from mm/s", "not waveform data", "result.hv", "missing sample"):
        assert words in printed.err
        assert words not in printed.out
    assert "warning" not in printed.err
    for call in ("info site", "check site", "run site -e stats", "run site --each --jobs 1 --rate 100 -e stats"):
        assert cli(f"{call} --json").json["warnings"] == []
    with warnings.catch_warnings(action="error"):
        seisterm.run(seisterm.read("site"), "save out.mseed")


def test_a_skipped_file_that_is_like_the_others_is_warned_of():
    Path("site").mkdir()
    Path("site/a.txt").write_text("# Sampling rate: 100 Hz\n1\n5\n2\n")
    Path("site/b.txt").write_text("1\n5\n2\n")
    (warning,) = opened("site").warnings
    assert "b.txt" in warning


@pytest.mark.parametrize("extension", WRITERS)
def test_saving_gives_no_warning(extension):
    script = f"demean; rotate 30 on=B,C; = A/3; pick P 10.123 polarity=up; save out{extension}"
    outcome = run(script, *opened(QUAKE).traces)
    assert warned(outcome) == ""
    assert "not hold" in said(outcome)


def test_a_rate_that_the_format_spoils_is_warned_of():
    assert warned(run("save short.sfe", trace(np.zeros(100, np.int32), 29_999.6))) == ""
    assert "half an interval" in warned(run("save long.sfe", trace(np.zeros(100_000, np.int32), 29_999.6)))


def test_the_samples_give_no_warning():
    for path in SAMPLES.rglob("*"):
        if path.suffix in (".mseed", ".mseed3", ".sfe", ".txt"):
            assert opened(path, rate=62.5 if path.suffix == ".txt" else None).warnings == []


@pytest.mark.parametrize("name", ["agency-formats", "accelerograms", "ambient-noise", "local-network", "rt130-card"])
def test_real_folders_give_no_warning(name):
    assert opened(reference(name)).warnings == []


def test_a_channel_that_was_turned_between_files_keeps_each_orientation():
    for name, azimuth, start in (("a", 0, 0), ("b", 0, 20), ("c", 40, 40)):
        run(f"save {name}.sac", trace(noise(), id="XX.A..HH1", azimuth=azimuth, dip=0, start=start))
    paths = [Path(f"{name}.sac") for name in "abc"]
    recording = opened(*paths)
    assert (recording.warnings, len(recording.notes)) == ([], 1)
    for traces in (recording.traces, Archive(paths, survey(paths, ReadOptions()), ReadOptions(), 1e9).traces):
        assert [(each.azimuth, len(each.samples)) for each in traces] == [(0, 4000), (40, 2000)]


def test_times_of_two_parts_are_refused_unless_they_tell_what_they_are():
    text = "12:30,1\n12:31,5\n12:32,2\n"
    with pytest.raises(OptionNeededError, match="hours and minutes, or minutes and seconds"):
        reading(text)
    assert reading(text, time_unit="s").traces[0].rate == 1
    assert reading(text, time_unit="min").traces[0].rate == pytest.approx(1 / 60)
    assert reading("23:58,1\n23:59,5\n00:00,2\n").traces[0].rate == pytest.approx(1 / 60)


def test_an_unknown_unit_is_not_taken_for_counts():
    header = "TIMESERIES XX_A__HHZ_, 3 samples, 100 sps, 2024-03-01T12:00:00.000000, SLIST, FLOAT, furlongs"
    assert reading(f"{header}\n1.5 2.5 3.5\n").traces[0].unit == "?"


def test_a_catalogue_may_hold_other_stations():
    run("pick P 5; picks out=all.xml", *(trace(noise(), id=f"XX.{name}..HHZ") for name in "AB"))
    assert len(obspy.read_events("all.xml")[0].picks) == 2
    outcome = run("load-picks all.xml", trace(noise(), id="XX.A..HHZ"))
    assert ("skipped 1 pick" in said(outcome), warned(outcome)) == (True, "")
    outcome = run("load-picks all.xml", trace(noise(), id="XX.A..HHZ"), trace(noise(), id="XX.B..BHN"))
    assert "skipped 1 pick" in warned(outcome)

from pathlib import Path

import numpy as np
import pytest

from seisterm.core.time import HOUR
from seisterm.io.archive import index
from seisterm.io.options import ReadOptions
from seisterm.session import archives
from tests.support import START, cli, run, trace
from tests.user import User


@pytest.fixture(autouse=True)
def archive(monkeypatch):
    """Six days at 0.1 Hz, of which the third is missing and an hour of the fifth is there twice."""
    monkeypatch.setattr(archives, "MOST_SAMPLES", 30_000)
    Path("archive").mkdir()
    for name, day, count in [*((day, day, 8640) for day in (0, 1, 3, 4, 5)), ("again", 4, 360)]:
        traces = [
            trace(np.arange(count, dtype=np.int32) + 8640 * day, 0.1, f"XX.A..VH{code}", day * 86400 - 43200)
            for code in "ZN"
        ]
        run(f"save archive/{name}.mseed", *traces)


def test_the_timeline_shows_gaps_and_overlaps():
    screen = User("archive").press("t").screen
    bar = next(line for line in screen.splitlines() if "● XX.A..VHZ" in line)
    assert all(part in bar for part in ("█" * 18, "·" * 8, "x"))
    assert "83.33% covered, 1 gap, 1 overlap" in screen


def test_choosing_and_paging_past_a_gap_with_the_steps_repeated():
    user = User("archive").press("t", *"+++", "home", "space", "enter")
    assert [(t.id, t.start, len(t.samples)) for t in user.traces] == [("XX.A..VHN", START - 12 * HOUR, 8640)]
    assert user.command("reverse-sign").press("}", "}").traces[0].samples[0] == -3 * 8640
    assert user.press("{").traces[0].samples[0] == -8640
    assert "will stay behind" in user.press("p", "}").words
    assert user.press("y").steps == ["reverse-sign on=A"]
    assert "2024-03-04 00:00  24 h of 1 channel" in user.press("t").screen


def test_only_new_and_changed_files_are_scanned_again(monkeypatch):
    index.survey([Path("archive")], ReadOptions())
    run("save archive/1.mseed overwrite=yes", trace([1, 2]))
    scanned, scan_file = [], index.scan_file
    monkeypatch.setattr(index, "scan_file", lambda path, options: scanned.append(path.name) or scan_file(path, options))
    assert len(index.survey([Path("archive")], ReadOptions()).channels) == 3
    assert scanned == ["1.mseed"]


def test_info_of_too_much_comes_from_the_headers():
    first = cli("info archive --json").json["traces"][0]
    assert (first["samples"], first["gaps"], first["max"]) == (5 * 8640, 1, None)


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_goes_on_past_a_bad_file(jobs):
    Path("archive/2.mseed").write_bytes(Path("archive/0.mseed").read_bytes()[:300])
    Path("archive/0.mseed").rename("archive/x; save y.mseed")
    Path("archive/notes").write_text("no data")
    printed = cli("run", "archive", "--each", "--jobs", jobs, "-e", "demean; save {name}.csv")
    assert (printed.status, "6 done, 1 failed" in printed.err, "2.mseed: failed: damaged" in printed.err) == (
        1,
        True,
        True,
    )
    assert sorted(path.stem for path in Path().glob("*.*")) == ["1", "3", "4", "5", "again", "x; save y"]


def test_each_refuses_one_output_for_all():
    assert "put {name} in that path" in cli("run archive --each -e 'save all.mseed overwrite=yes'").err

"""A copy beside the raw files, a sound copy of a damaged record, and a file that takes another's place."""

import os
import zipfile
from pathlib import Path

import numpy as np
import pytest

from seisterm.core.errors import FileChangedError
from seisterm.core.time import SECOND
from seisterm.io.archive import stored_file
from seisterm.io.assembly.in_memory import assembled
from seisterm.io.detection import scan_file
from seisterm.io.options import ReadOptions
from seisterm.render.sources import source_of
from seisterm.session import archives
from seisterm.session.archives import Purpose
from seisterm.session.engine import execute
from seisterm.session.opening import begin
from tests.archives import archive_state, as_archive, counts, write
from tests.io.assembly import ways
from tests.io.live.station import log_record, packed
from tests.support import START, cli, notes, opened, run, said, trace
from tests.user import User

RAW = counts(4 * 3600) + 5000


def hourly_files():
    for hour in range(4):
        write(f"hour{hour}.mseed", trace(RAW[3600 * hour :][:3600], 1.0, start=3600 * hour))


@pytest.mark.parametrize("name", ["a-copy.mseed", "hour1-level.mseed", "hour9.mseed", "z.mseed"])
@pytest.mark.parametrize("change", ["demean", "reverse-sign"])
@pytest.mark.parametrize("window", ["0 14400", "3600 7200", "0 3600", "1800 7200", "100 200", "10800 14400"])
def test_a_processed_copy_stays_apart_from_the_raw_files(name, change, window):
    hourly_files()
    assert cli(f"run archive -e 'cut {window}; {change}; save archive/{name}'").status == 0
    (copy,) = opened(f"archive/{name}").traces
    for recording in (opened("archive"), as_archive()):
        found = [each.loaded().samples.tolist() for each in recording.traces]
        assert sorted(found) == sorted([RAW.tolist(), copy.samples.tolist()])
        if change == "demean":
            assert [each.version for each in recording.traces] == ["", name]
            assert name in recording.warnings[0]


def test_a_copy_of_each_file_makes_one_trace():
    hourly_files()
    assert cli("run archive --each -e 'demean; save archive/{name}-level.mseed'").status == 0
    raw, copy = opened("archive").traces
    assert (raw.samples.tolist(), len(copy.samples), copy.gaps) == (RAW.tolist(), len(RAW), 0)


def test_a_copy_takes_no_raw_file_with_it_where_another_is_missing():
    hourly_files()
    cli("run archive -e 'cut 3600 10800; demean; save archive/copy.mseed'")
    Path("archive/hour2.mseed").unlink()
    assert opened("archive").traces[0].samples.tolist() == [*RAW[:7200], *RAW[10_800:]]


def test_an_archive_compares_its_overlaps_only_once(monkeypatch):
    hourly_files()
    write("again.mseed", trace(RAW[3000:9000], 1.0, start=3000))
    assert [len(each.samples) for each in as_archive().traces] == [len(RAW)]
    monkeypatch.setattr(stored_file, "decode", pytest.fail)
    monkeypatch.setattr(stored_file, "scanned", pytest.fail)
    assert [len(each.samples) for each in as_archive().traces] == [len(RAW)]


@pytest.mark.parametrize("damage", [ways.undecodable, ways.with_wrong_samples])
@pytest.mark.parametrize("order", [1, -1])
def test_a_sound_copy_of_a_damaged_record_is_used(damage, order):
    samples = ways.quiet(1000)
    stream = ways.records(samples, [START + n * SECOND for n in range(10)])
    folder = ways.written(*[[*stream[:5], damage(stream[5]), *stream[6:]], stream[4:7]][::order])
    for (each,) in (ways.in_memory(folder), ways.archive_in(folder).traces):
        assert (each.loaded().samples.tolist(), each.gaps) == (samples.tolist(), 0)


def test_a_check_value_of_0_is_no_damage():
    samples = ways.quiet(1000)
    stream = [ways.with_check_value(data, 0) for data in ways.records(samples, [START + n * SECOND for n in range(10)])]
    assert not notes(recording := opened(ways.written(stream)))
    assert recording.traces[0].samples.tolist() == samples.tolist()
    assert "Steim's check failed" in notes(opened(ways.written([ways.with_check_value(stream[0], 77)])))


class TestArchive:
    @pytest.fixture(autouse=True)
    def everything_is_large(self, monkeypatch):
        monkeypatch.setattr(archives, "index_if_too_large", lambda paths, options, *_: archives.survey(paths, options))

    def test_it_has_its_headers_and_logs(self):
        ways.written([*packed(counts(900)), log_record("GPS locked")])
        write("a.sac", trace(counts(900)))
        for folder in ("card", "archive"):
            (stored,) = (state := begin([Path(folder)], ReadOptions(), Purpose.APP).state).workspace.traces
            in_memory = opened(folder)
            assert stored.stored
            assert (stored.header, list(state.workspace.logs)) == (in_memory.traces[0].header, in_memory.logs)
        assert cli("info card --json").json["logs"][0]["text"] == "GPS locked"

    def test_info_counts_the_samples_of_a_drifting_clock_and_of_a_step_back(self):
        ways.written(ways.drifting("XX.A..HHN"), ways.setback())
        rows = cli("info card --json").json["traces"]
        assert [(row["samples"], row["gaps"], row["max"]) for row in rows] == [
            (360_000, 0, None),
            *[(6000, 0, None)] * 2,
        ]

    def test_a_damaged_record_counts_as_a_gap_once_it_has_been_read(self):
        stream = packed(counts(90_000))
        ways.written([*stream[:5], ways.undecodable(stream[5]), *stream[6:]])
        document = cli("run card -e 'select A' --json").json
        assert (document["traces"][0]["gaps"], len(document["warnings"])) == (1, 1)

    def test_the_app_shows_that_gap_by_itself(self):
        stream = packed(counts(90_000))
        ways.written([*stream[:5], ways.undecodable(stream[5]), *stream[6:]])
        user = User("card")
        user.wait(lambda: "1 gap" in user.screen)
        assert ["cannot be decoded" in notice.text for notice in user.controller.log].count(True) == 1

    @pytest.mark.parametrize("count", [5000, 9000, 20_000])
    def test_a_file_that_is_replaced_while_it_is_open_is_read_whole_and_the_picks_stay(self, count):
        write("0.mseed", trace(counts(9000)))
        state = execute(archive_state(), "pick P 10; stats").state
        write("0.mseed", trace(new := 50 * counts(count, 1)))
        outcome = execute(state, "stats")
        assert outcome.reports[0][1].rows == run("stats", trace(new)).reports[0][1].rows
        assert outcome.state.workspace.traces[0].picks == {"P": START + 10 * SECOND}
        assert "0.mseed" in said(outcome)
        assert len(execute(outcome.state, "undo; cut 0 end").state.workspace.traces[0].samples) == count

    def test_the_picture_follows_a_file_that_is_replaced(self):
        write("0.mseed", trace(counts(200_000)))
        user = User("archive")
        write("0.mseed", trace(np.full(300_000, 777, np.int32)))
        user.press("+", "+", "+").wait(lambda: "777" in user.screen)
        assert (len(user.traces[0].samples), user.errors) == (300_000, [])

    def test_commands_still_work_when_the_card_is_taken_out(self):
        write("0.mseed", trace(counts(9000)))
        state = archive_state()
        Path("archive").rename("elsewhere")
        assert execute(state, "pick P 10").state.workspace.traces[0].picks


def replace_in_disguise(path, content, in_place):
    """With the same size and modification time."""
    before = path.stat()
    assert len(content) == before.st_size
    target = path if in_place else path.with_name("new")
    target.write_bytes(content)
    os.utime(target, ns=(before.st_atime_ns, before.st_mtime_ns))
    target.replace(path)


@pytest.mark.parametrize("in_place", [False, True])
def test_a_file_of_the_same_size_and_time_is_not_taken_for_the_old_one(in_place):
    def picture(each):
        source_of(each).fetch(each.start, each.end, 1)
        return each.start, source_of(each).outline(each.start, each.end, 1).limits

    def content(level, start):
        return b"".join(packed(np.full(70_000, level), start=start))

    folder = ways.written([content(1, START)])
    assert picture(*ways.archive_in(folder).traces) == (START, (1, 1))
    replace_in_disguise(folder / "000.mseed", content(2, START + SECOND), in_place)
    assert picture(*ways.archive_in(folder).traces) == (START + SECOND, (2, 2))


def test_nor_is_a_zip_file():
    def zipped(level):
        with zipfile.ZipFile("made.zip", "w") as file:
            file.writestr("a.mseed", b"".join(packed(np.full(99, level))))
        return Path("made.zip").read_bytes()

    Path("a.zip").write_bytes(zipped(1))
    assert opened("a.zip/a.mseed").traces[0].samples[0] == 1
    replace_in_disguise(Path("a.zip"), zipped(2), in_place=False)
    assert opened("a.zip/a.mseed").traces[0].samples[0] == 2


def test_a_file_that_is_replaced_between_its_headers_and_its_samples_is_refused():
    write("0.mseed", trace(counts(9000)))
    found = scan_file(Path("archive/0.mseed"), ReadOptions())
    write("0.mseed", trace(-counts(9000)))
    with pytest.raises(FileChangedError):
        assembled(found, ReadOptions())


def test_traces_of_one_id_each_keep_their_own_samples_when_a_file_is_replaced():
    for number, azimuth in enumerate((0, 40, 0)):
        write(f"{number}.sac", trace(counts(900, number), id="XX.A..HH1", azimuth=azimuth, dip=0, start=9 * number))
    state = archive_state()
    write("2.sac", trace(counts(900, 7), id="XX.A..HH1", azimuth=0, dip=0, start=18))
    assert [each.loaded().samples.tolist() for each in execute(state, "select all").state.workspace.traces] == [
        [*counts(900, 0), *counts(900, 7)],
        counts(900, 1).tolist(),
    ]

"""Files and folders that a digitizer is writing."""

import os
import shutil
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.time import HOUR, SECOND
from seisterm.io.live.file_feed import GrowingFile
from tests.io.live.server import Server
from tests.io.live.station import Digitizer, by_channel, recorded, watching
from tests.support import OBSPY, START, cli, opened

both_formats = pytest.mark.parametrize("version", [2, 3])
PATH = Path("today.mseed")


def append(path, data):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with Path(path).open("ab") as file:
        file.write(data)


def new_in(file):
    return [record.data for record in file.new_records()]


@given(version=st.sampled_from([2, 3]), steps=st.lists(st.integers(1, 700), min_size=1, max_size=12))
def test_however_it_grows_each_record_comes_once_and_as_soon_as_it_is_whole(version, steps):
    records = Digitizer(version=version).next(4)
    data = b"".join(records)
    ends = np.cumsum(list(map(len, records)))
    file = GrowingFile(PATH, pytest.fail)
    found = []
    for size in [*np.cumsum(steps), len(data)]:
        PATH.write_bytes(data[: max(size, len(b"".join(found)))])
        found += new_in(file)
        assert len(found) >= np.count_nonzero(ends <= size)
    assert found == records


@both_formats
def test_room_that_was_set_aside_is_filled_by_half_records(version):
    records = Digitizer(version=version).next(3)
    data = b"".join(records)
    file = GrowingFile(PATH, pytest.fail)
    found = []
    for size in range(0, len(data) + 100, 100):
        PATH.write_bytes(data[:size].ljust(8192, b"\0"))
        found += new_in(file)
    assert found == records


@both_formats
def test_damage_is_named_and_passed(version):
    records = Digitizer(version=version).next(2)
    said = []
    PATH.write_bytes(records[0] + b"\xff" * 100 + b"".join(records[1:]))
    assert new_in(GrowingFile(PATH, said.append)) == records
    assert said == [f"today.mseed: left out 100 damaged bytes at byte {len(records[0])}"]


@both_formats
def test_a_file_that_grows_by_half_records(version):
    digitizer = Digitizer(version=version)
    PATH.touch()
    records = digitizer.next(3)
    with watching(PATH, folder="sds") as watcher:
        for number, data in enumerate(records):
            append(PATH, data[:150])
            watcher.until_it_has(100 * number)
            append(PATH, data[150:])
        watcher.until_it_has(600)
    assert digitizer.is_in(watcher.watch.traces())
    assert recorded() == by_channel(records)
    assert not watcher.said


@both_formats
def test_a_folder_that_turns_to_a_new_day(version):
    digitizer = Digitizer(["XX.LIVE.00.HHZ"], version, start=START + 12 * HOUR - 4 * SECOND)
    append("card/notes.txt", b"Installed on the pier.\n" * 20)
    append("card/061/Z", b"".join(digitizer.next(3)))
    with watching("card") as watcher:
        watcher.until_it_has(300)
        last, first, second = digitizer.next(3)
        append("card/061/Z", last[:100])
        append("card/062/Z", first + second[:20])
        watcher.until_it_has(400)
        append("card/061/Z", last[100:])
        append("card/062/Z", second[20:])
        watcher.until_it_has(600)
    assert digitizer.is_in(watcher.watch.traces())
    assert not watcher.said


@pytest.mark.parametrize("way", ["a longer copy", "a new file", "emptied"])
def test_a_file_that_is_replaced(way):
    digitizer = Digitizer()
    old = b"".join(digitizer.next(3))
    PATH.write_bytes(old)
    with watching(PATH) as watcher:
        watcher.until_it_has(600)
        new = b"".join(digitizer.next(4))
        if way == "emptied":
            PATH.write_bytes(new)
        else:
            Path("copy").write_bytes(old + new if way == "a longer copy" else new)
            Path("copy").replace(PATH)
        watcher.until_it_has(1400)
    assert digitizer.is_in(watcher.watch.traces())


def test_of_what_was_there_only_the_end_is_read():
    digitizer = Digitizer(["XX.LIVE.00.HHZ"])
    append("card/old", b"".join(Digitizer(["XX.OLD..HHZ"], start=START - 48 * HOUR).next(5)))
    os.utime("card/old", (0, 0))
    append("card/new", b"".join(digitizer.next(400)))
    with watching("card", back=10) as watcher:
        watcher.until_it_has(1000)
        append("card/new", digitizer.next()[0])
        watcher.until_it_has(1100)
    (trace,) = watcher.watch.traces()
    assert np.array_equal(trace.samples, digitizer.truth[trace.id][-1100:])


@pytest.mark.usefixtures("hasty")
def test_the_status_says_why_nothing_comes():
    append("card/Z", Digitizer().next()[0])
    with watching("card") as watcher:
        watcher.until_it_is("stalled", "no file has grown")
        shutil.rmtree("card")
        watcher.until_it_is("stalled", "card is no longer there")


def test_what_cannot_be_followed():
    Path("a.txt").write_text("1\n2\n" * 100)
    assert "a.txt is not miniSEED" in cli("live", "a.txt", "--for", 60).err
    assert "would mix with ., which is followed" in cli("live", ".", "--record", "sds", "--for", 60).err
    assert cli("live", "a.txt", "--json").status == 2
    assert cli("live", "a.txt", "--for", "nan").status == 2


REAL = ["gaps.mseed", "BW.BGLD.__.EHE.D.2008.001.first_10_records", "CH.BALST..LH_two_channels", "two_channels.mseed"]


@pytest.mark.parametrize("name", REAL)
@pytest.mark.parametrize("way", ["file", 3, 4])
def test_real_recordings_come_as_obspy_reads_them(name, way):
    path = OBSPY / "io/mseed/tests/data" / name
    stream = obspy.read(path).sort()
    with Server(3 if way == "file" else way) as server:
        server.add(*new_in(GrowingFile(path, pytest.fail)))
        with watching(path if way == "file" else server.address) as watcher:
            watcher.until_it_has(sum(map(len, stream)))
    for trace in watcher.watch.traces():
        theirs = stream.select(id=trace.id)
        assert np.array_equal(trace.samples, np.concatenate([each.data for each in theirs]))
        assert trace.starts.tolist() == [each.stats.starttime.ns for each in theirs]


def test_the_summary_is_that_of_info_with_the_latency():
    digitizer = Digitizer(rate=18.8, count=47)
    PATH.write_bytes(b"".join(digitizer.next(3)))
    digitizer.next(2)
    append(PATH, b"".join(digitizer.next(3)))
    live = cli("live", PATH, "--for", 2, "--json").json
    latencies = [row.pop("latency") for row in live["traces"]]
    info = cli("info", PATH, "--json").json
    assert sorted(live["traces"], key=str) == sorted(info["traces"], key=str)
    assert live.keys() == info.keys()
    age = obspy.UTCDateTime() - obspy.UTCDateTime(ns=opened(PATH).traces[0].end)
    assert latencies == pytest.approx([age] * 2, abs=600)

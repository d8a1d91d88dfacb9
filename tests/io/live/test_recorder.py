"""Day files hold whole records, each once."""

import os
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.io.live import recorder as recorder_module
from seisterm.io.live.feed import Feed
from seisterm.io.live.recorder import Recorder
from seisterm.io.live.records import decode
from seisterm.io.live.watch import Watch
from tests.io.assembly import ways
from tests.io.live.server import Server
from tests.io.live.station import Digitizer, by_channel, packed, recorded
from tests.support import START, opened
from tests.terminal import SEISTERM, until

ID = "XX.LIVE.00.HHZ"


def record(records):
    said = []
    recorder = Recorder(Path("sds"), said.append)
    for data in records:
        recorder.write(decode(data))
    return said


def day_file():
    (path,) = Path("sds").rglob("XX.*")
    return path


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("left", [1, 7, 8, 30, 70, 200])
def test_a_record_that_a_power_cut_has_left_short_is_replaced(version, left):
    records = Digitizer([ID], version).next(5)
    record(records[:3])
    with day_file().open("ab") as file:
        file.write(records[3][:left])
    (warning,) = record(records)
    assert "of a record cut short, now removed" in warning
    assert recorded() == by_channel(records)


def test_what_else_a_day_file_holds_stays():
    records = Digitizer([ID]).next(4)
    record(records[:2])
    before = records[0] + b"a note by hand\n" * 40 + records[1]
    day_file().write_bytes(before)
    record(records)
    assert day_file().read_bytes() == before + b"".join(records[2:])


def test_two_recorders_share_a_folder():
    records = Digitizer([ID]).next(300)
    recorders = [Recorder(Path("sds"), pytest.fail) for _ in range(2)]
    for number, data in enumerate(records):
        for recorder in recorders[:: (-1) ** number]:
            recorder.write(decode(data))
    assert recorded() == by_channel(records)


def test_the_same_samples_in_the_other_format_are_not_recorded_again():
    records = Digitizer([ID], 2).next(5)
    record([*records, *Digitizer([ID], 3).next(5)])
    assert recorded() == by_channel(records)


def test_codes_cannot_lead_out_of_the_folder():
    record(packed(np.arange(10), "/x.a/b./tmp.H/Z", version=3))
    assert [path.parts[0] for path in Path().rglob("*.061")] == ["sds"]
    assert len(next(Path().rglob("*.061")).parts) == 6


def test_a_folder_that_cannot_be_made_is_refused_at_once():
    Path("sds").write_text("")
    with pytest.raises(SeistermError, match="cannot record to sds: it is a file"):
        record([])


def test_a_disk_that_fills_in_the_middle_of_a_record_keeps_the_rest_whole():
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1800, 1800))

    digitizer = Digitizer([ID])
    with Server() as server:
        server.add(*digitizer.next(10))
        command = [*SEISTERM, "live", server.address, "--back=60", "--record=sds", "--for=3"]
        ended = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_files, check=False)
    assert ended.returncode == 0, ended.stderr
    assert "the recording to sds has stopped: File too large" in ended.stderr
    assert "1000" in ended.stdout
    assert day_file().stat().st_size == 3 * 512
    assert np.array_equal(opened("sds").traces[0].samples, digitizer.truth[ID][:300])


@pytest.mark.parametrize("check_value", [0, 77])
def test_every_record_is_written_whatever_its_check_value(check_value):
    samples = np.arange(6000) % 100 * (np.arange(6000) // 100 % 5)  # Every fifth ends in 0.
    stream = [
        ways.with_check_value(data, check_value) for data in ways.records(samples, START + np.arange(60) * SECOND)
    ]
    watch = Watch(Feed(()), Path("sds"))
    for data in stream:
        watch.take(decode(data))
    assert recorded() == by_channel(stream)
    assert watch.traces()[0].samples.tolist() == samples.tolist()
    assert bool(watch.new_notes()) == bool(check_value)


def test_it_syncs_soon_after_a_record_and_on_closing(monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_size))
    monkeypatch.setattr(recorder_module, "_SYNC_SECONDS", 0.01)
    first, second = Digitizer([ID]).next(2)
    watch = Watch(Feed(()), Path("sds"))
    watch.take(decode(first))
    until(lambda: 512 in synced)
    monkeypatch.setattr(recorder_module, "_SYNC_SECONDS", 600)
    watch.take(decode(second))
    watch.stop()
    assert 1024 in synced

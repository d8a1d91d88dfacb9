"""Faults that users of other tools have met."""

import gzip
import io
import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import obspy
import pytest

from seisterm.core.errors import SeistermError
from seisterm.core.time import DAY, SECOND, iso
from seisterm.io.writing import WRITERS
from tests.support import OBSPY, QUAKE, START, cli, noise, opened, report, run, trace
from tests.user import User

X = (noise(20_000) * 1000).astype(np.int32)


def records(samples=X, start=0.0, rate=100.0, channel="HHZ", **options):
    """As ObsPy writes them."""
    header = {
        "station": "A",
        "channel": channel,
        "sampling_rate": rate,
        "starttime": obspy.UTCDateTime(ns=START) + start,
    }
    obspy.Trace(samples, header).write(file := io.BytesIO(), format="MSEED", reclen=512, **options)
    return file.getvalue()


def read_bytes(*parts, **options):
    Path("a").write_bytes(b"".join(parts))
    return opened("a", **options)


def test_junk_and_cut_records_lose_nothing_else():
    whole = records()
    recording = read_bytes(b"\xff" * 7, whole[:1024], b"junk" * 33, whole[1024:2300], whole[2560:-100])
    expected = obspy.read(io.BytesIO(whole[:2048] + whole[2560:-512]))
    assert np.array_equal(recording.traces[0].samples, np.concatenate([each.data for each in expected]))
    assert "lost 664 bytes of a record cut short" in recording.warnings[0]
    assert "lost 139 bytes of data that is not miniSEED" in recording.warnings[1]


def test_a_log_channel_is_shown_as_text():
    Path("a").write_bytes(
        records(np.frombuffer(b"GPS \x1b[2J lost\r\nGPS back", "S1"), rate=0, channel="LOG") + records()
    )
    assert r"GPS \x1b[2J lost" in User("a").command("logs").screen
    assert len(cli("info", "a", "--json").json["traces"]) == 1


def test_equal_overlaps_merge_and_conflicts_are_reported():
    merged = read_bytes(records(X[5000:], 50), records(X[:9000]), records(X[:100]))
    assert (merged.traces[0].samples.tolist(), merged.warnings) == (X.tolist(), [])
    assert "conflict" in read_bytes(records(X[:9000]), records(X[5000:] + 1, 50)).warnings[0]


def test_a_clock_jump_costs_no_memory_and_the_data_can_be_found():
    Path("a").write_bytes(records() + records(start=-20 * 365 * 86400))
    user = User("a")
    assert "g and G go to the data" in user.words
    assert user.traces[0].samples.nbytes == 2 * X.nbytes
    assert "window 200 s" in user.press("g").screen


def test_nearly_equal_rates_and_drift_make_one_trace():
    days = [records(X[:5000], number * 5000.02, rate) for number, rate in enumerate([0.9999958, 0.9999956] * 20)]
    (joined,) = read_bytes(*days).traces
    assert (joined.gaps, len(joined.samples)) == (0, 200_000)


@pytest.mark.parametrize("rate", [250.0, 128.0, 40.0, 0.1])
@pytest.mark.parametrize("order", "<>")
def test_sacs_interval_gives_the_exact_rate(rate, order):
    obspy.Trace(X, {"sampling_rate": rate}).write("a.sac", format="SAC", byteorder=order)
    assert opened("a.sac").traces[0].rate == rate


def test_three_files_with_different_starts_are_one_record():
    for code, start in (("1", 0), ("2", 7.5), ("Z", 20)):
        Path(code).write_bytes(records(X * (1 if code == "Z" else 3), start, channel=f"HH{code}"))
    found = report("hv 30s", *opened("1", "2", "Z").traces)
    assert found.summary["sections"] == 6
    assert np.median(found.columns["hv"]) == pytest.approx(3, rel=0.1)


def test_hostile_names_stay_text():
    obspy.Trace(X, {"station": "\x1b[2J", "network": "=1+1", "channel": "[b]"}).write("[bold]x*.sac", format="SAC")
    Path("[bold]xy.sac").write_text("not this one")
    assert r"=1+1.\x1b[2J..[b]" in cli("info", "[bold]x*.sac").out
    assert "[bold]x*.sac" in User("[bold]x*.sac").screen
    cli("run", "[bold]x*.sac", "-e", "save a.csv")
    assert Path("a.csv").read_text().startswith(r"time,'=1+1.\x1b")


class Trap:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


@pytest.mark.parametrize("protocol", range(6))
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_pickle_is_refused_without_being_loaded(protocol, pack):
    with pytest.raises(SeistermError, match="pickle" if protocol != 1 else "not a waveform"):
        read_bytes(pack(pickle.dumps([Trap(), obspy.Stream()], protocol)))
    assert not Path("unpickled").exists()


def test_a_gzip_cut_short_keeps_what_is_there():
    recording = read_bytes(gzip.compress(records())[:-9000])
    assert np.array_equal(recording.traces[0].samples[:10_000], X[:10_000])
    assert "gzip stream is cut short" in recording.warnings[-1]


def two_gzip_streams():
    return gzip.compress(records()[:4096]) + bytes(3) + gzip.compress(records()[4096:])


@pytest.mark.parametrize("padding", [b"\x1f", b"\xff" * 100, bytes(100) + b"tape"])
def test_padding_after_whole_gzip_streams_is_no_damage(padding):
    recording = read_bytes(two_gzip_streams() + padding)
    assert np.array_equal(recording.traces[0].samples, X)
    assert not recording.warnings


@pytest.mark.parametrize("padding", [b"", b"\xff" * 100])
@pytest.mark.parametrize(("place", "words"), [(-8, "CRC check failed"), (-4, "Incorrect length")])
def test_a_gzip_stream_that_fails_its_check_is_damage(place, words, padding):
    data = bytearray(two_gzip_streams())
    data[place] ^= 1
    with pytest.raises(SeistermError, match=f"damaged gzip: {words}"):
        read_bytes(bytes(data) + padding)


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"start": "10", "end": "20.005"}, slice(1000, 2001)),
        ({"start": iso(START + 199 * SECOND)}, slice(19_900, None)),
        ({"end": "0.01"}, slice(1)),
    ],
)
def test_a_span_and_channels(options, kept):
    (part,) = read_bytes(records(channel="HHN"), records(), channels="hhz", **options).traces
    assert (part.id, part.start, part.samples.tolist()) == (
        ".A..HHZ",
        START + (kept.start or 0) * 10**7,
        X[kept].tolist(),
    )


def test_records_outside_the_selection_are_not_decoded():
    broken = bytearray(records())
    broken[-400:] = b"\xff" * 400
    assert read_bytes(broken).warnings
    assert not read_bytes(broken, end="100").warnings
    assert not read_bytes(broken, records(channel="HHN"), channels="*N").warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [({"channels": "B*"}, "there are .A..HHZ"), ({"start": iso(START + DAY)}, "the data runs from")],
)
def test_an_empty_selection_says_what_there_is(options, message):
    with pytest.raises(SeistermError, match=message):
        read_bytes(records(), **options)


def test_metadata_as_a_reading_option():
    anmo = OBSPY / "signal/tests/data/IUANMO"
    assert (
        cli("run", f"{anmo}.seed", "--metadata", f"{anmo}.xml", "-e", "correct gain", "--json").json["traces"][0][
            "unit"
        ]
        == "m/s"
    )
    assert "give it with --metadata" in cli("info", f"{anmo}.resp").err


def test_a_full_disk_leaves_the_old_file(monkeypatch):
    def fill(file, *_):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    Path("a.mseed").write_text("old")
    monkeypatch.setitem(WRITERS, ".mseed", WRITERS[".mseed"]._replace(write=fill))
    with pytest.raises(SeistermError, match="No space left"):
        run("save a.mseed overwrite=yes", trace(X))
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("a.mseed", "old")]


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")
class TestInAProcess:
    def seisterm(self, preparation, *arguments):
        program = f"import os, resource, sys\n{preparation}\nfrom seisterm.cli import main\nsys.exit(main())"
        return subprocess.run(
            [sys.executable, "-c", program, *map(str, arguments)],
            capture_output=True,
            text=True,
            timeout=120,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )

    def test_a_kill_during_a_save_leaves_the_old_file(self):
        Path("a.csv").write_text("old")
        done = self.seisterm(
            "os.fsync = lambda _: os.kill(os.getpid(), 9)", "run", QUAKE, "-e", "save a.csv overwrite=yes"
        )
        assert (done.returncode, Path("a.csv").read_text()) == (-signal.SIGKILL, "old")

    @pytest.mark.parametrize(
        ("content", "commands", "message"),
        [
            (lambda: gzip.compress(b"1\n" * 2**23, 1) * 300, "", "unpack it with gunzip"),
            (lambda: b"1 " * 2**21, "", "line 1 is over the limit"),
            (lambda: b"1\n2\n" * 999 + b"1 " * 2**21, "", "line 1999 is over the limit"),
            (lambda: b"title\n9999999999 (*) 0.01\n999999999*1", "", "over the limit"),
            (lambda: b"1\n2\n", "zeropad 1e7 0", "over the limit"),
            (lambda: b"1\n2\n", "lowpass 1 order=500", "1 to 20"),
            (lambda: b"1\n2\n", "fir lowpass 1 length=999999999", "200,001"),
        ],
    )
    def test_limits_under_a_memory_cap(self, content, commands, message):
        Path("a").write_bytes(content())
        cap = "resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))"
        done = self.seisterm(cap, "run", "a", "--rate", 100, "-e", commands or "stats")
        assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
        assert message in done.stderr

"""The waveform files that ObsPy ships, whole and damaged."""

import gzip
import warnings
from pathlib import Path

import numpy as np
import obspy
import pytest

from seisterm.core.errors import SeistermError
from tests.support import OBSPY, opened

FOLDERS = ["mseed", "sac", "reftek", "kinemetrics", "gcf", "seg2", "gse2", "seisan", "nied", "ascii"]
FORMATS = ["MSEED", "SAC", "REFTEK130", "KINEMETRICS_EVT", "GCF", "SEG2", "GSE2", "SEISAN", "KNET", "SLIST", "TSPAIR"]
FILES = [
    path
    for folder in FOLDERS
    for path in sorted((OBSPY / "io" / folder / "tests/data").rglob("*"))
    if path.is_file() and path.suffix not in (".npy", ".npz", ".bz2")
]


def obspys_waveforms(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            stream = obspy.read(str(path))
        except Exception:
            return []
    return [
        t
        for t in stream
        if t.stats._format in FORMATS and len(t.data) and t.data.dtype.kind in "if" and t.stats.sampling_rate
    ]


def holds(ours, theirs, skipped):
    """Whether our trace has ObsPy's samples, at its times and rate, but for the first few."""
    stats = theirs.stats
    expected = theirs.data[skipped:] * (stats.calib if stats._format in ("KNET", "KINEMETRICS_EVT") else 1)
    start = stats.starttime.ns + round(skipped * 1e9 / stats.sampling_rate)
    if stats._format == "SEG2":  # ObsPy takes local time for UTC, and leaves the delay out.
        start += round(1e9 * (float(stats.seg2.get("DELAY", 0)) - 3600 * (stats.seg2.get("TIME_ZONE") == "CET")))
    index = ours.nearest(start)
    if (
        index is None
        or ours.rate != pytest.approx(stats.sampling_rate, rel=1e-6)
        or abs(ours.time_of(index) - start) > 1000
    ):
        return False
    return np.array_equal(ours.samples[index : index + len(expected)], expected)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_obspys_samples_or_a_plain_refusal(path, capfd):
    expected = obspys_waveforms(path)
    capfd.readouterr()
    try:
        recording = opened(path)
    except SeistermError as refusal:
        assert not expected, refusal
        assert "\n" not in str(refusal)
    else:
        conflict = any("overlapping records conflict" in warning for warning in recording.warnings)
        for theirs in expected:
            assert any(
                holds(ours, theirs, skipped)
                for ours in recording.traces
                for skipped in ((0, 122) if conflict else (0,))
            )
    assert capfd.readouterr() == ("", "")


ONE_OF_EACH = [
    "mseed/tests/data/gaps.mseed",
    "mseed/tests/data/fullseed.mseed",
    "sac/tests/data/seism.sac",
    "reftek/tests/data/225051000_00008656",
    "kinemetrics/tests/data/BI008_MEMA-04823.evt",
    "gcf/tests/data/20160603_1910n.gcf",
    "seg2/tests/data/20180307_031245000.0.seg2",
    "gse2/tests/data/loc_RNON20040609200559.z",
    "seisan/tests/data/2001-01-13-1742-24S.KONO__004",
    "nied/tests/data/test.knet",
    "ascii/tests/data/slist.ascii",
]


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_gzip_and_any_name(name):
    Path("[bold]x*.csv").write_bytes(gzip.compress((OBSPY / "io" / name).read_bytes()))
    plain, packed = opened(OBSPY / "io" / name).traces, opened("[bold]x*.csv").traces
    assert all(np.array_equal(one.samples, other.samples) for one, other in zip(plain, packed, strict=True))


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_damage_gives_samples_or_a_refusal(name, capfd, monkeypatch):
    monkeypatch.setattr("seisterm.runtime.process.is_own", lambda: True)  # Only then is C code silenced.
    random, whole = np.random.default_rng(0), (OBSPY / "io" / name).read_bytes()
    for trial in range(30):
        data = np.frombuffer(whole, np.uint8).copy()
        data[random.integers(0, min(len(data), 300 if trial % 2 else 10**6), 3)] = random.integers(0, 256, 3)
        Path("damaged").write_bytes(data[: random.integers(1, len(data)) if trial % 3 == 0 else None])
        try:
            assert all(np.isfinite(each.samples).all() for each in opened("damaged").traces)
        except SeistermError as refusal:
            assert "\n" not in str(refusal)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "words"),
    [(ONE_OF_EACH[n], w) for n, w in ((2, "SAC"), (4, "Kinemetrics EVT"), (6, "SEG-2"), (7, "GSE2"), (8, "SEISAN"))],
)
def test_a_damaged_file_gets_its_own_formats_error(name, words):
    Path("cut").write_bytes((OBSPY / "io" / name).read_bytes()[: 200 if words == "SEG-2" else 1500])
    with pytest.raises(SeistermError, match=f"damaged {words}"):
        opened("cut")


def test_a_files_own_factor_is_applied_once():
    (knet,) = opened(OBSPY / "io/nied/tests/data/test.knet", unit="g").traces
    stated = float((OBSPY / "io/nied/tests/data/test.knet").read_text().split("Max. Acc. (gal)")[1].split()[0])
    assert (knet.unit, np.abs(knet.samples - knet.samples.mean()).max()) == (
        "m/s^2",
        pytest.approx(stated / 100, rel=1e-3),
    )


RT130 = (OBSPY / "io/reftek/tests/data/225051000_00008656").read_bytes()
PACKETS = [RT130[low : low + 1024] for low in range(0, len(RT130), 1024)]


def rt130(*parts):
    Path("rt").write_bytes(b"".join(parts))
    recording = opened("rt")
    traces = {(each.id, each.start): (each.starts.tolist(), each.samples.tolist()) for each in recording.traces}
    return traces, " ".join(recording.warnings)


def test_rt130_matches_its_converted_miniseed():
    converted = opened(*sorted((OBSPY / "io/reftek/tests/data").glob("*.msd"))).traces
    assert sorted(rt130(RT130)[0].values()) == sorted(
        (each.starts.tolist(), each.samples.tolist()) for each in converted
    )


def test_rt130_out_of_order():
    assert rt130(PACKETS[0], *PACKETS[-2:0:-1], PACKETS[-1])[0] == rt130(RT130)[0]


def test_rt130_keeps_every_whole_packet():
    traces, warning = rt130(*PACKETS[:5], b"junk" * 9, PACKETS[5], PACKETS[6][:300], *PACKETS[7:20], PACKETS[20][:500])
    assert traces == rt130(*PACKETS[:6], *PACKETS[7:20])[0]
    assert "lost 836 bytes" in warning


def test_a_card_is_searched_and_joined():
    for stream, name, packets in (
        ("1", "a", PACKETS[:12]),
        ("1", "b", PACKETS[:1] + PACKETS[12:]),
        ("0", "log", [b"SH" + RT130[2:24] + b"GPS: LOCKED".ljust(1000)]),
    ):
        Path("card/2015282/AE4C", stream).mkdir(parents=True, exist_ok=True)
        Path("card/2015282/AE4C", stream, name).write_bytes(b"".join(packets))
    Path("card/notes.txt").write_text("Battery changed.")
    Path("card/2015282/loop").symlink_to(Path("card").resolve())
    card = opened("card")
    assert {(each.id, each.start): (each.starts.tolist(), each.samples.tolist()) for each in card.traces} == rt130(
        RT130
    )[0]
    assert card.logs[0].text == "GPS: LOCKED"
    assert "Skipped 1 file that is not waveform data" in card.notes

"""SEG-Y, SU, WIN, WAV, Seismic Handler, MATLAB, and what is not read."""

import itertools
import struct
import wave
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from seisterm.core.errors import NotDataError, OptionNeededError, SeistermError
from seisterm.core.time import SECOND
from tests.support import OBSPY, START, noise, notes, opened, reading

FILES = [
    path
    for pattern in ("segy/*trace", "segy/*.s[gu]*", "win/*", "sh/*.QHD", "sh/*.ASC")
    for path in sorted((OBSPY / "io").glob(pattern.replace("/", "/tests/data/")))
    if path.suffix != ".npy"
]
VALUES = noise(50)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_obspys_samples(path):
    expected = [
        each for each in obspy.read(str(path), **{"byteorder": ">"} if "SUN" in path.name else {}) if len(each.data)
    ]
    for ours, theirs in zip(opened(path).traces, expected, strict=True):
        headers = theirs.stats.get("segy") or theirs.stats.get("su")
        start = theirs.stats.starttime + (headers.trace_header.delay_recording_time / 1000 if headers else 0)
        assert (ours.start, ours.rate) == (start.ns, pytest.approx(theirs.stats.sampling_rate))
        np.testing.assert_array_equal(ours.samples, theirs.data)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("format", ["SEGY", "SU"])
def test_a_cut_gather_keeps_its_whole_traces(format, order):
    gather = obspy.Stream([obspy.Trace(noise(300, seed).astype("f4"), {"delta": 0.004}) for seed in range(3)])
    gather.write("gather", format=format, byteorder=order, data_encoding=5)
    recording = reading(Path("gather").read_bytes()[:-100])
    assert [(each.rate, each.samples.tolist()) for each in recording.traces] == [
        (250, each.data.tolist()) for each in gather[:2]
    ]
    assert "follows trace 2" in notes(recording)


def test_integers_that_no_header_announces_are_not_taken_for_reals():
    header = bytearray(240)
    header[114:118] = struct.pack(">2H", 50, 10_000)
    with pytest.raises(NotDataError, match="PASSCAL"):
        reading(bytes(header) + (1000 * VALUES).astype(">i4").tobytes())


def win_second(second, samples, width):
    steps = np.diff(samples).tolist()
    if width:
        packed = b"".join(step.to_bytes(width, signed=True) for step in steps)
    else:
        packed = bytes.fromhex("".join(f"{step & 15:x}" for step in steps).ljust(len(samples) // 2 * 2, "0"))
    body = bytes.fromhex(f"2403011200{second:02d}") + struct.pack(">HHi", 0xA1, width << 12 | len(samples), samples[0])
    return struct.pack(">I", 4 + len(body) + len(packed)) + body + packed


@given(st.integers(0, 4), st.sampled_from([1, 5, 100, 500]), st.integers(0, 9))
def test_win_in_every_width_with_a_missing_second(width, rate, seed):
    largest = 2 ** min(8 * width - 1, 24) if width else 8
    samples = np.cumsum(np.random.default_rng(seed).integers(-largest, largest, (2, rate)), axis=1)
    (ours,) = reading(win_second(0, samples[0], width) + win_second(2, samples[1], width)).traces
    assert (ours.id, ours.rate, ours.starts.tolist()) == ("...00a1", rate, [START, START + 2 * SECOND])
    assert ours.samples.tolist() == samples.ravel().tolist()


def test_win_of_code_5_holds_values_and_not_differences():
    samples = [7, -2_000_000_000, 2_000_000_000, 0, -1]
    body = bytes.fromhex("240301120000") + struct.pack(">HH5i", 0xA1, 5 << 12 | len(samples), *samples)
    (ours,) = reading(struct.pack(">I", 4 + len(body)) + body).traces
    assert (ours.start, ours.rate, ours.samples.tolist()) == (START, 5, samples)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_wav_in_counts(width):
    frames = [[-100, 7], [0, 127], [33, -128]]
    with wave.open("a.wav", "wb") as file:
        file.setparams((2, width, 8000, 0, "NONE", ""))
        stored = [value + 128 * (width == 1) for frame in frames for value in frame]
        file.writeframes(b"".join(value.to_bytes(width, "little", signed=width > 1) for value in stored))
    left, right = opened("a.wav").traces
    assert (left.rate, left.samples.tolist(), right.samples.tolist()) == (8000, [-100, 0, 33], [7, 127, -128])


def test_seismic_handler_text_without_a_last_blank_line():
    text = "DELTA: 5.000000e-02\nLENGTH: 3\nSTART: 1-MAR-2024_12:00:00.000\nP-ONSET: 1-MAR-2024_12:00:00.050\n1 2\n3"
    (ours,) = reading(text).traces
    assert (ours.start, ours.rate, ours.samples.tolist()) == (START, 20, [1, 2, 3])
    assert ours.picks == {"P": START + SECOND // 20}


def test_a_q_file_without_its_samples():
    with pytest.raises(SeistermError, match=r"a\.QBN, which is missing"):
        reading((OBSPY / "io/sh/tests/data/QFILE-TEST.QHD").read_bytes(), "a.QHD")


def mat(variables, **options):
    savemat("a.mat", variables, **options)
    return Path("a.mat").read_bytes()


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}, {"oned_as": "column"}])
def test_matlab_vectors_and_matrices(options):
    variables = {"roof": VALUES, "floors": np.array([VALUES, -VALUES]), "Fs": 62.5, "band": [1, 9], "note": "text"}
    recording = reading(mat(variables, **options))
    assert [(each.id, each.rate) for each in recording.traces] == [
        ("roof", 62.5),
        ("floors-1", 62.5),
        ("floors-2", 62.5),
    ]
    assert (-recording.traces[2].samples).tolist() == VALUES.tolist()
    assert "skipped band" in notes(recording)


@pytest.mark.parametrize(
    "variables",
    [
        {"dt": 0.02, "x": VALUES},
        {"t": np.arange(50) / 50, "x": VALUES},
        {"data": np.column_stack([np.arange(50) / 50, VALUES])},
        {"record": {"site": "roof", "fs": 50, "x": VALUES, "cells": np.array([1, "a"], object)}},
    ],
)
def test_matlab_rates(variables):
    (ours,) = reading(mat(variables)).traces
    assert (ours.rate, ours.samples.tolist()) == (50, VALUES.tolist())


def test_matlab_structures_keep_their_own_rates():
    variables = {"a": {"fs": 100, "x": VALUES}, "b": {"fs": 200, "x": VALUES}}
    assert [each.rate for each in reading(mat(variables)).traces] == [100, 200]
    with pytest.raises(SeistermError, match="both 100 and 200 Hz"):
        reading(mat(variables | {"loose": VALUES}))


def test_matlab_without_a_rate_or_with_two():
    with pytest.raises(OptionNeededError, match="--rate"):
        reading(mat({"x": VALUES}))
    with pytest.raises(SeistermError, match="both 50 and 100 Hz"):
        reading(mat({"x": VALUES, "fs": 100, "dt": 0.02}))


def test_matlab_stays_under_the_limit_on_unpacking(monkeypatch):
    monkeypatch.setattr("seisterm.io.files.unpacking.LARGEST", 1000)
    with pytest.raises(SeistermError, match="over the limit"):
        reading(mat({"x": np.zeros(1000)}, do_compression=True), rate=1)


SAMPLES = {
    "MATLAB": lambda: mat({"fs": 5, "x": VALUES, "s": {"y": VALUES.astype("f4"), "z": {"n": 1}}}),
    "MATLAB, compressed": lambda: mat({"fs": 5, "x": VALUES}, do_compression=True),
    "MATLAB 4": lambda: mat({"fs": 5, "x": VALUES}, format="4"),
    "WIN": lambda: b"".join(win_second(second, np.arange(20), 1) for second in range(5)),
    "WAV": (OBSPY / "io/wav/tests/data/3cssan.reg.8.1.RNON.wav").read_bytes,
    "SEG-Y": (OBSPY / "io/segy/tests/data/example.y_first_trace").read_bytes,
    "SU": (OBSPY / "io/segy/tests/data/1.su_first_trace").read_bytes,
    "Seismic Handler": (OBSPY / "io/sh/tests/data/TEST_090101_0101.ASC").read_bytes,
    "alphanumeric SAC": (OBSPY / "io/sac/tests/data/testxy.sac").read_bytes,
}


@pytest.mark.parametrize("name", SAMPLES)
@given(seed=st.integers(0, 10**6))
def test_damage_gives_samples_or_a_refusal(name, seed):
    random = np.random.default_rng(seed)
    data = np.frombuffer(SAMPLES[name](), np.uint8).copy()
    data[random.integers(0, min(len(data), 300 if seed % 2 else 4000), 3)] = random.integers(0, 256, 3)
    try:
        traces = reading(data[: random.integers(1, len(data)) if seed % 3 == 0 else None].tobytes()).traces
    except SeistermError as refusal:
        assert "\n" not in str(refusal)
    else:
        assert all(np.isfinite(each.samples).all() for each in traces)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(600), "save it with -v7"),
        (b"\x89HDF\r\n\x1a\n" + bytes(600), "HDF5"),
        (b"WID1  2024061 12 00 00 000      200\n1 2 3\n", "GSE1"),
        (b'<?xml version="1.0"?>\n<q:quakeml>\n1\n', "QuakeML"),
        (b"000001 Report of 2024\nNothing happened.\n", "unknown format"),
        (np.random.default_rng(0).bytes(5000), "unknown format"),
    ],
    ids=itertools.count(),
)
def test_what_is_not_read_is_named_or_called_unknown(content, words):
    with pytest.raises(NotDataError, match=words):
        reading(content)

"""UFF, TDMS, NumPy and SEG-D alike: packed, cut and damaged, and what they load."""

import gzip
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

from seisterm.core.errors import SeistermError
from tests.io.waveforms.made_lab import npy, npz, receiver_gather, tdms_segment, uff_function, uff_units
from tests.support import QUAKE, noise, opened, reading, same

A, B = noise(1500, 1), noise(1500, 2)
RAW = np.rint(1000 * A).astype("i2")
WAVEFORM = {"wf_increment": 0.002, "unit_string": "V"}
SCALED = WAVEFORM | {"NI_Number_Of_Scales": 1}


def three_segments(first, second, properties, **layout):
    channels = [{"g/a": (first[at::3], properties), "g/b": (second[at::3], properties)} for at in range(3)]
    return b"".join(tdms_segment(each, **layout) for each in channels)


def two_functions(**layout):
    return uff_units(1, 1) + uff_function(A[:200], **layout) + uff_function(B[:200], point=("b", 1, 1), **layout)


FILES = {
    "text.uff": two_functions(),
    "uneven.uff": two_functions(times=np.arange(200) / 500, double=True),
    "binary.uff": two_functions(order=">"),
    "plain.tdms": three_segments(A, B, WAVEFORM),
    "interleaved.tdms": three_segments(A, B, WAVEFORM, interleaved=True, order=">"),
    "daqmx.tdms": three_segments(RAW, -RAW, SCALED, daqmx=True),
    "rows.npy": npy(np.column_stack([A, B])),
    "traces.npy": npy(np.vstack([A, B])),
    "arrays.npz": npz(a=A, b=B, fs=500),
    "node.fcnt": receiver_gather({3: A, 2: B}),
}
each_file = pytest.mark.parametrize("name", FILES)


def read_as(name, content):
    return reading(content, name, rate=500 if name.endswith(".npy") else None)


@each_file
@pytest.mark.parametrize("place", ["folder", "folder.zip", "packed"])
def test_in_a_folder_a_zip_and_gzip(name, place):
    expected = read_as(name, FILES[name]).traces
    for folder in ("folder", "packed"):
        Path(folder).mkdir()
    Path("folder", name).write_bytes(FILES[name])
    Path("packed", f"{name}.gz").write_bytes(gzip.compress(FILES[name]))
    with zipfile.ZipFile("folder.zip", "w") as archive:
        archive.writestr(f"day/{name}", FILES[name])
    for selection in ({}, {"channels": "*"}):
        recording = opened(place, rate=500 if name.endswith(".npy") else None, **selection)
        assert not recording.warnings
        assert all(same(*pair) for pair in zip(recording.traces, expected, strict=True))


@each_file
def test_a_cut_file_gives_true_samples_and_a_warning_or_a_refusal(name, capfd):
    data = FILES[name]
    whole = read_as(name, data).traces
    random = np.random.default_rng(0)
    for length in [*random.integers(1, 700, 15), *random.integers(700, len(data) - 1, 30)]:
        try:
            recording = read_as(name, data[:length])
        except SeistermError as refusal:
            assert "\n" not in str(refusal)
            continue
        assert recording.warnings
        for ours, true in zip(recording.traces, whole, strict=False):
            assert (ours.start, ours.unit, ours.rate) == (true.start, true.unit, pytest.approx(true.rate))
            assert ours.samples.tolist() == true.samples[: len(ours.samples)].tolist()
    assert capfd.readouterr() == ("", "")


@each_file
def test_damage_gives_samples_or_a_refusal_in_little_memory(name, capfd):
    read_as(name, FILES[name])  # What it imports does not count.
    random = np.random.default_rng(0)
    tracemalloc.start()
    try:
        for trial in range(60):
            data = np.frombuffer(FILES[name], np.uint8).copy()
            places = random.integers(0, 400 if trial % 3 else len(data), 2)
            data[places] = random.choice([0x7F, 0xFF, ord("9"), random.integers(256)], 2)
            try:
                assert all(np.isfinite(each.samples).all() for each in read_as(name, data.tobytes()).traces)
            except SeistermError as refusal:
                assert "\n" not in str(refusal)
        assert tracemalloc.get_traced_memory()[1] < 40 * 2**20
    finally:
        tracemalloc.stop()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "true", "lie"),
    [
        ("text.uff", b"       200", b"9999999999"),
        ("binary.uff", b"       200", b"9999999999"),
        ("interleaved.tdms", (500).to_bytes(8), (500 * 2**22).to_bytes(8)),
        ("daqmx.tdms", b"Scales\7\0\0\0\1\0\0\0", b"Scales\7\0\0\0\1\0\0\x7f"),
        ("daqmx.tdms", b"\1\0\0\0\4\0\0\0", b"\1\0\0\x7f\4\0\0\0"),
        ("rows.npy", b"(1500, 2), }        ", b"(150000000000, 2), }"),
        ("node.fcnt", bytes(48) + (3).to_bytes(4), bytes(48) + b"\xff" * 4),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_header_that_claims_gigabytes(name, true, lie):
    assert true in FILES[name]
    read_as(name, FILES[name])
    tracemalloc.start()
    try:
        assert read_as(name, FILES[name].replace(true, lie)).warnings
    except SeistermError as refusal:
        assert "memory" not in str(refusal)
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 2**23


def libraries_after(script):
    command = [sys.executable, "-c", f"import sys, seisterm; {script}; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    return {"obspy", "pyuff", "nptdms"}.intersection(loaded)


def test_a_library_loads_only_for_its_own_format():
    Path("a.txt").write_text("time,a\n0,1\n0.5,2\n1,3\n")
    for name in ("text.uff", "plain.tdms", "arrays.npz"):
        Path(name).write_bytes(FILES[name])
    first_picture = "import seisterm.cli.dispatch, seisterm.tui.app.app"
    assert not libraries_after(f"{first_picture}; [*map(seisterm.read, ['a.txt', 'arrays.npz', {str(QUAKE)!r}])]")
    assert libraries_after("seisterm.read('text.uff')") == {"pyuff"}
    assert libraries_after("seisterm.read('plain.tdms')") == {"nptdms"}

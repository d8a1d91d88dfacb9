"""NumPy's .npy and .npz."""

from pathlib import Path

import numpy as np
import pytest

from seisterm.core.errors import FormatError, NotDataError, OptionNeededError
from tests.io.waveforms.made_lab import npy, npz
from tests.support import QUAKE, START, noise, notes, opened, reading

MATRIX = np.rint(30 * noise(300)).reshape(100, 3)


def columns(recording):
    return np.column_stack([each.samples for each in recording.traces]).tolist()


@pytest.mark.parametrize("kind", ["<f8", ">f8", ">f4", "f2", ">i2", "<i8", "i1"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("is_turned", [False, True])
def test_any_type_order_and_orientation(kind, order, is_turned):
    recording = reading(npy(np.array(MATRIX.T if is_turned else MATRIX, kind, order=order)), "a.npy", rate=50)
    assert [(each.id, each.rate) for each in recording.traces] == [("a-1", 50), ("a-2", 50), ("a-3", 50)]
    assert (columns(recording), recording.warnings) == (MATRIX.tolist(), [])


def test_the_rate_is_asked_for():
    with pytest.raises(OptionNeededError, match="--rate"):
        reading(npy(MATRIX[:, 0]))


@pytest.mark.parametrize(("field", "start"), [(("t", ">f8"), 0), (("stamp", "M8[ms]"), START)])
def test_a_structured_array_with_its_times(field, start):
    table = np.zeros(100, [field, ("Dach ↑", ">f4"), ("remark", "U4")])
    table[field[0]] = start // 10**6 + 20 * np.arange(100) if start else np.arange(100) / 50
    table["Dach ↑"] = MATRIX[:, 0]
    recording = reading(npy(table, (3, 0)))
    assert [(each.id, each.rate, each.start) for each in recording.traces] == [("Dach ↑", 50, start)]
    assert columns(recording) == MATRIX[:, :1].tolist()
    assert "remark" in notes(recording)


class Tripwire:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.array([Tripwire()]), "pickle"),
        (np.array([(1.0, Tripwire())], [("a", "f8"), ("b", "O")]), "pickle"),
        (MATRIX + 1j, "complex"),
        (np.zeros((4, 5, 6)), "of shape"),
        (np.zeros(0), "no real signal"),
        (np.array(["a", "b"]), "not numbers"),
    ],
)
def test_what_is_refused(array, words):
    for name, content in (("a.npy", npy(array)), ("a.npz", npz(a=array))):
        with pytest.raises(NotDataError, match=words):
            reading(content, name, rate=1)
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("timing", [{"fs": 50}, {"dt": 0.02}, {"t": np.arange(100) / 50}])
def test_the_arrays_of_an_npz_belong_together(timing):
    recording = reading(npz(roof=MATRIX[:, 0], cellar=MATRIX[:, 1], info={"a": 1}, **timing), "a.npz")
    assert [(each.id, each.rate) for each in recording.traces] == [("roof", 50), ("cellar", 50)]
    assert (columns(recording), recording.warnings) == (MATRIX[:, :2].tolist(), [])


def test_a_cut_matrix_keeps_its_whole_rows_or_traces():
    assert columns(reading(npy(MATRIX)[:-30], rate=1)) == MATRIX[:98].tolist()
    assert columns(reading(npy(MATRIX.T.copy())[:-30], rate=1)) == MATRIX[:, :2].tolist()


def test_arrays_in_a_row_are_not_taken_for_the_first():
    with pytest.raises(FormatError, match="several arrays"):
        reading(npy(MATRIX) * 2, rate=1)


def test_results_beside_recordings_are_no_traces():
    Path("quake").write_bytes(QUAKE.read_bytes())
    Path("result.npy").write_bytes(npy(MATRIX))
    Path("ppsd.npz").write_bytes(npz(_binned_psds=MATRIX, sampling_rate=100))
    recording = opened(".")
    assert (len(recording.traces), recording.warnings) == (3, [])

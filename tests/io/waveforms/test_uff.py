"""Time histories in the Universal File Format."""

import numpy as np
import pytest
import pyuff

from seisterm.core.errors import FormatError, NotDataError
from seisterm.core.time import SECOND
from tests.io.waveforms.made_lab import uff_dataset, uff_function, uff_units
from tests.support import START, noise, notes, opened, reading

VALUES = noise(119)


def only(content, **options):
    recording = reading(content, **options)
    assert not recording.warnings
    (trace,) = recording.traces
    return trace


def test_120_samples_at_256_hz():
    trace = only(uff_function(noise(120)))
    assert (trace.id, len(trace.samples), trace.rate, trace.unit) == ("roof 12 +Z", 120, 256, "m/s^2")
    assert (trace.start, trace.dated, trace.dip) == (START, True, -90)


@pytest.mark.parametrize("order", [None, "<", ">"])
@pytest.mark.parametrize("double", [False, True])
@pytest.mark.parametrize("times", [None, 0.5 + np.arange(119) / 256], ids=["even", "uneven"])
def test_every_layout(order, double, times):
    trace = only(uff_function(VALUES, order=order, double=double, times=times, first=0.5))
    assert (trace.rate, trace.start) == (256, START + SECOND // 2)
    np.testing.assert_allclose(trace.samples, VALUES, rtol=1e-11 if double else 1e-5)


@pytest.mark.parametrize(("binary", "is_even"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_what_pyuff_writes(binary, is_even):
    fields = {"func_type": 1, "rsp_node": 7, "rsp_dir": -1, "ref_node": 0, "ref_dir": 0, "abscissa_spec_data_type": 17}
    axes = {"ordinate_spec_data_type": 11, "orddenom_spec_data_type": 0, "ordinate_axis_units_lab": "mm/s"}
    data = {"data": VALUES, "x": np.arange(119) / 200, "abscissa_spacing": is_even, "binary": binary}
    pyuff.UFF("a.uff").write_sets({"type": 58, **fields, **axes, **data}, "add")
    (trace,) = opened("a.uff").traces
    assert (trace.id, trace.rate, trace.unit, trace.azimuth, trace.dip) == ("node 7 -X", 200, "m/s", None, 0)
    np.testing.assert_allclose(trace.samples, VALUES / 1000, rtol=1e-5)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: b"".join(line.ljust(80) + b"\n" for line in data.splitlines()),
        lambda data: b"\xef\xbb\xbf\n" + data.rstrip(),
        lambda data: data.replace(b"m/s^2", b"m/s\xb2 "),
        lambda data: data.replace(b"m/s^2", b"ms^-2"),
        lambda data: data.replace(b"Floor test", b"Floor    -1"),
        lambda data: data.removesuffix(b"\n    -1\n") + b"  0.000000000000E+00\n    -1\n",
    ],
)
def test_the_habits_of_other_programs(change):
    trace = only(change(uff_function(VALUES, double=True)))
    assert trace.unit == "m/s^2"
    np.testing.assert_allclose(trace.samples, VALUES, rtol=1e-11)


def test_binary_values_that_look_like_the_end():
    values = np.frombuffer(b"AAAA    -1\nAAAAA", "<f4")
    assert only(uff_function(values, order="<")).samples.tolist() == values.tolist()


@pytest.mark.parametrize("rate", [100, 2048, 5120, 8192, 12800, 32768, 51200])
def test_a_rounded_increment_gives_the_true_rate(rate):
    assert only(uff_function(VALUES, increment=1 / rate)).rate == rate


def test_fortrans_five_digits_and_milliseconds():
    assert only(uff_function(VALUES, increment="0.48828E-03")).rate == 2048
    assert only(uff_function(VALUES, increment=2.0, abscissa=(17, "ms"))).rate == 500


def test_uneven_times():
    assert only(uff_function(noise(3000), times=100 + np.arange(3000) / 2000)).rate == 2000  # Rounded to 1 ms.
    assert len(only(uff_function(VALUES, times=np.r_[0:60, 100:159] / 100)).starts) == 2
    with pytest.raises(FormatError, match="times are uneven"):
        reading(uff_function(VALUES, times=np.arange(119) ** 2 / 100))


@pytest.mark.parametrize(
    ("system", "ordinate", "direction", "unit", "scale"),
    [
        (b"", (12, "g"), 3, "m/s^2", 9.80665),
        (b"", (12, "ft/s^2"), 3, "m/s^2", 0.3048),
        (b"", (13, "lbf"), 3, "N", 4.44822),
        (b"", (13, "N"), 3, "N", 1),
        (b"", (12, "NONE"), 3, "counts", 1),
        (uff_units(1, 1), (12, "EU"), 3, "?", 1),
        (uff_units(1, 1), (12, "mV"), 3, "V", 1e-3),
        (uff_units(1000, 1000), (12, "NONE"), 3, "m/s^2", 1e-3),
        (uff_units(1000, 1000), (12, "mm/s^2"), 3, "m/s^2", 1e-3),
        (uff_units(1000, 1000), (11, "NONE"), 6, "rad/s", 1),
        (uff_units(1 / 0.0254, 1 / 4.44822), (15, "NONE"), 0, "Pa", 6894.76),
    ],
)
def test_units(system, ordinate, direction, unit, scale):
    trace = only(system + uff_function(VALUES, ordinate=ordinate, point=("NONE", 1, direction)))
    assert trace.unit == unit
    np.testing.assert_allclose(trace.samples, VALUES * scale, rtol=1e-5)


def test_a_label_counts_before_dataset_164_and_the_contradiction_is_told():
    recording = reading(uff_units(1, 1) + uff_function(VALUES, ordinate=(12, "g")))
    np.testing.assert_allclose(recording.traces[0].samples, VALUES * 9.80665, rtol=1e-5)
    assert "dataset 164 states other units" in recording.warnings[0]


def test_several_datasets_among_others():
    parts = [uff_dataset(151, "model", "NONE"), uff_function(VALUES, kind=4, abscissa=(18, "Hz"))]
    parts += [uff_function(VALUES, point=("NONE", 5, way), order="<") for way in (1, -3, 2, 2)]
    parts.append(uff_function(VALUES, point=("NONE", 0, 0), kind=0, date="NONE"))
    recording = reading(b"".join(parts))
    assert [(each.id, each.dip, each.dated) for each in recording.traces] == [
        ("node 5 +X", 0, True),
        ("node 5 -Z", 90, True),
        ("node 5 +Y (1)", 0, True),
        ("node 5 +Y (2)", 0, True),
        ("Floor test", None, False),
    ]
    assert not recording.warnings
    assert "frequency response functions (1)" in notes(recording)


def test_z_need_not_be_up_among_coordinate_systems():
    assert only(uff_dataset(2420, f"{1:10}", "part") + uff_function(VALUES)).dip is None


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (uff_function(VALUES, kind=9, abscissa=(18, "Hz")), "spectra"),
        (uff_function(VALUES, kind=7), "correlations"),
        (uff_function(VALUES, kind=0, abscissa=(18, "NONE")), "not over time"),
        (uff_function(VALUES, kind=1, abscissa=(0, "Hz")), "not over time"),
        (uff_dataset(15, f"{1:10}{0:10}{0:10}{8:10}{0:13.5E}{0:13.5E}{0:13.5E}"), "no dataset 58"),
    ],
)
def test_what_is_no_time_history_is_named(content, words):
    with pytest.raises(NotDataError, match=words):
        reading(content)


def test_a_dataset_that_has_lost_a_row_is_left_out():
    lines = uff_function(VALUES).splitlines(keepends=True)
    recording = reading(b"".join(lines[:15] + lines[16:]) + uff_function(VALUES, point=("cellar", 1, 3)))
    assert [each.id for each in recording.traces] == ["cellar 1 +Z"]
    assert "states 119 values, but holds 113" in recording.warnings[0]


def test_a_column_of_integers_that_begins_alike_is_text():
    assert only("    -1\n    58\n    12\n    -1\n", rate=1).samples.tolist() == [-1, 58, 12, -1]


@pytest.mark.parametrize("lost", range(1, 10))
def test_binary_values_that_have_lost_bytes_are_left_out(lost):
    first, second = (uff_function(VALUES, point=("NONE", node, 3), order="<") for node in (1, 2))
    recording = reading(first[:-100] + first[lost - 100 :] + second)
    assert ([each.id for each in recording.traces], len(recording.warnings)) == (["node 2 +Z"], 1)


def test_a_damaged_end_does_not_swallow_the_next_dataset():
    assert len(only(uff_dataset(151, "model")[:-3] + b"###" + uff_function(VALUES)).samples) == 119


@pytest.mark.parametrize("date", ["01-MAR-24  12:00:00", " 1-Mar-2024 12:00", "2024-03-01 12:00:00"])
def test_dates(date):
    assert only(uff_function(VALUES, date=date)).start == START


def test_a_date_that_can_be_read_two_ways_is_not_used():
    recording = reading(uff_function(VALUES, date="03/01/24 12:00:00"))
    assert not recording.traces[0].dated
    assert "the start is not used" in recording.warnings[0]

import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import SeistermError
from seisterm.io import parameter_files
from tests.support import SAMPLES, mutations, opened, run, same, trace

VALUES = [1.5, -2.25, 300.0, 0.0, -0.125]


def seife(header, *rows):
    Path("a.sfe").write_text("\n".join(["a title, 5 (five) samples", "% a comment", header, *rows]))
    return opened("a.sfe").traces[0]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("         5(3f7.3)                   0.05", ["  1.500 -2.250300.000", "  0.000 -0.125"]),
        ("5         (3F7.3)             0.05", ["   1500  -2250 300000", "      0   -125"]),
        ("5 (1p,2d12.4) .05", ["  1.5000D+00 -2.2500D+00", "  3.0000D+02  0.0000D+00", " -1.2500D-01"]),
        ("5 (1p5f7.2) 5e-2", ["  15.00 -22.503000.00   0.00  -1.25"]),
        ("5 (5(1x,g6.3)) 0.05", ["    1.5  -2.25   300.     0. -0.125"]),
        ("5 (*) 0.05", ["1*1.5, -2.25 300", "0 -.125"]),
        ("5 (*) 0.05", ["1.5, -2.25 300", "1*0 -.125"]),
        ("5 (5f12.3) 0,05", ["1,5;-2,25;300,0", "", "0,0;-0,125"]),
        ("5 (5f12.3) 0.05", ["1.5 -2.25 300. 0. -0.125"]),
    ],
)
def test_formats(header, rows):
    record = seife(header, *rows)
    assert (record.samples.tolist(), record.rate) == (VALUES, 20)


@pytest.mark.parametrize(
    ("tail", "start"),
    [
        ("      0.05      720.      30.5", 43230.5),
        ("      0.05                30.5", 30.5),
        ("0.05000000720.000000", 43200),
    ],
)
def test_the_time_of_day(tail, start):
    assert seife(f"{2:10}{'(2i3)':20}{tail}", "  1  2").start == start * 1e9


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("7 (5i2) 0.05", " 1 2 3", "states 7 samples, but the file holds 3"),
        ("2 (2f6.1) 0.05", "   1.0******", "line 4"),
        ("2 (2f12.3) 0.05", "12 34", "implied decimals"),
        ("2 (2i3) 0", "  1  2", "line 3"),
        ("2 (2i3,a4) 1", "  1  2", "not a format"),
        ("999999999999 (*) 1", "1", "999,999,999,999"),
    ],
)
def test_faults(header, row, message):
    with pytest.raises(SeistermError, match=message):
        seife(header, row)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1)
    | st.lists(st.integers(-(2**31), 2**31 - 1), min_size=1).map(np.int32),
    st.sampled_from([0.1, 3.0, 62.5, 120.0, 128.0, 1000.0]),
)
def test_round_trip(values, rate):
    record = trace(values, rate, start=0.25, unit="V")
    run("save a.sfe overwrite=yes", record)
    assert same(opened("a.sfe").traces[0], record)


@given(mutations("title\n% note\n         5(3f7.3)                   0.05\n  1.500 -2.250300.000\n  0.000 -0.125\n"))
def test_a_mutated_file_is_read_or_refused(text):
    Path("a.sfe").write_text(text)
    try:
        assert all(np.isfinite(each.samples).all() for each in opened("a.sfe").traces)
    except SeistermError as refusal:
        assert refusal.__cause__ is None, "an unforeseen exception"


PAR = (SAMPLES / "tiltcal.par").read_text().replace("0.0,0 ", "0.2,2 ")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").replace(".false.", "F").encode(),
        lambda text: text.replace("0.", "0,").replace("2.", "2,").encode(),
        lambda text: text.replace("0.2,2", "2D-1 ; 2").replace("'", '"').replace("    ", "\t").encode(),
        lambda text: text.replace("0.2,2", "0.2  corner\n2").encode(),
        lambda text: text.replace("0.2,2", "0.2,\n2").encode(),
        lambda text: ("Vault 2, März\n" + text + "\x1a").encode("cp1252"),
    ],
)
def test_parameter_files_in_other_forms(change):
    Path("a.par").write_bytes(change(PAR))
    assert parameter_files.load(Path("a.par"), "tiltcal").texts == parameter_files.parse(PAR, "tiltcal").texts


@given(st.text(st.characters(categories=["L", "P", "N"]), min_size=1), st.floats(1e-9, 1e9))
def test_parameter_round_trip(name, period):
    texts = parameter_files.parse(PAR, "tiltcal").texts | {"sensor": name, "period": repr(period).removesuffix(".0")}
    assert parameter_files.parse(parameter_files.as_text("tiltcal", texts), "tiltcal").texts == texts


@given(mutations(PAR))
def test_a_mutated_parameter_file_is_read_or_refused(text):
    with contextlib.suppress(SeistermError):
        assert len(parameter_files.parse(text, "tiltcal").texts) == 12


@pytest.mark.parametrize(("line", "name"), [(0, "title"), (2, "sensor")])
@pytest.mark.parametrize("blank", ["", "   ", "''"])
def test_a_blank_line_can_stand_for_a_text(line, name, blank):
    lines = PAR.split("\n")
    lines[line] = blank
    expected = parameter_files.parse(PAR, "tiltcal").texts | {name: ""}
    assert parameter_files.parse("\n".join(lines), "tiltcal").texts == expected


def test_period_and_damping_may_be_auto():
    texts = parameter_files.parse(PAR.replace("\n30 ", "\nAuto ").replace("0.707", "auto"), "tiltcal").texts
    assert (texts["period"], texts["damping"], texts["microvolts"]) == ("auto", "auto", "2.384")


def test_a_dos_path_is_found():
    Path("Data").mkdir()
    Path("Data/XTILT1.S").touch()
    assert parameter_files.data_path(Path("tiltcal.par"), "data\\xtilt1.s").is_file()

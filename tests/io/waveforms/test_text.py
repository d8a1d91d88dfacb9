from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import OptionNeededError, SeistermError
from tests.support import START, mutations, noise, opened, reference

FORMS = "decimal-comma-column.txt dos-exponents.sfe german-excel.csv implied-decimals.sfe"
FORMS += " matlab-column.001 touching-fields.sfe unicode-text.txt"
NUMBERS = st.lists(st.floats(-1e9, 1e9).map(lambda value: round(value, 4) + 0.00005), min_size=4, max_size=30)
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850"])
ENDS = st.sampled_from(["\n", "\r\n", "\r", "\n\n"])


def text(content, **options):
    Path("a.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    return opened("a.txt", **options).traces


@pytest.mark.parametrize("name", FORMS.split())
def test_the_reference_forms_equal_the_clean_file(name):
    expected = np.loadtxt(reference("text-forms/clean.csv"), delimiter=",", skiprows=1)[:, 1]
    (ours,) = opened(reference(f"text-forms/{name}"), rate=62.5 if "column" in name else None).traces
    assert (ours.samples.tolist(), ours.rate) == (expected.tolist(), 62.5)


@given(
    NUMBERS,
    ENCODINGS,
    ENDS,
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    st.sampled_from(["", "Messung Süd 2024", "% rate 50"]),
)
def test_every_form_of_a_table_gives_the_same_samples(values, encoding, end, signs, title):
    separator, decimal = signs
    rows = [
        separator.join(map(repr, (row / 50, value, -value))).replace(".", decimal) for row, value in enumerate(values)
    ]
    up, down = text(end.join([title, separator.join(["Time", "up", "down"]), *rows, ""]).encode(encoding))
    assert (up.id, up.rate, up.samples.tolist(), (-down.samples).tolist()) == ("up", 50, values, values)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y/%m/%d %H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d-%b-%Y %H:%M:%S.%f",
        "%Y-%m-%d;%I:%M:%S.%f %p",
        '"%b %d, %Y %H:%M:%S.%f"',
    ],
)
def test_spellings_of_dates(spelling):
    rows = [
        f"{datetime(2024, 3, 1, 12) + timedelta(seconds=row / 8):{spelling}};{row * row}"
        for row in (0, 1, 2, 3, 8, 9, 10)
    ]
    (ours,) = text("\n".join(rows))
    assert (ours.start, ours.rate, ours.gaps, ours.samples[-1]) == (START, 8, 1, 100)


def test_an_empty_cell_or_nan_is_a_gap():
    first, second = text("t,a,b\n0,1,5\n0.5,,6\n1,3,NaN\n1.5,4,8\n")
    assert [(each.samples.tolist(), each.gaps) for each in (first, second)] == [([1, 3, 4], 1), ([5, 6, 8], 1)]


@pytest.mark.parametrize(
    ("content", "option", "choices"),
    [
        ("1,5\n7,25\n3,1\n", {"rate": 1}, {"decimal": ("comma", "point")}),
        ("1,500;2\n2,250;3\n1,125;4\n", {"rate": 1}, {"decimal": ("comma", "point")}),
        ("0 5\n1 7\n2 4\n3 9\n", {"rate": 10}, {"time_column": (True, False)}),
        ("01/03/2024 12:00:00,5\n01/03/2024 12:00:01,7\n", {}, {"date_order": ("dmy", "mdy")}),
    ],
)
def test_two_readings_are_named_and_can_be_chosen(content, option, choices):
    ((name, values),) = choices.items()
    with pytest.raises(OptionNeededError, match=f"--{name.replace('_', '-')}"):
        text(content, **option)
    one, other = (text(content, **option, **{name: value})[0] for value in values)
    assert (one.start, one.samples.tolist()) != (other.start, other.samples.tolist())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1\n2\n", "--rate"),
        ("t,a\nabout 0,1.5\n1,2\n2,3\n", "line 2"),
        ("a\n1\n#DIV/0!\n2\n", "line 3"),
        ("t,a,b\n12:00:00,#VALUE!,1\n12:00:01,1,2\n12:00:02,1,2\n", "line 2"),
        ("t,a\n0,1\n1,x\n2,3\n", "line 3: 'x'"),
        ("t,a\n0,1\n1,2\n0.5,3\n", "does not advance"),
    ],
)
def test_faults(content, message):
    with pytest.raises(SeistermError, match=message):
        text(content)


def peer(values, unit="G", component="90"):
    rows = ["".join(f"{value:15.7E}" for value in values[low : low + 5]) for low in range(0, len(values), 5)]
    return "\n".join(
        [
            "PEER RECORD",
            f"Simulated, 1/1/2000, Süd, {component}",
            f"TIME SERIES IN UNITS OF {unit}",
            f"NPTS= {len(values)}, DT=   .0050 SEC",
            *rows,
            "",
        ]
    )


@given(NUMBERS, ENCODINGS, ENDS, st.sampled_from([("G", "m/s^2", 9.80665), ("CM/S", "m/s", 0.01), ("cm", "m", 0.01)]))
def test_peer_round_trip_in_si(values, encoding, end, unit):
    (ours,) = text(peer(values, unit[0]).replace("\n", end).encode(encoding))
    np.testing.assert_allclose(ours.samples, np.array(values) * unit[2], rtol=1e-7)
    assert (ours.rate, ours.unit, ours.azimuth, ours.dip) == (200, unit[1], 90, 0)


def test_a_short_peer_file_gives_both_counts():
    with pytest.raises(SeistermError, match="states 7 samples, but the file holds 5"):
        text(peer(range(7))[:-31])


@given(
    mutations(peer([0.5, -1.25, 3, 4, 5, 6]))
    | mutations("title\ntime,a,b\n0,1.5,2\n0.5,2.5,-3\n1,3e2,4\n1.5,4,5\n")
    | mutations("2024-03-01 12:00:00.0;1,5\n2024-03-01 12:00:00.5;2,5\n2024-03-01 12:00:01.0;3\n")
)
def test_a_mutated_file_is_read_or_refused(content):
    try:
        assert all(np.isfinite(each.samples).all() for each in text(content))
    except SeistermError as refusal:
        assert refusal.__cause__ is None, "an unforeseen exception"


def test_stray_tabs_and_spaces_after_a_column():
    assert text("1.5 \t\n2\n \t\n3  \n", rate=1)[0].samples.tolist() == [1.5, 2, 3]


def test_a_quoted_empty_cell_and_milliseconds():
    assert text('a\n1\n""\n3\n', rate=1)[0].gaps == 1
    assert text("millis,x\n0,1\n10,5\n20,2\n")[0].rate == 100


@pytest.mark.parametrize("content", ["1 234,5\n2 345,5\n", "time,x\n45352.5,1\n45352.500001157,2\n45352.500002315,4\n"])
def test_spaced_thousands_and_spreadsheet_days_are_not_guessed(content):
    with pytest.raises(SeistermError, match="can be"):
        text(content, rate=10)


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content,
        lambda content: "\ufeff" + content.replace("\n", "\r\n"),
        lambda content: content.replace("\n", "\r"),
        lambda content: content.replace(".", ","),
        lambda content: content[:-160_000] + "\n \n# remark\n" + content[-160_000:],
        lambda content: content.rstrip(),
    ],
)
def test_a_long_file_gives_what_a_short_one_does(change):
    lines = [f"{value:15.7e}\n" for value in noise(80_000)]
    (ours,) = text(change("Sample rate: 50 Hz\nroof [V]\n" + "".join(lines)))
    assert (ours.id, ours.rate, ours.unit, ours.samples.tolist()) == ("roof", 50, "V", list(map(float, lines)))


def test_a_fault_late_in_a_long_file_is_named():
    with pytest.raises(SeistermError, match="line 300002"):
        text("1.25\n" * 300_000 + "\n1 2\n1.25\n", rate=1)

"""Tables as loggers, monitors and spreadsheets write them."""

from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.io.waveforms.text.writers import write_csv
from tests.io.waveforms.made_text import in_fields, joined
from tests.support import START, mutations, noise, notes, opened, reading, same, trace

NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)
COLUMN = ("1.5", "-2", "0.25")


def described(text, **options):
    recording = reading(text, **options)
    assert recording.warnings == []
    return [(each.id, each.unit, pytest.approx(each.samples[0])) for each in recording.traces]


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("temp (degC)", ("temp", "degC", 20)),
        ("case [°C]", ("case", "degC", 20)),
        ("Temp (C)", ("Temp", "degC", 20)),
        ("cell [N]", ("cell", "N", 20)),
        ("gyro (°/s)", ("gyro", "deg/s", 20)),
        ("damp（%）", ("damp", "percent", 20)),
        ("wind (km/h)", ("wind", "?", 20)),
        ("air (°F)", ("air", "?", 20)),
        ("temperature", ("temperature", "?", 20)),
        ("x (in/s)", ("x", "m/s", 20 * 0.0254)),
        ("Temple", ("Temple", "m/s", 0.02)),
        ("Bath", ("Bath", "m/s", 0.02)),
        ("Pressroom", ("Pressroom", "m/s", 0.02)),
        ("BatteryVoltage", ("BatteryVoltage", "?", 20)),
        ("gyro_x", ("gyro_x", "?", 20)),
        ("x (ft/s)", ("x", "m/s", 20 * 0.3048)),
        ("x (min)", ("x (min)", "m/s", 0.02)),
        ("x (N)", ("x (N)", "m/s", 0.02)),
        ("x (N/S)", ("x (N/S)", "m/s", 0.02)),
        ("x (roof)", ("x (roof)", "m/s", 0.02)),
        ("microtremor", ("microtremor", "m/s", 0.02)),
    ],
)
def test_a_columns_own_unit_counts_before_the_headers(title, expected):
    text = joined("# Units: mm/s", f"z,{title}", "3.0,20.0", "-1.0,21.0", "2.0,20.5")
    assert described(text, rate=100) == [("z", "m/s", 0.003), expected]


def test_numbers_in_brackets_are_no_units():
    text = joined("Units: mm/s", "v (1),v (2)", "3.0,20.0", "-1.0,21.0", "2.0,20.5")
    assert described(text, rate=100) == [("v (1)", "m/s", 0.003), ("v (2)", "m/s", 0.02)]


@pytest.mark.parametrize("line", ["# Units: s, mm/s, degC", "units;mm/s;°C"])
def test_a_line_that_lists_a_unit_for_each_column(line):
    text = joined(line, "t,z,case", "0,3,20", "0.5,-1,21", "1,2,20")
    assert described(text) == [("z", "m/s", 0.003), ("case", "degC", 20)]


def test_a_list_of_units_that_does_not_fit_the_columns_is_not_used():
    recording = reading(joined("Units: g, mm/s", "t,a,b,c", "0,3,20,1", "0.5,-1,21,2"))
    assert ({each.unit for each in recording.traces}, "2 units for 3" in recording.warnings[0]) == ({"counts"}, True)


@pytest.mark.parametrize("unit", ["degC", "N", "?", "1", "counts*s", "percent"])
def test_our_own_csv_keeps_any_unit_and_a_slow_rate_without_a_date(unit):
    ours = trace([3.5, 1, 2, 8], rate=0.1, start=-START / SECOND, unit=unit, dated=False)
    with Path("a.csv").open("wb") as file:
        write_csv(file, [ours])
    (back,) = opened("a.csv").traces
    assert (back.id, same(back, ours)) == (ours.id, True)


@pytest.mark.parametrize(
    "closing",
    [
        "--- end of record ---",
        "*** EOF ***\n\n",
        ";shutdown: switched off",
        "Max,1.0,9\nMin,0,4",
        "=====",
        ",,\n6.5,20,Total",
    ],
)
def test_closing_lines_are_skipped(closing):
    recording = reading(joined("t,a,b", "0,1.5,7", "0.5,2,4", "1,3,9", closing))
    assert [each.samples.tolist() for each in recording.traces] == [[1.5, 2, 3], [7, 4, 9]]
    assert (recording.warnings, "below the last row" in notes(recording)) == ([], True)


def test_a_closing_line_under_a_header_of_count_and_interval():
    (ours,) = reading(joined("The units are (g)", "NPTS= 5, DT= .02 SEC", "0.1 0.2 0.3", "0.4 0.5", "-- end --")).traces
    assert (ours.rate, len(ours.samples)) == (50, 5)


@pytest.mark.parametrize("last", ["1.5,oops", "#DIV/0!,1"])
def test_a_spoiled_last_row_is_no_closing_line(last):
    with pytest.raises(SeistermError, match="line 5"):
        reading(joined("t,a", "0,1.5", "0.5,2", "1,3", last))


def sheet(separator=",", place=0, spelling="%Y-%m-%dT%H:%M:%S.%fZ", count=6):
    table = [["roof [m/s^2]", "cellar [m/s^2]"], *([f"{row / 4}", f"{-row % 3 - 0.5}"] for row in range(count))]
    stamps = ["time", *(f"{NOON + timedelta(seconds=row / 100):{spelling}}" for row in range(count))]
    return [separator.join([*cells[:place], stamp, *cells[place:]]) for cells, stamp in zip(table, stamps, strict=True)]


def assert_is_the_sheet(lines, count=6):
    recording = reading(joined(*lines))
    assert [(each.id, each.unit, each.rate, each.start, each.samples.tolist()) for each in recording.traces] == [
        ("roof", "m/s^2", 100, START, [row / 4 for row in range(count)]),
        ("cellar", "m/s^2", 100, START, [-row % 3 - 0.5 for row in range(count)]),
    ]
    assert recording.warnings == []


@pytest.mark.parametrize("above", [["Roof and cellar,,", ",,"], ["Roof,and,cellar"]])
def test_a_title_row_as_wide_as_the_table(above):
    assert_is_the_sheet([*above, *sheet()])


@pytest.mark.parametrize("row", [",-,-", "UTC,m/s^2,m/s²", ",[],[]"])
def test_a_row_of_units_under_names_that_have_their_own(row):
    names, *rows = sheet()
    assert_is_the_sheet([names, row, *rows])


def test_a_row_of_units_that_contradicts_the_names_is_refused():
    names, *rows = sheet()
    with pytest.raises(SeistermError, match="'g' in the row of units"):
        reading(joined(names, ",g,g", *rows))


@pytest.mark.parametrize("remark", [[], ["# read line by line"]])
@pytest.mark.parametrize("spelling", ["%Y-%m-%dT%H:%M:%S.%fZ", "%d.%m.%Y %H:%M:%S.%f", '"%Y-%m-%d %H:%M:%S.%f"'])
@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " "])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_the_time_may_stand_in_any_column(place, separator, spelling, remark):
    assert_is_the_sheet([*sheet(separator, place, spelling), *remark])


@pytest.mark.parametrize("place", [0, 1, 2])
def test_decimal_commas_beside_a_time_in_any_column(place):
    assert_is_the_sheet([line.replace(".", ",") for line in sheet(";", place, "%Y-%m-%d %H:%M:%S.%f")])


def test_an_unnamed_index_before_the_time_is_no_trace():
    names, *rows = sheet()
    assert_is_the_sheet([f",{names}", *(f"{number},{row}" for number, row in enumerate(rows))])


@pytest.mark.parametrize("place", [0, 2])
def test_a_long_table_with_times_gives_what_a_short_one_does(place):
    assert_is_the_sheet(sheet(place=place, count=40_000), 40_000)


def test_a_wrong_date_late_in_a_long_table_is_named():
    lines = sheet(count=40_000)
    lines[35_000] = lines[35_000].replace("-03-", "-13-")
    with pytest.raises(SeistermError, match="line 35001: '2024-13-01"):
        reading(joined(*lines))


def test_empty_cells_beside_times_are_gaps():
    stamps = [f"2024-03-01T12:00:0{second}Z" for second in range(4)]
    text = joined("time,a,b,c", *map(",".join, zip(stamps, ["1,2,3", ",,6", "7,8,", "1,1,1"], strict=True)))
    assert [(each.samples.tolist(), each.gaps) for each in reading(text).traces] == [
        ([1, 7, 1], 1),
        ([2, 8, 1], 1),
        ([3, 6, 1], 1),
    ]


@given(
    st.datetimes(datetime(1980, 1, 1), datetime(2100, 1, 1)).map(lambda time: time.replace(microsecond=0)),
    st.sampled_from([0.125, 0.1, 1, 3600 * 7]),
    st.integers(-47, 47),
    st.booleans(),
)
def test_stamps_of_varying_length_agree_with_pythons_own(first, interval, quarters, has_remark):
    first = first.replace(tzinfo=timezone(timedelta(minutes=15 * quarters)))
    rows = [f"{first + timedelta(seconds=row * interval)},{row}" for row in range(30)]
    (ours,) = reading(joined("time,a", *rows, "# end" if has_remark else "")).traces
    assert (ours.start, ours.rate, ours.gaps) == (int(first.timestamp()) * SECOND, pytest.approx(1 / interval), 0)


def probe(numbers, name="count"):
    return joined(
        "# Time: 2024-03-01 12:00:00.250000, Device: 7A",
        f"# Num. samples: {len(numbers)}, Duration: 1 s",
        "# Config: data_rate = 500.0 Hz, filter = 126 Hz, range = 4 g",
        f"{name},x,y",
        *(f"{number},{row % 3 / 4},{row % 2}" for row, number in enumerate(numbers)),
    )


@pytest.mark.parametrize(
    ("name", "numbers"), [("count", range(20)), ("k", range(1, 21)), ("seq", [*range(246, 256), *range(10)])]
)
def test_a_counter_under_a_stated_rate_is_no_trace_and_no_time(name, numbers):
    recording = reading(probe(numbers, name))
    assert [(each.id, each.rate, each.start, each.gaps) for each in recording.traces] == [
        (name, 500, START + SECOND // 4, 0) for name in "xy"
    ]
    assert recording.warnings == []


def test_rows_that_a_counter_skips_are_a_gap():
    ours = reading(probe([*range(10), *range(13, 23)])).traces[0]
    assert (ours.starts - START).tolist() == [250_000_000, 276_000_000]


def test_a_links_data_rate_does_not_contradict_the_sampling_rate():
    assert reading(joined("Data rate: 9600", "Sample rate: 100 Hz", *COLUMN)).traces[0].rate == 100


@pytest.mark.parametrize(
    "lines",
    [
        ";Version, 7, Build date, Jan  6 2016\n;Start_time, 2024-03-01, 12:00:00.000",
        "Time: 12:00:00\nDate: March 1, 2024",
        "Date: 2024-03-01\nEnd time: 13:00:00\nStart time: 12:00:00",
        "Device: 7A, Timestamp: 2024-03-01 12:00:00, Gain: 2",
        "Recording started: Friday, March 1, 2024 at 12:00:00 PM",
        "# start = Fri Mar  1 12:00:00 2024",
        "start_time_utc: 20240301_120000",
        "t0 = 1709294400",
        "Start: 2024-03-01 14:00:00\nTime zone: UTC+02:00",
        "Start time (UTC): 2024-03-01 12:00:00\nTime zone: UTC+02:00",
        "Start: 2024-03-01 13:00:00 (UTC+01:00)",
        "[Calibration]\nDate: 2023-01-20\n[Record]\nDate: 2024-03-01\nTime: 12:00:00",
        "Trigger time: 2024-03-01 12:00:02\nPre-trigger samples: 20",
        "Start: 1709294400000",
        "Start: 2024-03-01 13:00:00 +0100",
        "Start: 2024-03-01 07:00:00 UTC-5",
        "Datum;01.03.2024\nUhrzeit;12:00:00,000",
        "Trigger time: 2024-03-01 12:00:02\nPretrigger (ms): 2000",
        "Trigger time: 2024-03-01 12:00:02\nPre-trigger: 20 samples",
        "Event time: 2024-03-01 11:59:41\nStart time: 2024-03-01 12:00:00\nPre-event time: 10 s",
    ],
)
def test_spellings_of_a_stated_start(lines):
    recording = reading(joined(lines, *COLUMN), rate=10)
    assert (recording.traces[0].start, recording.warnings) == (START, [])


@pytest.mark.parametrize(
    "lines", ["Event date: 2024-03-01\nEvent time: 12:00:00", "Calibration date: 2024-03-01 12:00", "Date: 2024-03-01"]
)
def test_other_times_are_no_start(lines):
    recording = reading(joined(lines, *COLUMN), rate=10)
    assert (recording.traces[0].dated, recording.warnings) == (False, [])


def test_a_start_in_a_zone_that_is_only_named_is_not_taken_for_utc():
    recording = reading(joined("Start: 2024-03-01 13:00:00 CET", *COLUMN), rate=10)
    assert (recording.traces[0].dated, "CET" in recording.warnings[0]) == (False, True)


@pytest.mark.parametrize(
    ("header", "times", "seconds"),
    [
        (";Start_time, 2024-03-01, 12:00:00.500\n;Time, Ax", ("0.25", "0.27", "0.29"), 0.75),
        (";Start_time, 2024-03-01, 12:00:00.500\n;Headers, time,Ax", ("0.25", "0.27", "0.29"), 0.75),
        ("Start: 2024-03-01 12:00:00\ntime,Ax", ("43200.25", "43200.27", "43200.29"), 0.25),
        ("Start: 2024-03-01 12:00:00\ntime,Ax", ("12:00:00.25", "12:00:00.27", "12:00:00.29"), 0.25),
        ("Date: 2024-03-01\ntime,Ax", ("12:00:00.25", "12:00:00.27", "12:00:00.29"), 0.25),
        ("Trigger time: 2024-03-01 12:00:00\ntime,Ax", ("-0.04", "-0.02", "0"), -0.04),
    ],
)
def test_a_time_column_counts_from_what_the_header_states(header, times, seconds):
    recording = reading(joined(header, *map(",".join, zip(times, COLUMN, strict=True))))
    (ours,) = recording.traces
    assert (ours.id, ours.rate, ours.start, recording.warnings) == ("Ax", 50, START + round(seconds * SECOND), [])


def test_times_that_begin_long_after_zero_may_count_from_switching_on():
    recording = reading(joined("Start: 2024-03-01 12:00:00", "time,a", "5234.0,1", "5234.5,3", "5235.0,2"))
    assert (recording.traces[0].start, "begin at 5234 s" in recording.warnings[0]) == (START, True)


def blast(units, names="Tran Vert Long"):
    row = "\t".join(f"{5 - place:.3f}" for place, _ in enumerate(names.split()))
    header = [
        "Event Time : 12:00:00",
        "Event Date : March 1, 2024",
        "Pre-trigger Length : -0.250 sec",
        "Record Time : 3.0 sec",
        "Sample Rate : 1024 sps",
        "Calibration : May 2, 2023",
        f"Units : {units}",
    ]
    titles = "\t".join(name.center(10) for name in names.split())
    return joined(*(f'"{line}"' for line in header), "", titles, row, row.replace(".000", ".500"), row)


def test_a_blast_monitors_export():
    recording = reading(blast("mm/s and "))
    tran, vert, _ = recording.traces
    assert (tran.start, tran.rate, tran.unit, tran.samples[0]) == (START - SECOND // 4, 1024, "m/s", 0.005)
    assert (tran.dip, vert.dip, recording.warnings) == (0, -90, [])


@pytest.mark.parametrize(("sound", "unit", "first"), [("pa.(L)", "Pa", 2), ("psi(L)", "Pa", 13789.51), ("", "?", 2)])
def test_a_blast_monitors_microphone_has_its_own_unit(sound, unit, first):
    tran, *_, microphone = described(blast(f"in/s and {sound}", "Tran Vert Long MicL"))
    assert (tran, microphone) == (("Tran", "m/s", 5 * 0.0254), ("MicL", unit, first))


@given(
    mutations(blast("mm/s and pa.(L)"))
    | mutations(probe([0, 1, 2, 3, 4, 5, 7]))
    | mutations(joined(*sheet(place=1), "end"))
    | mutations(joined(*sheet(" ", 2, "%d.%m.%Y %H:%M:%S.%f")))
)
def test_a_mutated_loggers_file_is_read_or_refused(content):
    try:
        assert all(np.isfinite(each.samples).all() for each in reading(content).traces)
    except SeistermError as refusal:
        assert refusal.__cause__ is None, "an unforeseen exception"


def test_a_counter_in_the_last_column_is_no_trace():
    assert [each.id for each in reading(joined("x,Index", "0.5,7", "0.25,8", "2,9"), rate=10).traces] == ["x"]


def test_a_temperature_that_rises_evenly_is_no_time():
    text = joined("temp (degC),z", "20.00,1", "20.01,5", "20.02,2", "20.03,4")
    assert [each.unit for each in reading(text, rate=100).traces] == ["degC", "counts"]


def test_a_spoiled_first_row_of_counts_is_no_header():
    with pytest.raises(SeistermError, match="line 2"):
        reading(joined("t,a,b", "about 0,3,-2048", "0.5,2,-2040", "1,3,-2044"))


@pytest.mark.parametrize("line", ["# Time unit: ms", "Horizontal Units,ms", "X Units: ms", "Units: ms, g"])
def test_a_line_may_give_the_times_unit(line):
    assert reading(joined(line, "time,x", "0,1", "0.5,3", "1.0,2")).traces[0].rate == 2000


@pytest.mark.parametrize(
    ("header", "clock"),
    [
        ("Time (UTC+02:00),x", "14:00:0{}"),
        ('"Date Time, GMT-05:00",x', "07:00:0{}"),
        ("time (01:00),x", "13:00:0{}"),
        ("Time zone: +0530\ntime,x", "17:30:0{}"),
        ("Time zone: UTC+2\ntime (UTC),x", "12:00:0{}"),
        ("Time zone: UTC+2\ntime,x", "12:00:0{}Z"),
        ("time,x", "12:00:0{}:000"),
    ],
)
def test_a_stated_zone_holds_for_the_stamps_that_have_none(header, clock):
    recording = reading(joined(header, *(f"2024-03-01 {clock.format(row)},{row % 2}" for row in range(3))))
    assert (recording.traces[0].start, recording.warnings) == (START, [])


def test_a_zone_without_an_offset_is_warned_of():
    assert "'CET'" in reading(joined("Time zone: CET", *sheet())).warnings[0]


@pytest.mark.parametrize(
    ("titles", "row"),
    [
        ("Year,Month,Day,Hour,Minute,Second", "2024,3,1,12,0,0.{}"),
        ("yr doy hr min sec", "2024 61 12 0 0.{}"),
        ("Date,Time,ms", "2024-03-01,12:00:00,{}00"),
    ],
)
def test_a_time_in_several_columns(titles, row):
    mark = "," if "," in titles else " "
    (ours,) = reading(joined(f"{titles}{mark}z", *(f"{row.format(n)}{mark}{n % 3}.5" for n in range(6)))).traces
    assert (ours.id, ours.start, ours.rate) == ("z", START, 10)


def test_stamps_of_whole_seconds_under_a_stated_rate():
    rows = [f"{NOON + timedelta(seconds=row // 50):%Y-%m-%d %H:%M:%S},{row % 3}" for row in range(30, 220)]
    (ours,) = reading(joined("Sample rate: 50 Hz", "time,x", *rows)).traces
    assert (ours.start, ours.rate, ours.gaps) == (START + 600_000_000, 50, 0)
    with pytest.raises(SeistermError, match="does not advance"):
        reading(joined("time,x", *rows))


def test_the_newest_row_may_come_first():
    names, *rows = sheet()
    assert_is_the_sheet([names, *reversed(rows)])
    with pytest.raises(SeistermError, match="does not advance"):
        reading(joined("time,magnitude", *(f"2024-03-01 {hour:02}:00:00,2.5" for hour in (20, 17, 13, 11, 8))))


def test_pairs_of_time_and_sample_that_run_on_along_the_lines():
    samples = np.round(noise(50), 4)
    pairs = np.column_stack([np.arange(50) / 50, samples]).ravel()
    (ours,) = reading(joined(*in_fields(pairs, "%9.4f", 8))).traces
    assert (ours.rate, ours.samples.tolist()) == (50, samples.tolist())


def test_a_stated_number_of_channels_keeps_them_apart():
    smooth = np.sin(0.01 * np.arange(1200))
    assert len(reading(joined("Number of channels: 12", *in_fields(smooth, "%9.5f", 12)), rate=1).traces) == 12
    column = ["Samples per channel: 400", *in_fields(smooth, "%.5f", 1)]
    traces = reading(joined("Channels: 3 (interleaved)", *column), rate=1).traces
    np.testing.assert_allclose([each.samples for each in traces], smooth.reshape(-1, 3).T, atol=1e-5)
    with pytest.raises(SeistermError, match="3 channels share one column"):
        reading(joined("Channels: 3", *column), rate=1)


@pytest.mark.parametrize(("titles", "time"), [("", ""), ("time,", "{:.1f},"), ("time,", "12:00:0{:.1f},")])
def test_rows_that_take_turns_among_channels(titles, time):
    rows = [f"{time.format(row // 2 / 10)}{'XY'[row % 2]},{row * row}" for row in range(8)]
    traces = reading(joined(f"{titles}channel,value (V)", *rows), rate=10).traces
    assert [(each.id, each.unit, each.rate, each.samples.tolist()) for each in traces] == [
        ("X", "V", 10, [0, 4, 16, 36]),
        ("Y", "V", 10, [1, 9, 25, 49]),
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Time in s;v in mm/s",
        "t/s;v/(mm/s)",
        "t;v, mm/s",
        "Einheit: mm/s\nt;v",
        "Units: mm s-1\nt;v",
        "t;v (mm/s)\n--------",
        "name;v\nunit;mm/s\ntime;",
    ],
)
def test_spellings_of_a_name_and_its_unit(header):
    assert described(joined(header, "12:00:00;3.0", "12:00:01;1.5", "12:00:02;2.5")) == [("v", "m/s", 0.003)]


def test_a_scale_factor_beside_a_unit_is_named():
    assert "scale factor of 0.001" in notes(reading(joined("Units: g", "Scale factor: 0.001", *COLUMN), rate=1))


def test_an_oscilloscopes_numbered_rows():
    header = ["X,CH1,CH2,Start,Increment,", "Sequence,Volt,Volt,-1.000000e-02,2.000000e-04"]
    traces = reading(joined(*header, *(f"{row},{row % 3}.5e-01,2.0e+00," for row in range(9)))).traces
    assert [(each.id, each.unit, each.rate, each.start, each.samples[0]) for each in traces] == [
        ("CH1", "V", 5000, -(10**7), 0.05),
        ("CH2", "V", 5000, -(10**7), 2),
    ]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be"])
def test_no_binary_format_claims_a_table_in_utf_16(encoding):
    for length in range(40):
        text = joined("x" * length + " roof", "t\ta", *(f"{row / 100}\t{row % 7}" for row in range(600)))
        assert [len(each.samples) for each in reading(text.encode(encoding)).traces] == [600]


@pytest.mark.parametrize(("first", "seconds"), [(0, 0.5), (0.25, 0.75)])
def test_times_count_from_a_start_just_after_midnight(first, seconds):
    rows = [f"{first + row / 4},{row % 2}" for row in range(4)]
    (ours,) = reading(joined("Start: 2024-03-01 00:00:00.5", "time,a", *rows)).traces
    assert ours.start == START + round((seconds - 12 * 3600) * SECOND)


@pytest.mark.parametrize(("titles", "date"), [("year,month,day", "2023,2,29"), ("year,doy", "2023,366")])
def test_a_day_that_the_calendar_lacks_is_refused(titles, date):
    rows = [f"{date},12,0,{second},{second % 2}.5" for second in range(3)]
    with pytest.raises(SeistermError, match="data row 1 is missing or out of range"):
        reading(joined(f"{titles},hour,minute,second,z", *rows))
    assert reading(joined(f"{titles},hour,minute,second,z", *rows).replace("2023", "2024")).traces[0].dated

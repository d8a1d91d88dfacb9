"""SEG-2, as the standard and the makers write it."""

import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import OptionNeededError, SeistermError
from seisterm.core.time import SECOND, iso
from tests.support import reading

VALUES = np.arange(-50, 50)
TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}


def strings(values, order):
    texts = [f"{key} {value}\0".encode("latin-1") for key, value in values.items()]
    block = b"".join(struct.pack(f"{order}H", len(text) + 2) + text for text in texts) + bytes(2)
    return block + bytes(-len(block) % 4)


def seg2(date="01/MAR/2024", time="12:00:01", traces=({},), order="<", code=2, stored=None, **more):
    shared = strings({"ACQUISITION_DATE": date, "ACQUISITION_TIME": time} | more, order)
    stored = stored or VALUES.astype(order + TYPES[code]).tobytes()
    blocks = []
    for number, own in enumerate(traces, 1):
        text = strings({"CHANNEL_NUMBER": number, "SAMPLE_INTERVAL": 0.00025} | own, order)
        fixed = struct.pack(f"{order}2H2IB19x", 0x4422, 32 + len(text), len(stored), len(VALUES), code)
        blocks.append(fixed + text + stored)
    pointers = np.cumsum([32 + 4 * len(blocks) + len(shared), *map(len, blocks[:-1])]).astype(f"{order}u4")
    fixed = struct.pack(f"{order}4H6B18x", 0x3A55, 1, 4 * len(blocks), len(blocks), 1, 0, 0, 1, 10, 0)
    return fixed + pointers.tobytes() + shared + b"".join(blocks)


def start_of(data, **options):
    recording = reading(data, **options)
    assert recording.warnings == []
    return iso(recording.traces[0].start)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_every_sample_format_is_as_obspy_reads_it(code, order):
    packed = np.random.default_rng(0).bytes(250) if code == 3 else None
    Path("a.sg2").write_bytes(data := seg2(traces=({}, {}), order=order, code=code, stored=packed))
    for ours, theirs in zip(reading(data).traces, obspy.read("a.sg2", "SEG2"), strict=True):
        assert (ours.start, ours.rate) == (theirs.stats.starttime.ns, 4000)
        assert ours.samples.tolist() == theirs.data.tolist()


@pytest.mark.parametrize(
    "date",
    [
        *("25/MAR/2024", "25/MAR/24", "25-Mar-24", "25 March 2024", "25MAR2024", "25. Mär 2024", "25/mrz/2024"),
        *("25/03/2024", "03/25/2024", "3/25/24", "25.03.24", "Mar 25, 2024", "Mon Mar 25th 2024"),
        *("2024-03-25", "2024/MAR/25", "20240325"),
    ],
)
def test_dates(date):
    assert start_of(seg2(date)) == "2024-03-25T12:00:01.000000Z"


@pytest.mark.parametrize(
    ("date", "meant"),
    [("01/MAR/24", "2024-03-01"), ("01/APR/88", "1988-04-01"), ("03.04.2024", "2024-04-03"), ("4/4/24", "2024-04-04")],
)
def test_dates_that_only_seem_to_have_two_readings(date, meant):
    assert start_of(seg2(date)).startswith(meant)


def test_a_date_with_two_readings_is_never_guessed():
    assert start_of(seg2("03/04/2024"), date_order="dmy").startswith("2024-04-03")
    assert start_of(seg2("03/04/2024"), date_order="mdy").startswith("2024-03-04")
    with pytest.raises(OptionNeededError, match="date-order"):
        reading(seg2("03/04/2024"))


@pytest.mark.parametrize(
    ("time", "more", "meant"),
    [
        ("12:00:01.750", {}, "12:00:01.75"),
        ("12:00:01,75", {}, "12:00:01.75"),
        ("12:00:01:750", {}, "12:00:01.75"),
        ("120001.75", {}, "12:00:01.75"),
        ("12:00:01", {"ACQUISITION_TIME_MICROSECONDS": 750000}, "12:00:01.75"),
        ("12:00:01", {"ACQUISITION_TIME_MICROSECONDS": 750}, "12:00:01.00075"),
        ("12:00:01", {"ACQUISITION_TIME_NANOSECONDS": 750000000}, "12:00:01.75"),
        ("12:00:01", {"ACQUISITION_SECOND_FRACTION": 0.75}, "12:00:01.75"),
        ("12:00:01.75", {"ACQUISITION_SECOND_FRACTION": 0.75}, "12:00:01.75"),
        (" 3:2:5", {}, "03:02:05."),
        ("12.00.01", {}, "12:00:01."),
        ("12h00m01s", {}, "12:00:01."),
        ("12:30", {}, "12:30:00."),
        ("1:00:01 PM", {}, "13:00:01."),
        ("12:00:01 a.m.", {}, "00:00:01."),
        ("12:00:01 UTC", {}, "12:00:01."),
        ("12:00:01+02:00", {}, "10:00:01."),
    ],
)
def test_times(time, more, meant):
    assert start_of(seg2(time=time, **more)) == f"2024-03-01T{meant:0<15}Z"


@pytest.mark.parametrize(
    ("local", "more", "meant"),
    [
        ("00:30:00", {"ACQUISITION_DATE_UTC": "29/FEB/2024", "ACQUISITION_TIME_UTC": "23:30:00"}, "02-29T23:30:00.0"),
        ("00:30:00", {"ACQUISITION_TIME_UTC": "23:30:00", "TIME_ZONE": "CET"}, "02-29T23:30:00.0"),
        ("20:00:00", {"ACQUISITION_TIME_UTC": "04:00:00"}, "03-02T04:00:00.0"),
        ("13:00:00", {"ACQUISITION_TIME_UTC": "12:00:00", "ACQUISITION_TIME_US": 500000}, "03-01T12:00:00.5"),
    ],
)
def test_utc_counts_before_local_time(local, more, meant):
    assert start_of(seg2(time=local, **more)).startswith(f"2024-{meant}")


def test_a_zone_without_utc_is_warned_of():
    assert "CET" in reading(seg2(TIME_ZONE="CET")).warnings[0]


def test_each_trace_has_its_own_delay():
    recording = reading(seg2(time="12:00:00", traces=({"DELAY": 0.05}, {"DELAY": "-0,010"})))
    assert [iso(each.start)[11:23] for each in recording.traces] == ["12:00:00.050", "11:59:59.990"]
    assert recording.warnings == []


@pytest.mark.parametrize(("date", "time"), [("31/FEB/2024", "12:00:00"), ("unknown", "0"), ("01/MAR/2024", "25:61")])
def test_a_time_that_is_none_does_not_cost_the_samples(date, time):
    recording = reading(seg2(date, time, traces=({"DELAY": 1},)))
    (ours,) = recording.traces
    assert (ours.dated, ours.start, ours.samples.tolist()) == (False, SECOND, VALUES.tolist())
    assert "is not a date and time" in recording.warnings[0]


THREE = seg2(traces=({}, {"DELAY": 0.5}, {}), ACQUISITION_TIME_UTC="11:00:01")


@given(st.integers(4, len(THREE) - 1))
def test_a_cut_file_gives_true_samples_and_a_warning_or_a_refusal(length):
    try:
        recording = reading(THREE[:length])
    except SeistermError as refusal:
        assert "damaged SEG-2" in str(refusal)
    else:
        assert recording.warnings
        assert all(each.samples.tolist() == VALUES[: len(each.samples)].tolist() for each in recording.traces)


def test_a_damaged_descriptor_costs_only_its_trace():
    second = struct.unpack_from("<I", THREE, 36)[0]
    recording = reading(THREE[:second] + b"??" + THREE[second + 2 :])
    assert [each.id for each in recording.traces] == ["channel 1", "channel 3"]
    assert "lost 1 trace of 3" in recording.warnings[0]


def test_a_count_that_is_too_large_takes_no_descriptor_for_samples():
    at = struct.unpack_from("<I", THREE, 32)[0] + 8
    recording = reading(THREE[:at] + struct.pack("<I", 2**31) + THREE[at + 4 :])
    assert [each.samples.tolist() for each in recording.traces] == [VALUES.tolist()] * 3
    assert recording.warnings


def test_the_local_times_fraction_holds_for_utc_too():
    data = seg2(time="14:00:01.25", ACQUISITION_DATE_UTC="01/MAR/2024", ACQUISITION_TIME_UTC="12:00:01")
    assert start_of(data) == "2024-03-01T12:00:01.250000Z"


def test_quiet_samples_do_not_pass_for_sacs_version():
    sixes = np.full(len(VALUES), 6, "<i4")
    assert reading(seg2(traces=({}, {}), stored=sixes.tobytes())).traces[1].samples.tolist() == sixes.tolist()

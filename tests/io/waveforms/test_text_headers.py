"""Text is never guessed in silence."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import signal

from seisterm.core.errors import OptionNeededError, SeistermError
from tests.io.waveforms.made_text import MOTION, in_fields, joined, rows
from tests.support import START, noise, notes, reading

COLUMN = "1.5\n-2\n0.25\n"


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("Sampling rate:\t128 Hz", 128),
        ("# sample_rate_hz = 62.5", 62.5),
        ("Sampling Frequency (Hz): 200", 200),
        ("Sample rate: 2 kHz", 2000),
        ("Abtastrate;62,5 Hz", 62.5),
        ("% fs=250", 250),
        ("recorded at 40 sps", 40),
        ("Sampled at 20 Hz", 20),
        ("dt = 0.005", 200),
        ("DT= .0200 SEC", 50),
        ("Sample interval: 4 ms", 250),
        ("Time step (ms): 8", 125),
        ("Sampling interval = 0.00833333 s", 120),
        ("Sample rate: 300 Hz\nSample interval: 0.0033 s", 300),
        ("Baud rate: 9600", None),
        ("Filter: 50 Hz", None),
        ("dt = 5", None),
        ("Sample rate: 1,000 Hz", None),
        ("Sample rate: 1 000 Hz", None),
        ("Sample rate: 1/60 Hz", None),
        ("Sample rate: 5 min", None),
        ("Sample rate: 100 Hz\nfs = 50", None),
    ],
)
def test_a_stated_rate(line, rate):
    if rate:
        assert reading(f"{line}\n{COLUMN}").traces[0].rate == rate
    else:
        with pytest.raises(OptionNeededError, match="--rate"):
            reading(f"{line}\n{COLUMN}")


def test_a_given_rate_that_agrees_with_a_rounded_one_is_used():
    assert reading(f"SAMP_FREQ: 200.000004\n{COLUMN}", rate=200).traces[0].rate == 200


def test_times_that_contradict_the_stated_rate():
    recording = reading("Sample rate: 50 Hz\nt,a\n0,1\n0.01,5\n0.02,2\n")
    assert (recording.traces[0].rate, "states 50 Hz, but the times give 100" in notes(recording)) == (100, True)


@pytest.mark.parametrize(
    ("line", "unit", "first"),
    [
        ("# Units: mm/s", "m/s", 1.5e-3),
        ("Unit = mg", "m/s^2", 1.5e-3 * 9.80665),
        ("Acceleration in units of cm/sec2.", "m/s^2", 0.015),
        ("Units: in/s", "m/s", 1.5 * 0.0254),
        ("Time units: s\nVertical Units,Volts", "V", 1.5),
        ("Unit: 9A3F", "counts", 1.5),
    ],
)
def test_a_stated_unit(line, unit, first):
    (ours,) = reading(f"{line}\n{COLUMN}", rate=1).traces
    assert (ours.unit, ours.samples[0]) == (unit, pytest.approx(first))


@pytest.mark.parametrize("lines", ["Start time: 2024-03-01T13:00:00+01:00", "Date: 01.03.2024\nStart time: 12:00:00"])
def test_a_stated_start(lines):
    assert reading(f"{lines}\n{COLUMN}", rate=1).traces[0].start == START


@pytest.mark.parametrize("date", ["", "2024-03-01 "])
def test_a_stated_start_that_the_rows_contradict(date):
    table = f"time,a\n{date}12:00:00,1\n{date}12:00:01,5\n"
    assert "differs from the first row" in notes(reading(f"Date: 2024-03-01 11:50:00\n{table}"))
    assert reading(f"Date: 2024-03-01 12:00:00\n{table}").warnings == []


def test_a_start_that_can_be_two_days_is_not_guessed():
    text = f"Start recording:\t01/03/24 12:00:00\n{COLUMN}"
    recording = reading(text, rate=1)
    assert (recording.traces[0].dated, "--date-order" in notes(recording)) == (False, True)
    assert reading(text, rate=1, date_order="dmy").traces[0].start == START


def test_one_unknown_unit_does_not_spoil_the_row():
    north, temp = reading("time,north,temp\ns,g,degF\n0,1,20\n0.5,2,21\n1,3,20\n").traces
    assert [(each.id, each.unit) for each in (north, temp)] == [("north", "m/s^2"), ("temp", "?")]


def timed(title, step=5, first=0):
    return joined(f"{title},a", *(f"{first + step * row},{row % 3}" for row in range(8)))


@pytest.mark.parametrize(
    ("title", "rate"),
    [
        ("Time (msec)", 200),
        ("time [Milliseconds]", 200),
        ("t_ms", 200),
        ("timeMillis", 200),
        ("Zeit/ms", 200),
        ("Time (usec)", 200_000),
        ("elapsed (mins)", 1 / 300),
        ("Time (sec)", 0.2),
    ],
)
def test_time_units(title, rate):
    recording = reading(timed(title))
    assert ([each.rate for each in recording.traces], recording.warnings) == ([pytest.approx(rate)], [])


@pytest.mark.parametrize("title", ["Time (ticks)", "time_ticks"])
def test_an_unknown_time_unit_is_refused(title):
    with pytest.raises(OptionNeededError, match="'ticks' is not known"):
        reading(timed(title))
    assert reading(timed(title), time_unit="ms").traces[0].rate == 200


@pytest.mark.parametrize(
    ("step", "readings"), [(10, "seconds, at 0.1 Hz, or milliseconds, at 100 Hz;"), (2000, "500 Hz")]
)
def test_a_time_without_a_unit_and_with_large_steps_is_not_guessed(step, readings):
    with pytest.raises(OptionNeededError, match=readings):
        reading(timed("time", step, 52340))
    assert reading(timed("time", step, 52340), time_unit="s").traces[0].rate == 1 / step
    assert reading(timed("time", step, 52340), rate=1000 / step).traces[0].rate == 1000 / step


def test_slow_unix_times_are_seconds():
    recording = reading(timed("time", 10, START // 10**9))
    assert (recording.traces[0].start, recording.traces[0].rate, recording.warnings) == (START, 0.1, [])


@pytest.mark.parametrize("size", [1, 10**3, 10**6])
def test_unix_times_in_small_units(size):
    (ours,) = reading(timed("timestamp", 10**7 // size, START // size)).traces
    assert (ours.start, ours.rate) == (START, 100)


def test_minutes_and_seconds_run_on_across_the_hour():
    (ours,) = reading("time,a\n59:59.0,1\n59:59.5,2\n00:00.0,3\n00:00.5,4\n").traces
    assert (ours.rate, ours.samples.tolist()) == (2, [1, 2, 3, 4])


def test_a_second_time_column_is_no_trace():
    text = joined("time,seconds_elapsed,z", *(f"{5 + row / 4},{row / 4},{row % 2}" for row in range(5)))
    assert [each.id for each in reading(text).traces] == ["z"]
    text = joined("t,a,t,b", *(f"{row / 4},{row % 2},{row / 8},{row % 3}" for row in range(5)))
    assert [(each.id, each.rate) for each in reading(text).traces] == [("a", 4), ("b", 8)]


def test_a_named_time_column_need_not_come_first():
    (ours,) = reading("a,time\n5,0\n2,0.25\n7,0.5\n").traces
    assert (ours.id, ours.rate) == ("a", 4)


def test_drift_is_warned_of_and_a_change_of_rate_refused():
    def two_intervals(first, second):
        times = np.cumsum([first] * 1000 + [second] * 1000)
        return joined("Time (s),z", *rows("%.6f,%.3f", times, noise()))

    recording = reading(two_intervals(0.00997, 0.01001))
    assert (recording.traces[0].rate, "drift" in notes(recording)) == (pytest.approx(100.1, abs=0.01), True)
    with pytest.raises(SeistermError, match="uneven"):
        reading(two_intervals(0.01, 0.008))


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_column_of_words_is_skipped(separator, place):
    table = [["time", "a"], *([str(row / 4), str(row * row)] for row in range(5))]
    for row, word in zip(table, ["status", "OK", "OK", "late", "OK", "OK"], strict=True):
        row.insert(place, word)
    recording = reading(joined(*map(separator.join, table)))
    assert [(each.id, each.rate, each.samples.tolist()) for each in recording.traces] == [("a", 4, [0, 1, 4, 9, 16])]
    assert "1 column of words: 'status'" in notes(recording)


def shaking(count, seed, corner=0.15):
    """Noise with most of its energy below a share of the Nyquist frequency."""
    return signal.lfilter(*signal.butter(2, corner), noise(count, seed))


@given(st.integers(2, 10), st.integers(400, 1000), st.integers(0, 99))
def test_a_wrapped_series_is_one_trace(width, count, seed):
    assume(width > 4 or count % width)
    values = shaking(count, seed)
    (ours,) = reading(joined(*in_fields(values, "%14.7E", width)), rate=100).traces
    np.testing.assert_allclose(ours.samples, values, rtol=1e-7)


@given(st.integers(2, 10), st.integers(10, 500), st.integers(0, 99), st.sampled_from([0.001, 1]))
def test_columns_stay_apart_even_if_they_are_alike(width, count, seed, own_share):
    table = np.column_stack([shaking(count, seed) + own_share * shaking(count, seed + n + 1) for n in range(width)])
    recording = reading(joined(*in_fields(table.ravel(), "%15.7E", width)), rate=100)
    assert len(recording.traces) == width


@pytest.mark.parametrize(
    ("width", "style", "share"),
    [(2, "%10.5f", 1), (3, "%.5f ", 1), (4, "%10.5f", 1), (6, "%.5f ", 1), (8, "%10.5f", 0.6)],
)
def test_channels_that_are_scanned_in_turn_are_not_merged(width, style, share):
    times = np.arange(500)[:, np.newaxis] + share * np.arange(width) / width
    text = joined(*in_fields(np.sin(0.15 * times).ravel(), style, width))
    with pytest.raises(OptionNeededError, match=f"{width} traces, or one that is wrapped"):
        reading(text, rate=100)
    assert len(reading(text, rate=100, wrapped=False).traces) == width


def test_columns_of_high_frequencies_stay_apart():
    phases = 2 * np.pi * np.arange(2000)
    assert len(reading(joined(*rows("%.5f %.5f", np.sin(0.43 * phases), np.sin(0.47 * phases))), rate=1).traces) == 2


def test_where_wrapping_is_in_doubt_both_readings_are_named():
    text = joined(*in_fields(signal.lfilter([1], [1, -0.35], noise(5000)), "%15.7E", 5))
    with pytest.raises(OptionNeededError, match="5 traces, or one that is wrapped"):
        reading(text, rate=1)
    assert [len(reading(text, rate=1, wrapped=choice).traces) for choice in (True, False)] == [1, 5]
    assert "--wrapped yes" in notes(reading(joined(*in_fields(noise(), "%15.7E", 5)), rate=1))


@pytest.mark.parametrize("width", [1, 2, 7])
def test_a_first_row_of_count_and_interval(width):
    (ours,) = reading(joined(f"{len(MOTION)}  0.005", *in_fields(MOTION, "%8.3f", width))).traces
    assert (ours.rate, ours.samples.tolist()) == (200, MOTION.tolist())


def test_a_first_row_that_only_looks_like_that_is_data():
    first, _ = reading("20 0.5\n31 0.25\n12 0.75\n7 0.5\n", rate=1).traces
    assert first.samples.tolist() == [20, 31, 12, 7]


def test_blocks_under_repeated_headers():
    north, east = reading(f"# channel N\n{COLUMN}# channel E\n{COLUMN}", rate=1).traces
    assert (north.id, east.id, east.samples.tolist()) == ("a-1", "a-2", [1.5, -2, 0.25])
    (restarted,) = reading("t,a\n0,1\n0.5,2\nt,a\n4,3\n4.5,4\n").traces
    assert (restarted.samples.tolist(), restarted.gaps) == ([1, 2, 3, 4], 1)


def test_a_remark_between_rows_is_warned_of():
    recording = reading(f"{COLUMN}# door slams\n7\n", rate=1)
    assert (len(recording.traces[0].samples), "line 4" in notes(recording)) == (4, True)


def test_a_last_number_that_is_cut_is_left_out():
    recording = reading(joined(*in_fields(MOTION * 1e-6, "%.4E", 1))[:-5], rate=1)
    assert np.abs(recording.traces[0].samples).max() < 1e-5
    assert "cut short" in notes(recording)
    assert reading("1.25\n" * 40 + "5", rate=1).traces[0].samples[-1] == 5

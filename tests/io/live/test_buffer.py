"""Records in any order make the traces that a file of them would."""

import itertools
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.time import DAY, HOUR, SECOND
from seisterm.io.live import buffer
from seisterm.io.live import watch as watch_module
from seisterm.io.live.feed import Feed
from seisterm.io.live.records import DamagedRecordError, decode
from seisterm.io.live.watch import Watch
from tests.io.assembly import ways
from tests.io.live.station import Digitizer, Watcher, packed
from tests.support import START, opened

ID = "XX.LIVE.00.HHZ"


def fed(records, **options):
    watcher = Watcher(Watch(Feed(()), **options))
    for data in records:
        watcher.watch.take(decode(data))
    return watcher


@given(
    rate=st.sampled_from([18.8, 0.1, 62.5, 100.0, 200.0, 19.999]),
    version=st.sampled_from([2, 3]),
    count=st.integers(3, 150),
    order=st.permutations([*range(12), 0, 5, 5, 11]),
    looks=st.booleans(),
)
def test_late_repeated_and_shuffled_records_make_no_gap(rate, version, count, order, looks):
    digitizer = Digitizer([ID], version, rate, count)
    records = digitizer.next(12)
    watcher = fed([], seconds=1e6)
    for number in order:
        watcher.watch.take(decode(records[number]))
        if looks:
            watcher.watch.traces()
    assert digitizer.is_in(watcher.watch.traces())
    (channel,) = watcher.watch.channels
    assert (channel.tally.samples, channel.tally.gaps, channel.tally.start) == (12 * count, 0, START)
    assert "goes back" not in watcher.said


@given(order=st.permutations(range(12)), lost=st.sets(st.integers(0, 11), max_size=6))
def test_each_loss_is_a_gap_as_in_a_file(order, lost):
    records = Digitizer([ID], rate=18.8, count=47).next(12)
    Path("kept.mseed").write_bytes(b"".join(data for number, data in enumerate(records) if number not in lost))
    (expected,) = opened("kept.mseed").traces
    watch = fed(records[number] for number in order if number not in lost).watch
    (trace,) = watch.traces()
    assert np.array_equal(trace.samples, expected.samples)
    assert trace.starts.tolist() == expected.starts.tolist()
    assert watch.channels[0].tally.gaps == expected.gaps


def test_a_day_at_a_rate_that_the_header_rounds_makes_no_gap():
    true_rate = 18.8003
    records = [
        packed(np.full(200, number), start=START + round(number * 200 / true_rate * SECOND), rate=18.8)[0]
        for number in range(8200)
    ]
    watch = fed(records, seconds=2e5).watch
    assert (watch.traces()[0].gaps, watch.channels[0].tally.gaps) == (0, 0)


def test_the_same_samples_in_other_records_count_once():
    samples = np.random.default_rng(0).integers(-500, 500, 3000)
    watcher = fed([*packed(samples[:2000]), *packed(samples, version=3, length=4096), *packed(samples)])
    (trace,) = watcher.watch.traces()
    assert np.array_equal(trace.samples, samples)
    assert watcher.watch.channels[0].tally.samples == 3000
    assert not watcher.said


@pytest.mark.parametrize("jump", [HOUR, 7168 * DAY], ids=["an hour", "a GPS week rollover"])
def test_a_clock_that_jumps_ahead_makes_one_gap_and_a_warning(jump):
    watcher = fed([*Digitizer([ID]).next(5), *Digitizer([ID], start=START + 5 * SECOND + jump).next(5)])
    (trace,) = watcher.watch.traces()
    assert (trace.gaps, len(trace.samples)) == (1, 1000)
    assert "records are missing, or its clock was set" in watcher.said


def test_after_a_clock_is_set_back_the_new_samples_are_the_present():
    before = Digitizer([ID])
    after = Digitizer([ID, "XX.LIVE.00.HHN"], start=START + 4 * SECOND)
    watcher = fed([*before.next(10), *after.next(3)[::2]])
    earlier, present = watcher.watch.traces()
    assert [earlier.samples.tolist(), present.samples.tolist()] == [before.truth[ID].tolist(), after.truth[ID].tolist()]
    assert (present.key, watcher.watch.present(present.key, SECOND)) == (watcher.watch.channels[0].key, present.end)
    assert earlier.key != present.key
    assert watcher.watch.channels[0].tally.samples == 1300
    assert "time goes back by 6 s" in watcher.said


def test_the_earlier_trace_goes_once_it_has_left_memory():
    after = Digitizer([ID, "XX.LIVE.00.HHN"], start=START + 4 * SECOND)
    watch = fed([*Digitizer([ID]).next(10), *after.next(20)[::2]], seconds=60).watch
    assert len(watch.traces()) == 2
    for data in after.next(100)[::2]:
        watch.take(decode(data))
    assert [(trace.version, trace.gaps) for trace in watch.traces()] == [("", 0)]


def test_a_leap_second_is_no_warning():
    assert not fed(ways.over_a_leap_second()).said


def test_each_step_back_is_told_also_to_before_all_that_has_come(monkeypatch):
    clock = itertools.count(1000)
    monkeypatch.setattr(watch_module, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    starts = [START, START - HOUR, START - HOUR + 4 * SECOND]
    watcher = fed(Digitizer([ID], start=starts[0]).next(10))
    for data in (*Digitizer([ID], start=starts[1]).next(10), *Digitizer([ID, "a.b.c.HHZ"], start=starts[2]).next()[:1]):
        watcher.watch.take(decode(data))
    far, near = watcher.said.splitlines()
    assert "time goes back by 60.1 min" in far and "time goes back by 6 s" in near


def test_another_rate_is_another_trace():
    watch = fed([*Digitizer([ID]).next(2), *Digitizer([ID], rate=200.0, start=START + 2 * SECOND).next(2)]).watch
    assert [(trace.rate, trace.gaps) for trace in watch.traces()] == [(100, 0), (200, 0)]


def test_only_the_latest_is_kept_but_all_is_counted():
    digitizer = Digitizer([ID])
    watch = fed(digitizer.next(300), seconds=60).watch
    (trace,) = watch.traces()
    assert 6000 <= len(trace.samples) <= 6300
    assert np.array_equal(trace.samples, digitizer.truth[ID][-len(trace.samples) :])
    assert watch.channels[0].tally.samples == 30_000


def test_memory_is_bounded_however_many_channels_come(monkeypatch):
    monkeypatch.setattr(buffer, "MOST_BYTES", 200_000)
    monkeypatch.setattr(buffer, "MOST_CHANNELS", 10)
    watcher = fed(Digitizer([f"XX.S{number}..HHZ" for number in range(12)]).next(100))
    assert len(watcher.watch.traces()) == 10
    assert sum(len(record.data) + 2 * record.samples.nbytes for record in watcher.watch.records()) < 200_000
    assert "channels are kept in memory" in watcher.said


def test_a_trace_that_was_handed_out_never_changes():
    digitizer = Digitizer([ID])
    watch = fed(digitizer.next(3)).watch
    (early,) = watch.traces()
    for data in digitizer.next(20):
        watch.take(decode(data))
    assert np.array_equal(early.samples, digitizer.truth[ID][:300])


def test_a_clock_far_ahead_does_not_take_the_others_out_of_view():
    watch = fed([*Digitizer([ID]).next(3), *Digitizer(["XX.WRONG..HHZ"], start=START + DAY).next(3)]).watch
    right, wrong = watch.traces()
    assert watch.present(right.key, 30 * SECOND) == right.end
    assert watch.present(wrong.key, 30 * SECOND) == wrong.end


@given(version=st.sampled_from([2, 3]), changes=st.dictionaries(st.integers(0, 99), st.integers(0, 255), max_size=4))
def test_any_damage_to_a_header_is_refused_or_taken(version, changes):
    first, second, third = Digitizer([ID], version).next(3)
    spoiled = bytes(changes.get(place, byte) for place, byte in enumerate(second))
    watch = fed([first]).watch
    try:
        watch.take(decode(spoiled))
    except DamagedRecordError:
        assert spoiled != second
    watch.take(decode(third))
    for trace in watch.traces():
        assert trace.offsets[-1] == len(trace.samples)
        assert (trace.ends[:-1] <= trace.starts[1:]).all()

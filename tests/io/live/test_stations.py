"""A station that stops while others go on, on a clock that the test sets."""

from types import SimpleNamespace

import pytest

from seisterm.core.time import SECOND
from seisterm.io.live import watch
from seisterm.io.live.feed import Feed
from seisterm.io.live.records import decode
from tests.io.live.station import Watcher, packed
from tests.support import START

FAST, OTHER, SLOW = "XX.A..HHZ", "XX.B..HHZ", "XX.B..LHZ"


def records(id, start, end, length=1, batch=1, delay=0):
    """When each comes, and its bytes. It is `length` seconds long, and waits for the last of its batch."""
    return [
        (
            start + ((at - start) // (length * batch) + 1) * length * batch + delay,
            packed([at] * 10, id, START + at * SECOND, 10 / length)[0],
        )
        for at in range(start, end, length)
    ]


@pytest.fixture
def told(monkeypatch):
    def run(*arrivals):
        clock = SimpleNamespace(monotonic=lambda: now)
        now = 0
        monkeypatch.setattr(watch, "time", clock)
        run.watch = watch.Watch(Feed(()))
        watcher = Watcher(run.watch)
        for now, data in sorted(arrivals, key=lambda each: each[0]):  # noqa: B007 (The clock reads it.)
            run.watch.take(decode(data))
        return [line for line in watcher.said.splitlines() if ": time " not in line]

    return run


def test_a_stop_is_said_once_and_stays_in_the_status(told):
    said = told(*records(FAST, 0, 100), *records(OTHER, 0, 10))
    assert said == ["XX.B has stopped: no record for 8 s, while others come"]
    assert str(told.watch.status()) == "receiving: XX.B has stopped"


def test_the_return_is_said_and_so_is_a_later_stop(told):
    said = told(*records(FAST, 0, 400), *records(OTHER, 0, 10), *records(OTHER, 49, 300))
    assert [line.split(":")[0] for line in said] == [
        "XX.B has stopped",
        "XX.B is sending again, after 40 s",
        "XX.B has stopped",
    ]


def test_a_station_whose_records_are_minutes_apart_has_not_stopped_until_two_are_missing(told):
    assert not told(*records(FAST, 0, 1400), *records(SLOW, 0, 900, length=300))
    assert len(told(*records(FAST, 0, 1520), *records(SLOW, 0, 900, length=300))) == 1


def test_its_slow_channels_do_not_delay_the_news(told):
    assert told(*records(FAST, 0, 320), *records(OTHER, 0, 305), *records(SLOW, 0, 300, length=300))


def test_a_station_with_only_its_slow_channel_left_is_not_said_to_stop_after_each_record(told):
    assert len(told(*records(FAST, 0, 600), *records(OTHER, 0, 10), *records(SLOW, 0, 600, length=100))) == 2


def test_batches_are_learned_from_the_first(told):
    assert len(told(*records(FAST, 0, 300), *records(OTHER, 0, 300, batch=30))) == 2


def test_a_break_of_the_link_is_blamed_on_no_station(told):
    before = *records(FAST, 0, 10), *records(OTHER, 0, 10)
    assert not told(*before, *records(FAST, 10, 100, batch=90), *records(OTHER, 10, 100, batch=90, delay=3))


def test_stations_that_stop_together_share_a_warning(told):
    others = [each for number in range(5) for each in records(f"XX.S{number}..HHZ", 0, 10)]
    (warning,) = told(*records(FAST, 0, 30), *others)
    assert warning.startswith("XX.S0, XX.S1, XX.S2 and 2 more have stopped")

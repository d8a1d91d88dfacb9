import numpy as np
import pytest

from seisterm.core.errors import SeistermError
from seisterm.core.time import iso
from seisterm.language.times import Time
from tests.support import gappy, noise, run, same, trace

HOUR = 3600  # The traces' times count from 2024-03-01T12:00.


def hours(count, start=0.0):
    return trace(np.arange(count * HOUR), rate=1.0, start=start)


def start_after(script, *traces):
    return iso(run(script, *traces).state.workspace.traces[0].start)


@pytest.mark.parametrize(
    ("text", "meant"),
    [("22:45", "01T22:45:00"), ("22:45:10", "01T22:45:10"), ("22:45:10.5", "01T22:45:11"), ("3:00", "02T03:00:00")],
)
def test_a_time_of_day_finds_its_date(text, meant):
    assert start_after(f"cut from={text}", hours(20)) == f"2024-03-{meant}.000000Z"


def test_the_history_holds_the_date_and_so_replays_where_the_time_would_be_ambiguous():
    outcome = run("cut 23:30 00:30", hours(20))
    (line,) = outcome.state.history.lines
    assert line == "cut from=2024-03-01T23:30:00.000000Z to=2024-03-02T00:30:00.000000Z on=A"
    assert same(run(line, hours(60)).state.workspace.traces[0], outcome.state.workspace.traces[0])


@pytest.mark.parametrize(
    ("text", "count", "words"),
    [
        ("22:45", 60, "has 22:45 on 3 days; give the date, as in 2024-03-01T22:45$"),
        ("22:45", 2, "from 2024-03-01 12:00:00 to 14:00:00, has no 22:45; give the date, as in 2024-03-01T22:45$"),
        ("25:00", 20, "is not a time of day"),
    ],
)
def test_none_or_several_are_refused(text, count, words):
    with pytest.raises(SeistermError, match=words):
        run(f"cut from={text}", hours(count))


def test_a_record_without_a_date_has_no_time_of_day():
    with pytest.raises(SeistermError, match="has no date; give seconds"):
        run("cut from=00:01", trace(noise(), dated=False))


def test_the_first_minute_counts_and_a_whole_day_has_its_edge_twice():
    assert start_after("cut 12:00 12:30", hours(1, start=10)) == "2024-03-01T12:00:10.000000Z"
    with pytest.raises(SeistermError, match="on 2 days"):
        run("cut from=12:00", hours(24, start=0.02))


def test_days_without_data_do_not_count_and_the_event_in_view_comes_first():
    apart = gappy((0, noise(12000)), (245 * HOUR, noise(12000)))
    assert start_after("cut from=17:01", apart) == "2024-03-11T17:01:00.000000Z"
    daily = gappy((0, noise(12000)), (24 * HOUR, noise(12000)))
    assert start_after("event 2; cut from=12:01", daily) == "2024-03-02T12:01:00.000000Z"


def test_after_an_excision_it_names_the_moment_of_recording():
    assert run("excise 100 700; cut from=13:00", hours(2)).state.workspace.traces[0].samples[0] == HOUR


@pytest.mark.parametrize("text", ["00:00", "22:45", "22:00:10", "22:45:00.5"])
def test_it_is_spelled_as_it_is_read(text):
    assert str(Time.parse(text)) == text

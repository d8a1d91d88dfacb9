"""The helicorder, on the screen, printed and as a figure."""

from pathlib import Path

import numpy as np
import pytest

from seisterm.core.errors import SeistermError
from seisterm.core.time import DAY, HOUR, SECOND
from seisterm.session.engine import execute
from tests.archives import archive_state, counts, write
from tests.support import QUAKE, START, cli, gappy, opened, reference, report, run, trace
from tests.user import User

MIDNIGHT = START // DAY * DAY
BURST = 15 * 3600 + 20 * 60  # Seconds after midnight.


def day(number, seed=0):
    samples = counts(864_000, seed)
    samples[10 * BURST : 10 * BURST + 300] *= 40
    return trace(samples, 10, start=86_400 * number - 43_200)


def test_each_bin_holds_its_seconds_extremes():
    columns = report("dayplot", day(0)).columns
    seconds = day(0).samples.reshape(-1, 10)
    following = np.roll(seconds[:, 0], -1)  # The line to it crosses the bin's edge.
    assert np.array_equal(columns["max"][:-1], np.maximum(seconds.max(axis=1), following)[:-1])
    assert np.array_equal(columns["min"][:-1], np.minimum(seconds.min(axis=1), following)[:-1])


def test_an_archive_gives_the_same_and_so_does_its_view_filter():
    for number in (0, 1):
        write(f"{number}.mseed", day(number, number))
    for script in ("dayplot A 90000", "view-filter 1 3; dayplot A 90000"):
        ours = execute(archive_state(), script).reports[0][1].columns
        np.testing.assert_allclose(ours["max"], report(script, *opened("archive").traces).columns["max"], atol=1e-6)


def test_the_method_says_when_the_values_are_filtered():
    assert "filter" not in " ".join(report("dayplot", day(0)).method)
    assert "view filter, BP 1–3 Hz" in " ".join(report("view-filter 1 3; dayplot", day(0)).method)


def test_a_day_fits_the_screen_and_enter_goes_to_the_place():
    user = User(trace(counts(9)), day(0)).press("down", "D")
    assert all(label in user.screen for label in ("XX.TEST..HHZ  2024-03-01", "00:00", "22:30"))
    assert "2024-03-01 15:20:" in user.press("k").screen
    user.press("enter")
    start, end = user.controller.view.zoom
    assert start < MIDNIGHT + BURST * SECOND < end < start + HOUR
    assert "▌B" in user.screen


def test_keys_and_the_mouse_move_the_cursor_and_turn_the_days():
    user = User(gappy((-43_200, counts(86_400)), (3 * 86_400 - 43_200, counts(86_400)), rate=1)).press("home", "D")
    assert "2024-03-01 02:00:00" in user.press("+", "down", "down").screen
    assert "2024-03-04 02:00:00" in user.press("}").screen
    assert "no data after" in user.press("}").screen
    assert "2024-03-01 07:00:" in user.press("{").click((7, 10)).screen
    assert "›23:00" in user.press(*["down"] * 30).screen
    assert len(user.press("escape").screens) == 1


def test_in_ascii_only_the_burst_stands_out():
    write("0.mseed", day(0))
    rows = cli("plot archive/0.mseed --glyphs ascii --size 80x20 -e dayplot").out.splitlines()[1:17]
    assert [row[1:6] for row in rows if set(row[7:]) - set("- ")] == ["12:00", "13:30", "15:00", "16:30", "18:00"]


def test_several_days_are_filled_whatever_the_cursor():
    user = User(trace(counts(4 * 86_400), 1, start=-43_200)).command("dayplot days=4")
    assert "4 days from 2024-03-01" in user.screen


def test_it_comes_back_on_resuming():
    write("0.mseed", day(0))
    User("archive/0.mseed").press("b", "D").controller.journal.flush()
    assert "2024-03-01  view BP" in User().command("resume").press("enter").screen


def test_a_real_day_is_printed_and_drawn():
    printed = cli(
        "plot", reference("health/healthy-day-TUC.mseed"), "-e", "dayplot minutes=60; figure a.svg title=Tucson"
    )
    assert [line.split()[0] for line in printed.out.splitlines()[1:25]] == [f"{hour:02}:00" for hour in range(24)]
    assert "Tucson" in Path("a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("dayplot A 2020-01-01", "no samples on 2020-01-01"),
        ("dayplot; ylim 1 2", "no axes"),
        ("dayplot; figure a.png xlim=1,2", "no limits"),
    ],
)
def test_refusals(script, cause):
    with pytest.raises(SeistermError, match=cause):
        run(script, *opened(QUAKE).traces)

from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.time import DAY, SECOND
from seisterm.render.envelope import extremes, limits_in, outline
from seisterm.render.time_axis import TimeAxis
from tests.support import START, gappy, noise, trace
from tests.user import User

LONG = trace(noise(300_000))


def test_one_spike_in_a_day_shows_at_every_zoom():
    samples = np.zeros(8_640_000, np.int32)
    samples[5_432_101] = 1000
    user = User(trace(samples)).command("zoom @5432100 @5432102").press("-")
    zooms = 0
    while True:
        header, top_row = user.screen.splitlines()[1:3]
        assert header.endswith("0 … 1000")
        assert any("⠀" < character <= "⣿" or character == "•" for character in top_row)
        if user.controller.view.zoom is None:
            break
        user.press("-")
        zooms += 1
    assert zooms > 20


@given(st.integers(0, 299_000), st.integers(1, 300_000), st.integers(1, 400))
def test_columns_hold_the_extremes_of_what_is_in_view(low, length, columns):
    high = min(low + length, 300_000)
    lows, highs = extremes(LONG.samples, np.linspace(low, high, columns + 1).astype(np.int64))
    expected = LONG.samples[low:high].min(), LONG.samples[low:high].max()
    assert (np.nanmin(lows), np.nanmax(highs)) == expected
    assert limits_in(LONG, LONG.time_of(low), LONG.time_of(high)) == expected


@given(st.integers(2, 200_000))
def test_the_line_never_breaks(count):
    shape = outline(LONG, LONG.start, LONG.time_of(count), 158)
    assert (shape.lows[1:] <= shape.highs[:-1]).all()
    assert (shape.highs[1:] >= shape.lows[:-1]).all()


def test_a_gap_is_shaded_and_counted():
    screen = User(gappy((0, noise(500)), (10, noise(500)))).screen
    assert "1 gap" in screen
    assert "░" * 20 in screen


@given(st.integers(0, 400 * DAY), st.floats(-2, 6.3))
def test_ticks_are_round_and_even(offset, exponent):
    axis = TimeAxis(START + offset, START + offset + int(10**exponent * SECOND), None, "UTC")
    positions = [position for position, _ in axis.ticks(79)]
    (step,) = {later - earlier for earlier, later in pairwise(positions)}
    assert positions[0] % step == 0

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisterm.core.time import SECOND
from seisterm.dsp.resampling import at_times_of
from tests.support import QUAKE, START, after, cli, gappy, noise, opened, result, trace


def seconds_of(each):
    return (each.times(np.arange(len(each.samples))) - START) / SECOND


def tones(time, highest):
    return sum(np.sin(2 * np.pi * share * highest * time + share) for share in (0.03, 0.41, 1.0))


@pytest.mark.parametrize(("old", "new"), [(100, 40), (40, 100), (62.5, 100), (250, 200), (200, 1), (1, 20), (100, 99)])
def test_tones_keep_their_size_and_time(old, new):
    highest = 0.4 * min(old, new)
    time = np.arange(round(400 / min(old, new) * old)) / old
    (resampled,) = after(f"resample {new}", trace(5e5 + tones(time, highest), old))
    inner = slice(len(resampled.samples) // 8, -len(resampled.samples) // 8)
    assert (resampled.rate, resampled.start) == (new, START)
    np.testing.assert_allclose(resampled.samples[inner] - 5e5, tones(seconds_of(resampled), highest)[inner], atol=6e-5)


def test_a_long_record_has_no_seams():
    time = np.arange(400_000) / 100
    (resampled,) = after("resample 40", trace(tones(time, 16)))
    np.testing.assert_allclose(resampled.samples[40:-40], tones(seconds_of(resampled), 16)[40:-40], atol=6e-5)


def test_what_the_new_rate_cannot_hold_does_not_alias():
    time = np.arange(5000) / 100
    assert np.abs(result("resample 40", trace(np.sin(2 * np.pi * 20.5 * time)))[40:-40]).max() < 1e-5


def test_a_whole_factor_gives_what_decimate_does():
    np.testing.assert_allclose(result("resample 25", trace(noise())), result("decimate 4", trace(noise())), atol=1e-9)


def test_each_stretch_lies_on_the_first_ones_grid():
    (resampled,) = after("resample 40", gappy((0, np.full(500, 3)), (7.013, np.full(300, -4))))
    assert (resampled.starts - START).tolist() == [0, 7_025_000_000]
    np.testing.assert_allclose(resampled.samples, [3] * 200 + [-4] * 120)


def test_a_trace_at_that_rate_is_not_filtered():
    assert np.array_equal(result("resample 100", trace(noise())), noise())


@settings(max_examples=40)
@given(st.integers(1, 12), st.integers(1, 12), st.integers(1, 60))
def test_an_offset_stays_and_nothing_lies_beyond_the_last_sample(up, down, count):
    (resampled,) = after(f"resample {10 * up}", trace(np.full(count, 7e6), 10 * down))
    assert len(resampled.samples) == (count - 1) // Fraction(down, up) + 1
    np.testing.assert_allclose(resampled.samples, 7e6, rtol=1e-13)


@pytest.mark.parametrize("rate", [20, 40, 50, 40.0002])
def test_one_trace_at_the_times_of_another(rate):
    source = trace(tones(np.arange(30_000) / rate, 5), rate)
    grid = gappy((-1.0031, np.zeros(8000)), (300.0107, np.zeros(8000)), rate=40.0)
    values = at_times_of(source, grid)
    time = seconds_of(grid)
    assert np.array_equal(np.isnan(values), time < 0)
    np.testing.assert_allclose(values[time > 3], tones(time, 5)[time > 3], atol=0.02 if rate % 1 else 6e-5)


def test_the_subcommand_writes_a_file_and_replaces_none_unasked():
    call = "resample", 40, QUAKE, "--out", "a b.mseed3"
    assert [each["rate"] for each in cli(*call, "--json").json["traces"]] == [40] * 3
    assert len(opened("a b.mseed3").traces[0].samples) == 2400
    assert "add --overwrite" in cli(*call).err

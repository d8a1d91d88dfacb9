"""Counts that wrap around are clipping, however seldom they do. A spike or a jump is not."""

import numpy as np
import pytest

from tests.support import gappy, noise, report, trace

PLACES = np.arange(20_000)
BITS = [16, 24, 32]


def kinds(counts):
    (channel,) = report("check", trace(np.rint(counts).astype(np.int32))).findings()["channels"]
    return [finding["kind"] for finding in channel["findings"]]


def wrapped(counts, bits):
    return (np.rint(counts) + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


def pulse(width):
    """A Ricker wavelet with a peak of 1."""
    squares = ((PLACES - 9000) / width) ** 2
    return (1 - 2 * squares) * np.exp(-squares)


@pytest.mark.parametrize("bits", BITS)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("width", "peak"), [(3, 1.01), (6, 1.02), (6, 1.4), (30, 1.2), (300, 1.05)])
def test_one_peak_that_wraps_around_is_clipping(bits, sign, width, peak):
    counts = sign * peak * 2 ** (bits - 1) * pulse(width) + 20 * noise(len(PLACES))
    assert kinds(wrapped(counts, bits)) == ["clipping"]
    assert "clipping" not in kinds(counts * 0.9 / peak)


@pytest.mark.parametrize("bits", BITS)
def test_a_drift_over_the_rail_is_clipping(bits):
    found = kinds(wrapped(2 ** (bits - 1) + 1.5 * (PLACES - 15_000) + 0.3 * noise(len(PLACES)), bits))
    assert "clipping" in found
    assert "spikes" not in found


@pytest.mark.parametrize("bits", BITS)
@pytest.mark.parametrize("length", [1, 3, 11_000])
@pytest.mark.parametrize(("level", "fault"), [(0, -0.99), (0.02, -0.995), (0.5, -0.9), (-0.8, 0.8)])
def test_a_spike_or_jump_stays_what_it_is(bits, length, level, fault):
    levels = np.where((PLACES >= 9000) & (9000 + length > PLACES), fault, level) * 2 ** (bits - 1)
    found = kinds(levels + 20 * noise(len(PLACES)))
    assert "clipping" not in found
    assert "spikes" in found


@pytest.mark.parametrize("bits", BITS)
def test_a_spike_to_the_rail_is_a_spike(bits):
    assert kinds(np.where(PLACES == 9000, -(2 ** (bits - 1)), 500 + 20 * noise(len(PLACES)))) == ["spikes"]


def test_nothing_wraps_across_a_gap():
    parts = (0, np.rint(32_700 + 9 * noise())), (60, np.rint(-32_700 + 9 * noise()))
    assert "wrap" not in report("check", gappy(*parts)).findings()["channels"][0]["reason"]

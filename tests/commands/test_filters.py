import gzip

import numpy as np
import pytest
from obspy.signal import filter as obspy_filter

from tests.support import OBSPY, gappy, noise, result, trace


def pitsa(suffix):
    with gzip.open(OBSPY / f"signal/tests/data/rjob_20051006{suffix}.gz") as file:
        return np.loadtxt(file)


@pytest.mark.parametrize(("kind", "corners"), [("lowpass", "5"), ("highpass", "10"), ("bandpass", "5 10")])
def test_butterworth_matches_pitsa(kind, corners):
    ours, theirs = result(f"{kind} {corners}", trace(pitsa(""), 200)), pitsa(f"_{kind}")
    assert np.linalg.norm(ours - theirs) / np.linalg.norm(theirs) < 1e-5


@pytest.mark.parametrize("kind", ["bandpass", "bandstop"])
def test_zero_phase_matches_obspy_across_chunks(kind):
    x = noise(150_000)
    expected = getattr(obspy_filter, kind)(x, 1, 8, 100, corners=3, zerophase=True)
    np.testing.assert_allclose(result(f"{kind} 1 8 order=3 zerophase=yes", trace(x)), expected, atol=1e-12)


def test_a_narrow_low_band_is_stable():
    sine = np.sin(2 * np.pi * np.sqrt(0.02 * 0.2) * np.arange(400_000) / 200)
    assert np.abs(result("bandpass 0.02 0.2", trace(sine, 200))[200_000:]).max() == pytest.approx(1, abs=1e-5)


def test_nothing_crosses_a_gap():
    assert not result("lowpass 1", gappy((0, noise(100) + 1e6), (2, np.zeros(100))))[100:].any()

"""Tests the headline and the verdict of `ppsd`."""

from seisterm.core.response import Sensor
from tests.support import noise, report, trace


def test_the_headline_gives_the_median_and_the_verdict_needs_a_response():
    samples = 1e5 * noise(40_000)  # White noise has the density 2σ²/rate.
    plain = report("ppsd", trace(samples, 1))
    assert plain.headline[0].startswith("Median 10")
    assert plain.headline[0].endswith("dB at 100 s")
    assert plain.verdict is None
    loud = report("ppsd", trace(samples, 1, response=Sensor(120, 0.707, 1500, 2.384).response))
    assert loud.verdict == ("mostly above the high model", "warn")

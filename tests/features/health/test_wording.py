import numpy as np
import pytest

from seisterm.results.reports import Verdict
from tests.support import noise, report, trace


def test_the_verdict_counts_the_channels_and_has_the_worst_grade():
    signals = {"A": np.zeros(6000), "B": noise(6000) + 1e6, "C": noise(6000, 1)}
    traces = [trace(100 * samples, id=f"XX.{name}..HHZ") for name, samples in signals.items()]
    assert report("check", *traces).verdict == Verdict("1 fail, 1 warn, 1 ok", "fail")
    assert report("check", traces[-1]).verdict == Verdict("1 ok", "ok")


@pytest.mark.parametrize(("factors", "way"), [((1, 20), "rises"), ((20, 1), "falls")])
def test_a_change_of_gain_says_which_way_it_goes(factors, way):
    (channel,) = report("check", trace(100 * noise(120_000) * np.repeat(factors, 60_000))).channels
    assert f"amplitude {way} 20-fold" in channel.reason


def test_a_finding_within_one_day_is_timed_by_the_clock_alone():
    samples = noise(6000)
    samples[3000] = 500
    assert report("check", trace(samples)).table.rows[0][-1].endswith("counts at 12:00:30")

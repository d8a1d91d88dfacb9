"""Tests the headlines and verdicts of `hv` and `ratio`."""

from samples.make_samples import swaying
from seisterm.features.structures.method.site_response import _over, _under
from tests.support import SAMPLES, noise, opened, report, trace


def test_hv_gives_its_verdict_and_says_which_sections_it_left_out():
    found = report("hv reject=yes", *opened(SAMPLES / "noise.mseed").traces)
    assert found.verdict == ("reliable and clear", "ok")
    assert found.headline[1].startswith("10 of 12 sections used")
    assert report("hv 300s", *opened(SAMPLES / "noise.mseed").traces).verdict == ("too few sections to judge", "warn")


def test_a_criterion_says_what_is_the_case_with_the_digits_that_show_it():
    assert _under("it is {} Hz", 0.123, 0.1) == ("it is 0.12 Hz, over the limit of 0.1", False)
    assert _under("it is {} Hz", 0.1004, 0.1) == ("it is 0.1004 Hz, over the limit of 0.1", False)
    assert _over("it is {}", 1.7, 2) == ("it is 1.7, not over 2", False)


def test_a_damping_that_cannot_be_measured_is_unknown_and_not_absent():
    ground = noise(1500)
    (line,) = report("ratio B A", trace(ground), trace(swaying(ground, 100, 2.5, 0.005) + noise(1500, 1))).headline
    assert line.endswith("damping unknown")

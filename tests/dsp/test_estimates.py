import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.dsp.estimates import Estimate


@pytest.mark.parametrize(
    ("estimate", "finest", "words"),
    [
        (Estimate(359.47244, 0.00051), 0.1, "359.5 ± 0.1"),
        (Estimate(7.901317, 0.000018), 0, "7.9013 ± 0.0001"),
        (Estimate(344.54, 0.41), 0.1, "344.5 ± 0.5"),
        (Estimate(-173012, 1510), 0, "-173000 ± 1600"),
        (Estimate(1.26551e9, 2.1e6), 0, "(1.2655 ± 0.0022)e9"),
    ],
)
def test_no_more_digits_than_a_result_bears(estimate, finest, words):
    assert estimate.words(finest) == words


@given(st.floats(-1e5, 1e5), st.floats(1e-6, 1e3), st.sampled_from([0, 0.01, 0.1]))
def test_the_interval_that_is_shown_holds_the_true_one(value, uncertainty, finest):
    shown, width, _ = Estimate(value, uncertainty).rounded(finest)
    assert width * (1 + 1e-6) >= uncertainty + abs(shown - value)

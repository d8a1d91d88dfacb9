import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import SeistermError
from tests.support import START, after, gappy, noise, result, run, said, trace

A, B = noise(200), noise(200, 1)
PAIR = trace(A, unit="m/s"), trace(B, unit="m/s")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("= (A + B)/2", (A + B) / 2),
        ("A-B", A - B),
        ("B = B - 0.5*a", B - 0.5 * A),
        ("= -A^2", -(A**2)),
        ("= A * 2**3^2", A * 512),
        ("= A/2/4 - 1 - 2", A / 8 - 3),
        ("= hypot(A, B) * sign(A)", np.hypot(A, B) * np.sign(A)),
        ("= atan2(A, B) / pi", np.arctan2(A, B) / np.pi),
        ("= (A - mean(A)) / std(A) / rms(B)", (A - A.mean()) / A.std() / np.sqrt(np.mean(B**2))),
        ("= max(A, B) - min(A)", np.maximum(A, B) - A.min()),
        ("= g() * sin(2*pi*t())", 9.80665 * np.sin(2 * np.pi * np.arange(200) / 100)),
    ],
)
def test_values(formula, expected):
    np.testing.assert_allclose(result(formula, *PAIR), expected, atol=1e-12)


@pytest.mark.parametrize(("formula", "unit"), [("= A*B", "m^2/s^2"), ("= A/B", "1"), ("= sqrt(A^2 + B^2)", "m/s")])
def test_units(formula, unit):
    assert after(formula, *PAIR)[-1].unit == unit


def test_the_result_covers_what_the_traces_share():
    total = after("= A+B", trace(range(100)), gappy((0.5, [1000] * 10), (0.9, [2000] * 50)))[-1]
    assert total.samples.tolist() == [*range(1050, 1060), *range(2090, 2100)]
    assert (total.starts - START).tolist() == [5 * 10**8, 9 * 10**8]


def test_large_counts_do_not_overflow():
    assert result("= -A*A", trace(np.array([-(2**31)], np.int32)))[0] == -(2.0**62)


@pytest.mark.parametrize(
    ("formula", "other", "warning"),
    [
        ("= A+B", trace(B, unit="V"), "m/s"),
        ("= sqrt(B)", PAIR[1], "became gaps"),
    ],
)
def test_doubts_are_reported(formula, other, warning):
    assert warning in said(run(formula, PAIR[0], other))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("= A + * B", "column 5"),
        ("= A + Q", "no trace Q at column 5"),
        ("= (A + B", "column 1"),
        ("= __import__(A)", "column 1"),
        ("= " + "(" * 200 + "A" + ")" * 200, "deep"),
        ("= " + "A+" * 2000 + "A", "characters"),
        ("= A * 9^9^9^9", "power"),
    ],
)
def test_errors_point_at_the_fault(formula, message):
    with pytest.raises(SeistermError, match=message):
        run(formula, *PAIR)


@given(
    st.lists(
        st.sampled_from(
            [
                "A",
                "B",
                "2",
                "0",
                "1e308",
                "+",
                "-",
                "*",
                "/",
                "^",
                "(",
                ")",
                ",",
                "sqrt(",
                "max(",
                "mean(",
                "t()",
                "log(",
                "pi",
            ]
        ),
        max_size=9,
    )
)
def test_any_formula_gives_finite_samples_or_a_refusal(parts):
    with contextlib.suppress(SeistermError):
        assert np.isfinite(result("= " + " ".join(parts), *PAIR)).all()

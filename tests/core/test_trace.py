import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.time import SECOND
from tests.support import START, gappy, trace


def test_samples_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        trace([1, 2]).samples[0] = 5


@given(st.sampled_from([0.1, 1.0, 62.5, 128.0, 3.0, 0.9999958]), st.integers(0, 999))
def test_a_samples_time_leads_back_to_it(rate, index):
    record = trace(np.zeros(1000), rate)
    assert record.nearest(record.time_of(index)) == index
    assert record.span(record.time_of(index), record.time_of(index + 1)) == slice(index, index + 1)


def test_a_window_across_a_gap_is_one_slice():
    record = gappy((0, range(100)), (5, range(100, 200)))
    assert record.span(START + SECOND // 2, START + 11 * SECOND // 2) == slice(50, 150)
    assert record.nearest(START + 3 * SECOND) is None


@given(st.lists(st.booleans(), min_size=20, max_size=20).filter(any))
def test_dropping_samples_moves_none_of_the_others(wanted):
    record = gappy((0, range(10)), (5, range(10, 20)))
    kept = record.keeping(np.array(wanted))
    assert np.array_equal(kept.times(np.arange(len(kept.samples))), record.times(np.flatnonzero(wanted)))

"""The quick evaluation of usual responses gives what evalresp gives, or leaves the response to it."""

import warnings

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.core import inventory as kinds

from seisterm.io.metadata.plain_stages import plain_response
from tests.io.metadata.test_obspys_responses import FILES, obspys_channels

FREQUENCIES = st.sampled_from([0.02, 1.0, 5.0])
SAMPLING = {"decimation_input_sample_rate": 200.0, "decimation_factor": 1, "decimation_offset": 0}


def agrees(response, rate):
    """None if it is left to evalresp."""
    if (ours := plain_response(response)) is None:
        return None
    frequencies = np.geomspace(1e-4, 0.5, 40) * rate
    with warnings.catch_warnings(action="ignore"):
        theirs = response.get_evalresp_response_for_frequencies(
            frequencies, "DEF", hide_sensitivity_mismatch_warning=True
        )
    return bool(np.abs(ours(frequencies) - theirs).max() < 1e-9 * np.abs(theirs).max())


def test_all_the_metadata_that_comes_with_obspy():
    verdicts = []
    for channel in (channel for path in FILES for channel in obspys_channels(path)):
        stages = channel.response.response_stages if channel.response else []
        if stages and all((stage.stage_gain or 1) > 0 for stage in stages):
            stages[0].input_units = "M/S"
            verdicts.append(agrees(channel.response, channel.sample_rate or 1))
    assert verdicts.count(True) > 200
    assert False not in verdicts


@st.composite
def responses(draw):
    """With gains, factors and frequencies that contradict each other."""
    kind = draw(st.sampled_from(["LAPLACE (RADIANS/SECOND)", "LAPLACE (HERTZ)"]))
    roots = [0j] * draw(st.integers(0, 2)), [-1 + 2j, -1 - 2j, -30 + 0j]
    factor = draw(st.sampled_from([1.0, 31.0]))
    stages = [
        kinds.PolesZerosResponseStage(1, 800, draw(FREQUENCIES), "M/S", "V", kind, draw(FREQUENCIES), *roots, factor)
    ]
    for number in range(2, draw(st.integers(2, 4))):
        taps = np.array(draw(st.lists(st.sampled_from([0.1, 0.25, 0.5, 0.51, 3.0]), max_size=5)))
        common = number, 7.0, draw(st.sampled_from([0.0, 0.02, 1.0])), stages[-1].output_units, "COUNTS"
        sampling = SAMPLING | {"decimation_delay": 0.03, "decimation_correction": draw(st.sampled_from([0, 0.02]))}
        if symmetry := draw(st.sampled_from(["", "NONE", "ODD", "EVEN"])):
            stages.append(kinds.FIRResponseStage(*common, symmetry, coefficients=list(taps), **sampling))
        else:
            stages.append(
                kinds.CoefficientsTypeResponseStage(
                    *common, "DIGITAL", numerator=list(taps), denominator=[], **sampling
                )
            )
    overall = kinds.InstrumentSensitivity(5000, draw(FREQUENCIES), "M/S", stages[-1].output_units)
    return kinds.Response(instrument_sensitivity=overall, response_stages=stages)


@settings(max_examples=400)
@given(responses())
def test_made_up_stages(response):
    assert agrees(response, 100)

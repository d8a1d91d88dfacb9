"""The view filter shows what the real one would, and changes nothing."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from seisterm.core.errors import SeistermError
from seisterm.dsp.filters import ViewFilter, filtered_span
from seisterm.session.view_filtering import filtered_in_view
from tests.support import QUAKE, after, cli, gappy, noise, opened, reference, report, run, said, same, trace

# An offset and a slow swell, each far larger than what the band holds.
LONG = trace(4e6 + 1e5 * np.sin(np.arange(120_000) / 900) + 10 * noise(120_000))


def in_view(script, *traces):
    state = run(script, *traces).state
    return [each.trace for each in filtered_in_view(state.workspace, state.view).values()]


def assert_agrees(part, whole):
    expected = whole.samples[whole.span(part.start, part.end)]
    assert np.abs(part.samples - expected).max() < 1e-4 * np.abs(expected).max()


@pytest.mark.parametrize("band", ["1 10", "0.02 0.1", "4 4.2", "20 49", "1 10 zerophase=yes", "0.1 2 order=8"])
@pytest.mark.parametrize("zoom", ["0 5", "700 701", "1190 1200"])
def test_it_agrees_with_bandpass_on_the_whole_trace(band, zoom):
    (part,) = in_view(f"zoom {zoom}; view-filter {band}", LONG)
    assert len(part.samples) < len(LONG.samples) / 4
    assert_agrees(part, *after(f"bandpass {band}", LONG))


def test_and_with_scipy_on_real_noise():
    traces = opened(reference("ambient-noise/UT.STN11.A2_C50.miniseed")).traces
    for part, raw in zip(in_view("zoom 900 960; view-filter 0.3 5", *traces), traces, strict=True):
        sections = signal.butter(4, (0.3, 5), "bandpass", fs=raw.rate, output="sos")
        assert_agrees(part, raw.with_samples(signal.sosfilt(sections, raw.samples.astype(float))))


@given(st.integers(0, 2999), st.integers(1, 3000), st.sampled_from([0.05, 1, 8]), st.booleans())
def test_any_part_of_a_trace_with_gaps(first, count, low, zerophase):
    raw = gappy((0, 50 + noise(1500)), (16, [3.0]), (20, noise(1499, 1) - 9))
    span = slice(first, min(first + count, 3000))
    (whole,) = after(f"bandpass {low} 20 zerophase={'yes' if zerophase else 'no'}", raw)
    part = filtered_span(raw, span, ViewFilter(low, 20, zerophase=zerophase)).trace
    np.testing.assert_allclose(part.samples, whole.samples[span], atol=1e-6)


def test_no_analysis_or_file_sees_it():
    for name, script in (("raw", ""), ("seen", "view-filter 1 2")):
        assert cli("run", QUAKE, "-e", f"{script}; save {name}.mseed3").status == 0
    assert Path("raw.mseed3").read_bytes() == Path("seen.mseed3").read_bytes()
    assert report("view-filter 1 2; stats", LONG).rows == report("stats", LONG).rows
    assert run("view-filter 1 2", LONG).state.history.lines == []


@pytest.mark.parametrize(("corners", "step"), [("1 8", "bandpass 1 8"), ("2", "highpass 2"), ("0 3", "lowpass 3")])
def test_keeping_it_makes_the_same_step(corners, step):
    state = run(f"view-filter {corners}; keep-filter", LONG).state
    assert same(*state.workspace.traces, *after(step, LONG))
    assert state.history.lines == run(step, LONG).state.history.lines
    assert state.view.active_filter is None


@pytest.mark.parametrize(
    ("line", "cause"),
    [("5 2", "must be above the low"), ("1 50", "Nyquist"), ("on", "no view filter yet"), ("0", "needs a corner")],
)
def test_refusals(line, cause):
    with pytest.raises(SeistermError, match=cause):
        run(f"view-filter {line}", LONG)


def test_a_trace_that_is_too_slow_for_it_is_named():
    assert "The rate of B" in said(run("view-filter 1 10", LONG, trace(noise(), 10)))

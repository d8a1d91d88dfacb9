"""Filters, running measures and the trigger on raw samples: with an offset, a gap, or a view filter."""

from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.signal.trigger import classic_sta_lta, trigger_onset
from scipy import integrate, signal

import seisterm
from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.core.units import GRAVITY
from tests.support import START, after, gappy, noise, report, result, run, said, same, trace, warned

TIME = np.arange(6000) / 100
OFFSET = 50_000


def sine(frequency, amplitude=1.0, time=TIME):
    return amplitude * np.sin(2 * np.pi * frequency * time)


RAW = np.rint(OFFSET + sine(3, 100) + noise(6000)).astype(np.int32)
WITH_GAP = gappy((0, RAW[:3000]), (31, RAW[3100:]))


@pytest.mark.parametrize(
    ("line", "sections"),
    [
        ("bp 1 10", signal.butter(4, [1, 10], "bandpass", fs=100, output="sos")),
        ("lp 5 order=3", signal.butter(3, 5, "lowpass", fs=100, output="sos")),
        ("br 5 9", signal.butter(4, [5, 9], "bandstop", fs=100, output="sos")),
        ("bessel highpass 1", signal.bessel(4, 1, "highpass", norm="mag", fs=100, output="sos")),
    ],
)
def test_each_segment_starts_as_in_scipy(line, sections):
    def scipys(operation):
        return np.concatenate([operation(samples.astype(float)) for _, samples in WITH_GAP.segments])

    steady = scipys(lambda x: signal.sosfilt(sections, x, zi=signal.sosfilt_zi(sections) * x[0])[0])
    np.testing.assert_allclose(result(line, WITH_GAP), steady, rtol=0, atol=1e-6)
    both_ways = scipys(lambda x: signal.sosfiltfilt(sections, x, padlen=0))
    np.testing.assert_allclose(result(f"{line} zerophase=yes", WITH_GAP), both_ways, rtol=0, atol=1e-6)
    from_rest = scipys(lambda x: signal.sosfilt(sections, x))
    np.testing.assert_allclose(result(f"{line} start=rest", WITH_GAP), from_rest, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("line", "level"),
    [
        *(
            (line, 0)
            for line in ("bp 1 10", "fir bandpass 1 10", "fir highpass 2 length=101", "fir highpass 1 compensate=no")
        ),
        *((line, OFFSET) for line in ("fir lowpass 10", "fir bandstop 10 20", "smooth 5", "decimate 4", "resample 40")),
    ],
)
def test_an_offset_causes_no_swing_at_any_end(line, level):
    assert np.abs(result(line, WITH_GAP) - level).max() < 120


@pytest.mark.parametrize("count", [20, 3000])
def test_a_fir_filter_sees_the_end_samples_go_on(count):
    samples = RAW[:count].astype(float)
    expected = np.convolve(np.pad(samples, 50, "edge"), signal.firwin(101, 10, fs=100), "valid")
    np.testing.assert_allclose(result("fir lowpass 10", trace(samples)), expected, rtol=1e-12)


@pytest.mark.parametrize("window", ["hamming", "hann", "blackman", "triangle", "boxcar"])
@pytest.mark.parametrize(("line", "corner"), [("highpass 0.1", 0.1), ("lowpass 0.1", 0.1), ("bandpass 2 2.2", 2.2)])
def test_a_fir_filters_length_follows_from_its_corners(line, corner, window):
    time = np.arange(40_000) / 100
    outcome = run(f"fir {line} window={window}", trace(1000 + sine(corner, time=time)))
    middle = outcome.state.workspace.traces[0].samples[10_000:30_000]
    assert np.sqrt(2) * middle.std() == pytest.approx(0.5, abs=0.02)
    assert middle.mean() == pytest.approx(1000 if "lowpass" in line else 0, abs=1e-6)
    assert not warned(outcome)


def test_a_length_that_is_too_short_is_used_and_its_true_corner_named():
    warning = warned(run("fir highpass 0.1 length=101", trace(RAW)))
    corner = float(warning.partition("true corner lies at ")[2].split()[0])
    assert corner > 0.5
    assert np.abs(result("fir highpass 0.1 length=101", trace(sine(corner)))[1000:5000]).max() == pytest.approx(
        0.5, abs=0.01
    )


def test_a_corner_that_needs_too_many_taps_is_refused():
    with pytest.raises(SeistermError, match="decimate first"):
        run("fir highpass 0.0001", trace(RAW))


def test_running_measures_take_the_mean_out():
    shaking = sine(2, 0.1)
    raw = trace(shaking + 9.81, unit="m/s^2")
    assert result("arias", raw)[-1] == pytest.approx(np.pi / (2 * GRAVITY) * 0.1**2 / 2 * 60, rel=1e-3)
    assert result("cav", raw)[-1] == pytest.approx(0.1 * 2 / np.pi * 60, rel=5e-3)
    omega = 2 * np.pi / 3
    _, swing, _ = signal.lsim(([-1], [1, 0.1 * omega, omega**2]), shaking, TIME)
    np.testing.assert_allclose(result("rsp 3 type=displacement", raw), swing, atol=1e-8)
    assert integrate.trapezoid(result("rsp 3 type=velocity", raw), TIME) == pytest.approx(swing[-1], abs=1e-5)


def test_the_sta_lta_ratio_sees_an_onset_under_an_offset():
    motion = noise(6000) * np.where(TIME > 40, 10, 1)
    motion -= motion.mean()
    ratio = result("stalta 0.5 10", trace(motion + OFFSET))
    np.testing.assert_allclose(ratio, classic_sta_lta(motion, 50, 1000), atol=1e-6)
    assert ratio.max() > 10


class TestTrigger:
    def test_no_pick_comes_before_obspys_first(self):
        stream = obspy.read()
        ours = seisterm.run(seisterm.from_obspy(stream), "demean; highpass 1; trigger 0.3 3 3.5 1")
        for picked, theirs in zip(ours, stream.detrend("demean").filter("highpass", freq=1), strict=True):
            with np.errstate(invalid="ignore"):
                (first, _), *_ = trigger_onset(classic_sta_lta(theirs.data, 30, 300), 3.5, 1)
            assert (picked.picks["P"] - picked.start) / SECOND == pytest.approx(first / 100, abs=0.1)

    @pytest.mark.parametrize("onset", [2, 4, 9])
    def test_a_true_onset_is_found_before_the_long_average_is_full(self, onset):
        (picked,) = after("trigger 0.3 10 3.5 1", trace(OFFSET + noise(6000) * np.where(onset <= TIME, 8, 1)))
        assert [(pick.time - START) / SECOND for pick in picked.catalogue] == pytest.approx([onset], abs=0.05)


class TestWhatIsShown:
    burst = sine(4, 100) * (np.abs(TIME - 30) < 2)
    under_hum = trace(burst + sine(0.15, 1000) + sine(45, 300) * np.sin(np.pi * TIME / 60) + noise(6000))

    def test_measure_reads_through_the_view_filter_and_says_so(self):
        table = report("view-filter 1 10; measure 29 31", self.under_hum)
        assert table.findings()["rows"][0]["peak_to_peak"] == pytest.approx(200, rel=0.03)
        assert "BP 1–10" in table.as_csv()

    @pytest.mark.parametrize(
        "script", ["view-filter 1 10; measure 29 31 filter=none", "view-filter 1 10; view-filter off; measure 29 31"]
    )
    def test_without_it_the_samples_are_read_as_they_are(self, script):
        assert report(script, self.under_hum).findings()["rows"][0]["peak_to_peak"] == np.ptp(
            self.under_hum.samples[2900:3101]
        )

    def test_a_recipe_spells_the_filter_that_trigger_read_through(self):
        outcome = run("view-filter 1 10; trigger 0.5 10 4 1; recipe picks.recipe", self.under_hum)
        (picked,) = outcome.state.workspace.traces
        assert [(pick.time - START) / SECOND for pick in picked.catalogue] == pytest.approx([28], abs=0.1)
        assert same(picked, self.under_hum) and "BP 1–10" in said(outcome)
        assert "filter=1,10 order=4 zerophase=no" in Path("picks.recipe").read_text()
        assert after("replay picks.recipe", self.under_hum)[0].catalogue == picked.catalogue

    def test_a_recipe_without_a_filter_is_not_changed_by_the_view(self):
        (plain,) = after("trigger 0.5 10 4 1; recipe picks.recipe", self.under_hum)
        assert after("view-filter 1 10; replay picks.recipe", self.under_hum)[0].catalogue == plain.catalogue == ()

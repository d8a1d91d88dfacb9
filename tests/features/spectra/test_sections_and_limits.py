"""Choosing an average's sections, framing a chart, and habits from other programs."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from seisterm.core.errors import SeistermError
from seisterm.features.spectra.section_choice import DROP
from tests.support import QUAKE, SAMPLES, cli, gappy, noise, opened, picture, report, result, run, trace, warned

X = noise(10_240)
PAIR = trace(X), trace(3 * X + noise(10_240, 1), id="XX.TEST..HHN")


def without(samples, length, numbers):
    return np.delete(samples.reshape(-1, length), np.array(numbers) - 1, axis=0).ravel()


class TestSections:
    def test_a_density_without_some_is_scipys_on_the_rest(self):
        _, expected = signal.welch(without(X, 1024, [3, 8]), 100, nperseg=1024, noverlap=0, detrend="linear")
        np.testing.assert_allclose(report("psd overlap=0 drop=3,8", trace(X)).columns["A"], expected[1:], rtol=1e-9)

    def test_hv_and_ratio_without_some_are_those_of_the_rest(self):
        three = opened(SAMPLES / "noise.mseed").traces
        rest = [trace(without(each.samples, 3000, [3, 8]), 50, each.id) for each in three]
        for line, column in (("hv", "hv"), ("ratio B A 3000 overlap=0", "power_ratio")):
            expected = report(line, *rest).columns[column]
            for choice in ("drop=3,8", "reject=yes", "threshold=6"):
                np.testing.assert_allclose(report(f"{line} {choice}", *three).columns[column], expected, rtol=1e-9)

    def test_keep_outweighs_the_threshold_and_the_list_says_so(self):
        three = opened(SAMPLES / "noise.mseed").traces
        rows = report("hv reject=yes keep=3 drop=1; sections", *three).rows
        assert [row[-1] for row in rows[:8]] == ["dropped", "used", "kept", *["used"] * 4, "rejected"]

    def test_a_number_means_the_same_time_in_a_trace_with_a_gap(self):
        raw = gappy((0, X[:2500]), (30, X[3000:6000]))
        rows = report("psd 1000 overlap=0; sections", raw).rows
        assert [(row[0], row[2]) for row in rows] == [(1, 0), (2, 10), (4, 30), (5, 40), (6, 50)]

    @pytest.mark.parametrize(
        ("choice", "cause"),
        [
            ("drop=14", "the last is 13"),
            ("drop=1-13", "leave no section"),
            ("drop=2 keep=2", "both drop and keep"),
            ("drop=0", "from 1"),
            ("drop=x", "such as 3,8-10"),
        ],
    )
    def test_refusals(self, choice, cause):
        with pytest.raises(SeistermError, match=cause):
            run(f"psd {choice}", trace(X))

    @given(st.sets(st.integers(1, 40), min_size=1))
    def test_numbers_are_spelled_as_they_are_read(self, numbers):
        ordered = tuple(sorted(numbers))
        assert DROP.parse(DROP.spell(ordered), None) == ordered


class TestFraming:
    def test_limits_hold_for_the_next_chart_of_that_command(self):
        shown = run("psd; limits xlim=1,20 ylim=1e-4,1; spectrum; psd 256", *PAIR).state.shown
        assert (shown.chart.x.limits, shown.chart.y.limits) == ((1, 20), (1e-4, 1))
        assert not run("psd; limits xlim=1,20; spectrum", *PAIR).state.shown.is_limited
        assert not run("psd; xlim 1 20; xlim off", *PAIR).state.shown.is_limited

    def test_a_figures_limits_are_its_own_and_a_peak_outside_them_is_named(self):
        outcome = run("ratio B A; figure a.svg ylim=0.1,1", *PAIR)
        assert "in the figure" in warned(outcome)
        assert not outcome.state.shown.is_limited

    @pytest.mark.parametrize("before", ["", "psd"])
    def test_a_title_stays_text(self, before):
        run(f"{before}; figure a.svg title='$x^$ costs 5% <b>'", *PAIR)
        assert "$x^$ costs 5% &lt;b&gt;" in Path("a.svg").read_text(encoding="utf-8")

    @pytest.mark.parametrize(
        ("line", "cause"),
        [
            ("figure a.png xlim=0,20", "log axis cannot start at 0"),
            ("figure a.png ylim=5,1", "must rise"),
            ("figure a.png view=powers", "no view"),
            ("limits xlim=1", "two numbers"),
        ],
    )
    def test_refusals_leave_no_file(self, line, cause):
        with pytest.raises(SeistermError, match=cause):
            run(f"ratio B A; {line}", *PAIR)
        assert not list(Path().iterdir())

    def test_plot_and_run_print_the_view_and_limits(self):
        for subcommand in ("plot", "run"):
            assert "power B/A" in cli(subcommand, QUAKE, "-e", "ratio B A; view power").out

    @pytest.mark.parametrize("width", range(40, 130, 7))
    def test_the_axis_title_covers_no_ticks_label(self, width):
        *_, axis, labels = picture(report("spectrogram", trace(X)), width).text().splitlines()
        numbers = [float(word) for word in labels.replace("time, s", "").split()]
        assert "time, s" in axis + labels
        assert np.ptp(np.diff(numbers)) == 0
        assert numbers[-1] + numbers[1] - numbers[0] > 102.4


class TestViews:
    def test_the_power_view_is_the_square(self):
        amplitude, power = (run(f"ratio B A; view {name}", *PAIR).state.shown.chart for name in ("ratio", "power"))
        np.testing.assert_allclose(power.curves[0].y, amplitude.curves[0].y ** 2)

    def test_noise_in_db_is_of_acceleration_against_period(self):
        curve = run("psd; view dB", trace(1e-6 * X, unit="m/s")).state.shown.chart.curves[0]
        frequencies, density = signal.welch(1e-6 * X, 100, nperseg=1024, noverlap=256, detrend="linear")
        expected = 10 * np.log10(density[1:] * (2 * np.pi * frequencies[1:]) ** 2)
        np.testing.assert_allclose(curve.x, 1 / frequencies[:0:-1])
        np.testing.assert_allclose(curve.y, expected[::-1])

    def test_response_spectra_in_g_at_several_dampings(self):
        traces = opened(QUAKE).traces
        both = report("response-spectrum 0.02,0.1 periods=0.2,1 unit=g on=A", *traces).columns
        for damping in (0.02, 0.1):
            alone = report(f"response-spectrum {damping} periods=0.2,1 on=A", *traces).columns["A"]
            np.testing.assert_allclose(both[f"A_{damping}"], alone / 9.80665)


class TestHabits:
    def test_matlabs_options(self):
        theirs = report("psd nfft=512 noverlap=128 window=hanning detrend=mean", trace(X + 5))
        _, expected = signal.welch(X + 5, 100, nperseg=512, noverlap=128, detrend="constant")
        np.testing.assert_allclose(theirs.columns["A"], expected[1:], rtol=1e-9)

    @pytest.mark.parametrize("line", ["psd", "ratio B A", "spectrogram", "hv"])
    def test_a_default_that_cannot_hold_shrinks_and_says_so(self, line):
        outcome = run(f"zoom 10 12; {line}", *opened(QUAKE).traces)
        assert "in place of the usual" in outcome.reports[0][1].as_csv()
        assert not warned(outcome)

    def test_ln_and_atan(self):
        np.testing.assert_allclose(result("= ln(A) + atan(A)", trace([1, np.e])), [np.pi / 4, 1 + np.arctan(np.e)])

    def test_sacs_words(self):
        assert np.array_equal(report("fft", trace(X)).columns["A"], report("spectrum", trace(X)).columns["A"])
        assert run("xlim 5 9", trace(X)).state.view.zoom == run("zoom 5 9", trace(X)).state.view.zoom
        for line, way in (("ppk", "pick P TIME"), ("transfer from polezero to vel", "correct velocity")):
            with pytest.raises(SeistermError, match=way):
                run(line, trace(X))

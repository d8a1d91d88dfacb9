import gzip
import subprocess
import sys

import numpy as np
import pytest
from obspy.signal import filter as obspy_filter
from scipy import signal

from seisterm.language.statements import read_statement
from seisterm.session.binding import bind
from tests.support import OBSPY, QUAKE, after, gappy, noise, opened, result, same, state_of, trace


def pitsa(suffix):
    with gzip.open(OBSPY / f"signal/tests/data/rjob_20051006{suffix}.gz") as file:
        return np.loadtxt(file)


@pytest.mark.parametrize(("kind", "corners"), [("lowpass", "5"), ("highpass", "10"), ("bandpass", "5 10")])
def test_butterworth_matches_pitsa(kind, corners):
    ours, theirs = result(f"{kind} {corners} start=rest", trace(pitsa(""), 200)), pitsa(f"_{kind}")
    assert np.linalg.norm(ours - theirs) / np.linalg.norm(theirs) < 1e-5


@pytest.mark.parametrize("kind", ["bandpass", "bandstop"])
def test_zero_phase_matches_obspy_across_chunks(kind):
    x = noise(150_000)
    expected = getattr(obspy_filter, kind)(x, 1, 8, 100, corners=3, zerophase=True)
    np.testing.assert_allclose(result(f"{kind} 1 8 order=3 zerophase=yes start=rest", trace(x)), expected, atol=1e-12)


def test_a_narrow_low_band_is_stable():
    sine = np.sin(2 * np.pi * np.sqrt(0.02 * 0.2) * np.arange(400_000) / 200)
    assert np.abs(result("bandpass 0.02 0.2", trace(sine, 200))[200_000:]).max() == pytest.approx(1, abs=1e-5)


def test_nothing_crosses_a_gap():
    assert not result("lowpass 1", gappy((0, noise(100) + 1e6), (2, np.zeros(100))))[100:].any()


def gain_at(script, frequency):
    """Measured on a sine, once it has settled."""
    sine = np.sin(2 * np.pi * frequency * np.arange(20_000) / 100)
    return np.sqrt(2 * np.mean(result(script, trace(sine))[5000:15_000] ** 2))


@pytest.mark.parametrize("kind", ["lowpass 2", "highpass 2", "bandpass 2 8", "bandstop 0.5 2"])
def test_gain_at_the_corner(kind):
    assert gain_at(f"bessel {kind}", 2) == pytest.approx(np.sqrt(0.5), rel=1e-6)
    assert gain_at(f"bessel {kind} order=3 zerophase=yes", 2) == pytest.approx(0.5, rel=1e-6)
    assert gain_at(f"fir {kind} length=20s", 2) == pytest.approx(0.5, rel=2e-3)


@pytest.mark.parametrize("length", [11, 101, 3001])
def test_fir_is_a_windowed_sinc_with_or_without_its_delay(length):
    taps = np.sinc(0.1 * (np.arange(length) - length // 2)) * np.hamming(length)
    x = noise(40_000)
    full = np.convolve(x, taps / taps.sum())
    delayed = result(f"fir lowpass 5 length={length} compensate=no start=rest", trace(x))
    np.testing.assert_allclose(delayed, full[: len(x)], atol=1e-12)
    np.testing.assert_allclose(
        result(f"fir lowpass 5 length={length} start=rest", trace(x)), full[length // 2 :][: len(x)], atol=1e-12
    )


@pytest.mark.parametrize(
    "line", ["bp 1 8", "bessel lowpass 2 zerophase=yes", "fir highpass 3", "rc-lowpass 1", "cr-highpass 0.05"]
)
def test_the_preview_shows_what_the_filter_does(line):
    call = bind(*read_statement(line), state_of(trace([0.0])))
    (curve,) = call.command.preview(call.targets[0], **call.arguments).curves
    assert np.interp(2, curve.x, curve.y) == pytest.approx(20 * np.log10(gain_at(line, 2)), abs=0.02)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 9, 20])
@pytest.mark.parametrize("corners", [(0.05,), (49,), (1, 8), (0.05, 45), (9.9, 10)])
@pytest.mark.parametrize("passes", [True, False])
def test_butterworth_has_scipys_response(order, corners, passes):
    kind = [["highpass", "lowpass"], ["bandstop", "bandpass"]][len(corners) - 1][passes]
    design = signal.butter(order, np.squeeze(corners), kind, fs=100, output="zpk")
    impulse = result(
        f"{kind} {' '.join(map(str, corners))} order={order} start=rest", trace(signal.unit_impulse(2**18))
    )
    expected = signal.freqz_zpk(*design, np.fft.rfftfreq(2**18)[::16], fs=1)[1]
    np.testing.assert_allclose(np.fft.rfft(impulse)[::16], expected, atol=1e-8)


def test_the_direct_kernel_gives_the_same_bits_without_scipy_signal():
    script = "import sys, seisterm; seisterm.run(seisterm.read(sys.argv[1]), 'bp 1 8 zerophase=yes; save a.mseed3')"
    subprocess.run(
        [sys.executable, "-c", f"{script}; assert 'scipy.signal' not in sys.modules; import scipy.signal", QUAKE],
        check=True,
    )
    assert all(map(same, opened("a.mseed3").traces, after("bp 1 8 zerophase=yes", *opened(QUAKE).traces)))

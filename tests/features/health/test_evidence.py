import numpy as np
import pytest
from scipy import signal

from seisterm.features.health.evidence import spectrum_of
from tests.support import noise, trace


def test_the_spectrum_is_the_density_that_welch_finds():
    samples = 30 * noise(60_000) + 5000
    chart = spectrum_of(trace(samples, rate=40.0, unit="m/s"))
    frequencies, density = signal.welch(samples, 40.0, nperseg=4096, detrend="linear")
    (curve,) = chart.curves
    assert curve.x == pytest.approx(frequencies[1:])
    assert curve.y == pytest.approx(10 * np.log10(density[1:]), abs=1e-6)
    assert chart.y.name == "dB of (m/s)²/Hz"


@pytest.mark.parametrize("samples", [noise(200), np.zeros(60_000)])
def test_a_short_or_flat_trace_has_no_spectrum(samples):
    assert spectrum_of(trace(samples)) is None

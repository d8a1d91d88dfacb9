"""Makes the bundled samples. All are simulated, from fixed seeds.

python samples/make_samples.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

from seisterm.core.time import parse_iso
from seisterm.core.trace import Floats, Trace, default_orientation
from seisterm.formats.writing import save

START = parse_iso("2024-03-01T12:00:00") or 0


def shaped_noise(random: np.random.Generator, count: int, shape: Floats) -> Floats:
    """Noise of unit variance whose amplitude spectrum follows `shape`."""
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(count)) * shape, count)
    return noise / noise.std()


def wave_train(
    random: np.random.Generator, time: Floats, onset: float, rise: float, corner: float, kappa: float
) -> Floats:
    """Acceleration by the stochastic method: noise under an envelope, with a Brune spectrum and a site's decay."""
    since = np.maximum(time - onset, 0) / rise
    envelope = since * np.exp(1 - since) + 0.12 * (1 - np.exp(-since)) * np.exp(-since / 5)
    frequency = np.fft.rfftfreq(len(time), time[1])
    # Minimum phase at the low end keeps the onset sharp and lets velocity and displacement come to rest.
    source = (1j * frequency / corner) ** 2 / (1 + 1j * frequency / corner) ** 2
    noise = shaped_noise(random, len(time), np.exp(-np.pi * kappa * frequency))
    train = np.fft.irfft(np.fft.rfft(noise * envelope) * source, len(time))
    return train / np.abs(train).max()


def earthquake() -> list[Trace]:
    """A magnitude 5.5 or so at 35 km: P at 10 s, S at 14.5 s, on an accelerometer with a small offset."""
    random, rate = np.random.default_rng(1), 100.0
    time = np.arange(6000) / rate
    traces = []
    for channel, p_peak, s_peak, offset in (
        ("HNZ", 0.7, 0.9, 0.012),
        ("HNN", 0.3, 2.3, -0.021),
        ("HNE", 0.25, 1.8, 0.008),
    ):
        samples = p_peak * wave_train(random, time, 10, 0.8, 1.2, 0.025) + s_peak * wave_train(
            random, time, 14.5, 1.7, 0.6, 0.05
        )
        samples += offset + 2e-4 * random.standard_normal(len(time))
        name = f"XX.DEMO..{channel}"
        azimuth, dip = default_orientation(name)
        traces.append(
            Trace.whole(name, rate, samples.astype(np.float32), START, unit="m/s^2", azimuth=azimuth, dip=dip)
        )
    return traces


def main(folder: Path) -> None:
    save(folder / "quake.mseed3", earthquake(), "ABC", overwrite=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)

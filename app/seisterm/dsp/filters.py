"""Filter design, and recursive filtering in second-order sections."""

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.progress import checkpoint
from seisterm.core.trace import Floats, Samples, floats
from seisterm.dsp.windows import scipy_name

KINDS = ("lowpass", "highpass", "bandpass", "bandstop")
_CHUNK = 1 << 16


def butterworth(kind: str, corners: tuple[float, ...], order: int, rate: float) -> Floats:
    from scipy import signal

    return _stable(signal.butter(order, np.squeeze(corners), kind, fs=rate, output="sos"))


def bessel(kind: str, corners: tuple[float, ...], order: int, rate: float) -> Floats:
    from scipy import signal

    return _stable(signal.bessel(order, np.squeeze(corners), kind, norm="mag", fs=rate, output="sos"))


def windowed_sinc(kind: str, corners: tuple[float, ...], length: int, shape: str, rate: float) -> Floats:
    from scipy import signal

    return floats(signal.firwin(length, corners, window=scipy_name(shape), pass_zero=kind, fs=rate))


def gain_of_sections(sections: Floats, frequencies: Floats, rate: float) -> Floats:
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), frequencies / rate))
    return floats(np.abs((sections[:, :3] @ delays) / (sections[:, 3:] @ delays)).prod(axis=0))


def gain_of_taps(taps: Floats, frequencies: Floats, rate: float) -> Floats:
    size = max(1 << 14, 1 << (8 * len(taps)).bit_length())
    return floats(np.interp(frequencies, np.fft.rfftfreq(size, 1 / rate), np.abs(np.fft.rfft(taps, size))))


def _stable(sections: Floats) -> Floats:
    a1, a2 = sections[:, 4], sections[:, 5]
    if not (np.isfinite(sections).all() and (np.abs(a2) < 1).all() and (np.abs(a1) < 1 + a2).all()):
        raise SeistermError("this filter would be unstable; lower the order or move the corners away from the limits")
    return sections


def apply_sections(sections: Floats, samples: Samples, zerophase: bool = False) -> Floats:
    """Filter from rest; for zero phase, forward and then backward, unpadded."""
    result = np.empty(len(samples))
    _run(sections, samples, result)
    if zerophase:
        _run(sections, result[::-1], result[::-1])
    return result


def _run(sections: Floats, source: Samples, target: Floats) -> None:
    """In chunks, which need no second copy of a long record and can be cancelled."""
    from scipy import signal

    state = np.zeros((len(sections), 2))
    for low in range(0, len(source), _CHUNK):
        checkpoint()
        target[low : low + _CHUNK], state = signal.sosfilt(sections, source[low : low + _CHUNK], zi=state)

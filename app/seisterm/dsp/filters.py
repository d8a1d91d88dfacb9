"""Recursive filters as second-order sections."""

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.progress import checkpoint
from seisterm.core.trace import Floats, Samples

KINDS = ("lowpass", "highpass", "bandpass", "bandstop")
_CHUNK = 1 << 16


def butterworth(kind: str, corners: tuple[float, ...], order: int, rate: float) -> Floats:
    from scipy import signal

    return _stable(signal.butter(order, np.squeeze(corners), kind, fs=rate, output="sos"))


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

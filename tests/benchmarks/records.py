"""A day from a drifting clock, and a day in 90,000 segments, beside a steady and whole one."""

import numpy as np

from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.io.writing import save
from tests.benchmarks.measuring import DAY_SAMPLES, MIDNIGHT, Row, afresh, ground_noise
from tests.io.live.station import packed

_SEGMENTS = 90_000
_IN_A_RECORD = 400


def digitizer_day(path, samples, gain):
    """In records of 512 bytes, whose times gain that share on the stated rate, and swing with the day's warmth."""
    firsts = np.arange(0, len(samples), _IN_A_RECORD)
    seconds = firsts / 100 + gain * (firsts / 100 + 4000 * np.sin(2 * np.pi * firsts / len(samples)))
    starts = MIDNIGHT + np.rint(seconds * 1e4).astype(np.int64) * (SECOND // 10_000)
    with path.open("wb") as file:
        for first, start in zip(firsts.tolist(), starts.tolist(), strict=True):
            file.writelines(packed(samples[first : first + _IN_A_RECORD], start=start))
    return path


def in_turns(script, *paths):
    return np.min([[afresh("run", path, "-e", script)[0] for path in paths] for _ in range(5)], axis=0)


def measure(folder):
    samples = ground_noise(DAY_SAMPLES)
    steady, drifting = (digitizer_day(folder / f"clock-{gain}.mseed", samples // 8, gain) for gain in (0, 1e-4))
    ours, theirs = in_turns("bandpass 1 8", drifting, steady)
    yield Row("`bandpass` on a day whose clock drifts unevenly", ours, "a steady day", theirs, "s", 1.1)
    is_kept = np.arange(DAY_SAMPLES) % (DAY_SAMPLES // _SEGMENTS) < 90
    day = Trace.whole("XX.GAP..HHZ", 100.0, samples, MIDNIGHT)
    save(broken := folder / "segments.mseed", [day.keeping(is_kept)], "A", overwrite=True)
    ours, theirs = in_turns("bandpass 1 8; trigger 0.1 0.5 4 1.5", broken, steady)
    yield Row("`bandpass; trigger` on a day in 90,000 segments", ours, "a whole day", theirs, "s", None)

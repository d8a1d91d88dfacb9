"""Every time-domain operation on a day of one channel, beside a fourth-order band-pass."""

from functools import partial

from tests.benchmarks.measuring import DAY_SAMPLES, Row, ground_noise, seconds
from tests.support import run, trace

_PLAIN = (
    "demean; detrend; detrend 10; bap 100; reverse-sign; reverse-time; bessel bandpass 1 8; rc-lowpass 1; "
    "cr-highpass 1; zeropad 10 10 yes; taper; taper from=43000 to=43001; integrate; integrate three-point; "
    "differentiate; envelope 1; log20; cut-negative; arias; cav; rsp 1; cut 1 86000; excise 1 2; = sqrt(A*A + 1); "
    "fir lowpass 1; fir lowpass 1 length=200001; smooth 5; smooth 1s; smooth 1000001 hann; decimate 2; "
    "decimate 10000; decimate 2 max; decimate 2 average"
)
_WINDOWED = ("envelope-max", "skew", "kurtosis", "stalta 0.01")
LINES = [*_PLAIN.split("; "), *(f"{name} {length}" for name in _WINDOWED for length in (0.03, 0.4, 10, 10_000))]


def measure(folder):
    samples = ground_noise(DAY_SAMPLES)
    day, positive = (trace(values, unit="m/s^2") for values in (samples, abs(samples)))
    bandpass = seconds(partial(run, "bandpass 1 8", day), 5)
    times = {line: seconds(partial(run, line, positive if line == "log20" else day), 2) for line in LINES}
    pair = [trace(samples, id=code) for code in "NE"]
    times["rotate 30"] = seconds(partial(run, "rotate 30", *pair)) / 2
    for rank, line in zip(("Slowest", "Second", "Third"), sorted(times, key=times.get, reverse=True), strict=False):
        yield Row(f"{rank} of {len(times)} operations: `{line}`", times[line], "`bandpass 1 8`", bandpass, "s", 10)

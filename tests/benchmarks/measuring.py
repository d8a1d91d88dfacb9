"""Timing, memory, and the rows of the table."""

import os
import shutil
import subprocess
import sys
import time
import tracemalloc
from typing import NamedTuple

import numpy as np
from scipy import signal

from seisterm.core.text import brief
from seisterm.core.time import DAY
from seisterm.core.trace import Trace
from seisterm.io.writing import save
from tests.support import START

MIB = 2**20
MIDNIGHT = START // DAY * DAY
DAY_SAMPLES = 8_640_000
# A child's peak memory counts that of the process it was forked from, so a small one starts it.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / (1024 if sys.platform == "linux" else 2**20))
sys.exit(bool(status))
"""


class Row(NamedTuple):
    work: str
    ours: float
    peer: str
    theirs: float
    unit: str
    target: float | None

    @property
    def is_missed(self):
        return self.target is not None and self.ours / self.theirs > self.target

    def __str__(self):
        """As the manual gives it. A limit is no measurement, so it is left out."""
        ours = f"{brief(self.ours, 3)} {self.unit}"
        if self.peer == "the limit":
            return f"| {self.work} | {ours} | | |"
        theirs = f"{self.peer}: {brief(self.theirs, 3)} {self.unit}"
        return f"| {self.work} | {ours} | {theirs} | {self.ours / self.theirs:.2f} |"


def seconds(work, repeats=3):
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def allocated(work):
    """The peak in MiB."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / MIB


def process(*arguments, repeats=3):
    """The seconds and peak MiB of a Python process, each the best of a few runs."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    options = {"env": os.environ | {"MPLBACKEND": "Agg"}, "capture_output": True, "check": True}
    return np.min([list(map(float, subprocess.run(command, **options).stdout.split())) for _ in range(repeats)], axis=0)


def afresh(*arguments):
    """The seconds and peak MiB of one run of Seisterm without its cache."""
    shutil.rmtree(os.environ["SEISTERM_HOME"], ignore_errors=True)
    return process("-m", "seisterm", *arguments, repeats=1)


def ground_noise(count, seed=0):
    return signal.lfilter([60], [1, -0.98], np.random.default_rng(seed).standard_normal(count)).astype(np.int32)


def day_file(folder, day=0, count=DAY_SAMPLES):
    """Three channels at 100 Hz, in Steim-2."""
    path = folder / f"day-{day:02}-{count}.mseed"
    if not path.exists():
        traces = [
            Trace.whole(f"XX.DAY..HH{code}", 100.0, ground_noise(count, seed), MIDNIGHT + day * DAY)
            for seed, code in enumerate("ZNE")
        ]
        save(path, traces, "ABC", overwrite=False)
    return path

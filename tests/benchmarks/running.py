"""A script on the day file, beside the same in ObsPy."""

import os

import numpy as np

from tests.benchmarks.measuring import Row, day_file, process

_OBSPY = """
import obspy, sys
stream = obspy.read(sys.argv[1]).detrend("demean").taper(0.05).filter("bandpass", freqmin=1, freqmax=8, zerophase=True)
stream.write(sys.argv[2], format="MSEED", encoding="FLOAT64")
"""


def on_a_quiet_disk(call):
    """Seisterm waits for its file to reach the disk, and should not wait for what ObsPy has left unwritten."""
    os.sync()
    return process(*call, repeats=1)


def measure(folder):
    day, out = day_file(folder), folder / "out.mseed"
    script = f"demean; taper; bandpass 1 8 zerophase=yes; save {out} overwrite=yes"
    calls = ("-m", "seisterm", "run", day, "-e", script), ("-c", _OBSPY, day, out)
    ours, theirs = np.min([[on_a_quiet_disk(call) for call in calls] for _ in range(7)], axis=0)
    yield Row("`run`: demean, taper, zero-phase band-pass, save", ours[0], "ObsPy", theirs[0], "s", 0.3)
    yield Row("Its peak memory", ours[1], "ObsPy", theirs[1], "MiB", 1)

"""`ppsd` beside ObsPy's PPSD, as whole processes that read the same files and metadata."""

import os

import numpy as np

from tests import metadata
from tests.benchmarks.archive import days_in
from tests.benchmarks.measuring import Row, day_file, process

_OBSPY = """
import sys, obspy
from obspy.signal import PPSD
inventory = obspy.read_inventory(sys.argv[2])
for trace in obspy.read(sys.argv[1]):
    ppsd = PPSD(trace.stats, inventory)
    ppsd.add(trace)
    ppsd.get_percentile(50)
"""


def measure(folder):
    shape = {**metadata.BROADBAND, "gains": (1500, 4e5), "stated": 6e8, "fir": True}
    channels = [metadata.channel(f"HH{code}", "M/S", **shape) for code in "ZNE"]
    responses = metadata.write_xml(*channels, name=os.fspath(folder / "day.xml"), station="DAY")
    day = day_file(folder)

    def ours(path):
        return process("-m", "seisterm", "ppsd", path, "--metadata", responses, "--json", repeats=1)

    # In turns, so that both meet the same load.
    times = [(ours(day)[0], process("-c", _OBSPY, day, responses, repeats=1)[0]) for _ in range(3)]
    own, theirs = np.min(times, axis=0)
    yield Row("`ppsd` of a day of three channels", own, "ObsPy's PPSD", theirs, "s", 0.25)
    seconds, memory = ours(days_in(folder / "month", 30, day))
    yield Row("`ppsd` of a month", seconds, "30 × ObsPy's day", 30 * theirs, "s", None)
    yield Row("`ppsd` of the month: memory", memory, "the limit", 300, "MiB", 1)

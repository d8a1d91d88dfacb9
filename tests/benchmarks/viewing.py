"""From launch to picture, and from key to frame."""

import sys
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import Row, day_file, process
from tests.terminal import LEFT, RIGHT, SEISTERM, Terminal

_OBSPY = "import obspy, sys; obspy.read(sys.argv[1]).plot(outfile=sys.argv[2])"
LARGE = 200, 50


def peak_memory(terminal):
    status = Path(f"/proc/{terminal.process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def launch(*paths, shown="XX.DAY..HHE"):
    """The seconds to the first picture, and the peak MiB once the app is at rest."""
    start = time.perf_counter()
    with Terminal([*SEISTERM, *paths]) as terminal:
        terminal.expect(shown)
        took = time.perf_counter() - start
        terminal.send(f"++{RIGHT}")
        terminal.settle(3)
        return took, peak_memory(terminal)


def key_to_frame(terminal, keys):
    """The median milliseconds from a key to its frame's last byte."""
    times = []
    for key in keys:
        start, received = time.perf_counter(), b""
        terminal.send(key)
        while data := terminal.take(0.08 if received else 5):
            received, end = received + data, time.perf_counter()
        times.append(end - start)
        terminal.show(received)
        terminal.settle(0.03)
    return 1000 * float(np.median(times))


def pans(path, zooms):
    """At each number of halvings."""
    with Terminal([*SEISTERM, path], LARGE) as terminal:
        terminal.expect("XX.DAY..HHE").settle(3)
        for count in zooms:
            terminal.send("0" + "+" * count)
            terminal.settle()
            yield key_to_frame(terminal, [RIGHT, LEFT] * 8)


def measure(folder):
    day = day_file(folder)
    took, memory = np.min([launch(day) for _ in range(3)], axis=0)
    obspy_took, obspy_memory = process("-c", _OBSPY, day, folder / "day.png")
    yield Row("Launch to first picture, day file", took, "ObsPy's read and plot", obspy_took, "s", 0.3)
    yield Row("Peak memory while viewing it", memory, "ObsPy", obspy_memory, "MiB", round(280 / obspy_memory, 2))
    on_day, (on_minute,) = list(pans(day, (1, 6, 12, 18))), pans(day_file(folder, count=6000), (1,))
    with Terminal([sys.executable, "-m", "tests.benchmarks.bare_widget"], LARGE) as terminal:
        terminal.expect("ready").settle()
        bare = key_to_frame(terminal, [RIGHT, LEFT] * 8)
    yield Row("Key to frame at 200×50, the slowest zoom", max(on_day), "a bare Textual widget", bare, "ms", 2)
    yield Row("A pan at 200×50 on a day", on_day[0], "on a minute", on_minute, "ms", None)

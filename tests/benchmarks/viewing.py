"""From launch to picture, and from key to frame."""

import sys
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import Row, day_file, process
from tests.terminal import LEFT, RIGHT, SEISTERM, Terminal

OBSPY_PLOT = "import obspy, sys; obspy.read(sys.argv[1]).plot(outfile=sys.argv[2])"
_BARE = [sys.executable, "-m", "tests.benchmarks.bare_widget"]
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


def key_to_frame(terminal, keys, before="", after=""):
    """The median milliseconds from a key to its frame's last byte. `before` and `after` each key are not timed."""
    times = []
    for key in keys:
        if before:
            terminal.send(before)
            terminal.settle()
        start, received = time.perf_counter(), b""
        terminal.send(key)
        while data := terminal.take(0.08 if received else 5):
            received, end = received + data, time.perf_counter()
        times.append(end - start)
        terminal.show(received)
        terminal.settle(0.03)
        if after:
            terminal.send(after)
            terminal.settle()
    return 1000 * float(np.median(times))


def first_frame(terminal, key):
    """The milliseconds to the end of the key's first frame, whatever fills in after it."""
    start = time.perf_counter()
    terminal.send(key)
    received = terminal.take(5)
    end = time.perf_counter()
    while data := terminal.take(0.002):
        received += data
        end = time.perf_counter()
    terminal.show(received)
    terminal.settle(0.15)
    return 1000 * (end - start)


def pans(path, zooms):
    """At each number of halvings: ours, and a bare widget's. They take turns, since a machine's speed drifts."""
    with Terminal([*SEISTERM, path], LARGE) as terminal, Terminal(_BARE, LARGE) as bare:
        bare.expect("ready").settle()
        terminal.expect("XX.DAY..HHE").settle(3)
        for count in zooms:
            terminal.send("0" + "+" * count)
            terminal.settle()
            turns = [[key_to_frame(each, [key]) for each in (terminal, bare)] for key in [RIGHT, LEFT] * 10]
            yield np.median(turns, axis=0)


def nudges(path):
    """The milliseconds to move a corner of the view filter with all in view, and to pan the raw traces."""
    with Terminal([*SEISTERM, path], LARGE) as filtered, Terminal([*SEISTERM, path], LARGE) as raw:
        filtered.expect("XX.DAY..HHE").send("b")
        raw.expect("XX.DAY..HHE").send("+")
        filtered.settle(3)
        raw.settle(3)
        keys = zip("2143" * 6, [RIGHT, LEFT] * 12, strict=True)
        return np.median([(key_to_frame(filtered, [nudge]), key_to_frame(raw, [pan])) for nudge, pan in keys], axis=0)


def openings(path):
    """At 80×24: the milliseconds of a pan, and of opening a menu, a short form and the longest."""
    with Terminal([*SEISTERM, path]) as terminal:
        terminal.expect("XX.DAY..HHE").settle(3)
        terminal.send("++++")
        terminal.settle()
        turns = [
            (
                key_to_frame(terminal, [RIGHT, LEFT] * 2),
                key_to_frame(terminal, ["m"], after="\x1b"),
                key_to_frame(terminal, ["\r"], before=":lowpass", after="\x1b"),
                key_to_frame(terminal, ["\r"], before=":save-sensor", after="\x1b"),
            )
            for _ in range(11)
        ]
        return np.median(turns, axis=0)


def measure(folder):
    day = day_file(folder)
    turns = [(launch(day), process("-c", OBSPY_PLOT, day, folder / "day.png", repeats=1)) for _ in range(5)]
    (took, memory), (obspy_took, obspy_memory) = np.min(turns, axis=0)
    yield Row("Launch to first picture, day file", took, "ObsPy's read and plot", obspy_took, "s", 0.22)
    yield Row("Peak memory while viewing it", memory, "ObsPy", obspy_memory, "MiB", round(280 / obspy_memory, 2))
    on_day = list(pans(day, (1, 6, 12, 18)))
    (on_minute,) = pans(day_file(folder, count=6000), (1,))
    slowest, bare = max(on_day, key=lambda pair: pair[0] / pair[1])
    yield Row("Key to frame at 200×50, the slowest zoom", slowest, "a bare Textual widget", bare, "ms", 2)
    yield Row("A pan at 200×50 on a day", on_day[0][0], "on a minute", on_minute[0], "ms", None)
    nudge, pan = nudges(day_file(folder, count=60_000))
    yield Row("Moving a corner of the view filter, ten minutes of three channels", nudge, "a pan", pan, "ms", 3)
    pan, menu, form, longest_form = openings(day)
    yield Row("Opening a menu at 80×24", menu, "a pan", pan, "ms", 8)
    yield Row("Opening a filter's form, with its preview", form, "a pan", pan, "ms", 20)
    yield Row("Opening the longest form", longest_form, "a pan", pan, "ms", 20)

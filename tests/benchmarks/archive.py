"""A month and a year in the trace view."""

import shutil
import time

import numpy as np

from seisterm.core.time import DAY, to_datetime
from seisterm.runtime.paths import cache_folder
from tests.benchmarks.measuring import MIDNIGHT, Row, day_file, process
from tests.benchmarks.viewing import LARGE, OBSPY_PLOT, first_frame, peak_memory
from tests.terminal import LEFT, RIGHT, SEISTERM, Terminal

_DECODING = """
import pathlib, sys, pymseed
for path in pathlib.Path(sys.argv[1]).iterdir():
    pymseed.MS3TraceList(str(path), unpack_data=True).close()
"""
_RECORD_BYTES = 4096


def days_in(folder, count, first):
    """Copies of the first day's file, with the date changed in each record."""
    folder.mkdir(exist_ok=True)
    records = np.fromfile(first, np.uint8).reshape(-1, _RECORD_BYTES)
    for day in range(count):
        date = to_datetime(MIDNIGHT + day * DAY).timetuple()
        records[:, 20:24] = np.array([date.tm_year, date.tm_yday], ">u2").view(np.uint8)
        if not (path := folder / f"day-{day:03}.mseed").exists():
            records.tofile(path)
    return folder


def is_drawn(terminal):
    return "⣿" in terminal.text and "·" not in terminal.text and "read the files" not in terminal.text


def opening(folder):
    """The seconds until the channels show and until their waveforms do, and the peak MiB."""
    start = time.perf_counter()
    with Terminal([*SEISTERM, folder]) as terminal:
        terminal.expect("XX.DAY..HHE", limit=600)
        covered = time.perf_counter() - start
        while not is_drawn(terminal):
            terminal.show(terminal.take(5))
        drawn = time.perf_counter() - start
        terminal.settle(2)
        return covered, drawn, peak_memory(terminal)


def opening_afresh(folder):
    shutil.rmtree(cache_folder(), ignore_errors=True)
    return opening(folder)


def moving(month, day):
    """The slowest zoom's milliseconds to a first frame, those of a pan in memory beside it, and the peak MiB."""
    with Terminal([*SEISTERM, month], LARGE) as archive, Terminal([*SEISTERM, day], LARGE) as memory:
        archive.expect("XX.DAY..HHE").settle(3)
        memory.expect("XX.DAY..HHE").send("++++")
        memory.settle(3)
        pairs = []
        for _ in range(13):
            keys = zip(["+", "+", *[RIGHT] * 6, "-", "+"], [RIGHT, LEFT] * 5, strict=True)
            pairs.append(
                np.median([(first_frame(archive, key), first_frame(memory, pan)) for key, pan in keys], axis=0)
            )
        return *max(pairs, key=lambda pair: pair[0] / pair[1]), peak_memory(archive)


def measure(folder):
    day = day_file(folder)
    month = days_in(folder / "month", 30, day)
    turns = [(*opening_afresh(month), process("-c", _DECODING, month, repeats=1)[0]) for _ in range(3)]
    covered, drawn, memory, decoding = np.min(turns, axis=0)
    yield Row(
        "Opening the month for the first time, until it is fully drawn",
        drawn,
        "pymseed's decoding on one core",
        decoding,
        "s",
        1.2,
    )
    yield Row("The same, until the times that it covers show", covered, "until fully drawn", drawn, "s", None)
    yield Row("Peak memory meanwhile", memory, "the limit", 300, "MiB", 1)
    turns = [(opening(month)[1], process("-c", OBSPY_PLOT, day, folder / "day.png", repeats=1)[0]) for _ in range(5)]
    again, obspy = np.min(turns, axis=0)
    yield Row("Opening the month again, from its cache", again, "ObsPy's read and plot of one day", obspy, "s", 0.25)
    key, pan, memory = moving(month, day)
    yield Row("A pan or zoom in the month at 200×50, the slowest zoom", key, "a pan in a day in memory", pan, "ms", 3)
    yield Row("Peak memory while zooming from the month down to single samples", memory, "the limit", 300, "MiB", 1)
    yield Row("`plot` of the month: memory", process("-m", "seisterm", "plot", month)[1], "the limit", 300, "MiB", 1)

    year = days_in(folder / "year", 365, day)
    opening_afresh(year)
    cached, stored = (sum(path.stat().st_size for path in place.iterdir()) / 2**20 for place in (cache_folder(), year))
    opening(month)
    of_year, of_month = np.min([(opening(year)[1], opening(month)[1]) for _ in range(5)], axis=0)
    yield Row("Opening the year from its cache", of_year, "the month", of_month, "s", 2)
    yield Row("Size of the year's cache", cached, "the year's files", stored, "MiB", 0.02)
    shutil.rmtree(year)

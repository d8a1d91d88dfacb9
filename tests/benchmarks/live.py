"""The app at 80×24 on six channels at 200 Hz, from a SeedLink server on 127.0.0.1."""

import contextlib
import statistics
import threading
import time
from itertools import count

import psutil
from pymseed import MS3Record

from seisterm.core.time import HOUR, SECOND
from tests.benchmarks.link import relay
from tests.benchmarks.measuring import MIB, MIDNIGHT, Row, ground_noise
from tests.io.live.server import Server
from tests.io.live.station import packed
from tests.terminal import SEISTERM, Terminal

_IDS = [f"XX.LIVE.00.{band}{axis}" for band in ("HH", "HN") for axis in "ZNE"]
_RATE = 200
_PAST = 3600  # Seconds, so that memory is as full as it gets.
_SECONDS = 30


class Station(threading.Thread):
    """Each channel sends a record every second, at a moment of its own: no two share a frame by themselves."""

    def __init__(self, server):
        super().__init__(daemon=True)
        self.spike = None  # For the next record.
        self.spiked_at = None
        self.stopped = threading.Event()
        self._server = server
        self._start = (time.time_ns() // SECOND - _PAST) * SECOND
        self._noise = [ground_noise((_PAST + 1000) * _RATE, seed) for seed in range(len(_IDS))]
        for id, samples in zip(_IDS, self._noise, strict=True):
            server.add(*packed(samples[: _PAST * _RATE], id, self._start, _RATE))

    def run(self):
        began = time.monotonic()
        for number in count():
            if self.stopped.wait(began + number / len(_IDS) - time.monotonic()):
                return
            second, channel = divmod(number + _PAST * len(_IDS), len(_IDS))
            samples = self._noise[channel][second * _RATE :][:_RATE]
            spike, self.spike = self.spike, None
            if spike:
                samples[-1] = spike
            records = packed(samples, _IDS[channel], self._start + second * SECOND, _RATE)
            if spike:
                self.spiked_at = time.perf_counter()
            self._server.add(*records)


@contextlib.contextmanager
def watching(folder, answers=True):
    with Server() as server:
        station = Station(server)
        station.start()
        command = [*SEISTERM, "live", server.address, "--channels=H??", f"--back={_PAST}", "--record", folder / "sds"]
        with Terminal(command, answers=answers) as terminal:
            yield station, terminal
        station.stopped.set()


def shown_for(terminal, seconds):
    """The bytes."""
    end = time.monotonic() + seconds
    total = 0
    while time.monotonic() < end:
        total += terminal.show(terminal.take(0.05))
    return total


def cost(terminal):
    """The share of a core, and the kbit/s."""
    process = psutil.Process(terminal.process.pid)
    shown_for(terminal, 15)
    before = sum(process.cpu_times()[:2])
    sent = shown_for(terminal, _SECONDS)
    return (sum(process.cpu_times()[:2]) - before) / _SECONDS, sent * 8 / 1000 / _SECONDS


def delays(station, terminal):
    """Each spike is the largest so far, so that it shows as the end of a trace's scale."""
    for spike in range(11_000, 41_000, 1000):
        station.spike = spike
        terminal.expect(f"… {spike}")
        yield time.perf_counter() - station.spiked_at
        shown_for(terminal, 0.7)


def display(folder):
    with watching(folder) as (station, terminal):
        terminal.expect("receiving")
        share, bits = cost(terminal)
        yield Row("Processor load, while recording", share, "the limit", 0.1, "core", 1)
        yield Row("Output to the terminal meanwhile", bits, "the limit", 64, "kbit/s", 1)
        found = list(delays(station, terminal))
        yield Row("From a record's arrival to the screen, slowest of 30", max(found), "the limit", 0.2, "s", 1)
        yield Row("The same, median", statistics.median(found), "the limit", 0.2, "s", 1)
        terminal.send("btss")
        share, bits = cost(terminal)
        yield Row(
            "Processor load with the view filter, STA/LTA marks and a spectrogram",
            share,
            "the limit",
            0.1,
            "core",
            None,
        )
        yield Row("Output to the terminal meanwhile", bits, "the limit", 64, "kbit/s", 1)


def keys(folder):
    with watching(folder, answers=False) as (_, terminal):
        answered = relay(terminal, [(30, " ")], answers=True, until="paused")
        yield Row("From a key to its effect, on the slow link", answered, "the limit", 1.5, "s", 1)


def a_day(folder):
    sds = folder / "day-sds"
    noise = [ground_noise(3600 * _RATE, seed) for seed in range(len(_IDS))]
    sizes = []
    total = 0
    with Server() as server:
        server.add(*packed([0], "XX.LIVE.00.HHZ", MIDNIGHT - SECOND // _RATE, _RATE))
        total += 512
        with Terminal([*SEISTERM, "live", server.address, "--channels", "H??", "--record", sds]) as terminal:
            terminal.expect("latency")
            for hour in range(24):
                channels = zip(_IDS, noise, strict=True)
                records = [data for id, each in channels for data in packed(each, id, MIDNIGHT + hour * HOUR, _RATE)]
                server.keep_last(1)
                server.add(*sorted(records, key=lambda data: MS3Record.parse(data).starttime))
                total += sum(map(len, records))
                while sum(path.stat().st_size for path in sds.rglob("XX.*")) < total:
                    shown_for(terminal, 0.2)
                sizes.append(psutil.Process(terminal.process.pid).memory_info().rss / MIB)
    # Medians, since a frame holds the samples before it for a moment.
    early, late = statistics.median(sizes[1:6]), statistics.median(sizes[-5:])
    yield Row("Memory in the last 5 hours of a simulated day", late, "in hours 2 to 6", early, "MiB", 1.05)


def measure(folder):
    yield from display(folder)
    yield from keys(folder)
    yield from a_day(folder)

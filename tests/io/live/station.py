"""Records of a simulated digitizer, and what became of them."""

import contextlib
import struct
from itertools import islice
from pathlib import Path

import numpy as np
from pymseed import DataEncoding, MS3Record

from seisterm.core.time import SECOND, to_datetime
from seisterm.io.live import simulation
from seisterm.io.live.feed import Offered, Status
from seisterm.io.live.origin import LiveOptions, origin_of
from seisterm.io.live.watch import Watch, watch_for
from tests.support import START
from tests.terminal import until


def packed(samples, id="XX.LIVE.00.HHZ", start=START, rate=100.0, version=2, length=512):
    """As few records as hold them."""
    samples = np.asarray(samples)
    is_float = samples.dtype.kind == "f"
    header = MS3Record(reclen=length, encoding=DataEncoding.FLOAT32 if is_float else DataEncoding.STEIM2)
    header.formatversion = version
    *place, channel = id.split(".")
    header.sourceid = "FDSN:" + "_".join([*place, *channel])
    header.samprate = rate
    header.starttime = start
    return list(header.generate(samples.astype(np.float32 if is_float else np.int32), "f" if is_float else "i"))


def log_record(text, start=START):
    header = MS3Record(reclen=512, encoding=DataEncoding.TEXT)
    header.formatversion = 2
    header.sourceid = "FDSN:XX_LIVE__L_O_G"
    header.starttime = start
    (record,) = header.generate(text.encode(), "t")
    return record


def blockette_record(number, id="XX.LIVE.00.HHZ", start=START):
    """A record of version 2 without samples, which has that blockette after number 1000, as the SEED manual has it."""
    network, station, location, channel = id.split(".")
    day = to_datetime(start)
    time = struct.pack(">HHBBBxH", day.year, day.timetuple().tm_yday, day.hour, day.minute, day.second, 0)
    head = f"000001D {station:5}{location:2}{channel:3}{network:2}".encode() + time
    head += struct.pack(">HhhBBBBiHH", 0, 0, 0, 0, 0, 0, 2, 0, 0, 48) + struct.pack(">HHBBBx", 1000, 56, 0, 1, 9)
    before_time = {200: 14, 201: 14, 500: 4}.get(number, 0)
    body = struct.pack(">HHI", 15, 15, 0) if number == 2000 else bytes(before_time) + time
    return (head + struct.pack(">HH", number, 0) + body).ljust(512, b"\0")


class Digitizer:
    """Each record holds `count` samples. Its times are rounded as version 2 does without blockette 1001."""

    def __init__(self, ids=("XX.LIVE.00.HHZ", "XX.LIVE.00.HHN"), version=2, rate=100.0, count=100, start=START):
        self.truth = {id: np.empty(0, np.int32) for id in ids}
        self.start = start
        self.version = version
        self.rate = rate
        self._count = count
        self._random = np.random.default_rng(len(ids))

    def next(self, rounds=1):
        """So many records of each channel, in turn."""
        records = []
        for _ in range(rounds):
            for id, earlier in self.truth.items():
                samples = self._random.integers(-500, 500, self._count, np.int32)
                time = self.start + round(len(earlier) / self.rate * 1e4) * SECOND // 10_000
                (record,) = packed(samples, id, time, self.rate, self.version)
                records.append(record)
                self.truth[id] = np.append(earlier, samples)
        return records

    @property
    def total(self):
        return sum(map(len, self.truth.values()))

    def is_in(self, traces):
        """Whether they hold every sample, once, and without a gap."""
        found = {trace.id: trace for trace in traces}
        return found.keys() == self.truth.keys() and all(
            np.array_equal(found[id].samples, samples) and not found[id].gaps for id, samples in self.truth.items()
        )


class Watcher:
    """A running watch, and all that it has said."""

    def __init__(self, watch):
        self.watch = watch
        self._said = []

    @property
    def said(self):
        self._said += [note.text for note in self.watch.new_notes()]
        return "\n".join(self._said)

    def until_it_has(self, samples):
        def has_them():
            assert self.watch.error is None
            return sum(channel.tally.samples for channel in self.watch.channels) >= samples

        until(has_them)

    def until_it_is(self, word, reason=""):
        until(lambda: (status := self.watch.status()).word == word and reason in status.reason)


class StillWatch(Watch):
    """The simulated station at one moment, so that its picture is always the same."""

    def __init__(self, is_choosing):
        super().__init__(simulation.SimulatedFeed(()))
        if is_choosing:
            self.feed.offered = [Offered(f"XX.DEMO..{band}{axis}", None) for band in ("HH", "LH") for axis in "ENZ"]
        for records in islice(simulation._seconds(START), 0 if is_choosing else 190):
            for record in records:
                self.take(record)

    def status(self):
        return Status("receiving")

    def latencies(self):
        return {channel.key: 0.4 for channel in self.channels}

    def overdue(self):
        return set()


@contextlib.contextmanager
def watching(source, channels=None, back=1e6, folder=None, is_attended=False, tls=None):
    options = LiveOptions(origin_of([Path(source)]), channels, back, folder and Path(folder), tls)
    watch = watch_for(options, is_attended)
    watch.start()
    try:
        yield Watcher(watch)
    finally:
        watch.stop()


def recorded(folder="sds"):
    """All bytes of each day file, by its name."""
    return {path.name: path.read_bytes() for path in sorted(Path(folder).rglob("*")) if path.is_file()}


def by_channel(records):
    """What the day files of one day hold, if each of these was written once, in this order."""
    files = {}
    for data in records:
        record = MS3Record.parse(data, validate_crc=False)
        network, station, place, *channel = record.sourceid.removeprefix("FDSN:").split("_")
        name = f"{network}.{station}.{place}.{''.join(channel)}.D.2024.061"
        files[name] = files.get(name, b"") + data
    return files

"""Simulated records, and every way by which they can become traces."""

import io
import struct
import warnings
from pathlib import Path

import numpy as np
import obspy

import seisterm
from seisterm.core.time import SECOND, parse_iso
from seisterm.io.archive.index import survey
from seisterm.io.archive.stored_traces import Archive
from seisterm.io.live.feed import Feed
from seisterm.io.live.records import DamagedRecordError, decode
from seisterm.io.live.watch import Watch
from seisterm.io.options import ReadOptions
from seisterm.io.reading import as_recording
from seisterm.session.recovery.frozen import freeze
from tests.io.live.station import packed
from tests.support import START, opened

ID = "XX.A..HHZ"
LEAP = parse_iso("2017-01-01T00:00:00")
SPIKE = 356_000
_CHECK_VALUE_AT = 72  # In a record of version 2 with its data at byte 64.


def records(samples, starts, rate=100.0, id=ID, version=2):
    """A record for each start, with an equal share of the samples."""
    parts = np.split(np.asarray(samples), len(starts))
    return [
        data for part, start in zip(parts, starts, strict=True) for data in packed(part, id, int(start), rate, version)
    ]


def quiet(count, seed=0):
    return np.random.default_rng(seed).integers(-5, 5, count, np.int32)


def setback():
    """Two minutes, between which the clock steps back by 10 s. The only event is in the time that they share."""
    samples = quiet(12_000)
    samples[6500] = 19_997
    return records(samples, [START + (3 * n - 10 * (n >= 20)) * SECOND for n in range(40)])


def drifting(id=ID, samples=None, wander=0.0, first=0):
    """An hour at 100 Hz whose records' times gain 100 ppm, and wander by so many seconds. A spike is at 59:20.356."""
    if samples is None:
        samples = quiet(360_000)
        samples[SPIKE] = 100_000
    counts = np.arange(first, len(samples), 400)
    samples = np.pad(samples[first:], (0, len(counts) * 400 + first - len(samples)))
    return records(samples, true_times(counts, wander), id=id)


def true_times(indices, wander=0.0):
    seconds = indices / 100 * 1.0001 + wander * np.sin(np.pi * indices / SPIKE) ** 2
    return START + np.rint(seconds * 1e6).astype(np.int64) * 1000


def over_a_leap_second():
    """1,200 samples that count up, in records of 3 s. The second of them spans the leap second."""
    return records(np.arange(1200), [LEAP + round(seconds * SECOND) for seconds in (-4.5, -1.5, 0.5, 3.5)])


def with_check_value(data, value):
    return data[:_CHECK_VALUE_AT] + struct.pack(">i", value) + data[_CHECK_VALUE_AT + 4 :]


def with_wrong_samples(data):
    """One bit of a difference is turned, so it is decoded, and fails Steim's check."""
    return data[:83] + bytes([data[83] ^ 1]) + data[84:]


def undecodable(data):
    return data[:64] + bytes(len(data) - 64)


def written(*files, folder="card"):
    """Each is a list of records."""
    Path(folder).mkdir(exist_ok=True)
    for number, content in enumerate(files):
        Path(folder, f"{number:03}.mseed").write_bytes(b"".join(content))
    return Path(folder)


def in_memory(folder):
    return opened(folder).traces


def archive_in(folder):
    return as_recording(Archive([folder], survey([folder], ReadOptions()), ReadOptions(), np.inf))


def as_archive(folder):
    for each in archive_in(folder).traces:  # As the picture does, which finds the damage.
        each.stored.store.bins(each.stored.span, 1 << 16)
    stored = archive_in(folder).traces
    loaded = [each.loaded() for each in stored]
    assert [each.gaps for each in stored] == [each.gaps for each in loaded]
    return loaded


def watch_of(stream, looks=False):
    watch = Watch(Feed(()), seconds=1e9)
    for data in stream:
        try:
            watch.take(decode(data))
        except DamagedRecordError:
            continue
        if looks:
            watch.traces()
    return watch


def frozen(watch):
    return freeze([record.data for record in watch.records()], []).state.workspace.traces


def through_obspy(stream):
    """ObsPy reads each record by itself, since it would join them by its own rules."""
    with warnings.catch_warnings(action="ignore"):
        return seisterm.from_obspy([obspy.read(io.BytesIO(data), "MSEED")[0] for data in stream])


def every_way(stream):
    """The traces of sound records, by the name of the way."""
    folder = written(stream)
    watch = watch_of(stream)
    return {
        "memory": in_memory(folder),
        "archive": as_archive(folder),
        "live": watch.traces(),
        "frozen": frozen(watch),
        "ObsPy": through_obspy(stream),
    }


def times_of(trace):
    return trace.times(np.arange(len(trace.samples)))

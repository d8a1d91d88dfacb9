"""Small folders that are opened as archives are."""

from pathlib import Path

import numpy as np

from seisterm.io.archive.index import survey
from seisterm.io.archive.stored_traces import Archive
from seisterm.io.options import ReadOptions
from seisterm.io.reading import as_recording
from seisterm.io.writing import save
from tests.support import noise, state_of, trace


def write(name, *traces):
    Path("archive").mkdir(exist_ok=True)
    save(Path("archive", name), traces, "ABCDEFG"[: len(traces)], overwrite=True)


def counts(count, seed=0):
    return np.rint(100 * noise(count, seed)).astype(np.int32)


def write_hours(hours=(0, 1, 3), rate=100.0, codes="ZNE"):
    for hour in hours:
        count = round(3600 * rate)
        write(
            f"{hour}.mseed", *(trace(counts(count, [hour, ord(c)]), rate, f"XX.A..HH{c}", 3600 * hour) for c in codes)
        )


def as_archive(most=np.inf, **options):
    chosen = ReadOptions(**options)
    return as_recording(Archive([Path("archive")], survey([Path("archive")], chosen), chosen, most))


def archive_state(most=np.inf, **options):
    return state_of(*as_archive(most, **options).traces)

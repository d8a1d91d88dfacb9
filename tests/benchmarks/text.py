"""A column of text, and a table with times, beside NumPy's reader."""

from functools import partial

import numpy as np

from seisterm.io.waveforms.text.writers import write_csv
from tests.benchmarks.measuring import Row, seconds
from tests.support import noise, opened, trace


def table_with_times(folder, samples, words):
    """Our own CSV of three channels. NumPy reads the numbers alone, and passes over the times."""
    path = folder / "timed.csv"
    traces = [trace(np.roll(samples, shift), id=f"XX.SIM..HH{code}") for shift, code in enumerate("ZNE")]
    with path.open("wb") as file:
        write_csv(file, traces)
    works = partial(opened, path), partial(np.loadtxt, path, delimiter=",", skiprows=1, usecols=(1, 2, 3))
    ours, numpys = np.min([[seconds(work, 1) for work in works] for _ in range(7)], axis=0)
    return Row(f"A million rows of an ISO time and three {words}", ours, "`numpy.loadtxt`", numpys, "s", 2)


def measure(folder):
    million, longer = folder / "million.txt", folder / "ten-million.txt"
    np.savetxt(million, noise(10**6), "%16.7e")
    longer.write_bytes(million.read_bytes() * 10)
    # In turns, since a shared machine changes its speed from one second to the next.
    works = partial(opened, million, rate=100), partial(np.loadtxt, million), partial(opened, longer, rate=100)
    ours, numpys, tenfold = np.min([[seconds(work, 1) for work in works] for _ in range(7)], axis=0)
    yield Row("A million lines of text", ours, "`numpy.loadtxt`", numpys, "s", 1.5)
    yield Row("Ten million", tenfold, "10 × a million", 10 * ours, "s", 1.2)
    yield table_with_times(folder, noise(10**6), "fractions")
    yield table_with_times(folder, (1000 * noise(10**6)).astype(np.int32), "counts")

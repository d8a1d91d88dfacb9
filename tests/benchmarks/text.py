"""A column of text beside NumPy's reader."""

from functools import partial

import numpy as np

from tests.benchmarks.measuring import Row, seconds
from tests.support import noise, opened


def measure(folder):
    million, longer = folder / "million.txt", folder / "ten-million.txt"
    np.savetxt(million, noise(10**6), "%16.7e")
    longer.write_bytes(million.read_bytes() * 10)
    # In turns, since a shared machine changes its speed from one second to the next.
    works = partial(opened, million, rate=100), partial(np.loadtxt, million), partial(opened, longer, rate=100)
    ours, numpys, tenfold = np.min([[seconds(work, 1) for work in works] for _ in range(7)], axis=0)
    yield Row("A million lines of text", ours, "`numpy.loadtxt`", numpys, "s", 1.5)
    yield Row("Ten million", tenfold, "10 × a million", 10 * ours, "s", 1.2)

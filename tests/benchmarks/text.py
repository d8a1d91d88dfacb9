"""A column of text beside NumPy's reader."""

from functools import partial

import numpy as np

from tests.benchmarks.measuring import Row, seconds
from tests.support import noise, opened


def measure(folder):
    million, longer = folder / "million.txt", folder / "ten-million.txt"
    np.savetxt(million, noise(10**6), "%16.7e")
    longer.write_bytes(million.read_bytes() * 10)
    ours = seconds(partial(opened, million, rate=100), 5)
    yield Row("A million lines of text", ours, "`numpy.loadtxt`", seconds(partial(np.loadtxt, million), 5), "s", 1.5)
    yield Row("Ten million", seconds(partial(opened, longer, rate=100), 2), "10 × a million", 10 * ours, "s", 1.2)

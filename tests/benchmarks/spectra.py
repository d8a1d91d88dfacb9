"""Response spectra beside eqsig and pyRotd, and a day's PSD beside SciPy."""

from functools import partial

import numpy as np
from scipy import signal

from tests.benchmarks.measuring import DAY_SAMPLES, Row, allocated, ground_noise, seconds
from tests.support import QUAKE, opened, run, trace


def measure(folder):
    import eqsig.sdof
    import pyrotd

    north, east = (signal.resample_poly(each.samples.astype(float), 2, 1) for each in opened(QUAKE).traces[1:])
    periods, pair = (
        np.geomspace(0.01, 10, 121),
        [trace(x, 200, code, unit="m/s^2") for x, code in ((north, "N"), (east, "E"))],
    )
    ours, work = seconds(partial(run, "response-spectrum", pair[0])), "Response spectrum, 12,000 samples, 121 periods"
    yield Row(
        work, ours, "eqsig", seconds(partial(eqsig.sdof.pseudo_response_spectra, north, 0.005, periods, 0.05)), "s", 1
    )
    yield Row("The same", ours, "pyRotd", seconds(partial(pyrotd.calc_spec_accels, 0.005, north, 1 / periods)), "s", 1)
    theirs = seconds(partial(pyrotd.calc_rotated_spec_accels, 0.005, north, east, 1 / periods, percentiles=[50, 100]))
    yield Row("RotD50 and RotD100", seconds(partial(run, "response-spectrum", *pair)), "pyRotd", theirs, "s", 1)
    day = ground_noise(DAY_SAMPLES)
    psd, welch = (
        partial(run, "psd", trace(day)),
        partial(signal.welch, day, 100, nperseg=1024, noverlap=256, detrend="linear"),
    )
    yield Row("PSD of a day", seconds(psd), "SciPy's `welch`", seconds(welch, 1), "s", 1)
    yield Row("Its memory", allocated(psd), "SciPy's", allocated(welch), "MiB", 0.33)

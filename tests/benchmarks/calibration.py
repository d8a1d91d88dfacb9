"""DISPCAL and TILTCAL on ten minutes at 200 Hz."""

from functools import partial

from samples.step_table import Table, simulate
from seisterm.features.step_table.method.generator_constant import calibrate
from tests.benchmarks.measuring import Row, seconds
from tests.features.step_table.draws import setup_for
from tests.support import run, trace


def measure(folder):
    for tilt, name in ((False, "DISPCAL"), (True, "TILTCAL")):
        table = Table(tilt=tilt, rate=200, directions=(1, -1) * 135)
        counts = simulate(table, 0).counts
        short, long = (
            seconds(partial(calibrate, counts[: minutes * 12_000], 200, setup_for(table))) for minutes in (10, 40)
        )
        bandpass = seconds(partial(run, "bandpass 1 8 zerophase=yes", trace(counts[:120_000], 200)))
        yield Row(f"{name}, 10 min at 200 Hz", short, "the limit", 10 * bandpass + 0.2, "s", 1)
        yield Row(f"{name}, 40 min", long, "4 × 10 min", 4 * short, "s", 1.2)

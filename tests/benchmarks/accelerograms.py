"""A flatfile beside a script of ObsPy and pyRotd, its growth with the channels, and a corner moved by key."""

from pathlib import Path

import numpy as np

from seisterm.core.trace import Trace
from seisterm.io.writing import save
from tests.benchmarks.measuring import Row, process
from tests.benchmarks.viewing import key_to_frame
from tests.earthquakes import shaking
from tests.metadata import GAIN, channel, write_xml
from tests.support import ROOT, START
from tests.terminal import LEFT, RIGHT, SEISTERM, Terminal

# It has the lighter task: its corners are fixed, and it tests neither the metadata nor the records.
PEER = """
import csv, glob, sys
import numpy as np, obspy, pyrotd
from scipy.integrate import cumulative_trapezoid as integral

periods = np.array([.01, .02, .03, .05, .075, .1, .15, .2, .25, .3, .4, .5, .75, 1, 1.5, 2, 3, 4, 5, 7.5, 10])
stream, inventory = obspy.read(sys.argv[1] + "/*.mseed"), obspy.read_inventory(sys.argv[1] + "/*.xml")
rows, sensors = [], {}
for trace in stream:
    rate = trace.stats.sampling_rate
    trace.remove_response(inventory, output="ACC", pre_filt=(0.01, 0.02, 0.4 * rate, 0.45 * rate), water_level=None)
    a = trace.filter("highpass", freq=0.15, zerophase=True).data
    v = integral(a, dx=1 / rate, initial=0)
    motion = [a, v, integral(v, dx=1 / rate, initial=0)]
    arias = integral(a * a, dx=np.pi / (2 * 9.80665 * rate), initial=0)
    duration = np.diff(np.searchsorted(arias, [0.05 * arias[-1], 0.95 * arias[-1]]))[0] / rate
    spectrum = pyrotd.calc_spec_accels(1 / rate, a, 1 / periods).spec_accel
    rows.append([trace.id, *(abs(x).max() for x in motion), arias[-1], abs(a).sum() / rate, duration, *spectrum])
    if trace.id[-1] != "Z":
        sensors.setdefault((trace.id[:-1], rate), []).append(motion)
for (name, rate), (one, other) in sensors.items():
    n = min(len(one[0]), len(other[0]))
    pairs = ([x[:n], y[:n]] for x, y in zip(one, other))
    peaks = [pyrotd.calc_rotated_percentiles(pair, np.arange(180), [50]).spec_accel[0] for pair in pairs]
    spectrum = pyrotd.calc_rotated_spec_accels(1 / rate, one[0][:n], other[0][:n], 1 / periods, percentiles=[50])
    rows.append([name, *peaks, *spectrum.spec_accel])
with open(sys.argv[2], "w", newline="") as file:
    csv.writer(file).writerows(rows)
"""
_DOWNLOADED = ROOT.parent / "shared" / "data" / "local-network"


def download(folder, stations):
    """As a data centre gives it: 220 s at 200 Hz in a file for each channel, and StationXML for each station."""
    folder = folder / f"event-{stations}"
    folder.mkdir()
    rng = np.random.default_rng(0)
    motions = [shaking(rng, 200, 220, 30, 10, 0.7, 1) for _ in range(7)]
    ways = {"HNE": 90, "HNN": 0, "HNZ": 0}
    for number in range(stations):
        channels = [channel(code, azimuth=way, rate=200, fir=True, gains=(1, GAIN, 1)) for code, way in ways.items()]
        channels[-1].dip = -90
        write_xml(*channels, name=str(folder / f"S{number}.xml"), station=f"S{number}")
        for place, code in enumerate(ways):
            counts = GAIN * motions[(number + place) % 7] + rng.normal(9000, 20, 44_000)
            trace = Trace.whole(f"XX.S{number}..{code}", 200.0, counts.astype(np.int32), START)
            save(folder / f"S{number}.{code}.mseed", [trace], "A", overwrite=False)
    return folder


def flatfile(event, out, repeats=3):
    return process("-m", "seisterm", "run", event, "-e", f"flatfile out={out} overwrite=yes", repeats=repeats)


def corner_and_pan(event, size):
    """The milliseconds to move a corner of the last station, to pan its chart, and to pan the traces."""
    *_, last = sorted(Path(event).glob("*.xml"))
    with Terminal([*SEISTERM, *event.glob(f"{last.stem}.*")], size) as terminal:
        terminal.expect("HNZ").settle(3)
        terminal.send("+")
        terminal.settle()
        traces = key_to_frame(terminal, [RIGHT, LEFT] * 10)
        terminal.send(":process\r")
        terminal.expect("usable up to").settle(1)
        turns = [[key_to_frame(terminal, [key]) for key in keys] for keys in [("6", RIGHT), ("5", LEFT)] * 10]
    return *np.median(turns, axis=0), traces


def measure(folder):
    out = folder / "flatfile.csv"
    event = _DOWNLOADED if _DOWNLOADED.exists() else download(folder, 13)
    work = f"`flatfile` of 39 {'real' if event == _DOWNLOADED else 'simulated'} channels"
    yield Row(work, flatfile(event, out)[0], "ObsPy and pyRotd", process("-c", PEER, event, out)[0], "s", 0.5)
    (few, _), (many, memory) = (flatfile(download(folder, count), out, repeats=1) for count in (100, 1000))
    yield Row("`flatfile` of 3,000 channels", many, "10 × the time for 300", 10 * few, "s", 1.2)
    yield Row("Its peak memory", memory, "the limit", 400, "MiB", 1)
    for size in ((80, 24), (200, 50)):
        corner, chart, traces = corner_and_pan(event, size)
        yield Row(f"Moving a corner of `process` at {size[0]}×{size[1]}", corner, "a pan there", chart, "ms", 10)
        yield Row("The same", corner, "a pan of the traces", traces, "ms", 10)

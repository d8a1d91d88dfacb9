"""`check` beside reading and band-passing the same files, as whole processes and without a cached index."""

import numpy as np

from seisterm.core.trace import Trace
from seisterm.io.writing import save
from tests.benchmarks.measuring import DAY_SAMPLES, MIDNIGHT, Row, afresh, day_file, ground_noise

_GAPS = 20_000
_CHANNELS = 3000


def with_gaps(folder):
    day = Trace.whole("XX.GAP..HHZ", 100.0, ground_noise(DAY_SAMPLES), MIDNIGHT)
    kept = (np.arange(DAY_SAMPLES) + 200) % (DAY_SAMPLES // _GAPS) < 400
    save(path := folder / "gaps.mseed", [day.keeping(kept)], "A", overwrite=True)
    return path


def many_channels(folder):
    """In one file, and in a file each."""
    ids = [f"XX.S{number // 3}..HH{'ZNE'[number % 3]}" for number in range(_CHANNELS)]
    traces = [Trace.whole(name, 100.0, ground_noise(6000, seed), MIDNIGHT) for seed, name in enumerate(ids)]
    save(together := folder / "channels.mseed", traces, "A" * _CHANNELS, overwrite=True)
    (apart := folder / "channels").mkdir()
    for trace in traces:
        save(apart / f"{trace.id}.mseed", [trace], "A", overwrite=True)
    return together, apart


def measure(folder):
    together, apart = many_channels(folder)
    for name, path in {
        "a day of three channels": day_file(folder),
        "a channel-day with 20,000 gaps": with_gaps(folder),
        "a minute of 3,000 channels": together,
        "the same in 3,000 files": apart,
    }.items():
        # In turns, so that both meet the same load.
        times = [(afresh("check", path)[0], afresh("run", path, "-e", "bandpass 1 8")[0]) for _ in range(3)]
        ours, theirs = np.min(times, axis=0)
        yield Row(f"`check` of {name}", ours, "reading and band-passing it", theirs, "s", 2)

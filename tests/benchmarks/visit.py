"""`visit` beside `check` of the same card, as whole processes and without a cached index."""

import time

import numpy as np

from samples.card import STATION, Faults, write_card
from seisterm.core.time import DAY
from seisterm.core.trace import Trace
from seisterm.io.writing import save
from tests.benchmarks.measuring import DAY_SAMPLES, MIDNIGHT, Row, afresh, ground_noise
from tests.support import ROOT, SAMPLES
from tests.terminal import SEISTERM, Terminal

_REAL_DAY = ROOT.parent / "shared" / "data" / "calibration-day"
_DAYS = 30
_MOST_MIB = 400


def months_card(folder):
    """The simulated card, after a month of three channels at 100 Hz and of the digitizer's state."""
    write_card(card := folder / "month", MIDNIGHT + _DAYS * DAY, 0, Faults())
    random = np.random.default_rng(0)
    channels = {f"00.HH{code}": (100, ground_noise(DAY_SAMPLES, seed)) for seed, code in enumerate("Z12")}
    levels = {".VEP": 13_000, ".VKI": 180, "10.VMU": 100, "10.VMV": -200, "10.VMW": 300}
    channels |= {code: (0.1, random.normal(level, 2, 8640)) for code, level in levels.items()}
    channels |= {".LCQ": (1, np.full(86_400, 100)), ".LCE": (1, random.normal(0, 1, 86_400))}
    for code, (rate, samples) in channels.items():
        first = Trace.whole(f"{STATION}.{code}", rate, samples.astype(np.int32), MIDNIGHT)
        for day in range(_DAYS):
            save(card / f"{first.id}.{day:02}.mseed", [first.shifted(day * DAY)], "A", overwrite=True)
    return card


def first_verdicts(card, command):
    """The seconds from typing the command in the app until its list of verdicts is on the screen."""
    with Terminal([*SEISTERM, card]) as terminal:
        terminal.expect("BHZ")
        terminal.settle(3)
        start = time.perf_counter()
        terminal.send(f":{command}\r")
        terminal.expect("verdict")
        return time.perf_counter() - start


def measure(folder):
    cards = {"the simulated card": SAMPLES / "card", "a real day of calibrations": _REAL_DAY}
    for name, card in cards.items():
        if card.exists():
            # In turns, so that both meet the same load.
            ours, theirs = np.min([(afresh("visit", card)[0], afresh("check", card)[0]) for _ in range(3)], axis=0)
            yield Row(f"`visit` of {name}", ours, "`check` of it", theirs, "s", 5)
            times = [(first_verdicts(card, "visit"), first_verdicts(card, "check")) for _ in range(3)]
            ours, theirs = np.min(times, axis=0)
            yield Row("The same in the app, to its first verdicts", ours, "`check`", theirs, "s", 1.2)
    month = months_card(folder)
    (seconds, mebibytes), (checking, _) = afresh("visit", month), afresh("check", month)
    yield Row("`visit` of a month's card", seconds, "`check` of it", checking, "s", 5)
    yield Row("The same, its memory", mebibytes, "the limit", _MOST_MIB, "MiB", 1)

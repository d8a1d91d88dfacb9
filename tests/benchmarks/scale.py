"""Ten days, a month, many steps and many channels."""

from functools import partial

import numpy as np

from seisterm.io.writing import save
from seisterm.session.engine import execute
from seisterm.session.history import UNDO_BUDGET
from tests.benchmarks.archive import days_in
from tests.benchmarks.measuring import DAY_SAMPLES, MIB, Row, allocated, day_file, ground_noise, process
from tests.benchmarks.viewing import LARGE, key_to_frame, launch
from tests.support import state_of, trace
from tests.terminal import DOWN, LEFT, RIGHT, SEISTERM, Terminal


def compact_scrolling(folder):
    """At 80×24: scrolling 300 channels, and panning three. They take turns, since a machine's speed drifts."""
    many, few = ([*SEISTERM, folder / f"{count}-channels.mseed"] for count in (300, 3))
    with Terminal(many) as crowded, Terminal(few) as three:
        crowded.expect("XX.S2..HHZ").send("C++" + DOWN * 20)
        three.expect("XX.S2..HHZ").send("C++")
        crowded.settle(3)
        three.settle(3)
        turns = [(key_to_frame(crowded, [DOWN]), key_to_frame(three, [key])) for key in [RIGHT, LEFT] * 12]
        return np.median(turns, axis=0)


def scrolling(folder, count):
    path = folder / f"{count}-channels.mseed"
    save(path, [trace(ground_noise(60_000, n), id=f"XX.S{n}..HHZ") for n in range(count)], "A" * count, overwrite=True)
    with Terminal([*SEISTERM, path], LARGE) as terminal:
        terminal.expect("XX.S2..HHZ").send("++" + DOWN * 12)
        terminal.settle(3)
        return key_to_frame(terminal, [DOWN] * 16 if count > 12 else [RIGHT, LEFT] * 8)


def measure(folder):
    month = days_in(folder / "month", 30, day_file(folder))
    days = sorted(month.iterdir())
    (one, one_memory), (ten, ten_memory) = launch(days[0]), launch(*days[:10])
    yield Row("Launch to first picture, ten days in memory", ten, "10 × one day", 10 * one, "s", 1)
    yield Row(
        "Memory for each sample beyond the first day",
        (ten_memory - one_memory) * MIB / (27 * DAY_SAMPLES),
        "the limit",
        5,
        "bytes",
        1,
    )
    yield Row(
        "`check` of the month: memory",
        process("-m", "seisterm", "check", month, repeats=1)[1],
        "the limit",
        300,
        "MiB",
        1,
    )
    day = state_of(trace(ground_noise(DAY_SAMPLES)))
    held = allocated(partial(execute, day, "bandpass 1 8;" * 30))
    yield Row(
        "Memory for 30 filters in a row on a day",
        held,
        "the limit",
        (UNDO_BUDGET + 16 * DAY_SAMPLES) / MIB,
        "MiB",
        1,
    )
    many = scrolling(folder, 300)
    yield Row("Scrolling 300 channels, 11 in view", many, "panning 3 channels", scrolling(folder, 3), "ms", None)
    yield Row("The same", many, "panning 11 channels", scrolling(folder, 11), "ms", None)
    many, few = compact_scrolling(folder)
    yield Row("Scrolling 300 channels in compact rows at 80×24", many, "panning 3 channels", few, "ms", 2)

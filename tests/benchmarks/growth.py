"""Ten times as many steps, picks, undos or files should take ten times as long."""

import gc
from functools import partial

import numpy as np

from seisterm.io.writing import save
from tests.benchmarks.measuring import Row, seconds
from tests.support import QUAKE, cli, noise, trace

_RECIPES = {
    "steps": lambda count: ["reverse-sign"] * count,
    "picks": lambda count: [f"pick P {number / 60:.3f} add=yes" for number in range(count)],
    "steps and as many undos": lambda count: ["reverse-sign"] * count + ["undo"] * count,
}


def running(*arguments):
    usual = gc.get_threshold()
    gc.set_threshold(200_000)  # As the program does.
    assert cli("run", *arguments).status == 0
    gc.set_threshold(*usual)


def recipe(folder, lines):
    path = folder / "long.recipe"
    path.write_text("\n".join(lines))
    return seconds(partial(running, QUAKE, "-r", path))


def conflicting(folder, count):
    (place := folder / f"{count}-conflicting").mkdir()
    for number in range(count):
        save(place / f"{number}.mseed", [trace((100 * noise(200, number)).astype(np.int32))], "A", overwrite=False)
    return seconds(partial(running, place, "-e", "select A"))


def measure(folder):
    for name, lines in _RECIPES.items():
        many, few = (recipe(folder, lines(count)) for count in (3000, 300))
        yield Row(f"A recipe of 3,000 {name}", many, "10 × the time for 300", 10 * few, "s", 1.3)
    yield Row(
        "Opening 3,000 files that hold the same times",
        conflicting(folder, 3000),
        "10 × the time for 300",
        10 * conflicting(folder, 300),
        "s",
        1.3,
    )

"""Pictures in pixels against those in braille, on a terminal of 80×24 cells and 800×480 pixels."""

import time
from contextlib import ExitStack

import numpy as np

from tests.benchmarks.link import relay
from tests.benchmarks.measuring import Row, day_file
from tests.benchmarks.viewing import key_to_frame
from tests.pixel_screen import FOOT, KITTY, MODELS, PixelTerminal
from tests.terminal import LEFT, RIGHT, SEISTERM

_ZOOMS = range(1, 19)


def _terminal(day, glyphs):
    options = ["--glyphs", "braille"] if glyphs == "braille" else []
    return PixelTerminal([*SEISTERM, day, *options], KITTY if glyphs == "kitty" else FOOT, decodes=False)


def _first_picture(day, glyphs):
    start = time.perf_counter()
    with _terminal(day, glyphs) as terminal:
        terminal.expect("XX.DAY..HHE")
        return time.perf_counter() - start


def _bytes_of(terminal, key):
    terminal.send(key)
    return terminal.settle()


def _pan_time(glyphs, terminal, key):
    before = terminal.screen.image_bytes
    took = key_to_frame(terminal, [key])
    assert glyphs == "braille" or terminal.screen.image_bytes > before, "the frame came in cells"
    return took


def _pans(day):
    """For each way of drawing and each zoom: a pan's bytes, a cursor step's bytes and a pan's milliseconds."""
    with ExitStack() as stack:
        terminals = {}
        for glyphs in ("braille", *MODELS):
            terminals[glyphs] = stack.enter_context(_terminal(day, glyphs))
            terminals[glyphs].expect("XX.DAY..HHE").settle(2)
        found = {glyphs: [] for glyphs in terminals}
        for _ in _ZOOMS:
            for terminal in terminals.values():
                _bytes_of(terminal, "+")
            turns = [[_pan_time(*each, key) for each in terminals.items()] for key in [RIGHT, LEFT] * 5]
            for glyphs, took in zip(terminals, np.median(turns, axis=0), strict=True):
                sizes = [_bytes_of(terminals[glyphs], key) for key in (RIGHT, ".", LEFT)]
                found[glyphs].append((sizes[0], sizes[1], took))
        return {glyphs: np.array(rows) for glyphs, rows in found.items()}


def _settling(day, glyphs):
    """The seconds from a held arrow's release until the last view shows in cells, and until all has arrived."""
    with _terminal(day, glyphs) as terminal:
        relay(terminal, [(3, "+" * 12)], answers=True)
        typed = []

        def watch(seconds):
            """Pixels only ever blank the text."""
            written = {(x, y, cell.data) for y, row in terminal.screen.buffer.items() for x, cell in row.items()}
            shown = {cell for cell in written if cell[2] != " "}
            if not typed or not shown <= typed[-1][1]:
                typed.append((seconds, shown))

        complete = relay(terminal, [(n / 30, RIGHT) for n in range(60)], answers=True, watch=watch)
        return typed[-1][0], complete


def measure(folder):
    day = day_file(folder)
    pans = _pans(day)
    in_cells = np.median([_settling(day, "braille")[0] for _ in range(3)])
    for glyphs in MODELS:
        pan, step, _ = pans[glyphs].max(axis=0)
        yield Row(f"A pan as {glyphs}, the largest of 18 zooms", pan, "the limit", 20_000, "bytes", 1)
        yield Row(f"A move of the cursor as {glyphs}, the largest", step, "the limit", 3000, "bytes", 1)
        slowest = np.argmax(pans[glyphs][:, 2] / pans["braille"][:, 2])
        took, in_braille = pans[glyphs][slowest, 2], pans["braille"][slowest, 2]
        yield Row(f"A pan as {glyphs}, the slowest zoom", took, "in braille", in_braille, "ms", 3)
        settled, complete = np.median([_settling(day, glyphs) for _ in range(3)], axis=0)
        yield Row(
            f"From releasing a held arrow to the last picture in characters, {glyphs}",
            settled,
            "without pixels",
            in_cells,
            "s",
            1.1,
        )
        yield Row("The same, until the pixels are complete", complete, "without pixels", in_cells, "s", None)
    turns = [[_first_picture(day, glyphs) for glyphs in ("sixel", "braille")] for _ in range(21)]
    asking, not_asking = np.median(turns, axis=0)
    yield Row("Launch to first picture, asking the terminal", asking, "with --glyphs braille", not_asking, "s", 1.05)

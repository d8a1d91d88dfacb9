"""A helicorder as a figure."""

from typing import Any

import numpy as np

from seisterm.render.cells.helicorder import axis_unit, tick_values
from seisterm.render.figures.sheet import COLOURS, new_figure, plain
from seisterm.results.helicorder import Helicorder

_MOST_ROWS = 48
_COLUMNS = 1500
_HEIGHT = 8.0  # Inches.
_REACH = 4  # Rows to either side, at which a large swing is cut off.
_ROW_COLOURS = (COLOURS[4], COLOURS[0], COLOURS[2])


def of_helicorder(helicorder: Helicorder, title: str) -> Any:
    folded = helicorder.folded(helicorder.length_for(_MOST_ROWS), _COLUMNS)
    name, unit = axis_unit(folded.length)
    length = folded.length / unit
    figure, (axes,) = new_figure([_HEIGHT], title)
    across = np.repeat((np.arange(_COLUMNS) + 0.5) * length / _COLUMNS, 2)
    for row, pair in enumerate(zip(folded.lows, folded.highs, strict=True)):
        swings = (np.column_stack(pair).ravel() / folded.spacing).clip(-_REACH, _REACH)
        axes.plot(across, row - swings, color=_ROW_COLOURS[row % len(_ROW_COLOURS)], linewidth=0.4)
    for pick in helicorder.trace.catalogue:
        if helicorder.start <= pick.time < helicorder.end:
            row, column = folded.place_of(pick.time)
            axes.plot([across[2 * column]] * 2, [row - 0.5, row + 0.5], color=COLOURS[1], linewidth=0.8)
            axes.annotate(pick.label, (across[2 * column], row - 0.5), color=COLOURS[1], fontsize=8)
    rows = range(0, len(folded.starts), -(-len(folded.starts) // (_MOST_ROWS // 2)))
    axes.set_yticks(rows, [helicorder.label_of(int(folded.starts[row]), folded.length) for row in rows])
    axes.set_xticks(tick_values(length, 12))
    axes.set(xlim=(0, length), ylim=(len(folded.starts), -1), xlabel=name, ylabel="UTC" * helicorder.trace.dated)
    facts = [helicorder.title] * (title != helicorder.title) + [helicorder.spacing_words(folded.spacing)]
    if (np.fmax(folded.highs, -folded.lows) > _REACH * folded.spacing).any():
        facts.append(f"swings are cut off at {_REACH} rows")
    axes.set_title(plain("; ".join(facts)), fontsize=8)
    return figure

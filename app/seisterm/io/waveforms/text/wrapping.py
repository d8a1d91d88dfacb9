"""Tells one series that runs on from line to line, as Fortran prints it, from a table of columns."""

import math

import numpy as np

from seisterm.core.errors import OptionNeededError
from seisterm.core.trace import Floats
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.cells import Cells

_LEAST_ROWS = 8
_MOST_ROWS = 20_000
_SURELY_WRAPPED = 0.7
_PERHAPS_WRAPPED = 0.9


def _roughness(table: Floats) -> float:
    """The largest mean step from a value to the next in reading order, over the smallest down a column.

    Columns give 1 or more, even if they are alike, because the step from a row's end to the next row's start counts.
    """
    following = np.roll(table, -1)[:-1]
    along = np.abs(following - table[:-1]).mean(axis=0)
    down = np.abs(np.diff(table, axis=0)).mean(axis=0)
    # A high frequency steps further down a column than unrelated values do, which says nothing of wrapping.
    unrelated = math.sqrt(2) * np.abs(table - table.mean(axis=0)).mean(axis=0)
    least = min(down.min(), unrelated.min())
    return float(along.max() / least) if least else math.inf


def _are_alike(table: Floats) -> bool:
    """In mean and in spread, as the columns of a wrapped series must be."""
    spreads = table.std(axis=0)
    chance = 5 / math.sqrt(len(table))
    return bool(
        spreads.min() > 0
        and spreads.max() / spreads.min() < 1 + chance
        and np.ptp(table.mean(axis=0)) < chance * spreads.mean()
    )


def is_wrapped(cells: Cells, has_titles: bool, stated_count: int | None, scan: Scan) -> bool:
    rows, width = cells.values.shape
    has_remainder = cells.remainder is not None
    if width == 1 or stated_count == rows:
        return False
    if stated_count == cells.size:
        return True
    table = cells.values[:_MOST_ROWS]
    both = f"the numbers can be {width} traces, or one that is wrapped over {width} columns"
    if not (np.abs(table) < 1e100).all() or (rows < _LEAST_ROWS and not has_remainder):
        return False
    roughness = _roughness(table)
    is_beyond_chance = 1 - roughness > 1.5 / math.sqrt(len(table))
    if is_beyond_chance and roughness < _SURELY_WRAPPED and not has_titles:
        scan.note(f"the {width} columns are read as one series, line after line; --wrapped no keeps them apart")
        return True
    is_featureless = roughness < 1.5 and not has_titles and _are_alike(table)
    if (is_beyond_chance and roughness < _PERHAPS_WRAPPED) or (is_featureless and has_remainder):
        raise OptionNeededError("wrapped", both, "choose with {option} yes or {option} no")
    if is_featureless and width > 3:
        scan.warn(f"{both}; they are read as {width}, and --wrapped yes joins them")
    return False


def unwrapped(cells: Cells) -> Floats:
    """Empty cells at the very end only fill the last row."""
    filled = cells.values[:, ~np.isnan(cells.values).all(axis=0)]
    values = np.append(filled, [] if cells.remainder is None else cells.remainder)
    present = np.flatnonzero(~np.isnan(values))
    return values[: present[-1] + 1] if len(present) else values

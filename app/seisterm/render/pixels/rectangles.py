"""Cuts a set of cells into rectangles, since a terminal takes pictures in no other shape."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.render.pixels.bitmap import Pixels
from seisterm.render.pixels.picture import CellSize


class Rectangle(NamedTuple):
    """In cells."""

    x: int
    y: int
    width: int
    height: int

    @property
    def cells(self) -> tuple[slice, slice]:
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)

    def cut_from(self, pixels: Pixels, cell: CellSize) -> Pixels:
        rows = slice(self.y * cell.height, (self.y + self.height) * cell.height)
        columns = slice(self.x * cell.width, (self.x + self.width) * cell.width)
        return pixels[rows, columns]

    def within(self, other: "Rectangle") -> "Rectangle":
        x = max(self.x, other.x)
        y = max(self.y, other.y)
        right = min(self.x + self.width, other.x + other.width)
        bottom = min(self.y + self.height, other.y + other.height)
        return Rectangle(x, y, max(right - x, 0), max(bottom - y, 0))

    def tiles(self, most_columns: int, most_rows: int) -> list["Rectangle"]:
        return [
            Rectangle(self.x + x, self.y + y, min(most_columns, self.width - x), min(most_rows, self.height - y))
            for y in range(0, self.height, most_rows)
            for x in range(0, self.width, most_columns)
        ]


def rectangles(cells: NDArray[np.bool_]) -> list[Rectangle]:
    """They hold each of the cells once, and no other. Equal runs in successive rows make one."""
    found: list[Rectangle] = []
    latest: dict[tuple[int, int], int] = {}  # For a run's columns, its place among those found.
    rows, edges = np.nonzero(np.diff(cells, prepend=False, append=False))
    for y, low, high in zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True):
        place = latest.get((low, high))
        if place is not None and found[place].y + found[place].height == y:
            found[place] = found[place]._replace(height=found[place].height + 1)
        else:
            latest[low, high] = len(found)
            found.append(Rectangle(low, y, high - low, 1))
    return found

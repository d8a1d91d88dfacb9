"""The pixels that go with a canvas of cells, and the cells that they replace."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.render.cells.canvas import Canvas
from seisterm.render.pixels.bitmap import Bitmap, Pixels

_HEIGHT_A_STROKE = 28  # On a dense screen, where cells are this tall, a line is two pixels wide.


class Rectangle(NamedTuple):
    """Describes a place and a size in cells."""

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

    def within(self, other: Rectangle) -> Rectangle:
        x = max(self.x, other.x)
        y = max(self.y, other.y)
        right = min(self.x + self.width, other.x + other.width)
        bottom = min(self.y + self.height, other.y + other.height)
        return Rectangle(x, y, max(right - x, 0), max(bottom - y, 0))

    def tiles(self, most_columns: int, most_rows: int) -> list[Rectangle]:
        return [
            Rectangle(self.x + x, self.y + y, min(most_columns, self.width - x), min(most_rows, self.height - y))
            for y in range(0, self.height, most_rows)
            for x in range(0, self.width, most_columns)
        ]


def rectangles(cells: NDArray[np.bool_]) -> list[Rectangle]:
    """Return rectangles that hold each of the cells once, and no other. Equal runs in successive rows make one."""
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


class CellSize(NamedTuple):
    """Holds a cell's size in pixels."""

    width: int
    height: int

    @property
    def shape(self) -> float:
        return self.height / self.width

    @property
    def stroke(self) -> int:
        return 1 + self.height // _HEIGHT_A_STROKE


@dataclass(frozen=True, eq=False)
class Picture:
    """Holds the pixels that go with a canvas, and which of its cells they replace."""

    cell: CellSize
    pixels: Pixels
    covered: NDArray[np.bool_]  # For each cell. The others stay text.
    keeps_moving: bool = False  # Such a picture never comes to rest, so a slow link does without it.

    @classmethod
    def over(cls, canvas: Canvas, cell: CellSize) -> Picture:
        pixels = np.zeros((canvas.height * cell.height, canvas.width * cell.width), np.uint8)
        return cls(cell, pixels, np.zeros(canvas.codes.shape, bool))

    def copy(self) -> Picture:
        return replace(self, pixels=self.pixels.copy(), covered=self.covered.copy())

    def bitmap(self, x: int, y: int, width: int, height: int) -> Bitmap:
        """Return a window onto the pixels of those cells."""
        across, down = self.cell
        return Bitmap(self.pixels, self.cell.stroke).part(x * across, y * down, width * across, height * down)

    def cover(self, x: int, y: int, width: int, height: int) -> Bitmap:
        self.covered[y : y + height, x : x + width] = True
        return self.bitmap(x, y, width, height)

    def leave_text(self, x: int, y: int, width: int) -> None:
        if x >= 0 and 0 <= y < len(self.covered):
            self.covered[y, x : x + width] = False


def drop_signs(canvas: Canvas, signs: str) -> None:
    """Blank those signs. They point at a cell's middle, while the pixels show the exact place."""
    canvas.codes[np.isin(canvas.codes, [ord(sign) for sign in signs])] = ord(" ")

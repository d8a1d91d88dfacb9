"""The pixels that go with a canvas of cells, and the cells that they replace."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.render.cells.canvas import Canvas
from seisterm.render.pixels.bitmap import Bitmap, Pixels

_HEIGHT_A_STROKE = 28  # On a dense screen, where cells are this tall, a line is two pixels wide.


class CellSize(NamedTuple):
    """In pixels."""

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
        """Of those cells."""
        across, down = self.cell
        return Bitmap(self.pixels, self.cell.stroke).part(x * across, y * down, width * across, height * down)

    def cover(self, x: int, y: int, width: int, height: int) -> Bitmap:
        self.covered[y : y + height, x : x + width] = True
        return self.bitmap(x, y, width, height)

    def leave_text(self, x: int, y: int, width: int) -> None:
        if x >= 0 and 0 <= y < len(self.covered):
            self.covered[y, x : x + width] = False


def drop_signs(canvas: Canvas, signs: str) -> None:
    """Those that point at a cell's middle, where the pixels show the exact place."""
    canvas.codes[np.isin(canvas.codes, [ord(sign) for sign in signs])] = ord(" ")

"""Holds the pixels that go with a canvas of cells, and draws shapes on them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers
from seisterm.render.cells.canvas import Canvas
from seisterm.render.pixels.palette import FIRST_SHADE

Pixels = NDArray[np.uint8]

_HEIGHT_A_STROKE = 28  # On a dense screen, where cells are this tall, a line is two pixels wide.


def _counting_up(lengths: Integers) -> Integers:
    """Return the numbers from 0 up to each length, one run after the other."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def _share_within(starts: Floats, steps: Floats, size: int) -> tuple[Floats, Floats]:
    """Return the shares of each segment at which it enters and leaves the bitmap, along one axis."""
    with np.errstate(all="ignore"):
        at_low = (-1 - starts) / steps
        at_high = (size + 1 - starts) / steps
    return np.fmin(at_low, at_high), np.fmax(at_low, at_high)


class Bitmap:
    """Draws shapes on a grid of pixels, clipped to it. `stroke` is the width of a line."""

    def __init__(self, pixels: Pixels, stroke: int = 1) -> None:
        self.pixels = pixels
        self.stroke = stroke
        self.height, self.width = pixels.shape

    def part(self, x: int, y: int, width: int, height: int) -> Bitmap:
        rows = slice(max(y, 0), max(y + height, 0))
        columns = slice(max(x, 0), max(x + width, 0))
        return Bitmap(self.pixels[rows, columns], self.stroke)

    def fill(self, colour: int) -> None:
        self.pixels[:] = colour

    def upright(self, x: int, colour: int) -> None:
        self.part(x, 0, self.stroke, self.height).fill(colour)

    def upright_behind(self, x: int, colour: int) -> None:
        """Draw a vertical line only on the ground, so that it cannot hide a spike."""
        line = self.part(x, 0, self.stroke, self.height).pixels
        line[line < FIRST_SHADE] = colour

    def level(self, y: int, colour: int) -> None:
        self.part(0, y, self.width, self.stroke).fill(colour)

    def points(self, xs: Integers, ys: Integers, colour: int) -> None:
        for down in range(self.stroke):
            for across in range(self.stroke):
                columns = xs + across
                rows = ys + down
                inside = (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
                self.pixels[rows[inside], columns[inside]] = colour

    def spans(self, tops: Floats, bottoms: Floats, colours: int | Pixels) -> None:
        """Fill each column from its top row to its bottom row, unless they are NaN."""
        if np.isnan(tops).all():
            return
        first = max(int(np.nanmin(tops)), 0)
        reached = self.pixels[first : max(int(np.nanmax(bottoms)) + self.stroke, 0)]
        rows = np.arange(first, first + len(reached), dtype=np.float32)[:, None]
        covered = (rows >= tops.astype(np.float32)) & (rows < bottoms.astype(np.float32) + self.stroke)
        for _ in range(self.stroke - 1):
            covered[:, 1:] |= covered[:, :-1].copy()
        np.copyto(reached, np.asarray(colours, np.uint8), where=covered)

    def line(self, xs: Floats, ys: Floats, colour: int, dash: int = 0) -> None:
        """Draw a line through the points, with a break at each that is not finite. `dash` is the length of a dash."""
        is_known = np.isfinite(xs) & np.isfinite(ys)
        if not dash:
            self.points(np.floor(xs[is_known]).astype(int), np.floor(ys[is_known]).astype(int), colour)
        joined = np.flatnonzero(is_known[:-1] & is_known[1:])
        across = xs[joined + 1] - xs[joined]
        down = ys[joined + 1] - ys[joined]
        enters_x, leaves_x = _share_within(xs[joined], across, self.width)
        enters_y, leaves_y = _share_within(ys[joined], down, self.height)
        enters = np.maximum(enters_x, enters_y).clip(0, 1)
        leaves = np.minimum(leaves_x, leaves_y).clip(0, 1)
        lengths = np.maximum(abs(across), abs(down)) * (leaves - enters).clip(0)
        counts = np.ceil(lengths).astype(np.int64)
        segments = np.repeat(np.arange(len(joined)), counts)
        along = _counting_up(counts) / counts[segments]
        shares = enters[segments] + along * (leaves - enters)[segments]
        columns = np.floor(xs[joined][segments] + shares * across[segments]).astype(int)
        rows = np.floor(ys[joined][segments] + shares * down[segments]).astype(int)
        if dash:
            travelled = (np.cumsum(lengths) - lengths)[segments] + along * lengths[segments]
            is_inked = travelled % (1.6 * dash) < dash
            columns = columns[is_inked]
            rows = rows[is_inked]
        self.points(columns, rows, colour)

    def stamp(self, xs: Integers, ys: Integers, shape: NDArray[np.bool_], colour: int) -> None:
        """Draw the shape with its middle on each point."""
        down, across = np.nonzero(shape)
        columns = xs[:, None] + across - shape.shape[1] // 2
        rows = ys[:, None] + down - shape.shape[0] // 2
        self.points(columns.ravel(), rows.ravel(), colour)

    def pointer(self, x: int, tip: int, size: int, colour: int) -> None:
        """Draw a triangle that points down."""
        for above in range(size):
            reach = (above + 1) * 2 // 3
            self.part(x - reach, tip - above, 2 * reach + self.stroke, 1).fill(colour)


def disc(radius: int) -> NDArray[np.bool_]:
    steps = np.arange(-radius, radius + 1)
    return np.hypot(steps, steps[:, None]) < radius + 0.5


def cross(radius: int) -> NDArray[np.bool_]:
    steps = abs(np.arange(-radius, radius + 1))
    is_on_diagonal: NDArray[np.bool_] = steps == steps[:, None]
    return is_on_diagonal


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

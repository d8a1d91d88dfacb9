"""Decides which cells of a frame show pixels, and which of those have to be sent, and sends them in either protocol.

Textual always draws the pictures in cells. Where the link can carry the pixels at once, they take the cells' place.
Where it cannot, the cells follow the keys, and the pixels come in pieces once the picture is at rest.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from seisterm.render.pixels import kitty, sixel
from seisterm.render.pixels.enquiry import Graphics
from seisterm.render.pixels.palette import Palette
from seisterm.render.pixels.picture import Picture, Pixels, Rectangle, rectangles
from seisterm.tui.terminal.link import Link

_REST = 0.3  # Seconds without a change.
_SMALL = 3000  # Bytes that go at once on any link, as those of a cursor step do.
_SMALL_SHARE = 0.1  # So does this much of a picture, which is better than to send all of it again.
_LARGE = 250_000  # More than this would hold up the keys while it is encoded.
_FAST = 100_000  # Bytes a second, from which on a moving picture is shown in pixels.
_NO_COLOUR = 255
_SAMPLED_ROWS = 6
_BYTES_AN_EDGE = {"sixel": 2.0, "kitty": 1.5}

Cells = NDArray[np.bool_]


class Placed(NamedTuple):
    picture: Picture
    x: int  # Of its first cell, on the screen.
    y: int
    visible: Rectangle  # The part of the screen in which it may show.


class Plan(NamedTuple):
    showing: Cells  # Those that show pixels once it has been carried out.
    to_send: list[Rectangle]
    size: int  # About as many bytes as these take.
    more_in: float | None  # The seconds after which more is to be sent, if any is.


def _widened(stale: Cells, wanted: Cells) -> Cells:
    """Join stale cells into blocks: a few large images cost less than many small, and some terminals keep few."""
    rows = np.flatnonzero(stale.any(axis=1))
    columns = np.asarray(stale.any(axis=0))
    widened = np.zeros_like(stale)
    if not len(rows):
        return widened
    first, last = np.flatnonzero(columns)[[0, -1]]
    if np.count_nonzero(columns) > (last - first) / 4:
        columns[first:last] = True
    widened[rows[0] : rows[-1] + 1] = columns
    return widened & wanted


class PixelLayer:
    def __init__(self, graphics: Graphics, palette: Palette) -> None:
        self.graphics = graphics
        self.palette = palette
        self._images: _Images = _KittyImages(graphics) if graphics.protocol == "kitty" else _SixelImages(graphics)
        self._wanted: Pixels = np.zeros((0, 0), np.uint8)  # The whole screen's.
        self._sent = self._wanted
        self._pictures: list[Picture] = []
        self._is_in_cells = False  # Whether the cells are following the keys.
        self._rests_at = 0.0

    def clear(self) -> str:
        """Return the sequence that takes all images off the terminal."""
        return self._images.clear()

    def distrust(self) -> None:
        """Count all pixels as unsent, since the terminal may have lost some."""
        self._sent[:] = _NO_COLOUR

    def plan(self, placed: Sequence[Placed], free: Cells, showing: Cells, link: Link, now: float) -> Plan:
        """Decide what to send. A picture may replace the cells `free`, and one shows now in the cells `showing`."""
        if (link.best_rate or _FAST) < _FAST:
            placed = [each for each in placed if not each.picture.keeps_moving]
        self._note_change(placed, now)
        owned = self._compose(placed, free)
        wanted = np.logical_or.reduce([np.zeros_like(free), *owned])
        kept = wanted & showing
        changed = kept & self._by_cell(self._wanted != self._sent)
        stale = changed | (wanted & ~showing)
        if not stale.any():
            self._is_in_cells = False
            return Plan(wanted, [], 0, None)
        costs = self._costs()
        allowance = min(max(link.allowance(now), _SMALL), _LARGE)
        sending = np.logical_or.reduce([_widened(stale & cells, cells) for cells in owned])
        if costs[sending].sum() <= allowance and (not self._is_in_cells or now >= self._rests_at):
            return Plan(wanted, rectangles(sending), int(costs[sending].sum()), None)
        self._is_in_cells = True
        sending = _widened(changed, kept)
        if costs[sending].sum() > max(_SMALL, _SMALL_SHARE * costs[kept].sum()):
            sending[:] = False
            kept &= ~np.logical_or.reduce([cells for cells in owned if (cells & changed).any()])
        if now >= self._rests_at:
            sending |= _first_piece(wanted & ~kept, costs, min(link.piece, _LARGE))
        return Plan(kept | sending, rectangles(sending), int(costs[sending].sum()), max(self._rests_at - now, 0))

    def carry_out(self, plan: Plan) -> str:
        """Count the plan's pixels as sent, and return the images that are to follow the frame's text."""
        cell = self.graphics.cell
        commands = []
        for place in plan.to_send:
            pixels = place.cut_from(self._wanted, cell)
            place.cut_from(self._sent, cell)[:] = pixels
            commands.append(self._images.draw(place, pixels, self.palette))
        commands.append(self._images.keep_to(plan.showing))
        if plan.more_in is None:
            self._is_in_cells = False
        return "".join(commands)

    def _note_change(self, placed: Sequence[Placed], now: float) -> None:
        pictures = [each.picture for each in placed]
        if pictures != self._pictures:
            self._pictures = pictures
            self._rests_at = now + _REST

    def _compose(self, placed: Sequence[Placed], free: Cells) -> list[Cells]:
        """Lay the pictures over one another, and return the cells of each."""
        cell = self.graphics.cell
        height, width = free.shape
        if self._wanted.shape != (height * cell.height, width * cell.width):
            self._wanted = np.zeros((height * cell.height, width * cell.width), np.uint8)
            self._sent = self._wanted.copy()
        unclaimed = free.copy()
        owned = []
        for picture, x, y, visible in reversed(placed):
            rows, columns = picture.covered.shape
            place = Rectangle(x, y, columns, rows).within(visible).within(Rectangle(0, 0, width, height))
            part = place._replace(x=place.x - x, y=place.y - y)
            cells = np.zeros_like(free)
            cells[place.cells] = picture.covered[part.cells] & unclaimed[place.cells]
            unclaimed &= ~cells
            for each in rectangles(cells):
                source = each._replace(x=each.x - x, y=each.y - y)
                each.cut_from(self._wanted, cell)[:] = source.cut_from(picture.pixels, cell)
            owned.append(cells)
        return owned

    def _by_cell(self, pixels: NDArray[np.bool_]) -> Cells:
        """Return for each cell whether any of its pixels is set."""
        across, down = self.graphics.cell
        by_row = np.asarray(pixels.reshape(-1, down, pixels.shape[1]).any(axis=1))
        return np.asarray(by_row.reshape(len(by_row), -1, across).any(axis=2))

    def _costs(self) -> NDArray[np.float64]:
        """Estimate the bytes of each cell from the changes of colour along a few of its rows."""
        across, down = self.graphics.cell
        sampled = self._wanted.reshape(-1, down, self._wanted.shape[1])[:, _SAMPLED_ROWS // 2 :: _SAMPLED_ROWS]
        edges = (sampled != np.roll(sampled, 1, axis=2)).sum(axis=1, dtype=np.uint16)
        by_cell = edges.reshape(len(edges), -1, across).sum(axis=2)
        costs: NDArray[np.float64] = 1 + by_cell * _BYTES_AN_EDGE[self.graphics.protocol]
        return costs


def _first_piece(missing: Cells, costs: NDArray[np.float64], size: float) -> Cells:
    """Return the first cells that fit that size, in reading order: at least one, and whole rows if one fits."""
    spent_before = (np.cumsum(costs * missing) - (costs * missing).ravel()).reshape(missing.shape)
    piece: Cells = missing & (spent_before < size)
    is_whole = (piece == missing).all(axis=1)
    if piece[is_whole].any():
        piece[~is_whole] = False
    return piece


def _move(x: int, y: int) -> str:
    return f"\x1b[{y + 1};{x + 1}H"


class _Images(Protocol):
    """Puts images on the terminal and takes them off again. Each method returns what is to be sent."""

    def draw(self, place: Rectangle, pixels: Pixels, palette: Palette) -> str: ...

    def keep_to(self, cells: Cells) -> str:
        """Show images only in these cells, since text has been written to all others."""

    def clear(self) -> str: ...


class _SixelImages:
    """Draws in sixel. The terminal keeps such pixels in its cells, so text that is written there replaces them."""

    def __init__(self, graphics: Graphics) -> None:
        self._graphics = graphics

    def draw(self, place: Rectangle, pixels: Pixels, palette: Palette) -> str:
        return "".join(
            _move(place.x + tile.x, place.y + tile.y) + image
            for tile, image in sixel.tiled_images(pixels, palette, self._graphics)
        )

    def keep_to(self, cells: Cells) -> str:
        return ""

    def clear(self) -> str:
        return "\x1b[0m\x1b[2J"


class _Image(NamedTuple):
    place: Rectangle
    placed: Cells  # Of its own cells, those in which the terminal shows it, unless a later image lies over it.


class _KittyImages:
    """Draws images that lie over the text until removed. Where text is to show, an image is placed again in parts."""

    def __init__(self, graphics: Graphics) -> None:
        self._cell = graphics.cell
        self._images: dict[int, _Image] = {}
        self._last_number = 0

    def draw(self, place: Rectangle, pixels: Pixels, palette: Palette) -> str:
        self._last_number += 1
        self._images[self._last_number] = _Image(place, np.ones((place.height, place.width), bool))
        return _move(place.x, place.y) + kitty.image(pixels, palette, self._cell, self._last_number)

    def keep_to(self, cells: Cells) -> str:
        commands = []
        unclaimed = cells.copy()
        for number, image in reversed(list(self._images.items())):
            place = image.place
            kept = image.placed & cells[place.cells]
            if not (kept & unclaimed[place.cells]).any():
                commands.append(kitty.removal(number))
                del self._images[number]
            elif (kept != image.placed).any():
                commands.append(kitty.hiding(number))
                for part in rectangles(kept):
                    commands.append(_move(place.x + part.x, place.y + part.y))
                    commands.append(kitty.placement(number, part, self._cell))
                self._images[number] = _Image(place, kept)
            unclaimed[place.cells] &= ~kept
        return "".join(commands)

    def clear(self) -> str:
        commands = "".join(map(kitty.removal, self._images))
        self._images.clear()
        return commands

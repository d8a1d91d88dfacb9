"""Puts images on the terminal and takes them off again, in either protocol."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from seisterm.render.pixels import kitty, sixel
from seisterm.render.pixels.bitmap import Pixels
from seisterm.render.pixels.enquiry import Graphics
from seisterm.render.pixels.palette import Palette
from seisterm.render.pixels.picture import Rectangle, rectangles

Cells = NDArray[np.bool_]


def _move(x: int, y: int) -> str:
    return f"\x1b[{y + 1};{x + 1}H"


class Images(Protocol):
    """Puts images on the terminal and takes them off again. Each method returns what is to be sent."""

    def draw(self, place: Rectangle, pixels: Pixels, palette: Palette) -> str: ...

    def keep_to(self, cells: Cells) -> str:
        """Show images only in these cells, since text has been written to all others."""

    def clear(self) -> str: ...


class SixelImages:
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


class KittyImages:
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

"""Lays a picture over the rows of text that have just been printed."""

from seisterm.render.pixels import kitty, sixel
from seisterm.render.pixels.enquiry import Graphics
from seisterm.render.pixels.palette import Palette
from seisterm.render.pixels.picture import Picture
from seisterm.render.pixels.rectangles import Rectangle, rectangles

# An image that reached the screen's last row would scroll it.
_ROOM_BELOW = "\n\x1b[A"


def _at(x: int, rows_up: int, image: str) -> str:
    """Terminals differ in where an image leaves the cursor, so its place is saved."""
    return f"\x1b7\x1b[{rows_up}A\x1b[{x + 1}G{image}\x1b8"


def images_above(picture: Picture, rows: range, palette: Palette, graphics: Graphics) -> str:
    """For those rows of the picture, when the cursor is at the start of the row below them."""
    covered = picture.covered.copy()
    covered[: max(rows.start, 0)] = False
    covered[max(rows.stop, 0) :] = False
    commands = [_ROOM_BELOW]
    for place in rectangles(covered):
        pixels = place.cut_from(picture.pixels, picture.cell)
        if graphics.protocol == "kitty":
            images = [(Rectangle(0, 0, place.width, place.height), kitty.image(pixels, palette, picture.cell))]
        else:
            images = sixel.tiled_images(pixels, palette, graphics)
        commands += [_at(place.x + tile.x, rows.stop - place.y - tile.y, image) for tile, image in images]
    return "".join(commands)

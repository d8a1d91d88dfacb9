"""Encodes pixels as sixel.

An image is sent in bands of six rows. Each band is gone over once for each of its colours, with a character for each
column, whose six bits say which pixels take that colour.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seisterm.render.pixels.enquiry import Graphics
from seisterm.render.pixels.palette import Palette
from seisterm.render.pixels.picture import Pixels, Rectangle

_LARGEST = 1000  # Pixels on a side. xterm cuts off what is larger.
_BAND = 6
_FULL = 2**_BAND - 1
_ANY = _FULL + 1  # For a column that later colours cover whole.
_FIRST_CHARACTER = ord("?")
_SHORTEST_REPEAT = 4


def _repeat_signs(most: int) -> NDArray[np.uint8]:
    """Return for each length of a run the bytes that go before its character, padded with zeros."""
    signs = [b"!%d" % length if length >= _SHORTEST_REPEAT else b"" for length in range(most + 1)]
    return np.array(signs, "S6").view(np.uint8).reshape(-1, 6)


_REPEAT_SIGNS = _repeat_signs(_LARGEST)


def _in_bands(pixels: Pixels) -> NDArray[np.uint8]:
    """Return the pixels in the shape (6, bands, columns). The rows that fill up the last band count as ground."""
    height, width = pixels.shape
    filled = np.zeros((height + -height % _BAND, width), np.uint8)
    filled[:height] = pixels
    return filled.reshape(-1, _BAND, width).transpose(1, 0, 2)


def _bits(chosen: NDArray[np.bool_]) -> NDArray[np.uint8]:
    rows = chosen.view(np.uint8)
    bits: NDArray[np.uint8] = rows[-1].copy()
    for row in rows[-2::-1]:
        bits += bits
        bits += row
    return bits


def _passes(pixels: Pixels) -> dict[int, NDArray[np.uint8]]:
    """Return each colour's bits by band and column. It may paint what a later one covers, which makes runs longer."""
    bands = _in_bands(pixels)
    passes = {}
    colour = int(pixels.min())
    remaining = np.full(bands.shape[1:], _FULL, np.uint8)
    remaining[-1] >>= -len(pixels) % _BAND
    whole = remaining.copy()
    last = int(pixels.max())
    while colour <= last:
        later = _bits(bands > colour)
        own = remaining & ~later
        is_free = remaining == whole
        passes[colour] = np.where(is_free, np.where(own > 0, whole, np.uint8(_ANY)), own)
        remaining = later
        colour += 1 + int((pixels - np.uint8(colour + 1)).min())  # Lower numbers wrap round to the top.
    return passes


def _lines(bits: NDArray[np.uint8]) -> list[bytes]:
    """Encode each band in runs, without the blank run at its end."""
    width = bits.shape[1]
    begins = np.ones(bits.shape, bool)
    begins[:, 1:] = bits[:, 1:] != bits[:, :-1]
    starts = np.flatnonzero(begins)
    values = bits.ravel()[starts]
    is_first = starts % width == 0
    values[is_first & (values == _ANY)] = 0
    free = np.flatnonzero(values == _ANY)
    values[free] = values[free - 1]
    is_new = is_first | (values != np.roll(values, 1))
    starts = starts[is_new]
    values = values[is_new]
    ends = np.append(starts[1:], bits.size)
    is_last = ends % width == 0
    lengths = np.where(is_last & (values == 0), 0, ends - starts)
    characters = values + np.uint8(_FIRST_CHARACTER)
    is_repeated = lengths >= _SHORTEST_REPEAT
    slots = np.zeros((len(starts), 10), np.uint8)
    slots[:, :6] = _REPEAT_SIGNS[lengths]
    slots[:, 6] = characters * (lengths > 0)
    slots[:, 7] = characters * ((lengths > 1) & ~is_repeated)
    slots[:, 8] = characters * ((lengths > 2) & ~is_repeated)
    slots[:, 9] = is_last * np.uint8(ord("\n"))
    return slots.tobytes().translate(None, b"\0").split(b"\n")[:-1]


def _image(shape: tuple[int, ...], colours: NDArray[np.uint8], lines: Sequence[list[bytes]]) -> str:
    height, width = shape
    percents = np.rint(colours / 2.55).astype(int).tolist()
    registers = b"".join(b"#%d;2;%d;%d;%d" % (number, *colour) for number, colour in enumerate(percents))
    bands = (
        b"$".join(b"#%d%s" % (number, line) for number, line in enumerate(band) if line)
        for band in zip(*lines, strict=True)
    )
    # The second parameter leaves unpainted pixels as they are, such as those that fill up the last band.
    return f'\x1bP0;1q"1;1;{width};{height}{(registers + b"-".join(bands)).decode()}\x1b\\'


def _images(pixels: Pixels, palette: Palette, registers: int) -> list[str]:
    """Return images to draw at one place: several if the terminal has too few colour registers for one."""
    passes = _passes(pixels)
    numbers = [number for number in passes if number >= palette.first_painted]
    groups = [numbers[first : first + registers] for first in range(0, len(numbers), registers)]
    return [
        _image(pixels.shape, palette.colours[group], [_lines(passes[number]) for number in group]) for group in groups
    ]


def tiled_images(pixels: Pixels, palette: Palette, graphics: Graphics) -> list[tuple[Rectangle, str]]:
    """Return the images that show the pixels, each with its place among their cells."""
    cell = graphics.cell
    whole = Rectangle(0, 0, pixels.shape[1] // cell.width, pixels.shape[0] // cell.height)
    return [
        (tile, image)
        for tile in whole.tiles(_LARGEST // cell.width, _LARGEST // cell.height)
        for image in _images(tile.cut_from(pixels, cell), palette, graphics.registers)
    ]

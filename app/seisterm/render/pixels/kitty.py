"""Encodes pixels, and the commands that place and remove them, for the kitty graphics protocol."""

import base64
import io
import zlib

from seisterm.render.pixels.palette import Palette
from seisterm.render.pixels.picture import CellSize, Pixels, Rectangle

_CHUNK = 4096  # Characters of a command's payload, at most.
_FEW_COLOURS = 16


def _command(keys: str, payload: str = "") -> str:
    """Return a command, in which `q=2` keeps the terminal from answering."""
    return f"\x1b_G{keys},q=2{';' if payload else ''}{payload}\x1b\\"


def _png(pixels: Pixels, palette: Palette) -> bytes:
    """Return a PNG whose palette has only the colours in use, so that several pixels can share a byte."""
    from PIL import Image  # Only a terminal with this protocol needs Pillow.

    flat = pixels.tobytes()
    used = [number for number in range(len(palette.colours)) if number in flat]
    renumbered = flat.translate(bytes.maketrans(bytes(used), bytes(range(len(used)))))
    picture = Image.frombuffer("P", (pixels.shape[1], pixels.shape[0]), renumbered, "raw", "P", 0, 1)
    picture.putpalette(palette.colours[used].tobytes())
    if clear := sum(number < palette.first_painted for number in used):
        picture.info["transparency"] = bytes(clear)
    # Runs alone are fastest, and suit lines. A colour map repeats whole rows, and would take twice the bytes.
    strategy = zlib.Z_RLE if len(used) <= _FEW_COLOURS else zlib.Z_DEFAULT_STRATEGY
    file = io.BytesIO()
    picture.save(file, "PNG", compress_type=strategy, compress_level=4)
    return file.getvalue()


def image(pixels: Pixels, palette: Palette, cell: CellSize, number: int | None = None) -> str:
    """Return commands that show the pixels at the cursor, which stays. A numbered image lies over lower numbers."""
    height, width = pixels.shape
    keys = f"a=T,f=100,C=1,c={width // cell.width},r={height // cell.height},"
    if number is not None:
        keys += f"i={number},z={number},"
    payload = base64.b64encode(_png(pixels, palette)).decode()
    commands = []
    for start in range(0, len(payload), _CHUNK):
        has_more = start + _CHUNK < len(payload)
        commands.append(_command(f"{keys}m={int(has_more)}", payload[start : start + _CHUNK]))
        keys = ""
    return "".join(commands)


def placement(number: int, part: Rectangle, cell: CellSize) -> str:
    """Return a command that shows that part of an image at the cursor."""
    corner = f"x={part.x * cell.width},y={part.y * cell.height}"
    size = f"w={part.width * cell.width},h={part.height * cell.height}"
    return _command(f"a=p,i={number},z={number},C=1,{corner},{size},c={part.width},r={part.height}")


def hiding(number: int) -> str:
    """Return a command that hides an image, which the terminal keeps for further placements."""
    return _command(f"a=d,d=i,i={number}")


def removal(number: int) -> str:
    return _command(f"a=d,d=I,i={number}")

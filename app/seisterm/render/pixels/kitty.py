"""Encodes pixels, and the commands that place and remove them, for the kitty graphics protocol."""

import base64
import struct
import zlib

import numpy as np

from seisterm.render.pixels.bitmap import Pixels
from seisterm.render.pixels.palette import Palette
from seisterm.render.pixels.picture import CellSize, Rectangle

_CHUNK = 4096  # Characters of a command's payload, at most.
_INDEXED = 3  # PNG's colour type.
_FEW_COLOURS = 16


def _command(keys: str, payload: str = "") -> str:
    """`q=2` keeps the terminal from answering."""
    return f"\x1b_G{keys},q=2{';' if payload else ''}{payload}\x1b\\"


def _png_chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))


def _png(pixels: Pixels, palette: Palette) -> bytes:
    height, width = pixels.shape
    flat = pixels.tobytes()
    used = bytes(number for number in range(len(palette.colours)) if number in flat)
    renumbered = flat.translate(bytes.maketrans(used, bytes(range(len(used)))))
    rows = np.frombuffer(renumbered, np.uint8).reshape(height, width)
    depth = 8
    if len(used) <= _FEW_COLOURS:
        depth = 4
        paired = np.pad(rows, ((0, 0), (0, width % 2)))
        rows = paired[:, ::2] * np.uint8(16) + paired[:, 1::2]
    # Each row is given as its difference from the one above, in which upright lines vanish.
    lines = np.full((height, rows.shape[1] + 1), 2, np.uint8)
    lines[:, 1:] = rows
    lines[1:, 1:] -= rows[:-1]
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    chunks = [
        _png_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, _INDEXED, 0, 0, 0)),
        _png_chunk(b"PLTE", palette.colours[list(used)].tobytes()),
    ]
    if clear := sum(number < palette.first_painted for number in used):
        chunks.append(_png_chunk(b"tRNS", bytes(clear)))
    chunks.append(_png_chunk(b"IDAT", packer.compress(lines.tobytes()) + packer.flush()))
    chunks.append(_png_chunk(b"IEND", b""))
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


def image(pixels: Pixels, palette: Palette, cell: CellSize, number: int | None = None) -> str:
    """Shows them at the cursor, which stays. An image with a number lies over those with lower ones."""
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
    """Shows that part of an image at the cursor."""
    corner = f"x={part.x * cell.width},y={part.y * cell.height}"
    size = f"w={part.width * cell.width},h={part.height * cell.height}"
    return _command(f"a=p,i={number},z={number},C=1,{corner},{size},c={part.width},r={part.height}")


def hiding(number: int) -> str:
    """The terminal keeps the image for further placements."""
    return _command(f"a=d,d=i,i={number}")


def removal(number: int) -> str:
    return _command(f"a=d,d=I,i={number}")

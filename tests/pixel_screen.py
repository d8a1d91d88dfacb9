"""A terminal's screen with pictures. libsixel decodes sixel for it, and Pillow the images of the kitty protocol."""

import base64
import io
import re
import shutil
import subprocess
from typing import NamedTuple

import numpy as np
import pyte
import pytest
from PIL import Image

from tests.terminal import Terminal

CELL = 10, 20
_STRING = re.compile(rb"\x1b[P_].*?\x1b\\|\x1b\[16t|\x1b\[\?1;1;0S|\x1b\[c", re.DOTALL)
_UNFINISHED = re.compile(rb"\x1b([P_][^\x1b]*\x1b?|\[[?\d;]*)?\Z")
_UNPAINTED = 255
needs_libsixel = pytest.mark.skipif(not shutil.which("sixel2png"), reason="needs libsixel's sixel2png")


class Model(NamedTuple):
    """What a terminal answers. These are the real ones' words."""

    attributes: str
    protocol: str | None = None
    registers: int | None = None
    tells_cell: bool = True


XTERM = Model("?63;1;2;4;6;9;15;16;22;28c", "sixel", registers=16, tells_cell=False)
FOOT = Model("?62;4;22c", "sixel", registers=1024)
KITTY = Model("?62;c", "kitty")
PLAIN_XTERM = Model("?64;1;2;6;9;15;16;17;18;21;22;28c", tells_cell=False)
VT100 = Model("?1;2c", tells_cell=False)
MODELS = {"sixel": FOOT, "kitty": KITTY}


def decoded_sixel(image):
    """Red, green, blue and opacity. libsixel leaves unpainted pixels in its last register."""
    head = re.match(rb'\x1bP[\d;]*q"[\d;]*', image)[0]
    marked = head + b"#%d;2;1;99;1?$" % _UNPAINTED + image[len(head) :]
    png = subprocess.run(["sixel2png"], input=marked, capture_output=True, check=True).stdout
    pixels = np.array(Image.open(io.BytesIO(png)).convert("RGBA"))
    pixels[(abs(pixels[..., :3].astype(int) - (3, 252, 3)) <= 1).all(axis=2)] = 0
    return pixels


class _Placement(NamedTuple):
    number: int
    depth: int
    x: int
    y: int
    pixels: np.ndarray


class PixelScreen(pyte.Screen):
    def __init__(self, size, model, decodes=True):
        self.model = model
        self.decodes = decodes
        self.image_bytes = 0
        self.placements = []
        self.kept = {}  # Kitty's images, by their numbers.
        self.sixels = np.zeros((size[1] * CELL[1], size[0] * CELL[0], 4), np.uint8)
        super().__init__(*size)
        self._text = pyte.ByteStream(self)
        self._held = b""
        self._keys = {}
        self._payload = b""

    def feed(self, data):
        data = self._held + data
        unfinished = _UNFINISHED.search(data)
        end = unfinished.start() if unfinished else len(data)
        self._held = data[end:]
        done = 0
        for string in _STRING.finditer(data, 0, end):
            self._text.feed(data[done : string.start()])
            self._obey(string[0])
            done = string.end()
        self._text.feed(data[done:end])

    def pixels(self):
        """Red, green, blue and opacity, without the text."""
        pixels = self.sixels.copy()
        for placement in sorted(self.placements, key=lambda placement: placement.depth):
            _lay(pixels, placement.x, placement.y, placement.pixels)
        return pixels

    def pictured_cells(self):
        return self.pixels()[..., 3].reshape(self.lines, CELL[1], self.columns, CELL[0]).any(axis=(1, 3))

    def draw(self, data):
        x, y = self.cursor.x, self.cursor.y
        super().draw(data)
        self.sixels[y * CELL[1] : (y + 1) * CELL[1], x * CELL[0] : (x + len(data)) * CELL[0]] = 0

    def erase_in_display(self, how=0, *arguments, **keywords):
        super().erase_in_display(how, *arguments, **keywords)
        if how == 2:
            self.sixels[:] = 0

    def index(self):
        if self.cursor.y == self.lines - 1:
            self.sixels = np.pad(self.sixels[CELL[1] :], ((0, CELL[1]), (0, 0), (0, 0)))
            self.placements = [each._replace(y=each.y - 1) for each in self.placements]
        super().index()

    def resize(self, lines=None, columns=None):
        super().resize(lines, columns)
        old = self.sixels
        self.sixels = np.zeros((self.lines * CELL[1], self.columns * CELL[0], 4), np.uint8)
        _lay(self.sixels, 0, 0, old)

    def _obey(self, string):
        model = self.model
        if string == b"\x1b[c":
            self.write_process_input(f"\x1b[{model.attributes}")
        elif string.endswith(b"t") and model.tells_cell:
            self.write_process_input(f"\x1b[6;{CELL[1]};{CELL[0]}t")
        elif string.endswith(b"S") and model.registers:
            self.write_process_input(f"\x1b[?1;0;{model.registers}S")
        elif string.startswith(b"\x1bP"):
            self._sixel(string)
        elif string.startswith(b"\x1b_G") and model.protocol == "kitty":
            self._kitty(string)
        elif string.startswith(b"\x1b_G") and model == VT100:
            self._text.feed(string)  # It prints what it does not know.

    def _sixel(self, string):
        assert self.model.protocol == "sixel"
        self.image_bytes += len(string)
        assert max(map(int, re.findall(rb"#(\d+)", string))) < self.model.registers
        if self.decodes:
            pixels = decoded_sixel(string)
            assert self.cursor.y + len(pixels) // CELL[1] < self.lines, "it would scroll the screen"
            _lay(self.sixels, self.cursor.x, self.cursor.y, pixels)

    def _kitty(self, string):
        keys, _, payload = string[3:-2].partition(b";")
        assert len(payload) <= 4096
        self._keys |= dict(pair.split("=") for pair in keys.decode().split(","))
        self._payload += payload
        if self._keys.get("m") == "1":
            return
        keys, payload = self._keys, self._payload
        self._keys, self._payload = {}, b""
        if keys["a"] == "q":
            self.write_process_input(f"\x1b_Gi={keys['i']};OK\x1b\\")
            return
        assert keys["q"] == "2"
        self.image_bytes += len(payload)
        if self.decodes:
            self._kitty_command(keys, payload)

    def _kitty_command(self, keys, payload):
        number = int(keys.get("i", 0))
        if keys["a"] == "d":
            self.placements = [each for each in self.placements if each.number != number]
            if keys["d"] == "I":
                del self.kept[number]
            return
        if keys["a"] == "T":
            self.kept[number] = np.array(Image.open(io.BytesIO(base64.b64decode(payload))).convert("RGBA"))
        x, y, width, height = (int(keys.get(name, 0)) for name in "xywh")
        pixels = self.kept[number][y : y + height or None, x : x + width or None]
        assert pixels.shape[:2] == (int(keys["r"]) * CELL[1], int(keys["c"]) * CELL[0])
        self.placements.append(_Placement(number, int(keys.get("z", 0)), self.cursor.x, self.cursor.y, pixels))


def _lay(screen, x, y, pixels):
    pixels = pixels[max(-y, 0) * CELL[1] :]
    place = screen[max(y, 0) * CELL[1] :, x * CELL[0] :][: pixels.shape[0], : pixels.shape[1]]
    pixels = pixels[: place.shape[0], : place.shape[1]]
    np.copyto(place, pixels, where=pixels[..., 3:] > 0)


class PixelTerminal(Terminal):
    cell = CELL

    def __init__(self, command, model, size=(80, 24), decodes=True, **options):
        self._screen = PixelScreen(size, model, decodes)
        super().__init__(command, size, **options)

    def new_screen(self, size):
        return self._screen, self._screen

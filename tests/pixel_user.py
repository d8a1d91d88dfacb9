"""The app in the test's own process, on a terminal that shows pictures."""

import numpy as np

from seisterm.render.pixels.palette import ink, palette_of
from seisterm.tui.app.controller import Controller
from tests.pixel_screen import CELL, KITTY, PixelScreen
from tests.user import NoTerminal, User

SIXEL_STEP = 2  # Sixel gives colours in whole percents.


class PixelUser(User):
    def __init__(self, *inputs, model=KITTY, size=(80, 24), theme="dark", colours=256, pixels="auto"):
        terminal = self.terminal = PixelScreen(size, model)
        terminal.write_process_input = self.send
        written = self.written = []

        class Driver(NoTerminal):
            def _send(self, text):
                written.append(text)
                terminal.feed(text.encode())

        self.driver_class = Driver
        super().__init__(*inputs, size=size, controller=Controller(theme, colours, pixels=pixels))

    def resize(self, size):
        self.terminal.resize(size[1], size[0])
        return super().resize(size)

    def at_rest(self):
        """Until all has been sent, however slow the link seems."""
        output = self.app.output
        self.wait()
        return self.wait(lambda: output.is_up_to_date and not (output.enquiry and output.enquiry.unanswered))

    def bytes_of(self, key):
        self.at_rest().written.clear()
        self.press(key).at_rest()
        return len("".join(self.written).encode())

    def intended(self):
        """The widgets' pictures, wherever Textual shows a cell of theirs: red, green, blue and opacity."""
        canvas = self.picture
        colours = palette_of(self.controller.theme).colours
        pixels = np.zeros((canvas.height * CELL[1], canvas.width * CELL[0], 4), np.uint8)
        for picture, left, top, _ in self.app.output.pictures():
            for y, x in zip(*np.nonzero(picture.covered), strict=True):
                if self.app.output.pens.all[canvas.roles[top + y, left + x]].is_pictured:
                    cell = _cell(pixels, left + x, top + y)
                    cell[..., :3] = colours[_cell(picture.pixels, x, y)]
                    cell[..., 3] = 255
        return pixels

    def check(self):
        """The terminal shows those pictures and no other, and all else as text."""
        self.at_rest()
        assert abs(self.terminal.pixels().astype(int) - self.intended()).max() <= SIXEL_STEP
        text = self.picture
        text.codes[self.terminal.pictured_cells()] = ord(" ")
        assert "\n".join(line.rstrip() for line in self.terminal.display) == text.text()
        return self

    def inked(self, role):
        """The pixels that the terminal shows in that role's colour."""
        colour = palette_of(self.controller.theme).colours[ink(role)]
        pixels = self.at_rest().terminal.pixels()
        return (abs(pixels[..., :3].astype(int) - colour) <= SIXEL_STEP).all(axis=2) & (pixels[..., 3] > 0)


def _cell(pixels, x, y):
    return pixels[y * CELL[1] : (y + 1) * CELL[1], x * CELL[0] : (x + 1) * CELL[0]]

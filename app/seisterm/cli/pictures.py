"""Asks the terminal whether it shows pixels, and lays a picture over the rows that have just been printed."""

import atexit
import os
import re
import select
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from seisterm.cli.streams import put_out
from seisterm.render.pixels import kitty, sixel
from seisterm.render.pixels.enquiry import ANSWER, PATIENCE, Enquiry, Graphics, can_be_asked, window_cell_size
from seisterm.render.pixels.palette import Palette
from seisterm.render.pixels.picture import Picture, Rectangle, rectangles

_LAST_ANSWER = 3.0  # Seconds to wait before the shell gets the terminal, where an answer would be typed into it.

# An image that reached the screen's last row would scroll it.
_ROOM_BELOW = "\n\x1b[A"


class _Conversation:
    def __init__(self, terminal: int, enquiry: Enquiry) -> None:
        self._terminal = terminal
        self._enquiry = enquiry
        self._heard = ""

    def begin(self) -> None:
        self._ask(self._enquiry.begin(time.monotonic()))

    def listen(self, patience: float) -> None:
        """Read the terminal's answers until all have come, or it has been silent for `patience` seconds."""
        while self._enquiry.unanswered and select.select([self._terminal], [], [], patience)[0]:
            data = os.read(self._terminal, 1)  # What the user types after the answers is the shell's.
            if not data:
                return
            self._heard += data.decode("latin-1")
            if answer := re.search(ANSWER, self._heard):
                self._heard = ""
                self._ask(self._enquiry.hear(answer[0], time.monotonic()))

    def _ask(self, questions: str) -> None:
        """Send the questions, and wipe the line in case the terminal prints them."""
        if questions:
            put_out(f"{questions}\r\x1b[K")


@contextmanager
def _unechoed(terminal: int) -> Iterator[None]:
    assert sys.platform != "win32"
    import termios
    import tty

    modes = termios.tcgetattr(terminal)
    try:
        tty.setcbreak(terminal, termios.TCSANOW)
        yield
    finally:
        termios.tcsetattr(terminal, termios.TCSANOW, modes)


def _own_terminal() -> int | None:
    """Return a descriptor of the terminal, or None for a job in the background, which reading would stop."""
    try:
        terminal = os.open(os.ttyname(sys.stdout.fileno()), os.O_RDWR | os.O_NOCTTY)
    except OSError:
        return None
    with suppress(OSError):
        if os.tcgetpgrp(terminal) == os.getpgrp():
            return terminal
    os.close(terminal)
    return None


def graphics_of_terminal(choice: str) -> Graphics | None:
    """Return the terminal's graphics for `choice`, which is "auto" or a protocol, or None.

    A terminal that gives no sign of having pixels is not waited for.
    """
    enquiry = Enquiry(choice)
    window_cell = window_cell_size()
    is_likely = window_cell is not None or choice != "auto" or "WT_SESSION" in os.environ
    terminal = _own_terminal() if is_likely and can_be_asked() and sys.stdout.isatty() else None
    if terminal is None:
        return enquiry.graphics(window_cell)
    with ExitStack() as held:
        held.callback(os.close, terminal)
        held.enter_context(_unechoed(terminal))
        is_typed_ahead = select.select([terminal], [], [], 0)[0]  # The answers would come behind the shell's input.
        if not is_typed_ahead:
            conversation = _Conversation(terminal, enquiry)
            conversation.begin()
            conversation.listen(PATIENCE)
            if enquiry.unanswered:
                held.callback(conversation.listen, _LAST_ANSWER)
                atexit.register(held.pop_all().close)
    return enquiry.graphics(window_cell)


def _at(x: int, rows_up: int, image: str) -> str:
    """Return the codes that draw the image there and restore the cursor, which terminals leave in various places."""
    return f"\x1b7\x1b[{rows_up}A\x1b[{x + 1}G{image}\x1b8"


def images_above(picture: Picture, rows: range, palette: Palette, graphics: Graphics) -> str:
    """Return the codes that draw those rows of the picture, when the cursor starts the row below them."""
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

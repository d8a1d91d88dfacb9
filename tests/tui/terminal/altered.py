"""The program with mechanisms switched off, to prove the tests of them: python altered.py NAME,NAME ARGUMENTS"""

import sys
import time

import seisterm.tui  # noqa: F401 (It sets what Textual reads on import.)
from seisterm.cli import program
from seisterm.render.cells.glyphs import Glyphs
from seisterm.tui.app import controller
from seisterm.tui.app.screen_keeper import ScreenKeeper
from seisterm.tui.terminal import painter
from seisterm.tui.terminal.ordered_app import OrderedApp
from seisterm.tui.widgets.fields import LineInput


def no_queue():
    def at_once(app, event):
        app.call_next(super(OrderedApp, app).on_event, event)
        app.wake()

    OrderedApp.enqueue = at_once


def no_waiting():
    ScreenKeeper.must_wait = lambda *_: False


def slow_commands():
    prepared = controller._run_and_prepare

    def slowly(*arguments):
        time.sleep(1.5)
        return prepared(*arguments)

    controller._run_and_prepare = slowly


def no_copy():
    difference = painter.difference
    painter.difference = lambda before, *rest: difference(before, *rest) and difference(None, *rest)


def blinking():
    LineInput.on_focus = lambda field: setattr(field, "cursor_blink", True)


def no_transliteration():
    Glyphs.restrict = lambda *_: None


if __name__ == "__main__":
    for name in sys.argv.pop(1).split(","):
        globals()[name]()
    sys.exit(program())

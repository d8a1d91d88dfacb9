"""Starts the app on the terminal of this process."""

import os
import sys
from concurrent import futures

from seisterm.core.errors import OptionNeededError
from seisterm.render.cells.glyphs import glyphs_for
from seisterm.render.cells.terminal import colour_count, pixels_for
from seisterm.session import settings
from seisterm.tui.app.controller import Controller

# Files that open within this many seconds after Textual has loaded are in the first frame, or fail before it.
_PATIENCE = 0.5


def has_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()) and os.environ.get("TERM") != "dumb"


def new_controller(theme: str | None = None, glyphs: str | None = None) -> Controller:
    """Return a controller for this terminal. The settings supply what is left out."""
    preferences = settings.load()
    choice = glyphs or preferences.glyphs
    colours = colour_count()
    return Controller(theme, colours, glyphs_for(choice), preferences, pixels_for(choice, colours))


def run_app(controller: Controller) -> bool:
    """Run the app until it ends, and return whether SIGTERM ended it."""
    # The files are being read on a worker while Textual and the commands are imported.
    from seisterm.tui.app.app import SeistermApp

    app = SeistermApp(controller)
    if controller.job and futures.wait([controller.job.future], _PATIENCE).done:
        error = controller.job.future.exception()
        if error and not isinstance(error, OptionNeededError):
            raise error
    # Textual draws on standard error. It gets a descriptor of its own, so that what C libraries print can be dropped.
    own_errors = sys.__stderr__
    with os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8", errors="replace") as screen:
        sys.__stderr__ = screen  # type: ignore[misc]
        try:
            app.run(mouse=controller.settings.mouse)
        finally:
            sys.__stderr__ = own_errors  # type: ignore[misc]
    controller.stop_watching()
    if controller.finished:
        controller.journal.close()
    else:
        controller.keep_work()
    return not controller.finished and not app.return_code

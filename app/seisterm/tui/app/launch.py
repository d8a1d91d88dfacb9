"""Starts the app on the terminal of this process."""

import os
import sys
from concurrent import futures

from seisterm.core.errors import OptionNeededError
from seisterm.render.cells.glyphs import glyphs_for
from seisterm.render.cells.terminal import colour_count, pixels_for
from seisterm.session import settings
from seisterm.tui.app.workbench import Workbench

# Files that open within this long after Textual has loaded are in the first frame, or fail before it.
_PATIENCE = 0.5


def has_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()) and os.environ.get("TERM") != "dumb"


def workbench(theme: str | None = None, glyphs: str | None = None) -> Workbench:
    """What is left out comes from the settings."""
    preferences = settings.load()
    choice = glyphs or preferences.glyphs
    colours = colour_count()
    return Workbench(theme, colours, glyphs_for(choice), preferences, pixels_for(choice, colours))


def run_app(bench: Workbench) -> bool:
    """Returns whether SIGTERM ended it."""
    # The files are being read on a worker while Textual and the commands are imported.
    from seisterm.tui.app.app import SeistermApp

    app = SeistermApp(bench)
    if bench.job and futures.wait([bench.job.future], _PATIENCE).done:
        error = bench.job.future.exception()
        if error and not isinstance(error, OptionNeededError):
            raise error
    # Textual draws on standard error. It gets a descriptor of its own, so that what C libraries print can be dropped.
    own_errors = sys.__stderr__
    with os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8", errors="replace") as screen:
        sys.__stderr__ = screen  # type: ignore[misc]
        try:
            app.run(mouse=bench.settings.mouse)
        finally:
            sys.__stderr__ = own_errors  # type: ignore[misc]
    bench.stop_watching()
    if bench.finished:
        bench.journal.close()
    else:
        bench.keep_work()
    return not bench.finished and not app.return_code

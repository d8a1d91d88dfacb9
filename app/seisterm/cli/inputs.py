"""Turns the files named on the command line into those to read: wildcards, and - for standard input."""

import os
import shutil
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.io.files.folders import matching
from seisterm.io.files.stamps import PIPED, hold_piped

_DASH = Path("-")


@contextmanager
def _piped() -> Iterator[None]:
    """Hold standard input as a file for the time of this context, since readers seek."""
    if not sys.stdin or sys.stdin.isatty():
        raise SeistermError("- stands for standard input, but nothing is piped in")
    with tempfile.TemporaryDirectory(prefix="seisterm-") as folder:
        place = Path(folder, PIPED)
        with place.open("wb") as file:
            shutil.copyfileobj(sys.stdin.buffer, file)
        hold_piped(place)
        try:
            yield
        finally:
            hold_piped(None)


@contextmanager
def resolved(arguments: Namespace) -> Iterator[None]:
    """Make the arguments name files that can be read, for the time of this context."""
    named: list[Path] = [arguments.file] if "file" in arguments else getattr(arguments, "files", [])
    paths = [each for path in named for each in matching(path)]
    with ExitStack() as stack:
        if _DASH in paths and not _DASH.exists():
            stack.enter_context(_piped())
            paths = [PIPED if path == _DASH else path for path in paths]
        if "files" in arguments:
            arguments.files = paths
        elif len(paths) == 1:
            arguments.file = paths[0]
        yield


def take_keyboard() -> None:
    """Take the app's keys from the terminal, once a pipe has been read from standard input."""
    try:
        keyboard = os.open("CONIN$" if os.name == "nt" else "/dev/tty", os.O_RDWR)
    except OSError:
        return  # There is none, as the app will say.
    os.dup2(keyboard, 0)
    os.close(keyboard)

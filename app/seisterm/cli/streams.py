"""Writes to standard output and standard error, also when they are closed or full."""

import errno
import io
import os
import stat
import sys
from contextlib import suppress
from typing import TextIO

from seisterm.core.errors import SeistermError
from seisterm.render.cells.glyphs import ERROR_HANDLER


class _Closed(io.TextIOBase):
    def write(self, text: str) -> int:
        raise OSError(errno.EBADF, "it is closed")


def stand_in_for_closed() -> None:
    """Fill the numbers of closed streams, or the next file opened would take one and get what libraries print."""
    for number in range(3):
        try:
            os.fstat(number)
        except OSError:
            os.open(os.devnull, os.O_RDWR)
    sys.stdout = sys.stdout or _Closed()
    sys.stderr = sys.stderr or io.StringIO()


def _status(stream: TextIO) -> os.stat_result | None:
    try:
        return os.fstat(stream.fileno())
    except (OSError, ValueError):
        return None


def is_output_a_file_apart() -> bool:
    """Return whether standard output goes to a file that standard error does not go to."""
    output, errors = _status(sys.stdout), _status(sys.stderr)
    if not (output and stat.S_ISREG(output.st_mode)):
        return False
    return not (errors and os.path.samestat(output, errors))


def set_encoding(utf8: bool) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if utf8 else "ascii", errors=ERROR_HANDLER)


def _write(stream: TextIO, text: str) -> OSError | None:
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        with suppress(OSError):  # Python flushes it once more on the way out.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None


def put_out(text: str) -> None:
    """Write to standard output. A reader that has had enough, as `head` has, does not stop the work."""
    error = _write(sys.stdout, text)
    if error and not isinstance(error, BrokenPipeError):
        raise SeistermError(f"cannot write to standard output: {error.strerror}")


def put_error(text: str) -> None:
    _write(sys.stderr, text)

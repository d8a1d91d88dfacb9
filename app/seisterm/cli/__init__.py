"""Serves the command line."""

import sys
from collections.abc import Sequence

from seisterm.runtime import process


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 when done, 1 for bad data or parameters, and 3 for a failed strict check. Bad usage exits with 2."""
    from seisterm.cli.dispatch import dispatch

    return dispatch(sys.argv[1:] if argv is None else list(argv))


def program() -> int:
    """Return the exit status of `main`, in a process of its own."""
    process.take_over()
    status = main()
    process.end_start_up()  # Python would search everything once more as it exits.
    return status

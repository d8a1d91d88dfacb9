"""The command line. Each subcommand imports what it needs only when it runs."""

import gc
import os
import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 when done, 1 for bad data or parameters, and 3 for a failed strict check. Bad usage exits with 2."""
    from seisterm.cli.dispatch import dispatch

    return dispatch(sys.argv[1:] if argv is None else list(argv))


def program() -> int:
    """`main`, for a process of its own."""
    # Most objects come from imports and live to the end, so searching them for cycles would only cost time.
    gc.set_threshold(200_000)
    # A reading thread needs the interpreter only for moments, and should not wait 5 ms for each.
    sys.setswitchinterval(0.0005)
    # On a fit's small matrices, OpenBLAS's threads only wait for each other. NumPy reads this when it is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = main()
    gc.freeze()
    return status

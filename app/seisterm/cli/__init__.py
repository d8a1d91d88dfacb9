"""The command line. Each subcommand imports what it needs only when it runs."""

import gc
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from seisterm.cli.arguments import parse
from seisterm.cli.streams import put_error, set_encoding, stand_in_for_closed
from seisterm.core.errors import ExistsError, explain
from seisterm.core.text import printable
from seisterm.render.cells.terminal import speaks_utf8
from seisterm.runtime.termination import Terminated, unwinding_on_signals


def _handle(arguments: Namespace) -> int:
    module, function = arguments.handler.split(":")
    try:
        with import_module("seisterm.cli.inputs").resolved(arguments):
            return int(getattr(import_module(f"seisterm.cli.{module}"), function)(arguments) or 0)
    except ExistsError as error:
        if "overwrite" in arguments:
            error.args = (str(error).replace("overwrite=yes", "--overwrite"),)
        raise


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 when done and 1 for bad data or a bad parameter; bad usage exits with 2."""
    stand_in_for_closed()
    set_encoding(speaks_utf8())
    try:
        with unwinding_on_signals():
            return _handle(parse(sys.argv[1:] if argv is None else list(argv)))
    except Terminated as termination:
        return termination.status
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        put_error(f"seisterm: {printable(explain(error))}\n")
        return 1


def program() -> int:
    """`main`, for a process of its own."""
    # Most objects come from imports and live to the end, so searching them for cycles would only cost time.
    gc.set_threshold(200_000)
    # A reading thread needs the interpreter only for moments, and should not wait 5 ms for each.
    sys.setswitchinterval(0.0005)
    # On the small matrices of a fit, OpenBLAS's threads only wait for each other, and for minutes on a busy machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = main()
    gc.freeze()
    return status

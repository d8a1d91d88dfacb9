"""Runs the subcommand that the arguments name, and turns a failure into a message and an exit status."""

import os
from argparse import Namespace
from importlib import import_module

from seisterm.cli.arguments import parse
from seisterm.cli.streams import put_error, set_encoding, stand_in_for_closed
from seisterm.core.errors import ExistsError, explain, warnings_before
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


def dispatch(argv: list[str]) -> int:
    if "_ARGCOMPLETE" in os.environ:  # The shell's script sets it.
        import_module("seisterm.cli.completion").complete()
    stand_in_for_closed()
    set_encoding(speaks_utf8())
    try:
        with unwinding_on_signals():
            return _handle(parse(argv))
    except Terminated as termination:
        return termination.status
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        for warning in warnings_before(error):
            put_error(f"warning: {printable(warning)}\n")
        put_error(f"seisterm: {printable(explain(error))}\n")
        return 1

"""Runs the subcommand that the arguments name, and turns a failure into a message and an exit status."""

import os
from argparse import Namespace

from seisterm.cli.inputs import resolved
from seisterm.cli.parsers import parse
from seisterm.cli.streams import put_error, set_encoding, stand_in_for_closed
from seisterm.core.errors import ExistsError, explain, warnings_before
from seisterm.core.spelling import RUN, SUBCOMMAND, Syntax, front_end
from seisterm.core.text import printable
from seisterm.render.cells.terminal import speaks_utf8
from seisterm.runtime.termination import Terminated, unwinding_on_signals


def _syntax_of(arguments: Namespace) -> Syntax:
    """Return the syntax of a subcommand's messages. Those of the app begin with its controller."""
    if "commands" in arguments:
        return RUN
    return SUBCOMMAND._replace(flags=frozenset(vars(arguments)))


def _run(arguments: Namespace) -> int:
    """Return the exit status of what the arguments ask."""
    try:
        with front_end(_syntax_of(arguments)), resolved(arguments):
            return int(arguments.main(arguments) or 0)
    except ExistsError as error:
        if error.option in arguments:
            error.spelling = f"--{error.option}"
        raise


def dispatch(argv: list[str]) -> int:
    """Return the exit status of that command line."""
    if "_ARGCOMPLETE" in os.environ:  # The shell's script sets it.
        from seisterm.cli.completion import complete

        complete()
    stand_in_for_closed()
    set_encoding(speaks_utf8())
    try:
        with unwinding_on_signals():
            return _run(parse(argv))
    except Terminated as termination:
        return termination.status
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        for warning in warnings_before(error):
            put_error(f"warning: {printable(warning)}\n")
        put_error(f"seisterm: {printable(explain(error))}\n")
        return 1

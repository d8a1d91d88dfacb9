"""Duplicate."""

from dataclasses import replace

from seisterm.commands.context import Context
from seisterm.commands.registry import command
from seisterm.core.workspace import Workspace


@command("duplicate", menu="Time Domain > Duplicate", targets="positional")
def duplicate(context: Context) -> Workspace:
    """Append copies of the traces at the bottom."""
    return context.workspace.appending(replace(trace, hidden=False) for trace in context.targets)

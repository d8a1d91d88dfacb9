"""Holds the commands of the Help menu."""

from seisterm.language.parameters import Parameter
from seisterm.language.registry import command, commands
from seisterm.language.statements import lookup
from seisterm.results.reports import Table
from seisterm.results.requests import Request, ShowKeys, ShowMessages
from seisterm.session.context import Context


class Explanation(Table):
    """Holds a table that is read as text, together with its notes."""


@command("keys", menu="Help > Keys", targets=False, needs_traces=False)
def keys(context: Context) -> Request:
    """List the app's keys."""
    return ShowKeys()


@command("messages", menu="Help > Messages", targets=False, needs_traces=False)
def messages(context: Context) -> Request:
    """List the app's past messages and warnings."""
    return ShowMessages()


@command(
    "help",
    Parameter("command", "A command's name; all of them if left out", None),
    example="help psd",
    menu={"Help > Commands": {"command": ""}},
    targets=False,
    needs_traces=False,
)
def explain(context: Context, command: str | None) -> Table:
    """List the commands, or explain one."""
    if not command:
        return Table("Commands", ("command", "does"), [(each.name, each.help) for each in commands()])
    found = lookup(command)
    rows = [(p.name, p.help, p.limits({})) for p in found.parameters]
    notes = [f"{found.help}. {found.definition}"]
    if found.aliases:
        notes.append(f"Also: {', '.join(found.aliases)}")
    return Explanation(found.usage(), ("parameter", "meaning", "values"), rows, notes)

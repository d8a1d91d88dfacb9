"""The Help menu."""

from seisterm.commands.binding import lookup
from seisterm.commands.context import Context
from seisterm.commands.parameters import Parameter
from seisterm.commands.registry import command, commands
from seisterm.commands.reports import Request, Table


@command("keys", menu="Help > Keys", key="?", targets=False, needs_traces=False)
def keys(context: Context) -> Request:
    """List the app's keys."""
    return Request("keys")


@command("messages", menu="Help > Messages", targets=False, needs_traces=False)
def messages(context: Context) -> Request:
    """List the app's past messages and warnings."""
    return Request("messages")


@command(
    "help",
    Parameter("command", "A command's name; all of them if left out", None),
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
    aliases = [f"Also: {', '.join(found.aliases)}"] if found.aliases else []
    return Table(
        found.usage(), ("parameter", "meaning", "values"), rows, [f"{found.help}. {found.definition}", *aliases]
    )

"""The View menu's choices of how the app looks."""

from seisterm.commands.context import Context
from seisterm.commands.parameters import Parameter
from seisterm.commands.registry import command
from seisterm.commands.reports import Request


@command(
    "theme",
    Parameter("name", "dark, light, sunlight, or a theme file's name"),
    menu={f"View > Theme > {name.title()}": {"name": name} for name in ("dark", "light", "sunlight")},
    targets=False,
    needs_traces=False,
)
def theme(context: Context, name: str) -> Request:
    """Change the app's colours."""
    return Request("theme", {"name": name.lower()})

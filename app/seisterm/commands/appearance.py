"""The View menu's choices of how the app looks."""

from seisterm.commands.context import Context
from seisterm.commands.parameters import Choice, Parameter
from seisterm.commands.registry import command
from seisterm.commands.reports import Request
from seisterm.plot.terminal import GLYPH_SETS


@command(
    "theme",
    Parameter("name", "dark, light, sunlight, or a theme file's name"),
    menu={f"View > Theme > {name.title()}": {"name": name} for name in ("dark", "light", "sunlight")}
    | {"View > Theme > Your Own": {}},
    targets=False,
    needs_traces=False,
)
def theme(context: Context, name: str) -> Request:
    """Change the app's colours."""
    return Request("theme", {"name": name.lower()})


@command(
    "glyphs",
    Choice("name", "Braille is finest; block and ascii need less of the font", choices=GLYPH_SETS),
    menu={f"View > Glyphs > {label}": {"name": label.lower()} for label in ("Braille", "Block", "ASCII")},
    targets=False,
    needs_traces=False,
)
def glyphs(context: Context, name: str) -> Request:
    """Change the characters that the app draws with."""
    return Request("glyphs", {"name": name})

"""The View menu's choices of how the app looks."""

from seisterm.language.parameters import Choice, Parameter
from seisterm.language.registry import command
from seisterm.render.cells.terminal import GLYPH_CHOICES
from seisterm.results.requests import Request, SetGlyphs, SetTheme
from seisterm.session.context import Context


@command(
    "theme",
    Parameter("name", "dark, light, sunlight, or a theme file's name"),
    menu={f"View > Theme > {name.title()}": {"name": name} for name in ("dark", "light", "sunlight")}
    | {"View > Theme > Your Own": {}},
    example="theme light",
    targets=False,
    needs_traces=False,
)
def theme(context: Context, name: str) -> Request:
    """Change the app's colours."""
    return SetTheme(name.lower())


@command(
    "glyphs",
    Choice("name", "Auto asks the terminal; sixel and kitty are pixels, the others characters", choices=GLYPH_CHOICES),
    menu={
        f"View > Glyphs > {label}": {"name": label.lower()}
        for label in ("Auto", "Sixel", "Kitty", "Braille", "Block", "ASCII")
    },
    example="glyphs ascii",
    targets=False,
    needs_traces=False,
)
def glyphs(context: Context, name: str) -> Request:
    """Change the pixels or characters that the app draws with."""
    return SetGlyphs(name)

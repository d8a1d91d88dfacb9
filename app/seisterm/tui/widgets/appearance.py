"""Turns a theme, a set of glyphs and the terminal's pixels into what Textual and the widgets use."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, cast

from rich.color import Color, ColorType
from rich.style import Style as RichStyle
from textual.content import Content
from textual.dom import DOMNode
from textual.style import Style
from textual.theme import Theme as TextualTheme

from seisterm.core.text import printable
from seisterm.render.cells.canvas import Role, Span
from seisterm.render.cells.glyphs import ASCII, Glyphs
from seisterm.render.cells.themes import Theme
from seisterm.render.pixels.enquiry import Graphics

_BASIC = ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "white")
_ATTRIBUTES = ("bold", "dim", "italic", "underline", "reverse")


def _css_colour(colour: Color | None) -> str:
    if colour is None or colour.is_default:
        return "ansi_default"
    if colour.type == ColorType.STANDARD and colour.number is not None:
        is_bright, number = divmod(colour.number, len(_BASIC))
        return f"ansi_bright_{_BASIC[number]}" if is_bright else f"ansi_{_BASIC[number]}"
    return colour.get_truecolor().hex


def _css_attributes(style: RichStyle) -> str:
    return " ".join(name for name in _ATTRIBUTES if getattr(style, name)) or "none"


@dataclass(frozen=True, eq=False)
class Appearance:
    theme: Theme
    glyphs: Glyphs
    graphics: Graphics | None = None  # None unless pictures are shown in pixels.

    @property
    def has_colour_map(self) -> bool:
        return self.graphics is not None or (self.theme.has_colour_map and self.glyphs is not ASCII)

    @property
    def dots_across(self) -> int:
        """Return the number of dots across a cell in the finest picture."""
        return self.graphics.cell.width if self.graphics else self.glyphs.across

    @property
    def keys_in_words(self) -> bool:
        return self.glyphs is ASCII

    @cached_property
    def variables(self) -> dict[str, str]:
        """Return each role's ink, ground and attributes as variables of the style sheet, such as `$bar-key-ink`."""
        variables = {}
        for role in Role:
            style = self.theme.styles[role]
            name = role.name.lower().replace("_", "-")
            variables[f"{name}-ink"] = _css_colour(style.color)
            variables[f"{name}-ground"] = _css_colour(style.bgcolor)
            variables[f"{name}-attributes"] = _css_attributes(style)
        return variables

    def textual_theme(self, name: str) -> TextualTheme:
        """Return an ANSI theme, for which Textual mixes no shades: the terminal may have 16 colours, or none."""
        own = self.variables
        return TextualTheme(
            name,
            primary=own["accent-ink"],
            warning=own["warning-ink"],
            error=own["error-ink"],
            success=own["good-ink"],
            foreground=own["text-ink"],
            background=own["text-ground"],
            surface=own["text-ground"],
            panel=own["bar-ground"],
            ansi=True,
            variables=own | {"ansi-background": own["text-ground"], "ansi-foreground": own["text-ink"]},
        )

    @cached_property
    def _styles(self) -> dict[Role, Style]:
        return {role: Style.from_rich_style(self.theme.styles[role]) for role in Role}

    def content(self, lines: Iterable[Sequence[Span]]) -> Content:
        """Return the lines as Textual's content. Nothing in them is read as markup or as a control code."""
        rows = (Content.assemble(*((printable(text), self._styles[role]) for text, role in line)) for line in lines)
        return Content("\n").join(rows)


class _HasAppearance(Protocol):
    appearance: Appearance


def appearance_of(node: DOMNode) -> Appearance:
    return cast(_HasAppearance, node.app).appearance

"""Reads themes, which are TOML files that give each role a style."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.color import ColorSystem
from rich.errors import StyleSyntaxError
from rich.style import Style

from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt, listed, suggestion
from seisterm.io.files.text import read_small
from seisterm.render.cells.canvas import MARKED, Role
from seisterm.render.cells.heat import heat_style
from seisterm.runtime.paths import SETTINGS_FILE, bundled, config_folder

VERSION = 1
DEFAULT = "dark"
_ROLES = [*(role.name.lower() for role in Role), "marked"]
# Without colour, these keep what matters apart.
_ATTRIBUTES = {
    **dict.fromkeys(("strong", "accent", "error", "warning", "pick", "mark", "bar_key"), "bold"),
    **dict.fromkeys(("chosen", "caret"), "reverse"),
    **dict.fromkeys(("field", "placeholder"), "underline"),
}
# An attribute that nothing else uses, by which the driver knows these cells among all that Textual has drawn.


class _Styles(dict[int, Style]):
    def __missing__(self, role: int) -> Style:
        """Make a style when it is first needed, since the colour map has too many to make for every theme."""
        self[role] = self[Role.TEXT] + heat_style(role)
        return self[role]


@dataclass(frozen=True, eq=False)
class Theme:
    name: str
    styles: dict[int, Style]
    colours: int
    problems: tuple[str, ...] = ()

    @property
    def has_colour_map(self) -> bool:
        return self.colours >= 256

    def sequence(self, role: int) -> str:
        """Return the escape sequence that switches a terminal to the role's style, from any other."""
        style = self.styles[role]
        system = ColorSystem.STANDARD if self.colours == 16 else ColorSystem.EIGHT_BIT
        flags = {"1": style.bold, "2": style.dim, "3": style.italic, "4": style.underline, "7": style.reverse}
        codes = ["0", *(code for code, is_set in flags.items() if is_set)]
        for colour, foreground in ((style.color, True), (style.bgcolor, False)):
            codes += colour.downgrade(system).get_ansi_codes(foreground) if colour else ()
        return f"\x1b[{';'.join(codes)}m"


def theme_files() -> dict[str, Path]:
    """Return each theme's file by its name. A user's own replaces a bundled one of that name."""
    folders = bundled("themes"), config_folder(), config_folder() / "themes"
    return {
        path.stem.lower(): path
        for folder in folders
        for path in sorted(folder.glob("*.toml"))
        if path.name != SETTINGS_FILE
    }


def load_theme(name: str, colours: int = 256) -> Theme:
    """Read a theme for a terminal of so many colours: 256 for that or more, 16, or 0."""
    files = theme_files()
    if name not in files:
        raise SeistermError(f"there is no theme {excerpt(name)}; there are {listed(files, 'and')}")
    if not colours:
        return _theme(name, _ATTRIBUTES, colours, [])
    document = _document(files[name])
    section = "basic" if colours == 16 else "styles"
    problems = []
    base = bundled("themes") / f"{document.get('base', DEFAULT)}.toml"
    if not base.is_file():
        problems.append(f"{files[name]}: base is skipped: it is dark, light or sunlight")
        base = bundled("themes") / f"{DEFAULT}.toml"
    entries = _document(base)[section]
    own = document.get(section, {})
    for role, style in own.items() if isinstance(own, dict) else ((section, own),):
        try:
            if role not in _ROLES or not isinstance(style, str):
                raise SeistermError(f"not a role with a style in quotes{suggestion(role, _ROLES)}")
            Style.parse(style)
            entries[role] = style
        except (SeistermError, StyleSyntaxError) as error:
            problems.append(f"{files[name]}: {role} is skipped: {error}")
    return _theme(name, entries, colours, problems)


def _document(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_small(path, "theme"))
    except (ValueError, OSError) as error:
        raise SeistermError(f"{path}: not a theme: {error}") from None


def _theme(name: str, entries: dict[str, str], colours: int, problems: list[str]) -> Theme:
    parsed = {role: Style.parse(entries.get(role, "none")) for role in _ROLES}
    styles = {int(role): parsed["text"] + parsed[role.name.lower()] for role in Role}
    styles |= {role | MARKED: style + parsed["marked"] for role, style in styles.items()}
    return Theme(name, _Styles(styles), colours, tuple(problems))


def plain_theme(colours: int) -> Theme:
    """Return a theme for printing into a terminal whose background is unknown."""
    curves = {f"curve_{number}": colour for number, colour in enumerate(("cyan", "yellow", "green", "magenta"), 1)}
    others = {"trace": "cyan", "gap": "red", "pick": "magenta", "error": "bold red"}
    return _theme("plain", _ATTRIBUTES | curves | others, colours, [])

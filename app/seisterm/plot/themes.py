"""Themes are TOML files that give each role a style."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from rich.errors import StyleSyntaxError
from rich.style import Style

from seisterm.core.errors import SeistermError
from seisterm.core.places import bundled
from seisterm.core.text import excerpt, listed, suggestion
from seisterm.plot.canvas import MARKED, Role

VERSION = 1
DEFAULT = "dark"
_ROLES = [role.name.lower() for role in Role]
# Without colour, these keep what matters apart.
_ATTRIBUTES = {
    **dict.fromkeys(("strong", "accent", "error", "warning", "pick", "mark"), "bold"),
    **dict.fromkeys(("chosen", "caret"), "reverse"),
    "bar_key": "bold",
    "field": "underline",
    "placeholder": "underline",
}


@dataclass(frozen=True)
class Theme:
    name: str
    styles: dict[int, Style]
    problems: tuple[str, ...] = ()


def theme_files() -> dict[str, Path]:
    return {path.stem.lower(): path for path in sorted(bundled("themes").glob("*.toml"))}


def load_theme(name: str, colours: int = 256) -> Theme:
    """`colours` is how many the terminal has: 256 for that or more, 16, or 0."""
    files = theme_files()
    if name not in files:
        raise SeistermError(f"there is no theme {excerpt(name)}; there are {listed(files, 'and')}")
    return _theme(name, *(_entries(files[name], colours) if colours else (_ATTRIBUTES, [])))


def _theme(name: str, entries: dict[str, str], problems: list[str]) -> Theme:
    parsed = {role: Style.parse(entries.get(role, "none")) for role in (*_ROLES, "marked")}
    styles = {int(role): parsed["text"] + parsed[role.name.lower()] for role in Role}
    return Theme(
        name, styles | {role | MARKED: style + parsed["marked"] for role, style in styles.items()}, tuple(problems)
    )


def _entries(path: Path, colours: int) -> tuple[dict[str, str], list[str]]:
    """The good entries, and what is wrong with the others."""
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    entries, problems = {}, []
    for role, style in document["basic" if colours == 16 else "styles"].items():
        try:
            if role not in (*_ROLES, "marked"):
                raise SeistermError(f"unknown role{suggestion(role, _ROLES)}")
            Style.parse(style)
            entries[role] = style
        except (SeistermError, StyleSyntaxError) as error:
            problems.append(f"{path}: {role} is skipped: {error}")
    return entries, problems


def plain_theme() -> Theme:
    """For printing into a terminal whose background is unknown."""
    curves = {f"curve_{number}": colour for number, colour in enumerate(("cyan", "yellow", "green", "magenta"), 1)}
    return _theme(
        "plain", _ATTRIBUTES | curves | {"trace": "cyan", "gap": "red", "pick": "magenta", "error": "bold red"}, []
    )

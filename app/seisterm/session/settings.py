"""The settings file. A bad entry is named and skipped."""

import json
import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seisterm.core.errors import SeistermError, explain
from seisterm.core.text import suggestion
from seisterm.io.files.text import read_small
from seisterm.runtime import atomic
from seisterm.runtime.paths import SETTINGS_FILE, config_folder

VERSION = 1
_KEY = re.compile(
    r"\S|ctrl\+[a-z]|f[1-9]|f1[0-2]|space|enter|tab|escape|backspace|delete|insert|home|end|pageup|pagedown|(ctrl\+|shift\+)?(left|right|up|down)"
)
_TABLE = re.compile(r"\s*\[")
_THEME = re.compile(r"""\s*["']?theme["']?\s*=\s*("(\\.|[^"\\])*"|'[^']*'|[^#]*)""")
_ENTRIES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "version": (lambda value: value == VERSION, f"this Seisterm knows version {VERSION}"),
    "theme": (lambda value: isinstance(value, str), "it is a name in quotes"),
    "glyphs": (
        lambda value: value in ("auto", "sixel", "kitty", "braille", "block", "ascii"),
        'it is "auto", "sixel", "kitty", "braille", "block" or "ascii"',
    ),
    "mouse": (lambda value: isinstance(value, bool), "it is true or false"),
    "keys": (lambda value: isinstance(value, dict), "it is a table, [keys]"),
}


def settings_path() -> Path:
    return config_folder() / SETTINGS_FILE


@dataclass
class Settings:
    theme: str | None = None
    glyphs: str = "auto"
    mouse: bool = True
    keys: dict[str, tuple[str, ...]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def skip(self, entry: str, reason: str) -> None:
        self.problems.append(f"{settings_path()}: {entry} is skipped: {reason}")


def _document(text: str, settings: Settings) -> dict[str, Any]:
    """A line that is not TOML costs only itself."""
    lines = text.split("\n")
    for _ in range(20):
        try:
            return tomllib.loads("\n".join([*lines, ""]))
        except tomllib.TOMLDecodeError as error:
            if not (place := re.search(r" \(at line (\d+)", str(error))) or int(place[1]) > len(lines):
                break
            settings.skip(f"line {place[1]}", str(error)[: place.start()].lower())
            lines[int(place[1]) - 1] = ""
    settings.skip("the file", "it is not TOML")
    return {}


def load() -> Settings:
    settings = Settings()
    try:
        document = _document(read_small(settings_path(), "settings file"), settings) if settings_path().exists() else {}
    except (SeistermError, OSError) as error:
        return Settings(problems=[explain(error)])
    for name, value in document.items():
        if name not in _ENTRIES:
            settings.skip(name, f"there is no such setting{suggestion(name, _ENTRIES)}")
        elif not _ENTRIES[name][0](value):
            settings.skip(name, _ENTRIES[name][1])
        elif name == "keys":
            for action, given in value.items():
                keys = given if isinstance(given, list) else [given]
                if all(isinstance(key, str) and _KEY.fullmatch(key) for key in keys):
                    settings.keys[action] = tuple(keys)
                else:
                    settings.skip(f"keys.{action}", 'a key is written as "x", "ctrl+x", "f5" or "pageup"')
        elif name != "version":
            setattr(settings, name, value)
    return settings


def remember_theme(name: str) -> None:
    """Changes that one line of the file, and leaves the user's other lines and comments as they are."""
    path = settings_path()
    text = read_small(path, "settings file") if path.exists() else f"version = {VERSION}\n"
    lines = text.removesuffix("\n").split("\n")
    first_table = next((number for number, line in enumerate(lines) if _TABLE.match(line)), len(lines))
    entry = f"theme = {json.dumps(name, ensure_ascii=False)}"
    for number, line in enumerate(lines[:first_table]):
        if old := _THEME.match(line):
            lines[number] = entry + line[old.end() :]
            break
    else:
        lines.insert(0, entry)
    path.parent.mkdir(parents=True, exist_ok=True)
    atomic.write_text(path, "\n".join([*lines, ""]), overwrite=True)

"""Reads the settings file. A bad entry is named and skipped."""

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
    r"\S|ctrl\+[a-z]|f[1-9]|f1[0-2]|space|enter|tab|escape|backspace|delete|insert|home|end|pageup|pagedown|"
    r"shift\+tab|(ctrl\+|shift\+)?(left|right|up|down)"
)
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


def load() -> Settings:
    """Return the user's settings, with a problem named for each entry that is not used."""
    path = settings_path()
    try:
        document = tomllib.loads(read_small(path, "settings file")) if path.exists() else {}
    except tomllib.TOMLDecodeError as error:
        return Settings(problems=[f"{path} is not used, since it is not TOML: {error}"])
    except (SeistermError, OSError) as error:
        return Settings(problems=[explain(error)])
    settings = Settings()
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
    """Set the theme in the file, and leave the user's other lines and comments as they are."""
    import tomlkit

    path = settings_path()
    text = read_small(path, "settings file") if path.exists() else f"version = {VERSION}\n"
    try:
        document = tomlkit.parse(text)
    except tomlkit.exceptions.TOMLKitError as error:
        raise SeistermError(f"{path} is not TOML: {error}") from None
    document["theme"] = name
    path.parent.mkdir(parents=True, exist_ok=True)
    atomic.write_text(path, document.as_string(), overwrite=True)

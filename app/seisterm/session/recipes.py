"""Writes and reads recipes, which are the history as a file of commands."""

import os
import re
from itertools import islice
from pathlib import Path

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import excerpt, printable
from seisterm.io.files.text import read_small
from seisterm.io.metadata import saved_sensors
from seisterm.language.statements import read_statement, spell
from seisterm.language.syntax import statements
from seisterm.results.basis import FileNames
from seisterm.runtime.paths import config_folder
from seisterm.session.history import History

VERSION = 2
_HEADER = re.compile(r"\s*#\s*seisterm recipe (\d{1,6})\b", re.IGNORECASE)
# What these names stood for in version 1.
_MODELS_MEANT = {"sts-2": "STS-2-gen3", "le-3dlite": "LE-3Dlite-MkII"}
_USUAL_TAPER = "0.025"
SUFFIX = ".recipe"
_MOST_FILES = 2000
_NAME = re.compile(r"\w[\w .,+-]{0,59}")  # Every system's files can be named so.


def user_folder() -> Path:
    return config_folder() / "recipes"


def user_recipes() -> dict[str, Path]:
    """Return the recipes in the user's folder by their names, in alphabetical order. None of them is read."""
    try:
        with os.scandir(user_folder()) as found:
            paths = [Path(entry) for entry in islice(found, _MOST_FILES) if entry.name.endswith(SUFFIX)]
    except OSError:
        return {}
    # A link that leads nowhere, or may not be followed, costs no other recipe its place.
    files = [path for path in paths if os.path.isfile(path) and not path.name.startswith(".")]  # noqa: PTH113
    return {path.stem: path for path in sorted(files, key=lambda path: (path.stem.lower(), path.stem))}


def user_recipe_path(name: str) -> Path:
    """Return where the user's recipe of that name is saved, or refuse a name that a file cannot have."""
    name = name.removesuffix(SUFFIX)
    if not _NAME.fullmatch(name):
        raise ParameterError("name", f"{excerpt(name)} cannot name a recipe; use up to 60 letters, digits and dashes")
    return user_folder() / f"{name}{SUFFIX}"


def from_version_1(line: str) -> str:
    """Return a statement of version 1 as it is spelled today, so that it does what it did.

    A line that Seisterm wrote ends with its traces, and has every default spelled out.
    """
    try:
        command, texts = read_statement(line)
    except SeistermError:  # Running it will say what is wrong.
        return line
    changed = dict(texts)
    if command.name in ("butterworth", "bessel", "fir") and "on" in texts and texts.keys() & {"order", "compensate"}:
        changed.setdefault("start", "rest")
    elif command.name == "trigger":
        changed.setdefault("filter", "none")
    elif command.name == "correct" and "on" in texts and texts.get("taper") == _USUAL_TAPER:
        del changed["taper"]
    elif command.name in ("sensor", "export-sensor") and texts.get("name", "").lower() in _MODELS_MEANT:
        saved = {named.name.lower() for named in saved_sensors.listing()[0]}
        if texts["name"].lower() not in saved:
            changed["name"] = _MODELS_MEANT[texts["name"].lower()]
    return line if changed == texts else spell(command, changed)


def _migrated(script: str) -> str:
    """Return a recipe of version 1 as one of today, with each statement still on its line."""
    lines = re.split(r"\r\n|\r|\n", script)
    for number, line in enumerate(lines):
        if found := statements(line, lenient=True):
            lines[number] = "; ".join(from_version_1(statement.text) for statement in found)
    return "\n".join(lines)


def as_recipe(lines: list[str], comments: list[str]) -> str:
    return "\n".join([f"# seisterm recipe {VERSION}", *(f"# {printable(comment)}" for comment in comments), *lines, ""])


def from_history(history: History) -> str:
    """Return the recipe of the steps that are done. It names its inputs without their folders, to be handed on."""
    inputs = list(map(Path, history.inputs))
    names = FileNames((), inputs)
    return as_recipe(history.lines, [f"made on {names.name(path)}" for path in inputs])


def load(path: Path) -> str:
    """Return the recipe's commands. One that was written by hand needs no header, and is then of this version."""
    text = read_small(path, "recipe", signature=b"# seisterm recipe ")
    if (header := _HEADER.match(text)) and int(header[1]) > VERSION:
        raise SeistermError(
            f"{path} is a version {header[1]} recipe; this Seisterm reads up to {VERSION}, so upgrade it"
        )
    return _migrated(text) if header and int(header[1]) == 1 else text

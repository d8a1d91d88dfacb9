"""What the first picture shows of the commands: their keys, and the titles of the menus.

Importing every command takes an eighth of the launch, so this is cached for as long as their modules stay the same.
"""

import json
from functools import cache as once
from pathlib import Path
from typing import NamedTuple

import seisterm
from seisterm.language.registry import commands, menu_entries
from seisterm.runtime import cache


class CommandKey(NamedTuple):
    name: str
    key: str
    help: str
    needs_traces: bool


class Declared(NamedTuple):
    keys: list[CommandKey]
    menu_titles: list[str]


def _from_the_registry() -> Declared:
    keys = [CommandKey(each.name, each.key, each.help, each.needs_traces) for each in commands() if each.key]
    return Declared(keys, list(dict.fromkeys(entry.path[0] for entry in menu_entries())))


def _state_of_the_modules() -> list[tuple[str, int, int]]:
    statuses = ((path, path.stat()) for path in (Path(seisterm.__file__).parent / "commands").rglob("*.py"))
    return sorted((str(path), status.st_size, status.st_mtime_ns) for path, status in statuses)


@once
def declared() -> Declared:
    place = cache.place_of("keys", (seisterm.__version__, _state_of_the_modules()))
    if parts := cache.read_parts(place, 1):
        keys, titles = json.loads(parts[0])
        return Declared([CommandKey(*each) for each in keys], titles)
    found = _from_the_registry()
    cache.write_parts(place, [json.dumps(found).encode()])
    return found

"""Splits text into statements and words.

Backslashes are ordinary, so that Windows paths need no care. Only in $"…" do they escape, as in JSON, which lets a line
hold a name with a control character.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt

_QUOTED = r""""(?:[^"\n]|"")*"|'(?:[^'\n]|'')*'"""
_ESCAPED = r'\$"(?:[^"\\]|\\["\\bfnrt]|\\u[0-9a-fA-F]{4})*"'
_WORD = re.compile(
    rf"""(?:(?P<key>[A-Za-z][\w-]*)=)?(?:(?P<escaped>{_ESCAPED})|(?P<quoted>{_QUOTED})|(?P<bare>[^\s;]*))"""
)
NAME = "{name}"
input_name: ContextVar[str | None] = ContextVar("input_name", default=None)  # What NAME in a path stands for.


class Word(NamedTuple):
    key: str | None
    value: str
    start: int
    end: int


class Statement(NamedTuple):
    text: str
    line: int


def _scan(line: str, lenient: bool) -> Iterator[Word | None]:
    """Yield the line's words up to a comment, and None for each semicolon."""
    position = 0
    while position < len(line):
        if line[position] == ";":
            yield None
        if line[position].isspace() or line[position] == ";":
            position += 1
            continue
        if line[position] == "#":
            return
        match = _WORD.match(line, position)
        assert match is not None
        value = match["bare"]
        end = match.end()
        if escaped := match["escaped"]:
            value = json.loads(escaped[1:], strict=False)
        elif quoted := match["quoted"]:
            value = quoted[1:-1].replace(quoted[0] * 2, quoted[0])
        elif value.startswith(("'", '"')):
            if not lenient:
                raise SeistermError(f"the quote in {excerpt(line[position:])} is never closed")
            value = line[match.start("bare") + 1 :]
            end = len(line)
        yield Word(match["key"] and match["key"].lower(), value, position, end)
        position = end


def words(statement: str, lenient: bool = False) -> list[Word]:
    """Return the statement's words. `lenient` accepts an open quote, as in a line that is still being typed."""
    return [word for word in _scan(statement, lenient) if word]


def statements(script: str, lenient: bool = False) -> list[Statement]:
    found = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", script), 1):
        pending: list[Word] = []
        for word in [*_scan(line, lenient), None]:
            if word:
                pending.append(word)
            elif pending:
                found.append(Statement(line[pending[0].start : pending[-1].end], number))
                pending = []
    return found


def quote(value: str) -> str:
    """Return the value as one word, in quotes if it needs them."""
    if not value.isprintable():
        return "$" + json.dumps(value)
    if value and not re.search(r"""[\s;]|^[#'"]|^\$"|^[A-Za-z][\w-]*=""", value):
        return value
    return '"' + value.replace('"', '""') + '"'


def with_input_name(text: str) -> str:
    return text.replace(NAME, input_name.get() or NAME)


def input_name_of(path: Path) -> str:
    """Return what NAME stands for. It is never a name such as "..", which would lead out of the folder meant."""
    named = Path(os.path.abspath(path))  # noqa: PTH100 (Links are not followed.)
    return named.stem if named.stem.strip(". ") else named.name

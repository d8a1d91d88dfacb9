"""The ways to name traces: a letter, a range of letters, a code, or a pattern."""

import re

from seisterm.core.errors import SeistermError
from seisterm.core.patterns import codes_of, id_matches
from seisterm.core.text import excerpt, some_of
from seisterm.language.scope import Scope

_WILDCARD = re.compile(r"[*?[.]")
_LETTERS = re.compile(r"\s*([A-Za-z]{0,3})\s*(?:-\s*([A-Za-z]{0,3})\s*)?")


def letters_matching(pattern: str, scope: Scope) -> list[str]:
    """A station's code alone names all of its channels."""
    return [
        name
        for name, trace in scope.by_letter.items()
        if id_matches(trace.id, pattern) or id_matches(codes_of(trace.id)[1], pattern)
    ]


def _range(first: str, last: str, scope: Scope) -> list[str]:
    if first == last:
        return [scope.letter_of(scope.find(first))]
    names = list(scope.by_letter)
    low, high = sorted(names.index(scope.letter_of(scope.find(end))) for end in (first, last))
    return names[low : high + 1]


def letters_named(text: str, scope: Scope) -> list[str]:
    """At least one. A letter wins over a code that is spelled like it."""
    ends = [end for end in match.groups() if end is not None] if (match := _LETTERS.fullmatch(text)) else []
    if ends and all(end.upper() in scope.by_letter for end in ends):
        return _range(ends[0], ends[-1], scope)
    if text and (found := letters_matching(text, scope)):
        return found
    if not scope.by_letter or (ends and all(len(end) < 3 for end in ends)):
        return _range(ends[0] if ends else text, ends[-1] if ends else text, scope)  # It says what is wrong.
    ids = list(dict.fromkeys(trace.id for trace in scope.by_letter.values()))
    lack = "no trace matches" if _WILDCARD.search(text) else "there is no trace"
    raise SeistermError(f"{lack} {excerpt(text)}; there are {some_of(ids, 4)}")

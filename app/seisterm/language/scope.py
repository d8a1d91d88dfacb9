"""Finds what the words of a command refer to: traces by letter, code or pattern, and picks by name."""

import re
from collections.abc import Mapping, Sequence
from typing import Protocol

from seisterm.core.channel_codes import codes_of, id_matches
from seisterm.core.errors import SeistermError
from seisterm.core.picks import Pick, between
from seisterm.core.text import excerpt, some_of
from seisterm.core.time import Interval
from seisterm.core.trace import Trace

_WILDCARD = re.compile(r"[*?[.]")
_LETTERS = re.compile(r"\s*([A-Za-z]{0,3})\s*(?:-\s*([A-Za-z]{0,3})\s*)?")


class Scope(Protocol):
    """Gives the open traces, by letter, and the time that they span. The workspace is one."""

    @property
    def by_letter(self) -> Mapping[str, Trace]: ...

    @property
    def start(self) -> int: ...

    @property
    def end(self) -> int: ...

    def letter_of(self, trace: Trace) -> str: ...

    def sisters_of(self, trace: Trace) -> Sequence[Trace]: ...

    def find(self, name: str) -> Trace: ...


def letters_matching(pattern: str, scope: Scope) -> list[str]:
    """Return the letters of the traces whose ids match. A station's code alone names all of its channels."""
    by_id = [
        name
        for name, trace in scope.by_letter.items()
        if id_matches(trace.id, pattern) or id_matches(codes_of(trace.id)[1], pattern)
    ]
    aliases = ((name, trace.legend.alias) for name, trace in scope.by_letter.items())
    return by_id or [name for name, alias in aliases if alias and id_matches(alias, pattern)]


def lasting_name(letter: str, traces: Mapping[str, Trace]) -> str:
    """Return a name for that trace which holds whatever else is open: its id, or its letter if the id will not do."""
    own = traces[letter].id
    is_alone = [name for name, trace in traces.items() if id_matches(trace.id, own)] == [letter]
    return own if is_alone and "." in own and "," not in own else letter


def _letters_between(first: str, last: str, scope: Scope) -> list[str]:
    if first == last:
        return [scope.letter_of(scope.find(first))]
    names = list(scope.by_letter)
    low, high = sorted(names.index(scope.letter_of(scope.find(end))) for end in (first, last))
    return names[low : high + 1]


def letters_named(text: str, scope: Scope) -> list[str]:
    """Return at least one letter for a letter, range, code or pattern. A letter wins over a code spelled like it."""
    match = _LETTERS.fullmatch(text)
    ends = [end for end in match.groups() if end is not None] if match else []
    if ends and all(end.upper() in scope.by_letter for end in ends):
        return _letters_between(ends[0], ends[-1], scope)
    if text and (found := letters_matching(text, scope)):
        return found
    if not scope.by_letter or (ends and all(len(end) < 3 for end in ends)):
        ends = ends or [text]
        return _letters_between(ends[0], ends[-1], scope)  # Its error says what is wrong.
    ids = list(dict.fromkeys(trace.id for trace in scope.by_letter.values()))
    lack = "no trace matches" if _WILDCARD.search(text) else "there is no trace"
    raise SeistermError(f"{lack} {excerpt(text)}; there are {some_of(ids, 4)}")


def _own_picks(trace: Trace, name: str, within: Interval | None) -> list[Pick]:
    picks = trace.picks_named(name)
    return list(picks if within is None else between(picks, within[0], within[1] + 1))


def picks_meant(scope: Scope, trace: Trace, name: str, within: Interval | None) -> list[Pick]:
    """Return the trace's picks of that name in order of time, or else those of the first sister component with any."""
    if trace.time_reversed:
        return []
    found = (_own_picks(each, name, within) for each in (trace, *scope.sisters_of(trace)))
    return next(filter(None, found), [])

"""Holds what running commands leaves: the new state, and what there is to say and show."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from seisterm.core.errors import warnings_before
from seisterm.core.names import as_one, cause_of, merged
from seisterm.results.reports import Report
from seisterm.results.requests import Quit, Request
from seisterm.session.history import State

_MOST_NOTES = 12


class Message(NamedTuple):
    text: str
    warning: bool = False


def messages_of(warnings: Iterable[str], notes: Iterable[str]) -> list[Message]:
    """Return a warning for each cause, and then the first few notes, since a folder may give many."""
    told = merged(notes)
    if len(told) > _MOST_NOTES + 1:
        told[_MOST_NOTES:] = [f"{len(told) - _MOST_NOTES:,} more notes are left out"]
    return [*(Message(text, warning=True) for text in merged(warnings)), *map(Message, told)]


def one_for_each_cause(messages: Sequence[Message]) -> list[Message]:
    """Return the messages in their order, with those of one cause as one in the first one's place."""
    by_cause: dict[tuple[bool, object], list[str]] = {}
    for text, is_warning in messages:
        by_cause.setdefault((is_warning, cause_of(text)), []).append(text)
    return [Message(as_one(texts), is_warning) for (is_warning, _), texts in by_cause.items()]


def warnings_among(messages: Iterable[Message]) -> list[str]:
    """Return the warnings' texts, with one for each cause."""
    return merged(message.text for message in messages if message.warning)


@dataclass(frozen=True)
class Outcome:
    state: State
    messages: list[Message] = field(default_factory=list)
    # Each of these comes with the line that made it.
    reports: list[tuple[str, Report]] = field(default_factory=list)
    requests: list[tuple[str, Request]] = field(default_factory=list)

    @property
    def quits(self) -> bool:
        return any(isinstance(request, Quit) for _, request in self.requests)

    def then(self, later: Outcome) -> Outcome:
        return Outcome(
            later.state,
            self.messages + later.messages,
            self.reports + later.reports,
            self.requests + later.requests,
        )


@contextmanager
def warnings_kept(messages: Sequence[Message]) -> Iterator[None]:
    """Let an error inside carry the warnings among these messages, as notes, before any that it has."""
    try:
        yield
    except Exception as error:
        earlier = warnings_among(messages)
        if earlier:
            error.__notes__ = list(dict.fromkeys([*earlier, *warnings_before(error)]))
        raise

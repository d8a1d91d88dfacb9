"""Holds what running commands leaves: the new state, and what there is to say and show."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from seisterm.core.errors import warnings_before
from seisterm.results.reports import Report
from seisterm.results.requests import Quit, Request
from seisterm.session.history import State

_MOST_NOTES = 12


class Message(NamedTuple):
    text: str
    warning: bool = False


def messages_of(warnings: Iterable[str], notes: Iterable[str]) -> list[Message]:
    """Return the warnings, and then the first few notes, since a folder may give one for each of its files."""
    told = list(dict.fromkeys(notes))
    if len(told) > _MOST_NOTES + 1:
        told[_MOST_NOTES:] = [f"{len(told) - _MOST_NOTES:,} more notes are left out"]
    return [*(Message(text, warning=True) for text in warnings), *map(Message, told)]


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
        earlier = [message.text for message in messages if message.warning]
        if earlier:
            error.__notes__ = list(dict.fromkeys([*earlier, *warnings_before(error)]))
        raise

"""What the words of a command can refer to."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from seisterm.core.trace import Trace


class Scope(Protocol):
    """The open traces, by letter, and the time that they span. The workspace is one."""

    @property
    def by_letter(self) -> Mapping[str, Trace]: ...

    @property
    def start(self) -> int: ...

    @property
    def end(self) -> int: ...

    def letter_of(self, trace: Trace) -> str: ...

    def sisters_of(self, trace: Trace) -> Sequence[Trace]: ...

    def find(self, name: str) -> Trace: ...

"""What a picture of a trace is drawn from: memory, or an archive."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from seisterm.core.trace import Trace
from seisterm.render import archive_source
from seisterm.render.archive_source import ArchiveSource
from seisterm.render.envelope import extreme_indices, limits_in
from seisterm.render.outline import Outline, outline
from seisterm.session.view import View
from seisterm.session.workspace import Workspace


class Source(Protocol):
    """Times are the trace's own. Only `fetch` and `extreme_times` may be slow; the others give what is at hand."""

    @property
    def revision(self) -> object:
        """It changes whenever more is at hand."""

    def has(self, start: int, end: int, columns: int) -> bool:
        """Whether that outline is at hand in full detail."""

    def fetch(self, start: int, end: int, columns: int) -> None: ...

    def outline(self, start: int, end: int, columns: int) -> Outline: ...

    def limits(self, start: int, end: int) -> tuple[float, float] | None:
        """For a scale. They may take in a few samples beyond the ends."""

    def samples(self, start: int, end: int) -> Trace | None:
        """A trace in memory that holds them, and perhaps more."""

    def extreme_times(self, start: int, end: int) -> tuple[int, int]:
        """Of the least and the greatest sample. There must be one."""


class MemorySource(NamedTuple):
    trace: Trace

    @property
    def revision(self) -> object:
        return None

    def has(self, start: int, end: int, columns: int) -> bool:
        return True

    def fetch(self, start: int, end: int, columns: int) -> None:
        pass

    def outline(self, start: int, end: int, columns: int) -> Outline:
        return outline(self.trace, start, end, columns)

    def limits(self, start: int, end: int) -> tuple[float, float] | None:
        return limits_in(self.trace, start, end)

    def samples(self, start: int, end: int) -> Trace | None:
        return self.trace

    def extreme_times(self, start: int, end: int) -> tuple[int, int]:
        least, greatest = map(self.trace.time_of, extreme_indices(self.trace, start, end))
        return least, greatest


def source_of(trace: Trace) -> Source:
    return ArchiveSource(trace) if trace.stored else MemorySource(trace)


class Wish(NamedTuple):
    trace: Trace
    start: int
    end: int
    columns: int


def lacking(workspace: Workspace, view: View, traces: Iterable[Trace], columns: int) -> list[Wish]:
    """What is yet to be fetched for a picture of the view."""
    start, end = view.shown(workspace)
    wishes = []
    for trace in traces:
        if trace.stored and (zero := view.zero(workspace, trace)) is not None:
            wishes.append(Wish(trace, start + zero, end + zero, columns))
    return [wish for wish in wishes if not source_of(wish.trace).has(wish.start, wish.end, columns)]


def fetch_all(wishes: Sequence[Wish]) -> None:
    """The files' overviews come first and in order of time, so that all traces fill in together."""
    archive_source.make_overviews([(ArchiveSource(wish.trace), wish.start, wish.end, wish.columns) for wish in wishes])
    for wish in wishes:
        source_of(wish.trace).fetch(wish.start, wish.end, wish.columns)

"""Which pick a name means."""

from seisterm.core.events import Interval
from seisterm.core.picks import Pick, between
from seisterm.core.trace import Trace
from seisterm.language.scope import Scope


def _own(trace: Trace, name: str, within: Interval | None) -> list[Pick]:
    picks = trace.picks_named(name)
    return list(picks if within is None else between(picks, within[0], within[1] + 1))


def picks_meant(scope: Scope, trace: Trace, name: str, within: Interval | None) -> list[Pick]:
    """In order of time: the trace's own, or else those of the first sister component that has any."""
    if trace.time_reversed:
        return []
    found = (_own(each, name, within) for each in (trace, *scope.sisters_of(trace)))
    return next(filter(None, found), [])

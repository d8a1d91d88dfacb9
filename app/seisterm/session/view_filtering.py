"""Runs the view filter on the traces in view."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core.spelling import narrowing
from seisterm.core.trace import Trace
from seisterm.dsp.filters import Filtered, ViewFilter, filtered_span, needed_span
from seisterm.runtime import memory
from seisterm.runtime.jobs import tracked
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

_COST_OF_A_SEGMENT = 10_000  # In samples that take as long.


class Wanted(NamedTuple):
    trace: Trace
    span: slice
    band: ViewFilter

    @property
    def cost(self) -> int:
        """Return the work of filtering it, in samples."""
        needed = needed_span(*self)
        first, last = np.searchsorted(self.trace.offsets, [needed.start, needed.stop]).tolist()
        passes = 2 if self.band.zerophase else 1
        return int(needed.stop - needed.start + _COST_OF_A_SEGMENT * (last - first)) * passes

    def has_same_samples(self, trace: Trace) -> bool:
        """Return whether the trace has these very samples, as it has after a pick made a new trace of them."""
        return self.trace.samples is trace.samples and self.trace.starts is trace.starts

    def covers(self, other: "Wanted") -> bool:
        is_inside = self.span.start <= other.span.start and other.span.stop <= self.span.stop
        return is_inside and self.band == other.band and self.has_same_samples(other.trace)


def wanted_in_view(workspace: Workspace, view: View, traces: Iterable[Trace]) -> list[Wanted]:
    """Return the spans to filter, with a sample beyond each edge to draw to. Too much of an archive is left raw."""
    start, end = view.shown(workspace)
    wanted = []
    for trace in traces:
        band = view.active_filter and view.active_filter.at_rate(trace.rate)
        zero = view.zero(workspace, trace)
        if band and zero is not None:
            span = trace.span(start + zero, end + zero)
            wanted.append(Wanted(trace, slice(max(span.start - 1, 0), min(span.stop + 1, len(trace.samples))), band))
    stored = [(each.cost, each.trace.stored.store.most_samples) for each in wanted if each.trace.stored]
    if stored and sum(cost for cost, _ in stored) > stored[0][1]:
        return [each for each in wanted if not each.trace.stored]
    return wanted


def filter_all(wanted: Sequence[Wanted]) -> dict[int, Filtered]:
    """Return the filtered spans by their traces' keys."""
    memory.require(sum(each.cost for each in wanted), f"{narrowing()}, or switch the view filter off", bytes_each=12)
    with np.errstate(all="ignore"):
        return {each.trace.key: filtered_span(*each) for each in tracked(wanted)}


def filtered_in_view(workspace: Workspace, view: View) -> dict[int, Filtered]:
    return filter_all(wanted_in_view(workspace, view, view.rows(workspace)))

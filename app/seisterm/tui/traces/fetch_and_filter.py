"""Keeps the picture up with the view: reads what an archive lacks, and runs the view filter."""

from collections.abc import Sequence
from functools import partial

from seisterm.core.trace import Trace
from seisterm.dsp import section_kernel
from seisterm.dsp.filters import Filtered
from seisterm.io.archive.stored_file import reading_warnings
from seisterm.io.archive.stored_traces import archive_of
from seisterm.render import archive_source, envelope
from seisterm.render.sources import OutlineRequest, fetch_all, missing_outlines, source_of
from seisterm.session.archives import archives_in
from seisterm.session.view import View
from seisterm.session.view_filtering import Wanted, filter_all, wanted_in_view
from seisterm.session.workspace import Workspace
from seisterm.tui.widgets.background import BackgroundValue

AT_ONCE = 1_500_000  # Samples, which take about 20 ms: ten minutes of twenty channels at 100 Hz.
_Results = dict[int, tuple[Wanted, Filtered]]  # By the traces' keys.


class ArchiveFetcher:
    """Reads from an archive's files what the picture lacks, on a worker."""

    def __init__(self, work: BackgroundValue[None]) -> None:
        self.work = work
        self._traces: Sequence[Trace] = ()
        self._revisions: list[object] = []
        self._warnings: list[str] = []
        self._told: set[str] = set()
        self.has_met_change = False  # Whether the last fetch found a file replaced or damaged.

    def _fetch(self, wishes: Sequence[OutlineRequest], traces: Sequence[Trace]) -> None:
        try:
            with reading_warnings(self._warnings.append):
                fetch_all(wishes)
        finally:
            self.has_met_change = any(archive.is_wrong for archive in archives_in(traces))

    def follow(self, workspace: Workspace, view: View, traces: Sequence[Trace], columns: int) -> None:
        stored = [trace for trace in traces if trace.stored]
        if stored != self._traces:
            self._traces = stored
            archive_source.release_all_but(stored)
        if wishes := missing_outlines(workspace, view, stored, columns):
            subject = [(trace.key, archive_of(trace), view.shown(workspace), columns) for trace in stored]
            self.work.request(tuple(subject), "read the files", partial(self._fetch, wishes, stored))
        else:
            self.work.stop()

    def has_more(self) -> bool:
        """Return whether more has been read since the last call."""
        before = self._revisions
        self._revisions = [source_of(trace).revision for trace in self._traces]
        return self._revisions != before

    def new_warnings(self) -> list[str]:
        new = [warning for warning in dict.fromkeys(self._warnings[:]) if warning not in self._told]
        self._warnings.clear()
        self._told.update(new)
        return new


def _compute(wanted: Sequence[Wanted]) -> _Results:
    results = filter_all(wanted)
    return {each.trace.key: (each, results[each.trace.key]) for each in wanted}


def _compute_and_prepare(wanted: Sequence[Wanted]) -> _Results:
    done = _compute(wanted)
    envelope.prepare(result.trace for _, result in done.values())
    return done


class ViewFilterCache:
    """Filters what is in view, at once if that is quick and else on a worker, and keeps the results."""

    def __init__(self, work: BackgroundValue[_Results]) -> None:
        self.work = work
        self._done: _Results = {}

    def filtered(self, workspace: Workspace, view: View, traces: Sequence[Trace]) -> dict[int, Filtered]:
        """Return the filtered traces by key. Until a result is there, the last one for the same samples stands in."""
        wanted = {each.trace.key: each for each in wanted_in_view(workspace, view, traces)}
        self._done = {
            key: (earlier, result)
            for key, (earlier, result) in self._done.items()
            if key in wanted and earlier.has_same_samples(wanted[key].trace)
        }
        missing = [each for key, each in wanted.items() if not (key in self._done and self._done[key][0].covers(each))]
        is_brief = sum(each.cost for each in missing) <= AT_ONCE and not any(each.trace.stored for each in missing)
        if not missing or (is_brief and section_kernel.is_loaded()):
            self.work.stop()
            self._done |= _compute(missing)
        else:
            subject = tuple((id(each.trace.samples), each.span.start, each.span.stop, each.band) for each in missing)
            self.work.request(subject, "view filter", partial(_compute_and_prepare, missing))
        return {key: result for key, (_, result) in self._done.items()}

    def take_over(self) -> Exception | None:
        """Take over what the worker has computed, or return its error if it failed."""
        latest = self.work.latest
        self.work.latest = None
        if isinstance(latest, Exception):
            self._done = {}
            return latest
        self._done |= latest or {}
        return None

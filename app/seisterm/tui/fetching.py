"""Keeps an archive's picture up with the view: what the screen lacks is read behind the keys."""

from collections.abc import Sequence
from functools import partial

from seisterm.core.trace import Trace
from seisterm.io.archive.stored_file import reading_warnings
from seisterm.io.archive.stored_traces import archive_of
from seisterm.render import archive_source
from seisterm.render.sources import Wish, fetch_all, lacking, source_of
from seisterm.session.renewal import archives_in
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.recomputed import Recomputed


class Fetching:
    def __init__(self, work: Recomputed[None]) -> None:
        self.work = work
        self._traces: Sequence[Trace] = ()
        self._revisions: list[object] = []
        self._heard: list[str] = []
        self._told: set[str] = set()
        self.has_met_change = False  # Whether the last fetch found a file replaced or damaged.

    def _fetch(self, wishes: Sequence[Wish], traces: Sequence[Trace]) -> None:
        try:
            with reading_warnings(self._heard.append):
                fetch_all(wishes)
        finally:
            self.has_met_change = any(archive.is_wrong for archive in archives_in(traces))

    def follow(self, workspace: Workspace, view: View, traces: Sequence[Trace], columns: int) -> None:
        stored = [trace for trace in traces if trace.stored]
        if stored != self._traces:
            self._traces = stored
            archive_source.release_all_but(stored)
        if wishes := lacking(workspace, view, stored, columns):
            subject = [(trace.key, archive_of(trace), view.shown(workspace), columns) for trace in stored]
            self.work.request(tuple(subject), "read the files", partial(self._fetch, wishes, stored))
        else:
            self.work.stop()

    def has_more(self) -> bool:
        """Than when it was last asked."""
        before = self._revisions
        self._revisions = [source_of(trace).revision for trace in self._traces]
        return self._revisions != before

    def new_warnings(self) -> list[str]:
        new = [warning for warning in dict.fromkeys(self._heard[:]) if warning not in self._told]
        self._heard.clear()
        self._told.update(new)
        return new

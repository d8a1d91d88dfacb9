"""Keeps the view filter up with the view: at once for a short span, and behind the keys for a long one."""

from collections.abc import Sequence
from functools import partial

from seisterm.core.trace import Trace
from seisterm.dsp import section_kernel
from seisterm.dsp.view_filter import Filtered
from seisterm.render import envelope
from seisterm.session.view import View
from seisterm.session.view_filtering import Wanted, filter_all, wanted_in_view
from seisterm.session.workspace import Workspace
from seisterm.tui.recomputed import Recomputed

AT_ONCE = 1_500_000  # Samples, which take about 20 ms: ten minutes of twenty channels at 100 Hz.
Done = dict[int, tuple[Wanted, Filtered]]  # By the traces' keys.


def _compute(wanted: Sequence[Wanted]) -> Done:
    results = filter_all(wanted)
    return {each.trace.key: (each, results[each.trace.key]) for each in wanted}


def _compute_and_prepare(wanted: Sequence[Wanted]) -> Done:
    done = _compute(wanted)
    envelope.prepare(result.trace for _, result in done.values())
    return done


class Filling:
    def __init__(self, work: Recomputed[Done]) -> None:
        self.work = work
        self._done: Done = {}

    def filtered(self, workspace: Workspace, view: View, traces: Sequence[Trace]) -> dict[int, Filtered]:
        """Until the right result is there, the last one for the same samples stands in."""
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
        """What has been computed meanwhile. Returns the error, if that failed."""
        latest = self.work.latest
        self.work.latest = None
        if isinstance(latest, Exception):
            self._done = {}
            return latest
        self._done |= latest or {}
        return None

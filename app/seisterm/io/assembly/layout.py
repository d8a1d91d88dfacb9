"""Lays each version of a channel out as a trace: where its gaps are, and when each sample was taken."""

from collections.abc import Iterable, Sequence

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import default_orientation
from seisterm.core.clock import TOLERANCE, Ties
from seisterm.core.header import Header, joined_header
from seisterm.core.names import about
from seisterm.core.text import brief
from seisterm.core.time import SECOND, date, duration, elapsed, time_words
from seisterm.core.trace import Integers, Samples, Trace
from seisterm.io.assembly.runs import LONGEST_RECORD, MOST_SLIP, Run, by_channel, leap_before
from seisterm.io.assembly.versions import Conflict, Strand, Version, versions_of
from seisterm.io.options import Remarks
from seisterm.io.waveforms.pieces import is_gap

_STEADY = 0.5  # Samples. Records that keep so close to the stated rate are timed by it.


def _without_second(ties: Ties, step: int, moment: int) -> Ties:
    """Return the ties with the second from that moment on drawn into one interval.

    From the sample `step` on, the times have been set back by that second already.
    """
    indices = ties.indices
    unbroken = Ties(indices, ties.times + SECOND * (indices >= step))
    before, after = np.ceil(np.interp([0, SECOND], unbroken.times - moment, indices) - 1e-6).astype(np.int64) - [1, 0]
    kept = np.union1d(indices[(indices < before) | (indices > after)], [before, after])
    return Ties(kept, unbroken.times_at(kept) - SECOND * (kept >= after))


def _when(strand: Strand, time: int) -> str:
    return time_words(time, (strand.start, strand.end), None if strand.runs[0].piece.dated else 0)


def _conflict_words(name: str, conflict: Conflict) -> tuple[str, str]:
    """Return the name of a version that stands apart, and the warning about it."""
    own, other, is_own_later = conflict
    earlier, later = (other, own) if is_own_later else (own, other)
    path = own.runs[0].path
    if earlier.runs[-1].path != later.runs[0].path or earlier.end <= later.start:
        since = _when(own, max(own.start, other.start))
        words = f"{path} conflicts with other records from {since} on; it is its own trace"
        return path.name, about(name, words, cause="files conflict over the same time; each version is its own trace")
    step = duration(earlier.end - later.start)
    side = "after" if is_own_later else "before"
    words = (
        f"its clock steps back by {step} to {_when(later, later.start)}, so its samples conflict; "
        f"those {side} the step are their own trace"
    )
    cause = "the clock steps back, so samples conflict; each side of a step is its own trace"
    return f"{side} a step of −{step}", about(name, words, cause=cause)


class Layout:
    """Places a version's samples end to end, and works out the gaps and times of the trace that they make."""

    def __init__(self, version: Version) -> None:
        self.extents = version.extents
        self.runs = version.runs
        self._pieces = [run.piece.part(span) for run, span in self.extents]
        self.first = self._pieces[0]
        self.version, self._warning = _conflict_words(self.first.id, version.conflict) if version.conflict else ("", "")
        rows = [(piece.count, piece.start, piece.end) for piece in self._pieces]
        counts, self._starts, self._ends = np.array(rows, np.int64).T
        repeats = np.array([span.start for _, span in self.extents], np.int64)
        self.places: Integers = np.append(0, np.cumsum(counts))  # Of the extents among the samples.
        self.count = int(self.places[-1])
        # What repeats the last samples has no gap before it, whatever its time says.
        follows_gap = is_gap(self._starts[1:] - self._ends[:-1], self.first.rate) & (repeats[1:] == 0)
        self._opens_segment = np.append(True, follows_gap)
        self._leaps = self._leap_seconds()

    def _leap_seconds(self) -> dict[int, int]:
        """Return the midnights after leap seconds, by the numbers of the extents that begin with a step back."""
        rate = self.first.rate
        steps = (np.flatnonzero(is_gap(self._ends[:-1] - self._starts[1:], rate)) + 1).tolist()
        leaps = {number: leap_before(int(self._starts[number]), int(self._ends[number - 1]), rate) for number in steps}
        return {number: midnight for number, midnight in leaps.items() if midnight is not None}

    def _stamps(self) -> Ties:
        """Return the times that the records give, at each one's start, at bends, and at each segment's last sample."""
        interval = SECOND / self.first.rate
        starts = self._starts.copy()
        # A slip of the clock is shared between the samples before it and those after it.
        starts[1:] = np.maximum(starts[1:], self._ends[:-1] - round(MOST_SLIP / 2 * interval))
        starts[list(self._leaps)] = self._starts[list(self._leaps)]
        lasts = np.flatnonzero(np.append(self._opens_segment[1:], True) & (np.diff(self.places) > 1))
        last_times = self._ends[lasts] - (self._ends - self._starts)[lasts] // np.diff(self.places)[lasts]
        bends = [
            (place + index, time)
            for place, piece in zip(self.places.tolist(), self._pieces, strict=False)
            for index, time in piece.bends
        ]
        inner = np.array(bends, np.int64).reshape(-1, 2)
        indices, firsts = np.unique(np.concatenate([self.places[:-1], inner[:, 0], self.places[lasts + 1] - 1]), True)
        return Ties(indices, np.concatenate([starts, inner[:, 1], last_times])[firsts])

    def _timed(self, trace: Trace) -> Trace:
        """Return the trace tied to its records' times, if those depart from the stated rate."""
        interval = SECOND / trace.rate
        is_one_line = len(self._pieces) == 1 and not self.first.bends
        if is_one_line and abs(trace.end - self.first.end) < _STEADY * interval:
            return trace
        ties = self._stamps()
        departure = np.abs(trace.times(ties.indices) - ties.times).max()
        if departure <= _STEADY * interval and (trace.ends[:-1] <= trace.starts[1:]).all():
            return trace
        for number, midnight in self._leaps.items():
            start = int(self._starts[number])
            step = int(self.places[number])
            moment = min(midnight, start) if start - midnight < LONGEST_RECORD * interval else start
            opening = trace.starts[np.searchsorted(trace.offsets, step) - 1]
            ties = _without_second(ties, step, max(moment, int(opening) + elapsed(1, trace.rate) // 2))
        rising = np.arange(len(ties.times))  # A clock cannot stand still.
        ties = Ties(ties.indices, np.maximum.accumulate(ties.times - rising) + rising)
        is_edge = np.isin(ties.indices, [*trace.offsets, *(trace.offsets - 1)])
        is_squeezed = np.diff(ties.times) < np.diff(ties.indices) * interval / 2
        is_edge[1:] |= is_squeezed
        is_edge[:-1] |= is_squeezed
        return trace.tied(ties.simplified(TOLERANCE * interval, is_edge))

    def _header(self) -> Header | None:
        if not (headers := [header for run, _ in self.extents for header in run.headers]):
            return None
        return joined_header(headers).converted() if self.first.scale != 1 else joined_header(headers)

    def trace(self, samples: Samples) -> Trace:
        """Return the trace of those samples, which are the extents' end to end."""
        first = self.first
        azimuth, dip = default_orientation(first.id)
        picks = (pick for run in self.runs for pick in run.piece.picks)
        trace = Trace(
            first.id,
            first.rate,
            samples,
            self._starts[self._opens_segment],
            self.places[np.append(self._opens_segment, True)],
            unit=first.unit or units.COUNTS,
            dated=first.dated,
            azimuth=azimuth if first.azimuth is None else first.azimuth,
            dip=dip if first.dip is None else first.dip,
            files=tuple(dict.fromkeys(run.path for run in self.runs)),
            catalogue=tuple(dict.fromkeys(picks)),
            header=self._header(),
            legend=first.legend,
            version=self.version,
        )
        return self._timed(trace)

    def tell(self, trace: Trace, remarks: Remarks) -> None:
        """Add to the remarks what had to be decided for that trace."""
        if self._warning:
            remarks.warnings.append(self._warning)
        for midnight in self._leaps.values():
            leap = f"the leap second at {date(midnight - SECOND)} 23:59:60"
            remarks.notes.append(
                about(trace.id, f"the samples of {leap} are kept, and share one interval on the time axis")
            )
        if trace.clock:
            leads = trace.clock.utc_knots - trace.clock.steady_knots
            # The leap seconds are the steepest falls, and are no drift.
            for place in np.argsort(np.diff(leads, prepend=0))[: len(self._leaps)]:
                leads[place:] += SECOND
            drift = int(np.abs(leads).max())
            if drift * trace.rate > _STEADY * SECOND:
                kept = "from the stated rate, and the samples keep those times"
                words = f"the records' times drift by up to {brief(drift / SECOND, 2)} s {kept}"
                remarks.notes.append(about(trace.id, words, cause=f"the records' times drift {kept}"))


def laid_out(runs: Iterable[Run]) -> Sequence[Layout]:
    """Return a layout for each trace that the runs make, in the order met, but a raw recording before its copies."""
    order = {run: number for number, run in enumerate(runs)}
    placed: list[tuple[int, Version]] = []
    for channel in by_channel(order):
        versions = sorted(versions_of(channel), key=lambda each: (each.runs[0].has_floats, order[each.runs[0]]))
        placed += zip(sorted(order[each.runs[0]] for each in versions), versions, strict=True)
    return [Layout(version) for _, version in sorted(placed, key=lambda each: each[0])]

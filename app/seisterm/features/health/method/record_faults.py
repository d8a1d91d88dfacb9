"""Faults that show in the records' headers: gaps, overlaps, and what the digitizer itself noted."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seisterm.core.header import RecordState
from seisterm.core.text import counted
from seisterm.core.time import SECOND, duration
from seisterm.core.trace import Integers, Trace, elapsed
from seisterm.features.health.method.findings import Finding

_LEAST_TIMING_QUALITY = 60  # Below this, the common digitizers have been without a lock for a while.


def of_coverage(runs_of_data: Integers, overlaps: Integers, span: tuple[int, int], rate: float) -> list[Finding]:
    """`span` is that of the sensor's components together."""
    found = []
    if len(gaps := np.column_stack([runs_of_data[:-1, 1], runs_of_data[1:, 0]])):
        lengths = np.diff(gaps)[:, 0]
        words = f"{counted(len(gaps), 'gap')} of {duration(int(lengths.sum()))}{' in all' * (len(gaps) > 1)}"
        found.append(
            Finding("gaps", bool(lengths.sum() > 0.1 * (span[1] - span[0])), words, *gaps[lengths.argmax()].tolist())
        )
    if len(overlaps):
        found.append(
            Finding(
                "overlaps", False, counted(len(overlaps), "overlap"), *overlaps[np.diff(overlaps).argmax()].tolist()
            )
        )
    for start, end, words in (
        (span[0], int(runs_of_data[0, 0]), "starts {} late"),
        (int(runs_of_data[-1, 1]), span[1], "ends {} early"),
    ):
        # Components start and end a record apart in any case.
        if end - start > max(0.01 * (span[1] - span[0]), 1000 * SECOND / rate):
            found.append(
                Finding(
                    "coverage", end - start > 0.1 * (span[1] - span[0]), words.format(duration(end - start)), start, end
                )
            )
    return found


class _Remark(NamedTuple):
    kind: str
    fails: bool
    words: str


_CLIPPED = _Remark("clipping", True, "flagged as clipped")
_CALIBRATING = _Remark("calibration", False, "flagged as being calibrated")
_DOUBTFUL = _Remark("timing", False, "the clock is flagged as questionable")
_POOR = _Remark("timing", False, f"timing quality under {_LEAST_TIMING_QUALITY}%")
_ZERO = _Remark("timing", False, "timing quality 0%")


@lru_cache(maxsize=1024)
def _remarks_on(state: RecordState) -> list[_Remark]:
    quality = state.timing_quality
    holds = {
        _CLIPPED: state.is_clipped,
        _CALIBRATING: state.is_calibrating,
        _DOUBTFUL: state.has_doubtful_time,
        _POOR: quality is not None and 0 < quality < _LEAST_TIMING_QUALITY,
        _ZERO: quality == 0,
    }
    return [remark for remark, is_true in holds.items() if is_true]


@dataclass
class Remarks:
    """Of one channel, gathered a stretch at a time."""

    totals: dict[_Remark, int] = field(default_factory=dict)  # Nanoseconds.
    firsts: dict[_Remark, tuple[int, int]] = field(default_factory=dict)
    states_quality: bool = False

    def add(self, trace: Trace) -> None:
        stretches = trace.annotated()
        self.states_quality |= any(state.timing_quality for state in {state for _, state in stretches})
        for span, state in stretches:
            for remark in _remarks_on(state):
                self.totals[remark] = self.totals.get(remark, 0) + elapsed(span.stop - span.start, trace.rate)
                if remark not in self.firsts:
                    self.firsts[remark] = trace.time_of(span.start), trace.time_of(span.stop - 1)

    def findings(self) -> list[Finding]:
        # Programs that know no timing quality write 0, so that counts only beside other values.
        return [
            Finding(remark.kind, remark.fails, f"{remark.words} for {duration(total)}", *self.firsts[remark])
            for remark, total in self.totals.items()
            if remark != _ZERO or self.states_quality
        ]

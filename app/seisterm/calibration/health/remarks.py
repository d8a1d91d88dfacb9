"""What the digitizer itself noted on a channel's records."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from seisterm.calibration.health.findings import Finding
from seisterm.core.header import RecordState
from seisterm.core.time import duration
from seisterm.core.trace import Trace, elapsed

_LEAST_TIMING_QUALITY = 60  # Below this, the common digitizers have been without a lock for a while.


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

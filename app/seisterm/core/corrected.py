"""Describes how an accelerogram's long periods were corrected here, and what was found wrong with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from seisterm.core.time import EARLIEST, LATEST

CLIPPED = "clipped"
GAP = "gap"
NOISE = "noise"
NO_RESPONSE = "no-response"
FAILED = "failed"
LATE_TRIGGER = "late-trigger"
CUT_SHORT = "cut-short"
SEVERAL_EVENTS = "several-events"
# A record with one of these flags gives no number.
FAULTS = {
    CLIPPED: "is clipped",
    GAP: "has a gap in the shaking",
    NOISE: "has no usable band above its noise",
    NO_RESPONSE: "has no response that leads to acceleration",
    FAILED: "cannot be processed",
}


def fault_among(flags: Sequence[str]) -> str | None:
    """Return the first of the flags that leaves the record without a number."""
    return next((flag for flag in flags if flag in FAULTS), None)


class Corners(NamedTuple):
    """Holds a band's corners in Hz, with None for a filter that is not applied."""

    highpass: float | None = None
    lowpass: float | None = None
    order: int = 4


@dataclass(frozen=True, eq=False)
class Spectra:
    """Holds smoothed Fourier amplitudes in m/s, at frequencies in Hz. The noise is scaled to the signal's length."""

    frequencies: NDArray[Any]
    signal: NDArray[Any]
    noise: NDArray[Any]  # Zero where nothing is known of it.


class Corrected(NamedTuple):
    """Describes the correction of one event's record. `process` fills in all, a user's filter only the corners."""

    corners: Corners
    start: int = EARLIEST
    end: int = LATEST
    flags: tuple[str, ...] = ()
    onset: int | None = None
    calm: int | None = None  # When the shaking has died down.
    spectra: Spectra | None = None

    @property
    def is_by_process(self) -> bool:
        return self.onset is not None


def after_highpass(corrections: Sequence[Corrected], corner: float | None) -> tuple[Corrected, ...]:
    """Return the corrections after the user's high-pass at that corner in Hz. None stands for a fitted baseline."""
    raised = []
    for each in corrections or [Corrected(Corners())]:
        highpass = max(corner or 0, each.corners.highpass or 0) or None
        raised.append(each._replace(corners=each.corners._replace(highpass=highpass)))
    return tuple(raised)


def mixed_corrections(of_traces: Sequence[Sequence[Corrected]]) -> tuple[Corrected, ...]:
    """Return the corrections of a trace that is computed from several: the highest high-pass, and every flag."""
    first, *others = of_traces
    if not all(others):
        return ()
    shared = []
    for own in first:
        alike = [each for other in of_traces for each in other if each.start < own.end and own.start < each.end]
        (raised,) = after_highpass([own], max(each.corners.highpass or 0 for each in alike))
        shared.append(raised._replace(flags=tuple(dict.fromkeys(flag for each in alike for flag in each.flags))))
    return tuple(shared)

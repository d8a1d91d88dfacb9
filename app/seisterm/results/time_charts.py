"""Charts that have a point for each stretch of a record."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.events import Interval
from seisterm.core.time import SECOND, clock, date, date_and_clock
from seisterm.core.trace import Floats, Trace, floats
from seisterm.results.analysis import Places
from seisterm.results.charts import Axis, Chart, Curve


class Clock(NamedTuple):
    """How a result tells the time."""

    origin: int
    dated: bool

    @classmethod
    def of(cls, trace: Trace, zero: int) -> "Clock":
        """`zero` is where seconds count from, for a trace whose own times are not UTC."""
        return cls(trace.start if trace.is_on_utc else zero, trace.is_on_utc)

    def seconds(self, times: Sequence[int]) -> Floats:
        return floats([(time - self.origin) / SECOND for time in times])

    def places(self, letter: str, intervals: Sequence[Interval]) -> Places:
        return Places(letter, self.seconds([(start + end) // 2 for start, end in intervals]), intervals)

    def axis(self, start: int, end: int) -> Axis:
        low, high = self.seconds([start, end]).tolist()
        if self.dated:
            return Axis("UTC", limits=(low, high), origin=self.origin)
        return Axis("time", "s", limits=(low, high))

    def spell(self, time: int) -> str:
        if not self.dated:
            return f"{(time - self.origin) / SECOND:.0f} s"
        return clock(time) if date(time) == date(self.origin) else date_and_clock(time)

    def span(self, interval: Interval) -> str:
        return " to ".join(map(self.spell, interval))


def section_marks(places: Places, values: Floats, used: NDArray[np.bool_]) -> list[Curve]:
    curves = [Curve("used", places.x[used], values[used], "points")]
    if not used.all():
        curves.append(Curve("not used", places.x[~used], np.nan_to_num(values[~used]), "crosses"))
    return curves


def scatter_chart(x: Axis, y: Axis, places: Places, values: Floats, used: NDArray[np.bool_], level: float) -> Chart:
    """The sections' values about the result."""
    reach = max(1.15 * float(np.nan_to_num(np.abs(values[used] - level)).max()), 1e-6 * abs(level), 1e-9)
    curves = section_marks(places, values, used)
    curves.append(Curve("result", floats(x.limits or places.x[[0, -1]]), np.full(2, level), "guide"))
    return Chart(x, y._replace(limits=(level - reach, level + reach)), curves)

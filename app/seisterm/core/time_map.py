"""When a trace's samples were recorded, once `excise` or `reverse-time` has moved them along the time axis."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import NamedTuple


class TimeMap(NamedTuple):
    """A time on the axis was recorded at `sign * time + offset`, with one offset before each join and one after all.

    All times are nanoseconds. The default maps each time to itself.
    """

    joins: tuple[int, ...] = ()
    offsets: tuple[int, ...] = (0,)
    sign: int = 1
    is_known: bool = True

    @classmethod
    def unknown(cls, start: int) -> TimeMap:
        """Return the map for a mixture of different times. It counts from 1970, as a file without a date does."""
        return cls(offsets=(-start,), is_known=False)

    @property
    def is_identity(self) -> bool:
        return self == TimeMap()

    @property
    def runs_forward(self) -> bool:
        """Tell whether each sample has a true time, and later ones a later one."""
        return self.is_known and self.sign > 0

    def true_time(self, time: int) -> int:
        return self.sign * time + self.offsets[bisect_right(self.joins, time)]

    def axis_time(self, utc: int) -> int:
        """Return the place on the axis that a time in UTC names, which is the join for a time that was removed.

        Where time does not run forward, UTC names the axis itself.
        """
        if not self.runs_forward:
            return utc
        number = bisect_right([self.true_time(join) for join in self.joins], utc)
        time = utc - self.offsets[number]
        return min(time, self.joins[number]) if number < len(self.joins) else time

    def utc_naming(self, time: int) -> int:
        """Return the time in UTC that names this place on the axis, which `axis_time` turns back."""
        return self.true_time(time) if self.runs_forward else time

    def excised(self, join: int, length: int) -> TimeMap:
        """Return the map after all from `join + length` on has moved back to `join`."""
        if not length or not self.is_known:
            return self
        before, after = bisect_left(self.joins, join), bisect_right(self.joins, join + length)
        return self._replace(
            joins=(*self.joins[:before], join, *(time - length for time in self.joins[after:])),
            offsets=(*self.offsets[: before + 1], *(offset + self.sign * length for offset in self.offsets[after:])),
        )

    def mirrored(self, total: int) -> TimeMap:
        """Return the map after each time has moved to `total - time`."""
        if not self.is_known:
            return self
        joins = tuple(total - join + 1 for join in reversed(self.joins))
        return TimeMap(joins, tuple(offset + self.sign * total for offset in reversed(self.offsets)), -self.sign)

    def stretched(self, factor: float, start: int, true_start: int) -> TimeMap:
        """Return the map after the axis is stretched about `start`, and the true times about `true_start`."""
        if not self.is_known:
            return self
        lead = true_start - self.sign * start
        return self._replace(
            joins=tuple(start + round((join - start) * factor) for join in self.joins),
            offsets=tuple(lead + round((offset - lead) * factor) for offset in self.offsets),
        )

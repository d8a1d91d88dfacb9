"""The leap seconds that UTC has had. Times here do not count them, so a recording across one repeats a second."""

from bisect import bisect_left
from datetime import datetime

from seisterm.core.time import from_datetime

_IN_JUNE = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_IN_DECEMBER = (*range(1972, 1980), 1987, 1989, 1990, 1995, 1998, 2005, 2008, 2016)
# The midnight that followed each.
_MIDNIGHTS = sorted(
    [
        *(from_datetime(datetime(year, 7, 1)) for year in _IN_JUNE),
        *(from_datetime(datetime(year + 1, 1, 1)) for year in _IN_DECEMBER),
    ]
)


def leap_between(start: int, end: int) -> int | None:
    """The first such midnight from `start` to `end`, if there is one."""
    at = bisect_left(_MIDNIGHTS, start)
    return _MIDNIGHTS[at] if at < len(_MIDNIGHTS) and _MIDNIGHTS[at] <= end else None

"""Works out the time from which each station is asked for. Each goes by its own clock, since any may be wrong."""

import time
from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase

from seisterm.core.time import EARLIEST, HOUR, MINUTE, SECOND
from seisterm.io.live.feed import Offered
from seisterm.io.live.records import Record
from seisterm.io.live.seedlink.request import is_wildcard, seedlink_name

_ALIVE = 10 * MINUTE  # A channel that is further behind its station's others has stopped, and is not waited for.
_WIDEST_SPREAD = 2 * HOUR  # Of the stations' times in one ring.


def _newest_by_station(listing: Iterable[Offered]) -> dict[str, int]:
    """Return where each station's samples end. A log's time counts only if the station has nothing else."""
    ends = sorted((each.has_samples, each.end, each.id) for each in listing if each.end)
    return {seedlink_name(name): end for _, end, name in ends}


def _time_to_resume(heads: Collection[int], newest: int | None, outage: int) -> int:
    """Return the time to ask a station from. `newest` is its latest sample on the server."""
    latest = max(heads)
    if newest is not None and newest < latest - SECOND:  # It came back with its clock behind.
        return newest - outage
    return min(head for head in heads if head >= latest - _ALIVE)


class StartTimes:
    def __init__(self, back: float | None) -> None:
        self.back = round((back or 0) * SECOND)
        self.has_begun = False  # Whether a stream has been taken up, so that records may have been missed since.
        self.is_taken = True  # Whether the server goes back in time.
        self.is_future_taken = True
        self.may_guess = True
        self.guessed: set[str] = set()  # The stations that were last asked for by this computer's clock.
        self._newest: dict[str, int] = {}
        self._is_listing_fresh = False
        self._first: dict[str, int] = {}
        self._awaited: dict[str, int] = {}

    def learn(self, wanted: Iterable[Offered]) -> None:
        """Take note of the wanted channels in a list that has just come."""
        self._newest = _newest_by_station(wanted)
        self._is_listing_fresh = True

    def of(self, stations: Iterable[str], heads: Mapping[str, int], outage: float) -> dict[str, int]:
        """Return the times for those stations, which may be wildcards. One without a time begins at its next record.

        `heads` has the time that each channel has reached, and `outage` the seconds since the last record.
        """
        reached: dict[str, list[int]] = {}
        for channel, head in heads.items():
            reached.setdefault(seedlink_name(channel), []).append(head)
        self.guessed = set()
        self._awaited = {}
        times = {}
        for asked in stations if self.is_taken else ():
            names = [asked]
            if is_wildcard(asked):
                names = [name for name in {*reached, *self._newest} if fnmatchcase(name, asked)] or names
            found = [self._of_station(name, reached.get(name), round(outage * SECOND)) for name in names]
            if known := [each for each in found if each is not None]:
                times[asked] = min(known)
        self._is_listing_fresh = False
        if self.is_future_taken:
            return times
        return {station: min(start, time.time_ns() - MINUTE) for station, start in times.items()}

    def _of_station(self, station: str, heads: list[int] | None, outage: int) -> int | None:
        newest = self._newest.get(station)
        start = _time_to_resume(heads, newest, outage) if heads else self._before_any(station, newest, outage)
        if start is not None and newest is not None and start <= newest:
            self._awaited[station] = start
        return start

    def _before_any(self, station: str, newest: int | None, outage: int) -> int | None:
        """Return the time for a station that has sent nothing so far."""
        first = self._first.get(station)
        if first is None or (newest is not None and newest < first):
            missed = outage if self.has_begun and first is None else 0
            first = self._first[station] = max((newest or time.time_ns()) - self.back - missed, EARLIEST)
        if not self.back and not self.has_begun:
            return None
        if newest is None:
            self.guessed.add(station)
            return first if self.may_guess else None
        if self.back or newest != first:
            return first
        return None if self._is_listing_fresh else first + SECOND

    def is_too_early(self, record: Record) -> bool:
        """Tell whether the record precedes what its station was asked for, and only came for another's sake.

        That holds until the station's stream gets there. An older record after that is late, or its clock was set.
        """
        station = seedlink_name(record.id)
        if station not in self._awaited:
            return False
        if record.end < self._awaited[station]:
            return True
        if len(record.samples):
            del self._awaited[station]
        return False

    def note_refusal(self, times: Mapping[str, int]) -> None:
        """Ask for less the next time. ringserver refuses a time in its future, which a clock that is ahead gives."""
        if self.is_future_taken and max(times.values()) > time.time_ns():
            self.is_future_taken = False
        else:
            self.is_taken = False


def in_one_ring(times: Mapping[str, int]) -> dict[str, int]:
    """Return the times for a server that sends all stations from the earliest, as ringserver does.

    A station that died last week would bring a week of all the others, so it begins where they do.
    That is a minute early then, since it may be alive with a wrong clock, and its records lie between theirs.
    """
    latest = max(times.values(), default=0)
    near = {station: start for station, start in times.items() if start >= latest - _WIDEST_SPREAD}
    if len(near) == len(times):
        return near
    return {station: start - MINUTE for station, start in near.items()}

"""Notices a station that stops while the records of others still come."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from seisterm.core.time import SECOND
from seisterm.io.live.buffer import Channel
from seisterm.io.live.feed import station_of

CERTAIN = 5.0  # Seconds for which the others must go on coming, after a station's record is overdue.
_MARGIN = 2.0  # Times the usual pause. A record takes longer to fill when the ground is quiet.
_REMEMBERED = 4.0  # Times its own length, for which a pause counts as usual.


@dataclass
class _Station:
    came: float  # When its last new record came.
    pause: float = 0.0  # The longest of late, since some stations send their records in batches.
    pause_ended: float = 0.0
    overdue_since: float | None = None


def _record_seconds(channels: Sequence[Channel]) -> float:
    """Return how long a station's next record may take. A channel that had stopped before the rest does not count."""
    latest = max(channel.head for channel in channels)
    return min(
        each.record_seconds
        for each in channels
        if (latest - each.head) / SECOND <= _MARGIN * each.record_seconds + CERTAIN
    )


class Stations:
    """Judges only when a record comes, so that a break of the whole link is blamed on no station.

    All times are seconds on a monotonic clock.
    """

    def __init__(self) -> None:
        self.stopped: frozenset[str] = frozenset()
        self._stations: dict[str, _Station] = {}
        self._judged_at = 0.0

    def came(self, name: str, now: float) -> float | None:
        """Take note of a station's new record. Return the length of its pause if it had stopped, or else None."""
        station = self._stations.setdefault(name, _Station(now))
        pause = now - station.came
        if _MARGIN * pause > station.pause or now > station.pause_ended + _REMEMBERED * station.pause:
            station.pause = pause
            station.pause_ended = now
        station.came = now
        station.overdue_since = None
        if name not in self.stopped:
            return None
        self.stopped -= {name}
        return pause

    def newly_stopped(self, channels: Iterable[Channel], now: float) -> dict[str, float]:
        """Return the stations that are only now found to have stopped, with the seconds since their last record."""
        if len(self._stations) < 2 or now < self._judged_at + CERTAIN / 10:
            return {}
        self._judged_at = now
        running: dict[str, list[Channel]] = {}
        for channel in channels:
            if station_of(channel.id) not in self.stopped:
                running.setdefault(station_of(channel.id), []).append(channel)
        found = {}
        for name, its_channels in running.items():
            station = self._stations[name]
            if now - station.came <= _MARGIN * max(_record_seconds(its_channels), station.pause):
                continue
            if station.overdue_since is None:
                station.overdue_since = now
            elif now >= station.overdue_since + CERTAIN:
                found[name] = now - station.came
        self.stopped = self.stopped.union(found)
        return found

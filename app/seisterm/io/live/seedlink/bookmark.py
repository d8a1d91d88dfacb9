"""Where to take up the stream again.

A sequence number is exact, but only in the ring that it came from: a server that has restarted numbers anew. So the
last packet is asked for once more. If it comes back, the stream goes on from there. If not, it is asked for by time.
"""

from collections.abc import Mapping
from typing import NamedTuple

from seedlink_client import SeedLinkPacket

from seisterm.core.time import MINUTE, SECOND
from seisterm.io.live.seedlink.connection import Start

_ALIVE = 10 * MINUTE  # A channel that is further behind the others has stopped, and is not waited for.
_SINGLE_STEPS = 16  # Past damage. Other stations' packets may lie in between, so after these the steps grow.
_LONGEST_STEP = 1 << 16


class _Mark(NamedTuple):
    sequence: int
    payload: bytes


class Bookmark:
    """Remembers where to take up the stream again.

    A sequence number is exact, but only in the ring that it came from: a server that has restarted numbers anew.
    So the last packet is asked for once more. If it comes back, the stream goes on from there. If not, it is asked
    for by time.
    """

    def __init__(self) -> None:
        self.is_lost = False  # Whether the server no longer has the packets that it marks.
        self._marks: dict[str, _Mark] = {}  # By station; the last to have moved comes last.
        self._damage_at: dict[str, _Mark] | None = None
        self._skipped = 0

    @property
    def is_exact(self) -> bool:
        """Tell whether the first packet after `start` should be a marked one."""
        return bool(self._marks) and not self.is_lost and not self._skipped

    @property
    def needs_time(self) -> bool:
        return not self._marks or self.is_lost

    def is_marked(self, packet: SeedLinkPacket) -> bool:
        return self._marks.get(packet.station_id) == (packet.seqnum, packet.payload)

    def move_to(self, packet: SeedLinkPacket) -> None:
        if self.is_lost:
            self._marks = {}
            self.is_lost = False
        if packet.seqnum is not None and not self.is_marked(packet):
            self._marks.pop(packet.station_id, None)
            self._marks[packet.station_id] = _Mark(packet.seqnum, packet.payload)
            self._skipped = 0

    def note_damage(self) -> bool:
        """Return whether damage has come twice at this place, and skip it then. At first it is asked for again."""
        is_again = self._marks == self._damage_at
        self._damage_at = dict(self._marks)
        if is_again:
            self.skip()
        return is_again

    def skip(self) -> None:
        step = 1 if self._skipped < _SINGLE_STEPS else min(self._skipped, _LONGEST_STEP)
        self._skipped += step

    def start(self, time: int | None) -> Start:
        """Return where the server is to begin. `time` is for when there is no sequence number to go by."""
        if self.needs_time:
            return Start(time=time and time + self._skipped * SECOND)
        if self._skipped:
            station, mark = list(self._marks.items())[-1]
            return Start({station: mark.sequence + 1 + self._skipped})
        return Start({station: mark.sequence for station, mark in self._marks.items()})


def time_to_resume(heads: Mapping[str, int], newest: int | None, outage: float) -> int:
    """Return the time to ask from. `newest` is the server's latest sample, and `outage` the seconds of silence."""
    latest = max(heads.values())
    if newest is not None and newest < latest - SECOND:  # It came back with its clock behind.
        return newest - round(outage * SECOND)
    return min(head for head in heads.values() if head >= latest - _ALIVE)

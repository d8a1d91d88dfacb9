"""Keeps the latest records of all channels, in bounded memory."""

from collections import deque

from seisterm.core.channel_codes import codes_of
from seisterm.io.assembly.runs import have_one_rate
from seisterm.io.live.channel import Channel
from seisterm.io.live.records import Record
from seisterm.runtime.memory import MIB

KEPT_SECONDS = 3600.0
MOST_BYTES = 256 * MIB
MOST_CHANNELS = 2000
_MOST_LOGS = 500
_COMPONENTS = "ZNE"


def place_in_stack(channel_id: str) -> tuple[str, int, str]:
    """Return a sort key by which a sensor's components stand together, the vertical first."""
    component = codes_of(channel_id)[3][-1:]
    order = _COMPONENTS.index(component) if component and component in _COMPONENTS else len(_COMPONENTS)
    return channel_id[:-1], order, channel_id


class Buffer:
    def __init__(self, seconds: float = KEPT_SECONDS) -> None:
        self.channels: list[Channel] = []  # As they are stacked.
        self.logs: deque[Record] = deque(maxlen=_MOST_LOGS)
        self._seconds = seconds
        self._by_id: dict[str, list[Channel]] = {}

    def channel_for(self, record: Record) -> Channel | None:
        """Return the record's channel, which is new for another rate or unit, or None if there are too many."""
        for channel in self._by_id.get(record.id, ()):
            if have_one_rate(record.rate, channel.rate) and record.unit == channel.unit:
                return channel
        if len(self.channels) >= MOST_CHANNELS:
            return None
        channel = Channel(record, key=len(self.channels) + 1)
        self._by_id.setdefault(record.id, []).append(channel)
        self.channels = sorted([*self.channels, channel], key=lambda each: place_in_stack(each.id))
        return channel

    def trim(self, channel: Channel) -> None:
        channel.trim(self._seconds, MOST_BYTES / len(self.channels))

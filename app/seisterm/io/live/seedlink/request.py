"""Works out what a server is asked for: which stations and channels, and from where in its stream."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from seedlink_client import SeedLinkPacket

from seisterm.core.channel_codes import codes_of, id_matches
from seisterm.core.time import SECOND
from seisterm.io.live.feed import is_whole_station, station_of

ALL_STATIONS = "*"
_PLAIN = re.compile(r"[A-Z0-9-]+", re.IGNORECASE)
_WILD = re.compile(r"[A-Z0-9?*]+")
_ONE_OF = re.compile(r"\[(.)[^]]*\]")
_CHANNEL = re.compile(r"[A-Z0-9?]{3}")
_CHANNELS_END = re.compile(r"\*([A-Z0-9]{1,3})")
_CHANNELS_START = re.compile(r"([A-Z0-9?]{1,3})\*")

_SINGLE_STEPS = 16  # Past damage. Other stations' packets may lie in between, so after these the steps grow.
_LONGEST_STEP = 1 << 16


def seedlink_name(channel: str) -> str:
    """Return the channel's station as SeedLink names it, NET_STA."""
    return station_of(channel).replace(".", "_")


def is_wildcard(station: str) -> bool:
    return "*" in station or "?" in station


def _station_of(channel: str) -> str | None:
    """Return the channel's station as it is asked for, or None if its codes are not plain."""
    network, station, _, _ = codes_of(channel)
    return seedlink_name(channel) if _PLAIN.fullmatch(network) and _PLAIN.fullmatch(station) else None


def named_station(pattern: str) -> str | None:
    """Return the one station that the pattern names in full, or None."""
    codes = pattern.split(".")
    if len(codes) == 4 or (len(codes) == 3 and codes[2] == "*"):
        return _station_of(f"{codes[0]}.{codes[1]}..")
    return None


def _wildcard_station(pattern: str) -> str | None:
    """Return the pattern's stations as a wildcard, or None. A short code, as in *.00.*, may be a location's."""
    codes = pattern.split(".")
    has_station = len(codes) == 4 or (len(codes) == 3 and codes[2] == "*" and len(codes[1]) > 2 and "*" not in codes[1])
    return "_".join(codes[:2]) if has_station and all(map(_WILD.fullmatch, codes[:2])) else None


def may_match(listed: str, pattern: str) -> bool:
    """Return whether the pattern fits a listed channel, or could fit a channel of a whole station."""
    if not is_whole_station(listed):
        return id_matches(listed, pattern)
    # The channel that is tried is the one that the pattern's own last codes describe.
    *_, location, channel = _ONE_OF.sub(r"\1", f".{pattern}").replace("?", "Z").replace("*", "").split(".")
    return any(id_matches(f"{station_of(listed)}.{place}.{channel[-3:]}", pattern) for place in ("", location[:2]))


def _selector(pattern: str) -> str | None:
    """Return a pattern's selector, or None for all channels. An empty location stays open: servers differ on it."""
    *place, channel = pattern.split(".")
    if _CHANNEL.fullmatch(channel):
        location = place[-1] if place and len(place[-1]) == 2 and _PLAIN.fullmatch(place[-1]) else ""
        return location + channel
    if match := _CHANNELS_END.fullmatch(channel):
        return match[1].rjust(3, "?")
    if len(place) == 3 and (match := _CHANNELS_START.fullmatch(channel)):
        return match[1].ljust(3, "?")
    return None


def subscription(patterns: Sequence[str], known: Iterable[str], takes_wildcards: bool) -> dict[str, list[str]]:
    """Return the selectors for each station. An empty list asks for all its channels.

    They follow the patterns and not the `known` channels, so that a channel which is switched on later comes too.
    They may ask for more than the patterns do, since each record's id is tested again.
    """
    known = list(known)
    asked: dict[str, list[str | None]] = {}
    for pattern in patterns or ["*"]:
        if named := named_station(pattern):
            stations: set[str | None] = {named}
        else:
            stations = {_station_of(channel) for channel in known if may_match(channel, pattern)}
        if not stations and not known:  # Without a list, only the server can tell which stations match.
            stations = {_wildcard_station(pattern) if takes_wildcards else None}
        for station in stations:
            asked.setdefault(station or ALL_STATIONS, []).append(_selector(pattern))
    if ALL_STATIONS in asked or not asked:
        asked = {ALL_STATIONS: list(map(_selector, patterns))}
    return {
        station: [] if None in selectors else sorted(set(filter(None, selectors)))
        for station, selectors in sorted(asked.items())
    }


class Start(NamedTuple):
    """Says where the server is to begin with each station. In neither field, that is at its next record."""

    sequences: Mapping[str, int] = {}  # Of the first packet.
    times: Mapping[str, int] = {}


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

    def start(self, stations: Iterable[str], times: Mapping[str, int]) -> Start:
        """Return where the server is to begin with those stations. `times` are for those without a sequence number."""
        if self.needs_time:
            return Start(times={station: time + self._skipped * SECOND for station, time in times.items()})
        numbers = {station: mark.sequence for station, mark in self._marks.items()}
        if self._skipped:
            station, number = numbers.popitem()
            numbers = {station: number + 1 + self._skipped}
            times = {}
        sequences = {}
        for asked in stations:
            # A wildcard's stations share one ring, or it gets only one, so the last packet counts.
            if own := [number for station, number in numbers.items() if fnmatchcase(station, asked)]:
                sequences[asked] = own[-1]
        return Start(sequences, {station: time for station, time in times.items() if station not in sequences})

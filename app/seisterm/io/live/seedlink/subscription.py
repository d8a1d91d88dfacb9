"""From the user's patterns to what a server is asked for. That may be more: each record's id is tested again."""

import re
from collections.abc import Iterable, Sequence

from seisterm.core.channel_codes import codes_of, id_matches

ALL_STATIONS = "*"
_PLAIN = re.compile(r"[A-Z0-9-]+", re.IGNORECASE)
_CHANNEL = re.compile(r"[A-Z0-9?]{3}")
_CHANNELS_END = re.compile(r"\*([A-Z0-9]{1,3})")
_CHANNELS_START = re.compile(r"([A-Z0-9?]{1,3})\*")


def station_of(channel: str) -> str | None:
    """Return the channel's station as SeedLink names it, NET_STA, or None if its codes are not plain."""
    network, station, _, _ = codes_of(channel)
    return f"{network}_{station}" if _PLAIN.fullmatch(network) and _PLAIN.fullmatch(station) else None


def _named_station(pattern: str) -> str | None:
    codes = pattern.split(".")
    if len(codes) == 4 or (len(codes) == 3 and codes[2] == "*"):
        return station_of(f"{codes[0]}.{codes[1]}..")
    return None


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


def subscription(patterns: Sequence[str], known: Iterable[str]) -> dict[str, list[str]]:
    """Return the selectors for each station, and none for all its channels.

    They follow the patterns and not the `known` channels, so that a channel which is switched on later comes too.
    They may ask for more than the patterns do, since each record's id is tested again.
    """
    known = list(known)
    asked: dict[str, list[str | None]] = {}
    for pattern in patterns or ["*"]:
        if named := _named_station(pattern):
            stations: set[str | None] = {named}
        else:
            stations = {station_of(channel) for channel in known if id_matches(channel, pattern)}
        if not stations and not known:  # Without a list, only the server can tell which stations match.
            stations = {None}
        for station in stations:
            asked.setdefault(station or ALL_STATIONS, []).append(_selector(pattern))
    if ALL_STATIONS in asked or not asked:
        asked = {ALL_STATIONS: list(map(_selector, patterns))}
    return {
        station: [] if None in selectors else sorted(set(filter(None, selectors)))
        for station, selectors in sorted(asked.items())
    }

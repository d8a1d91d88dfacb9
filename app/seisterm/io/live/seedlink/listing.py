"""Reads a server's lists of its channels and stations."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

from seisterm.core.errors import SeistermError
from seisterm.core.time import parse_iso
from seisterm.io.live.feed import Offered, whole_station
from seisterm.io.waveforms.mseed.one_record import channel_id

# Logs, timing and configuration. ringserver calls every stream data, so only their codes tell them.
_WITHOUT_SAMPLES = (".LOG", ".ACE", ".OCF")
_STATION_LINE = re.compile(r" ?(\w{1,2}) +(\w{1,5})(?:\s|$)", re.ASCII)
_MOST_STATIONS = 100_000


def _time(text: object) -> int | None:
    """Return a listed time, or None if it cannot be read. Older servers write 2024/03/01 12:00:00.0000."""
    with suppress(SeistermError):
        return parse_iso(str(text).replace("/", "-"))
    return None


def _offered(name: str, kind: str, end: object) -> Offered:
    return Offered(name, _time(end), has_samples=kind == "D" and not name.endswith(_WITHOUT_SAMPLES))


def _in_xml(document: Mapping[str, Any]) -> Iterator[Offered]:
    for station in document.get("station", ()):
        place = f"{station['network'].strip()}.{station['name'].strip()}"
        if not station.get("stream"):
            yield Offered(whole_station(place), None)
        for stream in station.get("stream", ()):
            location = stream.get("location", "").strip().replace("--", "")
            name = f"{place}.{location}.{stream['seedname'].strip()}"
            yield _offered(name, stream.get("type", "D"), stream.get("end_time"))


def _in_json(document: Mapping[str, Any]) -> Iterator[Offered]:
    for station in document.get("station", ()):
        if not station.get("stream"):
            yield Offered(whole_station(station["id"].replace("_", ".")), None)
        for stream in station.get("stream", ()):
            name = channel_id(f"FDSN:{station['id']}_{stream['id']}")
            yield _offered(name, stream.get("subformat", "D"), stream.get("end_time"))


def offered_in_info(answer: Any) -> list[Offered] | None:
    """Return what an answer to INFO lists, or None if it is no list. It is XML in version 3, and JSON in version 4.

    A channel counts once, and ends where its samples do. A station without streams stands for all its channels.
    """
    try:
        if "error" in answer:
            return None
        found = list(_in_xml(answer["seedlink"]) if "seedlink" in answer else _in_json(answer))
    except (LookupError, TypeError, AttributeError):
        return None
    best = {each.id: each for each in sorted(found, key=lambda each: (each.has_samples, each.end or 0))}
    return [best[name] for name in dict.fromkeys(each.id for each in found)]


def offered_in_lines(lines: Iterable[str]) -> list[Offered] | None:
    """Return the stations in an answer to CAT, or None as soon as a line shows that it is no list."""
    stations = []
    for line in islice(lines, _MOST_STATIONS):
        match = _STATION_LINE.match(line)
        if not match:
            return None
        stations.append(Offered(whole_station(f"{match[1]}.{match[2]}"), None))
    return stations

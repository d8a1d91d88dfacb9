"""Reads a server's answer to INFO STREAMS: JSON in version 4, and XML in version 3."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from seisterm.core.errors import SeistermError
from seisterm.core.time import parse_iso
from seisterm.io.live.feed import Offered
from seisterm.io.waveforms.mseed.one_record import channel_id


def _time(text: object) -> int | None:
    """Return a listed time, or None if it cannot be read. Older servers write 2024/03/01 12:00:00.0000."""
    with suppress(SeistermError):
        return parse_iso(str(text).replace("/", "-"))
    return None


def _streams(answer: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    """Yield each stream's id and end from an answer to INFO STREAMS: XML in version 3, and JSON in version 4."""
    if "seedlink" in answer:
        for station in answer["seedlink"].get("station", ()):
            for stream in station.get("stream", ()):
                codes = station["network"], station["name"], stream.get("location", ""), stream["seedname"]
                yield ".".join(code.strip() for code in codes).replace(".--.", ".."), stream.get("end_time")
    else:
        for station in answer.get("station", ()):
            for stream in station.get("stream", ()):
                yield channel_id(f"FDSN:{station['id']}_{stream['id']}"), stream.get("end_time")


def channels_in(answer: Any) -> list[Offered] | None:
    """Return the channels in the answer, or None if it is no such list. One in several formats counts once."""
    ends: dict[str, int | None] = {}
    try:
        if "error" in answer:
            return None
        for name, end in _streams(answer):
            ends[name] = max(filter(None, (_time(end), ends.get(name))), default=None)
    except (LookupError, TypeError, AttributeError):
        return None
    return [Offered(name, end) for name, end in ends.items()]

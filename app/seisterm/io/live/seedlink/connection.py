"""Runs one connection to a server, from the greeting to the hang-up, and says in plain words why it has failed."""

import logging
import math
import queue
import socket
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import Enum, auto
from typing import Any, NamedTuple

from seedlink_client import SeedLink, SeedLinkError, SeedLinkPacket

from seisterm import __version__
from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt, some_of
from seisterm.core.time import parse_iso, to_datetime
from seisterm.io.live.feed import Offered
from seisterm.io.live.origin import Address
from seisterm.io.live.seedlink.request import ALL_STATIONS, Start
from seisterm.io.waveforms.mseed import framing
from seisterm.io.waveforms.mseed.one_record import channel_id

# seedlink-client has one class for nearly all errors, so they go by their words. It is pinned, and each is tested.
_CUT = ("Connection closed", "recv failed", "send failed", "Not connected")
_DAMAGED = ("Unexpected data", "Payload", "Invalid v3", "Unrecognized v", "Could not determine", "Declared", "INFO pay")
_OVERSIZED = "Declared payload length"
_UNREADABLE = ("Reply is not ASCII", "Reply line exceeds")

_MOST_WAITING = 64
_GLANCE = 0.2  # Seconds for which the reading thread waits for room, before it looks whether it is still wanted.
_log = logging.getLogger("seedlink_client")
_log.addHandler(logging.NullHandler())  # Or Python would print its warnings over the app.


class Kind(Enum):
    UNREACHABLE = auto()
    HOPELESS = auto()  # Trying again is of no use.
    CUT = auto()
    SILENT = auto()
    DAMAGED = auto()
    REFUSED = auto()


class LinkError(SeistermError):
    def __init__(self, kind: Kind, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def _not_seedlink(address: Address, answer: str = "") -> LinkError:
    reply = f"it answers {excerpt(answer)}" if answer else "its answer is not text"
    return LinkError(Kind.HOPELESS, f"{address} is not a SeedLink server: {reply}")


def lacks_stations(address: Address, stations: Sequence[str]) -> str:
    return f"{address} has no station {some_of([name.replace('_', '.') for name in stations], 4)}"


def _unreachable(address: Address, cause: BaseException | None) -> str:
    if isinstance(cause, socket.gaierror | UnicodeError):
        return f"no host named {excerpt(address.host)} is known, and no file or folder either"
    if isinstance(cause, ConnectionRefusedError):
        return f"{address} refuses the connection: no server listens on that port"
    if isinstance(cause, TimeoutError):
        return f"{address} does not answer; check the cable and the address"
    return f"{address} cannot be reached: {getattr(cause, 'strerror', None) or cause}"


def _connecting_error(address: Address, error: Exception) -> LinkError:
    words = str(error)
    if isinstance(error, UnicodeError):
        return LinkError(Kind.UNREACHABLE, _unreachable(address, error))
    if words.startswith(("Could not connect", "Could not resolve", "TLS")):
        return LinkError(Kind.UNREACHABLE, _unreachable(address, error.__cause__))
    if words.startswith(_UNREADABLE):
        return _not_seedlink(address)
    if isinstance(error, TimeoutError):
        return LinkError(Kind.SILENT, f"{address} takes the connection, but does not answer as a SeedLink server would")
    if words.startswith(_CUT):
        return LinkError(Kind.CUT, f"{address} hangs up at once: it is busy, shuts us out, or is not a SeedLink server")
    return _dialogue_error(error)


def _dialogue_error(error: Exception) -> LinkError:
    words = str(error)
    if isinstance(error, TimeoutError):
        return LinkError(Kind.SILENT, "the server has fallen silent")
    if words.startswith(_CUT) or isinstance(error, OSError):
        return LinkError(Kind.CUT, "the connection was cut")
    if words.startswith(_OVERSIZED):
        return LinkError(Kind.DAMAGED, "an oversized frame")
    if words.startswith(_DAMAGED + _UNREADABLE) or isinstance(error, ValueError):
        return LinkError(Kind.DAMAGED, "a damaged record")
    return LinkError(Kind.REFUSED, f"the server refuses: {excerpt(words, 80)}")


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


def _channels_in(answer: Any) -> list[Offered] | None:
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


class _Refusals(logging.Handler):
    """Collects this thread's refused commands, which the library only logs in version 3."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.lines.append(record.getMessage())


@contextmanager
def _refusals() -> Iterator[list[str]]:
    handler = _Refusals()
    _log.addHandler(handler)
    try:
        yield handler.lines
    finally:
        _log.removeHandler(handler)


def _stations_in(refusals: Sequence[str]) -> list[str]:
    return [line.split()[1] for line in refusals if line.startswith("Station")]


class _Client(SeedLink):
    def _take(self, n: int) -> bytes:
        """Refuse an oversized record. In version 3 the library sets aside any claimed length, with no public limit."""
        if n > framing.LONGEST_RECORD:
            raise SeedLinkError(f"{_OVERSIZED} {n}")
        return super()._take(n)


class Refused(NamedTuple):
    stations: list[str]
    selection: bool
    start: bool


class Connection:
    """Fails only with a LinkError, and never reconnects: the library would wait ten minutes, and lose its place."""

    def __init__(self, address: Address, timeout: float) -> None:
        self._address = address
        self._client = _Client(
            *address, timeout=timeout, idle_timeout=math.inf, clientname="seisterm", clientversion=__version__
        )
        self._packets: queue.Queue[SeedLinkPacket | LinkError] = queue.Queue(_MOST_WAITING)
        self._is_closed = False

    def open(self) -> None:
        try:
            self._client.connect()
        except (SeedLinkError, UnicodeError) as error:
            if self._client.server_id is None or self._is_seedlink:
                raise _connecting_error(self._address, error) from None
        if not self._is_seedlink:
            raise _not_seedlink(self._address, self._client.server_id or " ")

    @property
    def _is_seedlink(self) -> bool:
        return "seedlink" in (self._client.server_id or "").lower()

    def close(self) -> None:
        """Hang up. Any thread may call this."""
        self._is_closed = True
        with suppress(OSError, AttributeError):  # The reading thread may be closing it too.
            self._client.close()
        with suppress(queue.Full):
            self._packets.put_nowait(LinkError(Kind.CUT, "the connection was closed"))

    def listing(self) -> list[Offered] | None:
        """Return the server's channels, or None if it offers no list. The connection is of no further use then."""
        try:
            return _channels_in(self._client.info_dict("STREAMS"))
        except (SeedLinkError, ValueError, RecursionError):
            return None

    def ask_for(self, selectors: Mapping[str, Sequence[str]], start: Start) -> Refused:
        client = self._client
        for station, chosen in selectors.items():
            # The library asks for the packet after the one that it is given.
            before = start.sequences[station] - 1 if station in start.sequences else None
            if station == ALL_STATIONS:
                client.set_all_stations(list(chosen), before)
            else:
                client.add_stream(station, list(chosen), before)
        if start.time is not None:
            client.set_timewindow(to_datetime(start.time))
        with _refusals() as lines:
            try:
                client.negotiate()
            except SeedLinkError as error:
                if len(_stations_in(lines)) == len(selectors):
                    raise LinkError(Kind.HOPELESS, lacks_stations(self._address, list(selectors))) from None
                raise _dialogue_error(error) from None
        threading.Thread(target=self._read, daemon=True).start()
        return Refused(
            stations=_stations_in(lines),
            selection=any(line.startswith("SELECT") for line in lines),
            start=any(line.startswith(("TIME", "DATA")) for line in lines),
        )

    def _read(self) -> None:
        """Queue the packets, on a thread of its own, since the library's loop cannot be left while nothing comes."""
        try:
            for packet in self._client.collect(reconnect=False):
                self._hand_over(packet)
            self._hand_over(LinkError(Kind.CUT, "the server has ended the stream"))
        except Exception as error:
            self._hand_over(_dialogue_error(error))

    def _hand_over(self, item: SeedLinkPacket | LinkError) -> None:
        while not self._is_closed:
            with suppress(queue.Full):
                return self._packets.put(item, timeout=_GLANCE)

    def next_packet(self, timeout: float) -> SeedLinkPacket | None:
        """Return the next packet, or None if none comes within `timeout` seconds."""
        try:
            item = self._packets.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(item, LinkError):
            raise item
        return item

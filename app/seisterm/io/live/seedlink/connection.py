"""One connection to a server, from the greeting to the hang-up."""

import logging
import math
import queue
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from seedlink_client import SeedLink, SeedLinkError, SeedLinkPacket

from seisterm import __version__
from seisterm.core.time import to_datetime
from seisterm.io.live.feed import Offered
from seisterm.io.live.origin import Address
from seisterm.io.live.seedlink import faults
from seisterm.io.live.seedlink.faults import Kind, LinkError
from seisterm.io.live.seedlink.listing import channels_in
from seisterm.io.live.seedlink.subscription import ALL_STATIONS
from seisterm.io.waveforms.mseed import framing

_MOST_WAITING = 64
_GLANCE = 0.2  # Seconds for which the reading thread waits for room, before it looks whether it is still wanted.
_log = logging.getLogger("seedlink_client")
_log.addHandler(logging.NullHandler())  # Or Python would print its warnings over the app.


class Start(NamedTuple):
    """Says where the server is to begin. With neither field, that is at its next record."""

    sequences: Mapping[str, int] = {}  # Of each station's first packet.
    time: int | None = None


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
            raise SeedLinkError(f"{faults._OVERSIZED} {n}")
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
                raise faults.on_connecting(self._address, error) from None
        if not self._is_seedlink:
            raise faults.not_seedlink(self._address, self._client.server_id or " ")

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
            return channels_in(self._client.info_dict("STREAMS"))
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
                    raise LinkError(Kind.HOPELESS, faults.lacks_stations(self._address, list(selectors))) from None
                raise faults.in_dialogue(error) from None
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
            self._hand_over(faults.in_dialogue(error))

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

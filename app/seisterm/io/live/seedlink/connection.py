"""Runs one connection to a server, from the greeting to the hang-up, and says in plain words why it has failed."""

import logging
import queue
import socket
import ssl
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from seedlink_client import Protocol, SeedLinkError, SeedLinkPacket

from seisterm.core.errors import OptionError, SeistermError
from seisterm.core.text import excerpt, some_of
from seisterm.io.live.feed import Offered
from seisterm.io.live.origin import Address
from seisterm.io.live.seedlink.client import OVERLONG, OVERSIZED, Client
from seisterm.io.live.seedlink.listing import offered_in_info, offered_in_lines
from seisterm.io.live.seedlink.request import ALL_STATIONS, Start

# seedlink-client has one class for nearly all errors, so they go by their words. It is pinned, and each is tested.
_CUT = ("Connection closed", "recv failed", "send failed", "Not connected")
_DAMAGED = ("Unexpected data", "Payload", "Invalid v3", "Unrecognized v", "Could not determine", "Declared", "INFO pay")
_IF_TLS = "if it uses TLS, set {option} to yes"
_IF_PLAIN = "if it is plain, as through a tunnel, set {option} to no"
_OTHER_NAME = (62, 64)  # OpenSSL's codes for a certificate of another host name, and of another IP address.
_OUT_OF_DATE = (9, 10)  # For one that is not yet valid, and one that has expired.

_MOST_WAITING = 64
_GLANCE = 0.2  # Seconds for which the reading thread waits for room, before it looks whether it is still wanted.
logging.getLogger("seedlink_client").addHandler(logging.NullHandler())  # Or its warnings would print over the app.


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


class TlsError(LinkError, OptionError):
    """Reports a failure that another choice of TLS may solve."""

    def __init__(self, kind: Kind, problem: str, advice: str) -> None:
        OptionError.__init__(self, "tls", problem, advice)
        self.kind = kind


class Question(Enum):
    """Names the ways to ask a server what it has, the most telling first."""

    STREAMS = auto()
    STATIONS = auto()
    CAT = auto()


def _not_seedlink(address: Address, answer: str = "") -> LinkError:
    is_text = answer and "\N{REPLACEMENT CHARACTER}" not in answer
    reply = f"it answers {excerpt(answer)}" if is_text else "its answer is not text"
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


def _handshake_error(address: Address, error: Exception) -> LinkError:
    if isinstance(error, ssl.SSLCertVerificationError):
        advice = "set {option} to a file with that certificate, or its issuer's"
        if error.verify_code in _OTHER_NAME:
            advice = "use the name that is in it, or set {option} to no for a plain port"
            return TlsError(Kind.HOPELESS, f"the certificate of {address} is for another host", advice)
        if error.verify_code in _OUT_OF_DATE:
            advice = "check this computer's date, since {option} always verifies"
        return TlsError(Kind.HOPELESS, f"{address} is not trusted: {error.verify_message}", advice)
    # A plain server takes the handshake for a command. It waits for the end of the line, hangs up, or answers ERROR.
    if isinstance(error, TimeoutError):
        return TlsError(Kind.SILENT, f"{address} does not answer in TLS", _IF_PLAIN)
    if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLEOFError):
        return TlsError(Kind.HOPELESS, f"{address} does not agree on TLS", _IF_PLAIN)
    return TlsError(Kind.CUT, f"{address} hangs up on TLS", _IF_PLAIN)


def _connecting_error(address: Address, error: Exception) -> LinkError:
    words = str(error)
    if isinstance(error, UnicodeError):
        return LinkError(Kind.UNREACHABLE, _unreachable(address, error))
    if words.startswith(("Could not connect", "Could not resolve")):
        return LinkError(Kind.UNREACHABLE, _unreachable(address, error.__cause__))
    if words.startswith(OVERLONG):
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
    if words.startswith(OVERSIZED):
        return LinkError(Kind.DAMAGED, "an oversized frame")
    if words.startswith((*_DAMAGED, OVERLONG)) or isinstance(error, ValueError):
        return LinkError(Kind.DAMAGED, "a damaged record")
    return LinkError(Kind.REFUSED, f"the server refuses: {excerpt(words, 80)}")


class Refused(NamedTuple):
    stations: list[str]
    selection: bool
    sequence: bool
    time: bool


class Connection:
    """Fails only with a LinkError, and never reconnects: the library would wait ten minutes, and lose its place."""

    def __init__(self, address: Address, tls: ssl.SSLContext | None, timeout: float) -> None:
        self._address = address
        self._is_plain = tls is None
        self._client = Client(address, tls, timeout)
        self._packets: queue.Queue[SeedLinkPacket | LinkError] = queue.Queue(_MOST_WAITING)
        self._is_closed = False

    def open(self) -> None:
        client = self._client
        try:
            client.connect()
        except (SeedLinkError, OSError, ValueError) as error:
            if client.is_shaking_hands:
                raise _handshake_error(self._address, error) from None
            if self._is_seedlink or (client.server_id is None and client.greeting.isascii()):
                failure = _connecting_error(self._address, error)
                if self._is_plain and not client.greeting and failure.kind in (Kind.CUT, Kind.SILENT):
                    raise TlsError(failure.kind, str(failure), _IF_TLS) from None
                raise failure from None
        if not self._is_seedlink:
            raise _not_seedlink(self._address, client.greeting or " ")

    @property
    def _is_seedlink(self) -> bool:
        return "seedlink" in self._client.greeting.lower()

    @property
    def has_one_ring(self) -> bool:
        """Tell whether all stations are sent from one place in a common ring. Only the server's name shows that."""
        return "ringserver" in self._client.greeting.lower()

    @property
    def takes_wildcards(self) -> bool:
        """Tell whether stations can be asked for without their names. If not, a bare request may get just one."""
        return self._client.protocol is Protocol.V4 or self.has_one_ring

    @property
    def is_within_frame(self) -> bool:
        return self._client.is_within_frame

    def close(self) -> None:
        """Hang up. Any thread may call this."""
        self._is_closed = True
        with suppress(OSError, AttributeError):  # The reading thread may be closing it too.
            self._client.close()
        with suppress(queue.Full):
            self._packets.put_nowait(LinkError(Kind.CUT, "the connection was closed"))

    def listing(self, question: Question, timeout: float) -> list[Offered]:
        """Return what the server has. After an error the connection is of no further use."""
        try:
            with self._client.waiting(timeout):
                if question is Question.CAT:
                    found = offered_in_lines(self._client.station_lines())
                else:
                    found = offered_in_info(self._client.info_dict(question.name))
        except (SeedLinkError, OSError, ValueError, RecursionError) as error:
            raise _dialogue_error(error) from None
        if found is None:
            raise LinkError(Kind.REFUSED, "the server refuses its list")
        return found

    def ask_for(self, selectors: Mapping[str, Sequence[str]], start: Start) -> Refused:
        """Ask for the stream, and return what was refused. It flows unless that is more than some stations."""
        client = self._client
        for station, chosen in selectors.items():
            # The library asks for the packet after the one that it is given.
            before = start.sequences[station] - 1 if station in start.sequences else None
            if station == ALL_STATIONS:
                client.set_all_stations(list(chosen), before)
            else:
                client.add_stream(station, list(chosen), before)
        client.start_times = start.times
        try:
            client.negotiate()
        except SeedLinkError as error:
            if len(self._refused(start).stations) == len(selectors):
                return self._refused(start)
            failure = _dialogue_error(error)
            client.refused = [client.last_command]  # Version 4 ends at the first.
            refused = self._refused(start)
            if failure.kind is Kind.REFUSED and (refused.selection or refused.sequence or refused.time):
                return refused
            raise failure from None
        threading.Thread(target=self._read, daemon=True).start()
        return self._refused(start)

    def _refused(self, start: Start) -> Refused:
        commands = self._client.refused
        starts = {each.stream_id for each in commands if each.role == "data"}
        return Refused(
            stations=[each.stream_id or "" for each in commands if each.role == "station"],
            selection=any(each.role == "select" for each in commands),
            sequence=not starts.isdisjoint(start.sequences),
            time=not starts.isdisjoint(start.times),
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

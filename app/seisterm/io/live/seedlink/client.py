"""Adds to seedlink-client what real servers need, and what it has no public way to do.

Each private name here has its reason beside it. The library's version is pinned, and tests/io/live fails if one goes.
"""

import math
import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from seedlink_client import Protocol, SeedLink, SeedLinkError
from seedlink_client._commands import Command

from seisterm import __version__
from seisterm.core.time import to_datetime
from seisterm.io.live.origin import Address
from seisterm.io.waveforms.mseed import framing

OVERSIZED = "Declared payload length"
OVERLONG = "Reply line exceeds"
_LONGEST_LINE = 8192


class Client(SeedLink):
    def __init__(self, address: Address, tls: ssl.SSLContext | None, timeout: float) -> None:
        super().__init__(
            *address,
            timeout=timeout,
            tls=False,
            idle_timeout=math.inf,
            clientname="seisterm",
            clientversion=__version__,
        )
        self.greeting = ""  # The server's first line.
        self.is_shaking_hands = False  # Whether TLS has been begun and not completed.
        self.start_times: Mapping[str, int] = {}  # By station.
        self.last_command = Command("")
        self.refused: list[Command] = []  # In version 3, where the library only logs them.
        self._context = tls

    def _connect_socket(self) -> None:
        """Begin TLS with our own context. The library's cannot be given the user's certificate."""
        super()._connect_socket()
        if self._context and self._sock:
            self.is_shaking_hands = True
            self._sock = self._context.wrap_socket(self._sock, server_hostname=self.host)
            self._is_ssl = True
            self.is_shaking_hands = False

    def _read_line(self) -> str:
        """Return the next line, in whatever encoding. The library hangs up on a name such as Universität."""
        line = self._line_up_to(b"\r\n")
        self.greeting = self.greeting or line
        return line

    def _line_up_to(self, ending: bytes) -> str:
        line = b""
        while not line.endswith(ending):
            if len(line) > _LONGEST_LINE:
                raise SeedLinkError(f"{OVERLONG} {_LONGEST_LINE} bytes")
            line += self._take(1)
        return line.removesuffix(ending).decode("utf-8", "replace")

    def _take(self, n: int) -> bytes:
        """Refuse an oversized record. In version 3 the library sets aside any claimed length, with no public limit."""
        if n > framing.LONGEST_RECORD:
            raise SeedLinkError(f"{OVERSIZED} {n}")
        return super()._take(n)

    def _send_command(self, cmd: Command) -> Any:
        """Give each station its own start time. The library has one for all of them."""
        if cmd.role == "data" and cmd.stream_id and cmd.stream_id in self.start_times:
            time = to_datetime(self.start_times[cmd.stream_id])
            if self.protocol is Protocol.V4:
                cmd = replace(cmd, text=f"DATA ALL {time:%Y-%m-%dT%H:%M:%S.%fZ}")
            else:
                cmd = replace(cmd, text=f"TIME {time:%Y,%m,%d,%H,%M,%S}")
        self.last_command = cmd
        reply = super()._send_command(cmd)
        if reply is not None and not reply:
            self.refused.append(cmd)
        return reply

    @property
    def is_within_frame(self) -> bool:
        """Tell whether a part of a frame has come, and the rest is awaited."""
        return self._recv_end > self._recv_start

    @contextmanager
    def waiting(self, seconds: float) -> Iterator[None]:
        """Wait that long for each reply meanwhile. The library's timeout is fixed when it connects."""
        if self._sock:
            self._sock.settimeout(seconds)
        yield
        if self._sock:
            self._sock.settimeout(self._timeout)

    def station_lines(self) -> Iterator[str]:
        """Yield the lines of the answer to CAT, a command of version 3 that the library lacks."""
        self._send_command(Command("CAT"))
        while self._peek(3) != b"END":
            yield self._line_up_to(b"\n")
        self._take(3)

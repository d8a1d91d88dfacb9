"""Says in plain words what seedlink-client has raised."""

import socket
from collections.abc import Sequence
from enum import Enum, auto

from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt, some_of
from seisterm.io.live.origin import Address

# seedlink-client has one class for nearly all errors, so they go by their words. It is pinned, and each is tested.
_CUT = ("Connection closed", "recv failed", "send failed", "Not connected")
_DAMAGED = ("Unexpected data", "Payload", "Invalid v3", "Unrecognized v", "Could not determine", "Declared", "INFO pay")
_OVERSIZED = "Declared payload length"
_UNREADABLE = ("Reply is not ASCII", "Reply line exceeds")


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


def not_seedlink(address: Address, answer: str = "") -> LinkError:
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


def on_connecting(address: Address, error: Exception) -> LinkError:
    words = str(error)
    if isinstance(error, UnicodeError):
        return LinkError(Kind.UNREACHABLE, _unreachable(address, error))
    if words.startswith(("Could not connect", "Could not resolve", "TLS")):
        return LinkError(Kind.UNREACHABLE, _unreachable(address, error.__cause__))
    if words.startswith(_UNREADABLE):
        return not_seedlink(address)
    if isinstance(error, TimeoutError):
        return LinkError(Kind.SILENT, f"{address} takes the connection, but does not answer as a SeedLink server would")
    if words.startswith(_CUT):
        return LinkError(Kind.CUT, f"{address} hangs up at once: it is busy, shuts us out, or is not a SeedLink server")
    return in_dialogue(error)


def in_dialogue(error: Exception) -> LinkError:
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

"""Describes where live data is to come from, as the user gives it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt
from seisterm.io.files.folders import matching
from seisterm.runtime.paths import why_missing

_USUAL_PORT = 18000
_ADDRESS = re.compile(r"(?:\[(?P<literal>[\w:.%]+:[\w:.%]*)\]|(?P<name>\w[\w.-]*))(?::(?P<port>\d{1,9}))?", re.ASCII)
_FILE_ENDINGS = re.compile(r"\.(mseed[23]?|miniseed|msd|seed|ms[23]|sac|txt|csv|dat)$|\.\d{4}\.\d{3}$", re.IGNORECASE)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Files(NamedTuple):
    paths: tuple[Path, ...]


class Simulated(NamedTuple):
    pass


Origin = Address | Files | Simulated


def patterns_in(text: str) -> tuple[str, ...]:
    return tuple(filter(None, (part.strip().upper() for part in text.split(","))))


@dataclass(frozen=True)
class LiveOptions:
    origin: Origin
    channels: str | None = None  # Patterns, separated by commas.
    back: float | None = None  # Seconds before the newest record.
    folder: Path | None = None  # To record to.
    tls: bool | Path | None = None  # A path has the certificates to trust. With None, the port decides.

    def __post_init__(self) -> None:
        if self.back is not None and not 0 <= self.back <= 1e9:
            raise SeistermError("back is a number of seconds from 0 to 1e9")
        if self.channels is not None and not self.patterns:
            raise SeistermError("channels needs a pattern, such as HH? or *.ROOF.*")
        if self.tls and not isinstance(self.origin, Address):
            raise SeistermError("tls is for a server, and not for files")
        if self.folder and isinstance(self.origin, Files):
            _require_apart(self.folder, self.origin.paths)

    @property
    def patterns(self) -> tuple[str, ...]:
        return patterns_in(self.channels or "")


def _require_apart(folder: Path, followed: Sequence[Path]) -> None:
    for path in followed:
        if folder.resolve().is_relative_to(path.resolve()) or path.resolve().is_relative_to(folder.resolve()):
            raise SeistermError(f"the recording in {folder} would mix with {path}, which is followed; record elsewhere")


def origin_of(names: Sequence[Path]) -> Origin:
    """Return the files or the server that the names mean. What is or looks like a file is never taken for a host."""
    missing = [name for name in names if why_missing(matching(name)[0])]
    if not missing:
        return Files(tuple(names))
    text = str(missing[0])
    match = _ADDRESS.fullmatch(text)
    if match and len(names) > 1 and match["port"]:
        raise SeistermError(f"{text}: a server is watched alone, without files or other servers")
    if not match or len(names) > 1 or _FILE_ENDINGS.search(text):
        hint = "; a server is HOST:PORT, or [IPv6]:PORT" if ":" in text and len(names) == 1 else ""
        raise SeistermError(f"{why_missing(missing[0])}{hint}")
    port = int(match["port"] or _USUAL_PORT)
    if not 1 <= port <= 65535:
        raise SeistermError(f"{excerpt(text)}: a port is from 1 to 65535")
    return Address(match["literal"] or match["name"], port)

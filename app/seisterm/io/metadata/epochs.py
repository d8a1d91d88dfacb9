"""Describes what station metadata says of one channel over one span of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from seisterm.core.time import EARLIEST, LATEST, MINUTE, SECOND, date
from seisterm.io.files.stamps import Stamp
from seisterm.io.metadata.instrument import Instrument


def location_code(spelled: str) -> str:
    """Return a location code, or "" for an empty one that is written as dashes or question marks."""
    return spelled.strip("-? ")


class Codes(NamedTuple):
    """Holds a channel's four codes, with None for one that the file does not give."""

    network: str | None = None
    station: str | None = None
    location: str | None = None
    channel: str | None = None

    @classmethod
    def of(cls, trace_id: str) -> "Codes | None":
        """Return the codes in a trace's id, or None for a trace that has only a name."""
        if trace_id.count(".") != 3:
            return None
        network, station, location, channel = trace_id.split(".")
        return cls(network, station, location_code(location), channel)

    @property
    def named(self) -> bool:
        return any(code is not None for code in self)

    def admit(self, others: "Codes") -> bool:
        """Tell whether each code that is given here is the others' too, in any letter case."""
        pairs = zip(self, others, strict=True)
        return all(own is None or own.upper() == (other or "").upper() for own, other in pairs)

    def __str__(self) -> str:
        return ".".join("*" if code is None else code for code in self)


@dataclass(frozen=True, eq=False)
class Epoch:
    codes: Codes
    start: int | None
    end: int | None
    azimuth: float | None
    dip: float | None
    instrument: Callable[[], Instrument]  # Worked out only for the channels that are needed.
    named_by_file: bool = False  # Whether the codes come from the file's name alone.
    hint: Codes = field(default_factory=Codes)  # What that name only suggests.
    file: Path | None = None

    def is_for(self, codes: Codes | None) -> bool:
        """Tell whether it describes the channel with those codes. None stands for a trace that has only a name."""
        if codes is None:
            return self.named_by_file or not self.codes.named
        return self.codes.admit(codes)

    @property
    def since(self) -> int:
        return EARLIEST if self.start is None else self.start

    @property
    def until(self) -> int:
        """Return the time up to which it holds. An end such as 23:59:59 means the whole of that last second."""
        if self.end is None:
            return LATEST
        if self.end % MINUTE >= 59 * SECOND:
            return (self.end // MINUTE + 1) * MINUTE
        return self.end

    @property
    def dates(self) -> str:
        since = "the start" if self.start is None else date(self.start)
        return f"{since} to {'now' if self.end is None else date(self.end)}"


class Metadata(NamedTuple):
    path: Path
    stamp: Stamp
    epochs: Sequence[Epoch]
    remarks: Sequence[str] = ()  # The parser's, which may explain why a channel is missing.

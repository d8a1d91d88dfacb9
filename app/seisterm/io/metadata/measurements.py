"""Holds what a test has found out about a channel, as it goes into metadata and into a sensor's history."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple, Self

from seisterm.dsp.estimates import Estimate

_ESTIMATES = ("period", "damping", "gain", "azimuth")


class MovedRoot(NamedTuple):
    """Holds a pole or a zero in rad/s, as the attached response has it and as it was fitted."""

    kind: Literal["pole", "zero"]
    before: complex
    after: complex


@dataclass(frozen=True)
class Measurement:
    """Holds one test's values for one channel. Whatever that test does not measure is None or empty."""

    id: str
    test: str  # The command's name.
    start: int | None  # Of the samples that were used, in nanoseconds since 1970; None if they have no date.
    end: int | None
    is_sound: bool  # Whether it passed its own test of quality, however far it lies from the metadata.
    period: Estimate | None = None  # Seconds.
    damping: Estimate | None = None
    roots: tuple[MovedRoot, ...] = ()  # Both of a conjugate pair, but not the pair that period and damping give.
    gain: Estimate | None = None  # Positive, and in the flat part of the response.
    gain_unit: str = ""  # The sensor's, as "V/(m/s)", or else the whole channel's, as "counts/(m/s)".
    azimuth: Estimate | None = None  # Degrees clockwise from north, towards which the ground moves for positive counts.
    dip: float | None = None  # Of a vertical: −90 if the counts are positive for motion up, and 90 if it is reversed.
    reference: str = ""  # The id of the channel beside it that gain, azimuth and dip rest on, if any.

    @property
    def stored(self) -> dict[str, Any]:
        """Return the measurement as JSON holds it."""
        roots = [[kind, old.real, old.imag, new.real, new.imag] for kind, old, new in self.roots]
        return asdict(self) | {"roots": roots}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        estimates = {name: Estimate(*stored[name]) for name in _ESTIMATES if stored.get(name)}
        roots = tuple(MovedRoot(kind, complex(*parts[:2]), complex(*parts[2:])) for kind, *parts in stored["roots"])
        return cls(**{**stored, **estimates, "roots": roots})

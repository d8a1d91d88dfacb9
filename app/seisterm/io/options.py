"""What the user says of the files to be read."""

from dataclasses import dataclass
from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE

TIME_UNITS = ("s", "ms", "us", "ns", "min", "h", "d")


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say for itself, and which part of it is wanted."""

    rate: float | None = None
    unit: str | None = None
    decimal: str | None = None  # "point" or "comma"
    time_column: bool | None = None
    date_order: str | None = None  # "dmy" or "mdy"
    time_unit: str | None = None  # One of TIME_UNITS.
    wrapped: bool | None = None  # Whether the columns of a text file are one series.
    use_gain: bool | None = None  # Whether to apply a gain that the header only offers.
    metadata: tuple[Path, ...] = ()  # Files, folders or wildcards.
    metadata_beside: tuple[Path, ...] = ()  # That of the folder, for one file of it that is read by itself.
    epoch: str | None = None  # Which holds, where those of the metadata overlap and differ.
    channels: str | None = None  # Patterns, separated by commas.
    start: str | None = None  # UTC, or seconds from the earliest sample.
    end: str | None = None

    def __post_init__(self) -> None:
        if self.rate is not None and not LOWEST_RATE <= self.rate <= HIGHEST_RATE:
            raise SeistermError(f"a rate of {self.rate:g} Hz is outside 1e-7 to 1e7 Hz")

    @property
    def of_content(self) -> tuple[object, ...]:
        """Those that change what a file is found to hold."""
        return self.rate, self.decimal, self.time_column, self.date_order, self.time_unit, self.wrapped

    @property
    def selects(self) -> bool:
        return (self.channels, self.start, self.end) != (None, None, None)

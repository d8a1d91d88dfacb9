"""Declares the options for reading files, and holds the remarks that reading or writing makes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, NamedTuple

from seisterm.core.errors import SeistermError
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE

TIME_UNITS = ("s", "ms", "us", "ns", "min", "h", "d")


class ReadingOption(NamedTuple):
    """Declares a reading option, from which its flag and its parameter of `open` follow."""

    help: str
    kind: Literal["text", "rate", "paths", "yes or no"] | tuple[str, ...] = "text"  # A tuple holds its choices.
    metavar: str | None = None  # What stands for its value in a subcommand's help.
    flag: str | None = None  # Its name on the command line, if that is not its own. `open` takes both.
    changes_content: bool = False  # Whether it changes what a file is found to hold, which an index has cached.


def _declared(option: ReadingOption, default: object = None) -> Any:
    return field(default=default, metadata={"option": option})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Holds what a file may not say for itself, and which part of it is wanted."""

    rate: float | None = _declared(
        ReadingOption("Sampling rate, for a file that lacks it", "rate", "HZ", changes_content=True)
    )
    unit: str | None = _declared(ReadingOption("Unit, for a file that lacks it: counts, V, m/s, g …", metavar="U"))
    metadata: tuple[Path, ...] = _declared(
        ReadingOption("StationXML, SEED, RESP or SAC pole-zero: files or folders", "paths", "PATH"), default=()
    )
    channels: str | None = _declared(ReadingOption("Only these, such as HH? or *.ROOF.*,BHZ", metavar="PATTERN"))
    start: str | None = _declared(
        ReadingOption("Read from this UTC time, or seconds from the start", metavar="T", flag="from")
    )
    end: str | None = _declared(ReadingOption("Read up to this time", metavar="T", flag="to"))
    decimal: str | None = _declared(
        ReadingOption("Decimal sign in a text file", ("point", "comma"), changes_content=True)
    )
    time_column: bool | None = _declared(
        ReadingOption("Whether a text file's first column is the time", "yes or no", changes_content=True)
    )
    date_order: str | None = _declared(
        ReadingOption("Order of day and month in a text or SEG-2 file", ("dmy", "mdy"), changes_content=True)
    )
    time_unit: str | None = _declared(
        ReadingOption("Unit of a text file's time column", TIME_UNITS, changes_content=True)
    )
    wrapped: bool | None = _declared(
        ReadingOption("Whether a text file's columns are one series", "yes or no", changes_content=True)
    )
    use_gain: bool | None = _declared(ReadingOption("Apply the gain per count that the header offers", "yes or no"))
    epoch: str | None = _declared(
        ReadingOption("Which holds where epochs overlap and differ: 1, 2, or its first day", metavar="N")
    )
    metadata_beside: tuple[Path, ...] = ()  # That of the folder, for one file of it that is read by itself.

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> ReadOptions:
        """Return the options among these values, which are named as the fields are. None leaves one out."""
        return cls(**{name: values[name] for name in READING_OPTIONS if values[name] is not None})

    def __post_init__(self) -> None:
        if self.rate is not None and not LOWEST_RATE <= self.rate <= HIGHEST_RATE:
            raise SeistermError(f"a rate of {self.rate:g} Hz is outside 1e-7 to 1e7 Hz")

    @property
    def of_content(self) -> tuple[object, ...]:
        """Return the values of the options that change what a file is found to hold."""
        return tuple(getattr(self, name) for name, option in READING_OPTIONS.items() if option.changes_content)

    @property
    def selects(self) -> bool:
        """Tell whether only some channels, or only a span of time, are wanted."""
        return (self.channels, self.start, self.end) != (None, None, None)


READING_OPTIONS: dict[str, ReadingOption] = {
    each.name: each.metadata["option"] for each in fields(ReadOptions) if each.metadata
}


@dataclass(kw_only=True)
class Remarks:
    """Collects warnings, which ask for action as damage or a contradiction does, and notes on what was done."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    metadata: list[Path] = field(default_factory=list)  # The files of station metadata that were met.

    def include(self, more: Remarks) -> None:
        self.warnings += more.warnings
        self.notes += more.notes
        self.metadata += more.metadata

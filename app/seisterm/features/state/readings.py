"""Defines a reading: one quantity of a digitizer against time, wherever it was recorded."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from seisterm.core import units
from seisterm.core.text import brief
from seisterm.features.state.method.series import Series

Topic = Literal["mass", "supply", "temperature", "clock quality", "clock lock", "clock error", "time jerk"]

CELSIUS = "°C"
PERCENT = "%"
MICROSECONDS = "µs"


class Jerk(NamedTuple):
    """Describes how a recorder set its clock."""

    time: int
    seconds: float | None  # That were added to its time, if the log says.
    is_at_first_lock: bool
    is_while_recording: bool


@dataclass(frozen=True, eq=False)
class Reading:
    id: str
    topic: Topic
    series: Series
    unit: str  # As it is shown.
    unit_source: str = ""  # Such as "metadata"; empty for counts.
    jerks: tuple[Jerk, ...] = ()
    alarms: tuple[int, ...] = ()  # The times at which the recorder itself called its supply too low.

    def number(self, value: float) -> str:
        """Return one of its values with as many digits as a gauge needs."""
        if self.unit == units.VOLTS:
            return f"{round(value, 1) + 0.0:.1f}" if self.topic == "supply" else f"{round(value, 2) + 0.0:.2f}"
        if self.unit in (CELSIUS, "h"):
            return brief(round(value, 1))
        is_whole = self.unit in (PERCENT, MICROSECONDS) or not (self.series.lows % 1).any()
        return brief(round(value) if is_whole else value)

    def words(self, value: float) -> str:
        return f"{self.number(value)}{'' if self.unit == PERCENT else ' '}{self.unit}".strip()

    @property
    def unit_words(self) -> str:
        """Return a sentence on where its unit comes from."""
        if not self.unit_source:
            return "Without metadata for this channel, its values stay in counts"
        return f"The unit is from the {self.unit_source}"

    @property
    def range_words(self) -> str:
        least, greatest = self.series.least, self.series.greatest
        if self.number(least) == self.number(greatest):
            return self.words(least)
        return f"{self.number(least)} to {self.words(greatest)}"

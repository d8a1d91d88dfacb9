"""Defines a check, which holds one measured value against what it should be."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self, get_args

from seisterm.core.text import compact
from seisterm.core.time import iso
from seisterm.dsp.estimates import Estimate

Grade = Literal["fail", "warn", "not judged", "ok"]  # The worst comes first.
CheckKind = Literal["step", "sine", "random", "table", "pair", "health", "state", "noise"]
GRADES: tuple[Grade, ...] = get_args(Grade)
_LARGE = 1e6  # From here on, a number has an exponent and four digits, whatever its interval.


def grade_of(difference: float, uncertainty: float, tolerance: float) -> Grade:
    """Return "ok" within the tolerance or the result's own interval, "fail" beyond twice the tolerance, or "warn"."""
    if abs(difference) <= max(tolerance, uncertainty):
        return "ok"
    return "fail" if abs(difference) > 2 * tolerance else "warn"


def worst_of(grades: Iterable[Grade]) -> Grade:
    """Return the worst of the grades, or "not judged" if there are none."""
    return min(grades, key=GRADES.index, default="not judged")


@dataclass(frozen=True)
class Check:
    kind: CheckKind
    ids: tuple[str, ...]  # The channel that is judged, and then any that it was measured against.
    quantity: str  # One word for programs and people alike, such as "period" or "mass".
    verdict: Grade
    start: int | None = None  # Of the samples that it rests on, in nanoseconds since 1970; None without a date.
    end: int | None = None
    measured: float | None = None
    uncertainty: float | None = None  # Half the 95% interval.
    nominal: float | None = None
    unit: str = ""  # Of those three.
    difference: str = ""  # For people, such as "+2.3%".
    remark: str = ""  # What was found, or why nothing was judged, in a few words without a full stop.
    details: Mapping[str, Any] = field(default_factory=dict)  # Further keys for JSON.
    place: str = ""  # What tells it from the same test's other checks of that quantity, such as a tone's period.
    command: str = ""  # The statement that repeats it. The engine gives its own to a check that has none.

    @property
    def is_off(self) -> bool:
        return self.verdict in ("warn", "fail")

    @property
    def subject(self) -> str:
        """Return what is checked, as in "ratio at 50 s"."""
        return f"{self.quantity} at {self.place}" if self.place else self.quantity

    @property
    def measured_number(self) -> str:
        """Return the measured value down to its first digit in doubt, but with four at most, or an empty text."""
        if self.measured is None:
            return ""
        if self.uncertainty and math.isfinite(self.uncertainty) and abs(self.measured) < _LARGE:
            return Estimate(self.measured, self.uncertainty).bare(abs(self.measured) / 1e3)
        return compact(self.measured)

    @property
    def nominal_number(self) -> str:
        return "" if self.nominal is None else compact(self.nominal)

    def with_unit(self, number: str) -> str:
        """Return the number with the check's unit, or an empty text for an empty one."""
        return number and (f"{number}{self.unit}" if self.unit in ("°", "%", "") else f"{number} {self.unit}")

    @property
    def measured_words(self) -> str:
        return self.with_unit(self.measured_number)

    @property
    def nominal_words(self) -> str:
        return self.with_unit(self.nominal_number)

    def as_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "ids": list(self.ids),
            "from": None if self.start is None else iso(self.start),
            "to": None if self.end is None else iso(self.end),
            "quantity": self.quantity,
            "measured": self.measured,
            "uncertainty": self.uncertainty,
            "nominal": self.nominal,
            "unit": self.unit,
            "difference": self.difference,
            "verdict": self.verdict,
            "remark": self.remark,
            **self.details,
            "command": self.command,
        }

    @property
    def stored(self) -> dict[str, Any]:
        """Return the check as a recovery file holds it."""
        return asdict(self)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "ids": tuple(stored["ids"])})

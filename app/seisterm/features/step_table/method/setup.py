"""Describes the sensor, the table's step and the controls with which a step calibration runs."""

from dataclasses import dataclass
from typing import Literal

from seisterm.core.errors import CalibrationError

Program = Literal["dispcal", "tiltcal"]


class NoStepsError(CalibrationError):
    """Says that no steps of one size show between usable rests. Wrong constants or vibration can hide them."""


@dataclass(frozen=True)
class Controls:
    """Holds the controls of Wielandt's programs, with times in seconds. None stands for one that is to be found."""

    trend: float | None = None
    degree: int | None = None
    shortest: float | None = None
    misfit: float | None = None
    trim: float | None = None  # TILTCAL's safety distance.
    evaluate: float | None = None


@dataclass(frozen=True)
class Setup:
    program: Program
    period: float
    damping: float
    volts: float  # For each unit of the samples.
    step: float  # In m, or in m/s² for a tilt.
    controls: Controls = Controls()
    lowpass: tuple[float, int] | None = None  # Corner period and order.
    correction: float = 1.0
    dropped: frozenset[int] = frozenset()  # Steps ruled out by hand, counted from 0.
    kept: frozenset[int] = frozenset()
    automatic: frozenset[str] = frozenset()  # Of "period" and "damping", those that are to come from the record.
    trusts_entered: bool = False  # Whether the period and damping stand even if the record contradicts them.

    @property
    def tilt(self) -> bool:
        return self.program == "tiltcal"

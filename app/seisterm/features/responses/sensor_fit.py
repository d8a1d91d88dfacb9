"""Holds the results of analyses that yield some of a sensor's constants, or its whole response."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from seisterm.core.errors import SeistermError
from seisterm.core.response import Roots, Sensor
from seisterm.core.time import date
from seisterm.core.trace import Trace
from seisterm.dsp.root_groups import as_sensor
from seisterm.features.responses.nominal import digitizer_of, nominal_sensor
from seisterm.results.analysis import Analysis
from seisterm.session.context import Context


@dataclass(frozen=True, eq=False)
class SensorFit(Analysis):
    constants: Mapping[str, float] = field(default_factory=dict)  # By the names that `sensor` takes.
    signals: Callable[[], Sequence[Trace]] | None = None  # Observed, modelled and residual, when they are wanted.
    sources: Sequence[Trace] = ()  # Of a fit whose constants can be carried into a step table, and kept.

    def findings(self) -> dict[str, Any]:
        """Return the findings without the curves, which `out=` writes."""
        return {**self.summary, "method": list(self.method)}


@dataclass(frozen=True, eq=False)
class ResponseFit(SensorFit):
    """Holds a fit that yields a whole response."""

    output: Trace = field(kw_only=True)  # The sensor's record.
    sensor: Sensor | None = None
    caution: str = ""  # The warning when the sensor is saved; or, if there is no sensor, the reason.

    @property
    def note(self) -> str:
        """Return the note that is saved with the sensor."""
        when = f" on {date(self.output.start)}" if self.output.dated else ""
        return f"fit-poles of {self.output.id}{when}; the gain is not measured"


def sensor_with_roots(output: Trace, fitted: Roots) -> tuple[Sensor | None, str]:
    """Return the sensor with the attached response's generator constant, and any caution; or None, and why not."""
    nominal = nominal_sensor(output)
    if nominal is None:
        return None, "only a velocity sensor can be saved, with two zeros at the origin; copy the values from the table"
    caution = ""
    if nominal.microvolts and not digitizer_of(output):
        caution = "the response does not tell sensor and digitizer apart, so the digitizer is taken as 1 µV/count"
    roots = Roots(fitted.zeros, fitted.poles, nominal.gain_frequency, nominal.microvolts)
    return as_sensor(roots, nominal.gain), caution


def fit_in_view(context: Context) -> ResponseFit | None:
    shown = context.state.shown
    return shown.analysis if shown and isinstance(shown.analysis, ResponseFit) else None


def sensor_to_save(context: Context, fit: ResponseFit) -> Sensor:
    if fit.sensor is None:
        raise SeistermError(fit.caution)
    if fit.caution:
        context.warn(fit.caution)
    return fit.sensor

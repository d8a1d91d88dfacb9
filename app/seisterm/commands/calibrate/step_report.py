"""A step calibration's result, as it is shown, printed and recorded."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from seisterm.calibration.setup import CalibrationError, Program
from seisterm.calibration.steps import Result, calibrate
from seisterm.commands.calibrate.step_parameters import settings, setup_of
from seisterm.commands.reports import Report, Table
from seisterm.core import units
from seisterm.core.text import brief, counted, with_uncertainty
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace
from seisterm.dsp.clipping import runs
from seisterm.plot.canvas import Role
from seisterm.plot.charts import Axis, Chart, Curve, Note
from seisterm.plot.tables import Line, paragraph


def require_no_gap(trace: Trace) -> None:
    if trace.gaps:
        end = int(trace.ends[0])
        raise CalibrationError(
            f"the record has a gap at {(end - trace.start) / SECOND:.1f} s ({iso(end)}); choose a part without gaps"
        )


@dataclass(frozen=True, eq=False)
class StepReport(Report):
    program: Program
    trace: Trace
    values: Mapping[str, Any]  # As given.
    result: Result

    @classmethod
    def of(cls, program: Program, trace: Trace, values: Mapping[str, Any]) -> "StepReport":
        setup = setup_of(program, values, trace.unit)
        require_no_gap(trace)
        return cls(program, trace, values, calibrate(trace.samples, trace.rate, setup))

    @property
    def deviation(self) -> float | None:
        """From the nominal value, in percent."""
        return 100 * (self.result.constant / self.values["nominal"] - 1) if "nominal" in self.values else None

    @property
    def headline(self) -> str:
        return f"G = {with_uncertainty(self.result.constant, self.result.uncertainty)} V/(m/s)"

    @property
    def verdict(self) -> str:
        result = self.result
        parts = [f"±{brief(100 * result.uncertainty / result.constant, 2)}% at 95%"]
        parts.append(f"{sum(step.used for step in result.steps)} of {len(result.steps)} steps")
        return ", ".join(parts + ([] if self.deviation is None else [f"{self.deviation:+.2f}% from nominal"]))

    @property
    def settled_values(self) -> dict[str, Any]:
        """With the controls that were found."""
        setup = self.result.setup
        found = {"safety": setup.controls.trim} if setup.tilt else asdict(setup.controls)
        return {
            **self.values,
            **found,
            "microvolts": self.values.get("microvolts", 1e6),
            "step": float(f"{setup.step * 1000:.12g}"),
        }

    def remarks(self) -> list[str]:
        result, correction = self.result, self.result.setup.correction
        remarks = [
            f"Scatter of the steps used: {brief(result.scatter, 3)} V/(m/s), "
            f"or {brief(100 * result.scatter / result.constant, 2)}%."
        ]
        if result.up_less_down is not None:
            remarks.append(f"Up steps less down steps: {result.up_less_down:+.2%}.")
        remarks.append(
            f"Not in the uncertainty: 1% more in the period moves G by {result.per_period:+.2f}%, in the damping by "
            f"{result.per_damping:+.2f}%, and in the step by -1%."
        )
        if correction != 1:
            remarks.append(
                f"G is {brief(result.constant / correction, 6)} before the correction factor of {correction:g}, "
                f"and {brief(result.constant, 6)} after."
            )
        if any(step.reason == "outlier" for step in result.steps):
            remarks.append("An outlier lies too far from the other steps for chance (Rosner's test at 1%).")
        if result.knocks:
            times = ", ".join(f"{time:.1f}" for time in result.knocks[:12]) + " …" * (len(result.knocks) > 12)
            remarks.append(f"Not counted as steps: {counted(len(result.knocks), 'knock')}, at {times} s.")
        return [*remarks, f"The classic method gives {brief(result.classic_constant, 6)} from the same steps."]

    def steps_table(self) -> Table:
        rows = [
            (
                str(number),
                f"{step.time:.1f}",
                "up" if step.rising else "down",
                *(
                    ("-", "-")
                    if math.isnan(step.value)
                    else (f"{step.value:#.6g}", f"{100 * (step.value / self.result.constant - 1):+.2f}")
                ),
                step.reason and f"dropped: {step.reason}",
            )
            for number, step in enumerate(self.result.steps, 1)
        ]
        return Table("Steps", ("step", "time, s", "way", "G", "off, %", ""), rows)

    def parameters_table(self) -> Table:
        values = self.settled_values
        rows = [
            (
                p.name,
                p.spell(values[p.name]),
                p.unit,
                ""
                if self.values.get(p.name) == values[p.name]
                else "derived"
                if p.name in ("step", "microvolts")
                else "automatic",
            )
            for p in settings(self.program)
            if p.name in values
        ]
        return Table("Parameters", ("parameter", "value", "unit", ""), rows)

    @property
    def moves(self) -> list[tuple[float, float]]:
        """The start and end of each stretch of motion, in seconds."""
        (motion,) = (signal.samples for signal in self.result.signals if signal.extension == "str")
        return [(low / self.trace.rate, high / self.trace.rate) for low, high in runs(motion > 0).tolist()]

    def signals(self) -> dict[str, Trace]:
        """By file name, with the motion shaded."""
        start = self.trace.start
        shaded = tuple((start + round(low * SECOND), start + round(high * SECOND)) for low, high in self.moves)
        plain = replace(self.trace, picks={}, shaded=shaded, hidden=False, original=None)
        traces = {f"{self.program}.dat": replace(plain, id="dat: input")}
        for signal in self.result.signals:
            name = f"{signal.extension}: {signal.meaning}"
            traces[f"{self.program}.{signal.extension}"] = plain.with_samples(
                signal.samples, id=name, unit=units.parse(signal.unit)[0]
            )
        return traces

    @cached_property
    def chart(self) -> Chart:
        """A dropped step far off the scale is drawn at its edge, with its value."""
        result, count = self.result, len(self.result.steps)
        numbers, used = np.arange(1.0, count + 1), np.array([step.used for step in result.steps])
        off = 100 * (np.array([step.value for step in result.steps]) / result.constant - 1)
        width = 100 * result.uncertainty / result.constant
        reach = 1.5 * max(float(np.abs(off[used]).max()), width, 1e-4)
        ends = np.array([0.5, count + 0.5])
        curves = [Curve("used", numbers[used], off[used], "points")]
        curves += (
            [] if used.all() else [Curve("dropped", numbers[~used], np.clip(off[~used], -reach, reach), "crosses")]
        )
        curves += [Curve(label, ends, np.full(2, level), "guide") for label, level in (("G ±", width), ("", -width))]
        beyond = [
            Note(n, float(np.clip(value, -reach, reach)), f"{value:+.2g}%")
            for n, value in zip(numbers, off, strict=True)
            if abs(value) > reach
        ]
        return Chart(
            Axis("step", limits=(0.5, count + 0.5), whole=True),
            Axis("off G", "%", limits=(-reach, reach)),
            curves,
            beyond,
        )

    def lines(self, width: int | None) -> list[Line]:
        """The protocol."""
        room, trace = width or 100, self.trace
        record = f"{self.program.upper()} of {trace.id}: {len(trace.samples):,} samples at {brief(trace.rate, 8)} Hz"
        lines = [
            *paragraph(record, room, Role.STRONG),
            [],
            *self.parameters_table().lines(width),
            [],
            *self.steps_table().lines(width),
            [],
        ]
        if self.values.get("pulses"):
            lines += [*Table("Moves", ("move from, s", "to, s"), self.moves).lines(width), []]
        lines += [line for remark in self.remarks() for line in paragraph(remark, room)]
        lines += [
            line for warning in self.result.warnings for line in paragraph(f"Warning: {warning}.", room, Role.WARNING)
        ]
        return [*lines, [], [(self.headline, Role.ACCENT), (f"   {self.verdict}", Role.TEXT)]]

    def as_json(self) -> dict[str, Any]:
        result = self.result
        steps = [
            {
                "time": step.time,
                "value": step.value,
                "used": step.used,
                "direction": 1 if step.rising else -1,
                "reason": step.reason,
            }
            for step in result.steps
        ]
        return {
            "generator_constant": result.constant,
            "uncertainty": result.uncertainty,
            "scatter": result.scatter,
            "steps": steps,
            "warnings": result.warnings,
            "nominal": self.values.get("nominal"),
            "deviation_percent": self.deviation,
            "before_correction": result.constant / result.setup.correction,
            "classic_constant": result.classic_constant,
            "up_less_down_percent": result.up_less_down and 100 * result.up_less_down,
            "percent_per_percent": {"period": result.per_period, "damping": result.per_damping},
            "knocks": result.knocks,
            "parameters": {
                name: sorted(value) if isinstance(value, frozenset) else value
                for name, value in self.settled_values.items()
            },
        }

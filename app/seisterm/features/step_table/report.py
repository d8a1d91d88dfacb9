"""Puts the result of a step calibration into words, tables, a chart and JSON."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from seisterm.core import units
from seisterm.core.text import brief, counted, exact, listed, with_uncertainty
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.dsp.clipping import runs
from seisterm.dsp.estimates import Estimate
from seisterm.features.responses.nominal import metadata_fact
from seisterm.features.step_table.method.generator_constant import hangs_on_period
from seisterm.features.step_table.method.setup import Program
from seisterm.features.step_table.method.steps import TOO_UNCERTAIN, Result
from seisterm.results.charts import Axis, Chart, Curve, Note
from seisterm.results.report_entry import ReportEntry
from seisterm.results.reports import BLANK_LINE, Cell, Headline, Paragraph, Part, Report, Table, Verdict


def step_verdict(result: Result) -> Verdict:
    """Return a few words for the gravest doubt that the calibration has of itself, or that it has none."""
    if result.overruled or (result.own and result.own.contradicts):
        return Verdict("entries contradicted", "warn")
    if result.uncertainty > TOO_UNCERTAIN * result.constant:
        return Verdict(f"uncertain by over {TOO_UNCERTAIN:.0%}", "warn")
    if result.warnings:
        return Verdict("result in doubt", "warn")
    if hangs_on_period(result):
        return Verdict("hangs on the period", "warn")
    return Verdict("steps agree", "ok")


@dataclass(frozen=True, eq=False)
class StepReport(Report):
    program: Program
    record: Trace
    trace: Trace  # The part of that in the window.
    values: Mapping[str, Any]  # As given.
    settled_values: Mapping[str, Any]  # With the controls that were found.
    parameters: Table
    result: Result
    changes: Sequence[str] = ()  # Since the sensor's last saved calibration.

    @property
    def deviation(self) -> float | None:
        """Return G's deviation from the nominal value in percent, or None if none was given."""
        return 100 * (self.result.constant / self.values["nominal"] - 1) if "nominal" in self.values else None

    @property
    def entered_constant(self) -> Estimate | None:
        """Return G for the period and damping entered, or None if neither was, or if no steps show with them."""
        result = self.result
        if result.overruled:
            return result.overruled.constant
        return None if len(result.setup.automatic) == 2 else result.estimate

    @property
    def constant_words(self) -> str:
        return f"G = {with_uncertainty(*self.result.estimate)} V/(m/s)"

    @property
    def condition(self) -> str:
        """Return the words that must be read with G, if there are any."""
        result, setup = self.result, self.result.setup
        if result.overruled:
            return f"with the record's own period of {brief(setup.period)} s and damping of {brief(setup.damping, 3)}"
        if hangs_on_period(result):
            return f"if the entered period of {exact(setup.period)} s is right"
        return ""

    @property
    def headline(self) -> str:
        return f"{self.constant_words} {self.condition}".strip()

    @property
    def precision_words(self) -> str:
        result = self.result
        parts = [f"±{brief(100 * result.uncertainty / result.constant, 2)}% at 95%"]
        parts.append(f"{sum(step.used for step in result.steps)} of {len(result.steps)} steps")
        if self.deviation is not None:
            parts.append(f"{self.deviation:+.2f}% from nominal")
        return ", ".join(parts)

    def _like_constant(self, value: float) -> str:
        """Return another value of G, to the decimals that G's uncertainty gives it, and with four digits at least."""
        result = self.result
        digits = math.floor(math.log10(result.constant)) - math.floor(math.log10(result.uncertainty or 1e-300)) + 2
        if abs(value) >= 1e4:
            return f"{value:.0f}"
        return f"{value:#.{min(max(digits, 4), 6)}g}".removesuffix(".")

    def _own_decay(self) -> str:
        own = self.result.own
        if own is None:
            return "The record shows too little of a free swing to test the period and damping entered."
        return (
            f"The record's own decay has a period of {with_uncertainty(*own.period)} s and a damping of "
            f"{with_uncertainty(*own.damping)}, which give G = {with_uncertainty(*own.constant)}."
        )

    def _overruled(self) -> list[str]:
        if not self.result.overruled:
            return []
        if entered := self.entered_constant:
            return [f"The values entered, which the record contradicts, give G = {with_uncertainty(*entered)}."]
        return ["No steps show with the values entered, which the record contradicts."]

    def _classic(self) -> str:
        result = self.result
        words = f"The classic method gives {self._like_constant(result.classic_constant)} from the same steps."
        apart = abs(result.classic_constant - result.constant)
        if apart > max(result.uncertainty + result.classic_uncertainty, 0.002 * result.constant):
            words += (
                f" That is {apart / result.constant:.1%} from G: it does not allow for rests that are not straight, "
                "or for a table that tilts as it moves."
            )
        return words

    def _outside_uncertainty(self) -> str:
        result, automatic = self.result, self.result.setup.automatic
        effects = {"period": result.per_period, "damping": result.per_damping, "step": -1.0, "microvolts": 1.0}
        entered = [f"{effect:+.2f}% for the {name}" for name, effect in effects.items() if name not in automatic]
        words = f"Not in the uncertainty: errors in what was entered. 1% more moves G by {listed(entered, 'and')}."
        if automatic:
            words += f" The uncertainty of the record's own {listed(sorted(automatic, reverse=True), 'and')} is in it."
        return words

    @property
    def metadata_facts(self) -> list[str]:
        """Return the lines on the attached response and on the sensor's last calibration, if there are such."""
        fact = metadata_fact(self.checks) if self.trace.response else ""
        return [f"{each}." for each in (fact, *self.changes) if each]

    def remarks(self) -> list[str]:
        result, correction = self.result, self.result.setup.correction
        remarks = [
            f"Scatter of the steps used: {brief(result.scatter, 2)} V/(m/s), "
            f"or {brief(100 * result.scatter / result.constant, 2)}%."
        ]
        if result.up_less_down is not None:
            remarks.append(f"Up steps less down steps: {result.up_less_down:+.2%}.")
        remarks.append(f"Mean of all steps, before any is dropped: {self._like_constant(result.mean_of_all)} V/(m/s).")
        remarks += [self._own_decay(), *self._overruled(), self._outside_uncertainty(), *result.notes]
        if correction != 1:
            remarks.append(
                f"G is {self._like_constant(result.constant / correction)} before the correction factor of "
                f"{correction:g}, and {self._like_constant(result.constant)} after. That the factor multiplies G is an "
                "assumption, since TILTCAL's description does not say."
            )
        if result.has_outliers:
            remarks.append("An outlier lies too far from the other steps for chance (Rosner's test at 1%).")
        if result.knocks:
            times = ", ".join(f"{time:.1f}" for time in result.knocks[:12])
            if len(result.knocks) > 12:
                times += " …"
            remarks.append(f"Not counted as steps: {counted(len(result.knocks), 'knock')}, at {times} s.")
        return [*remarks, self._classic()]

    def steps_table(self) -> Table:
        rows = []
        for number, step in enumerate(self.result.steps, 1):
            value = departure = "-"
            if not math.isnan(step.value):
                value = self._like_constant(step.value)
                departure = f"{100 * (step.value / self.result.constant - 1):+.2f}"
            way = "up" if step.rising else "down"
            fate = "" if step.used else f"dropped: {step.reason}"
            rows.append((str(number), f"{step.time:.1f}", way, value, departure, fate))
        return Table("Steps", ("step", "time, s", "way", "G", "off, %", ""), rows)

    @property
    def moves(self) -> list[tuple[float, float]]:
        """Return the start and end of each stretch of motion, in seconds."""
        return [(low / self.trace.rate, high / self.trace.rate) for low, high in runs(self.result.motion > 0).tolist()]

    def pulses_table(self) -> Table:
        """Return the table of moves, without the record's ends, which count as motion only for being trimmed."""
        end = len(self.trace.samples) / self.trace.rate
        pulses = [(low, high) for low, high in self.moves if low > 0 and high < end]
        rows = [(str(number), low, high) for number, (low, high) in enumerate(pulses, 1)]
        return Table("Pulses", ("pulse", "move from, s", "to, s"), rows)

    @property
    def move_times(self) -> list[tuple[int, int]]:
        start = self.trace.start
        return [(start + round(low * SECOND), start + round(high * SECOND)) for low, high in self.moves]

    def signals(self) -> dict[str, Trace]:
        """Return the input and the intermediate signals, by the names of their files."""
        copy = replace(self.trace, id="dat: input", catalogue=(), original=None)
        plain = replace(copy, header=None)
        traces = {f"{self.program}.dat": copy}
        for signal in self.result.signals:
            name = f"{signal.extension}: {signal.meaning}"
            unit = units.parse(signal.unit)[0]
            traces[f"{self.program}.{signal.extension}"] = plain.with_samples(signal.samples, id=name, unit=unit)
        return traces

    @cached_property
    def chart(self) -> Chart:
        """Return the chart of each step's departure from G. One far off the scale is at its edge, with its value."""
        result = self.result
        count = len(result.steps)
        numbers = np.arange(1.0, count + 1)
        used = np.array([step.used for step in result.steps])
        off = 100 * (np.array([step.value for step in result.steps]) / result.constant - 1)
        width = 100 * result.uncertainty / result.constant
        reach = 1.5 * max(float(np.abs(off[used]).max()), width, 1e-4)
        ends = np.array([0.5, count + 0.5])
        curves = [Curve("used", numbers[used], off[used], "points")]
        if not used.all():
            curves.append(Curve("dropped", numbers[~used], np.clip(off[~used], -reach, reach), "crosses"))
        curves += [Curve(label, ends, np.full(2, level), "guide") for label, level in (("95%", width), ("", -width))]
        beyond = [
            Note(n, float(np.clip(value, -reach, reach)), f"{value:+.2g}%")
            for n, value in zip(numbers, off, strict=True)
            if abs(value) > reach
        ]
        across = Axis("step", limits=(0.5, count + 0.5), whole=True)
        return Chart(across, Axis("off G", "%", limits=(-reach, reach)), curves, beyond)

    def parts(self) -> list[Part]:
        """Return the protocol."""
        trace = self.trace
        record = f"{self.program.upper()} of {trace.id}: {len(trace.samples):,} samples at {brief(trace.rate, 8)} Hz"
        parts: list[Part] = [Paragraph(record, "strong")]
        if trace.title:
            parts.append(Paragraph(f"Header of the data file: {trace.title}"))
        parts += [BLANK_LINE, self.parameters, BLANK_LINE, self.steps_table(), BLANK_LINE]
        if self.values.get("pulses"):
            parts += [self.pulses_table(), BLANK_LINE]
        parts += map(Paragraph, [*self.remarks(), *self.metadata_facts])
        parts += [Paragraph(f"Warning: {warning}.", "warning") for warning in self.result.warnings]
        return [*parts, BLANK_LINE, Headline(self.headline, self.precision_words)]

    def _own_findings(self) -> dict[str, float | None]:
        own = self.result.own
        estimates = (own.period, own.damping, own.constant) if own else [(None, None)] * 3
        findings = {}
        for name, (value, uncertainty) in zip(("period", "damping", "generator_constant"), estimates, strict=True):
            findings[f"own_{name}"] = value
            findings[f"own_{name}_uncertainty"] = uncertainty
        return findings

    def as_csv(self) -> str:
        """Return the steps, below comments with the result."""
        columns = "step", "time_s", "way", "generator_constant", "used", "reason"
        rows: list[list[Cell]] = []
        for number, step in enumerate(self.result.steps, 1):
            value = None if math.isnan(step.value) else step.value
            rows.append(
                [number, step.time, "up" if step.rising else "down", value, "yes" if step.used else "no", step.reason]
            )
        return Table("Steps", columns, rows, [self.headline, self.precision_words], basis=self.basis).as_csv()

    def entry(self, line: str) -> ReportEntry:
        assert self.verdict
        facts = [f"{self.headline}   {self.precision_words}; {self.verdict.words}", *self.metadata_facts]
        tables = [self.parameters.as_grid(), self.steps_table().as_grid()]
        title = "Tilt table (TILTCAL)" if self.program == "tiltcal" else "Step table (DISPCAL)"
        return ReportEntry(line, title, facts, [[self.chart]], tables, self.remarks(), self.result.warnings)

    def findings(self) -> dict[str, Any]:
        result = self.result
        entered, entered_uncertainty = self.entered_constant or (None, None)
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
            "notes": result.notes,
            **self._own_findings(),
            "entered_generator_constant": entered,
            "entered_generator_constant_uncertainty": entered_uncertainty,
            "contradicted": list(result.own.contradicts) if result.own else [],
            "hangs_on_entered_period": hangs_on_period(result),
            "mean_of_all_steps": result.mean_of_all,
            "nominal": self.values.get("nominal"),
            "deviation_percent": self.deviation,
            "before_correction": result.constant / result.setup.correction,
            "classic_constant": result.classic_constant,
            "classic_uncertainty": result.classic_uncertainty,
            "up_less_down_percent": result.up_less_down and 100 * result.up_less_down,
            "percent_per_percent": {"period": result.per_period, "damping": result.per_damping},
            "knocks": result.knocks,
            "parameters": {
                name: sorted(value) if isinstance(value, frozenset) else value
                for name, value in self.settled_values.items()
            },
        }

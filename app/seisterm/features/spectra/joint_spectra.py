"""Takes the cross-spectra of sensors that recorded together, and leaves out the disturbed sections."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.errors import CalibrationError
from seisterm.core.response import USABLE_SHARE, TransferFunction
from seisterm.core.spelling import narrowing, option
from seisterm.core.text import brief, counted, listed, some_of
from seisterm.core.time import SECOND, duration, iso
from seisterm.core.trace import Floats, Trace
from seisterm.core.true_times import true_interval
from seisterm.dsp import spectra
from seisterm.dsp.clipping import clipped
from seisterm.dsp.common_time import shared_runs, shared_sections, whole_length
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.features.spectra.inputs import lowest_rate
from seisterm.features.spectra.method import disturbances
from seisterm.features.spectra.section_choice import DROP, KEEP, THRESHOLD, Choosing, chosen_sections
from seisterm.language.parameters import Flag
from seisterm.results.analysis import Page, Places, ResultTimes, scatter_chart, section_marks
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve
from seisterm.results.sectioning import Sectioning
from seisterm.runtime import memory
from seisterm.session.context import Context

_FEWEST_SECTIONS = 8
_DISTURBED = 3.0  # The level above which a section is left out, unless the user gives a threshold.
_SHORTEST = 32  # Samples in a section.
_PROBES = 100_000  # The most samples from which a trace's median is taken.
_AROUND_BAND = 2  # The factor beyond a band's ends up to which disturbances count.
_FEWEST_JUDGED = 26  # Frequencies.
LEAVING_OUT = (
    Flag("reject", "Leave out disturbed sections", True, positional=False),
    replace(THRESHOLD, help=f"The level above which a section is disturbed; {_DISTURBED:g} if left out"),
    DROP,
    KEEP,
)


class SectionPlan(NamedTuple):
    """Describes the sections that a method needs."""

    seconds: float  # Their length, if the record allows.
    shortest: float = 0.0  # The least length that is of use, in seconds.
    in_a_run: int = 8  # So many must fit, end to end, into the longest stretch without a gap.
    band: tuple[float, float] | None = None  # In Hz, if disturbances matter only around there.
    highest: float = np.inf  # The highest frequency to keep, in Hz.
    of_noise: bool = False  # Whether a disturbance counts even if all sensors recorded it alike.
    generated: str = ""  # The letter of a trace that comes from a generator, whose flat tops are no clipping.
    responses: Sequence[TransferFunction] = ()  # To divide out.


@dataclass(frozen=True, eq=False)
class JointSpectra:
    """Holds the cross-spectra of several traces, and tells and draws which sections count."""

    every: CrossSpectra  # Of all sections.
    sections: Sectioning
    clock: ResultTimes

    @cached_property
    def used(self) -> CrossSpectra:
        return self.every.only(self.sections.used)

    @cached_property
    def places(self) -> Places:
        return self.clock.places(next(iter(self.sections.traces)), self.sections.intervals())

    @property
    def _time_axis(self) -> Axis:
        return self.clock.axis(self.places.intervals[0][0], self.places.intervals[-1][1])

    @cached_property
    def _spans_left_out(self) -> list[str]:
        return list(map(self.clock.span, self.sections.left_out()))

    def time_of_used(self, place: int) -> str:
        """Return as text the time at which a used section takes over, given its index among the used ones."""
        start, end = self.places.intervals[np.flatnonzero(self.sections.used)[place]]
        return self.clock.spell((3 * start + end) // 4)

    @property
    def fact(self) -> str:
        spans = self._spans_left_out
        length = f"of {duration(round(SECOND / self.every.frequencies[0]))}"
        if not spans:
            return f"All {counted(self.every.count, 'section')} {length} used"
        return f"{self.used.count:,} of {self.every.count:,} sections used; left out {some_of(spans, 1)}"

    @property
    def method(self) -> list[str]:
        grid = next(iter(self.sections.grids.values()))
        skipped = f", and {grid.skipped:,} skipped at gaps" if grid.skipped else ""
        length = brief(1 / self.every.frequencies[0])
        lines = [f"{counted(self.every.count, 'section')} of {length} s that overlap by half, Hann taper{skipped}"]
        if spans := self._spans_left_out:
            lines += [*self.sections.facts, f"Left out: {some_of(spans, 20)}"]
        return lines

    @property
    def summary(self) -> dict[str, Any]:
        first = next(iter(self.sections.traces.values()))
        left_out = [list(map(iso, true_interval(first, *span))) for span in self.sections.left_out()]
        return {"sections": self.used.count, "left_out": left_out, **self.sections.summary}

    def scatter_page(self, *quantities: tuple[Axis, Floats, float]) -> Page:
        """Return a page against time. Each quantity is an axis, every section's value, and the overall result."""
        used = self.sections.used
        charts = [scatter_chart(self._time_axis, y, self.places, values, used, at) for y, values, at in quantities]
        return Page("time", charts, places=self.places, is_reported=True)

    def level_page(self) -> Page:
        curves = section_marks(self.places, self.sections.levels, self.sections.used)
        if threshold := self.sections.choice.threshold:
            curves.append(Curve("threshold", self.places.x[[0, -1]], np.full(2, threshold), "guide"))
        return Page("time", [Chart(self._time_axis, Axis("disturbance", log=True), curves)], places=self.places)

    def section_chart(self, number: int) -> Chart:
        """Chart each trace's power in that section over its mean power."""
        own = spectra.power(self.every.transforms[:, np.searchsorted(self.sections.numbers, number)])
        edges = np.unique(np.geomspace(1, own.shape[1], 40).astype(int)) - 1
        curves = []
        for row, name in enumerate(self.sections.traces):
            ratio = np.add.reduceat(own[row], edges) / np.add.reduceat(self.used.power(row), edges)
            curves.append(Curve(name, self.every.frequencies[edges], ratio))
        return Chart(FREQUENCY, Axis("power over the mean", log=True), curves)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add to a refusal in this block how many sections were rejected, since they may have held the signal."""
        try:
            yield
        except CalibrationError as error:
            if rejected := int(self.sections.rejected.sum()):
                error.args = (
                    f"{error}. Disturbed, and left out unless {option('reject', 'no')}: {counted(rejected, 'section')}",
                )
            raise


def _length(traces: Mapping[str, Trace], plan: SectionPlan) -> int:
    """Return the sections' length, in samples at the lowest rate."""
    rate = lowest_rate(traces)
    longest = max(end - start for start, end in shared_runs(list(traces.values()))) / SECOND
    fitting = min(round(longest * rate) / plan.in_a_run, plan.seconds * rate)
    least = max(2 ** int(np.log2(max(fitting, _SHORTEST))), int(np.ceil(plan.shortest * rate)))
    return whole_length([trace.rate for trace in traces.values()], least)


def _too_short(traces: Mapping[str, Trace], length: int) -> CalibrationError:
    runs = shared_runs(list(traces.values()))
    shared = duration(sum(end - start for start, end in runs))
    pieces = f" in {len(runs):,} pieces" if len(runs) > 1 else ""
    needed = duration(round((_FEWEST_SECTIONS + 1) / 2 * length / lowest_rate(traces) * SECOND))
    return CalibrationError(
        f"the record is too short: {listed(traces, 'and')} share too little time, {shared}{pieces}; "
        f"this needs {needed} without a gap, and several times that is better"
    )


def _judged(every: CrossSpectra, plan: SectionPlan, rate: float) -> CrossSpectra:
    """Return the spectra at those frequencies in which disturbances are sought."""
    low, high = plan.band or (0, np.inf)
    high = min(high * _AROUND_BAND, USABLE_SHARE * rate)
    first, last = np.searchsorted(every.frequencies, [low / _AROUND_BAND, high])
    first = max(min(first, last - _FEWEST_JUDGED), 0)
    judged = slice(first, max(last, first + _FEWEST_JUDGED // 2))
    return CrossSpectra(every.frequencies[judged], every.transforms[:, :, judged])


def _clipped_sections(context: Context, name: str, trace: Trace, parts: spectra.Sections) -> NDArray[np.bool_]:
    """Flag the clipped sections, and warn. The levels miss clipping, which lowers a gain but not the coherence."""
    flat = clipped(trace.samples, float(np.median(trace.samples[:: len(trace.samples) // _PROBES + 1])))
    touched = np.searchsorted(flat, parts.firsts + parts.length) > np.searchsorted(flat, parts.firsts)
    if touched.any():
        value = brief(float(trace.samples[flat[0]]), 7)
        context.warn(f"{name} is clipped or stuck at {value}, in {touched.sum():,} of {len(touched):,} sections")
    return touched


def joint_spectra(context: Context, traces: Mapping[str, Trace], plan: SectionPlan, choosing: Choosing) -> JointSpectra:
    """Return the cross-spectra of traces from `named_traces`. `choosing` holds the values of `LEAVING_OUT`."""
    rate = lowest_rate(traces)
    length = _length(traces, plan)
    places = shared_sections(list(traces.values()), length)
    if len(places[0].middles) < _FEWEST_SECTIONS:
        raise _too_short(traces, length)
    kept = len(places[0].middles) * min(length / 2, plan.highest * length / rate)
    memory.require(kept * len(traces), f"{narrowing()}, or decimate first", bytes_each=40)
    every = CrossSpectra.of(list(traces.values()), places, plan.highest, plan.responses)
    levels = disturbances.levels(_judged(every, plan, rate), plan.of_noise)

    grids = {name: placed.sections for name, placed in zip(traces, places, strict=True)}
    sensors = [name for name in traces if name != plan.generated]
    clipping = {name: _clipped_sections(context, name, traces[name], grids[name]) for name in sensors}
    is_clipped = np.any(list(clipping.values()), axis=0)
    if choosing["reject"] and is_clipped.any() and (~is_clipped).sum() < _FEWEST_SECTIONS:
        names = listed([name for name, touched in clipping.items() if touched.any()], "and")
        raise CalibrationError(
            f"nearly every section is clipped, in {names}; repeat with a weaker signal or a lower gain"
        )
    levels[is_clipped] = np.maximum(levels[is_clipped], disturbances.USELESS)

    if choosing["reject"] and not choosing["threshold"]:
        choosing = {**choosing, "threshold": _DISTURBED}
    sections = chosen_sections(context, traces, grids, choosing, levels)
    joint = JointSpectra(every, sections, ResultTimes.of(next(iter(traces.values())), context.workspace.start))
    if joint.used.count < _FEWEST_SECTIONS:
        raise CalibrationError(
            f"the undisturbed record is too short: {joint.used.count} of {every.count} sections are left, and "
            f"{_FEWEST_SECTIONS} are needed; record for longer, or use {option('reject', 'no')}"
        )
    return joint

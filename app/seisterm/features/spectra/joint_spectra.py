"""Takes the cross-spectra of sensors that recorded together, and leaves out the disturbed sections."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.response import USABLE_SHARE, TransferFunction
from seisterm.core.text import brief, counted, listed, some_of
from seisterm.core.time import SECOND, duration, iso
from seisterm.core.trace import Floats, Trace
from seisterm.core.true_times import true_interval
from seisterm.dsp import spectra
from seisterm.dsp.clipping import clipped
from seisterm.dsp.common_time import in_common, shared_runs, shared_sections, whole_length
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.features.spectra.inputs import pick_shifts
from seisterm.features.spectra.method import disturbances
from seisterm.features.spectra.section_choice import DROP, KEEP, THRESHOLD, chosen_sections
from seisterm.language.parameters import Flag
from seisterm.results.analysis import Clock, Page, Places, scatter_chart, section_marks
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve
from seisterm.results.sectioning import Sectioning
from seisterm.runtime import memory
from seisterm.session.context import Context

FEWEST_SECTIONS = 8
_DISTURBED = 3.0
_SHORTEST = 32  # Samples.
_PROBES = 100_000
_AROUND_BAND = 2  # A factor.
_FEWEST_JUDGED = 26  # Frequencies.
LEAVING_OUT = (
    Flag("reject", "Leave out disturbed sections", True, positional=False),
    replace(THRESHOLD, help=f"The level above which a section is disturbed; {_DISTURBED:g} if left out"),
    DROP,
    KEEP,
)


class Plan(NamedTuple):
    """What a method asks of its sections."""

    seconds: float  # Their length, if the record allows.
    shortest: float = 0.0  # The least that is of use.
    in_a_run: int = 8  # So many must fit, end to end, into the longest stretch without a gap.
    band: tuple[float, float] | None = None  # If disturbances matter only around there.
    highest: float = np.inf
    of_noise: bool = False
    generated: str = ""  # The trace that comes from a generator, whose flat tops are no clipping.
    responses: Sequence[TransferFunction] = ()  # To divide out.


def named_traces(context: Context, letters: Mapping[str, str | None]) -> dict[str, Trace]:
    """By their letters, from the parameters that name them. They are cut to the window, and then to the shared time."""
    traces: dict[str, Trace] = {}
    for parameter, name in letters.items():
        if name in traces:
            raise ParameterError(parameter, f"{name} is named twice; this needs different traces")
        if name:
            traces[name] = context.windowed(context.workspace.find(name))
    if shifts := pick_shifts(context, traces):
        first = next(iter(shifts.values()))
        traces = {name: each.shifted(first - shifts[name]) for name, each in traces.items()}
    runs = shared_runs(list(traces.values()))
    if not runs or not all(trace.has_samples_in(runs[0][0], runs[-1][1]) for trace in traces.values()):
        undated = [name for name, trace in traces.items() if not trace.dated]
        hint = (
            f"; {undated[0]} has no date, so pair them from a pick or a sample, as in from=@0"
            if 0 < len(undated) < len(traces)
            else ""
        )
        raise CalibrationError(f"{listed(traces, 'and')} have no time in common{hint}")
    if any(trace.clock for trace in traces.values()) and len({trace.rate for trace in traces.values()}) == 1:
        traces = in_common(traces)  # A tenth of a sample between their ties would pass for noise of the sensors.
    for name, trace in traces.items():
        half = round(SECOND / trace.rate / 2)
        traces[name] = part = trace.part(trace.span(runs[0][0] - half, runs[-1][1]))
        context.usage.narrow(part)
        if part.samples.min() == part.samples.max():
            raise CalibrationError(f"{name} is constant in the time that they share; check that it was connected")
    return traces


def lowest_rate(traces: Mapping[str, Trace]) -> float:
    return min(trace.rate for trace in traces.values())


def checked_band(band: tuple[float, ...], traces: Mapping[str, Trace]) -> tuple[float, float]:
    nyquist = lowest_rate(traces) / 2
    if not (len(band) == 2 and band[0] < band[1] <= nyquist):
        raise ParameterError(
            "band", f"the band is two rising frequencies, up to the Nyquist frequency, {brief(nyquist)} Hz"
        )
    return band[0], band[1]


@dataclass(frozen=True, eq=False)
class Joint:
    every: CrossSpectra  # Of all sections.
    sections: Sectioning
    clock: Clock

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
        """Each is an axis, every section's value, and the result."""
        used = self.sections.used
        charts = [scatter_chart(self._time_axis, y, self.places, values, used, at) for y, values, at in quantities]
        return Page("time", charts, places=self.places, is_reported=True)

    def level_page(self) -> Page:
        curves = section_marks(self.places, self.sections.levels, self.sections.used)
        if threshold := self.sections.choice.threshold:
            curves.append(Curve("threshold", self.places.x[[0, -1]], np.full(2, threshold), "guide"))
        return Page("time", [Chart(self._time_axis, Axis("disturbance", log=True), curves)], places=self.places)

    def section_chart(self, number: int) -> Chart:
        """Each trace's power in that section, over its mean."""
        own = spectra.power(self.every.transforms[:, np.searchsorted(self.sections.numbers, number)])
        edges = np.unique(np.geomspace(1, own.shape[1], 40).astype(int)) - 1
        curves = []
        for row, name in enumerate(self.sections.traces):
            ratio = np.add.reduceat(own[row], edges) / np.add.reduceat(self.used.power(row), edges)
            curves.append(Curve(name, self.every.frequencies[edges], ratio))
        return Chart(FREQUENCY, Axis("power over the mean", log=True), curves)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """A refusal inside also says what was left out, since that may have been the signal."""
        try:
            yield
        except CalibrationError as error:
            if rejected := int(self.sections.rejected.sum()):
                error.args = (f"{error}. Disturbed, and left out unless reject=no: {counted(rejected, 'section')}",)
            raise


def _length(traces: Mapping[str, Trace], plan: Plan) -> int:
    """In samples at the lowest rate."""
    rate = lowest_rate(traces)
    longest = max(end - start for start, end in shared_runs(list(traces.values()))) / SECOND
    fitting = min(round(longest * rate) / plan.in_a_run, plan.seconds * rate)
    least = max(2 ** int(np.log2(max(fitting, _SHORTEST))), int(np.ceil(plan.shortest * rate)))
    return whole_length([trace.rate for trace in traces.values()], least)


def _too_short(traces: Mapping[str, Trace], length: int) -> CalibrationError:
    runs = shared_runs(list(traces.values()))
    shared = duration(sum(end - start for start, end in runs))
    pieces = f" in {len(runs):,} pieces" * (len(runs) > 1)
    needed = duration(round((FEWEST_SECTIONS + 1) / 2 * length / lowest_rate(traces) * SECOND))
    return CalibrationError(
        f"the record is too short: {listed(traces, 'and')} share too little time, {shared}{pieces}; "
        f"this needs {needed} without a gap, and several times that is better"
    )


def _judged(every: CrossSpectra, plan: Plan, rate: float) -> CrossSpectra:
    low, high = plan.band or (0, np.inf)
    high = min(high * _AROUND_BAND, USABLE_SHARE * rate)
    first, last = np.searchsorted(every.frequencies, [low / _AROUND_BAND, high])
    first = max(min(first, last - _FEWEST_JUDGED), 0)
    judged = slice(first, max(last, first + _FEWEST_JUDGED // 2))
    return CrossSpectra(every.frequencies[judged], every.transforms[:, :, judged])


def _clipped_sections(context: Context, name: str, trace: Trace, parts: spectra.Sections) -> NDArray[np.bool_]:
    """Clipping lowers a gain while the coherence stays high, so the levels would not show it."""
    flat = clipped(trace.samples, float(np.median(trace.samples[:: len(trace.samples) // _PROBES + 1])))
    touched = np.searchsorted(flat, parts.firsts + parts.length) > np.searchsorted(flat, parts.firsts)
    if touched.any():
        value = brief(float(trace.samples[flat[0]]), 7)
        context.warn(f"{name} is clipped or stuck at {value}, in {touched.sum():,} of {len(touched):,} sections")
    return touched


def joint_spectra(context: Context, traces: Mapping[str, Trace], plan: Plan, choosing: Mapping[str, Any]) -> Joint:
    """`traces` come from `named_traces`, and `choosing` holds the values of `LEAVING_OUT`."""
    rate = lowest_rate(traces)
    length = _length(traces, plan)
    places = shared_sections(list(traces.values()), length)
    if len(places[0].middles) < FEWEST_SECTIONS:
        raise _too_short(traces, length)
    kept = len(places[0].middles) * min(length / 2, plan.highest * length / rate)
    memory.require(kept * len(traces), "zoom in, or decimate first", bytes_each=40)
    every = CrossSpectra.of(list(traces.values()), places, plan.highest, plan.responses)
    levels = disturbances.levels(_judged(every, plan, rate), plan.of_noise)
    grids = {name: placed.sections for name, placed in zip(traces, places, strict=True)}
    clipping = {n: _clipped_sections(context, n, traces[n], grids[n]) for n in traces if n != plan.generated}
    is_clipped = np.any(list(clipping.values()), axis=0)
    if choosing["reject"] and is_clipped.any() and (~is_clipped).sum() < FEWEST_SECTIONS:
        touched_traces = listed([name for name, touched in clipping.items() if touched.any()], "and")
        raise CalibrationError(
            f"nearly every section is clipped, in {touched_traces}; repeat with a weaker signal or a lower gain"
        )
    levels[is_clipped] = np.maximum(levels[is_clipped], disturbances.USELESS)
    if choosing["reject"] and not choosing["threshold"]:
        choosing = {**choosing, "threshold": _DISTURBED}
    sections = chosen_sections(context, traces, grids, choosing, levels)
    first = next(iter(traces.values()))
    joint = Joint(every, sections, Clock.of(first, context.workspace.start))
    if joint.used.count < FEWEST_SECTIONS:
        raise CalibrationError(
            f"the undisturbed record is too short: {joint.used.count} of {every.count} sections are left, and "
            f"{FEWEST_SECTIONS} are needed; record for longer, or use reject=no"
        )
    return joint


def lag_words(seconds: float) -> str:
    return f"{brief(abs(seconds), 2)} s {'behind' if seconds > 0 else 'ahead of'}"

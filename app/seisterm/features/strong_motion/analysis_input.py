"""Gives an analysis the corrected motion of each chosen trace and event, whatever state the trace is in."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from seisterm.core import corrected, units
from seisterm.core.components import by_sensor
from seisterm.core.corrected import Corners, Corrected
from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.names import short_ids
from seisterm.core.spelling import in_app
from seisterm.core.text import some_of
from seisterm.core.time import MINUTE, Interval
from seisterm.core.trace import Trace, floats
from seisterm.features.corrections import corrected_in_time
from seisterm.features.strong_motion.method.filtering import Motion, longest_period
from seisterm.features.strong_motion.method.levelling import ends_at_rest, is_at_rest, without_drift
from seisterm.features.strong_motion.record_examination import (
    RawRecord,
    can_be_examined,
    examined,
    is_clipped,
    leads_to_acceleration,
    parts_during,
    record_intervals,
    shaking_segment,
)
from seisterm.features.strong_motion.record_filtering import Processed, WantedCorners, processed
from seisterm.language.parameters import Flag
from seisterm.language.times import Window
from seisterm.runtime.jobs import share_of
from seisterm.session.context import Context

_AROUND = 10 * MINUTE  # So much of the record is processed on each side of a window that cuts into the shaking.
CorrectedBy = Literal["here", "process", "user", "agency", "at rest", "as it is"]
_SOURCES: Mapping[CorrectedBy, str] = {
    "here": "Corrected as by `process`",
    "process": "Corrected by `process` before",
    "user": "Taken as corrected by the steps before",
    "agency": "Corrected already, by the file's header",
    "at rest": "Taken as corrected, since velocity and displacement end at rest",
    "as it is": "Taken as they are, and integrated from rest",
}
PROCESS = Flag("process", "Correct a raw record first, as `process` does", True, positional=False)


@dataclass(frozen=True, eq=False)
class Accelerogram:
    """Holds one channel's record of one event, in the window. One with a fault has no motion."""

    name: str
    recorded: Trace  # The acceleration at the recorded samples; with a fault, the trace as it came.
    flags: tuple[str, ...] = ()
    motion: Motion | None = None  # At those samples.
    padded: Trace | None = None  # With the samples that bring it from rest, as far as the window leaves them.
    corners: Corners = field(default=Corners())  # Those of `process`, now or before.
    longest_period: float | None = None  # In s.
    source: CorrectedBy = "as it is"
    error: SeistermError | None = None

    @property
    def fault(self) -> str | None:
        return corrected.fault_among(self.flags)


def _in_window(name: str, result: Processed, window: Interval, source: CorrectedBy) -> Accelerogram:
    """Return the accelerogram of a corrected record, which is integrated from its own start and then cut."""
    trace = result.trace
    corners, start, end, flags, *_ = result.corrected
    padded = trace.part(trace.widened_to_gaps(trace.span(start, end)))
    span = padded.span(max(start, window[0]), min(end, window[1]))
    if span.start == span.stop and not corrected.fault_among(flags):
        flags = (corrected.GAP if trace.gaps else corrected.NOISE,)
    if corrected.fault_among(flags):
        return Accelerogram(name, trace.during(*window) or trace, flags, source=source)
    motion = Motion.from_rest(floats(padded.samples), trace.rate)
    if corners.highpass and source != "here" and not ends_at_rest(motion):
        motion = without_drift(motion, trace.rate, corners.highpass)
    led_in = slice(span.start if window[0] > start else 0, span.stop if window[1] < end else len(padded.samples))
    return Accelerogram(
        name,
        recorded=padded.part(span),
        flags=flags,
        motion=motion.part(span),
        padded=padded.part(led_in),
        corners=corners if source in ("here", "process") else Corners(),
        longest_period=longest_period(corners),
        source=source,
    )


def _correction_of(trace: Trace) -> tuple[Corrected, CorrectedBy] | None:
    """Return how the long periods of a record in memory have been dealt with, or None if they have not."""
    overlapping = (each for each in trace.corrections if each.start < trace.end and trace.start < each.end)
    if own := next(overlapping, None) or next(iter(trace.corrections), None):
        is_in_place = own.is_by_process and not trace.is_moved and trace.has_samples_in(own.start, own.end)
        whole = own if is_in_place else own._replace(start=trace.start, end=trace.end)
        return whole, "process" if own.is_by_process else "user"
    as_it_is = Corrected(Corners(trace.legend.highpass), trace.start, trace.end)
    if trace.legend.is_corrected:
        return as_it_is, "agency"
    if trace.unit == units.ACCELERATION and not trace.gaps and is_at_rest(floats(trace.samples), trace.rate):
        return as_it_is, "at rest"
    return None


@dataclass(frozen=True)
class Accelerograms:
    """Goes through the chosen traces in the window. `wanted` is None if their samples are to be taken as they are."""

    context: Context
    use_response: bool
    wanted: WantedCorners | None

    def _chosen(self) -> dict[str, Trace]:
        """Return the traces to go through: not an agency's own integrals, nor a station's other sensors."""
        context = self.context
        traces = context.lettered
        usable = {name for name, trace in traces.items() if leads_to_acceleration(trace, self.use_response)}
        if not usable:
            context.require_acceleration()
            raise SeistermError("this needs acceleration, or the response of a sensor of ground motion")
        may_be = (units.ACCELERATION, units.COUNTS, units.VOLTS)
        others = [name for name, trace in traces.items() if name not in usable and trace.unit not in may_be]
        if others:
            context.note(f"Left out, as no accelerations: {some_of(others, 6)}")
        return self._present({name: trace for name, trace in traces.items() if name not in others})

    def _present(self, traces: dict[str, Trace]) -> dict[str, Trace]:
        """Return those that have samples in the window, since not every station records every event; or else all."""
        window = self.context.window or Window()
        workspace = self.context.workspace
        absent = [name for name, trace in traces.items() if not trace.has_samples_in(*window.resolve(workspace, trace))]
        if len(absent) in (0, len(traces)):
            return traces
        self.context.note(f"Left out, without samples in the window: {some_of(absent, 6)}")
        return {name: trace for name, trace in traces.items() if name not in absent}

    def by_record(self) -> Iterator[list[Accelerogram]]:
        """Yield each sensor's components for each event. Only one such record is in memory at a time."""
        sensors = by_sensor(self._chosen())
        for number, traces in enumerate(sensors):
            parts = {name: self.context.in_window(trace) for name, trace in traces.items()}
            intervals = record_intervals(parts.values())
            for event, interval in enumerate(intervals):
                with share_of(number * len(intervals) + event, len(sensors) * len(intervals)):
                    records = parts_during(parts, interval)
                    found = self._of_record(traces, records)
                yield [found[name] for name in records]

    def _of_record(self, traces: Mapping[str, Trace], parts: Mapping[str, Trace]) -> dict[str, Accelerogram]:
        """Return the accelerograms of a sensor's `parts` of those traces. One that fails is flagged."""
        found: dict[str, Accelerogram] = {}
        raw: dict[str, RawRecord] = {}
        for name, part in parts.items():
            try:
                outcome = self._of_channel(name, traces[name], part)
            except CancelledError:
                raise
            except SeistermError as error:
                outcome = Accelerogram(name, part, (corrected.FAILED,), error=error.with_traceback(None))
            if isinstance(outcome, RawRecord):
                raw[name] = outcome
            else:
                found[name] = outcome
        if raw and self.wanted:
            for name, result in processed(raw, self.wanted).items():
                found[name] = _in_window(name, result, (parts[name].start, parts[name].end), "here")
        return found

    def _of_channel(self, name: str, trace: Trace, part: Trace) -> Accelerogram | RawRecord:
        """Return the accelerogram, or the findings on a raw record, which is corrected with the other components."""
        if not leads_to_acceleration(part, self.use_response):
            return Accelerogram(name, part, (corrected.NO_RESPONSE,))
        window = part.start, part.end
        span = trace.widened_to_gaps(trace.span(*window))
        around = trace.part(span).during(part.start - _AROUND, part.end + _AROUND) or part
        is_cut = len(around.samples) > len(part.samples)
        around = around.loaded()
        if self.wanted is None:
            cut = self._acceleration(name, around).during(*window) or part
            flags = (corrected.GAP,) if cut.gaps else ()
            return _in_window(name, Processed(cut, Corrected(Corners(), *window, flags)), window, "as it is")
        if earlier := _correction_of(around):
            return self._corrected_before(name, around, window, *earlier)
        alone = self._whole_event(around.during(*window)) if is_cut else None
        return alone or examined(self.context, around, self.use_response)

    def _acceleration(self, name: str, trace: Trace) -> Trace:
        return corrected_in_time(self.context, name, trace, units.ACCELERATION)[0] if self.use_response else trace

    def _whole_event(self, part: Trace | None) -> RawRecord | None:
        """Return the findings on a window that holds a whole event, whose band another event should not decide."""
        if part is None or not can_be_examined(part):
            return None
        record = examined(self.context, part, self.use_response)
        return record if record.is_whole_event else None

    def _corrected_before(
        self, name: str, trace: Trace, window: Interval, earlier: Corrected, source: CorrectedBy
    ) -> Accelerogram:
        acceleration = self._acceleration(name, trace)
        if source != "process" or trace.is_moved:
            number, has_gap = shaking_segment(acceleration)
            faults = {corrected.CLIPPED: source == "user" and is_clipped(trace), corrected.GAP: has_gap}
            earlier = earlier._replace(
                start=int(acceleration.starts[number]),
                end=int(acceleration.ends[number]),
                flags=(*earlier.flags, *(flag for flag, is_found in faults.items() if is_found)),
            )
        elif len(list(acceleration.segments_in(acceleration.span(earlier.start, earlier.end)))) > 1:
            earlier = earlier._replace(flags=(corrected.GAP,))
        return _in_window(name, Processed(acceleration, earlier), window, source)


class Tally:
    """Gathers what there is to say of many accelerograms, without holding on to their samples."""

    def __init__(self) -> None:
        self._faults: list[tuple[str, str]] = []
        self._sources: dict[CorrectedBy, dict[str, None]] = {}  # The traces' letters, in order and once each.
        self._errors: list[SeistermError] = []
        self._count = 0

    def add(self, accelerograms: Sequence[Accelerogram]) -> None:
        for each in accelerograms:
            self._count += 1
            if each.error:
                self._errors.append(each.error)
            if each.fault:
                self._faults.append((each.fault, each.recorded.id))
            else:
                self._sources.setdefault(each.source, {})[each.name] = None

    @property
    def method(self) -> list[str]:
        """Return a line for each way in which some were corrected."""
        return [f"{_SOURCES[source]}: {some_of(list(names), 6)}" for source, names in self._sources.items()]

    @property
    def faults(self) -> list[str]:
        """Return a line for each fault, with the channels that have it."""
        return fault_sentences(self._faults)

    def tell(self, context: Context) -> None:
        """Say what failed. If everything did, the first reason is the command's error."""
        if len(self._errors) == self._count:
            raise self._errors[0]
        context.warn(*map(str, self._errors[:3]))
        basis = context.usage.basis(())
        if not basis.whole and not (context.view.event and basis.windowed and context.view.marks == (None, None)):
            remedy = f"add from=start to=end{in_app(', or press W')}" if basis.windowed else "open all of it"
            context.note(f"The window holds {basis.extent}; for the rest, {remedy}")


def fault_sentences(faulty: Iterable[tuple[str, str]]) -> list[str]:
    """Return a sentence for each fault, from pairs of a fault and the id of a channel that has it."""
    by_fault: dict[str, list[str]] = {}
    for fault, trace_id in dict.fromkeys(faulty):
        by_fault.setdefault(fault, []).append(trace_id)
    sentences = []
    for fault, ids in by_fault.items():
        words = corrected.FAULTS[fault]
        if len(ids) > 1:
            words = words.replace("is ", "are ", 1).replace("has ", "have ", 1).replace("its ", "their ")
        if len(ids) > 2:  # So many ids would push the cause out of a warning's row.
            sentences.append(f"{len(ids):,} channels {words} ({short_ids(ids, 4)})")
        else:
            sentences.append(f"{', '.join(ids)} {words}")
    return sentences

"""Gives a command's function its traces, window and messages, and notes what it uses."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from seisterm.core import units
from seisterm.core.components import are_turned, orientation_words
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.names import merged
from seisterm.core.picks import Pick
from seisterm.core.spelling import current, in_app, narrowing, option
from seisterm.core.text import listed
from seisterm.core.trace import Trace
from seisterm.dsp.equalising import with_one_response
from seisterm.io.archive.stored_channel import require_room
from seisterm.io.files.stamps import Stamp
from seisterm.language.parameters import CORRECTED
from seisterm.language.times import Window
from seisterm.results.analysis import ShownAnalysis
from seisterm.results.reports import Report
from seisterm.runtime import atomic, memory
from seisterm.runtime.jobs import in_parallel, tracked
from seisterm.session.history import State
from seisterm.session.outcome import Message, warnings_among
from seisterm.session.unshaped import require_same_shaping
from seisterm.session.usage import Usage, opened_by
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

_WORTH_THREADS = 1 << 18
AnyReport = TypeVar("AnyReport", bound=Report)


def _cut_first() -> str:
    elsewhere = f"read a part with {option('from')} and {option('to')}"
    if current().has_commands:
        elsewhere = "use `cut START END` first"
    way = in_app("zoom to a part and use `cut` first, or open a span with t", elsewhere)
    return f"this takes the traces whole, so {way}"


def _require_room(traces: Sequence[Trace], advice: str) -> None:
    """Refuse to load more of an archive's samples than the limit allows."""
    if stored := [trace.stored for trace in traces if trace.stored]:
        require_room(sum(map(len, stored)), stored[0].store.most_samples, advice)


@dataclass(frozen=True)
class Context:
    state: State
    targets: tuple[Trace, ...] = ()
    window: Window | None = None
    texts: Mapping[str, str] = field(default_factory=dict)  # The call's parameters, as the history spells them.
    messages: list[Message] = field(default_factory=list)
    sources: list[Stamp] = field(default_factory=list)  # The files that a step has read.
    # For a calibration: the filters and the like that its traces are taken without, in short, by the traces' keys.
    left_out: Mapping[int, Sequence[str]] | None = None
    notes: list[str] = field(default_factory=list)
    exported_picks: set[tuple[int, Pick]] = field(default_factory=set)  # With the keys of their traces.

    @cached_property
    def usage(self) -> Usage:
        return Usage(self.workspace)

    @property
    def workspace(self) -> Workspace:
        return self.state.workspace

    @property
    def view(self) -> View:
        return self.state.view

    @property
    def lettered(self) -> dict[str, Trace]:
        return {self.letter(trace): trace for trace in self.targets}

    @property
    def target_keys(self) -> frozenset[int]:
        return frozenset(trace.key for trace in self.targets)

    def letter(self, trace: Trace) -> str:
        return self.workspace.letter_of(trace)

    def span(self, trace: Trace) -> slice:
        """Return the slice of the trace's samples in the window, which becomes part of the result's basis."""
        span = (self.window or Window()).span(self.workspace, trace)
        if trace.stored:
            _require_room(self._stored_windows, narrowing())
        self.usage.add(trace, span)
        return span

    @cached_property
    def _stored_windows(self) -> list[Trace]:
        window = self.window or Window()
        spans = ((t, t.span(*window.resolve(self.workspace, t))) for t in self.targets if t.stored)
        return [trace.part(span) for trace, span in spans if span.stop > span.start]

    def windowed(self, trace: Trace) -> Trace:
        """Return the trace cut to the window, and in memory. For an analysis that corrects, it has one response."""
        span = self.span(trace)
        part = (trace if span.stop - span.start == len(trace.samples) else trace.part(span)).loaded()
        if part.installations and self.texts.get(CORRECTED.name) == CORRECTED.spell(True):
            return with_one_response(part)
        return part

    def in_window(self, trace: Trace) -> Trace:
        """Return the trace cut to the window, with an archive's samples left in their files to be read in parts."""
        span = (self.window or Window()).span(self.workspace, trace)
        self.usage.add(trace, span)
        return trace.part(span)

    def loaded(self, traces: Mapping[str, Trace]) -> dict[str, Trace]:
        """Return the traces whole and in memory, or refuse if they are too large."""
        _require_room(list(traces.values()), _cut_first())
        return {name: trace.loaded() for name, trace in traces.items()}

    def say(self, text: str) -> None:
        """Add a note, which asks for no action. Each is said once."""
        if (message := Message(text)) not in self.messages:
            self.messages.append(message)

    def note(self, *texts: str) -> None:
        """Say what was done unasked and needs no action. A result keeps it in its basis."""
        for text in texts:
            self.say(text)
            self.notes.append(text)

    def warn(self, *texts: str) -> None:
        """Add warnings, which ask for action. Each is said once."""
        for text in texts:
            if (message := Message(text, warning=True)) not in self.messages:
                self.messages.append(message)

    def uses_response(self, trace: Trace) -> None:
        """Note the trace's response in the basis, and repeat whatever is doubtful about it."""
        if trace.response:
            self.usage.add_response(trace, trace.response)
            self.warn(*trace.response.doubts)

    def expect_one_station(self, traces: Mapping[str, Trace]) -> None:
        """Warn if components that are taken as one sensor's come from several stations."""
        stations = dict.fromkeys(t.id.rsplit(".", 2)[0] for t in traces.values() if t.id.count(".") == 3)
        if len(stations) > 1:
            self.warn(f"{listed(traces, 'and')} are taken as one sensor's, but come from {listed(stations, 'and')}")

    def expect_one_direction(self, traces: Mapping[str, Trace]) -> None:
        """Warn if sensors that stand side by side are known to point different ways."""
        for (name, trace), (other_name, other) in combinations(traces.items(), 2):
            if are_turned(trace, other):
                self.warn(f"{name} has {orientation_words(trace)}, but {other_name} has {orientation_words(other)}")

    def require_targets(self) -> None:
        """Refuse to go on without targets, for a command that needs them only in some of its forms."""
        if not self.workspace.traces:
            raise SeistermError("no traces are open; use open PATH")
        if not self.targets:
            raise ParameterError("on", "no trace is selected; use select all, or add on=A")

    def require_unit(self, unit: str, advice: str) -> None:
        for trace in self.targets:
            if trace.unit != unit:
                raise SeistermError(f"{self.letter(trace)} is in {trace.unit}, not {unit}; {advice}")

    def require_acceleration(self) -> None:
        routes = {units.VELOCITY: "use differentiate", units.DISPLACEMENT: "use differentiate twice"}
        other = next((trace.unit for trace in self.targets if trace.unit != units.ACCELERATION), "")
        general = "attach a sensor and use `correct acceleration`, or if it is acceleration, say so with `set unit=`"
        self.require_unit(units.ACCELERATION, f"this needs acceleration: {routes.get(other, general)}")

    def _account_for_filters(self, left_out: Mapping[int, Sequence[str]]) -> None:
        """Note the steps that a calibration's traces were taken without, and refuse those that are still in them."""
        used = {self.workspace.letters.get(trace.key, trace.id): trace for trace in self.usage.traces}
        require_same_shaping(used)
        for name, trace in used.items():
            if steps := left_out.get(trace.key):
                self.note(f"Left out of {name}, as no part of the sensor: {', '.join(steps)}")

    def grounded(self, report: AnyReport) -> AnyReport:
        """Return the report with its basis: the samples asked for through this context, or else the targets."""
        if report.basis:
            warnings = merged(report.basis.warnings)
            if len(warnings) == len(report.basis.warnings):
                return report
            return replace(report, basis=replace(report.basis, warnings=warnings))
        if not self.usage:
            for trace in self.targets:
                self.usage.add(trace)
        self.warn(*self.usage.warnings)
        if self.left_out is not None:
            self._account_for_filters(self.left_out)
        basis = self.usage.basis(warnings_among(self.messages))
        notes = tuple(merged([*basis.notes, *self.notes]))
        return replace(report, basis=replace(basis, notes=notes, opened=opened_by(self.state.history)))

    def export(self, report: Report, out: Path | None, overwrite: bool) -> Report:
        """Return the report with its basis, after writing it as CSV if `out` is given."""
        report = self.grounded(report)
        if out:
            atomic.write_text(out, report.as_csv(), overwrite)
            self.say(f"Saved {out}")
        return report

    def each_as_it_is(self, operation: Callable[[Trace], Trace]) -> Workspace:
        """Return the workspace with the operation applied to every target, and an archive's samples not loaded."""
        return self.workspace.replacing(map(operation, tracked(self.targets)))

    def each(self, operation: Callable[[Trace], Trace]) -> Workspace:
        """Return the workspace with the operation applied to every target, whole and in memory."""

        def checked(trace: Trace) -> Trace:
            trace = trace.loaded()
            with np.errstate(all="ignore"):
                result = operation(trace)
                # One quick pass: the sum is finite only if every sample is.
                finite = result.samples is trace.samples or np.isfinite(np.einsum("i->", result.samples, dtype=float))
            if not finite:
                raise SeistermError(f"the result for {self.letter(trace)} is too large to hold; scale the trace down")
            return result

        _require_room(self.targets, _cut_first())
        size = sum(len(trace.samples) for trace in self.targets)
        memory.require(size, "cut first, or act on fewer traces")
        if size < _WORTH_THREADS:
            return self.workspace.replacing(map(checked, tracked(self.targets)))
        return self.workspace.replacing(in_parallel(checked, self.targets))


class Edit(NamedTuple):
    """Describes a change to the traces that also changes the view, as `cut` does."""

    workspace: Workspace
    view: View
    recorded: Mapping[str, str] | None = None  # The parameters for the history, if not those given.
    shown: ShownAnalysis | None = None  # A chart of what was done. It gets the step's line.
    supersedes: bool = False  # Whether it takes the last step's place, and not a place after it.

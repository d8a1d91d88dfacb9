"""Keeps count of the samples and responses that a command uses, for its result's basis."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from seisterm.core.names import about, merged
from seisterm.core.provenance import files_of, steps_of
from seisterm.core.response import Response
from seisterm.core.text import brief
from seisterm.core.time import elapsed
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_interval, true_start
from seisterm.language.statements import paths_in
from seisterm.results.basis import Basis, UsedResponse, UsedTrace
from seisterm.session.history import History
from seisterm.session.view import View
from seisterm.session.workspace import Workspace


class _Use(NamedTuple):
    trace: Trace  # All of it.
    start: int
    end: int
    samples: int


def used_response(trace: str, response: Response) -> UsedResponse:
    details = "" if response.sensor or response.is_remainder else f", {response.gain_words}"
    if response.band:
        details += f", known from {brief(response.band[0])} to {brief(response.band[1])} Hz"
    if math.isfinite(response.stop_band):
        details += f", passing next to nothing from {brief(response.stop_band, 3)} Hz"
    return UsedResponse(trace, response.description, details)


class Usage:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._uses: dict[int, _Use] = {}  # By the traces' keys.
        self._responses: dict[tuple[int, Response], None] = {}
        self._windowed = False

    def __bool__(self) -> bool:
        return bool(self._uses)

    def add(self, trace: Trace, span: slice | None = None) -> None:
        """Note that these samples are used. The first mention of a trace counts, since later ones may be of a copy."""
        span = span or slice(0, len(trace.samples))
        if trace.key not in self._uses:
            end = trace.time_of(span.stop - 1) + elapsed(1, trace.rate)
            if trace.stored:  # Of an archive's many files, only those in the window count.
                trace = replace(trace, files=trace.stored.part(span).files)
            self._uses[trace.key] = _Use(trace, trace.time_of(span.start), end, span.stop - span.start)
            self._windowed |= span.stop - span.start < len(trace.samples)

    def narrow(self, part: Trace) -> None:
        """Narrow a trace's use to what is left of it once it is paired with others."""
        use = self._uses.get(part.key)
        # Traces that are paired from their picks take the first one's times.
        if use and len(part.samples) < use.samples:
            inside = use.start <= part.start + elapsed(1, part.rate) and part.start < use.end
            start, end = (part.start, part.end) if inside else (use.start, use.end)
            self._uses[part.key] = _Use(use.trace, start, end, len(part.samples))

    @property
    def traces(self) -> list[Trace]:
        """Return the traces that were used, whole."""
        return [use.trace for use in self._uses.values()]

    def add_response(self, trace: Trace, response: Response) -> None:
        self._responses[trace.key, response] = None

    @property
    def responses(self) -> list[tuple[int, Response]]:
        """Return the responses that were divided out earlier and those used now, each with its trace's key."""
        removed = [(key, response) for key, use in self._uses.items() for response in use.trace.removed]
        return [*removed, *self._responses]

    @property
    def warnings(self) -> list[str]:
        """Return what is doubtful about the responses."""
        return list(dict.fromkeys(warning for _, response in self.responses for warning in response.doubts))

    def basis(self, warnings: Sequence[str]) -> Basis:
        if not self._uses:
            return Basis(warnings=warnings)
        letters = self._workspace.letters
        traces = [use.trace for use in self._uses.values()]
        used = {}
        for key, (trace, start, end, _) in self._uses.items():
            first, last = true_interval(trace, start, end)
            name = letters.get(key, "")
            used[key] = UsedTrace(name, trace.id, first, last, trace.rate, trace.unit, trace.processing, trace.legend)
        origin = self._workspace.true_start if traces[0].key in letters else true_start(traces[0])
        if not traces[0].time_map.is_known:
            origin = 0
        return Basis(
            traces=list(used.values()),
            files=files_of(traces),
            steps=[step.line for step in steps_of(traces)],
            responses=[used_response(used[key].letter or used[key].id, response) for key, response in self.responses],
            warnings=warnings,
            notes=[
                about(
                    trace.id,
                    "interpolated from uneven samples",
                    alone=f"{trace.id} was interpolated from uneven samples",
                )
                for trace in traces
                if trace.legend.is_interpolated
            ],
            share=min(use.samples / len(use.trace.samples) for use in self._uses.values()),
            windowed=self._windowed,
            read_in_part=any(trace.read_in_part for trace in traces),
            origin=None if any(trace.dated for trace in traces) else origin,
        )


def opened_by(history: History) -> list[Path]:
    """Return the files and folders that the work began with or has opened since, its metadata too."""
    names: list[str | Path] = [*history.inputs, *history.options.metadata]
    for step in history.steps[: history.done]:
        if step.sources:
            names += paths_in(step.line)
    return [Path(os.path.expanduser(name)) for name in names]  # noqa: PTH111 (It never raises.)


def basis_of_view(workspace: Workspace, view: View) -> Basis:
    """Return the basis of a picture of the traces in view."""
    usage = Usage(workspace)
    start, end = view.shown(workspace)
    for trace in view.rows(workspace):
        if (zero := view.zero(workspace, trace)) is not None:
            span = trace.span(start + zero, end + zero)
            if span.stop > span.start:
                usage.add(trace, span)
    return usage.basis(merged(usage.warnings))

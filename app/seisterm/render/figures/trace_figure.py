"""Draws the stack of traces, or a helicorder, as a figure."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from seisterm.core.text import brief
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace
from seisterm.dsp.filters import Filtered
from seisterm.render.cells.helicorder import axis_unit, tick_values
from seisterm.render.figures.sheet import COLOURS, COLUMNS, escaped, new_figure
from seisterm.render.sources import (
    Limits,
    common_limits,
    fetch_all,
    fixed_limits,
    magnified,
    missing_outlines,
    source_of,
)
from seisterm.render.time_axis import TimeAxis
from seisterm.results.helicorder import Helicorder
from seisterm.session.view import View
from seisterm.session.view_filtering import filtered_in_view
from seisterm.session.workspace import Workspace

MOST_TRACES = 60
_HEIGHT = 1.4  # Inches.
_MARGIN = 0.05  # Of the range of values.
_LABEL_LETTERS = 100  # As many fit under the figure.

_MOST_ROWS = 48
_DRUM_COLUMNS = 1500
_DRUM_HEIGHT = 8.0  # Inches.
_REACH = 4  # Rows to either side, at which a large swing is cut off.
_ROW_COLOURS = (COLOURS[4], COLOURS[0], COLOURS[2])


def _draw_samples(axes: Any, trace: Trace, start: int, end: int, origin: int, factor: float) -> None:
    span = trace.span(start, end)
    source = source_of(trace)
    if span.stop - span.start > 4 * COLUMNS:
        shape = source.outline(start, end, COLUMNS)
        times = np.repeat(np.linspace(start - origin, end - origin, COLUMNS) / SECOND, 2)
        axes.plot(times, np.column_stack([shape.lows, shape.highs]).ravel() * factor, color="black", linewidth=0.5)
    elif near := source.samples(start, end):
        inside = near.span(start, end)
        for low, high in pairwise(np.unique(np.clip(near.offsets, inside.start, inside.stop))):
            times = (near.times(np.arange(low, high)) - origin) / SECOND
            axes.plot(times, near.samples[low:high] * factor, color="black", linewidth=0.5)


def _draw_picks(axes: Any, trace: Trace, start: int, end: int, origin: int) -> None:
    for pick in trace.catalogue:
        if start <= pick.time < end and not trace.time_reversed:
            x = (pick.time - origin) / SECOND
            axes.axvline(x, color=COLOURS[1], linewidth=0.8)
            axes.annotate(pick.label, (x, 0.04), (3, 0), ("data", "axes fraction"), "offset points", color=COLOURS[1])
            if pick.uncertainty:
                axes.axvspan(x - pick.uncertainty, x + pick.uncertainty, color=COLOURS[1], alpha=0.15, linewidth=0)


def _set_limits(axes: Any, limits: Limits | None, factor: float, margin: float) -> None:
    if limits and limits[1] > limits[0]:
        low, high = (limit * factor for limit in limits)
        axes.set_ylim(low - margin * (high - low), high + margin * (high - low))


def _heading(workspace: Workspace, view: View, trace: Trace, filtered: Mapping[int, Filtered]) -> str:
    name = f"{workspace.letter_of(trace)}  {trace.id}"
    facts = [name, trace.version, trace.legend.words, f"{brief(trace.rate, 7)} Hz", trace.processing]
    if view.active_filter:
        facts.append(f"view filter {filtered[trace.key].band.short}" if trace.key in filtered else "not filtered")
    return escaped(", ".join(filter(None, facts)))


def _label_time(axes: Any, axis: TimeAxis, origin: int, view: View) -> None:
    if axis.counted:
        ticks = axis.ticks(_LABEL_LETTERS)
        axes.set_xticks([(position - origin) / SECOND for position, _ in ticks], [label for _, label in ticks])
        axes.set_xlabel(axis.caption)
    elif axis.origin is None:
        axes.set_xlabel(f"seconds after {iso(origin)[:19]} UTC")
    else:
        axes.set_xlabel(f"seconds from {view.align}" if view.align else "seconds")


def traces_figure(workspace: Workspace, view: View, title: str) -> Any:
    axis = TimeAxis.of(workspace, view)
    origin = axis.start // SECOND * SECOND if axis.origin is None else axis.origin
    traces = view.rows(workspace)
    fetch_all(missing_outlines(workspace, view, traces, COLUMNS))
    filtered = filtered_in_view(workspace, view)
    common = common_limits(workspace, view, filtered) if view.common_scale else {}
    figure, rows = new_figure([_HEIGHT] * len(traces), title)
    for axes, trace in zip(rows, traces, strict=True):
        unit, factor = workspace.shown_unit(trace)
        if (zero := view.zero(workspace, trace)) is not None:
            start = axis.start + zero
            end = axis.end + zero
            drawn = filtered[trace.key].trace if trace.key in filtered else trace
            _draw_samples(axes, drawn, start, end, origin + zero, factor)
            _draw_picks(axes, trace, start, end, origin + zero)
            limits = (
                fixed_limits(workspace, view, trace) or common.get(trace.unit) or source_of(drawn).limits(start, end)
            )
            if limits and view.gain != 1:
                limits = magnified(limits, source_of(drawn).outline(start, end, COLUMNS), view.gain)
            _set_limits(axes, limits, factor, 0 if view.amplitudes else _MARGIN)
        axes.set_title(_heading(workspace, view, trace, filtered), loc="left", fontsize=9, pad=3)
        axes.set_ylabel(unit)
        axes.set_xlim((axis.start - origin) / SECOND, (axis.end - origin) / SECOND)
    _label_time(rows[-1], axis, origin, view)
    return figure


def helicorder_figure(helicorder: Helicorder, title: str) -> Any:
    folded = helicorder.folded(helicorder.length_for(_MOST_ROWS), _DRUM_COLUMNS)
    name, unit = axis_unit(folded.length)
    length = folded.length / unit
    figure, (axes,) = new_figure([_DRUM_HEIGHT], title)
    across = np.repeat((np.arange(_DRUM_COLUMNS) + 0.5) * length / _DRUM_COLUMNS, 2)
    for row, pair in enumerate(zip(folded.lows, folded.highs, strict=True)):
        swings = (np.column_stack(pair).ravel() / folded.spacing).clip(-_REACH, _REACH)
        axes.plot(across, row - swings, color=_ROW_COLOURS[row % len(_ROW_COLOURS)], linewidth=0.4)
    for pick in helicorder.trace.catalogue:
        if helicorder.start <= pick.time < helicorder.end:
            row, column = folded.place_of(pick.time)
            axes.plot([across[2 * column]] * 2, [row - 0.5, row + 0.5], color=COLOURS[1], linewidth=0.8)
            axes.annotate(pick.label, (across[2 * column], row - 0.5), color=COLOURS[1], fontsize=8)
    rows = range(0, len(folded.starts), -(-len(folded.starts) // (_MOST_ROWS // 2)))
    axes.set_yticks(rows, [helicorder.label_of(int(folded.starts[row]), folded.length) for row in rows])
    axes.set_xticks(tick_values(length, 12))
    axes.set(xlim=(0, length), ylim=(len(folded.starts), -1), xlabel=name)
    axes.set_ylabel("UTC" if helicorder.trace.dated else "")
    facts = [] if title == helicorder.title else [helicorder.title]
    facts.append(helicorder.spacing_words(folded.spacing))
    if (np.fmax(folded.highs, -folded.lows) > _REACH * folded.spacing).any():
        facts.append(f"swings are cut off at {_REACH} rows")
    axes.set_title(escaped("; ".join(facts)), fontsize=8)
    return figure

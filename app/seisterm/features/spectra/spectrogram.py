"""Declares `spectrogram`, which shades power density against time and frequency."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.text import brief
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Integers, Trace, floats
from seisterm.dsp import spectra, windows
from seisterm.dsp.correction import Correction
from seisterm.dsp.spectra import frequencies_of
from seisterm.features.corrections import correction_for
from seisterm.features.spectra.densities import length_of, overlap_of
from seisterm.features.spectra.headlines import with_trace
from seisterm.features.spectra.inputs import one_rate, section_words, sections_of
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Length, Number
from seisterm.language.registry import command
from seisterm.render.envelope import outline
from seisterm.results.analysis import Analysis, Page
from seisterm.results.charts import Axis, Chart, Curve, Shading
from seisterm.results.reports import Report
from seisterm.runtime import memory
from seisterm.session.context import Context

_MOST_TIMES = 600
_NO_POWER = 1e-300
_OUTLINE_COLUMNS = 3000
_SHADING_HEIGHT = 2  # In heights of the trace above it.


class _TimeGrid(NamedTuple):
    """Divides the time axis, in seconds, into cells that each average `merged` neighbouring sections."""

    first: float  # The middle of the first section.
    step: float  # From one section to the next.
    merged: int
    size: int

    @classmethod
    def over(cls, first: float, last: float, step: float) -> "_TimeGrid":
        sections = round((last - first) / step) + 1
        merged = -(-sections // _MOST_TIMES)
        return cls(first, step, merged, -(-sections // merged))

    @property
    def middles(self) -> Floats:
        return self.first + (np.arange(self.size) * self.merged + (self.merged - 1) / 2) * self.step

    def cells_of(self, times: Floats) -> Integers:
        return np.rint((times - self.first) / self.step).astype(np.int64) // self.merged


def _densities(trace: Trace, parts: spectra.Sections, cells: Integers, count: int, correction: Correction) -> Floats:
    """Return the density in unit²/Hz as [cell, frequency], NaN where no section lies. `cells` has each one's cell."""
    frequencies = frequencies_of(parts.length, trace.rate)
    weights = windows.window("hann", parts.length, periodic=True)
    total = np.zeros((count, len(frequencies)))
    done = 0
    for batch in spectra.transforms(trace.samples, parts, weights, "linear"):
        np.add.at(total, cells[done : done + len(batch)], spectra.power(batch[:, 1:]))
        done += len(batch)
    scale = spectra.density_scale(weights, trace.rate)[1:] / correction.gain(frequencies) ** 2
    return floats(total * scale / np.bincount(cells, minlength=count)[:, None])


def _zero_of(context: Context, trace: Trace) -> int:
    view = context.view
    return view.zero(context.workspace, trace) or (view.event[0] if view.event else context.workspace.start)


def _page(context: Context, trace: Trace, shading: Shading) -> Page:
    zero = _zero_of(context, trace)
    start = (trace.start - zero) / SECOND
    end = (trace.end - zero) / SECOND
    time = Axis("time", "s", limits=(start, end))
    unit, factor = context.workspace.shown_unit(trace)
    shape = outline(trace, trace.start, trace.end, _OUTLINE_COLUMNS)
    times = np.repeat(start + (np.arange(_OUTLINE_COLUMNS) + 0.5) * (end - start) / _OUTLINE_COLUMNS, 2)
    swings = np.column_stack([shape.lows, shape.highs]).ravel() * factor
    above = Chart(time, Axis(context.letter(trace), unit), [Curve("", times, swings, "outline")])
    below = Chart(time, Axis("frequency", "Hz", limits=(0, trace.nyquist)), [], shading=shading, height=_SHADING_HEIGHT)
    return Page(f"{context.letter(trace)} {trace.id}", [above, below], main=1)


def _headline(shadings: Mapping[str, Shading]) -> str:
    """Return the line on the strongest cell, among the traces in the first one's unit. They are given by label."""
    unit = next(iter(shadings.values())).unit
    alike = [label for label, shading in shadings.items() if shading.unit == unit]
    label = max(alike, key=lambda label: np.nanmax(shadings[label].values))
    shading = shadings[label]
    time, frequency = np.unravel_index(np.nanargmax(shading.values), shading.values.shape)
    level = shading.values[time, frequency]
    if level <= 10 * np.log10(_NO_POWER):
        return "No signal: the samples are constant"
    place = f"{brief(shading.x[time])} s and {brief(shading.y[frequency], 3)} Hz"
    return with_trace(f"Strongest at {place}: {level:.0f} {unit}", label, len(shadings))


@command(
    "spectrogram",
    length_of(256, most=65_536),
    overlap_of(0.5),
    Number("range", "From the darkest shade to the brightest", 60, unit="dB", least=1, most=300),
    CORRECTED,
    OUT,
    OVERWRITE,
    example="spectrogram 128",
    menu="Spectra > Spectrogram",
    window="view",
)
def spectrogram(
    context: Context, length: Length, overlap: float, range: float, corrected: bool, out: Path | None, overwrite: bool
) -> Report:
    """Power density over time, in colour under its trace.

    The sections are as for `psd`, and neighbours are averaged down to 600 times at most. Columns: `time_s`,
    `frequency_hz`, and the density of each trace.
    """
    rate = one_rate(context)
    traces = {name: context.windowed(trace) for name, trace in context.lettered.items()}
    every = {name: sections_of(context, name, trace, length, overlap) for name, trace in traces.items()}
    half = (length.samples(rate) - 1) / 2 / rate
    times = {
        name: (trace.times(every[name].firsts) - _zero_of(context, trace)) / SECOND + half
        for name, trace in traces.items()
    }
    first = min(each[0] for each in times.values())
    last = max(each[-1] for each in times.values())
    grid = _TimeGrid.over(first, last, next(iter(every.values())).step / rate)
    frequencies = frequencies_of(length.samples(rate), rate)
    memory.require(grid.size * len(frequencies) * (2 * len(traces) + 2), "lower length=")

    columns = {"time_s": np.repeat(grid.middles, len(frequencies)), "frequency_hz": np.tile(frequencies, grid.size)}
    pages = []
    method = []
    shadings = {}
    for name, trace in traces.items():
        correction = correction_for(context, name, trace, corrected)
        densities = _densities(trace, every[name], grid.cells_of(times[name]), grid.size, correction)
        decibels = 10 * np.log10(np.maximum(densities, _NO_POWER))
        top = float(np.ceil(np.nanmax(decibels)))
        unit = f"dB of ({units.pretty(correction.unit)})²/Hz"
        shading = Shading(grid.middles, frequencies, decibels, unit, (top - range, top))
        shadings[f"{name} {trace.id}"] = shading
        pages.append(_page(context, trace, shading))
        columns[name] = densities.ravel()
        method.append(f"{correction.words(name, trace)}; {section_words(trace, every[name])}")
    return context.export(Analysis("Spectrogram", pages, columns, [_headline(shadings)], method), out, overwrite)

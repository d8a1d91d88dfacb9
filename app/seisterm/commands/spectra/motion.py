"""Particle motion, and the spectrogram."""

from pathlib import Path

import numpy as np

from seisterm.commands.analysis import Analysis, Page
from seisterm.commands.components import is_horizontal, is_vertical, require_one_unit
from seisterm.commands.context import Context
from seisterm.commands.correcting import CORRECTED, Correction, in_time
from seisterm.commands.overlap import require_one_rate
from seisterm.commands.parameters import OUT, OVERWRITE, Length, LengthOf, Letter, Number
from seisterm.commands.registry import command
from seisterm.commands.reports import Report
from seisterm.commands.spectra.sectioning import frequencies_of, paired, section_words, sections_of
from seisterm.core import memory, units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra, windows
from seisterm.plot.charts import Axis, Chart, Curve, Shading

_MOST_TIMES = 600


def _plane(traces: dict[str, Trace]) -> tuple[Floats, tuple[str, str], bool]:
    """The motion up and to the right, the names of those directions, and whether they are north and east."""
    (first_name, first), (second_name, second) = sorted(traces.items(), key=lambda item: not is_vertical(item[1]))
    motion = floats(np.array([first.samples, second.samples]))
    motion -= motion.mean(axis=1, keepdims=True)
    if first.azimuth is not None and second.azimuth is not None and is_horizontal(first) and is_horizontal(second):
        angles = np.radians([first.azimuth, second.azimuth])
        if abs(np.sin(angles[1] - angles[0])) > 0.1:
            return (
                floats(np.linalg.solve(np.column_stack([np.cos(angles), np.sin(angles)]), motion)),
                ("north", "east"),
                True,
            )
    return motion, (first_name, second_name), False


@command(
    "particle",
    Letter("first", "One component", usually=-2),
    Letter("second", "Another, at an angle to it", usually=-1),
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Spectra > Particle Motion",
    window="view",
    targets=False,
)
def particle(context: Context, first: str, second: str, corrected: bool, out: Path | None, overwrite: bool) -> Report:
    """One trace against another, with the main direction and rectilinearity.

    Horizontals of known azimuth are drawn with north up. Otherwise the vertical, or the first, is up, and the angle is
    clockwise from it. With the covariance's eigenvalues λ1 ≥ λ2, rectilinearity is `1 − √(λ2/λ1)`: 1 for a line and
    0 for a circle. Columns: `time_s`, and the two traces.
    """
    if first == second:
        raise ParameterError("second", "particle motion needs two different traces")
    found = {name: in_time(context, name, context.workspace.find(name), corrected) for name in (first, second)}
    traces = paired(context, {name: trace for name, (trace, _) in found.items()})
    unit, timing = require_one_unit(traces), traces[first]
    memory.require(len(timing.samples), "zoom in", bytes_each=80)
    motion, (up, right), compass = _plane(traces)
    if not (reach := 1.05 * float(np.abs(motion).max())):
        raise SeistermError(f"{first} and {second} do not move in the window; widen it")
    (small, large), axes = np.linalg.eigh(motion @ motion.T)
    angle, straight = (
        float(np.degrees(np.arctan2(axes[1, 1], axes[0, 1])) % 180),
        float(1 - np.sqrt(max(small, 0) / large)),
    )
    y, x = np.insert(motion, timing.offsets[1:-1], np.nan, axis=1)
    main = np.outer(axes[:, 1], [-reach, reach])
    curves = [
        Curve("", x, y, "path"),
        Curve("main axis", main[1, np.argsort(main[1])], main[0, np.argsort(main[1])], "guide"),
    ]
    chart = Chart(Axis(right, unit, limits=(-reach, reach)), Axis(up, unit), curves, equal=True)
    fact = f"Main azimuth {angle:.1f}°" if compass else f"Main axis {angle:.1f}° from {up} towards {right}"
    times = (timing.times(np.arange(len(timing.samples))) - context.workspace.start) / SECOND
    columns = {"time_s": times} | {name: floats(trace.samples) for name, trace in traces.items()}
    summary = {"azimuth": angle, "from": up, "rectilinearity": straight}
    method = [words for _, words in found.values()]
    return context.export(
        Analysis(
            "Particle motion", [Page("", [chart])], columns, [f"{fact}, rectilinearity {straight:.2f}"], method, summary
        ),
        out,
        overwrite,
    )


@command(
    "spectrogram",
    LengthOf("length", "Of each section", Length(256), least=8, most=65_536),
    Number("overlap", "The share that sections have in common", 0.5, least=0, most=0.95),
    Number("range", "From the darkest shade to the brightest", 60, unit="dB", least=1, most=300),
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Spectra > Spectrogram",
    window="view",
)
def spectrogram(
    context: Context, length: Length, overlap: float, range: float, corrected: bool, out: Path | None, overwrite: bool
) -> Report:
    """Power density over time, as shades.

    The sections are as for `psd`, and neighbours are averaged down to 600 times at most. Columns: `time_s`,
    `frequency_hz`, and the density of each trace.
    """
    rate, traces = (
        require_one_rate(context.lettered),
        {name: context.windowed(t) for name, t in context.lettered.items()},
    )
    every = {name: sections_of(context, name, trace, length, overlap) for name, trace in traces.items()}
    zeros = {name: context.view.zero(trace) or context.workspace.start for name, trace in traces.items()}
    times = {
        name: (t.times(every[name].firsts) - zeros[name]) / SECOND + (every[name].length - 1) / 2 / rate
        for name, t in traces.items()
    }
    first, last, any_parts = (
        min(t[0] for t in times.values()),
        max(t[-1] for t in times.values()),
        next(iter(every.values())),
    )
    count = round((last - first) * rate / any_parts.step) + 1
    merged = -(-count // _MOST_TIMES)
    grid = first + (np.arange(-(-count // merged)) * merged + (merged - 1) / 2) * any_parts.step / rate
    frequencies, weights = (
        frequencies_of(any_parts.length, rate),
        windows.window("hann", any_parts.length, periodic=True),
    )
    memory.require(len(grid) * len(frequencies) * (2 * len(traces) + 2), "lower length=")
    columns = {"time_s": np.repeat(grid, len(frequencies)), "frequency_hz": np.tile(frequencies, len(grid))}
    pages, method = [], []
    for name, trace in traces.items():
        correction, total, done = Correction.of(name, trace, corrected), np.zeros((len(grid), len(frequencies))), 0
        cells = np.rint((times[name] - first) * rate / any_parts.step).astype(np.int64) // merged
        for batch in spectra.transforms(trace.samples, every[name], weights, "linear"):
            np.add.at(total, cells[done : (done := done + len(batch))], spectra.power(batch[:, 1:]))
        with np.errstate(all="ignore"):
            total *= (
                spectra.density_scale(weights, rate)[1:]
                / correction.gain(frequencies) ** 2
                / np.bincount(cells, minlength=len(grid))[:, None]
            )
            decibels = 10 * np.log10(np.maximum(total, 1e-300))
        top = float(np.ceil(np.nanmax(decibels)))
        shading = Shading(
            grid, frequencies, decibels, f"dB of ({units.pretty(correction.unit)})²/Hz", (top - range, top)
        )
        chart = Chart(Axis("time", "s"), Axis(name, "Hz", limits=(0, rate / 2)), [], shading=shading)
        pages.append(Page(f"{name} {trace.id}", [chart]))
        columns[name] = total.ravel()
        method.append(f"{correction.words(name, trace)}; {section_words(trace, every[name])}")
    return context.export(Analysis("Spectrogram", pages, columns, (), method), out, overwrite)

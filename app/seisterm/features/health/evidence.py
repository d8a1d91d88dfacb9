"""What there is to see of a channel beside its verdict: the waveform at a finding, and the spectrum."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.trace import Trace, elapsed
from seisterm.dsp import spectra
from seisterm.io import reading
from seisterm.io.archive.index import Coverage, survey
from seisterm.io.archive.selection import Selection
from seisterm.io.options import ReadOptions
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve

_MOST_READ = 1 << 19  # Samples.
_SECTIONS = range(8, 200)
_SECTION_LENGTHS = (4096, 1024, 256, 64)


class Files(NamedTuple):
    paths: Sequence[Path]
    options: ReadOptions


def excerpt_of(channel: Coverage, time: int, files: Files) -> Trace:
    """Of a channel that is not open: a stretch that begins a little before that time."""
    length = elapsed(_MOST_READ, channel.rate)
    start = max(time - length // 4, channel.start)
    selection = Selection(start=start, end=start + length, ids=frozenset({channel.id}))
    options = replace(files.options, metadata=())
    traces = reading.read_selected(survey(files.paths, options), selection, options).traces
    if not traces:
        raise SeistermError(f"{channel.id} has no samples near that time")
    return min(traces, key=lambda trace: abs(trace.rate - channel.rate))


def spectrum_of(trace: Trace) -> Chart | None:
    """The density as recorded, from sections spread over the trace. None if it is too short, or never moves."""
    for length in _SECTION_LENGTHS:
        parts = spectra.sections(trace, length, max(length // 2, len(trace.samples) // _SECTIONS[-1]))
        if len(parts.firsts) >= _SECTIONS[0]:
            break
    else:
        return None
    weights = np.hanning(length + 1)[:-1]
    density = spectra.mean_power(trace.samples, parts, weights, "linear") * spectra.density_scale(weights, trace.rate)
    if not (density[1:] > 0).all():
        return None
    unit = units.pretty(trace.unit) or "1"
    squared = f"{unit}²" if unit.isalnum() else f"({unit})²"
    curve = Curve("", spectra.frequencies_of(length, trace.rate), 10 * np.log10(density[1:]))
    return Chart(FREQUENCY, Axis(f"dB of {squared}/Hz"), [curve])

"""Gives what there is to see of a channel beside its verdict: the waveform at a finding, and the spectrum."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.time import elapsed
from seisterm.core.trace import Trace
from seisterm.dsp import spectra
from seisterm.io import reading
from seisterm.io.archive.index import Coverage, survey
from seisterm.io.archive.selection import Selection
from seisterm.io.options import ReadOptions
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve

_MOST_READ = 1 << 19  # Samples.
_FEWEST_SECTIONS, _MOST_SECTIONS = 8, 199
_SECTION_LENGTHS = (4096, 1024, 256, 64)


class CheckedFiles(NamedTuple):
    paths: Sequence[Path]
    options: ReadOptions


def excerpt_of(channel: Coverage, time: int, files: CheckedFiles) -> Trace:
    """Read a stretch of a channel that is not open, from a little before that time."""
    length = elapsed(_MOST_READ, channel.rate)
    start = max(time - length // 4, channel.start)
    selection = Selection(start=start, end=start + length, ids=frozenset({channel.id}))
    options = replace(files.options, metadata=())
    traces = reading.read_selected(survey(files.paths, options), selection, options).traces
    if not traces:
        raise SeistermError(f"{channel.id} has no samples near that time")
    return min(traces, key=lambda trace: abs(trace.rate - channel.rate))


def spectrum_of(trace: Trace) -> Chart | None:
    """Chart the density as recorded, from sections spread over the trace. Return None if it is too short or still."""
    for length in _SECTION_LENGTHS:
        parts = spectra.sections(trace, length, max(length // 2, len(trace.samples) // _MOST_SECTIONS))
        if len(parts.firsts) >= _FEWEST_SECTIONS:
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

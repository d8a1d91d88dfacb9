"""Declares `response-spectrum`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from seisterm.core import units
from seisterm.core.components import horizontal_pair, is_horizontal
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import exact, listed
from seisterm.core.trace import Floats, Trace, floats
from seisterm.features.spectra.inputs import in_step
from seisterm.features.strong_motion.analysis_input import PROCESS, Accelerogram, Accelerograms, Tally
from seisterm.features.strong_motion.method import intensity_measures
from seisterm.features.strong_motion.method.intensity_measures import oscillator_unit
from seisterm.features.strong_motion.process_charts import band_lines
from seisterm.features.strong_motion.record_filtering import WantedCorners
from seisterm.features.strong_motion.spectrum_charts import ROTATED, ShownSpectra, Spectra
from seisterm.features.strong_motion.suitability import spectrum_matches
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Choice, Numbers
from seisterm.language.registry import command
from seisterm.results.analysis import Analysis
from seisterm.results.reports import Cell, Report
from seisterm.runtime import memory
from seisterm.session.context import Context


def _accelerograms(context: Context, corrected: bool, process: bool, tally: Tally) -> dict[str, Accelerogram]:
    """Return each chosen trace's one record in the window, if any of them gives a number."""
    found: dict[str, Accelerogram] = {}
    for record in Accelerograms(context, corrected, WantedCorners() if process else None).by_record():
        tally.add(record)
        for each in record:
            if found.setdefault(each.name, each) is not each:
                raise SeistermError(f"{each.name} holds several events; choose one with `event 1`, or use `flatfile`")
    tally.tell(context)
    if all(each.fault for each in found.values()):
        raise SeistermError("; ".join(tally.faults))
    context.warn(*(f"no spectrum, since {words}" for words in tally.faults))
    return {name: found[name] for name in context.lettered if name in found}


def _horizontals_in_step(context: Context, traces: dict[str, Trace]) -> dict[str, Trace]:
    if sum(map(is_horizontal, traces.values())) != 2:
        return {}
    try:
        pair = in_step(context, horizontal_pair(traces))
    except SeistermError as error:
        context.warn(f"no RotD50 or RotD100: {error}")
        return {}
    context.expect_one_station(pair)
    share = min(len(part.samples) / len(traces[name].samples) for name, part in pair.items())
    if share < 0.99:
        context.warn(f"RotD50 and RotD100 rest on the {share:.0%} of the time that {listed(pair, 'and')} share")
    return pair


def _spectra(traces: dict[str, Trace], pair: dict[str, Trace], periods: Floats, damping: float, output: str) -> Spectra:
    peaks: dict[str, Floats] = {}
    rotated: dict[str, Floats] = {}
    if pair:
        rows = floats(np.array([trace.samples for trace in pair.values()]))
        found = intensity_measures.rotd_spectra(rows, 1 / next(iter(pair.values())).rate, periods, damping, output)
        rotated = {"rotd50": found.rotd50, "rotd100": found.rotd100}
        # The components' own spectra come with these, unless the pair had to be cut to fit.
        for name, spectrum in zip(pair, found.components, strict=True):
            if len(pair[name].samples) == len(traces[name].samples):
                peaks[name] = spectrum
    for name, trace in traces.items():
        if name not in peaks:
            samples = floats(trace.samples)
            peaks[name] = intensity_measures.response_spectrum(samples, 1 / trace.rate, periods, damping, output)
    return {name: peaks[name] for name in traces} | rotated


def _row(each: Accelerogram) -> dict[str, Cell]:
    legend = each.recorded.legend
    return {
        "trace": each.name,
        "id": each.recorded.id,
        "highpass": each.corners.highpass,
        "lowpass": each.corners.lowpass,
        "flags": " ".join(each.flags),
        "longest_period": each.longest_period,
        **(legend.columns if legend.words else {}),
    }


def _columns(periods: Floats, names: Iterable[str], by_damping: Mapping[float, Spectra]) -> dict[str, Floats]:
    """Return the columns to export, with NaN for a trace that gave no spectrum."""
    columns = {"period_s": periods}
    missing = {name: np.full(len(periods), np.nan) for name in names}
    for damping, spectra in by_damping.items():
        ending = f"_{exact(damping)}" if len(by_damping) > 1 else ""
        columns |= {name + ending: values for name, values in {**missing, **spectra}.items()}
    return columns


@command(
    "response-spectrum",
    Numbers("damping", "Share of critical damping; several as 0.02,0.05", (0.05,), least=0, below=1),
    Numbers(
        "periods", "The oscillators' periods; 121 from 0.01 to 10 s if left out", None, unit="s", least=0.001, most=1000
    ),
    Choice(
        "type", "What to read off the oscillators", "pseudo-acceleration", choices=tuple(intensity_measures.OUTPUTS)
    ),
    Choice(
        "unit",
        "Of the result; m/s^2 if left out",
        None,
        choices=(units.ACCELERATION, "g"),
        only_when=("type", ("acceleration", "pseudo-acceleration")),
        positional=False,
    ),
    PROCESS,
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Quake > Response Spectrum",
    needs_originals=True,
    example="response-spectrum periods=0.02,1",
    window="event",
    suits=spectrum_matches,
)
def response_spectrum(
    context: Context,
    *,
    damping: Sequence[float],
    periods: Sequence[float] | None,
    type: str,
    unit: str | None,
    process: bool,
    corrected: bool,
    out: Path | None,
    overwrite: bool,
) -> Report:
    """Peak response of oscillators, with RotD50 and RotD100 of two horizontals.

    Records are corrected as for `intensity`. Periods beyond `longest_period`, where the high-pass takes over a tenth,
    are drawn faint. The oscillator is that of `rsp`. For a period T under 10·dt, each interval is divided linearly
    into `⌈10·dt/T⌉` parts. RotD50 and RotD100 are the median and the greatest peak over 180 directions. g is
    9.80665 m/s². Columns: `period_s`, a trace each, `rotd50`, `rotd100`; with several dampings, each name ends in
    one, as in `A_0.02`.
    """
    if len(set(damping)) < len(damping):
        raise ParameterError("damping", "a damping is given twice")
    tally = Tally()
    found = _accelerograms(context, corrected, process, tally)
    traces = {name: each.padded for name, each in found.items() if each.padded}
    grid = floats(periods or np.geomspace(0.01, 10, 121))
    pair = _horizontals_in_step(context, traces)
    for trace in traces.values():
        count = len(trace.samples) * intensity_measures.subdivisions(1 / trace.rate, grid.min())
        memory.require(count, "give from= and to=, or longer periods=", 64)
    unit = unit or oscillator_unit(type)
    size = units.GRAVITY if unit == "g" else 1

    by_damping = {
        each: {name: peaks / size for name, peaks in _spectra(traces, pair, grid, each, type).items()}
        for each in damping
    }
    longest = {name: found[name].longest_period or math.inf for name in traces}
    limit = min(longest.values())
    longest |= dict.fromkeys(ROTATED, min((longest[name] for name in pair), default=math.inf))
    shown = ShownSpectra(traces, grid, by_damping, longest, unit)
    headline = shown.headline()
    method = [f"Peak {type} in {unit}, damping {', '.join(f'{each:g}' for each in damping)}", *tally.method]
    method += band_lines((name, each.corners) for name, each in found.items() if any(each.corners[:2]))
    if limit < grid.max():
        method.append("Beyond its usable periods the high-pass lowers a spectrum, which is drawn faint there")
    analysis = Analysis(
        title="Response spectrum",
        pages=shown.pages(type),
        columns=_columns(grid, found, by_damping),
        facts=headline,
        headline_count=len(headline),
        details=shown.peaks(),
        method=method,
        summary={
            "unit": unit,
            "longest_period": limit if limit < math.inf else None,
            "rows": list(map(_row, found.values())),
        },
    )
    return context.export(analysis, out, overwrite)

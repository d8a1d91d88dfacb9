"""Declares `response-spectrum`, and charts its result."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from seisterm.core import units
from seisterm.core.components import horizontal_pair, is_horizontal
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import brief, exact, listed
from seisterm.core.trace import Floats, Trace, floats
from seisterm.features.spectra.inputs import in_step
from seisterm.features.strong_motion.analysis_input import PROCESS, Accelerogram, Accelerograms, Tally
from seisterm.features.strong_motion.method import intensity_measures
from seisterm.features.strong_motion.method.intensity_measures import oscillator_unit
from seisterm.features.strong_motion.process_charts import band_lines
from seisterm.features.strong_motion.record_filtering import WantedCorners
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Choice, Numbers
from seisterm.language.registry import command
from seisterm.results.analysis import Analysis, Page
from seisterm.results.charts import Axis, Chart, Curve, Note, widened
from seisterm.results.reports import Cell, Report
from seisterm.runtime import memory
from seisterm.session.context import Context

_ROTATED = {"rotd50": "RotD50", "rotd100": "RotD100"}
_Spectra = Mapping[str, Floats]  # By the name of a trace, or a key of _ROTATED.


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


def _spectra(
    traces: dict[str, Trace], pair: dict[str, Trace], periods: Floats, damping: float, output: str
) -> _Spectra:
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


def _curves(label: str, periods: Floats, values: Floats, longest: float) -> list[Curve]:
    """Return the spectrum, with its part beyond the longest usable period as a faint curve."""
    order = np.argsort(periods)
    periods, values = periods[order], values[order]
    usable = max(int(np.searchsorted(periods, longest, "right")), 1)
    faint = [Curve("", periods[usable - 1 :], values[usable - 1 :], "guide")] if usable < len(periods) else []
    return [Curve(label, periods[:usable], values[:usable]), *faint]


def _page(name: str, periods: Floats, labelled: Mapping[str, tuple[Floats, float]], axis: Axis) -> Page:
    """Return a chart of spectra, each given by its label with its values and its longest usable period."""
    top = max((values for values, _ in labelled.values()), key=lambda values: values.max())
    period = float(periods[top.argmax()])
    note = Note(period, float(top.max()), f"{brief(period, 3)} s")
    curves = [curve for label, each in labelled.items() for curve in _curves(label, periods, *each)]
    across = Axis("period", "s", True, widened(float(periods.min()), float(periods.max()), True))
    return Page(name, [Chart(across, axis, curves, [note])])


def _pages(
    traces: dict[str, Trace],
    periods: Floats,
    by_damping: Mapping[float, _Spectra],
    longest: Mapping[str, float],
    axis: Axis,
) -> list[Page]:
    """Return pages with the traces side by side, or else the dampings."""
    spectra, *others = by_damping.values()
    if others:
        groups = {}
        for name in spectra:
            by_label = {f"{100 * damping:g}%": (each[name], longest[name]) for damping, each in by_damping.items()}
            groups[_ROTATED.get(name, name)] = by_label
    else:
        groups = {
            "components": {f"{name} {trace.id}": (spectra[name], longest[name]) for name, trace in traces.items()},
            "RotD": {label: (spectra[name], longest[name]) for name, label in _ROTATED.items() if name in spectra},
        }
    return [_page(name, periods, labelled, axis) for name, labelled in groups.items() if labelled]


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


def _fact(damping: float, spectra: _Spectra, unit: str) -> str:
    largest = ", ".join(f"{_ROTATED.get(name, name)} {brief(values.max(), 3)}" for name, values in spectra.items())
    return f"Damping {100 * damping:g}%; largest: {largest} {units.pretty(unit)}"


def _columns(periods: Floats, names: Iterable[str], by_damping: Mapping[float, _Spectra]) -> dict[str, Floats]:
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
    longest |= dict.fromkeys(_ROTATED, min((longest[name] for name in pair), default=math.inf))
    facts = [_fact(each, spectra, unit) for each, spectra in by_damping.items()]
    if limit < grid.max():
        facts.append(f"Usable up to {brief(limit, 2)} s; the high-pass lowers the faint part")
    analysis = Analysis(
        title="Response spectrum",
        pages=_pages(traces, grid, by_damping, longest, Axis(type, unit, True)),
        columns=_columns(grid, found, by_damping),
        facts=facts,
        method=[
            f"Peak {type} in {unit}, damping {', '.join(f'{each:g}' for each in damping)}",
            *tally.method,
            *band_lines((name, each.corners) for name, each in found.items() if any(each.corners[:2])),
        ],
        summary={
            "unit": unit,
            "longest_period": limit if limit < math.inf else None,
            "rows": list(map(_row, found.values())),
        },
    )
    return context.export(analysis, out, overwrite)

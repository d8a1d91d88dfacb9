"""H/V: the ratio of horizontal to vertical noise."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.components import horizontal_pair, is_vertical
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import brief, counted
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra
from seisterm.dsp.correction import Correction
from seisterm.dsp.spectra import frequencies_of
from seisterm.features.corrections import corrections
from seisterm.features.spectra.inputs import paired, section_words, sections_of
from seisterm.features.spectra.section_choice import DROP, KEEP, REJECT, THRESHOLD, chosen_sections, shorter_length
from seisterm.features.structures.method import site_response
from seisterm.language.parameters import (
    CORRECTED,
    OUT,
    OVERWRITE,
    Frequency,
    Integer,
    Length,
    LengthOf,
    Lettered,
    Number,
)
from seisterm.language.registry import command
from seisterm.results.analysis import Analysis, Page
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve, Note
from seisterm.results.reports import Report, Table
from seisterm.runtime import memory
from seisterm.session.context import Context

_RATIO = Axis("H/V", log=True)
_FEWEST_JUDGED = 4  # Sections. Fewer say too little of the spread, and one would seem to have none.
_BELOW_NYQUIST = 0.8  # Above it, a digitizer's own filter sets in.


def _components(context: Context) -> dict[str, Trace]:
    verticals = {name: trace for name, trace in context.lettered.items() if is_vertical(trace)}
    if len(verticals) != 1 or len(context.targets) != 3:
        there = f"{counted(len(context.targets), 'trace')} with {counted(len(verticals), 'vertical')}"
        raise SeistermError(
            f"hv needs one vertical and two horizontal components, not {there}; open the missing one, "
            "choose three with on=, or name the vertical with `set dip=-90 on=A`"
        )
    context.expect_one_station(context.lettered)
    return verticals | horizontal_pair(context.lettered)


def _higher_fmin(usual: float, traces: Lettered, values: Mapping[str, Any]) -> tuple[float, str] | None:
    rate = next(iter(traces.values())).rate
    seconds = max(values["length"].samples(rate), 1) / rate
    if usual >= 1 / seconds:
        return None
    decimals = 1 - math.floor(math.log10(1 / seconds))
    rounded_up = round(math.ceil(10**decimals / seconds) / 10**decimals, decimals)
    return rounded_up, f"a section of {brief(seconds)} s holds no cycle of a lower frequency"


def _lower_fmax(usual: float, traces: Lettered, values: Mapping[str, Any]) -> tuple[float, str] | None:
    nyquist = min(trace.nyquist for trace in traces.values())
    if usual < nyquist:
        return None
    return float(f"{_BELOW_NYQUIST * nyquist:.3g}"), f"the Nyquist frequency is {brief(nyquist)} Hz"


def _on_with_threshold(usual: bool, traces: Lettered, values: Mapping[str, Any]) -> tuple[bool, str] | None:
    """That is what was asked for, so there is no reason to give."""
    return (True, "") if values["threshold"] else None


def _amplitudes(trace: Trace, parts: spectra.Sections, correction: Correction) -> Floats:
    """A row for each section, without 0 Hz."""
    from scipy import signal

    taper = signal.windows.tukey(parts.length, 0.1)
    rows = [np.abs(batch[:, 1:]) for batch in spectra.transforms(trace.samples, parts, taper, "linear")]
    return floats(np.vstack(rows) / correction.gain(frequencies_of(parts.length, trace.rate)))


class _Peak(NamedTuple):
    fact: str
    summary: dict[str, Any]
    notes: Sequence[Note] = ()
    details: Table | None = None


def _judged_peak(centres: Floats, ratios: Floats, mean: Floats, factor: Floats, seconds: float) -> _Peak:
    """`ratios` has a row for each section, of so many seconds."""
    is_judged = len(ratios) >= _FEWEST_JUDGED
    errors = np.log(factor) / np.sqrt(len(ratios)) if is_judged else np.zeros(len(mean))
    significant = site_response.significant_peak(mean, errors)
    peak = site_response.highest_peak(mean) if significant is None else significant
    if peak is None:
        return _Peak(
            "No peak from fmin to fmax", {"f0": None, "peak": None, "sesame": [], "reliable": False, "clear": False}
        )
    f0 = f"f0 {brief(centres[peak], 3)} Hz"
    notes = [Note(float(centres[peak]), float(mean[peak]), f0)]
    if not is_judged:
        fact = f"{f0}, peak {brief(mean[peak], 3)}; no SESAME verdict from under {_FEWEST_JUDGED} sections"
        return _Peak(
            fact, {"f0": centres[peak], "peak": mean[peak], "sesame": [], "reliable": None, "clear": None}, notes
        )
    criteria = site_response.sesame(centres, ratios, mean, factor, peak, seconds)
    reliable, clear = (sum(c.met for c in criteria if c.group == group) for group in ("reliable", "clear"))
    summary = {
        "f0": centres[peak],
        "peak": mean[peak],
        "sesame": [criterion._asdict() for criterion in criteria],
        "reliable": reliable == 3,
        "clear": clear >= 5,
    }
    verdicts = f"{'not ' * (reliable < 3)}reliable ({reliable}/3), {'not ' * (clear < 5)}clear ({clear}/6)"
    rows = [(c.group, "yes" if c.met else "no", c.words) for c in criteria]
    found = f"{f0}, peak {brief(mean[peak], 3)}"
    if significant is None and not summary["clear"]:
        found = "No peak above the scatter"
        summary |= {"f0": None, "peak": None}
        notes = []
    return _Peak(
        fact=f"{found}; SESAME: {verdicts}",
        summary=summary,
        notes=notes,
        details=Table("SESAME", ("SESAME", "met", "criterion"), rows),
    )


@command(
    "hv",
    LengthOf(
        "length", "Of each section", Length(60, True), least=16, shrinks=partial(shorter_length, fewest=_FEWEST_JUDGED)
    ),
    Number("smoothing", "The Konno-Ohmachi bandwidth; less is smoother", 40, least=1, most=1000),
    Frequency("fmin", "The lowest frequency", 0.2, shrinks=_higher_fmin),
    Frequency("fmax", "The highest frequency", 20, shrinks=_lower_fmax),
    Integer("points", "Frequencies, evenly on a log axis", 256, least=3, most=20_000),
    replace(REJECT, default=False, positional=True, shrinks=_on_with_threshold),
    THRESHOLD,
    DROP,
    KEEP,
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Spectra > H/V Ratio",
    example="hv 5s fmin=1",
    window="view",
)
def hv(
    context: Context,
    *,
    length: Length,
    smoothing: float,
    fmin: float,
    fmax: float,
    points: int,
    corrected: bool,
    out: Path | None,
    overwrite: bool,
    **choosing: Any,
) -> Report:
    """Horizontal-to-vertical ratio of noise, with f0 and the SESAME criteria.

    For each section, without overlap: linear detrend, Tukey 0.1, then `√((N²+E²)/2)` and Z, each smoothed, are divided.
    `hv` is the geometric mean of the sections, and `low` and `high` lie one standard deviation of the logarithm away.
    f0 is the mean's highest peak that stands out of the sections' scatter, and the criteria need four sections.
    `sections` lists the sections, with the levels that `reject` goes by. Columns: `frequency_hz`, `hv`, `low`,
    `high`.
    """
    traces = paired(context, {name: context.windowed(trace) for name, trace in _components(context).items()})
    found = corrections(context, traces, corrected)
    if len({correction.unit for correction in found.values()}) > 1:
        raise SeistermError("the three components must be in one unit; attach a response to all, or add corrected=no")
    first = next(iter(traces.values()))
    every = sections_of(context, "the record", first, length, 0)
    seconds = every.length / first.rate
    if not 1 / seconds <= fmin < fmax:
        raise ParameterError(
            "fmin", f"fmin must be below fmax, and at least one cycle a section, {brief(1 / seconds)} Hz"
        )
    sections = chosen_sections(context, traces, dict.fromkeys(traces, every), choosing)
    parts = sections.used_of(next(iter(traces)))
    rejected = int(sections.rejected.sum())
    memory.require(len(parts.firsts) * (3 * parts.length + 4 * points), "zoom in, or lower points=")
    frequencies = frequencies_of(parts.length, first.rate)
    centres = floats(np.geomspace(fmin, fmax, points))

    def ratios_of(chosen: spectra.Sections) -> Floats:
        """A row for each section, which is NaN if a component is flat."""
        vertical, one, other = (_amplitudes(trace, chosen, found[name]) for name, trace in traces.items())
        above, below = (
            spectra.konno_ohmachi(frequencies, np.nan_to_num(amplitudes), centres, smoothing)
            for amplitudes in (np.hypot(one, other) / np.sqrt(2), vertical)
        )
        moves = above.all(axis=1, keepdims=True) & below.all(axis=1, keepdims=True)
        return np.where(moves, above, np.nan) / below

    ratios = ratios_of(parts)
    if flat := (parts.numbers[np.isnan(ratios[:, 0])] + 1).tolist():
        remedy = f"add drop={DROP.spell(tuple(sorted({*flat, *sections.choice.drop})))}, or " * (
            len(flat) < len(ratios)
        )
        raise SeistermError(f"a component is flat in {counted(len(flat), 'section')}; {remedy}zoom to where all move")
    logs = np.log(ratios)
    mean = np.exp(logs.mean(axis=0))
    factor = np.exp(logs.std(axis=0, ddof=1)) if len(logs) > 1 else np.full(points, np.nan)
    peak = _judged_peak(centres, ratios, mean, factor, seconds)

    def section_chart(number: int) -> Chart:
        (own,) = ratios_of(sections.alone(next(iter(traces)), number))
        top = site_response.highest_peak(own)
        notes = [] if top is None else [Note(float(centres[top]), float(own[top]), f"{brief(centres[top], 3)} Hz")]
        curves = [Curve(f"section {number}", centres, own), Curve("mean", centres, mean, "guide")]
        return Chart(FREQUENCY, _RATIO, curves, notes)

    columns = {"frequency_hz": centres, "hv": mean, "low": mean / factor, "high": mean * factor}
    curves = [
        Curve("", centres, mean),
        Curve("±1σ", centres, columns["low"], "guide"),
        Curve("", centres, columns["high"], "guide"),
    ]
    method = [f"{section_words(first, parts)}, {rejected} rejected; Konno-Ohmachi {smoothing:g}"]
    method += [found[name].words(name, trace) for name, trace in traces.items()]
    counts = {"sections": len(logs), "skipped": parts.skipped, "rejected": rejected}
    analysis = Analysis(
        title="H/V ratio",
        pages=[Page("H/V", [Chart(FREQUENCY, _RATIO, curves, peak.notes)])],
        columns=columns,
        facts=[peak.fact, *sections.facts],
        method=method,
        summary=peak.summary | counts | sections.summary,
        details=peak.details,
        sections=sections,
        section_chart=section_chart,
    )
    return context.export(analysis, out, overwrite)

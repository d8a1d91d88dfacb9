"""Declares `hv`, the ratio of horizontal to vertical noise."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from seisterm.core.components import horizontal_pair, is_vertical
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.spelling import in_app, narrowing
from seisterm.core.text import brief, counted
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra
from seisterm.dsp.correction import Correction
from seisterm.dsp.spectra import frequencies_of
from seisterm.features.corrections import corrections
from seisterm.features.spectra import section_choice
from seisterm.features.spectra.inputs import paired, section_words, sections_of
from seisterm.features.spectra.section_choice import DROP, KEEP, REJECT, THRESHOLD, Choosing, shorter_length
from seisterm.features.structures.method.site_response import HvCurve, highest_peak, sesame, significant_peak
from seisterm.features.structures.suitability import hv_matches, three_components
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Frequency, Integer, Length, Number, SamplesOrSeconds
from seisterm.language.registry import command
from seisterm.results.analysis import Analysis, Page
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve, Note
from seisterm.results.reports import Report, Table, Verdict
from seisterm.runtime import memory
from seisterm.session.context import Context

_RATIO = Axis("H/V", log=True)
_FEWEST_JUDGED = 4  # Sections. Fewer say too little of the spread, and one would seem to have none.
_BELOW_NYQUIST = 0.8  # Above it, a digitizer's own filter sets in.
_VERDICTS = {  # By whether the curve is reliable, and whether its peak is clear.
    (True, True): Verdict("reliable and clear", "ok"),
    (True, False): Verdict("reliable, but not clear", "warn"),
    (False, True): Verdict("clear, but not reliable", "warn"),
    (False, False): Verdict("neither reliable nor clear", "fail"),
}


def _components(context: Context) -> dict[str, Trace]:
    """Return the three components by letter, the vertical first."""
    verticals = {name: trace for name, trace in context.lettered.items() if is_vertical(trace)}
    if len(verticals) != 1 or len(context.targets) != 3:
        there = f"{counted(len(context.targets), 'trace')} with {counted(len(verticals), 'vertical')}"
        advice = "open the missing one" if len(context.targets) < 3 else "choose three with on="
        if not verticals:
            advice += ", or name the vertical with `set dip=-90 on=A`"
        raise SeistermError(f"hv needs one vertical and two horizontal components, not {there}; {advice}")
    context.expect_one_station(context.lettered)
    return verticals | horizontal_pair(context.lettered)


def _higher_fmin(usual: float, traces: Mapping[str, Trace], values: Mapping[str, Any]) -> tuple[float, str] | None:
    rate = next(iter(traces.values())).rate
    seconds = max(values["length"].samples(rate), 1) / rate
    if usual >= 1 / seconds:
        return None
    decimals = 1 - math.floor(math.log10(1 / seconds))
    rounded_up = round(math.ceil(10**decimals / seconds) / 10**decimals, decimals)
    return rounded_up, f"a section of {brief(seconds)} s holds no cycle of a lower frequency"


def _lower_fmax(usual: float, traces: Mapping[str, Trace], values: Mapping[str, Any]) -> tuple[float, str] | None:
    nyquist = min(trace.nyquist for trace in traces.values())
    if usual < nyquist:
        return None
    return float(f"{_BELOW_NYQUIST * nyquist:.3g}"), f"the Nyquist frequency is {brief(nyquist)} Hz"


def _on_with_threshold(usual: bool, traces: Mapping[str, Trace], values: Mapping[str, Any]) -> tuple[bool, str] | None:
    """Turn `reject` on if there is a threshold. The user asked for that, so no reason is given."""
    return (True, "") if values["threshold"] else None


def _amplitudes(trace: Trace, parts: spectra.Sections, correction: Correction) -> Floats:
    """Return the corrected amplitude spectra as [section, frequency], without 0 Hz."""
    from scipy import signal

    taper = signal.windows.tukey(parts.length, 0.1)
    rows = [np.abs(batch[:, 1:]) for batch in spectra.transforms(trace.samples, parts, taper, "linear")]
    return floats(np.vstack(rows) / correction.gain(frequencies_of(parts.length, trace.rate)))


def _ratios(
    traces: Mapping[str, Trace],
    found: Mapping[str, Correction],
    centres: Floats,
    bandwidth: float,
    parts: spectra.Sections,
) -> Floats:
    """Return H/V at `centres` Hz as [section, frequency], NaN in a section in which any component is flat."""
    frequencies = frequencies_of(parts.length, next(iter(traces.values())).rate)
    vertical, one, other = (_amplitudes(trace, parts, found[name]) for name, trace in traces.items())
    above = spectra.konno_ohmachi(frequencies, np.nan_to_num(np.hypot(one, other) / np.sqrt(2)), centres, bandwidth)
    below = spectra.konno_ohmachi(frequencies, np.nan_to_num(vertical), centres, bandwidth)
    ratios = above / below
    for trace in traces.values():
        is_flat = [np.ptp(trace.samples[first : first + parts.length]) == 0 for first in parts.firsts]
        ratios[is_flat] = np.nan
    return floats(np.where(above.all(axis=1, keepdims=True) & below.all(axis=1, keepdims=True), ratios, np.nan))


def _refuse_flat_sections(ratios: Floats, parts: spectra.Sections, dropped: Sequence[int]) -> None:
    if flat := (parts.numbers[np.isnan(ratios[:, 0])] + 1).tolist():
        remedy = f"{in_app('zoom to', 'choose a window')} where all move"
        if len(flat) < len(ratios):
            remedy = f"add drop={DROP.spell(tuple(sorted({*flat, *dropped})))}, or {remedy}"
        raise SeistermError(f"a component is flat in {counted(len(flat), 'section')}; {remedy}")


class _Peak(NamedTuple):
    fact: str
    summary: dict[str, Any]
    notes: Sequence[Note] = ()
    details: Table | None = None
    verdict: Verdict | None = None


def _judged_peak(curve: HvCurve, seconds: float) -> _Peak:
    """Find f0 and word SESAME's verdict on it, for sections of so many seconds."""
    centres, ratios, mean, spread = curve
    is_judged = len(ratios) >= _FEWEST_JUDGED
    errors = np.log(spread) / np.sqrt(len(ratios)) if is_judged else np.zeros(len(mean))
    significant = significant_peak(mean, errors)
    peak = highest_peak(mean) if significant is None else significant
    summary: dict[str, Any] = {"f0": None, "peak": None, "sesame": [], "reliable": False, "clear": False}
    if peak is None:
        return _Peak("No peak from fmin to fmax", summary)
    f0 = f"f0 {brief(centres[peak], 3)} Hz"
    found = f"{f0}, peak {brief(mean[peak], 3)}"
    notes = [Note(float(centres[peak]), float(mean[peak]), f0)]
    summary |= {"f0": centres[peak], "peak": mean[peak]}
    if not is_judged:
        summary |= {"reliable": None, "clear": None}
        return _Peak(found, summary, notes, verdict=Verdict("too few sections to judge", "warn"))

    criteria = sesame(curve, peak, seconds)
    reliable = sum(each.met for each in criteria if each.group == "reliable")
    clear = sum(each.met for each in criteria if each.group == "clear")
    summary |= {"sesame": [each._asdict() for each in criteria], "reliable": reliable == 3, "clear": clear >= 5}
    rows = [(each.group, "yes" if each.met else "no", each.words) for each in criteria]
    table = Table("SESAME", ("SESAME", "met", "finding"), rows)
    if significant is None and not summary["clear"]:
        return _Peak("No peak above the scatter", summary | {"f0": None, "peak": None}, details=table)
    verdict = _VERDICTS[summary["reliable"], summary["clear"]]
    return _Peak(f"{found}; SESAME {reliable}/3 and {clear}/6", summary, notes, table, verdict)


def _page(columns: Mapping[str, Floats], notes: Sequence[Note]) -> Page:
    x = columns["frequency_hz"]
    limits = [Curve("±1σ", x, columns["low"], "guide"), Curve("", x, columns["high"], "guide")]
    return Page("H/V", [Chart(FREQUENCY, _RATIO, [Curve("", x, columns["hv"]), *limits], notes)])


def _section_chart(curve: HvCurve, number: int, own: Floats) -> Chart:
    x = curve.frequencies
    top = highest_peak(own)
    notes = [] if top is None else [Note(float(x[top]), float(own[top]), f"{brief(x[top], 3)} Hz")]
    return Chart(FREQUENCY, _RATIO, [Curve(f"section {number}", x, own), Curve("mean", x, curve.mean, "guide")], notes)


@command(
    "hv",
    SamplesOrSeconds(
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
    targets=three_components,
    suits=hv_matches,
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
    **choosing: Unpack[Choosing],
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
    letter, vertical = next(iter(traces.items()))
    grid = sections_of(context, "the record", vertical, length, 0)
    seconds = grid.length / vertical.rate
    if not 1 / seconds <= fmin < fmax:
        lowest = brief(1 / seconds)
        raise ParameterError("fmin", f"fmin must be below fmax, and at least one cycle a section, {lowest} Hz")
    sections = section_choice.chosen_sections(context, traces, dict.fromkeys(traces, grid), choosing)
    parts = sections.used_of(letter)
    memory.require(len(parts.firsts) * (3 * parts.length + 4 * points), f"{narrowing()}, or lower points=")

    centres = floats(np.geomspace(fmin, fmax, points))
    ratios_of = partial(_ratios, traces, found, centres, smoothing)
    curve = HvCurve.of(centres, ratios_of(parts))
    _refuse_flat_sections(curve.ratios, parts, sections.choice.drop)
    peak = _judged_peak(curve, seconds)

    mean = curve.mean
    columns = {"frequency_hz": centres, "hv": mean, "low": mean / curve.spread, "high": mean * curve.spread}
    rejected = int(sections.rejected.sum())
    method = [f"{section_words(vertical, parts)}, {rejected} rejected; Konno-Ohmachi {smoothing:g}"]
    method += [found[name].words(name, trace) for name, trace in traces.items()]
    counts = {"sections": len(curve.ratios), "skipped": parts.skipped, "rejected": rejected}
    analysis = Analysis(
        title="H/V ratio",
        pages=[_page(columns, peak.notes)],
        columns=columns,
        facts=[peak.fact, *sections.facts],
        method=method,
        summary=peak.summary | counts | sections.summary,
        details=peak.details,
        headline_count=1 + len(sections.facts),
        verdict=peak.verdict,
        sections=sections,
        section_chart=lambda number: _section_chart(curve, number, ratios_of(sections.alone(letter, number))[0]),
    )
    return context.export(analysis, out, overwrite)

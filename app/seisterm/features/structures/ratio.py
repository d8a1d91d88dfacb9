"""Declares `ratio`, the ratio of two spectra."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Unpack

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.text import brief, with_uncertainty
from seisterm.core.trace import Floats
from seisterm.dsp.correction import Correction
from seisterm.dsp.spectra import ENOUGH_SECTIONS, smoothed
from seisterm.features.corrections import corrections
from seisterm.features.spectra.densities import AVERAGING, LENGTH, Welch
from seisterm.features.spectra.inputs import paired, section_words, sections_of
from seisterm.features.spectra.section_choice import CHOOSING, Choosing, chosen_sections, length_for_coherence
from seisterm.features.structures.method.ratio_peak import FEWEST_SECTIONS, Peak, Ratio, RecordPair, highest_peak
from seisterm.features.structures.suitability import ground_and_top, ratio_matches
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, SMOOTH, Length, Letter, Number
from seisterm.language.registry import command
from seisterm.results.analysis import Analysis, Page
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve, Note
from seisterm.results.reports import Report
from seisterm.results.sectioning import Sectioning
from seisterm.session.context import Context


def _divided(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)


def _columns_and_densities(
    curve: Ratio, densities: list[Floats], smooth: float | None, has_coherence: bool
) -> tuple[dict[str, Floats], list[Floats]]:
    """Return the columns, and the denominator's and the numerator's densities, all smoothed if that is asked for."""
    power = curve.power
    amplitude = np.sqrt(power)
    if smooth:
        below, above = (smoothed(curve.frequencies, np.sqrt(density), smooth) for density in densities)
        densities = [below**2, above**2]
        amplitude = _divided(above, below)
        power = amplitude**2
    columns = {"frequency_hz": curve.frequencies, "power_ratio": power, "amplitude_ratio": amplitude}
    columns["coherence"] = curve.coherence if has_coherence else np.full(len(power), np.nan)
    return columns, densities


def _frequency_words(peak: Peak) -> str:
    """Return the peak's frequency. Only a fitted mode gives it more finely than the curve's points lie."""
    return f"{brief(peak.frequency, 4 if peak.mode else 3)} Hz"


def _ratio_chart(name: str, frequencies: Floats, values: Floats, peak: Peak | None) -> Chart:
    notes = []
    if peak:
        place = max(peak.frequency, float(frequencies[0]))
        notes.append(Note(place, float(np.interp(place, frequencies, values)), _frequency_words(peak)))
    return Chart(FREQUENCY, Axis(name, log=True), [Curve("", frequencies, values)], notes)


def _ratio_pages(label: str, columns: Mapping[str, Floats], peak: Peak | None, both: Chart) -> list[Page]:
    frequencies = columns["frequency_hz"]
    amplitude = _ratio_chart(f"amplitude {label}", frequencies, columns["amplitude_ratio"], peak)
    power = _ratio_chart(f"power {label}", frequencies, columns["power_ratio"], peak)
    pages = [Page("ratio and spectra", [amplitude, both]), Page("ratio", [amplitude]), Page("spectra", [both])]
    if np.isfinite(columns["coherence"]).any():
        alike = Chart(FREQUENCY, Axis("coherence", limits=(0, 1)), [Curve("", frequencies, columns["coherence"])])
        pages.append(Page("coherence", [amplitude, alike]))
    return [*pages, Page("power", [power])]


def _section_chart(
    welch: Welch, sections: Sectioning, found: Mapping[str, Correction], columns: Mapping[str, Floats], number: int
) -> Chart:
    traces = sections.traces
    denominator, numerator = traces
    below, above = (welch.density(traces[name], sections.alone(name, number), found[name]) for name in traces)
    own = Curve(f"section {number}", columns["frequency_hz"], np.sqrt(_divided(above, below)))
    mean = Curve("mean", columns["frequency_hz"], columns["amplitude_ratio"], "guide")
    return Chart(FREQUENCY, Axis(f"amplitude {numerator}/{denominator}", log=True), [own, mean])


def _peak_fact(peak: Peak | None, has_coherence: bool) -> str:
    if peak is None:
        return "No peak at which both traces have signal and are coherent"
    over = "over " if peak.is_higher else ""
    fact = f"Peak {over}{brief(peak.height, 3)} at {_frequency_words(peak)} (power {brief(peak.height**2, 3)})"
    if has_coherence:
        fact += f", coherence {peak.coherence:.2f}"
    if peak.mode:
        return f"{fact}; damping {peak.mode.damping:.1%}"
    return f"{fact}; damping unknown"


def _peak_method(peak: Peak | None, count: int, smooth: float | None) -> list[str]:
    lines = []
    if smooth:
        lines.append(f"Smoothed by Konno and Ohmachi's window, with b = {smooth:g}; the peak is found without that")
    if count < FEWEST_SECTIONS:
        lines.append(f"Coherence needs {FEWEST_SECTIONS} sections, so there is none; lower length= to get it")
    if count < ENOUGH_SECTIONS:
        lines.append(f"The peak is sought with shorter sections, since it takes {ENOUGH_SECTIONS}")
    if peak is None:
        return lines
    lines.append("The peak is the highest at which both traces have signal and are coherent")
    if peak.mode:
        damping = with_uncertainty(100 * peak.mode.damping, 100 * peak.mode.uncertainty)
        lines.append(f"Damping {damping}%, from one mode fitted at the whole record's resolution")
    else:
        lines.append("The record is too short or too noisy to give the damping, or the peak is not one mode's")
    if peak.is_fitted:
        lines.append("The curve is too coarse or too rough for the peak, so the fit describes it")
    return lines


def _peak_summary(peak: Peak | None, has_coherence: bool) -> dict[str, float | None]:
    mode = peak.mode if peak else None
    return {
        "peak_frequency": peak.frequency if peak else None,
        "peak_amplitude_ratio": peak.height if peak else None,
        "peak_power_ratio": peak.height**2 if peak else None,
        "peak_is_higher": bool(peak and peak.is_higher),
        "damping": mode.damping if mode else None,
        "damping_uncertainty": mode.uncertainty if mode else None,
        "peak_coherence": peak.coherence if peak and has_coherence else None,
    }


def _require_ratio_in(band: tuple[float, float], curve: Ratio) -> None:
    inside = (curve.frequencies >= band[0]) & (curve.frequencies <= band[1])
    if not (curve.power[inside] > 0).any():
        raise ParameterError("fmin", "there is no ratio from fmin to fmax; check those, and that neither trace is flat")


@command(
    "ratio",
    Letter("numerator", "The trace above the line, such as the roof", usually=1, among=ground_and_top),
    Letter("denominator", "The trace below it, such as the ground floor", usually=0, among=ground_and_top),
    replace(LENGTH, shrinks=length_for_coherence),
    *AVERAGING,
    Number("fmin", "Where the search for the peak starts", None, unit="Hz", above=0, positional=False),
    Number("fmax", "Where it ends", None, unit="Hz", above=0, positional=False),
    SMOOTH,
    *CHOOSING,
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Spectra > Spectral Ratio",
    example="ratio B A",
    window="view",
    targets=False,
    suits=ratio_matches,
)
def ratio(
    context: Context,
    *,
    numerator: str,
    denominator: str,
    length: Length,
    overlap: float,
    window: str,
    detrend: str,
    confidence: float,
    scaling: str,
    fmin: float | None,
    fmax: float | None,
    smooth: float | None,
    corrected: bool,
    out: Path | None,
    overwrite: bool,
    **choosing: Unpack[Choosing],
) -> Report:
    """One trace's spectrum over another's, with the peak and its damping.

    The densities are as for `psd`, over the time that both traces share, each corrected for its own sensor. The peak
    is the highest at which both traces have signal and are coherent. Its damping comes from one mode fitted to the
    whole record, whatever the `length`, and is left out if the record cannot give it. The power ratio, in the view
    `power`, is the square of the amplitude ratio. Coherence is magnitude-squared, and needs four sections. `smooth`
    averages each amplitude spectrum as `hv` does, before they are divided. Columns: `frequency_hz`, `power_ratio`,
    `amplitude_ratio`, `coherence`.
    """
    if numerator == denominator:
        raise ParameterError("denominator", "a ratio needs two different traces")
    welch = Welch(overlap, window, detrend, scaling)
    names = denominator, numerator
    traces = paired(context, {name: context.windowed(context.workspace.find(name)) for name in names})
    found = corrections(context, traces, corrected)
    first = traces[denominator]
    grid = sections_of(context, f"{numerator} with {denominator}", first, length, overlap)
    sections = chosen_sections(context, traces, dict.fromkeys(names, grid), choosing)
    parts = sections.used_of(denominator)
    count = len(parts.firsts)
    has_coherence = count >= FEWEST_SECTIONS

    weights, scale = welch.weights(parts.length, first.rate)
    pair = RecordPair([traces[name] for name in names], [found[name] for name in names], parts)
    curve, powers = pair.averaged(parts, weights, detrend)
    columns, densities = _columns_and_densities(curve, [power * scale for power in powers], smooth, has_coherence)
    band = fmin or 0, fmax or np.inf
    _require_ratio_in(band, curve)
    peak = highest_peak(pair, curve, band)

    label = f"{numerator}/{denominator}"
    by_name = sorted(zip(names, densities, strict=True))
    curves = [Curve(f"{name} {traces[name].id}", curve.frequencies, density) for name, density in by_name]
    method = [welch.words, section_words(first, parts), *(found[name].words(name, traces[name]) for name in names)]
    analysis = Analysis(
        title=f"Ratio {label}",
        pages=_ratio_pages(label, columns, peak, Chart(FREQUENCY, welch.axis(found[denominator].unit), curves)),
        columns=columns,
        facts=[_peak_fact(peak, has_coherence), *sections.facts],
        method=method + _peak_method(peak, count, smooth),
        summary=_peak_summary(peak, has_coherence) | {"sections": count, "skipped": parts.skipped} | sections.summary,
        headline_count=1 + len(sections.facts),
        sections=sections,
        section_chart=partial(_section_chart, welch, sections, found, columns),
    )
    return context.export(analysis, out, overwrite)

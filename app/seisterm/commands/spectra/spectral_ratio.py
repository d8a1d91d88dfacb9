"""The ratio of two spectra."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.text import brief
from seisterm.core.trace import Floats, floats
from seisterm.dsp import spectra
from seisterm.dsp.spectra import frequencies_of
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Length, Letter, Number
from seisterm.language.registry import command
from seisterm.results.analysis import Analysis, Page
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve, Note
from seisterm.results.reports import Report
from seisterm.session.analysis_inputs import paired, section_words, sections_of
from seisterm.session.context import Context
from seisterm.session.corrections import corrections
from seisterm.session.section_choice import CHOOSING, chosen_sections
from seisterm.session.welch import WELCH, Welch


def _resonance(frequencies: Floats, ratio: Floats, band: tuple[float, float]) -> tuple[int, float | None]:
    """The highest point's index, and its half-power damping."""
    searched = np.where((frequencies >= band[0]) & (frequencies <= band[1]) & np.isfinite(ratio), ratio, 0)
    if not searched.any():
        raise ParameterError("fmin", "there is no ratio from fmin to fmax; check those, and that neither trace is flat")
    peak = int(searched.argmax())
    width = spectra.half_power_width(frequencies, ratio, peak)
    return peak, width and width / (2 * float(frequencies[peak]))


def _quotient(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _ratio_chart(name: str, frequencies: Floats, values: Floats, peak: int) -> Chart:
    note = Note(float(frequencies[peak]), float(values[peak]), f"{brief(frequencies[peak])} Hz")
    return Chart(FREQUENCY, Axis(name, log=True), [Curve("", frequencies, values)], [note])


def _ratio_pages(label: str, columns: Mapping[str, Floats], peak: int, both: Chart) -> list[Page]:
    frequencies = columns["frequency_hz"]
    amplitude = _ratio_chart(f"amplitude {label}", frequencies, columns["amplitude_ratio"], peak)
    power = _ratio_chart(f"power {label}", frequencies, columns["power_ratio"], peak)
    alike = Chart(FREQUENCY, Axis("coherence", limits=(0, 1)), [Curve("", frequencies, columns["coherence"])])
    return [
        Page("ratio and spectra", [amplitude, both]),
        Page("ratio", [amplitude]),
        Page("spectra", [both]),
        Page("coherence", [amplitude, alike]),
        Page("power", [power]),
    ]


def _peak_fact(context: Context, columns: Mapping[str, Floats], peak: int, damping: float | None) -> str:
    frequency, power, amplitude, coherence = (column[peak] for column in columns.values())
    fact = f"Peak {brief(amplitude, 3)} at {brief(frequency)} Hz (power {brief(power, 3)}), coherence {coherence:.2f}"
    if coherence < 0.5:
        return f"{fact}, too low to trust"
    if not damping:
        return fact
    if 2 * damping * frequency < 4 * columns["frequency_hz"][0]:
        context.warn("a peak under 4 bins wide overstates the damping; raise length=")
    return f"{fact}; half-power damping {damping:.1%}"


@command(
    "ratio",
    Letter("numerator", "The trace above the line, such as the roof", usually=1),
    Letter("denominator", "The trace below it, such as the ground floor", usually=0),
    *WELCH,
    Number("fmin", "Where the search for the peak starts", None, unit="Hz", above=0, positional=False),
    Number("fmax", "Where it ends", None, unit="Hz", above=0, positional=False),
    *CHOOSING,
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Spectra > Spectral Ratio",
    example="ratio B A",
    window="view",
    targets=False,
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
    corrected: bool,
    out: Path | None,
    overwrite: bool,
    **choosing: Any,
) -> Report:
    """One trace's spectrum over another's, with the peak and its damping.

    The densities are as for `psd`, over the time that both traces share, each corrected for its own sensor. Damping is
    the peak's width at half power over twice its frequency. The power ratio, in the view `power`, is the square of the
    amplitude ratio. Coherence is magnitude-squared. Columns: `frequency_hz`, `power_ratio`, `amplitude_ratio`,
    `coherence`.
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
    frequencies = frequencies_of(parts.length, first.rate)
    weights, scale = welch.weights(parts.length, first.rate)

    *powers, cross = spectra.cross_powers([trace.samples for trace in traces.values()], parts, weights, detrend)
    densities = {
        name: floats(power[1:]) * scale / found[name].gain(frequencies) ** 2
        for name, power in zip(names, powers, strict=True)
    }
    power_ratio = _quotient(densities[numerator], densities[denominator])
    amplitude = np.sqrt(power_ratio)
    coherence = floats((spectra.power(cross) / powers[0] / powers[1])[1:])
    columns = {
        "frequency_hz": frequencies,
        "power_ratio": power_ratio,
        "amplitude_ratio": amplitude,
        "coherence": coherence,
    }

    peak, damping = _resonance(frequencies, power_ratio, (fmin or 0, fmax or np.inf))
    summary = {
        "peak_frequency": frequencies[peak],
        "peak_amplitude_ratio": amplitude[peak],
        "peak_power_ratio": power_ratio[peak],
        "damping": damping,
        "peak_coherence": coherence[peak],
        "sections": len(parts.firsts),
        "skipped": parts.skipped,
    }

    label = f"{numerator}/{denominator}"

    def section_chart(number: int) -> Chart:
        below, above = (welch.density(traces[name], sections.alone(name, number), found[name]) for name in names)
        own = Curve(f"section {number}", frequencies, np.sqrt(_quotient(above, below)))
        mean = Curve("mean", frequencies, amplitude, "guide")
        return Chart(FREQUENCY, Axis(f"amplitude {label}", log=True), [own, mean])

    curves = [Curve(f"{name} {traces[name].id}", frequencies, densities[name]) for name in sorted(names)]
    analysis = Analysis(
        title=f"Ratio {label}",
        pages=_ratio_pages(label, columns, peak, Chart(FREQUENCY, welch.axis(found[denominator].unit), curves)),
        columns=columns,
        facts=[_peak_fact(context, columns, peak, damping), *sections.facts],
        method=[welch.words, section_words(first, parts), *(found[name].words(name, traces[name]) for name in names)],
        summary=summary | sections.summary,
        sections=sections,
        section_chart=section_chart,
    )
    return context.export(analysis, out, overwrite)

"""Fourier amplitude, power spectral density, and the ratio of two densities."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.commands.analysis import Analysis, Page
from seisterm.commands.context import Context
from seisterm.commands.correcting import CORRECTED, MOTIONS, Correction, conversion, corrections, is_motion
from seisterm.commands.overlap import require_one_rate
from seisterm.commands.parameters import OUT, OVERWRITE, Choice, Length, LengthOf, Letter, Number
from seisterm.commands.registry import command
from seisterm.commands.reports import Report
from seisterm.commands.spectra.sectioning import (
    FREQUENCY,
    frequencies_of,
    paired,
    peak_notes,
    require_no_gap,
    section_words,
    sections_of,
)
from seisterm.core import memory, units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import brief
from seisterm.core.trace import Floats, floats
from seisterm.dsp import noise_models, spectra, windows
from seisterm.plot.charts import Axis, Chart, Curve, Note

_WELCH = (
    LengthOf("length", "Of each section; longer resolves finer", Length(1024), least=8),
    Number("overlap", "The share that sections have in common", 0.25, least=0, most=0.95),
    Choice("window", "Each section's taper", "hann", choices=windows.SHAPES),
    Choice("detrend", "What is removed from each section", "linear", choices=spectra.DETRENDS),
    Number("confidence", "Of the interval", 0.95, above=0, below=1),
    Choice("scaling", "A true density, or that of MATLAB's old psd()", "density", choices=("density", "matlab")),
)
_MOTION = Choice(
    "motion", "The kind of ground motion; the sensor's own if left out", None, choices=tuple(MOTIONS), positional=False
)


def _by_unit(curves: dict[str, list[Curve]], axis: Callable[[str], Axis]) -> list[Page]:
    return [
        Page(units.pretty(unit), [Chart(FREQUENCY, axis(unit), group, peak_notes(group))])
        for unit, group in curves.items()
    ]


@command("spectrum", _MOTION, CORRECTED, OUT, OVERWRITE, menu="Spectra > Fourier Amplitude", window="view")
def spectrum(context: Context, motion: str | None, corrected: bool, out: Path | None, overwrite: bool) -> Report:
    """Fourier amplitude spectrum.

    `|DFT|·dt` of the window as it stands; `demean` and `taper` first if need be. Shorter traces are padded with zeros
    to the longest. 0 Hz is left out of a corrected spectrum. Columns: `frequency_hz`, then a trace each.
    """
    from scipy import fft

    rate, parts = (
        require_one_rate(context.lettered),
        {name: context.windowed(t) for name, t in context.lettered.items()},
    )
    count = max(len(trace.samples) for trace in parts.values())
    if count < 4:
        raise SeistermError("a spectrum needs at least 4 samples; widen the window")
    memory.require(count * (len(parts) + 5), "zoom in, or use psd")
    found = {name: Correction.of(name, trace, corrected, MOTIONS.get(motion or "")) for name, trace in parts.items()}
    frequencies, first = frequencies_of(count, rate), int(any(each.changes for each in found.values()))
    columns, curves = {"frequency_hz": np.append(0, frequencies)[first:]}, dict[str, list[Curve]]()
    for name, trace in parts.items():
        require_no_gap(name, trace, ", or use psd")
        amplitudes = np.abs(fft.rfft(floats(trace.samples), count)) / rate
        amplitudes[1:] /= found[name].gain(frequencies)
        columns[name] = amplitudes[first:]
        curves.setdefault(found[name].unit, []).append(Curve(f"{name} {trace.id}", frequencies, amplitudes[1:]))
    method = [f"|DFT|·dt of {count:,} samples", *(found[name].words(name, trace) for name, trace in parts.items())]
    pages = _by_unit(
        curves, lambda unit: Axis("amplitude", f"{unit}/Hz" if "/" not in unit else f"({unit})/Hz", log=True)
    )
    return context.export(Analysis("Fourier amplitude", pages, columns, (), method), out, overwrite)


def _weights(length: int, rate: float, window: str, scaling: str) -> tuple[Floats, Floats]:
    """The taper, and the factors from mean |DFT|² to the result, without 0 Hz."""
    if scaling == "density":
        weights = windows.window(window, length, periodic=True)
        return weights, spectra.density_scale(weights, rate)[1:]
    weights = windows.window(window, length + 2)[1:-1] if window == "hann" else windows.window(window, length)
    return weights, np.full(length // 2, 1 / (weights @ weights))


def _density_axis(unit: str, scaling: str) -> Axis:
    squared = f"{unit}^2" if unit.isalpha() else f"({unit})^2"
    return Axis("PSD", f"{squared}/Hz", True) if scaling == "density" else Axis("MATLAB psd", squared, True)


def noise_guides(unit: str, frequencies: Floats) -> list[Curve]:
    low, high = max(frequencies[0], noise_models.BAND[0]), min(frequencies[-1], noise_models.BAND[1])
    if not is_motion(unit) or low >= high:
        return []
    grid = floats(np.geomspace(low, high, 200))
    factor = np.abs(conversion(grid, units.ACCELERATION, unit)) ** 2
    return [
        Curve("Peterson" * high, grid, factor * 10 ** (noise_models.peterson(grid, high) / 10), "model")
        for high in (False, True)
    ]


def _welch_words(options: dict[str, Any]) -> str:
    kind = (
        "Welch's one-sided density" if options["scaling"] == "density" else "MATLAB's psd(): rate/2 times the density"
    )
    return f"{kind}; {options['window']} window, overlap {options['overlap']:g}, detrend {options['detrend']}"


@command("psd", *_WELCH, _MOTION, CORRECTED, OUT, OVERWRITE, menu="Spectra > Power Spectral Density", window="view")
def psd(
    context: Context, motion: str | None, corrected: bool, out: Path | None, overwrite: bool, **options: Any
) -> Report:
    """Power spectral density, with its confidence interval.

    Welch's one-sided density as in SciPy, without 0 Hz. The chi-squared interval allows for the overlap. Sections that
    touch a gap are skipped and counted. Peterson's noise models are drawn for ground motion. `scaling=matlab` gives
    `mean |DFT|²/Σw²` with a symmetric Hann window that lacks the zero ends, which is rate/2 times the density.
    Columns: `frequency_hz`, then `A`, `A_low`, `A_high` for each trace.
    """
    rate, scaling = require_one_rate(context.lettered), options["scaling"]
    columns, curves, method, counts = dict[str, Floats](), dict[str, list[Curve]](), [_welch_words(options)], {}
    for name, whole in context.lettered.items():
        trace, correction = context.windowed(whole), Correction.of(name, whole, corrected, MOTIONS.get(motion or ""))
        parts = sections_of(context, name, trace, options["length"], options["overlap"])
        frequencies = columns.setdefault("frequency_hz", frequencies_of(parts.length, rate))
        weights, scale = _weights(parts.length, rate, options["window"], scaling)
        density = (
            spectra.mean_power(trace.samples, parts, weights, options["detrend"])[1:]
            * scale
            / correction.gain(frequencies) ** 2
        )
        low, high = (
            density * factor[1:] for factor in spectra.confidence_factors(parts, weights, options["confidence"])
        )
        columns |= {name: density, f"{name}_low": low, f"{name}_high": high}
        group = curves.setdefault(correction.unit, [])
        group.append(Curve(f"{name} {trace.id}", frequencies, density))
        if len(context.targets) == 1:
            group += [
                Curve(f"{options['confidence']:.0%}", frequencies, low, "guide"),
                Curve("", frequencies, high, "guide"),
            ]
        method.append(f"{correction.words(name, trace)}; {section_words(trace, parts)}")
        counts[name] = {"unit": correction.unit, "sections": len(parts.firsts), "skipped": parts.skipped}
    for unit, group in curves.items() if scaling == "density" else ():
        group += noise_guides(unit, frequencies)
    fewest = min(counts, key=lambda name: int(str(counts[name]["sections"])))
    with np.errstate(all="ignore"):
        below, above = (columns[f"{fewest}_{side}"][0] / columns[fewest][0] for side in ("low", "high"))
    fact = f"{counts[fewest]['sections']:,} sections, {brief(frequencies[0], 3)} Hz apart"
    fact += (
        f"; {options['confidence']:.0%} interval ×{brief(below, 3)} to ×{brief(above, 3)}" if np.isfinite(below) else ""
    )
    pages = _by_unit(curves, lambda unit: _density_axis(unit, scaling))
    return context.export(
        Analysis("Power spectral density", pages, columns, [fact], method, {"traces": counts}), out, overwrite
    )


def _resonance(frequencies: Floats, ratio: Floats, band: tuple[float, float]) -> tuple[int, float | None]:
    """The highest point's index, and its half-power damping."""
    searched = np.where((frequencies >= band[0]) & (frequencies <= band[1]) & np.isfinite(ratio), ratio, 0)
    if not searched.any():
        raise ParameterError("fmin", "there is no ratio from fmin to fmax; check those, and that neither trace is flat")
    peak = int(searched.argmax())
    width = spectra.half_power_width(frequencies, ratio, peak)
    return peak, width and width / (2 * float(frequencies[peak]))


@command(
    "ratio",
    Letter("numerator", "The trace above the line, such as the roof", usually=1),
    Letter("denominator", "The trace below it, such as the ground floor", usually=0),
    *_WELCH,
    Number("fmin", "Where the search for the peak starts", None, unit="Hz", above=0, positional=False),
    Number("fmax", "Where it ends", None, unit="Hz", above=0, positional=False),
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Spectra > Spectral Ratio",
    window="view",
    targets=False,
)
def ratio(
    context: Context,
    numerator: str,
    denominator: str,
    corrected: bool,
    out: Path | None,
    overwrite: bool,
    **options: Any,
) -> Report:
    """One trace's spectrum over another's, with the peak and its damping.

    The densities are as for `psd`, over the time that both traces share, each corrected for its own sensor. Damping is
    the peak's width at half power over twice its frequency. Coherence is magnitude-squared. Columns: `frequency_hz`,
    `power_ratio`, `amplitude_ratio`, `coherence`.
    """
    if numerator == denominator:
        raise ParameterError("denominator", "a ratio needs two different traces")
    names = denominator, numerator
    traces = paired(context, {name: context.windowed(context.workspace.find(name)) for name in names})
    found, first = corrections(context, traces, corrected), traces[denominator]
    parts = sections_of(context, " with ".join(names[::-1]), first, options["length"], options["overlap"])
    frequencies, (weights, scale) = (
        frequencies_of(parts.length, first.rate),
        _weights(parts.length, first.rate, options["window"], options["scaling"]),
    )
    *powers, cross = spectra.cross_powers(
        [trace.samples for trace in traces.values()], parts, weights, options["detrend"]
    )
    below, above = (
        floats(power[1:]) * scale / found[name].gain(frequencies) ** 2
        for name, power in zip(names, powers, strict=True)
    )
    with np.errstate(all="ignore"):
        power_ratio, coherence = (
            above / np.where(below > 0, below, np.nan),
            floats((spectra.power(cross) / powers[0] / powers[1])[1:]),
        )
    amplitude = np.sqrt(power_ratio)
    peak, damping = _resonance(frequencies, power_ratio, (options["fmin"] or 0, options["fmax"] or np.inf))
    summary = {
        "peak_frequency": frequencies[peak],
        "peak_amplitude_ratio": amplitude[peak],
        "damping": damping,
        "peak_coherence": coherence[peak],
    }
    fact = f"Peak {brief(amplitude[peak], 3)} at {brief(frequencies[peak])} Hz, coherence {coherence[peak]:.2f}"
    if coherence[peak] < 0.5:
        fact += ", too low for a resonance"
    elif damping:
        fact += f"; half-power damping {damping:.1%}"
        if 2 * damping * frequencies[peak] < 4 * frequencies[0]:
            context.warn("a peak under 4 bins wide overstates the damping; raise length=")
    note = Note(float(frequencies[peak]), float(amplitude[peak]), f"{brief(frequencies[peak])} Hz")
    quotient = Chart(
        FREQUENCY, Axis(f"amplitude {numerator}/{denominator}", log=True), [Curve("", frequencies, amplitude)], [note]
    )
    curves = [
        Curve(f"{name} {traces[name].id}", frequencies, density)
        for name, density in zip(names, (below, above), strict=True)
    ]
    both = Chart(
        FREQUENCY,
        _density_axis(found[denominator].unit, options["scaling"]),
        sorted(curves, key=lambda curve: curve.label),
    )
    alike = Chart(FREQUENCY, Axis("coherence", limits=(0, 1)), [Curve("", frequencies, coherence)])
    pages = [
        Page("ratio and spectra", [quotient, both]),
        Page("ratio", [quotient]),
        Page("spectra", [both]),
        Page("coherence", [quotient, alike]),
    ]
    columns = {
        "frequency_hz": frequencies,
        "power_ratio": power_ratio,
        "amplitude_ratio": amplitude,
        "coherence": coherence,
    }
    method = [
        _welch_words(options),
        section_words(first, parts),
        *(found[name].words(name, traces[name]) for name in names),
    ]
    summary |= {"sections": len(parts.firsts), "skipped": parts.skipped}
    return context.export(
        Analysis(f"Ratio {numerator}/{denominator}", pages, columns, [fact], method, summary), out, overwrite
    )

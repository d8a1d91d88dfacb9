"""What the charts of spectra share: labelled peaks, noise models, and a page for each unit."""

from collections.abc import Callable

import numpy as np

from seisterm.core import units
from seisterm.core.text import brief
from seisterm.core.trace import Floats, floats
from seisterm.dsp import noise_models, spectra
from seisterm.dsp.correction import conversion, is_motion
from seisterm.results.analysis import Page
from seisterm.results.charts import FREQUENCY, PERIOD, Axis, Chart, Curve, Note


def peak_notes(curves: list[Curve], unit: str = "Hz") -> list[Note]:
    lines = [curve for curve in curves if curve.style == "line"]
    notes = [
        Note(float(curve.x[peak]), float(curve.y[peak]), f"{brief(curve.x[peak], 3)} {unit}")
        for curve in lines[:4]
        for peak in spectra.prominent_peaks(curve.y, 3 if len(lines) == 1 else 1)
    ]
    return sorted({note.x: note for note in sorted(notes, key=lambda note: note.y)}.values(), key=lambda note: -note.y)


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


def _in_decibels(curve: Curve, unit: str) -> Curve:
    acceleration = curve.y / np.abs(conversion(curve.x, units.ACCELERATION, unit)) ** 2
    decibels = 10 * np.log10(np.where(acceleration > 0, acceleration, np.nan))
    return Curve(curve.label, 1 / curve.x[::-1], decibels[::-1], curve.style)


def noise_pages(densities: dict[str, list[Curve]], frequencies: Floats) -> list[Page]:
    """As station noise is usually shown. Empty unless some of the densities, by unit, are of ground motion."""
    curves = [_in_decibels(curve, unit) for unit, group in densities.items() if is_motion(unit) for curve in group]
    if not curves:
        return []
    curves += [_in_decibels(model, units.ACCELERATION) for model in noise_guides(units.ACCELERATION, frequencies)]
    return [Page("dB", [Chart(PERIOD, Axis("dB of 1 (m/s²)²/Hz"), curves)])]


def pages_by_unit(curves: dict[str, list[Curve]], axis: Callable[[str], Axis]) -> list[Page]:
    return [
        Page(units.pretty(unit), [Chart(FREQUENCY, axis(unit), group, peak_notes(group))])
        for unit, group in curves.items()
    ]

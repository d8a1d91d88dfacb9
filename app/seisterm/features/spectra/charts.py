"""Provides what the charts of spectra share: labelled peaks, noise models and their unit, and pages by unit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisterm.core import units
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra, station_noise
from seisterm.dsp.correction import Correction, is_motion, motion_conversion
from seisterm.features.corrections import correction_for
from seisterm.results.analysis import Page
from seisterm.results.charts import FREQUENCY, PERIOD, Axis, Chart, Curve, Note
from seisterm.session.context import Context


def _peak_notes(curves: list[Curve]) -> list[Note]:
    """Return labels for the prominent peaks, the highest first. Each frequency gets only its highest peak's."""
    lines = [curve for curve in curves if curve.style == "line"]
    notes = [
        Note(float(curve.x[peak]), float(curve.y[peak]), f"{brief(curve.x[peak], 3)} Hz")
        for curve in lines[:4]
        for peak in spectra.prominent_peaks(curve.y, 3 if len(lines) == 1 else 1)
    ]
    highest = {note.x: note for note in sorted(notes, key=lambda note: note.y)}
    return sorted(highest.values(), key=lambda note: -note.y)


def noise_models(unit: str, frequencies: Floats) -> list[Curve]:
    """Return Peterson's low and high noise models in unit²/Hz, or nothing unless the unit is one of ground motion."""
    low, high = max(frequencies[0], station_noise.BAND[0]), min(frequencies[-1], station_noise.BAND[1])
    if not is_motion(unit) or low >= high:
        return []
    grid = floats(np.geomspace(low, high, 200))
    factor = np.abs(motion_conversion(grid, units.ACCELERATION, unit)) ** 2
    return [
        Curve(label, grid, factor * 10 ** (station_noise.peterson(grid, is_high) / 10), "model")
        for label, is_high in (("", False), ("Peterson", True))
    ]


def decibels(densities: Floats) -> Floats:
    """Return the densities in dB, with NaN for those that are not above 0."""
    return floats(10 * np.log10(np.where(densities > 0, densities, np.nan)))


def decibel_axis(unit: str) -> Axis:
    pretty = units.pretty(unit) or "1"
    return Axis(f"dB of 1 {pretty if pretty.isalnum() else f'({pretty})'}²/Hz")


def by_period(curve: Curve) -> Curve:
    """Turn a curve against frequency into one against period."""
    return replace(curve, x=1 / curve.x[::-1], y=curve.y[::-1])


def models_by_period(unit: str, frequencies: Floats) -> list[Curve]:
    """Return `noise_models` against period, in dB of that unit."""
    return [by_period(replace(model, y=decibels(model.y))) for model in noise_models(unit, frequencies)]


def _in_decibels(curve: Curve, unit: str) -> Curve:
    acceleration = curve.y / np.abs(motion_conversion(curve.x, units.ACCELERATION, unit)) ** 2
    return by_period(replace(curve, y=decibels(acceleration)))


def noise_pages(densities: dict[str, list[Curve]], frequencies: Floats) -> list[Page]:
    """Return a page in dB of acceleration against period, unless none of the densities' units is of ground motion."""
    curves = [_in_decibels(curve, unit) for unit, group in densities.items() if is_motion(unit) for curve in group]
    if not curves:
        return []
    curves += models_by_period(units.ACCELERATION, frequencies)
    return [Page("dB", [Chart(PERIOD, decibel_axis(units.ACCELERATION), curves)])]


def pages_by_unit(curves: dict[str, list[Curve]], axis: Callable[[str], Axis]) -> list[Page]:
    return [
        Page(units.pretty(unit), [Chart(FREQUENCY, axis(unit), group, _peak_notes(group))])
        for unit, group in curves.items()
    ]


def noise_correction(context: Context, name: str, trace: Trace, corrected: bool) -> Correction:
    """Return the correction for a trace's noise: to acceleration if a response is or was attached, else none."""
    has_response = bool(trace.removed or (corrected and trace.response))
    is_ground = has_response and is_motion(Correction.of(name, trace, corrected).native)
    return correction_for(context, name, trace, corrected, units.ACCELERATION if is_ground else None)

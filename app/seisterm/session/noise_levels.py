"""The unit in which station noise is given, and the models that it is held against."""

import numpy as np

from seisterm.core import units
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp.correction import Correction, is_motion
from seisterm.results.charts import Axis, Curve
from seisterm.results.spectrum_charts import noise_guides
from seisterm.session.context import Context
from seisterm.session.corrections import correction_for


def noise_correction(context: Context, name: str, trace: Trace, corrected: bool) -> Correction:
    """To acceleration if a response is or was attached, and otherwise none."""
    has_response = bool(trace.removed or (corrected and trace.response))
    is_ground = has_response and is_motion(Correction.of(name, trace, corrected).native)
    return correction_for(context, name, trace, corrected, units.ACCELERATION if is_ground else None)


def decibels(densities: Floats) -> Floats:
    """NaN for what is not above 0."""
    return floats(10 * np.log10(np.where(densities > 0, densities, np.nan)))


def decibel_axis(unit: str) -> Axis:
    pretty = units.pretty(unit) or "1"
    return Axis(f"dB of 1 {pretty if pretty.isalnum() else f'({pretty})'}²/Hz")


def by_period(label: str, frequencies: Floats, values: Floats) -> Curve:
    return Curve(label, 1 / frequencies[::-1], values[::-1])


def models_by_period(unit: str, frequencies: Floats) -> list[Curve]:
    """Peterson's, in dB of that unit. There are none unless it is one of ground motion."""
    return [Curve(c.label, 1 / c.x[::-1], decibels(c.y[::-1]), c.style) for c in noise_guides(unit, frequencies)]

"""Turns fitted poles and zeros into a sensor that can be saved and exported."""

import math
from dataclasses import replace

import numpy as np

from seisterm.calibration.root_groups import as_sensor
from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.response import USABLE_SHARE, Roots, Sensor
from seisterm.core.trace import Trace
from seisterm.results.sensor_fit import ResponseFit
from seisterm.session.context import Context


def fitted_sensor(output: Trace, fitted: Roots) -> tuple[Sensor | None, str]:
    """With the generator constant of the attached response; and what there is to say of it, or why there is none."""
    response = output.response
    assert response and response.roots
    caution = ""
    roots = response.roots
    if response.output_unit != units.COUNTS:
        roots = roots._replace(microvolts=None)
    elif not roots.microvolts:
        roots = roots._replace(microvolts=1.0)
        caution = "the response does not tell sensor and digitizer apart, so the digitizer is taken as 1 µV/count"
    start = as_sensor(roots, 1)
    if start is None or response.input_unit != units.VELOCITY:
        return None, "only a velocity sensor can be saved, with two zeros at the origin; copy the values from the table"
    # Both are scaled at one frequency, in the pass band and clear of the digitizer's filters.
    frequency = roots.frequency or start.scaling_frequency
    roots = roots._replace(frequency=frequency)
    at = np.array([min(frequency, USABLE_SHARE / 4 * output.recorded_rate)])
    gain = response.at(at)[0] / replace(start, gain_frequency=frequency).shape(at)[0]
    size = math.copysign(abs(gain), response.sensitivity)
    return as_sensor(roots._replace(zeros=fitted.zeros, poles=fitted.poles), size), caution


def fit_in_view(context: Context) -> ResponseFit | None:
    shown = context.state.shown
    return shown.analysis if shown and isinstance(shown.analysis, ResponseFit) else None


def sensor_to_save(context: Context, fit: ResponseFit) -> Sensor:
    if fit.sensor is None:
        raise SeistermError(fit.caution)
    context.warn(*filter(None, [fit.caution]))
    return fit.sensor

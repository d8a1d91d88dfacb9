"""Provides the two records of a calibration through the coil, and the model that the sensor's response gives."""

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import is_coil_signal
from seisterm.core.errors import CalibrationError
from seisterm.core.installations import require_one_response
from seisterm.core.trace import Trace
from seisterm.dsp.correction import motion_conversion
from seisterm.features.coil.method.coil_ratio import Model
from seisterm.features.corrections import correction_for
from seisterm.features.spectra.inputs import named_traces
from seisterm.language.parameters import Letter
from seisterm.session.context import Context

INPUT = Letter("input", "The coil's signal", usually=-2)
OUTPUT = Letter("output", "The sensor's output", usually=-1)


def coil_records(context: Context, input: str, output: str) -> dict[str, Trace]:
    """Return the input and the output by letter, cut to the time that they share. Refuse them if they seem swapped."""
    traces = named_traces(context, {"input": input, "output": output})
    require_one_response(output, traces[output])
    if is_coil_signal(traces[output].id) and not is_coil_signal(traces[input].id):
        raise CalibrationError(
            f"input and output seem swapped: by its code, the output {traces[output].id} is a calibration signal. "
            "Give the input first"
        )
    return traces


def coil_model(context: Context, name: str, output: Trace) -> Model | None:
    """Return the attached poles and zeros for acceleration, or None. The digitizer's filters act on both and cancel."""
    if not (output.response and output.response.roots and output.response.roots.poles):
        return None
    correction = correction_for(context, name, output, True, units.ACCELERATION)
    # At 2 rad/s, the size of sⁿ is 2ⁿ.
    (at_two_radians,) = motion_conversion(np.array([1 / np.pi]), units.ACCELERATION, correction.native)
    return Model(output.response.roots, round(np.log2(abs(at_two_radians))))

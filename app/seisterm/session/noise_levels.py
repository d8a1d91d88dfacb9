"""The unit in which station noise is given."""

from seisterm.core import units
from seisterm.core.trace import Trace
from seisterm.dsp.correction import Correction, is_motion
from seisterm.session.context import Context
from seisterm.session.corrections import correction_for


def noise_correction(context: Context, name: str, trace: Trace, corrected: bool) -> Correction:
    """To acceleration if a response is or was attached, and otherwise none."""
    has_response = bool(trace.removed or (corrected and trace.response))
    is_ground = has_response and is_motion(Correction.of(name, trace, corrected).native)
    return correction_for(context, name, trace, corrected, units.ACCELERATION if is_ground else None)

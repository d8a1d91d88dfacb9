"""Names the fields of a SAC header, and converts their numbers to times and rates."""

import numpy as np

from seisterm.core.time import SECOND
from seisterm.io.waveforms.header_values import simplest_rate

Value = float | int | str

UNSET = -12345
PICKS = ("a", *(f"t{number}" for number in range(10)))
OTHER_TIMES = ("o", "f")
CODES = ("knetwk", "kstnm", "khole", "kcmpnm")
REFERENCE = ("nzyear", "nzjday", "nzhour", "nzmin", "nzsec", "nzmsec")
# Values of the enumerated fields.
TIME_SERIES, XY, UNKNOWN, FROM_BEGIN, VOLTS = 1, 4, 5, 9, 50
MOTIONS = {6: ("IDISP", "m"), 7: ("IVEL", "m/s"), 8: ("IACC", "m/s^2")}
# The unit is spelled in kuser1, and this label in kuser0 says so; the digit is the version of that convention.
UNIT_LABEL = "unit1"


def nanoseconds(seconds: float) -> int:
    """Convert seconds. A 32-bit value goes by its shortest decimal, if within a microsecond: 0.1, not 0.100000001."""
    if float(np.float32(seconds)) != seconds:
        return round(seconds * SECOND)
    shortest = float(str(np.float32(seconds)))
    return round((shortest if abs(shortest - seconds) < 5e-7 else seconds) * SECOND)


def rate_of(delta: float) -> float:
    """Return the simplest rate in Hz that `delta` seconds can stand for, at its precision of 32 or 64 bits."""
    is_single = float(np.float32(delta)) == delta
    return simplest_rate(delta, float(np.spacing(np.float32(delta) if is_single else delta)))

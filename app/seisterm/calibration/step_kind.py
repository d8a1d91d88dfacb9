"""Tells steps of tilt from steps of displacement, by what each leaves in the restored velocity."""

from itertools import pairwise

import numpy as np

from seisterm.calibration.steps import Result
from seisterm.core.trace import Floats

# In m/s² for each m, or 0.2 mrad for a step of 1 mm. A step table tilts far less. A tilt table gives far more: a sensor
# 0.2 m above the pivot has 50.
STEEPEST_TILT = 2.0
_REACH = 2.0  # Seconds of each rest.


def _tilt_and_shift(velocity: Floats, rate: float, before: range, after: range) -> tuple[float, float]:
    """Return the size of a move's change of slope, in V/s, and of its area off the two rests' lines, in V·s."""
    lines = [np.polyfit(np.array(rest) - before.stop, velocity[rest], 1) for rest in (before, after)]
    slope, level = lines[1] - lines[0]
    move = np.arange(after.start - before.stop)
    is_later = move > -level / (slope or 1)
    bent = np.where(is_later, np.polyval(lines[1], move), np.polyval(lines[0], move))
    return abs(slope) * rate, abs(float(np.sum(velocity[before.stop : after.start] - bent))) / rate


def are_tilts(result: Result, rate: float) -> bool:
    """Return whether most of the steps used bend the velocity, as a tilt does. A displacement is a pulse in it."""
    velocity, reach = result.velocity, round(_REACH * rate)
    places = [step.time * rate for step in result.steps if step.used]
    votes = []
    for (first, low), (high, last) in pairwise(result.rests.tolist()):
        if any(low <= place <= high for place in places):
            before, after = range(max(first, low - reach), low), range(high, min(last, high + reach))
            tilt, shift = _tilt_and_shift(velocity, rate, before, after)
            votes.append(tilt > STEEPEST_TILT * shift)
    return 2 * sum(votes) > len(votes)

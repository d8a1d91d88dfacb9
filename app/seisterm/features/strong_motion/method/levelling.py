"""Takes the sensor's offset out of an accelerogram, and the step that a tilt during the shaking leaves."""

from typing import NamedTuple

import numpy as np

from seisterm.core.corrected import Corners
from seisterm.core.trace import Floats, floats
from seisterm.dsp.filters import trapezoid
from seisterm.features.strong_motion.method.filtering import Motion, through_filters
from seisterm.features.strong_motion.method.shaking import Shaking, block_length, block_means, block_power, levels_of

_AROUND = 30.0  # Seconds before and after the shaking. Further off, the sensor's own drift would count as tilt.
_MOST_TIMES = 200
_LEAST_POWER = 0.01  # Of the highest level. A quieter part weighs no more.
_BETTER = 1.3  # The factor by which a step must lessen the misfit.
_AT_REST = 1e-3  # Of the peak.
_SLIGHT_BOW = 0.2
_BELOW_THE_CORNER = 0.4
_DRIFTING = 1.05  # The peak displacement from rest, over that without its drift.
_DRIFTING_FAR = 3.0
_FEWEST_PERIODS = 2


class Levelled(NamedTuple):
    acceleration: Floats
    tilt: float  # The step that was taken out, in m/s²; 0 if there is none.


def _line_and_step(times: Floats, velocity: Floats, weights: Floats, candidates: Floats) -> tuple[float, float, float]:
    """Return the slope of the velocity at first, and the size and time of a change in it, by weighted least squares.

    This is the fit of Iwan, Moser and Peng (1985) with one step. The size is 0 unless the step explains much.
    """
    line = np.column_stack([weights, weights * times])
    ramps = weights[:, None] * np.maximum(times[:, None] - candidates, 0)
    wanted = np.column_stack([weights * velocity, ramps])
    fits = np.linalg.lstsq(line, wanted)[0]
    left = wanted - line @ fits
    misfit, ramps = left[:, 0], left[:, 1:]
    overlaps = misfit @ ramps
    sizes = overlaps / np.maximum(np.einsum("ij,ij->j", ramps, ramps), np.finfo(float).tiny)
    best = int((sizes * overlaps).argmax())
    if sizes[best] * overlaps[best] <= (1 - 1 / _BETTER) * (misfit @ misfit):
        return float(fits[1, 0]), 0.0, 0.0
    return float(fits[1, 0] - sizes[best] * fits[1, best + 1]), float(sizes[best]), float(candidates[best])


def levelled(acceleration: Floats, rate: float, shaking: Shaking) -> Levelled:
    """Return the record, in m/s² at `rate` samples a second, with a baseline of zero before and after the shaking.

    The ground's velocity swings about zero, so the baseline is the slope of the line about which the record's does.
    """
    around = round(_AROUND * rate)
    first = max(shaking.onset - around, 0)
    centred = acceleration - np.median(acceleration[first : shaking.end + around])
    near = centred[first : shaking.end + around]
    block = block_length(rate)
    velocity = block_means(trapezoid(near, 1 / rate), block)
    if len(velocity) < 8 or not near.any():
        return Levelled(centred - near.mean(), 0.0)
    times = (np.arange(len(velocity)) * block + (block - 1) / 2) / rate
    levels = levels_of(block_power(near, rate))
    weights = floats((levels / levels.max() + _LEAST_POWER) ** -0.5)
    # A step needs some of the record on both sides.
    span = np.clip((np.array([shaking.onset, shaking.end]) - first) / rate, times[3], times[-4])
    offset, tilt, time = _line_and_step(times, velocity, weights, np.linspace(span[0], span[1], _MOST_TIMES))
    centred -= offset
    centred[first + round(time * rate) :] -= tilt
    return Levelled(centred, tilt)


def ends_at_rest(motion: Motion) -> bool:
    """Tell whether the last velocity and displacement are next to nothing."""
    return bool((np.abs([motion.velocity[-1], motion.displacement[-1]]) < _AT_REST * motion.peaks[1:]).all())


def is_at_rest(acceleration: Floats, rate: float) -> bool:
    """Tell whether velocity and displacement end at rest, as those of no raw record do, and have not strayed far."""
    motion = Motion.from_rest(acceleration, rate)
    if not ends_at_rest(motion):
        return False
    # Some agencies bring a raw record to rest with a polynomial, which leaves a bow in its displacement.
    numbers = np.arange(len(acceleration))
    bow = np.polynomial.Polynomial.fit(numbers, motion.displacement, 2)(numbers)
    return bool(np.abs(bow).max() < _SLIGHT_BOW * motion.peaks[2])


def without_drift(motion: Motion, rate: float, highpass: float) -> Motion:
    """Return the motion of a record that was high-passed at that corner, without the drift of its integrals.

    They drift if the filter ran backward and left the ground moving at the first sample, or if the record was
    cut or rounded after it. No true motion is left far below the corner, so a filter there takes only the drift.
    """
    steady = through_filters(motion.acceleration, rate, Corners(highpass * _BELOW_THE_CORNER), True)
    # In a record shorter than the corner's periods, true motion looks like drift too.
    is_short = len(motion.acceleration) * highpass < _FEWEST_PERIODS * rate
    if motion.peaks[2] <= (_DRIFTING_FAR if is_short else _DRIFTING) * steady.peaks[2]:
        return motion
    return steady._replace(acceleration=motion.acceleration)

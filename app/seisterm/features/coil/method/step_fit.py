"""Fits a sensor's answer to coil steps or weight lifts that were not recorded."""

from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp.estimates import Estimate
from seisterm.dsp.polynomials import without_line
from seisterm.features.coil.method.response_fit import Fit, Problem, converged, finished, require_usable
from seisterm.features.coil.method.step_onsets import block_means, find_steps, overlooked_steps

_MOST_BINS = 2000
MOST_STEPS = 40
_PATIENCE = 15
_SMALLEST_STEP = 0.05  # Of the largest.
_LEAST_DAMPING = 0.008  # A sine that is switched on and off looks like a sensor without any.
_BLOCKS_IN_A_PERIOD = 24
_MICROSEISM = 8.0  # Seconds. A shorter stretch does not show how strong the noise is.
_BEYOND_NOISE = 2.5  # In rms.
# A fit takes up most of a model's error, by moving its constants. So they can be off by several times what is left.
_PERIOD_LEVER = 5
_DAMPING_LEVER = 8
_QUARTILE_OF_NOISE = 0.32  # Of the magnitude of normal noise, in standard deviations.


class StepFit(NamedTuple):
    fit: Fit  # Its times are those of the steps that count.
    uncounted: list[float]  # Where something stirred the mass that is too small or too unclear for a step.
    unexplained: float  # What the model leaves of the steps beyond the noise, as a share of their rms.


def _fitted(output: Samples, rate: float, omega: float, damping: float, onsets: list[float]) -> Fit:
    def drive(s: Complexes, response: Complexes, times: Floats, bins: Integers) -> list[Complexes]:
        """A step's second shape takes up its rise time, and what sampling does to its corner."""
        shifts = [rate * np.exp(-s * time) for time in times]
        return [*(shift * response / s for shift in shifts), *shifts]

    problem = Problem(output, rate, drive, _MOST_BINS, _PATIENCE)
    start = np.array([np.log(omega), np.log(damping), *sorted(onsets)])
    return finished(problem, *converged(problem, start), len(onsets))


def _counted(fit: Fit, duration: float) -> list[int]:
    """Two onsets that have run together are one step, or none if they cancel."""
    groups: list[list[int]] = []
    for number in np.argsort([time.value for time in fit.times]).tolist():
        if groups and fit.times[number].value - fit.times[groups[-1][-1]].value < 0.1 * fit.period.value:
            groups[-1].append(number)
        else:
            groups.append([number])
    sizes = [abs(sum(fit.gains[number].value for number in group)) for group in groups]
    counted = []
    for group, size in zip(groups, sizes, strict=True):
        leader = max(group, key=lambda number: abs(fit.gains[number].value))
        is_clear = len(group) > 1 or size > fit.gains[leader].uncertainty
        if is_clear and size >= _SMALLEST_STEP * max(sizes) and 0 <= fit.times[leader].value < duration:
            counted.append(leader)
    return counted


def _unexplained(output: Samples, rate: float, fit: Fit) -> float:
    """Noise is there all the time, while an error of the model follows the steps."""
    block = max(round(fit.period.value * rate / _BLOCKS_IN_A_PERIOD), 1)
    residual = block_means(floats(output) - fit.modelled, block)
    modelled = block_means(fit.modelled, block)
    times = (np.arange(len(residual)) + 0.5) * block / rate
    swinging = np.zeros(len(times), bool)
    for onset, _ in fit.times:
        swinging |= (times > onset - 0.1 * fit.period.value) & (times < onset + fit.period.value)
    noise = np.quantile(np.abs(residual - np.median(residual)), 0.25) / _QUARTILE_OF_NOISE
    if np.mean(~swinging) > 0.1:
        noise = min(noise, residual[~swinging].std())
    before = residual[: np.argmax(swinging)]
    if len(before) >= max(_BLOCKS_IN_A_PERIOD // 2, _MICROSEISM * rate / block):
        noise = min(noise, without_line(before).std())
    left = residual[swinging].std()
    if left < _BEYOND_NOISE * noise:
        return 0.0
    signal = np.sqrt(np.mean((modelled[swinging] - np.median(modelled)) ** 2))
    # The misfit does not count a rise time, which the fit allows for.
    return min(float(np.sqrt(left**2 - noise**2) / signal), fit.misfit)


def _widened(estimate: Estimate, share: float) -> Estimate:
    return Estimate(estimate.value, float(np.hypot(estimate.uncertainty, share * estimate.value)))


def fit_steps(output: Samples, rate: float, most_steps: int = MOST_STEPS) -> StepFit:
    require_usable(output, "output")
    omega, damping, onsets = find_steps(floats(output), rate)
    if len(onsets) > most_steps:
        raise CalibrationError(f"there are {len(onsets)} steps, over the limit of {most_steps}; choose a shorter part")
    fit = _fitted(output, rate, omega, damping, onsets)
    omega, onsets = 2 * np.pi / fit.period.value, [time.value for time in fit.times]
    # Connecting the coil often gives a small step of its own.
    overlooked = overlooked_steps(floats(output) - fit.modelled, rate, fit.period.value, fit.damping.value, onsets)
    if overlooked and len(onsets + overlooked) <= most_steps:
        fit = _fitted(output, rate, omega, fit.damping.value, onsets + overlooked)
    counted = _counted(fit, len(output) / rate)
    if not counted or fit.damping.value < _LEAST_DAMPING:
        raise CalibrationError("no step's answer fits this record; for any other signal, give the coil's input")
    steps = fit._replace(times=[fit.times[n] for n in counted], gains=[fit.gains[n] for n in counted])
    uncounted = [
        time.value
        for time in fit.times
        if min(abs(time.value - step.value) for step in steps.times) > 0.1 * fit.period.value
    ]
    share = _unexplained(output, rate, steps)
    steps = steps._replace(
        period=_widened(fit.period, _PERIOD_LEVER * share),
        damping=_widened(fit.damping, _DAMPING_LEVER * share),
        gain=_widened(fit.gain, _DAMPING_LEVER * share),
    )
    return StepFit(steps, sorted(uncounted), share)

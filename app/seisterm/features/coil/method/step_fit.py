"""Finds current steps or weight lifts in a sensor's output of any length, and fits its answer without the input."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp import clipping
from seisterm.dsp.baseline import without_line
from seisterm.dsp.estimates import Estimate
from seisterm.features.coil.method import response_fit
from seisterm.features.coil.method.response_fit import TRUSTED_MISFIT, Fit, Problem, Stretch, best_of

_BLOCKS_IN_A_PULSE = 6
_SEARCH_BLOCKS = 16  # In a period, where overlooked steps are sought.
_MOST_OVERLOOKED = 4
_MOST_BINS = 2000
_MOST_STEPS = 40
_PATIENCE = 15
_SMALLEST_STEP = 0.05  # Of the largest.
_LEAST_DAMPING = 0.008  # A sine that is switched on and off looks like a sensor without any.
_RESIDUAL_BLOCKS = 24  # In a period, where the residual is judged.
_MICROSEISM = 8.0  # Seconds. A shorter stretch does not show how strong the noise is.
_BEYOND_NOISE = 2.5  # In rms.
# A fit takes up most of a model's error, by moving its constants. So they can be off by several times what is left.
_PERIOD_LEVER = 5
_DAMPING_LEVER = 8
_QUARTILE_OF_NOISE = 0.32  # Of the magnitude of normal noise, in standard deviations.
_CLEAN_MISFIT = 0.02  # Above this, a run is also searched for single steps.
_PULSE_WINDOW = 16  # Blocks, about as many as a pulse lasts.
_STANDS_OUT = 5  # A pulse, over what comes before and after it.
_MOST_PULSES = 60
_MOST_IN_A_PULSE = 8  # Steps.
_LEAST_MARGIN = 64  # Samples.


def _block_means(samples: Floats, block: int) -> Floats:
    return floats(samples[: len(samples) // block * block].reshape(-1, block).mean(axis=1))


def _pulse_width(output: Floats) -> int:
    """Return the width in samples of the largest pulse, at half its height."""
    level = without_line(output)
    level -= np.median(level)
    width = 1
    # Noise and spikes hide a slow pulse until the record is smoothed to its scale.
    for block in 4 ** np.arange(int(np.log(len(output) / 100) / np.log(4)), -1, -1):
        means = _block_means(level, int(block))
        peak = int(np.abs(means).argmax())
        stretches = clipping.runs(means / means[peak] > 0.5)
        width = int(np.diff(stretches[np.searchsorted(stretches[:, 1], peak, "right")])[0])
        if width >= _BLOCKS_IN_A_PULSE:
            return width * int(block)
    return width


def _kicks(innovation: Floats) -> Floats:
    return floats(np.abs(np.convolve(innovation, np.ones(3), "same")))


def _onsets(innovation: Floats, least: float, block: int, rate: float) -> list[float]:
    """Return the onsets in seconds of the kicks above `least`, the strongest first."""
    onsets = []
    kicks = _kicks(innovation)
    while kicks.max() > least:
        peak = int(kicks.argmax())
        near = np.arange(max(peak - 1, 0), min(peak + 2, len(kicks)))
        onsets.append(float((np.average(near, weights=np.abs(innovation[near])) + 1.5) * block - 0.5) / rate)
        kicks[max(peak - 4, 0) : peak + 5] = 0
    return onsets


def _overlooked_steps(residual: Floats, rate: float, period: float, damping: float, known: list[float]) -> list[float]:
    """Return the onsets of a few small steps in a fit's residual, away from the `known` ones."""
    block = max(round(period * rate / _SEARCH_BLOCKS), 1)
    x = _block_means(residual, block)
    if len(x) < _SEARCH_BLOCKS:
        return []
    roots = np.exp(np.roots([1, 2 * damping, 1]) * 2 * np.pi * block / (period * rate))
    innovation = np.convolve(x, np.poly(roots).real, "valid")
    innovation -= np.median(innovation)
    onsets = _onsets(innovation, 12 * float(np.median(_kicks(innovation))), block, rate)
    return [onset for onset in onsets if np.abs(np.subtract(known, onset)).min() > period][:_MOST_OVERLOOKED]


def _find_steps(output: Floats, rate: float) -> tuple[float, float, list[float]]:
    """Return rough ω and h, and the onsets in seconds. Two samples predict a free swing, but not a step."""
    block = max(_pulse_width(output) // _BLOCKS_IN_A_PULSE, 1)
    x = _block_means(output, block)
    x -= np.median(x)
    known = np.column_stack([x[1:-1], x[:-2], np.ones(len(x) - 2), np.linspace(-1, 1, len(x) - 2)])
    weights = np.ones(len(known))
    floor = 1e-3 * np.abs(x).max()
    for _ in range(30):  # Least absolute deviations, so that the steps themselves do not count.
        coefficients = np.linalg.lstsq(known * weights[:, None], x[2:] * weights)[0]
        innovation = x[2:] - known @ coefficients
        weights = 1 / np.sqrt(np.maximum(np.abs(innovation), floor))
    kicks = _kicks(innovation)
    roots = np.roots([1, -coefficients[0], -coefficients[1]]).astype(complex)
    if kicks.max() < 12 * np.median(kicks) or not (np.abs(roots) > 0).all():
        raise CalibrationError(
            "no step stands out from the noise; for a sweep or a random signal, give the coil's input"
        )
    onsets = _onsets(innovation, max(0.06 * kicks.max(), 8 * np.median(kicks)), block, rate)
    poles = np.log(roots) * rate / block
    omega = float(np.sqrt(np.abs(poles.prod())))
    guess = 2.3 * rate / (block * _BLOCKS_IN_A_PULSE)
    if not guess / 4 < omega < 4 * guess:
        return guess, 0.7, sorted(onsets)
    return omega, float(np.clip(-poles.sum().real / (2 * omega), 0.02, 3)), sorted(onsets)


class _StepFit(NamedTuple):
    fit: Fit  # Its times are those of the steps that count.
    uncounted: list[float]  # Where something stirred the mass that is too small or too unclear for a step.
    unexplained: float  # What the model leaves of the steps beyond the noise, as a share of their rms.


def _fit_onsets(output: Samples, rate: float, omega: float, damping: float, onsets: list[float]) -> Fit:
    def drive(s: Complexes, response: Complexes, times: Floats, bins: Integers) -> list[Complexes]:
        """Return two shapes for each step. The second takes up its rise time, and what sampling does to its corner."""
        shifts = [rate * np.exp(-s * time) for time in times]
        return [*(shift * response / s for shift in shifts), *shifts]

    problem = Problem(output, rate, drive, _MOST_BINS, _PATIENCE)
    start = np.array([np.log(omega), np.log(damping), *sorted(onsets)])
    return response_fit.checked_fit(problem, *response_fit.converge(problem, start), len(onsets))


def _counted(fit: Fit, duration: float) -> list[int]:
    """Return the indices of the steps that count. Onsets that have run together are one, or none if they cancel."""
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
    """Return the share of the steps' rms that the fit leaves beyond the noise.

    Noise is there all the time, while an error of the model follows the steps.
    """
    block = max(round(fit.period.value * rate / _RESIDUAL_BLOCKS), 1)
    residual = _block_means(floats(output) - fit.modelled, block)
    modelled = _block_means(fit.modelled, block)
    times = (np.arange(len(residual)) + 0.5) * block / rate
    swinging = np.zeros(len(times), bool)
    for onset, _ in fit.times:
        swinging |= (times > onset - 0.1 * fit.period.value) & (times < onset + fit.period.value)
    noise = np.quantile(np.abs(residual - np.median(residual)), 0.25) / _QUARTILE_OF_NOISE
    if np.mean(~swinging) > 0.1:
        noise = min(noise, residual[~swinging].std())
    before = residual[: np.argmax(swinging)]
    if len(before) >= max(_RESIDUAL_BLOCKS // 2, _MICROSEISM * rate / block):
        noise = min(noise, without_line(before).std())
    left = residual[swinging].std()
    if left < _BEYOND_NOISE * noise:
        return 0.0
    signal = np.sqrt(np.mean((modelled[swinging] - np.median(modelled)) ** 2))
    # The misfit does not count a rise time, which the fit allows for.
    return min(float(np.sqrt(left**2 - noise**2) / signal), fit.misfit)


def _widened(estimate: Estimate, share: float) -> Estimate:
    return Estimate(estimate.value, float(np.hypot(estimate.uncertainty, share * estimate.value)))


def _fit_steps(output: Samples, rate: float, most_steps: int) -> _StepFit:
    response_fit.require_usable(output)
    omega, damping, onsets = _find_steps(floats(output), rate)
    if len(onsets) > most_steps:
        raise CalibrationError(f"there are {len(onsets)} steps, over the limit of {most_steps}; choose a shorter part")
    fit = _fit_onsets(output, rate, omega, damping, onsets)
    omega = 2 * np.pi / fit.period.value
    onsets = [time.value for time in fit.times]
    # Connecting the coil often gives a small step of its own.
    overlooked = _overlooked_steps(floats(output) - fit.modelled, rate, fit.period.value, fit.damping.value, onsets)
    if overlooked and len(onsets + overlooked) <= most_steps:
        fit = _fit_onsets(output, rate, omega, fit.damping.value, onsets + overlooked)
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
    return _StepFit(steps, sorted(uncounted), share)


def _pulses(output: Samples) -> list[tuple[float, slice]]:
    """Return the places where the output leaves a calm and returns to it, at any time scale, with their contrast."""
    found = []
    means: Floats = floats(output)
    block = 1
    while len(means) >= 4 * _PULSE_WINDOW:
        ranges = np.ptp(sliding_window_view(means, _PULSE_WINDOW)[:: _PULSE_WINDOW // 4], axis=1)
        before, during, after = ranges[:-10], ranges[4:-6], ranges[10:]
        contrasts = during / (np.maximum(before, after) + 1e-4 * during + 1e-300)
        margin = max(_PULSE_WINDOW * block, _LEAST_MARGIN)
        for _ in range(_MOST_PULSES):
            peak = int(contrasts.argmax())
            if contrasts[peak] < _STANDS_OUT:
                break
            onset = (peak + 4) * _PULSE_WINDOW // 4 * block
            span = slice(max(onset - margin, 0), min(onset + 5 * margin // 2, len(output)))
            found.append((float(contrasts[peak]), span))
            contrasts[max(peak - 8, 0) : peak + 9] = 0
        means = _block_means(means, 2)
        block *= 2
    return found


def _fit_stretch(runs: Sequence[Samples], rate: float, run: int, span: slice, most: int) -> tuple[Stretch, _StepFit]:
    found = _fit_steps(runs[run][span], rate, most)
    answered = (span.stop - span.start) / rate - found.fit.times[0].value
    return Stretch(run, span, found.fit, answered), found


def _holds_its_steps(stretch: Stretch, other: Stretch, rate: float) -> bool:
    """Return whether the first stretch holds a step of the other."""
    onsets = [other.span.start + time.value * rate for time in other.fit.times]
    return stretch.run == other.run and any(stretch.span.start <= onset < stretch.span.stop for onset in onsets)


def _single_steps(runs: Sequence[Samples], rate: float, numbers: Sequence[int]) -> list[tuple[Stretch, _StepFit]]:
    """Return the fits to the pulses of those runs that are a sensor's answer to a step, each step once."""
    pulses = [(contrast, run, span) for run in numbers for contrast, span in _pulses(runs[run])]
    fits = []
    for _, run, span in sorted(pulses, key=lambda pulse: -pulse[0])[:_MOST_PULSES]:
        with suppress(CalibrationError):
            fits.append(_fit_stretch(runs, rate, run, span, _MOST_IN_A_PULSE))
    kept: list[tuple[Stretch, _StepFit]] = []
    for stretch, found in sorted(fits, key=lambda each: each[0].relative_error):
        is_new = not any(_holds_its_steps(other, stretch, rate) for other, _ in kept)
        if is_new and stretch.fit.misfit < TRUSTED_MISFIT and stretch.is_whole:
            kept.append((stretch, found))
    return kept


def find_and_fit_steps(runs: Sequence[Samples], rate: float) -> list[tuple[Stretch, _StepFit]]:
    """Return the stretches that count, the best first. A run is fitted whole, unless it holds more than steps."""
    whole = {}
    refusals = []
    for run in sorted(range(len(runs)), key=lambda run: -len(runs[run])):
        try:
            whole[run] = _fit_stretch(runs, rate, run, slice(0, len(runs[run])), _MOST_STEPS)
        except CalibrationError as refusal:
            refusals.append(refusal)
    mixed = [run for run in range(len(runs)) if run not in whole or whole[run][0].fit.misfit > _CLEAN_MISFIT]
    found = []
    for stretch, steps in _single_steps(runs, rate, mixed):
        if stretch.run not in whole or stretch.fit.misfit < whole[stretch.run][0].fit.misfit / 4:
            found.append((stretch, steps))
    searched = {stretch.run for stretch, _ in found}
    found += [each for run, each in whole.items() if run not in searched]
    if not found:
        raise refusals[0]
    by_place = {(stretch.run, stretch.span.start): steps for stretch, steps in found}
    return [(each, by_place[each.run, each.span.start]) for each in best_of([stretch for stretch, _ in found])]

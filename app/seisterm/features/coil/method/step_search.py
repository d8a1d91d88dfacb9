"""Finds the answers to current steps in a sensor's output of any length, among whatever else it recorded."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisterm.core.errors import CalibrationError
from seisterm.core.trace import Floats, Samples, floats
from seisterm.features.coil.method.step_fit import MOST_STEPS, StepFit, fit_steps
from seisterm.features.coil.method.step_onsets import block_means
from seisterm.features.coil.method.stretch_fits import TRUSTED_MISFIT, Stretch, best_of

_CLEAN_MISFIT = 0.02
_BLOCKS = 16  # In a pulse, about.
_STANDS_OUT = 5  # A pulse, over what comes before and after it.
_MOST_PULSES = 60
_MOST_IN_A_PULSE = 8  # Steps.
_LEAST_MARGIN = 64  # Samples.


def _pulses(output: Samples) -> list[tuple[float, slice]]:
    """Returns the places where the output leaves a calm and returns to it, at any time scale, with their contrast."""
    found = []
    means: Floats = floats(output)
    block = 1
    while len(means) >= 4 * _BLOCKS:
        ranges = np.ptp(sliding_window_view(means, _BLOCKS)[:: _BLOCKS // 4], axis=1)
        before, during, after = ranges[:-10], ranges[4:-6], ranges[10:]
        contrasts = during / (np.maximum(before, after) + 1e-4 * during + 1e-300)
        margin = max(_BLOCKS * block, _LEAST_MARGIN)
        for _ in range(_MOST_PULSES):
            if contrasts[peak := int(contrasts.argmax())] < _STANDS_OUT:
                break
            onset = (peak + 4) * _BLOCKS // 4 * block
            span = slice(max(onset - margin, 0), min(onset + 5 * margin // 2, len(output)))
            found.append((float(contrasts[peak]), span))
            contrasts[max(peak - 8, 0) : peak + 9] = 0
        means, block = block_means(means, 2), 2 * block
    return found


def _fitted(runs: Sequence[Samples], rate: float, run: int, span: slice, most: int) -> tuple[Stretch, StepFit]:
    found = fit_steps(runs[run][span], rate, most)
    answered = (span.stop - span.start) / rate - found.fit.times[0].value
    return Stretch(run, span, found.fit, answered, True), found


def _holds_its_steps(stretch: Stretch, other: Stretch, rate: float) -> bool:
    """Returns whether the first stretch holds a step of the other."""
    onsets = [other.span.start + time.value * rate for time in other.fit.times]
    return stretch.run == other.run and any(stretch.span.start <= onset < stretch.span.stop for onset in onsets)


def _single_steps(runs: Sequence[Samples], rate: float, numbers: Sequence[int]) -> list[tuple[Stretch, StepFit]]:
    """Returns the fits to the pulses of those runs that are a sensor's answer to a step, each step once."""
    pulses = [(contrast, run, span) for run in numbers for contrast, span in _pulses(runs[run])]
    fits = []
    for _, run, span in sorted(pulses, key=lambda pulse: -pulse[0])[:_MOST_PULSES]:
        with suppress(CalibrationError):
            fits.append(_fitted(runs, rate, run, span, _MOST_IN_A_PULSE))
    kept: list[tuple[Stretch, StepFit]] = []
    for stretch, found in sorted(fits, key=lambda each: each[0].vagueness):
        is_new = not any(_holds_its_steps(other, stretch, rate) for other, _ in kept)
        if is_new and stretch.fit.misfit < TRUSTED_MISFIT and stretch.is_whole:
            kept.append((stretch, found))
    return kept


def find_and_fit_steps(runs: Sequence[Samples], rate: float) -> list[tuple[Stretch, StepFit]]:
    """Returns the stretches that count, the best first. A run is fitted whole, unless it holds more than steps."""
    whole = {}
    refusals = []
    for run in sorted(range(len(runs)), key=lambda run: -len(runs[run])):
        try:
            whole[run] = _fitted(runs, rate, run, slice(0, len(runs[run])), MOST_STEPS)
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

"""Fits a sensor's answer to a recorded coil signal, over the stretch in which the coil is connected."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp.estimates import Estimate
from seisterm.features.coil.method.response_fit import (
    Fit,
    Problem,
    converged,
    finished,
    inverse_of,
    model_errors,
    require_usable,
)
from seisterm.features.coil.method.sharp_edges import are_on_time, average_over, can_be_timed, sharp_edges, timed
from seisterm.features.coil.method.stretch_fits import TRUSTED_MISFIT

_FLAT = 0.02  # Of the input's range.
_FEWEST_FLAT = 5
_RINGING = 64  # Samples, for which a digitizer's filter rings around a jump.
_FINELY_SAMPLED = 2000  # Samples a period, with which the time of an edge within its sample is of no account.


def _start(output: Samples, coil: Samples, rate: float) -> tuple[Problem, Floats]:
    """The problem, and the best of a grid of values; the one whose amplitudes fit best also tries a delay."""
    driving = np.fft.rfft(floats(coil) - np.mean(coil))

    def drive(held: int, s: Complexes, response: Complexes, times: Floats, bins: Integers) -> list[Complexes]:
        return [response * driving[bins] * np.exp(-s * times[0]) * np.sinc(bins / len(output)) ** held]

    problem = Problem(output, rate, partial(drive, 0))
    problem.limit(0.4 * rate, most=400)
    lowest, highest = np.log(2 * np.pi * rate * np.array([0.5 / len(output), 0.3]))
    starts = [np.array([omega, np.log(h), 0]) for omega in np.arange(lowest, highest, 0.2) for h in (0.1, 0.35, 0.7, 2)]

    def likeness(start: Floats) -> float:
        amplitudes = np.abs(problem.shapes(start, problem.bins)[:, 0])
        return float(amplitudes @ np.abs(problem.transform[problem.bins]) / (np.linalg.norm(amplitudes) or 1))

    alike, every = max(starts, key=likeness), np.arange(1, len(driving))
    expected = np.concatenate(
        [problem.shapes(alike, part)[:, 0] for part in np.array_split(every, len(every) // 2**14 + 1)]
    )
    correlation = np.fft.irfft(np.append(0, problem.transform[1:] * expected.conj()), len(output))
    lags = np.fft.fftfreq(len(output), rate / len(output))
    # A signal that repeats has equal peaks, of which the nearest is meant.
    starts.append(
        np.append(alike[:2], lags[(np.abs(correlation) * (1 - 2 * np.abs(lags) * rate / len(output))).argmax()])
    )
    undelayed, delayed = min(starts[:-1], key=problem.cost), starts[-1]
    problem.limit(3 * np.exp(max(undelayed[0], delayed[0])) / (2 * np.pi), most=400)
    undelayed, delayed = problem.refine(undelayed), problem.refine(delayed)
    best = delayed if problem.cost(delayed) < 0.8 * problem.cost(undelayed) else undelayed
    # A digitizer records a smooth signal. But a generator's own samples reach the coil as stairs (1) or ramps (2).
    problem.limit(min(6 * np.exp(best[0]) / (2 * np.pi), 0.3 * rate), most=1500)
    problem.weigh(best := problem.refine(best))
    trials = []
    for held in range(3):
        problem.drive = partial(drive, held)
        trials.append((problem.cost(refined := problem.refine(best)) * (1.03 if held else 1), held, refined))
    _, held, best = min(trials)
    problem.drive = partial(drive, held)
    return problem, best


def _finished(problem: Problem, start: Floats, coil: Samples) -> Fit:
    parameters, widths = converged(problem, start)
    edges = sharp_edges(coil) if 2 * np.pi * problem.rate * np.exp(-parameters[0]) < _FINELY_SAMPLED else None
    if edges and not are_on_time(problem, parameters, edges):
        if can_be_timed(problem, parameters, edges):
            fit = finished(problem, *timed(problem, parameters, coil, edges), 1)
            # The edges would be moved to stand in for pulses that the input lacks.
            if fit.misfit < TRUSTED_MISFIT or not edges.may_hide_pulses:
                return fit
        average_over(problem, coil, edges)
        parameters, widths = converged(problem, parameters)
    jacobian = problem.columns(parameters)
    widths[:2] = np.hypot(widths[:2], model_errors(problem, parameters, jacobian, inverse_of(jacobian.T @ jacobian)))
    return finished(problem, parameters, widths, 1)


def _fitted(output: Samples, coil: Samples, rate: float) -> Fit:
    require_usable(output, "output")
    require_usable(coil, "input")
    problem, start = _start(output, coil, rate)
    lag = round(float(start[2]) * rate)
    if not 1 < abs(lag) < len(output) / 3:
        return _finished(problem, start, coil)
    # Whole samples of the delay are taken out first, or each end would hold input whose answer is missing.
    kept, early = slice(max(lag, 0), len(output) + min(lag, 0)), slice(max(-lag, 0), len(output) - max(lag, 0))
    fit = _finished(_start(output[kept], coil[early], rate)[0], start - [0, 0, lag / rate], coil[early])
    modelled = output.astype(np.float64)
    modelled[kept] = fit.modelled
    return fit._replace(modelled=modelled, times=[Estimate(fit.times[0].value + lag / rate, fit.times[0].uncertainty)])


def _flat_length(coil: Samples) -> int:
    """Of the start, in samples. It is 0 if the input moves from the first."""
    level = np.median(coil[:_FEWEST_FLAT])
    length = int(np.argmax(np.abs(coil - level) > _FLAT * np.ptp(floats(coil))))
    return length if length >= _FEWEST_FLAT else 0


def _driven_by(inputs: Sequence[Samples], output: Samples, rate: float, fit: Fit) -> tuple[Problem, Floats]:
    """Returns the problem of finding each input's gain, and the parameters of the sensor that is already known."""
    transforms = [np.fft.rfft(floats(each) - np.mean(each)) for each in inputs]

    def drive(s: Complexes, response: Complexes, times: Floats, bins: Integers) -> list[Complexes]:
        return [response * transform[bins] * np.exp(-s * times[0]) for transform in transforms]

    problem = Problem(output, rate, drive)
    problem.limit(fit.highest)
    return problem, np.array([np.log(2 * np.pi / fit.period.value), np.log(fit.damping.value), fit.times[0].value])


def gain_in(output: Samples, coil: Samples, rate: float, fit: Fit) -> Estimate:
    """Returns the gain with which the sensor of that fit answers this input."""
    problem, parameters = _driven_by([coil], output, rate, fit)
    problem.weigh(parameters)
    return Estimate(float(problem.solve(parameters)[0][0]), float(problem.half_widths(parameters)[3]))


def idle_ends(output: Samples, coil: Samples, rate: float, fit: Fit) -> tuple[bool, bool]:
    """Returns whether the output asks for another level than the input shows, at its flat start and its flat end."""
    flat = _flat_length(coil), _flat_length(coil[::-1])
    if not any(flat):
        return False, False
    shown, parameters = _driven_by([coil], output, rate, fit)
    places = np.arange(len(coil))
    problem, _ = _driven_by([places < flat[0], places >= len(coil) - flat[1]], output, rate, fit)
    problem.transform[shown.bins] -= fit.gain.value * shown.shapes(parameters, shown.bins)[:, 0]
    levels = problem.solve(parameters)[0][:2]
    widths = problem.half_widths(parameters)[3:5]
    full = np.ptp(floats(coil)) * abs(fit.gain.value)
    early, late = np.abs(levels) > np.clip(widths, _FLAT * full, 10 * _FLAT * full)
    return bool(early and flat[0]), bool(late and flat[1])


def _likeliest(fits: list[Fit]) -> Fit:
    """The mass also answers the coil's being connected, but much less than it answers the signal."""
    tolerated = max(1.5 * min(fit.misfit for fit in fits), TRUSTED_MISFIT)
    return max((fit for fit in fits if fit.misfit <= tolerated), key=lambda fit: abs(fit.gain.value))


def fit_with_input(output: Samples, coil: Samples, rate: float) -> tuple[Fit, slice]:
    """The fit, and the samples that it covers.

    While the coil is disconnected, its monitor channel may idle at a level of its own. The jump from there looks like
    a step, and only the output can tell that it is none.
    """
    require_usable(output, "output")
    require_usable(coil, "input")
    flat = _flat_length(coil), _flat_length(coil[::-1])

    def stretch(early: bool, late: bool) -> slice:
        return slice(early * (flat[0] + _RINGING), max(len(coil) - late * (flat[1] + _RINGING), 0))

    def is_driven(early: bool, late: bool) -> bool:
        inside = floats(coil[stretch(early, late)])
        return len(inside) > 0 and bool(np.ptp(inside) > 2 * _FLAT * np.ptp(floats(coil)))

    fits: dict[tuple[bool, bool], Fit] = {}
    for early, late in ((False, False), (True, True), (True, False), (False, True)):
        if (flat[0] or not early) and (flat[1] or not late) and is_driven(early, late):
            with suppress(CalibrationError):
                fits[early, late] = _fitted(output[stretch(early, late)], coil[stretch(early, late)], rate)
        if early == late and any(fit.misfit < TRUSTED_MISFIT for fit in fits.values()):
            break
    idle = False, False
    if fits:
        idle = idle_ends(output, coil, rate, _likeliest(list(fits.values())))
    if not is_driven(*idle):
        raise CalibrationError("the output does not answer the input's jumps; check that the coil was connected")
    connected = stretch(*idle)
    return fits.get(idle) or _fitted(output[connected], coil[connected], rate), connected

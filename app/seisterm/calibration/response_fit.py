"""Fits k·s/(s² + 2hωs + ω²) to a sensor's answer to a coil signal, by least squares on the Fourier transforms.

A record's ends, and whatever the mass was doing when it began, add only a few known shapes to its transform. These are
fitted along with the response, so nothing is tapered away.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisterm.calibration.setup import CalibrationError
from seisterm.calibration.statistics import Estimate
from seisterm.calibration.step_onsets import find_steps
from seisterm.core.response import Complexes
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp.clipping import clipped
from seisterm.runtime.jobs import checkpoint

# From s, the response without its gain, the times and the bins, to the shapes that the input gives.
_Drive = Callable[[Complexes, Complexes, Floats, Integers], list[Complexes]]
_BAND = 10  # Times the natural frequency. Above that, a real sensor is more than a mass on a spring.
_FEWEST_BINS, _MOST_BINS = 80, 6000
_WORST_MISFIT = 0.5


class Fit(NamedTuple):
    period: Estimate
    damping: Estimate
    gain: Estimate
    times: list[Estimate]  # The delay, or each step's onset.
    misfit: float
    highest: float  # The top of the band fitted, in Hz.
    modelled: Floats
    frequencies: Floats
    observed_transform: Complexes  # In the band, less what the record's ends add.
    driving_transform: Complexes


class _Problem:
    """Its parameters are ln ω, ln h and the times; all else is linear, and solved for."""

    def __init__(self, output: Samples, rate: float, drive: _Drive) -> None:
        self.rate, self.count, self.drive = rate, len(output), drive
        self.level = float(np.mean(output, dtype=np.float64))
        self.transform = np.fft.rfft(floats(output) - self.level)
        self.bins, self.weights = np.arange(1, len(self.transform)), np.ones(len(self.transform) - 1)

    def limit(self, highest: float, most: int = _MOST_BINS) -> None:
        """Of a long record, the strongest bin of each few is enough."""
        top = min(max(int(highest * self.count / self.rate), _FEWEST_BINS), int(0.4 * self.count))
        edges = np.unique(np.geomspace(1, top + 1, most).astype(np.int64)) if top > most else np.arange(1, top + 2)
        strength = np.abs(self.transform[: top + 1])
        self.bins = np.array([low + strength[low:high].argmax() for low, high in pairwise(edges)])
        self.weights = np.ones(len(self.bins))

    def shapes(self, parameters: Floats, bins: Integers) -> Complexes:
        """Columns: the input's, two of free swinging, one of drift, and two of the jump between the ends."""
        omega, damping = np.exp(parameters[:2])
        s = np.asarray(2j * np.pi * bins * self.rate / self.count, np.complex128)
        delay = np.exp(-s / self.rate)
        first, second = np.exp(omega * (-damping + np.array([1, -1]) * np.sqrt(complex(damping**2 - 1))) / self.rate)
        free = 1 / ((1 - first * delay) * (1 - second * delay))
        driven = self.drive(s, s / (s * s + 2 * damping * omega * s + omega**2), parameters[2:], bins)
        return np.column_stack([*driven, free, (1 - delay) * free, 1 / (1 - delay), np.ones(len(s)), delay])

    def solve(self, parameters: Floats) -> tuple[Floats, Complexes]:
        """The linear coefficients, and the residual."""
        checkpoint()
        shapes, observed = self.shapes(parameters, self.bins), self.transform[self.bins]
        matrix = _stacked(shapes * self.weights[:, None])
        scale = np.linalg.norm(matrix, axis=0) + 1e-300
        coefficients = np.linalg.lstsq(matrix / scale, _stacked(observed * self.weights), rcond=1e-11)[0] / scale
        return floats(coefficients), observed - shapes @ coefficients

    def cost(self, parameters: Floats) -> float:
        return float(np.linalg.norm(self.solve(parameters)[1] * self.weights))

    def refine(self, start: Floats) -> Floats:
        from scipy import optimize

        scale = np.append([1, 1], np.full(len(start) - 2, np.exp(-start[0])))
        size = self.cost(start) + 1e-300

        def residual(change: Floats) -> Floats:
            return floats(_stacked(self.solve(start + change * scale)[1] * self.weights) / size)

        return floats(
            start + scale * optimize.least_squares(residual, 0 * start, bounds=(-4, 4), max_nfev=40, gtol=1e-12).x
        )

    def weigh(self, parameters: Floats) -> None:
        """By the noise that the residual shows around each bin, so that a band of microseism counts for less."""
        power = np.abs(self.solve(parameters)[1]) ** 2
        running, places = np.append(0, np.cumsum(power)), np.arange(len(power))
        low, high = np.maximum(places - 8 - places // 8, 0), np.minimum(places + 9 + places // 8, len(power))
        self.weights = 1 / np.sqrt((running[high] - running[low]) / (high - low) + 1e-9 * power.mean() + 1e-300)

    def half_widths(self, parameters: Floats) -> Floats:
        """For the parameters, then the coefficients. Each bin's own residual counts, since weights are estimates."""
        coefficients, residual = self.solve(parameters)
        steps = 1e-6 * np.append([1, 1], np.full(len(parameters) - 2, np.exp(-parameters[0])))
        slopes = [
            (self.shapes(parameters + step, self.bins) - self.shapes(parameters - step, self.bins))
            @ coefficients
            / (2 * step.sum())
            for step in np.diag(steps)
        ]
        jacobian = _stacked(np.column_stack([*slopes, self.shapes(parameters, self.bins)]) * self.weights[:, None])
        scale = np.linalg.norm(jacobian, axis=0) + 1e-300
        inverse = np.linalg.pinv(jacobian / scale, rcond=1e-11)
        leverage = np.minimum(np.einsum("ij,ji->i", jacobian / scale, inverse), 0.8)
        errors = _stacked(residual * self.weights)
        variances = np.maximum(
            inverse**2 @ (errors / (1 - leverage)) ** 2, (inverse**2).sum(axis=1) * np.mean(errors**2)
        )
        return floats(2.2 * np.sqrt(variances) / scale)


def _stacked(values: Samples) -> Floats:
    return floats(np.concatenate([values.real, values.imag]))


def _checked(samples: Samples, name: str) -> None:
    if len(samples) < 100 or samples.min() == samples.max():
        raise CalibrationError(f"the {name} is {'constant' if len(samples) >= 100 else 'under 100 samples long'}")
    if name == "output" and len(flat := clipped(samples, float(np.median(samples)))):
        raise CalibrationError(
            f"the output is clipped at {brief(float(samples[flat[0]]), 7)}; repeat with a weaker signal"
        )


def _finish(problem: _Problem, parameters: Floats, inputs: int) -> Fit:
    """`inputs` is how many of the coefficients are gains."""
    for band in (3, _BAND):
        natural = np.exp(parameters[0]) / (2 * np.pi)
        problem.limit(min(band * natural, max(0.125 * problem.rate, 2 * natural)))
        parameters = problem.refine(parameters)
    for _ in range(2):
        problem.weigh(parameters)
        parameters = problem.refine(parameters)
    (coefficients, residual), widths, bins = problem.solve(parameters), problem.half_widths(parameters), problem.bins
    shapes, strongest = problem.shapes(parameters, bins), int(np.abs(coefficients[:inputs]).argmax())
    explained = shapes[:, :inputs] @ coefficients[:inputs]
    spread = np.gradient(bins)  # How many bins each stands for.
    swinging = shapes[:, :-3] @ coefficients[:-3]
    misfit = float(np.sqrt(np.abs(residual) ** 2 @ spread / (np.abs(swinging + residual) ** 2 @ spread)))
    period, damping = 2 * np.pi * float(np.exp(-parameters[0])), float(np.exp(parameters[1]))
    if (
        misfit > _WORST_MISFIT
        or not widths[:2].max() < 0.25
        or not 2.5 / problem.rate < period < 5 * problem.count / problem.rate
    ):
        raise CalibrationError(
            f"no sensor's response fits this record (misfit {misfit:.0%}, period uncertain by "
            f"{min(widths[0], 9.99):.0%}); check which trace is which, and that the signal covers the sensor's period"
        )
    whole = np.zeros(len(problem.transform), np.complex128)
    for low in range(1, len(whole), 1 << 14):
        part = np.arange(low, min(low + (1 << 14), len(whole)))
        whole[part] = problem.shapes(parameters, part)[:, :-2] @ coefficients[:-2]
    frequencies = bins * problem.rate / problem.count
    s, omega = 2j * np.pi * frequencies, 2 * np.pi / period
    return Fit(
        Estimate(period, period * float(widths[0])),
        Estimate(damping, damping * float(widths[1])),
        Estimate(float(coefficients[strongest]), float(widths[len(parameters) + strongest])),
        [Estimate(float(time), float(width)) for time, width in zip(parameters[2:], widths[2:], strict=False)],
        misfit,
        float(frequencies[-1]),
        np.fft.irfft(whole, problem.count) + problem.level,
        floats(frequencies),
        explained + residual,
        explained * (s * s + 2 * damping * omega * s + omega**2) / (s * coefficients[strongest]),
    )


def _start(output: Samples, coil: Samples, rate: float) -> tuple[_Problem, Floats]:
    """The problem, and the best of a grid of values; the one whose amplitudes fit best also tries a delay."""
    driving = np.fft.rfft(floats(coil) - np.mean(coil))

    def drive(held: int, s: Complexes, response: Complexes, times: Floats, bins: Integers) -> list[Complexes]:
        return [response * driving[bins] * np.exp(-s * times[0]) * np.sinc(bins / len(output)) ** held]

    problem = _Problem(output, rate, partial(drive, 0))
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


def fit_with_input(output: Samples, coil: Samples, rate: float) -> Fit:
    _checked(output, "output")
    _checked(coil, "input")
    problem, start = _start(output, coil, rate)
    lag = round(float(start[2]) * rate)
    if not 1 < abs(lag) < len(output) / 3:
        return _finish(problem, start, 1)
    # Whole samples of the delay are taken out first, or each end would hold input whose answer is missing.
    kept, early = slice(max(lag, 0), len(output) + min(lag, 0)), slice(max(-lag, 0), len(output) - max(lag, 0))
    fit = _finish(_start(output[kept], coil[early], rate)[0], start - [0, 0, lag / rate], 1)
    modelled = output.astype(np.float64)
    modelled[kept] = fit.modelled
    return fit._replace(modelled=modelled, times=[Estimate(fit.times[0].value + lag / rate, fit.times[0].uncertainty)])


def fit_steps(output: Samples, rate: float) -> Fit:
    """A step's second shape takes up its rise time, and what sampling does to its corner."""
    _checked(output, "output")
    omega, damping, onsets = find_steps(floats(output), rate)

    def drive(s: Complexes, response: Complexes, times: Floats, bins: Integers) -> list[Complexes]:
        shifts = [rate * np.exp(-s * time) for time in times]
        return [*(shift * response / s for shift in shifts), *shifts]

    return _finish(_Problem(output, rate, drive), np.array([np.log(omega), np.log(damping), *onsets]), len(onsets))

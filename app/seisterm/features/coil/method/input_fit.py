"""Finds the calibrations in a recorded coil signal of any length, and fits the sensor's answer to them.

A first fit gives the sensor's period, and so the time that an answer takes. With it, each jump of the monitor is
tested against the output, since one from or to the idle level never reached the coil. What is left falls into
stretches in which the coil is connected, and these are fitted one by one.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp.estimates import Estimate
from seisterm.features.coil.method import response_fit, sharp_edges
from seisterm.features.coil.method.coil_moves import Move, moves_in, rest_range
from seisterm.features.coil.method.response_fit import TRUSTED_MISFIT, Fit, Problem, Stretch, best_of

_FLAT = 0.02  # Of the input's range.
_FEWEST_FLAT = 5  # Samples.
_NOT_CONNECTED = "the output does not answer the input's jumps; check that the coil was connected"
_RINGING = 64  # Samples, for which a digitizer's filter rings around a jump.
_FINELY_SAMPLED = 2000  # Samples a period, with which the time of an edge within its sample is of no account.
_MARGINS = 1 << 11, 1 << 14, 1 << 17, 1 << 20  # Samples, while the period is unknown.
_MOST_TRIED = 4  # Of the jumps, and of the other moves.
_SETTLING = 5  # Periods.
_LEAST_MARGIN = 1000  # Samples.
_OTHER_GAIN = 0.1  # The share by which a jump's gain may differ from the usual one.
_WEAK_GAIN = 0.2  # Under this share of the full gain, a move did not reach the coil.
_GOOD_STEPS = 0.01  # With a relative error under this, no other signal is looked at.


def _rough_delay(problem: Problem, parameters: Floats) -> float:
    """Return the seconds by which the output lags the model with those parameters, from their cross-correlation."""
    count = problem.count
    bins = np.arange(1, len(problem.transform))
    parts = np.array_split(bins, len(bins) // 2**14 + 1)
    expected = np.concatenate([problem.shapes(parameters, part)[:, 0] for part in parts])
    correlation = np.fft.irfft(np.append(0, problem.transform[1:] * expected.conj()), count)
    lags = np.fft.fftfreq(count, problem.rate / count)
    # A signal that repeats has equal peaks, of which the nearest is meant.
    return float(lags[(np.abs(correlation) * (1 - 2 * np.abs(lags) * problem.rate / count)).argmax()])


def _start(output: Samples, coil: Samples, rate: float) -> tuple[Problem, Floats]:
    """Return the problem, and starting values from a grid. Those whose amplitudes fit best also try a delay."""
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

    alike = max(starts, key=likeness)
    delayed = np.append(alike[:2], _rough_delay(problem, alike))
    undelayed = min(starts, key=problem.cost)
    problem.limit(3 * np.exp(max(undelayed[0], delayed[0])) / (2 * np.pi), most=400)
    undelayed, delayed = problem.refine(undelayed), problem.refine(delayed)
    best = delayed if problem.cost(delayed) < 0.8 * problem.cost(undelayed) else undelayed
    # A digitizer records a smooth signal. But a generator's own samples reach the coil as stairs (1) or ramps (2).
    problem.limit(min(6 * np.exp(best[0]) / (2 * np.pi), 0.3 * rate), most=1500)
    best = problem.refine(best)
    problem.weigh(best)
    trials = []
    for held in range(3):
        problem.drive = partial(drive, held)
        refined = problem.refine(best)
        trials.append((problem.cost(refined) * (1.03 if held else 1), held, refined))
    _, held, best = min(trials)
    problem.drive = partial(drive, held)
    return problem, best


def _final_fit(problem: Problem, start: Floats, coil: Samples) -> Fit:
    """Converge from the starting values, and allow for any sharp edges in the input."""
    parameters, widths = response_fit.converge(problem, start)
    samples_a_period = 2 * np.pi * problem.rate * np.exp(-parameters[0])
    edges = sharp_edges.find_edges(coil) if samples_a_period < _FINELY_SAMPLED else None
    if edges and not sharp_edges.are_on_time(problem, parameters, edges):
        if sharp_edges.can_be_timed(problem, parameters, edges):
            fit = response_fit.checked_fit(problem, *sharp_edges.fit_edge_times(problem, parameters, coil, edges), 1)
            # The edges would be moved to stand in for pulses that the input lacks.
            if fit.misfit < TRUSTED_MISFIT or not edges.may_hide_pulses:
                return fit
        sharp_edges.treat_timing_as_noise(problem, coil, edges)
        parameters, widths = response_fit.converge(problem, parameters)
    jacobian = problem.jacobian(parameters)
    covariance = response_fit.inverse_of(jacobian.T @ jacobian)
    widths[:2] = np.hypot(widths[:2], response_fit.model_errors(problem, parameters, jacobian, covariance))
    return response_fit.checked_fit(problem, parameters, widths, 1)


def _fit_stretch(output: Samples, coil: Samples, rate: float) -> Fit:
    response_fit.require_usable(output, coil)
    problem, start = _start(output, coil, rate)
    lag = round(float(start[2]) * rate)
    if not 1 < abs(lag) < len(output) / 3:
        return _final_fit(problem, start, coil)
    # Whole samples of the delay are taken out first, or each end would hold input whose answer is missing.
    kept = slice(max(lag, 0), len(output) + min(lag, 0))
    early = slice(max(-lag, 0), len(output) - max(lag, 0))
    fit = _final_fit(_start(output[kept], coil[early], rate)[0], start - [0, 0, lag / rate], coil[early])
    modelled = output.astype(np.float64)
    modelled[kept] = fit.modelled
    return fit._replace(modelled=modelled, times=[Estimate(fit.times[0].value + lag / rate, fit.times[0].uncertainty)])


def _flat_length(coil: Samples) -> int:
    """Return for how many samples the input stays flat at its start, or 0 if it moves from the first."""
    level = np.median(coil[:_FEWEST_FLAT])
    length = int(np.argmax(np.abs(coil - level) > _FLAT * np.ptp(floats(coil))))
    return length if length >= _FEWEST_FLAT else 0


def _driven_by(inputs: Sequence[Samples], output: Samples, rate: float, fit: Fit) -> tuple[Problem, Floats]:
    """Return the problem of finding each input's gain, and the parameters of the sensor that is already known."""
    transforms = [np.fft.rfft(floats(each) - np.mean(each)) for each in inputs]

    def drive(s: Complexes, response: Complexes, times: Floats, bins: Integers) -> list[Complexes]:
        return [response * transform[bins] * np.exp(-s * times[0]) for transform in transforms]

    problem = Problem(output, rate, drive)
    problem.limit(fit.highest)
    return problem, np.array([np.log(2 * np.pi / fit.period.value), np.log(fit.damping.value), fit.times[0].value])


def _gain_in(output: Samples, coil: Samples, rate: float, fit: Fit) -> Estimate:
    """Return the gain with which the sensor of that fit answers this input."""
    problem, parameters = _driven_by([coil], output, rate, fit)
    problem.weigh(parameters)
    return Estimate(float(problem.solve(parameters)[0][0]), float(problem.half_widths(parameters)[3]))


def _idle_ends(output: Samples, coil: Samples, rate: float, fit: Fit) -> tuple[bool, bool]:
    """Return whether the output asks for another level than the input shows, at its flat start and its flat end."""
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
    """Return the good fit with the largest gain. The mass also answers the coil's being connected, but much less."""
    tolerated = max(1.5 * min(fit.misfit for fit in fits), TRUSTED_MISFIT)
    return max((fit for fit in fits if fit.misfit <= tolerated), key=lambda fit: abs(fit.gain.value))


def _fit_while_connected(output: Samples, coil: Samples, rate: float) -> tuple[Fit, slice]:
    """Return the fit, and the samples that it covers.

    While the coil is disconnected, its monitor channel may idle at a level of its own. The jump from there looks like
    a step, and only the output can tell that it is none.
    """
    response_fit.require_usable(output, coil)
    flat = _flat_length(coil), _flat_length(coil[::-1])

    def stretch(early: bool, late: bool) -> slice:
        start = flat[0] + _RINGING if early else 0
        stop = len(coil) - flat[1] - _RINGING if late else len(coil)
        return slice(start, max(stop, 0))

    def is_driven(early: bool, late: bool) -> bool:
        inside = floats(coil[stretch(early, late)])
        return len(inside) > 0 and bool(np.ptp(inside) > 2 * _FLAT * np.ptp(floats(coil)))

    fits: dict[tuple[bool, bool], Fit] = {}
    for early, late in ((False, False), (True, True), (True, False), (False, True)):
        if (flat[0] or not early) and (flat[1] or not late) and is_driven(early, late):
            with suppress(CalibrationError):
                fits[early, late] = _fit_stretch(output[stretch(early, late)], coil[stretch(early, late)], rate)
        if early == late and any(fit.misfit < TRUSTED_MISFIT for fit in fits.values()):
            break
    idle = False, False
    if fits:
        idle = _idle_ends(output, coil, rate, _likeliest(list(fits.values())))
    if not is_driven(*idle):
        raise CalibrationError(_NOT_CONNECTED)
    connected = stretch(*idle)
    return fits.get(idle) or _fit_stretch(output[connected], coil[connected], rate), connected


class Run(NamedTuple):
    """Holds samples of the two records at the same times, without a gap."""

    output: Samples
    coil: Samples


class _Search:
    def __init__(self, runs: Sequence[Run], rate: float) -> None:
        self.runs = runs
        self.rate = rate
        still = rest_range(np.concatenate([run.coil for run in runs]))
        self.moves = [moves_in(run.coil, still) if len(run.coil) >= response_fit.FEWEST_SAMPLES else [] for run in runs]
        self.placed = [(run, move) for run, moves in enumerate(self.moves) for move in moves]
        self.tried: dict[tuple[int, int, int], Stretch | CalibrationError] = {}

    def fitted(self, run: int, span: slice) -> Stretch | None:
        """Return the fit to that span, or None if nothing fits there. The cause is kept for `refusal`."""
        key = run, span.start, span.stop
        if key not in self.tried:
            try:
                self.tried[key] = self._fitted(run, span)
            except CalibrationError as refusal:
                self.tried[key] = refusal
        found = self.tried[key]
        return found if isinstance(found, Stretch) else None

    def _fitted(self, run: int, span: slice) -> Stretch:
        output, coil = self.part(run, span)
        fit, connected = _fit_while_connected(output, coil, self.rate)
        departures = np.abs(floats(coil[connected]) - coil[connected.start])
        answered = (len(departures) - int(np.argmax(departures > 0.1 * departures.max()))) / self.rate
        span = slice(span.start + connected.start, span.start + connected.stop)
        return Stretch(run, span, fit, answered)

    def in_parts(self, stretch: Stretch) -> list[Stretch]:
        """Return the fits to some parts of a stretch that has too many sharp edges to time them all."""
        first = stretch.span.start
        parts = sharp_edges.timeable_parts(self.runs[stretch.run].coil[stretch.span])
        fits = (self.fitted(stretch.run, slice(first + part.start, first + part.stop)) for part in parts)
        return [each for each in fits if each and each.relative_error < stretch.relative_error / 2]

    def refusal(self) -> CalibrationError:
        """Return the cause for the longest stretch that was tried."""
        causes = [(stop - start, e) for (_, start, stop), e in self.tried.items() if isinstance(e, CalibrationError)]
        if causes:
            return max(causes, key=lambda cause: cause[0])[1]
        return CalibrationError(_NOT_CONNECTED)

    def _candidates(self) -> Iterator[tuple[int, Move]]:
        """Yield the jumps that stir the output most, then the runs as a whole, then the longest other moves."""

        def stir(placed: tuple[int, Move]) -> float:
            run, move = placed
            output = self.runs[run].output
            around = move.within(_MARGINS[0])
            before = output[around.start : move.start + 1].std()
            return float(output[move.start : around.stop].std() / (before or np.inf))

        def longest(placed: list[tuple[int, Move]]) -> list[tuple[int, Move]]:
            return sorted(placed, key=lambda each: each[1].start - each[1].stop)[:_MOST_TRIED]

        yield from sorted([each for each in self.placed if each[1].is_jump], key=stir, reverse=True)[:_MOST_TRIED]
        yield from longest([(run, _joined(moves)) for run, moves in enumerate(self.moves) if moves])
        yield from longest([each for each in self.placed if not each[1].is_jump])

    def first_fit(self) -> Stretch:
        found = []
        for run, move in self._candidates():
            for margin in _MARGINS:
                if stretch := self.fitted(run, move.within(margin)):
                    if (
                        stretch.fit.misfit < TRUSTED_MISFIT
                        and stretch.is_whole
                        and stretch.relative_error < TRUSTED_MISFIT
                    ):
                        return stretch
                    found.append(stretch)
                    if margin > _SETTLING * stretch.fit.period.value * self.rate and stretch.is_whole:
                        break
        if not found:
            raise self.refusal()
        return best_of(found)[0]

    def part(self, run: int, span: slice) -> Run:
        return Run(*(samples[span] for samples in self.runs[run]))


class _Group(NamedTuple):
    """Holds moves that follow each other closely, while the coil stays connected."""

    run: int
    moves: list[Move]


def _full_gain(gains: Sequence[Estimate]) -> Estimate:
    """Return the gain that is surely largest. The mass answers the coil's being connected too, but much less."""
    return max(gains, key=lambda gain: abs(gain.value) - 3 * gain.uncertainty)


def _groups(search: _Search, first: Fit, margin: float) -> tuple[list[_Group], bool]:
    """Return the groups, and whether the input has jumps that the output does not answer."""
    placed = search.placed
    gains = [_gain_in(*search.part(run, move.within(margin)), search.rate, first) for run, move in placed]
    full = _full_gain([first.gain, *gains])
    weak = _WEAK_GAIN * abs(full.value)
    # A longer move may have idle ends, which spoil its gain.
    exact = [first.gain, *(gain for gain, (_, move) in zip(gains, placed, strict=True) if move.is_jump)]
    usual = _full_gain([gain for gain in exact if abs(gain.value) - 3 * gain.uncertainty > weak] or [full])
    groups: list[_Group] = []
    goes_on = idles = False
    for (run, move), gain in zip(placed, gains, strict=True):
        allowed = min(_OTHER_GAIN * abs(usual.value) + gain.uncertainty + usual.uncertainty, abs(usual.value) / 2)
        if abs(gain.value) + gain.uncertainty < weak or (move.is_jump and abs(gain.value - usual.value) > allowed):
            goes_on = False
            idles |= move.is_brief
            continue
        early = late = False
        if not move.is_jump and len(search.moves[run]) > 1:
            early, late = _idle_ends(*search.part(run, move.within(margin)), search.rate, first._replace(gain=usual))
        if goes_on and not early and groups[-1].run == run and move.start - move.room.start < 2 * margin:
            groups[-1].moves.append(move)
        else:
            groups.append(_Group(run, [move]))
        goes_on = not late
    return groups, idles


def _joined(moves: Sequence[Move]) -> Move:
    return Move(moves[0].start, moves[-1].stop, slice(moves[0].room.start, moves[-1].room.stop), False)


def _answering(stretches: Sequence[Stretch]) -> list[Stretch]:
    """Return the best of the stretches that have the coil's full gain."""
    trusted = [each for each in stretches if each.fit.misfit < TRUSTED_MISFIT] or stretches
    strongest = max(abs(each.fit.gain.value) for each in trusted)
    return best_of([each for each in stretches if abs(each.fit.gain.value) >= _WEAK_GAIN * strongest])


def fit_calibrations(runs: Sequence[Run], rate: float) -> tuple[list[Stretch], bool]:
    """Return the stretches that count, the best first, and whether the input idles at a level of its own.

    Steps go before other signals, since nearly all of their answer lies around the sensor's period.
    """
    search = _Search(runs, rate)
    first = search.first_fit()
    margin = max(_SETTLING * first.fit.period.value * rate, _LEAST_MARGIN)
    groups, idles = _groups(search, first.fit, margin)
    found: list[Stretch] = []
    for of_steps in (True, False):
        for run, moves in groups:
            is_wanted = all(move.is_brief for move in moves) == of_steps
            span = _joined(moves).within(margin)
            if is_wanted and (stretch := search.fitted(run, span)):
                found.append(stretch)
                idles |= stretch.span != span
                found += search.in_parts(stretch)
        best = _answering(found)[0] if found else None
        if best and best.is_whole and best.relative_error < _GOOD_STEPS:
            break
    if groups and not found:
        raise search.refusal()
    return _answering(found or [first]), idles

"""Finds the calibrations in a coil's signal of any length, and fits the sensor's answer to them.

A first fit gives the sensor's period, and so the time that an answer takes. With it, each jump of the monitor is
tested against the output, since one from or to the idle level never reached the coil. What is left falls into
stretches, which are fitted one by one.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.trace import Samples, floats
from seisterm.dsp.estimates import Estimate
from seisterm.features.coil.method.coil_moves import Move, moves_in, stillness
from seisterm.features.coil.method.input_fit import fit_with_input, gain_in, idle_ends
from seisterm.features.coil.method.response_fit import FEWEST_SAMPLES, Fit
from seisterm.features.coil.method.sharp_edges import timeable_parts
from seisterm.features.coil.method.stretch_fits import TRUSTED_MISFIT, Stretch, best_of

_MARGINS = 1 << 11, 1 << 14, 1 << 17, 1 << 20  # Samples, while the period is unknown.
_MOST_TRIED = 4  # Of the jumps, and of the other moves.
_SETTLING = 5  # Periods.
_LEAST_MARGIN = 1000  # Samples.
_OTHER_GAIN = 0.1
_WEAK_GAIN = 0.2
_GOOD_STEPS = 0.01  # With a vagueness under this, no other signal is looked at.


class Run(NamedTuple):
    """Samples of the two records at the same times, without a gap."""

    output: Samples
    coil: Samples


class _Search:
    def __init__(self, runs: Sequence[Run], rate: float) -> None:
        self.runs, self.rate = runs, rate
        still = stillness(np.concatenate([run.coil for run in runs]))
        self.moves = [moves_in(run.coil, still) if len(run.coil) >= FEWEST_SAMPLES else [] for run in runs]
        self.placed = [(run, move) for run, moves in enumerate(self.moves) for move in moves]
        self.tried: dict[tuple[int, int, int], Stretch | CalibrationError] = {}

    def fitted(self, run: int, span: slice) -> Stretch | None:
        """Returns None if nothing fits there. The cause is kept."""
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
        fit, connected = fit_with_input(output, coil, self.rate)
        departures = np.abs(floats(coil[connected]) - coil[connected.start])
        answered = (len(departures) - int(np.argmax(departures > 0.1 * departures.max()))) / self.rate
        span = slice(span.start + connected.start, span.start + connected.stop)
        inside = [move for move in self.moves[run] if move.start < span.stop and span.start < move.stop]
        return Stretch(run, span, fit, answered, all(move.is_brief for move in inside))

    def in_parts(self, stretch: Stretch) -> list[Stretch]:
        """Returns the fits to some parts of a stretch that has too many sharp edges to time them all."""
        first = stretch.span.start
        parts = timeable_parts(self.runs[stretch.run].coil[stretch.span])
        fits = (self.fitted(stretch.run, slice(first + part.start, first + part.stop)) for part in parts)
        return [each for each in fits if each and each.vagueness < stretch.vagueness / 2]

    def refusal(self) -> CalibrationError:
        """Returns the cause for the longest stretch that was tried."""
        causes = [(stop - start, e) for (_, start, stop), e in self.tried.items() if isinstance(e, CalibrationError)]
        if causes:
            return max(causes, key=lambda cause: cause[0])[1]
        return CalibrationError("the output does not answer the input's jumps; check that the coil was connected")

    def _candidates(self) -> Iterator[tuple[int, Move]]:
        """Yields the jumps that stir the output most, then the runs as a whole, then the longest other moves."""

        def stir(placed: tuple[int, Move]) -> float:
            run, move = placed
            output, around = self.runs[run].output, move.within(_MARGINS[0])
            return float(
                output[move.start : around.stop].std() / (output[around.start : move.start + 1].std() or np.inf)
            )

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
                    if stretch.fit.misfit < TRUSTED_MISFIT and stretch.is_whole and stretch.vagueness < TRUSTED_MISFIT:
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
    """Moves that follow each other closely, while the coil stays connected."""

    run: int
    moves: list[Move]


def _full_gain(gains: Sequence[Estimate]) -> Estimate:
    """Returns the one that is surely largest. The mass answers the coil's being connected too, but much less."""
    return max(gains, key=lambda gain: abs(gain.value) - 3 * gain.uncertainty)


def _groups(search: _Search, first: Fit, margin: float) -> tuple[list[_Group], bool]:
    """Returns the groups, and whether the input has jumps that the output does not answer."""
    placed = search.placed
    gains = [gain_in(*search.part(run, move.within(margin)), search.rate, first) for run, move in placed]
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
            early, late = idle_ends(*search.part(run, move.within(margin)), search.rate, first._replace(gain=usual))
        if goes_on and not early and groups[-1].run == run and move.start - move.room.start < 2 * margin:
            groups[-1].moves.append(move)
        else:
            groups.append(_Group(run, [move]))
        goes_on = not late
    return groups, idles


def _joined(moves: Sequence[Move]) -> Move:
    return Move(moves[0].start, moves[-1].stop, slice(moves[0].room.start, moves[-1].room.stop), False)


def _answering(stretches: Sequence[Stretch]) -> list[Stretch]:
    """Returns the best of those with the coil's full gain."""
    trusted = [each for each in stretches if each.fit.misfit < TRUSTED_MISFIT] or stretches
    strongest = max(abs(each.fit.gain.value) for each in trusted)
    return best_of([each for each in stretches if abs(each.fit.gain.value) >= _WEAK_GAIN * strongest])


def fit_calibrations(runs: Sequence[Run], rate: float) -> tuple[list[Stretch], bool]:
    """Returns the stretches that count, the best first, and whether the input idles at a level of its own.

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
        if found and (best := _answering(found)[0]).is_whole and best.vagueness < _GOOD_STEPS:
            break
    if groups and not found:
        raise search.refusal()
    return _answering(found or [first]), idles

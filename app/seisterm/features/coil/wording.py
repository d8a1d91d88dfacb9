"""Words the headlines and verdicts of the tests through the coil."""

import math
from collections.abc import Sequence

import numpy as np

from seisterm.core.text import brief, counted
from seisterm.dsp.estimates import Estimate
from seisterm.features.coil.method.pole_fit import FittedGroup
from seisterm.features.coil.method.tone_response import Answer
from seisterm.results.analysis import HEADLINE_WIDTH
from seisterm.results.reports import Verdict

FIRST_LINE = 55  # What a verdict leaves of a headline's first line.
FINEST_PHASE = 0.01  # Degrees.
_BEST_FIT = 0.1  # Percent.


def corner_words(period: Estimate, damping: Estimate) -> str:
    return f"Period {period.words()} s   damping {damping.words()}"


def fit_verdict(misfit: float) -> Verdict:
    """Return the verdict on a good fit, with its misfit rounded up to a tenth of a percent."""
    return Verdict(f"fits within {brief(max(math.ceil(1000 * misfit) / 10, _BEST_FIT), 3)}%", "ok")


def roots_words(moved: FittedGroup, with_intervals: bool = True) -> str:
    """Return a fitted group's names and values, in rad/s."""
    group = moved.end
    spell = Estimate.words if with_intervals else Estimate.bare
    reals = [
        spell(Estimate(root.real, error.real)) for root, error in zip(group.values, moved.root_errors, strict=True)
    ]
    values = " and ".join(reals)
    if group.values[0].imag:
        imaginary = spell(Estimate(abs(group.values[0].imag), moved.root_errors[0].imag))
        values = f"({reals[0]}) ± ({imaginary})i" if with_intervals else f"{reals[0]} ± {imaginary}i"
    return f"{','.join(group.names)} = {values}"


def ratio_and_phase(answer: Answer) -> tuple[Estimate, Estimate]:
    """Return a tone's ratio, and its phase in degrees."""
    size = abs(answer.transfer)
    phase = float(np.angle(answer.transfer, deg=True))
    return Estimate(size, size * answer.error), Estimate(phase, math.degrees(answer.error))


def _tone_words(answer: Answer, form: str, with_intervals: bool = False) -> str:
    spell = Estimate.words if with_intervals else Estimate.bare
    ratio, phase = ratio_and_phase(answer)
    return form.format(period=brief(answer.period), ratio=spell(ratio), phase=spell(phase, FINEST_PHASE))


def tones_headline(answers: Sequence[Answer]) -> list[str]:
    """Return the first tone on one line and the others on a second, as fully as they fit, or else their range."""
    named = "{period} s: ratio {ratio}, phase {phase}°"
    first, *others = answers
    for form, with_intervals in ((named, True), (named, False), ("{period} s: {ratio}, {phase}°", False)):
        lines = [_tone_words(first, named, with_intervals)]
        if others:
            lines.append("   ".join(_tone_words(answer, form, with_intervals) for answer in others))
        if len(lines[0]) < FIRST_LINE and len(lines[-1]) <= HEADLINE_WIDTH:
            return lines
    shortest, *_, longest = sorted(answers, key=lambda answer: answer.period)
    return [
        f"{counted(len(answers), 'tone')} from {brief(shortest.period)} to {brief(longest.period)} s",
        "   ".join(_tone_words(answer, named) for answer in (shortest, longest)),
    ]

"""Measures a sensor's answer to each steady tone in its coil's signal."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.response import USABLE_SHARE, Complexes
from seisterm.core.text import brief
from seisterm.core.time import SECOND, Interval, elapsed
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp.clipping import clipped
from seisterm.dsp.common_time import shared_runs
from seisterm.dsp.estimates import student_quantile
from seisterm.features.coil.method.tone_finding import FEWEST_CYCLES, tones_in
from seisterm.runtime.jobs import checkpoint, share_of

_SKIPPED = (0.1, 0.3, 0.5)  # Shares of a tone, in which the sensor may still be settling.
_NEIGHBOURS = 12  # Frequencies on each side, which show the noise.
_VAGUEST = 0.2
_HARMONICS = 3
_DISTORTED = 0.003
# How a sensor can weigh a harmonic against its tone.
_MOST_DAMPED = 40
_MOST_RAISED = 10
_SATURATION = 3.3  # A cubic term takes three times its harmonic from the tone, and higher terms a little more.
_OTHER_SIGNAL = 0.25  # Of the weakest tone.
_RUNNING = 30  # Places in a tone, at which its ratio is shown.
_SHARE_OF_A_TONE = 0.05  # That tones must have of the output's power, or they are the ground's.
_SWAPPED = "input and output seem swapped"


class SwappedError(CalibrationError):
    """Says that the output behaves as a generator's signal, and the input as a sensor's answer."""


class Wave(NamedTuple):
    """Holds a trace's samples in a stretch without a gap."""

    seconds: Floats  # From the stretch's start.
    values: Floats

    @classmethod
    def of(cls, trace: Trace, interval: Interval) -> "Wave":
        span = trace.span(*interval)
        first = (trace.time_of(span.start) - interval[0]) / SECOND
        return cls(first + np.arange(span.stop - span.start) / trace.rate, floats(trace.samples[span]))

    def amplitudes(self, duration: float, cycles: Sequence[int]) -> Complexes:
        """Return the complex amplitudes of the sines that make so many cycles in `duration` seconds.

        A Hann window keeps drift and a dying transient out of them.
        """
        turn = np.exp(-2j * np.pi * self.seconds / duration)
        weights = 1 - turn.real
        weighted = (self.values - np.average(self.values, weights=weights)) * weights * (2 / weights.sum())
        checkpoint()
        return np.array([weighted @ np.exp(-2j * np.pi * count / duration * self.seconds) for count in cycles])


class Harmonics(NamedTuple):
    """Holds the size of the second and third harmonics together, as shares of the tone."""

    input: float
    output: float
    input_noise: float  # What noise alone would give.
    output_noise: float

    @property
    def of_monitor(self) -> bool:
        """Return whether the input shows harmonics that never reached the coil."""
        return self.input > max(_DISTORTED, 4 * self.input_noise, _MOST_DAMPED * (self.output - 3 * self.output_noise))

    @property
    def of_sensor(self) -> bool:
        return self.output > _DISTORTED + 4 * self.output_noise + _MOST_RAISED * self.input


class Answer(NamedTuple):
    period: float  # In seconds.
    transfer: complex  # Output over input.
    error: float  # Half the 95% interval, as a share of the size and in radians.
    harmonics: Harmonics | None  # None if the rate is too low for any.
    tone: Interval
    used: Interval  # The tone's last whole cycles, which were measured.
    drive: float  # The input's amplitude.

    def with_saturation(self) -> "Answer":
        """Return the answer with an error that covers what the sensor's harmonics take from the tone."""
        if not (self.harmonics and self.harmonics.of_sensor):
            return self
        return self._replace(error=self.error + _SATURATION * self.harmonics.output)

    @property
    def cycles(self) -> int:
        return round((self.used[1] - self.used[0]) / SECOND / self.period)


def _answer(coil: Trace, output: Trace, tone: Interval, period: float, cycles: int) -> Answer:
    """Measure the tone's last cycles. The residual at the neighbouring frequencies gives the error."""
    duration = cycles * period
    used = tone[1] - round(duration * SECOND), tone[1]
    highest = duration * min(coil.rate, output.rate) / 2
    around = range(cycles - _NEIGHBOURS - 1, cycles + _NEIGHBOURS + 2)
    neighbours = [n for n in around if 2 <= n < highest - 1 and abs(n - cycles) > 1 and abs(n - 2 * cycles) > 1]
    neighbours = [n for n in neighbours if cycles / 2 <= n <= 1.5 * cycles]
    driving, answering = (Wave.of(trace, used).amplitudes(duration, [cycles, *neighbours]) for trace in (coil, output))
    transfer = answering[0] / driving[0]
    noise = (answering / answering[0] - driving / driving[0])[1:]
    # Under the window, neighbours are about half independent, but each has two parts.
    error = student_quantile(0.975, len(neighbours) + 1) * float(np.sqrt(np.mean(np.abs(noise) ** 2) / 2))
    return Answer(period, complex(transfer), error, None, tone, used, float(abs(driving[0])))


def _harmonics(coil: Trace, output: Trace, answer: Answer) -> Harmonics | None:
    cycles = answer.cycles
    duration = cycles * answer.period
    highest = USABLE_SHARE * duration * min(coil.rate, output.rate)
    multiples = [n * cycles for n in range(2, _HARMONICS + 1) if n * cycles < highest]
    if not multiples:
        return None
    beside = [multiple + offset for multiple in multiples for offset in (-2, 2)]
    shares = []
    noises = []
    for trace in (coil, output):
        tone, *others = np.abs(Wave.of(trace, answer.used).amplitudes(duration, [cycles, *multiples, *beside]))
        shares.append(float(np.linalg.norm(others[: len(multiples)]) / tone))
        noises.append(float(np.linalg.norm(others[len(multiples) :]) / np.sqrt(2) / tone))
    return Harmonics(shares[0], shares[1], noises[0], noises[1])


def _settled_answer(coil: Trace, output: Trace, tone: Interval, period: float) -> Answer:
    """Measure a tone without its start, of which more is skipped only if that clearly helps."""
    whole = round((tone[1] - tone[0]) / SECOND / period - 0.4)
    counts = dict.fromkeys(max(int(whole * (1 - share)), FEWEST_CYCLES) for share in _SKIPPED)
    best, *others = (_answer(coil, output, tone, period, count) for count in counts)
    for other in others:
        if other.error < best.error / 2:
            best = other
    return best._replace(harmonics=_harmonics(coil, output, best))


def running_ratios(coil: Trace, output: Trace, answer: Answer) -> tuple[Floats, Complexes]:
    """Return shares of the tone that have passed, and output over input in the few cycles around each."""
    start, end = answer.tone
    whole = (end - start) / SECOND / answer.period
    cycles = max(int(whole / _RUNNING * 2), 2)
    length = round(cycles * answer.period * SECOND)
    shares = np.linspace(0, 1 - cycles / whole, min(round(2 * whole), _RUNNING))
    ratios = []
    for share in shares.tolist():
        first = start + int(share * (end - start))
        driving, answering = (Wave.of(trace, (first, first + length)) for trace in (coil, output))
        ratios += list(answering.amplitudes(length / SECOND, [cycles]) / driving.amplitudes(length / SECOND, [cycles]))
    return shares + cycles / whole / 2, np.array(ratios)


class _FoundTone(NamedTuple):
    interval: Interval
    period: float

    @property
    def cycles(self) -> float:
        return (self.interval[1] - self.interval[0]) / SECOND / self.period

    @property
    def is_short(self) -> bool:
        return self.cycles < FEWEST_CYCLES - 0.1


def _tones(trace: Trace, runs: Sequence[Interval], least_share: float = 0.0) -> list[_FoundTone]:
    """Return the trace's tones, or none unless they have `least_share` of its power."""
    found = []
    power = 0.0
    in_tones = 0.0
    for number, run in enumerate(runs):
        span = trace.span(*run)
        samples = trace.samples[span]
        if len(samples) < 2:
            continue
        power += float(samples.var()) * len(samples)
        with share_of(number, len(runs)):
            for tone in tones_in(samples):
                start = trace.time_of(span.start + tone.start)
                interval = start, min(start + elapsed(tone.stop - tone.start, trace.rate), run[1])
                found.append(_FoundTone(interval, 1 / (tone.frequency * trace.rate)))
                in_tones += float(samples[tone.start : tone.stop].var()) * (tone.stop - tone.start)
    return found if in_tones > least_share * power else []


def _strays(trace: Trace, answer: Answer) -> tuple[float, float]:
    """Return how far a tone's first and last third stray from the fit to its latter half, as shares of its rms."""
    wave = Wave.of(trace, answer.tone)
    thinned = slice(None, None, max(int(answer.period * trace.rate / 40), 1))
    angles = np.outer(wave.seconds[thinned], 2 * np.pi / answer.period * np.arange(1, _HARMONICS + 1))
    design = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(angles))])
    values = wave.values[thinned]
    half = len(values) // 2
    fitted = np.linalg.lstsq(design[half:], values[half:], rcond=1e-6)[0]
    first, _, last = np.array_split((values - design @ fitted) / values[half:].std(), 3)
    return float(np.sqrt(np.mean(first**2))), float(np.sqrt(np.mean(last**2)))


def _from_either_start(answer: Answer, in_output: Sequence[_FoundTone]) -> Answer:
    """Return the answer with the earlier of the tone's starts in the two records.

    A tone is found only once it has settled, so the output's may begin earlier if it is the true input.
    """
    start, end = answer.tone
    alike = (tone.interval for tone in in_output if abs(tone.period / answer.period - 1) < 0.01)
    return answer._replace(tone=(min([start, *(first for first, last in alike if start < last)]), end))


def _require_order(coil: Trace, output: Trace, answers: Sequence[Answer]) -> None:
    """Refuse swapped records. A generator starts at once and clean; a sensor settles, and lags more as tones rise."""
    driving = floats([_strays(coil, answer) for answer in answers])
    answering = floats([_strays(output, answer) for answer in answers])
    settles = (driving[:, 0] > 0.003) & (driving[:, 0] > 3 * driving[:, 1]) & (driving[:, 0] > 5 * answering[:, 0])
    if settles.any() and not (answering[:, 0] > 5 * driving[:, 0]).any():
        raise SwappedError(f"{_SWAPPED}: the input takes time to settle into its tone, and the output does not")
    ordered = sorted(answers, key=lambda answer: -answer.period)
    steps = np.degrees([np.angle(after.transfer / before.transfer) for before, after in pairwise(ordered)])
    if len(steps) and steps.sum() > 10 and steps.min() > -1 and np.median(driving / answering) > 1:
        raise SwappedError(f"{_SWAPPED}: the output's phase rises with frequency, as no sensor's does")


def _restlessness(values: Floats) -> float:
    """Return how much the values usually change. A few jumps, as when the coil is connected, do not raise it."""
    lag = len(values) // 32
    return float(np.quantile(np.abs(values[lag:] - values[:-lag]), 0.8)) if lag else 0.0


def _other_signals(
    coil: Trace, runs: Sequence[Interval], tones: Sequence[_FoundTone], weakest: float
) -> list[Interval]:
    """Return the stretches between the tones in which the input moves too. A tone's ragged ends do not count."""
    is_free = np.zeros(len(coil.samples), bool)
    for run in runs:
        is_free[coil.span(*run)] = True
    for (start, end), period in tones:
        margin = max(round(1.5 * period * SECOND), elapsed(32, coil.rate))
        is_free[coil.span(start - margin, end + margin)] = False
    stretches = coil.keeping(is_free).segments if is_free.any() else ()
    moving = [each for each in stretches if _restlessness(floats(each.samples)) > _OTHER_SIGNAL * weakest]
    return [(start, start + elapsed(len(samples), coil.rate)) for start, samples in moving]


class SineResponse(NamedTuple):
    answers: list[Answer]  # In order of time.
    remarks: list[str]  # On the tones that gave none.
    others: list[Interval]  # In which the input holds something else.


def _why_unmeasurable(coil: Trace, output: Trace, tone: _FoundTone) -> str:
    """Return why a tone cannot be measured, or an empty text if it can."""
    if tone.is_short:
        return f"is too short, with {tone.cycles:.0f} steady cycles where {FEWEST_CYCLES} are needed"
    if tone.period * min(coil.rate, output.rate) < 2.2:
        return "is too fast for the sampling rate"
    values = output.samples[output.span(*tone.interval)]
    # A tone that is in step with the samples has the same top value every time, and no flat top.
    flat = clipped(values[len(values) // 2 :], float(values.mean()))
    if tone.period * output.rate > 8 and np.count_nonzero(flat[2:] - flat[:-2] == 2) > 2:
        top = np.abs(values[len(values) // 2 :][flat] - values.mean()).mean()
        if top < 0.98 * np.sqrt(2) * values[len(values) // 2 :].std():
            return "is clipped in the output"
    return ""


def measure_tones(coil: Trace, output: Trace) -> SineResponse:
    """Find the tones in the coil's signal, and measure the output over the input in each. Refuse if none can be."""
    runs = shared_runs([coil, output])
    tones = _tones(coil, runs)
    in_output = _tones(output, runs, _SHARE_OF_A_TONE)
    if not tones and in_output:
        raise SwappedError(f"the input holds no steady tone, but the output does; {_SWAPPED}")
    if not tones:
        raise CalibrationError(
            f"the input holds no steady tone of {FEWEST_CYCLES} cycles or more, or the record is too short; "
            "for a sweep or a random signal, use fit-response or fit-poles"
        )
    answers = []
    remarks = []
    for tone in tones:
        alike = [other for other in tones if abs(other.period / tone.period - 1) < 0.01]
        if tone.is_short and not all(other.is_short for other in alike):
            continue  # A long enough part of it is measured, as on the far side of a gap.
        reason = _why_unmeasurable(coil, output, tone)
        if not reason:
            answer = _settled_answer(coil, output, tone.interval, tone.period)
            if answer.error < _VAGUEST:
                answers.append(answer)
                continue
            reason = "does not stand out in the output, which is not coherent with the input there, or has not settled"
        remarks.append(f"the tone of {brief(tone.period)} s {reason}")
    if not answers:
        raise CalibrationError(remarks[0])
    _require_order(coil, output, [_from_either_start(answer, in_output) for answer in answers])
    others = _other_signals(coil, runs, tones, min(answer.drive for answer in answers))
    for answer in [answer for answer in answers if answer.harmonics and answer.harmonics.of_monitor]:
        remarks.append(
            f"the tone of {brief(answer.period)} s is clipped in the input, whose harmonics the output lacks"
        )
        answers.remove(answer)
    if not answers:
        raise CalibrationError(remarks[-1])
    return SineResponse([answer.with_saturation() for answer in answers], remarks, others)

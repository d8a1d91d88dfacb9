"""Takes traces as a station recorded them to a sensor's period and damping, and says which times were used."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.text import brief, counted, some_of, with_uncertainty
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_interval
from seisterm.dsp.common_time import shared_runs
from seisterm.dsp.estimates import Estimate
from seisterm.dsp.resampling import at_times_of
from seisterm.features.coil.method.input_search import Run, fit_calibrations
from seisterm.features.coil.method.response_fit import Fit
from seisterm.features.coil.method.step_search import find_and_fit_steps
from seisterm.features.coil.method.stretch_fits import Stretch, combined, dissenting
from seisterm.features.spectra.joint_spectra import named_traces
from seisterm.results.analysis import Clock
from seisterm.runtime import memory
from seisterm.session.context import Context

_UNCLEAN = 0.005
_POOR_FIT = 0.1
_VAGUE = 0.05
_NEARLY_ALL = 0.99


class PeriodFit(NamedTuple):
    fit: Fit  # That of the best stretch, with the period and damping of all.
    output: Trace  # In the best stretch.
    coil: Trace | None
    method: list[str]
    stretches: list[dict[str, Any]]  # For JSON, in order of time.


def _constants(fit: Fit) -> str:
    return f"{with_uncertainty(*fit.period)} s and {with_uncertainty(*fit.damping)}"


def _judge(context: Context, stretches: Sequence[Stretch], spans: Sequence[str]) -> None:
    best = stretches[0]
    if other := dissenting(stretches):
        other_span = next(span for span, each in zip(spans, stretches, strict=True) if each is other)
        raise CalibrationError(
            f"the calibrations disagree: {_constants(best.fit)} from {spans[0]}, but {_constants(other.fit)} from "
            f"{other_span}; choose one with from= and to="
        )
    if not best.is_whole:
        context.warn(
            f"the record holds only {brief(best.answered, 3)} s of the sensor's answer, less than its period, "
            "so the intervals are wide; record for longer"
        )
    elif best.fit.misfit > _POOR_FIT or best.vagueness > _VAGUE:
        context.warn(
            f"the fit is poor, with a misfit of {best.fit.misfit:.1%}. If the residual is noise, repeat with a "
            "stronger signal; if not, the sensor is no plain mass and spring, so use fit-poles"
        )


def _result(
    context: Context, whole: Trace, parts: Sequence[Sequence[Trace]], stretches: Sequence[Stretch], idles: bool = False
) -> PeriodFit:
    """`parts` has the output, and the input if there is one, for each stretch."""
    clock = Clock.of(whole, context.workspace.start)
    outputs = [traces[0] for traces in parts]
    spans = [clock.span((part.start, part.end)) for part in outputs]
    _judge(context, stretches, spans)
    order = sorted(range(len(parts)), key=lambda number: outputs[number].start)
    method = []
    if len(stretches) > 1:
        method.append(
            f"Period and damping are the weighted means of {len(stretches)} fits; all else is from {spans[0]}"
        )
        method += [f"From {spans[number]}: {_constants(stretches[number].fit)}" for number in order]
    times = [true_interval(part, part.start, part.end) for part in outputs]
    rows = [
        {
            "from": iso(times[number][0]),
            "to": iso(times[number][1]),
            "period": stretches[number].fit.period.value,
            "damping": stretches[number].fit.damping.value,
        }
        for number in order
    ]
    listing = some_of([spans[number] for number in order], 3)
    if idles:
        context.say(f"The coil is connected from {listing}; that is fitted, without the input's idle level")
    elif sum(part.end - part.start for part in outputs) < _NEARLY_ALL * (whole.end - whole.start):
        context.say(f"Fitted from {listing}")
    return PeriodFit(combined(stretches), outputs[0], parts[0][1] if len(parts[0]) > 1 else None, method, rows)


def _narrow_basis(context: Context, traces: Sequence[Trace], outputs: Sequence[Trace]) -> None:
    start, end = min(part.start for part in outputs), max(part.end for part in outputs)
    for trace in traces:
        half = round(SECOND / trace.rate / 2)
        context.usage.narrow(trace.part(trace.span(start - half, end - half)))


def _at_rate_of(trace: Trace, slower: Trace) -> Trace:
    values = at_times_of(trace, slower)
    timed = replace(trace, rate=slower.rate, starts=slower.starts, offsets=slower.offsets, clock=slower.clock)
    return timed.with_samples(values).keeping(np.isfinite(values))


def _paired_runs(output: Trace, coil: Trace) -> list[tuple[Trace, Trace]]:
    """Returns the two in each stretch without a gap, with as many samples, and less than half a sample apart."""
    # Rates that differ in their last digits count as one if the traces stay within a tenth of a sample.
    if abs(output.rate / coil.rate - 1) * len(output.samples) > 0.1:
        if output.rate > coil.rate:
            output = _at_rate_of(output, coil)
        else:
            coil = _at_rate_of(coil, output)
    half = round(SECOND / output.rate / 2)
    pairs = []
    for start, end in shared_runs([output, coil]):
        own = output.span(start - half, end - half)
        if own.stop > own.start:
            first = output.time_of(own.start)
            its = coil.span(first - half, end)
            if (count := min(own.stop - own.start, its.stop - its.start)) > 0:
                pairs.append(
                    (output.part(slice(own.start, own.start + count)), coil.part(slice(its.start, its.start + count)))
                )
    if not pairs:
        raise CalibrationError("the output and the input have no time in common")
    return pairs


def fit_of_input(context: Context, output: str, input: str) -> PeriodFit:
    recorded, coil = named_traces(context, {"output": output, "input": input}).values()
    memory.require(len(recorded.samples), "zoom to the calibration", bytes_each=120)
    pairs = _paired_runs(recorded, coil)
    stretches, idles = fit_calibrations([Run(own.samples, its.samples) for own, its in pairs], pairs[0][0].rate)
    parts = [[trace.part(each.span) for trace in pairs[each.run]] for each in stretches]
    _narrow_basis(context, [recorded, coil], [traces[0] for traces in parts])
    found = _result(context, recorded, parts, stretches, idles)
    # The fit pairs sample with sample, so the time between the two belongs to the delay.
    (delay,) = found.fit.times
    apart = (parts[0][0].start - parts[0][1].start) / SECOND
    return found._replace(fit=found.fit._replace(times=[Estimate(delay.value + apart, delay.uncertainty)]))


def fit_of_steps(context: Context, output: str) -> PeriodFit:
    """The steps' times count from the start of the window."""
    recorded = context.windowed(context.workspace.find(output))
    memory.require(len(recorded.samples), "zoom to the calibration", bytes_each=120)
    runs = [recorded.part(slice(low, high)) for low, high in pairwise(recorded.offsets.tolist())]
    fits = find_and_fit_steps([run.samples for run in runs], recorded.rate)
    parts = [runs[stretch.run].part(stretch.span) for stretch, _ in fits]
    _narrow_basis(context, [recorded], parts)
    found = _result(context, recorded, [[part] for part in parts], [stretch for stretch, _ in fits])
    onsets = []
    uncounted = []
    for part, (_, steps) in zip(parts, fits, strict=True):
        since = (part.start - recorded.start) / SECOND
        onsets += [Estimate(since + time.value, time.uncertainty) for time in steps.fit.times]
        uncounted += [since + time for time in steps.uncounted]
    if (unexplained := fits[0][1].unexplained) > _UNCLEAN:
        context.warn(
            f"this is no clean oscillator: {unexplained:.1%} of its answer to the steps is unexplained, so the "
            "intervals are wider. Look at the residual for slow steps, ringing, or a signal that is too strong"
        )
    if uncounted:
        times = some_of([f"{time:.1f}" for time in sorted(uncounted)], 6)
        context.say(f"Not counted as steps: {counted(len(uncounted), 'small disturbance')}, at {times} s")
    return found._replace(fit=found.fit._replace(times=sorted(onsets)))

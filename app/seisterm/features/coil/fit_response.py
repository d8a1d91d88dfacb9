"""Declares `fit-response`, which takes traces as a station recorded them to a sensor's period and damping."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.spelling import narrowing, option, switch
from seisterm.core.text import brief, counted, some_of
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Floats, Trace, floats
from seisterm.core.true_times import true_interval
from seisterm.dsp.common_time import shared_runs, shared_sections
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.dsp.estimates import Estimate
from seisterm.dsp.resampling import at_times_of
from seisterm.features.coil.method.coil_moves import is_of_steps
from seisterm.features.coil.method.input_fit import Run, fit_calibrations
from seisterm.features.coil.method.response_fit import Fit, Stretch, combined, disagreeing
from seisterm.features.coil.method.step_fit import find_and_fit_steps
from seisterm.features.coil.pairing import output_and_input
from seisterm.features.coil.records import in_either_order
from seisterm.features.coil.suitability import for_fit_response
from seisterm.features.coil.wording import corner_words, fit_verdict
from seisterm.features.responses.nominal import (
    TOLERANCES,
    Tolerances,
    corner_checks,
    held_against_metadata,
    is_sound,
    measurement_of,
)
from seisterm.features.responses.sensor_fit import SensorFit
from seisterm.features.spectra.inputs import named_traces
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Flag, Letter
from seisterm.language.registry import command
from seisterm.results.analysis import Page, ResultTimes
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve, Note
from seisterm.results.reports import Report, Verdict
from seisterm.runtime import memory
from seisterm.session.context import Context

_UNCLEAN = 0.005  # The share of the answer to steps that may stay unexplained without a warning.
_POOR_FIT = 0.1  # A misfit.
_VAGUE = 0.05  # A relative error.
_FINEST_DELAY = 1e-4  # Seconds.
_NEARLY_ALL = 0.99  # If this share of the record is fitted, no note names the times.


class _PeriodFit(NamedTuple):
    fit: Fit  # That of the best stretch, with the period and damping of all.
    output: Trace  # In the best stretch.
    coil: Trace | None
    method: list[str]
    stretches: list[dict[str, Any]]  # For JSON, in order of time.
    verdict: Verdict


def _constants(fit: Fit) -> str:
    return f"{fit.period.words()} s and {fit.damping.words()}"


def _judge(context: Context, stretches: Sequence[Stretch], spans: Sequence[str]) -> Verdict:
    """Return the verdict on the best stretch, and warn of what it lacks. Refuse stretches that disagree."""
    best = stretches[0]
    if other := disagreeing(stretches):
        other_span = next(span for span, each in zip(spans, stretches, strict=True) if each is other)
        raise CalibrationError(
            f"the calibrations disagree: {_constants(best.fit)} from {spans[0]}, but {_constants(other.fit)} from "
            f"{other_span}; choose one with {option('from')} and {option('to')}"
        )
    if not best.is_whole:
        context.warn(
            f"the record holds only {brief(best.answered, 3)} s of the sensor's answer, less than its period, "
            "so the intervals are wide; record for longer"
        )
        return Verdict("answer cut short", "warn")
    if best.fit.misfit > _POOR_FIT or best.relative_error > _VAGUE:
        context.warn(
            f"the fit is poor, with a misfit of {best.fit.misfit:.1%}. If the residual is noise, repeat with a "
            "stronger signal; if not, the sensor is no plain mass and spring, so use fit-poles"
        )
        return Verdict("the fit is poor", "warn")
    return fit_verdict(best.fit.misfit)


def _combine(
    context: Context, whole: Trace, parts: Sequence[Sequence[Trace]], stretches: Sequence[Stretch], idles: bool = False
) -> _PeriodFit:
    """Judge and combine the stretches' fits, and say which times count. `parts` has each one's output and any input."""
    clock = ResultTimes.of(whole, context.workspace.start)
    outputs = [traces[0] for traces in parts]
    spans = [clock.span((part.start, part.end)) for part in outputs]
    verdict = _judge(context, stretches, spans)
    order = sorted(range(len(parts)), key=lambda number: outputs[number].start)
    method = []
    if len(stretches) > 1:
        method.append(
            f"Period and damping are the weighted means of {len(stretches)} fits; all else is from {spans[0]}"
        )
        method += [f"From {spans[number]}: {_constants(stretches[number].fit)}" for number in order]
    rows = []
    for number in order:
        part = outputs[number]
        start, end = true_interval(part, part.start, part.end)
        fit = stretches[number].fit
        rows.append({"from": iso(start), "to": iso(end), "period": fit.period.value, "damping": fit.damping.value})
    listing = some_of([spans[number] for number in order], 3)
    if idles:
        context.say(f"The coil is connected from {listing}; that is fitted, without the input's idle level")
    elif sum(part.end - part.start for part in outputs) < _NEARLY_ALL * (whole.end - whole.start):
        context.say(f"Fitted from {listing}")
    coil = parts[0][1] if len(parts[0]) > 1 else None
    return _PeriodFit(combined(stretches), outputs[0], coil, method, rows, verdict)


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
    """Return the two in each stretch without a gap, with as many samples, and less than half a sample apart."""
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
        if own.stop <= own.start:
            continue
        its = coil.span(output.time_of(own.start) - half, end)
        count = min(own.stop - own.start, its.stop - its.start)
        if count > 0:
            output_part = output.part(slice(own.start, own.start + count))
            pairs.append((output_part, coil.part(slice(its.start, its.start + count))))
    if not pairs:
        raise CalibrationError("the output and the input have no time in common")
    return pairs


def _fit_of_input(context: Context, output: str, input: str) -> _PeriodFit:
    recorded, coil = named_traces(context, {"output": output, "input": input}).values()
    memory.require(len(recorded.samples), narrowing(), bytes_each=120)
    pairs = _paired_runs(recorded, coil)
    stretches, idles = fit_calibrations([Run(own.samples, its.samples) for own, its in pairs], pairs[0][0].rate)
    parts = [[trace.part(each.span) for trace in pairs[each.run]] for each in stretches]
    _narrow_basis(context, [recorded, coil], [traces[0] for traces in parts])
    found = _combine(context, recorded, parts, stretches, idles)
    # The fit pairs sample with sample, so the time between the two belongs to the delay.
    (delay,) = found.fit.times
    apart = (parts[0][0].start - parts[0][1].start) / SECOND
    return found._replace(fit=found.fit._replace(times=[Estimate(delay.value + apart, delay.uncertainty)]))


def _fit_of_steps(context: Context, output: str) -> _PeriodFit:
    """Fit the steps that the output shows. Their times count from the start of the window."""
    recorded = context.windowed(context.workspace.find(output))
    memory.require(len(recorded.samples), narrowing(), bytes_each=120)
    runs = [recorded.part(slice(low, high)) for low, high in pairwise(recorded.offsets.tolist())]
    fits = find_and_fit_steps([run.samples for run in runs], recorded.rate)
    parts = [runs[stretch.run].part(stretch.span) for stretch, _ in fits]
    _narrow_basis(context, [recorded], parts)
    found = _combine(context, recorded, [[part] for part in parts], [stretch for stretch, _ in fits])
    onsets = []
    uncounted = []
    for part, (_, steps) in zip(parts, fits, strict=True):
        since = (part.start - recorded.start) / SECOND
        onsets += [Estimate(since + time.value, time.uncertainty) for time in steps.fit.times]
        uncounted += [since + time for time in steps.uncounted]
    unexplained = fits[0][1].unexplained
    if unexplained > _UNCLEAN:
        context.warn(
            f"this is no clean oscillator: {unexplained:.1%} of its answer to the steps is unexplained, so the "
            "intervals are wider. Look at the residual for slow steps, ringing, or a signal that is too strong"
        )
        found = found._replace(verdict=Verdict("no clean oscillator", "warn"))
    if uncounted:
        times = some_of([f"{time:.1f}" for time in sorted(uncounted)], 6)
        context.say(f"Not counted as steps: {counted(len(uncounted), 'small disturbance')}, at {times} s")
    return found._replace(fit=found.fit._replace(times=sorted(onsets)))


def _columns(found: _PeriodFit) -> dict[str, Floats]:
    """Return output over input as observed and as modelled, and their coherence if the input was recorded."""
    fit, output, coil, *_ = found
    s = 2j * np.pi * fit.frequencies
    omega = 2 * np.pi / fit.period.value
    model = fit.gain.value * s / (s * s + 2 * fit.damping.value * omega * s + omega**2)
    # Where the input has no energy, the ratio is only noise.
    expected = fit.driving_transform * model
    noise = np.median(np.abs(fit.observed_transform - expected))
    shown = np.abs(expected) > min(3 * noise, np.median(np.abs(expected)))
    observed = fit.observed_transform[shown] / fit.driving_transform[shown]
    columns = {
        "frequency_hz": fit.frequencies[shown],
        "amplitude": np.abs(observed),
        "model_amplitude": np.abs(model[shown]),
        "phase_deg": np.degrees(np.angle(observed * np.sign(fit.gain.value))),
        "model_phase_deg": np.degrees(np.angle(model[shown] * np.sign(fit.gain.value))),
    }
    if coil:
        cross = CrossSpectra.of([coil, output], shared_sections([coil, output], len(output.samples) // 8 * 2))
        columns["coherence"] = floats(np.interp(columns["frequency_hz"], cross.frequencies, cross.coherence()))
    return columns


def _pages(fit: Fit, columns: dict[str, Floats]) -> list[Page]:
    x = columns["frequency_hz"]
    period = fit.period.value
    omega = 2 * np.pi / period
    corner = Note(1 / period, abs(fit.gain.value) / (2 * fit.damping.value * omega), f"{brief(period)} s")

    def chart(axis: Axis, name: str, notes: list[Note]) -> Chart:
        curves = [Curve("fit", x, columns[f"model_{name}"]), Curve("data", x, columns[name])]
        return Chart(FREQUENCY, axis, curves, notes)

    amplitude = chart(Axis("amplitude", log=True), "amplitude", [corner])
    pages = [Page("amplitude and phase", [amplitude, chart(Axis("phase", "°", limits=(-110, 110)), "phase_deg", [])])]
    if "coherence" in columns:
        pages.append(Page("coherence", [amplitude, Chart(FREQUENCY, COHERENCE, [Curve("", x, columns["coherence"])])]))
    return pages


def _facts(fit: Fit, step: bool) -> list[str]:
    if step:
        timing = f"{counted(len(fit.times), 'step')}, the first at {fit.times[0].value:.2f} s"
    else:
        timing = f"delay {fit.times[0].words(_FINEST_DELAY)} s"
    return [
        corner_words(fit.period, fit.damping),
        f"Gain {fit.gain.words()}, {timing}, misfit {brief(100 * fit.misfit, 2)}%",
    ]


def _summary(fit: Fit, step: bool) -> dict[str, Any]:
    delay = Estimate(0, 0) if step else fit.times[0]
    estimates = {"period": fit.period, "damping": fit.damping, "gain": fit.gain, "delay": delay}
    summary: dict[str, Any] = {}
    for name, (value, uncertainty) in estimates.items():
        summary[name] = value
        summary[f"{name}_uncertainty"] = uncertainty
    summary["misfit"] = fit.misfit
    if step:
        summary["onsets"] = [time.value for time in fit.times]
    return summary


def _method(found: _PeriodFit) -> list[str]:
    method = [
        f"Least squares up to {brief(found.fit.highest, 3)} Hz; the ± are 95% intervals",
        *found.method,
        f"The output is {found.output.id}",
    ]
    if found.coil:
        method.append(f"The input is {found.coil.id}")
    return method


def _signals(found: _PeriodFit) -> list[Trace]:
    recorded = found.output
    modelled = found.fit.modelled
    signals = [
        recorded.with_samples(recorded.samples, id="observed"),
        recorded.with_samples(modelled, id="modelled"),
        recorded.with_samples(recorded.samples - modelled, id="residual"),
    ]
    return [*signals, found.coil] if found.coil else signals


def _report(context: Context, found: _PeriodFit, tolerances: Tolerances) -> SensorFit:
    fit = found.fit
    step = found.coil is None
    columns = _columns(found)
    sources = [found.output, found.coil] if found.coil else [found.output]
    report = SensorFit(
        title="Period and damping",
        pages=_pages(fit, columns),
        columns=columns,
        facts=_facts(fit, step),
        verdict=found.verdict,
        method=_method(found),
        summary={**_summary(fit, step), "stretches": found.stretches},
        constants={"period": fit.period.value, "damping": fit.damping.value},
        signals=lambda: _signals(found),
        sources=sources,
    )
    context.uses_response(found.output)
    is_step = found.coil is None or is_of_steps(found.coil.samples)
    checks = corner_checks("step" if is_step else "random", sources, fit.period, fit.damping, tolerances)
    measured = measurement_of("fit-response", found.output, is_sound(report))
    measured = replace(measured, period=fit.period, damping=fit.damping)
    return held_against_metadata(context, report, found.output, checks, measured)


def _test_with_input(context: Context, input: str, output: str, tolerances: Tolerances) -> SensorFit:
    return _report(context, _fit_of_input(context, output, input), tolerances)


@command(
    "fit-response",
    Letter("output", "The sensor's output", usually=0, among=output_and_input),
    Letter("input", "The coil's signal: a sweep, random or steps", None, usually=1, among=output_and_input),
    Flag("step", "There is no input: the output answers current steps or weight lifts", False, label="Current steps"),
    TOLERANCES,
    OUT,
    OVERWRITE,
    menu="Sensor > Period and Damping",
    example="fit-response A B",
    window="view",
    calibrates=True,
    targets=False,
    is_test=True,
    suits=for_fit_response,
    subcommand=Subcommand(
        "period and damping from a coil signal",
        "records",
        described=("output",),
        either_order=True,
        one_of=("input", "step"),
    ),
)
def fit_response(
    context: Context,
    *,
    output: str,
    input: str | None,
    step: bool,
    tolerances: Tolerances | None,
    out: Path | None,
    overwrite: bool,
) -> Report:
    """Free period and damping from the answer to a coil signal.

    The output is fitted as the input through `k·s/(s² + 2hω₀s + ω₀²)`, delayed, without starting values. The
    calibrations are found in a record of any length, and steps go before other signals. With `step=yes`, the steps are
    found in the output; `gain` is then the largest one's size and `delay` is 0. The two traces may come in
    either order. Period and damping are held against a response that is attached to the output.
    """
    if bool(input) == step or input == output:
        raise ParameterError(
            "input",
            f"give the coil's signal as another trace, or {switch('step')} if it was not recorded",
        )
    tolerances = tolerances or Tolerances()
    if not input:
        return context.export(_report(context, _fit_of_steps(context, output), tolerances), out, overwrite)
    test = partial(_test_with_input, tolerances=tolerances)
    report = in_either_order(context, input, output, test, lambda each: each.summary["misfit"])
    return context.export(report, out, overwrite)

"""fit-response."""

from pathlib import Path
from typing import Any

import numpy as np

from seisterm.calibration import response_fit
from seisterm.calibration.input_fit import fit_with_input
from seisterm.calibration.setup import require_unbroken
from seisterm.calibration.statistics import Estimate
from seisterm.calibration.step_fit import fit_steps
from seisterm.core.errors import ParameterError
from seisterm.core.text import brief, counted, some_of, with_uncertainty
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.dsp.shared_sections import shared_sections
from seisterm.language.parameters import OUT, OVERWRITE, Flag, Letter
from seisterm.language.registry import command
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve, Note
from seisterm.results.reports import Report
from seisterm.results.sensor_fit import SensorFit
from seisterm.runtime import memory
from seisterm.session.analysis_inputs import paired
from seisterm.session.context import Context

_UNCLEAN = 0.005


def _pages(fit: response_fit.Fit, output: Trace, coil: Trace | None) -> tuple[list[Page], dict[str, Floats]]:
    s, omega = 2j * np.pi * fit.frequencies, 2 * np.pi / fit.period.value
    model = fit.gain.value * s / (s * s + 2 * fit.damping.value * omega * s + omega**2)
    # Where the input has no energy, the ratio is only noise.
    strength = np.abs(fit.driving_transform * model)
    shown = strength > min(
        3 * np.median(np.abs(fit.observed_transform - fit.driving_transform * model)), np.median(strength)
    )
    frequencies, model, observed = (
        fit.frequencies[shown],
        model[shown],
        fit.observed_transform[shown] / fit.driving_transform[shown],
    )
    phases = (np.degrees(np.angle(each * np.sign(fit.gain.value))) for each in (observed, model))
    columns = {"frequency_hz": frequencies, "amplitude": np.abs(observed), "model_amplitude": np.abs(model)}
    columns |= dict(zip(("phase_deg", "model_phase_deg"), phases, strict=True))
    corner = Note(
        1 / fit.period.value, abs(fit.gain.value) / (2 * fit.damping.value * omega), f"{brief(fit.period.value)} s"
    )

    def chart(axis: Axis, name: str, notes: list[Note]) -> Chart:
        curves = [Curve("fit", frequencies, columns[f"model_{name}"]), Curve("data", frequencies, columns[name])]
        return Chart(FREQUENCY, axis, curves, notes)

    amplitude = chart(Axis("amplitude", log=True), "amplitude", [corner])
    pages = [Page("amplitude and phase", [amplitude, chart(Axis("phase", "°", limits=(-110, 110)), "phase_deg", [])])]
    if coil:
        cross = CrossSpectra.of([coil, output], shared_sections([coil, output], len(output.samples) // 8 * 2))
        columns["coherence"] = floats(np.interp(frequencies, cross.frequencies, cross.coherence()))
        pages.append(
            Page(
                "coherence",
                [
                    amplitude,
                    Chart(FREQUENCY, COHERENCE, [Curve("", frequencies, columns["coherence"])]),
                ],
            )
        )
    return pages, columns


def _facts(fit: response_fit.Fit, step: bool) -> list[str]:
    if step:
        timing = f"{counted(len(fit.times), 'step')} from {fit.times[0].value:.2f} s"
    else:
        timing = f"delay {with_uncertainty(*fit.times[0])} s"
    return [
        f"Period {with_uncertainty(*fit.period)} s   damping {with_uncertainty(*fit.damping)}   "
        f"misfit {brief(100 * fit.misfit, 2)}%",
        f"gain {with_uncertainty(*fit.gain)}, {timing}",
    ]


def _summary(fit: response_fit.Fit, step: bool) -> dict[str, Any]:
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


def _while_connected(context: Context, traces: dict[str, Trace], connected: slice) -> dict[str, Trace]:
    whole = next(iter(traces.values()))
    if connected.stop - connected.start == len(whole.samples):
        return traces
    parts = paired(context, {name: trace.part(connected) for name, trace in traces.items()})
    context.say(
        f"The coil is connected from {connected.start / whole.rate:.1f} to {connected.stop / whole.rate:.1f} s of "
        "the shared interval. Outside that the input idles at another level, and is left out"
    )
    return parts


def _fit_of_steps(context: Context, recorded: Trace) -> response_fit.Fit:
    fit, uncounted, unexplained = fit_steps(recorded.samples, recorded.rate)
    if unexplained > _UNCLEAN:
        context.warn(
            f"this is no clean oscillator: {unexplained:.1%} of its answer to the steps is unexplained, so the "
            "intervals are wider. Look at the residual for slow steps, ringing, or a signal that is too strong"
        )
    if uncounted:
        times = some_of([f"{time:.1f}" for time in uncounted], 6)
        context.say(f"Not counted as steps: {counted(len(uncounted), 'small disturbance')}, at {times} s")
    return fit


def _driven_seconds(fit: response_fit.Fit, recorded: Trace, coil: Trace | None) -> float:
    duration = len(recorded.samples) / recorded.rate
    if coil is None:
        return duration - fit.times[0].value
    departures = np.abs(floats(coil.samples) - coil.samples[0])
    return duration - int(np.argmax(departures > 0.1 * departures.max())) / coil.rate


@command(
    "fit-response",
    Letter("output", "The sensor's output", usually=0),
    Letter("input", "The coil's signal: a sweep, random or steps", None, usually=1),
    Flag("step", "There is no input: the output answers current steps or weight lifts", False, label="Current steps"),
    OUT,
    OVERWRITE,
    menu="Calibrate > Period and Damping",
    example="fit-response A B",
    window="view",
    targets=False,
)
def fit_response(
    context: Context, output: str, input: str | None, step: bool, out: Path | None, overwrite: bool
) -> Report:
    """Free period and damping from the answer to a coil signal.

    The output is fitted as the input through `k·s/(s² + 2hω₀s + ω₀²)`, delayed, without starting values, over the
    stretch in which the coil is connected. With `step=yes`, the steps are found in the output;
    `gain` is then the largest one's size and `delay` is 0.
    """
    if bool(input) == step or input == output:
        raise ParameterError("input", "give the coil's signal as another trace, or step=yes if it was not recorded")
    traces = paired(context, {name: context.windowed(context.workspace.find(name)) for name in (output, input) if name})
    recorded, coil = traces[output], traces.get(input or "")
    require_unbroken(recorded)
    memory.require(len(recorded.samples), "zoom to the calibration", bytes_each=120)
    if coil:
        fit, connected = fit_with_input(recorded.samples, coil.samples, recorded.rate)
        traces = _while_connected(context, traces, connected)
        recorded, coil = traces[output], traces[input or ""]
    else:
        fit = _fit_of_steps(context, recorded)
    if (answer := _driven_seconds(fit, recorded, coil)) < fit.period.value:
        context.warn(
            f"the record holds only {brief(answer, 3)} s of the sensor's answer, less than its period, "
            "so the intervals may be too narrow"
        )
    if fit.misfit > 0.1:
        context.warn(f"a misfit of {fit.misfit:.0%} is large: noise, or a sensor that is no plain mass and spring")
    method = [
        f"Least squares up to {brief(fit.highest, 3)} Hz; the ± are 95% intervals from the residual alone",
        f"The output is {recorded.id}",
    ]
    signals = [
        recorded.with_samples(recorded.samples, id="observed"),
        recorded.with_samples(fit.modelled, id="modelled"),
        recorded.with_samples(recorded.samples - fit.modelled, id="residual"),
    ]
    if coil:
        method.append(f"The input is {coil.id}")
        signals.append(coil)
    pages, columns = _pages(fit, recorded, coil)
    report = SensorFit(
        title="Period and damping",
        pages=pages,
        columns=columns,
        facts=_facts(fit, step),
        method=method,
        summary=_summary(fit, step),
        constants={"period": fit.period.value, "damping": fit.damping.value},
        signals=lambda: signals,
        sources=list(traces.values()),
    )
    return context.export(report, out, overwrite)

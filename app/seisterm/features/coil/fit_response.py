"""fit-response."""

from pathlib import Path
from typing import Any

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.text import brief, counted, with_uncertainty
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp.common_time import shared_sections
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.dsp.estimates import Estimate
from seisterm.features.coil.method import response_fit
from seisterm.features.coil.period_fitting import PeriodFit, fit_of_input, fit_of_steps
from seisterm.features.responses.sensor_fit import SensorFit
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Flag, Letter
from seisterm.language.registry import command
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve, Note
from seisterm.results.reports import Report
from seisterm.session.context import Context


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


def _method(found: PeriodFit) -> list[str]:
    method = [
        f"Least squares up to {brief(found.fit.highest, 3)} Hz; the ± are 95% intervals",
        *found.method,
        f"The output is {found.output.id}",
    ]
    if found.coil:
        method.append(f"The input is {found.coil.id}")
    return method


def _signals(found: PeriodFit) -> list[Trace]:
    recorded, modelled = found.output, found.fit.modelled
    signals = [
        recorded.with_samples(recorded.samples, id="observed"),
        recorded.with_samples(modelled, id="modelled"),
        recorded.with_samples(recorded.samples - modelled, id="residual"),
    ]
    return [*signals, found.coil] if found.coil else signals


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
    calibrates=True,
    targets=False,
    is_test=True,
    subcommand=Subcommand(
        "period and damping from a coil signal", "records", described=("output",), one_of=("input", "step")
    ),
)
def fit_response(
    context: Context, output: str, input: str | None, step: bool, out: Path | None, overwrite: bool
) -> Report:
    """Free period and damping from the answer to a coil signal.

    The output is fitted as the input through `k·s/(s² + 2hω₀s + ω₀²)`, delayed, without starting values. The
    calibrations are found in a record of any length, and steps go before other signals. With `step=yes`, the steps are
    found in the output; `gain` is then the largest one's size and `delay` is 0.
    """
    if bool(input) == step or input == output:
        raise ParameterError("input", "give the coil's signal as another trace, or step=yes if it was not recorded")
    found = fit_of_input(context, output, input) if input else fit_of_steps(context, output)
    fit = found.fit
    pages, columns = _pages(fit, found.output, found.coil)
    report = SensorFit(
        title="Period and damping",
        pages=pages,
        columns=columns,
        facts=_facts(fit, step),
        method=_method(found),
        summary={**_summary(fit, step), "stretches": found.stretches},
        constants={"period": fit.period.value, "damping": fit.damping.value},
        signals=lambda: _signals(found),
        sources=[found.output, found.coil] if found.coil else [found.output],
    )
    return context.export(report, out, overwrite)

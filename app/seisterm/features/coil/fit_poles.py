"""Declares `fit-poles`, which fits a response's poles and zeros to a random calibration, and words its result."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import USABLE_SHARE, Roots, Sensor
from seisterm.core.text import brief, excerpt, listed, with_uncertainty
from seisterm.core.trace import Floats, Trace
from seisterm.dsp.common_time import shared_sections
from seisterm.features.coil.method import pole_fit
from seisterm.features.coil.method.coil_moves import without_outer_jumps
from seisterm.features.coil.method.coil_ratio import FIRST_BIN, Band, CoilRecords, MeasuredRatio, Model
from seisterm.features.coil.method.pole_fit import FitOptions, FittedGroup, PoleCalibration, PoleFit
from seisterm.features.coil.method.root_groups import RootGroup, as_sensor, corner_of, groups_of, listing
from seisterm.features.coil.records import INPUT, OUTPUT, coil_model, coil_records
from seisterm.features.responses.sensor_fit import ResponseFit, sensor_to_save
from seisterm.features.spectra.inputs import checked_band, lowest_rate
from seisterm.features.spectra.joint_spectra import LEAVING_OUT, JointSpectra, SectionPlan, joint_spectra
from seisterm.features.spectra.section_choice import Choosing
from seisterm.io.metadata import saved_sensors
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Flag, Lettered, Numbers, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve
from seisterm.results.reports import Report, Table
from seisterm.runtime import atomic
from seisterm.session.context import Context

_MOST_FACTS = 3
_CYCLES = 16  # Of the band's lowest frequency, in a section, if the record allows.
_MOST_SAMPLES = 1 << 16  # In a section, unless the band or the sensor's period needs more.
_POOR_FIT = 0.03


def _columns(measured: MeasuredRatio, fit: PoleFit) -> dict[str, Floats]:
    """Return the ratio as measured, and as the response has it before and after the fit."""
    frequencies = measured.frequencies
    fitted = fit.after(frequencies)
    left = pole_fit.departures(measured, fit.after, measured.ratio)
    phase = np.unwrap(np.angle(fitted))
    before = fit.before(frequencies)
    return {
        "frequency_hz": frequencies,
        "amplitude": np.abs(fitted) * np.exp(left.real),
        "phase_deg": np.degrees(phase + left.imag),
        "model_amplitude": np.abs(fitted),
        "model_phase_deg": np.degrees(phase),
        "start_amplitude": np.abs(before),
        "start_phase_deg": np.degrees(phase + np.unwrap(np.angle(before / fitted))),
        "coherence": measured.in_rows(measured.cross.coherence()),
    }


def _pages(values: Mapping[str, Floats]) -> list[Page]:
    x = values["frequency_hz"]

    def chart(axis: Axis, name: str) -> Chart:
        curves = [Curve("fit", x, values[f"model_{name}"]), Curve("data", x, values[name])]
        return Chart(FREQUENCY, axis, [*curves, Curve("before", x, values[f"start_{name}"], "guide")])

    models = {"after": "model", "before": "start"}
    sizes = []
    phases = []
    for name, key in models.items():
        sizes.append(Curve(name, x, 100 * (values["amplitude"] / values[f"{key}_amplitude"] - 1)))
        phases.append(Curve(name, x, values["phase_deg"] - values[f"{key}_phase_deg"]))
    residuals = [Chart(FREQUENCY, Axis("size off", "%"), sizes), Chart(FREQUENCY, Axis("phase off", "°"), phases)]
    return [
        Page("fit", [chart(Axis("amplitude", log=True), "amplitude"), chart(Axis("phase", "°"), "phase_deg")]),
        Page("residual", residuals, is_reported=True),
        Page("coherence", [Chart(FREQUENCY, COHERENCE, [Curve("", x, values["coherence"])])]),
    ]


def _spelled(root: complex) -> str:
    if not root.imag:
        return brief(root.real, 6)
    return f"{brief(root.real, 6)}{'-' if root.imag < 0 else '+'}{brief(abs(root.imag), 6)}i"


def _fact(moved: FittedGroup, is_corner: bool) -> str:
    """Word a fitted group. The corner's period and damping are left out, since they have a line of their own."""
    group = moved.end
    name = ",".join(group.names)
    period = f"{brief(1 / group.frequency, 5)} s" if group.frequency < 0.5 else f"{brief(group.frequency)} Hz"
    if group.values[0].imag:
        root = group.values[0]
        error = moved.root_errors[0]
        parts = f"({with_uncertainty(root.real, error.real)}) ± ({with_uncertainty(abs(root.imag), error.imag)})i"
        return f"{name} = {parts}" if is_corner else f"{name} = {parts}   {period}, damping {group.damping:.4f}"
    pairs = zip(group.values, moved.root_errors, strict=True)
    parts = " and ".join(with_uncertainty(root.real, error.real) for root, error in pairs)
    return f"{name} = {parts}   {period}"


def _facts(fit: PoleFit) -> list[str]:
    corner = corner_of(fit.before.roots.poles)
    lines = [_fact(moved, moved.start == corner) for moved in fit.moved]
    if len(lines) > _MOST_FACTS:
        names = [name for moved in fit.moved for name in moved.end.names]
        lines = [f"Fitted: {', '.join(names)}"]
    if fit.corner:
        period, damping = fit.corner
        lines.insert(0, f"Period {with_uncertainty(*period)} s   damping {with_uncertainty(*damping)}")
    if fit.delay:
        lines.append(f"The output's delay is {with_uncertainty(1e3 * fit.delay.value, 1e3 * fit.delay.uncertainty)} ms")
    return lines


class _Root(NamedTuple):
    name: str
    before: complex
    after: complex
    error: complex | None  # None unless it was fitted.


def _roots(fit: PoleFit, kind: str) -> list[_Root]:
    """Return all the "poles" or all the "zeros", in the response's order."""
    errors = {name: error for each in fit.moved for name, error in zip(each.end.names, each.root_errors, strict=True)}
    pairs = zip(getattr(fit.before.roots, kind), getattr(fit.after.roots, kind), strict=True)
    roots = []
    for number, (old, new) in enumerate(pairs, 1):
        name = f"{kind[0]}{number}"
        roots.append(_Root(name, complex(old), complex(new), errors.get(name)))
    return roots


def _table(fit: PoleFit) -> Table:
    rows: list[Sequence[str]] = []
    for name, old, new, error in _roots(fit, "poles") + _roots(fit, "zeros"):
        real = imaginary = "-"
        if error is not None:
            real = with_uncertainty(new.real, error.real)
            imaginary = with_uncertainty(new.imag, error.imag) if new.imag else "0"
        rows.append((name, _spelled(old), real, imaginary, brief(abs(new) / (2 * np.pi))))
    return Table("", ("rad/s", "before", "fitted, real", "imaginary", "Hz"), rows)


def _summary(fit: PoleFit) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for kind in ("poles", "zeros"):
        roots = _roots(fit, kind)
        keys[kind] = [[root.after.real, root.after.imag] for root in roots]
        keys[f"{kind}_uncertainty"] = [None if error is None else [error.real, error.imag] for *_, error in roots]
        keys[f"{kind}_before"] = [[root.before.real, root.before.imag] for root in roots]
    period, damping = fit.corner or (None, None)
    for name, estimate in {"period": period, "damping": damping, "delay": fit.delay}.items():
        keys[name], keys[f"{name}_uncertainty"] = estimate or (None, None)
    keys["free"] = [name for moved in fit.moved for name in moved.end.names]
    keys["misfit"] = {"before": fit.misfit_before, "after": fit.misfit_after}
    return keys


class _RootNames(Parameter):
    def parse(self, text: str, scope: Scope) -> tuple[str, ...]:
        names = tuple(part.strip().lower() for part in text.split(","))
        if not all(re.fullmatch(r"[pz][1-9][0-9]?", name) for name in names):
            raise SeistermError(f"{self.name} names poles and zeros by their places, as in p3,z4, not {excerpt(text)}")
        return names

    def spell(self, value: tuple[str, ...]) -> str:
        return ",".join(value)

    def limits(self, targets: Lettered) -> str:
        return "such as p3,z4"


def _while_connected(context: Context, traces: dict[str, Trace]) -> dict[str, Trace]:
    """Cut off the monitor's jumps from and to its idle level, which never reach the coil and would spoil sections."""
    coil = next(iter(traces.values()))
    span = without_outer_jumps(coil.samples)
    if span.stop - span.start == len(coil.samples):
        return traces
    inner = coil.part(span)
    if not all(trace.has_samples_in(inner.start, inner.end) for trace in traces.values()):
        return traces
    parts = {name: trace.part(trace.span(inner.start, inner.end)) for name, trace in traces.items()}
    for part in parts.values():
        context.usage.narrow(part)
    return parts


def _starting_model(context: Context, traces: Mapping[str, Trace]) -> Model:
    (input_name, coil), (name, output) = traces.items()
    if not output.response:
        swapped = f"; {input_name} has one, so input and output may be swapped" if coil.response else ""
        raise ParameterError(
            "output", f"fit-poles starts from {name}'s response; attach it with `metadata PATH on={name}`{swapped}"
        )
    model = coil_model(context, name, output)
    if model is None:
        raise ParameterError("output", f"{name}'s response is not given by poles and zeros")
    return model


def _named_groups(start: Model, names: Sequence[str]) -> list[RootGroup]:
    groups = groups_of(start.roots)
    if unknown := [name for name in names if not any(name in group.names for group in groups)]:
        raise ParameterError("free", f"{listed(unknown, 'and')} cannot be freed; there are {listing(groups)}")
    return [group for group in groups if set(group.names) & set(names)]


def _plan(start: Model, band: Band | None, rate: float) -> SectionPlan:
    if band:
        shortest = max(FIRST_BIN / band[0], 12 / (band[1] - band[0]))
        return SectionPlan(
            max(2 * _CYCLES / band[0], 4 * shortest), shortest, band=band, highest=pole_fit.NEAR * band[1]
        )
    lowest = min((group.frequency for group in groups_of(start.roots)), default=rate)
    return SectionPlan(max(_MOST_SAMPLES / rate, _CYCLES / lowest), 64 / rate)


def _records(joint: JointSpectra) -> CoilRecords:
    coil, recorded = joint.sections.traces.values()
    length = min(grid.length for grid in joint.sections.grids.values())
    return CoilRecords(coil, recorded, shared_sections([coil, recorded], length), joint.sections.used)


def _warn_of(context: Context, found: PoleCalibration, options: FitOptions) -> None:
    fit = found.fit
    if fit.misfit_after > _POOR_FIT:
        advice = "narrow the band or free other poles and zeros"
        if options.delay is False:
            advice += ", or fit a delay with delay=yes"
        context.warn(f"a misfit of {fit.misfit_after:.1%} is large; look at the residual, and {advice}")
    if fit.delay and options.delay is None:
        context.say("A delay is fitted too, since it halves the misfit. It is no part of the poles and zeros")
    if found.held:
        context.say(f"Left as they were, since the record cannot place them: {listing(found.held)}")
    if vague := [name for each in fit.moved if each.errors.max() > pole_fit.VAGUE for name in each.end.names]:
        context.warn(
            f"the record hardly fixes {listed(vague, 'and')}, though the curve holds in the band; "
            "free fewer, or calibrate over a wider band"
        )


def _fitted_sensor(output: Trace, fitted: Roots) -> tuple[Sensor | None, str]:
    """Return the sensor with the attached response's generator constant, and any caution; or None, and why not."""
    response = output.response
    assert response and response.roots
    caution = ""
    roots = response.roots
    if response.output_unit != units.COUNTS:
        roots = roots._replace(microvolts=None)
    elif not roots.microvolts:
        roots = roots._replace(microvolts=1.0)
        caution = "the response does not tell sensor and digitizer apart, so the digitizer is taken as 1 µV/count"
    start = as_sensor(roots, 1)
    if start is None or response.input_unit != units.VELOCITY:
        return None, "only a velocity sensor can be saved, with two zeros at the origin; copy the values from the table"
    # Both are scaled at one frequency, in the pass band and clear of the digitizer's filters.
    frequency = roots.frequency or start.scaling_frequency
    roots = roots._replace(frequency=frequency)
    at = np.array([min(frequency, USABLE_SHARE / 4 * output.recorded_rate)])
    gain = response.at(at)[0] / replace(start, gain_frequency=frequency).shape(at)[0]
    size = math.copysign(abs(gain), response.sensitivity)
    return as_sensor(roots._replace(zeros=fitted.zeros, poles=fitted.poles), size), caution


def _report(joint: JointSpectra, found: PoleCalibration) -> ResponseFit:
    coil, recorded = joint.sections.traces.values()
    measured, fit, band, _ = found
    columns = _columns(measured, fit)
    sensor, caution = _fitted_sensor(recorded, fit.after.roots)
    headlines = _facts(fit)
    misfit = f"misfit {100 * fit.misfit_before:.3g}% before and {100 * fit.misfit_after:.2g}% after"
    bands = [f"from {brief(low, 3)} to {brief(high, 3)} Hz" for low, high in fit.bands]
    return ResponseFit(
        title="Poles and zeros",
        pages=[*_pages(columns), joint.level_page()],
        columns=columns,
        facts=[*headlines, f"{brief(band[0], 3)} to {brief(band[1], 3)} Hz, {misfit}", joint.fact],
        headline_count=len(headlines),
        method=[
            f"{recorded.id} over {coil.id}, by least squares on the logarithm of amplitude and phase",
            f"Each root is fitted within a decade of its frequency: {listed(bands, 'and')}",
            *joint.method,
            "The ± are 95% intervals, given that the poles and zeros which were not freed are right",
        ],
        summary={**_summary(fit), "band": list(band), **joint.summary},
        details=_table(fit),
        output=recorded,
        sensor=sensor and replace(sensor, label=f"fit to {recorded.id}"),
        caution=caution,
        sections=joint.sections,
        section_chart=joint.section_chart,
    )


def _save(context: Context, report: ResponseFit, out: Path | None, name: str | None, overwrite: bool) -> None:
    """Write the CSV file and the sensor of that name together, as far as they are asked for."""
    files = {out: atomic.encoded(report.as_csv())} if out else {}
    stored = saved_sensors.as_file(name, sensor_to_save(context, report), report.note) if name else {}
    atomic.write_together(files | stored, overwrite, *(path.parent for path in stored))
    if out:
        context.say(f"Saved {out}")
    if name:
        context.say(f"Saved the sensor {name}")


@command(
    "fit-poles",
    INPUT,
    OUTPUT,
    Numbers("band", "Such as 0.01,20; where the input is strong if left out", None, unit="Hz", above=0),
    _RootNames("free", "The poles and zeros to fit; those in or near the band if left out", None, positional=False),
    Flag(
        "delay",
        "Also fit a delay of the output; if left out, where one shows",
        None,
        label="Fit a delay",
        positional=False,
    ),
    *LEAVING_OUT,
    Parameter("save-sensor", "Save the result as a sensor of this name", None, positional=False),
    OUT,
    OVERWRITE,
    menu="Sensor > Poles and Zeros",
    example="fit-poles A B band=0.2,20",
    window="view",
    calibrates=True,
    targets=False,
    is_test=True,
    subcommand=Subcommand(
        "poles and zeros from a random coil signal",
        "records",
        described=("output",),
        switches={"no-delay": ("delay", "no")},
    ),
)
def fit_poles(
    context: Context,
    *,
    input: str,
    output: str,
    band: tuple[float, ...] | None,
    free: tuple[str, ...] | None,
    delay: bool | None,
    save_sensor: str | None,
    out: Path | None,
    overwrite: bool,
    **choosing: Unpack[Choosing],
) -> Report:
    """Fit poles and zeros to a random calibration through the coil.

    It starts from the response attached to the output, and moves the poles and zeros within an octave of the band, or
    those that `free` names. Each is fitted within a decade of its frequency. Coil current acts as acceleration. The
    gain stays that of the response, since the coil's constant is unknown. While the result is in view, `save-sensor`
    and `export-sensor` take the fitted response.
    """
    traces = _while_connected(context, coil_records(context, input, output))
    coil, recorded = traces.values()
    start = _starting_model(context, traces)
    rate = lowest_rate(traces)
    chosen = checked_band(band, traces) if band else None
    options = FitOptions(chosen, _named_groups(start, free) if free else None, delay)
    joint = joint_spectra(context, traces, _plan(start, chosen, rate)._replace(generated=input), choosing)
    if chosen and chosen[1] > USABLE_SHARE * rate and coil.rate != recorded.rate:
        context.warn(
            f"above {brief(USABLE_SHARE * rate)} Hz, the digitizer's filters for the two rates differ; "
            "end the band there"
        )
    with joint.explaining():
        found = pole_fit.calibrate(_records(joint), start, options)
    _warn_of(context, found, options)
    report = context.grounded(_report(joint, found))
    _save(context, report, out, save_sensor, overwrite)
    return report

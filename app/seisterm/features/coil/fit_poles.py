"""fit-poles."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import USABLE_SHARE, Roots, Sensor
from seisterm.core.text import brief, excerpt, listed
from seisterm.core.trace import Trace
from seisterm.dsp.common_time import shared_sections
from seisterm.features.coil import pole_report
from seisterm.features.coil.method import random_calibration
from seisterm.features.coil.method.coil_moves import without_outer_jumps
from seisterm.features.coil.method.coil_ratio import FIRST_BIN, Band, Calibration, Model
from seisterm.features.coil.method.random_calibration import NEAR, VAGUE, PoleCalibration, Wishes
from seisterm.features.coil.method.root_groups import RootGroup, as_sensor, groups_of, listing
from seisterm.features.coil.records import INPUT, OUTPUT, coil_model, coil_records
from seisterm.features.responses.sensor_fit import ResponseFit, sensor_to_save
from seisterm.features.spectra.joint_spectra import LEAVING_OUT, Joint, Plan, checked_band, joint_spectra, lowest_rate
from seisterm.io.metadata import saved_sensors
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Flag, Lettered, Numbers, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.results.reports import Report
from seisterm.runtime import atomic
from seisterm.session.context import Context

_CYCLES = 16  # Of the band's lowest frequency, in a section, if the record allows.
_MOST_SAMPLES = 1 << 16  # In a section, unless the band or the sensor's period needs more.
_POOR_FIT = 0.03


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
    """The monitor's jumps from and to its idle level never reach the coil, and would spoil the sections around them."""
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
    if (model := coil_model(context, name, output)) is None:
        raise ParameterError("output", f"{name}'s response is not given by poles and zeros")
    return model


def _named_groups(start: Model, names: Sequence[str]) -> list[RootGroup]:
    groups = groups_of(start.roots)
    if unknown := [name for name in names if not any(name in group.names for group in groups)]:
        raise ParameterError("free", f"{listed(unknown, 'and')} cannot be freed; there are {listing(groups)}")
    return [group for group in groups if set(group.names) & set(names)]


def _plan(start: Model, band: Band | None, rate: float) -> Plan:
    if band:
        shortest = max(FIRST_BIN / band[0], 12 / (band[1] - band[0]))
        return Plan(max(2 * _CYCLES / band[0], 4 * shortest), shortest, band=band, highest=NEAR * band[1])
    lowest = min((group.frequency for group in groups_of(start.roots)), default=rate)
    return Plan(max(_MOST_SAMPLES / rate, _CYCLES / lowest), 64 / rate)


def _records(coil: Trace, recorded: Trace, joint: Joint) -> Calibration:
    length = min(grid.length for grid in joint.sections.grids.values())
    return Calibration(coil, recorded, shared_sections([coil, recorded], length), joint.sections.used)


def _comment(context: Context, found: PoleCalibration, wishes: Wishes) -> None:
    fit = found.fit
    if fit.misfit_after > _POOR_FIT:
        advice = "narrow the band or free other poles and zeros"
        if wishes.delay is False:
            advice += ", or fit a delay with delay=yes"
        context.warn(f"a misfit of {fit.misfit_after:.1%} is large; look at the residual, and {advice}")
    if fit.delay and wishes.delay is None:
        context.say("A delay is fitted too, since it halves the misfit. It is no part of the poles and zeros")
    if found.held:
        context.say(f"Left as they were, since the record cannot place them: {listing(found.held)}")
    if vague := [name for each in fit.moved if each.errors.max() > VAGUE for name in each.end.names]:
        context.warn(
            f"the record hardly fixes {listed(vague, 'and')}, though the curve holds in the band; "
            "free fewer, or calibrate over a wider band"
        )


def _method(coil: Trace, recorded: Trace, joint: Joint, found: PoleCalibration) -> list[str]:
    bands = [f"from {brief(low, 3)} to {brief(high, 3)} Hz" for low, high in found.fit.bands]
    return [
        f"{recorded.id} over {coil.id}, by least squares on the logarithm of amplitude and phase",
        f"Each root is fitted within a decade of its frequency: {listed(bands, 'and')}",
        *joint.method,
        "The ± are 95% intervals, given that the poles and zeros which were not freed are right",
    ]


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
    menu="Calibrate > Poles and Zeros",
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
    **choosing: Any,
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
    wishes = Wishes(chosen, _named_groups(start, free) if free else None, delay)
    joint = joint_spectra(context, traces, _plan(start, chosen, rate)._replace(generated=input), choosing)
    if chosen and chosen[1] > USABLE_SHARE * rate and coil.rate != recorded.rate:
        context.warn(
            f"above {brief(USABLE_SHARE * rate)} Hz, the digitizer's filters for the two rates differ; "
            "end the band there"
        )
    with joint.explaining():
        found = random_calibration.calibrated(_records(coil, recorded, joint), start, wishes)
    _comment(context, found, wishes)
    measured, fit, chosen, _ = found
    columns = pole_report.columns(measured, fit)
    sensor, caution = fitted_sensor(recorded, fit.after.roots)
    fit_fact = f"{brief(chosen[0], 3)} to {brief(chosen[1], 3)} Hz, misfit {100 * fit.misfit_before:.3g}% before"
    misfits = {"before": fit.misfit_before, "after": fit.misfit_after}
    headlines = pole_report.facts(fit)
    report = ResponseFit(
        title="Poles and zeros",
        pages=[*pole_report.pages(columns), joint.level_page()],
        columns=columns,
        facts=[*headlines, f"{fit_fact} and {100 * fit.misfit_after:.2g}% after", joint.fact],
        headline_count=len(headlines),
        method=_method(coil, recorded, joint, found),
        summary={**pole_report.summary(fit), "misfit": misfits, "band": list(chosen), **joint.summary},
        details=pole_report.table(fit),
        output=recorded,
        sensor=sensor and replace(sensor, label=f"fit to {recorded.id}"),
        caution=caution,
        sections=joint.sections,
        section_chart=joint.section_chart,
    )
    report = context.grounded(report)
    files = {out: atomic.encoded(report.as_csv())} if out else {}
    stored = saved_sensors.as_file(save_sensor, sensor_to_save(context, report), report.note) if save_sensor else {}
    atomic.write_together(files | stored, overwrite, *(path.parent for path in stored))
    for name in filter(None, (out, save_sensor and f"the sensor {save_sensor}")):
        context.say(f"Saved {name}")
    return report


def fitted_sensor(output: Trace, fitted: Roots) -> tuple[Sensor | None, str]:
    """With the generator constant of the attached response; and what there is to say of it, or why there is none."""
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

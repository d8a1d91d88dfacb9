"""Declares `fit-poles`, which fits a response's poles and zeros to a random calibration."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Unpack

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import USABLE_SHARE
from seisterm.core.spelling import attaching_file, option
from seisterm.core.text import brief, excerpt, listed
from seisterm.core.trace import Trace
from seisterm.dsp.common_time import shared_sections
from seisterm.dsp.root_groups import RootGroup, groups_of, listing
from seisterm.features.coil.checks import root_checks, root_measurement
from seisterm.features.coil.method import pole_fit
from seisterm.features.coil.method.coil_moves import without_outer_jumps
from seisterm.features.coil.method.coil_ratio import FIRST_BIN, Band, CoilRecords, Model
from seisterm.features.coil.method.pole_fit import FitOptions, PoleCalibration
from seisterm.features.coil.pairing import input_and_known_output
from seisterm.features.coil.pole_report import POOR_FIT, pole_report
from seisterm.features.coil.records import coil_model, coil_records, in_either_order
from seisterm.features.coil.suitability import for_fit_poles
from seisterm.features.responses.nominal import TOLERANCES, Tolerances, held_against_metadata, is_sound
from seisterm.features.responses.saving import fitted_calibration, save_calibration
from seisterm.features.responses.sensor_fit import ResponseFit
from seisterm.features.spectra.inputs import checked_band, lowest_rate
from seisterm.features.spectra.joint_spectra import LEAVING_OUT, JointSpectra, SectionPlan, joint_spectra
from seisterm.features.spectra.section_choice import Choosing
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Flag, Letter, Lettered, Numbers, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.results.reports import Report
from seisterm.runtime import atomic
from seisterm.session.context import Context

_CYCLES = 16  # Of the band's lowest frequency, in a section, if the record allows.
_MOST_SAMPLES = 1 << 16  # In a section, unless the band or the sensor's period needs more.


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
            "output", f"fit-poles starts from {name}'s response; attach it with {attaching_file()}{swapped}"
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
    if fit.misfit_after > POOR_FIT:
        advice = "narrow the band or free other poles and zeros"
        if options.delay is False:
            advice += f", or fit a delay with {option('delay', 'yes')}"
        context.warn(f"the misfit is large, at {fit.misfit_after:.1%}; look at the residual, and {advice}")
    if fit.delay and options.delay is None:
        context.say("A delay is fitted too, since it halves the misfit. It is no part of the poles and zeros")
    if found.held:
        context.say(f"Left as they were, since the record cannot place them: {listing(found.held)}")
    if vague := [name for each in fit.moved if each.errors.max() > pole_fit.VAGUE for name in each.end.names]:
        context.warn(
            f"the record hardly fixes {listed(vague, 'and')}, though the curve holds in the band; "
            "free fewer, or calibrate over a wider band"
        )


def _test(
    context: Context,
    input: str,
    output: str,
    *,
    band: tuple[float, ...] | None,
    free: tuple[str, ...] | None,
    delay: bool | None,
    tolerances: Tolerances,
    choosing: Choosing,
) -> ResponseFit:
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
    report = pole_report(joint, found)
    checks = root_checks([recorded, coil], found.fit, tolerances)
    measured = root_measurement(recorded, found.fit, is_sound(report))
    return held_against_metadata(context, report, recorded, checks, measured)


def _save(context: Context, report: ResponseFit, out: Path | None, name: str | None, overwrite: bool) -> None:
    """Write the CSV file and the sensor of that name together, as far as they are asked for."""
    files = {out: atomic.encoded(report.as_csv())} if out else {}
    if name:
        save_calibration(context, name, fitted_calibration(context, report), files, overwrite)
    else:
        atomic.write_together(files, overwrite)
    if out:
        context.say(f"Saved {out}")


@command(
    "fit-poles",
    Letter("input", "The coil's signal", usually=0, among=input_and_known_output),
    Letter("output", "The sensor's output", usually=1, among=input_and_known_output),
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
    TOLERANCES,
    Parameter("save-sensor", "Save the result as a sensor of this name", None, positional=False),
    OUT,
    OVERWRITE,
    menu="Sensor > Poles and Zeros",
    example="fit-poles A B band=0.2,20",
    window="view",
    calibrates=True,
    targets=False,
    is_test=True,
    suits=for_fit_poles,
    subcommand=Subcommand(
        "poles and zeros from a random coil signal",
        "records",
        described=("output",),
        either_order=True,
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
    tolerances: Tolerances | None,
    save_sensor: str | None,
    out: Path | None,
    overwrite: bool,
    **choosing: Unpack[Choosing],
) -> Report:
    """Fit poles and zeros to a random calibration through the coil.

    It starts from the response attached to the output, and moves the poles and zeros within an octave of the band, or
    those that `free` names. Each is fitted within a decade of its frequency. Coil current acts as acceleration. The
    gain stays that of the response, since the coil's constant is unknown. While the result is in view, `save-sensor`
    and `export-sensor` take the fitted response. The two traces may come in either order.
    """
    test = partial(_test, band=band, free=free, delay=delay, tolerances=tolerances or Tolerances(), choosing=choosing)
    report = context.grounded(in_either_order(context, input, output, test, lambda fit: fit.summary["misfit"]["after"]))
    _save(context, report, out, save_sensor, overwrite)
    return report

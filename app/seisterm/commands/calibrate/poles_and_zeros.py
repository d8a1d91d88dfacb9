"""fit-poles."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.calibration import pole_fit
from seisterm.calibration.pole_fit import Measured, Model
from seisterm.calibration.root_groups import RootGroup, groups_of
from seisterm.calibration.setup import CalibrationError
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import USABLE_SHARE
from seisterm.core.text import brief, excerpt, listed
from seisterm.core.trace import Trace
from seisterm.io.metadata import saved_sensors
from seisterm.language.parameters import OUT, OVERWRITE, Flag, Lettered, Numbers, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.results import pole_report
from seisterm.results.reports import Report
from seisterm.results.sensor_fit import ResponseFit
from seisterm.runtime import atomic
from seisterm.session.coil_records import INPUT, OUTPUT, coil_model, coil_records
from seisterm.session.context import Context
from seisterm.session.fitted_sensor import fitted_sensor, sensor_to_save
from seisterm.session.joint_spectra import LEAVING_OUT, Joint, Plan, checked_band, joint_spectra, lowest_rate

_NEAR = 2.0  # A factor on the band's ends.
_FIRST_BIN = 2  # The detrend takes a part of the one below.
_CYCLES = 16  # Of the band's lowest frequency, in a section, if the record allows.
_MOST_SAMPLES = 1 << 16  # In a section, unless the band needs more.
_POOR_FIT = 0.03
_NO_FIT = 0.2
_VAGUE = 0.2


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


def _listing(groups: Sequence[RootGroup]) -> str:
    ordered = sorted(groups, key=lambda group: group.omega)
    return "; ".join(f"{','.join(group.names)} at {brief(group.frequency, 3)} Hz" for group in ordered)


def _freed(start: Model, names: Sequence[str] | None, band: tuple[float, float]) -> list[RootGroup]:
    groups = groups_of(start.roots)
    if unknown := [name for name in names or () if not any(name in group.names for group in groups)]:
        raise ParameterError("free", f"{listed(unknown, 'and')} cannot be freed; there are {_listing(groups)}")
    if names:
        return [group for group in groups if set(group.names) & set(names)]
    if near := [group for group in groups if band[0] / _NEAR <= group.frequency <= band[1] * _NEAR]:
        return near
    raise ParameterError(
        "band", f"no pole or zero lies in or near the band; choose another, or name some with free=: {_listing(groups)}"
    )


def _coherent_band(joint: Joint, rate: float) -> tuple[float, float]:
    """From the lowest to the highest octave that is coherent, as far as a digitizer leaves the signal alone."""
    cross = joint.used.within(_FIRST_BIN * joint.used.frequencies[0], USABLE_SHARE * rate)
    firsts = np.unique(np.floor(3 * np.log2(cross.frequencies)), return_index=True)[1]
    edges = np.append(firsts, len(cross.frequencies))
    good = np.flatnonzero(np.add.reduceat(cross.coherence(), firsts) / np.diff(edges) >= pole_fit.COHERENT)
    ends = [edges[good[0]], edges[good[-1] + 1] - 1] if len(good) > 1 else [0, -1]
    low, high = cross.frequencies[ends].tolist()
    return low, high


def _require_order(measured: Measured, start: Model) -> None:
    ratio = measured.ratio
    own, inverse = (pole_fit.misfit_of(measured, pole_fit.levelled(measured, start, r), r) for r in (ratio, 1 / ratio))
    if own > _NO_FIT and inverse < own / 2:
        raise CalibrationError(
            "input and output seem swapped: the input over the output has the shape of the response. "
            "Give the input first"
        )


def _judge(context: Context, fit: pole_fit.PoleFit) -> None:
    misfit = fit.misfit_after
    advice = "narrow the band or free other poles and zeros" + ", or fit a delay with delay=yes" * (fit.delay is None)
    if misfit > _NO_FIT:
        raise CalibrationError(
            f"no values of these poles and zeros fit the record (misfit {misfit:.0%}); check that the response is "
            f"this sensor's and that input and output are not swapped, or {advice}"
        )
    if misfit > _POOR_FIT:
        context.warn(f"a misfit of {misfit:.1%} is large; look at the residual, and {advice}")
    if vague := [name for each in fit.moved if each.errors.max() > _VAGUE for name in each.end.names]:
        context.warn(f"the record hardly fixes {listed(vague, 'and')}; the curve holds in the band, but those may not")


def _warn_of_delay(context: Context, measured: Measured, fit: pole_fit.PoleFit) -> None:
    """Poles above the band can stand in for much of a delay, and are then wrong."""
    with suppress(CalibrationError):
        other = pole_fit.fitted(measured, fit.before, [moved.start for moved in fit.moved], with_delay=True)
        less = other.misfit_after
        if less < fit.misfit_after / 2:
            context.warn(
                f"with a delay of {brief(1e3 * other.after.delay, 2)} ms the misfit would be {100 * less:.2g}%; "
                "if the two channels are not timed alike, use delay=yes"
            )


@command(
    "fit-poles",
    INPUT,
    OUTPUT,
    Numbers("band", "Such as 0.01,20; all that is coherent if left out", None, unit="Hz", above=0),
    _RootNames("free", "The poles and zeros to fit; those in or near the band if left out", None, positional=False),
    Flag("delay", "Also fit a delay of the output", False, label="Fit a delay", positional=False),
    *LEAVING_OUT,
    Parameter("save-sensor", "Save the result as a sensor of this name", None, positional=False),
    OUT,
    OVERWRITE,
    menu="Calibrate > Poles and Zeros",
    example="fit-poles A B band=0.2,20",
    window="view",
    targets=False,
)
def fit_poles(
    context: Context,
    *,
    input: str,
    output: str,
    band: tuple[float, ...] | None,
    free: tuple[str, ...] | None,
    delay: bool,
    save_sensor: str | None,
    out: Path | None,
    overwrite: bool,
    **choosing: Any,
) -> Report:
    """Fit poles and zeros to a random calibration through the coil.

    It starts from the response attached to the output, and moves the poles and zeros within an octave of the band, or
    those that `free` names. Coil current acts as acceleration. The gain stays that of the response, since the coil's
    constant is unknown. While the result is in view, `save-sensor` and `export-sensor` take the fitted response.
    """
    traces = coil_records(context, input, output)
    coil, recorded = traces.values()
    start = _starting_model(context, traces)
    rate = lowest_rate(traces)
    chosen = checked_band(band, traces) if band else None
    plan = Plan(_MOST_SAMPLES / rate, 64 / rate)
    if chosen:
        shortest = max(_FIRST_BIN / chosen[0], 12 / (chosen[1] - chosen[0]))
        plan = Plan(max(2 * _CYCLES / chosen[0], 4 * shortest), shortest, band=chosen, highest=_NEAR * chosen[1])
    joint = joint_spectra(context, traces, plan._replace(generated=input), choosing)
    chosen = chosen or _coherent_band(joint, rate)
    if chosen[1] > USABLE_SHARE * rate and coil.rate != recorded.rate:
        context.warn(f"above {brief(USABLE_SHARE * rate)} Hz, the digitizer's filters for the two rates differ")
    with joint.explaining():
        measured = Measured.of(joint.used, chosen)
    _require_order(measured, start)
    fit = pole_fit.fitted(measured, start, _freed(start, free, chosen), delay)
    _judge(context, fit)
    if not delay:
        _warn_of_delay(context, measured, fit)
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
        method=[
            f"{recorded.id} over {coil.id}, by least squares on the logarithm of amplitude and phase",
            *joint.method,
            "The ± are 95% intervals, given that the poles and zeros which were not freed are right",
        ],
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

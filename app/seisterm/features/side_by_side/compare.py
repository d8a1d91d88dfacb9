"""Declares `compare`, which finds a sensor's generator constant against a known sensor beside it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Unpack

import numpy as np

from seisterm.core import units
from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.installations import require_one_response
from seisterm.core.response import Complexes, Sensor
from seisterm.core.spelling import option
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.dsp.estimates import Estimate
from seisterm.features.corrections import correction_for
from seisterm.features.responses.sensor_fit import SensorFit
from seisterm.features.side_by_side.method import comparison
from seisterm.features.side_by_side.method.comparison import Comparison, modelled_signals
from seisterm.features.side_by_side.suitability import for_compare, reference_and_unknown
from seisterm.features.spectra.inputs import checked_band, lag_words, lowest_rate, named_traces
from seisterm.features.spectra.joint_spectra import LEAVING_OUT, JointSpectra, SectionPlan, joint_spectra
from seisterm.features.spectra.method.disturbances import change_in
from seisterm.features.spectra.section_choice import Choosing
from seisterm.features.step_table.step_parameters import DAMPING, NOMINAL, PERIOD
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Letter, Number, Numbers
from seisterm.language.registry import command
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve
from seisterm.results.reports import Report, Verdict
from seisterm.session.context import Context

_NOTABLE_CHANGE = 0.02  # As a share of G.
_LATE = 0.5  # Seconds.
_ROOMY_SECTION = 1024  # Samples.
_LONGEST_SECTION = 200.0  # Seconds.
_INTERVAL = "The ± is a 95% interval, without the reference's own error"


class _Digitizers(NamedTuple):
    unknown: float | None  # In µV/count, as the user gave it.
    reference: float | None


def _volts_per_unit(trace: Trace, microvolts: float | None) -> float | None:
    if trace.unit == units.VOLTS:
        return 1.0
    return microvolts * 1e-6 if microvolts else None


def _digitizer_ratio(reference: Trace, unknown: Trace, microvolts: _Digitizers) -> float:
    """Return the unknown's volts for each unit over the reference's. If neither is known, they count as alike."""
    above = _volts_per_unit(unknown, microvolts.unknown)
    below = _volts_per_unit(reference, microvolts.reference)
    if above and below:
        return above / below
    if above or below or unknown.unit != reference.unit:
        raise ParameterError(
            "microvolts", "for different digitizers or units, give both microvolts and reference-microvolts"
        )
    return 1.0


def _unknown_response(
    context: Context, traces: Mapping[str, Trace], cross: CrossSpectra, gain: float | None, microvolts: _Digitizers
) -> tuple[Complexes, str]:
    """Return the unknown's response to velocity at each frequency, and the unit of its output."""
    (name, known), (_, other) = traces.items()
    ratio = comparison.power_ratio(cross)
    if gain is not None:
        if known.response:
            context.note(f"gain= is used, and not the response that is attached to {name}")
        return ratio * (gain * _digitizer_ratio(known, other, microvolts)), units.VOLTS
    if not known.response:
        raise ParameterError("gain", f"compare needs the reference's gain in V/(m/s), or a response attached to {name}")
    if microvolts.reference:
        raise ParameterError("reference-microvolts", f"{name}'s response already holds its digitizer")
    transfer = ratio * correction_for(context, name, known, True, units.VELOCITY).transfer(cross.frequencies)
    if microvolts.unknown and other.unit == units.COUNTS:
        transfer *= microvolts.unknown * 1e-6
        return transfer, units.VOLTS
    return transfer, other.unit


def _judge(context: Context, reference: str, unknown: str, found: Comparison, is_band_given: bool) -> Verdict:
    """Return the verdict, and warn of all that is wrong."""
    is_uneven = is_band_given and (found.slope > comparison.FLAT or found.phase_error > 20)
    if found.polarity < 0:
        context.warn(f"{unknown} is reversed against {reference}: its polarity, wiring or orientation is the other way")
    if abs(found.delay) > _LATE:
        context.warn(f"{unknown}'s record runs {lag_words(found.delay)} {reference}'s; check their clocks")
    if is_uneven:
        context.warn(
            f"the two responses differ in shape by {found.slope:.0%} and {found.phase_error:.0f}° in the band; "
            "choose a flatter one, or give period and damping"
        )
    if found.polarity < 0:
        return Verdict("polarity reversed", "fail")
    return Verdict("ratio not flat", "warn") if is_uneven else Verdict("polarity normal", "ok")


def _facts(found: Comparison, unit: str, deviation: float | None) -> list[str]:
    headline = f"G = {Estimate(found.gain, found.uncertainty).words()} {unit}"
    if deviation is not None:
        headline += f"   {deviation:+.1f}% from nominal"
    band = f"{brief(found.band[0], 3)} to {brief(found.band[1], 3)} Hz"
    return [headline, f"{band}, coherence {found.coherence:.3f}, delay {brief(1000 * found.delay, 2)} ms"]


def _pages(columns: Mapping[str, Floats], found: Comparison, unit: str) -> list[Page]:
    def chart(axis: Axis, column: str, *guides: Curve) -> Chart:
        return Chart(FREQUENCY, axis, [Curve("", columns["frequency_hz"], columns[column]), *guides])

    level = Curve("G in the band", np.array(found.band), np.full(2, found.gain), "guide")
    amplitude = chart(Axis("gain", unit, limits=(0, 1.6 * found.gain)), "gain", level)
    return [
        Page("gain and coherence", [amplitude, chart(COHERENCE, "coherence")]),
        Page("gain and phase", [amplitude, chart(Axis("phase", "°", limits=(-180, 180)), "phase_deg")]),
    ]


def _steady_gains(joint: JointSpectra, ratio: Floats, found: Comparison) -> Floats:
    """Return G in each section, from the frequencies that gave the result. Refuse a G that steps during the record."""
    weights = comparison.weights_of(joint.used.coherence()[found.used]) / joint.used.power(0)[found.used]
    known, other = spectra.power(joint.every.transforms[:, :, found.used]) * weights
    gains = floats(found.gain * np.sqrt((other / ratio[found.used] ** 2).sum(axis=1) / known.sum(axis=1)))
    if change := change_in(gains[joint.sections.used], _NOTABLE_CHANGE * found.gain):
        raise CalibrationError(
            f"G changes from {brief(change.before)} to {brief(change.after)} at about "
            f"{joint.time_of_used(change.place)}; a gain was switched or a sensor turned, so choose one side with "
            f"{option('from')} or {option('to')}"
        )
    return gains


def _report(
    joint: JointSpectra, transfer: Complexes, found: Comparison, output: str, nominal: float | None
) -> SensorFit:
    known, other = joint.sections.traces.values()
    ratio = np.abs(comparison.power_ratio(joint.used))
    gains = _steady_gains(joint, ratio, found)
    unit = f"{output}/(m/s)"
    deviation = 100 * (found.gain / nominal - 1) if nominal else None
    columns = {
        "frequency_hz": joint.used.frequencies,
        "gain": np.abs(transfer),
        "phase_deg": np.degrees(np.angle(transfer * found.polarity)),
        "coherence": joint.used.coherence(),
    }
    scale = found.polarity * float(np.median(ratio[found.used]))
    return SensorFit(
        title="Side by side",
        pages=[*_pages(columns, found, unit), joint.scatter_page((Axis("G", unit), gains, found.gain))],
        columns=columns,
        facts=[*_facts(found, unit, deviation), joint.fact],
        method=[f"{other.id} against {known.id}", *joint.method, _INTERVAL],
        summary={
            "generator_constant": found.gain,
            "uncertainty": found.uncertainty,
            "polarity": found.polarity,
            "delay": found.delay,
            "coherence": found.coherence,
            "band": found.band,
            "unit": unit,
            "deviation_percent": deviation,
            **joint.summary,
        },
        signals=partial(modelled_signals, other, [(known, scale)], found.band, found.delay),
        sections=joint.sections,
        section_chart=joint.section_chart,
        sources=[known, other],
    )


@command(
    "compare",
    Letter("reference", "The sensor that is known", usually=0, among=reference_and_unknown),
    Letter("unknown", "The one beside it", usually=1, among=reference_and_unknown),
    Number(
        "gain",
        "The reference's generator constant, if it has no response attached",
        None,
        label="Reference's G",
        unit="V/(m/s)",
        above=0,
    ),
    Numbers("band", "Such as 0.1,1; the flattest coherent one if left out", None, unit="Hz", above=0),
    replace(PERIOD, help="The unknown's free period, to take out its roll-off"),
    replace(DAMPING, help="The unknown's damping"),
    Number("microvolts", "The unknown's digitizer, if the two differ", None, unit="µV/count", above=0),
    Number("reference-microvolts", "The reference's digitizer", None, unit="µV/count", above=0),
    NOMINAL,
    *LEAVING_OUT,
    OUT,
    OVERWRITE,
    menu="Sensor > Side by Side",
    example="compare A B 1500",
    window="view",
    calibrates=True,
    targets=False,
    is_test=True,
    suits=for_compare,
    subcommand=Subcommand("generator constant against a sensor beside it", "records", described=("reference",)),
)
def compare(
    context: Context,
    *,
    reference: str,
    unknown: str,
    gain: float | None,
    band: tuple[float, ...] | None,
    period: float | None,
    damping: float | None,
    microvolts: float | None,
    reference_microvolts: float | None,
    nominal: float | None,
    out: Path | None,
    overwrite: bool,
    **choosing: Unpack[Choosing],
) -> Report:
    """Generator constant and polarity against a known sensor beside it.

    The ratio of the two spectra is averaged where their coherence is 0.9 or more. With `period` and `damping`, the
    unknown sensor's roll-off is taken out first. A positive delay means that the unknown lags. The two may differ in
    rate, start and gaps, and sections in which one of them was disturbed are left out.
    """
    if reference == unknown:
        raise ParameterError("unknown", "compare needs two different traces")
    if (period is None) != (damping is None):
        raise ParameterError("damping", "give the unknown sensor's period and damping together, or neither")
    traces = named_traces(context, {"reference": reference, "unknown": unknown})
    for name, trace in traces.items():
        require_one_response(name, trace)
    chosen_band = checked_band(band, traces) if band else None
    seconds = max(_LONGEST_SECTION, _ROOMY_SECTION / lowest_rate(traces))
    joint = joint_spectra(context, traces, SectionPlan(seconds, band=chosen_band), choosing)
    cross = joint.used

    transfer, output = _unknown_response(context, traces, cross, gain, _Digitizers(microvolts, reference_microvolts))
    if nominal and output != units.VOLTS:
        raise ParameterError("microvolts", f"nominal is in V/(m/s), but {unknown} is in {output}; give microvolts")
    context.expect_one_direction(traces)
    if period and damping:
        transfer /= Sensor(period, damping, 1).response.at(cross.frequencies)
    with joint.explaining():
        found = comparison.compare(cross.frequencies, transfer, cross.coherence(), chosen_band)

    report = _report(joint, transfer, found, output, nominal)
    verdict = _judge(context, reference, unknown, found, bool(band))
    constants = {"period": period, "damping": damping, "microvolts": microvolts}
    if output == units.VOLTS:
        constants["gain"] = found.gain
    report = replace(report, verdict=verdict, constants={name: value for name, value in constants.items() if value})
    return context.export(report, out, overwrite)

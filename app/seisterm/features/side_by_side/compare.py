"""compare."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.core import units
from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.installations import require_one_response
from seisterm.core.response import Sensor
from seisterm.core.text import brief, with_uncertainty
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra
from seisterm.features.corrections import correction_for
from seisterm.features.responses.sensor_fit import SensorFit
from seisterm.features.side_by_side.method import comparison
from seisterm.features.side_by_side.method.modelled_signals import modelled_signals
from seisterm.features.spectra.joint_spectra import (
    LEAVING_OUT,
    Joint,
    Plan,
    checked_band,
    joint_spectra,
    lag_words,
    lowest_rate,
    named_traces,
)
from seisterm.features.spectra.method.disturbances import change_in
from seisterm.features.step_table.step_parameters import DAMPING, NOMINAL, PERIOD
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Letter, Number, Numbers
from seisterm.language.registry import command
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve
from seisterm.results.reports import Report
from seisterm.session.context import Context

_NOTABLE_CHANGE = 0.02
_LATE = 0.5  # Seconds.
_ROOMY_SECTION = 1024  # Samples.
_LONGEST_SECTION = 200.0  # Seconds.


def _volts_per_unit(trace: Trace, microvolts: float | None) -> float | None:
    if trace.unit == units.VOLTS:
        return 1.0
    return microvolts and microvolts * 1e-6


def _digitizer_ratio(reference: Trace, unknown: Trace, own: float | None, theirs: float | None) -> float:
    """The unknown's volts for each unit over the reference's. Where neither is told, the two are alike."""
    above = _volts_per_unit(unknown, own)
    below = _volts_per_unit(reference, theirs)
    if above and below:
        return above / below
    if above or below or unknown.unit != reference.unit:
        raise ParameterError(
            "microvolts", "for different digitizers or units, give both microvolts and reference-microvolts"
        )
    return 1.0


def _facts(found: comparison.Comparison, unit: str, deviation: float | None) -> list[str]:
    headline = f"G = {with_uncertainty(found.gain, found.uncertainty)} {unit}"
    headline += f"   polarity {'normal' if found.polarity > 0 else 'REVERSED'}"
    if deviation is not None:
        headline += f"   {deviation:+.2f}% from nominal"
    band = f"{brief(found.band[0], 3)} to {brief(found.band[1], 3)} Hz"
    return [headline, f"{band}, coherence {found.coherence:.3f}, delay {brief(1000 * found.delay, 3)} ms"]


def _pages(columns: Mapping[str, Floats], found: comparison.Comparison, unit: str) -> list[Page]:
    def chart(axis: Axis, column: str, *guides: Curve) -> Chart:
        return Chart(FREQUENCY, axis, [Curve("", columns["frequency_hz"], columns[column]), *guides])

    level = Curve("G in the band", np.array(found.band), np.full(2, found.gain), "guide")
    amplitude = chart(Axis("gain", unit, limits=(0, 1.6 * found.gain)), "gain", level)
    return [
        Page("gain and coherence", [amplitude, chart(COHERENCE, "coherence")]),
        Page("gain and phase", [amplitude, chart(Axis("phase", "°", limits=(-180, 180)), "phase_deg")]),
    ]


def _by_section(joint: Joint, ratio: Floats, found: comparison.Comparison) -> Floats:
    """G in each section, from the frequencies that gave the result."""
    weights = comparison.weights_of(joint.used.coherence()[found.used]) / joint.used.power(0)[found.used]
    known, other = spectra.power(joint.every.transforms[:, :, found.used]) * weights
    return floats(found.gain * np.sqrt((other / ratio[found.used] ** 2).sum(axis=1) / known.sum(axis=1)))


def _require_steady(joint: Joint, gains: Floats, found: comparison.Comparison) -> None:
    if change := change_in(gains[joint.sections.used], _NOTABLE_CHANGE * found.gain):
        raise CalibrationError(
            f"G changes from {brief(change.before)} to {brief(change.after)} at about "
            f"{joint.time_of_used(change.place)}; a gain was switched or a sensor turned, so choose one side with "
            "from= or to="
        )


@command(
    "compare",
    Letter("reference", "The sensor that is known", usually=0),
    Letter("unknown", "The one beside it", usually=1),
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
    menu="Calibrate > Side by Side",
    example="compare A B 1500",
    window="view",
    calibrates=True,
    targets=False,
    is_test=True,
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
    **choosing: Any,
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
    known, other = traces.values()
    chosen_band = checked_band(band, traces) if band else None
    seconds = max(_LONGEST_SECTION, _ROOMY_SECTION / lowest_rate(traces))
    joint = joint_spectra(context, traces, Plan(seconds, band=chosen_band), choosing)
    frequencies = joint.used.frequencies
    coherence = joint.used.coherence()
    ratio = comparison.power_ratio(joint.used)

    output = units.VOLTS
    if gain is not None:
        if known.response:
            context.note(f"gain= is used, and not the response that is attached to {reference}")
        transfer = ratio * (gain * _digitizer_ratio(known, other, microvolts, reference_microvolts))
    elif known.response:
        if reference_microvolts:
            raise ParameterError("reference-microvolts", f"{reference}'s response already holds its digitizer")
        transfer = ratio * correction_for(context, reference, known, True, units.VELOCITY).transfer(frequencies)
        if microvolts and other.unit == units.COUNTS:
            transfer *= microvolts * 1e-6
        else:
            output = other.unit
    else:
        raise ParameterError(
            "gain", f"compare needs the reference's gain in V/(m/s), or a response attached to {reference}"
        )
    if nominal and output != units.VOLTS:
        raise ParameterError("microvolts", f"nominal is in V/(m/s), but {unknown} is in {output}; give microvolts")
    context.expect_one_direction(traces)
    if period and damping:
        transfer /= Sensor(period, damping, 1).response.at(frequencies)

    with joint.explaining():
        found = comparison.compare(frequencies, transfer, coherence, chosen_band)
    gains = _by_section(joint, np.abs(ratio), found)
    _require_steady(joint, gains, found)
    if found.polarity < 0:
        context.warn(f"{unknown} is reversed against {reference}: its polarity, wiring or orientation is the other way")
    if abs(found.delay) > _LATE:
        context.warn(f"{unknown}'s record runs {lag_words(found.delay)} {reference}'s; check their clocks")
    if band and (found.slope > comparison.FLAT or found.phase_error > 20):
        context.warn(
            f"the two responses differ in shape by {found.slope:.0%} and {found.phase_error:.0f}° in the band; "
            "choose a flatter one, or give period and damping"
        )

    unit = f"{output}/(m/s)"
    deviation = 100 * (found.gain / nominal - 1) if nominal else None
    columns = {
        "frequency_hz": frequencies,
        "gain": np.abs(transfer),
        "phase_deg": np.degrees(np.angle(transfer * found.polarity)),
        "coherence": coherence,
    }
    constants = {"period": period, "damping": damping, "microvolts": microvolts}
    if output == units.VOLTS:
        constants["gain"] = found.gain
    scale = found.polarity * float(np.median(np.abs(ratio[found.used])))
    report = SensorFit(
        title="Side by side",
        pages=[*_pages(columns, found, unit), joint.scatter_page((Axis("G", unit), gains, found.gain))],
        columns=columns,
        facts=[*_facts(found, unit, deviation), joint.fact],
        method=[
            f"{other.id} against {known.id}",
            *joint.method,
            "The ± is a 95% interval, without the reference's own error",
        ],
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
        constants={name: value for name, value in constants.items() if value},
        signals=partial(modelled_signals, other, [(known, scale)], found.band, found.delay),
        sections=joint.sections,
        section_chart=joint.section_chart,
        sources=[known, other],
    )
    return context.export(report, out, overwrite)

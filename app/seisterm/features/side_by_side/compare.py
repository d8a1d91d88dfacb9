"""Declares `compare`, which holds a sensor, or one of its components, against a known sensor beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Unpack

import numpy as np

from seisterm.core import units
from seisterm.core.errors import ParameterError
from seisterm.core.installations import require_one_response
from seisterm.core.names import about
from seisterm.core.text import brief
from seisterm.core.trace import Floats
from seisterm.dsp.estimates import Estimate
from seisterm.features.responses.changes import changes_told
from seisterm.features.responses.nominal import TOLERANCES, Tolerances, check_of, metadata_fact, worst_verdict
from seisterm.features.responses.sensor_fit import SensorFit
from seisterm.features.side_by_side import pair_checks
from seisterm.features.side_by_side.component_report import INTERVAL, band_words, components_report, gain_summary
from seisterm.features.side_by_side.components import (
    Comparing,
    Component,
    along_one_axis,
    compared_components,
    require_one_sensor,
)
from seisterm.features.side_by_side.gain_scales import Given
from seisterm.features.side_by_side.method import comparison
from seisterm.features.side_by_side.method.comparison import Comparison, modelled_signals
from seisterm.features.side_by_side.sensor_pairs import SensorPair
from seisterm.features.side_by_side.suitability import for_compare, reference_and_unknown
from seisterm.features.spectra.inputs import checked_band, lag_words, lowest_rate, named_traces
from seisterm.features.spectra.joint_spectra import LEAVING_OUT, SectionPlan, joint_spectra
from seisterm.features.spectra.section_choice import Choosing
from seisterm.features.step_table.step_parameters import DAMPING, NOMINAL, PERIOD
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Components, Lettered, Number, Numbers
from seisterm.language.registry import command
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve
from seisterm.results.checks import Check
from seisterm.results.reports import Report, Verdict
from seisterm.session.context import Context

_LATE = 0.5  # Seconds.
_ROOMY_SECTION = 1024  # Samples.
_LONGEST_SECTION = 200.0  # Seconds.


def _warn_of(context: Context, component: Component) -> None:
    name, fit = component.name, component.fit
    for check in component.checks:
        if check.quantity == "polarity" and check.is_off:
            if fit and not component.azimuth:
                cause = "the polarity, wiring or orientation of one is the other way"
                context.warn(f"{name} is reversed against {fit.reference}: {cause}")
            else:
                context.warn(about(check.ids[0], f"{check.remark}; check the wiring and names of both sensors"))
    if component.refusal:
        context.warn(f"{name} is not judged: {component.refusal}")
    if fit and abs(fit.found.delay) > _LATE:
        context.warn(f"{name}'s record runs {lag_words(fit.found.delay)} {fit.reference}'s; check their clocks")
    if fit and fit.is_uneven:
        context.warn(
            f"the two responses differ in shape by {fit.found.slope:.0%} and {fit.found.phase_error:.0f}° in the band; "
            "choose a flatter one, or give period and damping"
        )


def _clock_checks(components: Sequence[Component], traces: Lettered) -> list[Check]:
    """Return one check if the unknown's record is late or early by more than any sensor's own delay, or else none."""
    fits = [each.fit for each in components if each.fit and abs(each.fit.found.delay) > _LATE]
    if not fits:
        return []
    delay, both = fits[0].found.delay, [traces[fits[0].unknown], traces[fits[0].reference]]
    check = check_of("pair", "clock", both, Estimate(delay, 0), "s")
    remark = f"its record runs {lag_words(delay)} that of {both[1].id}"
    return [replace(check, uncertainty=None, nominal=0, difference=f"{delay:+.1f} s", verdict="warn", remark=remark)]


def _judged(context: Context, report: SensorFit, components: Sequence[Component], traces: Lettered) -> SensorFit:
    """Return the report with the components' checks, measurements and verdict, and warn of all that is wrong."""
    checks = [check for each in components for check in each.checks] + _clock_checks(components, traces)
    for component in components:
        _warn_of(context, component)
    pair_checks.warn_of(context, checks)
    polarities = [check for check in checks if check.quantity == "polarity"]
    own = Verdict("polarity normal", "ok")
    if any(each.fit and each.fit.is_uneven for each in components):
        own = Verdict("ratio not flat", "warn")
    elif any(each.refusal for each in components) or any(c.verdict == "not judged" and c.difference for c in checks):
        own = Verdict("not all judged", "warn")
    elif not any(check.verdict == "ok" for check in polarities):
        own = Verdict("coherent and steady", "ok")
    measurements = [each.measurement for each in components if each.measurement]
    measurements = list(filter(pair_checks.has_values, measurements))
    return replace(
        report,
        checks=checks,
        measurements=measurements,
        facts=[*report.facts, *changes_told(context, traces.values(), measurements)],
        verdict=worst_verdict(own, [*polarities, *checks]),
    )


def _pages(columns: Mapping[str, Floats], found: Comparison, unit: str) -> list[Page]:
    def chart(axis: Axis, column: str, *guides: Curve) -> Chart:
        return Chart(FREQUENCY, axis, [Curve("", columns["frequency_hz"], columns[column]), *guides])

    level = Curve("G in the band", np.array(found.band), np.full(2, found.gain), "guide")
    amplitude = chart(Axis("gain", unit, limits=(0, 1.6 * found.gain)), "gain", level)
    return [
        Page("gain and coherence", [amplitude, chart(COHERENCE, "coherence")]),
        Page("gain and phase", [amplitude, chart(Axis("phase", "°", limits=(-180, 180)), "phase_deg")]),
    ]


def _one_trace_report(comparing: Comparing, component: Component) -> SensorFit:
    joint, given, fit = comparing.joint, comparing.given, component.fit
    assert fit
    known, other = comparing.traces.values()
    found, unit = fit.found, fit.scale.unit
    summary = gain_summary(fit, found.polarity * fit.scale.sign, given.nominal)
    headline = f"{'G =' if fit.scale.is_absolute else 'Ratio'} {fit.gain.words()} {unit}"
    if given.nominal:
        headline += f"   {summary['deviation_percent']:+.1f}% from nominal"
    facts = [
        headline,
        metadata_fact([check for check in component.checks if check.quantity != "polarity"]),
        f"{band_words(found.band)}, coherence {found.coherence:.3f}, delay {brief(1000 * found.delay, 2)} ms",
        joint.fact,
    ]
    columns = {
        "frequency_hz": joint.used.frequencies,
        "gain": np.abs(fit.transfer),
        "phase_deg": np.degrees(np.angle(fit.transfer * found.polarity)),
        "coherence": fit.coherence,
    }
    recorded = comparison.power_ratio(joint.used)[found.used]
    in_step = recorded * np.exp(2j * np.pi * joint.used.frequencies[found.used] * found.delay)
    scale = float(np.copysign(np.median(np.abs(recorded)), np.median(in_step.real)))
    constants = {"period": given.period, "damping": given.damping, "microvolts": given.microvolts}
    if fit.scale.is_absolute and (fit.scale.output, fit.scale.motion) == (units.VOLTS, units.VELOCITY):
        constants["gain"] = found.gain
    return SensorFit(
        title="Side by side",
        pages=[*_pages(columns, found, unit), joint.scatter_page((Axis("G", unit), fit.gains, found.gain))],
        columns=columns,
        facts=list(filter(None, facts)),
        method=[f"{other.id} against {known.id}", *joint.method, INTERVAL],
        summary=summary | joint.summary,
        constants={name: value for name, value in constants.items() if value},
        signals=partial(modelled_signals, other, [(known, scale)], found.band, found.delay),
        sections=joint.sections,
        section_chart=joint.section_chart,
        sources=[known, other],
    )


def _moving(context: Context, parameter: str, sensor: Lettered) -> list[str]:
    """Return the letters of a whole sensor's components that are not constant, or all if none moves."""
    require_one_sensor(parameter, sensor)
    dead = [name for name, trace in sensor.items() if trace.samples.min() == trace.samples.max()]
    if len(dead) == len(sensor):
        return dead
    context.warn(*(f"{name} is constant, and is left out; check that it was connected" for name in dead))
    return [name for name in sensor if name not in dead]


@command(
    "compare",
    Components("reference", "The sensor that is known, or one component", usually=0, among=reference_and_unknown),
    Components("unknown", "The one beside it", usually=1, among=reference_and_unknown),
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
    TOLERANCES,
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
    subcommand=Subcommand("gain, polarity and azimuth against a sensor beside it", "two sensors"),
)
def compare(
    context: Context,
    *,
    reference: tuple[str, ...],
    unknown: tuple[str, ...],
    gain: float | None,
    band: tuple[float, ...] | None,
    period: float | None,
    damping: float | None,
    microvolts: float | None,
    reference_microvolts: float | None,
    nominal: float | None,
    tolerances: Tolerances | None,
    out: Path | None,
    overwrite: bool,
    **choosing: Unpack[Choosing],
) -> Report:
    """Generator constant, polarity and azimuth against a known sensor beside it.

    Each sensor is one trace, or its components, as in `compare A-C D-F`. Each horizontal is then held against the
    reference's motion along its own axis. The ratio of the spectra is averaged where their coherence is 0.9 or more,
    and held against the attached metadata. Without a response or `gain`, it stays a ratio of counts. With `period` and
    `damping`, the unknown sensor's roll-off is taken out first. A positive delay means that the unknown lags. The two
    may differ in rate, start and gaps, and sections in which one of them was disturbed are left out.
    """
    if set(reference) & set(unknown):
        raise ParameterError("unknown", "compare needs two different traces, or two sensors without one in common")
    if (period is None) != (damping is None):
        raise ParameterError("damping", "give the unknown sensor's period and damping together, or neither")
    is_whole = len(reference) + len(unknown) > 2
    letters = [*reference, *unknown]
    if is_whole:
        named = SensorPair(
            *({name: context.windowed(context.workspace.find(name)) for name in each} for each in (reference, unknown))
        )
        letters = [*_moving(context, "reference", named.reference), *_moving(context, "unknown", named.unknown)]
    traces = named_traces(context, {name: name for name in letters})
    for name, trace in traces.items():
        require_one_response(name, trace)
    chosen_band = checked_band(band, traces) if band else None
    seconds = max(_LONGEST_SECTION, _ROOMY_SECTION / lowest_rate(traces))
    joint = joint_spectra(context, traces, SectionPlan(seconds, band=chosen_band), choosing)
    given = Given(gain, chosen_band, period, damping, microvolts, reference_microvolts, nominal)
    comparing = Comparing(context, joint, given, tolerances or Tolerances())

    if is_whole:
        sensors = SensorPair(*({name: traces[name] for name in each if name in traces} for each in named))
        components = compared_components(comparing, sensors, named.unknown)
        report = components_report(comparing, sensors, components)
    else:
        components = [along_one_axis(comparing, *letters)]
        report = _one_trace_report(comparing, *components)
    return context.export(_judged(context, report, components, traces), out, overwrite)

"""Declares `orient`, which finds a horizontal sensor's azimuth from a reference pair beside it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from seisterm.core.components import orientation_words
from seisterm.core.errors import SeistermError
from seisterm.core.names import about
from seisterm.core.spelling import typed
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.dsp.estimates import Estimate
from seisterm.features.responses.nominal import TOLERANCES, Tolerances, measurement_of, metadata_fact, worst_verdict
from seisterm.features.responses.sensor_fit import SensorFit
from seisterm.features.side_by_side import pair_checks, reference_pair
from seisterm.features.side_by_side.component_report import degrees_words
from seisterm.features.side_by_side.horizontal_fit import Bearings, require_steady
from seisterm.features.side_by_side.method import azimuth
from seisterm.features.side_by_side.method.azimuth import Orientation
from seisterm.features.side_by_side.method.comparison import modelled_signals
from seisterm.features.side_by_side.sensor_pairs import is_level
from seisterm.features.side_by_side.suitability import for_orient, pair_and_unknowns
from seisterm.features.spectra.inputs import checked_band, lag_words, named_traces
from seisterm.features.spectra.joint_spectra import LEAVING_OUT, JointSpectra, SectionPlan, joint_spectra
from seisterm.features.spectra.section_choice import Choosing
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Choice, Letter, Numbers
from seisterm.language.registry import command
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve, Note
from seisterm.results.reports import Report, Verdict
from seisterm.session.context import Context

_CYCLES = 64  # Of the band's lowest frequency, in a section.
_FEWEST_BINS = 8  # In the band.
_SHOWN_AROUND = 4  # A factor on the band's top.
_STEEP = 0.3  # The power of frequency beyond which two responses count as unlike.
_LATE = 0.5  # Seconds.


def _require_horizontal(traces: Mapping[str, Trace]) -> None:
    for name, trace in traces.items():
        if not is_level(trace):
            raise SeistermError(
                f"{name} has {orientation_words(trace)}; orient needs horizontals, so use {typed('set dip=0')}"
            )


def _plan(low: float, high: float) -> SectionPlan:
    shortest = max(_FEWEST_BINS / (high - low), 4 / low)
    seconds = max(_CYCLES / low, 2 * shortest)
    return SectionPlan(seconds, shortest, in_a_run=16, band=(low, high), highest=_SHOWN_AROUND * high)


def _warn_of(context: Context, name: str, found: Orientation) -> None:
    if found.azimuth.uncertainty > pair_checks.VAGUE:
        context.warn(f"{name}'s azimuth is vague; record for longer, or choose a band with more coherence")
    if abs(found.gain.slope) > _STEEP:
        context.note(
            f"{name}'s response differs from the reference's in the band, as f^{found.gain.slope:.1f}, so which way "
            "it points along its axis is inferred from that slope"
        )
    elif abs(found.gain.delay) > _LATE:
        context.warn(
            f"{name}'s record runs {lag_words(found.gain.delay)} the reference's; check its clock and response"
        )


class _Fit(NamedTuple):
    """Holds the fit of one unknown to the pair."""

    found: Orientation
    in_band: CrossSpectra  # Of the sections in use.
    azimuths: Floats  # Of each section.
    coherence: Floats  # At each frequency.


def _fit_unknowns(context: Context, joint: JointSpectra, square: Floats, band: tuple[float, float]) -> dict[str, _Fit]:
    """Fit each unknown to the pair, which the weights in `square` set at a right angle."""
    traces = joint.sections.traces
    north, east, *unknowns = traces
    corrected = joint.every.divided(reference_pair.to_velocity(context, traces, joint.every.frequencies))
    fits = {}
    for row, name in enumerate(unknowns, 2):
        weights = np.zeros((3, len(traces)))
        weights[:2, :2] = square
        weights[2, row] = 1
        cross = corrected.mixed(weights)
        every = cross.within(*band)
        used = every.only(joint.sections.used)
        with joint.explaining():
            azimuth.require_two_directions(used, f"{north} and {east}")
            found = azimuth.fit_azimuth(used)
            azimuths = azimuth.by_section(every, used, found.azimuth.value)
            require_steady(joint, name, azimuths)
            azimuth.require_sound(found, name)
        fits[name] = _Fit(found, used, azimuths, _coherence(cross.only(joint.sections.used), found))
        _warn_of(context, name, found)
    return fits


def _verdict(found: Mapping[str, Orientation], traces: Mapping[str, Trace]) -> Verdict:
    if len(found) == 2 and not reference_pair.lie_right_way_round(traces, found):
        return Verdict("wrong way round", "fail")
    if len(found) == 2 and reference_pair.is_skewed(found):
        return Verdict("not at right angles", "warn")
    if any(each.azimuth.uncertainty > pair_checks.VAGUE for each in found.values()):
        return Verdict("only roughly known", "warn")
    return Verdict("clear and steady", "ok")


def _findings(found: Mapping[str, Orientation], name: str, north: Trace) -> tuple[list[str], dict[str, Any]]:
    """Return a fact for each unknown, and the keys for JSON. `name` is the letter of `north`."""
    unknown, *others = found
    summary = _summary(found[unknown], north, "")
    facts = [f"{unknown} points {degrees_words(found[unknown].azimuth)} clockwise from {name}"]
    if north.azimuth is not None:
        facts[0] += f", true {round(summary['true_azimuth'], 1) % 360:.1f}°"
    for second in others:
        turn, uncertainty = reference_pair.turn_between(found)
        way = "clockwise" if turn > 0 else "counterclockwise"
        facts.append(
            f"{second} points {degrees_words(found[second].azimuth)}, which is "
            f"{degrees_words(Estimate(abs(turn), uncertainty))} {way} from {unknown}"
        )
        summary |= _summary(found[second], north, "second_")
        summary |= {"orthogonality": abs(turn), "orthogonality_uncertainty": uncertainty, "clockwise": turn > 0}
    return facts, summary


def _summary(found: Orientation, north: Trace, prefix: str) -> dict[str, Any]:
    return {
        f"{prefix}azimuth": found.azimuth.value,
        f"{prefix}true_azimuth": None if north.azimuth is None else (found.azimuth.value + north.azimuth) % 360,
        f"{prefix}uncertainty": found.azimuth.uncertainty,
        f"{prefix}coherence": found.coherence,
        f"{prefix}gain": found.gain.size,
        f"{prefix}delay": found.gain.delay,
    }


def _pages(joint: JointSpectra, fits: Mapping[str, _Fit], band: tuple[float, float]) -> list[Page]:
    """Return the azimuth against time, the correlation with the ground's motion each way, and the coherence."""
    trials = np.arange(0.0, 360.5, 0.5)
    by_section = []
    correlations = []
    notes = []
    coherences = []
    for name, fit in fits.items():
        value = fit.found.azimuth.value
        by_section.append((Axis(f"azimuth of {name}", "°"), fit.azimuths, value))
        correlations.append(Curve(name, trials, azimuth.correlations(fit.in_band.matrix, value, trials)))
        notes.append(Note(value, math.sqrt(fit.found.coherence), f"{value:.1f}°"))
        coherences.append(Curve(name, joint.every.frequencies, fit.coherence))
    coherences.append(Curve("needed in the band", floats(band), np.full(2, azimuth.COHERENT), "guide"))
    return [
        joint.scatter_page(*by_section),
        Page("fit", [Chart(Axis("azimuth", "°"), Axis("correlation", limits=(-1.05, 1.3)), correlations, notes)]),
        Page("coherence", [Chart(FREQUENCY, COHERENCE, coherences)]),
    ]


def _coherence(cross: CrossSpectra, found: Orientation) -> Floats:
    power, shared = azimuth.along(cross.matrix, found.azimuth.value)
    return floats(spectra.power(shared[0]) / power[0] / cross.power(2))


def _signals(traces: list[Trace], square: Floats, cross: CrossSpectra, found: Orientation) -> list[Trace]:
    """Return the first unknown as observed, modelled and residual. `cross` has it and the pair, uncorrected."""
    radians = math.radians(found.azimuth.value)
    weights = floats([math.cos(radians), math.sin(radians)]) @ square
    along = cross.mixed(floats([[*weights, 0], [0, 0, 1]]))
    turned = along.matrix[0, 1] * np.exp(2j * np.pi * cross.frequencies * found.gain.delay)
    factors = weights * turned.real.sum() / along.power(0).sum()
    band = float(cross.frequencies[0]), float(cross.frequencies[-1])
    return modelled_signals(traces[2], list(zip(traces[:2], factors, strict=True)), band, found.gain.delay)


def _report(
    joint: JointSpectra,
    fits: Mapping[str, _Fit],
    found: Mapping[str, Orientation],
    square: Floats,
    band: tuple[float, float],
) -> SensorFit:
    """Return the report. `found` has the fits' results, with intervals that allow for the pair's gains."""
    traces = joint.sections.traces
    north, east, unknown, *others = traces
    facts, summary = _findings(found, north, traces[north])
    coherence = min(each.coherence for each in found.values())
    facts += [f"{brief(band[0], 3)} to {brief(band[1], 3)} Hz, coherence {coherence:.3f}", joint.fact]
    columns = {"frequency_hz": joint.every.frequencies, "coherence": fits[unknown].coherence}
    if others:
        columns["second_coherence"] = fits[others[0]].coherence
    recorded = joint.used.within(*band).mixed(np.eye(3, len(traces)))
    return SensorFit(
        title="Azimuth",
        pages=_pages(joint, fits, band),
        columns=columns,
        facts=facts,
        headline_count=len(found),
        method=[
            f"{traces[unknown].id} against {traces[north].id} and {traces[east].id}, by least squares",
            *joint.method,
            "The ± is a 95% interval, with 1% between the pair's gains, but no error in the reference's own azimuth",
        ],
        summary={**summary, "band": list(band), **joint.summary},
        signals=partial(_signals, list(traces.values()), square, recorded, found[unknown]),
        sections=joint.sections,
        section_chart=joint.section_chart,
    )


def _held(
    context: Context,
    report: SensorFit,
    traces: Mapping[str, Trace],
    found: Mapping[str, Orientation],
    tolerances: Tolerances,
) -> SensorFit:
    """Return the report with its checks against the metadata, and with the true azimuths as measurements."""
    north, east, *_ = traces
    pair = {north: traces[north], east: traces[east]}
    if (origin := traces[north].azimuth) is not None and traces[east].azimuth is None:
        pair[east] = replace(traces[east], azimuth=origin + reference_pair.usual_angle(*pair.values()))
    bearings = Bearings.of(pair, {name: traces[name] for name in found})
    directions = {
        name: each.azimuth._replace(value=each.azimuth.value + bearings.reference[north])
        for name, each in found.items()
    }
    by_name, wiring = pair_checks.direction_checks(directions, bearings, traces, tolerances)
    checks = [check for each in by_name.values() for check in each]
    pair_checks.warn_of(context, checks)
    if len(found) == 1 and checks[0].is_off:
        context.warn(about(checks[0].ids[0], f"{checks[0].remark}; check the wiring of both sensors"))
    is_sound = not wiring.is_in_reference and not (len(found) == 2 and reference_pair.is_skewed(found))
    measurements = []
    for name, partner in bearings.partners.items() if bearings.are_true else ():
        measurement = measurement_of("orient", traces[name], is_sound, traces[partner].id)
        measurements.append(pair_checks.with_azimuth(measurement, directions[name], traces[name]))
    facts = list(report.facts)
    if fact := metadata_fact([check for check in checks if check.quantity == "azimuth"]):
        facts.insert(report.headline_count, fact)
    verdict = worst_verdict(_verdict(found, traces), checks)
    return replace(report, facts=facts, checks=checks, measurements=measurements, verdict=verdict)


@command(
    "orient",
    Letter("north", "The reference's first horizontal", usually=0, among=pair_and_unknowns),
    Letter("east", "Its second, 90° clockwise from the first", usually=1, among=pair_and_unknowns),
    Letter("unknown", "The horizontal whose azimuth is wanted", usually=2, among=pair_and_unknowns),
    Letter("second", "That sensor's other horizontal", None, usually=3, among=pair_and_unknowns),
    Numbers("band", "Two frequencies, between which the microseism is strong", azimuth.MICROSEISM, unit="Hz", above=0),
    Choice(
        "trust",
        "To take the pair as sound, whatever the records suggest",
        None,
        choices=("reference",),
        positional=False,
    ),
    TOLERANCES,
    *LEAVING_OUT,
    OUT,
    OVERWRITE,
    menu="Sensor > Azimuth",
    example="orient B C A",
    window="view",
    calibrates=True,
    targets=False,
    is_test=True,
    suits=for_orient,
    subcommand=Subcommand("azimuth against a reference pair", "records"),
)
def orient(
    context: Context,
    *,
    north: str,
    east: str,
    unknown: str,
    second: str | None,
    band: tuple[float, ...],
    trust: str | None,
    tolerances: Tolerances | None,
    out: Path | None,
    overwrite: bool,
    **choosing: Unpack[Choosing],
) -> Report:
    """The azimuth of a horizontal sensor, from a reference pair beside it.

    The unknown is fitted as `g·(N·cos θ + E·sin θ)` by least squares in the band, with a gain g of its own at each
    frequency. θ is clockwise from the direction of `north`. Attached responses are taken out first; without them, a
    reference pair whose levels differ in all bands is refused. With a coherence under 0.8 there is no result.
    """
    traces = named_traces(context, {"north": north, "east": east, "unknown": unknown, "second": second})
    band = checked_band(band, traces)
    if not trust:
        reference_pair.require_pair_first(context, traces)
    square = reference_pair.to_right_angle(context, {name: traces[name] for name in (north, east)})
    _require_horizontal(traces)
    joint = joint_spectra(context, traces, _plan(*band), choosing)

    fits = _fit_unknowns(context, joint, square, band)
    found = {name: fit.found for name, fit in fits.items()}
    if second:
        reference_pair.check_handedness(context, traces, found, bool(trust))
    unequal = None if trust else reference_pair.found_imbalance(traces, joint.used, band[0])
    found = reference_pair.with_gain_doubt(context, north, east, found, square, unequal)
    report = _held(context, _report(joint, fits, found, square, band), traces, found, tolerances or Tolerances())
    return context.export(report, out, overwrite)

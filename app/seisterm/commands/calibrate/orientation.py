"""orient."""

import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.calibration import azimuth
from seisterm.calibration.azimuth import Orientation
from seisterm.calibration.disturbances import change_in
from seisterm.calibration.modelled_signals import modelled_signals
from seisterm.calibration.setup import CalibrationError
from seisterm.core.components import orientation_words
from seisterm.core.errors import SeistermError
from seisterm.core.text import brief, with_uncertainty
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.language.parameters import OUT, OVERWRITE, Letter, Lettered, Numbers
from seisterm.language.registry import command
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve, Note
from seisterm.results.reports import Report
from seisterm.results.sensor_fit import SensorFit
from seisterm.session.context import Context
from seisterm.session.joint_spectra import (
    LEAVING_OUT,
    Joint,
    Plan,
    checked_band,
    joint_spectra,
    lag_words,
    named_traces,
)
from seisterm.session.reference_pair import SQUARE, to_right_angle, to_velocity, warn_of_pair

_CYCLES = 64  # Of the band's lowest frequency, in a section.
_FEWEST_BINS = 8
_SHOWN_AROUND = 4  # A factor on the band's ends.
_TURNED = 2.0  # Degrees.
_VAGUE = 2.0
_LEVEL = 5.0
_STEEP = 0.3
_LATE = 0.5  # Seconds.


class _Component(Letter):
    """A form starts with all of four traces, and otherwise with the last three."""

    def suggested(self, targets: Lettered) -> str | None:
        letters = list(targets) if len(targets) == 4 else list(targets)[-3:]
        return dict(enumerate(letters)).get(self.usually or 0)


def _require_steady(joint: Joint, name: str, azimuths: Floats) -> None:
    if change := change_in(azimuths[joint.sections.used], _TURNED):
        raise CalibrationError(
            f"{name} or the reference was turned by {abs(change.after - change.before):.0f}° at about "
            f"{joint.time_of_used(change.place)}; choose one side with from= or to="
        )


def _warn_of(context: Context, name: str, found: Orientation) -> None:
    if found.azimuth.uncertainty > _VAGUE:
        context.warn(f"{name}'s azimuth is vague; record for longer, or choose a band with more coherence")
    if abs(found.gain.slope) > _STEEP:
        context.warn(
            f"{name}'s response differs from the reference's in the band, as f^{found.gain.slope:.1f}, so which way "
            "it points along its axis is inferred from that slope; attach both responses to be sure"
        )
    elif abs(found.gain.delay) > _LATE:
        context.warn(
            f"{name}'s record runs {lag_words(found.gain.delay)} the reference's; check its clock and response"
        )


def _right_angle(context: Context, found: Mapping[str, Orientation]) -> tuple[str, dict[str, Any]]:
    """The fact and the keys on the angle between two unknowns."""
    (first_name, first), (second_name, second) = found.items()
    turn = float(azimuth.turn(first.azimuth.value, second.azimuth.value))
    # Their errors may well be opposed.
    uncertainty = first.azimuth.uncertainty + second.azimuth.uncertainty
    way = "clockwise" if turn > 0 else "COUNTERCLOCKWISE"
    if turn < 0:
        context.warn(
            f"{second_name} lies counterclockwise from {first_name}: one of the four components is reversed, "
            "or a pair is swapped. If that is in the reference, both azimuths are mirrored"
        )
    if abs(abs(turn) - 90) > SQUARE + uncertainty:
        context.warn(
            f"{first_name} and {second_name} seem {abs(turn):.1f}° apart, and not 90°; "
            "unequal gains in the reference pair look the same"
        )
    fact = (
        f"{second_name}: {with_uncertainty(*second.azimuth)}°, which is "
        f"{with_uncertainty(abs(turn), uncertainty)}° {way} from {first_name}"
    )
    return fact, {"orthogonality": abs(turn), "orthogonality_uncertainty": uncertainty, "clockwise": turn > 0}


def _summary(found: Orientation, north: Trace, prefix: str) -> dict[str, Any]:
    return {
        f"{prefix}azimuth": found.azimuth.value,
        f"{prefix}true_azimuth": None if north.azimuth is None else (found.azimuth.value + north.azimuth) % 360,
        f"{prefix}uncertainty": found.azimuth.uncertainty,
        f"{prefix}coherence": found.coherence,
        f"{prefix}gain": found.gain.size,
        f"{prefix}delay": found.gain.delay,
    }


def _fit_page(spectra_of: Mapping[str, CrossSpectra], found: Mapping[str, Orientation]) -> Page:
    """The correlation with the ground's motion in every direction."""
    trials = np.arange(0.0, 360.5, 0.5)
    curves = []
    notes = []
    for name, each in found.items():
        curves.append(Curve(name, trials, azimuth.correlations(spectra_of[name].matrix, each.azimuth.value, trials)))
        notes.append(Note(each.azimuth.value, math.sqrt(each.coherence), f"{each.azimuth.value:.1f}°"))
    return Page("fit", [Chart(Axis("azimuth", "°"), Axis("correlation", limits=(-1.05, 1.3)), curves, notes)])


def _coherence(cross: CrossSpectra, found: Orientation) -> Floats:
    power, shared = azimuth.along(cross.matrix, found.azimuth.value)
    return floats(spectra.power(shared[0]) / power[0] / cross.power(2))


def _signals(traces: list[Trace], square: Floats, cross: CrossSpectra, found: Orientation) -> list[Trace]:
    """`cross` is of the first three traces as they were recorded, in the band."""
    radians = math.radians(found.azimuth.value)
    weights = floats([math.cos(radians), math.sin(radians)]) @ square
    along = cross.mixed(floats([[*weights, 0], [0, 0, 1]]))
    turned = along.matrix[0, 1] * np.exp(2j * np.pi * cross.frequencies * found.gain.delay)
    factors = weights * turned.real.sum() / along.power(0).sum()
    band = float(cross.frequencies[0]), float(cross.frequencies[-1])
    return modelled_signals(traces[2], list(zip(traces[:2], factors, strict=True)), band, found.gain.delay)


@command(
    "orient",
    _Component("north", "The reference's first horizontal", usually=0),
    _Component("east", "Its second, 90° clockwise from the first", usually=1),
    _Component("unknown", "The horizontal whose azimuth is wanted", usually=2),
    _Component("second", "That sensor's other horizontal", None, usually=3),
    Numbers("band", "Two frequencies, between which the microseism is strong", (0.125, 0.333), unit="Hz", above=0),
    *LEAVING_OUT,
    OUT,
    OVERWRITE,
    menu="Calibrate > Azimuth",
    example="orient B C A",
    window="view",
    targets=False,
)
def orient(
    context: Context,
    *,
    north: str,
    east: str,
    unknown: str,
    second: str | None,
    band: tuple[float, ...],
    out: Path | None,
    overwrite: bool,
    **choosing: Any,
) -> Report:
    """The azimuth of a horizontal sensor, from a reference pair beside it.

    The unknown is fitted as `g·(N·cos θ + E·sin θ)` by least squares in the band, with a gain g of its own at each
    frequency. θ is clockwise from the direction of `north`. Attached responses are taken out first; without them, the
    reference pair must have equal gains. With a coherence under 0.8 there is no result.
    """
    traces = named_traces(context, {"north": north, "east": east, "unknown": unknown, "second": second})
    low, high = checked_band(band, traces)
    pair = {name: traces[name] for name in (north, east)}
    square = to_right_angle(context, pair)
    for name, trace in traces.items():
        if abs(trace.dip or 0) > _LEVEL:
            raise SeistermError(f"{name} has {orientation_words(trace)}; orient needs horizontals, so use `set dip=0`")
    shortest = max(_FEWEST_BINS / (high - low), 4 / low)
    plan = Plan(max(_CYCLES / low, 2 * shortest), shortest, 16, (low, high), highest=_SHOWN_AROUND * high)
    joint = joint_spectra(context, traces, plan, choosing)
    corrected = joint.every.divided(to_velocity(context, traces, joint.every.frequencies))

    found: dict[str, Orientation] = {}
    in_band: dict[str, CrossSpectra] = {}
    by_section = []
    columns = {"frequency_hz": corrected.frequencies}
    for row, name in enumerate(list(traces)[2:], 2):
        weights = np.zeros((3, len(traces)))
        weights[:2, :2] = square
        weights[2, row] = 1
        every = corrected.mixed(weights)
        every_in_band = every.within(low, high)
        in_band[name] = every_in_band.only(joint.sections.used)
        with joint.explaining():
            azimuth.require_two_directions(in_band[name], f"{north} and {east}")
            found[name] = result = azimuth.oriented(in_band[name])
            azimuths = azimuth.by_section(every_in_band, in_band[name], result.azimuth.value)
            _require_steady(joint, name, azimuths)
            azimuth.require_sound(result, name)
        _warn_of(context, name, result)
        by_section.append((Axis(f"azimuth of {name}", "°"), azimuths, result.azimuth.value))
        columns["coherence" if name == unknown else "second_coherence"] = _coherence(
            every.only(joint.sections.used), result
        )

    warn_of_pair(context, pair, in_band[unknown])
    summary = _summary(found[unknown], traces[north], "")
    facts = [f"{unknown} points {with_uncertainty(*found[unknown].azimuth)}° clockwise from {north}"]
    if summary["true_azimuth"] is not None:
        facts[0] += f"   true azimuth {summary['true_azimuth']:.2f}°"
    if second:
        fact, keys = _right_angle(context, found)
        facts.append(fact)
        summary |= _summary(found[second], traces[north], "second_") | keys
    coherence = min(each.coherence for each in found.values())
    facts += [f"{brief(low, 3)} to {brief(high, 3)} Hz, coherence {coherence:.3f}", joint.fact]
    curves = [Curve(name, corrected.frequencies, y) for name, y in zip(found, list(columns.values())[1:], strict=True)]
    curves.append(Curve("needed in the band", floats([low, high]), np.full(2, azimuth.COHERENT), "guide"))
    recorded = joint.used.within(low, high).mixed(np.eye(3, len(traces)))
    report = SensorFit(
        title="Azimuth",
        pages=[
            joint.scatter_page(*by_section),
            _fit_page(in_band, found),
            Page("coherence", [Chart(FREQUENCY, COHERENCE, curves)]),
        ],
        columns=columns,
        facts=facts,
        headline_count=len(found),
        method=[
            f"{traces[unknown].id} against {traces[north].id} and {traces[east].id}, by least squares",
            *joint.method,
            "The ± is a 95% interval, without errors in the reference's own azimuth and gains. "
            "Gains that differ by 1% within the pair turn the result by up to 0.3°",
        ],
        summary={**summary, "band": [low, high], **joint.summary},
        signals=partial(_signals, list(traces.values()), square, recorded, found[unknown]),
        sections=joint.sections,
        section_chart=joint.section_chart,
    )
    return context.export(report, out, overwrite)

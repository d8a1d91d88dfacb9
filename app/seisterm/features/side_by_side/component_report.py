"""Words and charts the comparison of two whole sensors."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seisterm.core.channel_codes import codes_of
from seisterm.core.names import short_ids
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace
from seisterm.dsp.estimates import Estimate
from seisterm.features.responses.sensor_fit import SensorFit
from seisterm.features.side_by_side.components import Comparing, Component
from seisterm.features.side_by_side.gain_fit import GainFit
from seisterm.features.side_by_side.sensor_pairs import SensorPair, horizontals_of
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve

FINEST_ANGLE = 0.1  # Degrees. No sensor is set down or marked better, whatever the formal error.
INTERVAL = "The ± is a 95% interval, without the reference's own error"


def degrees_words(angle: Estimate) -> str:
    """Return an angle with its interval, in which what rounds to 360° is 0°."""
    is_full_turn = angle.rounded(FINEST_ANGLE)[0] >= 360
    return f"{angle._replace(value=angle.value - 360 if is_full_turn else angle.value).words(FINEST_ANGLE)}°"


def band_words(band: tuple[float, float]) -> str:
    return f"{brief(band[0], 3)} to {brief(band[1], 3)} Hz"


def gain_summary(fit: GainFit, polarity: int, nominal: float | None) -> dict[str, Any]:
    """Return the keys for JSON. Without a known reference there is a signed ratio, and no generator constant."""
    found, is_absolute = fit.found, fit.scale.is_absolute
    return {
        "generator_constant": found.gain if is_absolute else None,
        "ratio": None if is_absolute else polarity * found.gain,
        "uncertainty": found.uncertainty,
        "polarity": polarity,
        "delay": found.delay,
        "coherence": found.coherence,
        "band": found.band,
        "unit": fit.scale.unit,
        "deviation_percent": 100 * (found.gain / nominal - 1) if nominal else None,
    }


def _polarity(component: Component) -> int:
    return -1 if any(check.quantity == "polarity" and check.measured == -1 for check in component.checks) else 1


def _label(component: Component) -> str:
    return f"{component.name} {codes_of(component.checks[0].ids[0])[3]}".strip()


def _code(component: Component) -> str:
    return codes_of(component.checks[0].ids[0])[3] or component.name


def _gains_line(components: Sequence[Component]) -> str:
    """Return the gains in short, down to the first digit in doubt, and negative where a component is reversed."""
    fits = {_code(each): (each.fit, _polarity(each)) for each in components if each.fit}
    scale = next(iter(fits.values()))[0].scale
    words = []
    for code, (fit, polarity) in fits.items():
        value = brief(polarity * fit.gain.rounded(fit.gain.uncertainty)[0])
        words.append(f"{code} {value}" + ("" if fit.scale.unit == scale.unit else f" {fit.scale.unit}"))
    return f"G in {scale.unit}: {', '.join(words)}" if scale.is_absolute else f"Ratio: {', '.join(words)}"


def _azimuths_line(components: Sequence[Component], first: Trace | None) -> str:
    """Return the azimuths that were judged, or an empty text. `first` is the reference's first horizontal."""
    words = [
        f"{_code(each)} {degrees_words(Estimate(check.measured, check.uncertainty or 0))}"
        for each in components
        for check in each.checks
        if check.quantity == "azimuth" and check.measured is not None
    ]
    if not (words and first):
        return ""
    origin = "north" if first.azimuth is not None else "the reference's first horizontal"
    return f"From {origin}: {', '.join(words)}"


def _fact(comparing: Comparing, component: Component) -> str:
    """Return one line on a component, with each difference from the metadata behind its value."""
    checks = {check.quantity: check for check in component.checks}
    label = _label(component)
    if (fit := component.fit) is None:
        return f"{label}: {component.checks[0].remark}"

    def difference(quantity: str) -> str:
        return f" ({checks[quantity].difference})" if checks[quantity].difference else ""

    words = [f"ratio {fit.gain.words()}"]
    if fit.scale.is_absolute:
        words = [f"G = {fit.gain.words()} {fit.scale.unit}{difference('gain')}"]
    if nominal := comparing.given.nominal:
        words = [f"G = {fit.gain.words()} {fit.scale.unit} ({100 * (fit.gain.value / nominal - 1):+.1f}% from nominal)"]
    if checks["polarity"].is_off:
        words.append(checks["polarity"].difference)
    if (azimuth := checks.get("azimuth")) and azimuth.measured is not None:
        words.append(degrees_words(Estimate(azimuth.measured, azimuth.uncertainty or 0)) + difference("azimuth"))
    return f"{label}: {', '.join(words)}"


def _pages(comparing: Comparing, components: Sequence[Component], fits: Sequence[GainFit]) -> list[Page]:
    frequencies = comparing.joint.every.frequencies
    labels = {each.name: _label(each) for each in components}

    def chart(axis: Axis, values: Sequence[Floats], *guides: Curve) -> Chart:
        curves = [Curve(labels[fit.unknown], frequencies, each) for fit, each in zip(fits, values, strict=True)]
        return Chart(FREQUENCY, axis, [*curves, *guides])

    units = {fit.scale.unit for fit in fits}
    scale = Axis("gain", units.pop() if len(units) == 1 else "", limits=(0, 1.6 * max(fit.found.gain for fit in fits)))
    levels = [Curve("", np.array(fit.found.band), np.full(2, fit.found.gain), "guide") for fit in fits]
    gains = chart(scale, [np.abs(fit.transfer) for fit in fits], *levels)
    phases = [np.degrees(np.angle(fit.transfer * fit.found.polarity)) for fit in fits]
    pages = [
        Page("gain", [gains]),
        Page("coherence", [chart(COHERENCE, [fit.coherence for fit in fits])]),
        Page("phase", [chart(Axis("phase", "°", limits=(-180, 180)), phases)]),
        comparing.joint.scatter_page(*((Axis(labels[fit.unknown]), fit.gains, fit.found.gain) for fit in fits)),
    ]
    turns = [
        (Axis(labels[each.name], "°"), each.azimuths, each.azimuth.value)
        for each in components
        if each.azimuth and each.azimuths is not None
    ]
    if turns:
        pages.append(comparing.joint.scatter_page(*turns)._replace(name="azimuth", is_reported=False))
    return pages


def _summary(comparing: Comparing, component: Component, origin: float | None) -> dict[str, Any]:
    unknown, reference = component.checks[0].ids
    summary: dict[str, Any] = {"id": unknown, "reference": reference}
    if component.fit:
        summary |= gain_summary(component.fit, _polarity(component), comparing.given.nominal)
    if azimuth := component.azimuth:
        true = None if origin is None else (origin + azimuth.value) % 360
        summary |= {"azimuth": azimuth.value, "true_azimuth": true, "azimuth_uncertainty": azimuth.uncertainty}
    return summary


def components_report(comparing: Comparing, sensors: SensorPair, components: Sequence[Component]) -> SensorFit:
    """Return the report, with the gains and azimuths as its headline, and then a line for each component."""
    joint = comparing.joint
    fits = [each.fit for each in components if each.fit]
    columns = {"frequency_hz": joint.every.frequencies}
    for number, component in enumerate(components, 1):
        if fit := component.fit:
            columns[f"gain_{number}"] = np.abs(fit.transfer)
            columns[f"phase_deg_{number}"] = np.degrees(np.angle(fit.transfer * fit.found.polarity))
            columns[f"coherence_{number}"] = fit.coherence
    band = min(fit.found.band[0] for fit in fits), max(fit.found.band[1] for fit in fits)
    coherence = min(fit.found.coherence for fit in fits)
    first = next(iter(horizontals_of(sensors.reference).values()), None)
    reference, unknown = (short_ids([trace.id for trace in sensor.values()], 3) for sensor in sensors)
    headline = list(filter(None, [_gains_line(components), _azimuths_line(components, first)]))
    return SensorFit(
        title="Side by side",
        pages=_pages(comparing, components, fits),
        columns=columns,
        facts=[
            *headline,
            *(_fact(comparing, each) for each in components),
            f"{band_words(band)}, coherence {coherence:.3f}",
            joint.fact,
        ],
        headline_count=len(headline),
        method=[f"{unknown} against {reference}, each component along its own axis", *joint.method, INTERVAL],
        summary={
            "components": [_summary(comparing, each, first.azimuth if first else None) for each in components],
            "band": band,
            "coherence": coherence,
            **joint.summary,
        },
        sections=joint.sections,
        section_chart=joint.section_chart,
    )

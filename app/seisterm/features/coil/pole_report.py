"""How a fit of poles and zeros is shown."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from seisterm.core.text import brief, with_uncertainty
from seisterm.core.trace import Floats
from seisterm.features.coil.method.coil_ratio import Measured
from seisterm.features.coil.method.pole_fit import Moved, PoleFit, departures
from seisterm.features.coil.method.root_groups import corner_of
from seisterm.results.analysis import Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve
from seisterm.results.reports import Table

_MOST_FACTS = 3


def columns(measured: Measured, fit: PoleFit) -> dict[str, Floats]:
    """The ratio as measured, and as the response has it before and after the fit."""
    frequencies = measured.frequencies
    fitted = fit.after(frequencies)
    left = departures(measured, fit.after, measured.ratio)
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


def pages(values: Mapping[str, Floats]) -> list[Page]:
    x = values["frequency_hz"]

    def chart(axis: Axis, name: str) -> Chart:
        curves = [Curve("fit", x, values[f"model_{name}"]), Curve("data", x, values[name])]
        return Chart(FREQUENCY, axis, [*curves, Curve("before", x, values[f"start_{name}"], "guide")])

    models = {"after": "model", "before": "start"}
    sizes = [
        Curve(name, x, 100 * (values["amplitude"] / values[f"{key}_amplitude"] - 1)) for name, key in models.items()
    ]
    phases = [Curve(name, x, values["phase_deg"] - values[f"{key}_phase_deg"]) for name, key in models.items()]
    residuals = [Chart(FREQUENCY, Axis("size off", "%"), sizes), Chart(FREQUENCY, Axis("phase off", "°"), phases)]
    return [
        Page("fit", [chart(Axis("amplitude", log=True), "amplitude"), chart(Axis("phase", "°"), "phase_deg")]),
        Page("residual", residuals, is_reported=True),
        Page("coherence", [Chart(FREQUENCY, COHERENCE, [Curve("", x, values["coherence"])])]),
    ]


def _spelled(root: complex) -> str:
    return brief(root.real, 6) + (f"{'+-'[root.imag < 0]}{brief(abs(root.imag), 6)}i" if root.imag else "")


def _fact(moved: Moved, is_corner: bool) -> str:
    """The corner's period and damping have a line of their own."""
    group = moved.end
    name = ",".join(group.names)
    period = f"{brief(1 / group.frequency, 5)} s" if group.frequency < 0.5 else f"{brief(group.frequency)} Hz"
    if group.values[0].imag:
        root = group.values[0]
        reach = moved.reach[0]
        parts = f"({with_uncertainty(root.real, reach.real)}) ± ({with_uncertainty(abs(root.imag), reach.imag)})i"
        return f"{name} = {parts}" if is_corner else f"{name} = {parts}   {period}, damping {group.damping:.4f}"
    parts = " and ".join(with_uncertainty(v.real, r.real) for v, r in zip(group.values, moved.reach, strict=True))
    return f"{name} = {parts}   {period}"


def facts(fit: PoleFit) -> list[str]:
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


def _reaches(fit: PoleFit) -> dict[str, complex]:
    """Of the roots that were fitted, by their names."""
    return {name: reach for moved in fit.moved for name, reach in zip(moved.end.names, moved.reach, strict=True)}


def _named(fit: PoleFit, kind: str) -> list[tuple[str, complex, complex]]:
    """Each root's name, and its value before and after."""
    pairs = zip(getattr(fit.before.roots, kind), getattr(fit.after.roots, kind), strict=True)
    return [(f"{kind[0]}{number}", complex(old), complex(new)) for number, (old, new) in enumerate(pairs, 1)]


def table(fit: PoleFit) -> Table:
    reaches = _reaches(fit)
    rows: list[Sequence[str]] = []
    for name, old, new in (*_named(fit, "poles"), *_named(fit, "zeros")):
        real = imaginary = "-"
        if (reach := reaches.get(name)) is not None:
            real = with_uncertainty(new.real, reach.real)
            imaginary = with_uncertainty(new.imag, reach.imag) if new.imag else "0"
        rows.append((name, _spelled(old), real, imaginary, brief(abs(new) / (2 * np.pi))))
    return Table("", ("rad/s", "before", "fitted, real", "imaginary", "Hz"), rows)


def summary(fit: PoleFit) -> dict[str, Any]:
    reaches = _reaches(fit)
    keys: dict[str, Any] = {}
    for kind in ("poles", "zeros"):
        named = _named(fit, kind)
        keys[kind] = [[new.real, new.imag] for _, _, new in named]
        keys[f"{kind}_uncertainty"] = [
            [reaches[n].real, reaches[n].imag] if n in reaches else None for n, _, _ in named
        ]
        keys[f"{kind}_before"] = [[old.real, old.imag] for _, old, _ in named]
    period, damping = fit.corner or (None, None)
    for name, estimate in {"period": period, "damping": damping, "delay": fit.delay}.items():
        keys[name], keys[f"{name}_uncertainty"] = estimate or (None, None)
    return {**keys, "free": list(reaches)}

"""Words and charts the result of a fit of poles and zeros."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.text import brief, listed, some_of
from seisterm.core.trace import Floats
from seisterm.dsp.estimates import Estimate
from seisterm.dsp.root_groups import corner_of
from seisterm.features.coil.method import pole_fit
from seisterm.features.coil.method.coil_ratio import MeasuredRatio
from seisterm.features.coil.method.pole_fit import PoleCalibration, PoleFit
from seisterm.features.coil.wording import FIRST_LINE, corner_words, fit_verdict, roots_words
from seisterm.features.responses.sensor_fit import ResponseFit, sensor_with_roots
from seisterm.features.spectra.joint_spectra import JointSpectra
from seisterm.results.analysis import HEADLINE_WIDTH, Page
from seisterm.results.charts import COHERENCE, FREQUENCY, Axis, Chart, Curve
from seisterm.results.reports import Table, Verdict

POOR_FIT = 0.03
_FINEST_DELAY = 0.01  # Milliseconds.


def _columns(measured: MeasuredRatio, fit: PoleFit) -> dict[str, Floats]:
    """Return the ratio as measured, and as the response has it before and after the fit."""
    frequencies = measured.frequencies
    fitted = fit.after(frequencies)
    left = pole_fit.departures(measured, fit.after, measured.ratio)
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


def _pages(values: Mapping[str, Floats]) -> list[Page]:
    x = values["frequency_hz"]

    def chart(axis: Axis, name: str) -> Chart:
        curves = [Curve("fit", x, values[f"model_{name}"]), Curve("data", x, values[name])]
        return Chart(FREQUENCY, axis, [*curves, Curve("before", x, values[f"start_{name}"], "guide")])

    models = {"after": "model", "before": "start"}
    sizes = []
    phases = []
    for name, key in models.items():
        sizes.append(Curve(name, x, 100 * (values["amplitude"] / values[f"{key}_amplitude"] - 1)))
        phases.append(Curve(name, x, values["phase_deg"] - values[f"{key}_phase_deg"]))
    residuals = [Chart(FREQUENCY, Axis("size off", "%"), sizes), Chart(FREQUENCY, Axis("phase off", "°"), phases)]
    return [
        Page("fit", [chart(Axis("amplitude", log=True), "amplitude"), chart(Axis("phase", "°"), "phase_deg")]),
        Page("residual", residuals, is_reported=True),
        Page("coherence", [Chart(FREQUENCY, COHERENCE, [Curve("", x, values["coherence"])])]),
    ]


def _spelled(root: complex) -> str:
    if not root.imag:
        return brief(root.real, 5)
    return f"{brief(root.real, 5)}{'-' if root.imag < 0 else '+'}{brief(abs(root.imag), 5)}i"


def _headline(fit: PoleFit) -> list[str]:
    """Return the period and damping if they were fitted, and the other roots as fully as two lines allow."""
    corner = corner_of(fit.before.roots.poles)
    others = [moved for moved in fit.moved if not (fit.corner and moved.start == corner)] or list(fit.moved)
    if fit.corner:
        first = corner_words(*fit.corner)
    else:
        first = f"{roots_words(others[0])} rad/s"
        if len(first) > FIRST_LINE:
            first = f"{roots_words(others[0], with_intervals=False)} rad/s"
        del others[0]
    delay = [f"delay {_milliseconds(fit.delay)}"] if fit.delay else []
    for with_intervals in (True, False):
        roots = "   ".join(roots_words(moved, with_intervals) for moved in others)
        second = "   ".join([f"{roots} rad/s", *delay] if roots else delay)
        if len(second) <= HEADLINE_WIDTH:
            return [first, second] if second else [first]
    names = [name for moved in others for name in moved.end.names]
    return [first, "   ".join([f"Also fitted: {some_of(names, 6)}", *delay])]


def _milliseconds(delay: Estimate) -> str:
    return f"{Estimate(1e3 * delay.value, 1e3 * delay.uncertainty).words(_FINEST_DELAY)} ms"


def _resonances(fit: PoleFit) -> list[str]:
    """Return the frequency and damping of each fitted pair, but for the corner, whose own are in the headline."""
    corner = corner_of(fit.before.roots.poles)
    pairs = [moved.end for moved in fit.moved if moved.end.values[0].imag and moved.start != corner]
    return [f"{','.join(pair.names)}: {brief(pair.frequency, 3)} Hz, damping {pair.damping:.2f}" for pair in pairs]


def _verdict(fit: PoleFit) -> Verdict:
    if fit.misfit_after > POOR_FIT:
        return Verdict("the fit is poor", "warn")
    if any(moved.errors.max() > pole_fit.VAGUE for moved in fit.moved):
        return Verdict("roots hardly fixed", "warn")
    return fit_verdict(fit.misfit_after)


class _Root(NamedTuple):
    name: str
    before: complex
    after: complex
    error: complex | None  # None unless it was fitted.


def _roots(fit: PoleFit, kind: str) -> list[_Root]:
    """Return all the "poles" or all the "zeros", in the response's order."""
    errors = {name: error for each in fit.moved for name, error in zip(each.end.names, each.root_errors, strict=True)}
    pairs = zip(getattr(fit.before.roots, kind), getattr(fit.after.roots, kind), strict=True)
    roots = []
    for number, (old, new) in enumerate(pairs, 1):
        name = f"{kind[0]}{number}"
        roots.append(_Root(name, complex(old), complex(new), errors.get(name)))
    return roots


def _table(fit: PoleFit) -> Table:
    rows: list[Sequence[str]] = []
    for name, old, new, error in _roots(fit, "poles") + _roots(fit, "zeros"):
        real = imaginary = "-"
        if error is not None:
            real = Estimate(new.real, error.real).words()
            imaginary = Estimate(new.imag, error.imag).words() if new.imag else "0"
        rows.append((name, _spelled(old), real, imaginary, brief(abs(new) / (2 * np.pi))))
    return Table("", ("rad/s", "before", "fitted, real", "imaginary", "Hz"), rows)


def _summary(fit: PoleFit) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for kind in ("poles", "zeros"):
        roots = _roots(fit, kind)
        keys[kind] = [[root.after.real, root.after.imag] for root in roots]
        keys[f"{kind}_uncertainty"] = [None if error is None else [error.real, error.imag] for *_, error in roots]
        keys[f"{kind}_before"] = [[root.before.real, root.before.imag] for root in roots]
    period, damping = fit.corner or (None, None)
    for name, estimate in {"period": period, "damping": damping, "delay": fit.delay}.items():
        keys[name], keys[f"{name}_uncertainty"] = estimate or (None, None)
    keys["free"] = [name for moved in fit.moved for name in moved.end.names]
    keys["misfit"] = {"before": fit.misfit_before, "after": fit.misfit_after}
    return keys


def pole_report(joint: JointSpectra, found: PoleCalibration) -> ResponseFit:
    coil, recorded = joint.sections.traces.values()
    measured, fit, band, _ = found
    columns = _columns(measured, fit)
    sensor, caution = sensor_with_roots(recorded, fit.after.roots)
    headlines = _headline(fit)
    misfit = f"misfit {brief(100 * fit.misfit_before, 2)}% before and {brief(100 * fit.misfit_after, 2)}% after"
    bands = [f"from {brief(low, 3)} to {brief(high, 3)} Hz" for low, high in fit.bands]
    return ResponseFit(
        title="Poles and zeros",
        pages=[*_pages(columns), joint.level_page()],
        columns=columns,
        facts=[*headlines, *_resonances(fit), f"{brief(band[0], 3)} to {brief(band[1], 3)} Hz, {misfit}", joint.fact],
        headline_count=len(headlines),
        verdict=_verdict(fit),
        method=[
            f"{recorded.id} over {coil.id}, by least squares on the logarithm of amplitude and phase",
            f"Each root is fitted within a decade of its frequency: {listed(bands, 'and')}",
            *joint.method,
            "The ± are 95% intervals, given that the poles and zeros which were not freed are right",
        ],
        summary={**_summary(fit), "band": list(band), **joint.summary},
        details=_table(fit),
        output=recorded,
        sensor=sensor and replace(sensor, label=f"fit to {recorded.id}"),
        caution=caution,
        sections=joint.sections,
        section_chart=joint.section_chart,
    )

"""Holds the tones of a sine calibration, and the roots of a random one, against the attached response."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisterm.core.response import USABLE_SHARE, Complexes
from seisterm.core.text import brief
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_interval
from seisterm.dsp.estimates import Estimate
from seisterm.dsp.root_groups import corner_of, with_groups
from seisterm.features.coil.method.pole_fit import FittedGroup, PoleFit
from seisterm.features.coil.method.tone_response import Answer
from seisterm.features.coil.wording import ratio_and_phase, roots_words
from seisterm.features.responses.nominal import (
    Tolerances,
    check_of,
    corner_checks,
    judged_in_degrees,
    judged_in_percent,
    measurement_of,
)
from seisterm.io.metadata.measurements import Measurement, MovedRoot
from seisterm.results.checks import Check, grade_of, worst_of

_FREQUENCIES = 200  # At which two responses are compared.


def tone_checks(
    traces: Sequence[Trace], answers: Sequence[Answer], predicted: Complexes | None, tolerances: Tolerances
) -> list[Check]:
    """Return a check of each tone's ratio and of its phase. `traces` are the sensor's output and the coil's signal."""
    checks = []
    for number, answer in enumerate(answers):
        size, angle = ratio_and_phase(answer)
        ratio = check_of("sine", "ratio", traces, size)
        phase = check_of("sine", "phase", traces, angle, "°")
        if predicted is not None:
            phase = judged_in_degrees(phase, float(np.angle(predicted[number], deg=True)), tolerances.phase)
            if len(answers) > 1:
                ratio = judged_in_percent(ratio, abs(predicted[number]), tolerances.gain)
            else:
                ratio = replace(ratio, remark="it takes two tones, since the coil's constant is unknown")
        for check in (ratio, phase):
            if traces[0].dated:
                start, end = true_interval(traces[1], *answer.tone)
                check = replace(check, start=start, end=end)
            checks.append(replace(check, place=f"{brief(answer.period)} s", details={"tone_period": answer.period}))
    return checks


def _beside_corner(fit: PoleFit) -> list[FittedGroup]:
    """Return the fitted roots, without those that the fit's period and damping stand for."""
    corner = corner_of(fit.before.roots.poles)
    places = set(corner.places) if corner and fit.corner else set()
    return [each for each in fit.moved if each.start.kind == "zero" or not set(each.start.places) <= places]


def _departure(fit: PoleFit, groups: Sequence[FittedGroup], rate: float) -> tuple[float, float]:
    """Return the most that those roots change the response in the fitted band: in percent, and in degrees.

    Both responses are scaled where the metadata states its gain, which a fit through the coil leaves as it is.
    """
    before = fit.before.roots
    after = with_groups(before, [each.end for each in groups])
    low = min(band[0] for band in fit.bands)
    high = max(min(max(band[1] for band in fit.bands), USABLE_SHARE * rate), low)
    frequencies = np.append(before.frequency or low, np.geomspace(low, high, _FREQUENCIES))
    stated, *others = after.shape(frequencies) / before.shape(frequencies)
    ratios = np.array(others) / math.copysign(abs(stated), stated.real)
    return 100 * float(np.abs(np.abs(ratios) - 1).max()), float(np.abs(np.angle(ratios, deg=True)).max())


def root_checks(traces: Sequence[Trace], fit: PoleFit, tolerances: Tolerances) -> list[Check]:
    """Return the checks of period and damping if they were fitted, and one for each other fitted root or pair.

    Those roots can make up for each other, so they are judged together, by what they do to the response.
    """
    checks = corner_checks("random", traces, *fit.corner, tolerances) if fit.corner else []
    groups = _beside_corner(fit)
    if not groups:
        return checks
    size, phase = _departure(fit, groups, traces[0].rate)
    verdict = worst_of(
        [
            grade_of(size, 100 * fit.misfit_after, tolerances.gain),
            grade_of(phase, math.degrees(fit.misfit_after), tolerances.phase),
        ]
    )
    for each in groups:
        modulus = Estimate(each.end.omega, each.end.omega * each.errors[0])
        check = check_of("random", each.end.kind, traces, modulus, "rad/s")
        remark = f"{roots_words(each, with_intervals=False)}; the response is off by up to {size:.1f}% and {phase:.1f}°"
        roots = {"roots": [[root.real, root.imag] for root in each.end.values]}
        judged = judged_in_percent(check, each.start.omega, tolerances.period)
        checks.append(replace(judged, verdict=verdict, remark=remark, details=roots))
    return checks


def root_measurement(output: Trace, fit: PoleFit, is_sound: bool) -> Measurement:
    """Return what the fit has found, as it goes into metadata."""
    roots = tuple(
        MovedRoot(each.start.kind, complex(before), complex(after))
        for each in _beside_corner(fit)
        for before, after in zip(each.start.values, each.end.values, strict=True)
    )
    period, damping = fit.corner or (None, None)
    return replace(measurement_of("fit-poles", output, is_sound), period=period, damping=damping, roots=roots)

"""Follows Wielandt's own procedure, which gives the intermediate signals and the classic sizes of the steps."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, Integers
from seisterm.dsp.filters import trapezoid
from seisterm.features.step_table.method.rests import Rest, restored, without_polynomial
from seisterm.features.step_table.method.setup import Setup


class Signal(NamedTuple):
    extension: str
    meaning: str
    unit: str
    samples: Floats


def _indices(rest: Rest) -> Integers:
    return np.concatenate([np.zeros(0, np.int64), *(np.arange(start, end) for start, end in rest)])


def _line(samples: Floats, indices: Integers) -> tuple[float, float]:
    """Return the value at index 0 and the slope of the line that best fits those samples."""
    middle, values = indices.mean(), samples[indices]
    slope = float((indices - middle) @ values / np.sum((indices - middle) ** 2))
    return float(values.mean() - slope * middle), slope


def _baseline(velocity: Floats, rests: list[Integers]) -> Floats:
    """Return a line through each rest, joined across each move by the cubic that meets both lines and their slopes."""
    from scipy.interpolate import CubicHermiteSpline

    knots = np.array([indices[[0, -1]] for indices in rests])
    levels, slopes = np.array([_line(velocity, indices) for indices in rests]).T
    values = levels[:, None] + slopes[:, None] * knots
    return np.asarray(CubicHermiteSpline(knots.ravel(), values.ravel(), np.repeat(slopes, 2))(np.arange(len(velocity))))


def _motion_flags(count: int, rests: list[Integers]) -> Floats:
    motion = np.ones(count)
    motion[np.concatenate(rests)] = 0
    return motion


def displacement_signals(volts: Floats, rate: float, rests: list[Rest], setup: Setup) -> tuple[list[Signal], Floats]:
    """Return DISPCAL's signals, and each step's signed size in V·s, which is NaN beside an empty rest."""
    controls = setup.controls
    degree = controls.degree or 0
    indices = [_indices(rest) for rest in rests]
    usable = [rest for rest in indices if len(rest)]
    lead = slice(max(round(controls.trend * rate), 2) if controls.trend else None)
    level = without_polynomial(volts, 1, lead)
    first = without_polynomial(restored(level, 1 / rate, setup.period, setup.damping), degree)
    motion = _motion_flags(len(volts), usable)
    second = without_polynomial(first, degree, motion == 0)
    third = second - _baseline(second, usable)
    displacement = trapezoid(third, 1 / rate)
    reach = max(round((controls.evaluate or 0) * rate), 1)
    sizes = np.full(len(rests) - 1, np.nan)
    for step, (before, after) in enumerate(pairwise(indices)):
        if len(before) and len(after):
            sizes[step] = displacement[after[:reach]].mean() - displacement[before[-reach:]].mean()
    return [
        Signal("v_1", "restored velocity", "V", first),
        Signal("str", "0 rest, 1 motion", "1", motion),
        Signal("v_2", "less a polynomial through the rests", "V", second),
        Signal("w_2", "its residual in the rests", "V", second * (1 - motion)),
        Signal("v_3", "less a line through each rest", "V", third),
        Signal("w_3", "its residual in the rests", "V", third * (1 - motion)),
        Signal("int", "displacement", "V*s", displacement),
    ], sizes


def slope_changes(velocity: Floats, rate: float, rests: list[Rest]) -> Floats:
    """Return how the velocity's slope changes from each rest to the next, in V/s, or NaN beside an empty rest."""
    return np.diff([_line(velocity, _indices(rest))[1] * rate if rest else np.nan for rest in rests])


def tilt_signals(velocity: Floats, rate: float, rests: list[Rest], deviations: Floats) -> list[Signal]:
    """Return TILTCAL's signals. `deviations` are the steps' relative departures from their mean."""
    usable = [_indices(rest) for rest in rests if rest]
    acceleration = np.gradient(velocity, 1 / rate)
    residual, scatter = np.zeros(len(velocity)), np.zeros(len(velocity))
    for indices in usable:
        residual[indices] = acceleration[indices] - _line(velocity, indices)[1] * rate
    for (before, after), deviation in zip(pairwise(rests), deviations, strict=True):
        if np.isfinite(deviation):
            scatter[before[-1][1] : after[0][0]] = np.clip(deviation, -0.01, 0.01)
    return [
        Signal("vel", "restored velocity", "V", velocity),
        Signal("acc", "acceleration", "V/s", acceleration),
        Signal("str", "0 rest, 1 motion", "1", _motion_flags(len(velocity), usable)),
        Signal("res", "residual acceleration in the rests", "V/s", residual),
        Signal("stp", "relative scatter of G, clipped at 1%", "1", scatter),
    ]

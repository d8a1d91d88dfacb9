"""Settles the controls that divide a record into rests and steps, and names the cause where there are none."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.spelling import option, switch
from seisterm.core.text import counted, exact
from seisterm.core.trace import Floats
from seisterm.features.step_table.method import classic
from seisterm.features.step_table.method.rests import Division, Rest, Straightness, rest_length, trimmed
from seisterm.features.step_table.method.setup import Controls, NoStepsError, Setup

FEWEST_STEPS = 3
_SAFETY_DISTANCES = (0.125, 0.25, 0.5, 1.0, 2.0)
_SHORTEST_REST = 1.5
_TRIM = 0.15
_WAIT = "wait 5 to 10 s between steps"
_LONGEST_MOVE = 12.0


def divide_record(
    velocity: Floats, rate: float, setup: Setup, warnings: list[str], notes: list[str]
) -> tuple[Division, Controls]:
    """Return the rests and steps of a restored velocity and the controls used, adding to `warnings` and `notes`."""
    given = setup.controls
    straightness = Straightness(velocity, rate, setup.tilt)
    shortest = given.shortest or _SHORTEST_REST
    first = straightness.first_misfit(shortest)
    best = straightness.best_threshold(_SHORTEST_REST)
    misfit = given.misfit or float(f"{best / first:.3g}")
    division = straightness.divide(misfit * first, shortest)
    possible = straightness.divide(best, _SHORTEST_REST).alike
    if possible > max(division.alike, FEWEST_STEPS - 1):
        if straightness.divide(best, shortest).alike < possible:
            problem = f"rests are shorter than {option('shortest', exact(shortest))} s"
        else:
            problem = f"{option('misfit', exact(misfit))} does not suit the noise"
        problem += f", which leaves {division.alike} of {possible} steps"
        problem += f"; automatic controls ({switch('auto')}) find them all"
        if division.alike < FEWEST_STEPS:
            raise CalibrationError(problem)
        warnings.append(problem)
    # Steps without a rest between them are lost, or worse, pass for one of twice the size.
    hurried = straightness.divide(straightness.best_threshold(0), 0).alike
    if hurried > max(possible, FEWEST_STEPS):
        if max(possible, division.alike) < 0.75 * hurried:
            raise NoStepsError(f"the rests are too short, under {_SHORTEST_REST} s; {_WAIT}")
        if hurried > division.alike:
            notes.append(f"{counted(hurried - division.alike, 'step')} with too short a rest cannot be used.")
    if division.alike < FEWEST_STEPS:
        raise _no_steps(straightness)
    pieces = [piece for rest in division.rests for piece in rest]
    if len(pieces) > 2.5 * len(division.rests):
        warnings.append("many moves were taken for knocks, so steps may be missing; look at the signals")
    if restless := [left[1] / rate for left, right in pairwise(pieces) if right[0] - left[1] > _LONGEST_MOVE * rate]:
        notes.append(f"No rest was found for a long while after {restless[0]:.0f} s, so steps may be missing.")
    return division, replace(given, shortest=shortest, misfit=misfit)


def _no_steps(straightness: Straightness) -> CalibrationError:
    """Return the error for a step or two, or for mere shaking. A step goes one way, while shaking goes to and fro."""
    velocity, rate, block = straightness.velocity, straightness.rate, straightness.block
    division = straightness.divide(6 * straightness.noise, _SHORTEST_REST)
    clean = 0
    for (before, after), size in zip(pairwise(division.rests), division.sizes, strict=True):
        move = velocity[before[-1][1] // block - 1 : after[0][0] // block + 1]
        if straightness.tilt:
            swing = np.ptp(np.diff(move)) * rate
        else:
            swing = np.abs(move - np.linspace(move[0], move[-1], len(move))).sum() / rate
        clean += abs(size) > max(0.5 * swing, 50 * straightness.noise) and len(move) < 10 * rate
    resting = sum(map(rest_length, division.rests)) / (block * len(velocity))
    if 0 < clean < FEWEST_STEPS and resting > 0.6:
        return CalibrationError(f"too few steps for statistics: {clean} found, and at least {FEWEST_STEPS} are needed")
    return NoStepsError("no steps found between rests; the record looks like noise or shaking")


def _safety_distance(velocity: Floats, rate: float, rests: list[Rest]) -> float:
    """Return the safety distance in s that gives the steadiest steps, among those that lose the fewest."""

    def rank(distance: float) -> tuple[int, float]:
        samples = max(round(distance * rate), 2)
        sizes = np.abs(classic.slope_changes(velocity, rate, trimmed(rests, samples, max(samples, round(rate)))))
        # Each step is held against the last but one, which usually goes the same way and so drifts alike.
        changes = np.abs(sizes[2:] - sizes[:-2])
        return int(np.isnan(sizes).sum()), float(np.median(np.nan_to_num(changes, nan=np.inf)))

    return min(_SAFETY_DISTANCES, key=rank)


def settled_controls(setup: Setup, controls: Controls, velocity: Floats, rate: float, division: Division) -> Controls:
    """Return the controls with a value for each that was left to be found."""
    if setup.tilt:
        return Controls(trim=controls.trim or _safety_distance(velocity, rate, division.rests))
    return replace(
        controls,
        trend=controls.trend or 0.0,
        degree=3 if controls.degree is None else controls.degree,
        trim=_TRIM if controls.trim is None else controls.trim,
        evaluate=controls.evaluate or 1.0,
    )


def usable_rests(division: Division, rate: float, setup: Setup) -> list[Rest]:
    """Return the rests with their ends trimmed, and refuse a record in which too little is left of them."""
    trim = setup.controls.trim or 0.0
    least_seconds = trim if setup.tilt else 0.2
    rests = trimmed(division.rests, round(trim * rate), max(round(least_seconds * rate), 3))
    if not any(before and after for before, after in pairwise(rests)):
        raise NoStepsError(f"the rests are too short to lose {exact(trim)} s at each end")
    if np.median([rest_length(rest) for rest in rests]) < 0.9 * rate:
        raise NoStepsError(f"the rests are too short: less than a second of most is usable; {_WAIT}")
    return rests

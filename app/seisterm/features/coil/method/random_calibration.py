"""Takes a random calibration to poles and zeros, and chooses the band, roots and delay that are not given."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.response import USABLE_SHARE
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.features.coil.method import coil_ratio, pole_fit
from seisterm.features.coil.method.coil_ratio import Band, Calibration, Measured, Model
from seisterm.features.coil.method.pole_fit import PoleFit
from seisterm.features.coil.method.root_groups import RootGroup, groups_of, listing

NEAR = 2.0  # A factor on the band's ends.
VAGUE = 0.2  # The relative error of a root that the record hardly fixes.
_NO_FIT = 0.2
_LEAST_DELAY = 0.02  # Radians, at the top of the band.
_NO_WORSE = 1.2  # A factor on the misfit.
_PASSES = 2  # Against the fit before, after the first against the starting model.


class Wishes(NamedTuple):
    """None stands for what is to be chosen."""

    band: Band | None
    groups: Sequence[RootGroup] | None
    delay: bool | None


class PoleCalibration(NamedTuple):
    measured: Measured
    fit: PoleFit
    band: Band
    held: list[RootGroup]  # Those near the band that the record cannot place, and which keep their values.


def _near(start: Model, band: Band) -> list[RootGroup]:
    return [group for group in groups_of(start.roots) if band[0] / NEAR <= group.frequency <= band[1] * NEAR]


def _band(cross: CrossSpectra, start: Model, named: Sequence[RootGroup] | None) -> Band:
    """Returns the band that the input drives, or all that is coherent if the roots to fit lie above that."""
    coherent = coil_ratio.coherent_band(cross)
    driven = coil_ratio.driven_band(cross, coherent)
    near = _near(start, driven)
    return driven if near and all(group in near for group in named or ()) else coherent


def _require_order(measured: Measured, start: Model) -> None:
    ratio = measured.ratio
    own, inverse = (pole_fit.misfit_of(measured, pole_fit.levelled(measured, start, r), r) for r in (ratio, 1 / ratio))
    if own > _NO_FIT and inverse < own / 2:
        raise CalibrationError(
            "input and output seem swapped: the input over the output has the shape of the response. "
            "Give the input first"
        )


def _fitted(measured: Measured, start: Model, groups: Sequence[RootGroup], wishes: Wishes) -> PoleFit:
    """Poles near the band's top can stand in for much of a delay and are then wrong, so a clear delay is fitted."""
    narrow = wishes.band is None
    fit = pole_fit.fitted(measured, start, groups, bool(wishes.delay), narrow)
    if wishes.delay is None:
        with suppress(CalibrationError):  # The band may be too narrow for one more value.
            delayed = pole_fit.fitted(measured, start, groups, True, narrow)
            top = delayed.bands[-1][1] if narrow else measured.frequencies[-1]
            if (
                delayed.misfit_after < fit.misfit_after / 2
                and 2 * np.pi * top * abs(delayed.after.delay) > _LEAST_DELAY
            ):
                return delayed
    return fit


def _without_vague(measured: Measured, start: Model, fit: PoleFit, wishes: Wishes) -> PoleFit:
    """A root that the record cannot place keeps its starting value, unless the curve needs it to move."""
    tolerated = _NO_WORSE * fit.misfit_after
    while len(fit.moved) > 1:
        vaguest = max(fit.moved, key=lambda moved: moved.errors.max())
        if vaguest.errors.max() <= VAGUE:
            break
        fewer = _fitted(measured, start, [moved.start for moved in fit.moved if moved is not vaguest], wishes)
        if fewer.misfit_after > tolerated:
            break
        fit = fewer
    return fit


def _require_fit(fit: PoleFit) -> None:
    if fit.misfit_after > _NO_FIT:
        raise CalibrationError(
            f"no values of these poles and zeros fit the record (misfit {fit.misfit_after:.0%}); check that the "
            "response is this sensor's and that input and output are not swapped, or narrow the band or free other "
            "poles and zeros"
        )


def calibrated(records: Calibration, start: Model, wishes: Wishes) -> PoleCalibration:
    highest = wishes.band[1] if wishes.band else USABLE_SHARE * min(records.coil.rate, records.output.rate)
    cross = records.against(start, highest)
    band = wishes.band or _band(cross, start, wishes.groups)
    measured = Measured.of(cross, start, band)
    _require_order(measured, start)
    if wishes.delay is not False and (delay := coil_ratio.rough_delay(cross, band)):
        delayed = start._replace(delay=delay)
        measured = Measured.of(records.against(delayed, band[1]), delayed, band)
    groups = wishes.groups or _near(start, band)
    if not groups:
        raise ParameterError(
            "band",
            "no pole or zero lies in or near the band; choose another, or name some with free=: "
            + listing(groups_of(start.roots)),
        )
    fit = _fitted(measured, start, groups, wishes)
    for _ in range(_PASSES):
        _require_fit(fit)
        measured = Measured.of(records.against(fit.after, band[1]), fit.after, band)
        fit = _fitted(measured, start, groups, wishes)
    _require_fit(fit)
    if not wishes.groups:
        fit = _without_vague(measured, start, fit, wishes)
        if all(moved.errors.max() > VAGUE for moved in fit.moved):
            raise CalibrationError(
                f"the record hardly fixes {listing([moved.start for moved in fit.moved])}; calibrate for longer with a "
                "random signal that covers that, or name them with free= to fit them all the same"
            )
    if not wishes.band:
        band = fit.bands[0][0], fit.bands[-1][1]
    moved = [each.start for each in fit.moved]
    return PoleCalibration(measured.within(*band), fit, band, [group for group in groups if group not in moved])

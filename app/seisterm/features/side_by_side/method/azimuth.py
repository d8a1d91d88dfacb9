"""The azimuth of a horizontal sensor, from a reference pair beside it.

The unknown's record is fitted as `g·(N·cos θ + E·sin θ)` by least squares. θ is the same at every frequency, but the
complex gain g is free at each, so the two sensors need not have the same response or quite the same time.
In every spectrum and matrix here, the traces are north, east and the unknown.
"""

from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, floats
from seisterm.dsp import spectra
from seisterm.dsp.cross_spectra import CrossSpectra, Matrix
from seisterm.dsp.estimates import Estimate

COHERENT = 0.8
_LEAST_ACROSS = 0.003  # The ground's power across its main direction, over that along it.
_CLEAR_PHASE = 60.0  # Degrees from in phase or opposed.
_SMALL_PHASE = 30.0


class Gain(NamedTuple):
    """Of the unknown over the reference, in the band."""

    size: float
    slope: float  # As a power of the frequency.
    phase: float  # In degrees, less what that slope and the delay account for.
    delay: float


class Orientation(NamedTuple):
    azimuth: Estimate
    coherence: float
    gain: Gain


def turn(first: Floats | float, second: Floats | float) -> Floats:
    """From the first direction to the second, in degrees from −180 to 180."""
    return floats((np.subtract(second, first) + 180) % 360 - 180)


def _directions(azimuths: Floats | float) -> Floats:
    radians = np.radians(np.atleast_1d(azimuths))
    return floats(np.column_stack([np.cos(radians), np.sin(radians)]))


def along(matrix: Matrix, azimuths: Floats | float) -> tuple[Floats, Complexes]:
    """For each azimuth, the power of the ground's motion that way, and its cross-spectrum with the unknown."""
    directions = _directions(azimuths)
    power = np.einsum("ti,ijf,tj->tf", directions, matrix[:2, :2].real, directions)
    return floats(np.maximum(power, 1e-300)), np.asarray(directions @ matrix[:2, 2])


def explained(matrix: Matrix, azimuths: Floats) -> Floats:
    """The share of the unknown's power that each azimuth accounts for."""
    power, cross = along(matrix, azimuths)
    return floats((spectra.power(cross) / power).sum(axis=1) / matrix[2, 2].real.sum())


def _best_axis(matrix: Matrix) -> float:
    """An azimuth, or its opposite."""
    best = 90.0
    for reach in (90, 1, 0.01):
        trials = best + np.linspace(-reach, reach, 181)
        best = float(trials[explained(matrix, trials).argmax()])
    return best


def _nearer(axis: float, azimuth: float) -> float:
    """The turn from the azimuth to the nearer end of the axis."""
    return (axis - azimuth + 90) % 180 - 90


def _gains(matrix: Matrix, azimuth: float) -> Complexes:
    power, cross = along(matrix, azimuth)
    return np.asarray(cross[0] / power[0])


def correlations(matrix: Matrix, azimuth: float, trials: Floats) -> Floats:
    """Of the unknown with the ground's motion in each direction, through the gains at the azimuth found."""
    gains = _gains(matrix, azimuth)
    power, cross = along(matrix, trials)
    return floats((cross @ gains.conj()).real / np.sqrt(power @ spectra.power(gains) * matrix[2, 2].real.sum()))


def _gain(cross: CrossSpectra, axis: float) -> Gain:
    """A response that rises as fⁿ leads by n·90°, so a geophone below its corner is not taken as reversed."""
    gains = _gains(cross.matrix, axis)
    frequencies = cross.frequencies
    shared = spectra.power(gains) * along(cross.matrix, axis)[0][0] / cross.power(2)
    weights = np.sqrt(shared / np.maximum(1 - shared, 0.01))
    slope = float(np.polyfit(np.log(frequencies), np.log(np.abs(gains)), 1, w=weights)[0])
    # Neighbours give the delay roughly, however many turns it makes, and a line through the rest gives it finely.
    units = gains / np.abs(gains) * weights
    rough = float(np.angle(units[1:] @ units[:-1].conj()) / (frequencies[1] - frequencies[0]))
    level = units * np.exp(-1j * rough * frequencies)
    fine, intercept = np.polyfit(frequencies, np.angle(level / level.sum()), 1, w=weights)
    tilt = rough + float(fine)
    phase = np.angle(level.sum()) + intercept
    if abs(np.degrees(tilt) * np.ptp(frequencies)) < _SMALL_PHASE / 3:  # Too little to extend to 0 Hz.
        phase = np.angle(units.sum())
    size = float(np.average(np.abs(gains), weights=cross.power(2)))
    return Gain(size, slope, float(turn(90 * slope, np.degrees(phase))), -tilt / (2 * np.pi))


def _noise_bias(matrix: Matrix, azimuth: float) -> float:
    """How far the result would move if all that is unexplained were the reference's own noise."""
    power = along(matrix, azimuth)[0][0]
    noise = np.maximum(power - spectra.power(along(matrix, azimuth)[1][0]) / matrix[2, 2].real, 0)
    weakest = np.linalg.eigvalsh(matrix[:2, :2].real.T)[:, 0]
    cleaned = matrix.copy()
    cleaned[[0, 1], [0, 1]] -= np.minimum(noise, 0.7 * weakest)
    return abs(_nearer(_best_axis(cleaned), azimuth))


def require_two_directions(cross: CrossSpectra, names: str) -> None:
    across, main = np.linalg.eigvalsh(cross.matrix[:2, :2].real.sum(axis=-1))
    if not across > _LEAST_ACROSS * main:
        raise CalibrationError(
            f"{names} show motion along one line only; they must be the two horizontals of one sensor, both alive"
        )


def by_section(every: CrossSpectra, used: CrossSpectra, azimuth: float) -> Floats:
    """Each section's own azimuth, with the gains of the whole. They lie about the one given, unwrapped."""
    north_and_east = every.transforms[:2] * _gains(used.matrix, azimuth)
    normal = np.einsum("isf,jsf->sij", north_and_east.conj(), north_and_east).real
    right = np.einsum("isf,sf->si", north_and_east.conj(), every.transforms[2]).real
    north, east = np.einsum("sij,sj->is", np.linalg.pinv(normal), right)
    azimuths = floats(np.degrees(np.arctan2(east, north)))
    # If some are opposed to the rest, the circle is cut between the two groups, and not through one.
    middle = azimuth + 90 * (np.mean(np.abs(turn(azimuth, azimuths)) > 150) > 0.1)
    return middle + turn(middle, azimuths)


def oriented(cross: CrossSpectra) -> Orientation:
    axis = _best_axis(cross.matrix)
    azimuth = (axis + 180 * (abs(_gain(cross, axis).phase) > 90)) % 360
    (scatter,) = cross.half_widths(lambda matrix: floats([_nearer(_best_axis(matrix), azimuth)]))
    uncertainty = float(scatter) + _noise_bias(cross.matrix, azimuth)
    coherence = float(explained(cross.matrix, floats([azimuth]))[0])
    return Orientation(Estimate(azimuth, uncertainty), coherence, _gain(cross, azimuth))


def require_sound(found: Orientation, name: str) -> None:
    if not found.coherence >= COHERENT:
        raise CalibrationError(
            f"{name} is not coherent with the reference pair in the band (coherence {found.coherence:.2f}, and "
            f"{COHERENT} is needed); check that it is a horizontal, stands beside them and has the same time, "
            "or choose another band"
        )
    if abs(found.gain.phase) > _CLEAR_PHASE:
        raise CalibrationError(
            f"{name}'s phase lies {abs(found.gain.phase):.0f}° off the reference's, so its direction cannot be told "
            "from the opposite; attach the responses of both sensors, or choose a band in which both are flat"
        )

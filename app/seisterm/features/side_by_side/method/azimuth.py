"""Finds the azimuth of a horizontal sensor from a reference pair beside it, and tests the pair's gains.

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
MICROSEISM = 0.125, 0.333  # Hz.
_FEWEST_ROUGH_BINS = 12
_ONE_WAY = 0.7  # The coherence from which a pair may as well be two sensors that point one way.
_LEAST_ACROSS = 0.003  # The ground's power across its main direction, over that along it.
_CLEAR_PHASE = 60.0  # Degrees from in phase or opposed.
_SMALL_PHASE = 30.0  # Degrees.
_GROUND = 0.8  # The coherence from which a frequency shows the ground, and not the sensors' own noise.
_FEWEST_BINS = 3  # In an octave.
_FEWEST_OCTAVES = 3  # For an imbalance to count as steady.
_LARGE_IMBALANCE = np.log(1.2)  # The ground seldom gives this in every octave, beyond what it varies by between them.
_NOTABLE_IMBALANCE = np.log(1.1)  # Nor this, if it is the same in all.
_SLACK = 0.1  # The share of an imbalance by which the sensors' noise may lessen it in an octave.


class Gain(NamedTuple):
    """Describes the unknown's response over the reference's, in the band."""

    size: float
    slope: float  # As a power of the frequency.
    phase: float  # In degrees, less what that slope and the delay account for.
    delay: float  # In seconds.


class Orientation(NamedTuple):
    azimuth: Estimate  # In degrees, clockwise from north.
    coherence: float
    gain: Gain


def turn(first: Floats | float, second: Floats | float) -> Floats:
    """Return the clockwise turn from the first direction to the second, in degrees from −180 to 180."""
    return floats((np.subtract(second, first) + 180) % 360 - 180)


def _directions(azimuths: Floats | float) -> Floats:
    radians = np.radians(np.atleast_1d(azimuths))
    return floats(np.column_stack([np.cos(radians), np.sin(radians)]))


def along(matrix: Matrix, azimuths: Floats | float) -> tuple[Floats, Complexes]:
    """Return the power of the ground's motion and its cross-spectrum with the unknown, as [azimuth, frequency]."""
    directions = _directions(azimuths)
    power = np.einsum("ti,ijf,tj->tf", directions, matrix[:2, :2].real, directions)
    return floats(np.maximum(power, 1e-300)), np.asarray(directions @ matrix[:2, 2])


def _explained(matrix: Matrix, azimuths: Floats) -> Floats:
    """Return the share of the unknown's power that each azimuth accounts for."""
    power, cross = along(matrix, azimuths)
    return floats((spectra.power(cross) / power).sum(axis=1) / matrix[2, 2].real.sum())


def _best_axis(matrix: Matrix) -> float:
    """Return the azimuth that explains most, or its opposite."""
    best = 90.0
    for reach in (90, 1, 0.01):
        trials = best + np.linspace(-reach, reach, 181)
        best = float(trials[_explained(matrix, trials).argmax()])
    return best


def _turn_to_axis(axis: float, azimuth: float) -> float:
    """Return the turn from the azimuth to the nearer end of the axis."""
    return (axis - azimuth + 90) % 180 - 90


def _gains(matrix: Matrix, azimuth: float) -> Complexes:
    power, cross = along(matrix, azimuth)
    return np.asarray(cross[0] / power[0])


def correlations(matrix: Matrix, azimuth: float, trials: Floats) -> Floats:
    """Return the unknown's correlation with the motion in each trial direction, through the gains at `azimuth`."""
    gains = _gains(matrix, azimuth)
    power, cross = along(matrix, trials)
    return floats((cross @ gains.conj()).real / np.sqrt(power @ spectra.power(gains) * matrix[2, 2].real.sum()))


def _gain(cross: CrossSpectra, axis: float) -> Gain:
    """Describe the gain along an axis.

    A response that rises as fⁿ leads by n·90°. So a geophone below its corner is not taken as reversed.
    """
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
    """Return the degrees by which the result would move if all that is unexplained were the reference's own noise."""
    power = along(matrix, azimuth)[0][0]
    noise = np.maximum(power - spectra.power(along(matrix, azimuth)[1][0]) / matrix[2, 2].real, 0)
    weakest = np.linalg.eigvalsh(matrix[:2, :2].real.T)[:, 0]
    cleaned = matrix.copy()
    cleaned[[0, 1], [0, 1]] -= np.minimum(noise, 0.7 * weakest)
    return abs(_turn_to_axis(_best_axis(cleaned), azimuth))


def require_two_directions(cross: CrossSpectra, names: str) -> None:
    across, main = np.linalg.eigvalsh(cross.matrix[:2, :2].real.sum(axis=-1))
    if not across > _LEAST_ACROSS * main:
        raise CalibrationError(
            f"{names} show motion along one line only; they must be the two horizontals of one sensor, both alive"
        )


def by_section(every: CrossSpectra, used: CrossSpectra, azimuth: float) -> Floats:
    """Return each section's own azimuth, with the gains of those used. They are unwrapped about the one given."""
    north_and_east = every.transforms[:2] * _gains(used.matrix, azimuth)
    normal = np.einsum("isf,jsf->sij", north_and_east.conj(), north_and_east).real
    right = np.einsum("isf,sf->si", north_and_east.conj(), every.transforms[2]).real
    north, east = np.einsum("sij,sj->is", np.linalg.pinv(normal), right)
    azimuths = floats(np.degrees(np.arctan2(east, north)))
    # If some are opposed to the rest, the circle is cut between the two groups, and not through one.
    opposed = np.mean(np.abs(turn(azimuth, azimuths)) > 150)
    middle = azimuth + 90 if opposed > 0.1 else azimuth
    return middle + turn(middle, azimuths)


def fit_azimuth(cross: CrossSpectra) -> Orientation:
    """Return the unknown's orientation. The interval is the jackknife's, plus the bias that noise could cause."""
    axis = _best_axis(cross.matrix)
    azimuth = (axis + 180 if abs(_gain(cross, axis).phase) > 90 else axis) % 360
    (scatter,) = cross.half_widths(lambda matrix: floats([_turn_to_axis(_best_axis(matrix), azimuth)]))
    uncertainty = float(scatter) + _noise_bias(cross.matrix, azimuth)
    coherence = float(_explained(cross.matrix, floats([azimuth]))[0])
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


class Imbalance(NamedTuple):
    ratio: float  # Of the second trace's amplitude to the first one's.
    band: tuple[float, float]  # Over which it holds, in Hz.
    is_gain: bool  # If not, it is small enough for the ground to give.


def pair_coherence(cross: CrossSpectra) -> Floats:
    """Return the share of the third trace's power that the pair together explains, at each frequency."""
    matrix = cross.matrix
    first, second, third = (cross.power(row) for row in range(3))
    across = matrix[1, 2] - matrix[1, 0] * matrix[0, 2] / first
    explained = spectra.power(matrix[0, 2]) / first + spectra.power(across) / (second * (1 - cross.coherence(0, 1)))
    return floats(explained / third)


def _octaves(cross: CrossSpectra, origin: float) -> Floats:
    """Return a row for each octave that shows the ground: its ends in Hz, ln(second/first), and the error of that."""
    numbers = np.floor(np.log2(cross.frequencies / origin))
    logs = np.log(cross.power(1) / cross.power(0)) / 2
    is_ground = (pair_coherence(cross) >= _GROUND) & np.isfinite(logs)
    rows = []
    for number in np.unique(numbers):
        inside = numbers == number
        chosen = inside & is_ground
        if chosen.sum() >= max(_FEWEST_BINS, inside.sum() / 3):
            # Each power has about half as many independent values as sections times bins, for the taper and overlap.
            error = (chosen.sum() * cross.count) ** -0.5
            rows.append([*cross.frequencies[chosen][[0, -1]], logs[chosen].mean(), error])
    return floats(rows).reshape(-1, 4)


def _mean_log(octaves: Floats) -> tuple[float, float]:
    """Return the weighted mean of the logarithms, and its standard error."""
    weights = octaves[:, 3] ** -2
    return float(np.average(octaves[:, 2], weights=weights)), float(weights.sum() ** -0.5)


def _as_imbalance(octaves: Floats, is_gain: bool) -> Imbalance:
    return Imbalance(float(np.exp(_mean_log(octaves)[0])), (float(octaves[0, 0]), float(octaves[-1, 1])), is_gain)


def imbalance(cross: CrossSpectra, low: float) -> Imbalance | None:
    """Return the imbalance of the pair that holds in all octaves, if any. The microseism's band begins at `low` Hz.

    A gain raises one trace by the same factor at every frequency. A ground that moves more one way does not, since its
    preference changes with the sources of its noise, from one octave to the next.
    """
    octaves = _octaves(cross, low)
    # Further down, tilt moves each horizontal in its own way, and could hide a gain.
    upper = octaves[octaves[:, 0] >= low / 2]
    if len(upper):
        mean, error = _mean_log(upper)
        sizes = np.sign(mean) * upper[:, 2]
        least = (sizes + 2 * upper[:, 3]).min()
        most = (sizes - 2 * upper[:, 3]).max()
        if abs(mean) > max(_LARGE_IMBALANCE, 4 * error) and least > _LARGE_IMBALANCE + max(most - least, 0):
            return _as_imbalance(upper, True)
    if len(octaves) >= _FEWEST_OCTAVES:
        mean, error = _mean_log(octaves)
        if abs(mean) > 4 * error and (np.abs(octaves[:, 2] - mean) < 3 * octaves[:, 3] + _SLACK * abs(mean)).all():
            return _as_imbalance(octaves, abs(mean) > max(_NOTABLE_IMBALANCE, 5 * error))
    return None


def rough_azimuths(frequencies: Floats, transforms: Complexes) -> list[float]:
    """Return each unknown's degrees from the pair's first, or none unless the pair explains them in the microseism.

    `transforms` is (traces, frequencies), with the pair first. All of the azimuths may be off by 180° together.
    """
    inside = transforms[:, (frequencies >= MICROSEISM[0]) & (frequencies <= MICROSEISM[1])]
    if inside.shape[1] < _FEWEST_ROUGH_BINS:
        return []
    pair, unknowns = inside[:2].T, inside[2:].T
    products = pair.conj().T @ pair
    if abs(products[0, 1]) ** 2 >= _ONE_WAY * products[0, 0].real * products[1, 1].real:
        return []
    weights = np.linalg.lstsq(pair, unknowns)[0]
    left = (np.abs(unknowns - pair @ weights) ** 2).sum(axis=0)
    if (left >= (1 - COHERENT) * (np.abs(unknowns) ** 2).sum(axis=0)).any():
        return []
    north, east = (weights * np.exp(-0.5j * np.angle((weights**2).sum()))).real
    return list((np.degrees(np.arctan2(east, north)) % 360).tolist())

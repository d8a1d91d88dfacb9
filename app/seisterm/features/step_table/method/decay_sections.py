"""Finds the sections of a record in which nothing drives the mass: those that free modes explain down to the noise."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisterm.core.trace import Floats, Integers, floats
from seisterm.dsp.clipping import runs
from seisterm.features.step_table.method.modes import Modes, Projection, fitted, shapes
from seisterm.runtime.jobs import checkpoint

POINTS = 24
_FEWEST_DECAYS = 3
_ROWS_PER_POINT = 2
_MOST_SECTIONS = 30_000
_NOISE_SECTIONS = 400
_FITTING = 3.0  # A section fits if its residual has under this many times the power of the noise,
_IMPERFECT = 0.002  # or this share of its own amplitude,
_ROUGH = (0.1, 0.03, 0.008)  # or these, while the modes are only guessed.
_DRIVEN = 20.0  # Times the noise's power.
_PERIOD_PLAY = 0.025


class Sections:
    """Holds a row of `POINTS` smoothed values from each moment on. Smoothing mutes rattle, and changes no mode."""

    def __init__(self, output: Floats, rate: float, spacing: float) -> None:
        stride = max(round(spacing * rate / _ROWS_PER_POINT), 1)
        self.rows_per_point = max(round(spacing * rate / stride), 1)
        width = stride * self.rows_per_point
        self.spacing = width / rate  # Seconds from one point to the next.
        kernel = np.blackman(4 * width + 1)[1:-1] if width > 1 else np.ones(1)
        reach = (POINTS - 1) * self.rows_per_point + 1
        self.rows = np.zeros((0, POINTS))
        if len(output) < len(kernel) + reach * stride:
            return
        # Of a long record, the part from the first move on is enough.
        first = int(np.argmax(np.abs(output) > 0.1 * np.abs(output).max())) // stride - 2 * reach
        first = max(min(first, len(output) // stride - _MOST_SECTIONS), 0)
        smoothed = sliding_window_view(output, len(kernel))[::stride][first : first + _MOST_SECTIONS] @ kernel
        rows = sliding_window_view(smoothed, reach)[:, :: self.rows_per_point]
        self.rows = rows - rows[:, -1:]


class Decays(NamedTuple):
    modes: Modes
    whitening: Floats
    starts: Integers  # The earliest section that fits, after each move.
    misfits: Floats  # Of every section, in units of the noise's power.

    @property
    def enough(self) -> bool:
        return len(self.starts) >= _FEWEST_DECAYS


def _powers(rows: Floats) -> Floats:
    return floats(np.einsum("ij,ij->i", rows, rows))


def _quiet_level(powers: Floats) -> float:
    """Return the median of those powers that hold only noise, which may be as few as a tenth."""
    level = float(np.quantile(powers, 0.05))
    for _ in range(4):
        level = float(np.median(powers[powers <= 2.5 * level]))
    return level


def _whitening(sections: Sections, modes: Modes, previous: Floats) -> Floats:
    """Return the matrix that whitens the noise, from the covariance of what the modes leave of the quiet sections."""
    rows = sections.rows[:: max(len(sections.rows) // (4 * _NOISE_SECTIONS), 1)]
    powers = _powers(Projection(modes.values, previous).residuals(rows @ previous.T))
    quiet = rows[powers <= 2.5 * _quiet_level(powers)]
    left = Projection(modes.values, np.eye(POINTS)).residuals(quiet)
    products = left.T @ left / len(left)
    covariances = np.array([np.trace(products, lag) for lag in range(POINTS)]) / POINTS
    covariances[0] = 1.001 * covariances[0] + (1e-8 * np.abs(rows).max()) ** 2 + 1e-200
    lags = np.abs(np.subtract.outer(np.arange(POINTS), np.arange(POINTS)))
    return floats(np.linalg.inv(np.linalg.cholesky(covariances[lags])))


def _misfits(whitened: Floats, projection: Projection) -> Floats:
    """Return the power left in each section. Its period may differ a little, as a real spring's does with tilt."""
    residuals = projection.residuals(whitened)
    slopes = projection.softening(whitened)
    along = np.einsum("ij,ij->i", slopes, residuals)
    steepness = _powers(slopes) + 1e-300
    change = np.clip(along / steepness, -_PERIOD_PLAY, _PERIOD_PLAY)
    return floats(np.maximum(_powers(residuals) - change * (2 * along - change * steepness), 0))


def _after_moves(misfits: Floats, lasting: int) -> Integers:
    """Return the start of the first lasting stretch that fits, after each section that is far from fitting."""
    stretches = runs(misfits < _FITTING)
    starts = stretches[np.diff(stretches)[:, 0] > lasting, 0]
    following = np.unique(np.searchsorted(starts, np.flatnonzero(misfits > _DRIVEN)))
    return np.asarray(starts[following[following < len(starts)]])


def locate_decays(sections: Sections, modes: Modes, whitening: Floats, imperfect: float = _IMPERFECT) -> Decays:
    """Return the decays that these modes explain, to within the noise or the share `imperfect` of their amplitude."""
    checkpoint()
    whitening = _whitening(sections, modes, whitening)
    whitened = sections.rows @ whitening.T
    misfits = _misfits(whitened, Projection(modes.values, whitening))
    energies = _powers(Projection(np.zeros(0), whitening).residuals(whitened))
    noise = max(_quiet_level(misfits), 1e-6)
    misfits /= noise + imperfect**2 * energies / _FITTING
    starts = _after_moves(misfits, 3 * sections.rows_per_point)
    return Decays(modes, whitening, starts, misfits)


def weighted_sections(sections: Sections, decays: Decays, later: float) -> Floats:
    """Return the whitened sections `later` points after the starts. One that is noisier than usual counts for less."""
    chosen = np.minimum(decays.starts + round(later * sections.rows_per_point), len(sections.rows) - 1)
    weights = 1 / np.sqrt(np.maximum(decays.misfits[chosen], 1.5))
    return floats(sections.rows[chosen] @ decays.whitening.T * weights[:, None])


def _refitted(sections: Sections, decays: Decays, imperfect: float) -> Decays:
    modes = decays.modes
    if decays.enough:
        modes = fitted(modes, weighted_sections(sections, decays, 0.5), decays.whitening)
    return locate_decays(sections, modes, decays.whitening, imperfect)


def fit_decays(sections: Sections, modes: Modes) -> Decays:
    """Return the decays after fitting and locating by turns, since better modes explain more, and so fit better."""
    decays = locate_decays(sections, modes, np.eye(POINTS))
    if not decays.enough:
        # A slow sensor is still swinging at the next move, so that a guess explains nothing down to the noise.
        for imperfect in (*_ROUGH, _IMPERFECT):
            decays = _refitted(sections, decays, imperfect)
    for _ in range(8):
        before = decays.modes.values
        decays = _refitted(sections, decays, _IMPERFECT)
        if np.abs(decays.modes.values - before).max() < 0.003:
            break
    return decays


def head_start(sections: Sections, new: Decays, old: Decays) -> float:
    """Return by how many points the new modes explain a decay earlier than the old ones, on average."""
    if not new.enough:
        return -np.inf
    reach = np.arange(-10 * sections.rows_per_point, 10 * sections.rows_per_point)
    around = np.clip(new.starts[:, None] + reach, 0, len(new.misfits) - 1)
    gained = (old.misfits[around] > _FITTING).sum(axis=1) - (new.misfits[around] > _FITTING).sum(axis=1)
    return float(gained.mean() / sections.rows_per_point)


def likeliest_ringing(sections: Sections, decays: Decays, known: Modes) -> tuple[float, float]:
    """Return the period in points and the damping of the further mode that best explains what precedes the starts."""
    earlier = np.maximum(decays.starts - 2 * sections.rows_per_point, 0)
    projection = Projection(known.values, decays.whitening)
    left = projection.residuals(sections.rows[earlier] @ decays.whitening.T)
    left /= np.sqrt(_powers(left))[:, None] + 1e-300
    trials = np.array([(1 / cycles, h) for cycles in np.arange(0.05, 0.5, 0.015) for h in (0.03, 0.12)])
    columns = projection.remainder @ decays.whitening @ shapes(np.log(trials).ravel(), POINTS)[:, 1:]
    bases = np.linalg.qr(columns.T.reshape(len(trials), 2, POINTS).transpose(0, 2, 1))[0]
    period, damping = trials[((left @ bases) ** 2).sum(axis=(1, 2)).argmax()]
    return float(period), float(damping)

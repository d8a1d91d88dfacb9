"""Fits freely swinging modes, by least squares, to sections that each start with an amplitude of their own."""

from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, floats

_NUDGE = 1e-6
_LONGEST_STRIDE = 0.4


class Modes(NamedTuple):
    """Holds ln period and ln damping of one mode after another, and their limits. Periods are in a section's points."""

    values: Floats
    least: Floats
    most: Floats

    def plus(self, other: "Modes") -> "Modes":
        return Modes(*(np.append(mine, theirs) for mine, theirs in zip(self, other, strict=True)))

    @property
    def at_limit(self) -> np.ndarray:
        return np.asarray((self.values <= self.least) | (self.values >= self.most))


def mode(period: float, damping: float, periods: tuple[float, float], dampings: tuple[float, float]) -> Modes:
    """Return one mode that starts from that period and damping, and that a fit keeps within those limits."""
    least, most = np.log([periods, dampings]).T
    return Modes(np.clip(np.log([period, damping]), least, most), least, most)


def shapes(values: Floats, points: int) -> Floats:
    """Return a row for each point, with a level and two columns for each mode. Damping may be above critical."""
    times = np.arange(points)[:, None]
    omega = 2 * np.pi * np.exp(-values[::2])
    damping = np.exp(values[1::2])
    angles = times * omega * np.sqrt(1 - damping**2 + 0j)
    envelope = np.exp(-damping * omega * times)
    columns = np.ones((points, 1 + len(values)))
    columns[:, 1::2] = envelope * np.cos(angles).real
    columns[:, 2::2] = envelope * omega * times * np.sinc(angles / np.pi).real
    return columns


class Projection:
    """Takes the modes out of sections, which are rows and are whitened already."""

    def __init__(self, values: Floats, whitening: Floats) -> None:
        self.values = values
        self.whitening = whitening
        self.columns = whitening @ shapes(values, len(whitening))
        self.inverse = np.linalg.pinv(self.columns, rcond=1e-10)
        self.remainder = np.eye(len(whitening)) - self.columns @ self.inverse

    def residuals(self, sections: Floats) -> Floats:
        return floats(sections @ self.remainder)

    def amplitudes(self, sections: Floats) -> Floats:
        return floats(sections @ self.inverse.T)

    def slope(self, sections: Floats, direction: Floats) -> Floats:
        """Return how the fit changes as the values move that way, less what other amplitudes can make up for."""
        nudged = self.whitening @ shapes(self.values + _NUDGE * direction, len(self.whitening))
        return floats(self.amplitudes(sections) @ ((nudged - self.columns).T @ self.remainder / _NUDGE))

    def softening(self, sections: Floats) -> Floats:
        """Return the slope for a softer spring in the first mode, which raises its period and damping alike."""
        return self.slope(sections, floats(np.arange(len(self.values)) < 2))

    def slopes(self, sections: Floats) -> Floats:
        """Return the slope for each of the values, in the shape (sections, points, values)."""
        return np.stack([self.slope(sections, direction) for direction in np.eye(len(self.values))], axis=-1)


def fitted(modes: Modes, sections: Floats, whitening: Floats) -> Modes:
    """Return the modes that fit the sections best, by Gauss-Newton. A stride that does not help is shortened."""
    projection = Projection(modes.values, whitening)
    residuals = projection.residuals(sections)
    for _ in range(12):
        slopes = projection.slopes(sections).reshape(-1, len(modes.values))
        stride = np.linalg.lstsq(slopes, residuals.ravel(), rcond=1e-9)[0]
        stride /= max(np.abs(stride).max() / _LONGEST_STRIDE, 1)
        cost = np.sum(residuals**2)
        for share in (1, 0.5, 0.2, 0.05):
            values = np.clip(modes.values + share * stride, modes.least, modes.most)
            projection = Projection(values, whitening)
            residuals = projection.residuals(sections)
            if np.sum(residuals**2) < cost:
                break
        else:
            break
        modes = modes._replace(values=values)
        if np.sum(residuals**2) > 0.9999 * cost:
            break
    return modes

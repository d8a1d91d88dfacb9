"""Filters an accelerogram forward and backward, so that its velocity and displacement start and end at rest."""

from typing import NamedTuple

import numpy as np

from seisterm.core.corrected import Corners
from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, floats
from seisterm.dsp.filters import trapezoid

_PAD = 3.0  # Periods of the corner for each order of the filter, on both sides together. Its ringing is gone by then.
_CLEARANCE = 3  # Samples between the record and what stands for the motion beyond it.
_WIDER_BAND = 4.0  # The factor by which the corner is lowered to find the ground's motion at the first sample.
_FEWEST_IN_A_RAMP = 4  # Samples.


class Motion(NamedTuple):
    """Holds the ground's motion in m/s², m/s and m. Each series is the trapezoidal integral of the one before."""

    acceleration: Floats
    velocity: Floats
    displacement: Floats

    @classmethod
    def from_rest(cls, acceleration: Floats, rate: float) -> "Motion":
        """Return the motion of ground that is at rest at the first sample."""
        velocity = trapezoid(acceleration, 1 / rate)
        return cls(acceleration, velocity, trapezoid(velocity, 1 / rate))

    def part(self, span: slice) -> "Motion":
        return Motion(*(series[span] for series in self))

    def reversed(self) -> "Motion":
        """Return the motion as it would be with time running backwards."""
        return Motion(self.acceleration[::-1], -self.velocity[::-1], self.displacement[::-1])

    @property
    def peaks(self) -> Floats:
        """Return the largest magnitude of each of the three."""
        return floats([max(series.max(), -series.min()) for series in self])


def _beyond_the_ends(angles: Floats, count: int, is_start_open: bool) -> Complexes:
    """Return rows of spectra: of a jump in acceleration, in velocity and in displacement just outside the record."""
    difference = 1 - np.exp(-1j * angles)
    places = [count + _CLEARANCE, -_CLEARANCE - 1] if is_start_open else [count + _CLEARANCE]
    delays = [np.exp(-1j * angles * place) for place in places]
    return np.array([delay * jump for delay in delays for jump in (1 / difference, 1, difference)])


def through_filters(acceleration: Floats, rate: float, corners: Corners, is_start_open: bool) -> Motion:
    """Return the motion at the record's samples after the filters, which run over a padded copy.

    The pads are twice those of Converse and Brady (1992). Zeros there would stop moving ground dead, which leaves a
    false swing of about the velocity times the corner's period. So the displacement beyond the last sample, and
    before the first if that is open too, is taken as the parabola that leaves the least swing.
    """
    from scipy import fft

    count = len(acceleration)
    pad = round(_PAD * corners.order * rate / corners.highpass) if corners.highpass else count
    size = fft.next_fast_len(count + pad + 4 * _CLEARANCE, real=True)
    spectrum = fft.rfft(acceleration, size)
    angles = 2 * np.pi * np.arange(1, len(spectrum)) / size
    # With this for the frequency, the gains are those of the recursive filter and of the trapezoidal rule.
    warped = np.tan(angles / 2)
    passed = spectrum[1:]
    if corners.lowpass:
        passed /= 1 + (warped / np.tan(np.pi * corners.lowpass / rate)) ** (2 * corners.order)
    if not corners.highpass:
        return Motion.from_rest(floats(fft.irfft(spectrum, size)[:count]), rate)
    gain = 1 / (1 + (np.tan(np.pi * corners.highpass / rate) / warped) ** (2 * corners.order))
    integral = 1 / (2j * rate * warped)
    jumps = _beyond_the_ends(angles, count, is_start_open)
    weighted = jumps.conj() * (gain / warped**2) ** 2
    products = (weighted @ jumps.T).real
    scale = np.sqrt(np.diag(products))
    sizes = np.linalg.lstsq(products / np.outer(scale, scale), (weighted @ passed).real / scale)[0] / scale
    passed -= sizes @ jumps
    passed *= gain
    spectrum[0] = 0
    series = []
    for _ in Motion._fields:
        series.append(floats(fft.irfft(spectrum, size)[:count]))
        passed *= integral
    return Motion(*series)


def _ramp(count: int, rate: float, velocity: float, displacement: float, last: float = 0.0) -> Floats:
    """Return so many samples on a line, which take the ground from rest to that velocity and displacement.

    These hold at the sample that follows, whose acceleration is `last`.
    """
    shapes = np.zeros((3, count + 1))
    shapes[0, 1:-1] = 1
    shapes[1, 1:-1] = np.linspace(-1, 1, count - 1)
    shapes[2, -1] = last
    reached = np.array([[series[-1] for series in Motion.from_rest(shape, rate)[1:]] for shape in shapes])
    sizes = np.linalg.solve(reached[:2].T, [velocity, displacement] - reached[2])
    return floats(sizes @ shapes[:2, :-1])


def _lead_in(motion: Motion, rate: float, count: int) -> Floats:
    """Return so many samples to put before the motion, which bring it up from rest and keep far below its peaks."""
    first = [float(series[0]) for series in motion]
    peaks = np.maximum(motion.peaks, np.finfo(float).tiny)
    lengths = np.unique(np.geomspace(_FEWEST_IN_A_RAMP, count, 16).round().astype(int))
    ramps = [_ramp(length, rate, first[1], first[2], first[0]) for length in lengths.tolist()]
    gentlest = min(ramps, key=lambda ramp: float(np.sum((Motion.from_rest(ramp, rate).peaks / peaks) ** 4)))
    return np.concatenate([np.zeros(count - len(gentlest)), gentlest])


def _eased_in(motion: Motion, rate: float, count: int) -> Floats:
    """Return what to add to the first so many samples, so that the motion after them follows from rest."""
    own = Motion.from_rest(motion.acceleration[: count + 1], rate)
    velocity = motion.velocity[count] - own.velocity[-1]
    return _ramp(count, rate, velocity, motion.displacement[count] - own.displacement[-1])


def longest_period(corners: Corners) -> float | None:
    """Return the period in s at which the high-pass, run both ways, takes a tenth of the amplitude."""
    return float(f"{9 ** (-0.5 / corners.order) / corners.highpass:.3g}") if corners.highpass else None


def ramp_length(rate: float, highpass: float) -> int:
    """Return the samples that are needed to bring the ground to rest: half a period of the corner."""
    return max(round(rate / highpass / 2), _FEWEST_IN_A_RAMP)


def filtered(acceleration: Floats, rate: float, corners: Corners, starts_shaking: bool) -> Motion:
    """Return the motion at the record's samples after a Butterworth filter that runs forward and backward.

    If the record starts in the shaking, the ground's first velocity and displacement are found at longer periods,
    where the earthquake itself is weak, and a lead-in to them stands for the motion that was missed.
    """
    if not (starts_shaking and corners.highpass):
        return through_filters(acceleration, rate, corners, False)
    wide = through_filters(acceleration, rate, Corners(corners.highpass / _WIDER_BAND), True)
    lead_in = _lead_in(wide, rate, ramp_length(rate, corners.highpass))
    whole = through_filters(np.concatenate([lead_in, wide.acceleration]), rate, corners, False)
    return whole.part(slice(len(lead_in), None))


def at_rest(motion: Motion, rate: float, ramp: int, before: int, after: int) -> tuple[int, Floats]:
    """Return how many samples were put in front, and an acceleration whose integrals start and end at rest.

    Stripping the pads would leave a drift (Boore, Azari Sisi and Akkar, 2012). So `before` and `after` samples are
    added, in which the ground comes to rest. Where that is 0, it does so in the record's outer `ramp` samples.
    """
    backwards = motion.reversed()
    ramp = min(ramp, len(motion.acceleration) // 3)
    inner = motion.acceleration.copy()
    head = tail = np.zeros(0)
    if before >= _FEWEST_IN_A_RAMP:
        head = _lead_in(motion, rate, before)
    else:
        inner[:ramp] += _eased_in(motion, rate, ramp)
    if after >= _FEWEST_IN_A_RAMP:
        tail = _lead_in(backwards, rate, after)[::-1]
    else:
        inner[::-1][:ramp] += _eased_in(backwards, rate, ramp)
    return len(head), np.concatenate([head, inner, tail])

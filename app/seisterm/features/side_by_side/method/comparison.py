"""Finds the gain of one sensor against another on the same pier, and models a record from its neighbours'."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes
from seisterm.core.spelling import option
from seisterm.core.text import brief
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Samples, Trace, floats
from seisterm.dsp import filters
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.dsp.estimates import student_quantile
from seisterm.dsp.resampling import at_times_of
from seisterm.dsp.segments import map_segments

COHERENT = 0.9
FLAT = 0.05  # The most by which the ratio may change over the band.
_HUMP = 0.005  # The most by which it may rise between the ends of a band that is narrower than a decade.
_NEAR_CORNER = 30.0  # Degrees of phase error.
_FEWEST_BINS = 6
_NEARLY_AN_OCTAVE = 1.7
_PARTS = 6  # Of the band, whose differences show how flat the ratio is.


class Comparison(NamedTuple):
    gain: float
    uncertainty: float
    polarity: int
    delay: float  # In seconds. It is positive if the second sensor lags.
    coherence: float
    band: tuple[float, float]  # In Hz.
    used: NDArray[np.bool_]  # The frequencies that gave the result.
    slope: float  # The ratio's relative range over the band.
    phase_error: float  # Rms, in degrees, after polarity and delay.


def power_ratio(cross: CrossSpectra) -> Complexes:
    """Return the second trace over the first: in size by the powers, and in phase by the cross-spectrum."""
    return np.asarray(np.sqrt(cross.power(1) / cross.power(0)) * np.exp(1j * np.angle(cross.matrix[0, 1])))


def weights_of(coherence: Floats) -> Floats:
    """Return each bin's inverse variance, capped so that a few superb bins do not decide alone."""
    return coherence / np.maximum(1 - coherence, 0.005)


def _part_means(frequencies: Floats, logs: Floats, weights: Floats) -> Floats:
    edges = np.searchsorted(frequencies, np.geomspace(frequencies[0], frequencies[-1], _PARTS + 1)[1:-1])
    parts = zip(np.split(logs, edges), np.split(weights, edges), strict=True)
    return floats([np.average(values, weights=part) for values, part in parts if len(values)])


class _Candidate(NamedTuple):
    """Describes a coherent band. The one that sorts first is the best."""

    cost: float
    band: tuple[float, float]
    slope: float  # The ratio's relative range over it.
    is_flat: bool

    @classmethod
    def of(cls, low: float, width: float, means: Floats, coherence: Floats) -> "_Candidate":
        """Rate the band from `low` Hz to `width` times that. `means` are the ratio's logarithms in its parts."""
        low = float(f"{low:.2g}")
        slope = float(np.ptp(means))
        scatter = 1 - coherence.mean()
        # An underdamped sensor's hump changes little over an octave, and yet lies well above G.
        hump = means.max() - max(means[0], means[-1])
        is_flat = slope <= FLAT + scatter and (width == 10 or hump <= _HUMP + scatter)
        return cls(slope + float(scatter) / 2, (low, low * width), slope, bool(is_flat))


def _not_flat(difference: str, band: tuple[float, float]) -> CalibrationError:
    return CalibrationError(
        f"the two responses differ in shape wherever the sensors are coherent, by {difference} even from "
        f"{brief(band[0], 3)} to {brief(band[1], 3)} Hz, so their ratio does not give G; give the unknown's period and "
        f"damping, and attach the reference's response. {option('band')} takes the ratio as it is"
    )


def _flattest_band(frequencies: Floats, logs: Floats, coherence: Floats) -> tuple[float, float]:
    """Return the coherent decade over which the ratio changes least, or a narrower band if no decade is flat."""
    sloping = None
    for width in (10, 4, 2):
        candidates = []
        for low in np.geomspace(4 * frequencies[0], max(0.8 * frequencies[-1] / width, 4 * frequencies[0]), 40):
            inside = (frequencies >= low) & (frequencies <= low * width)
            good = inside & (coherence >= COHERENT)
            if good.sum() >= _FEWEST_BINS and np.average(good[inside], weights=1 / frequencies[inside]) >= 0.7:
                means = _part_means(frequencies[good], logs[good], weights_of(coherence[good]))
                candidates.append(_Candidate.of(low, width, means, coherence[good]))
        if flat := [each for each in candidates if each.is_flat]:
            # Of narrower bands, the highest lies furthest from the corner.
            return min(flat).band if width == 10 else flat[-1].band
        if candidates:
            sloping = min(candidates)
    if sloping:
        raise _not_flat(f"{sloping.slope:.0%}", sloping.band)
    return float(frequencies[0]), float(0.8 * frequencies[-1])


def _timing(frequencies: Floats, transfer: Complexes, weights: Floats) -> tuple[int, float, float]:
    """Return polarity and delay, from the whitened cross-correlation's highest peak, and the rms degrees left over."""
    numbers = np.rint(frequencies / np.diff(frequencies).min()).astype(np.int64)
    spectrum = np.zeros(32 * int(numbers[-1]) + 1, np.complex128)
    spectrum[numbers] = transfer / np.abs(transfer) * weights / np.sqrt(frequencies)
    correlation = np.fft.irfft(spectrum)
    peak = int(np.abs(correlation).argmax())
    polarity = int(np.sign(correlation[peak]))
    delay = float(np.fft.fftfreq(len(correlation), frequencies[-1] / numbers[-1])[peak])
    phases = np.angle(polarity * transfer * np.exp(2j * np.pi * frequencies * delay))
    # Corners that differ turn the phase as 1/f, which must not pass for a delay.
    roots = np.sqrt(weights)
    tilt = float(np.linalg.lstsq(np.column_stack([roots * frequencies, roots / frequencies]), roots * phases)[0][0])
    left = np.sqrt(np.average((phases - tilt * frequencies) ** 2, weights=weights))
    return polarity, delay - tilt / (2 * np.pi), float(np.degrees(left))


def compare(
    frequencies: Floats, transfer: Complexes, coherence: Floats, band: tuple[float, float] | None
) -> Comparison:
    """Return the mean gain in a band in Hz, or in the flattest if none is given. Each array has a value a frequency.

    `transfer` has the cross-spectrum's phase and the root of the power ratio, which equal noise does not bias.
    """
    usable = np.isfinite(transfer) & (transfer != 0)
    coherence = np.where(usable, np.nan_to_num(coherence), 0)
    logs = np.log(np.abs(np.where(usable, transfer, 1)))
    is_given = band is not None
    band = band or _flattest_band(frequencies, logs, coherence)
    inside = (frequencies >= band[0]) & (frequencies <= band[1])
    used = inside & (coherence >= COHERENT)
    if inside.sum() < _FEWEST_BINS:
        raise CalibrationError(f"the band holds under {_FEWEST_BINS} frequencies; widen it, or record for longer")
    if used.sum() < max(_FEWEST_BINS, 0.01 * inside.sum()):
        raise CalibrationError(
            f"the two sensors are not coherent from {brief(band[0], 3)} to {brief(band[1], 3)} Hz "
            f"(median {np.median(coherence[inside]):.2f}); check that they stand side by side, point the same way "
            "and have the same time"
        )
    chosen = frequencies[used]
    weights = weights_of(coherence[used])
    mean = float(np.average(logs[used], weights=weights))
    parts = _part_means(chosen, logs[used], weights)
    typical = float(np.average(coherence[used], weights=weights))
    spread = student_quantile(0.975, max(len(parts) - 1, 1)) * np.sqrt(
        np.mean((parts - mean) ** 2) / max(len(parts) - 1, 1)
    )
    # If all the noise is in one sensor, the ratio is off by about half of what coherence lacks.
    relative = float(spread + 1.1 * (typical**-0.5 - 1))
    # Below a corner the phase turns by up to half a cycle, which would pass for a reversal. Higher up, it does not.
    higher = (frequencies >= chosen[-1] / 1.5) & (frequencies <= 0.8 * frequencies[-1]) & (coherence >= COHERENT)
    timed = higher if np.ptp(parts) > 0.1 and higher.sum() >= _FEWEST_BINS else used
    polarity, delay, phase_error = _timing(frequencies[timed], transfer[timed], weights_of(coherence[timed]))
    if not is_given and band[1] < 5 * band[0]:
        # No decade is flat, so a corner may be near. The phase tells how near, and the slope what it may add.
        if phase_error > _NEAR_CORNER:
            raise _not_flat(f"{phase_error:.0f}°", band)
        beyond_corner = np.polyfit((chosen[0] / chosen) ** 2, logs[used], 1, w=np.sqrt(weights))[1]
        relative += abs(float(beyond_corner) - mean)
    gain = float(np.exp(mean))
    return Comparison(gain, gain * relative, polarity, delay, typical, band, used, float(np.ptp(parts)), phase_error)


def compare_above(frequencies: Floats, transfer: Complexes, coherence: Floats, lowest: float) -> Comparison:
    """Return the comparison in the flattest band above `lowest` Hz, or in any band if no octave there will do.

    Below a corner, a wrong period gives a flat ratio too, but one that is off by the square of its error.
    """
    with suppress(CalibrationError):
        found = compare(frequencies, transfer, np.where(frequencies >= lowest, coherence, 0), None)
        first, last = frequencies[found.used][[0, -1]]
        if last >= _NEARLY_AN_OCTAVE * first:
            return found._replace(band=(max(found.band[0], float(f"{lowest:.2g}")), found.band[1]))
    return compare(frequencies, transfer, coherence, None)


def _band_passed(trace: Trace, low: float, high: float) -> Trace:
    sections = filters.butterworth("bandpass", (low, high), 4, trace.rate)

    def passed(samples: Samples) -> Floats:
        return filters.apply_sections(sections, samples - samples.mean(), zerophase=True)

    return map_segments(trace, passed)


def modelled_signals(
    observed: Trace, terms: Sequence[tuple[Trace, float]], band: tuple[float, float], delay: float
) -> list[Trace]:
    """Return, band-passed for the eye, the record, the delayed sum of `terms` times their factors, and the residual."""
    slowest = min([observed, *(trace for trace, _ in terms)], key=lambda trace: trace.rate)
    high = min(band[1], 0.45 * slowest.rate)
    low = min(band[0], high / 2)

    def prepared(trace: Trace, lag: float) -> Floats:
        return at_times_of(trace.shifted(round(lag * SECOND)), slowest)

    own = prepared(observed, 0)
    modelled = sum(factor * prepared(trace, delay) for trace, factor in terms) + np.zeros(len(own))
    is_shared = np.isfinite(own + modelled)
    named = {"observed": own, "modelled from the reference": modelled, "residual": own - modelled}
    signals = [slowest.with_samples(values, id=name, unit=observed.unit) for name, values in named.items()]
    return [_band_passed(signal.keeping(is_shared), low, high) for signal in signals]

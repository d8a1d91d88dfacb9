"""Chooses an accelerogram's corners: where signal stands above noise, and the displacement keeps to the shaking."""

import math
from functools import cache

import numpy as np

from seisterm.core.corrected import Corners, Spectra
from seisterm.core.response import USABLE_SHARE
from seisterm.core.trace import Floats, floats
from seisterm.dsp import windows
from seisterm.dsp.clipping import runs
from seisterm.dsp.spectra import konno_ohmachi
from seisterm.features.strong_motion.method.filtering import Motion, filtered
from seisterm.features.strong_motion.method.levelling import Levelled
from seisterm.features.strong_motion.method.shaking import LOUDEST_NOISE, Shaking

_LEAST_RATIO = 3.0  # Of signal to noise, in amplitude.
_STEPS_A_DECADE = 20
_LOWEST = 0.02  # Hz.
_CYCLES = 1.5  # So many periods must fit into the quiet for their noise to be known.
_CUSTOMARY = 0.1  # Hz. A corner this high needs no quiet to vouch for it.
_LEAST_ENERGY = 0.1  # The share of the shaking's that a usable band holds.
_SMOOTHING = 20.0  # Konno and Ohmachi's b.
_LONGEST_NOISE = 120.0  # Seconds.
_WIDEST_NOTCH = 6  # Steps. A machine's tone or the microseism does not end the band.
_OCTAVE = 6  # Steps.
_PLAIN_RATIO = 10.0
_PURE_RATIO = 50.0
_WIDE_MARGIN = 10  # Steps.
_WEIGHTY = 0.05  # Of the greatest energy in a step.
_SMALL = 0.2  # The displacement outside the shaking, over its peak.
_AT_THE_START = 0.3
_WORTH_AN_OCTAVE = 0.75  # What a corner twice as high must leave of that share, at most.
_SEARCH_RATE = 20.0  # Hz. It holds all of the displacement that matters, and is quicker.


def _step_number(frequency: float) -> int:
    """Return the number of the nearest of the corners on offer, which lie 12% apart."""
    return round(_STEPS_A_DECADE * math.log10(frequency))


def _step_frequency(number: int) -> float:
    """Return the corner of that number, in Hz with two digits."""
    return float(f"{10 ** (number / _STEPS_A_DECADE):.2g}")


def moved_highpass(corners: Corners, steps: int, rate: float) -> Corners:
    """Return the corners with the high-pass so many steps higher, as far as that leaves a band."""
    corner = _step_frequency(_step_number(corners.highpass) + steps) if corners.highpass else min(_CUSTOMARY, rate / 20)
    return corners._replace(highpass=corner) if _LOWEST / 10 <= corner < (corners.lowpass or rate / 2) else corners


def moved_lowpass(corners: Corners, steps: int, rate: float) -> Corners:
    """Return the corners with the low-pass so many steps higher. One step above the highest there is none."""
    highest = _step_number(USABLE_SHARE * rate)
    present = min(_step_number(corners.lowpass), highest + 1) if corners.lowpass else highest + 1
    number = present + steps
    if number > highest:
        return corners._replace(lowpass=None)
    corner = _step_frequency(number)
    return corners._replace(lowpass=corner) if corner > (corners.highpass or _LOWEST) else corners


def _smoothed(samples: Floats, rate: float, centres: Floats) -> Floats:
    from scipy import fft

    size = fft.next_fast_len(max(len(samples), round(2 * rate / centres[0])), real=True)
    power = np.abs(fft.rfft(samples, size)[1:] / rate) ** 2
    return floats(np.sqrt(konno_ohmachi(fft.rfftfreq(size, 1 / rate)[1:], power[None], centres, _SMOOTHING)[0]))


def spectra_of(record: Levelled, rate: float, shaking: Shaking) -> Spectra:
    """Return the spectra of the shaking and of the quiet before it.

    A tilt's step counts as noise although it was taken out, since its course during the shaking is not known.
    """
    samples = record.acceleration
    lowest = min(max(_LOWEST, 2 * rate / len(samples)), rate / 8)
    numbers = range(_step_number(lowest), _step_number(USABLE_SHARE * rate) + 1)
    frequencies = floats([_step_frequency(number) for number in numbers])
    length = shaking.end - shaking.onset
    # The window fades out over the coda, since a sudden end would leak into the long periods.
    signal = samples[shaking.onset : shaking.end + length]
    fade = max(len(signal) - length, len(signal) // 4)
    weights = np.append(np.ones(len(signal) - fade), np.cos(np.linspace(0, np.pi / 2, fade)) ** 2)
    noise = np.zeros(len(frequencies))
    if shaking.has_quiet_before:
        quiet = samples[max(shaking.onset - round(_LONGEST_NOISE * rate), 0) : shaking.onset]
        taper = windows.tapered(np.ones(len(quiet)), "hann", len(quiet) // 4)
        noise = _smoothed((quiet - quiet @ taper / taper.sum()) * taper, rate, frequencies)
        noise *= math.sqrt((weights @ weights) / (taper @ taper))
        # Periods longer than the quiet itself were not measured, and a sensor's drift rises steeply there.
        known = min(int(np.searchsorted(frequencies, _CYCLES * rate / len(quiet))), len(frequencies) - 1)
        noise[:known] = noise[known] * (frequencies[known] / frequencies[:known]) ** 2
    noise = np.hypot(noise, record.tilt / (2 * np.pi * frequencies))
    return Spectra(frequencies, _smoothed(signal * weights, rate, frequencies), noise)


def is_strong_tone(acceleration: Floats, spectra: Spectra) -> bool:
    """Tell whether a steady record is too strong and too narrow in band for noise, as a shake table's is."""
    energies = spectra.signal**2 * spectra.frequencies
    is_narrow = spectra.signal[energies.argmax()] > _PLAIN_RATIO * np.median(spectra.signal)
    return bool(is_narrow and acceleration.var() > LOUDEST_NOISE)


def _clear_band(spectra: Spectra) -> range | None:
    """Return the steps, counted in the spectra, of the band above the noise that holds the most energy."""
    frequencies, signal, noise = spectra.frequencies, spectra.signal, spectra.noise
    bands: list[range] = []
    for first, last in runs(signal > _LEAST_RATIO * noise).tolist():
        if bands and first - bands[-1].stop <= min(_WIDEST_NOTCH, len(bands[-1]), last - first):
            bands[-1] = range(bands[-1].start, last)
        else:
            bands.append(range(first, last))
    # Noise alone passes the ratio here and there, but neither far nor over an octave.
    sure = [band for band in bands if len(band) >= _OCTAVE or (signal[band] > _PLAIN_RATIO * noise[band]).any()]
    energies = signal**2 * frequencies
    best = max(sure, key=lambda band: float(energies[band].sum()), default=None)
    return best if best and energies[best].sum() >= _LEAST_ENERGY * energies.sum() else None


def _steps_to_keep(spectra: Spectra, band: range) -> range:
    """Return the steps between which no corner may lie, since it would lower what is plainly the earthquake."""
    frequencies, signal, noise = spectra.frequencies[band], spectra.signal[band], spectra.noise[band]
    energies = signal**2 * frequencies
    plain = np.flatnonzero((signal > _PLAIN_RATIO * noise) & (energies > _WEIGHTY * energies.max()))
    if not len(plain):
        return range(0)
    # An octave away a corner takes 0.4%, which is worth saving only where the noise is slight.
    is_pure = (noise[plain] > 0) & (signal[plain] > _PURE_RATIO * noise[plain])
    margins = np.where(is_pure, _WIDE_MARGIN, _OCTAVE)
    return range(band.start + int((plain - margins).min()), band.start + int((plain + margins).max()))


def _thinned(acceleration: Floats, rate: float, factor: int) -> Floats:
    """Return the acceleration at every so many samples that gives the same displacement there."""
    displacement = Motion.from_rest(acceleration, rate).displacement[::factor]
    return floats(np.pad(np.diff(displacement, 2), 1) * (rate / factor) ** 2)


def _stray_share(acceleration: Floats, rate: float, shaking: Shaking, corners: Corners) -> float:
    """Return the largest displacement before the onset and after the shaking, as a share of that during it."""
    assert corners.highpass
    factor = max(int(rate / max(_SEARCH_RATE, 40 * corners.highpass)), 1)
    thin = _thinned(acceleration, rate, factor) if factor > 1 else acceleration
    size = np.abs(filtered(thin, rate / factor, corners, not shaking.has_quiet_before).displacement)
    onset, end = shaking.onset // factor, shaking.end // factor
    # The filter spreads true motion both ways, and the coda's long waves outlast the shaking.
    spread = round(rate / factor / corners.highpass / 4)
    before = onset - min(spread, onset // 2)
    after = end + min(max(spread, end - onset), (len(size) - end) * 2 // 3)
    outside = max(size[:before].max(initial=0), 0 if shaking.is_cut_short else size[after:].max(initial=0))
    # Without quiet before, a false swing shows by being largest at the first sample.
    outside = max(outside, _AT_THE_START * size[0])
    return float(outside / max(size[before:after].max(initial=0), np.finfo(float).tiny))


def _raised_highpass(acceleration: Floats, rate: float, shaking: Shaking, steps: range, order: int) -> int:
    """Return the first of those steps at which the displacement keeps to the shaking, or a higher one gains little."""
    reach = round(_LONGEST_NOISE * rate)
    first = max(shaking.onset - reach, 0)
    near = acceleration[first : shaking.end + reach]
    within = shaking._replace(onset=shaking.onset - first, end=shaking.end - first)

    @cache
    def share(step: int) -> float:
        return _stray_share(near, rate, within, Corners(_step_frequency(step), None, order))

    for step in steps:
        higher = min(step + _OCTAVE, steps[-1])
        if share(step) <= _SMALL or share(higher) > _WORTH_AN_OCTAVE * share(step):
            return step
    return steps[-1]


def chosen_corners(acceleration: Floats, rate: float, shaking: Shaking, spectra: Spectra, order: int) -> Corners | None:
    """Return the corners for a levelled record, or None if no band of it stands above the noise.

    There is no low-pass if the signal holds up to 0.8 of the Nyquist frequency.
    """
    band = _clear_band(spectra)
    if band is None:
        return None
    kept = _steps_to_keep(spectra, band)
    highest_highpass = max(kept.start, 0) if kept else max(band.stop - _OCTAVE, band.start)
    top = max(band.stop, kept.stop)
    zero = _step_number(spectra.frequencies[0])
    vouched = _step_number(min(_CYCLES * rate / max(shaking.onset, 1), _CUSTOMARY)) - zero
    steps = range(zero + min(max(band.start, vouched), highest_highpass), zero + highest_highpass + 1)
    highpass = _step_frequency(_raised_highpass(acceleration, rate, shaking, steps, order))
    return Corners(highpass, float(spectra.frequencies[top]) if top < len(spectra.frequencies) else None, order)

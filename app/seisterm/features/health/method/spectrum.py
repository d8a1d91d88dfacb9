"""Finds the faults that show in a channel's spectrum: mains hum, and noise outside Peterson's models."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.trace import Floats, Integers, Trace, floats
from seisterm.dsp import spectra, station_noise
from seisterm.features.health.method.blocks import quantile

_SHOWS_HUM = 80  # Hz.
_MOST_SECTIONS = 40  # In a stretch.
_FEWEST_CALM = 2  # Sections.
_CODA = 2  # Times the length of an event's strong shaking, for which it goes on more weakly.
_DERIVATIVES = {units.DISPLACEMENT: 2, units.VELOCITY: 1, units.ACCELERATION: 0}


class Hum(NamedTuple):
    frequency: float  # In Hz, at which it is seen. That may be an alias.
    share: float  # Of the channel's rms.


class Octave(NamedTuple):
    """Holds the noise in an octave, and one of Peterson's models there, in dB of (m/s²)²/Hz."""

    frequency: float  # Its middle, in Hz.
    level: float
    model: float
    is_high: bool  # Whether that is the high-noise model.

    @property
    def excess(self) -> float:
        """Return the dB by which the noise lies beyond the model, which is negative on the side of the other."""
        return self.level - self.model if self.is_high else self.model - self.level


def _density(powers: Floats, share: float) -> Floats:
    """Return the density from that quantile of the sections' rows. Noise is χ² with two degrees of freedom."""
    ranked = np.sort(powers, axis=0)
    low, rest = divmod(share * (len(ranked) - 1), 1)
    value = (1 - rest) * ranked[int(low)] + rest * ranked[min(int(low) + 1, len(ranked) - 1)]
    return floats(value / -np.log(1 - share))


def _are_calm(firsts: Integers, length: int, shaken: Integers) -> np.ndarray:
    """Return for each section whether it is clear of the events and their codas."""
    starts, ends = shaken.T
    return np.asarray(
        ~((firsts[:, None] + length > starts) & (firsts[:, None] < ends + _CODA * (ends - starts))).any(axis=1)
    )


def _hums(frequencies: Floats, density: Floats, rate: float, amplitude: float) -> dict[int, Hum]:
    """Return, by mains frequency, each line that stands clear of its surroundings and is large enough to matter."""
    found = {}
    for mains in (50, 60):
        seen = abs(mains - round(mains / rate) * rate)
        line, around = (slice(*frequencies.searchsorted([seen - reach, seen + reach])) for reach in (0.3, 3))
        rms = float(np.sqrt(density[line].sum() * frequencies[0]))
        if rms > 0.05 * amplitude and density[line].max() > 30 * quantile(density[around]):
            found[mains] = Hum(seen, min(rms / amplitude, 1))
    return found


def _section_length(rate: float) -> int:
    return int(2 ** min(max(round(np.log2(20 * rate)), 8), 14))


def _frequencies(rate: float) -> Floats:
    length = _section_length(rate)
    return floats(np.arange(1, length // 2 + 1) * rate / length)


@lru_cache(maxsize=16)
def _weights_and_scale(rate: float) -> tuple[Floats, Floats]:
    # NumPy's window, since importing SciPy's takes longer than checking a day.
    weights = floats(np.hanning(_section_length(rate) + 1)[:-1])
    return weights, spectra.density_scale(weights, rate)


@dataclass
class Spectrum:
    """Gathers the spectrum of one channel, a stretch at a time."""

    hums: dict[int, Hum] = field(default_factory=dict)
    log_densities: list[Floats] = field(default_factory=list)

    def add(self, part: Trace, amplitude: float, shaken: Integers) -> None:
        """Add a stretch. Its events, as rows of a first sample and an end, are no part of the noise."""
        if part.rate < _SHOWS_HUM and not part.response:
            return
        length = _section_length(part.rate)
        parts = spectra.sections(part, length, max(length // 2, len(part.samples) // _MOST_SECTIONS))
        if not len(parts.firsts):
            return
        weights, scale = _weights_and_scale(part.rate)
        batches = spectra.transforms(part.samples, parts, weights, "linear")
        powers = (np.vstack([spectra.power(batch) for batch in batches]) * scale)[:, 1:]
        if part.response:
            calm = powers[_are_calm(parts.firsts, length, shaken)]
            if len(calm) >= min(_FEWEST_CALM, len(powers)):
                self.log_densities.append(np.log(_density(calm, 0.5) + 1e-300).astype(np.float32))
        if part.rate >= _SHOWS_HUM and amplitude:
            # The upper quartile is taken, so that hum for a part of the time counts.
            self.hums = _hums(_frequencies(part.rate), _density(powers, 0.75), part.rate, amplitude) | self.hums

    def against_peterson(self, template: Trace) -> list[Octave]:
        """Return the octave that is worst by the low model, and that by the high one; or none if none can be judged."""
        response = template.response
        power = _DERIVATIVES.get(response.corrected_unit(template.unit) or "") if response else None
        if not response or power is None or not self.log_densities:
            return []
        frequencies = _frequencies(template.rate)
        density = np.exp(floats(np.median(self.log_densities, axis=0)))
        gain = np.abs(response.at(frequencies))
        judged = (frequencies >= 3 * frequencies[0]) & (frequencies <= min(0.35 * template.rate, 10))
        judged &= gain > 0.1 * abs(response.sensitivity)  # The sensor must pass at least a tenth.
        frequencies = frequencies[judged]
        decibels = 10 * np.log10(density[judged] / gain[judged] ** 2 * (2 * np.pi * frequencies) ** (2 * power))
        octaves = np.floor(np.log2(frequencies))
        members = {float(2 ** (number + 0.5)): octaves == number for number in np.unique(octaves)}
        worst = []
        for is_high in (False, True) if members else ():
            model = station_noise.peterson(frequencies, is_high)
            means = [
                Octave(f, float(decibels[own].mean()), float(model[own].mean()), is_high) for f, own in members.items()
            ]
            worst.append(max(means, key=lambda octave: octave.excess))
        return worst

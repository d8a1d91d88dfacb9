"""Faults that show in a channel's spectrum: mains hum, and noise outside Peterson's models."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from seisterm.core import units
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra, station_noise
from seisterm.features.health.method.blocks import quantile
from seisterm.features.health.method.findings import Finding

_SHOWS_HUM = 80  # Hz.
_MOST_SECTIONS = 40  # In a stretch.
_DERIVATIVES = {units.DISPLACEMENT: 2, units.VELOCITY: 1, units.ACCELERATION: 0}


def _hum(frequencies: Floats, density: Floats, rate: float, amplitude: float) -> dict[int, Finding]:
    """A line that stands clear of its surroundings, and is large enough to matter."""
    found = {}
    for mains in (50, 60) if rate >= _SHOWS_HUM and amplitude else ():
        seen = abs(mains - round(mains / rate) * rate)
        line, around = (slice(*frequencies.searchsorted([seen - reach, seen + reach])) for reach in (0.3, 3))
        rms = float(np.sqrt(density[line].sum() * frequencies[0]))
        if rms > 0.05 * amplitude and density[line].max() > 30 * quantile(density[around]):
            alias = f", seen at {brief(seen)} Hz" if seen != mains else ""
            found[mains] = Finding("hum", False, f"{mains} Hz hum{alias}, {min(rms / amplitude, 1):.0%} of the rms")
    return found


def _against_peterson(frequencies: Floats, density: Floats, like: Trace) -> list[Finding]:
    """By octaves, where the sensor passes at least a tenth."""
    if not like.response or (power := _DERIVATIVES.get(like.response.unit_behind(like.unit) or "")) is None:
        return []
    gain = np.abs(like.response.at(frequencies))
    judged = (
        (gain > 0.1 * abs(like.response.sensitivity))
        & (frequencies >= 3 * frequencies[0])
        & (frequencies <= min(0.35 * like.rate, 10))
    )
    frequencies = frequencies[judged]
    decibels = 10 * np.log10(density[judged] / gain[judged] ** 2 * (2 * np.pi * frequencies) ** (2 * power))
    octaves, found = np.floor(np.log2(frequencies)), []
    for high, words in (
        (False, "below Peterson's low-noise model; is the response right?"),
        (True, "above Peterson's high-noise model"),
    ):
        excess = (decibels - station_noise.peterson(frequencies, high)) * (1 if high else -1)
        means = [(float(excess[octaves == octave].mean()), float(2 ** (octave + 0.5))) for octave in np.unique(octaves)]
        if means and max(means)[0] > 5:
            found.append(Finding("noise", not high, f"at {brief(max(means)[1], 2)} Hz, {max(means)[0]:.0f} dB {words}"))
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
    """Of one channel, gathered a stretch at a time."""

    hums: dict[int, Finding] = field(default_factory=dict)
    log_densities: list[Floats] = field(default_factory=list)

    def add(self, part: Trace, amplitude: float) -> None:
        if part.rate < _SHOWS_HUM and not part.response:
            return
        length = _section_length(part.rate)
        parts = spectra.sections(part, length, max(length // 2, len(part.samples) // _MOST_SECTIONS))
        if not len(parts.firsts):
            return
        weights, scale = _weights_and_scale(part.rate)
        powers = np.vstack(
            [spectra.power(batch) for batch in spectra.transforms(part.samples, parts, weights, "linear")]
        )
        ranked = np.sort(powers * scale, axis=0)[:, 1:]

        def density(share: float) -> Floats:
            """By that quantile of the sections. Noise has a chi-squared distribution with two degrees of freedom."""
            low, rest = divmod(share * (len(ranked) - 1), 1)
            value = (1 - rest) * ranked[int(low)] + rest * ranked[min(int(low) + 1, len(ranked) - 1)]
            return floats(value / -np.log(1 - share))

        if part.response:
            self.log_densities.append(np.log(density(0.5) + 1e-300).astype(np.float32))
        # By the upper quartile, so that hum for a part of the time counts.
        self.hums = _hum(_frequencies(part.rate), density(0.75), part.rate, amplitude) | self.hums

    def findings(self, like: Trace) -> list[Finding]:
        found = list(self.hums.values())
        if self.log_densities:
            density = np.exp(floats(np.median(self.log_densities, axis=0)))
            found += _against_peterson(_frequencies(like.rate), density, like)
        return found

"""What the densities of `psd` and `ratio` share."""

from typing import Any, NamedTuple

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.trace import Floats, Trace
from seisterm.dsp import spectra, windows
from seisterm.dsp.correction import Correction
from seisterm.features.spectra.section_choice import shorter_length
from seisterm.language.parameters import Choice, Length, LengthOf, Lettered, Number
from seisterm.language.scope import Scope
from seisterm.results.charts import Axis

_MOST_SHARE = 0.95


class _Overlap(Number):
    def parse(self, text: str, scope: Scope) -> Any:
        value = super().parse(text, scope)
        if value > _MOST_SHARE and (value < 2 or value != int(value)):
            raise SeistermError(f"overlap is a share of 0 to {_MOST_SHARE}, or 2 or more whole samples, not {text}")
        return value

    def limits(self, targets: Lettered) -> str:
        return f"0 to {_MOST_SHARE}, or samples"


def overlap_of(usual: float) -> Number:
    help = "What sections have in common: a share, or a number of samples"
    return _Overlap("overlap", help, usual, least=0, most=1e9, aliases=("noverlap",))


def length_of(usual: int, most: int = 10**9) -> LengthOf:
    help = "Of each section; longer resolves finer"
    return LengthOf("length", help, Length(usual), least=8, most=most, aliases=("nfft",), shrinks=shorter_length)


LENGTH = length_of(1024)
AVERAGING = (
    overlap_of(0.25),
    Choice("window", "Each section's taper", "hann", choices=windows.SHAPES, synonyms={"hanning": "hann"}),
    Choice(
        "detrend",
        "What is removed from each section",
        "linear",
        choices=spectra.DETRENDS,
        synonyms={"mean": "constant"},
    ),
    Number("confidence", "Of the interval", 0.95, above=0, below=1),
    Choice("scaling", "A true density, or that of MATLAB's old psd()", "density", choices=("density", "matlab")),
)


class Welch(NamedTuple):
    overlap: float
    window: str
    detrend: str
    scaling: str

    def weights(self, length: int, rate: float) -> tuple[Floats, Floats]:
        """The taper, and the factors from mean |DFT|² to the result, without 0 Hz."""
        if self.scaling == "density":
            weights = windows.window(self.window, length, periodic=True)
            return weights, spectra.density_scale(weights, rate)[1:]
        if self.window == "hann":
            weights = windows.window("hann", length + 2)[1:-1]
        else:
            weights = windows.window(self.window, length)
        return weights, np.full(length // 2, 1 / (weights @ weights))

    def density(self, trace: Trace, parts: spectra.Sections, correction: Correction) -> Floats:
        weights, scale = self.weights(parts.length, trace.rate)
        power = spectra.mean_power(trace.samples, parts, weights, self.detrend)[1:]
        return power * scale / correction.gain(spectra.frequencies_of(parts.length, trace.rate)) ** 2

    def axis(self, unit: str) -> Axis:
        squared = f"{unit}^2" if unit.isalpha() else f"({unit})^2"
        if self.scaling == "density":
            return Axis("PSD", f"{squared}/Hz", log=True)
        return Axis("MATLAB psd", squared, log=True)

    @property
    def words(self) -> str:
        kind = "Welch's one-sided density"
        if self.scaling == "matlab":
            kind = "MATLAB's psd(): rate/2 times the density"
        overlap = f"{self.overlap:g}" if self.overlap < 1 else f"{self.overlap:,.0f} samples"
        return f"{kind}; {self.window} taper, overlap {overlap}, detrend {self.detrend}"

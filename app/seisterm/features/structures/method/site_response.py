"""The horizontal-to-vertical ratio's peak, and the SESAME criteria for it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats

# Below each frequency: the greatest scatter of f0 as a share of it, and of the amplitude as a factor.
_STABILITY = ((0.2, 0.25, 3.0), (0.5, 0.2, 2.5), (1.0, 0.15, 2.0), (2.0, 0.1, 1.78), (np.inf, 0.05, 1.58))
_BEYOND_CHANCE = 5.0  # Standard errors. Among many ripples, a crest lies about so far above its troughs.


class Criterion(NamedTuple):
    group: str
    words: str
    met: bool


def highest_peak(curve: Floats) -> int | None:
    """The highest local maximum; an end of the curve is none."""
    peaks = np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:])) + 1
    return int(peaks[curve[peaks].argmax()]) if len(peaks) else None


def significant_peak(curve: Floats, errors: Floats) -> int | None:
    """Returns the highest peak from which the curve falls by more than chance on both sides, or None.

    `errors` are the standard errors of the curve's logarithm. A ripple on a slope at the band's end is no such peak.
    """
    from scipy import signal

    peaks, details = signal.find_peaks(np.log(curve), prominence=0)
    peaks = peaks[details["prominences"] > _BEYOND_CHANCE * errors[peaks]]
    return int(peaks[curve[peaks].argmax()]) if len(peaks) else None


def sesame(
    frequencies: Floats, ratios: Floats, mean: Floats, factor: Floats, peak: int, seconds: float
) -> list[Criterion]:
    """From the SESAME guidelines of 2004. `ratios` has a row for each section, and `factor` is their spread."""
    f0, height = float(frequencies[peak]), float(mean[peak])

    def between(low: float, high: float) -> NDArray[np.bool_]:
        return (frequencies >= low * f0) & (frequencies <= high * f0)

    def peak_of(curve: Floats) -> float:
        return np.nan if (index := highest_peak(curve)) is None else float(frequencies[index])

    _, share, steady = next(row for row in _STABILITY if f0 < row[0])
    widest, cycles = 2 if f0 > 0.5 else 3, seconds * len(ratios) * f0
    own_peaks = [frequency for ratio in ratios if not np.isnan(frequency := peak_of(ratio))]
    scatter = float(np.std(own_peaks, ddof=1)) if len(own_peaks) > 1 else np.inf
    stays = all(abs(peak_of(mean * factor**sign) / f0 - 1) <= 0.05 for sign in (1, -1))
    reliable = {
        f"f0 is above 10 cycles a section, {10 / seconds:.3g} Hz": f0 > 10 / seconds,
        f"over 200 cycles in all; there are {cycles:.0f}": cycles > 200,
        f"the spread is under a factor of {widest} from f0/2 to 2·f0": factor[between(0.5, 2)].max() < widest,
    }
    clear = {
        "H/V falls to half between f0/4 and f0": mean[between(0.25, 1)].min() < height / 2,
        "H/V falls to half between f0 and 4·f0": mean[between(1, 4)].min() < height / 2,
        f"the peak is above 2; it is {height:.3g}": height > 2,
        "the low and high curves peak within 5% of f0": stays,
        f"the sections' peaks scatter by under {share * f0:.2g} Hz; it is {scatter:.2g}": scatter < share * f0,
        f"the spread at f0 is under {steady}; it is {factor[peak]:.3g}": factor[peak] < steady,
    }
    groups = (("reliable", reliable), ("clear", clear))
    return [Criterion(name, words, bool(met)) for name, group in groups for words, met in group.items()]

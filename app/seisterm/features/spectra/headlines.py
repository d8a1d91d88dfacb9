"""Words the result of a spectrum: its highest peak, and whose that is."""

from collections.abc import Sequence

import numpy as np

from seisterm.core.text import brief
from seisterm.dsp import spectra
from seisterm.results.analysis import HEADLINE_WIDTH
from seisterm.results.charts import Curve

_PEAKS_TRIED = 3  # As many as a chart labels.


def with_trace(words: str, label: str, count: int) -> str:
    """Return the words with the trace that they are of, if there are several. `label` is its letter and id."""
    if count == 1:
        return words
    letter = label.partition(" ")[0]
    longer = f"{words}, in {label}"
    return longer if len(longer) <= HEADLINE_WIDTH else f"{words}, in {letter}"


def _highest(curve: Curve) -> float:
    return float(np.nan_to_num(curve.y).max())


def peak_words(curves: Sequence[Curve], unit: str, count: int) -> str:
    """Return a line on the highest peak that stands out in these curves, or else on their highest value.

    `unit` is that of the curves, and `count` the number of traces in the result.
    """
    ranked = sorted(curves, key=_highest, reverse=True)
    if not _highest(ranked[0]) > 0:
        return "No signal: the samples are constant"
    best: tuple[Curve, int] | None = None
    for curve in ranked:
        if best and _highest(curve) <= best[0].y[best[1]]:
            break
        for place in spectra.prominent_peaks(curve.y, _PEAKS_TRIED).tolist():
            if not best or curve.y[place] > best[0].y[best[1]]:
                best = curve, place
    curve, place = best or (ranked[0], int(np.nan_to_num(ranked[0].y).argmax()))
    level = f"{brief(float(f'{curve.y[place]:.2g}'), 2)} {unit}"
    start = "Peak" if best else "No clear peak; highest"
    return with_trace(f"{start} at {brief(curve.x[place], 3)} Hz: {level}", curve.label, count)

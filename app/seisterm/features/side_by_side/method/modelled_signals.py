"""A sensor's record beside what its neighbours predict, for the eye."""

from collections.abc import Sequence

import numpy as np

from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Samples, Trace
from seisterm.dsp import filters
from seisterm.dsp.resampling import at_times_of
from seisterm.dsp.segments import map_segments


def _band_passed(trace: Trace, low: float, high: float) -> Trace:
    sections = filters.butterworth("bandpass", (low, high), 4, trace.rate)

    def passed(samples: Samples) -> Floats:
        return filters.apply_sections(sections, samples - samples.mean(), zerophase=True)

    return map_segments(trace, passed)


def modelled_signals(
    observed: Trace, terms: Sequence[tuple[Trace, float]], band: tuple[float, float], delay: float
) -> list[Trace]:
    """In the band: the record, the sum of other traces times their factors and delayed, and the difference."""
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

"""An analysis that yields some of a sensor's constants."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from seisterm.commands.analysis import Analysis
from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra, windows


@dataclass(frozen=True, eq=False)
class SensorFit(Analysis):
    constants: Mapping[str, float] = field(default_factory=dict)  # By the names that `sensor` takes.
    signals: Sequence[Trace] = ()  # Observed, modelled and residual.
    sources: Sequence[Trace] = ()

    def as_json(self) -> dict[str, Any]:
        """The findings alone; `out=` writes the curves."""
        return {**self.summary, "method": list(self.method)}


def cross_spectra(first: Trace, second: Trace, parts: spectra.Sections) -> tuple[Floats, Complexes, Floats]:
    """Frequencies; second over first, by the powers in size and the cross-spectrum in phase; and coherence."""
    weights = windows.window("hann", parts.length, periodic=True)
    below, above, cross = (
        each[1:] for each in spectra.cross_powers([first.samples, second.samples], parts, weights, "linear")
    )
    with np.errstate(all="ignore"):
        transfer = np.sqrt(above / below) * cross / np.abs(cross)
        coherence = np.abs(cross) ** 2 / below / above
    return (
        floats(np.arange(1, len(cross) + 1) * first.rate / parts.length),
        transfer.astype(np.complex128),
        floats(coherence.real),
    )

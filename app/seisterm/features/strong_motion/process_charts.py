"""Charts how `process` has corrected a sensor's record: each component's spectra and corners, and its motion."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, overload

import numpy as np

from seisterm.core import corrected, units
from seisterm.core.corrected import Corners, Corrected, Spectra
from seisterm.core.text import brief
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Trace, floats
from seisterm.features.strong_motion.method.filtering import Motion, longest_period
from seisterm.results.analysis import HEADLINE_WIDTH, Analysis, Page, ShownAnalysis
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve

_MOTIONS = (("acceleration", units.ACCELERATION), ("velocity", units.VELOCITY), ("displacement", units.DISPLACEMENT))
_DECADES = 6  # Of the spectra that are shown.


def _band_words(corners: Corners) -> str:
    """Return the band between the corners in a few words."""
    if corners.highpass and corners.lowpass:
        return f"{brief(corners.highpass)} to {brief(corners.lowpass)} Hz"
    if corners.highpass:
        return f"above {brief(corners.highpass)} Hz"
    return f"below {brief(corners.lowpass)} Hz" if corners.lowpass else "unfiltered"


def band_lines(records: Iterable[tuple[str, Corners]]) -> list[str]:
    """Return a line for each band, from pairs of a trace's letter and its corners."""
    bands: dict[str, list[str]] = {}
    for name, corners in records:
        bands.setdefault(_band_words(corners), []).append(name)
    return [f"{', '.join(dict.fromkeys(names))}: {band}" for band, names in bands.items()]


@lru_cache(maxsize=4)
def _spectra_curves(spectra: Spectra) -> tuple[Curve, ...]:
    """Return the same curves while a corner moves, so that they need not be drawn again."""
    signal = Curve("signal", spectra.frequencies, spectra.signal)
    return (signal, Curve("noise", spectra.frequencies, spectra.noise)) if spectra.noise.any() else (signal,)


@dataclass(frozen=True, eq=False)
class Component:
    """Holds one channel's corrected record of one event. Its charts are made when they are first looked at."""

    name: str
    trace: Trace  # All of it.
    corrected: Corrected
    zero: int  # The time from which the seconds count.

    @cached_property
    def _padded(self) -> Trace:
        return self.trace.part(self.trace.widened_to_gaps(self.trace.span(self.corrected.start, self.corrected.end)))

    @cached_property
    def motion(self) -> Motion:
        return Motion.from_rest(floats(self._padded.samples), self.trace.rate)

    @cached_property
    def seconds(self) -> Floats:
        return (self._padded.start - self.zero) / SECOND + np.arange(len(self._padded.samples)) / self.trace.rate

    @property
    def fault(self) -> str | None:
        return corrected.fault_among(self.corrected.flags)

    def _titled(self, words: str) -> str:
        """Return the words after the channel's letter, id and place, or as many of these as a headline has room for."""
        named = f"{self.name} {self.trace.id}"
        lines = (f"{title}{words}" for title in (f"{named} {self.trace.legend.place}".rstrip(), named))
        return next((line for line in lines if len(line) <= HEADLINE_WIDTH), f"{self.name}{words}")

    @cached_property
    def facts(self) -> list[str]:
        """Return the band, or why there is no number; and then the peaks."""
        corners, flags = self.corrected.corners, self.corrected.flags
        if self.fault:
            return [
                self._titled(f" {corrected.FAULTS[self.fault]}"),
                f"It is {_band_words(corners)}, and gives no number",
            ]
        period = longest_period(corners)
        usable = f", usable up to {brief(period, 2)} s" if period else ""
        recorded = self._padded.span(self.corrected.start, self.corrected.end)
        pga, pgv, pgd = (brief(peak, 3) for peak in self.motion.part(recorded).peaks)
        return [
            self._titled(f": {_band_words(corners)}{usable}"),
            f"PGA {pga} m/s²   PGV {pgv} m/s   PGD {pgd} m   {' '.join(flags)}".rstrip(),
        ]

    def _spectra_chart(self) -> Chart:
        assert self.corrected.spectra
        frequencies = self.corrected.spectra.frequencies
        curves = list(_spectra_curves(self.corrected.spectra))
        values = np.concatenate([curve.y for curve in curves])
        high = 2 * float(values.max()) or 1.0
        limits = max(float(values.min()) / 2, high / 10**_DECADES), high
        corners = [corner for corner in self.corrected.corners[:2] if corner]
        curves += [Curve("", corner * floats([1, 1 + 1e-9]), floats(limits), "upright") for corner in corners]
        across = min([frequencies[0], *corners]) / 1.1, max([frequencies[-1], *corners]) * 1.1
        return Chart(FREQUENCY._replace(limits=across), Axis("spectra", units.VELOCITY, True, limits), curves)

    @cached_property
    def page(self) -> Page:
        assert self.corrected.onset is not None
        onset = (self.corrected.onset - self.zero) / SECOND + floats([0, 1e-6])
        charts: list[Chart] = []
        for (name, unit), series in zip(_MOTIONS, self.motion, strict=True):
            curves = [Curve("", self.seconds, series)]
            if not charts:
                curves.append(Curve(f"onset of {self.name}", onset, floats([series.min(), series.max()]), "upright"))
            charts.append(Chart(Axis("time", "s"), Axis(name, unit), curves))
        return Page(self.tab, charts, beside=self._spectra_chart())

    @property
    def peak_time(self) -> float:
        return float(self.seconds[np.abs(self.motion.acceleration).argmax()])

    @property
    def shaking_span(self) -> tuple[float, float] | None:
        """Return the seconds that hold the shaking with some quiet on both sides, or None if that is most of them."""
        assert self.corrected.onset is not None
        assert self.corrected.calm is not None
        onset, calm = ((time - self.zero) / SECOND for time in (self.corrected.onset, self.corrected.calm))
        margin = max(calm - onset, 1 / (self.corrected.corners.highpass or 1))
        first, last = self.seconds[[0, -1]].tolist()
        low, high = max(onset - margin, first), min(calm + 2 * margin, last)
        return (low, high) if high - low < (last - first) / 2 else None

    @property
    def tab(self) -> str:
        return f"{self.name} {self.trace.id.rpartition('.')[2][-8:]}"


class _Pages(Sequence[Page]):
    """Charts a component only when asked. A network's records would take seconds, and most are never looked at."""

    def __init__(self, components: Sequence[Component]) -> None:
        self._components = components

    def __len__(self) -> int:
        return len(self._components)

    @overload
    def __getitem__(self, index: int) -> Page: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Page]: ...

    def __getitem__(self, index: Any) -> Any:
        return _Pages(self._components[index]) if isinstance(index, slice) else self._components[index].page


@dataclass(frozen=True, eq=False)
class CorrectionView(Analysis):
    """Shows a page for each component of a corrected record."""

    components: Sequence[Component] = ()

    @classmethod
    def of(cls, components: Sequence[Component], method: Sequence[str]) -> "CorrectionView":
        facts = [f"{each.name} {each.trace.id}: {_band_words(each.corrected.corners)}" for each in components]
        return cls("Process", _Pages(components), {}, facts, method, components=components)

    def shown_among(self, peers: tuple[Analysis, ...], line: str = "") -> ShownAnalysis:
        """Return this view on its first usable component, with the shaking in sight and the cursor on its peak."""
        page = next((page for page, each in enumerate(self.components) if not each.fault), 0)
        first = self.components[page]
        return ShownAnalysis(line, self, page, span=first.shaking_span, cursor=first.peak_time, peers=peers)

    def with_components(self, newer: Mapping[tuple[str, int], Component]) -> "CorrectionView":
        """Return this view with those components in place of the ones of the same letter and start."""
        components = [newer.get((each.name, each.corrected.start), each) for each in self.components]
        return self if components == list(self.components) else CorrectionView.of(components, self.method)

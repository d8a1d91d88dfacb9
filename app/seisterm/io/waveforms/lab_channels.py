"""Makes traces of the channels that laboratory software stores, each with its own name, unit and times."""

from dataclasses import replace

from seisterm.core.trace import Floats, Integers
from seisterm.io.files.unit_names import Unit
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.cells import Cells
from seisterm.io.waveforms.text.series import Series, series_in
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import Table
from seisterm.io.waveforms.text.titles import Title


def series_of(
    name: str, values: Floats, scan: Scan, rate: float | None = None, times: Integers | None = None
) -> Series:
    """Return a channel's segments, by its rate in Hz or its times in nanoseconds. Ask for --rate if it has neither."""
    if rate:
        # --rate is for the channels and files that lack one, so it contradicts nothing here.
        scan = replace(scan, options=replace(scan.options, rate=None))
    (series,) = series_in(Table(Cells(values[:, None], times), [Title(name)]), Stated(rate=rate), scan)
    return series


def in_unit(series: Series, unit: Unit | None) -> Series:
    if unit is None:
        return series
    return [(replace(piece, unit=unit.name, scale=unit.scale), samples) for piece, samples in series]

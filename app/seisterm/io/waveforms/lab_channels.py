"""Makes traces of the channels that laboratory software stores, each with its own name, unit and times."""

import re
from dataclasses import replace

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt
from seisterm.core.trace import Floats, Integers
from seisterm.io.files.unit_names import Unit, metadata_unit, recognised
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.cells import Cells
from seisterm.io.waveforms.text.series import Series, series_in
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import Table
from seisterm.io.waveforms.text.titles import Title

_ENGINEERING_UNITS = {
    "in": ("m", 0.0254),
    "ft": ("m", 0.3048),
    "mil": ("m", 2.54e-5),
    "mils": ("m", 2.54e-5),
    "kn": ("N", 1e3),
    "lbf": ("N", 4.4482216152605),
    "psi": ("Pa", 6894.757293168),
    "°c": ("degC", 1.0),
}


def unit_labelled(label: str) -> Unit | None:
    """Return the unit that a channel's label spells, or None. Forces, pressures and feet are known too."""
    # Without this, m s-2 would lose its space and be a power of milliseconds.
    spelled = re.sub(r"(?<=m) ?s\^?-([12])$", r"/s^\1", label.strip("[] "))
    if spelled.lower() in _ENGINEERING_UNITS:
        return Unit(*_ENGINEERING_UNITS[spelled.lower()])
    if unit := recognised(spelled):
        return unit
    if spelled.isalpha():
        return metadata_unit(spelled)
    try:
        return Unit(*units.parse_with(spelled, _ENGINEERING_UNITS))
    except SeistermError:
        return None


def noted_unit(name: str, label: str, scan: Scan) -> Unit | None:
    """Return the unit of a channel with that label, and note a conversion. None leaves the unit to --unit."""
    if not label:
        return None
    unit = unit_labelled(label)
    if unit and unit.scale != 1:
        scan.note(f"{excerpt(name)} is converted from {label} to {unit.name}")
    if unit or scan.options.unit:
        return unit
    scan.note(f"{excerpt(name)} is in {excerpt(label)}, which is not a known unit")
    return Unit(units.UNKNOWN, 1.0)


def series_of(
    name: str, values: Floats, scan: Scan, rate: float | None = None, times: Integers | None = None
) -> Series:
    """Return a channel's segments, by its rate in Hz or its times in nanoseconds. Ask for --rate if it has neither."""
    if rate:
        # --rate is for the channels and files that lack one, so it contradicts nothing here.
        scan = replace(scan, options=replace(scan.options, rate=None))
    (series,) = series_in(Table(Cells(values[:, None], times), [Title(name)]), Stated(rate=rate), scan)
    return series


def moved(series: Series, shift: int, dated: bool) -> Series:
    """Return the series so many nanoseconds later. `dated` says whether the shift holds a date."""
    return [(replace(piece.shifted(shift), dated=dated or piece.dated), samples) for piece, samples in series]


def in_unit(series: Series, unit: Unit | None) -> Series:
    if unit is None:
        return series
    return [(replace(piece, unit=unit.name, scale=unit.scale), samples) for piece, samples in series]

"""Reads GeoCSV, as data centres serve time series."""

import re
from dataclasses import replace
from functools import partial

from seisterm.core import units
from seisterm.core.errors import FormatError
from seisterm.core.text import excerpt
from seisterm.core.time import parse_iso
from seisterm.io.files.unit_names import recognised
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import KeyValues
from seisterm.io.waveforms.pieces import Gain
from seisterm.io.waveforms.text.series import series_in
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import read_table
from seisterm.io.waveforms.text.titles import Title

_DATASET = r"(?im)^(?=[ \t\"]*# *dataset *: *GeoCSV)"


def _trace_id(source_id: str) -> str | None:
    codes = source_id.removeprefix("FDSN:").split("_")
    if len(codes) == 6:
        codes[3:] = ["".join(codes[3:])]
    if len(codes) not in (4, 5):
        return None
    return ".".join("" if code == "--" else code for code in codes[:4])


def _gain(header: KeyValues) -> Gain | None:
    counts_per_unit = header.number("scale_factor")
    unit = recognised(header.text("scale_units"))
    return Gain(unit.scale / counts_per_unit, unit.name) if counts_per_unit and unit else None


def _read_dataset(text: str, first_line: int, scan: Scan) -> None:
    table = read_table(text, scan, first_line)
    # A spreadsheet quotes these lines, and pads them with separators.
    lines = [line.replace('"', "").strip(" ,;\t") for line in table.preamble]
    header = KeyValues(line for line in lines if line.startswith("#"))
    count = table.cells.values.shape[1]
    spelled = [unit.strip() for unit in re.split(r"[,;|\t]", header.text("field_unit"))]
    names = [title.name for title in table.titles] if table.titles else [""] * count
    trace_id = _trace_id(header.text("SID"))
    if trace_id and not any(names[1:]):
        names[0] = trace_id
    if table.cells.stamps is not None and len(spelled) > 1:
        del spelled[0]
    spelled += [""] * count
    titles = [Title(name, unit, is_surely_unit=True) for name, unit in zip(names, spelled, strict=False)]
    start = parse_iso(header.text("start_time"))
    if header.text("start_time") and start is None:
        raise FormatError(f"the start {excerpt(header.text('start_time'))} is not a date and time")
    rate = header.positive("sample_rate_hz") if header.text("sample_rate_hz") else None
    stated = Stated(rate, "", start, header.count("sample_count"))
    for series in series_in(table._replace(titles=titles), stated, scan):
        first, _ = series[0]
        if first.id == trace_id:
            described = partial(
                replace,
                joinable=first.dated,
                azimuth=header.number("azimuth_deg"),
                dip=header.number("dip_deg"),
                gain=_gain(header) if first.unit in (None, units.COUNTS) else None,
            )
            series = [(described(piece), samples) for piece, samples in series]
        scan.add(*series)


def _read(scan: Scan) -> None:
    text = scan.text()
    line = 1
    for dataset in re.split(_DATASET, text):
        if re.match(_DATASET, dataset):
            _read_dataset(dataset, line, scan)
        line += dataset.count("\n")


FORMAT = Format(
    name="GeoCSV",
    matches=lambda head: head.has_text(_DATASET),
    read=_read,
    recognised_by="`# dataset: GeoCSV`, above each trace",
    used="SID, start, unit, azimuth and dip. The scale factor, with `--use-gain yes`",
    unused="The frequency at which the scale factor holds",
)

"""Intensity Measures and Flatfile."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core.header import Legend
from seisterm.core.text import exact
from seisterm.core.time import iso
from seisterm.core.true_times import true_start
from seisterm.features.strong_motion.accelerograms import Accelerogram, Accelerograms, Tally
from seisterm.features.strong_motion.flatfile import PERIODS, flatfile_rows
from seisterm.features.strong_motion.method import shaking_measures
from seisterm.features.strong_motion.process import HIGHPASS, LOWPASS, ORDER, wanted_corners
from seisterm.features.strong_motion.processing import Wanted
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Flag
from seisterm.language.registry import command
from seisterm.results.reports import Cell, Flatfile, Report, Table, with_legends
from seisterm.runtime import atomic
from seisterm.session.context import Context

PROCESS = Flag("process", "Correct a raw record first, as `process` does", True, positional=False)
_MEASURES = {
    "pga": "PGA, m/s²",
    "pgv": "PGV, m/s",
    "pgd": "PGD, m",
    "arias": "Arias, m/s",
    "cav": "CAV, m/s",
    "duration_5_95": "5–95%, s",
}
_DIGITS = 4
_BAND = {"highpass": "from, Hz", "lowpass": "to, Hz"}


def _intensity_row(each: Accelerogram) -> list[Cell]:
    measures = shaking_measures.measures(each.motion, each.recorded.rate) if each.motion else [None] * len(_MEASURES)
    return [each.name, *measures, each.recorded.id, *each.corners[:2], " ".join(each.flags)]


@command(
    "intensity",
    PROCESS,
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Spectra > Intensity Measures",
    window="event",
    needs_originals=True,
    holds="a part at a time",
)
def intensity(context: Context, process: bool, corrected: bool, out: Path | None, overwrite: bool) -> Report:
    """Peak ground motions, Arias intensity, CAV and significant duration.

    A raw record is corrected on a copy, as by `process`. One that an agency or you have corrected is taken as it is,
    and so is any with `process=no`. Each event gets a row, and `flags` says what is wrong with its record. The
    duration runs from 5% to 95% of the Arias intensity.
    """
    tally = Tally()
    rows: list[list[Cell]] = []
    starts: list[str] = []
    legends: list[Legend] = []
    for record in Accelerograms(context, corrected, Wanted() if process else None).by_record():
        tally.add(record)
        rows += map(_intensity_row, record)
        starts += (iso(true_start(each.recorded)) for each in record)
        legends += (each.recorded.legend for each in record)
    tally.tell(context)
    names = {"trace": "trace", **_MEASURES, "id": "id", **_BAND, "flags": "flags"}
    if len({row[0] for row in rows}) < len(rows):
        names["start"] = "start"
        rows = [[*row, start] for row, start in zip(rows, starts, strict=True)]
    positions = {name: position for position, name in enumerate(context.lettered)}
    order = sorted(range(len(rows)), key=lambda number: positions[str(rows[number][0])])
    # A narrow screen has room for the first few.
    shown = dict.fromkeys(["trace", "id", "pga", "pgv", "pgd", "flags", *names])
    table = Table(
        "Intensity",
        list(names),
        [rows[number] for number in order],
        notes=tally.method + tally.faults,
        headings=list(names.values()),
        shown=list(shown),
        digits=_DIGITS,
    )
    return context.export(with_legends(table, [legends[number] for number in order]), out, overwrite)


@command(
    "flatfile",
    *(replace(parameter, positional=False) for parameter in (HIGHPASS, LOWPASS, ORDER)),
    PROCESS,
    replace(OUT, positional=True),
    OVERWRITE,
    menu="Spectra > Flatfile",
    window="event",
    needs_originals=True,
    holds="a part at a time",
)
def flatfile(
    context: Context,
    *,
    highpass: float | str,
    lowpass: float | str,
    order: int,
    process: bool,
    out: Path | None,
    overwrite: bool,
) -> Report:
    """A table of intensity measures and response spectra, for every channel and event.

    Records are corrected as for `intensity`, with these corners if they are raw. A row with the `component` RotD50
    follows each pair of horizontals. Columns, in SI units: `id`, `component`, `start`, `highpass`, `lowpass`, `pga`,
    `pgv`, `pgd`, `arias`, `cav`, `duration_5_95`, `flags`, the 5% pseudo-accelerations `psa_0.01` to `psa_10`, and
    `longest_period`, beyond which the high-pass lowers those. The CSV has no comment lines.
    """
    wanted = wanted_corners(highpass, lowpass, order) if process else None
    if out:
        atomic.check_writable(out, overwrite)
    tally = Tally()
    rows: list[Sequence[Cell]] = []
    legends: list[Legend] = []
    for record in Accelerograms(context, True, wanted).by_record():
        tally.add(record)
        for row, legend in flatfile_rows(record):
            rows.append(row)
            legends.append(legend)
    tally.tell(context)
    for words in tally.faults:
        context.note(words)
    spectra = [f"psa_{exact(period)}" for period in PERIODS]
    columns = ["id", "component", "start", *_BAND, *_MEASURES, "flags", *spectra, "longest_period"]
    notes = [*tally.method, "The file and the JSON also have the spectra and the other measures, all in SI units"]
    shown = ["id", "component", "highpass", "pga", "pgv", "pgd", "flags"]
    table = Flatfile("Flatfile", columns, rows, notes, shown=shown, digits=_DIGITS)
    return context.export(with_legends(table, legends), out, overwrite)

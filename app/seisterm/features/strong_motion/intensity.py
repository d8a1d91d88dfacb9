"""Declares the commands that measure shaking: `intensity`, and those of the Acceleration submenu."""

from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

import numpy as np

from seisterm.core import units
from seisterm.core.header import Legend
from seisterm.core.text import brief
from seisterm.core.time import iso
from seisterm.core.trace import Floats, Samples
from seisterm.core.true_times import true_start
from seisterm.dsp.baseline import centred
from seisterm.dsp.segments import map_segments
from seisterm.features.strong_motion.analysis_input import PROCESS, Accelerogram, Accelerograms, Tally
from seisterm.features.strong_motion.method import intensity_measures
from seisterm.features.strong_motion.method.intensity_measures import of_motion, oscillator_response, oscillator_unit
from seisterm.features.strong_motion.record_filtering import WantedCorners
from seisterm.features.strong_motion.suitability import intensity_matches
from seisterm.language.declaration import Effect
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Choice, Number
from seisterm.language.registry import command
from seisterm.results.reports import Cell, Destination, Report, Table, Verdict, with_legends
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_DAMPING = Number("damping", "Share of critical damping", 0.05, least=0, below=1)
MEASURES = {
    "pga": "PGA, m/s²",
    "pgv": "PGV, m/s",
    "pgd": "PGD, m",
    "arias": "Arias, m/s",
    "cav": "CAV, m/s",
    "duration_5_95": "5–95%, s",
}
DIGITS = 3
BAND = {"highpass": "from, Hz", "lowpass": "to, Hz"}


def _apply(context: Context, operation: Callable[[Samples, float], Floats], unit: str) -> Workspace:
    context.require_acceleration()
    return context.each(lambda trace: map_segments(trace, lambda x: operation(centred(x), 1 / trace.rate), unit=unit))


@command(
    "arias", menu="Time Domain > Acceleration > Arias Intensity", effect=Effect("Arias", response="dropped", unit="m/s")
)
def arias(context: Context) -> Workspace:
    """Running Arias intensity, in m/s.

    `π/(2g)·∫a²dt` by the trapezoidal rule, with g = 9.80665 m/s². Each segment loses its mean first.
    """
    return _apply(context, intensity_measures.arias, units.VELOCITY)


@command(
    "cav",
    menu="Time Domain > Acceleration > Cumulative Abs. Velocity",
    effect=Effect("CAV", response="dropped", unit="m/s"),
)
def cav(context: Context) -> Workspace:
    """Running cumulative absolute velocity, in m/s.

    `∫|a|dt` by the trapezoidal rule. Each segment loses its mean first.
    """
    return _apply(context, intensity_measures.cumulative_absolute_velocity, units.VELOCITY)


@command("label-g", menu="Time Domain > Acceleration > Labels in g")
def label_g(context: Context) -> Workspace:
    """Show acceleration in g, or in m/s² again.

    Samples and files stay in m/s².
    """
    context.require_acceleration()
    labelled = context.workspace.labelled_in_g
    if context.target_keys <= labelled:
        return replace(context.workspace, labelled_in_g=labelled - context.target_keys)
    return replace(context.workspace, labelled_in_g=labelled | context.target_keys)


@command(
    "rsp",
    Number("period", "The oscillator's natural period", unit="s", least=1e-4, most=1000),
    _DAMPING,
    Choice("type", "What to read off the oscillator", "acceleration", choices=tuple(intensity_measures.OUTPUTS)),
    menu="Time Domain > Acceleration > RSP Filter",
    example="rsp 1",
    effect=Effect("RSP {period} s", response="dropped", unit="that of `type`"),
)
def rsp(context: Context, period: float, damping: float, type: str) -> Workspace:
    """Time history of an oscillator that the trace shakes.

    `u″ + 2hωu′ + ω²u = −a`, exact for piecewise-linear a, from rest. Displacement and velocity are relative,
    acceleration is absolute, pseudo-velocity is `ωu` and pseudo-acceleration `ω²u`. Each segment loses its mean first.
    """
    return _apply(context, lambda x, dt: oscillator_response(x, dt, period, damping, type), oscillator_unit(type))


def peak_of(each: Accelerogram) -> Destination:
    """Return the place of the record's largest swing."""
    samples = centred(each.recorded.samples) if each.motion else [0]
    return Destination.on(each.recorded, each.name, each.recorded.time_of(int(np.abs(samples).argmax())))


def with_headline(table: Table) -> Table:
    """Return a table of `id`, `pga` and `flags` with its highest PGA as the headline, and a verdict on its flags."""
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    flagged = sum(bool(row["flags"]) for row in rows)
    verdict = Verdict(f"{flagged:,} of {len(rows):,} flagged", "warn") if flagged else Verdict("none flagged", "ok")
    peaks = [(row["pga"], row["id"]) for row in rows if isinstance(row["pga"], float)]
    if not peaks:
        return replace(table, headline="No record can be measured", verdict=verdict._replace(grade="fail"))
    pga, name = max(peaks, key=itemgetter(0))
    return replace(table, headline=f"PGA up to {brief(pga, DIGITS)} m/s², on {name}", verdict=verdict)


def _intensity_row(each: Accelerogram) -> list[Cell]:
    measures = of_motion(each.motion, each.recorded.rate) if each.motion else [None] * len(MEASURES)
    return [each.name, *measures, each.recorded.id, *each.corners[:2], " ".join(each.flags)]


@command(
    "intensity",
    PROCESS,
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Quake > Intensity Measures",
    window="event",
    needs_originals=True,
    holds="a part at a time",
    suits=intensity_matches,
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
    peaks: list[Destination] = []
    for record in Accelerograms(context, corrected, WantedCorners() if process else None).by_record():
        tally.add(record)
        rows += map(_intensity_row, record)
        starts += (iso(true_start(each.recorded)) for each in record)
        peaks += map(peak_of, record)
        legends += (each.recorded.legend for each in record)
    tally.tell(context)
    names = {"trace": "trace", **MEASURES, "id": "id", **BAND, "flags": "flags"}
    if len({row[0] for row in rows}) < len(rows):
        names["start"] = "start"
        rows = [[*row, start] for row, start in zip(rows, starts, strict=True)]
    positions = {name: position for position, name in enumerate(context.lettered)}
    order = sorted(range(len(rows)), key=lambda number: positions[str(rows[number][0])])
    # A narrow screen has room for the first few.
    shown = dict.fromkeys(["trace", "id", *(names.keys() & {"start"}), "pga", "pgv", "pgd", "flags", *names])
    table = Table(
        "Intensity",
        list(names),
        [rows[number] for number in order],
        notes=tally.method + tally.faults,
        headings=list(names.values()),
        shown=list(shown),
        digits=DIGITS,
        naming=2,
        times={"start": 0},
        cautions=["flags"],
        destinations=[peaks[number] for number in order],
    )
    return context.export(with_legends(with_headline(table), [legends[number] for number in order]), out, overwrite)

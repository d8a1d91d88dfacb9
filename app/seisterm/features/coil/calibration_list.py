"""Declares `calibrations`, which lists the calibrations in the traces with the statement that runs each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from seisterm.core.pairing import is_drive
from seisterm.core.text import counted
from seisterm.core.time import SECOND, duration, iso
from seisterm.features.coil.calibrations import Calibration, find_calibrations, runs_of
from seisterm.features.coil.marks import marks_of
from seisterm.language.declaration import MADE_FOR, Match, Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Lettered
from seisterm.language.registry import command
from seisterm.results.reports import Cell, Report, Table
from seisterm.session.context import Context

_COLUMNS = ("kind", "sensor", "coil", "from", "to", "seconds", "length", "found_by", "test", "command", "obstacle")
_SHOWN = ("from", "kind", "sensor", "length", "test", "coil", "found_by")
_MOST_SAMPLES = 1 << 22  # Of the coils' signals, for a suggestion. With more, it goes by the marks alone.


@dataclass(frozen=True, eq=False)
class CalibrationList(Table):
    calibrations: Sequence[Calibration] = field(default=(), kw_only=True)  # One for each row.


def _row(calibration: Calibration, traces: Lettered) -> tuple[Cell, ...]:
    sensor = traces[calibration.sensor]
    length = calibration.end - calibration.start
    return (
        calibration.kind,
        sensor.id,
        traces[calibration.coil].id if calibration.coil else None,
        *(iso(sensor.time_map.utc_naming(time)) for time in (calibration.start, calibration.end)),
        length / SECOND,
        duration(length),
        "mark" if calibration.is_marked else "signal",
        calibration.line.partition(" ")[0] or calibration.obstacle,
        calibration.line or None,
        calibration.obstacle or None,
    )


def _matches(traces: Lettered) -> Iterator[Match]:
    """Yield a match for a record of several calibrations, of which a single test would take only one."""
    coil_samples = sum(len(trace.samples) for trace in traces.values() if is_drive(trace))
    count = len(marks_of(traces.values()))
    if coil_samples <= _MOST_SAMPLES and (coil_samples or count):
        found = find_calibrations(traces)
        has_no_coil = any(each.line and not each.coil for each in found)  # No other command is suggested for that.
        sensors = {each.sensor for each in found}
        count = len(found) if has_no_coil or len(sensors) > 1 or len(runs_of(found, traces)) > 1 else 0
    if count:
        yield Match({}, f"The record holds {counted(count, 'calibration')} through the coil", MADE_FOR + 0.1)


@command(
    "calibrations",
    OUT,
    OVERWRITE,
    menu="Station > Calibrations",
    holds="a part at a time",
    suits=_matches,
    subcommand=Subcommand("the calibrations in these records, and the command for each", "files"),
)
def calibrations(context: Context, out: Path | None, overwrite: bool) -> Report:
    """List the calibrations through the coil, each with the command that runs it.

    They are found from miniSEED's calibration marks and from the coils' signals. Each component that answers a signal
    has a row. In the app, enter runs it. Columns: `kind`, `sensor`, `coil`, `from`, `to`, `seconds`, `length`,
    `found_by`, `test`, `command`, `obstacle`.
    """
    traces = context.lettered
    found = find_calibrations(traces)
    blocked = sum(1 for each in found if each.obstacle)
    headline = counted(len(found), "calibration") if found else ""
    if blocked:
        headline += f", of which {blocked} cannot be run"
    table = CalibrationList(
        "Calibrations",
        _COLUMNS,
        [_row(each, traces) for each in found],
        [] if found else ["No calibration was found: no channel answers a coil's signal or a calibration mark."],
        headings=[name.replace("_", " ") for name in _COLUMNS],
        shown=_SHOWN,
        wraps=False,
        headline=headline,
        times={"from": 0, "to": 0},
        calibrations=found,
    )
    return context.export(table, out, overwrite)

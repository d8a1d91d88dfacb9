"""Draws and lists a saved sensor's calibrations, and withdraws a wrong one."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.text import brief, counted
from seisterm.core.time import DAY, SECOND, date, date_and_clock, iso
from seisterm.core.trace import floats
from seisterm.dsp.estimates import Estimate
from seisterm.features.responses.changes import change_fact
from seisterm.features.responses.constants import SensorName, named_sensor
from seisterm.io.metadata import saved_sensors
from seisterm.io.metadata.saved_sensors import Named
from seisterm.io.metadata.sensor_past import NEEDED, Calibration, Constants, FittedRoot, carried_over
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Integer
from seisterm.language.registry import command
from seisterm.results.analysis import HEADLINE_WIDTH, Analysis, Page
from seisterm.results.charts import Axis, Chart, Curve
from seisterm.results.reports import Cell, Report, Table
from seisterm.session.context import Context

_AXES = {"period": Axis("period", "s"), "damping": Axis("damping"), "gain": Axis("gain", "V/(m/s)")}
_ROOTS = Axis("fitted poles and zeros", "Hz", log=True)
_LEAST_MARGIN = 5 * DAY
_METHOD = (
    "The ± are 95% intervals of what was measured. A value without one was typed or entered, and one in brackets is "
    "carried over"
)


@dataclass(frozen=True, eq=False)
class SensorHistory(Analysis):
    listing: Table = field(kw_only=True)  # With every digit, for programs.

    def findings(self) -> dict[str, Any]:
        return dict(self.summary)

    def as_csv(self) -> str:
        return self.listing.as_csv()


class _Point(NamedTuple):
    date: int | None
    value: float
    uncertainty: float | None  # None unless it was measured.


def _is_own(calibration: Calibration, constants: Constants, name: str) -> bool:
    """Return whether the value that holds is the calibration's own, and not carried over."""
    return name in calibration.values and abs(calibration.values[name]) == abs(constants[name])


def _points(calibrations: Sequence[Calibration], name: str) -> list[_Point]:
    pairs = zip(calibrations, carried_over(calibrations), strict=True)
    own = [each for each, constants in pairs if _is_own(each, constants, name)]
    return [_Point(each.date, abs(each.values[name]), each.uncertainties.get(name)) for each in own]


def _frequency(root: FittedRoot) -> Estimate:
    """Return the root's frequency in Hz, with an interval that holds however the errors of its parts go together."""
    return Estimate(abs(root.after) / (2 * math.pi), abs(root.uncertainty) / (2 * math.pi))


def _one_of_each_pair(calibration: Calibration) -> list[FittedRoot]:
    return [root for root in calibration.fitted if root.after.imag >= 0]


def _time_axis(calibrations: Sequence[Calibration]) -> Axis:
    dates = [each.date for each in calibrations if each.date is not None] or [time.time_ns()]
    margin = max((dates[-1] - dates[0]) // 15, _LEAST_MARGIN)
    return Axis("UTC", limits=(-margin / SECOND, (dates[-1] - dates[0] + margin) / SECOND), origin=dates[0])


def _chart(across: Axis, upward: Axis, points: Sequence[_Point]) -> Chart:
    """Return the measured values with their intervals as bars, those that were given, and any without a date."""
    assert across.origin is not None and across.limits
    rows = [((day - across.origin) / SECOND, *rest) for day, *rest in points if day is not None]
    x, y, half = np.array(rows, float).reshape(-1, 3).T  # An interval of None becomes NaN.
    measured = ~np.isnan(half)
    ends = np.column_stack([y - half, y + half, np.full(len(y), np.nan)])
    curves = [
        Curve("measured", x[measured], y[measured], "points"),
        Curve("95%", np.repeat(x[measured], 3), floats(ends[measured].ravel()), "outline"),
        Curve("given", x[~measured], y[~measured], "crosses"),
    ]
    undated = [each.value for each in points if each.date is None]
    curves += [Curve("undated", floats(across.limits), np.full(2, value), "guide") for value in undated]
    return Chart(across, upward, [curve for curve in curves if len(curve.x)])


def _pages(calibrations: Sequence[Calibration]) -> list[Page]:
    across = _time_axis(calibrations)
    charts = {
        name: _chart(across, axis, points) for name, axis in _AXES.items() if (points := _points(calibrations, name))
    }
    pages = [Page(name, [chart]) for name, chart in charts.items()]
    if len(charts) > 1:
        pages.insert(0, Page("all", list(charts.values())))
    if roots := [_Point(each.date, *_frequency(root)) for each in calibrations for root in _one_of_each_pair(each)]:
        pages.append(Page("poles", [_chart(across, _ROOTS, roots)], is_reported=True))
    # A sensor may have nothing of its own but a digitizer.
    return pages or [Page("gain", [Chart(across, _AXES["gain"], [Curve("", floats([0]), floats([np.nan]), "guide")])])]


def _value_words(calibration: Calibration, constants: Constants, name: str) -> str:
    if name in calibration.uncertainties:
        return Estimate(constants[name], calibration.uncertainties[name]).words()
    if name not in constants:
        return "-"
    words = brief(constants[name], 5)
    return words if _is_own(calibration, constants, name) else f"({words})"


def _root_words(root: FittedRoot) -> str:
    real = Estimate(root.after.real, root.uncertainty.real).words()
    if not root.after.imag:
        return f"{root.kind} {real}"
    return f"{root.kind}s ({real}) ± ({Estimate(root.after.imag, root.uncertainty.imag).words()})i"


def _details(calibrations: Sequence[Calibration]) -> Table:
    rows = []
    notes = []
    for number, (each, constants) in enumerate(zip(calibrations, carried_over(calibrations), strict=True), 1):
        values = [_value_words(each, constants, name) for name in NEEDED]
        day = "-" if each.date is None else date(each.date)
        rows.append((str(number), day, each.station or "-", each.method or "-", *values))
        words = [each.note, "it corrects the one before" if each.corrects and number > 1 else ""]
        if each.date is not None and each.date % DAY:
            words.append(f"at {date_and_clock(each.date)}")
        words += [f"{_root_words(root)} rad/s" for root in _one_of_each_pair(each)]
        words += [f"{name} has SHA-256 {checksum}" for name, checksum in each.checksums.items()]
        if any(words):
            notes.append(f"{number}: {'; '.join(filter(None, words))}")
    return Table("", ("", "date", "station", "method", "period, s", "damping", "V/(m/s)"), rows, notes)


def _row(number: int, calibration: Calibration, constants: Constants) -> dict[str, Cell]:
    row: dict[str, Cell] = {
        "number": number,
        "date": None if calibration.date is None else iso(calibration.date),
        "station": calibration.station,
        "id": calibration.channel,
        "method": calibration.method,
    }
    for name in NEEDED:
        row |= {name: constants.get(name), f"{name}_uncertainty": calibration.uncertainties.get(name)}
    return row | {"microvolts": constants.get("microvolts"), "note": calibration.note}


def _measured(calibration: Calibration) -> list[str]:
    kinds = dict.fromkeys(f"{root.kind}s" for root in calibration.fitted)
    return [*(name for name in NEEDED if name in calibration.uncertainties), *kinds]


def _pairs(roots: Sequence[complex]) -> list[list[float]]:
    return [[root.real, root.imag] for root in roots]


def _as_json(row: dict[str, Cell], calibration: Calibration, constants: Constants) -> dict[str, Any]:
    fitted = [dict(zip(FittedRoot._fields, [root.kind, *_pairs(root[1:])], strict=True)) for root in calibration.fitted]
    roots = {kind: _pairs(constants.get(kind, ())) for kind in ("poles", "zeros")}
    return row | roots | {"measured": _measured(calibration), "fitted": fitted, "sha256": dict(calibration.checksums)}


def _facts(named: Named) -> list[str]:
    *earlier, last = named.calibrations
    headline = f"{named.name}: {counted(len(named.calibrations), 'calibration')}"
    if last.date is not None:
        headline += f", the last on {date(last.date)}" if earlier else f", on {date(last.date)}"
    if last.station and len(headline) + len(last.station) + 4 <= HEADLINE_WIDTH:
        headline += f" at {last.station}"
    change = change_fact("Change", earlier, last)
    return [headline, change] if change else [headline]


def _history(named: Named) -> SensorHistory:
    documents = []
    rows = []
    for number, (each, constants) in enumerate(
        zip(named.calibrations, carried_over(named.calibrations), strict=True), 1
    ):
        row = _row(number, each, constants)
        documents.append(_as_json(row, each, constants))
        rows.append(row | {"measured": " ".join(_measured(each)), "sha256": " ".join(each.checksums.values())})
    facts = _facts(named)
    return SensorHistory(
        title="Sensor history",
        pages=_pages(named.calibrations),
        columns={},
        facts=facts,
        headline_count=len(facts) if len(facts[-1]) <= HEADLINE_WIDTH else 1,
        method=[_METHOD],
        summary={"name": named.name, "calibrations": documents},
        details=_details(named.calibrations),
        listing=Table("", list(rows[0]), [list(row.values()) for row in rows], facts),
    )


@command(
    "sensor-history",
    SensorName("name", "A saved sensor; `sensors` lists them"),
    OUT,
    OVERWRITE,
    menu="Sensor > Saved Sensors > History",
    example="sensor-history mine",
    targets=False,
    needs_traces=False,
    subcommand=Subcommand("a saved sensor's calibrations against time", "no files"),
)
def sensor_history(context: Context, name: str, out: Path | None, overwrite: bool) -> Report:
    """A saved sensor's calibrations against time, with their intervals.

    Only what a calibration measured or was given is drawn. Its list also has what was carried over, and the records'
    checksums. Columns: `number`, `date`, `station`, `id`, `method`, `period`, `damping` and `gain` each with its
    `_uncertainty`, `microvolts`, `note`, `measured`, `sha256`.
    """
    named = named_sensor(context, name)
    if named.nominal:
        raise ParameterError("name", f"{named.name} is a nominal sensor, and has no calibrations")
    return context.export(_history(named), out, overwrite)


@command(
    "withdraw-calibration",
    SensorName("name", "A saved sensor"),
    Integer("number", "The calibration, as `sensor-history` numbers them", least=1),
    menu="Sensor > Saved Sensors > Withdraw a Calibration",
    example="withdraw-calibration mine 1",
    targets=False,
    needs_traces=False,
)
def withdraw_calibration(context: Context, name: str, number: int) -> None:
    """Take a wrong calibration out of a saved sensor.

    Nothing carries over from it any more, and the later ones move up by a number. It stays in the sensor's file, where
    deleting its line `withdrawn = true` brings it back.
    """
    withdrawn = saved_sensors.withdraw(name, number)
    dated = "" if withdrawn.date is None else f", of {date(withdrawn.date)}"
    context.say(f"Withdrew calibration {number} of {name}{dated}; it stays in {saved_sensors.path_of(name)}")

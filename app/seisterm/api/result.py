"""Gives a table, chart or calibration to Python as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisterm.results.analysis import Analysis
from seisterm.results.reports import Report, Table

_LISTS = ("steps", "channels")  # The findings that hold rows, in reports that are not tables.


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Holds what `analyse` gives for one table, chart or calibration. The keys are those of `seisterm run --json`.

    >>> (stats,) = seisterm.analyse(seisterm.read("samples/quake.mseed3"), "stats")
    >>> stats.columns["max"].round(2)
    array([0.84, 2.27, 1.81])
    """

    command: str
    """The command that gave it, with every parameter spelled out."""

    columns: dict[str, NDArray[Any]]
    """The curves of a chart or the columns of a table, all of one length. A missing number is NaN."""

    values: dict[str, Any]
    """The findings, such as a peak's frequency or a generator constant."""

    basis: dict[str, Any]
    """What it rests on: the traces, files, interval, processing steps and responses, and the warnings."""

    def __repr__(self) -> str:
        return f"<Result of {self.command!r}: columns {list(self.columns)}, values {list(self.values)}>"


def _column(cells: Sequence[Any]) -> NDArray[Any]:
    if all(isinstance(cell, str | None) for cell in cells) and any(cell is not None for cell in cells):
        return np.array([cell or "" for cell in cells])
    if any(isinstance(cell, str) for cell in cells):
        return np.array(cells, object)
    return np.array([np.nan if cell is None else cell for cell in cells])


def _columns(report: Report, findings: dict[str, Any]) -> dict[str, NDArray[Any]]:
    if isinstance(report, Analysis):
        return {name: np.array(column) for name, column in report.columns.items()}
    if isinstance(report, Table):
        return {name: _column([row[place] for row in report.rows]) for place, name in enumerate(report.columns)}
    rows: list[dict[str, Any]] = next((findings[name] for name in _LISTS if findings.get(name)), [{}])
    names = [name for name in rows[0] if not any(isinstance(row[name], list | dict) for row in rows)]
    return {name: _column([row[name] for row in rows]) for name in names}


def result_of(line: str, report: Report) -> Result:
    values = report.as_json()
    basis = values.pop("basis")
    values.pop("columns", None)
    return Result(line, _columns(report, values), values, basis)

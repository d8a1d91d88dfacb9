"""The files that a step calibration writes: signals, protocol, record and parameter file."""

import hashlib
import io
import os
import re
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seisterm import __version__
from seisterm.commands import recipes
from seisterm.commands.calibrate.step_parameters import settings
from seisterm.commands.calibrate.step_report import StepReport
from seisterm.commands.reports import Table
from seisterm.commands.syntax import quote
from seisterm.core.errors import SeistermError
from seisterm.core.text import brief, printable
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace
from seisterm.formats import parameter_files, seife
from seisterm.formats.reading import read
from seisterm.formats.source import ReadOptions
from seisterm.plot.tables import as_canvas

RECORD_VERSION = 1
Files = dict[Path, bytes]


def _as_seife(trace: Trace) -> bytes:
    seife.write(file := io.BytesIO(), [trace])
    return file.getvalue()


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def signal_files(report: StepReport, folder: Path) -> Files:
    files = {folder / name: _as_seife(trace) for name, trace in report.signals().items()}
    opening = recipes.as_recipe([f"open {quote(str(path.resolve()))}" for path in files], ["opens the signals"])
    files[folder / f"{report.program}.recipe"] = _encoded(opening)
    return files | {folder / f"{report.program}.out": _encoded(as_canvas(report.lines(100)).text() + "\n")}


def _checksum(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        return f"unknown: {error.strerror}"


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~])", r"\\\1", printable(text))


def _section(table: Table, markdown: bool) -> list[str]:
    if not markdown:
        return [table.title.upper(), as_canvas(table.lines(None)).text(), ""]
    header, *rows = ("| " + " | ".join(map(_escaped, row)) + " |" for row in (table.columns, *table.cells()))
    grid = [header, "|---" * len(table.columns) + "|", *rows, ""] if rows else []
    return [f"## {table.title}", "", *grid, *(f"- {_escaped(note)}" for note in table.notes), *[""] * bool(table.notes)]


def record_file(report: StepReport, path: Path, steps: Sequence[str]) -> Files:
    """`steps` are those of the history, if the samples are no longer as read."""
    trace, markdown = report.trace, path.suffix.lower() in (".md", ".markdown")
    facts = [("sensor", report.values.get("sensor", "not named")), ("channel", trace.id)]
    for file in trace.files:
        facts += [("data file", str(file)), ("SHA-256", _checksum(file))]
    facts += [("start", iso(trace.start) if trace.dated else "no date")]
    facts += [("samples", f"{len(trace.samples)} at {brief(trace.rate, 10)} Hz, in {trace.unit}")]
    facts += [("processed by", line) for line in steps]
    facts += [("written", iso(int(time.time()) * SECOND)), ("program", f"Seisterm {__version__}, {report.program}")]
    facts += [("record format", str(RECORD_VERSION))]
    findings = [report.verdict, *(f"Warning: {warning}." for warning in report.result.warnings), *report.remarks()]
    tables = [
        Table("Result", (), (), findings),
        Table("Record", ("item", "value"), facts),
        report.parameters_table(),
        report.steps_table(),
    ]
    title = f"{'# ' * markdown}Calibration record: {report.headline}"
    return {path: _encoded("\n".join([title, "", *(line for table in tables for line in _section(table, markdown))]))}


def _holds_just(path: Path, trace: Trace) -> bool:
    try:
        (held,) = read([path], ReadOptions()).traces
    except (SeistermError, ValueError):
        return False
    return (held.rate, held.unit) == (trace.rate, trace.unit) and np.array_equal(held.samples, trace.samples)


def parameter_file(report: StepReport, path: Path) -> Files:
    """With the record beside it as SEIFE, unless its own file holds exactly these samples."""
    trace, values = report.trace, {"correction": 1.0, "order": 2, **report.settled_values}
    own = len(trace.files) == 1 and _holds_just(trace.files[0], trace)
    data = trace.files[0] if own else path.with_suffix(".sfe")
    texts = {p.name: p.spell(values[p.name]) for p in settings(report.program) if p.name in values}
    same_drive = data.resolve().drive == path.resolve().drive
    texts["data"] = os.path.relpath(data.resolve(), path.resolve().parent) if same_drive else str(data.resolve())
    return {path: _encoded(parameter_files.as_text(report.program, texts))} | ({} if own else {data: _as_seife(trace)})

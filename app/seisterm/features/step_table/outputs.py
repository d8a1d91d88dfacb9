"""The files that a step calibration writes: its record, its signals and its parameter file."""

import hashlib
import io
import os
import re
import time
from pathlib import Path

import numpy as np

from seisterm import __version__
from seisterm.core.errors import SeistermError
from seisterm.core.text import brief, printable
from seisterm.core.time import SECOND, duration, iso
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_start
from seisterm.features.step_table.report import StepReport
from seisterm.features.step_table.step_parameters import spelled
from seisterm.io import parameter_files
from seisterm.io.files.source import stored_file
from seisterm.io.files.stamps import location
from seisterm.io.options import ReadOptions
from seisterm.io.reading import read
from seisterm.io.waveforms import seife
from seisterm.language.syntax import quote
from seisterm.render.cells.reports import report_text
from seisterm.results.basis import Basis, FileNames, home_folder
from seisterm.results.reports import Table
from seisterm.runtime.atomic import encoded
from seisterm.session import recipes

RECORD_VERSION = 1

Files = dict[Path, bytes]


def _checksum(path: Path) -> str:
    """Of a file in an archive, it is that of the archive."""
    try:
        with location(stored_file(path)).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        return f"unknown: {error.strerror}"


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~])", r"\\\1", printable(text))


def _section(table: Table, markdown: bool) -> list[str]:
    if not markdown:
        return [table.title.upper(), report_text(table), ""]
    lines = [f"## {table.title}", ""]
    if table.rows:
        header, *rows = ("| " + " | ".join(map(_escaped, row)) + " |" for row in (table.heading_row, *table.cells()))
        lines += [header, "|---" * len(table.heading_row) + "|", *rows, ""]
    if table.notes:
        lines += [*(f"- {_escaped(note)}" for note in table.notes), ""]
    return lines


def _facts(report: StepReport) -> Table:
    trace = report.trace
    basis = (report.basis or Basis()).handed_on()
    names = FileNames(basis.opened, trace.files)
    facts = [("sensor", report.values.get("sensor", "not named")), ("channel", trace.id)]
    for file in trace.files:
        facts += [("data file", names.name(file)), ("SHA-256", _checksum(file))]
    if trace.title:
        facts.append(("its header", trace.title))
    facts += [
        ("start", iso(true_start(trace)) if trace.dated else "no date"),
        ("samples", f"{len(trace.samples)} at {brief(trace.rate, 10)} Hz, in {trace.unit}"),
        ("interval", f"{duration(trace.end - trace.start)}, {basis.extent}"),
        *(("processed by", line) for line in basis.steps),
        *(("note", note) for note in basis.notes),
        *(("warning", warning) for warning in basis.warnings),
        ("written", iso(int(time.time()) * SECOND)),
        ("program", f"Seisterm {__version__}, {report.program}"),
        ("record format", str(RECORD_VERSION)),
    ]
    return Table("Record", ("item", "value"), facts)


def record_text(report: StepReport, markdown: bool) -> str:
    warnings = [f"Warning: {warning}." for warning in report.result.warnings]
    findings = Table("Result", (), (), [report.verdict, *warnings, *report.remarks()])
    lines = [f"{'# ' * markdown}Calibration record: {report.headline}", ""]
    for table in (findings, _facts(report), report.parameters, report.steps_table()):
        lines += _section(table, markdown)
    return "\n".join(lines)


def _as_seife(trace: Trace) -> bytes:
    seife.write(file := io.BytesIO(), [trace])
    return file.getvalue()


def signal_files(report: StepReport, folder: Path) -> Files:
    files = {folder / name: _as_seife(trace) for name, trace in report.signals().items()}
    opening = recipes.as_recipe([f"open {quote(str(path.resolve()))}" for path in files], ["opens the signals"])
    files[folder / f"{report.program}.recipe"] = encoded(opening)
    return files


def _holds_just(path: Path, trace: Trace) -> bool:
    try:
        (held,) = read([path], ReadOptions()).traces
    except (SeistermError, ValueError):
        return False
    return (held.rate, held.unit) == (trace.rate, trace.unit) and np.array_equal(held.samples, trace.samples)


def _way_to(data: Path, parameters: Path) -> str | None:
    """Return the data file's path from the parameter file's folder, or None if that would spell the home folder."""
    data, folder, home = data.resolve(), parameters.resolve().parent, home_folder().resolve()
    if data.drive != folder.drive or (data.is_relative_to(home) and not folder.is_relative_to(home)):
        return None
    return os.path.relpath(data, folder)


def parameter_file(report: StepReport, path: Path) -> Files:
    """Return it with the record beside it as SEIFE, unless it can name a file that holds exactly these samples."""
    trace, values = report.trace, {"correction": 1.0, "order": 2, **report.settled_values}
    texts, files = spelled(report.program, values), {}
    is_own = len(trace.files) == 1 and trace.files[0].is_file() and _holds_just(trace.files[0], trace)
    if is_own and (way := _way_to(trace.files[0], path)):
        texts["data"] = way
    else:
        copy = path.with_suffix(".sfe")
        texts["data"] = copy.name
        files[copy] = _as_seife(trace)
    return {path: encoded(parameter_files.as_text(report.program, texts)), **files}

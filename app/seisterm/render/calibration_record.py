"""A step calibration's record, as text or Markdown, for people to read and file."""

import hashlib
import re
import time
from pathlib import Path

from seisterm import __version__
from seisterm.core.text import brief, printable
from seisterm.core.time import SECOND, duration, iso
from seisterm.core.true_times import true_start
from seisterm.io.source import stored_file
from seisterm.io.stamps import location
from seisterm.render.cells.reports import report_text
from seisterm.results.basis import Basis
from seisterm.results.file_names import FileNames
from seisterm.results.reports import Table
from seisterm.results.step_report import StepReport

RECORD_VERSION = 1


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

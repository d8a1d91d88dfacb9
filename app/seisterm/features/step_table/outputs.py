"""Writes the files of a step calibration: its record, its signals, its parameter file and its sensor."""

import hashlib
import io
import os
import re
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm import __version__
from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import brief, printable
from seisterm.core.time import SECOND, duration, iso
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_start
from seisterm.features.responses.saving import of_record, save_calibration
from seisterm.features.step_table.report import StepReport
from seisterm.features.step_table.step_parameters import spelled
from seisterm.io import parameter_files
from seisterm.io.files.source import file_on_disk
from seisterm.io.files.stamps import location
from seisterm.io.metadata.sensor_past import Calibration
from seisterm.io.options import ReadOptions
from seisterm.io.reading import read
from seisterm.io.waveforms import seife
from seisterm.language.syntax import quote
from seisterm.render.cells.tables import report_text
from seisterm.results.basis import Basis, FileNames, home_folder
from seisterm.results.reports import Table
from seisterm.runtime import atomic
from seisterm.session import recipes
from seisterm.session.context import Context

_RECORD_VERSION = 1
_PROTOCOL_WIDTH = 100
Files = dict[Path, bytes]


class Outputs(NamedTuple):
    signals: Path | None
    record: Path | None
    parameters: Path | None
    sensor: str | None


def _checksum(path: Path) -> str:
    """Return the file's SHA-256. For a file in a container, it is that of the container."""
    try:
        with location(file_on_disk(path)).open("rb") as file:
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
    basis = (report.basis or Basis()).without_absolute_paths()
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
        ("record format", str(_RECORD_VERSION)),
    ]
    return Table("Record", ("item", "value"), facts)


def _record_text(report: StepReport, markdown: bool) -> str:
    warnings = [f"Warning: {warning}." for warning in report.result.warnings]
    findings = Table("Result", (), (), [report.precision_words, *report.metadata_facts, *warnings, *report.remarks()])
    title = f"Calibration record: {report.headline}"
    lines = [f"# {title}" if markdown else title, ""]
    for table in (findings, _facts(report), report.parameters, report.steps_table()):
        lines += _section(table, markdown)
    return "\n".join(lines)


def _as_seife(trace: Trace) -> bytes:
    file = io.BytesIO()
    seife.write(file, [trace])
    return file.getvalue()


def _signal_files(report: StepReport, folder: Path) -> Files:
    files = {folder / name: _as_seife(trace) for name, trace in report.signals().items()}
    opening = recipes.as_recipe([f"open {quote(str(path.resolve()))}" for path in files], ["opens the signals"])
    files[folder / f"{report.program}.recipe"] = atomic.encoded(opening)
    return files


def _holds_just(path: Path, trace: Trace) -> bool:
    """Tell whether the file holds this trace's samples and no others."""
    try:
        (held,) = read([path], ReadOptions()).traces
    except (SeistermError, ValueError):
        return False
    return (held.rate, held.unit) == (trace.rate, trace.unit) and np.array_equal(held.samples, trace.samples)


def _relative_path(data: Path, parameters: Path) -> str | None:
    """Return the data file's path from the parameter file's folder, or None if that would spell the home folder."""
    data, folder, home = data.resolve(), parameters.resolve().parent, home_folder().resolve()
    if data.drive != folder.drive or (data.is_relative_to(home) and not folder.is_relative_to(home)):
        return None
    return os.path.relpath(data, folder)


def _parameter_file(report: StepReport, path: Path) -> Files:
    """Return the parameter file, with the record beside it as SEIFE unless a file holds exactly these samples."""
    trace = report.trace
    texts = spelled(report.program, {"correction": 1.0, "order": 2, **report.settled_values})
    files = {}
    is_own = len(trace.files) == 1 and trace.files[0].is_file() and _holds_just(trace.files[0], trace)
    relative = _relative_path(trace.files[0], path) if is_own else None
    if relative:
        texts["data"] = relative
    else:
        copy = path.with_suffix(".sfe")
        texts["data"] = copy.name
        files[copy] = _as_seife(trace)
    return {path: atomic.encoded(parameter_files.as_text(report.program, texts)), **files}


def _calibration(context: Context, report: StepReport) -> Calibration:
    """Return G with the period and damping that it rests on. Those that were entered have no interval."""
    result, trace = report.result, report.trace
    values = {"period": result.setup.period, "damping": result.setup.damping, "gain": result.constant}
    if trace.unit == units.COUNTS and report.values.get("microvolts"):
        values["microvolts"] = report.values["microvolts"]
    uncertainties = {name: getattr(result.own, name).uncertainty for name in sorted(result.setup.automatic)}
    return replace(
        of_record(context, report, trace.recorded_id, report.program),
        values=values,
        uncertainties=uncertainties | {"gain": result.uncertainty},
        note=f"{report.program} of {trace.id}: {report.headline}",
    )


def write_outputs(context: Context, report: StepReport, wanted: Outputs, overwrite: bool) -> None:
    """Write all of the files that are wanted, or none."""
    if wanted.record and wanted.record == wanted.parameters:
        raise ParameterError("report", "report and save-par need different files")
    files: Files = {}
    folders = []
    if wanted.signals:
        files |= _signal_files(report, wanted.signals)
        protocol = report_text(
            replace(report, basis=report.basis and report.basis.without_absolute_paths()), _PROTOCOL_WIDTH
        )
        files[wanted.signals / f"{report.program}.out"] = atomic.encoded(protocol + "\n")
        folders.append(wanted.signals)
    if wanted.record:
        markdown = wanted.record.suffix.lower() in (".md", ".markdown")
        files[wanted.record] = atomic.encoded(_record_text(report, markdown))
    if wanted.parameters:
        files |= _parameter_file(report, wanted.parameters)
    if wanted.sensor:
        save_calibration(context, wanted.sensor, _calibration(context, report), files, overwrite, folders)
    else:
        atomic.write_together(files, overwrite, *folders)
    for path in filter(None, (wanted.signals, wanted.record, wanted.parameters)):
        context.say(f"Saved {path}")

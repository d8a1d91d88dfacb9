"""Declares the commands `results` and `report`."""

import time
from collections.abc import Sequence
from pathlib import Path

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.spelling import typed
from seisterm.core.text import counted, excerpt, some_of
from seisterm.core.time import SECOND
from seisterm.features.visit.layout import Visit, headline, visit_document
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OVERWRITE, FilePath, Parameter
from seisterm.language.registry import command
from seisterm.render.document.blocks import Document
from seisterm.render.document.html_file import as_html
from seisterm.render.figures.sheet import font_warnings
from seisterm.results.basis import Basis, FileNames
from seisterm.results.report_entry import ReportEntry
from seisterm.results.reports import Table, Verdict
from seisterm.runtime import atomic
from seisterm.runtime.jobs import share_of, tracked
from seisterm.runtime.library_output import quietly, remarks_in
from seisterm.session import engine, file_backups
from seisterm.session.context import Context
from seisterm.session.usage import opened_by


def _as_pdf(document: Document) -> bytes:
    from seisterm.render.document.pdf_file import as_pdf  # It loads ReportLab, Matplotlib and the fonts.

    return as_pdf(document)


_WRITERS = {".pdf": _as_pdf, ".html": as_html, ".htm": as_html}


def require_report_path(parameter: str, path: Path, overwrite: bool) -> None:
    """Refuse a path that names no format of a report, or that cannot be written."""
    if path.suffix.lower() not in _WRITERS:
        raise ParameterError(parameter, f"{path.name}: the extension picks the format; use .pdf or .html")
    atomic.check_writable(path, overwrite)


def _listing(title: str, results: Sequence[ReportEntry], note: str) -> Table:
    rows = [
        (number, result.command, some_of(result.channels, 4), headline(result), len(result.warnings))
        for number, result in enumerate(results, 1)
    ]
    warned = sum(bool(result.warnings) for result in results)
    columns = "number", "command", "traces", "result", "warnings"
    return Table(
        title,
        columns,
        rows,
        [note],
        headings=("no.", "test", "traces", "result", "warnings"),
        shown=("number", "command", "result", "traces", *(["warnings"] if warned else [])),
        headline=note if rows else "",
        verdict=Verdict(f"{warned} with warnings", "warn") if warned else None,
        naming=2,
        basis=Basis(),
    )


@command("results", menu="Station > Results So Far", targets=False, needs_traces=False, holds="no samples")
def results(context: Context) -> Table:
    """List the results of the present work, which `report` would write.

    A result takes the place of an earlier one by the same command on the same traces, time and band.
    """
    kept = context.state.results
    note = (
        f"{counted(len(kept), 'result')}, which {typed('report FILE')} puts in one file."
        if kept
        else "There are none yet."
    )
    return _listing("Results so far", kept, note)


def _chosen(kept: Sequence[ReportEntry], without: str | None) -> list[ReportEntry]:
    names = [{str(number), result.command} for number, result in enumerate(kept, 1)]
    unwanted = {word.strip().lower() for word in without.split(",")} if without else set()
    if unknown := sorted(unwanted.difference(*names)):
        raise ParameterError("without", f"there is no result {excerpt(unknown[0])}; `results` lists them")
    chosen = [result for result, own in zip(kept, names, strict=True) if not own & unwanted]
    if not chosen:
        raise ParameterError("without", "that leaves no result to report")
    return chosen


def _results_or_health(context: Context) -> Sequence[ReportEntry]:
    if context.state.results:
        return context.state.results
    if not context.workspace.traces:
        raise SeistermError("there is no result to report; run a calibration or `check` first")
    context.say("There was no result yet, so the report holds a check of the open traces")
    return engine.perform(context.state, "check").state.results


@command(
    "report",
    FilePath("path", "The file to write: .pdf .html"),
    Parameter("station", "Its name; the traces' codes if left out", None, positional=False),
    Parameter("sensor", "Its model and serial number", None, positional=False),
    Parameter("operator", "Who made the tests", None, positional=False),
    Parameter("notes", "What was done and seen at the site", None, positional=False),
    Parameter("without", "Results to leave out, by number or command, as in 2,psd", None, positional=False),
    OVERWRITE,
    menu="Station > Write Report",
    example="report out.html",
    targets=False,
    needs_traces=False,
    holds="no samples",
    subcommand=Subcommand("the results of a visit as PDF or HTML", "tested files"),
)
def report(
    context: Context,
    *,
    path: Path,
    station: str | None,
    sensor: str | None,
    operator: str | None,
    notes: str | None,
    without: str | None,
    overwrite: bool,
) -> Table:
    """Write the results of the present work as one PDF or HTML file.

    It begins with the list of all checks, the worst first. Each result comes with its figure, parameters, warnings and
    what it rests on. The files that they came from are listed with their SHA-256. An HTML file needs no other. If
    there is no result yet, the open traces are checked for their health.
    """
    require_report_path("path", path, overwrite)
    chosen = _chosen(_results_or_health(context), without)
    stamps = list(dict.fromkeys(stamp for result in chosen for stamp in result.files))
    with share_of(0, 2):
        checksums = {stamp: file_backups.checksum_as_read(stamp) for stamp in tracked(stamps)}
    names = FileNames(opened_by(context.state.history), [stamp.path for stamp in stamps])
    visit = Visit(chosen, checksums, names, int(time.time()) * SECOND, station, sensor, operator, notes)
    with share_of(1, 2), quietly() as caught:
        content = _WRITERS[path.suffix.lower()](visit_document(visit))
    atomic.write_together({path: content}, overwrite)
    context.say(f"Saved {path}")
    context.warn(*font_warnings(remarks_in(caught), "report", "an HTML report shows them, outside its figures"))
    if lost := [stamp.path.name for stamp, checksum in checksums.items() if checksum is None]:
        context.warn(f"the report has no checksum for what has changed or gone since it was read: {some_of(lost, 3)}")
    return _listing("Report", chosen, f"{counted(len(chosen), 'result')} written to {path}.")

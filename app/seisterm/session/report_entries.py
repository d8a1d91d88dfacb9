"""Keeps the work's results, with the versions of the files that they came from."""

from contextlib import suppress
from dataclasses import replace

from seisterm.core.errors import SeistermError
from seisterm.io.files.source import file_on_disk
from seisterm.io.files.stamps import Stamp
from seisterm.language.registry import names
from seisterm.results.basis import Basis
from seisterm.results.reports import Report
from seisterm.session.history import History, State


def record_stamps(basis: Basis, history: History) -> list[Stamp]:
    """Return the stamps of the files that a result's samples came from, as they were read."""
    read = {stamp.path: stamp for stamp in history.all_sources}
    stamps = []
    for path in basis.files:
        with suppress(SeistermError, OSError):
            place = path if path.absolute() in read else file_on_disk(path)
            stamps.append(read.get(place.absolute()) or Stamp.of(place))
    return stamps


def _stamps(basis: Basis, history: History) -> list[Stamp]:
    """Return the stamps of the result's files, and then of the metadata that it used."""
    read = {stamp.path: stamp for stamp in history.all_sources}
    descriptions = {response.description for response in basis.responses}
    stamps = record_stamps(basis, history)
    stamps += [stamp for stamp in read.values() if any(f"from {stamp.path.name}" in text for text in descriptions)]
    return list(dict.fromkeys(stamps))


def with_report_entry(state: State, line: str, report: Report) -> State:
    """Return the state with the report's entry, which takes the place of any that it corrects."""
    kept = report.entry(line)
    if kept is None:
        return state
    basis = report.basis or Basis()
    kept = replace(
        kept,
        warnings=list(dict.fromkeys([*kept.warnings, *basis.warnings])),
        basis=replace(basis, files=()).lines,
        ids=list(dict.fromkeys(used.id for used in basis.traces)),
        channels=[used.name for used in basis.traces],
        interval=(basis.start, basis.end) if basis.traces and basis.origin is None else (),
        files=_stamps(basis, state.history),
        is_test=names()[kept.command].is_test,
        checks=report.own_checks,
        measurements=report.measurements,
    )
    results = [kept if kept.replaces(earlier) else earlier for earlier in state.results]
    return replace(state, results=tuple(dict.fromkeys([*results, kept])))

"""A step calibration's signals and parameter file, as the bytes to write."""

import io
import os
from pathlib import Path

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.trace import Trace
from seisterm.io import parameter_files
from seisterm.io.options import ReadOptions
from seisterm.io.reading import read
from seisterm.io.waveforms import seife
from seisterm.language.syntax import quote
from seisterm.results.file_names import home_folder
from seisterm.results.step_report import StepReport
from seisterm.runtime.atomic import encoded
from seisterm.session import recipes
from seisterm.session.step_calibration.step_parameters import spelled

Files = dict[Path, bytes]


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

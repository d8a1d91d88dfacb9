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


def parameter_file(report: StepReport, path: Path) -> Files:
    """With the record beside it as SEIFE, unless its own file holds exactly these samples."""
    trace, values = report.trace, {"correction": 1.0, "order": 2, **report.settled_values}
    own = len(trace.files) == 1 and trace.files[0].is_file() and _holds_just(trace.files[0], trace)
    data = trace.files[0] if own else path.with_suffix(".sfe")
    texts = spelled(report.program, values)
    same_drive = data.resolve().drive == path.resolve().drive
    texts["data"] = os.path.relpath(data.resolve(), path.resolve().parent) if same_drive else str(data.resolve())
    return {path: encoded(parameter_files.as_text(report.program, texts))} | ({} if own else {data: _as_seife(trace)})

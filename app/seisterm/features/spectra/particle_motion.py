"""Declares `particle`, which draws one component against another."""

from pathlib import Path

import numpy as np

from seisterm.core.components import is_horizontal, is_vertical, require_one_unit
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.installations import require_one_orientation
from seisterm.core.pairing import two_components
from seisterm.core.spelling import narrowing
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Trace, floats
from seisterm.features.corrections import corrected_in_window
from seisterm.features.spectra.inputs import paired
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Letter
from seisterm.language.registry import command
from seisterm.results.analysis import Analysis, Page
from seisterm.results.charts import Axis, Chart, Curve
from seisterm.results.reports import Report
from seisterm.runtime import memory
from seisterm.session.context import Context


def _plane(traces: dict[str, Trace]) -> tuple[Floats, tuple[str, str], bool]:
    """Return the motion as [up or right, sample], those directions' names, and whether they are north and east."""
    (first_name, first), (second_name, second) = sorted(traces.items(), key=lambda item: not is_vertical(item[1]))
    motion = floats(np.array([first.samples, second.samples]))
    motion -= motion.mean(axis=1, keepdims=True)
    if is_vertical(first) and (first.dip or 0) > 0:
        motion[0] *= -1
        first_name = f"−{first_name}"
    if first.azimuth is not None and second.azimuth is not None and is_horizontal(first) and is_horizontal(second):
        angles = np.radians([first.azimuth, second.azimuth])
        if abs(np.sin(angles[1] - angles[0])) > 0.1:
            directions = np.column_stack([np.cos(angles), np.sin(angles)])
            return floats(np.linalg.solve(directions, motion)), ("north", "east"), True
    return motion, (first_name, second_name), False


@command(
    "particle",
    Letter("first", "One component", usually=0, among=two_components),
    Letter("second", "Another, at an angle to it", usually=1, among=two_components),
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Quake > Particle Motion",
    example="particle B C",
    depends_on=("offset",),
    window="view",
    targets=False,
)
def particle(context: Context, first: str, second: str, corrected: bool, out: Path | None, overwrite: bool) -> Report:
    """One trace against another, with the main direction and rectilinearity.

    Horizontals of known azimuth are drawn with north up. Otherwise the vertical, or the first, is up, and the angle is
    clockwise from it; a vertical that points down is turned over.
    With the covariance's eigenvalues λ1 ≥ λ2, rectilinearity is `1 − √(λ2/λ1)`: 1 for a line and
    0 for a circle. Columns: `time_s`, and the two traces.
    """
    if first == second:
        raise ParameterError("second", "particle motion needs two different traces")
    found = {
        name: corrected_in_window(context, name, context.workspace.find(name), corrected) for name in (first, second)
    }
    for name, (trace, _) in found.items():
        require_one_orientation(name, trace)
    traces = paired(context, {name: trace for name, (trace, _) in found.items()})
    unit = require_one_unit(traces)
    timing = traces[first]
    memory.require(len(timing.samples), narrowing(), bytes_each=80)
    motion, (up, right), is_compass = _plane(traces)
    reach = 1.05 * float(np.abs(motion).max())
    if not reach:
        raise SeistermError(f"{first} and {second} do not move in the window; widen it")
    (small, large), axes = np.linalg.eigh(motion @ motion.T)
    angle = float(np.degrees(np.arctan2(axes[1, 1], axes[0, 1])) % 180)
    rectilinearity = float(1 - np.sqrt(max(small, 0) / large))

    y, x = np.insert(motion, timing.offsets[1:-1], np.nan, axis=1)
    main_y, main_x = np.outer(axes[:, 1], [-reach, reach])
    order = np.argsort(main_x)
    curves = [Curve("", x, y, "path"), Curve("main axis", main_x[order], main_y[order], "guide")]
    chart = Chart(Axis(right, unit, limits=(-reach, reach)), Axis(up, unit), curves, equal=True)
    direction = (
        f"Main azimuth {round(angle) % 180}°"
        if is_compass
        else f"Main axis {round(angle) % 180}° from {up} towards {right}"
    )
    facts = [f"{direction}, rectilinearity {rectilinearity:.2f}"]
    times = (timing.times(np.arange(len(timing.samples))) - context.workspace.start) / SECOND
    columns = {"time_s": times} | {name: floats(trace.samples) for name, trace in traces.items()}
    summary = {"azimuth": angle, "from": up, "rectilinearity": rectilinearity}
    method = [words for _, words in found.values()]
    analysis = Analysis("Particle motion", [Page("", [chart])], columns, facts, method, summary)
    return context.export(analysis, out, overwrite)

"""The acceleration in a window, and measures of its intensity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisterm.core import units
from seisterm.core.trace import Trace, floats
from seisterm.dsp import calculus, strong_motion
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE
from seisterm.language.registry import command
from seisterm.results.reports import Cell, Report, Table
from seisterm.session.analysis_inputs import require_no_gap
from seisterm.session.context import Context
from seisterm.session.corrections import in_time


@dataclass(frozen=True)
class Shaking:
    traces: dict[str, Trace]
    method: list[str]

    @classmethod
    def of(cls, context: Context, corrected: bool) -> "Shaking":
        found = {
            name: in_time(context, name, trace, corrected, units.ACCELERATION)
            for name, trace in context.lettered.items()
        }
        replace(context, targets=tuple(trace for trace, _ in found.values())).require_acceleration()
        for name, (trace, _) in found.items():
            require_no_gap(name, trace)
        basis = context.usage.basis(())
        if not basis.whole:
            remedy = "add from=start to=end, or press W in the app" if basis.windowed else "open all of it"
            context.warn(f"the window holds only {basis.extent}, so the strongest shaking may be missing; {remedy}")
        return cls({name: trace for name, (trace, _) in found.items()}, [words for _, words in found.values()])


@command(
    "intensity", CORRECTED, OUT, OVERWRITE, menu="Spectra > Intensity Measures", depends_on=("offset",), window="view"
)
def intensity(context: Context, corrected: bool, out: Path | None, overwrite: bool) -> Report:
    """Peak ground motions, Arias intensity, CAV and significant duration.

    Velocity and displacement are integrated from rest at the window's start, so correct the baseline first. The
    duration runs from 5% to 95% of the Arias intensity.
    """
    shaking, rows = Shaking.of(context, corrected), list[Sequence[Cell]]()
    for name, trace in shaking.traces.items():
        acceleration, interval = floats(trace.samples), 1 / trace.rate
        velocity, arias = calculus.trapezoid(acceleration, interval), strong_motion.arias(acceleration, interval)
        peaks = [
            float(np.abs(motion).max()) for motion in (acceleration, velocity, calculus.trapezoid(velocity, interval))
        ]
        if abs(velocity[-1]) > 0.5 * peaks[1]:
            context.warn(
                f"{name}'s velocity ends far from zero, so PGV and PGD may be drift; use `bap` or `highpass` first"
            )
        start, end = np.interp([0.05 * arias[-1], 0.95 * arias[-1]], arias, np.arange(len(arias)) * interval)
        cav = strong_motion.cumulative_absolute_velocity(acceleration, interval)[-1]
        rows.append((name, *peaks, arias[-1], cav, end - start))
    table = Table(
        "Intensity",
        columns=("trace", "pga", "pgv", "pgd", "arias", "cav", "duration_5_95"),
        headings=("trace", "PGA, m/s²", "PGV, m/s", "PGD, m", "Arias, m/s", "CAV, m/s", "5–95%, s"),
        rows=rows,
        notes=shaking.method,
    )
    return context.export(table, out, overwrite)

"""What the spectra share: their sections, and their charts' furniture."""

from collections.abc import Mapping

import numpy as np

from seisterm.commands.context import Context
from seisterm.commands.overlap import in_common
from seisterm.commands.parameters import Length
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import brief, counted
from seisterm.core.time import iso
from seisterm.core.trace import Floats, Trace
from seisterm.dsp import spectra
from seisterm.plot.charts import Axis, Curve, Note

FREQUENCY = Axis("", "Hz", log=True)


def sections_of(context: Context, name: str, trace: Trace, length: Length, overlap: float) -> spectra.Sections:
    """`trace` is already cut to the window."""
    count = length.samples(trace.rate)
    parts = spectra.sections(trace, count, count - int(count * overlap))
    if not len(parts.firsts):
        longest = int(np.diff(trace.offsets).max())
        raise ParameterError(
            "length",
            f"{name} has {'at most ' * bool(trace.gaps)}{counted(longest, 'sample')} ({brief(longest / trace.rate)} s) "
            f"{'between gaps ' * bool(trace.gaps)}in the window, and no room for a section of {count:,}; "
            "lower length=, or widen the window",
        )
    if parts.skipped:
        context.warn(f"{name}: {counted(parts.skipped, 'section')} skipped at gaps, and {len(parts.firsts):,} used")
    return parts


def section_words(trace: Trace, parts: spectra.Sections) -> str:
    skipped = f", {parts.skipped:,} skipped at gaps" if parts.skipped else ""
    since = f" from {iso(trace.start)}" if trace.dated else ""
    return f"{counted(len(parts.firsts), 'section')} of {parts.length:,} samples{since}{skipped}"


def paired(context: Context, traces: Mapping[str, Trace]) -> dict[str, Trace]:
    """Traces already cut to the window, sample by sample. If it counts from a pick, they are paired from there."""
    edge = context.window.start if context.window else None
    shifts = (
        {name: edge.resolve(context.workspace, trace) for name, trace in traces.items()}
        if edge and edge.kind in ("pick", "sample")
        else None
    )
    return in_common(traces, context.warn, shifts)


def require_no_gap(name: str, trace: Trace, otherwise: str = "") -> None:
    if trace.gaps:
        raise SeistermError(f"{name} has {counted(trace.gaps, 'gap')} in the window; zoom to a part without{otherwise}")


def frequencies_of(length: int, rate: float) -> Floats:
    """Without 0 Hz."""
    return np.arange(1, length // 2 + 1) * rate / length


def peak_notes(curves: list[Curve], unit: str = "Hz") -> list[Note]:
    lines = [curve for curve in curves if curve.style == "line"]
    notes = [
        Note(float(curve.x[peak]), float(curve.y[peak]), f"{brief(curve.x[peak], 3)} {unit}")
        for curve in lines[:4]
        for peak in spectra.prominent_peaks(curve.y, 3 if len(lines) == 1 else 1)
    ]
    return sorted({note.x: note for note in sorted(notes, key=lambda note: note.y)}.values(), key=lambda note: -note.y)

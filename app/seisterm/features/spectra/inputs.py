"""Prepares traces for an analysis: paired sample by sample, and divided into sections."""

from collections.abc import Mapping

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import brief, counted
from seisterm.core.time import iso
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_start
from seisterm.dsp import spectra
from seisterm.dsp.common_time import in_common
from seisterm.language.parameters import Length
from seisterm.session.context import Context


def sections_of(context: Context, name: str, trace: Trace, length: Length, overlap: float) -> spectra.Sections:
    """`trace` is already cut to the window. An `overlap` below 1 is a share, and any other is in samples."""
    count = length.samples(trace.rate)
    if overlap >= count:
        raise ParameterError("overlap", f"an overlap of {overlap:,.0f} samples needs longer sections than {count:,}")
    parts = spectra.sections(trace, count, spectra.step_of(count, overlap))
    if not len(parts.firsts):
        longest = trace.longest_segment
        raise ParameterError(
            "length",
            f"{name} has {'at most ' * bool(trace.gaps)}{counted(longest, 'sample')} ({brief(longest / trace.rate)} s) "
            f"{'between gaps ' * bool(trace.gaps)}in the window, and no room for a section of {count:,}; "
            "lower length=, or widen the window",
        )
    if parts.skipped:
        context.say(f"{name}: {counted(parts.skipped, 'section')} skipped at gaps, and {len(parts.firsts):,} used")
    return parts


def section_words(trace: Trace, parts: spectra.Sections) -> str:
    skipped = f", {parts.skipped:,} skipped at gaps" if parts.skipped else ""
    since = f" from {iso(true_start(trace))}" if trace.dated else ""
    return f"{counted(len(parts.firsts), 'section')} of {parts.length:,} samples{since}{skipped}"


def pick_shifts(context: Context, traces: Mapping[str, Trace]) -> dict[str, int] | None:
    """If the window counts from a pick or a sample, where it starts in each trace. They are paired from there."""
    edge = context.window.start if context.window else None
    if edge and edge.kind in ("pick", "sample"):
        return {name: edge.resolve(context.workspace, trace) for name, trace in traces.items()}
    return None


def in_step(context: Context, traces: Mapping[str, Trace]) -> dict[str, Trace]:
    """Traces already cut to the window, sample by sample."""
    return in_common(traces, pick_shifts(context, traces))


def paired(context: Context, traces: Mapping[str, Trace]) -> dict[str, Trace]:
    """As `in_step`, for a result that rests on nothing but what they share."""
    shared = in_step(context, traces)
    for part in shared.values():
        context.usage.narrow(part)
    return shared


def require_no_gap(name: str, trace: Trace, otherwise: str = "") -> None:
    if trace.gaps:
        raise SeistermError(f"{name} has {counted(trace.gaps, 'gap')} in the window; zoom to a part without{otherwise}")

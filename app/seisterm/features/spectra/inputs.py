"""Prepares traces for an analysis: cuts them to the time that they share, pairs them, and lays out their sections."""

from collections.abc import Mapping

from seisterm.core.errors import CalibrationError, ParameterError, SeistermError
from seisterm.core.names import about, letter_ranges
from seisterm.core.spelling import current, option, typed
from seisterm.core.text import brief, counted, listed
from seisterm.core.time import SECOND, date_and_clock
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_start
from seisterm.dsp import spectra
from seisterm.dsp.common_time import aligned_traces, require_one_rate, shared_runs
from seisterm.language.parameters import Length
from seisterm.session.context import Context


def by_rate(traces: Mapping[str, Trace]) -> list[list[str]]:
    """Return the traces' letters in groups of one rate, the largest group first."""
    groups: dict[float, list[str]] = {}
    for name, trace in traces.items():
        groups.setdefault(trace.rate, []).append(name)
    return sorted(groups.values(), key=len, reverse=True)


def one_rate(context: Context) -> float:
    """Return the targets' rate. If they have several, refuse with a choice of traces that would do."""
    try:
        return require_one_rate(context.lettered)
    except SeistermError as error:
        choice = option("on", letter_ranges(by_rate(context.lettered)[0]))
        raise SeistermError(f"{error}, or take those of one rate, as with {choice}") from None


def sections_of(context: Context, name: str, trace: Trace, length: Length, overlap: float) -> spectra.Sections:
    """Return the sections of a trace that is cut to the window. An `overlap` is a share if below 1, else samples."""
    count = length.samples(trace.rate)
    if overlap >= count:
        raise ParameterError("overlap", f"an overlap of {overlap:,.0f} samples needs longer sections than {count:,}")
    parts = spectra.sections(trace, count, spectra.step_of(count, overlap))
    if not len(parts.firsts):
        longest = trace.longest_segment
        extent = f"{counted(longest, 'sample')} ({brief(longest / trace.rate)} s)"
        if trace.gaps:
            extent = f"at most {extent} between gaps"
        remedy = f"lower {option('length')}, or widen the window"
        raise ParameterError(
            "length", f"{name} has {extent} in the window, and no room for a section of {count:,}; {remedy}"
        )
    if parts.skipped:
        words = f"{counted(parts.skipped, 'section')} skipped at gaps, and {len(parts.firsts):,} used"
        context.say(about(trace.id, words, cause="sections that touch a gap are skipped", alone=f"{name}: {words}"))
    return parts


def section_words(trace: Trace, parts: spectra.Sections) -> str:
    skipped = f", {parts.skipped:,} skipped at gaps" if parts.skipped else ""
    since = f" from {date_and_clock(true_start(trace))}" if trace.dated else ""
    return f"{counted(len(parts.firsts), 'section')} of {parts.length:,} samples{since}{skipped}"


def _pick_shifts(context: Context, traces: Mapping[str, Trace]) -> dict[str, int] | None:
    """Return the window's start in each trace if it counts from a pick or a sample. They are paired from there."""
    edge = context.window.start if context.window else None
    if edge and edge.kind in ("pick", "sample"):
        return {name: edge.resolve(context.workspace, trace) for name, trace in traces.items()}
    return None


def in_step(context: Context, traces: Mapping[str, Trace]) -> dict[str, Trace]:
    """Return the traces, which are already cut to the window, paired sample by sample over what they share."""
    return aligned_traces(traces, _pick_shifts(context, traces))


def paired(context: Context, traces: Mapping[str, Trace]) -> dict[str, Trace]:
    """Return the traces as `in_step` does, and narrow the result's basis to the samples that they share."""
    shared = in_step(context, traces)
    for part in shared.values():
        context.usage.narrow(part)
    return shared


def named_traces(context: Context, letters: Mapping[str, str | None]) -> dict[str, Trace]:
    """Return the traces that `letters` gives for each parameter, by letter, cut to the window and the shared time."""
    traces: dict[str, Trace] = {}
    for parameter, name in letters.items():
        if name in traces:
            raise ParameterError(parameter, f"{name} is named twice; this needs different traces")
        if name:
            traces[name] = context.windowed(context.workspace.find(name))
    if shifts := _pick_shifts(context, traces):
        first = next(iter(shifts.values()))
        traces = {name: each.shifted(first - shifts[name]) for name, each in traces.items()}
    runs = shared_runs(list(traces.values()))
    if not runs or not all(trace.has_samples_in(runs[0][0], runs[-1][1]) for trace in traces.values()):
        undated = [name for name, trace in traces.items() if not trace.dated]
        hint = ""
        if 0 < len(undated) < len(traces):
            hint = f"; {undated[0]} has no date"
            if current().has_commands:
                hint += ", so pair them from a pick or a sample, as in from=@0"
            else:
                hint += f", so pair them from their first samples with {typed('COMMAND from=@0')}"
        raise CalibrationError(f"{listed(traces, 'and')} have no time in common{hint}")
    if any(trace.clock for trace in traces.values()) and len({trace.rate for trace in traces.values()}) == 1:
        traces = aligned_traces(traces)  # A tenth of a sample between their ties would pass for noise of the sensors.
    for name, trace in traces.items():
        half = round(SECOND / trace.rate / 2)
        traces[name] = part = trace.part(trace.span(runs[0][0] - half, runs[-1][1]))
        context.usage.narrow(part)
        if part.samples.min() == part.samples.max():
            raise CalibrationError(f"{name} is constant in the time that they share; check that it was connected")
    return traces


def lowest_rate(traces: Mapping[str, Trace]) -> float:
    return min(trace.rate for trace in traces.values())


def checked_band(band: tuple[float, ...], traces: Mapping[str, Trace]) -> tuple[float, float]:
    nyquist = lowest_rate(traces) / 2
    if not (len(band) == 2 and band[0] < band[1] <= nyquist):
        raise ParameterError(
            "band", f"the band is two rising frequencies, up to the Nyquist frequency, {brief(nyquist)} Hz"
        )
    return band[0], band[1]


def lag_words(seconds: float) -> str:
    return f"{brief(abs(seconds), 2)} s {'behind' if seconds > 0 else 'ahead of'}"

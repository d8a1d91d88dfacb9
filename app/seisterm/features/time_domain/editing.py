"""Edits traces: copies and reverses them, cuts them, removes a section, and pads them with zeros."""

from collections import Counter
from dataclasses import replace

import numpy as np

from seisterm.core.clock import Ties
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.picks import inverted, retimed
from seisterm.core.text import listed, some_of
from seisterm.core.time import SECOND, checked_time, elapsed
from seisterm.core.trace import Samples, Segment, Trace
from seisterm.dsp.baseline import without_mean
from seisterm.language.declaration import Effect
from seisterm.language.parameters import Flag, Number
from seisterm.language.registry import command
from seisterm.language.statements import lookup, spell
from seisterm.language.times import Window
from seisterm.runtime import memory
from seisterm.session.context import Context, Edit
from seisterm.session.workspace import Workspace


@command(
    "duplicate",
    Flag("select", "Select the copies alone, as the app does unless this is given", False, positional=False),
    menu="Time Domain > Duplicate",
    effect=Effect("copy", response="kept"),
    targets="positional",
    in_app={"select": "yes"},
)
def duplicate(context: Context, select: bool) -> Edit:
    """Append copies of the traces at the bottom.

    In the app, the copies are then what the next command acts on. A script or a recipe keeps its selection.
    """
    workspace = context.workspace.appending(context.targets)
    copies = workspace.traces[-len(context.targets) :]
    in_g = {
        copy.key for trace, copy in zip(context.targets, copies, strict=True) if trace.key in workspace.labelled_in_g
    }
    workspace = replace(workspace, labelled_in_g=workspace.labelled_in_g | in_g)
    recorded = {"on": ",".join(context.lettered)}  # Every later step names its traces, so none needs the selection.
    view = context.view
    if select:
        line = spell(lookup("duplicate"), recorded)
        view = view.selected_by_step(context.state.history.done, line, (copy.key for copy in copies))
        letters = some_of([workspace.letter_of(copy) for copy in copies], 6)
        context.say(f"Commands now act on the {'copy' if len(copies) == 1 else 'copies'}, {letters}")
    return Edit(workspace, view, recorded)


@command("reverse-sign", menu="Time Domain > Reverse Sign", effect=Effect("×−1", response="kept", changes=("picks",)))
def reverse_sign(context: Context) -> Workspace:
    """Change the sign of every sample.

    `y = −x`. Azimuth and dip stay, and the picks' polarities turn over with the samples.
    """

    def apply(trace: Trace) -> Trace:
        samples = trace.samples
        fits = samples.dtype.kind == "f" or (samples.dtype.kind == "i" and samples.min() > np.iinfo(samples.dtype).min)
        negated = np.subtract(0, samples, dtype=samples.dtype if fits else np.float64)
        return trace.with_samples(negated, catalogue=inverted(trace.catalogue))

    return context.each(apply)


@command(
    "reverse-time",
    menu="Time Domain > Reverse Time",
    depends_on=("start",),
    effect=Effect("reversed", response="adapted", changes=("times", "picks")),
)
def reverse_time(context: Context) -> Workspace:
    """Reverse the order of the samples, over the same span.

    Gaps and picks are mirrored with them. The picks are flagged invalid until the trace is reversed back. No file
    can give the times of a reversed trace, so it is saved without a date.
    """

    def apply(trace: Trace) -> Trace:
        lasts = trace.times(trace.offsets[1:] - 1)
        last = int(lasts[-1])
        mirrored = replace(
            trace,
            response=trace.response and trace.response.reversed_in_time(),
            samples=trace.samples[::-1].copy(),
            starts=trace.start + (last - lasts[::-1]),
            offsets=len(trace.samples) - trace.offsets[::-1],
            catalogue=retimed(trace.catalogue, lambda time: trace.start + last - time),
            time_reversed=not trace.time_reversed,
            time_map=trace.time_map.mirrored(trace.start + last),
        )
        if not trace.clock:
            return mirrored
        indices, times = trace.ties()
        return mirrored.tied(Ties(len(trace.samples) - 1 - indices[::-1], trace.start + last - times[::-1]))

    return context.each(apply)


@command(
    "cut",
    menu="Time Domain > Cut Signal",
    example="cut 0 13",
    effect=Effect("cut", response="kept", changes=("times",)),
    window="view",
    positional_window=True,
)
def cut(context: Context) -> Edit:
    """Keep only the window."""

    def apply(trace: Trace) -> Trace:
        part = context.windowed(trace)
        # A copy, so that the rest can be freed.
        return part if part is trace or trace.stored else part.with_samples(part.samples.copy())

    if event := context.view.event:
        others = [name for name, trace in context.lettered.items() if trace.start < event[0] or trace.end > event[1]]
        if others:
            context.warn(f"the other events are cut away from {some_of(others, 6)}; undo brings them back")
    return Edit(_hiding_absent(context, context.each_as_it_is(apply)), context.view.whole())


def _hiding_absent(context: Context, workspace: Workspace) -> Workspace:
    """Hide an archive's channels that have nothing in the window, or later steps would take them whole."""
    start = min(workspace.find(name).start for name in context.lettered)
    end = max(workspace.find(name).end for name in context.lettered)
    absent = [trace for trace in workspace.visible if trace.stored and not trace.has_samples_in(start, end)]
    if absent:
        context.say(f"Hid {some_of(list(map(context.letter, absent)), 6)}")
    return replace(workspace, hidden=workspace.hidden | {trace.key for trace in absent})


def _removed_time(trace: Trace, span: slice, start: int, end: int) -> int:
    """Return the section's length in ns, in whole samples. With samples on both sides, it makes them neighbours."""
    whole = elapsed(round((end - start) * trace.rate / SECOND), trace.rate)
    if not 0 < span.start <= span.stop < len(trace.samples):
        return whole
    interval = elapsed(1, trace.rate)
    hole = trace.time_of(span.stop) - trace.time_of(span.start - 1) - interval
    if trace.clock and not trace.part(slice(span.start - 1, span.stop + 1)).gaps:
        return hole
    return hole if hole < end - start + interval else min(whole, hole)


def _place_of_join(trace: Trace, span: slice, end: int, shift: int) -> int:
    """Return where the window's end comes to lie, kept clear of the samples on both sides."""
    clearance = elapsed(1, trace.rate) // 100
    join = min(end, trace.time_of(span.stop) - clearance) - shift
    return max(join, trace.time_of(span.start - 1) + clearance) if span.start else join


def _joined_on_its_clock(trace: Trace, span: slice, shift: int) -> Trace:
    """Return the samples around the span, with those after it earlier by `shift`, and spaced as they were."""
    is_kept = np.ones(len(trace.samples), bool)
    is_kept[span] = False
    rest = trace.keeping(is_kept)
    indices, times = rest.ties()
    times = np.where(indices >= span.start, times - shift, times)
    pause = np.diff(times[np.isin(indices, [span.start - 1, span.start])])
    if len(pause) and pause[0] < 1.5 * elapsed(1, trace.rate):
        stays = rest.offsets != span.start  # The two segments become one.
        rest = replace(rest, offsets=rest.offsets[stays], starts=rest.starts[stays[:-1]])
    return rest.tied(Ties(indices, times))


def _joined(trace: Trace, span: slice, start: int, end: int, shift: int) -> Trace:
    """Return the trace without that span, and with all that follows it earlier by `shift`."""
    if trace.clock:
        joined = _joined_on_its_clock(trace, span, shift)
    else:
        later = (Segment(time - shift, part) for time, part in trace.segments_in(slice(span.stop, len(trace.samples))))
        joined = trace.with_segments([*trace.segments_in(slice(0, span.start)), *later])
    join = _place_of_join(trace, span, end, shift)
    # The section is a whole number of samples, so a pick within a sample of the window may have no place left.
    picks = [
        pick._replace(time=pick.time - shift) if pick.time >= end else pick
        for pick in trace.catalogue
        if not start <= pick.time < end and not (shift and join <= pick.time < join + shift)
    ]
    changes = [
        each._replace(since=max(each.since - shift, join)) if each.since > join else each
        for each in trace.every_installation
    ]
    return replace(joined, catalogue=tuple(picks), time_map=trace.time_map.excised(join, shift)).installed(changes)


@command(
    "excise",
    menu="Time Domain > Remove Section",
    example="excise 1 13",
    effect=Effect("excise", response="kept", changes=("times", "picks")),
    window="view",
    positional_window=True,
)
def excise(context: Context) -> Edit:
    """Remove the window, and join what is left.

    It takes a passing lorry out of a noise record. Later samples and picks move earlier on the axis, which then counts
    seconds, and picks inside are dropped. Every time in UTC stays true, so a file with a date has the section as a gap.
    """
    window = context.window or Window()
    if window == Window():
        raise SeistermError("mark the section to remove with [ and ], or write excise T1 T2")
    intervals = {trace.key: window.resolve(context.workspace, trace) for trace in context.targets}
    spans = {trace.key: trace.span(*intervals[trace.key]) for trace in context.targets}
    if all(span.start == span.stop for span in spans.values()) and not any(t.gaps for t in context.targets):
        raise SeistermError(f"there are no samples from {window.start} to {window.end}")
    has_samples_before = any(span.start for span in spans.values())

    def apply(trace: Trace) -> Trace:
        start, end = intervals[trace.key]
        span = spans[trace.key]
        shift = _removed_time(trace, span, start, end) if has_samples_before and span.stop < len(trace.samples) else 0
        joined = _joined(trace, span, start, end, shift)
        if lost := Counter(pick.name for pick in trace.catalogue) - Counter(pick.name for pick in joined.catalogue):
            context.say(f"{context.letter(trace)} loses the pick {listed(lost, 'and')} with the section")
        return joined

    return Edit(context.each(apply), context.view.whole())


def _first_crossing(samples: Samples) -> int:
    return int((samples * np.sign(samples[0]) <= 0).argmax())


@command(
    "zeropad",
    Number("before", "Zeros to add at the start", unit="s", least=0, most=1e9),
    Number("after", "Zeros to add at the end", unit="s", least=0, most=1e9),
    Flag("zerocross", "Also zero what lies before the first zero crossing and after the last", False),
    menu="Time Domain > Zero Pad",
    example="zeropad 1 2",
    effect=Effect("pad", response="kept", changes=("times",)),
    window="view",
)
def zeropad(context: Context, before: float, after: float, zerocross: bool) -> Workspace:
    """Subtract the window's mean, and add zeros at both ends.

    The start moves earlier, so that samples and picks keep their times. The pads are the nearest whole samples.
    """
    memory.require(sum((before + after) * trace.rate for trace in context.targets), "pad with fewer seconds")

    def apply(trace: Trace) -> Trace:
        samples = without_mean(trace, context.span(trace)).samples
        lead = round(before * trace.rate)
        trail = round(after * trace.rate)
        low = 0
        high = len(samples)
        if zerocross:
            low = _first_crossing(samples)
            high -= _first_crossing(samples[::-1])
            if samples.min() > 0 or samples.max() < 0 or low >= high:
                raise ParameterError("zerocross", f"{context.letter(trace)} does not cross zero twice")
        padded = np.zeros(lead + len(samples) + trail)
        padded[lead + low : lead + high] = samples[low:high]
        steady = trace.steady
        starts = np.append(checked_time(steady.start - elapsed(lead, trace.rate)), steady.starts[1:])
        offsets = np.array([0, *(trace.offsets[1:-1] + lead), len(padded)])
        return replace(steady, samples=padded, starts=starts, offsets=offsets).on_clock(trace.clock)

    return context.each(apply)

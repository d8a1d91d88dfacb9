"""Finds the files, steps and original channels that the samples of several traces come from."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from seisterm.core import corrected, header
from seisterm.core.trace import AppliedStep, Trace
from seisterm.core.true_times import timed_as


def files_of(traces: Iterable[Trace]) -> tuple[Path, ...]:
    return tuple(dict.fromkeys(file for trace in traces for file in trace.files))


def steps_of(traces: Iterable[Trace]) -> tuple[AppliedStep, ...]:
    """Return the steps that any of the traces has been through, in the order in which they were taken."""
    return tuple(sorted(dict.fromkeys(step for trace in traces for step in trace.steps), key=lambda step: step.number))


def originals_in(traces: Iterable[Trace]) -> tuple[Trace, ...]:
    """Return the channels, as they were read, whose samples have gone into the traces without moving in time."""
    originals = (each for trace in traces if not trace.is_moved for each in trace.made_of or [trace.original])
    return tuple(dict.fromkeys(filter(None, originals)))


def derived_from(trace: Trace, sources: Collection[Trace], weighted: Collection[Trace] = ()) -> Trace:
    """Return the trace marked as computed from the sources. If only some are `weighted`, it has just their faults."""
    weighted = weighted or sources
    return replace(
        timed_as(trace, sources),
        files=files_of(sources),
        read_in_part=any(source.read_in_part for source in sources),
        steps=steps_of(sources),
        legend=header.mixed_legend([source.legend for source in sources]),
        corrections=corrected.mixed_corrections([source.corrections for source in weighted]),
        made_of=originals_in(weighted),
        removed=tuple(dict.fromkeys(response for source in sources for response in source.removed)),
    )

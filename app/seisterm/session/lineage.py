"""Notes a step on each trace that it changed, and carries out its declared effect on the response and the header."""

from dataclasses import replace
from functools import partial

from seisterm.core import units
from seisterm.core.header import Header
from seisterm.core.installations import with_responses
from seisterm.core.trace import AppliedStep, Trace
from seisterm.dsp.correction import gain_alone
from seisterm.language.declaration import Effect
from seisterm.session.binding import Call
from seisterm.session.workspace import Workspace


def _with_response_after(earlier: Trace | None, trace: Trace, effect: Effect, call: Call) -> Trace:
    if trace.installations and (trace.time_reversed or trace.retimed):
        # The samples have left the times at which the sensor was changed, so only what held throughout is known.
        trace = replace(trace, installations=())
    if effect.response == "dropped":
        return with_responses(trace, lambda _: None)
    if effect.leaves_only_gain(call.texts):
        return with_responses(trace, partial(gain_alone, (earlier or trace).recorded_rate))
    return trace


def _twin(trace: Trace, before: Workspace) -> Trace | None:
    """Return the trace that a new one was made from, as far as its header tells."""
    return next((other for other in before.traces if trace.header and other.header is trace.header), None)


def _header_after(earlier: Trace | None, trace: Trace, effect: Effect, call: Call) -> Header | None:
    if trace.header is None or earlier is None:
        return trace.header and trace.header.converted()
    if trace.original and trace.samples is trace.original.samples and trace.unit == trace.original.unit:
        return trace.original.header
    may_have_changed = trace.unit == units.UNKNOWN and effect.unit and trace.samples is not earlier.samples
    if trace.unit != earlier.unit or may_have_changed:
        return trace.header.converted()
    if effect.response in ("dropped", "removed", "adapted") or effect.leaves_only_gain(call.texts):
        return trace.header.amplified()
    return trace.header


def with_step_noted(before: Workspace, after: Workspace, call: Call, line: str) -> Workspace:
    """Return `after`, with the step noted on each trace that differs from `before`."""
    earlier = {trace.key: trace for trace in before.traces}
    just_read = call.command.reads_files and not call.command.effect
    changed = [trace for trace in after.traces if trace is not earlier.get(trace.key)]
    if just_read or not changed:
        return after
    # Of an operation that declares nothing, the least is assumed.
    effect = call.command.effect or Effect(call.command.name, response="gain")
    number = 1 + max((trace.steps[-1].number for trace in before.traces if trace.steps), default=0)
    step = AppliedStep(number, line, effect.label(call.texts))
    return after.replacing(
        replace(
            _with_response_after(earlier.get(trace.key), trace, effect, call),
            steps=(*trace.steps, step),
            header=_header_after(earlier.get(trace.key) or _twin(trace, before), trace, effect, call),
        )
        for trace in changed
    )

"""Prepares traces that are to be added up, as by a rotation or a formula."""

from collections.abc import Mapping
from dataclasses import replace

from seisterm.core.installations import spans_between_changes
from seisterm.core.text import listed
from seisterm.core.trace import Trace
from seisterm.dsp.common_time import in_common
from seisterm.dsp.equalising import can_be_equalised, equalised
from seisterm.session.context import Context

Lettered = dict[str, Trace]


def _alike(context: Context, traces: Lettered) -> Lettered:
    """Return the traces with one response, or with none if they cannot be given one."""
    given = list(traces.values())
    if len(given) == 1 or not any(trace.response for trace in given):
        return traces
    if not can_be_equalised(given):
        context.say(f"{listed(traces, 'and')} do not all have a response of one kind, so the result has none")
        return {name: replace(trace, response=None) for name, trace in traces.items()}
    alike = dict(zip(traces, equalised(given), strict=True))
    kept = [name for name in traces if alike[name].samples is traces[name].samples]
    if changed := [name for name in traces if name not in kept]:
        context.say(f"Brought {listed(changed, 'and')} to the response of {kept[0]} first")
    return alike


def mixable(context: Context, traces: Mapping[str, Trace]) -> tuple[Lettered, list[Lettered]]:
    """Return the traces at the times that they share, and the same in stretches, in each of which they are alike.

    A stretch ends where any of the sensors was turned or changed.
    """
    shared = in_common(traces)
    spans = spans_between_changes(shared.values())
    return shared, [_alike(context, {name: trace.part(span) for name, trace in shared.items()}) for span in spans]

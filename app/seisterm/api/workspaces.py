"""What the public functions share: the way of traces into the work and out of it, and of warnings to the caller."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

from seisterm.core.errors import SeistermError
from seisterm.core.trace import Trace
from seisterm.core.true_times import at_measured_rates, unjoined
from seisterm.session.history import History, State
from seisterm.session.outcome import Outcome
from seisterm.session.workspace import Workspace


def warn_caller(texts: Iterable[str], depth: int = 1) -> None:
    """Give Python warnings that name the user's line, from so many calls inside the package."""
    for text in dict.fromkeys(texts):
        warnings.warn(text, stacklevel=depth + 2)


def warnings_of(outcome: Outcome) -> list[str]:
    return [message.text for message in outcome.messages if message.warning]


def own_traces(traces: Trace | Iterable[Trace]) -> list[Trace]:
    listed: list[object] = list(traces) if isinstance(traces, Iterable) and not isinstance(traces, str) else [traces]
    for each in listed:
        if not isinstance(each, Trace):
            way = "convert it with from_obspy()" if hasattr(each, "stats") else "read() and from_obspy() give them"
            kind = f"{type(each).__module__.partition('.')[0]}.{type(each).__name__}".removeprefix("builtins.")
            raise SeistermError(f"this needs Seisterm's traces, and got a {kind}; {way}")
    return [each.joined or each for each in listed if isinstance(each, Trace)]


def state_with(traces: Trace | Iterable[Trace]) -> State:
    with_originals = (replace(trace, original=trace.original or trace) for trace in own_traces(traces))
    return State(History(Workspace().appending(with_originals)))


def _in_memory(trace: Trace) -> Trace:
    """`open` may have left an archive's samples in their files."""
    loaded = replace(trace.loaded(), made_of=tuple(each for each in trace.made_of if not each.stored))
    return replace(loaded, original=None) if loaded.original and loaded.original.stored else loaded


def _unjoined(trace: Trace) -> Trace:
    return unjoined(trace) if trace.dated and trace.time_map.runs_forward else trace


def traces_of(state: State) -> list[Trace]:
    """Return the traces with a gap for each section that was removed, and a steady drift as the rate that it gives.

    Then a segment's start and the rate give true times. Each is as it was again when it comes back.
    """
    own = list(map(_in_memory, state.workspace.traces))
    given = at_measured_rates(list(map(_unjoined, own)))
    return [new if new is old else replace(new, joined=old) for new, old in zip(given, own, strict=True)]

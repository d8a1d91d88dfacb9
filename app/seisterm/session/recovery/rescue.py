"""Keeps work on traces that no file holds, as those of `view()`, when the app is cut off."""

from contextlib import suppress
from dataclasses import replace

from seisterm.core.errors import SeistermError
from seisterm.io.options import ReadOptions
from seisterm.language.syntax import quote
from seisterm.runtime.paths import make_private, state_folder
from seisterm.session import engine
from seisterm.session.history import History, State
from seisterm.session.opening import begin
from seisterm.session.recovery import frozen, store
from seisterm.session.recovery.description import describe


def rescue(state: State) -> None:
    """Store the traces as they are, with their picks, as work that can be resumed.

    The picks' own file is written first and is never removed, since the samples may not fit on the disk.
    """
    whole = State(History(replace(state.workspace, hidden=frozenset())))
    samples = frozen.new_path("view", ".mseed3")
    picks = None
    if any(trace.catalogue for trace in whole.workspace.traces):
        picks = state_folder() / "recovery" / "picks" / samples.with_suffix(".csv").name
        make_private(picks.parent)
        engine.perform(whole, f"picks out={quote(str(picks))} on=all")
    with suppress(SeistermError, OSError):
        make_private(samples.parent)
        engine.perform(whole, f"save {quote(str(samples))} on=all")
        kept = begin([samples], ReadOptions()).state
        with suppress(SeistermError):
            kept = engine.perform(kept, f"load-picks {quote(str(picks))} on=all").state if picks else kept
        store.write(store.new_path(), describe(kept), closed=False)

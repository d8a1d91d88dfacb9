"""Keeps the recovery file up to date, off the app's thread."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from seisterm.core.errors import SeistermError, explain
from seisterm.session.history import History, State
from seisterm.session.recovery import store
from seisterm.session.recovery.description import describe
from seisterm.session.recovery.frozen import is_frozen

_VIEW_DELAY = 0.4  # A step is written at once, but a pan waits for the next.
_PATIENCE = 0.2


class Journal:
    def __init__(self, warn: Callable[[str], None]) -> None:
        """Begin a new recovery file. `warn` is called from another thread."""
        self.path = store.new_path()
        self.warn = warn
        self.replaces: Path | None = None  # The file that the work was resumed from; it goes once this one is written.
        # Work that did not come back whole. Until a step is taken, the next try should start from the old file.
        self.provisional: History | None = None
        self._changed = threading.Condition()
        self._writing = threading.Lock()
        self._latest: tuple[State, dict[str, Any]] | None = None
        self._written: State | None = None
        self._due: float | None = None
        self._failing = self._closed = False

    def note(self, state: State, extras: dict[str, Any]) -> None:
        if state.history is self.provisional:
            return
        before = self._latest[0] if self._latest else None
        has_anything = state.workspace.traces or state.history.steps or state.results
        if self._closed or not has_anything or self._latest == (state, extras):
            return
        with self._changed:
            has_work = state.history.steps or is_frozen(state.history.inputs)
            delay = _VIEW_DELAY if not has_work or (before and before.history is state.history) else 0
            self._latest = state, extras
            self._due = min(self._due or float("inf"), time.monotonic() + delay)
            self._changed.notify_all()
        if before is None:
            threading.Thread(target=self._keep_writing, daemon=True).start()
        if not delay:
            # So that a step is on the disk by the time it is on the screen, unless the disk is slow.
            with self._changed:
                self._changed.wait_for(lambda: self._written is state, _PATIENCE)

    def _keep_writing(self) -> None:
        with suppress(OSError):
            store.prune()
        while not self._closed:
            with self._changed:
                if self._due is None or self._due > time.monotonic():
                    self._changed.wait(self._due and self._due - time.monotonic())
                    continue
            self.flush()

    def flush(self) -> None:
        with self._writing:
            with self._changed:
                latest, due = self._latest, self._due
                self._due = None
            if latest is None or due is None:
                return
            try:
                store.write(self.path, describe(latest[0]) | latest[1], self._closed)
                if self.replaces:
                    self.replaces.unlink(missing_ok=True)
                self._failing = False
                self.replaces = None
            except (SeistermError, OSError) as error:
                if not self._failing:
                    self.warn(f"no recovery after a hang-up: {explain(error).removesuffix('; nothing was changed')}")
                self._failing = True
            with self._changed:
                self._written = latest[0]
                self._changed.notify_all()

    def close(self) -> None:
        """Mark the work as left on purpose. It can still be resumed, but is not pressed on the user."""
        with self._changed:
            self._closed = True
            self._due = time.monotonic()
            self._changed.notify_all()
        self.flush()
        self._latest = self._written = None

"""Opens the app from Python."""

import asyncio
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from seisterm.api.scripting import state_with, traces_of
from seisterm.core.errors import SeistermError
from seisterm.core.spelling import APP, front_end
from seisterm.core.trace import Trace
from seisterm.render import envelope
from seisterm.runtime import atomic
from seisterm.session.outcome import Outcome, messages_of
from seisterm.session.recovery.rescue import rescue

if TYPE_CHECKING:
    import obspy

    from seisterm.tui.app.controller import Controller

_SIGNALS_TAKEN_OVER = ("SIGHUP", "SIGTERM", "SIGWINCH", "SIGTSTP", "SIGCONT", "SIGTTIN", "SIGTTOU")


@contextmanager
def _signals_restored() -> Iterator[None]:
    numbers = [getattr(signal, name) for name in _SIGNALS_TAKEN_OVER if hasattr(signal, name)]
    handlers = {number: signal.getsignal(number) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if handler is not None:
                signal.signal(number, handler)


def _require_own_loop() -> None:
    is_in_loop = False
    with suppress(RuntimeError):
        is_in_loop = asyncio.get_running_loop() is not None
    if is_in_loop or threading.current_thread() is not threading.main_thread():
        raise SeistermError("view() takes over the terminal, so call it from the main thread and not from a coroutine")


def _opened(given: "Trace | Iterable[Trace] | obspy.Stream | obspy.Trace") -> Outcome:
    """Return the first state. Warnings about a stream go into the app, since it hides the terminal's lines."""
    listed: list[Any] = list(given) if isinstance(given, Iterable) and not hasattr(given, "stats") else [given]
    if not (listed and all(hasattr(each, "stats") for each in listed)):
        return Outcome(state_with(listed))
    from seisterm.io.obspy.from_obspy import traces_from  # Here, since it loads many modules.

    warnings: list[str] = []
    traces = traces_from(listed, None, None, None, warnings)
    return Outcome(state_with(traces), messages_of(warnings, ()))


def _keep_work(controller: "Controller") -> None:
    """Keep the work of an app that is cut off. Unless it has opened files by itself, none holds its traces."""
    controller.journal.flush()
    if controller.state.history.steps and not controller.state.history.inputs:
        with suppress(SeistermError, OSError):
            rescue(controller.state)


def view(traces_or_stream: "Trace | Iterable[Trace] | obspy.Stream | obspy.Trace") -> list[Trace]:
    """Open the app on the traces, and when it is quit return them as they were left, processed and picked.

    What is given stays unchanged. After a hang-up, `seisterm --resume` opens the traces as they were, with their picks.

    >>> picked = seisterm.view(obspy.read())
    >>> stream = seisterm.to_obspy(picked)
    """
    from seisterm.tui.app import launch  # Here, since it loads Rich and many modules.

    opened = _opened(traces_or_stream)
    if not launch.has_terminal():
        raise SeistermError("view() needs a terminal, which a notebook lacks; there, use to_obspy(traces).plot()")
    _require_own_loop()
    envelope.prepare(opened.state.workspace.traces)
    controller = launch.new_controller()
    controller.journal.close()
    controller.keep_work = lambda: _keep_work(controller)
    controller.start_from(opened)
    with _signals_restored(), front_end(APP):
        was_terminated = launch.run_app(controller)
    if was_terminated:
        controller.cancel()
        if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            atomic.abandon()
        signal.raise_signal(signal.SIGTERM)
    return traces_of(controller.state)

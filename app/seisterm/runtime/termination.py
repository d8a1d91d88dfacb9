"""Ends the process on a signal without leaving half-written files."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NoReturn

from seisterm.runtime import atomic, process

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    """Unwinds the main thread as ctrl+c does."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.status = 128 + number


def _unwind(number: int, frame: FrameType | None) -> None:
    for each in _SIGNALS:  # A hang-up comes twice, from the terminal and from the shell.
        signal.signal(each, signal.SIG_IGN)
    raise Terminated(number)


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Turn SIGTERM and SIGHUP into `Terminated` inside. A signal that is ignored, as under nohup, stays so."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number in _SIGNALS if in_main_thread and signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, _unwind)
    try:
        yield
    except Terminated:
        atomic.abandon()
        raise
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def end_now(status: int) -> NoReturn:
    atomic.abandon()
    os._exit(status)


def set_up_worker() -> None:
    """Set up a worker process to end when its parent says so, or is gone. The parent deals with ctrl+c."""
    import multiprocessing

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            end_now(1)

    def end(number: int, frame: FrameType | None) -> None:
        # On another thread, which waits if this one is in the middle of renaming a set of files.
        threading.Thread(target=end_now, args=(128 + number,)).start()

    process.take_over()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in _SIGNALS:
        if number == signal.SIGTERM or signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, end)
    threading.Thread(target=end_with_parent, daemon=True).start()

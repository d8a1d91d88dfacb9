"""Computes what a screen needs off the app's thread. The controller imports it, so it must not import Textual."""

from collections.abc import Callable, Hashable
from importlib import import_module
from typing import Generic, TypeVar

from seisterm.core.errors import CancelledError
from seisterm.runtime.jobs import Job

Value = TypeVar("Value")


def preload_chart_library() -> None:
    """Import plotext. Work that leads to a chart calls this, so that the app's thread does not wait for the import."""
    import_module("plotext")


class BackgroundValue(Generic[Value]):
    """Computes a value again whenever its key changes, and holds the latest result or error meanwhile."""

    def __init__(self, wake: Callable[[], object], arrived: Callable[[], object]) -> None:
        """Take `wake`, which the worker calls when it ends, and `arrived`, called once its result is collected."""
        self.job: Job[Value] | None = None
        self.latest: Value | Exception | None = None
        self._key: Hashable = None
        self._wake = wake
        self._arrived = arrived

    def request(self, key: Hashable, label: str, work: Callable[[], Value]) -> None:
        if key != self._key:
            self.stop()
            self._key = key
            self.job = Job(label, work)
            self.job.future.add_done_callback(lambda _: self._wake())

    def collect(self) -> bool:
        if self.job is None or not self.job.future.done():
            return False
        error = self.job.future.exception()
        self.latest = error if isinstance(error, Exception) else self.job.future.result()
        self.job = None
        self._arrived()
        return True

    def cancel(self) -> None:
        """Cancel the job at the user's wish. Unlike after `stop`, the same key is not computed again."""
        if self.job:
            self.job.cancelled = True
            self.job = None
            self.latest = CancelledError()
            self._arrived()

    def stop(self) -> None:
        if self.job:
            self.job.cancelled = True
        self.job = None
        self._key = None

"""A value that a screen needs, computed off the app's thread."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from seisterm.core.errors import CancelledError
from seisterm.runtime.jobs import Job

Value = TypeVar("Value")


class Recomputed(Generic[Value]):
    """Computes again whenever its key changes, and holds the latest result meanwhile."""

    def __init__(self, wake: Callable[[], object], arrived: Callable[[], object]) -> None:
        """`wake` is called from the worker when there is something to collect, and `arrived` once it is collected."""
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
        """At the user's wish. The same key is not computed again."""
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

"""Tells a stall from the usual pause between records."""

from collections import deque

_LEAST = 3.0  # Seconds.
_MARGIN = 1.25


class Pace:
    """Tells a stall from the usual pause between records."""

    def __init__(self, now: float) -> None:
        self.last = now  # When the last new record came.
        self._pauses: deque[float] = deque(maxlen=8)
        self._has_begun = False

    def came(self, now: float) -> None:
        if self._has_begun and now - self.last > 1:
            self._pauses.append(now - self.last)
        self._has_begun = True
        self.last = now

    def usual(self, record_seconds: float) -> float:
        """Return the usual pause in seconds. One long pause was a stall, but two show that records come in batches."""
        _, second, *_ = sorted([*self._pauses, 0.0, 0.0], reverse=True)
        return max(record_seconds, min(second, 60.0))

    def patience(self, record_seconds: float) -> float:
        return max(_LEAST, _MARGIN * self.usual(record_seconds))

"""Judges how much the link to the terminal can carry.

Writing never blocks: SSH buffers megabytes, and would play stale frames long after the last key. So the terminal is
asked for its cursor position after each large frame, and the time until it answers gives the link's speed.
"""

import math
from collections import deque

QUERY = "\x1b[6n"
_LARGE = 1000  # Bytes.
_ASSUMED_RATE = 8000  # Bytes a second, for held keys, until the terminal has answered.
_REPEAT = 0.11  # The same key again within this time is being held.
_SMOOTH = 0.08  # A frame that takes the link no longer than this may follow a held key.
_PROMPT = 0.3  # The same after a single key. A key that comes during such a frame waits no longer.
_TELLING = 8000  # Bytes. The time of a smaller frame says as much about the terminal's mood as about the link.
_FIRST_ANSWER = 1.5  # After this long, the terminal is taken for one that never answers.


class Link:
    def __init__(self) -> None:
        self.rate: float | None = None
        self.sent = 0  # Bytes, in all.
        self.images_sent = 0  # Of those.
        self.unanswered: deque[tuple[float, int]] = deque()  # When each query was sent, and the bytes before it.
        self.round_trip: float | None = None
        self._free_at = self._released_at = self._pressed_at = 0.0
        self._key = ""
        self._repeats = 0
        self._rates: deque[float] = deque(maxlen=8)

    @property
    def best_rate(self) -> float | None:
        """Return the highest of the latest rates, in bytes a second."""
        return max(self._rates, default=None)

    @property
    def piece(self) -> float:
        """Return how many bytes may go while a key could come at any time."""
        return (self.best_rate or _ASSUMED_RATE) * _PROMPT

    def allowance(self, now: float) -> float:
        """Return how many bytes a frame may take, if a smaller one would do too."""
        is_repeating = self._repeats > 0 and now < self._pressed_at + _REPEAT
        if is_repeating:
            return (self.best_rate or _ASSUMED_RATE) * _SMOOTH
        is_mute = self.round_trip is None and bool(self.unanswered) and now > self.unanswered[0][0] + _FIRST_ANSWER
        return math.inf if is_mute else self.piece

    def blind_pause(self, size: int) -> float:
        """Return the seconds to leave for so many bytes, where no answer tells when they have arrived."""
        return 0 if self.rate else size / _ASSUMED_RATE

    def pressed(self, key: str, now: float) -> None:
        pause = now - self._pressed_at
        self._repeats = self._repeats + 1 if key == self._key and pause < _REPEAT else 0
        self._key = key
        self._pressed_at = now
        self._released_at = now + _REPEAT + 0.01 if self._repeats >= 2 else 0

    def wait(self, size: int, now: float) -> float:
        """Return the seconds for which a frame of this size should be held back."""
        if size < _LARGE:
            return max(self._free_at - now - 0.3, 0)
        crowding = size / (self.rate or _ASSUMED_RATE) > _SMOOTH
        return max(self._free_at - now, self._released_at - now if crowding else 0, 0)

    def sending(self, size: int, now: float) -> bool:
        """Count so many bytes as sent, and return whether a query should follow them."""
        self.sent += size
        if self.rate:
            self._free_at = max(self._free_at, now) + size / self.rate
        most_unanswered = 3 if self.round_trip is None else 100
        asks = (size >= _LARGE or not size) and len(self.unanswered) < most_unanswered
        if asks:
            self.unanswered.append((now, size))
        return asks

    def answered(self, now: float) -> None:
        if not self.unanswered:
            return
        sent, size = self.unanswered.popleft()
        self.round_trip = min(self.round_trip or now - sent, now - sent)
        if size:
            # The floor keeps one stall from freezing the picture.
            self.rate = max(size / max(now - sent - self.round_trip, 0.001), 1000)
            if size >= _TELLING:
                self._rates.clear()
            self._rates.append(self.rate)
        if not self.unanswered:
            self._free_at = min(self._free_at, now)

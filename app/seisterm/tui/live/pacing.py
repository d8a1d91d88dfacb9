"""Decides when the live picture may change again. Records that come meanwhile share the next frame."""

import math

from seisterm.tui.terminal.link import Link

_BYTES_A_CELL = 3.5  # A second. At 80x24 that is 54 kbit/s.
_SHARE_OF_LINK = 0.75  # The rest is for answering keys.
_BURST = 1.5  # Seconds' worth of bytes that may go at once, so that a scroll does not hold up the next record.
_LONGEST_DEBT = 6.0  # Keys may have sent much, and must not stop the picture for long.
_LEAST_INTERVAL = 0.14


class Pacing:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._counted = link.sent
        self._images_counted = link.images_sent
        self._paid_at = 0.0  # When all that was sent will have been within the allowance.
        self._drawn_at = 0.0

    def wait(self, now: float, cells: int) -> float:
        """The seconds until the next frame, on a screen of so many cells."""
        link = self._link
        capacity = _SHARE_OF_LINK * (link.rate or math.inf)
        allowance = min(_BYTES_A_CELL * max(cells, 1), capacity)
        of_images = link.images_sent - self._images_counted  # These go only over a link that has room for them.
        owed = (link.sent - self._counted - of_images) / allowance + of_images / capacity
        self._paid_at = min(max(self._paid_at, self._drawn_at) + owed, now + _LONGEST_DEBT)
        self._counted = link.sent
        self._images_counted = link.images_sent
        return max(self._paid_at - _BURST - now, self._drawn_at + _LEAST_INTERVAL - now, 0)

    def drawn(self, now: float) -> None:
        self._drawn_at = now

"""Draws a trend in one row of text."""

from collections.abc import Iterable

_BARS = "▁▂▃▄▅▆▇"  # A full block would join the row above.


def sparkline(heights: Iterable[float]) -> str:
    """Return a bar for each height from 0 to 1."""
    return "".join(_BARS[round(each * (len(_BARS) - 1))] for each in heights)

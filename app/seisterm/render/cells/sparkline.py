"""Draws a trend in one row of text."""

import math
from collections.abc import Iterable

_BARS = "▁▂▃▄▅▆▇"  # A full block would join the row above.


def sparkline(heights: Iterable[float]) -> str:
    """Return a bar for each height from 0 to 1, and a space for NaN."""
    return "".join(" " if math.isnan(each) else _BARS[round(each * (len(_BARS) - 1))] for each in heights)

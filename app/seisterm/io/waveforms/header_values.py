"""Interprets what the headers of many formats hold: rounded intervals, named directions and `KEY: value` lines."""

import math
import re
from collections.abc import Iterable

from seisterm.core.errors import FormatError
from seisterm.io.files import fortran

Orientation = tuple[float | None, float | None]  # Azimuth and dip.

UP: Orientation = (0.0, -90.0)
DOWN: Orientation = (0.0, 90.0)
UNKNOWN_DIRECTION: Orientation = (None, None)
_UPWARD = ("UP", "U", "V", "Z", "UD", "VER", "VRT", "VERT", "VERTICAL")
_DOWNWARD = ("DWN", "DOWN", "DN")
LONGITUDINAL = ("L", "LONG", "LONGITUDINAL")
TRANSVERSE = ("T", "TRAN", "TRANS", "TRANSVERSE")
_POINTS = {
    **dict.fromkeys(("N", "NS", "NORTH"), 0.0),
    **dict.fromkeys(("E", "EW", "EAST"), 90.0),
    **dict.fromkeys(("S", "SOUTH"), 180.0),
    **dict.fromkeys(("W", "WEST"), 270.0),
}


def simplest_rate(interval: float, uncertainty: float) -> float:
    """Return the rate in Hz within `interval` ± `uncertainty` s with the fewest digits, as a rate or an interval."""
    for digits in range(1, 16):
        rate, period = float(f"{1 / interval:.{digits}g}"), float(f"{interval:.{digits}g}")
        if abs(1 / rate - interval) <= uncertainty:
            return rate
        if abs(period - interval) <= uncertainty:
            return 1 / period
    return 1 / interval


def rate_of_written_interval(text: str, interval: float) -> float:
    """Return the rate in Hz for an interval in seconds, which the header writes as `text`.

    A few digits are meant as they stand. Six or more are a rounded fraction: 0.00833333 s is 120 Hz.
    """
    digits = len(text.lower().replace("d", "e").split("e")[0].replace(".", "").strip("+0"))
    if digits < 6:
        return simplest_rate(interval, interval * 2e-16)
    return simplest_rate(interval, 10.0 ** (math.floor(math.log10(interval)) + 1 - digits))


def direction_named(text: str) -> Orientation:
    """Return the azimuth and dip for `UP`, `090`, `360 Deg`, `N-S` or `S16W`. Of `Long` only the dip is known."""
    word = re.sub(r"\s|(?<=[A-Z])-(?=[A-Z])|DEG(REES)?\.?", "", text.upper())
    if word in _UPWARD:
        return UP
    if word in _DOWNWARD:
        return DOWN
    if word in LONGITUDINAL + TRANSVERSE:
        return None, 0.0
    if word in _POINTS:
        return _POINTS[word], 0.0
    if re.fullmatch(r"[0-3]?\d?\d", word):
        return float(word) % 360, 0.0
    if bearing := re.fullmatch(r"([NS])(\d\d?)([EW])", word):
        sense = 1 if bearing[1] + bearing[3] in ("NE", "SW") else -1
        return (_POINTS[bearing[1]] + sense * int(bearing[2])) % 360, 0.0
    return UNKNOWN_DIRECTION


class KeyValues:
    """Holds header lines of the form `KEY: value`. Keys are found whatever their letter case and padding."""

    def __init__(self, lines: Iterable[str], mark: str = ":") -> None:
        self._values: dict[str, str] = {}
        for line in lines:
            key, found, value = line.partition(mark)
            if found:
                self._values.setdefault(" ".join(key.strip("# \t").lower().split()), value.strip())

    def text(self, key: str) -> str:
        """Return the key's value, or an empty string if it is absent."""
        return self._values.get(key.lower(), "")

    def starting(self, prefix: str) -> tuple[str, str]:
        """Return the first key with that prefix and its value, or two empty strings."""
        return next(((key, value) for key, value in self._values.items() if key.startswith(prefix.lower())), ("", ""))

    def number(self, key: str) -> float | None:
        words = self.text(key).replace(",", ".").split()
        value = fortran.number(words[0]) if words else None
        return value if value is not None and math.isfinite(value) else None

    def positive(self, key: str) -> float:
        if (value := self.number(key)) is None or value <= 0:
            raise FormatError(f"the header gives no {key} above zero")
        return value

    def count(self, key: str) -> int | None:
        value = self.number(key)
        return None if value is None else int(value)

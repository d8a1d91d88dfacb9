"""The direction of a component, as headers of text spell it."""

import re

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

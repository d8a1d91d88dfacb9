"""Tells from a column's title whether it is the time, and in which unit."""

import re

from seisterm.core.time import DAY, HOUR, MINUTE, SECOND

SIZES = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1, "min": MINUTE, "h": HOUR, "d": DAY}
_SECONDS = "s(?:ec(?:ond)?s?)?"
_SPELLINGS = {
    "s": rf"{_SECONDS}|sek(?:unden)?|secondes|segundos",
    "ms": rf"(?:m|milli ?){_SECONDS}",
    "us": rf"(?:[uµμ]|micro ?){_SECONDS}",
    "ns": rf"(?:n|nano ?){_SECONDS}",
    "min": "min(?:ute)?s?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
_TIME_WORD = re.compile(r"t|(elapsed|rel\w*|unix|epoch)?time\w*|zeit|temps|tiempo|tempo|elapsed|epoch")
# These may follow the word for time, and name no unit.
_QUALIFIER = re.compile(r"utc|gmt|unix|posix|epoch|stamp|elapsed|rel\w*|abs\w*|offset|axis|values?|local|\d*")


def unit_spelled(text: str) -> str | None:
    plain = text.lower().partition(" since ")[0].strip(" .")
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, plain)), None)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).lower())


def names_time(name: str) -> bool:
    words = _words(name)
    if not words:
        return False
    if words[0] == "t" and len(words) > 1 and name[1] == "_":  # T_air is a temperature.
        return unit_spelled(words[-1]) is not None
    is_unit = unit_spelled(words[0]) is not None and words[0] not in ("h", "d", "min", "ns", "us")
    is_qualified = len(words) > 1 and bool(_QUALIFIER.fullmatch(words[0])) and words[1].startswith("time")
    return is_unit or is_qualified or bool(_TIME_WORD.fullmatch(words[0]))


def written_unit(name: str, unit: str) -> str:
    """What stands where a time column's unit would: in brackets, or as the last word of its name."""
    if unit:
        return "" if _QUALIFIER.fullmatch(unit.lower()) or (names_time(unit) and not unit_spelled(unit)) else unit
    words = _words(name)
    if known := next((word for word in words[-1:] + words[:1] if unit_spelled(word)), None):
        return known if names_time(name) else ""
    is_suffix = len(words) == 2 and _TIME_WORD.fullmatch(words[0]) and not _TIME_WORD.fullmatch(words[1])
    return words[1] if is_suffix and not _QUALIFIER.fullmatch(words[1]) else ""

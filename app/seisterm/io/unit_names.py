"""Units as station metadata and headers of text spell them."""

import re
from collections.abc import Callable
from typing import NamedTuple

from seisterm.core import units

_PREFIXES = {None: "", "nano": "n", "micro": "u", "milli": "m", "centi": "c"}
_WORDS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"digital counts?": "counts",
    r"(nano|micro|milli|centi)?met(?:er|re)s?": lambda match: f"{_PREFIXES[match[1]]}m",
    r"(nano|micro|milli)?volts?": lambda match: f"{_PREFIXES[match[1]]}v",
    r"sec(?:ond)?s?": "s",
    r"in(?=/)|inches": "inch",
    r"ips": "inch/s",
    r"gals": "gal",
    r"g's": "g",
    r"pascals?": "pa",
    r"radians?": "rad",
    r"per": "/",
    r"squared": "^2",
}


_PRESSURES = {"hpa": 100.0, "mbar": 100.0, "kpa": 1000.0, "bar": 1e5}


class Unit(NamedTuple):
    name: str  # SI.
    scale: float  # From the file's unit to that.


def recognised(spelled: str | None) -> Unit | None:
    """For `M/S**2`, `METERS/SECOND**2`, `M/(SEC**2)`, `nm/s/s` and the like."""
    text = (spelled or "").partition(" - ")[0].strip().lower()
    if text in _PRESSURES:
        return Unit("Pa", _PRESSURES[text])
    for word, short in _WORDS.items():
        text = re.sub(rf"(?<![a-z]){word}(?![a-z])", short, text)
    text = re.sub(r"\(([a-z]+(?:\*\*|\^)?\d?)\)", r"\1", text)
    found = units.recognise(text)
    return Unit(*found) if found and found[0] != units.UNKNOWN else None

"""Reads units as station metadata and the headers of text files spell them."""

import re
from collections.abc import Callable
from typing import NamedTuple

from seisterm.core import units
from seisterm.core.errors import SeistermError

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
_FDSN_NAMES = {
    ("s", 1e-3): "millisecond ms",
    ("s", 1e-6): "microsecond us",
    ("s", 1e-9): "nanosecond ns",
    ("s", 60.0): "minute min",
    ("s", 3600.0): "hour",
    ("rad", 1e-6): "microradian urad",
    ("rad", 1e-9): "nanoradian nrad",
    ("deg", 1.0): "degree",
    ("K", 1.0): "kelvin",
    ("degC", 1.0): "celsius c",
    ("cd", 1.0): "candela",
    ("Pa", 100.0): "hectopascal millibar",
    ("Pa", 1e3): "kilopascal",
    ("Pa", 1e5): "bar",
    ("A", 1.0): "ampere",
    ("A", 1e-3): "milliamp ma",
    ("Hz", 1.0): "hertz",
    ("N", 1.0): "newton",
    ("J", 1.0): "joule",
    ("T", 1.0): "tesla",
    ("T", 1e-9): "nanotesla nt",
    ("strain", 1e-6): "microstrain",
    ("W", 1.0): "watt",
    ("W", 1e-3): "milliwatt mw",
    **{(name, 1.0): name.lower() for name in ("ohm", "strain", "percent", *units.TALLIES)},
}
_FDSN_WORDS = {
    **{word + "s": unit for unit, words in _FDSN_NAMES.items() for word in words.split() if len(word) > 2},
    **{word: unit for unit, words in _FDSN_NAMES.items() for word in words.split()},
    **{name.lower(): (name, 1.0) for name in units.OTHER_QUANTITIES},
}
_PURE_NUMBERS = {
    **dict.fromkeys(("m/m", "cm/cm", "mm/mm", "um/um", "nm/nm", "m**3/m**3"), ("strain", 1.0)),
    **dict.fromkeys(("number", "unitless"), (units.RATIO, 1.0)),
    "%": ("percent", 1.0),
}


class Unit(NamedTuple):
    name: str  # SI.
    scale: float  # From the file's unit to that.


_SIGNS = {
    **dict.fromkeys(("°c", "℃", "deg_c", "deg.c", "degreesc"), Unit("degC", 1.0)),
    **dict.fromkeys(("°/s", "dps"), Unit("deg/s", 1.0)),
    **dict.fromkeys(("%", "%rh"), Unit("percent", 1.0)),
    **dict.fromkeys(("ustrain", "uε"), Unit("strain", 1e-6)),
    "°": Unit("deg", 1.0),
    "ut": Unit("T", 1e-6),
}
_PLAIN_SIGNS = str.maketrans("ºμµ", "°uu", " ")
_ENGINEERING_WORDS = {
    "in": ("m", 0.0254),
    "ft": ("m", 0.3048),
    **dict.fromkeys(("mil", "mils"), ("m", 2.54e-5)),
    "kn": ("N", 1e3),
    "lbf": ("N", 4.4482216152605),
    "psi": ("Pa", 6894.757293168),
}
# In brackets after a name, these are more often a remark, a channel's code or a statistic.
_DOUBTFUL_UNITS = ("in", "min", "us", "ns", "hz", "gap", "hit", "bit", "cd", "ma")
_UNIT_LIKE = re.compile(
    r"(?i)[°%][\w/ ]{0,6}|deg\w* ?\w?|[^\W\d][\w^*]{0,5}(/[\w^*]{1,5}){1,2}|db ?\(?[acl]\)?|rpm|mph|knots?|lux|ppm|lb"
)


def recognised(spelled: str | None) -> Unit | None:
    """Return the unit for `M/S**2`, `METERS/SECOND**2`, `M/(SEC**2)`, `nm/s/s` and the like, or None."""
    text = (spelled or "").partition(" - ")[0].strip().lower()
    if text in _PRESSURES:
        return Unit("Pa", _PRESSURES[text])
    for word, short in _WORDS.items():
        text = re.sub(rf"(?<![a-z]){word}(?![a-z])", short, text)
    text = re.sub(r"\(([a-z]+(?:\*\*|\^)?\d?)\)", r"\1", text)
    found = units.recognise(text)
    return Unit(*found) if found and found[0] != units.UNKNOWN else None


def metadata_unit(spelled: str | None) -> Unit | None:
    """Return the unit for any name on the FDSN's list for StationXML, or for one that `recognised` knows."""
    text = (spelled or "").partition(" - ")[0].strip().lower().replace(" ", "")
    if text in _PURE_NUMBERS:
        return Unit(*_PURE_NUMBERS[text])
    if unit := recognised(spelled):
        return unit
    text = re.sub(r"/\(([a-z]+(?:\*\*\d)?)\*([a-z]+)\)", r"/\1/\2", text)
    try:
        return Unit(*units.parse_with(text, _FDSN_WORDS)) if text != units.UNKNOWN else None
    except SeistermError:
        return None


def is_canonical(spelled: str) -> bool:
    """Tell whether the text is a unit just as Seisterm writes it."""
    try:
        return units.parse(spelled) == (spelled, 1)
    except SeistermError:
        return False


def column_unit(label: str) -> Unit | None:
    """Return the unit for text that is known to be a channel's unit, or None. Forces, angles and feet are known too."""
    # Without this, m s-2 would lose its space and be a power of milliseconds.
    spelled = re.sub(r"(?<=m) ?s\^?-([12])$", r"/s^\1", label.strip("[] "))
    if unit := recognised(spelled):
        return unit
    if is_canonical(spelled):
        return Unit(spelled, 1.0)
    if unit := _SIGNS.get(spelled.lower().translate(_PLAIN_SIGNS)):
        return unit
    try:
        return Unit(*units.parse_with(spelled, _FDSN_WORDS | _ENGINEERING_WORDS))
    except SeistermError:
        return None


def looks_like_unit(text: str) -> bool:
    """Tell whether the text is surely a unit, known or not, and neither a remark nor a direction such as N/S."""
    if re.fullmatch(r"[NSEWUD]/[NSEWUD]", text):
        return False
    is_doubtful = (len(text) == 1 and text.isalpha()) or (text.lower() in _DOUBTFUL_UNITS and text not in ("Hz", "mA"))
    if recognised(text) or (column_unit(text) and not is_doubtful):
        return True
    return _UNIT_LIKE.fullmatch(text) is not None

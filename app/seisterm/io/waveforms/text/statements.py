"""Finds what the lines above a table say of its rate, unit, start and length."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from seisterm.core.spelling import option
from seisterm.core.text import brief, excerpt, listed
from seisterm.core.time import SECOND
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE
from seisterm.io.files.unit_names import column_unit, looks_like_unit
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.header_values import rate_of_written_interval
from seisterm.io.waveforms.text.stated_times import stated_times
from seisterm.io.waveforms.text.titles import TIME_UNIT_SIZES, parse_time_unit

_NUMBER = r"(?P<number>(?:\d+(?:\.\d*|(?(comma)|,\d+))?|\.\d+)(?:e[-+]?\d{1,2})?)(?![\d:]|[./]\d|[ '’]\d{3}\b)"
_WORD = r"[^\W\d_]+(?:/[a-z]+)?"
# A key, perhaps with its unit, then a number, perhaps with its unit.
_VALUE = (
    rf"(?:[ _]*[\[(]?(?:in )?(?P<before>{_WORD}|1/s)[\])]?)??[\s\"]*(?:[:=;]|(?P<comma>,)|\s(?:of|is)\b|\s)[\s\":=;,]*"
    rf"{_NUMBER}(?:[ \t]*[\[(]?(?P<after>{_WORD})(?!\w|\s*[:=]))?"
)
_LINE_START = r"^[\s#%!/\"*;]*"
_RATE = re.compile(
    r"(?:(?<![a-z])samp(?:l|le|ling)?[ _.-]{0,2}(?:rate|freq(?:uency)?\.?)|\bsamples per second|\bsampled at|\bfs|\bsps"
    rf"|\babtast(?:rate|frequenz)|\bscan rate|{_LINE_START}rate){_VALUE}",
    re.I,
)
# These can also be the rate of a link, so they count only where nothing else gives one.
_DATA_RATE = re.compile(
    rf"(?<![a-z])(?:(?:data|update|output|acq\w*|log\w*|record\w*)[ _-]?(?:rate|frequency)|odr){_VALUE}", re.I
)
_TRAILING_RATE = re.compile(r"(?<![\w.,])(\d+(?:\.\d+)?) ?(?:sps|samples? ?(?:/|per) ?s(?:ec(?:ond)?)?)\b", re.I)
_INTERVAL = re.compile(
    rf"(?:\bdt|\bdelta[ _]?t|\bsampl(?:e|ing)[ _-]?(?:interval|period)|\btime[ _]?(?:step|increment)){_VALUE}", re.I
)
_RATE_UNITS = {
    **dict.fromkeys(("", "hz", "hertz", "sps", "1/s", "s/s", "sa/s", "samples", "samples/s", "samples/sec"), 1.0),
    **dict.fromkeys(("khz", "ksps", "ks/s", "ksa/s"), 1e3),
}
_UNIT = re.compile(
    rf"(?:{_LINE_START}(?:(?:y|data|vertical|amplitude|physical|output|signal)[ _])?|[,;] *)(?:units?|einheit)"
    r"[\s\"]*[:=,;\t][\s\"]*[\[(]?([^,;\t\"\])]+)|\bunits? (?:of|are|is|in) [\[(]?([^\s,;\])]+)",
    re.I,
)
_UNIT_LIST = re.compile(rf"{_LINE_START}units?[\s\"]*[:=,;\t](.*)", re.I)
_TIME_UNIT = re.compile(rf"{_LINE_START}(?:time|x|horizontal)[ _-]?units?[\s\"]*[:=,;\t][\s\"\[(]*(\w+)", re.I)
_CHANNELS = re.compile(
    rf"{_LINE_START}(?:(?:number|no\.?) of |num\.?[ _]?)?channels[\s\":=,;]+(\d{{1,4}})\b(?![,;.] ?\d)", re.I
)
_SCALE = re.compile(rf"{_LINE_START}(?:scale|scaling)[ _]?factor[\s\":=,;]+(?!1(?:\.0*)?(?![\d.,e]))([-\d.,e]+)", re.I)
_COUNT = re.compile(
    r"\b(?:npts|ndat|samples per channel|sample[ _]count"
    r"|(?:(?:number|no\.?) of|num\.?(?: of)?)[ _]?(?:samples|points|data points))"
    r"[\s\"]*[:=,;\t ][\s\"]*(\d{1,12})(?![\d.:]|,\d)",
    re.I,
)


@dataclass(frozen=True)
class Stated:
    rate: float | None = None
    unit: str = ""  # As spelled.
    start: int | None = None
    count: int | None = None
    further_units: Sequence[str] = ()  # Where a line lists several: those after `unit`.
    trigger: int | None = None  # The moment from which a time column counts.
    day: int | None = None  # The midnight from which times of day count, where no start is stated.
    time_unit: str = ""  # As spelled.
    channels: int | None = None


def _quantities(pattern: re.Pattern[str], lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield each number and its unit. One such as 1,000 can be read two ways, and is passed over."""
    for line in lines:
        for match in pattern.finditer(line):
            number = match["number"].replace(",", ".")
            if float(number) and not re.fullmatch(r"[1-9]\d{0,2},\d{3}", match["number"]):
                yield number, (match["before"] or match["after"] or "").lower()


def _in_hertz(pattern: re.Pattern[str], lines: Sequence[str]) -> list[float]:
    return [float(number) * _RATE_UNITS[unit] for number, unit in _quantities(pattern, lines) if unit in _RATE_UNITS]


def _rates(lines: Sequence[str]) -> list[float]:
    rates = _in_hertz(_RATE, lines)
    rates += [float(number) for line in lines for number in _TRAILING_RATE.findall(line) if float(number)]
    for number, written in _quantities(_INTERVAL, lines):
        # An interval of 5, without a unit, is more likely milliseconds than seconds.
        unit = "s" if not written and float(number) < 1 else parse_time_unit(written)
        if unit:
            size = TIME_UNIT_SIZES[unit] / SECOND
            last_digit = 10.0 ** int(Decimal(number).as_tuple().exponent)
            is_known_rounded = any(abs(1 / rate / size - float(number)) <= last_digit / 2 for rate in rates)
            if not is_known_rounded:
                rates.append(rate_of_written_interval(number, float(number) * size))
    return [
        rate for rate in dict.fromkeys(rates or _in_hertz(_DATA_RATE, lines)) if LOWEST_RATE <= rate <= HIGHEST_RATE
    ]


def _rate(lines: Sequence[str], scan: Scan) -> float | None:
    rates = _rates(lines)
    if len(rates) > 1 and scan.options.rate not in rates:
        scan.warn(f"the header states both {brief(rates[0], 8)} and {brief(rates[1], 8)} Hz, so neither is used")
    return rates[0] if len(rates) == 1 else None


def _listed_units(lines: Sequence[str]) -> list[str]:
    """Return the samples' units from a line such as `Units: s, g, g, degC` or `Units: mm/s and Pa`, or none."""
    for line in lines:
        if match := _UNIT_LIST.match(line):
            words = re.split(r"[,;\t]| and\b", match[1].strip(' "'))
            # Monitors of blasting give the microphone's weighting after its unit.
            spelled = [word.removesuffix("(L)").strip(' ".[]') for word in words]
            of_samples = [word for word in spelled if word and not parse_time_unit(word)]
            if len(words) > 1 and all(looks_like_unit(word) or column_unit(word) for word in of_samples):
                return of_samples
    return []


def _unit(lines: Sequence[str], scan: Scan) -> str:
    spelled = [(match[1] or match[2]).strip(" .") for line in lines for match in _UNIT.finditer(line)]
    of_samples = [text for text in spelled if text and not parse_time_unit(text)]
    known = {column_unit(text): text for text in of_samples if looks_like_unit(text) and column_unit(text)}
    if len(known) == 1:
        return next(iter(known.values()))
    if of_samples and not scan.options.unit:
        stated = listed(map(excerpt, of_samples[:2]))
        scan.warn(f"the header's unit, {stated}, is not used; {option('unit')} gives one")
    return ""


def _first(pattern: re.Pattern[str], lines: Sequence[str]) -> str:
    return next((match[1] for match in map(pattern.search, lines) if match), "")


def _time_unit(lines: Sequence[str]) -> str:
    """Return the unit that a line gives the time, alone or first in a list; or an empty string."""
    spelled = (_first(_TIME_UNIT, lines), re.split(r"[,;\t]", _first(_UNIT_LIST, lines))[0].strip(' "[]'))
    return next(filter(parse_time_unit, spelled), "")


def stated_in(preamble: Sequence[str], scan: Scan) -> Stated:
    lines = [re.sub(r"(\s)\1+", r"\1", line[:300]) for line in preamble]
    rate = _rate(lines, scan)
    unit, *further_units = _listed_units(lines) or [_unit(lines, scan)]
    if unit and (scale := _first(_SCALE, lines)):
        scan.note(f"the numbers are taken to be in {unit} as they stand, without the header's scale factor of {scale}")
    start, trigger, day = stated_times(lines, rate or scan.options.rate, scan)
    count, channels = _first(_COUNT, lines), _first(_CHANNELS, lines)
    return Stated(
        rate=rate,
        unit=unit,
        start=start,
        count=int(count) if count else None,
        further_units=further_units,
        trigger=trigger,
        day=day,
        time_unit=_time_unit(lines),
        channels=int(channels) if channels else None,
    )

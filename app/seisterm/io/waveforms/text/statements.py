"""Finds what the lines above a table say of its rate, unit, start and length."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.text import brief, excerpt, listed
from seisterm.core.time import SECOND
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE
from seisterm.io.files.unit_names import recognised
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.header_values import rate_of_written_interval
from seisterm.io.waveforms.text.dates import STAMP, stamp_times
from seisterm.io.waveforms.text.titles import TIME_UNIT_SIZES, parse_time_unit

_NUMBER = r"(?P<number>(?:\d+(?:\.\d*|(?(comma)|,\d+))?|\.\d+)(?:e[-+]?\d{1,2})?)(?![\d:]|[./]\d|[ '’]\d{3}\b)"
_WORD = r"[^\W\d_]+(?:/[a-z]+)?"
# A key, perhaps with its unit, then a number, perhaps with its unit.
_VALUE = (
    rf"(?:[ _]*[\[(]?(?:in )?(?P<before>{_WORD}|1/s)[\])]?)??[\s\"]*(?:[:=;]|(?P<comma>,)|\s(?:of|is)\b|\s)[\s\":=;,]*"
    rf"{_NUMBER}(?:[ \t]*[\[(]?(?P<after>{_WORD})(?!\w|\s*[:=]))?"
)
_LINE_START = r"^[\s#%!/\"*]*"
_RATE = re.compile(
    r"(?:\bsamp(?:l|le|ling)?[ _.-]{0,2}(?:rate|freq(?:uency)?\.?)|\bsamples per second|\bsampled at|\bfs|\bsps"
    rf"|\babtast(?:rate|frequenz)|\bscan rate|{_LINE_START}rate){_VALUE}",
    re.I,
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
    rf"(?:{_LINE_START}(?:(?:y|data|vertical|amplitude|physical|output|signal)[ _])?|[,;] *)units?"
    r"[\s\"]*[:=,;\t][\s\"]*[\[(]?([^,;\t\"\])]+)|\bunits? (?:of|are|is|in) [\[(]?([^\s,;\])]+)",
    re.I,
)
_START = re.compile(
    rf"{_LINE_START}(?:(?:record(?:ing)?[ _])?start(?:[ _]?(?:of )?(?:date|time|recording))?|date(?:[ /_]?time)?)"
    r"(?: ?[\[(]?UTC[\])]?)?[\s\"]*[:=,;\t ][\s\"]*(.*)",
    re.I,
)
_COUNT = re.compile(
    r"\b(?:npts|ndat|(?:number|no\.?) of (?:samples|points|data points)|sample[ _]count)[\s\"]*[:=,;\t ][\s\"]*"
    r"(\d{1,12})(?![\d.:]|,\d)",
    re.I,
)


@dataclass(frozen=True)
class Stated:
    rate: float | None = None
    unit: str = ""  # As spelled.
    start: int | None = None
    count: int | None = None


def _quantities(pattern: re.Pattern[str], lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield each number and its unit. One such as 1,000 can be read two ways, and is passed over."""
    for line in lines:
        for match in pattern.finditer(line):
            number = match["number"].replace(",", ".")
            if float(number) and not re.fullmatch(r"[1-9]\d{0,2},\d{3}", match["number"]):
                yield number, (match["before"] or match["after"] or "").lower()


def _rates(lines: Sequence[str]) -> list[float]:
    rates = [float(number) * _RATE_UNITS[unit] for number, unit in _quantities(_RATE, lines) if unit in _RATE_UNITS]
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
    return [rate for rate in dict.fromkeys(rates) if LOWEST_RATE <= rate <= HIGHEST_RATE]


def _rate(lines: Sequence[str], scan: Scan) -> float | None:
    rates = _rates(lines)
    if len(rates) > 1 and scan.options.rate not in rates:
        scan.warn(f"the header states both {brief(rates[0], 8)} and {brief(rates[1], 8)} Hz, so neither is used")
    return rates[0] if len(rates) == 1 else None


def _unit(lines: Sequence[str], scan: Scan) -> str:
    spelled = [(match[1] or match[2]).strip(" .") for line in lines for match in _UNIT.finditer(line)]
    of_samples = [text for text in spelled if text and not parse_time_unit(text)]
    known = {recognised(text): text for text in of_samples if recognised(text)}
    if len(known) == 1:
        return next(iter(known.values()))
    if of_samples and not scan.options.unit:
        scan.warn(f"the header's unit, {listed(map(excerpt, of_samples[:2]))}, is not used; --unit gives one")
    return ""


def _start(lines: Sequence[str], scan: Scan) -> int | None:
    """Return the stated start, or None. The date and the time may stand on two lines."""
    values = [match[1].strip(' \t",;') for line in lines if (match := _START.match(line))]
    for text in (*values, " ".join(values[:2])):
        stamp = STAMP.fullmatch(text)
        if stamp and stamp["date"] and stamp["hour"]:
            try:
                return int(stamp_times([stamp], [0], scan.options)[0])
            except OptionNeededError as doubt:
                scan.warn(f"the start is not used, since {doubt}")
            except FormatError:
                scan.warn_of_unread_start(text)
            break
    return None


def stated_in(preamble: Sequence[str], scan: Scan) -> Stated:
    lines = [re.sub(r"(\s)\1+", r"\1", line[:300]) for line in preamble]
    counts = [int(match[1]) for line in lines if (match := _COUNT.search(line))]
    return Stated(_rate(lines, scan), _unit(lines, scan), _start(lines, scan), counts[0] if counts else None)

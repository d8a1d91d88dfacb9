"""Reads GeoNet's volumes 1 and 2, from New Zealand. Header values go by their places, counted from 0."""

import re
from collections.abc import Iterator, Sequence

from seisterm.core.errors import FormatError
from seisterm.core.header import Legend
from seisterm.core.time import calendar_time, elapsed
from seisterm.io.waveforms.agencies.cards import Cards, find_value
from seisterm.io.waveforms.agencies.components import Component, add_components
from seisterm.io.waveforms.declaration import Format
from seisterm.io.waveforms.header_values import direction_named, rate_of_written_interval

_INTEGERS = re.compile(r"\s*-?\d+(\s+-?\d+){9}$")
_START = (8, 9, 18, 19, 38)  # Year to minute.
_START_MILLISECONDS = 39
_PREPENDED = 31
_INTERVAL = 25
# The place of the count, the unit, and the word before the stated peak.
_MOTIONS = ((33, "mm/s^2", "Acceleration"), (34, "mm/s", "Velocity"), (35, "mm", "Displacement"))


def _start(integers: Sequence[int], rate: float) -> int | None:
    """Return the first sample's time. The header gives the first recorded one, and processing puts zeros before it."""
    if not integers[_START[0]]:
        return None
    recorded = calendar_time([*(str(integers[place]) for place in _START), repr(integers[_START_MILLISECONDS] / 1000)])
    return recorded - elapsed(integers[_PREPENDED], rate)


def _legend(text: str) -> Legend:
    """Return a legend that says if the record is corrected, with the middle of its high-pass's transition band."""
    if not text.lstrip().lower().startswith("corrected"):
        return Legend()
    band = re.search(r"(?i)transition bands are *(\d*\.\d+) *- *(\d*\.\d+)", text)
    return Legend(is_corrected=True, highpass=(float(band[1]) + float(band[2])) / 2 if band else None)


def _components(cards: Cards) -> Iterator[Component]:
    number = 0
    while cards.are_left:
        number += 1
        text = cards.text_before(_INTEGERS)
        integers = [int(value) for value in cards.numbers(40, "(10i8)")]
        interval = float(cards.numbers(60, "(10f8.0)")[_INTERVAL])
        if interval <= 0 or integers[_MOTIONS[0][0]] <= 0:
            raise FormatError("damaged GeoNet file: its header has no sampling interval or no count")
        rate = rate_of_written_interval(repr(interval), interval)
        for place, unit, word in _MOTIONS:
            if integers[place] > 0:
                yield Component(
                    network="NZ",
                    station=find_value(r"^Site +(\w+)", text),
                    number=number,
                    legend=_legend(text),
                    orientation=direction_named(find_value(r"^Component +(\w+)", text)),
                    start=_start(integers, rate),
                    rate=rate,
                    unit=unit,
                    samples=cards.numbers(integers[place], "(10f8.0)"),
                    peak=find_value(rf"^{word}: +peak +(-?[\d.]+)", text),
                )


FORMAT = Format(
    name="GeoNet",
    matches=lambda head: head.has_text(r"(?i)\A\s*(un)?corrected accelerogram.*\s+Site "),
    read=lambda scan: add_components(_components(Cards(scan.text())), scan),
    recognised_by="`Corrected` or `Uncorrected accelerogram`, then `Site`; V1A and V2A",
    used="Site, direction, high-pass, and the start less the samples that processing put before it. Peaks are tested",
    unused="The low-pass, and the sensor's constants",
)

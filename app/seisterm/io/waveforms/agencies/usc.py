"""Reads volume 1 of the University of Southern California: digitized film, with a time for each sample."""

import re
from collections.abc import Iterator

from seisterm.core.errors import FormatError
from seisterm.core.header import Legend
from seisterm.io.waveforms.agencies.cards import Cards, find_value
from seisterm.io.waveforms.agencies.components import Component, add_components, timed_samples
from seisterm.io.waveforms.declaration import Format
from seisterm.io.waveforms.header_values import direction_named

_FIRST_LINE = re.compile(r"(?i)\s*FILE +\d+ OF UNCORRECTED ACCELEROGRAM DATA")
_INTEGERS = re.compile(r"[-\d ]{70,}$")
_NUMERIC_LINES = 14
_END = re.compile(r"(?i) *(EOF|/&|END)")


def _components(cards: Cards) -> Iterator[Component]:
    while cards.are_left:
        text = cards.text_before(_INTEGERS)
        # The numeric header only repeats the text.
        cards.take(_NUMERIC_LINES)
        if not (timed := timed_samples(text, cards)):
            raise FormatError("damaged USC file: its header gives no number of points, or no unit")
        rate, samples, is_interpolated = timed
        yield Component(
            station=find_value(r"^ *station\D{0,12}(\d+)", text),
            orientation=direction_named(find_value(r"^ *comp +(\w+)", text)),
            start=None,
            rate=rate,
            unit="g",
            samples=samples,
            legend=Legend(is_interpolated=is_interpolated),
        )
        cards.take_while(_END)


FORMAT = Format(
    name="USC",
    matches=lambda head: _FIRST_LINE.match(head.text) is not None,
    read=lambda scan: add_components(_components(Cards(scan.text())), scan),
    recognised_by="`FILE 0 OF UNCORRECTED ACCELEROGRAM DATA` first",
    used="Station, unit and direction. Uneven samples are interpolated",
    unused="The event's time, which is not the record's start, and the sensor's constants",
)

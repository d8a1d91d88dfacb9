"""Draws responses over each other, with the ratios of some pairs of them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import USABLE_SHARE, Complexes, Response, scaled
from seisterm.core.text import brief, counted, some_of
from seisterm.core.trace import Floats, floats
from seisterm.dsp.correction import is_motion, motion_conversion
from seisterm.dsp.root_groups import corner_of
from seisterm.results.analysis import HEADLINE_WIDTH, Analysis, Page
from seisterm.results.charts import FREQUENCY, Axis, Chart, Curve
from seisterm.results.reports import Table

_POINTS = 600
_SAME = 1e-4  # RESP and pole-zero files round to less than this.
_HIGHEST = 100.0  # Hz, where no rate or band is known.
_BELOW_CORNER = 10
_LEAST_RANGE = 1000  # From the lowest frequency to the highest.
_MOST_DRAWN = 8


class Labelled(NamedTuple):
    """Holds a response, with the words that tell it from the others."""

    source: str
    channel: str  # Empty if it is for any.
    dates: str
    response: Response
    rate: float | None

    @property
    def name(self) -> str:
        return " ".join(filter(None, [self.source, self.channel, self.dates]))

    @property
    def top(self) -> float:
        """Return the highest frequency at which it is known and passes anything, in Hz."""
        band = self.response.band or (0, math.inf)
        return min(band[1], self.response.stop_band, self.rate / 2 if self.rate else math.inf)


Pair = tuple[Labelled, Labelled]  # A response, and the one that it is divided by.


class _Drawn(NamedTuple):
    number: int
    members: list[Labelled]  # All that have these values.
    values: Complexes


class _Ratio(NamedTuple):
    over: _Drawn
    under: _Drawn
    values: Complexes

    @property
    def name(self) -> str:
        return f"{self.over.number}/{self.under.number}"


def is_comparable(response: Response, first: Response) -> bool:
    """Return whether both take the same quantity, or ground motion of any kind."""
    return response.input_unit == first.input_unit or (is_motion(response.input_unit) and is_motion(first.input_unit))


def _frequencies(responses: Sequence[Labelled], band: Sequence[float] | None) -> Floats:
    """Return the band's frequencies, or else those from a decade below the lowest corner to the highest top."""
    if band is None:
        high = max((each.top for each in responses if math.isfinite(each.top)), default=_HIGHEST)
        poles = [pole for each in responses if each.response.roots for pole in each.response.roots.poles if pole]
        corner = min(map(abs, poles), default=math.inf) / (2 * math.pi)
        band = min(corner / _BELOW_CORNER, high / _LEAST_RANGE), high
    return floats(np.geomspace(band[0], band[1], _POINTS))


def _in_volts(labelled: Labelled, microvolts: float | None) -> Response:
    """Return the response without its digitizer's gain, to be held against one that has no digitizer."""
    response = labelled.response
    if response.output_unit == units.VOLTS:
        return response
    if response.output_unit != units.COUNTS:
        raise SeistermError(f"{labelled.name} ends in {response.output_unit}, unlike the others, so it has no ratio")
    microvolts = microvolts or (response.roots and response.roots.microvolts)
    if not microvolts:
        problem = f"{labelled.name} ends in counts, and another in {units.VOLTS}"
        raise ParameterError("microvolts", f"{problem}; give the voltage of one count")
    volts = microvolts / 1e6
    at = partial(scaled, response.at, volts)
    return replace(response, output_unit=units.VOLTS, sensitivity=response.sensitivity * volts, at=at)


def _values(labelled: Labelled, response: Response, frequencies: Floats, input_unit: str) -> Complexes:
    """Return the output for each `input_unit`, and NaN where the response is not known."""
    values = response.at(frequencies) * motion_conversion(frequencies, input_unit, response.input_unit)
    is_known = (frequencies >= (response.band or (0,))[0]) & (frequencies <= labelled.top * (1 + 1e-9))
    return np.where(is_known & (values != 0), values, complex(np.nan, np.nan))


def _degrees(values: Complexes) -> Floats:
    """Return the phase without jumps, and within ±180° where the amplitude first comes near its largest."""
    phase = np.full(len(values), np.nan)
    known = np.isfinite(values)
    if known.any():
        sizes = np.abs(values[known])
        unwrapped = np.unwrap(np.angle(values[known]))
        anchor = unwrapped[np.argmax(sizes >= 0.7 * sizes.max())]
        phase[known] = np.degrees(unwrapped - 2 * np.pi * round(anchor / (2 * np.pi) - 1e-6))
    return phase


def _ratio(over: _Drawn, under: _Drawn, frequencies: Floats) -> _Ratio:
    """Return the ratio, up to where the digitizers' filters begin to act."""
    rates = [each.members[0].rate for each in (over, under)]
    highest = USABLE_SHARE * min(filter(None, rates), default=math.inf)
    return _Ratio(over, under, np.where(frequencies <= highest, over.values / under.values, complex(np.nan, np.nan)))


def are_the_same(first: Labelled, second: Labelled) -> bool:
    """Return whether the two would be drawn as one curve."""
    if first.response.kind != second.response.kind:
        return False
    frequencies = _frequencies([first, second], None)
    values = (_values(each, each.response, frequencies, each.response.input_unit) for each in (first, second))
    return _agree(*values)


def _agree(first: Complexes, second: Complexes) -> bool:
    return bool(np.allclose(first, second, rtol=_SAME, atol=0, equal_nan=True))


def _largest(ratio: _Ratio, frequencies: Floats) -> dict[str, Any]:
    """Return where the ratio departs most from 1 in size and in phase, and by how much; nothing if it has no values."""
    if not np.isfinite(ratio.values).any():
        return {}
    percent, degrees = 100 * (np.abs(ratio.values) - 1), _degrees(ratio.values)
    size, turn = int(np.nanargmax(np.abs(percent))), int(np.nanargmax(np.abs(degrees)))
    return {
        "largest_percent": float(percent[size]),
        "largest_percent_hz": float(frequencies[size]),
        "largest_deg": float(degrees[turn]),
        "largest_deg_hz": float(frequencies[turn]),
    }


def _ratio_words(name: str, largest: dict[str, Any]) -> str:
    if not largest:
        return f"{name}: they have no frequency in common"
    percent, percent_hz, degrees, degrees_hz = largest.values()
    size = f"{round(percent, 2) + 0:+.2f}%" if abs(percent) < 100 else f"a factor of {brief(1 + percent / 100, 3)}"
    turn = f"{round(degrees, 2) + 0:+.2f}° at {brief(degrees_hz, 2)} Hz"
    return f"{name} differs by up to {size} at {brief(percent_hz, 2)} Hz, and {turn}"


def _charts(frequencies: Floats, size: Axis, named: Sequence[tuple[str, Complexes]]) -> list[Chart]:
    shown = named[:_MOST_DRAWN]
    return [
        Chart(FREQUENCY, size, [Curve(name, frequencies, np.abs(values)) for name, values in shown]),
        Chart(FREQUENCY, Axis("phase", "°"), [Curve(name, frequencies, _degrees(values)) for name, values in shown]),
    ]


def _ratio_charts(frequencies: Floats, ratios: Sequence[_Ratio]) -> list[Chart]:
    """Return the charts of the ratios. One that is flat gets a scale that does not magnify its rounding."""
    charts = _charts(frequencies, Axis("ratio"), [(ratio.name, ratio.values) for ratio in ratios])
    for number, least in enumerate((0.002, 0.2)):
        values = np.concatenate([curve.y for curve in charts[number].curves])
        low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
        if high - low < least:
            axis = charts[number].y._replace(limits=(low - least, high + least))
        else:
            axis = charts[number].y._replace(log=number == 0 and high > 10 * low)
        charts[number] = replace(charts[number], y=axis)
    return charts


def _labels(drawn: Sequence[_Drawn]) -> list[str]:
    """Return each curve's number, with those parts of its name that tell it from the others."""
    firsts = [each.members[0] for each in drawn]
    telling = [part for part in range(3) if len({first[part] for first in firsts}) > 1] or [0]
    if len({first.source for first in firsts}) == len(firsts):
        telling = [0]
    return [" ".join([str(each.number), *(str(each.members[0][part]) for part in telling)]).strip() for each in drawn]


def _description(drawn: _Drawn) -> dict[str, Any]:
    response = drawn.members[0].response
    corner = corner_of(response.roots.poles) if response.roots else None
    return {
        "number": drawn.number,
        "names": list(dict.fromkeys(each.name for each in drawn.members)),
        "description": response.description,
        "sensitivity": response.sensitivity,
        "unit": f"{response.output_unit}/({response.input_unit})",
        "period": corner and 1 / corner.frequency,
        "damping": corner and corner.damping,
    }


def _table(described: Sequence[dict[str, Any]]) -> Table:
    rows = [
        (each["number"], some_of(each["names"], 3), each["sensitivity"], each["unit"], each["period"], each["damping"])
        for each in described
    ]
    return Table("", ("", "response", "sensitivity", "in", "corner, s", "damping"), rows, digits=5)


def _distinct(responses: Sequence[Labelled], values: Sequence[Complexes]) -> list[_Drawn]:
    drawn: list[_Drawn] = []
    for labelled, own in zip(responses, values, strict=True):
        if twin := next((each for each in drawn if _agree(each.values, own)), None):
            twin.members.append(labelled)
        else:
            drawn.append(_Drawn(len(drawn) + 1, [labelled], own))
    return drawn


def _facts(drawn: Sequence[_Drawn], ratio_words: Sequence[str]) -> list[str]:
    if len(drawn) > _MOST_DRAWN:
        return [f"{len(drawn)} responses differ; the first {_MOST_DRAWN} are drawn, and all are listed", *ratio_words]
    if ratio_words:
        return list(ratio_words)
    first, count = drawn[0].members[0], sum(len(each.members) for each in drawn)
    if len(drawn) > 1:
        return [f"The sources agree, on {counted(len(drawn), 'response')}"]
    gain = first.response.gain_words
    if count > 1:
        return [f"All {count} responses are the same, with {gain}"]
    return [words if len(words := f"{first.name}: {gain}") <= HEADLINE_WIDTH else gain]


def overlaid(
    responses: Sequence[Labelled], pairs: Sequence[Pair], band: Sequence[float] | None, microvolts: float | None
) -> Analysis:
    """Return the charts of the responses, in the first one's input unit, and of the ratios of those pairs of them."""
    frequencies = _frequencies(responses, band)
    ends_differ = len({each.response.output_unit for each in responses}) > 1
    alike = [_in_volts(each, microvolts) if ends_differ else each.response for each in responses]
    input_unit = alike[0].input_unit
    values = [_values(each, own, frequencies, input_unit) for each, own in zip(responses, alike, strict=True)]
    if not np.isfinite(values).any():
        raise ParameterError(
            "band", f"no response is known in that band; the first ends at {brief(responses[0].top)} Hz"
        )
    drawn = _distinct(responses, values)
    curve_of = {member: each.number - 1 for each in drawn for member in each.members}
    numbers = dict.fromkeys((curve_of[over], curve_of[under]) for over, under in pairs)
    ratios = [_ratio(drawn[over], drawn[under], frequencies) for over, under in numbers if over != under]

    unit = f"{alike[0].output_unit}/({input_unit})"
    curves = list(zip(_labels(drawn), (each.values for each in drawn), strict=True))
    pages = [Page("responses", _charts(frequencies, Axis("amplitude", unit, log=True), curves))]
    if any(np.isfinite(ratio.values).any() for ratio in ratios[:_MOST_DRAWN]):
        pages.append(Page("ratio", _ratio_charts(frequencies, ratios), is_reported=True))
    columns = {"frequency_hz": frequencies}
    for each in drawn:
        columns |= {f"amplitude_{each.number}": np.abs(each.values), f"phase_deg_{each.number}": _degrees(each.values)}
    for ratio in ratios:
        key = f"{ratio.over.number}_over_{ratio.under.number}"
        columns |= {f"ratio_{key}": np.abs(ratio.values), f"phase_deg_{key}": _degrees(ratio.values)}

    largest = [_largest(ratio, frequencies) for ratio in ratios]
    described = list(map(_description, drawn))
    facts = _facts(drawn, [_ratio_words(ratio.name, own) for ratio, own in zip(ratios, largest, strict=True)])
    without_digitizers = ", without the digitizers' gains" if ends_differ else ""
    return Analysis(
        "Responses",
        pages,
        columns,
        facts=facts,
        headline_count=min(len(facts), 2),
        method=[
            *(f"{each['number']} is {some_of(each['names'], 3)}" for each in described),
            f"Amplitudes are in {unit}{without_digitizers}, and a ratio ends at {USABLE_SHARE} times the lower rate",
        ],
        summary={
            "unit": unit,
            "responses": described,
            "ratios": [
                {"over": ratio.over.number, "under": ratio.under.number, **own}
                for ratio, own in zip(ratios, largest, strict=True)
            ],
        },
        details=_table(described),
    )

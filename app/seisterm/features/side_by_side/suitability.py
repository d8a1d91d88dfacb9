"""Says which test of sensors side by side the open traces suit, and with which traces its form starts."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import combinations, islice

import numpy as np

from seisterm.core.channel_codes import is_low_gain
from seisterm.core.components import by_sensor
from seisterm.core.names import letter_ranges
from seisterm.core.pairing import has_codes, horizontals_of_two, like_components, sensor_traces
from seisterm.core.text import listed
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.dsp.band_ratios import BandRatios, Glance, glance_at, middle_of
from seisterm.dsp.correction import is_motion
from seisterm.features.coil.pairing import longest_runs, pair_by_signals
from seisterm.features.side_by_side.method.azimuth import MICROSEISM, rough_azimuths, turn
from seisterm.features.side_by_side.sensor_pairs import has_clear_components, matched
from seisterm.language.declaration import LIKELY, Match
from seisterm.language.parameters import Lettered

_SIDE_BY_SIDE = LIKELY + 0.5
_PIECES = 5  # Of the record, so that a visit to the vault or an earthquake does not decide.
_PIECE_SAMPLES = 1 << 16
_PIECE_STEPS = 1 << 14
_FEWEST_SAMPLES = 2048  # That the traces share, at the lowest rate.
_MOST_SETS = 4
_TURNED = 3.0  # Degrees. Under this, two horizontals differ in gain by little over 0.1%.


def _reference_first(traces: Lettered, names: Sequence[str]) -> list[str]:
    return sorted(names, key=lambda name: traces[name].response is None)


def _whole_sensors(traces: Lettered, names: Sequence[str]) -> list[str]:
    """Return those two traces' sensors as letters such as A-C, or just the traces unless that gives more to compare."""
    sensors = {name: sensor for sensor in by_sensor(sensor_traces(traces)) for name in sensor}
    if not names or not all(has_codes(traces[name]) and has_clear_components(sensors[name]) for name in names):
        return list(names)
    pair = matched(*(sensors[name] for name in names))
    return list(map(letter_ranges, pair)) if pair else list(names)


def reference_and_unknown(traces: Lettered) -> Sequence[str]:
    """Return two sensors, or like components of two, with one that has a response first; or none."""
    if len(traces) == 2 and all(map(has_codes, traces.values())) and pair_by_signals(traces):
        return []  # A coil's signal was recorded on a sensor's channel.
    names = next(like_components(traces, 2), None) or next(horizontals_of_two(traces), [])[::2]
    return _whole_sensors(traces, _reference_first(traces, names))


def three_sensors(traces: Lettered) -> Sequence[str]:
    return next(like_components(traces, 3), [])


def pair_and_unknowns(traces: Lettered) -> Sequence[str]:
    return next(horizontals_of_two(traces), [])


def _pieces(traces: Sequence[Trace]) -> list[Glance]:
    """Return looks that are spread over the longest stretch that the traces share, or none if it is too short."""
    if len({trace.legend.place for trace in traces}) > 1:
        return []
    start, end = next(iter(longest_runs(traces)), (0, 0))
    if (end - start) / SECOND * min(trace.rate for trace in traces) < _FEWEST_SAMPLES:
        return []
    length = (end - start) // _PIECES
    parts = [(start + number * length, start + (number + 1) * length) for number in range(_PIECES)]
    glances = (glance_at(traces, middle_of(part, traces, _PIECE_SAMPLES), _PIECE_STEPS) for part in parts)
    return [glance for glance in glances if glance]


def _stand_together(traces: Sequence[Trace]) -> bool:
    """Return whether each two record the same motion in most of the record, with a flat ratio and no resonance."""
    pieces = _pieces(traces)
    for rows in combinations(range(len(traces)), 2):
        ratios = [BandRatios.of(piece._replace(rows=piece.rows[list(rows)])) for piece in pieces]
        # A copy of a trace is coherent at every frequency, as no second sensor is.
        alike = [each.is_flat and not each.has_resonance and each.coherence.min() < 1 - 1e-9 for each in ratios]
        if 2 * sum(alike) < _PIECES:
            return False
    return True


def _azimuths(traces: Sequence[Trace]) -> list[float]:
    """Return the unknowns' axes in degrees from the pair's first, in a piece that is typical, or none if unclear."""
    if min(trace.nyquist for trace in traces) < MICROSEISM[1]:
        return []
    found = [angles for piece in _pieces(traces) if (angles := rough_azimuths(*piece.transforms()))]
    if 2 * len(found) < _PIECES:
        return []
    return min(found, key=lambda angles: sum(abs(turn(angles[0], other[0])) for other in found))


def _is_turned(azimuth: float) -> bool:
    return bool(abs(np.sin(np.radians(azimuth))) > np.sin(np.radians(_TURNED)))


def _turned_letters(traces: Lettered) -> set[str]:
    """Return the horizontals that point another way than those beside them, so that their ratio is no gain."""
    letters: set[str] = set()
    for names in islice(horizontals_of_two(traces), _MOST_SETS):
        azimuths = _azimuths([traces[name] for name in names])
        if azimuths and _is_turned(azimuths[0]):
            letters.update(names)
    return letters


def _like_sensors(traces: Lettered, count: int) -> list[str]:
    """Return the likeliest so many components that record the same motion, or none."""
    turned = cache(partial(_turned_letters, traces))  # It reads samples, and most records never come to need it.
    for names in islice(like_components(traces, count), _MOST_SETS):
        chosen = {name: traces[name] for name in names}
        if not _stand_together(list(chosen.values())) or (count == 2 and pair_by_signals(chosen)):
            continue
        if not turned().intersection(names):
            return names
    return []


def for_compare(traces: Lettered) -> Iterator[Match]:
    if not (names := _reference_first(traces, _like_sensors(traces, 2))):
        return
    reference, unknown = (traces[name] for name in names)
    if is_motion(reference.unit) or is_motion(unknown.unit):
        return  # A corrected trace has no generator constant left to find.
    if (whole := _whole_sensors(traces, names)) != names:
        texts = dict(zip(("reference", "unknown"), whole, strict=True))
        yield Match(texts, f"{listed(whole, 'and')} are two sensors that stand together", _SIDE_BY_SIDE + 0.07)
        return
    asks: tuple[str, ...] = ()
    if not reference.response:
        asks = ("gain",) if reference.unit == unknown.unit else ("gain", "microvolts", "reference-microvolts")
    texts = dict(zip(("reference", "unknown"), names, strict=True))
    yield Match(texts, f"{listed(names, 'and')} record the same ground motion", _SIDE_BY_SIDE, asks)


def for_self_noise(traces: Lettered) -> Iterator[Match]:
    names = _like_sensors(traces, 3)
    if not names or len({traces[name].unit for name in names}) > 1:
        return
    texts = dict(zip(("first", "second", "third"), names, strict=True))
    if len({traces[name].response is None for name in names}) > 1:
        texts["corrected"] = "no"
    yield Match(texts, f"{listed(names, 'and')} record the same ground motion", _SIDE_BY_SIDE + 0.1)


def for_orient(traces: Lettered) -> Iterator[Match]:
    for names in islice(horizontals_of_two(traces), _MOST_SETS):
        # A station's accelerometer beside its seismometer is not there for this test.
        is_mixed = len({is_low_gain(traces[name].id) for name in names}) > 1
        if is_mixed or not (azimuths := _azimuths([traces[name] for name in names])):
            continue
        texts = dict(zip(("north", "east", "unknown", "second"), names, strict=False))
        # Only the user can know which sensor is wired wrongly, if the unknown pair lies the wrong way round.
        asks = ("trust",) if len(azimuths) == 2 and turn(*azimuths) < 0 else ()
        north, east, unknown, *_ = names
        if _is_turned(azimuths[0]):
            yield Match(texts, f"{unknown} is turned against {north} and {east}", _SIDE_BY_SIDE + 0.05, asks)
        else:
            yield Match(texts, f"{unknown} records the same motion as {north} and {east}", _SIDE_BY_SIDE - 0.1, asks)
        return

"""Names the components of a strong-motion record, puts them in order, and tests them against their headers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seisterm.core import units
from seisterm.core.components import CHANNELS_OF_A_SENSOR
from seisterm.core.errors import FormatError
from seisterm.core.header import Legend
from seisterm.core.text import brief, counted, excerpt
from seisterm.core.trace import Floats
from seisterm.io.files import fortran
from seisterm.io.files.numbers import narrowed
from seisterm.io.files.unit_names import Unit, recognised
from seisterm.io.waveforms.agencies.cards import Cards, find_value
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.header_values import LONGITUDINAL, TRANSVERSE, Orientation, simplest_rate
from seisterm.io.waveforms.pieces import Gain, Piece
from seisterm.runtime import memory

# The instrument letter of a channel code, in the order in which the traces come.
_LETTERS = {units.ACCELERATION: "N", units.VELOCITY: "V", units.DISPLACEMENT: "D"}
_PEAK_TOLERANCE = 0.01
_TIME_RESOLUTION = 0.001  # Seconds.
_INTERPOLATED_RATE = 200.0  # Hz, as the USGS resamples digitized film.
_LONGEST_STEP = 5.0  # Seconds. A digitizer skips no longer a stretch, and steps back far less.


@dataclass(frozen=True, kw_only=True)
class Component:
    """Holds one channel of a strong-motion record, as an agency's reader finds it."""

    station: str
    orientation: Orientation
    start: int | None
    rate: float
    unit: str  # As spelled.
    samples: Floats
    network: str = ""
    location: str = ""
    channel: str = ""  # Made from the rate, unit and direction if the file has none.
    number: int | None = None  # Of the channel at its station.
    channels_at_station: int = 0  # If the header says.
    direction: str = ""  # As the header words it.
    legend: Legend = field(default=Legend())  # Its number and direction are filled in if they are needed.
    peak: str = ""  # As the header writes it, in the samples' unit.
    gain: Gain | None = None
    written_start: str = ""  # To be named if it gave no start.
    doubts: Sequence[str] = ()  # Where the header contradicts itself.

    def __post_init__(self) -> None:
        if not recognised(self.unit):
            raise FormatError(f"the unit {excerpt(self.unit)} is not known")

    @property
    def si_unit(self) -> Unit:
        unit = recognised(self.unit)
        assert unit
        return unit


def evenly_spaced(pairs: Floats) -> tuple[float, Floats, bool]:
    """Return the rate in Hz, the samples and whether they were interpolated, from alternating seconds and values."""
    times, values = pairs[: len(pairs) // 2 * 2].reshape(-1, 2).T
    steps = np.diff(times)
    if not (
        len(steps) > 1 and times[-1] > times[0] and -_LONGEST_STEP / 10 < steps.min() <= steps.max() < _LONGEST_STEP
    ):
        raise FormatError("the times of its samples are out of order, or lie far apart")
    interval = (times[-1] - times[0]) / len(steps)
    if np.abs(times - times[0] - interval * np.arange(len(times))).max() <= _TIME_RESOLUTION:
        return simplest_rate(interval, _TIME_RESOLUTION / len(times)), values, False
    count = int((times[-1] - times[0]) * _INTERPOLATED_RATE + 1e-6) + 1
    memory.require(count, "split the file")
    # Film was digitized at its peaks and bends, for straight lines to be drawn between them.
    even = np.interp(times[0] + np.arange(count) / _INTERPOLATED_RATE, np.maximum.accumulate(times), values)
    return _INTERPOLATED_RATE, even, True


def timed_samples(header: str, cards: Cards) -> tuple[float, Floats, bool] | None:
    """Return what `evenly_spaced` makes of the pairs that a volume 1 header announces, in g; or None without any."""
    count = int(find_value(r"no\. of points *= *(\d{1,9})", header) or 0)
    unit = find_value(r"sec and (g(?:/10)?)", header).lower()
    if count < 3 or not unit:
        return None
    rate, samples, is_interpolated = evenly_spaced(cards.numbers(2 * count, "(10f7.3)"))
    return rate, samples / 10 if unit == "g/10" else samples, is_interpolated


def _direction_letter(component: Component) -> str:
    azimuth, dip = component.orientation
    if dip is not None and abs(dip) == 90:
        return "Z"
    if azimuth is None:
        word = component.direction.upper()
        return word[0] if word in LONGITUDINAL + TRANSVERSE else "X"
    if azimuth in (0, 90):
        return "E" if azimuth else "N"
    return "2" if 45 < azimuth % 180 <= 135 else "1"


def _codes(component: Component) -> tuple[str, ...]:
    letter = _LETTERS.get(component.si_unit.name, "N")
    channel = component.channel or f"{'H' if component.rate >= 80 else 'B'}N{_direction_letter(component)}"
    if len(channel) == 3 and channel[1] in "NG" and letter != "N":  # Integrated from an accelerometer.
        channel = channel[0] + letter + channel[2]
    codes = (component.network, component.station, component.location, channel)
    return tuple(code.strip().replace(".", "_") for code in codes)


def _numbered(components: Sequence[Component]) -> list[Component]:
    """Return the components with their numbers, if the station has several sensors. These tell like codes apart."""
    are_alike = len(set(map(_codes, components))) < len(components)
    numbered = []
    for position, each in enumerate(components, 1):
        number = each.number or position
        if are_alike or (each.number and each.channels_at_station > CHANNELS_OF_A_SENSOR):
            each = replace(each, legend=each.legend._replace(number=number, direction=each.direction))
        numbered.append(replace(each, location=f"{number:02d}") if are_alike else each)
    return numbered


def _warn_of_other_peak(component: Component, trace_id: str, scan: Scan) -> None:
    samples = component.samples[np.isfinite(component.samples)]
    stated = abs(fortran.number(component.peak) or 0)
    if not stated or not len(samples) or math.isinf(stated):
        return
    decimals = len(component.peak.partition(".")[2])
    slack = max(_PEAK_TOLERANCE * stated, 10.0**-decimals)
    # Some agencies take the peak from the mean.
    peaks = [float(np.abs(samples - level).max()) for level in (0, np.median(samples))]
    if all(abs(peak - stated) > slack for peak in peaks):
        scan.warn(
            f"{trace_id} peaks at {brief(peaks[0], 6)} {component.unit}, but its header states {component.peak}",
            "the samples peak at another value than the header states",
        )


def add_components(components: Iterable[Component], scan: Scan) -> None:
    """Add the components to the scan as traces. If the file breaks off, those that are whole are kept."""
    whole: list[Component] = []
    try:
        for component in components:
            whole.append(component)
    except (FormatError, ValueError) as error:
        if not whole:
            raise
        scan.warn(f"only {counted(len(whole), 'trace')} can be read: {error}")
    order = {unit: place for place, unit in enumerate(_LETTERS)}
    whole.sort(key=lambda component: order.get(component.si_unit.name, 0))
    for component in _numbered(whole):
        trace_id = ".".join(_codes(component))
        scan.confirm_rate(component.rate)
        if component.legend.is_interpolated:
            scan.note(f"its samples are unevenly spaced, and are interpolated at {brief(component.rate)} Hz")
        else:
            _warn_of_other_peak(component, trace_id, scan)
        if component.start is None:
            scan.warn_of_unread_start(component.written_start)
        for doubt in component.doubts:
            scan.warn(f"{trace_id} {doubt}", f"a channel {doubt}")
        unit, scale = component.si_unit
        is_raw = unit == units.COUNTS
        piece = Piece(
            id=trace_id,
            start=component.start or 0,
            rate=component.rate,
            count=len(component.samples),
            unit=None if is_raw else unit,
            scale=scale,
            dated=component.start is not None,
            joinable=False,  # A raw and a corrected version have one id and one time.
            azimuth=component.orientation[0],
            dip=component.orientation[1],
            gain=component.gain if is_raw else None,
            legend=component.legend,
        )
        scan.add((piece, narrowed(component.samples) if is_raw else component.samples))

"""Declares `tap`, which says which way each component first moved when the sensor was last tapped."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from seisterm.core.channel_codes import is_coil_signal, is_ground_motion
from seisterm.core.components import by_sensor
from seisterm.core.errors import SeistermError
from seisterm.core.text import brief, counted
from seisterm.core.time import MINUTE, duration, iso
from seisterm.core.trace import Trace
from seisterm.features.state.method.first_motion import LOWEST_RATE, FirstMotion, first_motion, latest_tap
from seisterm.language.parameters import OUT, OVERWRITE
from seisterm.language.registry import command
from seisterm.results.reports import Destination, Report, Table
from seisterm.session.context import Context

TOO_SLOW = f"a tap shows only in ground motion that is sampled at {brief(LOWEST_RATE)} Hz or more"

_SEARCHED = 5 * MINUTE  # Back from the end.
_COMPASS = ("north", "east", "south", "west")
_NEAR = 10.0  # Degrees, within which an axis goes by a direction's name.
_DOUBTS = {"weak": "too weak", "emergent": "no sharp onset", "clipped": "clipped", "no samples": "samples missing"}


def can_show_tap(trace: Trace) -> bool:
    return trace.rate >= LOWEST_RATE and is_ground_motion(trace.id, trace.rate) and not is_coil_signal(trace.id)


def _direction(trace: Trace, sign: int) -> str:
    """Return which way the ground moved for a swing of that sign, or + or − if the component's axis is not known."""
    unknown = "+" if sign > 0 else "−"
    response = trace.response
    if response and response.sensitivity < 0:
        sign = -sign
    if trace.dip is not None and abs(trace.dip) >= 90 - _NEAR:
        return "up" if sign * trace.dip < 0 else "down"
    if trace.azimuth is None or abs(trace.dip or 0) > _NEAR:
        return unknown
    azimuth = (trace.azimuth + (0 if sign > 0 else 180)) % 360
    quarters = round(azimuth / 90)
    return _COMPASS[quarters % 4] if abs(azimuth - 90 * quarters) <= _NEAR else f"towards {azimuth:.0f}°"


class Tap(NamedTuple):
    """Holds how one component answered its sensor's latest tap."""

    time: int
    motion: FirstMotion
    direction: str  # "unclear" if it is in doubt.

    @property
    def remark(self) -> str:
        return _DOUBTS.get(self.motion.doubt, "clipped later" if self.motion.is_clipped else "")


def taps_in(traces: Mapping[str, Trace]) -> Iterator[tuple[str, Tap]]:
    """Yield each name with its trace's answer to the latest tap on its sensor. One without a tap is left out."""
    for sensor in by_sensor(traces):
        onset = latest_tap(list(sensor.values()))
        if onset is None:
            continue
        for name, trace in sensor.items():
            motion = first_motion(trace, onset)
            then = trace.during(onset, trace.end) if trace.installations else None
            oriented = then.part(slice(0, 1)) if then else trace
            yield name, Tap(onset, motion, _direction(oriented, motion.sign) if motion.sign else "unclear")


def last_minutes(trace: Trace) -> Trace:
    """Return the end of the trace in which a tap is sought, in memory."""
    return (trace.during(trace.end - _SEARCHED, trace.end) or trace).loaded()


@command("tap", OUT, OVERWRITE, menu="Station > Tap Test", window="view", holds="a part at a time", calibrates=True)
def tap(context: Context, out: Path | None, overwrite: bool) -> Report:
    """Give each component's first motion at the latest tap or stomp.

    It searches the window's last five minutes. A swing counts only if it is four times as large as the noise's peaks,
    a digitizer's ringing and all else before it; otherwise the first motion is unclear. Columns: `trace`, `id`, `time`,
    `motion`, `sign`, `remark`.
    """
    fast = {name: trace for name, trace in context.lettered.items() if can_show_tap(trace)}
    if not fast:
        raise SeistermError(TOO_SLOW)
    traces = {name: last_minutes(context.in_window(trace)) for name, trace in fast.items()}
    taps = dict(taps_in(traces))
    if not taps:
        raise SeistermError(f"no tap stands out in the last {duration(_SEARCHED)} of the window; zoom to one")
    destinations = [Destination.on(traces[name], name, each.time) for name, each in taps.items()]
    rows = [
        (name, traces[name].id, iso(place.time), each.direction, each.motion.sign or None, each.remark)
        for (name, each), place in zip(taps.items(), destinations, strict=True)
    ]
    clear = sum(bool(each.motion.sign) for each in taps.values())
    table = Table(
        "Tap Test",
        ("trace", "id", "time", "motion", "sign", "remark"),
        rows,
        headings=("trace", "id", "time", "first motion", "sign", "remark"),
        headline=f"The first motion is clear on {clear} of {counted(len(taps), 'component')}",
        naming=2,
        times={"time": 2},
        cautions=("remark",),
        destinations=destinations,
    )
    return context.export(table, out, overwrite)

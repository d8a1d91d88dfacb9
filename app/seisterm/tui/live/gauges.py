"""Shows the digitizer's gauges beside the live traces."""

from collections.abc import Sequence
from functools import partial

from seisterm.core.errors import explain
from seisterm.core.names import telling_parts
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.features.state.channels import channel_readings
from seisterm.features.state.gauges import Gauge, gauges_of
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.sparkline import sparkline
from seisterm.render.cells.tables import Line, paragraph
from seisterm.tui.results.state import mark_of
from seisterm.tui.widgets.background import BackgroundValue
from seisterm.tui.widgets.base import Prose

_WIDTH = 22  # As in the style sheet, without the border.
_TREND = 6
_RENEWAL = 10 * SECOND  # Of new samples. The last digits would flicker with each record.


def _gauges_in(channels: Sequence[Trace]) -> list[Gauge]:
    return gauges_of(channel_readings(channels))


def _lines(gauges: Sequence[Gauge], height: int) -> list[Line]:
    """Return two rows for each gauge, or one if they do not fit. Those with a finding come first if any is left out."""
    names = dict(zip(gauges, telling_parts([gauge.reading.id for gauge in gauges]), strict=True))
    is_roomy = 2 * len(gauges) <= height
    shown = list(gauges)
    if len(gauges) > height:
        shown = sorted(gauges, key=lambda gauge: gauge.time is None)[: height - 1]
    lines: list[Line] = []
    for gauge in shown:
        reading = gauge.reading
        sign, role = mark_of(gauge)
        value = reading.words(reading.series.latest)
        room = _WIDTH - 2
        if is_roomy:
            name = names[gauge].rpartition(".")[2] if len(names[gauge]) + len(reading.topic) >= room else names[gauge]
            lines.append([(f"{sign} ", role), (f"{reading.topic} ", Role.TEXT), (name, Role.DIM)])
            trend = sparkline(gauge.trend(_TREND))
            lines.append([(f"  {value:<{room - _TREND}}", Role.STRONG), (trend, Role.TRACE)])
        else:
            name = names[gauge][-max(room - len(value) - 1, 3) :]
            lines.append([(f"{sign} ", role), (name, Role.TEXT), (value.rjust(room - len(name)), Role.STRONG)])
    if len(shown) < len(gauges):
        lines.append([(f"  and {len(gauges) - len(shown)} more", Role.DIM)])
    for gauge in gauges:
        if gauge.time is not None:
            lines += paragraph(f"{names[gauge]}: {gauge.finding}", _WIDTH, mark_of(gauge)[1])
    return lines[:height]


class GaugePanel(Prose):
    def __init__(self, work: BackgroundValue[list[Gauge]]) -> None:
        super().__init__(classes="fixed")
        self.display = False
        self._work = work

    def follow(self, channels: Sequence[Trace], height: int) -> None:
        """Show the gauges of these channels in so many rows, or close without any. The last stand until the next."""
        work = self._work
        self.display = bool(channels)
        if channels and work.job is None:
            subject = max(trace.end for trace in channels) // _RENEWAL, tuple(trace.key for trace in channels)
            work.request(subject, "state", partial(_gauges_in, channels))
        if isinstance(work.latest, Exception):
            self.show(paragraph(explain(work.latest), _WIDTH, Role.ERROR))
        else:
            self.show(_lines(work.latest or [], height))

"""Lays out a digitizer's gauges as a table, as charts and for the visit's report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from seisterm.core import units
from seisterm.core.text import counted
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace, floats
from seisterm.features.state.gauges import Gauge
from seisterm.results.charts import Axis, Chart, Curve
from seisterm.results.checks import GRADES, worst_of
from seisterm.results.report_entry import ReportEntry, reduced_chart
from seisterm.results.reports import Destination, Table, Verdict

_TITLE = "Digitizer State"
_COLUMNS = ("gauge", "id", "verdict", "latest", "least", "greatest", "unit", "unit_source", "time", "remark")
_MOST_CHARTED = 12
_CHARTS_A_FIGURE = 4
_HOLE = 10  # Usual steps between readings, beyond which the curve breaks.


def chart_of(gauge: Gauge) -> Chart:
    """Return a gauge's reading against time, with those of its limits that are near."""
    reading = gauge.reading
    series = reading.series
    origin = int(series.times[0])
    seconds = (series.times - origin) / SECOND
    middle = np.median(series.means)
    values = np.where(series.highs - middle > middle - series.lows, series.highs, series.lows)
    if reading.topic == "time jerk" or len(seconds) == 1:
        curves = [Curve(reading.id, seconds, values, "points")]
    elif reading.unit_source == "log":
        curves = [Curve(reading.id, seconds, values)]
    else:
        steps = np.diff(seconds)
        holes = np.flatnonzero(steps > _HOLE * np.median(steps)) + 1
        curves = [Curve(reading.id, np.insert(seconds, holes, seconds[holes]), np.insert(values, holes, np.nan))]
    reach = series.greatest - series.least
    ends = floats([0, max(seconds[-1], 1)])
    for limit in gauge.limits:
        if series.least - reach <= limit <= series.greatest + reach:
            curves.append(Curve("limit", ends, floats([limit, limit]), "guide"))
    time_axis = Axis("UTC", limits=(0, float(ends[1])), origin=origin)
    return reduced_chart(Chart(time_axis, Axis(reading.topic, reading.unit), curves))


@dataclass(frozen=True, eq=False)
class StateReport(Table):
    gauges: Sequence[Gauge] = ()
    ways: Sequence[str] = ()  # For each gauge, the command that goes to it in the traces; empty for a log's.

    def way_to(self, row: int) -> str:
        return self.ways[row]

    @property
    def fails(self) -> bool:
        return any(check.verdict == "fail" for check in self.checks)

    def entry(self, line: str) -> ReportEntry:
        found = [gauge for gauge in self.gauges if gauge.time is not None]
        facts = [self.headline, *(f"{gauge.reading.id}: {gauge.check.remark}" for gauge in found)]
        charted = [gauge for gauge in dict.fromkeys([*found, *self.gauges]) if len(gauge.reading.series.times) > 1]
        charts = list(map(chart_of, charted[:_MOST_CHARTED]))
        figures = [charts[first : first + _CHARTS_A_FIGURE] for first in range(0, len(charts), _CHARTS_A_FIGURE)]
        return ReportEntry(line, "Digitizer state", facts, figures, [self.as_grid()], self.notes)


def _headline(gauges: Sequence[Gauge]) -> str:
    words = [counted(len(gauges), "gauge")]
    for topic in ("supply", "temperature"):
        readings = [gauge.reading for gauge in gauges if gauge.reading.topic == topic]
        if len(readings) == 1 and readings[0].unit != units.COUNTS:
            words.append(readings[0].range_words)
    return ", ".join(words)


def _verdict(gauges: Sequence[Gauge]) -> Verdict | None:
    """Return how many gauges have each verdict, or None if none was judged."""
    grades = [gauge.check.verdict for gauge in gauges]
    order = ("fail", "warn", "ok", "not judged")  # The verdict's sign stands before the first.
    words = ", ".join(f"{grades.count(grade):,} {grade}" for grade in order if grade in grades)
    worst = worst_of(grade for grade in grades if grade != "not judged")
    return None if worst == "not judged" else Verdict(words, worst)


def _notes(gauges: Sequence[Gauge]) -> list[str]:
    """Return where each unit comes from that neither the metadata nor the recorder itself gives."""
    ids: dict[str, list[str]] = {}
    for reading in (gauge.reading for gauge in gauges):
        if reading.unit_source not in ("metadata", "record", "log", "headers"):
            ids.setdefault(reading.unit_source, []).append(reading.id.rpartition(".")[2])
    return [
        f"{', '.join(dict.fromkeys(codes))}: {f'by the {source}' if source else 'in counts'}, without metadata."
        for source, codes in ids.items()
    ]


def _way_to(gauge: Gauge, traces: Mapping[str, Trace]) -> str:
    time = gauge.reading.series.extent[0] if gauge.time is None else gauge.time
    for letter, trace in traces.items():
        if trace.id == gauge.reading.id and trace.start <= time < trace.end:
            return Destination.on(trace, letter, time).command
    return ""


def report_on(gauges: Sequence[Gauge], traces: Mapping[str, Trace]) -> StateReport:
    """Return the report, which starts on the gravest gauge. `traces` are the open ones, by their letters."""
    rows = []
    for gauge in gauges:
        reading, series, check = gauge.reading, gauge.reading.series, gauge.check
        values = series.latest, series.least, series.greatest, reading.unit, reading.unit_source or None
        time = None if gauge.time is None else iso(gauge.time)
        rows.append((reading.topic, reading.id, check.verdict, *values, time, check.remark))
    ranks = [GRADES.index(gauge.check.verdict) if gauge.time is not None else len(GRADES) for gauge in gauges]
    return StateReport(
        _TITLE,
        _COLUMNS,
        rows,
        _notes(gauges),
        shown=("gauge", "id", "verdict", "remark"),
        headline=_headline(gauges),
        naming=2,
        current=ranks.index(min(ranks)),
        gauges=gauges,
        ways=[_way_to(gauge, traces) for gauge in gauges],
        verdict=_verdict(gauges),
        checks=[gauge.check for gauge in gauges],
    )

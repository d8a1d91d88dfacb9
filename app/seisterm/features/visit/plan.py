"""Finds what there is to test on a station's card."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath
from typing import NamedTuple

from seisterm.core.channel_codes import instrument_of, is_seismic, sensor_of, station_of
from seisterm.core.errors import CancelledError, SeistermError, explain
from seisterm.core.header import Log
from seisterm.core.names import Remark
from seisterm.core.pairing import is_drive
from seisterm.core.text import listed
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_interval
from seisterm.features.coil.calibrations import Calibration, find_calibrations, runs_of
from seisterm.features.coil.disturbed_times import disturbed_times
from seisterm.features.coil.marks import marks_of
from seisterm.features.side_by_side.sensor_pairs import comparisons_for
from seisterm.features.state.channels import state_channels
from seisterm.features.state.state import has_state
from seisterm.features.visit.metadata_sources import filed_responses
from seisterm.io.archive.index import survey
from seisterm.io.metadata.inventory import read_metadata
from seisterm.language.declaration import LIKELY, MADE_FOR, Match
from seisterm.language.parameters import Lettered
from seisterm.language.statements import read_statement
from seisterm.results.checks import Check, CheckKind
from seisterm.session.history import History

_QUANTITIES = {"step": "period", "sine": "ratio", "random": "pole"}  # What each kind of calibration is run for.


class Test(NamedTuple):
    line: str  # The statement that runs it, or an empty text if it cannot be run.
    stand_in: Check  # What the list shows if it gives no result.
    is_kept: bool = False  # Whether its result holds no samples, and so is kept as the evidence.
    fallback: str = ""  # The statement to run if that one is refused.

    def listed(self, check: Check) -> Check:
        """Return one of its checks as the list has it. A calibration is dated by its signal, not the rest before."""
        return replace(check, start=self.stand_in.start) if check.kind in ("step", "random") else check


class Plan(NamedTuple):
    tests: list[Test]
    lacking: list[str]  # What the card has none of.


HEALTH = Test("check", Check("health", ("all",), "health", "not judged"), is_kept=True)
_STATE = Test("state", Check("state", ("all",), "state", "not judged"), is_kept=True)


def _stand_in(calibrations: Sequence[Calibration], traces: Lettered) -> Check:
    first, last = calibrations[0], calibrations[-1]
    ids = tuple(traces[name].id for name in (first.sensor, first.coil) if name)
    check = Check(first.kind, ids, _QUANTITIES[first.kind], "not judged", remark=first.obstacle)
    if not traces[first.sensor].dated:
        return check
    start, end = true_interval(traces[first.sensor], first.start, last.end)
    return replace(check, start=start, end=end)


def _coil_tests(traces: Lettered) -> list[Test]:
    found = find_calibrations(traces)
    tests = [Test(line, _stand_in(own, traces), fallback=own[0].fallback) for line, own in runs_of(found, traces)]
    return tests + [Test("", _stand_in([each], traces)) for each in found if not each.line]


def pair_tests(traces: Lettered, faulty: Collection[str] = ()) -> Iterator[Test]:
    """Yield the comparisons of the sensors that stand together, if possible against none of the `faulty` ones."""
    disturbed = disturbed_times(traces)
    busy = {sensor: times.spans for sensor, times in disturbed.items()}
    driven = {sensor: [each.span for each in times.signals] or times.spans for sensor, times in disturbed.items()}
    for line in comparisons_for(traces, busy, driven, faulty):
        _, texts = read_statement(line)
        yield Test(line, Check("pair", (texts["unknown"], texts["reference"]), "gain", "not judged"))


def _searched(search: Callable[[Lettered], Iterable[Test]], traces: Lettered, kind: CheckKind) -> list[Test]:
    """Return the tests that the search finds, or one that cannot be run and says why the search failed."""
    try:
        return list(search(traces))
    except CancelledError:
        raise
    except Exception as error:  # A file that cannot be read must not cost the other tests.
        return [Test("", Check(kind, ("all",), "search", "not judged", remark=explain(error)))]


def plan_for(traces: Lettered, logs: Sequence[Log]) -> Plan:
    """Return the tests beside that of health, the quickest first."""
    kinds = {
        "state channels": [_STATE] if has_state(list(traces.values()), logs) else [],
        "calibrations": _searched(_coil_tests, traces, "step"),
        "sensors side by side": _searched(pair_tests, traces, "pair"),
    }
    return Plan([test for tests in kinds.values() for test in tests], [kind for kind in kinds if not kinds[kind]])


def damaged_files(history: History) -> list[Check]:
    """Return a check that is not judged for each of the card's files that could not be read, or not whole."""
    try:
        warnings = survey([Path(name) for name in history.inputs], history.options).remarks.warnings
    except SeistermError:  # The files have gone since they were read, or there were none.
        return []
    return [
        Check("health", (text.subject.name,), "file", "not judged", remark=text.words)
        for text in warnings
        if isinstance(text, Remark) and isinstance(text.subject, PurePath)
    ]


def missing_channels(traces: Sequence[Trace]) -> list[Check]:
    """Return a check for each component that the metadata has and the card lacks, and for each such whole sensor.

    A card need not hold all of a station, so only a component that is missing beside two others is a finding.
    """
    ids = {trace.recorded_id for trace in traces}
    stations, instruments = set(map(station_of, ids)), set(map(instrument_of, ids))
    sisters = Counter(map(sensor_of, ids))
    start, end = min(trace.start for trace in traces), max(trace.end for trace in traces)
    described = []
    for file in dict.fromkeys(each.file for trace in traces for each in filed_responses(trace) if each.file):
        with suppress(SeistermError):  # It may have gone since it was read.
            epochs = read_metadata(file).epochs
            described += [str(epoch.codes) for epoch in epochs if epoch.since < end and start < epoch.until]
    checks: dict[str | None, Check] = {}
    for name in described:
        if name in ids or station_of(name) not in stations or not is_seismic(name):
            continue
        if sisters[sensor_of(name)] > 1:
            checks[name] = Check("health", (name,), "missing", "warn", remark="no records, unlike its sisters")
        elif instrument_of(name) not in instruments:
            whole = Check("health", (f"{name[:-1]}?",), "missing", "not judged", remark="no records of this sensor")
            checks.setdefault(instrument_of(name), whole)
    return list(checks.values())


def visit_matches(traces: Lettered) -> Iterator[Match]:
    """Yield a match for the record of one station that has more than one kind of thing to test. No sample is read."""
    if len({station_of(trace.id) for trace in traces.values()}) > 1:
        return
    held = {
        "calibrations": any(map(is_drive, traces.values())) or bool(marks_of(traces.values())),
        "sensors side by side": bool(comparisons_for(traces, {})),
        "state channels": bool(state_channels(traces.values())),
    }
    kinds = [kind for kind in held if held[kind]]
    if len(kinds) > 1:
        aptness = MADE_FOR + 0.2 if held["calibrations"] else LIKELY + 0.5
        yield Match({}, f"The record has {listed(kinds, 'and')}", aptness)

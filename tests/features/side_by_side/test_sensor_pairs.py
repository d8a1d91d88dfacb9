"""Which sensors a visit compares, and when."""

from dataclasses import replace

import numpy as np
import pytest

from samples.vault import NOMINAL
from seisterm.core.response import Sensor
from seisterm.core.time import SECOND, parse_iso
from seisterm.features.side_by_side.sensor_pairs import comparisons_for
from seisterm.io.options import ReadOptions
from seisterm.language.statements import read_statement
from seisterm.session.archives import Purpose
from seisterm.session.engine import perform
from seisterm.session.opening import begin
from tests.support import START, gappy, reference, state_of, trace

HOUR = 3600


def made(codes, rate=20, hours=1, components="Z12", **details):
    return [
        trace(np.zeros(round(hours * HOUR * rate), np.int8), rate, f"XX.{codes}{way}", **details) for way in components
    ]


def planned(*traces, busy=None):
    """Each statement's sensors, and its start and end in seconds."""
    busy = {name: [(START + a * SECOND, START + b * SECOND) for a, b in spans] for name, spans in (busy or {}).items()}
    texts = [read_statement(line)[1] for line in comparisons_for(state_of(*traces).workspace.by_letter, busy)]
    return [
        (each["reference"], each["unknown"], *((parse_iso(each[end]) - START) // SECOND for end in ("from", "to")))
        for each in texts
    ]


def test_each_further_sensor_goes_against_the_best_at_one_rate():
    traces = [
        *made("A.00.HN", 100, response=NOMINAL.response),
        *made("A.05.BH"),
        *(
            each
            for code, rate in (("HH", 100), ("BH", 20), ("LH", 1))
            for each in made(f"A.10.{code}", rate, response=NOMINAL.response)
        ),
        *made("A.20.EH", 100, components="Z", response=Sensor(1, 0.7, 100, 1).response),
    ]
    assert [each[:2] for each in planned(*traces)] == [
        ("XX.A.10.BH?", "XX.A.00.HN?"),
        ("XX.A.10.HHZ", "XX.A.20.EHZ"),
        ("XX.A.10.BH?", "XX.A.05.BH?"),
    ]


def test_what_is_no_second_sensor():
    others = [*made("A.00.LH", 1), *made("A.10.BC", components="0"), *made("A.10.BM"), *made("A.30.BD", components="F")]
    assert not planned(*made("A.00.BH"), *others, *made("B.10.BH"), *made("A.20.BH", start=2 * HOUR))


@pytest.mark.parametrize(
    ("hours", "calibration", "stretch"),
    [(12, (3, 4), (5, 12)), (12, (8, 9), (0, 7)), (1, (0, 0.25), (0.35, 1)), (1, (0.5, 0.9), (0, 0.49))],
)
def test_a_stretch_keeps_away_from_calibrations(hours, calibration, stretch):
    busy = {"XX.A.10.H": [tuple(round(each * HOUR) for each in calibration)], "XX.B.00.H": [(0, 12 * HOUR)]}
    ((*_, start, end),) = planned(*made("A.00.BH", hours=hours), *made("A.10.BH", hours=hours), busy=busy)
    assert stretch[0] * HOUR <= start < end <= stretch[1] * HOUR
    assert (2 * HOUR if hours > 2 else 1700) <= end - start <= 2 * HOUR


def test_no_stretch_is_left():
    assert not planned(*made("A.00.BH"), *made("A.10.BH"), busy={"XX.A.00.H": [(200, HOUR - 400)]})


def test_a_stretch_avoids_gaps_and_changes_of_metadata():
    (whole,) = made("A.00.BH", 1, 24, "Z")
    broken = gappy((0, np.zeros(1000)), (20 * HOUR, np.zeros(4 * HOUR)), rate=1, id="XX.A.10.BHZ")
    assert planned(whole, broken)[0][2:] == (20 * HOUR, 22 * HOUR)
    (first,) = whole.every_installation
    changed = whole.installed([first, first._replace(since=START + 21 * HOUR * SECOND, dip=90.0)])
    assert planned(replace(changed, dip=-90.0), broken)[0][2] >= 21 * HOUR


@pytest.mark.parametrize("purpose", [Purpose.MEMORY, Purpose.SURVEY])
def test_the_real_calibration_day(purpose):
    state = begin([reference("calibration-day")], ReadOptions(), purpose).state
    day = parse_iso("2017-08-01T18:00:00")
    busy = {
        "IU.MAJO.00.H": [(day + 53 * 60 * SECOND, day + 10 * HOUR * SECOND)],
        "IU.MAJO.10.H": [(day + 1200 * SECOND, day + HOUR * SECOND)],
    }
    (statement,) = comparisons_for(state.workspace.by_letter, busy)
    assert statement.startswith("compare IU.MAJO.00.BHZ IU.MAJO.60.BHZ from=")
    outcome = perform(state, statement)
    assert [check.verdict for check in outcome.reports[0][1].checks] == ["not judged", "ok"]
    assert not any(message.warning for message in outcome.messages)


def test_on_a_short_card_only_the_signals_own_times_are_avoided():
    traces = state_of(*(trace(np.zeros(18_000), 10, f"XX.PIER.{code}.BHZ") for code in ("00", "10")))
    busy, driven = ({"XX.PIER.10.H": [(START, START + seconds * SECOND)]} for seconds in (1500, 750))
    assert comparisons_for(traces.workspace.by_letter, busy) == []
    (statement,) = comparisons_for(traces.workspace.by_letter, busy, driven)
    assert parse_iso(read_statement(statement)[1]["from"]) == START + (750 + 360) * SECOND

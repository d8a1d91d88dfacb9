"""Picks in CSV and QuakeML, ours and other programs'."""

import contextlib
from dataclasses import replace
from pathlib import Path

import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from obspy.core import event

from seisterm.core.errors import SeistermError
from seisterm.core.picks import Pick
from seisterm.core.time import SECOND
from tests.support import OBSPY, START, after, mutations, noise, run, said, trace

Z, N = (trace(noise(10_000), id=f"XX.TEST..HH{code}") for code in "ZN")
TABLE = "id,pick,time,polarity,uncertainty\nXX.TEST..HHZ,P,2024-03-01T12:00:10.25Z,up,0.05\n"
EXPECTED = (Pick("P", START + 10_250_000_000, "up", 0.05),)
PICKS = st.builds(
    Pick,
    st.sampled_from(["P", "S", "pP", "PP", "Amp_1"]),
    st.integers(0, 99_000_000).map(lambda microseconds: START + 1000 * microseconds),
    st.sampled_from(["", "up", "down"]),
    st.sampled_from([None, 0.004, 1.5]),
    st.booleans(),
)


def loaded(text, *traces):
    Path("in.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return run("load-picks in.txt", *(traces or (Z, N)))


def catalogues(outcome):
    return [each.catalogue for each in outcome.state.workspace.traces]


@pytest.mark.parametrize("name", ["a.csv", "a.xml"])
@given(
    picks=st.lists(PICKS, min_size=1, max_size=6, unique_by=lambda pick: pick.time // 10_000),
    trace_id=st.sampled_from(["XX.TEST..HHZ", "roof, west", "=1+1", "<b>&"]),
)
def test_what_is_written_loads_again(name, picks, trace_id):
    bare = replace(Z, id=trace_id)
    picked = replace(bare, catalogue=tuple(picks))
    run(f"picks out={name} overwrite=yes", picked)
    assert set(after(f"load-picks {name}", bare)[0].catalogue) == set(picks)


def test_our_quakeml_meets_the_schema():
    run("pick P 10 polarity=up uncertainty=0.1; pick S 12; picks out=a.xml", Z, replace(N, id="roof"))
    schema = etree.RelaxNG(etree.parse(OBSPY / "io/quakeml/data/QuakeML-1.2.rng"))
    schema.assertValid(etree.parse("a.xml"))


def test_loading_twice_doubles_nothing():
    Path("a.csv").write_text(TABLE)
    outcome = run("load-picks a.csv; load-picks a.csv", Z)
    assert catalogues(outcome) == [EXPECTED]
    assert "there already" in said(outcome)


def test_quakeml_from_another_program():
    def pick(seconds, station="TEST", channel="HHN", **details):
        stream = event.WaveformStreamID("XX", station, None, channel)
        return event.Pick(time=obspy.UTCDateTime(ns=START) + seconds, waveform_id=stream, **details)

    unnamed = pick(20, time_errors=event.QuantityError(lower_uncertainty=0.1, upper_uncertainty=0.3))
    picks = [
        pick(10, channel=None, phase_hint="P", polarity="undecidable"),
        unnamed,
        pick(30, phase_hint="S", evaluation_status="rejected"),
        pick(40, station="FAR", phase_hint="P"),
    ]
    origin = event.Origin(arrivals=[event.Arrival(pick_id=unnamed.resource_id, phase="Sg")])
    event.Catalog([event.Event(picks=picks, origins=[origin])]).write("theirs.xml", "QUAKEML")
    outcome = run("load-picks theirs.xml", Z, N)
    assert catalogues(outcome) == [(Pick("P", START + 10 * SECOND),), (Pick("Sg", START + 20 * SECOND, "", 0.3),)]
    assert "rejected" in said(outcome)
    assert "XX.FAR..HHN" in said(outcome)


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("\n", "\r\n"),
        f"Picks of March, in UTC time\n\n{TABLE}",
        TABLE.encode("utf-16"),
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", ";").replace("0.05", "0,05"),
        TABLE.replace(",", "\t"),
        TABLE.replace("T12", " 12").replace("25Z", "25"),
        TABLE.replace("12:00:10.25Z", "14:00:10.25+02:00"),
        TABLE.replace("id,pick", "ID, Phase") + ",,,,\n",
    ],
)
def test_a_table_as_a_spreadsheet_saves_it(text):
    assert catalogues(loaded(text)) == [EXPECTED, ()]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("2024-03-01T12:00:10.25Z", "01/03/2024 12:00"), "line 2.*not a UTC time"),
        (TABLE.replace("12:00:10.25Z", "12:00"), "not a UTC time"),
        (TABLE.replace("0.05", "0,05"), "6 cells under 5"),
        (TABLE.replace("0.05", "-1"), "uncertainty"),
        (TABLE.replace("up", "left"), "polarity"),
        (TABLE.replace("time", "when"), "lacks time"),
        (TABLE.replace("2024", "2023"), "none of its picks"),
        ("<html></html>", "not QuakeML"),
        ('<!DOCTYPE q [<!ENTITY a "b">]><q>&a;</q>', "DOCTYPE"),
        (b"\0\1\2" * 99, "not text"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(SeistermError, match=cause):
        loaded(text)


@given(mutations(TABLE))
def test_a_damaged_table_loads_or_is_refused(text):
    with contextlib.suppress(SeistermError):
        (picks, _) = catalogues(loaded(text))
        assert all(Z.start <= pick.time <= Z.end for pick in picks)

"""Which picks of a catalogue load, under which names, and on which traces."""

import contextlib
from pathlib import Path

import obspy
import pytest
from hypothesis import given

import seisterm
from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from tests.support import START, mutations, noise, run, said, trace, warned

ZNE = "GE.APE.00.BHZ GE.APE.00.BHN GE.APE.00.BHE"
SEISCOMP = "http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.11"


def pick(number, seconds, hint="P", id="GE.APE.00.BHZ", more=""):
    codes = zip(("network", "station", "location", "channel"), id.split("."), strict=True)
    stream = " ".join(f'{name}Code="{code}"' for name, code in codes if code != "~")
    time = f"<time><value>2024-03-01T12:00:{seconds:02}.0Z</value></time>"
    hinted = f"<phaseHint>{hint}</phaseHint>" if hint else ""
    return f'<pick publicID="smi:a.b/p{number}">{time}<waveformID {stream}/>{hinted}{more}</pick>'


def origin(number, **phases):
    arrivals = (f"<arrival><pickID>smi:a.b/{p}</pickID><phase>{name}</phase></arrival>" for p, name in phases.items())
    return f'<origin publicID="smi:a.b/o{number}">{"".join(arrivals)}</origin>'


def quakeml(content, preferred=""):
    namespaces = 'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2"'
    event = f'<event publicID="smi:a.b/e">{preferred}{content}</event>'
    return f'<q:quakeml {namespaces}><eventParameters publicID="smi:a.b/c">{event}</eventParameters></q:quakeml>'


def seiscomp(content, preferred="", namespace=SEISCOMP):
    references = "".join(f"<originReference>smi:a.b/o{number}</originReference>" for number in (1, 2))
    event = f'<event publicID="e">{preferred}{references}</event>' if "<origin" in content else ""
    return f'<seiscomp xmlns="{namespace}"><EventParameters>{content}{event}</EventParameters></seiscomp>'


PREFERS_FIRST = "<preferredOriginID>smi:a.b/o1</preferredOriginID>"
AUTOMATIC = "<evaluationMode>automatic</evaluationMode>"
both_formats = pytest.mark.parametrize("document", [quakeml, seiscomp])


def loaded(text, ids=ZNE, options=""):
    Path("in.xml").write_text(text)
    return run(f"load-picks in.xml {options}", *(trace(noise(6000), id=each) for each in ids.split()))


def places(outcome):
    traces = outcome.state.workspace.traces
    return sorted((t.id, p.label, (p.time - START) / SECOND) for t in traces for p in t.catalogue)


def names(outcome):
    return [(label, seconds) for _, label, seconds in places(outcome)]


@both_formats
def test_an_arrivals_phase_counts_before_the_hint(document):
    text = document(pick(1, 10) + pick(2, 20) + pick(3, 30, "Lg") + origin(1, p1="Pn", p2="Sn", p3="?"))
    assert names(loaded(text)) == [("Lg", 30), ("Pn", 10), ("Sn", 20)]


@both_formats
def test_the_preferred_origin_names_a_pick(document):
    content = pick(1, 10, "") + origin(1, p1="S") + origin(2, p1="P")
    assert names(loaded(document(content, PREFERS_FIRST))) == [("S", 10)]
    assert names(loaded(document(content))) == [("P", 10)]


@both_formats
def test_an_automatic_pick_that_the_analyst_replaced_is_skipped(document):
    picks = pick(1, 10) + pick(2, 11, more=AUTOMATIC) + pick(3, 20, "S", more=AUTOMATIC)
    outcome = loaded(document(picks + origin(1, p1="Pg") + origin(2, p2="P", p3="S"), PREFERS_FIRST))
    assert (names(outcome), warned(outcome)) == ([("Pg", 10), ("S", 20)], "")
    assert "1 pick set automatically" in said(outcome)


def test_of_two_picks_at_one_time_the_manual_one_stays():
    (only,) = loaded(quakeml(pick(1, 10) + pick(2, 10, more=AUTOMATIC))).state.workspace.traces[0].catalogue
    assert not only.automatic


def test_amplitudes_and_unusual_types_of_event_give_no_warning():
    value = "<genericAmplitude><value>1</value></genericAmplitude>"
    amplitude = f'<amplitude publicID="smi:a.b/a">{value}<pickID>smi:a.b/p2</pickID></amplitude>'
    outcome = loaded(quakeml("<type>not locatable</type>" + pick(1, 10) + pick(2, 20, "") + amplitude))
    assert (names(outcome), warned(outcome)) == ([("P", 10)], "")


@pytest.mark.parametrize(
    "namespace", [SEISCOMP, SEISCOMP.replace("0.11", "0.5"), "http://geofon.gfz.de/ns/seiscomp-schema/0.99"]
)
def test_seiscomps_picks_need_no_event(namespace):
    details = "<polarity>negative</polarity><evaluationStatus>reported</evaluationStatus>"
    rejected = pick(2, 20, more="<evaluationStatus>rejected</evaluationStatus>")
    first = pick(1, 10, more=details).replace("</value>", "</value><upperUncertainty>0.2</upperUncertainty>")
    outcome = loaded(seiscomp(first + rejected, namespace=namespace))
    assert (names(outcome), warned(outcome)) == ([("P↓", 10)], "")
    assert outcome.state.workspace.traces[0].catalogue[0].uncertainty == 0.2


@given(mutations(seiscomp(pick(1, 10) + origin(1, p1="Pn"), PREFERS_FIRST)))
def test_damaged_seiscomp_xml_loads_or_is_refused(text):
    with contextlib.suppress(SeistermError):
        assert len(places(loaded(text))) == 1


def test_cut_seiscomp_xml_is_refused():
    with pytest.raises(SeistermError, match="damaged SeisComP XML"):
        loaded(seiscomp(pick(1, 10) + pick(2, 20))[:-60])


@pytest.mark.parametrize(
    ("wanted", "ids", "home"),
    [
        ("GE.APE.~.BHN", ZNE, "GE.APE.00.BHN"),
        ("GE.APE.--.BHN", ZNE, "GE.APE.00.BHN"),
        (".ape..bhn", ZNE, "GE.APE.00.BHN"),
        ("GE.APE.00.BH", f"{ZNE} GE.APE.00.HHZ", "GE.APE.00.BHZ"),
        ("GE.APE.00.BH?", ZNE, "GE.APE.00.BHZ"),
        ("GE.APE.00.???", ZNE, "GE.APE.00.BHZ"),
        ("*.APE.*.*E", ZNE, "GE.APE.00.BHE"),
        ("GE.APE.00.B*", ZNE, "GE.APE.00.BHZ"),
        ("GE.APE.~.~", f"GE.APE.00.VMZ {ZNE}", "GE.APE.00.BHZ"),
        (".APE.~.BN", ZNE, "GE.APE.00.BHN"),
        (".APE.~.E", ZNE, "GE.APE.00.BHE"),
        (".APE.~.B E", ZNE, "GE.APE.00.BHE"),
        ("GE.APE.00.HN", "GE.APE.00.HHN GE.APE.00.HNZ", "GE.APE.00.HNZ"),
        ("GE.APE..BH", f"{ZNE} GE.APE..BHZ", "GE.APE..BHZ"),
        ("GE.APE.00.BHT", ZNE, "GE.APE.00.BHE"),
        ("GE.APE.00.BHR", ZNE, "GE.APE.00.BHN"),
        ("GE.APE.00.BHQ", ZNE, "GE.APE.00.BHN"),
        ("GE.APE.00.BHL", ZNE, "GE.APE.00.BHZ"),
        ("GE.APE.00.BH2", ZNE, "GE.APE.00.BHE"),
        ("GE.APE.00.BHN", "GE.APE.00.BHZ GE.APE.00.BH2 GE.APE.00.BH1", "GE.APE.00.BH1"),
        ("GE.APE.00.BHZ", "GE.APE.00.BHT GE.APE.00.BHL", "GE.APE.00.BHL"),
        ("GE.APE.00.BHZ", ".APE..BHZ", ".APE..BHZ"),
    ],
)
def test_a_pick_goes_to_the_one_sensor_that_fits(wanted, ids, home):
    outcome = loaded(quakeml(pick(1, 10, id=wanted)), ids)
    assert (places(outcome), warned(outcome)) == ([(home, "P", 10)], "")
    stream = seisterm.to_obspy([trace(noise(6000), id=each) for each in ids.split()])
    assert [each.id for each in seisterm.from_obspy(stream, picks=obspy.read_events("in.xml")) if each.picks] == [home]


@pytest.mark.parametrize(
    ("wanted", "other", "cause"),
    [
        ("GE.APE.~.BHZ", "GE.APE.10.BHZ", "several sensors fit (GE.APE.00.BH, GE.APE.10.BH"),
        (".APE.00.BHZ", "XX.APE.00.BHZ", "several sensors"),
        ("GE.APE.~.~", "GE.APE.00.HNZ", "several sensors"),
        (".APE.~.HN", "GE.APE.00.HHN GE.APE.00.HNZ", "several sensors"),
        ("GE.APE.10.BHZ", "", "the station has GE.APE.00.BHZ"),
        ("XX.APE.00.BHZ", "", "the station has"),
        ("GE.APE.00.HHZ", "", "the station has"),
        ("GE.APE.00.HHN", "GE.APE.00.HHZ GE.APE.00.HHE", "the station has"),
    ],
)
def test_where_none_or_several_fit_the_cause_is_named_and_the_rest_loads(wanted, other, cause):
    outcome = loaded(quakeml(pick(1, 10, id=wanted) + pick(2, 20, "S")), f"{ZNE} {other}")
    assert names(outcome) == [("S", 20)]
    assert cause in warned(outcome)


def test_the_selection_chooses_among_sensors_but_moves_no_pick():
    ids = "GE.APE..BHZ GE.APE.10.BHZ"
    text = quakeml(pick(1, 10, id=".APE..BZ") + pick(2, 20, "S", id="GE.APE..BHZ"))
    assert places(loaded(text, ids, "on=B")) == [("GE.APE.10.BHZ", "P", 10)]


def test_a_polarity_does_not_hold_on_another_component():
    up = "<polarity>positive</polarity>"
    outcome = loaded(quakeml(pick(1, 10, id="GE.APE.00.BH", more=up) + pick(2, 20, "S", "GE.APE.00.BHT", up)))
    assert names(outcome) == [("S", 20), ("P↑", 10)]
    assert "lose their polarity" in said(outcome)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (quakeml(pick(1, 10))[:-30], "line 1, column"),
        (quakeml(pick(1, 10)).replace("xmlns/quakeml/", "xmlns/quakeml-rt/"), "QuakeML-RT"),
        (quakeml(pick(1, 10)).replace("2024-", "2023-"), "at that time"),
        ("APE ? BHZ ? P ? 20240301 1200 10.0000 GAU 0.00e+00 -1.00e+00 -1.00e+00 -1.00e+00\n", "NonLinLoc"),
    ],
    ids=["cut", "real-time", "elsewhen", "nonlinloc"],
)
def test_a_file_that_gives_no_pick_names_the_cause(text, cause):
    with pytest.raises(SeistermError, match=cause):
        loaded(text)

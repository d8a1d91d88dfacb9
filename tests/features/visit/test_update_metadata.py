"""Which values go into which epochs of which file."""

import difflib
import re
from dataclasses import replace
from pathlib import Path

import obspy
import pytest
from obspy.core.inventory.util import DataAvailability

from seisterm.cli import declared_mains
from seisterm.core.errors import ExistsError, SeistermError
from seisterm.core.time import DAY
from seisterm.dsp.estimates import Estimate
from seisterm.io.metadata.measurements import MovedRoot
from seisterm.session.engine import execute
from tests.features.visit.stations import (
    COUNTS,
    HIGH,
    SINCE,
    after_tests,
    channel,
    epochs,
    measured,
    seismometer,
    update,
    with_results,
    write_station,
)
from tests.station_rules import added_faults, faults_of
from tests.support import START, cli, noise, said, state_of, trace, warned

STEP = measured(period=33.0, damping=0.72)


def spans(code="HHZ", name="new.xml"):
    return [(str(e.start_date)[:10], e.end_date and str(e.end_date)[:10], period_of(e)) for e in epochs(code, name)]


def period_of(epoch):
    stage = epoch.response.response_stages[0]
    return round((1 if "HERTZ" in stage.pz_transfer_function_type else 6.283185) / abs(stage.poles[0]), 2)


def uses(outcome):
    return [(row["quantity"], row["use"]) for row in outcome.reports[0][1].findings()["rows"]]


def unusual(text):
    """The same station as another program might write it, with things of its own."""
    text = text.replace("<Site>", "<!-- Zürich &amp; <b> --><Site >").replace("<Sensor", "<Sensor  x:by='&#62; 2'")
    text = text.replace('schemaVersion="1.2"', "schemaVersion='1.1' xmlns:x='urn:x'").replace("simulated<", "s&#x69;m<")
    text = re.sub(
        r"(<Channel [^>]*)>", r'\1 x:k="a>b">\n        <Description></Description><x:Dip><![CDATA[<1>]]></x:Dip>', text
    )
    counts = "<TotalNumberChannels>7</TotalNumberChannels><SelectedNumberChannels>2</SelectedNumberChannels>"
    return text.replace("</Site>", f"</Site>{counts}")


def prefixed(text):
    return re.sub(r"<(/?)(?=[A-Z]\w*[ />])", r"<\1fsx:", text).replace("xmlns=", "xmlns:fsx=")


@pytest.mark.parametrize(
    ("encoding", "change"),
    [
        ("UTF-8", str),
        ("UTF-8", prefixed),
        ("UTF-8", lambda text: re.sub(r">\s+<", "><", text)),
        ("ISO-8859-1", lambda text: text.replace("\n", "\r\n").replace("  ", "\t")),
        ("UTF-16", str),
    ],
)
def test_every_other_byte_stays(encoding, change):
    source = write_station(channel("HHN"), channel())
    text = change(unusual(source.read_text())).replace("UTF-8", encoding)
    source.write_bytes(text.encode(encoding))
    assert warned(update(STEP)) == ""
    assert faults_of(source) == faults_of("new.xml") == set()
    written = Path("new.xml").read_bytes().decode(encoding)
    *_, old, new = re.findall(r"(?s)\s*<(?:fsx:)?Channel .*?</(?:fsx:)?Channel>", written)
    rest = written.replace(new, "").replace(f' endDate="{SINCE}"', "")
    assert rest.replace("Channels>8<", "Channels>7<").replace("Channels>3<", "Channels>2<") == text != rest
    changed = [part for part in difflib.ndiff(old.split("<"), new.split("<")) if part.startswith("- ")]
    names = {re.match(r"- (?:fsx:)?(\w+)", part)[1] for part in changed if "/Description" not in part}
    assert names == {"Channel", "Value", "NormalizationFactor", "Real", "Imaginary"}
    assert spans() == [("2020-01-01", "2024-03-01", 30), ("2024-03-01", None, 33)]


def test_a_new_epoch_claims_nothing_that_held_only_for_the_old_one():
    own = channel()
    own.data_availability = DataAvailability(obspy.UTCDateTime(2020, 1, 1), obspy.UTCDateTime(2021, 1, 1))
    own.response.resource_id = "whole"
    for stage in own.response.response_stages:
        stage.resource_id = f"filter {stage.stage_sequence_number}"
    source = write_station(channel(start="2019-01-01", end="2020-01-01"), own)
    counted_by_codes = "<SelectedNumberChannels>1</SelectedNumberChannels>"
    source.write_text(source.read_text().replace("</Site>", f"</Site>{counted_by_codes}"))
    update(STEP)
    text = Path("new.xml").read_text()
    assert [text.count(each) for each in ("<Extent", "whole", "filter 1", "filter 2", counted_by_codes)] == [
        1,
        1,
        1,
        2,
        1,
    ]
    assert faults_of("new.xml") == set()


def test_the_comment_names_the_test_its_time_and_its_values():
    write_station(channel())
    update(replace(STEP, reference="XX.<B>&..HHZ"))
    (comment,) = epochs()[1].comments
    assert comment.value.endswith(
        "fit-response on XX.TEST..HHZ against XX.<B>&..HHZ, 2024-03-01 12:00:00 to 2024-03-01 13:00:00 UTC: "
        "period 33.000 +/- 0.033 s; damping 0.72000 +/- 0.00072. Intervals are 95%."
    )


def test_without_a_time_the_whole_record_has_the_new_response():
    write_station(channel(), channel("HHN"))
    early = trace(noise() * 100, id="XX.TEST..HHN", start=-3600)
    state = with_results(execute(state_of(early, trace(noise() * 100)), "metadata station.xml").state, STEP)
    execute(state, "update-metadata new.xml")
    new = epochs()[1]
    assert new.start_date == obspy.UTCDateTime(ns=early.start) - 1
    assert obspy.read_inventory("new.xml").get_response("XX.TEST..HHZ", new.start_date + 1) == new.response


HISTORY = [("2018-01-01", "2020-01-01", 20), ("2020-01-01", "2025-01-01", 30), ("2025-01-01", None, 30)]


@pytest.mark.parametrize(
    ("since", "expected", "warning"),
    [
        (
            "2024-01-01",
            [HISTORY[0], ("2020-01-01", "2024-01-01", 30), ("2024-01-01", "2025-01-01", 33), HISTORY[2]],
            "",
        ),
        ("2020-01-01", [HISTORY[0], ("2020-01-01", "2025-01-01", 33), HISTORY[2]], ""),
        ("2019-01-01", [HISTORY[0], ("2020-01-01", "2025-01-01", 33), HISTORY[2]], "nothing is changed before"),
        ("2025-01-01", [*HISTORY[:2], ("2025-01-01", None, 33)], ""),
        ("2026-01-01", [*HISTORY[:2], ("2025-01-01", "2026-01-01", 30), ("2026-01-01", None, 33)], ""),
    ],
)
def test_the_time_against_the_channels_history(since, expected, warning):
    write_station(*(channel(stages=seismometer(period), start=start, end=end) for start, end, period in HISTORY))
    words = warned(update(STEP, options=f"from={since}"))
    assert spans() == expected
    assert warning in words
    assert ("from=2025-01-01" in words) == (since < "2025")
    assert faults_of("new.xml") == set()


@pytest.mark.parametrize(
    ("later", "cause"), [([], "no epoch on 2026-01-01"), ([channel(start="2025-01-01", serial="2")], "another sensor")]
)
def test_a_result_does_not_outlive_its_sensor(later, cause):
    write_station(channel(end="2025-01-01", serial="1"), *later)
    with pytest.raises(SeistermError, match=cause):
        update(STEP, options="from=2026-01-01")
    assert not Path("new.xml").exists()


def test_updating_twice():
    write_station(channel())
    roots = tuple(MovedRoot("pole", old, 1.1 * old) for old in (HIGH, HIGH.conjugate()))
    state = after_tests(STEP, measured(test="fit-poles", roots=roots), measured(gain=1400.0, gain_unit="V/(m/s)"))
    execute(state, f"update-metadata new.xml from={SINCE}; update-metadata again.xml from={SINCE} source=new.xml")
    first, again = epochs()[1], epochs(name="again.xml")[1]
    assert (spans(name="again.xml"), again.comments) == (spans(), first.comments)
    assert again.response.instrument_sensitivity.value == pytest.approx(1400 * COUNTS, rel=1e-4)
    later = after_tests(measured(start=START + 400 * DAY, period=35.0), attaching="metadata new.xml")
    execute(later, "update-metadata third.xml")
    assert [period for *_, period in spans(name="third.xml")] == [30, 33, 35]
    assert faults_of("third.xml") == set()


def test_the_sensors_other_streams_get_the_values_too():
    slow = channel("LHZ", seismometer(frequency=0.05, in_hertz=True), rate=1)
    write_station(channel(), slow, channel("EHZ", seismometer(1)), channel("HHN"), channel("HNZ"))
    outcome = update(STEP, measured("XX.TEST..LHZ", "compare", gain=1200.0, gain_unit="V/(m/s)", dip=90.0))
    assert [len(epochs(code)) for code in ("EHZ", "HHN", "HNZ")] == [1, 1, 1]
    assert "XX.TEST..EHZ stays as it is" in warned(outcome)
    fast, slow = epochs()[1], epochs("LHZ")[1]
    assert [(period_of(each), each.dip) for each in (fast, slow)] == [(33, 90)] * 2
    assert fast.response.response_stages[0].stage_gain == pytest.approx(1200, rel=1e-3)
    assert faults_of("new.xml") == set()


def test_of_results_that_agree_the_most_exact_goes_in_whole():
    write_station(channel(), channel("BHZ"))
    rough = measured("XX.TEST..BHZ", period=Estimate(33.3, 0.3), damping=Estimate(0.71, 0.0001))
    outcome = update(rough, STEP)
    assert [use for _, use in uses(outcome)] == ["other taken", "taken"] * 2
    assert warned(outcome) == ""
    assert period_of(epochs("BHZ")[1]) == 33


@pytest.mark.parametrize(("options", "period"), [("", 30), ("take=2", 36), ("without=2", 33), ("take=1,2", 30)])
def test_results_that_disagree_go_in_only_by_choice(options, period):
    write_station(channel())
    outcome = update(STEP, measured(period=36.0), options=options)
    assert period_of(epochs()[1]) == period
    assert ("disagree; choose one by its number with take=" in warned(outcome)) == (period == 30)


def test_what_failed_or_is_unwanted_or_unchanged_stays_out():
    write_station(channel())
    results = STEP, measured(test="compare", is_sound=False, gain=1.0, gain_unit="V/(m/s)"), measured(dip=-90.0)
    outcome = update(*results, options="without=damping")
    assert uses(outcome) == [
        ("period", "taken"),
        ("damping", "left out"),
        ("gain", "test failed"),
        ("dip", "unchanged"),
    ]
    assert warned(outcome) == ""
    assert epochs()[1].response.response_stages[0].stage_gain > 1400
    update(*results, options="take=compare overwrite=yes")
    assert "failed its own check" in epochs()[1].comments[1].value


@pytest.mark.parametrize(
    ("result", "line", "cause"),
    [
        (STEP, "new.xml without=azimuth", "no value has the number"),
        (STEP, "new.xml without=*Z", "no value is left to write: left out"),
        (STEP, "new.xml from=2024", "as a date"),
        (STEP, "new.resp", "name a file .xml"),
        (STEP, "new.xml source=cut.xml", "cut.xml: damaged"),
        (STEP, "new.xml source=entity.xml", "no DOCTYPE"),
        (STEP, "new.xml source=a.pz", "no StationXML, SEED or RESP"),
        (STEP, "new.xml source=other.xml", "no such channel"),
        (measured(period=float("nan")), "new.xml", "no number"),
        (measured(roots=(MovedRoot("pole", -5, -6),)), "new.xml", "another response"),
    ],
)
def test_refusals_write_nothing(result, line, cause):
    text = write_station(channel()).read_text()
    Path("cut.xml").write_text(text[:2000])
    Path("entity.xml").write_text(text.replace("<FDSN", '<!DOCTYPE a [<!ENTITY e "e">]><FDSN', 1))
    Path("other.xml").write_text(text.replace("HHZ", "HHE"))
    Path("a.pz").write_text("ZEROS 3\nPOLES 2\n-4 4\n-4 -4\nCONSTANT 1e8")
    with pytest.raises(SeistermError, match=cause):
        execute(after_tests(result), f"update-metadata {line}")
    assert not list(Path().glob("*new*"))


def test_the_source_is_replaced_only_when_asked_and_whole(monkeypatch):
    before = write_station(channel()).read_bytes()
    state = after_tests(STEP)
    for line in ("station.xml", "."):
        with pytest.raises(ExistsError):
            execute(state, f"update-metadata {line}")
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", lambda _: (_ for _ in ()).throw(OSError(28, "No space left")))
        with pytest.raises(SeistermError, match="nothing was changed"):
            execute(state, "update-metadata station.xml overwrite=yes")
    assert [path.read_bytes() for path in Path().iterdir()] == [before]
    execute(state, "update-metadata station.xml overwrite=yes")
    assert len(spans(name="station.xml")) == 2


def test_several_sources_need_a_folder():
    write_station(channel(), name="a.xml")
    write_station(channel(), name="b.xml", code="MORE")
    state = after_tests(STEP, replace(STEP, id="XX.MORE..HHZ"), attaching="metadata a.xml b.xml; correct gain")
    with pytest.raises(SeistermError, match=r"several files, b\.xml, a\.xml; name a folder"):
        execute(state, "update-metadata new.xml")
    assert "Saved new/b.xml, new/a.xml" in said(execute(state, "update-metadata new"))
    for name in ("a.xml", "b.xml"):
        assert len(spans(name=f"new/{name}")) == 2
        assert added_faults(name, f"new/{name}") == set()


@pytest.mark.parametrize(("tests", "script"), [([], "visit"), (["-e", "psd"], "psd")])
def test_the_subcommand_tests_first_and_takes_from_for_the_epoch(tests, script, monkeypatch):
    def run_script(files, options, given, source):
        assert (files, options.start, given) == ([Path("card")], None, script)
        return execute(after_tests(STEP), "")

    write_station(channel())
    monkeypatch.setattr(declared_mains, "run_script", run_script)
    found = cli("update-metadata", "new.xml", "card", "--from", "2024-02-01", "--without", "2", "--json", *tests).json
    assert (found["from"][:10], found["written"], found["warnings"]) == ("2024-02-01", ["new.xml"], [])
    assert [(row["new"], row["taken"]) for row in found["rows"]] == [(33, "yes"), (0.72, "no")]
    assert found["rows"][0]["old"] == pytest.approx(30)

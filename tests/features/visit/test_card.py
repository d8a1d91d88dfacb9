import json
import shutil
import subprocess
import sys
from copy import deepcopy
from pathlib import Path

import obspy
import pytest

from seisterm.core.time import MINUTE, parse_iso
from seisterm.features.coil import sine_response
from seisterm.features.visit import plan
from seisterm.io.options import ReadOptions
from seisterm.session import engine
from seisterm.session.opening import begin
from tests.accuracy.card_draws import FAULTS, findings, is_named_rightly
from tests.support import SAMPLES, cli, noise, reference

CARD = SAMPLES / "card"


def visit(*arguments):
    printed = cli("visit", *arguments, "--json")
    assert printed.status == 0, printed.err
    return json.loads(printed.out)


def picked(document, **wanted):
    return [check for check in document["checks"] if all(check[key] == value for key, value in wanted.items())]


def faults(document):
    return {(c["ids"][0], c["kind"], c["quantity"]) for c in document["checks"] if c["verdict"] in ("warn", "fail")}


def copy_without(*names):
    return Path(shutil.copytree(CARD, "card", ignore=shutil.ignore_patterns(*names)))


SAMPLES_FAULTS = {
    *((f"XX.CARD.10.BH{component}", "pair", "azimuth") for component in "12"),
    *(("XX.CARD.10.BHZ", kind, "period") for kind in ("step", "random")),
    ("XX.CARD.10.VMV", "state", "mass"),
}


def test_the_samples_three_faults_are_found_and_come_first():
    document = visit(CARD)
    assert faults(document) == SAMPLES_FAULTS
    assert [check["verdict"] for check in document["checks"][:6]] == [*["fail"] * 3, "warn", "warn", "ok"]
    assert {check["kind"] for check in document["checks"]} == {
        "step",
        "sine",
        "random",
        "pair",
        "health",
        "state",
        "noise",
    }
    assert picked(document, kind="step", quantity="period")[0]["measured"] == pytest.approx(30.9, rel=0.001)
    assert [check["measured"] for check in picked(document, quantity="gain")] == pytest.approx([1200] * 3, rel=0.003)
    assert (document["warnings"], document["not_found"]) == ([], [])


def test_each_checks_command_repeats_it():
    document = visit(CARD)
    opened = begin([CARD], ReadOptions()).state
    for line in {check["command"] for check in document["checks"]}:
        ((_, report),) = engine.perform(opened, line).reports
        listed = {(check["ids"][0], check["quantity"], check["measured"]) for check in picked(document, command=line)}
        assert listed <= {(check.ids[0], check.quantity, check.measured) for check in report.checks}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_named_and_nothing_else(fault):
    assert is_named_rightly(fault, findings(Path("card"), fault, FAULTS.index(fault)))


def test_tolerances_reach_every_test_and_its_command():
    document = visit(CARD, "--tolerances", "period:4,azimuth:10")
    assert faults(document) == {("XX.CARD.10.VMV", "state", "mass")}
    assert " tolerances=period:4,azimuth:10 " in picked(document, kind="step")[0]["command"]


def test_zoom_and_selection_do_not_limit_a_visit_and_are_kept():
    before = engine.execute(begin([CARD], ReadOptions()).state, "select A; zoom 10 20").state
    outcome = engine.perform(before, "visit")
    assert faults(outcome.reports[0][1].as_json()) == SAMPLES_FAULTS
    assert (outcome.state.view, outcome.state.shown) == (before.view, None)
    commands = ["check", "state", "fit-response", "sine-response", "fit-poles", "compare", "visit"]
    assert [result.command for result in outcome.state.results] == commands
    assert len(engine.perform(outcome.state, "visit").state.results) == len(commands)


def test_without_metadata_values_are_given_and_none_is_called_ok():
    document = visit(copy_without("station.xml"))
    (period,) = picked(document, kind="step", quantity="period")
    assert (period["measured"], period["nominal"]) == (pytest.approx(30.9, rel=0.001), None)
    relative = [
        c for c in document["checks"] if c["kind"] in ("step", "sine", "random", "noise") or c["quantity"] == "gain"
    ]
    assert {check["verdict"] for check in relative} == {"not judged"}
    assert all(check["remark"] for check in picked(document, verdict="not judged"))


def test_a_card_of_one_sensor_says_what_it_lacks():
    folder = copy_without("*.10.mseed", "*.coil.mseed", "*.state.mseed")
    assert "Not found: state channels, calibrations or sensors side by side" in cli("visit", folder).out
    assert {check["kind"] for check in picked(visit(folder), verdict="ok")} == {"health", "noise"}


def test_a_damaged_file_is_listed_and_the_rest_is_judged():
    folder = copy_without()
    damaged = folder / "XX.CARD.state.mseed"
    damaged.write_bytes(damaged.read_bytes()[:100])
    document = visit(folder)
    (file,) = picked(document, quantity="file")
    assert (file["ids"], file["verdict"]) == ([damaged.name], "not judged")
    assert faults(document) == SAMPLES_FAULTS - {("XX.CARD.10.VMV", "state", "mass")}


def test_a_test_that_breaks_does_not_stop_the_others(monkeypatch):
    monkeypatch.setattr(sine_response, "measure_tones", lambda *_: 1 / 0)
    document = visit(CARD)
    (sine,) = picked(document, kind="sine")
    assert (sine["verdict"], sine["command"].split()[0]) == ("not judged", "sine-response")
    assert "division by zero" in sine["remark"]
    assert faults(document) == SAMPLES_FAULTS


def test_a_search_that_breaks_does_not_stop_the_other_tests(monkeypatch):
    monkeypatch.setattr(plan, "find_calibrations", lambda *_: 1 / 0)
    document = visit(CARD)
    assert [check["verdict"] for check in picked(document, kind="step")] == ["not judged"]
    assert faults(document) == {fault for fault in SAMPLES_FAULTS if fault[2] != "period"}


def test_a_third_sensor_outvotes_the_reference_which_is_then_measured_itself():
    Path("card").mkdir()
    metadata = obspy.read_inventory(CARD / "station.xml")
    channels = metadata[0][0].channels
    vertical = obspy.read(CARD / "XX.CARD.00.mseed").select(channel="BHZ")
    for location in ("00", "20", "30"):
        (own,) = vertical.copy()
        own.stats.location = location
        own.data = (own.data * (2 if location == "00" else 1) + noise(len(own), int(location))).astype("int32")
        own.write(f"card/{location}.mseed")
        if location != "00":
            channels.append(deepcopy(channels[0]))
            channels[-1].location_code = location
    metadata.write("card/station.xml", "STATIONXML")
    assert faults(visit("card")) == {("XX.CARD.00.BHZ", "pair", "gain")}
    rows = cli("update-metadata", "new.xml", "card", "--json").json["rows"]
    gains = {row["id"][-6:]: row["new"] for row in rows if row["quantity"] == "gain" and row["taken"] == "yes"}
    assert gains == pytest.approx({"00.BHZ": 3000, "30.BHZ": 1500}, rel=0.01)


def test_the_updated_metadata_leaves_only_what_metadata_cannot_mend():
    assert cli("update-metadata", "new.xml", CARD).status == 0
    assert faults(visit(CARD, "--metadata", "new.xml")) == {("XX.CARD.10.VMV", "state", "mass")}


def test_the_real_days_calibrations_agree_with_the_updated_metadata():
    day = reference("calibration-day")
    assert cli("update-metadata", "new.xml", day).status == 0
    again = [
        check for check in visit(day, "--metadata", "new.xml")["checks"] if check["ids"][0].startswith("IU.MAJO.00")
    ]
    assert [check["verdict"] for check in again if check["kind"] in ("step", "sine", "random")] == ["ok"] * 13


def test_a_sensor_whose_record_is_late_has_a_clock_fault_and_no_other():
    folder = copy_without("*.10.mseed", "*.coil.mseed", "*.state.mseed")
    late = obspy.read(CARD / "XX.CARD.00.mseed").select(channel="BHZ")
    late[0].stats.location = "20"
    late[0].stats.starttime += 2
    late[0].data += noise(len(late[0])).astype("int32")
    late.write(folder / "late.mseed")
    document = visit(folder)
    assert faults(document) == {("XX.CARD.20.BHZ", "pair", "clock")}
    assert picked(document, quantity="clock")[0]["measured"] == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(
    "steps", ["lowpass 0.2 on=D-F", "integrate", "correct on=A-F", "duplicate on=A; = A-B", "rotate 30 on=E,F"]
)
def test_processing_changes_no_verdict_and_stays(steps):
    before = engine.execute(begin([CARD], ReadOptions()).state, steps).state
    outcome = engine.perform(before, "visit")
    checks = outcome.reports[0][1].as_json()["checks"]
    assert (faults({"checks": checks}), len(checks)) == (SAMPLES_FAULTS, 35)
    assert outcome.state.history is before.history


def test_a_missing_component_is_a_finding_and_does_not_change_the_reference():
    folder = copy_without()
    obspy.read(CARD / "XX.CARD.00.mseed").select(channel="BH[Z1]").write(folder / "XX.CARD.00.mseed")
    found = faults(visit(folder))
    assert {fault for fault in found if ".00." in fault[0]} == {("XX.CARD.00.BH2", "health", "missing")}
    assert ("XX.CARD.10.BH1", "pair", "azimuth") in found


def test_a_sensor_that_only_the_metadata_has_is_not_judged():
    (missing,) = picked(visit(copy_without("*.10.mseed")), quantity="missing")
    assert (missing["ids"], missing["verdict"]) == (["XX.CARD.10.BH?"], "not judged")


@pytest.mark.parametrize("name", ["a.xml", "z.xml"])
def test_updated_metadata_beside_its_source_is_the_one_that_counts(name):
    folder = copy_without()
    assert cli("update-metadata", folder / name, folder).status == 0
    document = visit(folder)
    assert faults(document) == {("XX.CARD.10.VMV", "state", "mass")}
    assert (picked(document, verdict="not judged"), document["warnings"]) == ([], [])


def test_a_kill_while_the_source_is_replaced_leaves_it_whole():
    source = copy_without() / "station.xml"
    killed_in_writing = (
        "import os, sys, seisterm.cli; os.fsync = lambda _: os._exit(9); seisterm.cli.main(sys.argv[1:])"
    )
    arguments = "update-metadata", source, "card", "--overwrite", "-e", "compare 00.BH? 10.BH? to=2000"
    done = subprocess.run([sys.executable, "-c", killed_in_writing, *arguments], check=False)
    assert (done.returncode, source.read_bytes()) == (9, (CARD / "station.xml").read_bytes())
    assert faults(visit("card")) == SAMPLES_FAULTS


def test_update_metadata_names_what_it_lacks():
    assert (
        "without metadata"
        in cli("update-metadata", "new.xml", copy_without("*.xml", "*.coil.*"), "-e", "compare 00.BH? 10.BH?").err
    )
    assert "give the file to write first" in cli("update-metadata", CARD).err


def test_a_report_of_single_tests_says_that_it_is_no_visit():
    assert cli("report", "single.html", CARD, "-e", "check").status == 0
    assert "no whole visit" in Path("single.html").read_text(encoding="utf-8")


def test_strict_makes_a_failed_check_the_exit_status():
    assert cli("visit", CARD, "--strict").status == 3
    assert cli("visit", copy_without("*.10.mseed", "*.state.mseed"), "--strict").status == 0


def test_the_reports_first_page_is_the_list_by_channel_ids():
    assert cli("visit", CARD, "--report", "visit.html", "--out", "visit.csv").status == 0
    first_page = Path("visit.html").read_text(encoding="utf-8").partition("Summary")[0]
    assert first_page.count("XX.CARD.10.BHZ") >= 10
    assert first_page.index("pair azimuth") < first_page.index("step period") < first_page.index("step damping")
    assert first_page.count("step period") == 1
    assert "at 12:41:40" in first_page
    assert "step,XX.CARD.10.BHZ XX.CARD..BC1,2024-03-01T12:41:40" in Path("visit.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["visit.txt", "exists.pdf", "nowhere/visit.pdf"])
def test_a_report_that_cannot_be_written_is_refused_before_any_test(name, monkeypatch):
    Path("exists.pdf").write_text("earlier")
    monkeypatch.setattr(engine, "perform", pytest.fail)
    assert cli("visit", CARD, "--report", name).status == 1
    assert Path("exists.pdf").read_text() == "earlier"


def test_a_real_day_of_calibrations():
    document = visit(reference("calibration-day"))
    paired = ["IU.MAJO.00.BHZ", "IU.MAJO..BC0"]
    for kind, begun, period, damping in (("step", "22:53", 368.2, 0.715), ("random", "23:36", 367.0, 0.717)):
        (found,), (damped,) = (picked(document, kind=kind, quantity=name, ids=paired) for name in ("period", "damping"))
        assert (found["measured"], damped["measured"]) == pytest.approx((period, damping), rel=0.007)
        assert (found["nominal"], found["verdict"]) == (pytest.approx(360, abs=0.1), "warn")
        assert abs(parse_iso(found["from"]) - parse_iso(f"2017-08-01T{begun}")) < MINUTE
    ratios, phases = ([check["measured"] for check in picked(document, quantity=name)] for name in ("ratio", "phase"))
    assert ratios == pytest.approx([35.794, 7.9013, 1.5937, 0.16057], rel=0.002)
    assert phases == pytest.approx([-29.12, -78.90, -87.92, -93.77], abs=0.2)
    (pole,) = picked(document, quantity="pole", ids=["IU.MAJO.00.EHZ", "IU.MAJO.CB.BC0"])
    assert complex(*pole["roots"][0]) == pytest.approx(-33.93 + 68.92j, rel=0.02)
    # The sensor was handled before the first calibration.
    ill = [check for check in picked(document, kind="health") if check["verdict"] in ("warn", "fail")]
    assert {(check["ids"][0], check["from"][11:15]) for check in ill} == {("IU.MAJO.00.BHZ", "17:5")}


def test_two_real_sensors_without_metadata():
    document = visit(reference("co-located"))
    assert faults(document) == {("IU.TUC.10.BHZ", "pair", "polarity")}
    assert [check["measured"] for check in picked(document, quantity="azimuth")] == pytest.approx([1, 90], abs=0.5)


def test_a_real_ref_tek_card():
    state = picked(visit(reference("rt130-card")), kind="state")
    remarks = " ".join(check["remark"] for check in state)
    assert all(words in remarks for words in ("12.2 to 13.9 V", "9 to 25 °C", "time jerk", "14:58:52"))

"""`response` against ObsPy's evalresp and closed forms, and `nrl` against ObsPy's own client."""

import copy
import shutil
from pathlib import Path

import numpy as np
import obspy
import pytest
from numpy.testing import assert_allclose
from obspy.clients.nrl import NRL

from seisterm.core.errors import SeistermError
from tests.support import LIBRARIES, OBSPY, SAMPLES, after, cli, noise, report, run, said, trace, warned
from tests.user import User

ANMO = OBSPY / "signal/tests/data/IUANMO"
CHANGE = obspy.UTCDateTime("2024-03-01T12:00:10")


def complex_of(columns, size, number):
    """The frequencies that have a value, and those values."""
    values = np.array(columns[f"{size}_{number}"], float) * np.exp(
        1j * np.radians(np.array(columns[f"phase_deg_{number}"], float))
    )
    return np.array(columns["frequency_hz"])[np.isfinite(values)], values[np.isfinite(values)]


@pytest.fixture
def updated():
    """Writes old.xml with three channels, and new.xml, in which BHN has a new epoch with 3% more gain."""
    inventory = obspy.read_inventory().select(station="FUR", channel="BH?")
    inventory.write("old.xml", "STATIONXML")
    channels = inventory[0][0].channels
    north = next(each for each in channels if each.code == "BHN")
    channels.append(later := copy.deepcopy(north))
    north.end_date = later.start_date = CHANGE
    later.response.response_stages[0].stage_gain *= 1.03
    later.response.instrument_sensitivity.value *= 1.03
    inventory.write("new.xml", "STATIONXML")
    return north.response, later.response


def test_old_against_new_draws_only_what_changed(updated):
    document = cli("response old.xml new.xml --json").json
    assert [each["names"][-1].split()[:2] for each in document["responses"]] == [["new.xml", "GR.FUR..BHN"]] * 2
    for number, response in enumerate(updated, 1):
        frequencies, values = complex_of(document["columns"], "amplitude", number)
        assert_allclose(values, response.get_evalresp_response_for_frequencies(frequencies, "VEL"), rtol=1e-6)
    assert_allclose(complex_of(document["columns"], "ratio", "2_over_1")[1], 1.03)
    assert document["ratios"][0]["largest_percent"] == pytest.approx(3)
    assert not document["warnings"]
    assert "The same in all, and not drawn: GR.FUR..BHE, GR.FUR..BHZ" in document["basis"]["notes"]


@pytest.mark.parametrize("script", ["metadata new.xml; response", "metadata old.xml; response new.xml"])
def test_a_trace_against_its_own_later_epoch_or_a_file(updated, script):
    found = report(f"{script} out=r.csv", trace(noise(), 20, "GR.FUR..BHN"))
    assert found.headline[0].startswith("2/1 differs by up to +3.00%")
    assert "frequency_hz,amplitude_1,phase_deg_1,amplitude_2" in Path("r.csv").read_text()


def test_a_chart_of_metadata_alone_has_its_axes_views_and_figure():
    run("response sensor=CMG-3T,CMG-40T; view ratio; axes x=linear; ylim 0.1 2; figure r.svg")
    assert "ratio" in Path("r.svg").read_text()


def test_one_response_in_three_formats_is_drawn_once_with_its_digital_filters():
    document = cli("response", *(ANMO.with_suffix(each) for each in (".xml", ".resp", ".dataless")), "--json").json
    assert [len(each["names"]) for each in document["responses"]] == [3]
    frequencies, values = complex_of(document["columns"], "amplitude", 1)
    response = obspy.read_inventory(ANMO.with_suffix(".xml"))[0][0][0].response
    assert_allclose(values, response.get_evalresp_response_for_frequencies(frequencies, "VEL"), rtol=1e-6)


def test_a_difference_far_below_the_rate_is_seen():
    sensors = "sensor period=360 damping=0.707 gain=1 on=A; sensor period=361 damping=0.707 gain=1 on=B"
    found = report(f"{sensors}; response", *(trace(noise(), 200, f"XX.{n}..HHZ", unit="V") for n in "AB"))
    assert found.summary["ratios"][0]["largest_percent"] == pytest.approx(100 * ((361 / 360) ** 2 - 1), rel=0.01)


def test_metadata_in_counts_against_a_sensor_in_volts():
    run("save-sensor mine period=120 damping=0.707 gain=1470 poles=-60+70j,-60-70j gain-frequency=1")
    document = cli("response", SAMPLES / "vault/nominal.xml", "--sensor", "mine", "--json").json
    assert document["unit"] == "V/(m/s)"
    assert_allclose(complex_of(document["columns"], "ratio", "2_over_1")[1], 0.98, rtol=1e-4)


def test_a_response_in_metres_is_brought_to_the_first_ones_unit():
    run("save-sensor mine period=1 damping=0.7 gain=100 microvolts=1; export-sensor a.pz mine")
    assert len(report("sensor mine; response a.pz band=0.1,10", trace(noise())).summary["responses"]) == 1


def test_counts_without_a_digitizer_need_its_gain():
    Path("a.pz").write_text("ZEROS 3\nPOLES 2\n-4 4\n-4 -4\nCONSTANT 1e8")
    assert "give the voltage of one count" in cli("response a.pz --sensor CMG-3T").err
    assert cli("response a.pz --sensor CMG-3T --microvolts 2 --json").json["unit"] == "V/(m/s)"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("response", "there is no response to draw"),
        ("response none.xml", "no such file"),
        (f'response "{ANMO}.xml" channel=HHZ', "has no channel 'HHZ', but IU.ANMO.00.LHZ"),
        (f'response "{ANMO}.xml" band=5,9', "no response is known in that band"),
        ("response sensor=SS-1", "has no damping or gain"),
    ],
)
def test_a_refusal_names_its_cause(line, cause):
    with pytest.raises(SeistermError, match=cause):
        run(line)


V2 = ["Guralp", "CMG-3T", "120 s", "50 Hz", "1500"], ["REFTEK", "130-01", "1", "1 Hz"]
V1 = ["Guralp", "CMG-3T", "120s - 50Hz", "1500"], ["REF TEK", "RT 130 & 130-SMA", "1", "1"]
ANSWERS = "sensor=guralp,CMG-3T,120s,50Hz,1500 datalogger=REFTEK,130-01,1,1Hz"
SLOW = trace(noise(), 1, "XX.A..LHZ")


@pytest.fixture
def library():
    return shutil.copytree(LIBRARIES / "IRIS_v2_stationxml", "NRL")


@pytest.mark.parametrize(("folder", "keys"), [("IRIS", V1), ("IRIS_v2_resp", V2), ("IRIS_v2_stationxml", V2)])
def test_the_librarys_response_is_obspys_also_through_a_recipe(folder, keys):
    sensor, datalogger = keys
    line = f'nrl "{LIBRARIES / folder}" sensor="{",".join(sensor)}" datalogger="{", ".join(datalogger)}"'
    outcome = run(f"{line}; recipe a.recipe; undo; replay a.recipe", SLOW)
    ours, theirs = (
        outcome.state.workspace.traces[0].response,
        NRL(str(LIBRARIES / folder)).get_response(datalogger, sensor),
    )
    frequencies = np.geomspace(1e-3, 0.45, 40)
    assert_allclose(ours.at(frequencies), theirs.get_evalresp_response_for_frequencies(frequencies, "VEL"), rtol=1e-6)
    assert ours.sensitivity == pytest.approx(theirs.instrument_sensitivity.value)
    assert not warned(outcome)


def test_a_record_in_volts_needs_no_datalogger_and_without_traces_it_is_drawn(library):
    response = after(f"nrl NRL {ANSWERS.split()[0]}", trace(noise(), unit="V"))[0].response
    assert (response.output_unit, response.sensitivity) == ("V", pytest.approx(1500, rel=0.01))
    assert report(f"nrl NRL {ANSWERS}").summary["responses"][0]["period"] == pytest.approx(120, rel=0.01)


def test_an_answer_may_hold_commas(library):
    index = Path("NRL/sensor/Guralp/index.txt")
    index.write_text(index.read_text().replace("[CMG-3T]", "[CMG-3T (Vault, Posthole)]"))
    assert "Attached" in said(run(f"nrl NRL {ANSWERS.replace('CMG-3T', 'CMG-3T(Vault,Posthole)')}", SLOW))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("nrl NRL", "Select the sensor manufacturer: 'ASIR', .*'Guralp'"),
        ("nrl NRL sensor=Guralp,CMG-3T", "long-period corner: '30 s', '60 s', '100 s'"),
        ("nrl NRL sensor=Gurlp", "'Gurlp' is not among the choices.*'guralp'"),
        (f"nrl NRL {ANSWERS.split()[0]}", "Select the datalogger manufacturer"),
        (f"nrl NRL {ANSWERS},7", "is complete, so leave out '7'"),
        (f"nrl NRL {ANSWERS}", "is for 1 Hz, but A was recorded at 100 Hz"),
        (f"nrl NRL {ANSWERS.replace('1Hz', '100Hz')}", "lacks .*130-01_PG1_FR100.xml"),
        ("nrl NRL sensor=Streckeisen", "this copy of the library lacks"),
        ("nrl NRL sensor=Guralp soh=Quanterra", "give no other part"),
        ("nrl .", "is not the Nominal Response Library"),
        ("nrl https://example.invalid/NRL", "never from the network"),
    ],
)
def test_the_library_lists_its_choices_or_names_the_fault(library, line, cause):
    with pytest.raises(SeistermError, match=cause):
        run(line, trace(noise()))


@pytest.mark.parametrize("text", ["no sections", "[Main]\nquestion = a\n[X]\nurl = b\n", "[X]\npath = a\n"])
def test_a_damaged_index_gives_an_error(library, text):
    Path("NRL/sensor/Guralp/index.txt").write_text(text)
    with pytest.raises(SeistermError, match="the library cannot be read"):
        run("nrl NRL sensor=Guralp", SLOW)


def choose(user, label):
    for _ in range(60):
        if f"›{label} " in user.screen:
            return user.press("enter")
        user.press("down")
    pytest.fail(user.screen)


def test_the_app_asks_question_by_question_and_the_result_is_recovered(library):
    for part, maker in (("sensor", "Guralp"), ("datalogger", "REFTEK")):  # Long lists take long to go through.
        Path(f"NRL/{part}/index.txt").write_text(f'[Main]\nquestion = Maker?\n[{maker}]\npath = "{maker}/index.txt"\n')
    run("save slow.mseed", SLOW.with_samples(np.arange(2000, dtype=np.int32)))
    user = User("slow.mseed").command("nrl NRL sensor=Guralp,CMG-3T")
    assert "Guralp, CMG-3T: What is the long-period corner?" in user.screen
    for label in ("120 s", "Back", "120 s", "50 Hz", "1500", "REFTEK", "130-01", "1", "1 Hz"):
        choose(user, label)
    assert user.errors == []
    response = user.controller.workspace.traces[0].response
    user.controller.journal.flush()
    resumed = User().command("resume").press("enter").controller.workspace.traces[0].response
    assert resumed.sensitivity == response.sensitivity == pytest.approx(1500 * 629129, rel=0.01)

"""An exported sensor keeps the rules of EarthScope's validator, and the checker of those rules finds their breaches."""

import re
from pathlib import Path

import numpy as np
import obspy
import pytest

from seisterm.core.errors import SeistermError
from tests.station_rules import faults_of
from tests.support import noise, run, trace, warned

EXPORT = "export-sensor a.xml CMG-3T"


@pytest.mark.parametrize(
    "line",
    [
        "export-sensor a.xml STS-2-gen3",
        f"{EXPORT} id=xx.roof.00.lhe rate=1 microvolts=2.5 start=2024-03-01",
        f"{EXPORT} id=XX.ROOF..VH1 rate=0.1 azimuth=20",
        "save-sensor g frequency=4.5 damping=1.2 gain=-28 microvolts=1; export-sensor a.xml g id=XX.G..EPZ rate=50",
    ],
)
def test_an_export_keeps_every_rule(line):
    run(line)
    assert faults_of("a.xml") == set()


def test_the_epoch_fits_every_record_unless_its_start_is_given():
    assert warned(run(f"{EXPORT} microvolts=2.5; metadata a.xml", trace(100 * noise(), start=-2e9))) == ""
    run(f"{EXPORT} start=2024-03-01T12:00 overwrite=yes")
    assert obspy.read_inventory("a.xml")[0][0][0].start_date == obspy.UTCDateTime(2024, 3, 1, 12)


def test_the_placeholder_is_never_taken_for_a_digitizer():
    counts = trace(np.rint(100 * noise()))
    assert "placeholder of 1 count/V" in warned(run(EXPORT, counts))
    with pytest.raises(SeistermError, match="for a record in V"):
        run("metadata a.xml", counts)
    (attached,) = run("metadata a.xml microvolts=2", counts).state.workspace.traces
    assert attached.response.sensitivity == pytest.approx(1500 * 5e5, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "rule", "words"),
    [
        ("id=XX.TOOLONG..HHZ", 201, "data centres refuse"),
        ("id=XX.A..HH1", 320, "azimuth="),
        ("id=XX.A..HHE azimuth=80", 333, "named HH2"),
    ],
)
def test_what_only_the_user_can_mend_gets_a_warning(options, rule, words):
    assert words in warned(run(f"{EXPORT} rate=100 microvolts=1 {options}"))
    assert {fault.rule for fault in faults_of("a.xml")} == {rule}


@pytest.mark.parametrize(
    ("old", "new", "rules"),
    [
        (r' startDate="[^"]*"', "", {210, 310}),
        (r"(?s)<Decimation>.*</Decimation>", "", {404, 420}),
        (r"(?s)<Channel .*</Channel>", r"\g<0>\g<0>", {211}),
        (r"<Station ", '<Station endDate="2000-01-01T00:00:00Z" ', {212}),
        (r"(?<=<InstrumentSensitivity>)\s*<Value>", "<Value>1", {412}),
        (r">count<", ">V<", {321, 406, 424}),
        (r">m/s<", ">M/S<", {402}),
        (r"<SampleRate>100", "<SampleRate>1", {411, 421}),
        (r">-90\.0<", ">-80<", {334}),
        (r"<Depth.*", "", {"schema"}),
    ],
)
def test_the_checker_finds_a_planted_fault(old, new, rules):
    run(f"{EXPORT} microvolts=1")
    Path("a.xml").write_text(re.sub(old, new, Path("a.xml").read_text()))
    assert {fault.rule for fault in faults_of("a.xml")} == rules

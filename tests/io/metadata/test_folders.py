"""Metadata as it is downloaded: in folders, in many files, and beside the recordings."""

import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from seisterm.core.errors import SeistermError
from seisterm.io.options import ReadOptions
from seisterm.session.engine import execute
from seisterm.session.opening import begin
from seisterm.session.recovery.description import describe
from seisterm.session.recovery.rebuild import rebuild
from seisterm.session.recovery.store import VERSION
from tests.metadata import accelerogram, channel, pole_zero_block, write_xml
from tests.support import cli, opened, run, warned

STATIONS = {"ONE": 1e5, "TWO": 2e5, "SIX": 6e5}


def described(station, gain, name, **details):
    return write_xml(channel(gains=(1.0, gain), stated=gain, **details), name=name, station=station)


@pytest.fixture(autouse=True)
def download():
    for folder in ("waves", "stations"):
        Path(folder).mkdir()
    for station, gain in STATIONS.items():
        run(f"save waves/{station}.mseed", accelerogram(f"XX.{station}..HNE"))
        described(station, gain, f"stations/{station}.xml")
    Path("stations/README.txt").write_text("Downloaded yesterday.\n")


def gains(traces):
    return {trace.id.split(".")[1]: trace.response and trace.response.sensitivity for trace in traces}


def attaching(script):
    return execute(begin([Path("waves")], ReadOptions()).state, script)


@pytest.mark.parametrize(
    "paths",
    ["stations", "stations/*.xml", "stations/ONE.xml stations/S*.xml stations/TWO.xml", "stations/ONE.xml,stations"],
)
def test_the_command_takes_folders_wildcards_and_several_files(paths):
    outcome = attaching(f"metadata {paths}")
    assert (gains(outcome.state.workspace.traces), warned(outcome)) == (STATIONS, "")
    assert gains(attaching(outcome.state.history.lines[0]).state.workspace.traces) == STATIONS


@pytest.mark.parametrize(
    "words",
    [
        "waves --metadata stations",
        "waves --metadata stations/*.xml",
        "waves --metadata stations/ONE.xml --metadata stations/TWO.xml --metadata stations/SIX.xml",
        "waves --metadata stations/ONE.xml stations/SIX.xml stations/TWO.xml",
        "waves stations",
        ".",
        ". --channels HN?",
    ],
)
def test_the_command_line_takes_them_too(words):
    document = cli(f"run {words} -e 'correct gain' --json").json
    assert [trace["max"] for trace in document["traces"]] == pytest.approx([4, 4 / 6, 2])
    assert document["warnings"] == []


def test_an_archive_and_a_batch_have_their_folders_metadata():
    with zipfile.ZipFile("all.zip", "w") as archive:
        for path in [*Path("waves").iterdir(), *Path("stations").iterdir()]:
            archive.write(path)
    assert gains(opened("all.zip").traces) == STATIONS
    files = cli("run --each waves stations --jobs 1 -e 'correct gain' --json").json["files"]
    assert [file["traces"][0]["max"] for file in files] == pytest.approx([4, 4 / 6, 2])


def test_one_line_names_the_rest():
    run("save waves/more.mseed", *(accelerogram(f"XX.TEN..HN{code}") for code in "ENZ"))
    line = "Attached 3 of 6; none for XX.TEN..HN?"
    assert warned(attaching("metadata stations")) == line
    assert opened("waves", metadata=(Path("stations"),)).warnings == [line]
    beside = opened(".")
    assert (beside.warnings, line in beside.notes) == ([], True)


def test_a_name_with_a_comma_is_one_file():
    described("ONE", 3e5, "one, mended.xml")
    outcome = attaching("metadata 'one, mended.xml' stations/TWO.xml")
    assert gains(outcome.state.workspace.traces) == {"ONE": 3e5, "TWO": 2e5, "SIX": None}


def test_named_metadata_comes_before_that_in_the_folder():
    mended = Path(described("ONE", 3e5, "mended.xml"))
    assert gains(opened("waves", "stations", metadata=(mended,)).traces) == STATIONS | {"ONE": 3e5}


def test_files_that_contradict_each_other_are_named_and_neither_is_used():
    described("ONE", 3e5, "stations/other.xml")
    recording = opened(".")
    assert gains(recording.traces) == STATIONS | {"ONE": None}
    (warning,) = recording.warnings
    assert "from ONE.xml" in warning
    assert "from other.xml" in warning
    assert gains(opened(".", epoch="last").traces)["ONE"] == 3e5


def test_a_channels_epochs_may_lie_in_several_files():
    described("ONE", 7e5, "stations/ONE-earlier.xml", start="2010-01-01", end="2019-12-31")
    first = opened(".").traces[0]
    assert (first.response.sensitivity, first.response.description) == (1e5, "response from ONE.xml")


def test_a_damaged_file_or_one_of_no_channel_keeps_no_other_from_being_attached():
    Path("stations/SIX.xml").write_text(Path("stations/SIX.xml").read_text()[:900])
    Path("stations/nominal.pz").write_text(pole_zero_block())
    recording = opened(".")
    assert gains(recording.traces) == STATIONS | {"SIX": None}
    (warning,) = recording.warnings
    assert "SIX.xml: damaged" in warning


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("metadata waves", "holds no StationXML"),
        ("metadata stations none.xml", "none.xml"),
        ("metadata stations match=no", "name that file"),
        ("close A,C; metadata stations/ONE.xml stations/TWO.xml", "no channel XX.SIX..HNE"),
    ],
)
def test_what_cannot_be_attached_is_refused(line, words):
    with pytest.raises(SeistermError, match=words):
        attaching(line)


def test_metadata_alone_is_not_opened():
    with pytest.raises(SeistermError, match="station metadata; give it with --metadata"):
        opened("stations/ONE.xml")


@pytest.mark.parametrize(
    ("inputs", "named", "script"),
    [
        (".", (), ""),
        ("waves", ("stations/ONE.xml", "stations"), ""),
        ("waves", (), "metadata stations/ONE.xml stations/*"),
    ],
)
def test_work_is_resumed_with_its_metadata(inputs, named, script):
    Path("stations/README.txt").unlink()
    state = begin([Path(inputs)], replace(ReadOptions(), metadata=tuple(map(Path, named)))).state
    rebuilt = rebuild({"version": VERSION, **describe(execute(state, script).state)})
    assert gains(rebuilt.outcome.state.workspace.traces) == STATIONS

"""What is written to be handed on names its inputs below the folder that was opened."""

import shutil
import subprocess
from pathlib import Path

import pytest

from seisterm.results.basis import FileNames
from tests.metadata import channel, write_xml
from tests.support import SAMPLES, cli, noise, run, trace

DISPCAL = "--period 120 --damping 0.707 --microvolts 2.384 --step 1"


@pytest.fixture
def home(tmp_path, monkeypatch):
    home = tmp_path / "users" / "jo doe"
    for name in ("visit/day 1", "visit/day 2", "meta"):
        (home / name).mkdir(parents=True)
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("USERPROFILE", str(home))
    for day in (1, 2):
        counts = (100 * noise(6000, day)).astype("int32")
        run(f'save "{home}/visit/day {day}/z.mseed"', trace(counts, id="XX.TEST..HNE", start=60 * day))
    # A file that is cut short gives a warning that names it.
    cut = home / "visit/day 2/z.mseed"
    cut.write_bytes(cut.read_bytes()[:-100])
    write_xml(channel(), name=str(home / "meta/station.xml"))
    return home


def written():
    """The text of every file in the working folder, and of the saved sensors."""
    texts = {}
    for path in [*Path().rglob("*.*"), *Path("../home").rglob("*.toml")]:
        texts[path.name] = path.read_bytes().decode(errors="replace")
        if path.suffix == ".pdf" and shutil.which("pdftotext"):
            texts[path.name] += subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True).stdout
    return texts


@pytest.mark.parametrize("is_step", [False, True])
def test_results_name_files_below_the_folder_opened(home, is_step):
    script = (
        f'metadata "{home}/meta/station.xml"; correct velocity; psd out=psd.csv; figure psd.svg; stats out=stats.csv; '
        "pick P 10; picks out=picks.csv; picks out=picks.xml; report visit.html; report visit.pdf"
    )
    arguments = ["-e", f'open "{home}/visit"; {script}'] if is_step else [home / "visit", "-e", script]
    found = cli("run", *arguments, "--json").json
    assert str(home / "visit/day 1/z.mseed") in found["reports"][0]["basis"]["files"]
    texts = written()
    assert [name for name, text in texts.items() if "jo doe" in text or str(home.parent) in text] == []
    assert "# File: day 1/z.mseed\n# File: day 2/z.mseed\n" in texts["psd.csv"]
    assert "metadata &quot;station.xml&quot;" in texts["visit.html"]
    assert "day 2/z.mseed<br>" in texts["visit.html"]


def test_a_calibrations_files_hold_no_home_folder(home):
    shutil.copy(SAMPLES / "steps.mseed", home)
    outputs = "--report record.md --out signals --save-par a.par --save-sensor mine --json"
    found = cli("dispcal", home / "steps.mseed", *f"{DISPCAL} {outputs}".split()).json
    assert found["basis"]["files"] == [str(home / "steps.mseed")]
    shutil.copy(SAMPLES / "dispcal.par", home)
    script = f'dispcal par="{home}/dispcal.par" report="{home}/r.txt"; report a.html; export-sensor a.xml mine'
    assert cli("run", "-e", script).status == 0
    texts = written()
    assert [name for name, text in texts.items() if "jo doe" in text] == []
    assert "| data file | steps.mseed |" in texts["record.md"]
    assert cli("dispcal a.par --json").json["generator_constant"] == found["generator_constant"]


def test_files_of_one_name_are_told_apart(home):
    files = [home / "visit/day 1/z.mseed", home / "visit/day 2/z.mseed", home / "z.mseed", home / "meta/station.xml"]
    names = FileNames(files, files)
    assert list(map(names.name, files)) == ["day 1/z.mseed", "day 2/z.mseed", "z.mseed", "station.xml"]


def test_a_folder_above_the_home_folder_does_not_bring_that_back(home):
    assert FileNames([home.parent], []).name(home / "meta/station.xml") == "meta/station.xml"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{home}/visit/day 1/z.mseed: 3 records are damaged", "day 1/z.mseed: 3 records are damaged"),
        ("no samples in {home}/visit.", "no samples in visit."),
        ("{home}/visit2/a and {home}", "visit2/a and ~"),
        ("C = A /2/B in V/(m/s)", "C = A /2/B in V/(m/s)"),
    ],
)
def test_paths_within_words(home, text, expected):
    names = FileNames([home / "visit"], [home / "visit/day 1/z.mseed"])
    assert names.within(text.format(home=home)) == expected

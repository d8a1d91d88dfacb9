import hashlib
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.support import SAMPLES, cli, opened


@pytest.fixture(autouse=True)
def samples():
    for name in ("dispcal.par", "tiltcal.par", "steps.mseed", "tilts.sfe"):
        shutil.copy(SAMPLES / name, name)


def constant(line):
    return cli(f"{line} --json").json["generator_constant"]


def test_json_and_no_files_unasked():
    result = cli("dispcal --json --nominal 1500").json
    assert abs(result["generator_constant"] - 1492) < result["uncertainty"]
    assert result["scatter"] == pytest.approx(np.std([s["value"] for s in result["steps"] if s["used"]], ddof=1))
    assert result["deviation_percent"] == pytest.approx(result["generator_constant"] / 15 - 100)
    assert len(list(Path().iterdir())) == 4


def test_flags_override_the_file_and_a_tilt_has_three_spellings():
    sine = 0.9e-3 / 9.80665
    halved = constant("tiltcal") / 2
    for tilt in (
        "--step 0.9",
        f"--angle {math.degrees(math.asin(sine))}",
        f"--angle {sine * 1e3}mrad",
        f"--lift {400 * sine} --base 400",
    ):
        assert constant(f"tiltcal {tilt}") == pytest.approx(halved, rel=1e-7)


@pytest.mark.parametrize(
    ("program", "names"), [("dispcal", "dat v_1 str v_2 w_2 v_3 w_3 int"), ("tiltcal", "dat vel acc str res stp")]
)
def test_signals_and_protocol(program, names):
    assert cli(f"{program} --out signals").status == 0
    assert {path.suffix[1:] for path in Path("signals").iterdir()} == {*names.split(), "out", "recipe"}
    assert "G = " in Path(f"signals/{program}.out").read_text(encoding="utf-8")
    assert len(cli(f"run -r signals/{program}.recipe --json").json["traces"]) == len(names.split())
    assert "exists; add --overwrite" in cli(f"{program} --out signals").err


def test_the_displacement_signal_steps_by_g_times_the_step():
    cli("dispcal --out .")
    assert opened("dispcal.int").traces[0].samples[20 * 50] == pytest.approx(1492 * 1e-3, rel=0.02)


@pytest.mark.parametrize("name", ["record.md", "record.txt"])
def test_the_record(name):
    cli(f"dispcal --report {name} --sensor '<b>T120</b>'")
    text = Path(name).read_text(encoding="utf-8")
    assert hashlib.sha256(Path("steps.mseed").read_bytes()).hexdigest() in text
    assert all(part in text for part in ("T120", "Seisterm 0.", "record format", "microvolts", "dropped: outlier"))
    assert ("<b>" in text) == name.endswith("txt")


@pytest.mark.parametrize("program", ["dispcal", "tiltcal"])
def test_a_saved_parameter_file_gives_the_same_number(program):
    Path("elsewhere").mkdir()
    assert constant(f"{program} --auto --save-par elsewhere/a.par") == constant(f"{program} elsewhere/a.par")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[:7], "line 8 is missing (degree of the baseline)"),
        (lambda lines: [], "line 1 is missing (data file)"),
        (lambda lines: [*lines[:3], "high", *lines[4:]], "line 4 (damping) needs a number, not 'high'"),
        (lambda lines: [*lines[:2], "-120", *lines[3:]], "line 3: period must be"),
        (lambda lines: ["'gone.sfe'", *lines[1:]], "line 1: there is no data file"),
        (lambda _: Path("tiltcal.par").read_text().splitlines(), "a file for tiltcal"),
    ],
)
def test_a_bad_parameter_file(change, message):
    Path("dispcal.par").write_text("\n".join(change(Path("dispcal.par").read_text().splitlines())))
    printed = cli("dispcal", "dispcal.par")
    assert (printed.status, printed.out) == (1, "")
    assert message in printed.err


def test_a_gap_is_named():
    cli("run steps.mseed -e 'cut 0 60; save a.mseed; undo; cut 61 end; save b.mseed'")
    Path("steps.mseed").write_bytes(Path("a.mseed").read_bytes() + Path("b.mseed").read_bytes())
    assert "gap at 60.0 s" in cli("dispcal --auto").err

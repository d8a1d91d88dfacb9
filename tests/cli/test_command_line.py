import subprocess
import sys

import pytest

import seisterm
from tests.support import QUAKE, cli


def test_info_as_json():
    document = cli("info", QUAKE, "--json").json
    first = document["traces"][0]
    assert list(first) == ["id", "start", "rate", "samples", "gaps", "unit", "min", "max"]
    assert list(first.values())[:6] == ["XX.DEMO..HNZ", "2024-03-01T12:00:00.000000Z", 100, 6000, 0, "m/s^2"]
    assert document["warnings"] == []


def test_plot_prints_a_picture_of_the_size_asked():
    lines = cli("plot", QUAKE, "-e", "int; zoom 10 20", "--size", "100x30").out.splitlines()
    assert (max(map(len, lines)), len(lines)) == (100, 30)
    assert "m/s " in lines[0]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["info", "absent"], 1, "absent: no such file"),
        (["run", QUAKE, "-e", "lowpass 70"], 1, "Nyquist"),
        (["run", QUAKE], 2, "is required"),
        (["--colour", "x"], 2, "unrecognized"),
        (["ifno", QUAKE], 1, "did you mean 'info'"),
        ([QUAKE, QUAKE], 1, "seisterm plot"),
    ],
)
def test_exit_status(arguments, status, message):
    printed = cli(*arguments)
    assert (printed.status, printed.out) == (status, "")
    assert message in printed.err
    assert status == 2 or printed.err.count("\n") == 1


def test_version():
    assert cli("--version").out == f"seisterm {seisterm.__version__}\n"


@pytest.mark.parametrize("arguments", [["--help"], ["info", QUAKE]])
def test_light_commands_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "seisterm", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in lines}
    assert "seisterm" in loaded
    assert not loaded & {"scipy", "obspy", "textual", "matplotlib", "plotext"}


def test_the_python_interface():
    traces = seisterm.read(QUAKE)
    assert [trace.unit for trace in seisterm.run(traces, "integrate on=A")] == ["m/s", "m/s^2", "m/s^2"]
    with pytest.raises(seisterm.SeistermError):
        seisterm.run(traces, "lowpass 70")

"""The guide and the manual on live data, with a server on 127.0.0.1 in the digitizer's place."""

import shlex
from itertools import islice
from pathlib import Path

import pytest

from seisterm.io.live import simulation
from tests.guides import blocks, run_keys
from tests.io.live.server import Server
from tests.support import ROOT, START, cli, opened
from tests.terminal import SEISTERM, Terminal
from tests.user import User

GUIDE = ROOT / "docs/guides/live-calibration.md"


@pytest.fixture
def digitizer():
    with Server() as server:
        for records in islice(simulation._seconds(START), 130):
            server.add(*(record.data for record in records))
        yield server


def arguments_in(page, server):
    (line,) = (text for language, _, text in blocks(page) if language == "sh")
    return shlex.split(line.replace("digitizer", server.address))[1:]


def calibrate(user, seconds, channels=3):
    user.wait(lambda: sum(".HH" in record.id for record in user.controller.watch.records()) >= 3 * seconds)
    for language, _, text in blocks(GUIDE):
        if language == "keys":
            run_keys(user, text)
    assert len(opened("steps.mseed").traces) == channels


def test_the_guide_on_the_demo():
    calibrate(User().command("sample live"), simulation.PAST, channels=9)


def test_the_guide_on_a_server(digitizer):
    calibrate(User().command(f"live {digitizer.address} HH? back=600"), 130)


def test_the_guides_command_connects_and_records(digitizer):
    with Terminal([*SEISTERM, *arguments_in(GUIDE, digitizer)]) as terminal:
        terminal.expect("XX.DEMO..HHE").expect("to visit").send("q")
        assert terminal.exit_status() == 0
    assert len(opened("visit").traces) == 3


def test_the_manuals_command_listens_and_records(digitizer):
    arguments = [word.replace("3600", "2") for word in arguments_in(ROOT / "docs/live.md", digitizer)]
    assert len(cli(*arguments, "--back", 10).json["traces"]) == 3
    assert len(list(Path("visit").rglob("XX.*"))) == 3

"""`state` and `logs` on the log of a REF TEK 130."""

from pathlib import Path

import pytest
from hypothesis import given, settings

from seisterm.core.errors import SeistermError
from seisterm.core.header import Log
from seisterm.core.time import HOUR, MINUTE, parse_iso, to_datetime
from seisterm.session import archives
from seisterm.session.engine import execute
from seisterm.session.history import History, State
from seisterm.session.workspace import Workspace
from tests.support import cli, mutations, reference

EVE = parse_iso("2016-12-31T20:00")
BATTERY = "BATTERY VOLTAGE = {}V, TEMPERATURE = -04C, BACKUP = 03.3V"
LOCKED, UNLOCKED = "EXTERNAL CLOCK IS LOCKED", "EXTERNAL CLOCK IS UNLOCKED"
JERK = "INTERNAL CLOCK TIME JERK # 1 OCCURRED AT 20:05:00.553"
STEP = "DSP CLOCK DIFFERENCE: 0 SECS AND -553 MSECS"


def text_of(lines):
    return "".join(f"{to_datetime(EVE + minutes * MINUTE):%j:%H:%M:%S} {words}\r\n" for minutes, words in lines)


def card_with(*lines):
    """From pairs of the minutes since EVE and a line. Each packet takes twelve, and has the time of its first."""
    Path("card").mkdir()
    packets = []
    for first in range(0, len(lines), 12):
        time = to_datetime(EVE + lines[first][0] * MINUTE)
        head = b"SH" + bytes.fromhex(f"00{time:%y}92C8{time:%j%H%M%S}0001024{first:04}") + bytes(8)
        packets.append((head + text_of(lines[first : first + 12]).encode()).ljust(1024))
    Path("card/200000000_00000000").write_bytes(b"".join(packets))
    return "card"


def gauges(*arguments):
    return {each["gauge"]: each for each in cli("state", *arguments, "--json").json["checks"]}


@pytest.mark.parametrize("as_archive", [False, True])
def test_a_real_card_shows_its_supply_temperature_and_jerk(as_archive, monkeypatch):
    if as_archive:
        monkeypatch.setattr(archives, "_MOST_SURVEYED", 1000)
        monkeypatch.setattr(archives, "read", None)
    found = gauges(reference("rt130-card"))
    assert [found["supply"][key] for key in ("least", "greatest", "unit", "nominal")] == [12.2, 13.9, "V", 12]
    assert [found["temperature"][key] for key in ("least", "greatest", "unit", "verdict")] == [9, 25, "°C", "ok"]
    jerk = found["time jerk"]
    assert (jerk["quantity"], jerk["verdict"], jerk["from"]) == ("clock", "warn", "2016-10-07T14:58:52.000000Z")
    assert jerk["measured"] == -0.553 - 2
    assert found["clock lock"]["verdict"] == found["clock error"]["verdict"] == "ok"
    # The log ends in a dozen restarts, and suspends the disk for low voltage.
    assert (found["supply"]["verdict"], found["supply"]["from"]) == ("warn", "2016-10-07T23:57:44.000000Z")


def test_lines_keep_their_times_across_a_years_end():
    card = card_with(*((60 * hour, BATTERY.format(12.6 - 2 * (hour >= 6))) for hour in range(8)))
    supply = gauges(card)["supply"]
    assert (supply["verdict"], supply["from"]) == ("fail", "2017-01-01T02:00:00.000000Z")
    times = [row["time"] for row in cli("run", card, "-e", "logs", "--json").json["reports"][0]["rows"]]
    assert times[3:5] == ["2016-12-31T23:00:00", "2017-01-01T00:00:00"]
    late = Log("", EVE + 4 * HOUR, text_of([(239, LOCKED)]), Path())
    assert late.lines[0].time == EVE + 239 * MINUTE
    assert cli("run", card, "-e", "state to=2017-01-01", "--json").json["reports"][0]["checks"][0]["verdict"] == "ok"


@pytest.mark.parametrize(("started", "verdict"), [(1, "warn"), (9, "ok")])
def test_a_jerk_counts_once_samples_are_taken(started, verdict):
    lines = [(0, "SYSTEM POWERUP 00073"), (started, "ACQUISITION STARTED"), (4, LOCKED), (5, JERK), (5, STEP)]
    jerk = gauges(card_with(*sorted(lines, key=lambda line: line[0])))["time jerk"]
    assert (jerk["verdict"], jerk["measured"]) == (verdict, -0.553)
    assert "at 20:05:00" in jerk["remark"]


@pytest.mark.parametrize(("missed", "verdict"), [(0, "ok"), (9, "warn"), (30, "fail")])
def test_a_receiver_may_sleep_but_not_stay_without_a_lock(missed, verdict):
    lines = []
    for hour in range(40):
        lines += [(60 * hour + 1, UNLOCKED if 5 <= hour < 5 + missed else LOCKED), (60 * hour + 19, UNLOCKED)]
    lock = gauges(card_with(*lines))["clock lock"]
    assert (lock["verdict"], lock["greatest"]) == (verdict, pytest.approx(missed + 0.7))
    assert not missed or lock["from"] == "2017-01-01T00:19:00.000000Z"


def test_a_recorder_that_waits_for_its_first_lock_is_not_called_ok():
    lock = gauges(card_with((0, "SYSTEM POWERUP 00001"), (1, UNLOCKED), (20, BATTERY.format(12.5))))["clock lock"]
    assert lock["verdict"] == "not judged"


@settings(max_examples=25)
@given(mutations(text_of([(0, BATTERY.format(12.5)), (1, LOCKED), (2, JERK), (2, STEP), (70, BATTERY.format(12.4))])))
def test_a_damaged_log_gives_gauges_or_a_refusal(text):
    state = State(History(Workspace(logs=(Log(".92C8..SOH", EVE, text, Path("log")),))))
    try:
        assert execute(state, "state").reports[0][1].checks
    except SeistermError as refusal:
        assert "state" in str(refusal)

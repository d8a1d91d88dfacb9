"""Every form starts with traces that make sense, in whatever order they were opened."""

import random

import pytest

from samples.vault import NOMINAL
from seisterm.core.pairing import two_at_one_rate, two_components
from seisterm.language.parameters import Letter
from seisterm.language.scope import letters_named
from tests.support import noise, opened, reference, trace
from tests.user import User

NONE = dict.fromkeys(("fit-response", "sine-response", "fit-poles", "compare", "orient", "self-noise"), "")
DAY = {
    "fit-response": "00.BHZ .BC0",
    "sine-response": ".BC0 00.BHZ",
    "fit-poles": "CB.BC0 00.EHZ",
    "compare": "00.BHZ 60.BHZ",
    "orient": "",
}


def proposed(user, command):
    """The station, location and channel of each trace in the form."""
    user.command(command)
    form = user.top
    letters = [form.fields.texts.get(each.name) for each in form.command.parameters if isinstance(each, Letter)]
    user.press("escape")
    workspace = user.controller.workspace
    parts = [part for text in letters if text for part in text.split(",")]
    return [workspace.find(letter).id for part in parts for letter in letters_named(part, workspace)]


def channels(ids):
    return " ".join(each.split(".", 2)[-1] for each in ids)


def shuffled(traces, seed):
    return random.Random(seed).sample(list(traces), len(traces))


def made(code, rate=20, start=0, seconds=600, **details):
    return trace(noise(round(rate * seconds), sum(code.encode())), rate, f"XX.{code}", start, **details)


def made_day():
    known = {"response": NOMINAL.response}
    return [
        made("A..BC0", start=300, seconds=2000),
        made("A.00.BHZ", seconds=3000, **known),
        made("A.00.EHZ", 100, 400, 200, **known),
        made("A.10.EHZ", 100, 100, 320),
        made("A.60.BHZ", 40, seconds=2500),
        made("A.CB.BC0", 100, 400, 200),
        made("A.CB.BC1", 100, 100, 320),
    ]


def made_azimuth():
    return [made("A.00.LH1", 1), made("A.00.LH2", 1), made("B.00.LH1", 1)]


def made_huddle():
    return [made("A.00.BH0"), made("A.10.BH0"), made("B.00.BH0")]


def records(source, folder, make, seed):
    return shuffled(opened(reference(folder)).traces if source == "real" else make(), seed)


both = pytest.mark.parametrize(("source", "seed"), [("real", 0), ("real", 1), ("made", 2), ("made", 3)])


@both
def test_on_a_calibration_day(source, seed):
    user = User(*records(source, "calibration-day", made_day, seed))
    assert {command: channels(proposed(user, command)) for command in DAY} == DAY
    assert sorted(channels([each])[:2] for each in proposed(user, "self-noise")) == ["00", "10", "60"]


@both
def test_on_an_azimuth_test(source, seed):
    user = User(*records(source, "azimuth", made_azimuth, seed))
    found = {command: channels(proposed(user, command)) for command in NONE}
    assert sorted(found.pop("compare").split()) == ["00.LH1", "00.LH1", "00.LH2"]
    assert found | {"compare": ""} == NONE | {"orient": "00.LH1 00.LH2 00.LH1"}
    north, east, _ = proposed(user, "orient")
    assert north[:-1] == east[:-1]


@both
def test_on_a_huddle_test(source, seed):
    user = User(*records(source, "huddle", made_huddle, seed))
    found = {command: len(set(proposed(user, command))) for command in NONE}
    assert found == dict.fromkeys(NONE, 0) | {"compare": 2, "self-noise": 3}


@pytest.mark.parametrize("seed", range(3))
def test_two_sensors_of_three_components(seed):
    codes = ["00.BHZ", "00.BHN", "00.BHE", "00.VMZ", "10.BHZ", "10.BH1", "10.BH2"]
    user = User(*shuffled([made(f"A.{code}") for code in codes], seed))
    compared = proposed(user, "compare")
    assert sorted(channels(sorted(each)) for each in (compared[:3], compared[3:])) == [
        "00.BHE 00.BHN 00.BHZ",
        "10.BH1 10.BH2 10.BHZ",
    ]
    assert channels(proposed(user, "orient")) == "00.BHN 00.BHE 10.BH1 10.BH2"
    assert not proposed(user, "self-noise")
    by_id = {each.id: each for each in user.traces}
    assert channels(two_components(by_id)) in ("00.BHN 00.BHE", "10.BH1 10.BH2")
    assert channels(sorted(two_at_one_rate(by_id))) == "00.BHZ 10.BHZ"


def test_traces_of_other_times_do_not_belong_together():
    user = User(made("A.00.BHZ"), made("A.10.BHZ", start=700), made("A..BC0", start=1400))
    assert not any(proposed(user, command) for command in NONE)


def test_files_without_codes_stand_in_the_order_of_opening():
    user = User(trace(noise(), id="one"), trace(noise(seed=1), id="two"))
    for command in ("fit-response", "sine-response", "fit-poles", "compare"):
        assert proposed(user, command) == ["one", "two"]

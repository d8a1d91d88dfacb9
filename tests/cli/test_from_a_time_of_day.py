import json

from tests.support import QUAKE, cli


def test_from_and_to_take_a_time_of_day():
    (first, *_) = json.loads(cli("info", QUAKE, "--from", "12:00:10", "--to", "12:00:20", "--json").out)["traces"]
    assert (first["start"][:19], first["samples"]) == ("2024-03-01T12:00:10", 1000)
    assert "has no 22:45" in cli("info", QUAKE, "--from", "22:45").err

import copy
from pathlib import Path

from seisterm.core.names import about, letter_ranges, merged, short_ids, telling_parts
from seisterm.core.text import letter

IDS = [f"BK.{station}.01.BH{component}" for station in ("BRIB", "CMB", "YBH") for component in "ENZ"]


def test_a_sensors_components_are_one_name_and_the_rest_are_counted_as_traces():
    assert short_ids(IDS[:3], 1) == "BK.BRIB.01.BH?"
    assert short_ids(IDS[2:], 2) == "BK.BRIB.01.BHZ, BK.CMB.01.BH? and 3 more"
    assert short_ids(["north", "norte", "north"], 3) == "north, norte"
    assert short_ids([], 3) == ""


def test_letters_are_given_as_ranges():
    assert letter_ranges("FBAC") == "A-C,F"
    assert letter_ranges(map(letter, [0, 1, 24, 25, 26, 27])) == "A,B,Y-AB"


def test_messages_of_one_cause_become_one_in_the_place_of_the_first():
    texts = [about(IDS[0], "clipped"), "other", about(IDS[1], "clipped"), "other"]
    assert merged(texts) == ["BK.BRIB.01.BH?: clipped", "other"]
    assert merged(copy.deepcopy(texts)) == merged(texts)  # As from the processes of `run --each`.


def test_a_count_that_differs_gives_way_to_the_cause():
    lost = [about(Path("day", name), f"lost {len(name)} bytes", cause="lost bytes") for name in ("a", "bc")]
    assert merged(lost[:1] * 2) == [f"{Path('day', 'a')}: lost 1 bytes"]
    assert merged(lost) == ["2 files: lost bytes (a, bc)"]


def test_many_names_do_not_push_the_cause_to_the_end():
    (message,) = merged(about(f"XX.S{number}.00.HHZ", "is clipped") for number in range(9))
    assert message.startswith("9 traces: is clipped (XX.S0.00.HHZ, ")


def test_ids_are_told_apart_by_the_codes_that_differ():
    assert telling_parts(["XX.A.00.BHZ", "XX.A.10.BHZ", "XX.B.00.BHZ"]) == ["A.00", "A.10", "B.00"]
    assert telling_parts(["roof", "XX.A.10.BHZ"]) == ["roof", "XX.A.10.BHZ"]

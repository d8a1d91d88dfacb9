"""The codes of REF TEK's channels, and the directions of PEER's components."""

from pathlib import Path

import pytest

from seisterm.core.time import iso
from tests.support import OBSPY, after, cli, noise, opened, reading

RT130 = (OBSPY / "io/reftek/tests/data/104800000_000093F8").read_bytes()


def rt130(name="100sps", stream=0, first_channel=0, codes="", sensor_units=""):
    packets = [bytearray(RT130[low : low + 1024]) for low in range(0, len(RT130), 1024)]
    for packet in packets:
        packet[18] = stream
        if packet.startswith(b"DT"):
            packet[19] = int(str(packet[19] + first_channel), 16)
        else:
            for at, size, text in ((40, 16, name), (440, 64, codes), (616, 16, sensor_units)):
                packet[24 + at : 24 + at + size] = text.ljust(size).encode()
    return b"".join(packets)


@pytest.mark.parametrize(
    ("header", "ids"),
    [
        ({}, ".HH0 .HH1 .HH2"),
        ({"name": ""}, ".HH0 .HH1 .HH2"),
        ({"name": "v1.5"}, ".HH0 .HH1 .HH2"),
        ({"name": "EH"}, ".EH0 .EH1 .EH2"),
        ({"name": "BH"}, ".HH0 .HH1 .HH2"),
        ({"sensor_units": "gAV"}, ".HN0 .HN1 .HH2"),
        ({"stream": 1}, "10.HH0 10.HH1 10.HH2"),
        ({"first_channel": 3}, "01.HH3 01.HH4 01.HH5"),
        ({"first_channel": 12}, "04.HH2 04.HH3 04.HH4"),
        ({"codes": "ELZ ELN ELE"}, ".ELZ .ELN .ELE"),
        ({"codes": "Z   n   East"}, ".HHZ .HHN .HH2"),
    ],
)
def test_rt130_codes(header, ids):
    traces = reading(rt130(**header)).traces
    assert [each.id for each in traces] == [f".TL01.{ending}" for ending in ids.split()]
    assert "codes" in header or {(each.azimuth, each.dip) for each in traces} == {(None, None)}


def test_rt130_auxiliary_channels_are_no_ground_motion():
    traces = opened(OBSPY / "io/reftek/tests/data/065520000_013EE8A0.rt130").traces
    assert [each.id for each in traces] == [f".91F5.80.VM{number}" for number in range(3)]


def test_rt130_streams_and_sensors_stay_apart_through_miniseed():
    Path("card").mkdir()
    for name, header in enumerate([{}, {"stream": 1}, {"stream": 2, "first_channel": 3}]):
        Path("card", str(name)).write_bytes(rt130(**header))
    printed = cli("run card -e 'save out.mseed'")
    ids = [each.id for each in opened("card").traces]
    assert (printed.status, len(set(ids)), "is written as" in printed.out + printed.err) == (0, 9, False)
    assert sorted(each.id for each in opened("out.mseed").traces) == sorted(ids)


@pytest.mark.parametrize("name", ["100sps1", ".TL01..100sps1", "*sps1"])
def test_rt130_channels_answer_to_the_recorders_own_names(name):
    assert [each.id for each in reading(rt130(), "rt", channels=name).traces] == [".TL01..HH1"]
    assert cli(f"run rt -e 'save out.mseed on={name}'").status == 0
    assert [each.id for each in opened("out.mseed").traces] == [".TL01..HH1"]


def test_a_pick_on_the_recorders_own_name_finds_its_channel():
    start = reading(rt130(), "rt").traces[0].start
    Path("picks.csv").write_text(f"id,pick,time\n.TL01..100sps1,P,{iso(start + 10**8)}\n")
    assert [each.id for each in after("load-picks picks.csv", *opened("rt").traces) if each.catalogue] == [".TL01..HH1"]


def peer(component, seed=0):
    values = noise(6000, seed)
    lines = [
        "PEER NGA STRONG MOTION DATABASE RECORD",
        f"Simulated-01, 3/1/2024, Valley (North Bank), {component}",
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {len(values)}, DT= .0100 SEC",
    ]
    return "\n".join([*lines, *(f"{value:15.7E}" for value in values), ""])


@pytest.mark.parametrize(
    ("components", "orientation"),
    [
        (["UP", "-UP", "--V", "Vertical", "UD", "UD2", "V1", "HNZ", "BHZ", "hlz", "UP,", "UP (CDMG, 279)"], (0, -90)),
        (["DWN", "DOWN"], (0, 90)),
        (["090", "E", "HNE", "EW2", "component 90", "90.0", "90 (USGS STATION 5)"], (90, 0)),
        (["HN1", "H2", "L", "FN"], (None, 0)),
        (["XYZ", ""], (None, None)),
    ],
)
def test_peer_components(components, orientation):
    for component in components:
        (ours,) = reading(peer(component)).traces
        assert (ours.azimuth, ours.dip) == orientation, component


@pytest.mark.parametrize("components", [("090", "UP", "360"), ("HNE", "HNZ", "HNN"), ("NS2", "UD2", "EW2")])
def test_hv_finds_peers_vertical(components):
    for seed, component in enumerate(components):
        Path(f"{seed}.AT2").write_text(peer(component, seed))
    printed = cli("run 0.AT2 1.AT2 2.AT2 -e hv")
    assert printed.status == 0, printed.err

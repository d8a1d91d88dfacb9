"""Picks in the markers of a SAC header."""

from dataclasses import replace
from pathlib import Path

import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.io.sac import SACTrace

import seisterm
from seisterm.core.picks import Pick
from seisterm.core.time import SECOND
from seisterm.io.archive.index import survey
from seisterm.io.options import ReadOptions
from tests.support import START, noise, opened, run, said, trace

Z = trace(noise())
PICKS = st.builds(
    Pick,
    st.sampled_from(["P", "S", "Pn", "pP", "PKiKP", "Amp_1", "ES", "PD", "P1", "A", "T3"]),
    st.integers(0, 79).map(lambda quarters: START + quarters * SECOND // 4),
    st.sampled_from(["", "up", "down"]),
    st.none(),
    st.just(False),
)


def sac(name="a.sac", **header):
    reference = {"nzyear": 2024, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 0}
    SACTrace(data=noise().astype("f4"), delta=0.01, kstnm="VALE", kcmpnm="HHZ", **reference | header).write(name)
    return name


def markers(script, *traces):
    run(f"{script}; save out.sac overwrite=yes", *traces)
    header = obspy.read("out.sac")[0].stats.sac
    fields = ("a", *(f"t{number}" for number in range(10)))
    return {field: (header[field], header.get(f"k{field}")) for field in fields if field in header}


@pytest.mark.parametrize(
    ("label", "name", "polarity"),
    [
        ("IPU0", "P", "up"),
        ("IPD0*", "P", "down"),
        ("EP+3", "P", "up"),
        ("ES 2", "S", ""),
        ("IS-1", "S", "down"),
        ("IPnU1", "Pn", "up"),
        ("eSg", "Sg", ""),
        ("IP", "P", ""),
        ("P1", "P1", ""),
        ("PcP", "PcP", ""),
        ("Pc", "Pc", ""),
        ("T0", "T0", ""),
        ("? !", "A", ""),
    ],
)
def test_a_label_is_understood_and_saved_as_it_was(label, name, polarity):
    (ours,) = opened(sac(a=3, ka=label)).traces
    assert ours.catalogue == (Pick(name, START + 3 * SECOND, polarity),)
    assert seisterm.from_obspy(obspy.read("a.sac"))[0].catalogue == ours.catalogue
    assert markers("demean", ours) == {"a": (3, label)}


def test_markers_without_labels_stay_so():
    (ours,) = opened(sac(a=3, t0=8)).traces
    assert (list(ours.picks), markers("demean", ours)) == (["A", "T0"], {"a": (3, None), "t0": (8, None)})


def test_a_label_follows_its_pick():
    (ours,) = opened(sac(a=3, ka="IPU1", t0=8, kt0="ES 2")).traces
    assert markers("reverse-sign; pick S 9", ours) == {"a": (3, "IPD1"), "t0": (9, "ES 2")}
    assert markers("pick P 3 polarity=none; unpick S", ours) == {"a": (3, "IP 1")}


def test_p_goes_to_a_and_s_to_t0():
    assert markers("pick U 2; pick S 15; pick P 10", Z) == {"a": (10, "P"), "t0": (15, "S"), "t1": (2, "U")}
    assert markers("pick P 10 polarity=up", Z) == {"a": (10, "PU0")}


def test_names_and_fields_from_earlier_releases_stay():
    own = {"kuser0": "unit1", "kuser1": "m/s"}
    (ours,) = opened(sac(t0=1, kt0="P", t1=2, kt1="ES", t2=3, kt2="P", **own)).traces
    assert [pick.name for pick in ours.catalogue] == ["P", "ES", "T2"]
    assert markers("demean", ours) == {"t0": (1, "P"), "t1": (2, "ES"), "t2": (3, "P")}


def test_each_event_keeps_its_own_labels():
    (ours,) = opened(sac(a=3, ka="IPU0"), sac("b.sac", nzmin=5, a=4, ka="EPD2")).traces
    assert [pick.label for pick in ours.catalogue] == ["P↑", "P↓"]
    assert markers("event 2; cut", ours)["a"][1] == "EPD2"


def test_an_archives_cache_keeps_picks_and_labels():
    path = Path(sac(a=3, ka="IPU0"))
    for _ in ("scanned", "cached"):
        (piece,) = survey([path], ReadOptions()).pieces
        assert (piece.picks[0].label, piece.header.markers[0].label) == ("P↑", "IPU0")


def test_short_labels_stay_when_the_unit_is_added():
    (ours,) = opened(sac(a=3, ka="iP", t0=8, kt0="eS"), unit="m/s").traces
    assert markers("demean", ours) == {"a": (3, "iP"), "t0": (8, "eS")}
    assert list(opened("out.sac").traces[0].picks) == ["P", "S"]


@given(st.lists(PICKS, min_size=1, max_size=11, unique_by=lambda pick: pick.time))
def test_what_is_saved_opens_again(picks):
    run("save a.sac overwrite=yes", replace(Z, catalogue=tuple(picks)))
    assert set(opened("a.sac").traces[0].catalogue) == set(picks)


def test_what_sac_cannot_hold_is_named():
    picks = (Pick("P", START, "", 0.1, True), Pick("ABCDEFGH", START, "up"), Pick("ABCDEFGH", START + SECOND))
    words = said(run("save a.sac", replace(Z, catalogue=picks)))
    assert all(part in words for part in ("uncertainty", "automatic", "polarity", "ABCDEFGH as T2"))

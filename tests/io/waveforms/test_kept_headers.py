"""SAC and miniSEED keep what their headers say."""

import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.io.mseed.util import get_flags
from obspy.io.sac import SACTrace

from seisterm.core.time import SECOND, parse_iso
from tests.support import START, cli, noise, notes, opened, reading, run, said

REFERENCE = {"nzyear": 2024, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 0}
EVENT = {"evla": 35.5, "evlo": 140.25, "evdp": 60, "mag": 6.5, "stla": 35, "stlo": -106, "o": -20, "user3": 7}
NAMES = {"kevnm": "A simulated one", "kinst": "STS-2", "kstnm": "SIM", "kcmpnm": "BHZ"}
PICKS = {"a": 1, "ka": "P", "t3": 2, "kt3": "pP", "t7": 3, "kt7": "PP", "t8": 4}


def sac(ascii=False, count=500, **header):
    SACTrace(data=noise(count).astype("f4"), delta=0.01, **REFERENCE | header).write("a.sac", ascii=ascii)
    return Path("a.sac")


def saved(script, source, target):
    outcome = run(f"{script}; save {target}", *opened(source).traces)
    return obspy.read(target), said(outcome)


def test_sac_keeps_event_station_and_picks_in_their_slots():
    (ours,), _ = saved("demean", sac(**EVENT, **NAMES, **PICKS), "b.sac")
    expected = EVENT | NAMES | PICKS
    assert {name: ours.stats.sac[name] for name in expected} == expected


def test_a_sac_file_of_the_year_5_is_from_2005():
    (ours,) = opened(sac(nzyear=5)).traces
    assert ours.start == parse_iso("2005-03-02T12:00:00")


def test_a_sac_file_of_the_year_0_has_no_date():
    (ours,) = opened(sac(nzyear=0, nzjday=1)).traces
    assert not ours.dated


def test_sac_times_stay_true_after_a_cut():
    (ours,), _ = saved("cut 0.5 4.5", sac(**EVENT, **PICKS), "b.sac")
    header = ours.stats.sac
    assert (ours.stats.starttime.ns, header.o - header.b, header.t3 - header.b) == (START + SECOND // 2, -20.5, 1.5)


def test_sac_values_that_a_step_makes_untrue_are_dropped_and_named():
    (ours,), words = saved("integrate", sac(idep="ivel", scale=5, **EVENT), "b.sac")
    assert ("idep" in words, "scale" in words, ours.stats.sac.mag) == (True, True, 6.5)
    assert ours.stats.sac.get("idep") in (None, 5)


def test_another_format_names_what_it_drops_of_sac():
    assert "evla" in saved("demean", sac(**EVENT), "b.mseed")[1]


@pytest.mark.parametrize("count", [200, 203])
def test_alphanumeric_sac(count):
    lines = sac(True, 200, **PICKS).read_text().splitlines()
    text = "\n".join([*lines, *["   1.0   2.0   3.0"] * (count > 200), ""]).replace("       200\n", f"{count:10d}\n")
    (ours,) = reading(text).traces
    assert (ours.rate, ours.start, len(ours.samples), ours.picks["pP"]) == (100, START, count, START + 2 * SECOND)
    np.testing.assert_allclose(ours.samples[:200], noise(200), rtol=1e-6)


def test_sac_version_7_takes_its_start_from_the_footer():
    data = bytearray(sac(b=80_000.0035).read_bytes())
    data[304:308] = struct.pack("<i", 7)
    footer = struct.pack("<22d", 0.01, 80_000.0035, *[-12345] * 20)
    assert reading(bytes(data) + footer).traces[0].start == START + 80_000_003_500_000


def miniseed(start=START, first=0, count=600, **mseed):
    header = {"station": "SIM", "channel": "HHZ", "sampling_rate": 100, "starttime": obspy.UTCDateTime(ns=start)}
    samples = (1000 * noise(first + count)[first:]).astype(np.int32)
    obspy.Trace(samples, header | {"mseed": mseed}).write("a.mseed", reclen=512)
    return bytearray(Path("a.mseed").read_bytes())


def flagged():
    data = miniseed(count=3000, dataquality="Q", blkt1001={"timing_quality": 10})
    data[38::512] = bytes([0x82]) * (len(data) // 512)  # Clipping, and a questionable time.
    Path("a.mseed").write_bytes(data)
    return "a.mseed"


@pytest.mark.parametrize("by_way_of", ["b.mseed", "b.mseed3"])
def test_miniseed_keeps_quality_and_flags(by_way_of):
    run(f"save {by_way_of}", *opened(flagged()).traces)
    (ours,), _ = saved("demean", by_way_of, "c.mseed")
    flags = get_flags("c.mseed")
    assert (ours.stats.mseed.dataquality, flags["timing_quality"]["max"]) == ("Q", 10)
    assert {name for name, count in flags["data_quality_flags_counts"].items() if count} == {
        "digitizer_clipping",
        "suspect_time_tag",
    }


def test_check_finds_what_the_digitizer_flagged():
    printed = cli("check", flagged(), "--json")
    assert '"timing"' in printed.out
    assert '"clipping"' in printed.out


def test_another_format_names_what_it_drops_of_miniseed():
    assert "quality code, timing quality and flags" in saved("demean", flagged(), "b.sac")[1]


def test_a_leap_second_costs_no_sample():
    midnight = parse_iso("2017-01-01T00:00:00")
    recording = reading(bytes(miniseed(midnight - 5 * SECOND) + miniseed(midnight, first=600)))
    assert recording.traces[0].samples.tolist() == (1000 * noise(1200)).astype(np.int32).tolist()
    assert "leap second at 2016-12-31 23:59:60" in notes(recording)


def test_an_overlap_of_a_second_on_another_day_is_a_conflict():
    assert "conflict" in notes(reading(bytes(miniseed() + miniseed(START + 5 * SECOND, first=600))))

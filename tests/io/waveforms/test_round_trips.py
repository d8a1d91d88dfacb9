from pathlib import Path

import numpy as np
import obspy
import pytest

from seisterm.core.errors import SeistermError
from tests.support import START, gappy, noise, opened, reference, run, said, same, trace

KINDS = {
    "steim": (noise() * 1e4).astype(np.int32),
    "extreme": np.array([2**31 - 1, -(2**31), 0, 2**31 - 1], np.int32),
    "single": noise().astype(np.float32),
    "double": noise(),
}


@pytest.mark.parametrize("kind", KINDS)
def test_obspy_reads_our_miniseed_equal(kind):
    run("save a.mseed", gappy((0, KINDS[kind]), (100, KINDS[kind])))
    stream = obspy.read("a.mseed")
    assert [each.stats.starttime.ns - START for each in stream] == [0, 100 * 10**9]
    assert all(np.array_equal(each.data, KINDS[kind]) and each.id == "XX.TEST..HHZ" for each in stream)
    assert (stream[0].stats.mseed.encoding == "STEIM2") == (kind == "steim")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("extension", ["mseed3", "csv"])
def test_gaps_units_and_every_digit_come_back(kind, extension):
    record = gappy((0, KINDS[kind]), (100, KINDS[kind]), rate=62.5, unit="m/s")
    run(f"save a.{extension}", record)
    assert same(opened(f"a.{extension}").traces[0], record)


@pytest.mark.parametrize("rate", [250.0, 128.0, 62.5, 0.1])
def test_sac_keeps_rate_picks_and_orientation(rate):
    record = trace(KINDS["single"], rate, azimuth=30.0, dip=0.0, picks={"P": START + 10**9}, unit="m/s")
    run("save a.sac", record)
    (back,), theirs = opened("a.sac").traces, obspy.read("a.sac", round_sampling_interval=False)[0]
    assert same(back, record)
    assert (back.azimuth, back.dip, back.picks) == (30, 0, record.picks)
    assert np.array_equal(theirs.data, record.samples)
    assert (theirs.stats.sac.cmpinc, theirs.stats.sac.a) == (90, 1)


def test_bare_columns_load_in_numpy():
    run("save a.txt", trace(noise()), trace(noise(seed=1)))
    assert np.array_equal(np.loadtxt("a.txt").T, [noise(), noise(seed=1)])


def test_what_a_format_cannot_hold_is_said():
    notes = said(run("save a.mseed; save a.sac", trace(noise(), id="roof of the tower", unit="m/s")))
    assert all(part in notes for part in ("is written as", "the unit (m/s)", "32-bit"))
    with pytest.raises(SeistermError, match="cannot hold the gaps"):
        run("save b.sac", trace([1.0]), gappy((0, [1]), (5, [2])))
    assert sorted(path.name for path in Path().iterdir()) == ["a.mseed", "a.sac"]


def test_miniseed_2_and_3_give_the_same_samples():
    two, three = (opened(reference(f"miniseed3/testdata-3channel-signal.mseed{version}")).traces for version in "23")
    assert len(two) == len(three) == 3
    assert all(map(same, two, three))

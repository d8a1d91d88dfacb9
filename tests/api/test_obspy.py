"""Streams in and out, held to what ObsPy itself makes of them."""

import warnings

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.core.event import Catalog, Event, Pick, QuantityError, WaveformStreamID

import seisterm
from seisterm import SeistermError, from_obspy, to_obspy
from tests.support import OBSPY, QUAKE, START, gappy, noise, trace

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
INVENTORY = obspy.read_inventory()
FREQUENCIES = np.geomspace(0.05, 30, 12)


def example():
    """ObsPy's own, which comes with its responses attached. They are for twice the rate that it states."""
    stream = obspy.read()
    for each in stream:
        each.stats.sampling_rate = 200
    return stream


def bare():
    stream = example()
    for each in stream:
        del each.stats.response
    return stream


def said(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = function(*arguments, **options)
    return value, " ".join(str(each.message) for each in caught)


def same_samples(first, second):
    for one, other in zip(first, second, strict=True):
        assert (one.id, one.stats.starttime.ns) == (other.id, other.stats.starttime.ns)
        assert one.stats.sampling_rate == other.stats.sampling_rate
        assert np.array_equal(one.data, other.data)
        assert one.data.dtype == other.data.dtype


def values(response):
    return response.get_evalresp_response_for_frequencies(FREQUENCIES, "VEL")


@pytest.mark.parametrize("name", ["gaps.mseed", "two_channels.mseed", "fullseed.mseed"])
def test_a_file_gives_the_same_by_either_way(name):
    path = OBSPY / "io/mseed/tests/data" / name
    theirs = obspy.read(path)
    ours, _ = said(seisterm.read, path)
    same_samples(to_obspy(from_obspy(theirs)), theirs)
    same_samples(said(to_obspy, ours)[0].sort(), theirs.sort())


@given(st.lists(st.booleans(), min_size=1, max_size=30).filter(any), st.sampled_from([0.1, 40.0, 200.0]))
def test_masked_samples_are_gaps_as_obspy_splits_them(present, rate):
    data = np.ma.masked_array(np.arange(len(present), dtype=np.int32), ~np.array(present))
    masked = obspy.Trace(data, {"sampling_rate": rate, "starttime": obspy.UTCDateTime(ns=START)})
    same_samples(to_obspy(from_obspy(masked)), masked.copy().split())
    same_samples(to_obspy(from_obspy(masked.copy().split()[::-1])), masked.split())


def test_neither_side_shares_its_samples():
    stream = bare()
    traces = from_obspy(stream)
    first = traces[0].samples[5]
    stream[0].data[5] += 1
    to_obspy(traces)[0].data[5] += 1
    assert traces[0].samples[5] == first


def test_a_filtered_copy_beside_the_raw_trace_stays_its_own():
    stream = bare()[:1]
    raw, filtered = from_obspy(stream + stream.copy().filter("lowpass", freq=2))
    assert np.array_equal(raw.samples, stream[0].data)
    assert filtered.processing == "filter"
    assert len(from_obspy(to_obspy(seisterm.run([raw], "duplicate")))) == 2


def test_overlaps_that_conflict_and_empty_traces_are_named():
    first = obspy.Trace(np.arange(100), {"station": "A"})
    second = obspy.Trace(np.arange(100), {"station": "A", "starttime": first.stats.starttime + 90})
    traces, warning = said(from_obspy, obspy.Stream([first, second, obspy.Trace(header={"station": "B"})]))
    assert [len(each.samples) for each in traces] == [100, 100]
    assert "it is its own trace" in warning
    assert ".B.. holds no samples" in warning


@pytest.mark.parametrize("options", [{}, {"inventory": INVENTORY}])
def test_a_response_goes_in_and_out_unchanged(options):
    stream = bare() if options else example()
    expected = INVENTORY.get_response(stream[0].id, stream[0].stats.starttime) if options else stream[0].stats.response
    traces = from_obspy(stream, **options)
    assert np.allclose(traces[0].response.at(FREQUENCIES), values(expected), rtol=1e-9)
    assert to_obspy(traces)[0].stats.response == expected


@pytest.mark.parametrize("digitizer", ["microvolts=2.5", ""])
def test_obspy_can_evaluate_and_remove_a_sensor_that_was_given_by_its_constants(digitizer):
    recorded = trace(noise(), unit="counts" if digitizer else "V")
    (given,) = to_obspy(seisterm.run([recorded], f"sensor period=2 damping=0.6 gain=300 {digitizer}"))
    s = 2j * np.pi * FREQUENCIES
    expected = 300 * (4e5 if digitizer else 1) * s**2 / (s**2 + 1.2 * np.pi * s + np.pi**2)
    assert np.allclose(values(given.stats.response), expected, rtol=1e-9)
    assert from_obspy(given.remove_sensitivity())[0].unit == "m/s"


def test_a_response_that_obspy_would_misapply_is_left_out():
    stream, warning = said(to_obspy, seisterm.run(from_obspy(example()), "integrate"))
    assert "response" not in stream[0].stats
    assert "its response is left out" in warning
    corrected, _ = said(seisterm.run, from_obspy(example()), "correct velocity")
    assert "response" not in to_obspy(corrected)[0].stats


def test_where_the_two_would_use_different_gains_it_is_said():
    stream = example()[:1]
    stream[0].stats.response.instrument_sensitivity.value *= 2
    traces, _ = said(from_obspy, stream)
    assert "differ from Seisterm's by up to 50%" in said(to_obspy, traces)[1]


@pytest.mark.parametrize(
    ("work", "unit", "has_response"),
    [
        (lambda stream: stream.filter("highpass", freq=1).detrend().taper(0.05), "counts", True),
        (lambda stream: stream.remove_response(), "m/s", False),
        (lambda stream: stream.remove_response(output="ACC").integrate(), "m/s", False),
        (lambda stream: stream.remove_response(output="disp").differentiate(), "m/s", False),
        (lambda stream: stream.remove_sensitivity().differentiate(), "m/s^2", False),
        (lambda stream: stream.remove_response().remove_response(), "?", False),
        (lambda stream: stream.normalize(), "?", False),
    ],
)
def test_the_unit_follows_what_obspy_did_and_no_response_is_removed_twice(work, unit, has_response):
    for stream in (example(), to_obspy(from_obspy(example()))):
        traces, warning = said(from_obspy, work(stream))
        assert (traces[0].unit, traces[0].response is not None) == (unit, has_response)
        assert ("give unit=" in warning) == (unit == "?")


def test_obspys_steps_are_in_the_basis():
    stream = to_obspy(trace(noise()))
    (result,) = seisterm.analyse(from_obspy(stream.filter("lowpass", freq=45)), "stats")
    assert "filter" in result.basis["steps"][0]


@pytest.mark.parametrize("remark", ["", "# checked", "it's a \"filter", "gain = 2"])
def test_a_users_own_remark_among_the_processing_is_no_filter(remark):
    stream = to_obspy([trace(noise(20_000)), trace(noise(20_000), id="XX.OTHER..HHZ")])
    stream[0].stats.processing.append(remark)
    for traces in (from_obspy(stream), from_obspy(to_obspy(from_obspy(stream)))):
        assert seisterm.analyse(traces, "compare A B gain=1")[0].values["generator_constant"] == pytest.approx(1)


def test_a_given_unit_that_contradicts_the_stream_is_named():
    velocity = example()[:1].remove_response()
    (taken,), warning = said(from_obspy, velocity, unit="m/s^2")
    assert taken.unit == "m/s^2"
    assert "records that it is in m/s," in warning
    assert not said(from_obspy, velocity, unit="nm/s")[1]
    assert not said(from_obspy, bare().integrate(), unit="m")[1]


def test_a_given_unit_is_brought_to_si_and_calib_is_named():
    (converted,) = from_obspy(obspy.Trace(np.array([1000, 2000])), unit="nm/s")
    assert converted.unit == "m/s"
    assert np.allclose(converted.samples, [1e-6, 2e-6], rtol=1e-12, atol=0)
    assert "calib is 2" in said(from_obspy, obspy.Trace(np.ones(3), {"calib": 2}))[1]


def test_unit_name_orientation_and_picks_survive_the_round_trip():
    original = gappy((0, noise(500)), (10, noise(500)), id="roof, east.side", unit="m/s", azimuth=33.0, dip=0.0)
    picked = seisterm.run([original], "pick P 1.23 polarity=down uncertainty=0.05; pick S 11")
    stream = to_obspy(picked)
    (first,), (second,) = (each.stats.picks for each in stream)
    assert (first.phase_hint, first.polarity, first.time_errors.uncertainty) == ("P", "negative", 0.05)
    assert second.time == obspy.UTCDateTime("2024-03-01T12:00:11")
    (back,) = from_obspy(stream)
    for name in ("id", "unit", "azimuth", "dip", "catalogue", "gaps"):
        assert getattr(back, name) == getattr(picked[0], name)


def test_an_orientation_is_not_kept_through_obspys_rotation():
    rotated = to_obspy(seisterm.read(QUAKE)).rotate("NE->RT", back_azimuth=30)
    found = {each.id[-1]: (each.azimuth, each.unit) for each in from_obspy(rotated)}
    assert found == {"Z": (0, "m/s^2"), "R": (None, "m/s^2"), "T": (None, "m/s^2")}


@pytest.mark.parametrize("wrap", [list, lambda picks: Event(picks=picks), lambda picks: Catalog([Event(picks=picks)])])
def test_picks_go_to_their_channels(wrap):
    stream = bare()
    time = stream[0].stats.starttime + 4.7
    picks = [
        Pick(time=time, phase_hint="P", waveform_id=WaveformStreamID("BW", "RJOB"), time_errors=QuantityError(0.1)),
        Pick(time=time + 1, phase_hint="S", waveform_id=WaveformStreamID(seed_string="BW.RJOB..EHN")),
        Pick(time=time, phase_hint="P", waveform_id=WaveformStreamID("BW", "ELSE")),
    ]
    traces, warning = said(from_obspy, stream, picks=wrap(picks))
    assert [dict(each.picks) for each in traces] == [{"P": time.ns}, {"S": (time + 1).ns}, {}]
    assert "skipped 1 pick" in warning


def test_a_sac_header_gives_what_the_file_would():
    seisterm.run(seisterm.read(QUAKE)[1:2], "pick P 10.25; set azimuth=12; save one.sac")
    (own,) = seisterm.read("one.sac")
    (taken,) = from_obspy(obspy.read("one.sac"))
    assert (dict(taken.picks), taken.azimuth, taken.dip) == (dict(own.picks), 12, 0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: seisterm.run(example(), "demean"), "convert it with from_obspy"),
        (lambda: seisterm.analyse("quake.mseed", "psd"), "got a str"),
        (lambda: from_obspy("quake.mseed"), "got a str"),
        (lambda: from_obspy(bare(), inventory="station.xml"), "read_inventory"),
        (lambda: from_obspy(bare(), picks="picks.xml"), "catalogues"),
        (lambda: from_obspy(bare(), unit="furlong"), "unknown unit"),
        (lambda: to_obspy(example()), "Seisterm's traces"),
    ],
)
def test_the_wrong_kind_of_thing_is_named(call, words):
    with pytest.raises(SeistermError, match=words):
        call()

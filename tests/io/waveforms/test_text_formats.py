"""Agencies' strong motion, and the formats of loggers and data centres."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisterm.core.errors import SeistermError
from seisterm.core.time import parse_iso
from tests.io.waveforms import made_text as made
from tests.io.waveforms.made_text import COUNT, FILES, MOTION
from tests.support import START, mutations, notes, opened, reading, reference, same

each_format = pytest.mark.parametrize("name", FILES)


@each_format
def test_samples_in_si_with_name_rate_and_start(name):
    file = FILES[name]
    recording = reading(file.text)
    assert [each.id for each in recording.traces] == file.ids.split()
    assert recording.traces[0].unit == file.unit
    for each in recording.traces:
        np.testing.assert_allclose(each.samples, MOTION * file.scale, rtol=1e-12)
        assert (each.rate, each.gaps, each.dated, each.start) == (100, 0, file.dated, START * file.dated)
    assert all(re.search("converted|one series|of words", warning) for warning in recording.warnings)


@each_format
@settings(max_examples=12)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    end=st.sampled_from(["\r\n", "\r", "\n\n", "  \n", "\r\r\n"]),
    tail=st.sampled_from(["", "\n\n", "\x1a", None]),
)
def test_encodings_and_line_ends_change_nothing(name, encoding, end, tail):
    text = FILES[name].text
    other = text.rstrip("\n").replace("\n", end) if tail is None else text.replace("\n", end) + tail
    clean = reading(text).traces
    traces = reading(other.encode(encoding)).traces
    assert all(same(a, b) and a.id == b.id for a, b in zip(clean, traces, strict=True))


@pytest.mark.parametrize("separator", [";", "\t"])
@pytest.mark.parametrize("name", ["TOA5", "Tektronix"])
def test_separators_change_nothing(name, separator):
    (clean,) = reading(FILES[name].text).traces
    assert same(clean, reading(FILES[name].text.replace(",", separator)).traces[0])


@pytest.mark.parametrize("name", ["TOA5", "Tektronix", "GeoCSV"])
def test_a_spreadsheets_quotes_and_padding_change_nothing(name):
    text = FILES[name].text
    rows = [",".join(f'"{cell}"' for cell in line.replace('"', "").split(",")) + "," for line in text.splitlines()]
    (clean,), (saved,) = reading(text).traces, reading(made.joined("sep=,", *rows)).traces
    assert (same(clean, saved), clean.id) == (True, saved.id)


def test_labview_with_commas_as_separator_or_decimal_sign():
    (clean,) = reading(made.lvm()).traces
    assert same(clean, reading(made.lvm().replace("\t", ",")).traces[0])
    assert same(clean, reading(made.lvm().replace(".", ",")).traces[0])


@each_format
@settings(max_examples=40)
@given(share=st.floats(0, 1))
def test_a_cut_file_gives_only_true_samples(name, share):
    file = FILES[name]
    kept = file.text[: round(share * len(file.text))]
    try:
        recording = reading(kept)
    except SeistermError as refusal:
        assert "\n" not in str(refusal)
        return
    for each in recording.traces:
        if len(each.samples) > 40:  # Fewer cannot show that their last number is cut.
            np.testing.assert_allclose(each.samples, MOTION[: len(each.samples)] * file.scale, rtol=1e-12)
        states_count = name not in ("TOA5", "LVM", "LVM without times", "wrapped")
        if len(each.samples) < COUNT and states_count:
            assert recording.warnings or "1 missing sample" in notes(recording)


@each_format
@settings(max_examples=40)
@given(data=st.data())
def test_a_damaged_file_is_read_or_plainly_refused(name, data):
    try:
        recording = reading(data.draw(mutations(FILES[name].text)))
    except SeistermError as refusal:
        assert "\n" not in str(refusal)
        assert isinstance(refusal.__cause__, ValueError | None), "an unforeseen exception"
    else:
        assert all(np.isfinite(each.samples).all() for each in recording.traces)


@pytest.mark.parametrize(
    ("text", "orientations"),
    [
        (made.cosmos(), [(35, 0)]),
        (made.cosmos({54: -999, 55: 90, 21: 300}), [(30, 0)]),
        (made.cosmos({54: 401}), [(0, 90)]),
        (made.cosmos({54: -999}), [(None, None)]),
        (made.smc(), [(125, 0)]),
        (made.smc(integers={13: 180}), [(0, 90)]),
        (made.geonet(False), [(35, 0), (125, 0), (0, -90)]),
        (made.saf(north=35), [(0, -90), (35, 0), (125, 0)]),
        (made.saf("ENZ"), [(90, 0), (0, 0), (0, -90)]),
        (made.geocsv(), [(35, 0)]),
        (made.peer(), [(35, 0)]),
    ],
    ids=itertools.count(),
)
def test_orientation(text, orientations):
    assert [(each.azimuth, each.dip) for each in reading(text).traces] == orientations


def test_a_buildings_channels_that_point_one_way_keep_their_numbers():
    traces = reading(made.csmip_v2(("90 Deg", "90 Deg"))).traces
    assert [each.id for each in traces[:2]] == ["CE.12345.01.HNE", "CE.12345.02.HNE"]


def test_a_csmip_record_of_the_year_40_is_from_1940():
    (ours,) = reading(made.csmip_v1().replace(" 3/ 1/24", " 5/18/40")).traces
    assert ours.start == parse_iso("1940-05-18T12:00:00")


def test_accelerations_come_first_whatever_the_files_order():
    traces = reading(made.cosmos({3: 6}) + made.cosmos({3: 5}) + made.cosmos()).traces
    assert [each.unit for each in traces] == ["m/s^2", "m/s", "m"]


def test_whole_channels_of_a_cut_file_are_kept():
    recording = reading(made.geonet(False)[:-500])
    assert (len(recording.traces), "only 2 traces" in notes(recording)) == (2, True)


def test_a_peak_that_contradicts_the_header_is_warned_of():
    assert "but its header states 9.000000" in notes(reading(made.esm(peak=9)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (made.cosmos({3: 2}), "unit as g, which is used, and as 'cm/sec2'"),
        (made.cosmos(reals={62: 50.0}), "10.15 s, but its header states about 2"),
        (made.afad().replace("01/03/2024", "March"), "start is not used"),
        (made.cwb().replace("2024/03/01-", ""), "start is not used"),
        (made.csmip_v1().replace("PST", "HST"), "start is not used"),
        (made.esm().replace("20240301_", "March "), "start is not used"),
    ],
    ids=itertools.count(),
)
def test_a_header_that_contradicts_itself_or_is_not_understood(text, words):
    assert words in notes(reading(text))


def test_a_stated_sensitivity_is_offered():
    raw = made.cosmos({3: 50}, {22: 2.0, 42: 0.5, 47: 4.0}, np.arange(COUNT))
    assert "9.80665e-6 m/s^2 per count" in notes(reading(raw))
    assert reading(raw, use_gain=True).traces[0].samples[100] == pytest.approx(100 * 2e-6 / 2 * 9.80665)
    (velocity,) = reading(made.geocsv(unit="COUNTS"), use_gain=True).traces
    np.testing.assert_allclose(velocity.samples, MOTION / 4e8)


def test_geocsv_with_two_channels():
    assert [each.id[-3:] for each in reading(made.geocsv() + made.geocsv("BH2")).traces] == ["BH1", "BH2"]


def test_labview_with_a_time_column_for_each_channel():
    header = "LabVIEW Measurement\t\nY_Unit_Label\tVolts\t\tg\t\nX_Value\tcoil\tX_Value\ttable\tComment\n"
    rows = [
        f"{n / 100}\t{n}\t{n / 50 if n < 3 else ''}\t{1 if n < 3 else ''}\t{'start' * (n == 0)}\n" for n in range(6)
    ]
    coil, table = reading(header + "".join(rows)).traces
    assert (coil.rate, coil.unit, len(coil.samples)) == (100, "V", 6)
    assert (table.rate, table.samples.tolist()) == (50, [9.80665] * 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (made.esm("ACCELERATION RESPONSE SPECTRUM"), "spectrum"),
        (made.esm(unit="furlongs"), "unit 'furlongs' is not known"),
        (made.smc("5 RESPONSE SPECTRA"), "no time series"),
        ("FILE     0 OF CORRECTED ACCELEROGRAM DATA OF VOLUME II:\n1 2\n3 4\n", "USC"),
        ("A report\n1 2 3\n4 5 6\n7 8 9\n1 2 3 4 5\n1 2\n", "unknown format"),
    ],
    ids=itertools.count(),
)
def test_what_is_not_read_is_named(text, words):
    with pytest.raises(SeistermError, match=words):
        reading(text)


@pytest.mark.parametrize("name", ["ESM", "SAF", "GeoCSV", "wrapped"])
def test_a_rate_that_contradicts_the_header_is_refused(name):
    with pytest.raises(SeistermError, match="states 100 Hz, but --rate 50 is given"):
        reading(FILES[name].text, rate=50)
    assert reading(FILES[name].text, rate=100).traces


@pytest.mark.parametrize(
    ("name", "count", "rate", "peak"),
    [
        ("HI.ARS1..HNE.D.20190728.160908.C.ACC.ASC", 19128, 200, pytest.approx(0.300022e-2)),
        ("Cosmos12TimeSeriesTest.v1", 7000, 100, pytest.approx(161.962e-2, abs=5e-6)),
        ("NP8040-n.1000hyfh.HNE.01.V0c", 42000, 200, 1_033_406),
        ("CE89146.V1", 13200, 200, pytest.approx(0.079 * 9.80665, abs=0.005)),
        ("ce36456p_CE36456.V2", 3251, 50, pytest.approx(267.957e-2)),
        ("0111a.smc", 6001, 200, pytest.approx(104.4e-2, abs=5e-4)),
        ("20180212_211557_WPWS_20.V2A", 5800, 50, pytest.approx(41.6e-3)),
        ("1-EAS.dat", 6000, 50, pytest.approx(0.837e-2)),
        ("20170720223109_0921.txt", 28683, 100, pytest.approx(13.200332e-2)),
    ],
)
def test_real_files_give_what_their_headers_state(name, count, rate, peak):
    recording = opened(reference(f"agency-formats/{name}"))
    first = recording.traces[0]
    assert (len(first.samples), first.rate, np.abs(first.samples).max()) == (count, rate, peak)
    assert all("--use-gain" in warning for warning in recording.warnings)

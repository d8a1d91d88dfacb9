"""What the headers of recorders' files say of sensor, orientation, time and soundness."""

import re
import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import OBSPY, START, notes, opened, reading, same

EVT = (OBSPY / "io/kinemetrics/tests/data/BI008_MEMA-04823.evt").read_bytes()
FIRST_FRAME = 16 + 2040
COUNTS = np.random.default_rng(0).integers(-150, 150, 1000).astype(np.int32)


def evt(*changes, summed=True):
    """With fields of the channels' parameters changed: the channel, the field's offset, and its bytes."""
    data = bytearray(EVT)
    for channel, offset, value in changes:
        at = 16 + 0x2C8 + 76 * channel + offset
        data[at : at + len(value)] = value
    if summed:
        data[14:16] = struct.pack(">H", sum(data[16:FIRST_FRAME]) & 0xFFFF)
    return bytes(data)


def written(format, *traces, **options):
    obspy.Stream(list(traces)).write("written", format=format, **options)
    return Path("written").read_bytes()


def obspy_trace(samples=COUNTS, **stats):
    header = {"station": "SIM", "channel": "HHZ", "sampling_rate": 100, "starttime": obspy.UTCDateTime(ns=START)}
    return obspy.Trace(samples.copy(), header | stats)


@pytest.mark.parametrize("sensor", [2, 34, 35])
def test_evt_velocity_sensors_get_no_g(sensor):
    plain = reading(EVT).traces[0]
    first, second, _ = reading(evt((0, 18, struct.pack(">H", sensor)))).traces
    assert (first.unit, second.unit) == ("m/s", "m/s^2")
    np.testing.assert_allclose(first.samples, plain.samples / 9.81)


def test_evt_with_an_unknown_sensor_is_not_taken_for_acceleration():
    unknown = evt((0, 18, struct.pack(">H", 99)))
    recording = reading(unknown)
    assert (recording.traces[0].unit, "--use-gain yes" in recording.warnings[0]) == ("counts", True)
    np.testing.assert_array_equal(reading(unknown, use_gain=True).traces[0].samples, reading(EVT).traces[0].samples)


def test_evt_names_and_orientation():
    angles = [(0, 35), (0, 125), (90, 0)]
    turned = [(channel, 14, struct.pack(">2h", *each)) for channel, each in enumerate(angles)]
    traces = reading(evt(*turned, (0, 0, b"L\0"), (1, 0, b"T\0"))).traces
    assert [(each.id, each.azimuth, each.dip) for each in traces] == [
        (".MEMA..L", 35, 0),
        (".MEMA..T", 125, 0),
        (".MEMA..2", 0, -90),
    ]
    assert [each.azimuth for each in reading(EVT).traces] == [None] * 3


def test_evt_with_a_changed_header_is_warned_of():
    assert reading(EVT).warnings == []
    assert "header fails its checksum" in notes(reading(evt((0, 34, b"\x41"), summed=False)))


def is_part_of(part, whole):
    """Whether each sample is the one that the whole trace has at that time."""
    times = part.times(np.arange(len(part.samples)))
    return np.array_equal(whole.samples[whole.indices_at(times - 1000)], part.samples)


@given(st.integers(FIRST_FRAME, len(EVT) - 1), st.integers(0, 7), st.booleans())
def test_evt_damage_costs_frames_and_never_a_wrong_sample(at, bit, is_cut):
    damaged = EVT[: at + 300] if is_cut else EVT[:at] + bytes([EVT[at] ^ 1 << bit]) + EVT[at + 1 :]
    recording = reading(damaged)
    for ours, whole in zip(recording.traces, reading(EVT).traces, strict=True):
        assert is_part_of(ours, whole)
        assert len(ours.samples) == len(whole.samples) or "of 230 frames" in notes(recording)


def gcf(stream_id, samples=COUNTS, later=0):
    start = obspy.UTCDateTime(ns=START) + later
    return written("GCF", obspy_trace(samples, starttime=start), stream_id=stream_id, system_id="SIM")


@pytest.mark.parametrize("later", [0, 10])
def test_gcf_sensors_stay_apart(later):
    first, second = reading(gcf("SIMAZ2") + gcf("SIMAZ3", 2 * COUNTS, later)).traces
    assert (first.id, second.id) == (".SIMA..HHZ", ".SIMA.01.HHZ")
    assert (first.samples.tolist(), second.samples.tolist()) == (COUNTS.tolist(), (2 * COUNTS).tolist())


@pytest.mark.parametrize("days", [0, 45, 1000, 17_700, 25_000, 32_767])
def test_gcf_of_any_date(days):
    data = gcf("SIMAZ2")
    blocks = [data[low : low + 1024] for low in range(0, len(data), 1024)]
    moved = b"".join(
        block[:8] + struct.pack(">I", days << 17 | int.from_bytes(block[8:12]) & 0x1FFFF) + block[12:]
        for block in blocks
    )
    (ours,) = reading(moved).traces
    start = obspy.UTCDateTime(1989, 11, 17, 12) + days * 86_400
    assert (ours.start, ours.samples.tolist()) == (start.ns, COUNTS.tolist())
    cut = reading(moved[:1100])
    assert is_part_of(cut.traces[0], ours)
    assert "lost 1 block" in notes(cut)


def test_gcf_mass_positions_and_status():
    def renamed(data, stream_id):
        blocks = [data[low : low + 1024] for low in range(0, len(data), 1024)]
        return b"".join(block[:4] + struct.pack(">I", int(stream_id, 36)) + block[8:] for block in blocks)

    one = gcf("SIMAZ2")
    status = renamed(one[:12] + bytes([0, 0, 4, 2]) + b"GPS 3-D ".ljust(1008, b"\0"), "SIMA00")
    recording = reading(b"".join(renamed(one, f"SIMA{ending}") for ending in ("M8", "M9", "MA")) + status)
    assert [each.id for each in recording.traces] == [".SIMA..MMZ", ".SIMA..MMN", ".SIMA..MME"]
    assert [(log.start, log.text) for log in recording.logs] == [(START, "GPS 3-D")]


RT130 = (OBSPY / "io/reftek/tests/data/104800000_000093F8").read_bytes()


def without_trailer(data):
    return b"".join(data[low : low + 1024] for low in range(0, len(data), 1024) if data[low : low + 2] != b"ET")


@pytest.mark.parametrize(
    ("offset", "field", "words"),
    [(836, b"  ", "number of channels"), (72, b"20x4?61 12##", "damaged time"), (64, b"    ", "no rate")],
)
def test_rt130_with_one_bad_header_field(offset, field, words):
    recording = reading(RT130[: 24 + offset] + field + RT130[24 + offset + len(field) :])
    assert all(same(*pair) for pair in zip(recording.traces, reading(RT130).traces, strict=True))
    assert words in notes(recording)


def test_rt130_with_a_rate_that_its_packets_contradict():
    assert "states 200 Hz, which is used, but its packets' times give 100" in notes(
        reading(RT130[:88] + b"200 " + RT130[92:])
    )


def test_rt130_with_overscale_flagging():
    data = bytearray(RT130)
    data[23::1024] = b"\xc3" * (len(data) // 1024)
    assert all(same(*pair) for pair in zip(reading(bytes(data)).traces, reading(RT130).traces, strict=True))


def test_a_unit_that_a_gain_overrides_is_named():
    assert "--unit is not used" in notes(reading(RT130, use_gain=True, unit="m/s"))


def test_rt130_data_packets_alone():
    recording = reading(without_trailer(RT130)[1024:])
    assert all(same(*pair) for pair in zip(recording.traces, reading(RT130).traces, strict=True))
    assert "no header" in notes(recording)


def test_rt130_offers_its_volts_per_count():
    counts = reading(RT130)
    assert "1.584e-6 to 1.586e-6 V per count" in notes(counts)
    volts = reading(RT130, use_gain=True).traces[0]
    assert volts.unit == "V"
    np.testing.assert_allclose(volts.samples, counts.traces[0].samples * 1.584e-6)


def test_rt130_packet_with_a_flipped_bit_becomes_a_gap():
    at = 2 * 1024 + 501
    recording = reading(RT130[:at] + bytes([RT130[at] ^ 8]) + RT130[at + 1 :])
    whole = {each.id: each for each in reading(RT130).traces}
    assert all(is_part_of(each, whole[each.id]) for each in recording.traces)
    assert "lost 1 packet" in notes(recording)


def test_gse2_angles_and_a_second_of_60():
    data = written("GSE2", obspy_trace(channel="SHN", gse2={"hang": 35, "vang": 90}))
    (ours,) = reading(data.replace(b"12:00:00.000", b"11:59:60.000")).traces
    assert (ours.start, ours.azimuth, ours.dip, ours.samples.tolist()) == (START, 35, 0, COUNTS.tolist())


def test_seisan_gain_factor_and_doubtful_time():
    path = OBSPY / "io/seisan/tests/data/2001-01-13-1742-24S.KONO__004"
    data = bytearray(path.read_bytes())
    at = data.index(struct.pack("<i", 1040)) + 4
    data[at + 28 : at + 29] = b"E"
    data[at + 75 : at + 76] = b"G"
    data[at + 147 : at + 159] = b"  0.2500E-02"
    recording = reading(bytes(data))
    plain = opened(path).traces
    np.testing.assert_allclose(recording.traces[0].samples, plain[0].samples * 0.0025)
    assert same(recording.traces[1], plain[1])
    assert "flagged as uncertain" in notes(recording)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_seg2_offers_its_descaling_factor():
    path = OBSPY / "io/seg2/tests/data/20180307_031245000.0.seg2"
    header = obspy.read(path)[0].stats.seg2
    volts_per_count = float(header.DESCALING_FACTOR) / int(header.STACK) / 1000
    np.testing.assert_allclose(
        opened(path, use_gain=True).traces[0].samples, opened(path).traces[0].samples * volts_per_count
    )


def test_full_seed_gives_its_orientation():
    data = (OBSPY / "io/mseed/tests/data/fullseed.mseed").read_bytes()
    turned, changes = re.subn(
        rb"(BHE.{0,120}?) ?0?90\.0", lambda match: match[0][:-5] + b"270.0", data, flags=re.DOTALL
    )
    assert changes
    assert {each.id[-3:]: each.azimuth for each in reading(turned).traces}["BHE"] == 270


def test_gcf_whose_first_block_is_spoiled():
    samples = np.tile(COUNTS, 8)
    recording = reading(bytes(1024) + gcf("SIMAZ2", samples)[1024:])
    (ours,) = recording.traces
    assert ours.samples.tolist() == samples[-len(ours.samples) :].tolist()
    assert "lost 1 block" in recording.warnings[0]

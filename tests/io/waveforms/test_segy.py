"""SEG-Y in its three revisions, PASSCAL's SEG-Y, and SU. Bytes are numbered as the standard does, from 1."""

import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from tests.io.waveforms.test_seg2 import THREE
from tests.support import START, noise, notes, opened, reading

VALUES = np.arange(100)
MILLISECOND = SECOND // 1000
TYPES = {
    2: "i4",
    3: "i2",
    5: "f4",
    6: "f8",
    7: "i3",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    15: "u3",
    16: "u1",
}


def block(size, fields, order=">", first=1):
    data = bytearray(size)
    for byte, (kind, *values) in fields.items():
        struct.pack_into(order + kind, data, byte - first, *values)
    return bytes(data)


def stored(values, code, order):
    kind, size = TYPES[code]
    if size == "3":
        ending = "big" if order == ">" else "little"
        return b"".join(int(value).to_bytes(3, ending, signed=kind == "i") for value in values)
    return np.array(values, order + TYPES[code]).tobytes()


def record(values=VALUES, fields=None, code=5, order=">", extra=b""):
    usual = {115: ("2H", len(values) & 0xFFFF, 1000), 157: ("6H", 2024, 61, 12, 0, 0, 4)}
    return block(240, usual | (fields or {}), order) + extra + stored(values, code, order)


def text(words, encoding="cp037"):
    return words.ljust(3200).encode(encoding)


def segy(*parts, fields=None, revision=1, code=5, order=">", title=None):
    usual = {3217: ("H", 1000), 3221: ("H", 100), 3225: ("H", code), 3501: ("B", revision)}
    return (title or text("C 1 SIMULATED")) + block(400, usual | (fields or {}), order, 3201) + b"".join(parts)


def extension(count=0, nanoseconds=0, interval=0.0, headers=0, order=">"):
    return block(
        240, {137: ("Iid", count, nanoseconds, interval), 157: ("H", headers), 233: ("8s", b"SEG00001")}, order
    )


def healthy(data):
    recording = reading(data)
    assert recording.warnings == []
    return [(each.start, each.rate, each.samples.tolist()) for each in recording.traces]


PLAIN = (START, 1000, VALUES.tolist())


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", TYPES)
def test_every_sample_format_to_its_limits(code, order):
    kind, bits = TYPES[code][0], min(8 * int(TYPES[code][1]), 53)
    ends = {"f": [-1.5, 2.0**100], "i": [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1], "u": [0, 2**bits - 1]}[kind]
    values = [*ends, *range(98)]
    one = record(values, code=code, order=order)
    assert healthy(segy(one, one, revision=2, code=code, order=order)) == [(START, 1000, values)] * 2


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("order", "<>")
def test_ibm_reals_are_as_obspy_reads_them(order):
    values = (noise(200) * 10.0 ** np.linspace(-20, 20, 200)).astype("f4")
    obspy.Trace(values, {"delta": 0.004}).write("a.sgy", format="SEGY", data_encoding=1, byteorder=order)
    assert opened("a.sgy").traces[0].samples.tolist() == obspy.read("a.sgy")[0].data.tolist()


@pytest.mark.parametrize("encoding", ["cp037", "ascii"])
@pytest.mark.parametrize("fields", [{3505: ("h", 2)}, {3505: ("h", -1)}, {3501: ("B", 2), 3521: ("Q", 10_000)}])
def test_extended_text_headers(fields, encoding):
    texts = text("((SEG: Location Data ver 1.0))", encoding) + text("((SEG: EndText))", encoding)
    assert healthy(segy(texts, record(), record(), fields=fields)) == [PLAIN] * 2


def test_segyios_habits():
    assert healthy(segy(bytes(3200), record(), fields={3505: ("h", 1)}, revision=0)) == [PLAIN]
    fields = {3221: ("H", 70_000 & 0xFFFF), 3269: ("4s", (70_000).to_bytes(4)), 3501: ("H", 0x200)}
    assert len(healthy(segy(record(range(70_000), order="<"), fields=fields, order="<"))[0][2]) == 70_000


@pytest.mark.parametrize("revision", [0, 1])
def test_bytes_that_a_revision_leaves_free_mean_nothing(revision):
    junk = {3261: ("36s", b"\x07" * 36), 3505: ("28s", b"\x01" * 28)}
    assert healthy(segy(record(), record(), fields=junk, revision=revision)) == [PLAIN] * 2


def test_a_tape_label_and_a_title_that_could_pass_for_gcf():
    assert healthy(b"   1SY2.0RECORD".ljust(128) + segy(record())) == [PLAIN]
    assert healthy(segy(record(), title=text("C 1 CLIENT LAB", "ascii"))) == [PLAIN]


@pytest.mark.parametrize("order", "<>")
def test_extra_trace_headers_give_count_interval_and_nanoseconds(order):
    own = block(240, {137: ("I", 7), 233: ("8s", b"PRIVATE1")})
    first = record(order=order, extra=extension(order=order) + own)
    second = record(range(70), {115: ("2H", 0, 0)}, order=order, extra=extension(70, 250, 62.5, 1, order))
    data = segy(first, second, first, fields={3507: ("I", 2)}, revision=2, order=order)
    assert healthy(data) == [PLAIN, (START + 250, 16_000, list(range(70))), PLAIN]


def test_revision_2_1_has_a_survey_type_beside_the_number_of_headers():
    assert healthy(segy(record(extra=extension()), fields={3501: ("2B", 2, 1), 3507: ("2H", 1, 9)})) == [PLAIN]


@pytest.mark.parametrize("short", [0, 65_535, 70_000 & 0xFFFF])
def test_extended_count_and_interval(short):
    one = record(range(70_000), {115: ("2H", short, 63)})
    data = segy(one, one, fields={3221: ("H", short), 3269: ("Id", 70_000, 62.5)}, revision=2)
    assert healthy(data) == [(START, 16_000, list(range(70_000)))] * 2
    assert [len(each.samples) for each in reading(data[:-9]).traces] == [70_000]


def test_counts_and_intervals_above_32767():
    one = record(range(40_000), {117: ("H", 50_000)})
    expected = [(START, 20, list(range(40_000)))] * 2
    assert healthy(segy(one, one, fields={3221: ("H", 40_000)}, revision=0)) == expected
    assert healthy(one + one) == expected


@pytest.mark.parametrize("fields", [{3529: ("i", 2)}, {3529: ("i", -1)}, {3513: ("Q", 2), 3529: ("i", -1)}])
def test_trailers(fields):
    assert healthy(segy(record(), record(), text("((Notes))"), text(""), fields=fields, revision=2)) == [PLAIN] * 2


@pytest.mark.parametrize("fields", [{3529: ("i", 1)}, {3513: ("Q", 2)}])
def test_a_cut_between_traces_is_noticed_where_the_header_tells(fields):
    assert reading(segy(record(), fields=fields, revision=2)).warnings


@pytest.mark.parametrize("fixed", [0, 1])
@pytest.mark.parametrize(("of_file", "of_trace"), [(100, 0), (0, 100), (1250, 100), (100, 30)])
def test_the_count_that_fits_the_file_holds(of_file, of_trace, fixed):
    one = record(fields={115: ("H", of_trace)})
    assert healthy(segy(one, one, fields={3221: ("H", of_file), 3503: ("H", fixed)})) == [PLAIN] * 2


def test_traces_of_unlike_length():
    data = segy(*(record(range(count)) for count in (100, 30, 170)))
    assert [len(samples) for _, _, samples in healthy(data)] == [100, 30, 170]
    assert [len(each.samples) for each in reading(data[:-5]).traces] == [100, 30]


@pytest.mark.parametrize(
    ("delay", "scalar", "revision", "milliseconds"),
    [(500, -10, 1, 50), (5, 10, 1, 50), (50, 0, 1, 50), (-25, -100, 2, -0.25), (-50, 1, 1, -50), (50, 77, 0, 50)],
)
def test_the_delay_with_its_scalar(delay, scalar, revision, milliseconds):
    data = segy(record(fields={109: ("h", delay), 215: ("h", scalar)}), revision=revision)
    assert healthy(data)[0][0] == START + round(milliseconds * MILLISECOND)


def test_su_has_a_delay_but_no_scalar():
    assert healthy(record(fields={109: ("h", -50), 215: ("h", 10)}, order="<"))[0][0] == START - 50 * MILLISECOND


def test_gps_time_becomes_utc():
    assert healthy(segy(record(fields={167: ("h", 5)}), revision=2))[0][0] == START - 18 * SECOND


def test_an_impossible_date_does_not_cost_the_samples():
    recording = reading(segy(record(fields={159: ("H", 999)})))
    assert (recording.traces[0].dated, "no possible date" in notes(recording)) == (False, True)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (segy(record(), fields={3225: ("H", 4)}), "obsolete format 4"),
        (segy(record(), fields={3297: ("I", 0x02010403)}), "swapped in pairs"),
        (segy(text("No end"), record(), fields={3505: ("h", -1)}), "has no end"),
        (segy(record(), fields={3507: ("I", 2**32 - 1)}, revision=2), "damaged SEG-Y"),
    ],
    ids=range(4),
)
def test_what_cannot_be_read_is_named(data, words):
    with pytest.raises(SeistermError, match=words):
        reading(data)


def passcal(values=VALUES, interval=20_000, bits=32, order=">", fields=None):
    own = {
        115: ("2H", min(len(values), 32_767), interval if interval <= 32_767 else 1),
        121: ("h", 32),
        181: ("6s8s4s", b"VALE", b"1234", b"EHZ"),
        201: ("i2h", interval, bits == 32, 250),
        221: ("f", 2.0**-15),
        229: ("i", len(values)),
    }
    return record(values, own | (fields or {}), 2 if bits == 32 else 3, order)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize(("count", "interval"), [(100, 20_000), (32_767, 4000), (33_000, 20_000), (70_000, 10**6)])
def test_passcal(count, interval, bits, order):
    values = np.random.default_rng(0).integers(-(2 ** (bits - 1)), 2 ** (bits - 1), count).tolist()
    assert healthy(passcal(values, interval, bits, order)) == [(START + 250 * MILLISECOND, 1e6 / interval, values)]


@pytest.mark.parametrize("bits", [16, 32])
def test_passcal_without_its_long_fields_or_without_a_signal(bits):
    assert healthy(passcal(bits=bits, fields={201: ("i2h", 0, bits == 32, 0), 229: ("i", 0)}))[0][2] == VALUES.tolist()
    assert healthy(passcal([0] * 100, bits=bits))[0] == (START + 250 * MILLISECOND, 50, [0] * 100)


def test_passcals_names_and_scale():
    (ours,) = reading(passcal(), use_gain=True).traces
    assert (ours.id, ours.dip, ours.unit, ours.samples.tolist()) == (".VALE..EHZ", -90, "V", (VALUES / 2**20).tolist())
    unnamed = passcal(fields={181: ("18s", b""), 13: ("i", 2), 225: ("H", 7061)})
    assert reading(unnamed).traces[0].id == ".7061..2"


def test_passcals_files_join():
    later = passcal(fields={165: ("H", 2)})
    Path("first").write_bytes(passcal())
    Path("later").write_bytes(later)
    for recording in (opened("first", "later"), reading(passcal() + later)):
        assert [each.samples.tolist() for each in recording.traces] == [2 * VALUES.tolist()]


@pytest.mark.parametrize("bits", [16, 32])
def test_su_that_has_kept_passcals_header_stays_su(bits):
    assert healthy(passcal(bits=bits)[:240] + stored(VALUES, 5, ">")) == [(START, 50, VALUES.tolist())]


KINDS = {
    "extended text": segy(text("((SEG: EndText))"), record(), record(), fields={3505: ("h", -1), 3503: ("H", 1)}),
    "8 bits": segy(*[record(code=8)] * 3, code=8),
    "24 bits": segy(*[record(code=7, order="<")] * 3, code=7, order="<", revision=2),
    "revision 2": segy(
        *[record(code=6, extra=extension(100, 5, 1000, 1))] * 3,
        fields={3269: ("Id", 100, 1000), 3507: ("IHQQi", 1, 4, 3, 3600, -1)},
        code=6,
        revision=2,
    ),
    "SU": 3 * record(order="<"),
    "PASSCAL 16": passcal(bits=16),
    "PASSCAL 32": passcal(),
}


@pytest.mark.parametrize("kind", KINDS)
@given(lost=st.integers(1, 2500))
def test_a_cut_file_gives_true_samples_and_a_warning_or_a_refusal(kind, lost):
    whole = KINDS[kind]
    try:
        recording = reading(whole[: max(len(whole) - lost, 1)])
    except SeistermError as refusal:
        assert "\n" not in str(refusal)
    else:
        assert all(each.samples.tolist() == VALUES[: len(each.samples)].tolist() for each in recording.traces)
        is_between_traces = whole[-lost:][:240] in (record()[:240], record(order="<")[:240])
        assert recording.warnings or is_between_traces


@pytest.mark.parametrize("fixed", [0, 1])
@given(count=st.integers(0, 700), number=st.integers(0, 3), is_cut=st.booleans())
def test_a_damaged_count_gives_no_wrong_sample(fixed, count, number, is_cut):
    traces = [record(fields={115: ("2H", count if place == number else 100, 1000)}) for place in range(4)]
    try:
        recording = reading(segy(*traces, record()[: 301 * is_cut], fields={3503: ("H", fixed)}))
    except SeistermError:
        assert is_cut
    else:
        assert all(each.samples.tolist() == VALUES.tolist() for each in recording.traces)
        assert len(recording.traces) == 4 or recording.warnings


@pytest.mark.parametrize("kind", [*KINDS, "SEG-2"])
@given(seed=st.integers(0, 10**6))
def test_damage_gives_samples_or_a_refusal(kind, seed):
    random = np.random.default_rng(seed)
    data = np.frombuffer(KINDS.get(kind, THREE), np.uint8).copy()
    low = 3200 if len(data) > 3600 else 0
    data[random.integers(low, min(low + 900, len(data)), 12)] = random.integers(0, 256, 12)
    try:
        traces = reading(data.tobytes()).traces
    except SeistermError as refusal:
        assert "\n" not in str(refusal)
    else:
        assert all(np.isfinite(each.samples).all() for each in traces)


@pytest.mark.parametrize("spoil", [lambda data: data[:300] + data[340:], lambda data: b"\xff" * 240 + data[240:]])
def test_the_traces_on_both_sides_of_damage_are_kept(spoil):
    parts = [record(VALUES + number) for number in range(1, 6)]
    parts[2] = spoil(parts[2])
    recording = reading(segy(*parts))
    assert [(each.id, each.samples.tolist()) for each in recording.traces] == [
        (f"trace {number}", (VALUES + number).tolist()) for number in (1, 2, 4, 5)
    ]
    assert ["damaged at trace 3" in warning for warning in recording.warnings] == [True]


def test_the_366th_day_of_a_common_year_is_no_date():
    recording = reading(segy(record(fields={157: ("6H", 2021, 366, 12, 0, 0, 4)})))
    assert (recording.traces[0].dated, "no possible date" in notes(recording)) == (False, True)


def test_a_time_scalar_that_is_no_power_of_ten_is_not_applied():
    recording = reading(segy(record(fields={109: ("h", 100), 215: ("h", 7)})))
    assert (recording.traces[0].start, "scalar of 7" in notes(recording)) == (START + 100 * MILLISECOND, True)

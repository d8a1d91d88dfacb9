"""Fairfield's SEG-D, and that of other makers."""

import numpy as np
import obspy
import pytest

from seisterm.core.errors import UnreadFormatError
from seisterm.core.time import SECOND
from tests.io.waveforms.made_lab import receiver_gather, segd_header
from tests.support import OBSPY, START, noise, opened, reading

COMPONENTS = {sensor: noise(1500, sensor).astype("f4") for sensor in (3, 4, 2)}
LABEL = b"   1SD2.1RECORD".ljust(128)


@pytest.mark.parametrize("name", ["one_channel_many_traces.fcnt", "three_chans_six_traces.fcnt"])
def test_obspys_samples(name):
    path = OBSPY / "io/rg16/tests/data" / name
    recording = opened(path)
    assert {each.id: (each.start, each.rate, each.samples.tolist()) for each in recording.traces} == {
        each.id: (each.stats.starttime.ns, 500, each.data.tolist()) for each in obspy.read(path).merge()
    }
    assert not recording.warnings


def test_the_gain_gives_volts():
    (trace,) = opened(OBSPY / "io/rg16/tests/data/one_channel_many_traces.fcnt", use_gain=True).traces
    steps = trace.samples / (5 / 2**24 / 4)  # The node has 24 bits over 5 V, and a gain of 12 dB.
    assert trace.unit == "V"
    np.testing.assert_allclose(steps, np.rint(steps), atol=0.01)
    assert np.gcd.reduce(np.rint(steps).astype(int)) == 1


@pytest.mark.parametrize(("label", "extended"), [(b"", 3), (LABEL, 3), (b"", 5)])
def test_records_are_joined_and_gaps_kept(label, extended, monkeypatch):
    monkeypatch.setattr("seisterm.io.waveforms.segd._BATCH_BYTES", 5000)
    recording = reading(label + receiver_gather(COMPONENTS, (0, 1, 5), extended))
    assert [(each.id, each.azimuth, each.dip) for each in recording.traces] == [
        ("1001.57.1.DP3", None, 0),
        ("1001.57.1.DP4", None, 0),
        ("1001.57.1.DP2", 0, 90),
    ]
    for trace, samples in zip(recording.traces, COMPONENTS.values(), strict=True):
        assert (trace.starts - START).tolist() == [123_000, 5 * SECOND + 123_000]
        assert trace.samples.tolist() == samples.tolist()
    assert not recording.warnings


def test_a_part_of_a_file():
    (trace,) = reading(receiver_gather(COMPONENTS), channels="DP2", start="1.5").traces
    assert trace.samples.tolist() == COMPONENTS[2][750:].tolist()


def test_records_that_are_later_than_the_computers_clock():
    seconds = [100 * 365 * 86400 + each for each in range(3)]
    assert len(reading(receiver_gather(COMPONENTS, seconds)).traces) == 3


def test_a_record_that_has_lost_bytes_is_left_out():
    data = receiver_gather({2: COMPONENTS[2]})
    recording = reading(data[:3000] + data[3001:])
    assert recording.traces[0].samples.tolist() == COMPONENTS[2][:500].tolist()
    assert "after 1 of the 3 records" in recording.warnings[0]


@pytest.mark.parametrize("label", [b"", LABEL])
@pytest.mark.parametrize(
    ("header", "words"),
    [
        (segd_header("61", (2, 1)), "SEG-D 2.1 from SmartSolo"),
        (segd_header("13", (1, 0)), "SEG-D 1.0 from Sercel"),
        (segd_header("13", (3, 0), "8036"), "SEG-D 3.0 from Sercel"),
        (segd_header("09", (2, 0)), "SEG-D 2.0 from Geospace"),
        (segd_header("20", (1, 6), interval=128), "SEG-D 1.6 from Fairfield"),
        (segd_header("00", (3, 1), "9058"), "SEG-D 3.1, which"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_segd_is_named(label, header, words):
    with pytest.raises(UnreadFormatError, match=f"{words}.*export miniSEED"):
        reading(label + header + noise().astype(">f4").tobytes())

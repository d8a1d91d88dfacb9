"""LabVIEW's TDMS."""

from pathlib import Path

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from seisterm.core.errors import FormatError, NotDataError, OptionNeededError
from seisterm.core.time import SECOND
from tests.io.waveforms.made_lab import LABVIEW_START, tdms_segment
from tests.support import START, noise, notes, opened, reading

VALUES = noise(100)
COUNTS = np.arange(-50, 50, dtype="i2")
WAVEFORM = {"wf_increment": 0.01, "wf_start_time": (LABVIEW_START, 0.25), "wf_start_offset": 0.5}
LINEAR = {
    "NI_Scaling_Status": "unscaled",
    "NI_Number_Of_Scales": 2,
    "NI_Scale[1]_Scale_Type": "Linear",
    "NI_Scale[1]_Linear_Slope": 0.5,
    "NI_Scale[1]_Linear_Y_Intercept": 1.0,
    "NI_Scale[1]_Linear_Input_Source": 0,
    "unit_string": "Volts",
}


def healthy(content, **options):
    recording = reading(content, **options)
    assert not recording.warnings
    return recording.traces


def written(*channels):
    with TdmsWriter("a.tdms", index_file=True) as writer:
        writer.write_segment(channels)
    return opened("a.tdms")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("interleaved", [False, True])
def test_waveforms_over_several_segments(order, interleaved):
    first = {"rig/roof": (VALUES[:60], WAVEFORM | {"unit_string": "g"}), "rig/cellar": (-VALUES[:60], WAVEFORM)}
    second = {"rig/roof": (VALUES[60:], {}), "rig/cellar": (-VALUES[60:], {})}
    roof, cellar = healthy(tdms_segment(first, order, interleaved) + tdms_segment(second, order, interleaved))
    assert (roof.id, roof.rate, roof.unit, roof.start) == ("roof", 100, "m/s^2", START + 3 * SECOND // 4)
    np.testing.assert_allclose(roof.samples, VALUES * 9.80665)
    assert (cellar.id, cellar.unit, cellar.samples.tolist()) == ("cellar", "counts", (-VALUES).tolist())


def test_daqmx_raw_data_is_scaled():
    channels = {"task/ai0": (COUNTS, WAVEFORM | LINEAR), "task/ai1": (-COUNTS, WAVEFORM | LINEAR)}
    traces = healthy(tdms_segment(channels, daqmx=True) * 2)
    assert [(each.unit, each.samples.tolist()) for each in traces] == [
        ("V", (sign * np.tile(COUNTS, 2) / 2 + 1).tolist()) for sign in (1, -1)
    ]


def test_an_unknown_scale_does_not_pass_for_its_unit(capfd, caplog):
    recording = reading(tdms_segment({"g/a": (COUNTS, WAVEFORM | LINEAR | {"NI_Scale[1]_Scale_Type": "Novel"})}))
    assert recording.traces[0].unit == "?"
    assert "kind of scale that is not known" in recording.warnings[0]
    assert (capfd.readouterr(), caplog.records) == (("", ""), [])


def test_a_scale_that_changes_is_refused():
    first = tdms_segment({"g/a": (COUNTS, WAVEFORM | LINEAR)}, daqmx=True)
    with pytest.raises(FormatError, match="scale or unit changes"):
        reading(first + tdms_segment({"g/a": (COUNTS, {"NI_Scale[1]_Linear_Slope": 2.0})}, daqmx=True))


def test_each_block_has_its_own_start():
    stamps = [(0, 0), (1, 0), (1, 0.98), (10, 0)]  # The third is early, by the jitter of a computer's clock.
    blocks = [{"wf_increment": 0.01, "wf_start_time": (LABVIEW_START + whole, part)} for whole, part in stamps]
    (trace,) = healthy(b"".join(tdms_segment({"g/a": (VALUES, block)}) for block in blocks))
    assert (trace.starts.tolist(), trace.offsets.tolist()) == ([START, START + 10 * SECOND], [0, 300, 400])


def test_properties_that_are_written_after_the_samples():
    data = tdms_segment({"g/a": (VALUES, {"wf_increment": 1.0})}) + tdms_segment({"g/a": (None, WAVEFORM)})
    (trace,) = healthy(data)
    assert (trace.rate, trace.start) == (100, START + 3 * SECOND // 4)


@pytest.mark.parametrize("properties", [{}, {"wf_increment": 1.0, "wf_start_time": (0, 0)}])
def test_a_rate_that_is_not_stated_is_asked_for(properties):
    data = tdms_segment({"one/a": (VALUES, properties), "two/a": (VALUES, WAVEFORM)})
    with pytest.raises(OptionNeededError, match="--rate"):
        reading(data)
    traces = healthy(data, rate=40)
    assert [(each.id, each.rate, each.dated) for each in traces] == [("one/a", 40, False), ("two/a", 100, True)]


@pytest.mark.parametrize(
    ("times", "unit", "start"),
    [
        (np.arange(100) / 250, "s", 0),
        (np.arange(100) * 4, "ms", 0),
        (LABVIEW_START + np.arange(100) / 250, "", START),
        (np.datetime64("2024-03-01T12:00") + np.arange(100) * np.timedelta64(4000, "us"), "", START),
    ],
)
def test_a_time_channel(times, unit, start):
    recording = written(ChannelObject("g", "a", VALUES), ChannelObject("g", "Time", times, {"unit_string": unit}))
    (trace,) = recording.traces
    assert (trace.id, trace.rate, trace.start, trace.dated, recording.warnings) == ("a", 250, start, bool(start), [])


def test_what_is_no_signal_is_named():
    others = {
        "g/remarks": (["start", "stop"], {}),
        "g/frf": (VALUES + 1j, WAVEFORM),
        "g/psd": (VALUES, {"wf_increment": 0.5, "wf_xunit_string": "Hz"}),
    }
    recording = reading(tdms_segment(others | {"setup/gains": (VALUES[:3], {}), "g/a": (VALUES, WAVEFORM)}))
    assert [(each.id, each.samples.tolist()) for each in recording.traces] == [("a", VALUES.tolist())]
    assert all(name in notes(recording) for name in ("remarks", "frf", "psd", "gains"))
    with pytest.raises(NotDataError, match=r"no signal.*remarks"):
        reading(tdms_segment(others))


def test_the_index_is_named_and_never_trusted():
    written(ChannelObject("g", "a", VALUES, {"wf_increment": 0.01}))
    Path("a.tdms").write_bytes(tdms_segment({"g/b": (VALUES, WAVEFORM)}))
    folder = opened(".")
    assert ([each.id for each in folder.traces], folder.warnings) == (["b"], [])
    with pytest.raises(NotDataError, match=r"open the \.tdms"):
        opened("a.tdms_index")


@pytest.mark.parametrize("length", [b"\xff" * 8, (10**12).to_bytes(8, "little")])
def test_a_segment_that_was_never_closed(length, capfd):
    segment = tdms_segment({"g/a": (VALUES, WAVEFORM)})
    unclosed = segment[:12] + length + segment[20:]
    recording = reading(segment + unclosed)
    assert (len(recording.traces[0].samples), capfd.readouterr()) == (200, ("", ""))
    assert "never closed" in recording.warnings[0]
    assert len(reading(segment + unclosed + segment).traces[0].samples) == 100  # No header passes for samples.


def test_texts_of_a_wrong_length_do_not_shift_the_numbers_behind_them():
    segment = tdms_segment({"g/remarks": (["start"], {}), "g/a": (VALUES, WAVEFORM)})
    recording = reading(segment + segment.replace(b"\5\0\0\0start", b"\4\0\0\0start"))
    assert recording.traces[0].samples.tolist() == VALUES.tolist()
    assert "damaged" in recording.warnings[0]

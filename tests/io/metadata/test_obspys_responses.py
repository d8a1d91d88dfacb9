"""Every response that ObsPy ships: `correct gain` and `correct` agree, or something says why."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
import obspy
import pytest

from seisterm.core.errors import SeistermError
from seisterm.io.metadata.attaching import attached
from seisterm.io.metadata.epoch_choice import Choices
from seisterm.io.metadata.inventory import read_metadata
from seisterm.session.engine import execute
from tests.support import OBSPY, run, said, trace, warned

_METADATA = re.compile(rb"<(\w+:)?FDSNStationXML|B050F03|^\d{6}V|(?m:^CONSTANT\s)")
MOTION_OF = {"m": "displacement", "m/s": "velocity", "m/s^2": "acceleration"}
# Their sensitivity agrees with their stages in size, but something else is wrong, which the warning must name.
FAULTY = {
    "AI.ESPZ": "stages give -",  # A zero in the right half-plane, without the negative factor that goes with it.
    "gols_station": "stages give -",
    "1T_MONN": "positive real part",
    "BW_ZUGS": "stands twice",
    "ela-GMS": "lacks its complex conjugate",
    "Modified_IRIS": "the sensitivity is for",  # One unit in the sensitivity and another in the stages.
}


def is_metadata(path):
    if not path.is_file() or path.suffix in (".xsd", ".py", ".pyc"):
        return False
    with path.open("rb") as file:
        return path.name.endswith(("dataless.gz", "HHZ.gz")) or _METADATA.search(file.read(4096))


FILES = sorted(path for path in OBSPY.glob("**/data/**/*") if is_metadata(path))


def obspys_channels(path):
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        return [channel for network in obspy.read_inventory(path) for station in network for channel in station]
    return []


def is_consistent(channel):
    """By ObsPy's own evaluation, at a stated frequency that lies in the channel's band."""
    overall = channel and channel.response and channel.response.instrument_sensitivity
    if not overall or not overall.value or not 0 < (overall.frequency or 0) <= 0.4 * (channel.sample_rate or 100):
        return False
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        (value,) = channel.response.get_evalresp_response_for_frequencies(
            [overall.frequency], "DEF", hide_sensitivity_mismatch_warning=True
        )
        return abs(abs(value / overall.value) - 1) < 0.05
    return False


def tone_through(epoch, metadata):
    """A tone at the stated frequency with the epoch's response attached, and the warnings of attaching it."""
    instrument = epoch.instrument()
    rate = instrument.rate or instrument.filter_rate or 100
    frequency = instrument.frequency or 1
    frequency = frequency if rate / 20_000 < frequency < 0.35 * rate else rate / 10
    time = np.arange(round(40 * rate / frequency)) / rate
    tone = trace(np.sin(2 * np.pi * frequency * time), rate, unit=instrument.output_unit)
    return frequency, *attached(tone, metadata._replace(epochs=[epoch]), Choices(match=False))


def test_there_are_many():
    assert len(FILES) > 100


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_both_corrections_agree_or_something_says_why(path):
    try:
        metadata = read_metadata(path)
    except SeistermError:
        assert not obspys_channels(path)
        return
    channels = obspys_channels(path) or [None] * len(metadata.epochs)
    for epoch, channel in zip(metadata.epochs, channels, strict=True):
        try:
            frequency, tone, doubts = tone_through(replace(epoch, start=None, end=None), metadata)
        except SeistermError as error:
            assert not is_consistent(channel) or re.search("unit|1900", str(error))
            continue
        if doubts and is_consistent(channel):
            assert any(name in path.name and words in " ".join(doubts) for name, words in FAULTY.items()), doubts
        try:
            outcome = run("correct gain", tone)
        except SeistermError as error:
            assert "nowhere flat" in str(error)
            continue
        by_gain = outcome.state.workspace.traces[0].samples
        if not (motion := MOTION_OF.get(tone.response.input_unit)):
            continue
        band = ",".join(repr(factor * frequency) for factor in (0.3, 0.6, 1.1, 1.2))
        by_all = run(f"correct {motion} band={band}", tone).state.workspace.traces[0].samples
        middle = slice(len(by_all) // 4, 3 * len(by_all) // 4)
        agreement = by_gain[middle].std() / by_all[middle].std()
        assert abs(agreement - 1) < 0.055 or warned(outcome) or "level of its pass band" in said(outcome), epoch.codes
        if outcome.state.workspace.traces[0].response:
            by_both = execute(outcome.state, f"correct {motion} band={band}").state.workspace.traces[0].samples
            np.testing.assert_allclose(by_both, by_all, rtol=0, atol=1e-9 * by_all.std())

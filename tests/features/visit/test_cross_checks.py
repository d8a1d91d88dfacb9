"""Cards on which one test alone would name the wrong channel or the wrong fault."""

from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.core import inventory
from scipy import signal

from tests.features.visit.test_card import faults, picked, visit
from tests.support import cli, noise

RATE = 10
COUNT = 1500 * RATE
BEGIN = obspy.UTCDateTime(2024, 3, 1)
SENSITIVITY = 6e8
GROUND = signal.sosfilt(signal.butter(1, [0.1, 1], "bandpass", fs=RATE, output="sos"), 6e-7 * noise(COUNT, 1))


def poles(period):
    return 2 * np.pi / period * np.exp([0.75j * np.pi, -0.75j * np.pi])


def answer(motion, period, zeros=2):
    frequencies = np.fft.rfftfreq(2 * COUNT, 1 / RATE)
    _, response = signal.freqs_zpk([0] * zeros, poles(period), 1, 2 * np.pi * frequencies)
    return SENSITIVITY * np.fft.irfft(np.fft.rfft(motion, 2 * COUNT) * response)[:COUNT]


def write(name, samples, second=0.0):
    location, channel = name.split(".")
    codes = {"network": "XX", "station": "PIER", "location": location, "channel": channel}
    timing = {"sampling_rate": RATE, "starttime": BEGIN + second}
    Path("card").mkdir(exist_ok=True)
    obspy.Trace(np.rint(samples).astype(np.int32), codes | timing).write(f"card/{name}.{second}.mseed", "MSEED")


def first_page():
    assert cli("visit", "card", "--report", "visit.html", "--overwrite").status == 0
    return Path("visit.html").read_text(encoding="utf-8").partition("Summary")[0]


def describe(*locations, period=20, more=(), horizontals=None):
    response = inventory.Response.from_paz([0j, 0j], list(poles(period)), SENSITIVITY, 4.0, "M/S", "COUNTS", 4.0)
    described = [*(("BHZ", location, response) for location in locations), *more]
    channels = [inventory.Channel(*codes, 0, 0, 0, 0, 0, -90, response=own) for *codes, own in described]
    for name, azimuth in (horizontals or {}).items():
        channels.append(inventory.Channel(*name.split(".")[::-1], 0, 0, 0, 0, azimuth, 0, response=response))
    network = inventory.Network("XX", [inventory.Station("PIER", 0, 0, 0, channels=channels)])
    Path("card").mkdir(exist_ok=True)
    inventory.Inventory([network]).write("card/station.xml", "STATIONXML")


def recorded(seed, period=20):
    return answer(GROUND, period) + 0.5 * noise(COUNT, seed)


def mended():
    assert cli("update-metadata", "new.xml", "card").status == 0
    return faults(visit("card", "--metadata", "new.xml")) == set()


def test_two_quiet_sensors_of_one_kind_are_no_duplicates_but_a_copy_is():
    describe("00", "10")
    write("00.BHZ", recorded(2))
    write("10.BHZ", recorded(3))
    assert faults(visit("card")) == set()
    write("10.BHZ", recorded(2))
    assert len(picked(visit("card"), quantity="duplicate")) == 2


@pytest.mark.parametrize(("factor", "quantity"), [(1.2, "gain"), (-1, "polarity")])
def test_an_outvoted_reference_is_named_and_mended(factor, quantity):
    describe("00", "10", "20")
    for seed, (location, gain) in enumerate({"00": factor, "10": 1, "20": 1}.items(), 2):
        write(f"{location}.BHZ", gain * recorded(seed))
    assert faults(visit("card")) == {("XX.PIER.00.BHZ", "pair", quantity)}
    assert mended()


def test_a_coil_tells_which_of_a_pair_has_the_wrong_period():
    describe("00", "10", period=2)
    step = 1.0 * (np.arange(COUNT) // 300 == 4)
    write("00.BC0", 1e4 * step)
    write("00.BHZ", recorded(2, 2.3) + answer(1e-3 * step, 2.3, zeros=1))
    write("10.BHZ", recorded(3, 2))
    assert faults(visit("card")) == {("XX.PIER.00.BHZ", kind, "period") for kind in ("step", "pair")}
    assert mended()


def test_a_random_signal_too_short_for_spectra_is_fitted_whole():
    describe("00", period=60)
    drive = np.pad(np.repeat(np.sign(noise(150, 4)), 30), (5000, 5500))
    write("00.BC0", 1e4 * drive)
    write("00.BHZ", recorded(2, 66) + answer(1e-4 * drive, 66, zeros=1))
    (period,) = picked(visit("card"), kind="random", quantity="period")
    assert (period["measured"], period["verdict"]) == (pytest.approx(66, rel=0.002), "fail")


def test_a_coarse_accelerometer_that_follows_the_seismometer_is_not_dead():
    flat = inventory.Response.from_paz([], [], 4e5, input_units="M/S**2", output_units="COUNTS")
    describe("00", more=[("BNZ", "20", flat)])
    write("00.BHZ", recorded(2))
    write("20.BNZ", 4e5 * np.fft.irfft(np.fft.rfft(GROUND) * 2j * np.pi * np.fft.rfftfreq(COUNT, 1 / RATE)))
    assert "dead" in cli("check", "card").out
    assert picked(visit("card"), quantity="dead") == []
    assert "health dead" not in first_page()
    write("20.BNZ", noise(COUNT, 3))
    assert len(picked(visit("card"), quantity="dead")) == 1
    assert "health dead" in first_page()


def test_a_reversed_horizontal_of_the_reference_is_named_and_mended():
    describe(horizontals={"00.BHN": 0, "00.BHE": 90, "10.BH1": 36.87, "10.BH2": 126.87})
    # The other sensor is turned, so that its own reversal would not explain the records.
    turned = np.array([[0.8, 0.6], [-0.6, 0.8]]) @ [GROUND, GROUND[::-1]]
    motions = {"00.BHN": -GROUND, "00.BHE": GROUND[::-1], "10.BH1": turned[0], "10.BH2": turned[1]}
    for seed, (name, motion) in enumerate(motions.items(), 2):
        write(name, answer(motion, 20) + noise(COUNT, seed))
    assert faults(visit("card")) == {("XX.PIER.00.BHN", "pair", "polarity")}
    assert mended()


def broken(seconds, lost=0, channels="ZNE"):
    """The records after the first 800 s begin so many seconds later, and lack so many samples."""
    smooth = signal.butter(2, [0.1, 0.2], "bandpass", fs=RATE, output="sos")
    for seed, code in enumerate("ZNE"):
        samples = signal.sosfilt(smooth, 1e4 * noise(COUNT, seed))
        is_hit = code in channels
        write(f"00.BH{code}", samples[:8000])
        write(f"00.BH{code}", samples[8000 + lost * is_hit :], 800 + seconds * is_hit)
    return visit("card")


@pytest.mark.parametrize("seconds", [1, -2, 0.25, 18])
def test_a_step_in_the_records_times_is_one_finding_on_the_clock(seconds):
    document = broken(seconds)
    assert faults(document) == {("XX.PIER.00.BHE", "state", "clock")}
    assert picked(document, kind="state")[0]["measured"] == pytest.approx(seconds)


@pytest.mark.parametrize(("lost", "channels"), [(20, "ZNE"), (0, "ZN")])
def test_lost_samples_and_a_step_in_only_some_channels_stay_gaps(lost, channels):
    assert faults(broken(2, lost, channels)) == {(f"XX.PIER.00.BH{code}", "health", "gaps") for code in channels}

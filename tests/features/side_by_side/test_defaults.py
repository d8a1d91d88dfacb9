"""`orient`, `compare` and `self-noise` with no parameters, where the setup is not as it should be."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from seisterm.core.errors import SeistermError
from seisterm.core.response import Sensor
from tests.accuracy.calibration_biases import noise_without_responses
from tests.features.vault_draws import huddle_traces
from tests.support import noise, opened, reference, report, run, trace, warned

COUNT = 36_000  # An hour at 10 Hz.


def vault(*azimuths, gain=1.0, microseism=0.0):
    """Returns the pair and the unknowns. `gain` is the second reference's, and the microseism moves only that way."""
    north, east = (signal.lfilter(*signal.butter(6, 1, fs=10), 500 * noise(COUNT, seed)) for seed in (1, 2))
    east += microseism * signal.lfilter(*signal.butter(3, (0.13, 0.3), "bandpass", fs=10), 500 * noise(COUNT, 3))
    channels = {"XX.R..BH1": north, "XX.R..BH2": gain * east}
    for number, angle in enumerate(np.radians(azimuths), 1):
        channels[f"XX.U..BH{number}"] = np.cos(angle) * north + np.sin(angle) * east
    return [trace(x + noise(COUNT, 10 + seed), 10, id) for seed, (id, x) in enumerate(channels.items())]


def quietly(script, *traces):
    outcome = run(script, *traces)
    assert not warned(outcome)
    return outcome.reports[-1][1].summary


@pytest.mark.parametrize("gain", [0.5, 0.85, 1.15, 1.5])
@pytest.mark.parametrize("azimuths", [(45,), (30, 120)])
def test_unequal_reference_gains_are_refused(gain, azimuths):
    with pytest.raises(SeistermError, match=r"gains differ.*responses.*trust=reference"):
        run(f"orient A B {' '.join('CD'[: len(azimuths)])}", *vault(*azimuths, gain=gain))


def test_the_ways_on_from_that_refusal():
    north, east, unknown = vault(45, gain=1.5)
    pair = (replace(each, response=Sensor(120, 0.7, gain, 1).response) for each, gain in ((north, 1000), (east, 1500)))
    assert quietly("orient A B C", *pair, unknown)["azimuth"] == pytest.approx(45, abs=0.05)
    trusted = quietly("orient A B C trust=reference", north, east, unknown)["azimuth"]
    assert trusted == pytest.approx(np.degrees(np.arctan(1 / 1.5)), abs=0.05)


@pytest.mark.parametrize("gain", [0.9901, 1.0099, 1.07])
def test_the_interval_covers_a_small_difference_of_gains(gain):
    found = quietly("orient A B C", *vault(45, gain=gain))
    assert abs(found["azimuth"] - 45) < found["uncertainty"] < 2 * np.degrees(abs(np.log(gain)))


def test_a_microseism_that_moves_one_way_is_no_gain():
    found = quietly("orient A B C", *vault(45, microseism=2))
    assert abs(found["azimuth"] - 45) < found["uncertainty"] < 0.35


def test_two_unknowns_at_a_right_angle_show_that_the_ground_is_unequal():
    north, east, *_ = vault(gain=1.5)
    unknowns = (
        trace(np.cos(a) * north.samples + np.sin(a) * east.samples + noise(COUNT, 20 + n), 10, f"XX.U..BH{n + 1}")
        for n, a in enumerate(np.radians([30, 120]))
    )
    assert quietly("orient A B C D", north, east, *unknowns)["azimuth"] == pytest.approx(30, abs=0.05)


def test_the_order_of_components_1_and_2_changes_no_direction():
    traces = vault(30, 120)
    assert quietly("orient B A C", *traces)["azimuth"] == pytest.approx(30 - 90 + 360, abs=0.05)
    assert quietly("orient A B D C", *traces)["second_azimuth"] == pytest.approx(30, abs=0.05)


def test_an_unknown_in_the_pairs_place_is_refused():
    with pytest.raises(SeistermError, match="give the pair first"):
        run("orient C A B", *vault(80))


def test_a_real_pair_is_answered_unless_one_gain_is_changed():
    north, east, *unknowns = opened(
        *(reference(f"co-located/IU.TUC.{code}.mseed") for code in ("00.BH1", "00.BH2", "10.BH1", "10.BH2"))
    ).traces
    found = quietly("orient A B C D", north, east, *unknowns)
    assert (found["azimuth"], found["second_azimuth"]) == pytest.approx((1.0, 90.0), abs=0.2)
    assert quietly("orient A B C", north, east, unknowns[0])["azimuth"] == pytest.approx(1.0, abs=0.2)
    with pytest.raises(SeistermError, match="gains differ"):
        run("orient A B C", north, east.with_samples(1.5 * east.samples), unknowns[0])


def beside_a_geophone(rate, natural, damping):
    ground = noise(30_000)
    share = np.fft.rfftfreq(30_000, 1 / rate) / natural
    geophone = np.fft.irfft(np.fft.rfft(ground) * share**2 / (share**2 - 1 - 2j * damping * share))
    return trace(ground + 0.02 * noise(30_000, 1), rate), trace(geophone + 0.02 * noise(30_000, 2), rate)


@pytest.mark.parametrize("damping", [0.5, 0.7])
def test_a_geophones_gain_is_taken_above_its_corner(damping):
    found = quietly("compare A B 1500", *beside_a_geophone(100, 4.5, damping))
    assert abs(found["generator_constant"] - 1500) < found["uncertainty"] < 40


@pytest.mark.parametrize(("rate", "natural", "damping"), [(20, 4.5, 0.7), (100, 10, 0.4)])
def test_no_gain_from_a_record_that_does_not_reach_the_flat_part(rate, natural, damping):
    pair = beside_a_geophone(rate, natural, damping)
    with pytest.raises(SeistermError, match="period and damping"):
        run("compare A B 1500", *pair)
    found = quietly(f"compare A B 1500 period={1 / natural} damping={damping}", *pair)
    assert found["generator_constant"] == pytest.approx(1500, rel=0.005)


def test_unlike_sensors_without_responses_do_not_turn_the_ground_into_noise():
    assert np.abs(np.nanmean([noise_without_responses(seed) for seed in range(6)], axis=0)).max() < 1


def test_a_wrong_gain_in_one_response_does_not_change_the_noise():
    first, second, third = huddle_traces(3, 15)
    right = report("self-noise A B C", first, second, third).summary["noise"]
    found = report("self-noise A B C", first, second, third.with_samples(4 * third.samples)).summary["noise"]
    assert found == pytest.approx(right, abs=0.1)
    with pytest.raises(SeistermError, match="two of the responses are wrong"):
        run("self-noise A B C", first, second.with_samples(2 * second.samples), third.with_samples(4 * third.samples))

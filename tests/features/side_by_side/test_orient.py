import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from samples.vault import NOMINAL
from seisterm.core.errors import SeistermError
from seisterm.core.response import Sensor
from tests.features import vault_draws
from tests.features.vault_draws import orientation_traces
from tests.support import SAMPLES, cli, noise, reference, report, run, said, warned

GEOPHONE = Sensor(1, 0.7, 400, 0.1)


def off(found, truth):
    return abs((found - truth + 180) % 360 - 180)


def reversed_(each):
    return each.with_samples(-each.samples)


@pytest.mark.parametrize("truth", [*range(0, 360, 15), 359.98, 0.02, 89.9])
def test_all_round_the_circle_and_reversed(truth):
    north, east, unknown = orientation_traces(int(truth), truth)
    found = report("orient A B C", north, east, unknown).summary["azimuth"]
    assert 0 <= found < 360 and off(found, truth) < 0.2
    assert off(report("orient A B C", north, east, reversed_(unknown)).summary["azimuth"], truth + 180) < 0.2


def test_the_interval_covers():
    errors, widths = vault_draws.outcomes_of(vault_draws.azimuth, range(60))
    assert np.mean(errors <= widths) >= 0.9
    assert np.median(widths) < 0.4


def test_a_second_component_and_the_true_azimuth():
    outcome = run("set azimuth=328 on=A; set azimuth=58 on=B; orient A B C D", *orientation_traces(1, 350, 79))
    found = outcome.reports[0][1].summary
    keys = ("azimuth", "second_azimuth", "orthogonality", "true_azimuth", "second_true_azimuth")
    assert [found[key] for key in keys] == pytest.approx([350, 79, 89, 318, 47], abs=0.2)
    assert not warned(outcome)


def test_without_a_known_reference_there_is_no_true_azimuth():
    assert report("orient A B C", *orientation_traces(1, 20)).summary["true_azimuth"] is None


@pytest.mark.parametrize("which", range(4))
def test_any_reversed_component_of_the_four_is_noticed(which):
    traces = orientation_traces(2, 30, 120)
    traces[which] = reversed_(traces[which])
    with pytest.raises(SeistermError, match=r"reversed.*trust=reference.*mirrored"):
        run("orient A B C D", *traces)
    outcome = run("orient A B C D trust=reference", *traces)
    found = outcome.reports[0][1].summary
    assert "reversed" in warned(outcome)
    assert (found["orthogonality"], found["clockwise"]) == (pytest.approx(90, abs=0.3), False)


def test_a_reference_that_is_given_east_first_goes_by_its_names():
    north, east, unknown = orientation_traces(3, 30)
    outcome = run("orient B A C", replace(north, azimuth=0), replace(east, azimuth=90), unknown)
    found = outcome.reports[0][1].summary
    assert (found["azimuth"], found["true_azimuth"]) == pytest.approx((300, 30), abs=0.2)
    assert "270° clockwise" in said(outcome) and not warned(outcome)


@pytest.mark.parametrize("sensor", [GEOPHONE, Sensor(0.22, 0.5, 30, 0.001)])
def test_a_geophone_below_its_corner_is_not_taken_as_reversed(sensor):
    traces = orientation_traces(4, 70, sensor=sensor)
    outcome = run("orient A B C", *traces)
    assert off(outcome.reports[0][1].summary["azimuth"], 70) < 0.3
    assert "response differs" in said(outcome) and not warned(outcome)


def test_responses_take_unequal_gains_and_shapes_out():
    north, east, unknown = orientation_traces(4, 45, sensor=GEOPHONE)
    stronger = replace(east, samples=1.2 * east.samples, response=replace(NOMINAL, gain=1800).response)
    traces = replace(north, response=NOMINAL.response), stronger, replace(unknown, response=GEOPHONE.response)
    outcome = run("orient A B C", *traces)
    found = outcome.reports[0][1].summary
    assert (found["azimuth"], found["gain"]) == (pytest.approx(45, abs=0.2), pytest.approx(1, abs=0.01))
    assert not warned(outcome)


@pytest.mark.parametrize("late", [1, 2.5, -3, 18])
def test_a_wrong_clock_does_not_turn_the_result_round(late):
    outcome = run("orient A B C", *orientation_traces(5, 200, sensor=NOMINAL, late=late))
    found = outcome.reports[0][1].summary
    assert (found["azimuth"], found["delay"]) == pytest.approx((200, late), abs=0.3)
    assert "check its clock" in warned(outcome)


@pytest.mark.parametrize("period", [3, 5, 7, 10, 15])
def test_a_corner_near_the_band_gives_the_truth_or_a_cause(period):
    try:
        found = report("orient A B C", *orientation_traces(6, 70, sensor=Sensor(period, 0.7, 800, 1))).summary
    except SeistermError as refusal:
        assert "attach the responses" in str(refusal)
    else:
        assert off(found["azimuth"], 70) < 0.3


@pytest.mark.parametrize("turn", [6, 40, 180])
def test_a_sensor_that_is_turned_during_the_record_has_no_one_azimuth(turn):
    north, east, before, after = orientation_traces(7, 20, 20 + turn)
    third = len(before.samples) // 3
    turned = before.with_samples(np.append(before.samples[:third], after.samples[third:]))
    with pytest.raises(SeistermError, match=r"turned by \d+° at about 13:(1|2)") as refusal:
        run("orient A B C", north, east, turned)
    assert int(re.search(r"by (\d+)°", str(refusal.value))[1]) == pytest.approx(turn, abs=1)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("reverse-time on=C; orient A B C", "C is not coherent"),
        ("orient A B C to=100", "too short"),
        ("orient A B A", "named twice"),
        ("duplicate on=A; orient A D C", "along one line"),
        ("set dip=-90 on=C; orient A B C", "needs horizontals"),
        ("sensor STS-2-gen3 microvolts=1 on=A; orient A B C", "to both or to neither"),
        ("orient A B C band=0.2,0.9", "Nyquist"),
    ],
)
def test_a_cause_and_no_number(script, cause):
    with pytest.raises(SeistermError, match=cause):
        run(script, *orientation_traces(8, 20))


def test_the_shortest_record_of_noise_gives_no_number():
    north, east, unknown = (each.part(slice(0, round(200 * each.rate))) for each in orientation_traces(9, 20))
    for seed in range(40):
        with pytest.raises(SeistermError):
            run("orient A B C", north, east, unknown.with_samples(noise(len(unknown.samples), seed)))


def test_the_modelled_trace_fits():
    traces = orientation_traces(10, 130, sensor=NOMINAL)
    observed, _, residual = report("orient A B C", *traces).signals()
    assert np.median(np.abs(residual.samples)) < 0.1 * np.median(np.abs(observed.samples))


def test_a_real_day():
    found = cli("orient", *(reference(f"azimuth/{name}.mseed") for name in ("north", "east", "unknown")), "--json").json
    assert found["azimuth"] == pytest.approx(345, abs=1)
    assert abs(found["azimuth"] - 344.8) < found["uncertainty"] < 0.5
    assert not found["warnings"]


def test_channels_from_one_file():
    shutil.copytree(SAMPLES / "vault", "v")
    assert cli("run v/north.mseed v/east.mseed -e 'save pair.mseed'").status == 0
    assert cli("orient pair.mseed:LHN pair.mseed:LHE v/unknown-1.mseed --json").json["azimuth"] == pytest.approx(
        37.5, abs=0.1
    )
    assert "as pair.mseed:CHANNEL" in cli("orient pair.mseed v/east.mseed v/unknown-1.mseed").err

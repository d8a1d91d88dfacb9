"""`ratio`, `hv` and `spectrum` with no parameters, on records that are short, noisy or offset."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from tests.accuracy.building_draws import building
from tests.support import SAMPLES, cli, noise, opened, reference, report, run, trace, warned


def found_in(pair, words=""):
    outcome = run(f"ratio B A {words}", *pair)
    assert not warned(outcome)
    return outcome.reports[-1][1].summary


@pytest.mark.parametrize(
    ("natural", "damping", "rate", "seconds"),
    [(2.5, 0.04, 62.5, 300), (0.3, 0.02, 200, 900), (1.1, 0.01, 100, 600), (6, 0.1, 100, 30), (4, 0.05, 200, 20)],
)
def test_frequency_damping_and_height_of_a_building(natural, damping, rate, seconds):
    found = found_in(building(1, natural, damping, rate, seconds))
    assert found["peak_frequency"] == pytest.approx(natural, rel=0.02)
    assert found["damping"] == pytest.approx(damping, rel=0.03)
    assert found["peak_amplitude_ratio"] == pytest.approx(np.hypot(1, 1 / (2 * damping)), rel=0.1)
    assert found["sections"] >= 8


@pytest.mark.parametrize("details", [{"wind": 0.5}, {"noise": 0.3}, {"quake": True}])
def test_the_dampings_interval_covers(details):
    founds = [found_in(building(seed, 2, 0.03, 25, 400, **details)) for seed in range(12)]
    assert sum(abs(each["damping"] - 0.03) < each["damping_uncertainty"] < 0.007 for each in founds) >= 10


@pytest.mark.parametrize("length", [8192, 16384])
def test_no_coherence_from_under_four_sections(length):
    files = SAMPLES / "ground.txt", SAMPLES / "roof.txt"
    (found,) = cli("run", *files, "--rate", 62.5, "-e", f"ratio B A {length}", "--json").json["reports"]
    assert found["peak_coherence"] is None
    assert set(found["columns"]["coherence"]) == {None}
    assert (found["peak_frequency"], found["damping"]) == pytest.approx((2.5, 0.04), rel=0.02)
    assert found["peak_amplitude_ratio"] == pytest.approx(np.cos(np.radians(25)) / 0.08, rel=0.1)


def test_a_record_shorter_than_the_building_rings_gives_no_damping():
    found = found_in(building(2, 2, 0.01, 100, 25))
    assert found["peak_frequency"] == pytest.approx(2, rel=0.01)
    assert found["damping"] is None


def test_the_length_goes_by_the_time_that_the_traces_share():
    ground, roof = building(3, 3, 0.05, 100, 200)
    assert found_in([ground.part(slice(0, 11_000)), roof.part(slice(9000, 20_000))])["sections"] >= 8


def test_a_higher_peak_that_only_the_roof_has_is_passed_over():
    ground, roof = building(4, 2.5, 0.04, 100, 300)
    fan = np.sin(2 * np.pi * 37 * np.arange(30_000) / 100)
    assert found_in([ground, roof.with_samples(roof.samples + fan)])["peak_frequency"] == pytest.approx(2.5, rel=0.02)


@pytest.mark.parametrize("count", [200, 1500, 20_000])
def test_unrelated_records_have_no_peak(count):
    assert found_in([trace(noise(count)), trace(noise(count, 1))])["peak_frequency"] is None


def test_the_end_of_the_band_is_no_peak():
    assert found_in(building(5, 2.5, 0.04, 100, 300), "fmax=2")["peak_frequency"] is None


def test_what_is_not_physical_changes_no_damping():
    ground, roof = building(6, 2.5, 0.04, 100, 300)
    late = replace(roof, starts=roof.starts + SECOND)
    gaps = ground.keeping(np.arange(30_000) % 7000 < 6800)
    for pair in ([ground, late], [gaps, roof], [ground, roof.with_samples(roof.samples + 1e7)]):
        assert found_in(pair)["damping"] == pytest.approx(0.04, rel=0.03)


def test_a_dropped_section_is_kept_out_of_the_damping():
    ground, roof = building(7, 2.5, 0.04, 100, 300)
    spoiled = roof.samples.copy()
    spoiled[15_700:16_000] += 300 * noise(300)
    assert found_in([ground, roof.with_samples(spoiled)], "drop=21")["damping"] == pytest.approx(0.04, rel=0.02)


def test_two_upper_floors_of_a_real_building_give_its_frequency_but_no_damping():
    found = report("ratio D C", *opened(reference("building/palisaden-25Hz.mseed")).traces).summary
    assert (found["peak_frequency"], found["damping"]) == (pytest.approx(1.882, rel=0.02), None)


def site(seconds, tilt=0.0):
    """Returns the three components on a site that resonates at 3 Hz. Tilt raises the horizontals at long periods."""
    count = 50 * seconds
    horizontals = []
    for seed in (1, 2):
        samples = noise(count, seed)
        samples += 3 * signal.lfilter(*signal.iirpeak(3, 3, fs=50), samples)
        horizontals.append(samples + tilt * signal.lfilter([1], [1, -0.98], noise(count, seed + 2)))
    return [trace(x, 50, f"XX.A..HH{code}") for x, code in zip([noise(count), *horizontals], "ZNE", strict=True)]


def test_one_section_gives_no_spread_and_no_verdict():
    found = report("hv 60s", *site(70))
    assert (found.summary["reliable"], found.summary["clear"]) == (None, None)
    assert np.isnan(found.columns["low"]).all()


def test_the_default_length_of_hv_leaves_enough_sections_for_a_verdict():
    found = report("hv", *site(100)).summary
    assert (found["sections"], found["f0"]) == (4, pytest.approx(3, rel=0.1))


def test_a_ripple_on_the_tilts_slope_is_not_f0():
    assert report("hv", *site(900, tilt=0.3)).summary["f0"] == pytest.approx(3, rel=0.05)


def test_a_site_without_a_resonance_has_no_f0():
    flat = (trace(noise(90_000, seed), 50, f"XX.A..HH{code}") for seed, code in enumerate("ZNE"))
    assert report("hv", *flat).summary["f0"] is None


def test_the_offset_of_a_padded_trace_does_not_leak():
    longer, shorter = noise(2000), noise(1990, 1)
    columns = report("spectrum", trace(longer), trace(shorter + 1e5)).columns
    np.testing.assert_allclose(
        columns["B"][1:], np.abs(np.fft.rfft(shorter - shorter.mean(), 2000))[1:] / 100, atol=1e-8
    )


@pytest.mark.parametrize("level", [0, 1234, 0.1])
@pytest.mark.parametrize("dead", [0, 1, 2])
def test_hv_refuses_any_dead_component(dead, level):
    components = site(400)
    components[dead] = components[dead].with_samples(np.full(20_000, level))
    with pytest.raises(SeistermError, match="a component is flat"):
        report("hv", *components)

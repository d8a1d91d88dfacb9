"""Components that start apart, and rates that are in no simple ratio."""

import numpy as np
import pytest

from seisterm.core.time import SECOND
from tests.metadata import GAIN, channel, write_xml
from tests.support import START, after, cli, gappy, run, trace, warned


def motion(seconds):
    return 1000 * np.sin(2 * np.pi * 2 * seconds) * np.exp(-(((seconds - 15) / 4) ** 2))


def recorded(id="XX.TEST..HHZ", rate=100.0, start=0.0, of=motion):
    return trace(of(start + np.arange(round(29 * rate)) / rate), rate, id, start)


def seconds_of(each):
    return (each.times(np.arange(len(each.samples))) - START) / SECOND


@pytest.mark.parametrize("late", [0.05, 0.03, 0.004, 0.0137])
@pytest.mark.parametrize(
    "script", ["", "decimate 10", "decimate 10 on=A; decimate 10 on=B", "resample 30", "resample 250"]
)
def test_motion_along_45_degrees_leaves_nothing_across_it(script, late):
    outcome = run(f"{script}; rotate 45", recorded("XX.TEST..HHN"), recorded("XX.TEST..HHE", start=late))
    along, across = outcome.state.workspace.traces
    assert np.abs(across.samples).max() < 0.1
    np.testing.assert_allclose(along.samples, np.sqrt(2) * motion(seconds_of(along)), atol=0.1)
    assert not warned(outcome)


def test_a_formula_interpolates_up_to_high_frequencies():
    def tone(seconds):
        return np.sin(2 * np.pi * 42 * seconds)

    difference = after("= A - B", recorded(of=tone), recorded(start=0.004, of=tone))[-1]
    assert np.abs(difference.samples[50:-50]).max() < 1e-4


@pytest.mark.parametrize("line", ["decimate 10", "decimate 10 max", "resample 8"])
def test_components_share_one_grid_also_after_a_gap(line):
    whole = recorded("XX.TEST..HHN")
    broken = gappy((0.03, whole.samples[3:1000]), (12.07, whole.samples[1207:]), id="XX.TEST..HHE")
    north, east = after(line, whole, broken)
    assert north.start == START and east.gaps == 1
    assert set(seconds_of(east)) <= set(seconds_of(north))


@pytest.mark.parametrize(
    ("rate", "new"), [(49.9986, 50), (50.00001, 50), (100, np.pi * 10), (19.99999, 100), (100.003, 20)]
)
def test_any_ratio_of_rates(rate, new):
    def tone(seconds):
        return np.sin(2 * np.pi * 0.39 * min(rate, new) * seconds)

    (resampled,) = after(f"resample {new}", trace(tone(np.arange(20_000) / rate), rate))
    assert (resampled.rate, resampled.start) == (new, START)
    assert abs(resampled.end - START - 20_000 / rate * SECOND) <= SECOND / min(rate, new)
    np.testing.assert_allclose(resampled.samples[300:-300], tone(seconds_of(resampled))[300:-300], atol=6e-5)


def test_a_ratio_beyond_one_filters_reach():
    def tide(seconds):
        return np.sin(2 * np.pi * seconds / 4000)

    (resampled,) = after("resample 0.004", trace(tide(np.arange(1_200_000) / 50), 50))
    np.testing.assert_allclose(resampled.samples[35:-35], tide(seconds_of(resampled))[35:-35], atol=1e-4)


@pytest.mark.parametrize(
    ("id", "rate", "renamed"),
    [
        *(
            ("XX.A..HHZ", rate, f"XX.A..{code}HZ")
            for rate, code in ((40, "B"), (80, "H"), (5, "M"), (1, "L"), (250, "C"))
        ),
        ("XX.A.10.EHN", 50, "XX.A.10.SHN"),
        ("roof", 50, "roof"),
        ("XX.A..1", 50, "XX.A..1"),
    ],
)
def test_the_band_code_follows_the_rate(id, rate, renamed):
    assert after(f"resample {rate}", recorded(id))[0].id == renamed


def test_a_resampled_trace_still_gets_the_response_of_the_channel_that_it_was():
    write_xml(channel("HNE"), channel("BNE", gains=(4, GAIN), stated=4 * GAIN, rate=40))
    after("save raw.mseed", recorded("XX.TEST..HNE", of=lambda seconds: np.rint(GAIN / 1000 * motion(seconds))))
    (resampled,) = cli("run raw.mseed -e 'resample 40; metadata station.xml; correct gain' --json").json["traces"]
    assert (resampled["id"], resampled["max"]) == ("XX.TEST..BNE", pytest.approx(1, rel=0.01))

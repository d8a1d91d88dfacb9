from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.signal import PPSD

from seisterm.core.errors import SeistermError
from seisterm.core.time import HOUR
from seisterm.features.health import ppsd
from seisterm.session import archives
from seisterm.session.engine import execute
from tests.archives import archive_state, write
from tests.support import OBSPY, START, cli, gappy, noise, report, run, trace, warned

ANMO = OBSPY / "signal/tests/data"
# The mean of the logarithms of a few squares lies under the logarithm of their mean.
WHITE = 10 * np.log10(2) - 0.25


def test_a_real_day_against_obspy():
    stream = obspy.read(ANMO / "IUANMO.seed")
    theirs = PPSD(stream[0].stats, obspy.read_inventory(ANMO / "IUANMO.xml"))
    theirs.add(stream)
    (found,) = cli("ppsd", ANMO / "IUANMO.seed", "--metadata", ANMO / "IUANMO.xml", "--json").json["reports"]
    columns = found["columns"]
    count = len(columns["period_s"])
    assert found["sections"] == len(theirs.times_processed)
    np.testing.assert_allclose(columns["period_s"], theirs.period_bin_centers[:count])
    for key, percent in (("median_db", 50), ("p10_db", 10), ("p90_db", 90)):
        exact = np.percentile(theirs.psd_values, percent, axis=0)[:count]
        # The shortest periods reach into the digitizer's stop band, which ObsPy divides by.
        assert np.abs(columns[key] - exact)[5:].max() < 0.05
    # ObsPy's own curve is the lower edge of the 1 dB bin that holds the median.
    assert np.mean(np.floor(columns["median_db"]) == theirs.get_percentile(50)[1][:count]) > 0.75
    assert np.mean(columns["mode_db"] == theirs.get_mode()[1][:count]) > 0.75


@pytest.mark.parametrize(("size", "offset"), [(1, 0), (1, 8e6), (1e-25, 0), (1e25, 0)])
def test_white_noise_of_any_size(size, offset):
    found = report("ppsd", trace(size * noise(100_000) + offset, 1))
    levels = found.columns["median_db"][found.columns["period_s"] < 30]
    np.testing.assert_allclose(levels, WHITE + 20 * np.log10(size), atol=0.25)
    assert found.summary["unit"] == "counts"


def test_the_medians_interval_covers():
    truth = report("ppsd length=512", trace(noise(2_000_000, 99), 1)).columns["median_db"]
    covered = []
    for seed in range(20):
        columns = report("ppsd length=512", trace(noise(12_000, seed), 1)).columns
        covered += list((columns["median_low_db"] <= truth) & (truth <= columns["median_high_db"]))
    assert np.mean(covered) >= 0.9


def test_gaps_and_dead_hours_are_left_out_and_not_filled():
    dead = np.concatenate([noise(18_000, 1), np.zeros(7200), noise(18_000, 2)]) + 1e6
    outcome = run("ppsd", gappy((0, noise(36_000)), (50_000.5, dead), (99_000, noise(3000)), rate=1.0))
    found = outcome.reports[0][1]
    assert found.summary["sections"] == 19 + 23 - 3
    assert "3 more are constant or damaged" in found.facts[-1] and not warned(outcome)
    assert found.columns["p90_db"][:20].max() < WHITE + 1


def test_a_loud_hour_is_at_its_time():
    samples = noise(86_400)
    samples[18_000:21_600] *= 100
    page = report("ppsd", trace(samples, 1)).pages[1]
    curve = page.charts[0].curves[0]
    assert page.places.nearest(curve.x[curve.y.argmax()]) == (START + 5 * HOUR, START + 6 * HOUR)


def test_a_report_for_each_trace_with_its_own_basis_and_file():
    traces = [trace(noise(40_000, n), rate, f"XX.A..{code}") for n, (rate, code) in enumerate([(1, "LHZ"), (2, "MHZ")])]
    outcome = run("ppsd out=p.csv", *traces, trace(noise(900), 0.01, "XX.A..UKI"))
    assert [each.as_json()["basis"]["ids"] for _, each in outcome.reports] == [["XX.A..LHZ"], ["XX.A..MHZ"]]
    assert "left out: a section holds only 36 of C's samples" in warned(outcome)
    assert "period_s,median_db,mode_db,p10_db,p90_db" in Path("p.B.csv").read_text()


@pytest.mark.parametrize(("samples", "cause"), [(noise(3000), "too short"), (np.ones(9000), "constant")])
def test_a_cause_and_no_number(samples, cause):
    with pytest.raises(SeistermError, match=cause):
        run("ppsd", trace(samples, 1))


def test_an_archive_is_never_read_whole(monkeypatch):
    monkeypatch.setattr(ppsd, "_AT_ONCE", 20_000)
    parts = [trace((100 * noise(50_000, n)).astype(np.int32), 1, start=50_000 * n) for n in range(8)]
    for number, part in enumerate(parts):
        write(f"{number}.mseed", part)
    state = archive_state()
    state.workspace.traces[0].stored.store.most_samples = 30_000
    found = execute(state, "ppsd").reports[0][1]
    expected = report("ppsd", trace(np.concatenate([part.samples for part in parts]), 1))
    np.testing.assert_equal(dict(found.columns), dict(expected.columns))


@pytest.mark.parametrize("call", ["ppsd archive", "run archive -e ppsd"])
def test_a_script_that_only_surveys_leaves_the_samples_in_their_files(monkeypatch, call):
    monkeypatch.setattr(archives, "_MOST_SURVEYED", 1000)
    monkeypatch.setattr(archives, "read", lambda *_: pytest.fail("it was read whole"))
    write("a.mseed", trace((100 * noise(50_000)).astype(np.int32), 1))
    assert cli(f"{call} --json").json["reports"][0]["sections"] == 26


def test_one_warning_for_each_cause_however_many_traces():
    short = [trace(noise(100, n), 1, f"XX.S{n}..LHZ") for n in range(5)]
    few = [trace(noise(8000, n), 1, f"XX.F{n}..LHZ") for n in range(5)]
    warnings = [message.text for message in run("ppsd", *short, *few).messages if message.warning]
    assert [text.split(" (")[0] for text in warnings] == [
        "5 traces: too few sections for percentiles; lower length=",
        "5 traces: left out, since sections of this length do not fit",
    ]

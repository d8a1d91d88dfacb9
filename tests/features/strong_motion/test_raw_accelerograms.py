"""`intensity`, `response-spectrum`, `flatfile` and `correct` on raw accelerograms, with no parameters."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, signal

from seisterm.core.errors import SeistermError
from seisterm.core.header import Legend
from seisterm.core.response import PolesAndZeros, Response
from seisterm.core.time import SECOND
from seisterm.core.trace import Installation
from seisterm.session import archives
from seisterm.session.engine import execute
from tests.earthquakes import FAULTS, Simulated, is_right, quake, sensor, simulated, two_events
from tests.metadata import GAIN, channel, write_xml
from tests.support import START, after, cli, gappy, noise, opened, report, run, said, state_of, trace, warned

ACCELERATION = {"unit": "m/s^2", "id": "XX.TEST..HNE"}
MEASURES = ("pga", "pgv", "pgd", "arias", "cav", "duration_5_95")
PERIODS = "0.01,0.02,0.03,0.05,0.075,0.1,0.15,0.2,0.25,0.3,0.4,0.5,0.75,1,1.5,2,3,4,5,7.5,10"


def rows(script, *traces):
    return report(script, *traces).findings()["rows"]


def peaks(row):
    return [row["pga"], row["pgv"], row["pgd"]]


def true_peaks(truth, row):
    return Simulated(100, truth, truth, 0).peaks(row["highpass"], row["lowpass"])


@pytest.mark.parametrize("faults", [*([fault] for fault in FAULTS), ["offset", "tilt", "noise", "two events"]], ids=str)
def test_nine_in_ten_simulated_records_give_the_true_peaks_in_the_band_kept(faults):
    assert sum(is_right(simulated(seed, faults)) for seed in range(1000, 1040)) >= 36


def test_the_band_that_is_kept_holds_the_earthquake():
    """Or the test above could be passed by filtering nearly everything away."""
    shares = []
    for seed in range(1000, 1020):
        record = simulated(seed, ["offset"])
        (row,) = rows("intensity", trace(record.recorded, record.rate, **ACCELERATION))
        shares.append(np.divide(peaks(row), record.peaks(0.005, None)))
    assert (np.quantile(shares, 0.1, axis=0) > (0.99, 0.9, 0.6)).all()


def test_a_step_of_tilt_raises_the_high_pass():
    truth = quake(3) + 1e-5 * noise(8000)
    level, tilted = (
        rows("intensity", trace(truth + step * (np.arange(8000) > 2300), **ACCELERATION))[0] for step in (0, 0.02)
    )
    assert tilted["highpass"] > 1.5 * level["highpass"]
    assert peaks(tilted) == pytest.approx(true_peaks(quake(3), tilted), rel=0.03)


def in_counts(truth, seed=0):
    return trace(np.rint(GAIN * (truth + 0.2) + 30 * noise(len(truth), seed)).astype(np.int32), id="XX.TEST..HNE")


def test_counts_with_a_response_give_the_ground_motion():
    path = write_xml(channel(poles=[-222 + 222j, -222 - 222j], gains=(1.0, GAIN)))
    spectrum = np.fft.rfft(quake(1))
    s = 2j * np.pi * np.fft.rfftfreq(8000, 0.01)
    recorded = np.fft.irfft(spectrum * 2 * 222**2 / ((s + 222) ** 2 + 222**2))
    outcome = run(f"metadata {path}; intensity", in_counts(recorded))
    (row,) = outcome.reports[0][1].findings()["rows"]
    assert peaks(row) == pytest.approx(true_peaks(quake(1), row), rel=0.01)
    assert (row["id"], row["flags"], warned(outcome)) == ("XX.TEST..HNE", "", "")


@pytest.mark.parametrize("output", ["velocity", "displacement"])
def test_the_default_band_of_correct_ends_where_the_record_is_only_noise(output):
    drifting = quake(1, 0.3) + 2e-5 * np.cumsum(noise(8000, 5))
    attaching = f"metadata {write_xml(channel())}"
    outcome = run(f"{attaching}; correct {output}", in_counts(drifting))
    corrected = outcome.state.workspace.traces[0].samples
    band = re.search(r"band=\S+", said(outcome))[0]
    (truth,) = after(f"{attaching}; correct {output} {band}", trace(GAIN * quake(1, 0.3), id="XX.TEST..HNE"))
    assert np.abs(corrected - truth.samples).max() < 0.1 * np.abs(truth.samples).max()
    assert float(band.split(",")[1]) < 0.5


def test_a_peak_at_the_very_start_is_not_tapered_away():
    time = np.arange(6000) / 100
    truth = np.cos(10 * np.pi * (time - 0.5)) * np.exp(-(((time - 0.5) / 0.2) ** 2))
    (row,) = rows(f"metadata {write_xml(channel())}; intensity", in_counts(truth))
    assert row["pga"] == pytest.approx(1, rel=0.005)


def test_a_zoom_changes_nothing_but_marks_and_a_window_do():
    raw = sensor()[0]
    (whole,) = rows("intensity", raw)
    assert rows("zoom 40 60; intensity", raw) == [whole]
    spectra = [report(f"{zoom}response-spectrum periods=0.3", raw).columns["A"] for zoom in ("", "zoom 40 60; ")]
    assert spectra[0] == spectra[1]
    (processed,) = after("process", raw)
    state = state_of(raw)
    marked = replace(state, view=replace(state.view, marks=(START + 26 * SECOND, START + 60 * SECOND)))
    for outcome in (run("intensity from=26 to=60", raw), execute(marked, "intensity")):
        (row,) = outcome.reports[0][1].findings()["rows"]
        assert row["pga"] == np.abs(processed.samples[2600:6000]).max() < 0.5 * whole["pga"]


def test_a_window_around_a_small_event_gets_that_events_band():
    both = np.append(quake(0, 3), quake(1, 0.03)) + 3e-4 * noise(16_000)
    (large,), (small,) = (rows(line, trace(both, **ACCELERATION)) for line in ("intensity", "intensity from=85"))
    assert small["highpass"] > large["highpass"]
    assert peaks(small) == pytest.approx(true_peaks(quake(1, 0.03), small), rel=0.1)


def test_each_event_gets_a_row_and_the_event_in_view_is_taken_whole():
    first, second = rows("intensity", two_events())
    assert (first["start"], second["start"]) == ("2024-03-01T12:00:00.000000Z", "2024-03-01T13:00:00.000000Z")
    assert [first["pga"], second["pga"]] == pytest.approx([1, 0.1], rel=0.02)
    assert peaks(rows("event 2; zoom 0 5; intensity", two_events())[0]) == peaks(second)
    assert [peaks(row) for row in rows("process; intensity", two_events())] == [peaks(first), peaks(second)]
    with pytest.raises(SeistermError, match="several events; choose one with `event 1`"):
        run("response-spectrum", two_events())


def test_a_station_that_missed_the_event_in_the_window_is_left_out():
    found = rows("flatfile from=3000", sensor("EARLY")[0], two_events())
    assert [(row["id"], row["start"][11:16]) for row in found] == [("XX.TEST..HNE", "13:00")]


def spoiled(kind, seed):
    samples = quake(seed) + 0.1 + 1e-4 * noise(8000, seed)
    if kind == "noise":
        return trace(0.1 + 1e-3 * (noise(8000, seed) + 0.02 * np.cumsum(noise(8000, seed + 50))), **ACCELERATION)
    if kind == "clipped":
        return trace(np.clip(samples, -0.5, 0.7), **ACCELERATION)
    first, last = [(2200, 2210), (2100, 2500), (1900, 3500), (2600, 2700), (1000, 5000)][seed]
    return gappy((0, samples[:first]), (last / 100, samples[last:]), **ACCELERATION)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["noise", "gap", "clipped"])
def test_a_fault_gives_a_flag_and_no_number(kind, seed):
    bad, good = spoiled(kind, seed), sensor("GOOD")[0]
    for script in ("intensity", "flatfile", "process; intensity"):
        flagged, sound = rows(script, bad, good)
        assert kind in flagged["flags"].split()
        assert [flagged[name] for name in MEASURES] == [None] * 6
        assert (sound["flags"], sound["pga"]) == ("", pytest.approx(1, rel=0.01))
    spectra = report("response-spectrum", bad, good).columns
    assert np.isnan(spectra["A"]).all()
    assert np.isfinite(spectra["B"]).all()
    with pytest.raises(SeistermError, match=r"XX\.TEST\.\.HNE (is|has) "):
        run("response-spectrum", bad)


@pytest.mark.parametrize("steps", ["", "demean; ", "correct acceleration; ", "highpass 0.2; "])
def test_clipping_is_found_after_any_steps_and_under_a_digitizers_ringing(steps):
    counts = signal.decimate(np.clip(signal.resample_poly(quake(2), 4, 1) * 1.1e7, -(2**23), 2**23), 4, ftype="fir")
    (row,) = rows(
        f"metadata {write_xml(channel())}; {steps}intensity", trace(counts.astype(np.int32), id="XX.TEST..HNE")
    )
    assert (row["flags"], row["pga"]) == ("clipped", None)


@pytest.mark.parametrize(
    ("steps", "is_clipped"),
    [
        ("rotate 30", [True, True, False]),
        ("rotate 90", [False, True, False]),
        ("rotate zne", [True, False, False]),
        ("rotate 30; rotate zne", [True, True, False]),
        ("rotate 30; highpass 0.2", [True, True, False]),
        ("process; rotate zne", [True, False, False]),
        ("B = A + B; A = 2*C", [False, True, False]),
        ("= A - B", [True, False, False, True]),
    ],
)
def test_clipping_goes_with_the_samples_into_a_rotation_or_a_formula(steps, is_clipped):
    found = rows(f"{steps}; intensity on=all", spoiled("clipped", 0), *sensor()[1:])
    assert [(row["flags"] == "clipped", row["pga"] is None) for row in found] == [(each, each) for each in is_clipped]


def test_a_gap_outside_the_shaking_does_no_harm():
    raw = sensor()[0]
    broken = gappy((0, raw.samples[:400]), (5, raw.samples[500:7000]), (72, raw.samples[7200:]), **ACCELERATION)
    (row,) = rows("intensity", broken)
    assert row["flags"] == ""
    assert peaks(row) == pytest.approx(true_peaks(quake(0), row), rel=0.02)


def test_a_record_that_lacks_its_start_or_end_or_holds_two_events_has_numbers_and_a_flag():
    raw = sensor()[0]
    double = raw.with_samples(raw.samples + np.roll(quake(4), 4000))
    found = [rows("intensity", each)[0] for each in (raw.part(slice(2100, 8000)), raw.part(slice(0, 2400)), double)]
    assert [row["flags"] for row in found] == ["late-trigger", "cut-short", "several-events"]
    assert all(row["pga"] > 0.9 for row in found)


def test_a_shake_tables_steady_tone_is_no_noise():
    omega = 2 * np.pi * 2
    (row,) = rows("intensity", trace(np.cos(omega * np.arange(4000) / 100 + 1) + 1e-3 * noise(4000), **ACCELERATION))
    assert peaks(row)[:2] == pytest.approx([1, 1 / omega], rel=0.04)
    assert row["pgd"] == pytest.approx(1 / omega**2, rel=0.2)


@pytest.mark.parametrize("steps", ["highpass 0.2", "bessel bandpass 0.2 20", "bap 20 0.2", "bap 20 0"])
def test_a_record_that_the_user_has_corrected_is_integrated_as_it_is(steps):
    raw = trace(quake(0) + 0.05, **ACCELERATION)
    (row,) = rows(f"{steps}; intensity", raw)
    expected = [np.abs(after(steps + "; integrate" * count, raw)[0].samples).max() for count in range(3)]
    assert peaks(row) == pytest.approx(expected, rel=1e-9)
    assert (row["highpass"], row["lowpass"]) == (None, None)


def test_a_filter_that_ran_backward_leaves_no_drift():
    raw = trace(quake(0)[1800:] + 0.05, **ACCELERATION)
    (row,) = rows("highpass 0.15 zerophase=yes; intensity", raw)
    drifting = after("highpass 0.15 zerophase=yes; integrate; integrate", raw)[0].samples
    assert row["pgd"] == pytest.approx(true_peaks(quake(0), {"highpass": 0.15, "lowpass": None})[2], rel=0.1)
    assert np.abs(drifting).max() > 1.2 * row["pgd"]


@pytest.mark.parametrize("steps", ["process", "highpass 0.1 zerophase=yes"])
def test_nor_does_cutting_into_a_corrected_record(steps):
    (cut,), (windowed,) = (
        rows(f"{steps}; {line}", sensor()[0]) for line in ("cut 22 40; intensity", "intensity from=22 to=40")
    )
    assert peaks(cut) == pytest.approx(peaks(windowed), rel=0.2)


def test_an_agencys_corrected_record_is_taken_as_it_is_and_its_integrals_are_left_out():
    acceleration = trace(quake(0), legend=Legend(is_corrected=True), **ACCELERATION)
    velocity = replace(acceleration, id="XX.TEST..HVE", unit="m/s")
    outcome = run("intensity; response-spectrum", acceleration, velocity)
    (row,) = outcome.reports[0][1].findings()["rows"]
    assert (row["pga"], row["highpass"], warned(outcome)) == (1, None, "")
    assert list(outcome.reports[1][1].columns) == ["period_s", "A"]


@pytest.mark.parametrize("name", ["a.sac", "a.mseed3", "a.csv"])
def test_a_processed_record_that_was_saved_is_not_filtered_again(name):
    (before,) = rows(f"process 0.6; save {name}; intensity", sensor()[0])
    (again,) = rows("intensity", *opened(name).traces)
    assert peaks(again) == pytest.approx(peaks(before), rel=1e-3)
    assert again["highpass"] is None


def test_process_no_takes_the_samples_as_they_are():
    (row,) = rows("intensity process=no", trace(np.full(1001, 2.0), **ACCELERATION))
    assert peaks(row) == pytest.approx([2, 20, 100])
    assert (row["highpass"], row["flags"]) == (None, "")


def test_periods_beyond_the_high_pass_are_faint_and_their_limit_is_named():
    spectrum = report("process 0.5; response-spectrum", sensor()[0])
    longest = spectrum.findings()["longest_period"]
    _, gain = signal.sosfreqz(signal.butter(4, 0.5, "highpass", fs=100, output="sos"), [1 / longest], fs=100)
    assert abs(gain[0]) ** 2 == pytest.approx(0.9, abs=0.003)
    solid, faint = spectrum.pages[0].charts[0].curves
    assert (solid.faint, faint.faint) == (False, True)
    assert solid.x[-1] <= longest < faint.x[1] < faint.x[-1] == 10


def test_the_response_spectrum_of_a_raw_record_is_that_of_the_ground():
    raw, truth = (
        report(line, each).columns["A"]
        for line, each in (
            ("response-spectrum periods=0.1,1,3", sensor()[0]),
            ("response-spectrum periods=0.1,1,3 process=no", trace(quake(0), **ACCELERATION)),
        )
    )
    assert raw == pytest.approx(truth, rel=0.02)


def test_a_flatfile_has_its_columns_and_no_comment():
    run("flatfile out=x.csv", *sensor(), *sensor("MORE", 5))
    with Path("x.csv").open(newline="") as file:
        table = list(csv.DictReader(file))
    spectra = [f"psa_{period}" for period in PERIODS.split(",")]
    assert list(table[0]) == [
        "id",
        "component",
        "start",
        "highpass",
        "lowpass",
        *MEASURES,
        "flags",
        *spectra,
        "longest_period",
    ]
    assert [(row["id"], row["component"]) for row in table[3:5]] == [("XX.TEST..HN", "RotD50"), ("XX.MORE..HNE", "HNE")]
    assert len(table) == 8


def test_a_flatfiles_numbers_are_those_of_the_other_commands_and_of_plain_rotation():
    east, north, vertical, rotated = rows("flatfile", *sensor())
    for own, other in zip((east, north, vertical), rows("intensity", *sensor()), strict=True):
        assert [own[name] for name in MEASURES] == [other[name] for name in MEASURES]
    spectra = report(f"response-spectrum periods={PERIODS}", *sensor()).columns
    for row, name in ((east, "A"), (north, "B"), (vertical, "C"), (rotated, "rotd50")):
        assert [row[f"psa_{period}"] for period in PERIODS.split(",")] == pytest.approx(spectra[name], rel=1e-9)
    one, other, _ = (each.samples for each in after("process", *sensor()))
    angles = np.radians(np.arange(180))[:, None]
    motion = np.cos(angles) * one + np.sin(angles) * other
    assert rotated["cav"] == pytest.approx(np.median(np.abs(motion).sum(axis=1)) / 100, rel=1e-3)
    assert rotated["arias"] == pytest.approx((east["arias"] + north["arias"]) / 2, rel=1e-3)
    for name in ("pga", "pgv", "pgd"):
        assert rotated[name] == pytest.approx(np.median(np.abs(motion).max(axis=1)), rel=1e-9)
        motion = integrate.cumulative_trapezoid(motion, dx=0.01, initial=0)


def test_one_bad_record_is_a_flagged_row():
    east, north, _ = sensor()
    short, counts = (
        replace(east.part(slice(0, 20)), id="XX.SHORT..HNE"),
        replace(east, id="XX.BARE..HNE", unit="counts"),
    )
    found = rows("flatfile", short, counts, spoiled("clipped", 0), north)
    assert [row["flags"] for row in found] == ["failed", "no-response", "clipped", "", "clipped"]
    assert [row["pga"] is None for row in found] == [True, True, True, False, True]


def test_pairs_are_found_by_codes_by_place_and_by_time():
    east, north, _ = sensor()
    knet = [replace(each, id=f"BO.SITE..{code}{n}") for n in "12" for each, code in ((east, "EW"), (north, "NS"))]
    deck = [
        replace(each, id=f"CE.1.0{n}.HN{way[0]}", azimuth=None, legend=Legend(n, place, way))
        for n, (each, place, way) in enumerate(
            [(east, "Deck", "Long"), (east, "Pier", "Long"), (north, "Deck", "Tran")]
        )
    ]
    later = [replace(each, starts=each.starts + 3600 * SECOND) for each in (east, north)]
    pairs = [
        row for row in rows("flatfile", *knet, *deck, east, later[0], later[1], north) if row["component"] == "RotD50"
    ]
    assert [row["id"] for row in pairs] == ["BO.SITE..1", "BO.SITE..2", "CE.1.00.HNL+CE.1.02.HNT", *["XX.TEST..HN"] * 2]
    assert [row["place"] for row in pairs] == [None, None, "Deck", None, None]
    assert [row["pga"] for row in pairs] == pytest.approx([pairs[0]["pga"]] * 5)


def test_a_folder_too_large_for_memory_gives_the_same_flatfile(monkeypatch):
    Path("event").mkdir()
    for number, station in enumerate(("ONE", "TWO")):
        codes = {"HNE": 90, "HNN": 0}
        write_xml(
            *(channel(code, azimuth=way) for code, way in codes.items()), name=f"event/{station}.xml", station=station
        )
        for hour in range(2):
            parts = [
                replace(
                    in_counts(quake(seed + hour + number)),
                    id=f"XX.{station}..{code}",
                    starts=np.array([START + hour * 3600 * SECOND]),
                )
                for seed, code in enumerate(codes)
            ]
            run(f"save event/{station}-{hour}.mseed", *parts)
    in_memory = cli("run event -e flatfile --json").json
    monkeypatch.setattr(archives, "_MOST_SURVEYED", 10_000)
    in_parts = cli("run event -e flatfile --json").json
    assert len(in_memory["reports"][0]["rows"]) == 12
    assert in_parts["reports"][0]["rows"] == in_memory["reports"][0]["rows"]
    assert in_parts["warnings"] == in_memory["warnings"] == []


def with_epochs(recorded, seconds, *responses):
    """The record in counts, with a change of its response after that time."""
    counts = replace(recorded, samples=np.rint(recorded.samples * GAIN), unit="counts")
    times = START, START + seconds * SECOND
    return counts.installed([Installation(time, 90, 0, each) for time, each in zip(times, responses, strict=True)])


def flat(unit="m/s^2", gain=GAIN):
    return Response("flat", unit, "counts", gain, PolesAndZeros((), (), gain))


@pytest.mark.parametrize("line", ["intensity", "process", "flatfile", "response-spectrum"])
@pytest.mark.parametrize(
    ("later", "words"), [(None, "has no response from"), (flat("m/s"), "sensor changes to another kind at")]
)
def test_a_record_whose_epochs_cannot_be_made_alike_is_refused(line, later, words):
    with pytest.raises(SeistermError, match=f"{words} 12:01:15"):
        run(line, with_epochs(sensor()[0], 75, flat(), later))


def test_correct_raises_the_band_of_events_between_which_the_response_changed():
    noisy = two_events()
    noisy = noisy.with_samples(noisy.samples + 1e-4 * np.cumsum(noise(16000, 5)))
    (changed,) = after("correct displacement", with_epochs(noisy, 1800, flat(), flat(gain=2 * GAIN)))
    (same,) = after("correct displacement", with_epochs(noisy, 1800, flat(), flat()))
    truth = integrate.cumulative_trapezoid(integrate.cumulative_trapezoid(quake(0), dx=0.01), dx=0.01)
    assert np.abs(changed.samples[:8000]).max() == pytest.approx(np.abs(truth).max(), rel=0.25)
    assert changed.samples == pytest.approx(same.samples / np.repeat([1, 2], 8000), abs=1e-3 * np.abs(truth).max())


def test_the_header_alone_keeps_a_corrected_record_from_a_second_filter():
    cut = quake(0)[:2600]  # It ends in the shaking, and so not at rest.
    (row,) = rows("intensity", trace(cut, legend=Legend(is_corrected=True), **ACCELERATION))
    assert (row["highpass"], row["pga"]) == (None, np.abs(cut).max())

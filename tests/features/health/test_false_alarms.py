"""What `check` must not call a fault, and the faults that only show beside other channels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from seisterm.core.time import SECOND, parse_iso
from seisterm.features.health.method import examination
from tests.support import SAMPLES, START, cli, noise, reference, report, run, trace
from tests.user import User

RATE = 20
HOUR = 3600 * RATE


def band(low, high, seed, count=HOUR):
    x = signal.sosfilt(signal.butter(4, [low, high], "band", fs=RATE, output="sos"), noise(count + 4000, seed))[4000:]
    return x / x.std()


def background(seed, count=HOUR):
    """A broadband sensor's: strong microseism, and little else."""
    return 2000 * band(0.13, 0.2, seed, count) + 15 * noise(count, seed + 100)


def quake(seed):
    after = np.maximum(np.arange(HOUR) / RATE - 1200, 0)
    return 4e5 * band(0.05, 1, seed + 50) * (1 - np.exp(-after / 5)) * np.exp(-after / 400)


def counts(samples, name="XX.STA.00.BHZ", rate=RATE):
    return trace(np.rint(samples).astype(np.int32), rate, id=name)


def sensor(*components, location="00"):
    return [counts(x, f"XX.STA.{location}.BH{code}") for x, code in zip(components, "ZNE", strict=False)]


def checked(*traces):
    return report("check", *traces).findings()["channels"]


def kinds(channel):
    return [finding["kind"] for finding in channel["findings"]]


def with_pulse(x, at=30_000, size=30_000):
    return x + size * (np.arange(len(x)) == at)


@pytest.mark.parametrize(
    ("name", "verdicts", "expected"),
    [
        ("healthy-day-TUC", ["ok"], []),
        ("earthquake-ANMO", ["ok"], []),
        ("dead-TRQA", ["fail"], ["dead"]),
        ("wrapped-HOVE", ["fail"], ["clipping"]),
        ("wrapped-HSSD", ["fail"], ["clipping"]),
    ],
)
def test_real_stations(name, verdicts, expected):
    found = cli("check", reference(f"health/{name}.mseed"), "--json").json["channels"]
    assert [channel["verdict"] for channel in found] == verdicts
    assert kinds(found[0])[:1] == expected
    assert "gain" not in kinds(found[0])


@pytest.mark.parametrize("seed", range(4))
def test_lulls_in_a_day_of_microseism_are_not_dead(seed):
    assert checked(counts(background(seed, 24 * HOUR)))[0]["verdict"] == "ok"


def test_lulls_are_held_against_the_noise_around_them():
    storm = np.interp(np.arange(6 * HOUR), [2 * HOUR, 3 * HOUR], [1, 10])
    assert not kinds(checked(counts(storm * background(0, 6 * HOUR)))[0])


@pytest.mark.parametrize("seconds", [6, 20, 200])
def test_a_dead_stretch_among_the_lulls_is_found(seconds):
    x = background(0)
    x[30_000 : 30_000 + seconds * RATE] = noise(seconds * RATE)
    (found,) = checked(counts(x))
    assert kinds(found)[0] == "dead"
    assert (parse_iso(found["findings"][0]["start"]) - START) / SECOND == pytest.approx(1500, abs=3)


def test_a_dead_stretch_goes_on_from_one_part_of_a_long_record_to_the_next(monkeypatch):
    x = background(0)
    x[HOUR // 6 :] = noise(HOUR - HOUR // 6)
    monkeypatch.setattr(examination, "_STRETCH", HOUR // 4)
    assert "dead for 50 min" in checked(counts(x))[0]["reason"]


@pytest.mark.parametrize("components", [1, 3])
def test_an_earthquake_is_an_event(components):
    for channel in checked(*sensor(*(background(seed) + quake(seed) for seed in range(components)))):
        assert channel["verdict"] == "ok"
        assert (parse_iso(channel["events"][0]["start"]) - START) / SECOND == pytest.approx(1200, abs=5)


def test_what_all_components_share_is_an_event_and_otherwise_a_fault():
    z, n, e = map(background, range(3))
    louder = np.where(np.arange(HOUR) < HOUR // 2, 1, 8)
    for change, kind in ((with_pulse, "spikes"), (lambda x: x * louder, "gain")):
        shared = checked(*sensor(change(z), change(n), change(e)))
        assert all(channel["verdict"] == "ok" and channel["events"] for channel in shared)
        assert [kind in kinds(each) for each in checked(*sensor(change(z), change(n), e))] == [True, True, False]


def test_a_sensor_beside_it_bears_witness_but_not_its_own_other_rate():
    jolted, other = with_pulse(background(0)), with_pulse(background(1))
    assert not kinds(checked(*sensor(jolted), *sensor(other, location="10"))[0])
    assert kinds(checked(*sensor(jolted), counts(np.repeat(other, 2), "XX.STA.00.HHZ", 40))[0]) == ["spikes"]


def test_a_faint_jolt_elsewhere_does_not_excuse_a_large_spike():
    z, n, e = map(background, range(3))
    assert kinds(checked(*sensor(with_pulse(z, size=1e6), with_pulse(n, size=300), with_pulse(e, size=300)))[0]) == [
        "spikes"
    ]


@pytest.mark.parametrize("bits", [16, 24])
def test_counts_that_wrap_around_are_clipping(bits):
    half = 2 ** (bits - 1)
    x = quake(0) + background(0)
    (found,) = checked(counts((np.rint(1.2 * half * x / np.abs(x).max()) + half) % (2 * half) - half))
    assert kinds(found) == ["clipping"]
    assert "wrap around" in found["reason"]


@pytest.mark.parametrize("copy", [lambda x: x, lambda x: 500 - x, lambda x: 2 * x + 0.7 * noise(len(x), 9)])
def test_a_duplicated_channel_is_named_with_its_twin(copy):
    z, n = 10 * background(0), 10 * background(1)
    found = checked(*sensor(z, n, copy(n)))
    assert [channel["reason"] for channel in found] == [
        "no fault found",
        "the same signal as XX.STA.00.BHE",
        "the same signal as XX.STA.00.BHN",
    ]


def test_a_strong_common_signal_is_no_duplicate():
    tone = 1e6 * np.sin(0.1 * np.arange(HOUR))
    assert not any("duplicate" in kinds(each) for each in checked(*sensor(*(background(n) + tone for n in range(3)))))


@pytest.mark.parametrize("after_a_gap", [False, True])
def test_a_start_up_transient_is_named_even_on_all_components(after_a_gap):
    time = np.arange(HOUR) / RATE - 1000 * after_a_gap
    settling = np.where(time < 0, 0, 2e6 * np.exp(-np.abs(time) / 30) * np.cos(time / 27))
    traces = [
        each.keeping((time >= 0) | (time < -20)) for each in sensor(*(background(n) + settling for n in range(3)))
    ]
    for channel in checked(*traces):
        assert kinds(channel) == ["startup", "gaps"][: 1 + after_a_gap]
        assert (parse_iso(channel["findings"][0]["start"]) - START) / SECOND == 1000 * after_a_gap


def test_a_record_that_begins_in_an_earthquake_is_no_start_up():
    assert not kinds(checked(counts((background(0) + quake(0))[1250 * RATE :]))[0])


def test_another_offset_after_a_gap_is_not_clipping():
    places = np.arange(HOUR)
    assert "clipping" not in kinds(
        checked(counts(background(0) + 4e6 * (places > 50_000)).keeping(abs(places - 50_000) > 99))[0]
    )


@pytest.mark.parametrize(
    ("code", "rate"), [("VMZ", 0.1), ("LMU", 1), ("LKO", 1), ("LCQ", 1), ("VHZ", 0.1), ("BC0", 20)]
)
def test_what_is_no_ground_motion_is_judged_by_its_coverage_alone(code, rate):
    steady = counts(np.repeat([12, 13, 40], 2000), f"XX.STA.00.{code}", rate)
    (found,) = checked(steady)
    assert (found["verdict"], found["reason"]) == ("not judged", "not judged as ground motion; 12 to 40 counts")
    assert kinds(checked(steady.keeping(np.arange(6000) // 100 != 7))[0]) == ([] if code == "BC0" else ["gaps"])


def test_an_accelerometer_need_not_resolve_the_background():
    (alone,), (shaken,) = (checked(counts(noise(HOUR) + x, "XX.STA.20.HNZ")) for x in (0, quake(0) / 1000))
    assert (alone["verdict"], shaken["verdict"]) == ("warn", "ok")


def test_a_coarse_channel_repeats_values_by_chance():
    assert "stuck" not in kinds(checked(counts(12 * band(0.13, 0.2, 0, 24 * HOUR)))[0])


def test_slow_noise_on_the_horizontals_does_not_make_the_vertical_weak():
    tilt = [8000 * band(0.1, 0.3, seed) for seed in range(2)]
    z, n, e = (500 * noise(HOUR, seed) + x for seed, x in enumerate([0, *tilt]))
    traces = [counts(x, f"XX.STA.00.LH{code}", 1) for x, code in zip((z, n, e), "ZNE", strict=True)]
    assert not any(map(kinds, checked(*traces)))


def test_strict_exits_with_3_only_for_a_failure():
    run("save warned.mseed", counts(with_pulse(background(0))))
    assert cli("check warned.mseed --strict").status == 0
    assert cli("check", SAMPLES / "station.mseed").status == 0
    assert cli("check", SAMPLES / "station.mseed", "--strict", "--json").status == 3


def test_enter_goes_to_an_event():
    run("save a.mseed", counts(background(0) + quake(0)))
    user = User("a.mseed").command("check")
    assert "1 ok" in user.screen
    assert "1 event of up to" in user.screen
    assert "12:20:0" in user.press("enter", "f12").screen


@given(
    st.lists(
        st.tuples(st.integers(1, 700), st.sampled_from([0, 1, 1000]), st.sampled_from([0, 5, -(2**31) + 9999])),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from([0.5, 20, 100, 4000]),
    st.booleans(),
)
def test_any_record_gets_a_verdict_whose_places_lie_in_it(parts, rate, has_gaps):
    x = np.concatenate([level + size * noise(count, count) for count, size, level in parts])
    record = counts(x, rate=rate)
    if has_gaps:
        record = record.keeping(np.arange(len(x)) % 97 != 96)
    (found,) = report("check", record).channels
    for finding in found.observations:
        assert finding.start is None or record.start <= finding.start < finding.end <= record.end


def test_three_equal_counts_at_the_peak_of_a_weak_record_are_no_clipping():
    samples = np.rint(300 * np.sin(np.arange(6000) / 9) + 25 * noise(6000)).astype(np.int32)
    peak = int(samples.argmax())
    samples[peak - 1 : peak + 2] = samples[peak] + 30
    (channel,) = report("check", trace(samples, 10)).channels
    assert channel.verdict == "ok"

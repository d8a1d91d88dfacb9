"""`compare` on two whole sensors, and the checks and measurements of `compare` and `orient`."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from seisterm.core.errors import SeistermError
from seisterm.core.response import Sensor
from seisterm.features.side_by_side.pair_checks import with_majority
from tests.features.side_by_side import pair_draws
from tests.features.side_by_side.pair_draws import FAULTS, findings, ground, recorded, sensor
from tests.support import cli, noise, opened, reference, report, run, warned
from tests.user import User

WHOLE = "compare A-C D-F"


@cache
def motions():
    return ground(np.random.default_rng(0), 1200, 4.5)


def traces_of(channels, stated=None, seed=1, **choices):
    return recorded(motions(), channels, stated, np.random.default_rng(seed), **choices)


def known(**choices):
    return traces_of(sensor("00", **choices), sensor("00", **choices), seed=2)


def with_gains(channels, *factors):
    return [replace(each, gain=each.gain * factor) for each, factor in zip(channels, factors, strict=True)]


def checks_of(found, quantity):
    return [check for check in found.checks if check.quantity == quantity]


def verdicts(found, quantity):
    return [check.verdict for check in checks_of(found, quantity)]


def values(found, quantity):
    return [check.measured for check in checks_of(found, quantity)]


def as_measured(traces, measurements):
    """The traces with the metadata that the measurements give."""
    return [
        replace(
            each,
            response=replace(each.response.sensor, gain=found.gain.value).response,
            azimuth=found.azimuth.value if found.azimuth else 0.0,
            dip=found.dip or 0.0,
        )
        for each, found in zip(traces, measurements, strict=True)
    ]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_named_and_the_intervals_cover(fault):
    traces, true = pair_draws.drawn(2, fault)
    found = report(WHOLE, *traces)
    assert pair_draws.is_named_rightly(found, fault)
    assert all(abs(error) <= interval for _, error, interval in (pair_draws.errors(found, true) if true else ()))


def test_a_sound_pair_has_no_warning():
    outcome = run(WHOLE, *known(), *traces_of(sensor("10", 30, 750), sensor("10", 30, 750), rate=25))
    ((_, found),) = outcome.reports
    assert (warned(outcome), {check.verdict for check in found.checks}) == ("", {"ok"})
    assert [(each.gain.value, each.gain_unit) for each in found.measurements] == [
        (pytest.approx(750, rel=0.002), "V/(m/s)")
    ] * 3


def test_a_turned_sensor_keeps_its_gain():
    found = report(WHOLE, *known(), *traces_of(sensor("10", azimuth=8), sensor("10")))
    assert values(found, "gain") == pytest.approx([1500] * 3, rel=0.002)
    assert values(found, "azimuth") == pytest.approx([8, 98], abs=0.2)
    assert (findings(found), found.checks[-1].ids) == ({"azimuth"}, ("XX.PIER.10.BH2", "XX.PIER.00.BH2"))


@pytest.mark.parametrize(("factors", "azimuth"), [((2, -1, 0.8), 20), ((-1, -1, -1), 0), ((1, 1, -1), 90)])
def test_a_second_comparison_against_the_measurements_is_all_ok(factors, azimuth):
    unknown = traces_of(with_gains(sensor("10", azimuth=azimuth), *factors), sensor("10"))
    measurements = report(WHOLE, *known(), *unknown).measurements
    assert all(each.is_sound for each in measurements)
    again = report(WHOLE, *known(), *as_measured(unknown, measurements))
    assert {check.verdict for check in again.checks} == {"ok"}


@pytest.mark.parametrize("azimuth", [0, 8, 45, 110])
@pytest.mark.parametrize(("factor", "quantity"), [(1.3, "gain"), (-1, "polarity")])
def test_a_fault_of_a_reference_horizontal_is_no_azimuth(azimuth, factor, quantity):
    faulty = traces_of(with_gains(sensor("00"), 1, 1, factor), sensor("00"), seed=2)
    found = report(WHOLE, *faulty, *traces_of(sensor("10", azimuth=azimuth), sensor("10", azimuth=azimuth)))
    assert [(check.quantity, check.ids[1]) for check in found.checks if check.verdict != "ok"] == [
        (quantity, "XX.PIER.00.BH2")
    ]
    assert [each.is_sound for each in found.measurements] == [True, not azimuth, not azimuth]


def test_a_reversal_that_the_metadata_states_is_ok():
    stated = with_gains(sensor("10"), 1, 1, -1)
    stated[1].azimuth = 180
    up, *level = traces_of(with_gains(stated, -1, 1, 1), stated)
    outcome = run(f"{WHOLE}; compare A D; compare C F; compare B E", *known(), replace(up, dip=89.0), *level)
    assert {check.verdict for _, found in outcome.reports for check in found.checks} == {"ok"}
    assert not warned(outcome)
    up, first, second = outcome.reports[0][1].measurements
    assert (up.dip, first.azimuth.value, second.azimuth.value) == pytest.approx((90, 180, 270), abs=0.2)


def test_without_metadata_there_are_ratios_and_a_reversal_still_fails():
    unknown = traces_of(with_gains(sensor("10", gain=300, azimuth=5), 1, 1, -1))
    found = report(WHOLE, *traces_of(sensor("00"), seed=2), *unknown)
    assert [each["ratio"] for each in found.summary["components"]] == pytest.approx([0.2, 0.2, -0.2], rel=0.003)
    assert (verdicts(found, "polarity"), found.measurements) == (["ok", "ok", "fail"], [])
    assert {*verdicts(found, "gain"), *verdicts(found, "azimuth")} == {"not judged"}
    assert values(found, "azimuth") == pytest.approx([5, 95], abs=0.2)


def test_swapped_horizontals_have_their_own_words():
    up, first, second = traces_of(sensor("10"), sensor("10"))
    found = report(WHOLE, *known(), up, first.with_samples(second.samples), second.with_samples(first.samples))
    assert [check.difference for check in found.checks if check.verdict != "ok"] == ["swapped"] * 2
    found = report(WHOLE, *known(), up.with_samples(first.samples), first.with_samples(up.samples), second)
    assert [check.remark for check in found.checks if check.verdict == "fail"] == [
        "a vertical and a horizontal are swapped"
    ] * 2


@pytest.mark.parametrize("is_in_reference", [False, True])
def test_a_wrong_period_is_measured_and_is_no_gain(is_in_reference):
    sensors = [known(), traces_of(sensor("10", 1.15), sensor("10", 1), under=45)]
    found = report("compare D-F A-C" if is_in_reference else WHOLE, *sensors[0], *sensors[1])
    assert findings(found) == {"period"}
    assert values(found, "period") == pytest.approx([1.15] * 3, rel=0.01)
    assert {check.ids[0][:10] for check in checks_of(found, "period")} == {"XX.PIER.10"}


def test_below_the_corner_only_a_gain_that_no_period_explains_is_judged():
    def found(true):
        return report(f"{WHOLE} band=0.1,0.5", *known(), *traces_of(true, sensor("10", 0.22)))

    unclear = found(sensor("10", 0.24))
    assert (verdicts(unclear, "gain"), unclear.verdict.grade) == (["not judged"] * 3, "warn")
    assert not any(each.is_sound for each in unclear.measurements)
    assert verdicts(found(sensor("10", 0.22, 3000)), "gain") == ["fail"] * 3


def test_an_accelerometer_needs_a_known_reference():
    unknown = traces_of(sensor("10", None, 2))
    found = report(WHOLE, *known(), *unknown)
    assert (values(found, "gain"), found.checks[0].unit) == (
        pytest.approx([2 / 2.384e-6] * 3, rel=0.005),
        "counts/(m/s^2)",
    )
    with pytest.raises(SeistermError, match="differ in shape"):
        run(WHOLE, *traces_of(sensor("00"), seed=2), *unknown)


@pytest.mark.parametrize(
    ("sensors", "gains", "azimuths"),
    [
        ("A-C D", [1500], []),
        ("B,C E,F", [1500, 1500], [20, 110]),
        ("A-C D,F", [1500, 1500], [110]),
        ("A,B D-F", [1500, 1500, None], [20, None]),
        ("A D-F", [1500, None, None], [None, None]),
    ],
)
def test_fewer_components(sensors, gains, azimuths):
    found = report(f"compare {sensors}", *known(), *traces_of(sensor("10", azimuth=20), sensor("10")))
    assert values(found, "gain") == pytest.approx(gains, abs=4.5)
    assert values(found, "azimuth") == pytest.approx(azimuths, abs=0.3)


@pytest.mark.parametrize("level", [0, 50])
@pytest.mark.parametrize("dead", [2, 5])
def test_a_dead_component_leaves_the_others(level, dead):
    traces = [*known(), *traces_of(sensor("10"), sensor("10"))]
    traces[dead] = traces[dead].with_samples(level * noise(len(traces[dead].samples)))
    outcome = run(WHOLE, *traces)
    found = outcome.reports[0][1]
    assert (verdicts(found, "gain"), findings(found)) == (["ok", "ok", "not judged"], set())
    assert warned(outcome)


def test_a_bump_that_five_other_traces_could_explain_is_left_out():
    traces, true = pair_draws.drawn(15, "all gains")
    found = report(WHOLE, *traces)
    assert all(each.is_sound for each in found.measurements)
    assert max(abs(error) for _, error, _ in pair_draws.errors(found, true)) < 0.5


def test_a_turn_during_the_record_gives_its_time():
    before, after = (traces_of(sensor("10", azimuth=azimuth)) for azimuth in (0, 10))
    joined = [
        old.with_samples(np.append(old.samples[:6000], new.samples[6000:]))
        for old, new in zip(before, after, strict=True)
    ]
    with pytest.raises(SeistermError, match=r"turned by (9|10)° at about 12:(09|10)"):
        run(WHOLE, *known(), *joined)


@pytest.mark.parametrize(
    ("sensors", "cause"),
    [
        ("A-D E,F", "one sensor's components"),
        ("A,D B,E", "one sensor at one rate"),
        ("A-C C", "in common"),
        ("A E,F", "no components"),
    ],
)
def test_refuses_what_are_not_two_sensors(sensors, cause):
    with pytest.raises(SeistermError, match=cause):
        run(f"compare {sensors}", *known(), *traces_of(sensor("10")))


def test_one_trace_is_held_against_its_metadata():
    traces = known()[0], traces_of(sensor("10", gain=3000), sensor("10"))[0]
    outcome = run("compare A B", *traces)
    found = outcome.reports[0][1]
    assert (found.summary["generator_constant"], found.summary["unit"]) == (pytest.approx(3000, rel=0.002), "V/(m/s)")
    assert (found.verdict.grade, verdicts(found, "gain")) == ("fail", ["fail"])
    assert "the fault may lie in either sensor" in warned(outcome)
    assert verdicts(report("compare A B tolerances=gain:120", *traces), "gain") == ["ok"]


def test_a_given_gain_allows_for_the_digitizers_of_the_metadata():
    unknown = traces_of(sensor("10"))[0]
    unknown = replace(unknown.with_samples(unknown.samples * 2.384), response=Sensor(120, 0.707, 1500, 1).response)
    assert values(report("compare A B 1500", known()[0], unknown), "gain") == pytest.approx([1500], rel=0.002)


def test_orient_is_held_against_the_metadata():
    found = report("orient B C E F", *known(azimuth=30), *traces_of(sensor("10", azimuth=4), sensor("10")))
    assert (verdicts(found, "azimuth"), found.verdict.grade) == (["warn"] * 2, "warn")
    assert [each.azimuth.value for each in found.measurements] == pytest.approx([4, 94], abs=0.2)
    assert not report("orient B C E F", *traces_of(sensor("00"), seed=2), *traces_of(sensor("10"))).measurements


@pytest.mark.parametrize(("gains", "culprit"), [((1500, 1800, 1500), "10"), ((1800, 1500, 1500), "00")])
def test_a_third_sensor_names_the_one_at_fault(gains, culprit):
    codes = enumerate(zip(("00", "10", "20"), gains, strict=True))
    traces = [traces_of(sensor(code, gain=gain), sensor(code), seed)[0] for seed, (code, gain) in codes]
    checks = [check for _, found in run("compare A B; compare A C", *traces).reports for check in found.checks]
    assert {check.details["at_fault"] for check in with_majority(checks) if check.verdict != "ok"} == {
        f"XX.PIER.{culprit}.BHZ"
    }


def test_the_form_starts_with_both_sensors():
    user = User(*known(), *traces_of(sensor("10", azimuth=8), sensor("10"))).command("compare")
    user.press("enter")
    assert user.top.analysis.summary["components"][0]["generator_constant"] == pytest.approx(1500, rel=0.002)
    assert "G in V/(m/s): BHZ 1" in user.words
    assert "From north: BH1 8.0 ±" in user.words
    assert "azimuth off by +8.0°" in user.words


def test_the_real_pair_at_tucson():
    folder = reference("co-located")
    found = cli("compare", folder, "--json").json
    assert cli("compare", f"{folder}:00.BH?", f"{folder}:10.BH?", "--json").json["components"] == found["components"]
    assert [each["ratio"] for each in found["components"]] == pytest.approx([-0.118, 0.144, 0.144], rel=0.005)
    assert [each["azimuth"] for each in found["components"][1:]] == pytest.approx([1, 90], abs=0.5)
    assert [(each["ids"][0], each["quantity"]) for each in found["checks"] if each["verdict"] == "fail"] == [
        ("IU.TUC.10.BHZ", "polarity")
    ]


def test_the_real_azimuth():
    (found,) = cli("compare", reference("azimuth"), "--json").json["components"]
    assert found["azimuth"] == pytest.approx(344.8, abs=0.5)


def test_the_subcommand_gives_the_unknown_the_metadata_that_names_it():
    pair = known()[0], traces_of(sensor("10", gain=3000), sensor("10"))[0]
    saving = "save a.mseed3 on=A; save b.mseed3 on=B; export-sensor a.xml on=A; export-sensor b.xml on=B"
    run(saving, *pair)
    both = cli("compare a.mseed3 b.mseed3 --metadata a.xml --metadata b.xml --json").json
    assert (both["checks"][0]["verdict"], both["generator_constant"]) == ("fail", pytest.approx(3000, rel=0.002))
    for flags in ("--metadata a.xml", "--metadata b.xml --match no"):
        alone = cli(f"compare a.mseed3 b.mseed3 {flags} --json").json
        assert (alone["checks"][0]["verdict"], alone["unit"], alone["warnings"]) == ("not judged", "counts/(m/s)", [])
    assert "holds no two sensors" in cli("compare a.mseed3").err


def test_an_earthquake_that_clips_the_horizontals_is_no_swap():
    traces = opened(reference("local-network"), channels="BK.BRIB.*").traces
    checks = report("compare BK.BRIB.01.BH? BK.BRIB.01.HN?", *traces).checks
    assert {(check.ids[0][-3:], check.verdict) for check in checks} == {
        ("HNZ", "ok"),
        ("HNN", "not judged"),
        ("HNE", "not judged"),
    }

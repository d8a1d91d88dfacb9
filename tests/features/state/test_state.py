"""`state` on channels and on miniSEED's headers."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from obspy.core import inventory as kinds

from seisterm.core.errors import SeistermError
from seisterm.core.header import Annotation, Header, RecordState
from seisterm.core.time import HOUR, SECOND
from seisterm.features.state.state import has_state
from seisterm.session.engine import execute
from tests.accuracy.state_draws import DIGITIZERS, FAULTS, card, gain, is_right
from tests.archives import archive_state, write
from tests.metadata import channel, write_xml
from tests.support import START, cli, noise, opened, reference, report, run, trace

HOURS = np.arange(72 * 360) / 360


def slow(code, values, unit=None, counts=1000.0, count=360, **details):
    """At 0.1 Hz: in counts, or with a unit as metadata gives it."""
    values = np.full(count, values) if np.isscalar(values) else np.asarray(values)
    samples = np.rint(values * (counts if unit else 1)).astype(np.int32)
    return trace(samples, 0.1, f"XX.TEST..{code}", response=unit and gain(unit, counts), **details)


def checks(*traces, script="state"):
    return {check.ids[0][-3:]: check for check in report(script, *traces).checks}


def verdicts(*traces):
    return [check.verdict for check in checks(*traces).values()]


@pytest.mark.parametrize("digitizer", DIGITIZERS)
def test_a_planted_fault_is_named_and_a_sound_card_has_none(digitizer):
    ways = [way for each in FAULTS.values() for way in each]
    assert [way for seed, way in enumerate(ways) if not is_right(seed, way, digitizer)] == []


def test_stationxml_gives_the_units_by_a_gain_or_a_polynomial():
    thermometer = channel("VKI", rate=0.1)
    series = kinds.InstrumentPolynomial("degC", "count", 0, 0, -50, 80, 0, [-40.0, 0.05, 1e-6])
    thermometer.response = kinds.Response(instrument_polynomial=series)
    plain = [("VMZ", "V", 3276.8), ("VEP", "V", 100.0), ("LCE", "microseconds", 2.0), ("LCQ", "PERCENT", 1.0)]
    described = [
        channel(code, unit, gains=(1.0, each), stated=each, rate=0.1, frequency=0) for code, unit, each in plain
    ]
    described.append(channel("VMN", "M/S**2", gains=(50.0, 1000.0), stated=5e4, rate=0.1, frequency=0))
    counts = {"VMZ": -16384, "VMN": 300, "VEP": 1262, "VKI": 1000, "LCE": 50, "LCQ": 100}
    for code, value in counts.items():
        write(f"{code}.mseed", slow(code, value))
    document = cli("state", "archive", "--metadata", write_xml(thermometer, *described), "--json").json
    found = {each["ids"][0][-3:]: (each["measured"], each["unit"], each["verdict"]) for each in document["checks"]}
    assert found == {
        "VMZ": (pytest.approx(-5), "V", "fail"),
        "VMN": (pytest.approx(0.3), "V", "ok"),
        "VEP": (pytest.approx(12.62), "V", "ok"),
        "VKI": (pytest.approx(-40 + 50 + 1), "°C", "ok"),
        "LCE": (pytest.approx(25), "µs", "ok"),
        "LCQ": (100, "%", "ok"),
    }
    assert {(each["kind"], each["unit_source"]) for each in document["checks"]} == {("state", "metadata")}
    assert document["warnings"] == []


@pytest.mark.parametrize(
    ("code", "counts", "measured", "unit", "verdict"),
    [
        ("VEP", 84, 12.6, "V", "ok"),
        ("VEP", 168, 25.2, "V", "ok"),
        ("VEP", 75, 11.25, "V", "warn"),
        ("VEI", 12600, 12.6, "V", "ok"),
        ("VEP", 12600, 12600, "counts", "not judged"),
        ("VEP", 68, 10.2, "V", "fail"),
        ("VEP", 144, 144, "counts", "not judged"),
        ("VEP", 138, 138, "counts", "not judged"),
        ("VKI", 21, 21, "counts", "not judged"),
        ("VMZ", 3, 3, "counts", "not judged"),
        ("LCQ", 255, 255, "counts", "not judged"),
    ],
)
def test_a_makers_scale_is_used_only_where_the_values_bear_it_out(code, counts, measured, unit, verdict):
    check = checks(slow(code, counts))[code]
    assert (check.measured, check.unit, check.verdict) == (pytest.approx(measured), unit, verdict)


def test_a_guralps_clock_phase_is_not_taken_for_a_supply():
    assert list(checks(slow("LEP", np.linspace(84, 0, 360)), slow("LYV", 500))) == ["LYV"]


def test_each_sensors_masses_are_held_against_each_other():
    levels = [3000, -4000, 2500, 20, -30, 900]
    assert verdicts(*(slow(f"VM{n}", level) for n, level in enumerate(levels, 1))) == [*["not judged"] * 5, "warn"]


def test_a_mass_that_swings_for_minutes_is_no_finding():
    swung = np.where((HOURS > 5) & (HOURS < 5.25), 9, 0.2)
    assert verdicts(slow("VMZ", swung, "V")) == ["ok"]


def test_masses_that_are_all_off_centre_are_findings_in_volts():
    assert verdicts(*(slow(f"VM{code}", -3, "V") for code in "UVW")) == ["warn"] * 3


def test_a_stated_name_and_unit_are_used():
    check = checks(trace(np.full(99, 12600), 0.1), script="set name=XX.TEST..VEP unit=mV; state")["VEP"]
    assert (check.measured, check.unit, check.verdict) == (pytest.approx(12.6), "V", "ok")


def test_processing_does_not_hide_an_offset():
    found = report("demean; state from=100", trace(noise(20_000)), slow("VMZ", 5, "V"))
    assert found.checks[0].measured == 5
    basis = found.as_json()["basis"]
    assert (basis["ids"], basis["steps"], basis["whole"]) == (["XX.TEST..VMZ"], [], False)
    assert found.basis.start == START + 100 * SECOND and found.basis.responses


@pytest.mark.parametrize("system", [1, 2])
@pytest.mark.parametrize("unit", ["V", None])
def test_day_and_night_are_no_sag_but_sinking_nights_are(system, unit):
    solar = system * (12.7 + 1.6 * np.sin(2 * np.pi * HOURS / 24).clip(0))
    scale = 1 if unit else 70
    assert verdicts(slow("VEP", scale * solar, unit)) == ["ok" if unit else "not judged"]
    check = checks(slow("VEP", scale * (solar + system * (0.5 - HOURS / 60)), unit))["VEP"]
    assert (check.verdict, check.nominal) == ("warn", 12 * system if unit else None)


def test_a_lost_lock_has_its_time_and_fill_values_are_none():
    quality = np.where((HOURS >= 30) & (HOURS < 33), 40, 100)
    quality[:3000] = -10
    check = checks(slow("LCQ", quality))["LCQ"]
    assert (check.quantity, check.verdict, check.measured) == ("clock", "warn", 40)
    assert (check.start, check.end) == (START + 30 * HOUR, START + 33 * HOUR)
    assert check.remark == "lock lost for 3 h from 2024-03-02 18:00:00; 40 to 100%"
    assert checks(slow("LCQ", quality), script="state from=2024-03-03")["LCQ"].verdict == "ok"


def with_qualities(*qualities):
    """An hour for each."""
    states = (RecordState(extra=json.dumps({"FDSN": {"Time": {"Quality": each}}})) for each in qualities)
    header = Header([Annotation(START + hour * HOUR, state) for hour, state in enumerate(states)])
    return trace(np.zeros(3600 * len(qualities), np.int32), 1.0, "XX.TEST..LHZ", header=header)


def test_headers_stand_in_for_a_channel_of_clock_quality_also_in_an_archive():
    lost = with_qualities(100, 20, 0, 100)
    write("lost.mseed", lost)
    for (check,) in (report("state", lost).checks, execute(archive_state(), "state").reports[0][1].checks):
        assert (check.verdict, check.start, check.end) == ("fail", START + HOUR, START + 3 * HOUR)
    assert has_state(archive_state().workspace.traces, ())
    assert list(checks(lost, slow("LCQ", 100))) == ["LCQ"]


def test_with_nothing_to_show_it_refuses():
    for silent in (trace(noise()), with_qualities(0, 0)):
        assert not has_state([silent], ())
        with pytest.raises(SeistermError, match="nothing here tells"):
            run("state", silent)
    with pytest.raises(SeistermError, match="chosen traces"):
        run("state on=A", trace(noise()), slow("VEP", 84))


def test_a_calibration_day_has_a_sound_clock():
    (check,) = report("state", *opened(reference("calibration-day") / "IU.MAJO.00.BHZ.mseed").traces).checks
    assert (check.verdict, check.details["least"], check.details["greatest"]) == ("ok", 80, 100)


def test_a_month_at_one_hertz_is_read_in_parts():
    error = np.zeros(30 * 86400, np.int32)
    error[2_000_000] = -4000
    write("month.mseed", trace(error, 1.0, "XX.TEST..LCE"))
    state = archive_state()
    tracemalloc.start()
    (check,) = execute(state, "state").reports[0][1].checks
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (check.verdict, check.measured) == ("warn", -4000)
    assert 0 <= START + 2_000_000 * SECOND - check.start < 60 * SECOND
    assert peak < 100e6


def test_it_is_suggested_and_goes_into_the_report():
    traces, _ = card(1, "dip")
    assert "state" in [row[0] for row in report("suggest", *traces).rows]
    run("state out=state.csv; report visit.html", *traces)
    assert "Digitizer state" in Path("visit.html").read_text()
    assert "supply,XX.TEST..VEP," in Path("state.csv").read_text()


def test_fractions_without_metadata_are_volts_or_seconds_where_their_size_says_so():
    wobble = noise(360)
    drift = 2e-6 * wobble + np.maximum(np.linspace(-0.2, 0.2, 360), 0)
    found = checks(trace(10.6 + 0.01 * wobble, 0.1, "XX.TEST..VEP"), trace(drift, 1, "XX.TEST..LCE"))
    assert (found["VEP"].verdict, found["VEP"].measured) == ("fail", pytest.approx(10.6, abs=0.03))
    assert (found["LCE"].verdict, found["LCE"].measured) == ("fail", pytest.approx(2e5, rel=0.001))
    assert checks(trace(0.3 * wobble, 1, "XX.TEST..LCE"))["LCE"].verdict == "ok"


def fractional_masses(*levels):
    return [
        trace(level + 0.001 * noise(360, seed), 0.1, f"XX.TEST..VM{'UVW'[seed]}") for seed, level in enumerate(levels)
    ]


def test_a_mass_in_fractions_is_not_far_out_while_it_would_be_centred_in_volts():
    assert verdicts(*fractional_masses(0.42, 0.03, -0.02)) == ["not judged"] * 3
    assert verdicts(*fractional_masses(4.2, 0.03, -0.02)) == ["warn", "not judged", "not judged"]


def test_masses_in_fractions_keep_their_metadata():
    write("masses.mseed", *fractional_masses(0.42, 0.03, -0.02))
    described = (channel(f"VM{axis}", "V", gains=(1.0, 1.0), stated=1.0, rate=0.1, frequency=0) for axis in "UVW")
    write_xml(*described, name="archive/station.xml")
    assert verdicts(*opened("archive").traces) == ["ok"] * 3

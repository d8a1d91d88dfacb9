"""Responses are tested when they are attached."""

import re
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given

from seisterm.core.errors import SeistermError
from seisterm.session.engine import execute
from tests.metadata import BROADBAND, GAIN, accelerogram, burst, channel, pole_zero_block, write_pole_zero, write_xml
from tests.support import (
    OBSPY,
    after,
    cli,
    mutations,
    opened,
    picture,
    reference,
    report,
    result,
    run,
    said,
    trace,
    warned,
)

FULL_SEED = OBSPY / "io/xseed/tests/data/arclink_full.seed"
WAYS = ["correct gain", "correct acceleration"]


def peak(script, *traces):
    """With its sign."""
    samples = result(script, *traces)
    return samples[np.abs(samples).argmax()]


def pga(script, record):
    return report(f"{script}; intensity", record).rows[0][1]


def seismogram(rate=100.0, frequency=2.0, id="XX.TEST..BHZ"):
    return trace(GAIN * burst(frequency, rate), rate, id=id)


@pytest.mark.parametrize("last", [*WAYS, "intensity", "psd", "check"])
def test_a_consistent_response_raises_no_warning(last):
    assert warned(run(f"metadata {write_xml(channel())}; {last}", accelerogram())) == ""


class TestSensitivityAgainstStages:
    @pytest.fixture(autouse=True)
    def gain_twice(self):
        write_xml(channel(gains=(1, GAIN, GAIN)))

    @pytest.mark.parametrize(("use", "expected"), [("", 1), ("use=sensitivity", 1), ("use=stages", 1 / GAIN)])
    def test_every_command_uses_the_same_one(self, use, expected):
        attach = f"metadata station.xml {use}"
        found = [peak(f"{attach}; {way}", accelerogram()) for way in WAYS] + [pga(attach, accelerogram())]
        assert np.array(found) / expected == pytest.approx(1, rel=1e-3)

    def test_the_warning_names_both_values_and_the_one_used(self):
        assert re.search(
            r"sensitivity is 400000 .* stages give 1\.6e11; the sensitivity is used",
            warned(run("metadata station.xml", accelerogram())),
        )
        chosen = run("metadata station.xml use=stages", accelerogram())
        assert "by its stages" in said(chosen) and not warned(chosen)

    def test_the_flag_tests_it_too(self):
        run("save a.mseed", accelerogram())
        for subcommand in ("info", "check"):
            assert "sensitivity" in cli(f"{subcommand} a.mseed --metadata station.xml --json").json["warnings"][0]

    @pytest.mark.parametrize(
        "line", ["psd", "spectrum", "spectrogram", "intensity", "response-spectrum", "check", *WAYS]
    )
    def test_it_comes_again_with_every_use(self, line):
        state = run("metadata station.xml", accelerogram()).state
        assert "sensitivity" in warned(execute(state, line))
        assert "sensitivity" not in warned(execute(state, "psd corrected=no; stats"))

    @pytest.mark.parametrize("line", ["stats", "psd", "save a.mseed3", "figure a.png", "= 2*A; stats on=B"])
    def test_and_with_every_result_from_corrected_samples(self, line):
        state = run("metadata station.xml; correct gain", accelerogram()).state
        assert "sensitivity" in warned(execute(state, line))

    @pytest.mark.parametrize(("ratio", "warns"), [(1.04, False), (0.96, False), (1.06, True), (0.94, True)])
    def test_the_tolerance_is_five_percent(self, ratio, warns):
        write_xml(channel(gains=(ratio, GAIN)))
        assert ("sensitivity" in warned(run("metadata station.xml", accelerogram()))) == warns

    @pytest.mark.parametrize(
        ("reversal", "stated_sign"),
        [
            ({"stated": -GAIN}, -1),
            ({"gains": (-1, GAIN)}, 1),
            ({"factor_sign": -1}, 1),
            ({"zeros": [0j, 0j, 999 + 0j], "poles": [*BROADBAND["poles"], -999 + 0j]}, 1),
        ],
    )
    def test_in_sign(self, reversal, stated_sign):
        write_xml(channel("BHZ", "M/S", **(BROADBAND | reversal)))
        assert "sensitivity" in warned(run("metadata station.xml", seismogram()))
        for use, sign in (("sensitivity", stated_sign), ("stages", -stated_sign)):
            for output in ("gain", "velocity"):
                found = peak(f"metadata station.xml use={use}; correct {output}", seismogram())
                assert found == pytest.approx(sign, rel=0.01)


def test_a_negative_factor_that_undoes_a_positive_zero_is_no_reversal():
    made = channel("BHZ", "M/S", zeros=[0j, 0j, 999], poles=[*BROADBAND["poles"], -999], factor_sign=-1)
    made.response.instrument_sensitivity.frequency = 0.5  # So that evalresp normalises the stage again.
    outcome = run(f"metadata {write_xml(made)}; correct velocity", seismogram())
    assert warned(outcome) == ""
    assert outcome.state.workspace.traces[0].samples[1000] == pytest.approx(1, rel=0.01)


class TestRates:
    @pytest.fixture(autouse=True)
    def at_40_hz(self):
        write_xml(channel("BHZ", "M/S", rate=40.0, fir=True, **BROADBAND))

    def test_another_rate_uses_the_analogue_stages(self):
        outcome = run("metadata station.xml; correct velocity", seismogram(100, frequency=19))
        assert "without its digital filters, which are for 40 Hz" in said(outcome) and not warned(outcome)
        assert outcome.state.workspace.traces[0].samples[1000] == pytest.approx(1, rel=0.01)

    def test_so_does_a_rate_that_is_set_later(self):
        outcome = run("metadata station.xml; set rate=100; correct velocity", seismogram(40, frequency=7.6))
        assert "without its digital filters" in outcome.state.workspace.traces[0].removed[0].description
        assert outcome.state.workspace.traces[0].samples.max() == pytest.approx(1, rel=0.01)

    @pytest.mark.parametrize("before", ["", "decimate 2"])
    def test_at_its_own_rate_the_filters_count(self, before):
        outcome = run(f"{before}; metadata station.xml", seismogram(40))
        assert warned(outcome) == ""
        assert abs(outcome.state.workspace.traces[0].response.at(np.array([16.0]))[0]) == pytest.approx(GAIN / 2, 0.01)

    @pytest.mark.parametrize("line", ["psd 256", "spectrum"])
    def test_a_spectrum_has_no_values_in_their_stop_band(self, line):
        found = report(f"metadata station.xml; {line}", seismogram(40))
        frequencies, missing = found.columns["frequency_hz"], np.isnan(found.columns["A"])
        assert missing[frequencies > 18].all()
        assert not missing[frequencies < 16].any()
        assert picture(found).text()

    def test_no_band_reaches_into_their_stop_band(self):
        hiss = trace(GAIN * burst(2, 40) + 100 * np.random.default_rng(0).standard_normal(800), 40, "XX.TEST..BHZ")
        for band in ("", "band=0.1,0.2,15,20", "band=0.1,0.2,19,20"):
            outcome = run(f"metadata station.xml; correct velocity {band}", hiss)
            assert outcome.state.workspace.traces[0].samples.max() == pytest.approx(1, rel=0.01)
            assert ("passes next to nothing from 1" in said(outcome)) == bool(band)


class TestEpochs:
    def test_one_that_begins_within_the_trace_while_the_first_never_ends(self):
        write_xml(channel(), channel(start="2024-03-01T12:00:10", gains=(2, GAIN), stated=2 * GAIN))
        with pytest.raises(SeistermError, match="epochs overlap"):
            run("metadata station.xml", accelerogram())

    @pytest.mark.parametrize("end", [None, "2024-03-01T12:00:10"])
    def test_those_that_agree_are_no_trouble(self, end):
        write_xml(channel(end=end), channel(start=end or "2021-01-01"))
        assert warned(run("metadata station.xml", accelerogram())) == ""

    def test_samples_without_an_epoch_are_refused(self):
        change = "2024-03-01T12:00:10"
        write_xml(channel(end=change), channel(start="2024-03-01T12:00:15", gains=(2, GAIN), stated=2 * GAIN))
        with pytest.raises(SeistermError, match="ends within it, at 2024-03-01 12:00:10"):
            run("metadata station.xml", accelerogram())

    def test_an_end_at_23_59_59_covers_the_day(self):
        write_xml(channel(end="2024-03-01T23:59:59"), channel(start="2024-03-02", gains=(2, GAIN), stated=2 * GAIN))
        outcome = run("metadata station.xml; correct gain", accelerogram(start=12 * 3600 - 20))
        assert (warned(outcome), outcome.state.workspace.traces[0].samples.max()) == ("", 1)


@pytest.mark.parametrize(
    ("made", "id"),
    [
        ({"location": "--"}, "XX.TEST..HNE"),
        ({}, "XX.TEST.--.HNE"),
        ({"stated": None}, "XX.TEST..HNE"),
        *(({"unit": unit}, "XX.TEST..HNE") for unit in ("METERS/SECOND**2", "m/(sec**2)", "metres per second squared")),
        ({"unit": "NANOMETERS/SECOND**2", "gains": (1e-9, GAIN), "stated": GAIN * 1e-9}, "XX.TEST..HNE"),
    ],
)
@pytest.mark.parametrize("way", WAYS)
def test_other_spellings_work(made, id, way):
    outcome = run(f"metadata {write_xml(channel(**made))}; {way}", accelerogram(id))
    (corrected,) = outcome.state.workspace.traces
    assert (warned(outcome), corrected.unit) == ("", "m/s^2")
    assert corrected.samples.max() == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("frequency", [1, 10, 35])
def test_an_accelerometer_described_in_metres(frequency):
    gain = (2 * np.pi * frequency) ** 2
    write_xml(channel(unit="M", zeros=[0j, 0j], frequency=frequency, gains=(gain, GAIN), stated=gain * GAIN))
    with pytest.raises(SeistermError, match=r"nowhere flat in m,.*`correct displacement`"):
        run("metadata station.xml; correct gain", accelerogram())
    outcome = run("metadata station.xml; correct displacement", accelerogram())
    assert warned(outcome) == ""
    assert outcome.state.workspace.traces[0].samples[1000] == pytest.approx(-1 / (4 * np.pi) ** 2, rel=0.01)
    slow = trace(GAIN * burst(0.2, seconds=100), id="XX.TEST..HNE")
    assert pga("metadata station.xml", slow) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(
    ("made", "words"),
    [
        ({"poles": [0.037 + 0.037j, 0.037 - 0.037j]}, "positive real part"),
        ({"poles": [-0.037 + 0.037j, -0.037 + 0.05j]}, "lacks its complex conjugate"),
        ({"unit": "FURLONGS"}, "no usable response for XX.TEST..BHZ: its input unit, 'FURLONGS', is unknown"),
    ],
)
def test_other_faults_are_named(made, words):
    write_xml(channel("BHZ", **({"unit": "M/S"} | BROADBAND | made)))
    assert words in warned(run("metadata station.xml", seismogram()))


def test_a_seismometer_without_stages_is_said_to_be_taken_as_flat():
    made = channel("BHZ", "M/S")
    made.response.response_stages = []
    assert "taken as flat" in warned(run(f"metadata {write_xml(made)}; psd", seismogram()))


def test_an_orientation_that_is_overruled_is_named():
    outcome = run(f"set azimuth=35; metadata {write_xml(channel())}", accelerogram())
    assert "had azimuth 35°, dip 0°; station.xml gives azimuth 90°" in warned(outcome)


class TestPoleZeroFiles:
    def gain(self, name, id="XX.TEST..BHZ"):
        return after(f"metadata {name}", seismogram(id=id))[0].response.sensitivity

    def test_component_names_a_channel(self):
        east, up = ({"STATION (KSTNM )": "TEST", "COMPONENT (KCMPNM)": code} for code in ("BHE", "BHZ"))
        name = write_pole_zero(pole_zero_block(5e8, **east), pole_zero_block(2e9, **up))
        assert (self.gain(name), self.gain(name, "XX.TEST..BHE")) == pytest.approx((2e9, 5e8))

    def test_metres_in_words(self):
        assert self.gain(write_pole_zero(pole_zero_block(INPUT_UNIT="METER"))) == pytest.approx(2e9)

    def test_comments_without_colons_still_give_the_unit(self):
        name = write_pole_zero("* STATION      TEST\n* COMPONENT    BHZ\n* INPUT UNIT   NM\n", pole_zero_block(2))
        assert self.gain(name) == pytest.approx(2e9)

    @pytest.mark.parametrize(
        ("blocks", "name", "message"),
        [
            ([pole_zero_block(STATION="OTHER")], "a.pz", "has no channel XX.TEST..BHZ.*match=no"),
            ([pole_zero_block(STATION="TEST", CHANNEL="BHN")], "a.pz", "has no channel"),
            ([pole_zero_block()], "SAC_PZs_XX_OTHER_BHZ__2020.001", "has no channel"),
            ([pole_zero_block()], "SACPZ.XX.TEST.10.BHZ", "has no channel"),
            ([pole_zero_block()], "XX.TEST..BHE.pz", "has no channel"),
            ([pole_zero_block()], "SAC_PZs_TEST_BHE", "has no channel"),
            (
                [pole_zero_block()],
                "SAC_PZs_XX_TEST_BHZ__2000.001.00.00.00.0000_2005.365.23.59.59.99999",
                "only from 2000",
            ),
            *(
                ([f"{comment}\n", pole_zero_block()], "a.pz", "has no channel")
                for comment in ("* KSTNM: COLA", "# STATION : COLA", "* station  COLA", "* for IU.COLA.00.BHZ")
            ),
            *(
                ([pole_zero_block(END=end)], "a.pz", "only from the start to 2005-01-01")
                for end in ("2005,001,00:00:00", "2005/01/01 00:00:00", "2005-01-01T00:00:00.000000Z")
            ),
            ([pole_zero_block(5e8), pole_zero_block(2e9)], "a.pz", "2 responses that differ"),
            ([pole_zero_block(), "ZEROS 3\nPOLES 1\n-1 0\n"], "a.pz", "lacks POLES or CONSTANT"),
        ],
    )
    def test_none_is_attached_by_guess(self, blocks, name, message):
        with pytest.raises(SeistermError, match=message):
            self.gain(write_pole_zero(*blocks, name=name))

    @pytest.mark.parametrize(
        ("comment", "name", "words"),
        [
            ("* STATION = TEST\n* CHANNEL = BHZ\n* END : 2599-12-31T23:59:59", "TEST_BHZ.pz", ""),
            ("* station was moved in 2004\n* Location: the old vault", "sts2.pz", ""),
            ("", "COLA_BHZ.pz", "named as if for another channel"),
            ("* END : last spring", "a.pz", "'last spring', cannot be read"),
        ],
    )
    def test_what_only_suggests_another_is_a_warning(self, comment, name, words):
        warning = warned(
            run(f"metadata {write_pole_zero(comment + chr(10), pole_zero_block(), name=name)}", seismogram())
        )
        assert words in warning
        assert bool(warning) == bool(words)

    def test_its_own_name_is_enough(self):
        assert self.gain(write_pole_zero(pole_zero_block(), name="SAC_PZs_XX_TEST_BHZ_--")) == pytest.approx(2e9)

    def test_the_constant_is_held_against_the_sensitivity(self):
        name = write_pole_zero(pole_zero_block(SENSITIVITY="1.8e9 (M/S)", A0="1.0"))
        assert "sensitivity is 1800000000" in warned(run(f"metadata {name}", seismogram()))
        by_gain, by_all = (peak(f"metadata {name}; correct {way}", seismogram()) for way in ("gain", "velocity"))
        assert by_gain == pytest.approx(by_all, rel=0.005)

    def test_one_that_may_be_for_velocity_is_doubted(self):
        name = write_pole_zero(pole_zero_block().replace("ZEROS 3", "ZEROS 2"))
        assert "taken for metres" in warned(run(f"metadata {name}", seismogram()))

    @given(mutations(pole_zero_block(STATION="TEST", INPUT_UNIT="M", SENSITIVITY="2e9 (M/S)", A0="1.0")))
    def test_a_damaged_one_gives_a_finite_response_or_a_plain_refusal(self, text):
        try:
            samples = result(f"metadata {write_pole_zero(text)}; correct velocity", seismogram())
        except SeistermError:
            return
        assert np.isfinite(samples).all()


class TestWithoutMatching:
    def test_a_nominal_response_goes_to_the_targets_and_leaves_their_orientation(self):
        write_xml(channel("BHZ", rate=1.0, start="2030-01-01", azimuth=0), station="NS001")
        with pytest.raises(SeistermError, match="match=no"):
            run("metadata station.xml", accelerogram())
        outcome = run("metadata station.xml match=no; correct gain", accelerogram())
        (corrected,) = outcome.state.workspace.traces
        assert (warned(outcome), corrected.samples.max(), corrected.azimuth) == ("", 1, 90)

    def test_one_that_ends_in_volts_takes_the_digitizers_step(self):
        write_xml(channel(gains=(1,), stated=1))
        with pytest.raises(SeistermError, match="microvolts="):
            run("metadata station.xml match=no", accelerogram())
        assert pga("metadata station.xml match=no microvolts=2.5", accelerogram()) == pytest.approx(1, rel=1e-3)

    def test_several_are_refused(self):
        write_xml(channel("BHZ"), channel("BHN", gains=(2, GAIN), stated=2 * GAIN))
        with pytest.raises(SeistermError, match="2 responses that differ"):
            run("metadata station.xml match=no", accelerogram())


def test_a_trace_that_the_metadata_does_not_describe_is_named():
    run("save a.mseed", accelerogram(), accelerogram("XX.TEST..HNN"), accelerogram("XX.TEST..HNZ"))
    empty = channel("HNZ")
    empty.response = None
    warnings = " ".join(opened("a.mseed", metadata=(Path(write_xml(channel(), empty)),)).warnings)
    assert "Attached 2 of 3; none for XX.TEST..HNN" in warnings
    assert "no usable response for XX.TEST..HNZ" in warnings


class TestFullSeed:
    @pytest.fixture(autouse=True)
    def turned(self):
        data = FULL_SEED.read_bytes()
        assert data.count(b"  0.0 90.0  0.0") == 1
        Path("turned.seed").write_bytes(data.replace(b"  0.0 90.0  0.0", b"  0.0270.0  0.0"))

    @pytest.mark.parametrize("options", [{}, {"start": "5", "end": "10"}])
    def test_its_orientation_is_used_and_its_response_offered(self, options):
        recording = opened("turned.seed", **options)
        assert (recording.traces[0].azimuth, recording.traces[0].dip) == (270, 0)
        assert "--metadata" in recording.notes[0]

    @pytest.mark.parametrize("path", ["turned.seed", OBSPY / "io/mseed/tests/data/fullseed.mseed"])
    def test_it_is_its_own_metadata(self, path):
        document = cli("run", path, "--metadata", path, "-e", "correct gain", "--json").json
        assert ({each["unit"] for each in document["traces"]}, document["warnings"]) == ({"m/s"}, [])

    def test_the_gain_is_obspys(self):
        stated = obspy.read_inventory(FULL_SEED)[0][0][0].response.instrument_sensitivity.value
        assert opened("turned.seed", metadata=(Path("turned.seed"),)).traces[0].response.sensitivity == stated


def test_the_real_station_whose_stages_hold_a_gain_twice():
    record = opened(reference("contradictory-metadata/SL.KOGS..HNE.mseed")).traces[0]
    attach = f'metadata "{reference("contradictory-metadata/SL.KOGS.xml")}"'
    assert "sensitivity" in warned(run(attach, record))
    assert pga(attach, record) == pytest.approx(0.276, rel=0.01)
    assert pga(f"{attach} use=stages", record) == pytest.approx(6.5e-7, rel=0.01)

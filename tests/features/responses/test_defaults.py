"""Responses with no parameters: the gain alone, mixing, epochs, other sensors, and what is corrected already."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.core import inventory as kinds
from scipy import signal

import seisterm
from seisterm.core.errors import SeistermError
from seisterm.io.files.unit_names import metadata_unit
from seisterm.session.engine import execute
from tests.archives import archive_state, write
from tests.metadata import BROADBAND, GAIN, accelerogram, burst, channel, write_xml
from tests.support import OBSPY, after, cli, gappy, noise, opened, report, result, run, trace, warned
from tests.user import User

TIME = np.arange(12_000) / 100
GEOPHONE = "sensor frequency=4.5 damping=0.7 gain=30"


def through(period, damping, gain, frequency, time=TIME):
    """A seismometer's steady answer to a sine of unit velocity."""
    s, omega = 2j * np.pi * frequency, 2 * np.pi / period
    return (gain * s**2 / (s**2 + 2 * damping * omega * s + omega**2) * np.exp(s * time)).imag


def mass_and_spring(frequency, damping=0.707):
    pole = 2 * np.pi * frequency * complex(-damping, np.sqrt(1 - damping**2))
    return {"zeros": [0j, 0j], "poles": [pole, pole.conjugate()]}


class TestTheGainAlone:
    @pytest.mark.parametrize("stated_at", [0.3, 1, 1.4, 20])
    def test_it_is_the_level_of_the_pass_band_wherever_the_sensitivity_is_stated(self, stated_at):
        level = np.sqrt(2) * through(1, 0.707, 1, stated_at).std()
        write_xml(
            channel("HHZ", "M/S", **mass_and_spring(1), frequency=stated_at, gains=(level, GAIN), stated=level * GAIN)
        )
        outcome = run("metadata station.xml; correct gain", trace(through(1, 0.707, GAIN, 9)))
        assert outcome.state.workspace.traces[0].samples.max() == pytest.approx(1, rel=0.003)
        assert not warned(outcome)

    def test_on_a_real_station_it_agrees_with_the_whole_response(self):
        folder = OBSPY / "signal/tests/data"
        raw = obspy.read(folder / "IUANMO.seed")
        (ours,) = seisterm.run(
            seisterm.read(folder / "IUANMO.seed"), f'metadata "{folder}/IUANMO.xml"; correct gain; bp 0.05 0.2'
        )
        raw.remove_response(obspy.read_inventory(folder / "IUANMO.xml")).filter("bandpass", freqmin=0.05, freqmax=0.2)
        assert ours.samples[5000:-5000].std() == pytest.approx(raw[0].data[5000:-5000].std(), rel=0.02)

    def test_the_rest_of_the_response_stays_for_later(self):
        slow = trace(through(1 / 4.5, 0.7, 30, 0.9), unit="V")
        np.testing.assert_allclose(
            result(f"{GEOPHONE}; correct gain; correct", slow), np.sin(2 * np.pi * 0.9 * TIME), atol=0.01
        )
        density = report(f"{GEOPHONE}; correct gain; psd 2048", slow).columns
        assert density["A"][density["frequency_hz"] > 0.6].sum() * 100 / 2048 == pytest.approx(0.5, rel=0.03)
        with pytest.raises(SeistermError, match="gain is removed already"):
            run(f"{GEOPHONE}; correct gain; correct gain", slow)

    def test_the_rest_of_an_accelerometers_response_leaves_a_permanent_displacement(self):
        write_xml(channel(fir=True))
        fling = np.sin(2 * np.pi * (TIME - 20) / 4) * ((TIME >= 20) & (TIME < 24))
        outcome = run(
            "metadata station.xml; correct gain; intensity process=no", trace(np.rint(GAIN * fling), id="XX.TEST..HNE")
        )
        assert outcome.state.workspace.traces[0].response.is_remainder
        assert outcome.reports[0][1].findings()["rows"][0]["pgd"] == pytest.approx(4**2 / (2 * np.pi), rel=0.01)

    def test_the_rest_goes_to_obspy_and_back(self):
        scaled = after(f"{GEOPHONE}; correct gain", trace(through(1 / 4.5, 0.7, 30, 0.9), unit="V"))
        assert result("correct", *seisterm.from_obspy(seisterm.to_obspy(scaled))).max() == pytest.approx(1, abs=0.01)


class TestEnds:
    def test_a_peak_at_the_start_is_not_tapered_away(self):
        write_xml(channel())
        early = trace(np.rint(GAIN * np.sin(2 * np.pi * 5 * TIME) * np.exp(-TIME)), id="XX.TEST..HNE")
        for line in ("correct", "correct acceleration band=0.02,0.04,40,45"):
            outcome = run(f"metadata station.xml; {line}", early)
            assert outcome.state.workspace.traces[0].samples.max() == pytest.approx(
                early.samples.max() / GAIN, rel=0.01
            )
            assert not warned(outcome)


class TestCorrectedAlready:
    @pytest.mark.parametrize("peak", [1e-6, 0.3, 8])
    @pytest.mark.parametrize(
        "again",
        [
            "--metadata station.xml -e correct",
            "-e 'demean; metadata station.xml; correct'",
            f"-e '{GEOPHONE} microvolts=1; correct'",
        ],
    )
    def test_a_second_correction_is_refused(self, again, peak):
        write_xml(channel(gains=(1e6, GAIN), stated=1e6 * GAIN))
        counts = np.rint(1e6 * GAIN * peak * np.append(np.zeros(500), burst()) + 3 * noise(2500))
        run("metadata station.xml; correct; save x.mseed", trace(counts, id="XX.TEST..HNE"))
        printed = cli(f"run x.mseed {again}")
        assert printed.status == 1 and "cannot be in counts" in printed.err and "corrected already" in printed.err

    @pytest.mark.parametrize(
        "way", ["--unit counts -e 'metadata station.xml'", "-e 'set unit=counts; metadata station.xml'"]
    )
    def test_the_user_may_say_that_they_are_counts(self, way):
        write_xml(channel())
        run("save x.mseed", trace(burst() / 10, id="XX.TEST..HNE"))
        assert cli(f"run x.mseed {way} -e 'correct gain' --json").json["traces"][0]["max"] == pytest.approx(0.1 / GAIN)

    def test_counts_that_a_filter_has_made_small_are_still_counts(self):
        write_xml(channel())
        run("save x.mseed", trace(np.rint(noise(3000)).astype(np.int32), id="XX.TEST..HNE"))
        assert (
            cli("run x.mseed -e 'bp 1 1.1; metadata station.xml; correct gain' --json").json["traces"][0]["unit"]
            == "m/s^2"
        )


class TestMixing:
    @staticmethod
    def pair(north, east, frequency=0.7):
        """The ground moves by 1e-6 m/s along 45°."""
        traces = [
            trace(1e-6 / np.sqrt(2) * through(*own, frequency), id=f"XX.TEST..HH{code}", unit="V")
            for own, code in ((north, "N"), (east, "E"))
        ]
        script = "; ".join(
            f"sensor period={own[0]} damping={own[1]} gain={own[2]} on={name}"
            for own, name in ((north, "A"), (east, "B"))
        )
        return after(script, *traces)

    @pytest.mark.parametrize("east", [(120, 0.7, 750), (120, 0.7, -1500), (1, 0.6, 400)])
    def test_rotation_and_formulas_make_the_responses_alike_first(self, east):
        pair = self.pair((120, 0.7, 1500), east)
        truth = 1e-6 * np.sin(2 * np.pi * 0.7 * TIME)
        outcome = run("rotate 45; correct", *pair)
        along, across = outcome.state.workspace.traces
        np.testing.assert_allclose(along.samples, truth, atol=1e-8)
        assert np.abs(across.samples).max() < 1e-8 and not warned(outcome)
        np.testing.assert_allclose(result("= (A + B)/sqrt(2); correct on=C", *pair), truth, atol=1e-8)

    def test_what_is_not_linear_keeps_only_the_gain(self):
        pair = self.pair((120, 0.7, 1500), (120, 0.7, 750))
        for line in ("= hypot(A, B)", "rotate 45; duplicate A; envelope-max 3 on=C"):
            outcome = run(f"{line}; correct gain on=C; psd on=C", *pair)
            assert outcome.state.workspace.traces[2].samples.max() == pytest.approx(1e-6, rel=1e-3)
            assert not warned(outcome)
        assert after("A = A*B", *pair)[0].response is None

    def test_with_one_response_missing_the_result_has_none(self):
        north, east = self.pair((120, 0.7, 1500), (120, 0.7, 750))
        assert [each.response for each in after("rotate 45", north, replace(east, response=None))] == [None, None]

    def test_a_ratio_with_one_response_missing_is_refused(self):
        north, east = self.pair((120, 0.7, 1500), (120, 0.7, 750))
        with pytest.raises(SeistermError, match="only one has a response"):
            run("ratio A B", north, replace(east, response=None))

    def test_original_brings_each_ones_own_response_back(self):
        north, east = self.pair((120, 0.7, 1500), (120, 0.7, 750))
        assert [each.response.sensitivity for each in after("rotate 45; correct; original", north, east)] == [1500, 750]

    def test_reversed_time_has_the_opposite_phase(self):
        north, _ = self.pair((1, 0.7, 400), (1, 0.7, 400))
        np.testing.assert_allclose(result("reverse-time; correct", north), result("correct", north)[::-1], atol=1e-9)


class TestEpochs:
    CHANGE = "2024-03-01T13:00:00"

    def turned(self):
        """Two events that move the ground north, with the sensor turned and its gain doubled in between."""
        channels, traces = [], []
        for code, turn in (("BH1", 0), ("BH2", 90)):
            channels += [
                channel(code, "M/S", **BROADBAND, azimuth=180 + turn, end=self.CHANGE),
                channel(
                    code, "M/S", **BROADBAND, azimuth=20 + turn, start=self.CHANGE, gains=(2, GAIN), stated=2 * GAIN
                ),
            ]
            first, second = (
                gain * GAIN * burst() * np.cos(np.radians(azimuth + turn)) for gain, azimuth in ((1, 180), (2, 20))
            )
            traces.append(gappy((0, first), (7200, second), id=f"XX.TEST..{code}"))
        write_xml(*channels)
        return traces

    @pytest.mark.parametrize(
        "script",
        [
            "rotate zne; correct gain",
            "correct gain; rotate zne",
            "rotate zne; correct",
            "correct; original; rotate 30; rotate zne; correct gain",
        ],
    )
    def test_each_event_has_its_own_orientation_and_gain(self, script):
        outcome = run(f"metadata station.xml; {script}", *self.turned())
        north, east = outcome.state.workspace.traces
        np.testing.assert_allclose(north.samples, np.tile(burst(), 2), atol=0.01)
        assert np.abs(east.samples).max() < 1e-6 and not warned(outcome)

    def test_an_analysis_of_one_event_has_that_events_epoch(self):
        for event in (1, 2):
            azimuth = report(f"metadata station.xml; event {event}; particle A B", *self.turned()).summary["azimuth"]
            assert abs((azimuth + 90) % 180 - 90) < 0.01
        with pytest.raises(SeistermError, match="was turned at 14:00:00"):
            run("metadata station.xml; particle A B", *self.turned())

    @pytest.mark.parametrize("line", ["fit-poles A B", "compare A B"])
    def test_a_calibration_that_needs_the_response_names_the_change(self, line):
        with pytest.raises(SeistermError, match="response changes at 13:00:00"):
            run(f"metadata station.xml; {line}", *self.turned())

    def test_they_survive_a_pickle_and_obspy(self):
        traces = pickle.loads(pickle.dumps(after("metadata station.xml", *self.turned())))  # noqa: S301
        stream = seisterm.to_obspy(traces)
        assert [each.stats.response.instrument_sensitivity.value for each in stream] == [GAIN, 2 * GAIN] * 2
        peaks = [each.samples[1000] for each in after("correct gain", *seisterm.from_obspy(stream))]
        assert peaks == pytest.approx(np.cos(np.radians([180, 20, 270, 110])), abs=1e-3)

    def test_once_samples_have_left_their_times_no_epoch_is_guessed(self):
        first = after("metadata station.xml; reverse-time", *self.turned())[0]
        assert (first.response, first.azimuth, first.installations) == (None, None, ())

    @pytest.mark.parametrize("end", [CHANGE, "2024-03-01T12:59:59"])
    @pytest.mark.parametrize("is_archive", [False, True])
    def test_noise_across_a_change_of_gain(self, is_archive, end):
        flat = {"code": "LNZ", "rate": 1.0, "frequency": 0.1}
        write_xml(channel(**flat, end=end), channel(**flat, start=self.CHANGE, gains=(4, GAIN), stated=4 * GAIN))
        ground = 1e-3 * noise(7200)
        counts = np.rint(GAIN * (ground + 0.1) * np.repeat([1, 4], 3600)).astype(np.int32)
        write("0.mseed3", trace(counts, 1.0, "XX.TEST..LNZ"))
        state = archive_state() if is_archive else run("", *opened("archive").traces).state
        outcome = execute(state, "metadata station.xml; ppsd length=600s; psd 128")
        (_, ppsd), (_, psd) = outcome.reports
        assert np.median(ppsd.columns["median_db"]) == pytest.approx(10 * np.log10(2e-6), abs=0.5)
        assert psd.columns["A"][1:].mean() == pytest.approx(2e-6, rel=0.05)
        assert not warned(outcome)

    def overlapping(self):
        write_xml(channel(end="2024-03-01T23:59:59"), channel(start="2024-03-01", gains=(32, GAIN), stated=32 * GAIN))

    def test_epochs_that_overlap_and_differ_are_refused_with_both_named(self):
        self.overlapping()
        with pytest.raises(
            SeistermError, match=r"epoch=1 is 2020-01-01 .* 400000 .* epoch=2 is 2024-03-01 .* 12800000"
        ):
            run("metadata station.xml", accelerogram())

    @pytest.mark.parametrize(("epoch", "peak"), [("1", 1), ("2", 1 / 32), ("2020-01-01", 1), ("last", 1 / 32)])
    def test_epoch_chooses(self, epoch, peak):
        self.overlapping()
        assert result(f"metadata station.xml epoch={epoch}; correct gain", accelerogram()).max() == pytest.approx(peak)
        run("save x.mseed", accelerogram())
        printed = cli(f"run x.mseed --metadata station.xml --epoch {epoch} -e 'correct gain' --json")
        assert printed.json["traces"][0]["max"] == pytest.approx(peak, rel=1e-6)

    def test_check_takes_the_choice(self):
        self.overlapping()
        run("save x.mseed", accelerogram())
        assert "epochs overlap" in cli("check x.mseed --metadata station.xml --json").json["warnings"][0]
        assert cli("check x.mseed --metadata station.xml --epoch 1 --json").json["warnings"] == []

    @pytest.mark.parametrize(("epoch", "gain"), [(1, GAIN), (2, 32 * GAIN)])
    def test_a_nominal_response_takes_the_choice(self, epoch, gain):
        self.overlapping()
        run("save x.mseed", trace(1000 * noise(7200), 1.0, "XX.ELSE..LNE"))
        found = cli(f"ppsd x.mseed --metadata station.xml --match no --epoch {epoch} --length 600s --json").json
        assert f" {gain:.0f} counts" in found["reports"][0]["basis"]["responses"][0]

    def test_orientations_that_overlap_and_differ_are_refused_too(self):
        write_xml(channel(), channel(start="2023-01-01", azimuth=270))
        with pytest.raises(SeistermError, match=r"azimuth 90°.*azimuth 270°"):
            run("metadata station.xml", accelerogram())


def by_polynomial(unit, terms, is_whole):
    limits = {"frequency_lower_bound": 0, "frequency_upper_bound": 0, "maximum_error": 0}
    limits |= {"approximation_lower_bound": 0, "approximation_upper_bound": 10}
    described = channel("LKO", rate=1.0, stated=None)
    described.response.response_stages[0] = kinds.PolynomialResponseStage(
        1, None, None, unit, "V", coefficients=terms, **limits
    )
    if is_whole:
        in_counts = [term / GAIN**power for power, term in enumerate(terms)]
        described.response.instrument_polynomial = kinds.InstrumentPolynomial(
            unit, "COUNTS", coefficients=in_counts, **limits
        )
    return write_xml(described)


class TestOtherSensors:
    VOLTS = np.linspace(3, 4, 101)
    SLOW = trace(np.rint(GAIN * VOLTS).astype(np.int32), 1.0, "XX.TEST..LKO")

    def test_a_microphone_below_its_corner_gives_pascals_to_the_ends(self):
        write_xml(channel("BDF", "PA", **mass_and_spring(0.5), frequency=8, rate=20))
        time = np.arange(2000) / 20
        (pressure,) = after(
            "metadata station.xml; correct", trace(np.rint(10 * through(2, 0.707, GAIN, 0.2, time)), 20, "XX.TEST..BDF")
        )
        assert pressure.unit == "Pa"
        np.testing.assert_allclose(pressure.samples, 10 * np.sin(2 * np.pi * 0.2 * time), atol=0.1)

    @pytest.mark.parametrize("is_whole", [False, True])
    @pytest.mark.parametrize(
        ("unit", "terms", "si", "scale"),
        [("m", [-5, 2.5], "m", 1), ("degC", [1, 4, 0.5], "degC", 1), ("hPa", [800, 60], "Pa", 100)],
    )
    def test_a_polynomial_is_applied(self, unit, terms, si, scale, is_whole):
        outcome = run(f"metadata {by_polynomial(unit, terms, is_whole)}; correct", self.SLOW)
        (corrected,) = outcome.state.workspace.traces
        assert corrected.unit == si and not warned(outcome)
        np.testing.assert_allclose(corrected.samples, scale * np.polyval(terms[::-1], self.VOLTS), rtol=1e-9)

    def test_without_its_mean_a_record_gives_only_the_changes(self):
        changes = result(f"metadata {by_polynomial('m', [-5, 2.5], True)}; demean; correct", self.SLOW)
        np.testing.assert_allclose(changes, 2.5 * (self.VOLTS - 3.5), atol=1e-9)

    def test_a_tiltmeter_keeps_its_level_and_its_unit_in_a_file(self):
        for unit, si, scale in (("urad", "rad", 1e-6), ("nT", "T", 1e-9), ("%", "percent", 1)):
            write_xml(channel("LKO", unit, rate=1.0, frequency=0.01))
            run("metadata station.xml; correct; save x.mseed3 overwrite=yes", self.SLOW)
            (saved,) = opened("x.mseed3").traces
            assert saved.unit == si
            np.testing.assert_allclose(saved.samples, scale * self.VOLTS, rtol=1e-9)

    def test_ground_motion_is_refused_with_the_way_on(self):
        with pytest.raises(SeistermError, match=r"measures Pa.*`correct` alone"):
            run(f"metadata {write_xml(channel('HNE', 'Pa'))}; correct velocity", accelerogram())

    @pytest.mark.parametrize(
        ("names", "si", "scale"),
        [
            ("mm/hour", "m/s", 1e-3 / 3600),
            ("microsecond us", "s", 1e-6),
            ("minute min", "s", 60),
            ("nanoradian nrad NRAD", "rad", 1e-9),
            ("rad/s**2", "rad/s^2", 1),
            ("degree degrees deg", "deg", 1),
            ("kelvin K", "K", 1),
            ("celsius degC C", "degC", 1),
            ("hectopascal hPa millibar mbar", "Pa", 100),
            ("bar bars", "Pa", 1e5),
            ("milliamp mA", "A", 1e-3),
            ("amperes A", "A", 1),
            ("nanotesla nT", "T", 1e-9),
            ("strain m/m m**3/m**3 nm/nm", "strain", 1),
            ("microstrain", "strain", 1e-6),
            ("W/m**2", "W/m^2", 1),
            ("V/m", "V/m", 1),
            ("hit/(cm**2*hour)", "hit/m^2/s", 1e4 / 3600),
            ("bit/s", "bit/s", 1),
            ("number unitless", "1", 1),
        ],
    )
    def test_the_fdsns_units(self, names, si, scale):
        for name in names.split():
            assert metadata_unit(name) == (si, pytest.approx(scale))


class TestSlipsInPoles:
    @pytest.mark.parametrize("poles", [[4.44 + 4.44j, 4.44 - 4.44j], [-4.44 + 4.44j, -4.44 + 4.44j]])
    def test_a_wrong_sign_is_put_right_and_named(self, poles):
        pole_lines = "\n".join(f"{pole.real} {pole.imag}" for pole in poles)
        Path("slip.pz").write_text(f"ZEROS 3\nPOLES 2\n{pole_lines}\nCONSTANT {GAIN}\n")
        write_xml(channel("HHZ", "M/S", zeros=[0j, 0j], poles=poles, frequency=30))
        _, truth = signal.freqs([GAIN, 0, 0], np.poly([-4.44 + 4.44j, -4.44 - 4.44j]).real, [2 * np.pi * 0.8])
        for name in ("slip.pz", "station.xml"):
            outcome = run(f"metadata {name}", trace(noise() * 100))
            assert "the pole" in warned(outcome)
            assert outcome.state.workspace.traces[0].response.at(np.array([0.8])) == pytest.approx(truth, rel=0.06)


class TestAWarningBeforeAnError:
    SCRIPT = "metadata station.xml; correct"

    @pytest.fixture(autouse=True)
    def unknown_unit(self):
        write_xml(channel(unit="furlongs"))
        run("save x.mseed", accelerogram())

    @pytest.mark.parametrize("line", [f"-e '{SCRIPT}'", "--metadata station.xml -e correct", f"--each -e '{SCRIPT}'"])
    def test_on_the_command_line(self, line):
        printed = cli(f"run x.mseed {line}")
        assert printed.status == 1 and printed.err.index("furlongs") < printed.err.index("no response to remove")

    def test_in_python(self):
        with pytest.warns(UserWarning, match="furlongs"), pytest.raises(SeistermError):
            seisterm.run(accelerogram(), self.SCRIPT)

    def test_in_the_app(self):
        *_, warning, error = User("x.mseed").command(self.SCRIPT).controller.log
        assert "furlongs" in warning.text and "no response" in error.text


class TestNamesOfSeveralModels:
    @pytest.mark.parametrize(("name", "models"), [("STS-2", "STS-2-gen1.*gen2.*gen3"), ("le-3dlite", "MkII.*MkIII")])
    @pytest.mark.parametrize("command", ["sensor", "export-sensor x.pz"])
    def test_they_are_refused(self, command, name, models):
        with pytest.raises(SeistermError, match=models):
            run(f"{command} {name}", trace(noise(), unit="V"))

    def test_a_stored_recipe_keeps_its_model_unless_the_user_saved_a_sensor_of_that_name(self):
        Path("old.recipe").write_text("# seisterm recipe 1\ndemean; sensor le-3dlite  # on the roof\n")
        assert after("replay old.recipe", trace(noise(), unit="V"))[0].response.sensitivity == 400
        run("save-sensor LE-3Dlite period=1 damping=0.7 gain=412")
        assert after("replay old.recipe", trace(noise(), unit="V"))[0].response.sensitivity == 412

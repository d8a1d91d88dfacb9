from pathlib import Path

import numpy as np
import pytest

from seisterm.core.time import SECOND, parse_iso
from seisterm.features.health import check
from tests.support import OBSPY, SAMPLES, cli, noise, opened, reference, run
from tests.user import User

NOISE = "ambient-noise/UT.STN11.A2_C50.miniseed"


def put(x, where, values):
    x[where] = values
    return x


def hum(frequency):
    return lambda x: x + 300 * np.cos(2 * np.pi * frequency * np.arange(len(x)) / 100)


# Each with the kind that it should be called, and the second at which it lies.
FAULTS = {
    "stuck": (lambda x: put(x, slice(60_000, 60_500), x[60_000]), "stuck", 600),
    "zeros": (lambda x: put(x, slice(30_000, 150_000), 0), "stuck", 300),
    "at the rail": (lambda x: put(x, slice(30_000, 36_000), 2**23 - 1), "stuck", 300),
    "dead stretch": (lambda x: put(x, slice(60_000, 66_000), x[60_000:66_000] % 3), "dead", 600),
    "dead throughout": (lambda x: x % 2, "dead", None),
    "constant": (lambda x: x * 0 + 5, "dead", None),
    "clipped": (lambda x: np.clip(x, *np.quantile(x, [0.002, 0.998]).round()), "clipping", None),
    "clipped at one peak": (lambda x: np.minimum(x, np.sort(x)[-14]), "clipping", None),
    "spike": (lambda x: put(x, 12_345, x[12_345] + 15 * x.std()), "spikes", 123.45),
    "wide spike": (lambda x: put(x, slice(12_345, 12_348), -(10**6)), "spikes", 123.45),
    "offset": (lambda x: x + 2_000_000, "offset", None),
    "50 Hz": (hum(50), "hum", None),
    "60 Hz": (hum(60), "hum", None),
    "spike pair": (lambda x: put(x, [12_345, 12_355], 50 * x.std()), "spikes", 123.5),
    "noisy clipping": (lambda x: np.clip(x, *np.quantile(x, [0.02, 0.98])) + 2 * noise(len(x)), "clipping", None),
    "hum for a while": (lambda x: put(x, slice(60_000), hum(60)(x)[:60_000]), "hum", None),
    "drift": (lambda x: x + np.linspace(-1e5, 1e5, len(x)), "offset", None),
    "gain falls": (lambda x: put(x, slice(120_000, None), (x[120_000:] + 9 * x[120_000]) / 10), "gain", None),
    "strong": (lambda x: x * 15, "weak", None),
    "weak": (lambda x: x / 20, "weak", None),
}


@pytest.fixture(scope="module")
def station():
    return opened(reference(NOISE)).traces


def checked(*traces):
    run("save checked.mseed overwrite=yes", *traces)
    return cli("check", "checked.mseed", "--json").json["channels"]


def test_the_untouched_recording_raises_no_alarm():
    assert [line.split()[1] for line in cli("check", reference(NOISE)).out.splitlines()[1:]] == ["ok"] * 3


@pytest.mark.parametrize("channel", range(3))
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found_on_its_channel_alone(station, fault, channel):
    plant, kind, second = FAULTS[fault]
    traces = list(station)
    traces[channel] = station[channel].with_samples(
        np.rint(plant(station[channel].samples.astype(float))).astype(np.int32)
    )
    found = checked(*traces)
    assert [each["verdict"] != "ok" for each in found] == [number == channel for number in range(3)]
    first = found[channel]["findings"][0]
    assert first["kind"] == kind
    if second:
        assert (parse_iso(first["start"]) - station[0].start) / SECOND == pytest.approx(second, abs=2)


def test_gaps_overlaps_and_an_early_end(station):
    first, second, third = station
    run(
        "save a.mseed", first.keeping(np.arange(len(first.samples)) // 1000 != 50), second, third.part(slice(0, 90_000))
    )
    run("save b.mseed", second.part(slice(7000, 8000)))
    found = cli("check . --json").json["channels"]
    assert [each["reason"] for each in found] == ["1 gap of 10 s", "1 overlap", "ends 15 min early"]
    assert found[2]["coverage"] == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("factor", "words"), [(1, None), (0.02, "below Peterson's low"), (1000, "above Peterson's high")]
)
def test_noise_against_peterson(factor, words):
    anmo = OBSPY / "signal/tests/data/IUANMO"
    run(f"demean; A = A*{factor}; save a.mseed", *opened(f"{anmo}.seed").traces)
    (found,) = cli("check", "a.mseed", "--metadata", f"{anmo}.xml", "--json").json["channels"]
    assert words in found["reason"] if words else found["verdict"] == "ok"


def test_in_small_stretches_the_findings_are_the_same(monkeypatch):
    whole = cli("check", SAMPLES / "station.mseed").out
    monkeypatch.setattr(check, "_AT_ONCE", 20_000)
    assert cli("check", SAMPLES / "station.mseed").out == whole


def test_enter_jumps_to_the_place():
    user = User().command("sample station")
    assert "1 fail, 1 warn, 1 ok" in user.screen
    assert "›XX.DEMO..BHE" in user.screen  # The one that fails.
    assert "12:07:05.000 @16520  B" in user.press("up", "enter", "f12").screen
    assert "12:03:45.000  B no sample" in user.press("escape", "right", "enter", "f12").screen


def test_from_the_timeline_it_opens_the_span():
    Path("a").write_bytes((SAMPLES / "station.mseed").read_bytes())
    assert "12:01:40.000 @1200  C" in User("a").press("t", "+", "+", "+", "+", "+", "c", "down", "enter", "f12").screen

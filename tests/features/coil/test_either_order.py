"""The two traces of a test through the coil may come in either order."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from samples import coil
from tests.support import SAMPLES, cli, noise, opened, reference, run, said, trace, warned


def assert_either_order(output, driving, sign="the signals"):
    right, swapped = (run(f"fit-response {order}", output, driving) for order in ("A B", "B A"))
    assert swapped.reports[0][1].summary == right.reports[0][1].summary
    assert warned(swapped) == warned(right)
    assert "other way round" not in said(right)
    assert f"by {sign}, B is the coil's signal" in " ".join(swapped.reports[0][1].basis.notes)
    return swapped.reports[0][1].summary


@pytest.mark.parametrize("kind", coil.KINDS)
@pytest.mark.parametrize(("period", "damping", "rate"), [(1, 0.7, 100), (0.22, 0.3, 200), (30, 0.7, 10)])
def test_the_signals_tell_the_order(kind, period, damping, rate):
    found = assert_either_order(*(trace(each, rate) for each in coil.simulate(kind, period, damping, rate, 1)))
    assert (found["period"], found["damping"]) == pytest.approx((period, damping), rel=0.01)


def test_a_poor_fit_is_the_same_in_either_order():
    assert_either_order(*(trace(each, 200) for each in coil.simulate("step", 0.22, 0.3, 200, 1, noise=0.03)))


@pytest.mark.parametrize(
    ("of_output", "of_input", "sign"),
    [({}, {"id": "XX.TEST..HC0"}, "its code"), ({}, {"unit": "A"}, "its unit"), ({"unit": "m/s"}, {}, "their units")],
)
def test_the_headers_tell_the_order(of_output, of_input, sign):
    output, driving = coil.simulate("steps", 1, 0.7, 100, 1)
    assert_either_order(trace(output, **of_output), trace(driving, **of_input), sign)


@pytest.mark.parametrize("noises", [(1e-2, 1e-5), (1e-5, 1e-2)])
def test_where_nothing_tells_the_given_order_stands(noises):
    angles = np.arange(6000) * 2 * np.pi / 50
    traces = trace(np.sin(angles) + noises[0] * noise(6000)), trace(3 * np.sin(angles - 1) + noises[1] * noise(6000, 1))
    for order, ratio in (("A B", 3), ("B A", 1 / 3)):
        (tone,) = run(f"sine-response {order}", *traces).reports[0][1].summary["tones"]
        assert tone["ratio"] == pytest.approx(ratio, rel=0.01)


@pytest.mark.parametrize(
    ("output", "driving"),
    [
        ("coil-step/output.mseed", "coil-step/input.mseed"),
        ("coil-sweep/BW.M1SI..EHZ.2011.073", "coil-sweep/BW.M1GE..EHZ.2011.073"),
    ],
)
def test_real_records_in_either_order(output, driving):
    files = reference(output), reference(driving)
    found = assert_either_order(*(replace(opened(path).traces[0], id="nameless") for path in files))
    assert cli("fit-response", files[1], "--input", files[0], "--json").json["period"] == found["period"]


def test_metadata_follows_the_sensor_on_the_command_line():
    vault = SAMPLES / "vault"
    files = [vault / f"random-{name}.mseed" for name in ("input", "output")]
    own = Path("own.xml")
    run(
        f"sensor period=120 damping=0.7 gain=1500 microvolts=1 poles=-60+70j,-60-70j; export-sensor {own}",
        *opened(files[1]).traces,
    )
    for flags in (["--metadata", vault / "nominal.xml", "--match", "no"], ["--metadata", own]):
        right, swapped = (cli("fit-poles", *order, *flags, "--json").json for order in (files, files[::-1]))
        assert (swapped["poles"], swapped["warnings"]) == (right["poles"], [])

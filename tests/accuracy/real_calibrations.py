"""Prints what the calibrations and sensor tests give on real recordings: python -m tests.accuracy.real_calibrations"""

import sys

import pytest

from seisterm.core.text import with_uncertainty
from tests.features.step_table.test_free_decay import real_steps, real_tilts
from tests.support import cli, reference


def estimate(found, key):
    return with_uncertainty(found[key], found.get(f"{key}_uncertainty", found.get("uncertainty")))


def listing(values, form):
    return ", ".join(format(value, form) for value in values)


def records(folder, *names):
    return [reference(f"{folder}/{name}.mseed") for name in names]


def tables():
    for name, calibrated, period, damping in (
        ("dispcal", real_steps, 1.002, 0.608),
        ("tiltcal", real_tilts, 0.9644, 0.564),
    ):
        found = calibrated(f"--period {period} --damping {damping} --trust entered")
        tested = calibrated(f"--period {period} --damping {damping}")
        automatic = calibrated("--period auto --damping auto")
        print(f"{name}, {len(found['steps'])} table steps, with {period} s and {damping} entered")
        print(f"  G {estimate(tested, 'generator_constant')}, contradicted: {tested['contradicted']}")
        print(f"  G with trust=entered {estimate(found, 'generator_constant')}")
        print(f"  1% more in the period moves G by {found['percent_per_percent']['period']:+.1f}%")
        print(
            f"  with auto: period {estimate(automatic, 'own_period')} s, damping {estimate(automatic, 'own_damping')}"
        )
        print(f"  G with auto {estimate(automatic, 'generator_constant')}")


def periods_and_dampings():
    sweep = [reference(f"coil-sweep/BW.M1{name}..EHZ.2011.073") for name in ("SI", "GE")]
    for name, (output, coil) in (("sweep", sweep), ("IC.ENH", records("coil-step", "output", "input"))):
        found = cli("fit-response", output, "--input", coil, "--json").json
        print(f"fit-response, {name}: {found['period']:.4g} s, {found['damping']:.3f}, misfit {found['misfit']:.1%}")


def sines_and_poles():
    tones = cli("sine-response", *records("coil-sine", "input", "output"), "--json").json["tones"]
    for key, form in (("period", ".4g"), ("ratio", ".5g"), ("phase", ".2f")):
        print(f"sine-response, {key}: {listing([tone[key] for tone in tones], form)}")
    flags = ["--metadata", reference("coil-random/STS-1.resp"), "--match", "no", "--json"]
    real, imaginary = cli("fit-poles", *records("coil-random", "input", "output"), *flags).json["poles"][2]
    print(f"fit-poles, high pair: {real:.2f} ± {abs(imaginary):.2f}i")


def a_day_of_calibrations():
    coil, output = records("calibration-day", "IU.MAJO..BC0", "IU.MAJO.00.BHZ")
    for arguments in (
        ["fit-response", output, "--input", coil],
        ["fit-response", output, "--step"],
        ["fit-poles", coil, output, "--metadata", reference("calibration-day/station.xml")],
    ):
        found = cli(*arguments, "--json").json
        name = arguments[0] + (" --step" if "--step" in arguments else "")
        print(f"{name}, a day at IU.MAJO: {estimate(found, 'period')} s, {estimate(found, 'damping')}")


def sensors_side_by_side():
    for folder, flags in (("two-rates", ["--gain", 1, "--band", 1 / 9, 1 / 3]), ("vault-visit", ["--gain", 754.3])):
        found = cli("compare", *records(folder, "reference", "unknown"), *flags, "--json").json
        print(f"compare, {folder}: {estimate(found, 'generator_constant')}")
    found = cli("orient", *records("azimuth", "north", "east", "unknown"), "--json").json
    print(f"orient: {estimate(found, 'azimuth')}°")
    flags = ["--metadata", reference("huddle/compact.resp"), "--match", "no", "--json"]
    found = cli("self-noise", *records("huddle", "TST5_00", "TST5_10", "TST6_00"), *flags).json
    for key in ("psd", "noise"):
        print(f"self-noise, {key}: {listing(found[key], '.2f')} dB")


def main():
    tables()
    periods_and_dampings()
    sines_and_poles()
    a_day_of_calibrations()
    sensors_side_by_side()


if __name__ == "__main__":
    try:
        main()
    except pytest.skip.Exception as absent:
        sys.exit(absent.msg)

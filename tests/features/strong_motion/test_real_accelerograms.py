"""Raw accelerograms against the agencies' own corrected records, and against gmprocess."""

import csv
from fnmatch import fnmatch

import numpy as np
import pytest

from seisterm.core.units import GRAVITY
from tests.support import cli, opened, reference, report, run, warned

PEAKS = ("pga", "pgv", "pgd")


def rows(script, *names):
    outcome = run(script, *opened(*map(reference, names)).traces)
    assert not warned(outcome)
    return outcome.reports[-1][1].findings()["rows"]


def agencys_peaks(name):
    """Of each component's acceleration, velocity and displacement, as the file has them."""
    return np.reshape([np.abs(each.samples).max() for each in opened(reference(name)).traces], (3, 3)).T


def table(found):
    return np.array([[row[name] for name in PEAKS] for row in found])


def test_csmips_corners_give_csmips_peaks():
    ours = table(rows("process 0.3 40 order=2; intensity", "agency-formats/CE89146.V1"))
    assert ours == pytest.approx(agencys_peaks("accelerograms/CE89146.V2"), rel=0.01)


def test_csmips_corners_give_csmips_spectrum():
    """The file has a block of 100 fields for the periods, the Fourier amplitudes, and Sd, Sv and Sa in turn."""
    lines = reference("accelerograms/CE89146.V3").read_text().splitlines()
    periods_at = next(number for number, line in enumerate(lines) if line.split()[:2] == [".040", ".042"])
    spectra_at = next(number for number, line in enumerate(lines) if line.startswith("Damping")) + 1

    def block(first):
        return [float(line[at : at + 10]) for line in lines[first : first + 10] for at in range(0, 80, 10)][:78]

    line = f"response-spectrum periods={','.join(map(str, block(periods_at)))} type=acceleration unit=g on=A"
    ours = report(f"process 0.3 40 order=2; {line}", *opened(reference("agency-formats/CE89146.V1")).traces)
    assert np.median(np.abs(ours.columns["A"] / block(spectra_at + 26) - 1)) < 0.01


def test_no_parameters_come_near_csmips_peaks():
    ratios = table(rows("intensity", "agency-formats/CE89146.V1")) / agencys_peaks("accelerograms/CE89146.V2")
    assert (np.abs(ratios[:, :2] - 1) < (0.03, 0.06)).all()
    assert (np.abs(np.log2(ratios[:, 2])) < 1).all()


def test_geonets_cautious_band_gives_geonets_peaks():
    raw = "accelerograms/20161113_110300_HSES_20.V1A"
    theirs = agencys_peaks("accelerograms/20161113_110300_HSES_20.V2A")
    assert table(rows("process 0.175 25; intensity", raw)) == pytest.approx(theirs, rel=0.1)
    assert table(rows("intensity", raw))[:, 0] == pytest.approx(theirs[:, 0], rel=0.03)


@pytest.mark.parametrize("name", ["accelerograms/CE89146.V2", "agency-formats/20180212_211557_WPWS_20.V2A"])
def test_a_corrected_file_gives_the_peaks_of_its_own_integrals(name):
    assert table(rows("intensity", name)) == pytest.approx(agencys_peaks(name), rel=0.05)


def test_a_knet_record_has_its_headers_peak_and_a_falling_spectrum():
    (row,) = rows("flatfile", "accelerograms/AOM0011801241951.EW")
    assert row["pga"] == pytest.approx(0.04078, rel=0.005)
    assert row["pgd"] == pytest.approx(0.0008, rel=0.15)
    assert row["psa_1"] == pytest.approx(0.05, rel=0.02)
    assert row["psa_10"] < row["psa_1"] / 50


def test_a_downloaded_folder_gives_gmprocesss_rotd50():
    document = cli("run", reference("local-network"), "-e", "flatfile out=x.csv", "--json").json
    found = {row["id"]: row for row in document["reports"][0]["rows"]}
    with reference("accelerograms/local-network-by-gmprocess.csv").open() as file:
        stations = list(csv.DictReader(file))
    assert len(stations) == 10
    for theirs in stations:
        (ours,) = (row for name, row in found.items() if fnmatch(name, theirs["sensor"].replace(".HN", ".*.HN")))
        assert ours["pga"] == pytest.approx(float(theirs["rotd50_pga_percent_g"]) * GRAVITY / 100, rel=0.03)
        assert ours["pgv"] == pytest.approx(float(theirs["rotd50_pgv_cm_s"]) / 100, rel=0.05)
        assert ours["psa_0.3"] == pytest.approx(float(theirs["rotd50_sa_0.3s_percent_g"]) * GRAVITY / 100, rel=0.03)
    assert max(row["pgd"] or 0 for row in found.values()) < 0.01
    flagged = {name: row["flags"] for name, row in found.items() if row["flags"]}
    assert flagged == {f"BK.BRIB.01.{band}H{way}": "clipped" for band in "BH" for way in ("E", "N", "")}
    assert document["warnings"] == []


def test_an_accelerometer_gives_the_motion_of_the_seismometer_beside_it():
    found = {row["id"]: row for row in rows("intensity", "local-network")}
    assert table([found["BK.BRIB.01.HNZ"]]) == pytest.approx(table([found["BK.BRIB.01.HHZ"]]), rel=0.05)


def test_correct_gives_the_displacement_that_intensity_does():
    files = ["local-network/NC.C018.01.HNN.mseed", "local-network/NC.C018.xml"]
    (row,), (stats,) = rows("intensity", *files), rows("correct displacement; stats", *files)
    assert max(stats["max"], -stats["min"]) == pytest.approx(row["pgd"], rel=0.05)
    assert row["pgd"] == pytest.approx(0.002, rel=0.1)


def test_each_channel_of_a_bridge_is_told_apart():
    found = rows("intensity", "bridge")
    assert len({row["id"] for row in found}) == 20
    identity = [found[3][key] for key in ("id", "channel_number", "direction", "place")]
    assert identity == ["CE.58658.06.HNL", 6, "Long", "Bent 3: South Column, Grnd Level"]


def test_digitized_film_keeps_its_peak():
    path = reference("agency-formats/017m30lw.e0a")
    numbers = [float(value) for line in path.read_text().splitlines()[27:] for value in line.split()[1::2]]
    (row,) = rows("intensity", "agency-formats/017m30lw.e0a")
    assert row["pga"] == pytest.approx(np.abs(numbers).max() * GRAVITY / 10, rel=0.02)

"""A warning asks for action, so an ordinary job on sound data gives none."""

import shlex
import shutil
import warnings

import pytest

from seisterm.features.files.samples import SAMPLES as DEMOS
from seisterm.render.cells.canvas import Role
from tests.guides import blocks
from tests.support import OBSPY, ROOT, SAMPLES, cli, reference
from tests.user import User

README = blocks(ROOT / "README.md")
ANMO = OBSPY / "signal/tests/data/IUANMO"
NOMINAL = "--metadata samples/vault/nominal.xml --match no"
JOBS = [
    *(line.removeprefix("$ seisterm ") for kind, _, text in README if kind == "console" for line in text.splitlines()),
    "run samples/quake.mseed3 -e 'bap onset=10; intensity; response-spectrum'",
    "run samples/quake.mseed3 -e 'demean; integrate; save out.sac; save out.csv; save out.mseed'",
    "run samples/quake.mseed3 -e 'view-filter 1 10; trigger 0.5 5 3 1; measure 10 20; picks out=picks.xml'",
    "run samples/quake.mseed3 -e 'zoom 12 16; psd; rotate 30; decimate 2; resample 40; figure out.png'",
    "run samples/events -e 'highpass 2; trigger 0.2 3 4 1 on=*Z; event 3; stats; picks out=picks.csv'",
    "run samples/ground.txt samples/roof.txt samples/roof-across.txt --rate 62.5 --unit V -r samples/building.recipe",
    "run samples/noise.mseed -e 'hv; spectrogram on=A; report visit.html'",
    f"run '{ANMO}.seed' --metadata '{ANMO}.xml' -e 'ppsd; psd; correct gain; correct; save out.sac'",
    "dispcal samples/dispcal.par",
    "tiltcal samples/tiltcal.par",
    "run samples/coil-output.mseed samples/coil-input.mseed -e 'fit-response A B'",
    "compare samples/pier-reference.mseed samples/pier-unknown.mseed --gain 1500",
    f"fit-poles samples/vault/random-input.mseed samples/vault/random-output.mseed {NOMINAL}",
]


@pytest.fixture(autouse=True)
def samples():
    shutil.copytree(SAMPLES, "samples")


def assert_no_warning(*words):
    printed = cli(*words)
    assert printed.status == 0, printed.err
    assert "warning" not in (printed.out + printed.err).lower(), printed.err


@pytest.mark.parametrize("job", JOBS)
def test_on_the_command_line(job):
    assert_no_warning(*shlex.split(job))


def test_the_readmes_python_example():
    (example,) = (text for kind, _, text in README if kind == "python")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        exec(example, {})  # noqa: S102
    assert [str(each.message) for each in caught if each.category is UserWarning] == []


# The station has faults to be found, and the live one needs time.
@pytest.mark.parametrize("name", [each.name for each in DEMOS if each.name not in ("station", "live")])
def test_the_demos(name):
    log = User().command(f"sample {name}").controller.log
    assert [notice.text for notice in log if notice.role in (Role.WARNING, Role.ERROR)] == []


@pytest.mark.parametrize(
    ("files", "script"),
    [
        ("ambient-noise/UT.STN11.A2_C50.miniseed", "hv; psd"),
        ("health/healthy-day-TUC.mseed", "check; bandpass 0.1 1; save out.mseed"),
        ("coil-sweep/BW.M1SI..EHZ.2011.073 coil-sweep/BW.M1GE..EHZ.2011.073", "fit-response A B"),
        ("azimuth/north.mseed azimuth/east.mseed azimuth/unknown.mseed", "orient A B C"),
        ("strong-motion/RSN8883_14383980_13849360.AT2", "intensity; response-spectrum"),
    ],
)
def test_on_real_recordings(files, script):
    assert_no_warning("run", *map(reference, files.split()), "-e", script)

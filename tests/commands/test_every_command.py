"""Sweeps the registry with awkward traces."""

from pathlib import Path

import numpy as np
import pytest

from seisterm.commands.analysis import Analysis
from seisterm.commands.engine import execute
from seisterm.commands.parameters import REQUIRED
from seisterm.commands.registry import commands
from seisterm.commands.reports import Request
from seisterm.core.errors import SeistermError
from seisterm.plot.glyphs import BRAILLE
from tests.support import QUAKE, SAMPLES, START, gappy, noise, same, state_of, trace

# What to type after each command that needs something, or has more than one way.
ARGUMENTS = {
    "open": [f'"{QUAKE}"'],
    "sample": ["quake"],
    "save": [f"out.{extension}" for extension in ("mseed", "mseed3", "sac", "csv", "txt")],
    "recipe": ["out.recipe"],
    "replay": ["given.recipe"],
    "zoom": ["0 5", "all"],
    "select": ["B"],
    "scale": ["common"],
    "move": ["A down"],
    "close": ["B"],
    "set": ["rate=40 unit=nm/s"],
    "pick": ["S 0"],
    "unpick": ["P"],
    "align": ["P"],
    "glyphs": ["ascii"],
    "theme": ["light"],
    "detrend": ["", "10"],
    "bap": ["", "1", "-1"],
    "butterworth": ["bandpass 1 8 zerophase=yes"],
    "bessel": ["lowpass 5"],
    "fir": ["highpass 5", "lowpass 5 length=3001"],
    "rc-lowpass": ["0.5"],
    "cr-highpass": ["0.5"],
    "smooth": ["10", "30s hann"],
    "zeropad": ["1 2", "1 0 yes"],
    "taper": ["", "from=0 to=13"],
    "integrate": ["", "three-point", "rc 1"],
    "envelope": ["0.5"],
    "envelope-max": ["0.5"],
    "log20": ["on=A"],
    "skew": ["0.5"],
    "kurtosis": ["0.5"],
    "stalta": ["0.1 1"],
    "rsp": ["1"],
    "decimate": ["4", "7 max", "7 average", "7 none"],
    "cut": ["0 13"],
    "excise": ["1 13"],
    "rotate": ["30", "zne"],
    "dispcal": [f'par="{SAMPLES / "dispcal.par"}"', "period=1 damping=0.7 microvolts=1 step=1 on=A"],
    "tiltcal": [f'par="{SAMPLES / "tiltcal.par"}"'],
    "figure": ["out.png"],
    "psd": ["", "256 scaling=matlab motion=velocity"],
    "ratio": ["B A"],
    "hv": ["5s fmin=1", "5s fmin=1 reject=yes"],
    "response-spectrum": ["periods=0.02,1"],
    "particle": ["B C", "A B"],
    "sensor": ["STS-2 microvolts=1"],
    "metadata": ["given.pz"],
    "correct": ["velocity", "displacement band=0.1,0.2,10,20"],
    "save-sensor": ["mine period=1 damping=0.7 gain=100"],
    "export-sensor": ["out.pz STS-2", "out.xml STS-2"],
    "fit-response": ["A B", "A step=yes"],
    "compare": ["A B 1500"],
    "formula": ["A*B-C"],
}
LINES = [f"{each.name} {words}".strip() for each in commands() for words in ARGUMENTS.get(each.name, [""])]
BIG = 2**31 - 1 - np.abs(noise(3000) * 1000).astype(np.int32)
KINDS = {
    "ordinary": lambda seed, **details: trace(noise(3000, seed) + 9 * (seed == 0), **details),
    "gappy": lambda seed, **details: gappy((0, noise(1100, seed)), (11.02, [1.0]), (12.503, noise(1700)), **details),
    "one sample": lambda seed, **details: trace([seed + 1], **details),
    "constant": lambda seed, **details: trace(np.full(3000, 7 * seed), **details),
    "near 2^31": lambda seed, **details: trace(-BIG - 1 if seed == 1 else np.roll(BIG, seed), **details),
}


def sensor(kind, line, convert=lambda samples: samples):
    unit = "counts" if line.startswith(("sensor", "metadata")) else "m/s^2"
    traces = (KINDS[kind](seed, id=f"XX.A..HN{code}", unit=unit, picks={"P": START}) for seed, code in enumerate("ZNE"))
    return state_of(*(each.with_samples(convert(each.samples)) for each in traces))


def test_every_command_has_what_it_needs_here():
    for each in commands():
        assert each.name in ARGUMENTS or all(p.default is not REQUIRED or p.only_when for p in each.parameters)
        assert each.help and each.menu


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("line", LINES)
def test_a_valid_result_or_a_plain_refusal(line, kind):
    Path("given.recipe").write_text("demean")
    Path("given.pz").write_text("ZEROS 3\nPOLES 2\n-4 4\n-4 -4\nCONSTANT 1e8")
    before = sensor(kind, line)
    try:
        outcome = execute(before, line)
    except SeistermError as refusal:
        assert kind != "ordinary" or line.startswith(("undo", "redo", "dispcal period", "fit-response", "compare")), (
            refusal
        )
        assert "\n" not in str(refusal)
        return
    for _, report in outcome.reports:
        assert isinstance(report, Request) or (report.as_json() and report.lines(80))
        assert not isinstance(report, Analysis) or (report.as_csv() and report.picture(80, 24, BRAILLE).text())
    traces = outcome.state.workspace.traces
    for each in traces:
        assert np.isfinite(each.samples).all()
        assert each.offsets[-1] == len(each.samples)
        assert (np.diff(each.offsets) > 0).all()
        assert (each.ends[:-1] <= each.starts[1:]).all()
    if not outcome.state.history.done:
        return
    assert execute(outcome.state, "undo").state.workspace is before.workspace
    execute(outcome.state, "recipe steps.recipe")
    replayed = execute(before, "replay steps.recipe").state.workspace.traces
    assert all(same(one, other) and one.picks == other.picks for one, other in zip(traces, replayed, strict=True))
    if kind == "near 2^31":
        for ours, exact in zip(
            traces, execute(sensor(kind, line, np.float64), line).state.workspace.traces, strict=True
        ):
            np.testing.assert_allclose(ours.samples, exact.samples, rtol=1e-12)

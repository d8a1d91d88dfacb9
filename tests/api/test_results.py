"""`analyse`, process pools, and the examples in the docstrings."""

import doctest
import json
import multiprocessing
import os
import pickle
import shutil
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import obspy
import pytest
from scipy import signal

import seisterm
from seisterm.core import errors
from seisterm.runtime.library_output import quietly
from tests.support import OBSPY, QUAKE, SAMPLES, cli, noise, trace

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_psd_has_scipys_numbers():
    samples = noise(8192)
    (result,) = seisterm.analyse([trace(samples)], "psd 1024")
    frequencies, power = signal.welch(samples, 100, nperseg=1024, noverlap=256, detrend="linear")
    assert np.allclose(result.columns["frequency_hz"], frequencies[1:])
    assert np.allclose(result.columns["A"], power[1:], rtol=1e-9)


@pytest.mark.parametrize(
    ("file", "commands", "column"),
    [
        ("quake.mseed3", "bandpass 1 10; stats from=10 to=25", "max"),
        ("quake.mseed3", "pick P 10; picks", "pick"),
        ("quake.mseed3", "picks", "pick"),
        ("quake.mseed3", "ratio B A", "frequency_hz"),
        ("quake.mseed3", "intensity", "pga"),
        ("station.mseed", "check", "verdict"),
        ("steps.mseed", f"dispcal par={SAMPLES / 'dispcal.par'}", "value"),
    ],
)
def test_a_result_holds_what_the_json_does(file, commands, column):
    (printed,) = json.loads(cli("run", SAMPLES / file, "-e", commands, "--json").out)["reports"]
    (result,) = seisterm.analyse(seisterm.read(SAMPLES / file), commands)
    assert (result.command, result.basis) == (printed.pop("command"), printed.pop("basis"))
    printed.pop("columns", None)
    assert json.loads(json.dumps(result.values)) == printed
    assert column in result.columns
    assert len({len(each) for each in result.columns.values()}) == 1
    assert pickle.loads(pickle.dumps(result)).basis == result.basis  # noqa: S301


def test_results_come_in_order_and_their_warnings_reach_the_caller():
    with pytest.warns(UserWarning, match="taken as one sensor") as caught:
        results = seisterm.analyse(seisterm.read(QUAKE), "set name=XX.OTHER..HNE on=C; stats; response-spectrum; psd")
    assert [result.command.split()[0] for result in results] == ["stats", "response-spectrum", "psd"]
    assert caught[0].filename == __file__


def test_traces_results_and_errors_pass_through_a_process_pool():
    traces = seisterm.run(seisterm.from_obspy(obspy.read(), inventory=obspy.read_inventory()), "pick P 4.7")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        corrected = list(pool.map(partial(seisterm.run, commands="correct velocity"), traces))
        (stats,) = pool.submit(seisterm.analyse, traces, "stats").result()
        with pytest.raises(seisterm.SeistermError, match=r"Nyquist|below"):
            pool.submit(seisterm.run, traces, "lowpass 70").result()
    for (there,), here in zip(corrected, seisterm.run(traces, "correct velocity"), strict=True):
        assert np.array_equal(there.samples, here.samples)
        assert there.picks == here.picks
        assert not there.samples.flags.writeable
    assert stats.columns["max"].tolist() == [each.samples.max() for each in traces]


@pytest.mark.parametrize(
    "name",
    [
        "mseed/tests/data/fullseed.mseed",
        "mseed/tests/data/timingquality.mseed",
        "sac/tests/data/seism.sac",
        "reftek/tests/data/225051000_00008656",
        "gse2/tests/data/loc_RJOB20050831023349.z",
    ],
)
def test_a_trace_of_any_format_can_be_pickled(name):
    traces = seisterm.run(seisterm.read(OBSPY / "io" / name), "demean; pick P @1")
    copies = pickle.loads(pickle.dumps(traces))  # noqa: S301
    assert [each.annotated() for each in copies] == [each.annotated() for each in traces]
    assert np.array_equal(seisterm.run(copies, "original")[0].samples, traces[0].original.samples)


@pytest.mark.parametrize(
    "error",
    [
        errors.ParameterError("f1", "too high"),
        errors.FormulaError("no", 3),
        errors.ExistsError("a"),
        errors.CancelledError(),
    ],
)
def test_every_error_can_be_pickled(error):
    copy = pickle.loads(pickle.dumps(error))  # noqa: S301
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))


@pytest.mark.parametrize("name", ["read", "run", "analyse", "from_obspy", "to_obspy", "Result", "Trace.whole"])
def test_the_example_in_the_docstring(name):
    """That of `view` runs on a terminal, in its own test."""
    shutil.copytree(SAMPLES, "samples")
    owner, _, member = name.partition(".")
    subject = getattr(getattr(seisterm, owner), member) if member else getattr(seisterm, owner)
    names = {"seisterm": seisterm, "obspy": obspy, "Trace": seisterm.Trace}
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(subject.__doc__, names, name, None, 0))
    assert outcome.attempted > 1
    assert not outcome.failed


def test_a_host_program_keeps_its_standard_error_while_a_library_is_kept_quiet(capfd):
    with quietly():
        os.write(2, b"a line from another of the host's threads\n")
    assert "a line from another" in capfd.readouterr().err

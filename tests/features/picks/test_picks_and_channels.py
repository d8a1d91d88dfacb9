from pathlib import Path

import numpy as np
import pytest

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from tests.support import START, after, noise, report, run, same, trace

RAMP = trace(np.arange(1000))
THREE = [trace(noise(), id=name) for name in ("one", "two", "three")]


def test_a_pick_keeps_its_time_through_cut_pad_and_decimate():
    (last,) = after("pick p 4; pick P P+1; cut 2 8; zeropad 3 3; decimate 4", RAMP)
    assert last.picks == {"P": START + 5 * SECOND}


def test_picks_are_exported_and_names_stay_text():
    run("pick S 2.5; pick P @10; picks out=picks.csv", trace(noise(), id="=1+1"))
    assert [line for line in Path("picks.csv").read_text().splitlines() if not line.startswith("#")] == [
        "trace,id,pick,time,seconds,valid,polarity,uncertainty,s_minus_p,event,shock,mode",
        "A,'=1+1,P,2024-03-01T12:00:00.100000Z,0.1,yes,,,,1,1,manual",
        "A,'=1+1,S,2024-03-01T12:00:02.500000Z,2.5,yes,,,2.4,1,1,manual",
    ]


def test_aligned_windows_count_from_each_traces_pick():
    state = run("duplicate; pick U 2 on=A; pick U 7 on=B; align U; zoom -1 0.5; cut", RAMP).state
    assert [t.samples[[0, -1]].tolist() for t in state.workspace.traces] == [[100, 249], [600, 749]]
    assert state.history.lines[-1] == "cut from=U-1 to=U+0.5 on=A,B"


def test_a_hidden_trace_keeps_its_letter_and_is_left_alone():
    workspace = run("hide B; reverse-sign; show", *THREE).state.workspace
    assert [t.samples[0] / noise()[0] for t in workspace.traces] == [-1, 1, -1]
    assert not workspace.hidden


@pytest.mark.parametrize(
    ("script", "order"),
    [
        ("move C top", "three one two"),
        ("move A B", "two one three"),
        ("move A 3", "two three one"),
        ("close A,C", "two"),
    ],
)
def test_order(script, order):
    assert [t.id for t in after(script, *THREE)] == order.split()


def test_original_restores_the_samples_and_keeps_true_picks():
    (restored,) = after("pick P 4; cut 2 8; int; original", RAMP)
    assert same(restored, RAMP)
    assert restored.picks == {"P": START + 4 * SECOND}
    assert not after("pick P 4; set rate=50; original", RAMP)[0].picks


def test_set():
    (changed,) = after("pick P @400; set rate=50 unit=g name=roof azimuth=12", RAMP)
    assert (changed.rate, changed.unit, changed.id, changed.azimuth) == (50, "m/s^2", "roof", 12)
    assert changed.samples[changed.nearest(changed.picks["P"])] == 400 * 9.80665


def test_stats_of_the_window():
    (row,) = report("stats from=1 to=2", RAMP).as_json()["rows"]
    part = np.arange(100, 200)
    expected = 100, 100, 199, part.mean(), part.std(), np.sqrt(np.mean(part**2))
    assert [row[key] for key in ("samples", "min", "max", "mean", "std", "rms")] == pytest.approx(expected)


@pytest.mark.parametrize("script", ["pick P 11", "unpick S", "align P", "move A up", "set", "= A*2; original B"])
def test_refusals(script):
    with pytest.raises(SeistermError):
        run(script, RAMP)

from dataclasses import replace
from pathlib import Path

import pytest

from seisterm.core.errors import SeistermError
from seisterm.session.engine import execute
from seisterm.session.history import History
from tests.support import after, noise, result, run, same, state_of, trace

RECORD = trace(noise())


def test_only_changes_are_steps():
    state = run("demean; zoom 1 5; save a.mseed; history; undo", RECORD).state
    assert state.workspace.traces[0].samples is RECORD.samples
    assert state.view.zoom is not None


def test_a_recipe_spells_out_the_view_and_replays_bit_for_bit():
    pair = RECORD, trace(noise(seed=1))
    done = after("select B; zoom 2.5 7; demean; select all; bp 1 8; = A-B; int; recipe r.txt", *pair)
    assert "demean from=2.5 to=7 on=B" in Path("r.txt").read_text()
    again = after("zoom 1 2; select A; replay r.txt", *pair)
    assert len(again) == 3
    assert all(map(same, done, again))


def test_states_past_the_budget_are_computed_again():
    start = state_of(RECORD)
    start = replace(start, history=replace(start.history, budget=2 * RECORD.samples.nbytes))
    state = execute(start, "; ".join(f"A = A*1.1 + {number}" for number in range(10))).state
    assert sum(step.result is not None for step in state.history.steps) == 3
    back = execute(state, "undo;" * 8 + "redo").state.workspace.traces[0]
    assert (back.samples == result("A = A*1.1 + 0; A = A*1.1 + 1; A = A*1.1 + 2", RECORD)).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("demean\n\nlowpass 99", r"r.txt, line 3: 99 Hz is above"),
        ("replay r.txt", "replays itself"),
        ("# seisterm recipe 3\ndemean", "version 3 recipe"),
    ],
)
def test_a_bad_recipe_is_refused(text, message):
    Path("r.txt").write_text(text)
    with pytest.raises(SeistermError, match=message):
        run("replay r.txt", RECORD)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_version_1_recipe_runs_in_any_encoding(encoding):
    text = "# seisterm recipe 1\r\n# made on Bühl.mseed\r\ndemean from=start to=end on=A\r\n"
    Path("r.txt").write_bytes(text.encode(encoding))
    assert abs(result("replay r.txt", RECORD).mean()) < 1e-15


def test_a_long_history_is_not_counted_again_at_every_step(monkeypatch):
    counts = []
    within_budget = History._within_budget
    monkeypatch.setattr(History, "_within_budget", lambda self: counts.append(1) or within_budget(self))
    state = state_of(trace(noise(1000)))
    state = replace(state, history=replace(state.history, budget=2_000_000))
    state = execute(state, "reverse-sign;" * 1000).state
    kept = [step.result for step in state.history.steps if step.result]
    assert len(counts) < 100
    assert 64 < len(kept) <= 2_000_000 // 8000
    assert same(execute(state, "undo;" * 400).state.workspace.traces[0], trace(noise(1000)))

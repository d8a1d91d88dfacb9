import json
import os
import shutil
from pathlib import Path

import pytest

from seisterm.session.recovery import store
from seisterm.tui.app import resume
from tests.support import QUAKE, ROOT, cli, same
from tests.user import User


@pytest.fixture
def user():
    shutil.copy(QUAKE, "a.mseed3")
    return User("a.mseed3")


def resumed():
    again = User()
    resume.resume_latest(again.controller)
    again.wait()
    return again


def test_everything_comes_back_from_another_folder_and_nothing_is_written(user):
    user.command("demean; open a.mseed3; save out.mseed; pick P 10; = A-B; int; undo; align P").press(
        "+", "down", "space", "[", ">", "]"
    )
    user.command("psd 64 on=A out=psd.csv").press("+").controller.journal.close()
    for name in ("out.mseed", "psd.csv"):
        Path(name).unlink()
    os.chdir("..")
    again = resumed()
    assert all(
        same(one, other) and one.picks == other.picks for one, other in zip(user.traces, again.traces, strict=True)
    )
    assert (again.controller.view, again.controller.state.shown.span) == (
        user.controller.view,
        user.controller.state.shown.span,
    )
    assert again.press("escape", "r").traces[0].unit == "m/s"
    assert not [*Path().rglob("*.mseed"), *Path().rglob("*.csv")]


def test_a_changed_source_is_named_and_the_old_file_kept(user):
    user.command("demean").controller.journal.close()
    cli("run a.mseed3 -e 'A = 2*A; save a.mseed3 overwrite=yes'")
    again = resumed()
    assert "a.mseed3 has changed" in again.words
    again.press("r").controller.journal.flush()
    assert len(store.stored()) == 2


def test_a_step_that_fails_now_waits_as_redo(user):
    shutil.copy(QUAKE, "b.mseed3")
    user.command("demean; open b.mseed3; int").controller.journal.close()
    Path("b.mseed3").rename("c")
    again = resumed()
    assert "step 2" in again.words
    Path("c").rename("b.mseed3")
    assert again.press("r", "r").steps == user.steps


def test_running_work_is_not_taken_but_can_be_copied(user):
    user.command("demean").controller.journal.flush()
    again = resumed()
    assert not again.traces
    assert "still running" in again.screen
    again.press("down", "enter").command("int").controller.journal.flush()
    assert sorted(work.document["done"] for work in store.stored()) == [1, 2]


def test_an_unwritable_home_costs_only_the_recovery(monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("SEISTERM_HOME", "file")
    user = User(QUAKE).command("demean; int")
    user.controller.journal.flush()
    assert len(user.steps) == 2
    assert ["no recovery" in notice.text for notice in user.controller.log] == [True]


def test_a_version_1_file_resumes_and_a_damaged_one_is_passed_over():
    options = dict.fromkeys(("rate", "unit", "decimal", "time_column", "date_order", "metadata", "start", "end")) | {
        "channels": "HNZ"
    }
    view = {
        "selected": None,
        "zoom": None,
        "marks": [None, None],
        "align": "P",
        "common_scale": False,
        "cursor": 0,
        "focus": 1,
    }
    document = {
        "version": 1,
        "owner": {"host": "field", "pid": 1, "began": 1},
        "closed": False,
        "folder": str(QUAKE.parent),
    }
    document |= {"caption": "quake.mseed3", "inputs": ["quake.mseed3"], "options": options, "sources": {}, "view": view}
    document |= {"steps": ["pick P 10 on=A"], "done": 1, "shown": None, "typed": ["pick P 10"], "forms": {}}
    store.new_path().parent.mkdir(parents=True)
    store.new_path().write_text(json.dumps(document))
    store.new_path().write_text('{"version": 1, "ow')
    assert "1 step, cut off" in User().screen
    again = resumed()
    assert (len(again.traces), again.controller.view.align, again.controller.typed) == (1, "P", ["pick P 10"])


def test_steps_that_were_cut_off_come_before_a_later_look(user, monkeypatch):
    user.command("demean").controller.journal.flush()
    User("a.mseed3").controller.journal.close()
    monkeypatch.setattr(store.Stored, "running", False)
    assert len(resumed().steps) == 1


@pytest.mark.parametrize("steps", ["pick P 10", "pick P 10; picks out=p.csv; pick S 12", "pick P 10; picks out=p.xml"])
def test_picks_that_were_never_exported_outlast_any_later_work(user, steps):
    user.command(steps).controller.journal.close()
    later = User("a.mseed3").command("demean").controller.journal
    later.close()
    for _ in range(31):
        shutil.copy(later.path, store.new_path())
    store.prune()
    assert user.controller.journal.path.exists() == (not steps.endswith(".xml"))
    assert len(store.stored()) == 30 + user.controller.journal.path.exists()


def test_so_do_the_picks_in_a_file_that_does_not_count_them():
    released = json.loads((ROOT / "tests/release/0.2.0/recovery.json").read_text())
    assert store.Stored(Path(), 0, released | {"steps": ["pick P 10 on=A"]}).has_only_copy_of_picks
    assert not store.Stored(Path(), 0, released | {"steps": ["demean on=A"]}).has_only_copy_of_picks

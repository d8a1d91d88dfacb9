"""Resuming gives what was on the screen, whatever has become of the files."""

import json
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seisterm
from seisterm.io.options import ReadOptions
from seisterm.render.cells.canvas import Role
from seisterm.runtime.paths import state_folder
from seisterm.session import file_backups
from seisterm.session.recovery import store
from seisterm.tui.app import resume
from tests.support import QUAKE, cli, noise, run, same, trace
from tests.terminal import SEISTERM, Terminal, until
from tests.user import User, close_all

RECORD = trace(noise(500))


@pytest.fixture(autouse=True)
def nothing_runs_on(monkeypatch):
    """All the work here is done in one process, which must not pass for the owner of work that was killed."""
    monkeypatch.setattr(store.Stored, "running", False)


def lay_out():
    Path("card").mkdir()
    run("save card/a.mseed3", RECORD)
    run("save b.mseed3", trace(noise(500, 1), id="XX.TEST..HHN"))


def leave(user, killed=False):
    """A kill leaves the recovery file as it was last written. That is done at once for a step."""
    if killed:
        user.controller.journal.flush()
    else:
        user.controller.journal.close()


def resumed(place=None):
    user = User()
    resume.resume_latest(user.controller, place and Path(place))
    user.wait()
    return user


def complaints(user):
    return " ".join(notice.text for notice in user.controller.log if notice.role in (Role.WARNING, Role.ERROR))


def assert_same(first, second):
    assert len(first) == len(second)
    assert all(map(same, first, second))


ACTIONS = [
    "A = A*10",
    "int on=A",
    "decimate 2 on=A",
    "duplicate A",
    "undo",
    "redo",
    "open b.mseed3",
    "open card",
    "save card/a.mseed3 overwrite=yes",
    "save card/a.mseed3 on=A overwrite=yes",
    "save b.mseed3 on=A overwrite=yes",
    "open b.mseed3; reverse-sign; save b.mseed3 overwrite=yes",
    "save card/more.mseed3 overwrite=yes",
    "save card/0.sac on=A overwrite=yes",
    "recipe card/steps.recipe overwrite=yes",
    "kill",
    "quit",
]


@settings(max_examples=120)
@given(st.sampled_from(["card", "card/a.mseed3"]), st.lists(st.sampled_from(ACTIONS), max_size=14))
def test_steps_saves_kills_and_resumes(source, actions):
    with tempfile.TemporaryDirectory(dir="..") as folder, pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("SEISTERM_HOME", str(Path("home").absolute()))
        lay_out()
        user = User(source)
        for action in [*actions, "kill"]:
            if action not in ("kill", "quit"):
                user.controller.run(action)
                user.wait()
                while len(user.screens) > 1:
                    user.press("escape")
                continue
            shown, steps = user.traces, user.steps
            leave(user, killed=action == "kill")
            close_all()
            user = resumed()
            assert (complaints(user), user.steps) == ("", steps)
            assert_same(user.traces, shown)
        leave(user)
        close_all()


@pytest.fixture
def user():
    lay_out()
    return User("card/a.mseed3").command("A = A*10")


@pytest.mark.parametrize("can_link", [True, False])
def test_after_saving_over_the_source_the_steps_can_still_be_undone(user, can_link, monkeypatch):
    if not can_link:
        monkeypatch.setattr(file_backups, "_linked", lambda *_: False)
    leave(user.command("save card/a.mseed3 overwrite=yes"))
    again = resumed()
    assert np.array_equal(again.traces[0].samples, 10 * RECORD.samples)
    assert np.array_equal(again.press("u").traces[0].samples, RECORD.samples)


def test_through_a_real_terminal_and_a_real_kill():
    lay_out()
    with Terminal([*SEISTERM, "card/a.mseed3"]) as terminal:
        terminal.expect("XX.TEST..HHZ").send(":A = A*10\r")
        terminal.expect("last: A = A*10").send(":save card/a.mseed3 overwrite=yes\r")
        terminal.expect("Saved 1 trace")
        until(lambda: any(work.has_work for work in store.stored()))  # The disk may be slow.
    shutil.move("card", "elsewhere")
    with Terminal([*SEISTERM, "--resume"]) as terminal:
        terminal.expect("Resumed with 1 step").send(":save out.mseed3\r")
        terminal.expect("Saved 1 trace")
    assert np.array_equal(seisterm.read("out.mseed3")[0].samples, 10 * RECORD.samples)


class TestAChangeBehindItsBack:
    @pytest.fixture(autouse=True)
    def changed(self, user):
        leave(user)
        before = Path("card/a.mseed3").stat()
        cli("run card/a.mseed3 -e 'A = A*10; save card/a.mseed3 overwrite=yes'")
        os.utime("card/a.mseed3", ns=(before.st_atime_ns, before.st_mtime_ns))  # Only the checksum can tell.
        assert Path("card/a.mseed3").stat().st_size == before.st_size

    def test_the_steps_wait_and_the_warning_stays(self):
        for _ in range(2):
            again = resumed()
            assert np.array_equal(again.traces[0].samples, 10 * RECORD.samples)
            assert "a.mseed3 has changed since" in again.press("+", ".").words
            leave(again)

    def test_it_stays_through_a_redo_and_an_undo(self):
        leave(resumed().press("r", "u"))
        assert "a.mseed3 has changed since" in resumed().press("+").words

    def test_the_work_is_whole_again_once_the_file_is_put_back(self, user):
        leave(resumed().press("+"))
        run("save card/a.mseed3 overwrite=yes", RECORD)
        assert_same(resumed().traces, user.traces)

    def test_redo_takes_them_with_the_warning(self):
        again = resumed().press("r")
        assert "has changed since" in again.words
        assert "left undone" not in again.words
        assert again.steps == ["A = A*10"]
        assert "has changed since" not in again.press("+").words


def test_a_version_1_file_does_not_apply_its_steps_to_their_own_result(user):
    leave(user)
    (work,) = store.stored()
    (name, *stamp, _), *_ = work.document.pop("input_files")
    later = ("step_files", "caution", "traces")
    document = {key: value for key, value in work.document.items() if key not in later}
    work.path.write_text(json.dumps(document | {"version": 1, "sources": {name: stamp}}))
    cli("run card/a.mseed3 -e 'A = A*10; save card/a.mseed3 overwrite=yes'")
    again = resumed()
    assert np.array_equal(again.traces[0].samples, 10 * RECORD.samples)
    assert "has changed" in complaints(again)


@pytest.mark.parametrize("change", ["touched", "grown"])
def test_a_file_that_still_holds_the_same_is_no_trouble(user, change):
    leave(user)
    if change == "grown":
        run("save later.mseed3", trace(noise(500), start=5))
        with Path("card/a.mseed3").open("ab") as file:
            file.write(Path("later.mseed3").read_bytes())
    os.utime("card/a.mseed3", (1, 1))
    again = resumed()
    assert complaints(again) == ""
    assert_same(again.traces, user.traces)


def test_changed_metadata_stops_the_replay_there(user):
    Path("a.pz").write_text("ZEROS 3\nPOLES 2\n-4 4\n-4 -4\nCONSTANT 1e8")
    leave(user.command("metadata a.pz; correct gain"))
    Path("a.pz").write_text("ZEROS 3\nPOLES 2\n-4 4\n-4 -4\nCONSTANT 2e8")
    again = resumed()
    assert (len(again.steps), "step 2: a.pz has changed" in complaints(again)) == (1, True)


def test_a_replay_that_gives_other_samples_is_noticed(user):
    leave(user)
    (work,) = store.stored()
    work.path.write_text(work.path.read_text().replace("A*10", "A*11"))
    assert "not quite those" in complaints(resumed())


class TestAMove:
    @pytest.fixture(params=["card", "card/a.mseed3"])
    def shown(self, request):
        lay_out()
        user = User(request.param).command("A = A*10")
        leave(user)
        Path("disk").mkdir()
        shutil.move("card", "disk/renamed")
        return user.traces

    @pytest.mark.parametrize("place", ["disk/renamed", "disk/renamed/a.mseed3"])
    def test_the_new_place_can_be_given(self, shown, place):
        again = resumed(place)
        assert complaints(again) == ""
        assert_same(again.traces, shown)

    def test_the_app_names_the_full_path_and_asks(self, shown):
        again = resumed()
        assert str(Path("card").absolute()) in complaints(again)
        assert_same(again.type("disk/renamed").press("enter").traces, shown)

    def test_the_command_line_says_how(self, shown):
        with Terminal([*SEISTERM, "--resume"], size=(300, 24)) as terminal:
            terminal.expect("seisterm --resume PLACE")
        with Terminal([*SEISTERM, "--resume", "disk/renamed"]) as terminal:
            terminal.expect("Resumed with 1 step")

    def test_the_same_files_in_the_present_folder_are_found(self, shown):
        os.chdir("disk/renamed")
        assert_same(resumed().traces, shown)

    def test_a_wrong_file_can_be_put_right(self, shown):
        leave(resumed("b.mseed3"))
        assert_same(resumed("disk/renamed").traces, shown)

    def test_a_wrong_place_is_refused(self, shown):
        assert "there is no a.mseed3 in" in complaints(resumed("disk"))


def test_kept_copies_go_when_no_work_needs_them(user, monkeypatch):
    monkeypatch.setattr(file_backups, "_GRACE", -60)
    leave(user.command("save card/a.mseed3 overwrite=yes"))
    store.prune()
    (copy,) = (state_folder() / "recovery/kept").iterdir()
    user.controller.journal.path.unlink()
    store.prune()
    assert not copy.exists()


def test_a_script_keeps_no_copies():
    lay_out()
    assert cli("run card/a.mseed3 -e 'save card/a.mseed3 overwrite=yes'").status == 0
    assert not state_folder().exists()


def test_a_steps_file_that_has_moved_can_be_pointed_to_later(user):
    leave(user.command("open b.mseed3; int"))
    Path("disk").mkdir()
    shutil.move("b.mseed3", "disk")
    stopped = resumed()
    assert f"step 2: {Path('b.mseed3').absolute()} is no longer there" in complaints(stopped)
    leave(stopped)
    again = resumed("disk")
    assert complaints(again) == ""
    assert_same(again.traces, user.traces)


def test_a_part_of_a_folder_comes_back_although_an_earlier_file_was_added():
    lay_out()
    run("save card/b.mseed3", trace(noise(500, 2), start=5))
    user = User()
    user.controller.begin([Path("card")], ReadOptions(start="6", end="9"))
    user.wait()
    leave(user.command("A = A*10"))
    run("save card/0.mseed3", trace(noise(500, 3), start=-5))
    again = resumed()
    assert complaints(again) == ""
    assert_same(again.traces, user.traces)


@pytest.mark.parametrize(
    ("source", "save"), [("card/a.mseed3", "card/a.mseed3 overwrite=yes"), ("card", "card/0.mseed3")]
)
def test_the_timeline_does_not_take_the_steps_on_their_own_result(source, save):
    lay_out()
    user = User(source).command(f"A = A*10; save {save}").press("t", "enter")
    assert max(each.samples.max() for each in user.traces) == 10 * RECORD.samples.max()
    assert "was saved from here" in user.press("+").words
    assert user.press("r").steps == ["A = A*10"]


@pytest.mark.parametrize(
    ("options", "lost"),
    [("--to 30", "the samples outside"), ("--channels HNZ", "XX.DEMO..HNN, XX.DEMO..HNE"), ("", "")],
)
def test_saving_a_part_over_its_source_names_what_is_gone(options, lost):
    shutil.copy(QUAKE, "a.mseed3")
    warnings = cli(f"run a.mseed3 {options} -e 'save a.mseed3 overwrite=yes' --json").json["warnings"]
    assert [lost in warning for warning in warnings] == [True] * bool(lost)

"""Saving loses nothing in silence, and leaves nothing behind."""

import errno
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from seisterm.core.errors import SeistermError
from seisterm.runtime import atomic
from tests.archives import counts
from tests.support import QUAKE, cli, opened, run, trace
from tests.terminal import SEISTERM, until

SLOW_SAVE = """
import pathlib, sys, time
from seisterm.runtime import atomic
with atomic.replacing(pathlib.Path(sys.argv[1]), True) as file:
    file.write(b"half")
    time.sleep(600)
"""


def names():
    return sorted(path.name for path in Path().iterdir())


def test_what_a_killed_save_leaves_goes_with_the_next_but_a_running_saves_file_stays(monkeypatch):
    monkeypatch.setattr(atomic, "_IDLE_FOR_BUSY", 0)
    Path(".notes.part").write_text("not ours")
    killed, running = (subprocess.Popen([sys.executable, "-c", SLOW_SAVE, name]) for name in ("a.bin", "b.bin"))
    try:
        until(lambda: len(names()) == 3)
        killed.send_signal(signal.SIGKILL)
        killed.wait()
        run("save c.mseed", trace(counts(99)))
        assert [name[:7] for name in names()] == [".b.bin.", ".notes.", "c.mseed"]
    finally:
        killed.kill()
        running.kill()
        running.wait()
    run("save d.mseed", trace(counts(99)))
    assert names() == [".notes.part", "c.mseed", "d.mseed"]


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("refused", ["a", "b", "c", "d"])
def test_if_one_rename_fails_no_file_has_changed(refused, has_links, monkeypatch):
    replace = Path.replace

    def as_on_windows(path, target):
        if Path(target).name == refused:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(path, target)

    def no_link(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    for name in "acd":
        Path(name).write_text(f"old {name}")
    monkeypatch.setattr(Path, "replace", as_on_windows)
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", no_link)
    with pytest.raises(SeistermError, match=f"cannot write {refused}: Access is denied; nothing was changed"):
        atomic.write_together({Path(name): b"new" for name in "abcd"}, overwrite=True)
    assert {name: Path(name).read_text() for name in names()} == {name: f"old {name}" for name in "acd"}


def test_files_that_are_saved_together_leave_no_earlier_ones():
    for _ in range(2):
        atomic.write_together({Path(name): b"new" for name in "abc"}, overwrite=True)
    assert names() == ["a", "b", "c"]


@pytest.mark.parametrize("name", ["a.sac", "a.mseed", "a.sfe", "a.csv"])
def test_a_full_disk_is_named(name):
    def little_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    run("save long.mseed", trace(counts(400_000)))
    command = [*SEISTERM, "run", "long.mseed", "-e", f"save {name}"]
    ended = subprocess.run(command, preexec_fn=little_room, capture_output=True, text=True, check=False)
    assert f"cannot write {name}: {os.strerror(errno.EFBIG)}; nothing was changed" in ended.stderr
    assert names() == ["long.mseed"]


def test_each_file_has_an_output_of_its_own():
    inputs = ["a/b_c.mseed", "a_b/c.mseed", "a/c.mseed", "A_B/C.mseed"]
    for number, name in enumerate(inputs):
        Path(name).parent.mkdir(exist_ok=True)
        run(f"save {name}", trace([number] * 9))
    Path("out").mkdir()
    assert cli("run", *inputs, "--each", "-e", "save out/{name}.mseed overwrite=yes").status == 0
    outputs = list(Path("out").iterdir())
    assert sorted(opened(path).traces[0].samples[0] for path in outputs) == [0, 1, 2, 3]
    assert len({path.name.lower() for path in outputs}) == 4


@pytest.mark.parametrize(
    ("steps", "lost"),
    [
        ("cut 10 15", "55 s of XX.DEMO..HNZ"),
        ("excise 10 15", "5 s of XX.DEMO..HNZ"),
        ("cut 10 15; reverse-time", "55 s of XX.DEMO..HNZ"),
        ("cut 10 15; resample 40", "XX.DEMO..HNZ"),
        ("demean; decimate 7", ""),
        ("set rate=200", ""),
        ("zeropad 1 1", ""),
    ],
)
def test_saving_a_part_over_its_source_says_what_is_gone(steps, lost):
    Path("a.mseed3").write_bytes(QUAKE.read_bytes())
    warnings = cli("run", "a.mseed3", "-e", f"{steps}; save a.mseed3 overwrite=yes", "--json").json["warnings"]
    assert [f"a.mseed3 no longer holds {lost}" in warning for warning in warnings] == [True] * bool(lost)


def test_it_says_so_of_each_file_where_every_trace_has_its_own():
    run("save a.sac", *opened(QUAKE).traces)
    warnings = cli("run a.A.sac a.B.sac a.C.sac -e 'cut 10 15; save a.sac overwrite=yes' --json").json["warnings"]
    assert warnings == [f"a.{name}.sac no longer holds 55 s of XX.DEMO..HN{code}" for name, code in ("AZ", "BN", "CE")]

"""Frozen data is work like any other."""

import errno
import os
import signal
from pathlib import Path

import obspy
import pytest

from seisterm.core.time import DAY, SECOND
from seisterm.io.live import simulation
from seisterm.runtime import atomic
from seisterm.runtime.paths import state_folder
from seisterm.session.recovery import store
from tests.io.live.server import Server
from tests.io.live.station import Digitizer, log_record
from tests.support import QUAKE, START, cli, opened
from tests.terminal import SEISTERM, Terminal, until
from tests.user import User


def frozen(digitizer, user=None, extra=()):
    Path("today.mseed").write_bytes(b"".join([*digitizer.next(20), *extra]))
    user = (user or User()).command("live today.mseed back=1e9")
    return user.wait(lambda: len(user.controller.watch.records()) == 40 + len(extra)).press("F")


def frozen_files():
    return sorted((state_folder() / "recovery" / "frozen").glob("*"))


@pytest.mark.parametrize("version", [2, 3])
def test_after_a_kill_it_is_back_and_nothing_connects(version):
    digitizer = Digitizer(version=version)
    with Server() as server:
        server.add(*digitizer.next(20))
        with Terminal([*SEISTERM, "live", server.address, "--channels", "HH?", "--record", "sds"]) as terminal:
            until(lambda: terminal.show(terminal.take(0.01)) >= 0 and len(list(Path("sds").rglob("*.061"))) == 2)
            terminal.expect(f"recorded {sum(len(packet.data) for packet in server.ring) // 1000} kB").send("F")
            terminal.expect("Froze 2 channels").process.send_signal(signal.SIGKILL)
        connections = server.connections
        with Terminal([*SEISTERM, "--resume"]) as terminal:
            terminal.expect("XX.LIVE.00.HHN").send(":save saved.mseed\r")
            terminal.expect("saved.mseed")
            until(Path("saved.mseed").exists)
            terminal.send("L")
            terminal.expect("no station is being watched").send("q")
            assert terminal.exit_status() == 0
        assert server.connections == connections
    for trace in obspy.read("saved.mseed"):
        assert trace.data.tolist() == digitizer.truth[trace.id].tolist()


def test_the_earlier_work_stays_under_resume_and_logs_come_along():
    user = frozen(Digitizer(), User(QUAKE).command("demean"), [log_record("GPS locked")])
    assert "GPS locked" in user.command("logs").screen
    assert "quake.mseed3" in user.press("escape").command("resume").screen
    assert user.press("enter").steps[0].startswith("demean")
    assert "frozen, 0 steps" in user.command("resume").screen


def test_looking_at_other_files_does_not_push_it_out():
    frozen(Digitizer()).controller.journal.close()
    (path,) = frozen_files()
    os.utime(path, (0, 0))
    for _ in range(5):
        User(QUAKE).controller.journal.close()
    store.prune()
    assert frozen_files() == [path]
    next(work for work in store.stored() if work.is_frozen).path.unlink()
    store.prune()
    assert not frozen_files()


def test_on_a_full_disk_it_is_frozen_in_memory(monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    digitizer = Digitizer()
    with monkeypatch.context() as patch:
        patch.setattr(atomic, "replacing", fail)
        user = frozen(digitizer)
    assert "only in memory, so save it to another disk" in user.words
    user.command("save saved.mseed on=all")
    assert digitizer.is_in(opened("saved.mseed").traces)


def test_dispcal_finds_the_simulated_sensors_constant():
    user = User().command("sample live")
    user.wait(lambda: len(user.controller.watch.records()) >= 3 * simulation.PAST).press("F", "0")
    user.command("save steps.mseed on=A")
    flags = "--period", 120, "--damping", 0.707, "--microvolts", 2.384, "--step", 1, "--json"
    assert cli("dispcal", "steps.mseed", *flags).json["generator_constant"] == pytest.approx(1492, rel=1e-3)


@pytest.mark.parametrize(
    "change", [{"rate": 200.0}, {"version": 3}, {"start": START + 7168 * DAY}, {"start": START - DAY}]
)
def test_it_holds_every_sample_after_the_digitizer_has_changed(change):
    later = Digitizer(**{"start": START + 20 * SECOND} | change).next(5)
    user = frozen(Digitizer(), extra=later)
    assert sum(len(trace.samples) for trace in user.traces) == 5000
    assert not user.errors


def test_samples_from_before_and_after_a_clock_was_set_back_are_shown_and_frozen_apart():
    Path("today.mseed").write_bytes(b"".join([*Digitizer().next(20), *Digitizer(start=START + 8 * SECOND).next(3)]))
    user = User().command("live today.mseed")
    user.wait(lambda: user.screen.count("before its clock was set") == 2).press("F")
    assert [(len(trace.samples), trace.gaps) for trace in user.traces] == [(2000, 0), (300, 0)] * 2
    assert any("steps back by 12 s to " in text and "12:00:08" in text for text, _ in user.controller.log)


def test_a_script_cannot_watch():
    assert "live works only in the app" in cli("run", QUAKE, "-e", "live 127.0.0.1:1").err

"""The real program on a terminal: directly, in tmux, and through an OpenSSH server on loopback."""

import getpass
import os
import shlex
import shutil
import signal
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from seisterm.session.recovery import store
from tests.support import QUAKE
from tests.terminal import RIGHT, SEISTERM, Terminal, until

SSHD = shutil.which("sshd", path=f"{os.defpath}:/usr/sbin")


def work(terminal):
    terminal.expect("XX.DEMO..HNE").send(f":integrate\r++{RIGHT}p")
    terminal.expect(":pick P")
    until(lambda: any(stored.document["done"] == 2 for stored in store.stored()))  # For a slow disk.


def assert_resumed(terminal):
    terminal.expect("Resumed with 2 steps").expect("100 Hz  m/s ").send(".")
    terminal.expect("window 15 s").expect("last: pick P").send("q")
    assert terminal.exit_status() == 0


@pytest.mark.parametrize("ending", ["kill", "hang-up", "hang-up without a signal"])
def test_the_process_ends_and_the_work_resumes(ending):
    with Terminal([*SEISTERM, QUAKE], controlling=ending != "hang-up without a signal") as terminal:
        work(terminal)
        terminal.process.kill() if ending == "kill" else terminal.hang_up()
        assert terminal.exit_status() != 0
    with Terminal([*SEISTERM, "--resume"]) as terminal:
        assert_resumed(terminal)


def test_work_that_was_cut_off_is_offered_at_the_next_start():
    with Terminal([*SEISTERM, QUAKE]) as terminal:
        work(terminal)
    with Terminal([*SEISTERM, "demo", "building"]) as terminal:
        terminal.expect("was cut off").expect("roof-across").send(":resume\r\r")
        assert_resumed(terminal)


@pytest.mark.parametrize(
    "locale", [{"LC_ALL": "C"}, {"LC_ALL": "", "LC_CTYPE": "", "LANG": ""}, {"LC_ALL": "de_DE.ISO-8859-1"}]
)
def test_no_byte_above_127_and_none_at_rest(locale):
    with Terminal([*SEISTERM, QUAKE], env=locale) as terminal:
        terminal.expect("XX.DEMO..HNE").send(":psd\r")
        terminal.expect("Peterson").settle(1)
        assert terminal.settle(1.5) == 0
        terminal.send("qq")
        assert terminal.exit_status() == 0
        assert terminal.received.isascii()


def test_bytes_that_are_not_utf8_do_not_stop_the_keys():
    with Terminal([*SEISTERM, QUAKE]) as terminal:
        terminal.expect("XX.DEMO..HNE").send(b"\xff\xe9\x1b[M \xc8\xc8:set on=A name=\x1b[200~S\xfcd\x1b[201~\r")
        terminal.expect("A ● Süd").send(b"m\x1b+")
        terminal.expect("window 30 s")


def test_a_closed_pipe_and_an_interrupt_end_quietly():
    command = [*SEISTERM, "run", QUAKE, "-e", "spectrogram", "--json"]
    for stop, status in ((lambda p: p.stdout.close(), 0), (lambda p: p.send_signal(signal.SIGINT), 130)):
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            process.stdout.read(10)
            stop(process)
            process.stdout.closed or process.stdout.read()
            assert (process.stderr.read(), process.wait(60)) == (b"", status)


@pytest.mark.skipif(not shutil.which("tmux"), reason="tmux is not installed")
def test_in_tmux_across_a_reattach():
    tmux = ["tmux", "-f", os.devnull, "-S", "tmux.socket"]
    try:
        with Terminal([*tmux, "new-session", shlex.join(map(str, [*SEISTERM, QUAKE]))]) as terminal:
            work(terminal)
        with Terminal([*tmux, "attach"], size=(100, 30)) as terminal:
            terminal.expect("last: pick P").send("u")
            terminal.expect("Undid pick P").send("q")
            terminal.exit_status()
        assert store.stored()[0].document["closed"]
    finally:
        subprocess.run([*tmux, "kill-server"], capture_output=True)


@pytest.fixture
def ssh():
    """The command that logs in to a server of this test's own."""
    if not (SSHD and shutil.which("ssh")):
        pytest.skip("OpenSSH is not installed")
    here = Path.cwd()
    for key in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = f"ListenAddress 127.0.0.1:{port};HostKey {here}/host;AuthorizedKeysFile {here}/user.pub;PidFile none"
    options += ";StrictModes no;PasswordAuthentication no;KbdInteractiveAuthentication no;UsePAM no"
    Path("sshd_config").write_text(options.replace(";", "\n"))
    Path("known_hosts").write_text(f"[127.0.0.1]:{port} {Path('host.pub').read_text()}")
    with suppress(OSError):
        Path("/run/sshd").mkdir(exist_ok=True)  # The server wants this folder when it is run as root.
    with subprocess.Popen([SSHD, "-D", "-f", here / "sshd_config", "-E", here / "sshd.log"]) as server:
        try:
            until(lambda: server.poll() is not None or any(each.pid == server.pid for each in psutil.net_connections()))
            assert server.poll() is None, Path("sshd.log").read_text()
            identity = [
                "-F",
                os.devnull,
                "-i",
                "user",
                "-o",
                "IdentitiesOnly=yes",
                "-o",
                "IdentityAgent=none",
                "-o",
                "BatchMode=yes",
            ]
            yield [
                "ssh",
                "-tt",
                *identity,
                "-o",
                f"UserKnownHostsFile={here}/known_hosts",
                "-p",
                port,
                f"{getpass.getuser()}@127.0.0.1",
            ]
        finally:
            server.terminate()


def test_over_ssh_with_the_connection_cut(ssh):
    remote = ["env", "LC_ALL=C.UTF-8", f"SEISTERM_HOME={os.environ['SEISTERM_HOME']}", *SEISTERM]
    with Terminal([*ssh, shlex.join([*remote, str(QUAKE)])]) as terminal:
        work(terminal)
        assert store.stored()[0].running
    until(lambda: not store.stored()[0].running)
    with Terminal([*ssh, shlex.join([*remote, "--resume"])]) as terminal:
        assert_resumed(terminal)

"""A program on a pseudo-terminal, and the screen that it draws."""

import contextlib
import os
import select
import struct
import subprocess
import sys
import time

import pyte
import pytest

SEISTERM = [sys.executable, "-m", "seisterm"]
LEFT, RIGHT, UP, DOWN = (f"\x1b[{letter}" for letter in "DCAB")
_KEYS = {
    **{"left": LEFT, "right": RIGHT, "up": UP, "down": DOWN, "home": "\x1b[H", "end": "\x1b[F"},
    **{"pageup": "\x1b[5~", "pagedown": "\x1b[6~", "delete": "\x1b[3~", "shift+tab": "\x1b[Z"},
    **{"enter": "\r", "escape": "\x1b", "tab": "\t", "space": " ", "backspace": "\x7f"},
    **{"f1": "\x1bOP", "f5": "\x1b[15~", "f10": "\x1b[21~", "f12": "\x1b[24~"},
    **{"ctrl+left": "\x1b[1;5D", "ctrl+right": "\x1b[1;5C", "ctrl+up": "\x1b[1;5A"},
    **{"shift+left": "\x1b[1;2D", "shift+right": "\x1b[1;2C", "alt+left": "\x1b[1;3D", "alt+right": "\x1b[1;3C"},
}


def key_bytes(key):
    """What xterm sends for a key, named as in the settings."""
    if key in _KEYS or len(key) == 1:
        return _KEYS.get(key, key)
    modifier, _, rest = key.partition("+")
    return chr(ord(rest) & 0x1F) if modifier == "ctrl" else "\x1b" + key_bytes(rest)


class Terminal:
    cell = 0, 0  # In pixels, as the system is told.

    def __init__(self, command, size=(80, 24), env=None, controlling=True, answers=True):
        """Without `controlling`, closing the terminal sends no SIGHUP. `answers` replies to status queries."""
        fcntl, termios = pytest.importorskip("fcntl"), pytest.importorskip("termios")
        self.screen, self.stream = self.new_screen(size)
        if answers:
            self.screen.write_process_input = self.answer
        self.received = bytearray()
        self.master, slave = os.openpty()
        self.resize(size)
        inherited = {name: value for name, value in os.environ.items() if name not in ("COLUMNS", "LINES", "TMUX")}
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env=inherited | (env or {}),
            start_new_session=True,
            preexec_fn=(lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)) if controlling else None,
        )
        os.close(slave)

    def new_screen(self, size):
        """And what feeds it."""
        screen = pyte.Screen(*size)
        return screen, pyte.ByteStream(screen)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self):
        if self.master is not None:
            os.close(self.master)
            self.master = None

    def resize(self, size):
        import fcntl
        import termios

        self.screen.resize(size[1], size[0])
        window = struct.pack("4H", size[1], size[0], size[0] * self.cell[0], size[1] * self.cell[1])
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, window)

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def send(self, keys):
        os.write(self.master, keys.encode() if isinstance(keys, str) else keys)

    def answer(self, text):
        with contextlib.suppress(OSError):
            self.send(text)

    def take(self, patience, most=1 << 16):
        """What arrives within that many seconds, without showing it."""
        with contextlib.suppress(OSError):
            if select.select([self.master], [], [], patience)[0]:
                return os.read(self.master, most)
        return b""

    def show(self, data):
        self.received += data
        self.stream.feed(data)
        return len(data)

    def settle(self, quiet=0.4):
        """The number of bytes that arrive until there is silence."""
        return sum(map(self.show, iter(lambda: self.take(quiet), b"")))

    def expect(self, text, shown=True, limit=60):
        deadline = time.monotonic() + limit
        while (text in self.text) != shown:
            assert time.monotonic() < deadline, f"waiting for {text!r}:\n{self.text}"
            self.show(self.take(0.05))
        return self

    def exit_status(self, limit=30):
        deadline = time.monotonic() + limit
        while self.process.poll() is None:
            assert time.monotonic() < deadline, f"still running:\n{self.text}"
            self.show(self.take(0.05)) if self.master is not None else time.sleep(0.05)
        if self.master is not None:
            self.settle(0.05)
        return self.process.returncode


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)

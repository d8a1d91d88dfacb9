"""Reads the examples in the README and the manual, and runs them."""

import re
import shlex
import shutil

from seisterm.render.cells.canvas import Role
from tests.support import SAMPLES, cli
from tests.terminal import key_bytes
from tests.user import User

_BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return _BLOCK.findall(page.read_text(encoding="utf-8"))


def run_console(text):
    """Each `$ seisterm` line must succeed, and print the lines shown under it."""
    for command, *shown in (part.splitlines() for part in re.split(r"(?m)^\$ seisterm ", text)[1:]):
        printed = cli(*shlex.split(command))
        assert printed.status == 0, printed.err
        assert all(line.strip() in printed.out for line in shown if line != "…"), printed.out


def run_commands(user, text):
    for line in text.splitlines():
        user.command(line)
        assert not [notice for notice in user.controller.log if notice.role == Role.ERROR], line
        while len(user.screens) > 1:
            user.press("escape")


def _typed(word):
    """A key, or a number."""
    return word if re.fullmatch(r"[\d.]+", word) else key_bytes(word)


def press_line(user, line):
    """Keys, or a command after a colon. Returns the words that its comment says are then on the screen."""
    keys, _, comment = line.partition(" # ")
    repeats = re.match(r"(\d+) times", comment)
    for _ in range(int(repeats[1]) if repeats else 1):
        user.burst(f"{keys.strip()}\r" if keys.startswith(":") else "".join(map(_typed, keys.split())))
    assert not user.errors, line
    return re.findall("“(.*?)”", comment)


def run_keys(user, text):
    for line in text.splitlines():
        for words in press_line(user, line):
            assert words in user.words, f"{line}\n{user.screen}"


def follow(page):
    """A block that names a sample or a file starts the app afresh, at 80×24. Returns its last user."""
    shutil.copytree(SAMPLES, "samples")
    user = None
    for language, start, text in blocks(page):
        if language == "console":
            run_console(text)
        elif language == "python" and not start:  # One with a name is a file, which has a test of its own.
            exec(text, {})  # noqa: S102
        elif language in ("seisterm", "keys"):
            if start:
                user = User(start) if "/" in start else User().command(f"sample {start}")
            (run_keys if language == "keys" else run_commands)(user, text)
    return user

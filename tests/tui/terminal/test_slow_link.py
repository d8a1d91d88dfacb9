"""What a slow link needs, through a real pseudo-terminal. Each promise is also shown to break without its mechanism."""

import random
import re
import sys
import tempfile
from pathlib import Path

import pytest

from seisterm.session.recovery import store
from tests.support import QUAKE, noise, reference, run, trace
from tests.terminal import DOWN, LEFT, RIGHT, SEISTERM, UP, Terminal

ESCAPE = "\x1b"
KEYS = [*"++-0,.<>[] iapsdurz", LEFT, RIGHT, UP, DOWN]
PHRASES = [":demean\r", ":detrend 3\r", ":integ\r", ":reverse-sigm\x7fn\r", "=A*2\r", "nQ\r", "c \r", f"c{DOWN}>\r"]
PHRASES += [":highpass\r1\r", ":bandpass\r2\r9\t2\r", ":stats\rq", ":lowpass 900\r", ":x\x1b\x7fdemean\r"]
# What opens something, and a sign that it is open.
DIALOGS = [("m", "entry"), (":dem", "complete"), (":lowpass\r5", "Butterworth"), ("?", "search")]
LIMITS = {"pan": 3500, "cursor": 700, "palette": 3000, "rest": 0}


def program(alterations=""):
    return [sys.executable, Path(__file__).with_name("altered.py"), alterations] if alterations else SEISTERM


def gestures(seed):
    """Each is a list of keys, and for those that an escape ends, the sign of what it closes."""
    chance = random.Random(seed)
    for _ in range(30):
        kind = chance.random()
        if kind < 0.6:
            yield [chance.choice(KEYS)], ""
        elif kind < 0.9:
            yield split(chance.choice(PHRASES)), ""
        else:
            opening, sign = chance.choice(DIALOGS)
            yield split(opening), sign


def split(text):
    return re.findall(r"\x1b\[.|\x1b\x7f|.", text, re.DOTALL)


def history(type_in, alterations="", patience=None):
    """The steps that are left after quitting. With `patience`, those after so many silent seconds."""
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory(dir=".") as home:
        patch.setenv("SEISTERM_HOME", str(Path(home).absolute()))
        with Terminal([*program(alterations), QUAKE]) as terminal:
            type_in(terminal.expect("XX.DEMO..HNE"))
            if patience:
                terminal.settle(patience)
            else:
                assert terminal.exit_status(120) == 0
        return [step for work in store.stored() for step in work.document["steps"][: work.document["done"]]]


def in_one_burst(seed):
    text = "".join("".join(keys) + ESCAPE * bool(sign) for keys, sign in gestures(seed))
    return lambda terminal: terminal.send(text + "q")


def key_by_key(seed):
    def type_in(terminal):
        for keys, sign in gestures(seed):
            for key in keys:
                terminal.send(key)
                terminal.settle(0.06)
            if sign:
                terminal.expect(sign).send(ESCAPE)
                terminal.expect(sign, shown=False)
        terminal.send("q")

    return type_in


@pytest.mark.parametrize("seed", range(4))
def test_a_burst_gives_the_same_history_as_slow_typing(seed):
    slow = history(key_by_key(seed))
    assert len(slow) >= 3
    assert history(in_one_burst(seed)) == slow
    if seed == 0:
        assert history(in_one_burst(seed), "no_queue", patience=2) != slow


@pytest.mark.parametrize(("alterations", "is_right"), [("slow_commands", True), ("slow_commands,no_waiting", False)])
def test_keys_wait_for_a_command(alterations, is_right):
    steps = history(lambda terminal: terminal.send(":detrend 10\r:demean\r++ :quit\r"), alterations)
    assert len(steps) == 2
    assert ("demean from=start to=end on=A,B,C" in str(steps[1])) == is_right


@pytest.fixture
def ambient_noise():
    """Half an hour of three channels, which fills the screen."""
    run("save noise.mseed3", *(trace(noise(180_000, seed), id=f"XX.TEST..BH{code}") for seed, code in enumerate("ENZ")))
    return "noise.mseed3"


def bytes_for(terminal, key):
    before = terminal.text
    count = len(terminal.received)
    terminal.send(key)
    terminal.expect(before, shown=False).settle()
    return len(terminal.received) - count


def traffic(path, alterations=""):
    with Terminal([*program(alterations), path]) as terminal:
        terminal.expect("..BHZ").send("++++")
        terminal.expect("window 112.5 s").settle()
        return {
            "pan": max(bytes_for(terminal, key) for key in (RIGHT, RIGHT, LEFT)),
            "cursor": max(bytes_for(terminal, key) for key in "..,"),
            "palette": bytes_for(terminal, ":"),
            "rest": len(terminal.take(2)),
        }


def excesses(counts):
    return {name for name, limit in LIMITS.items() if counts[name] > limit}


def test_the_bytes_for_a_key(ambient_noise):
    counts = traffic(ambient_noise)
    assert not excesses(counts), counts


def test_the_bytes_for_a_key_on_real_noise():
    counts = traffic(reference("ambient-noise/UT.STN11.A2_C50.miniseed"))
    assert not excesses(counts), counts


def test_the_bytes_without_the_copy_of_the_screen_and_with_a_blinking_cursor(ambient_noise):
    assert excesses(traffic(ambient_noise, "no_copy,blinking")) == set(LIMITS)


@pytest.mark.parametrize(("alterations", "is_ascii"), [("", True), ("no_transliteration", False)])
def test_ascii_sends_no_byte_above_127(alterations, is_ascii):
    tour = [(":set name=Süd東 on=A\r", "last: set"), ("m", "entry"), (f"{ESCAPE}?", "Pan left")]
    tour += [("q:lowpass\r2", "gain, dB"), ("\r:psd\r", "Peterson"), ("q:sample step-table\r", "off G")]
    with Terminal([*program(alterations), QUAKE, "--glyphs", "ascii"]) as terminal:
        terminal.expect("XX.DEMO..HNE")
        for keys, sign in tour:
            terminal.send(keys)
            terminal.expect(sign)
        assert terminal.received.isascii() == is_ascii

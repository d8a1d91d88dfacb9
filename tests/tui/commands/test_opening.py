"""The file picker's preview, and the question for an option that a file needs."""

import gzip
import os
import threading
from pathlib import Path

import numpy as np
import pytest

from seisterm.features.files import preview
from seisterm.features.files.preview import preview_of
from seisterm.tui.commands import file_picker
from tests.support import QUAKE, noise, run, trace
from tests.terminal import DOWN
from tests.user import User


def test_the_highlighted_file_shows_its_channels_span_and_trace():
    Path("card").mkdir()
    for name in ("card/a.mseed3", "quake.mseed3"):
        Path(name).write_bytes(QUAKE.read_bytes())
    Path("z.pdf").write_bytes(b"%PDF-1.4")
    user = User().press("o")
    assert "1 file of" in user.screen
    assert "3 channels at 100 Hz: XX.DEMO..HNZ HNN HNE" in user.press("down").screen
    assert "60 s from 2024-03-01 12:00:00 UTC" in user.screen
    assert any("⠁" <= character <= "⣿" for character in user.screen)
    assert "but a PDF document" in user.press("down").screen
    assert "XX.DEMO" not in user.screen
    assert not user.errors


def test_no_key_waits_for_a_preview(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(file_picker, "preview_of", lambda _: release.wait())
    Path("a.txt").write_text("nothing")
    Path("b.mseed3").write_bytes(QUAKE.read_bytes())
    user = User().send(f"o{DOWN}\r:demean\r")
    user.wait(lambda: user.steps)
    release.set()
    assert len(user.traces) == 3


@pytest.mark.parametrize("size", [(1, 1), (8, 17), (20, 16), (160, 48)])
def test_every_size_can_be_drawn(size):
    Path("a.mseed3").write_bytes(QUAKE.read_bytes())
    assert not User(size=size).press("o").errors


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_is_not_opened():
    os.mkfifo("pipe")
    assert preview_of(Path("pipe")).lines == ["A pipe or a device, and not a file"]


@pytest.mark.parametrize("name", ["big.mseed", "big.mseed3"])
def test_a_huge_miniseed_file_is_only_probed(name):
    samples = [(noise(1_440_000, seed) * 1e7).astype(np.int32) for seed in range(2)]
    run(f"save {name}", *(trace(each, id=f"XX.BIG..HH{code}") for each, code in zip(samples, "ZN", strict=True)))
    assert Path(name).stat().st_size > preview.MOST_BYTES
    lines, traces = preview_of(Path(name))
    assert lines[0] == "2 channels at 100 Hz: XX.BIG..HHZ HHN"
    assert lines[1] == "4 h from 2024-03-01 12:00:00 UTC, as far as spot checks show"
    assert 0 < len(traces[0].samples) < len(samples[0]) / 3


def test_what_unpacks_to_much_is_not_read():
    Path("a.gz").write_bytes(gzip.compress(b"1\n" * preview.MOST_BYTES))
    assert preview_of(Path("a.gz")).lines == ["Too large for a preview"]


def test_a_file_that_needs_an_option_says_so():
    Path("a.txt").write_text("1\n2\n4\n")
    assert "does not give its sampling rate" in preview_of(Path("a.txt")).lines[1]


@pytest.mark.parametrize("is_first", [True, False])
def test_one_question_follows_another_and_the_first_answer_is_kept(is_first):
    Path("a.txt").write_text("1,500\n2,250\n4,125\n")
    user = User("a.txt") if is_first else User(QUAKE).command("open a.txt")
    assert [each.name for each in user.top.fields.shown] == ["decimal"]
    assert "cannot be read without it" in user.press("enter").words
    assert "does not give its sampling rate" in user.press("c", "enter").words
    assert "is not a number" in user.type("fast").press("enter").words
    user.press("ctrl+u").type("50").press("enter")
    assert (user.traces[-1].rate, user.traces[-1].samples.tolist()) == (50, [1.5, 2.25, 4.125])

from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from textual import events

from seisterm.tui.terminal import key_reader
from seisterm.tui.terminal.key_reader import Answer, KeyReader


def spelled(event):
    if isinstance(event, events.Key):
        return event.key
    if isinstance(event, events.Paste):
        return f"paste {event.text}"
    if isinstance(event, Answer):
        return "answer"
    return f"{type(event).__name__} {event.x},{event.y}"


def read(*parts):
    """With a pause after the last."""
    reader = KeyReader()
    return [spelled(event) for part in (*filter(None, parts), b"") for event in reader.feed(part)]


STREAM = b"\xe9\xc3\xa9\x1b[M \xff\x90\x1b[M#\xff\x90\x1bq\x1b[1;5C\x1b[200~a\x1b[A\xfc\x1b[201~\x1b\x7f\x1b[15~\xe4"
EVENTS = ["é", "é", "MouseDown 222,111", "MouseUp 222,111", "escape", "q", "ctrl+right", "paste a\x1b[Aü"]
EVENTS += ["alt+backspace", "f5", "ä"]


@given(st.integers(0, len(STREAM)), st.integers(0, len(STREAM)))
def test_latin_1_old_mouse_reports_and_pastes_however_they_are_split(one, other):
    first, second = sorted((one, other))
    assert read(STREAM[:first], STREAM[first:second], STREAM[second:]) == EVENTS


@pytest.mark.parametrize(
    ("data", "keys"),
    [
        (b"\x1b", ["escape"]),
        (b"\x1b\x1b[C", ["escape", "right"]),
        (b"\x1b[", ["escape", "left_square_bracket"]),
        (b"\x1b[[A\x1b[11~\x1bOP", ["f1", "f1", "f1"]),
        (b"\x1b[1~\x1b[4~", ["home", "end"]),
        (b"\x1b[99~\x1b[201~x", ["x"]),
        (b"\x1b[?62;4cx", ["answer", "x"]),
        (b"\x1b_", ["escape", "underscore"]),
        (b"\x1b_Gx", ["escape", "underscore", "G", "x"]),
    ],
)
def test_keys_of_the_linux_console_putty_and_tmux_and_sequences_that_are_none(data, keys):
    assert read(data) == keys


def test_a_pause_within_a_paste_does_not_turn_its_rest_into_keys():
    reader = KeyReader()
    assert reader.feed(b"\x1b[200~demean\r") + reader.feed(b"") == []
    assert list(map(spelled, reader.feed(b"q\x1b[201~"))) == ["paste demean\rq"]


ANSWERS = [
    b"\x1b[?62;4;22c",
    b"\x1b[6;20;10t",
    b"\x1b[?1;0;16S",
    b"\x1b_Gi=31;OK\x1b\\",
    b"\x1b_Gi=31;EINVAL:quit\x1b\\",
]


@pytest.mark.parametrize("answer", ANSWERS)
def test_an_answer_is_no_key_wherever_it_is_split(answer):
    for cut in range(len(answer)):
        assert read(b"a" + answer[:cut], answer[cut:] + b"z") == ["a", "answer", "z"]


@pytest.mark.parametrize("answer", ANSWERS)
def test_after_a_stall_within_an_answer_its_rest_is_no_key(answer, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(key_reader, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    for cut in range(1, len(answer)):
        reader = KeyReader()
        early = reader.feed(answer[:cut])
        clock[0] += 0.5 if cut < 6 else 5
        early += reader.feed(b"")
        assert list(map(spelled, reader.feed(answer[cut:] + b"z"))) == ["answer", "z"]
        assert not early or cut <= 2  # So much could be the escape key, and then another.


def test_an_answer_that_never_ends_is_dropped(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(key_reader, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    reader = KeyReader()
    assert reader.feed(b"\x1b_Gi=31;O") == []
    clock[0] += 11
    assert list(map(spelled, reader.feed(b"") + reader.feed(b"q"))) == ["q"]


@given(st.lists(st.binary(max_size=12) | st.sampled_from([b"\x1b", b"\x1b[", b"\x1b[<", b"\x1b[M", b";"]), max_size=8))
def test_any_bytes_can_be_read(parts):
    reader = KeyReader()
    for part in parts:
        reader.feed(part)
    assert spelled(reader.feed(b"\x1b[201~xxxx\x1b[C")[-1]) == "right"

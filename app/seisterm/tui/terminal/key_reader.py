"""Turns a terminal's bytes into Textual's events."""

import codecs
import re
import time
from collections.abc import Iterator

from textual import events

# Textual's table of the terminals' key sequences has no public entrance.
from textual._xterm_parser import XTermParser
from textual.message import Message

from seisterm.render.pixels.enquiry import ANSWER

# These come as escape and a character, and so does escape followed by that key. The focused widget decides.
ALT_KEYS = {"b": "alt+b", "f": "alt+f", "d": "alt+d", "\x7f": "alt+backspace", "\x08": "alt+backspace"}
PAUSE = 0.1  # After this silence, an escape is the key and not the start of a sequence.
_LONG_PAUSE = 1.0  # The same for a sequence that is well under way.
_PASTE_PAUSE = 10.0  # The same for pasted text and for an answer, whose rest must not act as keys.
_LATIN_1 = "seisterm-latin-1"
_OLD_MOUSE = re.compile(rb"\x1b\[M(.)(.)(.)", re.DOTALL)
_UNFINISHED = re.compile(rb"\x1b(O|_G?|\[(\[|M.{0,2}|[<?]?[\d;]*))?\Z", re.DOTALL)
_ANSWER = re.compile(ANSWER.encode())
_BEGUN_ANSWER = re.compile(rb"\x1b(\[\?[\d;]*|\[6;\d\d[\d;]*|_Gi(=[ -~]{0,200}\x1b?)?)\Z")
_PASTE_START = b"\x1b[200~"
_PASTE_END = b"\x1b[201~"
_TOKEN = re.compile(
    r"\x1b\[200~(?P<paste>.*?)(?:\x1b\[201~|\Z)"
    rf"|(?P<answer>{ANSWER})"
    r"|(?P<sequence>\x1b(?:\[(?:\[[A-E]|[<?>]?\d[\d;:]*\$?[A-Za-z~$^@]|[A-Za-d])|O[A-Za-z]))"
    rf"|\x1b(?P<alt>[{''.join(ALT_KEYS)}])"
    r"|(?P<escape>\x1b)"
    r"|[^\x1b]+",
    re.DOTALL,
)


class Answer(events.Event):
    """Carries what the terminal says when it is asked about its pictures."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error(_LATIN_1, _as_latin_1)


def _modern_mouse(report: re.Match[bytes]) -> bytes:
    button, x, y = (max(ord(part) - 32, 0) for part in report.groups())
    if button & 0b1100011 == 3:  # The old protocol does not say which button was let go.
        return b"\x1b[<0;%d;%dm" % (x, y)
    return b"\x1b[<%d;%d;%dM" % (button, x, y)


def _is_answer(data: bytes) -> bool:
    """Return whether the bytes begin with an answer, or are the start of one."""
    return bool(_ANSWER.match(data) or _BEGUN_ANSWER.match(data))


def _is_printable_key(event: Message) -> bool:
    return isinstance(event, events.Key) and event.is_printable


class KeyReader:
    def __init__(self) -> None:
        self._held = b""
        self._given_up = b""  # The start of a sequence that was taken for keys, since nothing followed in time.
        self._arrived_at = 0.0
        self._decoder = codecs.getincrementaldecoder("utf-8")(_LATIN_1)
        self._parser = XTermParser()

    def feed(self, data: bytes) -> list[Message]:
        """Return the events that are complete, each with the time of its last byte. No data stands for a pause."""
        if data:
            self._arrived_at = time.monotonic()
            if self._given_up and _is_answer(self._given_up + data):
                self._held = self._given_up
            self._given_up = b""
        joined = _OLD_MOUSE.sub(_modern_mouse, self._held + data)
        if not data and _BEGUN_ANSWER.fullmatch(joined) and time.monotonic() > self._arrived_at + _PASTE_PAUSE:
            joined = b""
        end = self._complete_length(joined, paused=not data)
        self._held = joined[end:]
        if not data and end:
            self._given_up = joined[:end]
        found = list(self._events(self._decoder.decode(joined[:end], final=not data)))
        for event in found:
            event.time = self._arrived_at
        return found

    def _complete_length(self, data: bytes, paused: bool) -> int:
        silence = time.monotonic() - self._arrived_at
        paste = data.rfind(_PASTE_START)
        if paste > data.rfind(_PASTE_END):
            return paste if silence < _PASTE_PAUSE else len(data)
        if begun := _BEGUN_ANSWER.search(data):
            return begun.start()
        unfinished = _UNFINISHED.search(data)
        if unfinished is None:
            return len(data)
        under_way = len(unfinished[0]) > 2 and silence < _LONG_PAUSE
        return unfinished.start() if under_way or not paused else len(data)

    def _events(self, text: str) -> Iterator[Message]:
        for token in _TOKEN.finditer(text):
            if token.lastgroup == "paste":
                yield events.Paste(token["paste"])
            elif token.lastgroup == "answer":
                yield Answer(token["answer"])
            elif token.lastgroup == "alt":
                yield events.Key(ALT_KEYS[token["alt"]], None)
            elif token.lastgroup == "escape":
                yield events.Key("escape", None)
            elif parsed := list(self._parser.feed(token[0])):
                # The parser reads the number of a key that it does not know as a character's.
                is_sequence = token[0].startswith("\x1b[")
                yield from (event for event in parsed if not (is_sequence and _is_printable_key(event)))
            else:
                # The parser would wait for more, and then hand out an unknown sequence's characters as keys.
                self._parser = XTermParser()

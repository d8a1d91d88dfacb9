"""Turns a terminal's bytes into text that Textual's parser can take."""

import codecs
import re

ESCAPE_KEY = "\uf81b"  # From the private area, to pass through the parser as a key of its own.
_LATIN_1 = "seisterm-latin-1"
_OLD_MOUSE = re.compile(rb"\x1b\[M(.)(.)(.)", re.DOTALL)
_UNFINISHED = re.compile(rb"\x1b(\[(M.{0,2})?)?\Z", re.DOTALL)
_LONE_ESCAPE = re.compile(r"\x1b(?![\[O])")


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error(_LATIN_1, _as_latin_1)


def _modern_mouse(report: re.Match[bytes]) -> bytes:
    button, x, y = (max(ord(part) - 32, 0) for part in report.groups())
    return b"\x1b[<%d;%d;%dM" % (button, x, y)


class InputFilter:
    def __init__(self) -> None:
        self._held = b""
        self._decoder = codecs.getincrementaldecoder("utf-8")(_LATIN_1)

    def feed(self, data: bytes) -> str:
        """No data means that the terminal has paused, so whatever is held back is complete."""
        joined = _OLD_MOUSE.sub(_modern_mouse, self._held + data)
        unfinished = _UNFINISHED.search(joined) if data else None
        end = unfinished.start() if unfinished else len(joined)
        self._held = joined[end:]
        # A slow link delivers escape and the next key together, which must not read as alt and that key.
        return _LONE_ESCAPE.sub(ESCAPE_KEY, self._decoder.decode(joined[:end], final=not data))

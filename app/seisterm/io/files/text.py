"""Turns bytes into text, and rows into CSV in which users' text stays text."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from seisterm.core.errors import FormatError
from seisterm.core.text import exact, printable
from seisterm.runtime.paths import absence

LONGEST_LINE = 1_000_000
_LARGEST_SMALL_FILE = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of every digit.
    head = data[:2000]
    for half, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if half.count(0) > 0.7 * len(half) and head.count(0) < 0.55 * len(head):
            return encoding
    return None


def decode(data: bytes) -> str:
    """Text with plain line ends. A legacy code page is read as Western European: that can only affect names."""
    if encoding := _declared_encoding(data):
        text = data.decode(encoding, "replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS ends a file with ctrl+Z, and a logger that lost power with zeros.
    if "\x1a" in text[-4:] or text.endswith("\0"):
        text = text.rstrip("\x1a\0\n")
    return text.lstrip("\ufeff")


def is_text(head: bytes) -> bool:
    return not _CONTROL.search(decode(head[:4096]))


def numbered_lines(text: str, offset: int = 0, number: int = 1) -> Iterator[tuple[int, int, str]]:
    """Each line's number, offset and text, without splitting the whole file."""
    while offset < len(text):
        end = text.find("\n", offset)
        end = len(text) if end < 0 else end
        if end - offset > LONGEST_LINE:
            raise FormatError(f"line {number} is over the limit of {LONGEST_LINE:,} characters; save it as a column")
        yield number, offset, text[offset:end]
        offset, number = end + 1, number + 1


def read_small(path: Path, what: str, signature: bytes | None = None) -> str:
    """A file that people write by hand, such as a recipe. One that starts with the signature is text in any case."""
    if not path.is_file():
        raise FormatError(absence(path) or f"{path}: not a file")
    with path.open("rb") as file:
        data = file.read(_LARGEST_SMALL_FILE + 1)
    if len(data) > _LARGEST_SMALL_FILE or not (is_text(data) or (signature and data.startswith(signature))):
        raise FormatError(f"{path} is not a {what}: it is not text, or is over 4 MiB")
    return decode(data)


def as_text(cell: str) -> str:
    """A name that a spreadsheet will not take for a formula."""
    return f"'{printable(cell)}" if cell.lstrip().startswith(("=", "+", "-", "@")) else printable(cell)


def csv_comments(notes: Iterable[str]) -> str:
    """A spreadsheet splits these lines too, so no part of one may start a formula."""
    return "".join("# " + re.sub(r"([,;][\s\"]*)(?=[=+@-])", r"\1'", printable(note)) + "\n" for note in notes)


def csv_rows(rows: Iterable[Sequence[str | float | None]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_text(cell) if isinstance(cell, str) else "" if cell is None else exact(cell) for cell in row]
        for row in rows
    )
    return text.getvalue()

"""Turns bytes into text, and rows into CSV in which users' text stays text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import charset_normalizer

from seisterm.core.errors import FormatError
from seisterm.core.text import exact, printable
from seisterm.runtime.paths import why_missing

LONGEST_LINE = 1_000_000
_LONGEST_CLOSING = 8000  # Characters, with those of the last two rows.
_LARGEST_SMALL_FILE = 1 << 22
# With all its encodings, the library takes µm/s² for Chinese. Other code pages can only affect names.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
# UTF-16 and UTF-32 begin with a mark, or soon show the zero half of every digit.
_WIDE_TEXT = re.compile(rb"\xff\xfe|(\0\0)?\xfe\xff|\0?([^\0]\0){3}|(?s:.{0,200})([^\0]\0){8}")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(data: bytes) -> str:
    """Return the text with plain line ends, and without the ctrl+Z of DOS or the zeros of a logger that lost power."""
    if not _WIDE_TEXT.match(data):
        data = data.rstrip(b"\0")
    readings = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=100)
    # The library ranks them by looks, and so takes some short UTF-8, such as "Zürich €", for another encoding.
    text = str(min(readings, key=lambda reading: reading.encoding != "utf_8" or "\0" in str(reading)))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1a" in text[-4:] or text.endswith("\0"):
        text = text.rstrip("\x1a\0\n")
    return text.lstrip("\ufeff")


def is_text(head: bytes) -> bool:
    """Return whether a file that begins so is text. Binary data is not decoded, since it can pass for UTF-16."""
    head = head[:4096]
    text = decode(head) if _WIDE_TEXT.match(head) else head.rstrip(b"\x1a\0\n").decode("latin-1")
    return not _CONTROL.search(text)


def numbered_lines(text: str, offset: int = 0, number: int = 1) -> Iterator[tuple[int, int, str]]:
    """Yield each line's number, offset and text, without splitting the whole file."""
    while offset < len(text):
        end = text.find("\n", offset)
        end = len(text) if end < 0 else end
        if end - offset > LONGEST_LINE:
            raise FormatError(f"line {number} is over the limit of {LONGEST_LINE:,} characters; save it as a column")
        yield number, offset, text[offset:end]
        offset, number = end + 1, number + 1


def starts_as_number(line: str) -> bool:
    return re.match(r"""[\s"']*[-+−]?[.,]?\d""", line) is not None


def end_of_rows(text: str, is_row: Callable[[str], bool] = starts_as_number) -> int:
    """Return the offset at which closing lines such as "End of data" follow the last rows, or the text's length."""
    lines = text[-_LONGEST_CLOSING:].split("\n")
    if len(text) > _LONGEST_CLOSING:
        del lines[0]  # Only a part of it is there.
    rows = list(islice((index for index in reversed(range(len(lines))) if is_row(lines[index])), 2))
    # A lone number may be a title, above a table whose rows start with words.
    if len(rows) < 2 or any(line.strip(" \t,;") for line in lines[rows[1] + 1 : rows[0]]):
        return len(text)
    return len(text) - len("\n".join(lines[rows[0] + 1 :]))


def read_small(path: Path, what: str, signature: bytes | None = None) -> str:
    """Return the text of a file that people write by hand. One that starts with the signature is text in any case."""
    if not path.is_file():
        raise FormatError(why_missing(path) or f"{path}: not a file")
    with path.open("rb") as file:
        data = file.read(_LARGEST_SMALL_FILE + 1)
    if len(data) > _LARGEST_SMALL_FILE or not (is_text(data) or (signature and data.startswith(signature))):
        raise FormatError(f"{path} is not a {what}: it is not text, or is over 4 MiB")
    return decode(data)


def as_text(cell: str) -> str:
    """Return the name so that a spreadsheet will not take it for a formula."""
    return f"'{printable(cell)}" if cell.lstrip().startswith(("=", "+", "-", "@")) else printable(cell)


def csv_comments(notes: Iterable[str]) -> str:
    """Return the notes as comment lines. A spreadsheet splits these too, so no part of one may start a formula."""
    return "".join("# " + re.sub(r"([,;][\s\"]*)(?=[=+@-])", r"\1'", printable(note)) + "\n" for note in notes)


def _cell_text(cell: str | float | None) -> str:
    if cell is None:
        return ""
    return as_text(cell) if isinstance(cell, str) else exact(cell)


def csv_rows(rows: Iterable[Sequence[str | float | None]]) -> str:
    """Return the rows as CSV, with every digit of their numbers."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
    return text.getvalue()

"""Takes the columns of words out of a table, such as a status or a remark."""

from collections import Counter
from collections.abc import Iterable, Sequence

from seisterm.core.text import excerpt
from seisterm.io.files.numbers import parse_number
from seisterm.io.waveforms.text.dates import STAMP
from seisterm.io.waveforms.text.layout import MISSING, is_blank, is_comment, split
from seisterm.runtime.jobs import checkpoint

_LEAST_ROWS = 3


def _is_value(cell: str) -> bool:
    return any(parse_number(cell, decimal) is not None for decimal in ".,") or bool(STAMP.fullmatch(cell))


def _rows(lines: Sequence[str], separator: str | None) -> tuple[dict[int, list[str]], dict[int, list[str]]]:
    """The header rows and the data rows of the table that the lines end with, by index."""
    filled = [index for index, line in enumerate(lines) if not is_blank(line) and not is_comment(line)]
    widths = Counter(len(split(lines[index], separator)) for index in filled[-200:])
    width = widths.most_common(1)[0][0] if widths else 0
    header: dict[int, list[str]] = {}
    data: dict[int, list[str]] = {}
    for index in reversed(filled if width > 1 else []):
        if not index % 4096:
            checkpoint()
        cells = split(lines[index], separator)
        if len(cells) != width:
            break
        (data if not header and any(map(_is_value, cells)) else header)[index] = cells
    is_most = 2 * len(data) > len(filled) or len(data) > 100
    return (header, data) if is_most else ({}, {})


def _joined(cells: Iterable[str], separator: str | None) -> str:
    mark = separator or " "
    return mark.join(f'"{cell}"' if mark in cell else cell for cell in cells)


def without_word_columns(text: str) -> tuple[str, list[str]] | None:
    """The text with its lines in their places, and the names of the columns taken out. None if it has none."""
    lines = text.split("\n")
    for separator in (";", "\t", "|", ",", None):
        header, data = _rows(lines, separator)
        columns = list(zip(*data.values(), strict=True))
        words = [
            place
            for place, cells in enumerate(columns)
            if not any(map(_is_value, cells)) and any(cell.lower() not in MISSING for cell in cells)
        ]
        # Without a header or times, it is more likely a list of stations or a log.
        if not words or len(data) < _LEAST_ROWS or not (header or STAMP.match(lines[min(data)])):
            continue
        for index, cells in (header | data).items():
            lines[index] = _joined((cell for place, cell in enumerate(cells) if place not in words), separator)
        names = header[sorted(header)[-2:][0]] if header else [""] * len(columns)
        return "\n".join(lines), [excerpt(names[place]) if names[place] else str(place + 1) for place in words]
    return None

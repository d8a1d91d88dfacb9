"""Reads a long, plain table a chunk at a time, so that its text is never in memory as a whole."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

from seisterm.core.errors import FormatError
from seisterm.io.files.text import decode
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.cells import plain_cells
from seisterm.io.waveforms.text.layout import Layout, count_row_at, find_layout
from seisterm.io.waveforms.text.table import Table
from seisterm.runtime.jobs import checkpoint

_CHUNK = 1 << 17
_LEAST_BYTES = 1 << 20


def _chunks(file: BinaryIO, size: int) -> Iterator[str]:
    while chunk := file.read(_CHUNK) + file.readline(_CHUNK):
        if not chunk.endswith(b"\n"):
            raise ValueError("a long line, or a last number that may be cut")
        checkpoint(file.tell() / size)
        yield decode(chunk)


def _is_settled(layout: Layout, head: str) -> bool:
    """Tell whether no later row can change how the first ones are read."""
    if layout.decimal != "." or count_row_at(head, layout):
        return False
    return bool(layout.stamp_cells) or layout.separator != "," or head.find(".", layout.offset) >= 0


def streamed_table(scan: Scan) -> Table | None:
    """Return the table, or None if the file is short or has anything unusual, which the other ways read or name."""
    if scan.source.size < _LEAST_BYTES:
        return None
    scan.require_room_for_text()
    with suppress(ValueError, FormatError), scan.source.open() as file:
        chunks = _chunks(file, scan.source.size)
        head = next(chunks)
        layout = find_layout(head, scan.options.decimal)
        if not _is_settled(layout, head):
            return None
        cells = plain_cells(chain([head[layout.offset :]], chunks), layout, scan.options)
        return Table.of(cells, layout)
    return None

"""Reads Campbell Scientific's TOA5."""

import re
from dataclasses import replace
from itertools import islice

from seisterm.core.errors import FormatError
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.text.series import add_blocks, series_in
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import read_table

_FIRST_LINE = r'(?m)^ *"?TOA5"? *[,;\t]'


def _read(scan: Scan) -> None:
    text = scan.text()
    lines = text.split("\n")
    first = next(index for index, line in enumerate(lines) if re.match(_FIRST_LINE, line))
    header = list(islice((index for index in range(first, len(lines)) if lines[index].strip()), 4))
    if len(header) < 4:
        raise FormatError("damaged TOA5: its header is not whole")
    # Names and units stand between a line on the logger and one on the processing.
    lines[header[0]] = lines[header[3]] = ""
    table = read_table("\n".join(lines), scan, has_units_row=True)
    if table.titles and table.titles[0].name == "RECORD" and len(table.titles) > 1:
        table = table._replace(cells=table.cells._replace(values=table.cells.values[:, 1:]), titles=table.titles[1:])
    scan.options = replace(scan.options, time_column=False)
    add_blocks([series_in(table, Stated(), scan)], scan)


FORMAT = Format(
    name="Campbell TOA5",
    matches=lambda head: head.has_text(_FIRST_LINE),
    read=_read,
    recognised_by="`TOA5` first",
    used="Names, units and time stamps, taken for UTC",
    unused="Record numbers, and the kind of processing",
)

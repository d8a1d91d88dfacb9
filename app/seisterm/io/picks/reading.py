"""Reads a file of picks, whichever its format."""

from pathlib import Path

from seisterm.core.errors import CancelledError, FormatError, SeistermError
from seisterm.io.files.stamps import location
from seisterm.io.files.text import decode, is_text
from seisterm.io.picks.listing import Listing
from seisterm.io.picks.quakeml import read_quakeml
from seisterm.io.picks.table import read_table
from seisterm.runtime.memory import MIB
from seisterm.runtime.paths import absence

_LARGEST = 256 * MIB


def read_picks(path: Path) -> Listing:
    place = location(path)
    if not place.is_file():
        raise FormatError(absence(path) or f"{path}: not a file")
    data = place.read_bytes() if place.stat().st_size <= _LARGEST else None
    if data is None or not is_text(data):
        raise FormatError(f"{path} holds no picks: it is not text, or is over {_LARGEST // MIB} MiB")
    text = decode(data)
    try:
        return read_quakeml(text) if text.lstrip().startswith("<") else read_table(text)
    except CancelledError:
        raise
    except SeistermError as error:
        raise FormatError(f"{path}: {error}") from None

"""What Seisterm itself keeps in the extra headers of version 3 records: the unit and the orientation."""

import json
from typing import Any, NamedTuple

from pymseed import MS3Record

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.trace import Trace

KEY = "Seisterm"
_VERSION = 1


class Stored(NamedTuple):
    unit: str | None = None
    azimuth: float | None = None
    dip: float | None = None
    is_damaged: bool = False


def stored_in(record: MS3Record) -> Stored:
    try:
        if record.formatversion != 3 or f'"{KEY}"' not in record.extra:
            return Stored()
        stored = json.loads(record.extra)[KEY]
        azimuth, dip = (float(stored[name]) if name in stored else None for name in ("Azimuth", "Dip"))
        return Stored(units.parse(stored["Unit"])[0] if "Unit" in stored else None, azimuth, dip)
    except (ValueError, LookupError, TypeError, AttributeError, SeistermError):
        return Stored(is_damaged=True)


def to_store(trace: Trace) -> dict[str, Any]:
    stored = {"Version": _VERSION, "Unit": trace.unit, "Azimuth": trace.azimuth, "Dip": trace.dip}
    return {KEY: {key: value for key, value in stored.items() if value is not None}}

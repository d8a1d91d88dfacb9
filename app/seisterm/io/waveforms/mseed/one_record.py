"""Unpacks a single miniSEED record."""

from functools import lru_cache
from typing import Literal

import pymseed
from pymseed import MS3Record

from seisterm.core.time import SECOND


@lru_cache(maxsize=4096)
def channel_id(source_id: str) -> str:
    """Return an FDSN source id as NET.STA.LOC.CHA, or unchanged if it is not one."""
    try:
        *place, channel = pymseed.sourceid2nslc(source_id)
    except ValueError:
        return source_id
    # A channel code of fewer than three letters comes back with its separators.
    return ".".join([*place, channel.replace("_", "") if len(channel) < 5 else channel]).replace(" ", "")


def steims_check_failed() -> bool:
    """Tell whether Steim's check failed in what this thread has just unpacked, which libmseed only logs.

    Some digitizers leave the check value at 0, which says nothing against the samples.
    """
    messages = pymseed.get_error_messages()
    return any("integrity" in message and not message.rstrip().endswith("Xn=0") for message in messages)


def _without_full_fraction(record: bytes) -> tuple[bytes, int]:
    """Return the record without a fraction of a whole second, and the nanoseconds that were taken out.

    Some digitizers round a time up to 10,000 ten-thousandths, which libmseed refuses.
    """
    order: Literal["big", "little"] = "big" if 1900 <= int.from_bytes(record[20:22], "big") <= 2100 else "little"
    if record.startswith(b"MS") or int.from_bytes(record[28:30], order) != 10_000:
        return record, 0
    return record[:28] + bytes(2) + record[30:], SECOND


def unpacked(data: bytes) -> tuple[MS3Record, bool]:
    """Return the record, and whether Steim's check failed in it. Raises PymseedError, ValueError or StopIteration."""
    data, carried = _without_full_fraction(data)
    record = next(MS3Record.from_buffer(data, unpack_data=True))
    record.starttime += carried
    return record, steims_check_failed()

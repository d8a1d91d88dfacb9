"""Takes an EVT file apart into tagged structures, and decodes its frames of samples.

ObsPy's reader tests no checksum, and refuses a file that lacks a frame.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.time import SECOND, from_datetime
from seisterm.core.trace import elapsed
from seisterm.runtime.jobs import checkpoint

TAG_BYTES = 16
_EPOCH = from_datetime(datetime(1980, 1, 1))
_FRAME_BYTES = 32
_FRAME_TAG = re.compile(rb"K(?:\x01\x01.\0\0\0\x02\0\x20|\0\x01.\x02\0\0\0\x20\0)", re.DOTALL)


class Structure(NamedTuple):
    order: str
    body: bytes
    is_sound: bool  # By its length and checksum.


class Frame(NamedTuple):
    start: int
    rate: int
    channels: int  # A bit for each.
    width: int  # Of a sample, in bytes.
    data: bytes

    @property
    def scans(self) -> int:
        return len(self.data) // (self.width * self.channels.bit_count())


def _time_of(seconds: int, milliseconds: int) -> int:
    return _EPOCH + seconds * SECOND + milliseconds * 10**6


def structure_at(data: bytes, offset: int) -> Structure:
    order = ">" if data[offset + 1] else "<"
    length, data_length, _, checksum = struct.unpack_from(f"{order}4H", data, offset + 8)
    body = data[offset + TAG_BYTES : offset + TAG_BYTES + length + data_length]
    is_sound = len(body) == length + data_length and sum(body) & 0xFFFF == checksum
    return Structure(order, body, is_sound)


def _frame(structure: Structure) -> Frame | None:
    if not structure.is_sound:
        return None
    seconds, channels, stream, status, _, milliseconds, more_channels = struct.unpack_from(
        f"{structure.order}6xLHHBBHB", structure.body
    )
    channels |= more_channels << 16
    width = (status >> 6) + 1
    rate = stream & 0xFFF
    data = structure.body[_FRAME_BYTES:]
    is_compressed = status & 0x20
    if width < 2 or is_compressed or not channels or not data or len(data) % (width * channels.bit_count()):
        return None
    return Frame(_time_of(seconds, milliseconds), rate, channels, width, data)


def frames_in(data: bytes, offset: int) -> Iterator[Frame]:
    """Those that are sound."""
    while (tag := _FRAME_TAG.search(data, offset)) and tag.start() + TAG_BYTES <= len(data):
        checkpoint()
        structure = structure_at(data, tag.start())
        offset = tag.end()
        if frame := _frame(structure):
            offset = tag.start() + TAG_BYTES + len(structure.body)
            yield frame


def runs_of(frames: Sequence[Frame]) -> list[list[Frame]]:
    """Frames that follow each other without a gap."""
    runs: list[list[Frame]] = []
    end = None
    for frame in frames:
        if frame.start != end:
            runs.append([])
        runs[-1].append(frame)
        end = frame.start + elapsed(frame.scans, frame.rate)
    return runs


def samples_of(run: Sequence[Frame], order: str) -> NDArray[np.int32]:
    """A row for each channel, in the counts of a 24-bit converter."""
    width = run[0].width
    stored = np.frombuffer(b"".join(frame.data for frame in run), np.uint8).reshape(-1, width)
    padded = np.zeros((len(stored), 4), np.uint8)
    padded[:, :width] = stored if order == ">" else stored[:, ::-1]
    values = padded.view(">i4").astype(np.int32)
    counts = values if width == 4 else values >> 8
    return counts.reshape(-1, run[0].channels.bit_count()).T

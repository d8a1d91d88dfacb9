"""Reads WAV, as sound cards and hydrophones write it."""

import io
import struct

import numpy as np

from seisterm.core.trace import Samples
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime.library_output import quietly, remarks_in


def _spare_bits(data: bytes, samples: Samples) -> int:
    """Return the number of unused low bits. SciPy puts a 24-bit sample at the top of 32 bits."""
    order = ">" if data.startswith(b"RIFX") else "<"
    channels, frame_bytes = struct.unpack_from(f"{order}2xH8xH", data, data.index(b"fmt ") + 8)
    return 8 * (samples.itemsize - frame_bytes // channels) if samples.dtype.kind == "i" else 0


def _read(scan: Scan) -> None:
    from scipy.io import wavfile

    data = scan.data()
    with quietly() as caught:
        rate, samples = wavfile.read(io.BytesIO(data))
    if any("EOF" in remark for remark in remarks_in(caught)):
        scan.warn("the file is shorter than its header states")
    if samples.dtype == np.uint8:
        samples = samples.astype(np.int32) - 128
    elif spare := _spare_bits(data, samples):
        samples = samples >> spare
    channels = np.atleast_2d(samples.T)
    stem = scan.source.path.stem
    for number, channel in enumerate(channels, 1):
        name = stem if len(channels) == 1 else f"{stem}-{number}"
        values = channel.astype(np.int32) if channel.itemsize == 2 else channel
        scan.add((Piece(name, 0, float(rate), len(values), dated=False, joinable=False), values))


FORMAT = Format(
    name="WAV",
    matches=lambda head: head.starts_with(rb"(RIF[FX]|RF64).{4}WAVE"),
    read=_read,
    recognised_by="`RIFF` and `WAVE`",
    used="Every channel, in counts around zero",
    unused="A broadcast time stamp",
)

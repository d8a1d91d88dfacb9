"""Reads the control headers of full SEED, as far as they bear on its waveforms."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from seisterm.core.errors import FormatError
from seisterm.core.names import about
from seisterm.core.time import EARLIEST, LATEST, day_of_year
from seisterm.io.files.source import HEAD_BYTES, Source
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime.jobs import checkpoint

_RECORD_HEAD = 8
_CONTROL_RECORD = re.compile(rb"[0-9]{6}([VAST ])([ *])")
_BLOCKETTE = re.compile(rb"([0-9 ]{2}[0-9])([0-9 ]{3}[0-9])")
_VOLUME_BLOCKETTES = (5, 8, 10)
_STATION, _CHANNEL = 50, 52
_RESPONSE_BLOCKETTES = (53, 54, 55, 58, 60, 61, 62)
_TIME = re.compile(r"(\d{4}),(\d{1,3})(?:,(\d\d?)(?::(\d\d?)(?::(\d\d?))?)?)?")


class _Channel(NamedTuple):
    id: str
    start: int
    end: int
    azimuth: float
    dip: float


class Volume(NamedTuple):
    channels: list[_Channel]
    has_responses: bool

    def oriented(self, piece: Piece) -> Piece:
        """Return the piece with its channel's azimuth and dip, if the epochs that apply agree on them."""
        own = [channel for channel in self.channels if channel.id == piece.id]
        # A volume often gives the span of its data as the channel's, and rounds it.
        current = [channel for channel in own if channel.start <= piece.end and piece.start <= channel.end] or own
        if len({(channel.azimuth, channel.dip) for channel in current}) != 1:
            return piece
        return replace(piece, azimuth=current[0].azimuth, dip=current[0].dip)


def _blockettes(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each blockette's type and whole text."""
    offset = 0
    while (head := _BLOCKETTE.match(data, offset)) and (length := int(head[2].replace(b" ", b"0"))) >= 7:
        yield int(head[1].replace(b" ", b"0")), data[offset : offset + length]
        offset += length


def _record_length(source: Source) -> int:
    for kind, text in _blockettes(source.read(_RECORD_HEAD, HEAD_BYTES)):
        if kind in _VOLUME_BLOCKETTES and text[11:13].strip().isdigit() and 8 <= int(text[11:13]) <= 16:
            return int(2 ** int(text[11:13]))
    raise FormatError("damaged SEED: its volume header does not give the length of a record")


def _control_records(source: Source) -> Iterator[bytes]:
    length = _record_length(source)
    with source.open() as file:
        while _CONTROL_RECORD.match(record := file.read(length)):
            checkpoint()
            yield record


def _station_headers(source: Source) -> list[bytes]:
    """Return the station headers, each with its continuation records joined on."""
    headers: list[bytes] = []
    for record in _control_records(source):
        if record[6:8] == b"S*" and headers:
            # A blockette's type and length are never split, so up to six spaces may pad the record before.
            whole = sum(len(text) for _, text in _blockettes(headers[-1]))
            if not headers[-1][whole:].strip():
                headers[-1] = headers[-1][:whole]
            headers[-1] += record[_RECORD_HEAD:]
        elif record[6:7] == b"S":
            headers.append(record[_RECORD_HEAD:])
    return headers


def _time(text: str, otherwise: int) -> int:
    match = _TIME.match(text)
    if not match or not 1900 < int(match[1]) < 2190:
        return otherwise
    return day_of_year(*(int(part or 0) for part in match.groups()))


def _channel(station: str, text: str) -> _Channel:
    """Parse a channel from the text of blockettes 50 and 52. Fields of variable length end in a tilde."""
    network = station.split("~")[3][1:3].strip()
    _, fixed, start, end, *_ = text.split("~")
    codes = network, station[7:12].strip(), text[7:9].strip(), text[9:12].strip()
    return _Channel(
        ".".join(codes), _time(start, EARLIEST), _time(end, LATEST), float(fixed[39:44]), float(fixed[44:49])
    )


def read_volume(source: Source, warnings: list[str]) -> Volume:
    channels = []
    has_responses = False
    station = ""
    try:
        for header in _station_headers(source):
            for kind, text in _blockettes(header):
                if kind == _STATION:
                    station = text.decode("latin-1")
                elif kind == _CHANNEL:
                    channels.append(_channel(station, text.decode("latin-1")))
                has_responses |= kind in _RESPONSE_BLOCKETTES
    except (FormatError, ValueError, IndexError):
        warnings.append(about(source.path, "its SEED headers are damaged, so the orientation is by the channel codes"))
    return Volume(channels, has_responses)


def as_dataless(source: Source) -> bytes:
    """Return the headers alone, with the volume's identifier first, which ObsPy demands and the standard does not."""
    try:
        first, *rest = _control_records(source)
    except FormatError as error:
        raise FormatError(f"{source.path}: {error}") from None
    blockettes = sorted(_blockettes(first[_RECORD_HEAD:]), key=lambda each: each[0] not in _VOLUME_BLOCKETTES)
    if not rest:
        raise FormatError(f"{source.path} describes no channel: this SEED volume has no station headers")
    if rest[0][6:8] != b"V*":
        first = (first[:_RECORD_HEAD] + b"".join(text for _, text in blockettes)).ljust(len(first))
    return b"".join([first, *rest])

"""Reads station metadata: StationXML, dataless and full SEED, RESP and SAC pole-zero."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from seisterm.core.errors import FormatError, NotDataError
from seisterm.core.time import EARLIEST, LATEST
from seisterm.io.files.source import Source
from seisterm.io.files.text import decode, is_text
from seisterm.io.metadata import sac_pole_zero
from seisterm.io.metadata.epochs import Codes, Epoch, Metadata, location_code
from seisterm.io.metadata.stages import instrument_of
from seisterm.io.waveforms.mseed import framing, volume
from seisterm.runtime import memory
from seisterm.runtime.library_output import quietly, remarks_in

# ObsPy says these of files that it reads rightly.
_HARMLESS = re.compile("identical|Date is required|More than one Abbreviation|Proceed at your own risk")
_FEW_TERMS = 8
POLE_ZERO = "pole-zero file"


def time_of(moment: Any) -> int | None:
    """Return one of ObsPy's times in nanoseconds, or None if it is missing or stands for never."""
    return int(moment.ns) if moment is not None and EARLIEST < moment.ns < LATEST else None


def _angle(angle: Any, format: str) -> float | None:
    """Return an azimuth or a dip in degrees, or None. RESP holds neither, and ObsPy makes them up."""
    return None if angle is None or format == "RESP" else float(angle)


@lru_cache(maxsize=256)
def _first_like(coefficients: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return the first equal tuple that was seen, so that its numbers are shared."""
    return coefficients


def _share_coefficients(inventory: Any) -> None:
    """Let digitizers of one kind share their FIR coefficients, each of which takes ObsPy several hundred bytes."""
    responses = [channel.response for network in inventory for station in network for channel in station]
    stages = [stage for response in responses if response for stage in response.response_stages]
    for stage in stages:
        for name in ("numerator", "coefficients"):
            terms = getattr(stage, name, ())
            if len(terms) > _FEW_TERMS:
                setattr(stage, name, list(_first_like(tuple(terms))))


def parsed(data: bytes, format: str) -> tuple[Any, list[str]]:
    """Return the inventory as ObsPy holds it, and its parser's remarks."""
    import obspy

    with quietly() as caught:
        # From memory and with the format named, ObsPy neither guesses nor opens anything.
        inventory = obspy.read_inventory(io.BytesIO(data), format=format)
    _share_coefficients(inventory)
    return inventory, [remark for remark in remarks_in(caught) if not _HARMLESS.search(remark)]


def _from_obspy(data: bytes, format: str, source: Source) -> Metadata:
    inventory, remarks = parsed(data, format)
    epochs = [replace(epoch, file=source.path) for epoch in epochs_of(inventory, format, remarks)]
    return Metadata(source.path, source.stamp, epochs, remarks)


def epochs_of(inventory: Any, format: str = "", remarks: Sequence[str] = ()) -> list[Epoch]:
    """Return the epochs of an inventory as ObsPy holds it. `remarks` are those that its parser made."""
    epochs = []
    for network in inventory:
        for station in network:
            for channel in station:
                codes = Codes(network.code, station.code, location_code(channel.location_code), channel.code)
                own = [remark.rpartition("]: ")[2] for remark in remarks if str(codes) in remark]
                epoch = Epoch(
                    codes=codes,
                    start=time_of(channel.start_date),
                    end=time_of(channel.end_date),
                    azimuth=_angle(channel.azimuth, format),
                    dip=_angle(channel.dip, format),
                    instrument=cache(partial(instrument_of, channel.response, channel.sample_rate, own[:1])),
                )
                epochs.append(epoch)
    return epochs


def _text_format(text: str, path: Path) -> str:
    """Return the format of metadata in text, by its name in ObsPy if it has one there."""
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise FormatError(f"{path}: StationXML has no DOCTYPE, and one could name other files; remove it")
    if "FDSNStationXML" in text[:8192]:
        return "STATIONXML"
    if re.search(r"(?m)^B050F03", text):
        return "RESP"
    if sac_pole_zero.matches(text):
        return POLE_ZERO
    raise NotDataError(f"{path}: not StationXML, SEED, RESP or a SAC pole-zero file")


def content_of(source: Source) -> tuple[str, bytes]:
    """Return a file's format, and its metadata as the reader of that format takes it."""
    head = Source.head_of(source.path)
    if framing.is_volume(head):
        return "SEED", volume.as_dataless(source)
    data = b""
    if is_text(head):
        memory.require(source.size, "use the metadata of fewer stations", bytes_each=20)
        data = source.read()
    text = decode(data)
    format = _text_format(text, source.path)
    return format, text.encode("ascii", "replace") if format == "RESP" else data


@contextmanager
def explaining_damage(path: Path, format: str) -> Iterator[None]:
    """Turn whatever a parser raises into an error that names the file."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise FormatError(f"{path}: damaged {format}: {' '.join(str(error).split())[:200]}") from None


def read_metadata(path: Path) -> Metadata:
    source = Source.at(path)
    format, data = content_of(source)
    with explaining_damage(path, format):
        if format == POLE_ZERO:
            epochs = [replace(each, file=path) for each in sac_pole_zero.epochs(decode(data), path.name)]
            metadata = Metadata(path, source.stamp, epochs)
        else:
            metadata = _from_obspy(data, format, source)
    if not metadata.epochs:
        advice = metadata.remarks[0] if metadata.remarks else "get the metadata at response level"
        raise FormatError(f"{path} describes no channel; {advice}")
    return metadata

"""Finds and reads the metadata that measured values are to go into."""

import copy
import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.channel_codes import component_of, station_of
from seisterm.core.errors import ParameterError
from seisterm.core.installations import responses_of
from seisterm.core.response import Response
from seisterm.core.spelling import option, typed
from seisterm.core.text import some_of
from seisterm.core.trace import Trace
from seisterm.io.files.source import Source
from seisterm.io.metadata import conversion
from seisterm.io.metadata.epochs import Codes, Epoch
from seisterm.io.metadata.inventory import POLE_ZERO, content_of, epochs_of, explaining_damage, parsed
from seisterm.io.metadata.sensor_export import digitizer_stage
from seisterm.io.metadata.stages import digitizer_among
from seisterm.io.metadata.station_file import StationFile
from seisterm.runtime.jobs import tracked


class Sources(NamedTuple):
    files: list[StationFile]
    # Of those that are made from other formats, which lack things that a station's own StationXML has.
    warnings: dict[StationFile, list[str]]


class _Read(NamedTuple):
    """Holds a file that was read: as StationXML, or else as networks that are still to become that."""

    epochs: Sequence[Epoch]
    file: StationFile | None = None
    networks: Sequence[Any] = ()
    is_placed: bool = True


def filed_responses(trace: Trace) -> list[Response]:
    """Return the trace's responses that came from files, also if it has been corrected for them since."""
    every = (responses_of(trace), trace.removed, responses_of(trace.original or trace))
    return next(filter(None, ([each for each in responses if each.file] for responses in every)), [])


def _read(path: Path) -> _Read | None:
    """Return the file's content, or None if it is a pole-zero file, which has no stages."""
    format, data = content_of(Source.at(path))
    if format == POLE_ZERO:
        return None
    if format == "STATIONXML":
        file = StationFile(data, path)
        return _Read(file.epochs, file)
    with explaining_damage(path, format):
        inventory, _ = parsed(data, format)
    if format == "RESP":
        return _Read(epochs_of(inventory), networks=conversion.networks_of_resp(inventory), is_placed=False)
    return _Read(epochs_of(inventory), networks=list(inventory))


def _nominal_channel(trace: Trace, nominal: Response, since: int) -> Any:
    """Return a network of the trace's channel with a response that was attached whatever its codes.

    Digital filters for another rate give way to their gain, as they do when the response is attached.
    """
    response = copy.deepcopy(nominal.original)
    stages, overall = response.response_stages, response.instrument_sensitivity
    rate = trace.recorded_rate
    sampled = [stage for stage in stages if stage.decimation_input_sample_rate and stage.decimation_factor]
    own_rate = sampled[-1].decimation_input_sample_rate / sampled[-1].decimation_factor if sampled else 0
    if stages and overall and nominal.roots and not math.isclose(own_rate, rate, rel_tol=1e-4):
        first = digitizer_among(stages)
        counts = 1e6 / nominal.roots.microvolts if nominal.roots.microvolts else None
        kept = stages[:first]
        response.response_stages = [*kept, digitizer_stage(len(kept) + 1, counts, overall.frequency, rate)]
        if first is None:
            overall.value *= counts or 1
        overall.output_units = "count"
    assert nominal.file
    description = f"nominal response from {nominal.file.name}"
    return conversion.lone_channel(trace.id, response, description, rate, (trace.azimuth, trace.dip), since)


def _no_source(ids: Collection[str]) -> ParameterError:
    return ParameterError(
        "source",
        f"the response of {some_of(sorted(ids), 3)} came from no StationXML, SEED or RESP file; name the station's own "
        f"with {option('source')}, or write the sensor alone with {typed('export-sensor')}",
    )


def sources_for(ids: Collection[str], traces: Sequence[Trace], named: Path | None, since: int) -> Sources:
    """Return the `named` file, or else those that gave the traces of those channels' stations their responses.

    All that are not StationXML become one. So do nominal responses, whose channels begin at `since`.
    """
    stations = set(map(station_of, ids))
    near = [trace for trace in traces if station_of(trace.id) in stations and not named]
    attached = [(trace, each) for trace in near for each in filed_responses(trace)]
    paths = [named] if named else list(dict.fromkeys(each.file for _, each in attached if each.file))
    read = {path: content for path in tracked(paths) if (content := _read(path))}
    if not read:
        raise _no_source(ids)
    own = dict.fromkeys([named] if named else [])
    nominal = {}
    for trace, response in attached:
        codes = Codes.of(trace.id)
        if not (codes and response.file and response.file in read):
            continue
        if any(epoch.is_for(codes) for epoch in read[response.file].epochs):
            own[response.file] = None
        elif component_of(trace.id) in map(component_of, ids):
            nominal[trace.id] = response.file, _nominal_channel(trace, response, since)
    files = [file for path in own if (file := read[path].file)]
    others = [path for path in own if not read[path].file]
    networks = [*(network for path in others for network in read[path].networks), *(n for _, n in nominal.values())]
    if not networks:
        return Sources(files, {})
    origins = [*others, *(path for path, _ in nominal.values())]
    converted = StationFile(conversion.as_station_xml(networks), origins[0])
    unplaced = [path.name for path in dict.fromkeys(origins) if path not in others or not read[path].is_placed]
    warnings = []
    if unplaced:
        warnings.append(
            f"{some_of(unplaced, 2)} does not give the station's position, which is written as zero, nor its "
            f"orientations; fill them in, or name the station's StationXML with {option('source')}"
        )
    return Sources([*files, converted], {converted: warnings})

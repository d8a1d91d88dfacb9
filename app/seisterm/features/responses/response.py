"""Declares `response`, which gathers responses from traces, metadata and sensors, and pairs those to compare."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from seisterm.core.channel_codes import id_matches
from seisterm.core.errors import FormatError, NotDataError, ParameterError, SeistermError
from seisterm.core.response import Sensor
from seisterm.core.spelling import attaching
from seisterm.core.text import excerpt, listed, some_of
from seisterm.core.time import EARLIEST, LATEST, SECOND, date
from seisterm.core.true_times import true_start
from seisterm.dsp.correction import is_motion
from seisterm.features.responses.constants import Band, SensorName, calibrated_response, named_sensor
from seisterm.features.responses.overlay import Labelled, Pair, are_the_same, is_comparable, overlaid
from seisterm.io.files import folders
from seisterm.io.metadata.epochs import Epoch
from seisterm.io.metadata.instrument import NoResponseError, checked_response
from seisterm.io.metadata.inventory import read_metadata
from seisterm.io.metadata.sensor_past import NEEDED
from seisterm.io.options import Remarks
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, FilePaths, Number, Parameter
from seisterm.language.registry import command
from seisterm.results.basis import FileNames
from seisterm.results.reports import Report
from seisterm.runtime.jobs import tracked
from seisterm.session.context import Context


class _Dated(NamedTuple):
    labelled: Labelled
    since: int
    until: int

    def overlaps(self, other: "_Dated") -> bool:
        """Return whether both held at some time. An epoch often ends a second after the next has begun."""
        return min(self.until, other.until) - max(self.since, other.since) > SECOND


_Source = list[_Dated]  # The traces, a file or a sensor.


def _in_sequence(responses: Sequence[Labelled], starts: Sequence[int]) -> _Source:
    """Return responses that each hold until the next. Nothing is known to have replaced the last."""
    if len(responses) > 1:
        responses = [each._replace(dates=f"from {date(since)}") for each, since in zip(responses, starts, strict=True)]
        responses = [responses[0]._replace(dates=f"until {date(starts[1])}"), *responses[1:]]
    return list(map(_Dated, responses, starts, [*starts[1:], LATEST]))


def _attached(context: Context, pattern: str) -> _Source:
    found = []
    for letter, trace in context.lettered.items():
        own = [each for each in trace.every_installation if each.response and id_matches(trace.id, pattern)]
        starts = [max(trace.time_map.utc_naming(each.since), true_start(trace)) for each in own]
        responses = []
        for response in filter(None, (each.response for each in own)):
            responses.append(Labelled(letter, trace.recorded_id, "", response, trace.recorded_rate))
            context.usage.add(trace)
            context.usage.add_response(trace, response)
        found += _in_sequence(responses, starts)
    return found


def _epochs_in(context: Context, path: Path) -> list[Epoch]:
    """Return the epochs in a file, or in the files of metadata in a folder."""
    remarks = Remarks()
    epochs: list[Epoch] = []
    for file, is_named in folders.files_in([path], remarks).items():
        try:
            epochs += read_metadata(file).epochs
        except FormatError as error:
            if is_named:
                raise
            if not isinstance(error, NotDataError):
                remarks.warnings.append(folders.skipped(file, error))
    context.warn(*remarks.warnings)
    return epochs


def _in_file(context: Context, path: Path, name: str, pattern: str, open_ids: set[str]) -> _Source:
    """Return the file's responses: of the open traces' channels if it has those, and else all that match."""
    epochs = _epochs_in(context, path)
    wanted = [each for each in epochs if not each.codes.named or id_matches(str(each.codes), pattern)]
    if epochs and not wanted:
        there = some_of(list(dict.fromkeys(str(each.codes) for each in epochs)), 4)
        raise ParameterError("channel", f"{name} has no channel {excerpt(pattern)}, but {there}")
    wanted = [each for each in wanted if str(each.codes) in open_ids] or wanted
    found = []
    lack = "it holds no metadata"
    for epoch in tracked(wanted):
        channel = str(epoch.codes) if epoch.codes.named else ""
        try:
            instrument = epoch.instrument()
            rate = instrument.rate or instrument.filter_rate
            response = checked_response(instrument, name, channel or name, None, rate or 1)
        except NoResponseError as error:
            lack = str(error)
            continue
        dates = epoch.dates if sum(each.codes == epoch.codes for each in wanted) > 1 else ""
        found.append(_Dated(Labelled(name, channel, dates, response, rate), epoch.since, epoch.until))
    if not found:
        raise SeistermError(f"{name} gives no response to draw: {lack}")
    return found


def _of_sensor(context: Context, name: str) -> _Source:
    named = named_sensor(context, name)
    if lacking := [key for key in NEEDED if key not in named.constants]:
        raise ParameterError("sensor", f"{named.name} has no {listed(lacking)}; attach it with `sensor`, giving that")
    saved_as = "" if named.nominal else named.name
    responses = [calibrated_response(Sensor(**constants), saved_as, since) for since, constants in named.timeline]
    starts = [EARLIEST, *(since or EARLIEST for since, _ in named.timeline[1:])]
    return _in_sequence([Labelled(named.name, "", "", each, None) for each in responses], starts)


def _of_its_channel(one: _Dated, first: _Source, has_shared_channels: bool) -> _Source:
    """Return those of the first source that are of the same channel, or that come nearest to it."""
    channel = one.labelled.channel
    if has_shared_channels:
        return [each for each in first if each.labelled.channel == channel]
    code = channel.rpartition(".")[2]
    return [each for each in first if code and each.labelled.channel.endswith(f".{code}")] or first


def _pairs_with(context: Context, source: _Source, first: _Source) -> list[Pair]:
    """Return each of the source's responses with those that the first has for its channel and its time."""
    channels = {each.labelled.channel for each in first}
    has_shared_channels = any(each.labelled.channel in channels for each in source)
    pairs: list[Pair] = []
    for channel in dict.fromkeys(each.labelled.channel for each in source):
        own = [each for each in source if each.labelled.channel == channel]
        others = _of_its_channel(own[0], first, has_shared_channels)
        others = [each for each in others if is_comparable(own[0].labelled.response, each.labelled.response)]
        meeting = [(one, other) for one in own for other in others if one.overlaps(other)]
        if others and not meeting:
            meeting = [(max(own, key=lambda each: each.since), max(others, key=lambda each: each.since))]
        pairs += [(one.labelled, other.labelled) for one, other in meeting]
    if not pairs:
        one, other = source[0].labelled, first[0].labelled
        raise SeistermError(
            f"{one.name} is for {one.response.input_unit}, and {other.name} for {other.response.input_unit}"
        )
    if has_shared_channels and (alone := sorted(channels ^ {each.labelled.channel for each in source})):
        context.note(f"Not compared, since only one side has a response: {some_of(alone, 4)}")
    return pairs


def _to_compare(context: Context, sources: Sequence[_Source]) -> tuple[list[Labelled], list[Pair]]:
    """Return the responses to draw and the pairs to divide. Where some pairs differ, the rest are left out."""
    first, *others = sources
    if not others:
        return [each.labelled for each in first], []
    pairs = [pair for source in others for pair in _pairs_with(context, source, first)]
    differing = [pair for pair in tracked(pairs) if not are_the_same(*pair)]
    kept = {member for pair in differing or pairs for member in pair}
    # Of a channel that is drawn, a source that agrees with the first is still named.
    kept |= {over for over, under in pairs if under in kept}
    if same := {under.channel for _, under in pairs} - {each.channel for each in kept}:
        context.note(f"The same in all, and not drawn: {some_of(sorted(same), 4)}")
    return [each.labelled for source in sources for each in source if each.labelled in kept], pairs


def _of_one_quantity(context: Context, responses: Sequence[Labelled]) -> list[Labelled]:
    """Return the responses to ground motion, or else those to the first one's quantity."""
    first = next((each for each in responses if is_motion(each.response.input_unit)), responses[0])
    kept = [each for each in responses if is_comparable(each.response, first.response)]
    if others := list(dict.fromkeys(each.channel or each.source for each in responses if each not in kept)):
        context.note(f"Not drawn, since they are for another quantity: {some_of(others, 4)}")
    return kept


@command(
    "response",
    FilePaths("paths", "Files of metadata to draw too, each against the first response", None, label="Metadata"),
    SensorName("sensor", "Saved or nominal sensors to draw too, separated by commas", None, positional=False),
    Parameter("channel", "Only the channels that match, such as BHZ or 00.BH?", None, positional=False),
    Band(
        "band", "Such as 0.001,10; from below the lowest corner if left out", None, unit="Hz", above=0, positional=False
    ),
    Number(
        "microvolts",
        "The voltage of one count, to hold counts against volts; as the metadata has it if left out",
        None,
        unit="µV/count",
        above=0,
        positional=False,
    ),
    OUT,
    OVERWRITE,
    menu="Sensor > Compare Responses",
    example="response sensor=STS-2-gen1,STS-2-gen3",
    needs_traces=False,
    holds="no samples",
    subcommand=Subcommand("responses over each other, with their ratio", "metadata or files"),
)
def response(
    context: Context,
    *,
    paths: tuple[Path, ...] | None,
    sensor: str | None,
    channel: str | None,
    band: tuple[float, ...] | None,
    microvolts: float | None,
    out: Path | None,
    overwrite: bool,
) -> Report:
    """Amplitude and phase of responses over each other, with their ratio to the first.

    The attached responses come first, then those of each file, and then the sensors. Each is held against what the
    first of these has for the same channel and time, and where some channels differ, only those are drawn. Responses
    within 0.01% of each other are one curve. Columns: `frequency_hz`; `amplitude_1` and `phase_deg_1` for each curve;
    `ratio_2_over_1` and `phase_deg_2_over_1` for each ratio.
    """
    attached = _attached(context, channel or "*")
    open_ids = {each.labelled.channel for each in attached}
    files = [each for path in paths or () for each in folders.matching(path)]
    names = FileNames((), files)
    sources = [attached] if attached else []
    sources += [_in_file(context, path, names.name(path), channel or "*", open_ids) for path in files]
    sources += [_of_sensor(context, name.strip()) for name in sensor.split(",")] if sensor else []
    if not sources:
        raise ParameterError(
            "paths", f"there is no response to draw; name a file of metadata, or attach one with {attaching()}"
        )
    responses, pairs = _to_compare(context, sources)
    responses = _of_one_quantity(context, responses)
    if len(sources) == 1:
        pairs = [(each, responses[0]) for each in responses[1:]]
    for each in responses:
        context.warn(*each.response.doubts)
    pairs = [pair for pair in pairs if all(each in responses for each in pair)]
    return context.export(overlaid(responses, pairs, band, microvolts), out, overwrite)

"""Chooses the epoch for a trace, and gives the trace its response and orientation."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from seisterm.core import units
from seisterm.core.components import are_turned, orientation_words
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import Response, responses_agree
from seisterm.core.text import brief
from seisterm.core.time import LATEST, date, iso
from seisterm.core.trace import Trace, default_orientation
from seisterm.io.metadata.epochs import Codes, Epoch, Metadata
from seisterm.io.metadata.instrument import GainChoice, NoResponseError, scaled, tested


class Choices(NamedTuple):
    use: GainChoice | None = None
    match: bool = True  # Otherwise the file's codes, dates and orientation are not the trace's.
    microvolts: float | None = None  # For each count, to follow a response that ends in volts.


class Attached(NamedTuple):
    trace: Trace
    warnings: list[str]


class _Option(NamedTuple):
    """An epoch, with its response for the trace or the reason that it has none."""

    epoch: Epoch
    response: Response | None
    lack: str = ""

    @property
    def words(self) -> str:
        return f"{self.epoch.dates} with {self.response.gain_words if self.response else 'no response'}"


def _option(epoch: Epoch, trace: Trace, metadata: Metadata, choices: Choices) -> _Option:
    try:
        instrument = epoch.instrument()
        if not choices.match:
            instrument = replace(instrument, rate=None)  # A library's response has a rate only to fill the field.
        return _Option(epoch, tested(instrument, metadata.path.name, trace.id, choices.use, trace.recorded_rate))
    except NoResponseError as error:
        return _Option(epoch, None, str(error))
    except SeistermError as error:
        raise SeistermError(f"{trace.id} in {metadata.path}: {error}") from None


def _of_channel(trace: Trace, metadata: Metadata) -> list[Epoch]:
    codes = Codes.of(trace.id)
    if own := [epoch for epoch in metadata.epochs if epoch.is_for(codes)]:
        return own
    names = list(dict.fromkeys(str(epoch.codes) for epoch in metadata.epochs))
    there = ", ".join(names[:4]) + " …" * (len(names) > 4)
    advice = "rename the trace with `set name=`, or choose traces with on="
    if len(names) == 1:
        advice = "if that response is the trace's too, attach it with `metadata PATH match=no`"
        advice += ", and otherwise choose traces with on="
    remark = next((f" ({remark})" for remark in metadata.remarks if trace.id in remark), "")
    raise SeistermError(f"{metadata.path} has no channel {trace.id}{remark}, but {there}; {advice}")


def _last_time(trace: Trace) -> int:
    return trace.time_of(len(trace.samples) - 1)


def _during(trace: Trace, epochs: Sequence[Epoch]) -> list[Epoch]:
    """In the order of their starts."""
    if not trace.dated:
        return list(epochs)
    during = [epoch for epoch in epochs if epoch.since <= _last_time(trace) and trace.start < epoch.until]
    return sorted(during, key=lambda epoch: epoch.since)


def _only_response(options: Sequence[_Option], trace: Trace, metadata: Metadata) -> _Option:
    """For where neither name nor date can choose."""
    if not all(responses_agree(option.response, options[0].response, trace.rate) for option in options[1:]):
        raise SeistermError(
            f"{metadata.path} has {len(options)} responses that differ, and nothing in it says which is {trace.id}'s; "
            "give a file with only that one"
        )
    return options[0]


def _require_cover(options: Sequence[_Option], trace: Trace) -> None:
    """These agree, so that together they may cover the trace."""
    reached = trace.start
    for option in options:
        if option.epoch.since <= reached:
            reached = max(reached, option.epoch.until)
    if reached < _last_time(trace):
        raise SeistermError(
            f"the response of {trace.id} ends within it, at {iso(reached)}; cut it there first, or read it with --to"
        )


def _by_date(options: Sequence[_Option], trace: Trace, source: str) -> tuple[_Option, list[str]]:
    """The latest to start before the trace does, and what the others say against it."""
    begun = [option for option in options if option.epoch.since <= trace.start]
    chosen = next((option for option in reversed(begun) if option.response), begun[-1])
    alike = [option for option in options if responses_agree(option.response, chosen.response, trace.rate)]
    _require_cover(alike, trace)
    doubts = []
    for other in options:
        if (other.epoch.end or LATEST) <= chosen.epoch.since:
            continue
        if other not in alike:
            conflict = f"{chosen.words}, which is used, and {other.words}"
            doubts.append(f"{trace.id} in {source}: two epochs overlap with different responses: {conflict}")
        elif are_turned(other.epoch, chosen.epoch):
            conflict = f"{orientation_words(chosen.epoch)}, which is used, and {orientation_words(other.epoch)}"
            doubts.append(f"{trace.id} in {source}: two epochs give different orientations: {conflict}")
    return chosen, doubts


def _matching(trace: Trace, metadata: Metadata, choices: Choices) -> tuple[_Option, list[str]]:
    own = _of_channel(trace, metadata)
    if len(own) == 1 and os.path.realpath(metadata.path) in map(os.path.realpath, trace.files):
        # Full SEED gives the span that was asked for as the channel's, and its whole records run past that.
        return _option(own[0], trace, metadata, choices), []
    during = _during(trace, own)
    if trace.dated and not (during and during[0].since <= trace.start):
        raise SeistermError(
            f"{metadata.path} has no response for {trace.id} on {date(trace.start)}, only from "
            f"{', '.join(epoch.dates for epoch in own[:4])}; get metadata for that date, or use `sensor`"
        )
    options = [_option(epoch, trace, metadata, choices) for epoch in during]
    if trace.dated and all(epoch.start or epoch.end for epoch in during) and len({e.codes for e in during}) == 1:
        return _by_date(options, trace, metadata.path.name)
    chosen = _only_response(options, trace, metadata)
    codes = Codes.of(trace.id)
    if codes and not chosen.epoch.codes.named and not chosen.epoch.hint.admit(codes):
        return chosen, [
            f"{metadata.path.name} is named as if for another channel than {trace.id}; match=no says it fits"
        ]
    return chosen, []


def _regardless(trace: Trace, metadata: Metadata, choices: Choices) -> _Option:
    """Of several responses, those of the trace's channel code and time come first."""
    epochs = [epoch for epoch in metadata.epochs if trace.id.endswith(f".{epoch.codes.channel}")] or metadata.epochs
    epochs = _during(trace, epochs) or epochs
    return _only_response([_option(epoch, trace, metadata, choices) for epoch in epochs], trace, metadata)


def _digitized(response: Response, microvolts: float) -> Response:
    if response.output_unit != units.VOLTS:
        raise ParameterError("microvolts", f"the response already ends in {response.output_unit}; leave microvolts out")
    counts = 1e6 / microvolts
    return replace(
        response,
        description=f"{response.description}, {brief(microvolts, 6)} µV/count",
        output_unit=units.COUNTS,
        sensitivity=response.sensitivity * counts,
        at=partial(scaled, response.at, counts),
        roots=response.roots and response.roots._replace(microvolts=microvolts),
    )


def _completed(response: Response, doubts: Sequence[str], microvolts: float | None) -> Response:
    """With the doubts about its epoch and with a digitizer, which stay if it is tested again for another rate."""
    for_rate = partial(_completed_for_rate, response, doubts, microvolts)
    completed = replace(response, doubts=(*doubts, *response.doubts), for_rate=for_rate)
    return _digitized(completed, microvolts) if microvolts else completed


def _completed_for_rate(response: Response, doubts: Sequence[str], microvolts: float | None, rate: float) -> Response:
    assert response.for_rate
    return _completed(response.for_rate(rate), doubts, microvolts)


def _require_fit(response: Response, trace: Trace) -> None:
    if response.unit_behind(trace.unit):
        return
    advice = "go back with `original`, or use `set unit=`"
    if (trace.unit, response.output_unit) == (units.COUNTS, units.VOLTS):
        advice = "give the voltage of one count with `metadata PATH microvolts=`, or if it is volts use `set unit=V`"
    raise SeistermError(
        f"{trace.id} is in {trace.unit}, but its response is for a record in {response.output_unit}; {advice}"
    )


def _oriented(trace: Trace, epoch: Epoch, source: str, warnings: list[str]) -> Trace:
    was_told = (trace.azimuth, trace.dip) != default_orientation(trace.id)
    if was_told and are_turned(trace, epoch):
        warnings.append(
            f"{trace.id} had {orientation_words(trace)}; {source} gives {orientation_words(epoch)}, which is used"
        )
    azimuth = trace.azimuth if epoch.azimuth is None else epoch.azimuth
    dip = trace.dip if epoch.dip is None else epoch.dip
    return replace(trace, azimuth=azimuth, dip=dip)


def attached(trace: Trace, metadata: Metadata, choices: Choices) -> Attached:
    """The trace with the response and orientation of its channel at its time."""
    warnings: list[str] = []
    if choices.match:
        option, doubts = _matching(trace, metadata, choices)
        trace = _oriented(trace, option.epoch, metadata.path.name, warnings)
    else:
        option, doubts = _regardless(trace, metadata, choices), []
    if option.response is None:
        lack = f"{metadata.path} gives no usable response for {trace.id}: {option.lack}"
        if not choices.match:
            raise SeistermError(lack)
        return Attached(trace, [*warnings, *doubts, f"{lack}; only its orientation is taken"])
    response = _completed(option.response, doubts, choices.microvolts)
    _require_fit(response, trace)
    return Attached(replace(trace, response=response), [*warnings, *response.doubts])

"""Gives a trace the response and orientation of its channel."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import default_orientation, is_ground_motion
from seisterm.core.components import are_turned, orientation_words
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.installations import responses_of
from seisterm.core.names import about
from seisterm.core.response import Response, responses_agree, scaled
from seisterm.core.spelling import current, giving_unit, option_of, typed
from seisterm.core.text import brief
from seisterm.core.trace import Installation, Trace, floats
from seisterm.core.true_times import true_start, unjoined
from seisterm.io.metadata.epoch_choice import Candidate, Choices, timeline_of
from seisterm.io.metadata.epochs import Codes, Epoch, Metadata

_PROBED = 1 << 18  # Samples.
_BLOCKS = 20
# In counts. Rounding alone gives a digitizer's record a spread of 0.29.
_LEAST_SPREAD = 0.25
_LEAST_QUIET = 0.05
_STRONGEST_SHAKING = 50  # In m/s².


class Attached(NamedTuple):
    trace: Trace
    warnings: list[str]


def _digitized(response: Response, microvolts: float) -> Response:
    """Return the response with a digitizer, which stays if it is tested again for another rate."""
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
        polynomial=tuple(term / counts**power for power, term in enumerate(response.polynomial)),
        for_rate=partial(_digitized_for_rate, response, microvolts),
    )


def _digitized_for_rate(response: Response, microvolts: float, rate: float) -> Response:
    assert response.for_rate
    return _digitized(response.for_rate(rate), microvolts)


def require_true_counts(trace: Trace) -> None:
    """Refuse a trace that is in counts only for want of a unit, and whose samples are too fine to be any.

    miniSEED 2 holds no unit, so ground motion that was saved in it would otherwise be corrected a second time.
    """
    as_read = trace.original or trace
    # A bare column of numbers has no date, and is in whatever its response was written for.
    if trace.is_unit_stated or not trace.dated or as_read.unit != units.COUNTS:
        return
    if trace.original is None and trace.processing:
        return
    if as_read.stored:
        as_read = as_read.part(slice(0, min(len(as_read.samples), _PROBED))).loaded()
    samples = as_read.samples
    if samples.dtype.kind != "f" or (np.diff(samples[:_PROBED]) % 1 == 0).all():
        return
    reach = float(samples.max() - samples.min()) / 2
    if reach > _STRONGEST_SHAKING:
        return
    quietest = min(floats(block).std() for block in np.array_split(samples, max(min(_BLOCKS, len(samples) // 20), 1)))
    if quietest < _LEAST_QUIET or floats(samples).std() < _LEAST_SPREAD:
        raise SeistermError(
            f"{trace.id} cannot be in counts: its samples are fractions, and swing by only {brief(reach, 2)}. If it is "
            f"corrected already, attach no response, and give its unit with {giving_unit()}; "
            f"if not, use {giving_unit('counts')}"
        )


def _require_fit(response: Response, trace: Trace) -> None:
    if response.corrected_unit(trace.unit):
        if is_ground_motion(trace.id, trace.rate):
            require_true_counts(trace)
        return
    advice = f"give its true unit with {typed('set unit=')}"
    if current().options == "parameters":
        advice = "go back with `original`, or use `set unit=`"
    if (trace.unit, response.output_unit) == (units.COUNTS, units.VOLTS):
        advice = f"give the voltage of one count with {typed('metadata PATH microvolts=')}"
        advice += f", or if it is volts use {giving_unit('V')}"
    elif trace.unit == response.input_unit or trace.removed:
        advice = "it is corrected already"
    words = f"in {trace.unit}, but its response is for a record in {response.output_unit}; {advice}"
    raise SeistermError(about(trace.id, words, alone=f"{trace.id} is {words}"))


def _orientation(
    trace_id: str, own: Installation, epoch: Epoch, source: str, warnings: list[str]
) -> tuple[float | None, float | None]:
    """Return the epoch's azimuth and dip, and the trace's own where it gives none."""
    was_told = (own.azimuth, own.dip) != default_orientation(trace_id)
    if was_told and are_turned(own, epoch):
        alone = f"{trace_id} had {orientation_words(own)}; {source} gives {orientation_words(epoch)}, which is used"
        warnings.append(about(trace_id, "the metadata gives another orientation, which is used", alone=alone))
    azimuth = own.azimuth if epoch.azimuth is None else epoch.azimuth
    dip = own.dip if epoch.dip is None else epoch.dip
    return azimuth, dip


def _response(
    trace: Trace, candidate: Candidate, metadata: Metadata, choices: Choices, warnings: list[str]
) -> Response | None:
    """Return the epoch's response, ready for the trace; or None, if the epoch has none."""
    epoch, response, lack = candidate
    if response is None:
        problem = f"{metadata.path} gives no usable response for {trace.id}: {lack}"
        if not choices.match:
            raise SeistermError(problem)
        words = f"no usable response in the metadata: {lack}; only the orientation is taken"
        warnings.append(about(trace.id, words, alone=f"{problem}; only its orientation is taken"))
        return None
    if choices.microvolts:
        response = _digitized(response, choices.microvolts)
    codes = Codes.of(trace.recorded_id)
    if choices.match and codes and not epoch.codes.named and not epoch.hint.admit(codes):
        named = f"{metadata.path.name} is named as if for another channel"
        way = f"{option_of('metadata PATH', 'match', 'no')} says it fits"
        warnings.append(about(trace.id, f"{named}; {way}", alone=f"{named} than {trace.id}; {way}"))
    _require_fit(response, trace)
    warnings += response.doubts
    return response


def attached(trace: Trace, metadata: Metadata, choices: Choices) -> Attached:
    """Return the trace with the response and orientation that its channel had at each time."""
    warnings: list[str] = []
    installations: list[Installation] = []
    as_recorded = unjoined(trace) if trace.time_map.runs_forward else trace
    timeline = [(trace.time_map.axis_time(time), each) for time, each in timeline_of(as_recorded, metadata, choices)]
    before = trace.every_installation
    for since in sorted({*(time for time, _ in timeline), *(each.since for each in before[1:])}):
        own = before[bisect_right(before, since, lo=1, key=itemgetter(0)) - 1]
        _, candidate = timeline[bisect_right(timeline, since, lo=1, key=itemgetter(0)) - 1]
        azimuth, dip = own.azimuth, own.dip
        if choices.match:
            azimuth, dip = _orientation(trace.id, own, candidate.epoch, metadata.path.name, warnings)
        response = _response(trace, candidate, metadata, choices, warnings) or own.response
        # A new epoch often changes nothing that matters here.
        earlier = (each.response for each in installations if responses_agree(each.response, response, trace.rate))
        installations.append(Installation(since, azimuth, dip, next(earlier, response)))
    return Attached(trace.installed(installations), list(dict.fromkeys(warnings)))


def attached_to_original(trace: Trace) -> Trace:
    """Return the trace with what was just attached also on its samples as they were read, as far as it fits them."""
    original = trace.original
    if original is None or not all(response.corrected_unit(original.unit) for response in responses_of(trace)):
        return trace
    # Of a change within a section that was removed, the true time is not known.
    are_changes_timed = not any(each.since in trace.time_map.joins for each in trace.installations)
    if trace.recorded_id == original.id and not trace.retimed and trace.time_map.runs_forward and are_changes_timed:
        return replace(trace, original=original.installed(unjoined(trace).every_installation))
    response = trace.response
    if response and response.for_rate:
        response = response.for_rate(original.rate)
    return replace(trace, original=replace(original, response=response))


def _over_time(trace: Trace, responses: Sequence[tuple[int | None, Response]]) -> Trace:
    changes = [since for since, _ in responses[1:] if since is not None]
    if not (changes and trace.dated):
        return replace(trace, response=responses[-1][1])
    if not trace.time_map.runs_forward:
        return replace(trace, response=responses[bisect_right(changes, true_start(trace))][1])
    changes = list(map(trace.time_map.axis_time, changes))
    before = trace.every_installation
    installations = []
    for since in sorted({trace.start, *changes, *(each.since for each in before[1:])}):
        own = before[bisect_right(before, since, lo=1, key=itemgetter(0)) - 1]
        installations.append(own._replace(since=since, response=responses[bisect_right(changes, since)][1]))
    return trace.installed(installations)


def with_responses_over_time(trace: Trace, responses: Sequence[tuple[int | None, Response]]) -> Trace:
    """Return the trace, and its original, with each response from its time in UTC until the next.

    The first also holds before its time, and the last for a trace without a date.
    """
    result = attached_to_original(_over_time(trace, responses))
    if result.original is None or result.original is trace.original:
        return result
    # The samples as they were read may reach into the times of other responses.
    return replace(result, original=_over_time(result.original, responses))

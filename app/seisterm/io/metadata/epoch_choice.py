"""Finds which epoch of a channel's metadata holds at each time of a trace."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from seisterm.core import spelling
from seisterm.core.components import are_turned, orientation_words
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.names import about
from seisterm.core.response import Response, responses_agree
from seisterm.core.spelling import option, option_of, typed
from seisterm.core.text import excerpt
from seisterm.core.time import SECOND, date, date_and_clock
from seisterm.core.trace import Trace
from seisterm.io.metadata.epochs import Codes, Epoch, Metadata
from seisterm.io.metadata.instrument import GainChoice, NoResponseError, checked_response

_MOST_NAMED = 4


class NoChannelError(SeistermError):
    """Signals that the metadata describes only other channels."""


class Choices(NamedTuple):
    use: GainChoice | None = None
    match: bool = True  # Otherwise the file's codes, dates and orientation are not the trace's.
    microvolts: float | None = None  # For each count, to follow a response that ends in volts.
    epoch: str | None = None  # Of several that contradict each other: a number, a date of start, first or last.


class Candidate(NamedTuple):
    """Pairs an epoch with its response for the trace, or with the reason that it has none."""

    epoch: Epoch
    response: Response | None
    lack: str = ""


Timeline = list[tuple[int, Candidate]]  # Each holds from its time until the next.


def _candidate(epoch: Epoch, trace: Trace, metadata: Metadata, choices: Choices) -> Candidate:
    file = epoch.file or metadata.path
    try:
        instrument = replace(epoch.instrument(), file=file)
        if not choices.match:
            instrument = replace(instrument, rate=None)  # A library's response has a rate only to fill the field.
        return Candidate(epoch, checked_response(instrument, file.name, trace.id, choices.use, trace.recorded_rate))
    except NoResponseError as error:
        return Candidate(epoch, None, str(error))
    except SeistermError as error:
        raise SeistermError(about(trace.id, str(error), alone=f"{trace.id} in {file}: {error}")) from None


def _is_revised(epoch: Epoch, own: Sequence[Epoch]) -> bool:
    """Return whether another file has ended the same epoch earlier and begun a new one then, and so is the later."""
    ended = [each for each in own if each.file != epoch.file and each.start == epoch.start and each.until < epoch.until]
    return any(later.file == each.file and later.since in (each.end, each.until) for each in ended for later in own)


def _of_channel(trace: Trace, metadata: Metadata) -> list[Epoch]:
    codes = Codes.of(trace.recorded_id)
    if own := [epoch for epoch in metadata.epochs if epoch.is_for(codes)]:
        return [epoch for epoch in own if not _is_revised(epoch, own)]
    names = list(dict.fromkeys(str(epoch.codes) for epoch in metadata.epochs))
    there = ", ".join(names[:_MOST_NAMED]) + (" …" if len(names) > _MOST_NAMED else "")
    choosing = f"choose traces with {option('on' if spelling.current().options == 'parameters' else 'channels')}"
    advice = f"rename the trace with {typed('set name=')}, or {choosing}"
    if len(names) == 1:
        advice = f"if that response is the trace's too, attach it with {option_of('metadata PATH', 'match', 'no')}"
        advice += f", and otherwise {choosing}"
    remark = next((f" ({remark})" for remark in metadata.remarks if trace.id in remark), "")
    raise NoChannelError(f"{metadata.path} has no channel {trace.recorded_id}{remark}, but {there}; {advice}")


def _during(trace: Trace, epochs: Sequence[Epoch]) -> list[Epoch]:
    """Return the epochs in which the trace has samples, in the order of their starts."""
    during = [epoch for epoch in epochs if not trace.dated or trace.has_samples_in(epoch.since, epoch.until)]
    return sorted(during, key=lambda epoch: epoch.since)


def _named_by_user(rivals: Sequence[Candidate], text: str) -> Candidate:
    names = {"first": rivals[0], "last": rivals[-1]} | {str(number): each for number, each in enumerate(rivals, 1)}
    starts = [date(each.epoch.since) for each in rivals]
    names |= {start: each for start, each in zip(starts, rivals, strict=True) if starts.count(start) == 1}
    if text.lower() not in names:
        raise ParameterError(
            "epoch", f"epoch is 1 to {len(rivals)} here, or the date on which one starts, not {excerpt(text)}"
        )
    chosen = names[text.lower()]
    if chosen.response is None:
        return chosen
    description = f"{chosen.response.description}, epoch {chosen.epoch.dates}"
    return chosen._replace(response=replace(chosen.response, description=description))


def _only_one(candidates: Sequence[Candidate], trace: Trace, choices: Choices, problem: str) -> Candidate:
    """Return the candidate that holds, of several for the same time. If they differ, only the user can tell."""
    rivals = [each for each in candidates if each.response] or list(candidates)
    last = rivals[-1]
    is_turned = choices.match and any(are_turned(each.epoch, last.epoch) for each in rivals)
    if not is_turned and all(responses_agree(each.response, last.response, trace.rate) for each in rivals[:-1]):
        return last
    if choices.epoch:
        return _named_by_user(rivals, choices.epoch)
    readings = []
    for number, (epoch, response, _) in enumerate(rivals[:_MOST_NAMED], 1):
        words = [response.gain_words if response else "no response"]
        if is_turned:
            words.append(orientation_words(epoch))
        if epoch.file and len({each.epoch.file for each in rivals}) > 1:
            words.append(f"from {epoch.file.name}")
        named = f"{epoch.codes} " if epoch.codes != last.epoch.codes or epoch.codes != rivals[0].epoch.codes else ""
        readings.append(f"{option('epoch', str(number))} is {named}{epoch.dates} with {', '.join(words)}")
    way = "`metadata PATH epoch=`" if spelling.current().options == "parameters" else option("epoch")
    raise ParameterError("epoch", f"{problem}: {'; '.join(readings)}. Choose with {way}")


def _without_dates(epochs: Sequence[Epoch], trace: Trace, metadata: Metadata, choices: Choices) -> Timeline:
    """Return the one response, where neither name nor date can choose."""
    candidates = [_candidate(epoch, trace, metadata, choices) for epoch in epochs]
    problem = f"{metadata.path} has {len(epochs)} responses that differ, and nothing in it says which is {trace.id}'s"
    return [(trace.start, _only_one(candidates, trace, choices, problem))]


def _by_date(own: Sequence[Epoch], trace: Trace, metadata: Metadata, choices: Choices) -> Timeline:
    candidates = [_candidate(epoch, trace, metadata, choices) for epoch in _during(trace, own)]
    starts = [each.epoch.since for each in candidates]
    # The whole of its last second belongs to an epoch only until the next one starts.
    ends = [min([e.until, *(start for start in starts if start >= (e.end or e.until))]) for e, _, _ in candidates]
    changes = sorted({trace.start, trace.end, *(time for time in starts + ends if trace.start < time < trace.end)})
    timeline: Timeline = []
    for since, until in pairwise(changes):
        span = trace.span(since, until)
        if span.start == span.stop:
            continue
        first, last = trace.time_of(span.start), trace.time_of(span.stop - 1)
        current = [each for each, start, end in zip(candidates, starts, ends, strict=True) if start <= since < end]
        if current:
            problem = f"{trace.id} in {metadata.path.name}: epochs overlap on {date(first)}, and differ"
            timeline.append((since, _only_one(current, trace, choices, problem)))
        elif not timeline:
            dates = ", ".join(epoch.dates for epoch in own[:_MOST_NAMED])
            advice = f"get metadata for that date{', or use `sensor`' if spelling.current().has_commands else ''}"
            alone = f"{metadata.path} has no response for {trace.id} on {date(first)}, only from {dates}; {advice}"
            lack = f"the metadata has no response on {date(first)}"
            words = f"{lack}, only from {dates}; {advice}"
            raise SeistermError(about(trace.id, words, cause=f"{lack}; {advice}", alone=alone))
        elif last - since > SECOND:  # One epoch often ends a second before the next starts.
            way = (
                "cut it there first"
                if spelling.current().options == "parameters"
                else f"read up to there with {option('to')}"
            )
            when = f"at {date_and_clock(since)}; {way}"
            alone = f"the response of {trace.id} ends within it, {when}"
            raise SeistermError(about(trace.id, f"the response ends within the record, {when}", alone=alone))
    return timeline


def timeline_of(trace: Trace, metadata: Metadata, choices: Choices) -> Timeline:
    """Return the epoch for each stretch of the trace, in order of time."""
    if not choices.match:
        # Of several responses, those of the trace's channel code and time come first.
        epochs = [e for e in metadata.epochs if trace.recorded_id.endswith(f".{e.codes.channel}")] or metadata.epochs
        return _without_dates(_during(trace, epochs) or epochs, trace, metadata, choices)
    own = _of_channel(trace, metadata)
    if len(own) == 1 and os.path.realpath(metadata.path) in map(os.path.realpath, trace.files):
        # Full SEED gives the span that was asked for as the channel's, and its whole records run past that.
        return _without_dates(own, trace, metadata, choices)
    during = _during(trace, own)
    if trace.dated and all(epoch.start or epoch.end for epoch in during) and len({e.codes for e in during}) <= 1:
        return _by_date(own, trace, metadata, choices)
    return _without_dates(during, trace, metadata, choices)

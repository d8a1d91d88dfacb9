"""Says how well `check` and `ppsd` suit the open traces."""

from collections.abc import Iterator

from seisterm.core.channel_codes import is_ground_motion
from seisterm.core.events import events_in, look_triggered
from seisterm.core.installations import responses_of
from seisterm.core.text import counted
from seisterm.core.time import DAY, HOUR, duration, elapsed
from seisterm.features.health.judgement import judge_samples
from seisterm.features.health.method.examination import Examination
from seisterm.features.health.method.station import examine, witnesses_of
from seisterm.language.declaration import ANY_RECORD, LIKELY, Match
from seisterm.language.parameters import Lettered
from seisterm.language.suiting import excerpt_of, on_texts

_MOST_EXAMINED = 9
_MOST_SAMPLES = 900_000  # Of all the traces together.
_SHORTEST_SURVEY = 6 * HOUR  # It gives the ten sections that percentiles need.
_ABOUT_A_DAY = 0.9 * DAY


def _first_fault(traces: Lettered) -> str | None:
    """Return words for a fault that fails a channel, in a part of the first few, or None if they show none."""
    # An agency pads and rounds what it corrects, which would pass for dead stretches.
    first = [(name, trace) for name, trace in traces.items() if not trace.legend.is_corrected][:_MOST_EXAMINED]
    parts = {name: part for name, trace in first if (part := excerpt_of(trace, _MOST_SAMPLES // len(first)))}
    examinations = [Examination() for _ in parts]
    examine(list(parts.values()), examinations)
    witnesses = witnesses_of([(part.id, part.rate) for part in parts.values()], examinations)
    for name, own, others in zip(parts, examinations, witnesses, strict=True):
        for finding in judge_samples(own, others).findings:
            if finding.fails:
                return f"{name} looks faulty: {finding.text}"
    return None


def check_matches(traces: Lettered) -> Iterator[Match]:
    """Yield one match, which is the better the more there seems to be wrong."""
    broken = [name for name, trace in traces.items() if trace.gaps and not look_triggered(events_in([trace]))]
    if fault := _first_fault(traces):
        yield Match({}, fault, LIKELY + 0.45)
    elif broken:
        yield Match({}, f"{broken[0]} has {counted(traces[broken[0]].gaps, 'gap')}", LIKELY - 0.2)
    else:
        yield Match({}, "Any record can hide gaps, clipping, spikes or hum", ANY_RECORD)


def ppsd_matches(traces: Lettered) -> Iterator[Match]:
    """Yield a match for the channels of ground motion that have many hours of samples."""
    lengths = {
        name: elapsed(len(trace.samples), trace.rate)
        for name, trace in traces.items()
        if is_ground_motion(trace.id, trace.rate) and elapsed(trace.longest_segment, trace.rate) >= HOUR
    }
    long = [name for name, length in lengths.items() if length >= _SHORTEST_SURVEY]
    if not long:
        return
    longest = max(lengths.values())
    aptness = LIKELY + 0.2 if longest >= _ABOUT_A_DAY else LIKELY - 0.5
    why = f"{duration(longest)} of samples"
    if any(responses_of(traces[name]) for name in long):
        yield Match(on_texts(long, traces), f"{why}, whose noise can be held against Peterson's models", aptness + 0.2)
    else:
        yield Match(on_texts(long, traces), f"{why}, enough for the statistics of their noise", aptness)

"""Examines one channel's record of one event: its acceleration, its shaking, its spectra and its faults."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from seisterm.core import corrected, units
from seisterm.core.corrected import Corners, Spectra
from seisterm.core.errors import SeistermError
from seisterm.core.events import events_in
from seisterm.core.installations import responses_of
from seisterm.core.provenance import originals_in
from seisterm.core.time import MINUTE, Interval
from seisterm.core.trace import Trace, floats
from seisterm.core.true_times import time_in
from seisterm.dsp import clipping
from seisterm.dsp.clipping import wraps
from seisterm.dsp.correction import MOTIONS, default_band, passes_offset
from seisterm.dsp.deconvolution import usual_taper
from seisterm.dsp.equalising import with_one_response
from seisterm.features.corrections import parts_with_responses, without_response
from seisterm.features.strong_motion.method.levelling import levelled
from seisterm.features.strong_motion.method.shaking import Shaking, block_length, block_power, find_shaking
from seisterm.features.strong_motion.method.usable_band import chosen_corners, is_strong_tone, spectra_of
from seisterm.language.scope import picks_meant
from seisterm.runtime import memory
from seisterm.session.context import Context

_FEWEST_BLOCKS = 4
_LONGEST_GAP = MINUTE  # A shorter pause never parts two events.
_STRAY_ENERGY = 0.02  # The share of the shaking that may lie beyond a gap.
BYTES_A_SAMPLE = 200  # The memory that correcting a record takes.


def record_intervals(traces: Iterable[Trace]) -> list[Interval]:
    """Return the times of a sensor's records, one for each event."""
    intervals: list[Interval] = []
    for start, end in events_in(list(traces)):
        if intervals and start - intervals[-1][1] < _LONGEST_GAP:
            start, _ = intervals.pop()
        intervals.append((start, end))
    return intervals


def parts_during(traces: Mapping[str, Trace], interval: Interval) -> dict[str, Trace]:
    """Return the part of each trace that has samples in that time."""
    return {name: part for name, trace in traces.items() if (part := trace.during(*interval))}


def leads_to_acceleration(trace: Trace, use_response: bool) -> bool:
    """Tell whether the trace is acceleration, or has a response from which that follows."""
    responses = responses_of(trace) if use_response else []
    if not responses:
        return trace.unit == units.ACCELERATION
    return all(response.corrected_unit(trace.unit) in MOTIONS.values() for response in responses)


def _as_acceleration(context: Context, name: str, trace: Trace, use_response: bool) -> tuple[Trace, float]:
    """Return the trace in m/s², and the frequency from which it is that. An accelerometer keeps its baseline."""
    if not (use_response and responses_of(trace)):
        return trace, 0.0
    first, *later = parts_with_responses(name, with_one_response(trace))
    if later:
        raise SeistermError(
            f"{name}'s sensor changes to another kind at {time_in(trace, later[0].start)}; cut it there"
        )
    trace = first
    response = trace.response
    band = default_band(trace)
    assert response
    if response.corrected_unit(trace.unit) == response.input_unit == units.ACCELERATION and passes_offset(response):
        return without_response(context, name, trace, units.ACCELERATION, (0, 0, band[2], band[3]), 0), 0.0
    return without_response(context, name, trace, units.ACCELERATION, band, usual_taper(trace)), band[1]


def _reaches_limit(trace: Trace) -> bool:
    if any(state.is_clipped for _, state in trace.annotated()):
        return True
    samples = trace.samples
    return clipping.is_at_limit(samples) or (samples.dtype.kind == "i" and len(wraps(samples)) > 0)


def is_clipped(trace: Trace) -> bool:
    """Tell whether a sensor or a digitizer reached its limit, in any of the channels as read that the trace holds."""
    originals = originals_in([trace]) if trace.steps else ()
    parts = [part for original in originals if (part := original.during(trace.start, trace.end))]
    return any(_reaches_limit(part.loaded()) for part in parts or [trace])


def shaking_segment(acceleration: Trace) -> tuple[int, bool]:
    """Return the number of the gap-free segment with the most shaking, and whether that runs into a gap."""
    if not acceleration.gaps:
        return 0, False
    rate, segments = acceleration.rate, acceleration.segments
    shortest = _FEWEST_BLOCKS * block_length(rate)
    powers = [block_power(floats(each), rate) if len(each) >= shortest else np.zeros(0) for _, each in segments]
    everywhere = np.concatenate(powers)
    if not len(everywhere):
        return 0, True
    noise = 4 * np.quantile(everywhere, 0.2)
    energies = floats([np.maximum(power - noise, 0).sum() if len(power) else -1e-300 for power in powers])
    main = int(energies.argmax())
    shaking = find_shaking(floats(segments[main].samples), rate)
    is_broken = (
        shaking.is_steady
        or energies[main] < (1 - _STRAY_ENERGY) * energies.sum()
        or (main > 0 and not shaking.has_quiet_before)
        or (main < len(segments) - 1 and (shaking.is_cut_short or shaking.end > len(segments[main].samples) - rate))
    )
    return main, bool(is_broken)


@dataclass(frozen=True, eq=False)
class RawRecord:
    """Holds a raw record, and the findings on its gap-free segment that holds the shaking."""

    acceleration: Trace  # All of the record, in m/s² and with its baseline.
    main: Trace  # That segment, without its offset and tilt.
    shaking: Shaking
    spectra: Spectra
    flags: tuple[str, ...]
    lowest: float  # In Hz. The sensor gives nothing below it.

    @property
    def onset(self) -> int:
        return self.main.time_of(self.shaking.onset)

    @property
    def is_whole_event(self) -> bool:
        """Tell whether the shaking begins and dies down within the record."""
        return self.shaking.has_quiet_before and not (self.shaking.is_cut_short or self.shaking.is_steady)

    def own_corners(self, order: int) -> Corners | None:
        """Return the corners that suit this channel alone, or None if it holds only noise."""
        samples = floats(self.main.samples)
        if self.shaking.is_steady and not is_strong_tone(samples, self.spectra):
            return None
        corners = chosen_corners(samples, self.main.rate, self.shaking, self.spectra, order)
        return corners and corners._replace(highpass=max(corners.highpass or 0, self.lowest))


def _picked_onset(context: Context, trace: Trace, main: Trace) -> int | None:
    picks = picks_meant(context.workspace, trace, "P", (main.start, main.end))
    return picks[0].time if picks else None


def can_be_examined(trace: Trace) -> bool:
    """Tell whether the record is long enough to seek shaking in."""
    return trace.longest_segment >= _FEWEST_BLOCKS * block_length(trace.rate)


def examined(context: Context, trace: Trace, use_response: bool = True, onset: int | None = None) -> RawRecord:
    """Return the findings on a record in memory. Without an `onset`, that is its P pick, or else it is sought."""
    name = context.letter(trace)
    if not can_be_examined(trace):
        raise SeistermError(f"{name} is too short to choose a band for; add process=no to take it as it is")
    memory.require(trace.longest_segment, "give from= and to=, or cut first", BYTES_A_SAMPLE)
    acceleration, lowest = _as_acceleration(context, name, trace, use_response)
    number, has_gap = shaking_segment(acceleration)
    main = acceleration.part(slice(*acceleration.offsets[number : number + 2].tolist()))
    onset = _picked_onset(context, trace, main) if onset is None else onset
    samples = floats(main.samples)
    first = None
    if onset is not None:
        first = min(main.span(main.start, onset).stop, len(samples) - block_length(main.rate))
    elif trace.legend.is_interpolated:  # Film ran only once the shaking had set it going.
        first = 0
    shaking = find_shaking(samples, main.rate, first)
    level = levelled(samples, main.rate, shaking)
    has_event = not shaking.is_steady
    findings = {
        corrected.CLIPPED: has_event and is_clipped(trace),
        corrected.GAP: has_gap,
        corrected.LATE_TRIGGER: has_event and not has_gap and not shaking.has_quiet_before,
        corrected.CUT_SHORT: has_event and not has_gap and shaking.is_cut_short,
        corrected.SEVERAL_EVENTS: shaking.events > 1,
    }
    flags = tuple(flag for flag, is_found in findings.items() if is_found)
    main = replace(main, samples=level.acceleration)
    return RawRecord(acceleration, main, shaking, spectra_of(level, main.rate, shaking), flags, lowest)

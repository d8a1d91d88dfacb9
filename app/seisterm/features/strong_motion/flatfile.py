"""The rows of a flatfile for one sensor's record of one event."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core import corrected, header
from seisterm.core.channel_codes import codes_of, sensor_of
from seisterm.core.components import horizontal_pair, is_horizontal
from seisterm.core.corrected import Corners
from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.header import Legend
from seisterm.core.time import iso
from seisterm.core.trace import Floats, Trace, floats
from seisterm.core.true_times import true_start
from seisterm.dsp.common_time import in_common
from seisterm.features.strong_motion.accelerograms import Accelerogram
from seisterm.features.strong_motion.method import oscillators, shaking_measures
from seisterm.features.strong_motion.method.filtering import Motion
from seisterm.results.reports import Cell

# Those of PEER's NGA flatfiles, in s.
PERIODS = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)
ROTD50 = "RotD50"
_DAMPING = 0.05
_MEASURES = 6
_LEAST_SHARED = 0.5  # Of each horizontal's samples.


class Numbers(NamedTuple):
    measures: Sequence[float | None] = (None,) * _MEASURES
    spectrum: Sequence[float | None] = (None,) * len(PERIODS)


def _pair(record: Sequence[Accelerogram]) -> list[Accelerogram]:
    """Return the two horizontals, if there are just two and they are at a right angle."""
    horizontals = {each.name: each for each in record if is_horizontal(each.recorded)}
    traces = {name: each.recorded for name, each in horizontals.items()}
    # Columns of a table that name no direction need not be horizontals.
    if any(trace.dip is None and not sensor_of(trace.id) for trace in traces.values()):
        return []
    if len({trace.legend.direction or name for name, trace in traces.items()}) < 2:
        return []
    try:
        return [horizontals[name] for name in horizontal_pair(traces)]
    except SeistermError:
        return []


def _stacked(traces: Sequence[Trace]) -> Floats:
    """Return two traces' samples as rows, over the time that they share."""
    shared = in_common(dict(zip("12", traces, strict=True)), None).values()
    if any(len(part.samples) < _LEAST_SHARED * len(trace.samples) for part, trace in zip(shared, traces, strict=True)):
        raise SeistermError("the horizontals share too little of their time")
    return floats(np.array([part.samples for part in shared]))


def _own_numbers(each: Accelerogram, spectrum: Floats | None = None) -> Numbers:
    if not (each.motion and each.padded):
        return Numbers()
    rate = each.recorded.rate
    if spectrum is None:
        spectrum = oscillators.spectrum(floats(each.padded.samples), 1 / rate, floats(PERIODS), _DAMPING)
    return Numbers(shaking_measures.measures(each.motion, rate), spectrum.tolist())


def _rotated_numbers(pair: Sequence[Accelerogram]) -> tuple[Numbers, dict[str, Floats]]:
    """Return the pair's RotD50, and the spectra of its own components, if these came with that."""
    padded = [each.padded for each in pair if each.padded]
    motions = [each.motion for each in pair if each.motion]
    if len(motions) < len(pair):
        return Numbers(), {}
    rate = padded[0].rate
    accelerations = _stacked(padded)
    motion = Motion(
        *(
            _stacked([each.recorded.with_samples(own) for each, own in zip(pair, series, strict=True)])
            for series in zip(*motions, strict=True)
        )
    )
    peaks = oscillators.rotated_spectra(accelerations, 1 / rate, floats(PERIODS), _DAMPING)
    is_whole = all(len(trace.samples) == accelerations.shape[1] for trace in padded)
    own = {pair[0].name: peaks[:, 0], pair[1].name: peaks[:, 90]} if is_whole else {}
    return Numbers(shaking_measures.median_measures(motion, rate), np.median(peaks, axis=1).tolist()), own


def _row(
    trace_id: str, component: str, parts: Sequence[Accelerogram], numbers: Numbers, flags: Sequence[str]
) -> list[Cell]:
    """Return the row for one channel, or for a pair with the narrower of their bands."""
    has_numbers = numbers.measures[0] is not None
    corners = [each.corners if has_numbers else Corners() for each in parts]
    periods = [each.longest_period for each in parts if each.longest_period and has_numbers]
    return [
        trace_id,
        component,
        iso(true_start(parts[0].recorded)) if parts[0].recorded.dated else None,
        max((each.highpass for each in corners if each.highpass), default=None),
        min((each.lowpass for each in corners if each.lowpass), default=None),
        *numbers.measures,
        " ".join(dict.fromkeys(flags)),
        *numbers.spectrum,
        min(periods, default=None),
    ]


def _pair_id(first: Trace, second: Trace) -> str:
    """Return the sensor's codes; or both ids, if they have no such codes in common."""
    sensor = sensor_of(first.id)
    if sensor and sensor == sensor_of(second.id):
        return sensor
    return f"{first.id}+{second.id}"


def flatfile_rows(record: Sequence[Accelerogram]) -> Iterator[tuple[list[Cell], Legend]]:
    """Yield a row for each channel, and then one for the pair of horizontals."""
    pair = _pair(record)
    flags = [flag for each in pair for flag in each.flags]
    try:
        rotated, spectra = _rotated_numbers(pair) if pair else (Numbers(), {})
    except CancelledError:
        raise
    except SeistermError:
        rotated, spectra, flags = Numbers(), {}, [*flags, corrected.FAILED]
    for each in record:
        trace = each.recorded
        component = codes_of(trace.id)[3] or trace.id
        yield _row(trace.id, component, [each], _own_numbers(each, spectra.get(each.name)), each.flags), trace.legend
    if pair:
        first, second = (each.recorded for each in pair)
        yield _row(_pair_id(first, second), ROTD50, pair, rotated, flags), header.mixed([first.legend, second.legend])

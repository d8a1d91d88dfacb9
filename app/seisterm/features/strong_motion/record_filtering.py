"""Makes corrected accelerograms of a sensor's raw records of one event."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from seisterm.core import corrected
from seisterm.core.components import is_vertical
from seisterm.core.corrected import Corners, Corrected
from seisterm.core.errors import ParameterError
from seisterm.core.text import brief, exact
from seisterm.core.time import EARLIEST, LATEST, SECOND, Interval, elapsed
from seisterm.core.trace import Segment, Trace, floats
from seisterm.dsp.baseline import centred
from seisterm.features.strong_motion.method.filtering import at_rest, filtered, ramp_length
from seisterm.features.strong_motion.record_examination import BYTES_A_SAMPLE, RawRecord
from seisterm.runtime import memory

AUTO: Literal["auto"] = "auto"
Corner = float | Literal["auto"] | None  # None stands for no filter.


class WantedCorners(NamedTuple):
    """Holds the corners that the user asks for, in Hz, and the filter's order."""

    highpass: Corner = AUTO
    lowpass: Corner = AUTO
    order: int = 4


class Processed(NamedTuple):
    trace: Trace  # The record, with any samples that were added to bring it to rest.
    corrected: Corrected


def shared_corners(records: Mapping[str, RawRecord], wanted: WantedCorners) -> dict[str, Corners | None]:
    """Return each record's corners, or None for one that holds only noise. The horizontals take the narrower band."""
    if wanted.highpass != AUTO and wanted.lowpass != AUTO:
        return dict.fromkeys(records, Corners(wanted.highpass, wanted.lowpass, wanted.order))
    own = {name: record.own_corners(wanted.order) for name, record in records.items()}
    sound = [name for name, record in records.items() if not corrected.fault_among(record.flags)]
    horizontals = [name for name in sound if not is_vertical(records[name].main)]
    found: dict[str, Corners | None] = {}
    for name in records:
        if own[name] is None and wanted.highpass == AUTO:
            found[name] = None
            continue
        sharing = horizontals if name in horizontals else [name]
        bands = [band for band in map(own.get, sharing) if band]
        highpass = max(band.highpass or 0 for band in bands) if wanted.highpass == AUTO else wanted.highpass
        lowpass = min((band.lowpass for band in bands if band.lowpass), default=None)
        corners = Corners(highpass, lowpass if wanted.lowpass == AUTO else wanted.lowpass, wanted.order)
        are_crossed = corners.highpass and corners.lowpass and corners.lowpass <= corners.highpass
        found[name] = _uncrossed(name, corners, own[name], wanted) if are_crossed else corners
    return found


def _uncrossed(name: str, corners: Corners, own: Corners | None, wanted: WantedCorners) -> Corners | None:
    """Return the corners for a record whose band shares nothing with the other horizontal's, or with the one given."""
    if wanted.lowpass != AUTO:
        lowpass, highpass = exact(corners.lowpass or 0), brief(corners.highpass or 0)
        problem = f"{lowpass} Hz is not above {name}'s high-pass of {highpass} Hz"
        raise ParameterError("lowpass", f"{problem}; give highpass= too")
    return own if wanted.highpass == AUTO else corners._replace(lowpass=None)


def _room(record: RawRecord, free: Interval) -> tuple[int, int]:
    """Return how many samples can be added before and after the shaking's segment, and still leave a gap."""
    whole, main = record.acceleration, record.main
    before = max([free[0], *(end for end in whole.ends.tolist() if end <= main.start)])
    after = min([free[1], *(start for start in whole.starts.tolist() if start >= main.end)])
    first, last = (max(int(time * main.rate / SECOND) // 2 - 1, 0) for time in (main.start - before, after - main.end))
    return first, last


def _wanted_pads(record: RawRecord, corners: Corners | None) -> tuple[bool, bool]:
    """Tell whether the quiet before the shaking, and that after it, is too short for the ground to come to rest in."""
    if not (corners and corners.highpass):
        return False, False
    period = 2 * ramp_length(record.main.rate, corners.highpass)
    return record.shaking.onset < period, len(record.main.samples) - record.shaking.end < period


def _segments(record: RawRecord, corners: Corners | None, pads: tuple[bool, bool], free: Interval) -> list[Segment]:
    """Return the record's segments, filtered. Those beside the one with the shaking only lose their mean before."""
    main, rate = record.main, record.main.rate
    applied = corners or Corners()
    if applied.highpass:
        padded = len(main.samples) + 16 * applied.order * rate / applied.highpass
        memory.require(padded, "raise highpass=, or decimate first", BYTES_A_SAMPLE)
    segments = []
    for start, samples in record.acceleration.segments:
        if start != main.start:
            segments.append(Segment(start, filtered(centred(samples), rate, applied, False).acceleration))
            continue
        motion = filtered(floats(main.samples), rate, applied, not record.shaking.has_quiet_before)
        if not applied.highpass:
            segments.append(Segment(start, motion.acceleration))
            continue
        ramp = ramp_length(rate, applied.highpass)
        before, after = (min(ramp, room) if pad else 0 for pad, room in zip(pads, _room(record, free), strict=True))
        added, resting = at_rest(motion, rate, ramp, before, after)
        segments.append(Segment(start - elapsed(added, rate), resting))
    return segments


def processed(
    records: Mapping[str, RawRecord], wanted: WantedCorners, free: Interval = (EARLIEST, LATEST)
) -> dict[str, Processed]:
    """Return the corrected accelerograms. `free` is the time between the sensor's neighbouring records.

    A record without a usable band only loses its offset, and is flagged.
    """
    chosen = shared_corners(records, wanted)
    pads = {name: _wanted_pads(record, chosen[name]) for name, record in records.items()}
    results = {}
    for name, record in records.items():
        corners = chosen[name]
        alike = [pads[other] for other in records if chosen[other] == corners]
        before, after = (any(side) for side in zip(*alike, strict=True))
        trace = record.acceleration.with_segments(_segments(record, corners, (before, after), free))
        is_noise = corners is None and corrected.GAP not in record.flags
        correction = Corrected(
            corners=corners or Corners(order=wanted.order),
            start=record.main.start,
            end=record.main.end,
            flags=(corrected.NOISE,) if is_noise else record.flags,
            onset=record.onset,
            calm=record.main.time_of(record.shaking.end - 1),
            spectra=record.spectra,
        )
        results[name] = Processed(trace, correction)
    return results

"""Gives `check` the times to leave out for calibrations, in open traces or in files that are not opened."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core import units
from seisterm.core.channel_codes import instrument_of, is_coil_signal
from seisterm.core.text import letter
from seisterm.core.time import HOUR, Interval
from seisterm.core.trace import Trace
from seisterm.features.coil.disturbed_times import DisturbedTimes, disturbed_times
from seisterm.io.archive.index import Index
from seisterm.io.archive.selection import Selection
from seisterm.io.archive.stored_traces import Archive
from seisterm.io.metadata.collection import MetadataFiles, attach_all
from seisterm.io.metadata.epoch_choice import Choices
from seisterm.io.options import ReadOptions

Disturbed = Mapping[str, DisturbedTimes]  # By sensor.


def times_of(trace_id: str, disturbed: Disturbed) -> DisturbedTimes:
    return disturbed.get(instrument_of(trace_id), DisturbedTimes())


def disturbed_in_files(
    paths: Sequence[Path], index: Index, options: ReadOptions, metadata: MetadataFiles | None
) -> Disturbed:
    """Return the times of the calibrations. The files are laid out as traces only if their headers hint at any."""
    headers = {id(piece.header): piece.header for piece in index.pieces if piece.header}
    states = {each.state for header in headers.values() for each in header.annotations}
    has_coil = any(is_coil_signal(channel.id) or channel.unit == units.AMPERES for channel in index.channels)
    if not has_coil and not any(state.is_calibrating or state.calibration_entries for state in states):
        return {}
    # A channel that is not chosen, or a time just before the chosen one, may still show a calibration.
    traces = Archive(paths, index, replace(options, channels=None, start=None, end=None), math.inf).traces
    if metadata:
        traces = attach_all(traces, metadata, Choices(epoch=options.epoch)).traces
    wanted = Selection.of(options, index.pieces)
    return disturbed_in(traces, (wanted.start, wanted.end))


def disturbed_in(traces: Sequence[Trace], span: Interval) -> Disturbed:
    """Return the times of the calibrations that may reach into that span."""
    parts = (trace.during(span[0] - HOUR, span[1] + HOUR) for trace in traces)
    return disturbed_times({letter(number): part for number, part in enumerate(parts) if part})

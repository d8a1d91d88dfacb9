"""Makes traces of a TDMS file's channels, which npTDMS decodes and scales."""

import io
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormatError, NotDataError, OptionNeededError
from seisterm.core.text import excerpt, some_of
from seisterm.core.time import LATEST, SECOND, calendar_time, parse_iso
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Floats, Integers, floats
from seisterm.io.files.unit_names import Unit
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import simplest_rate
from seisterm.io.waveforms.lab_channels import in_unit, series_of
from seisterm.io.waveforms.pieces import is_gap
from seisterm.io.waveforms.tdms.segments import LEAD_IN, Outline, Properties, Stamp, outline_of
from seisterm.io.waveforms.text.series import Series, moved, noted_unit
from seisterm.io.waveforms.text.time_column import times_in
from seisterm.io.waveforms.text.titles import TIME_UNIT_SIZES, Title, names_time, parse_time_unit, written_time_unit
from seisterm.runtime.jobs import checkpoint

_EPOCH = calendar_time(("1904", "1", "1", "0", "0", "0"))
_RELATIVE = 10**8 * SECOND  # A time stamp this close to the epoch is a span, and no date.
_LABVIEW_SECONDS = (2.9e9, 5e9)  # From 1995 to 2062, where Unix times would begin in 2061.
_SHORTEST = 16  # Values of a signal, as against a list of settings.


class _Channel(NamedTuple):
    group: str
    name: str
    label: str  # Of its unit.
    values: Any  # An array of any type.
    properties: Mapping[str, Any]  # The last values, with those of its group and the file.
    changes: Mapping[int, Properties]
    is_scaled: bool  # False if it needs a scale that npTDMS lacks.


@contextmanager
def _held_log() -> Iterator[list[logging.LogRecord]]:
    """Yield the list of npTDMS's log messages inside, which its own handler would print."""
    from nptdms.log import log_manager

    records: list[logging.LogRecord] = []

    def hold(record: logging.LogRecord) -> bool:
        records.append(record)
        return False

    loggers = list(log_manager.loggers.values())
    for logger in loggers:
        logger.addFilter(hold)
    try:
        yield records
    finally:
        for logger in loggers:
            logger.removeFilter(hold)


def _channels(data: bytes, outline: Outline) -> list[_Channel]:
    """Return the channels that have values. A file object keeps npTDMS from trusting a .tdms_index beside the file."""
    from nptdms import TdmsFile

    channels = []
    with _held_log() as log, np.errstate(all="ignore"):
        file = TdmsFile.read(io.BytesIO(data[: outline.length]), raw_timestamps=True)
        for group in file.groups():
            for channel in filter(len, group.channels()):
                checkpoint()
                log.clear()
                values = channel[:]
                is_scaled = not any(record.name == "nptdms.scaling" for record in log)
                label = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription", "")
                properties = {**file.properties, **group.properties, **channel.properties}
                changes = _changes(channel.path, group.path, outline, len(values))
                channels.append(
                    _Channel(group.name, channel.name, str(label).strip(), values, properties, changes, is_scaled)
                )
    return channels


def _changes(path: str, group: str, outline: Outline, count: int) -> dict[int, Properties]:
    """Return a channel's properties at its first sample, and what changes at later ones."""
    written = outline.changes.get(path, {})
    first: Properties = {}
    for parent in ("/", group):
        first |= outline.changes.get(parent, {}).get(0, {})
    for properties in reversed(written.values()):  # What is set for the first time holds from the start.
        first |= properties
    changes, present = {0: first}, dict(first)
    for sample, properties in written.items():
        # As text, so that a NaN equals itself.
        changed = {key: value for key, value in properties.items() if repr(value) != repr(present[key])}
        present |= changed
        if changed and sample < count:
            changes[sample] = changed
        elif changed and len(changes) == 1 and not outline.fault:  # Set after the last sample, it is a correction.
            first |= changed
    return changes


def _is_time(channel: _Channel) -> bool:
    values = channel.values
    if values.dtype.names:  # Time stamps.
        return True
    if values.dtype.kind not in "iuf" or not names_time(channel.name):
        return False
    return len(values) < 2 or bool(np.mean(values[1:] > values[:-1]) > 0.9)


def _times(clock: _Channel, scan: Scan) -> Integers:
    """Return a time channel's values in nanoseconds."""
    if clock.values.dtype.names:
        seconds = clock.values.seconds
        if not ((seconds >= 0) & (seconds < (LATEST - _EPOCH) // SECOND)).all():
            raise FormatError(f"a time in {excerpt(clock.name)} is out of range")
        fractions = np.rint(clock.values.second_fractions * (SECOND / 2**64)).astype(np.int64)
        stamps: Integers = seconds * SECOND + fractions
        return stamps + _EPOCH if stamps[0] > _RELATIVE else stamps
    column = floats(clock.values)
    is_in_seconds = (scan.options.time_unit or parse_time_unit(written_time_unit(clock.name, clock.label))) in (
        None,
        "s",
    )
    if is_in_seconds and _LABVIEW_SECONDS[0] < column[0] < _LABVIEW_SECONDS[1]:
        column = column + _EPOCH // SECOND
    return times_in(Title(clock.name, clock.label), column, scan.options.rate, scan)


def _clock_of(channel: _Channel, clocks: Sequence[_Channel], is_cut: bool) -> _Channel | None:
    """Return the first of these time channels that is in the channel's group and has its length, or None."""
    own = [clock for clock in clocks if clock.group == channel.group]
    if is_cut and len(own) == 1:
        return own[0]
    return next((clock for clock in own if len(clock.values) == len(channel.values)), None)


def _seconds_a_step(channel: _Channel) -> float | None:
    """Return the seconds in the unit of the increment and the offset, or None if the channel is not over time."""
    label = str(channel.properties.get("wf_xunit_string", "")).strip()
    if unit := parse_time_unit(label):
        return TIME_UNIT_SIZES[unit] / SECOND
    if label or str(channel.properties.get("wf_xname", "")).lower().startswith("freq"):
        return None
    return 1.0


def _start(properties: Properties, size: float) -> tuple[int, bool]:
    """Return the time of the first sample, and whether it has a date. `size` is the offset's unit in seconds."""
    offset = float(properties.get("wf_start_offset", 0)) * size
    written = properties.get("wf_start_time", Stamp(0))
    if isinstance(written, Stamp):
        dated = abs(written.since_1904) > _RELATIVE
        time: int | None = written.since_1904 + (_EPOCH if dated else 0)
    else:
        dated, time = True, parse_iso(str(written))
    if time is None or not (abs(offset) < 4e9 and abs(time) < LATEST):
        raise FormatError("its start is not a time")
    return time + round(offset * SECOND), dated


def _rate(properties: Properties, size: float) -> float | None:
    """Return the rate that the increment states, or None. An increment of 1 without a date is LabVIEW's default."""
    increment = float(properties.get("wf_increment", 0))
    if not increment or (increment == size == 1 and not _start(properties, size)[1]):
        return None
    if not 1 / HIGHEST_RATE <= increment * size <= 1 / LOWEST_RATE:
        raise FormatError(f"its increment of {increment:g} is out of range")
    is_single = float(np.float32(increment)) == increment
    return simplest_rate(increment * size, increment * size * (1e-7 if is_single else 1e-12))


def _waveform(name: str, values: Floats, channel: _Channel, size: float, scan: Scan) -> Series:
    """Return the channel's segments by its waveform properties, which a later block may set anew."""
    series: Series = []
    properties: Properties = {}
    ends = [*list(channel.changes)[1:], len(values)]
    for (first, changed), end in zip(channel.changes.items(), ends, strict=True):
        properties |= changed
        start, dated = _start(properties, size)
        block = series_of(name, values[first:end], scan, _rate(properties, size))
        if series:
            before = series[-1][0]
            lateness = start - before.end
            # The stamps of blocks jitter, but a block cannot begin before the last has ended.
            is_jitter = (before.start - before.end) / 2 < lateness and not is_gap(lateness, before.rate)
            if is_jitter or changed.keys() == {"wf_increment"}:
                start = before.end
        series += moved(block, start, dated)
    return series


def _series(name: str, channel: _Channel, clock: _Channel | None, size: float, scan: Scan) -> Series:
    if any(not key.startswith("wf_") for changed in list(channel.changes.values())[1:] for key in changed):
        raise FormatError("its scale or unit changes within the file")
    with np.errstate(invalid="ignore"):
        values = floats(channel.values)
    if clock and not _rate(channel.changes[0], size):
        times = _times(clock, scan)[: len(values)]
        series = series_of(name, values[: len(times)], scan, times=times)
        start, dated = _start(channel.changes[0], size)
        if dated and not series[0][0].dated:
            series = moved(series, start, dated)
    else:
        series = _waveform(name, values, channel, size, scan)
    if channel.is_scaled:
        return in_unit(series, noted_unit(excerpt(name), channel.label, scan))
    scan.warn(f"{excerpt(name)} has a kind of scale that is not known, and is left as it is stored")
    return in_unit(series, Unit(units.UNKNOWN, 1.0))


def _holds_settings(channel: _Channel, clock: _Channel | None, longest: int) -> bool:
    """Tell whether the channel has only a few values and no times, beside one with `longest` values."""
    if len(channel.values) >= min(longest, _SHORTEST) or (clock and len(channel.values) > 1):
        return False
    return bool(channel.properties.get("wf_increment", 1) == 1)


def _signals(channels: Sequence[_Channel], is_cut: bool, scan: Scan) -> Iterator[tuple[_Channel, _Channel | None]]:
    """Yield each channel that is a signal over time, with its time channel if it has one, and note the others."""
    clocks = {place: channel for place, channel in enumerate(channels) if _is_time(channel)}
    numeric = {
        place: channel
        for place, channel in enumerate(channels)
        if place not in clocks and channel.values.dtype.kind in "biuf"
    }
    longest = max((len(channel.values) for channel in numeric.values()), default=0)
    skipped = []
    for place, channel in enumerate(channels):
        if place in clocks:
            continue
        # A time channel stands before the channels that it serves, or else after them.
        nearest = sorted(clocks, key=lambda other: (other > place, abs(other - place)))
        clock = _clock_of(channel, [clocks[other] for other in nearest], is_cut)
        if place not in numeric:
            skipped.append(f"{excerpt(channel.name)} (not real numbers)")
        elif _seconds_a_step(channel) is None:
            skipped.append(f"{excerpt(channel.name)} (not over time)")
        elif _holds_settings(channel, clock, longest):
            skipped.append(f"{excerpt(channel.name)} (too short)")
        else:
            yield channel, clock
    if len(skipped) + len(clocks) < len(channels):
        if skipped:
            scan.note(f"skipped {some_of(skipped, 4)}")
    elif is_cut:
        raise FormatError("damaged TDMS: it is cut short or spoiled before its first samples")
    else:
        raise NotDataError("this TDMS file holds no signal" + (f", but {some_of(skipped, 4)}" if skipped else ""))


def _read(scan: Scan) -> None:
    data = scan.data()
    outline = outline_of(data)
    try:
        channels = _channels(data, outline) if outline.length else []
    except LookupError:  # Its text would be only the number that npTDMS did not know.
        raise FormatError("damaged TDMS: a channel's type or scale makes no sense") from None
    signals = list(_signals(channels, bool(outline.fault), scan))
    has_groups = len({channel.group for channel, _ in signals}) > 1
    faults = []
    for channel, clock in signals:
        name = f"{channel.group}/{channel.name}" if has_groups else channel.name
        try:
            scan.add(*_series(name or scan.source.path.stem, channel, clock, _seconds_a_step(channel) or 1.0, scan))
        except OptionNeededError:
            raise
        except FormatError as error:
            faults.append(f"channel {excerpt(name)}: {error}")
    if len(faults) == len(signals):
        raise FormatError(faults[0])
    if faults:
        scan.warn(f"skipped {some_of(faults, 2)}")
    if outline.fault:
        scan.warn(outline.fault)


FORMAT = Format(
    name="LabVIEW TDMS",
    matches=lambda head: LEAD_IN.match(head.data) is not None,
    read=_read,
    recognised_by="`TDSm` and its version",
    used=(
        "Channels of real numbers, scaled, with their names and units. The waveform's increment, start and offset, "
        "or else a time channel in the same group"
    ),
    unused="Text, complex numbers and spectra, which are named; other properties; the `.tdms_index`",
)

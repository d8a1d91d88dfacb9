"""Declares `flatfile`, which gives a row of measures and spectra for each channel and each pair of horizontals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core import corrected, header
from seisterm.core.channel_codes import codes_of, sensor_of
from seisterm.core.components import horizontal_pair, is_horizontal
from seisterm.core.corrected import Corners
from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.header import Legend
from seisterm.core.text import exact
from seisterm.core.time import iso
from seisterm.core.trace import Floats, Trace, floats
from seisterm.core.true_times import true_start
from seisterm.dsp.common_time import aligned_traces
from seisterm.features.strong_motion.analysis_input import PROCESS, Accelerogram, Accelerograms, Tally
from seisterm.features.strong_motion.intensity import BAND, DIGITS, MEASURES, peak_of, with_headline
from seisterm.features.strong_motion.method import intensity_measures
from seisterm.features.strong_motion.method.filtering import Motion
from seisterm.features.strong_motion.process_command import HIGHPASS, LOWPASS, ORDER, wanted_corners
from seisterm.features.strong_motion.suitability import flatfile_matches
from seisterm.language.parameters import OUT, OVERWRITE
from seisterm.language.registry import command
from seisterm.results.reports import Cell, Destination, Flatfile, Report, with_legends
from seisterm.runtime import atomic
from seisterm.session.context import Context

# Those of PEER's NGA flatfiles, in s.
_PERIODS = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)
_DAMPING = 0.05
_LEAST_SHARED = 0.5  # Of each horizontal's samples.


class _Numbers(NamedTuple):
    measures: Sequence[float | None] = (None,) * len(MEASURES)
    spectrum: Sequence[float | None] = (None,) * len(_PERIODS)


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
    shared = aligned_traces(dict(zip("12", traces, strict=True)), None).values()
    if any(len(part.samples) < _LEAST_SHARED * len(trace.samples) for part, trace in zip(shared, traces, strict=True)):
        raise SeistermError("the horizontals share too little of their time")
    return floats(np.array([part.samples for part in shared]))


def _own_numbers(each: Accelerogram, spectrum: Floats | None = None) -> _Numbers:
    if not (each.motion and each.padded):
        return _Numbers()
    rate = each.recorded.rate
    if spectrum is None:
        samples = floats(each.padded.samples)
        spectrum = intensity_measures.response_spectrum(samples, 1 / rate, floats(_PERIODS), _DAMPING)
    return _Numbers(intensity_measures.of_motion(each.motion, rate), spectrum.tolist())


def _rotated_numbers(pair: Sequence[Accelerogram]) -> tuple[_Numbers, dict[str, Floats]]:
    """Return the pair's RotD50, and the spectra of its own components, if these came with that."""
    padded = [each.padded for each in pair if each.padded]
    motions = [each.motion for each in pair if each.motion]
    if len(motions) < len(pair):
        return _Numbers(), {}
    rate = padded[0].rate
    accelerations = _stacked(padded)
    series = []
    for one, other in zip(*motions, strict=True):
        series.append(_stacked([pair[0].recorded.with_samples(one), pair[1].recorded.with_samples(other)]))
    spectra = intensity_measures.rotd_spectra(accelerations, 1 / rate, floats(_PERIODS), _DAMPING)
    is_whole = all(len(trace.samples) == accelerations.shape[1] for trace in padded)
    own = {each.name: spectrum for each, spectrum in zip(pair, spectra.components, strict=True)} if is_whole else {}
    return _Numbers(intensity_measures.rotd50_of_motion(Motion(*series), rate), spectra.rotd50.tolist()), own


def _row(
    trace_id: str, component: str, parts: Sequence[Accelerogram], numbers: _Numbers, flags: Sequence[str]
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


def _rows(record: Sequence[Accelerogram]) -> Iterator[tuple[list[Cell], Legend, Destination]]:
    """Yield a row for each channel, and then one for the pair of horizontals, each with its legend and its peak."""
    pair = _pair(record)
    flags = [flag for each in pair for flag in each.flags]
    try:
        rotated, spectra = _rotated_numbers(pair) if pair else (_Numbers(), {})
    except CancelledError:
        raise
    except SeistermError:
        rotated, spectra = _Numbers(), {}
        flags.append(corrected.FAILED)
    for each in record:
        trace = each.recorded
        component = codes_of(trace.id)[3] or trace.id
        numbers = _own_numbers(each, spectra.get(each.name))
        yield _row(trace.id, component, [each], numbers, each.flags), trace.legend, peak_of(each)
    if pair:
        first, second = (each.recorded for each in pair)
        yield (
            _row(_pair_id(first, second), "RotD50", pair, rotated, flags),
            header.mixed_legend([first.legend, second.legend]),
            peak_of(pair[0]),
        )


@command(
    "flatfile",
    *(replace(parameter, positional=False) for parameter in (HIGHPASS, LOWPASS, ORDER)),
    PROCESS,
    replace(OUT, positional=True),
    OVERWRITE,
    menu="Quake > Flatfile",
    window="event",
    needs_originals=True,
    holds="a part at a time",
    suits=flatfile_matches,
)
def flatfile(
    context: Context,
    *,
    highpass: float | str,
    lowpass: float | str,
    order: int,
    process: bool,
    out: Path | None,
    overwrite: bool,
) -> Report:
    """A table of intensity measures and response spectra, for every channel and event.

    Records are corrected as for `intensity`, with these corners if they are raw. A row with the `component` RotD50
    follows each pair of horizontals. Columns, in SI units: `id`, `component`, `start`, `highpass`, `lowpass`, `pga`,
    `pgv`, `pgd`, `arias`, `cav`, `duration_5_95`, `flags`, the 5% pseudo-accelerations `psa_0.01` to `psa_10`, and
    `longest_period`, beyond which the high-pass lowers those. The CSV has no comment lines.
    """
    wanted = wanted_corners(highpass, lowpass, order) if process else None
    if out:
        atomic.check_writable(out, overwrite)
    tally = Tally()
    rows: list[Sequence[Cell]] = []
    legends: list[Legend] = []
    peaks: list[Destination] = []
    for record in Accelerograms(context, True, wanted).by_record():
        tally.add(record)
        for row, legend, peak in _rows(record):
            rows.append(row)
            legends.append(legend)
            peaks.append(peak)
    tally.tell(context)
    for words in tally.faults:
        context.note(words)
    spectra = [f"psa_{exact(period)}" for period in _PERIODS]
    columns = ["id", "component", "start", *BAND, *MEASURES, "flags", *spectra, "longest_period"]
    notes = [*tally.method, "The file and the JSON also have the spectra and the other measures, all in SI units"]
    headings = {**BAND, **MEASURES}
    table = Flatfile(
        "Flatfile",
        columns,
        rows,
        notes,
        headings=[headings.get(name, name) for name in columns],
        shown=["id", "component", "pga", "pgv", "pgd", "flags", "highpass", "start"],
        digits=DIGITS,
        naming=2,
        times={"start": 0},
        cautions=["flags"],
        destinations=peaks,
    )
    return context.export(with_legends(with_headline(table), legends), out, overwrite)

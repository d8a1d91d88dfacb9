"""Gives the distribution of a station's noise over days or months."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.installations import require_one_response
from seisterm.core.names import about
from seisterm.core.spelling import option
from seisterm.core.text import brief, counted
from seisterm.core.time import SECOND, duration, elapsed, iso
from seisterm.core.trace import Floats, Integers, Trace, floats
from seisterm.dsp.correction import Correction
from seisterm.dsp.station_noise import SmoothedDensity
from seisterm.features.corrections import parts_with_responses
from seisterm.features.health.suitability import ppsd_matches
from seisterm.features.spectra.charts import decibel_axis, models_by_period, noise_correction
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Length, Number, SamplesOrSeconds
from seisterm.language.registry import command
from seisterm.results.analysis import Analyses, Analysis, Page, ResultTimes
from seisterm.results.charts import PERIOD, Chart, Curve, Shading
from seisterm.results.reports import Verdict
from seisterm.runtime import atomic, memory
from seisterm.runtime.jobs import checkpoint, in_parallel, share_of
from seisterm.runtime.paths import path_for_trace
from seisterm.session.context import Context

_FEWEST_SAMPLES = 64
_AT_ONCE = 1 << 21  # Samples.
_FEW_SECTIONS = 10
_MARGIN = 5  # dB.
_FOLLOWED = (0.2, 1.0, 6.0, 100.0)  # The periods that are drawn against time.
_TOLD = (1.0, 6.0, 100.0)  # Those at which the headline gives the median.
_MOST_SLOTS = 20_000
_METHOD = (
    "By McNamara and Buland: each section is the mean of parts of {:,} samples that overlap by three quarters, with "
    "10% tapered at each end. Its decibels are averaged over an octave, in steps of an eighth. Gaps are left out"
)


class _NoiseSurvey(NamedTuple):
    periods: Floats
    starts: Integers  # Of the sections that have a density.
    length: int  # Of each, in nanoseconds.
    step: int
    levels: Floats  # In dB, with a row for each of them.
    part_length: int  # In samples.
    unused: int  # Sections that are constant, or have lost samples to damage.


def _section_starts(trace: Trace, length: int, step: int) -> Integers:
    """Return the first sample of each section. The sections start afresh after each gap."""
    return np.concatenate([np.arange(low, high - length + 1, step) for low, high in pairwise(trace.offsets)])


def _levels(method: SmoothedDensity, trace: Trace, gains: Floats, firsts: Integers) -> Floats:
    """Return a row of levels in dB for each section, which is NaN for one without a density."""
    levels = np.full((len(firsts), len(method.periods)), np.nan)
    span = slice(int(firsts[0]), int(firsts[-1]) + method.length)
    if stored := trace.stored:
        samples, present, _ = stored.part(span).read()
    else:
        samples, present = trace.samples[span], None
    for row, first in enumerate(firsts - span.start):
        checkpoint()
        section = slice(first, first + method.length)
        if present is None or present[section].all():
            with np.errstate(all="ignore"):
                levels[row] = method.smoothed(10 * np.log10(method.density(samples[section])) - gains)
    return levels


def _survey(name: str, parts: Sequence[tuple[Trace, Correction]], length: int, overlap: float) -> _NoiseSurvey:
    """Return the levels of a trace's parts, each with its own correction, in sections of so many samples.

    The trace may be in an archive.
    """
    rate = parts[0][0].rate
    if length < _FEWEST_SAMPLES:
        raise ParameterError("length", f"a section holds only {length} of {name}'s samples; it needs {_FEWEST_SAMPLES}")
    step = max(round(length * (1 - overlap)), 1)
    firsts = [_section_starts(part, length, step) for part, _ in parts]
    if not any(map(len, firsts)):
        longest = duration(elapsed(max(part.longest_segment for part, _ in parts), rate))
        between = " between gaps" if len(parts) > 1 or parts[0][0].gaps else ""
        raise ParameterError(
            "length",
            f"the record is too short: {name} has {longest}{between}, and a section takes "
            f"{duration(elapsed(length, rate))}; lower {option('length')}, or give more data",
        )
    method = SmoothedDensity(length, rate)
    memory.require(
        sum(map(len, firsts)) * len(method.periods),
        f"raise {option('length')}, or lower {option('overlap')}",
        bytes_each=40,
    )
    memory.require(length, f"lower {option('length')}", bytes_each=100)
    batches = []
    for (part, correction), own in zip(parts, firsts, strict=True):
        gains = 20 * np.log10(correction.gain(method.frequencies))
        groups = np.split(own, np.flatnonzero(np.diff(own // _AT_ONCE)) + 1)
        batches += [(part, gains, group) for group in groups if len(group)]
    levels = np.concatenate(list(in_parallel(lambda batch: _levels(method, *batch), batches)))
    starts = np.concatenate([part.times(each) for part, _, each in batches])
    has_level = np.isfinite(levels)
    rows = has_level.any(axis=1)
    if not rows.any():
        raise ParameterError("on", f"{name} is constant in every section")
    columns = has_level[rows].all(axis=0)
    return _NoiseSurvey(
        periods=method.periods[columns],
        starts=starts[rows],
        length=elapsed(length, rate),
        step=elapsed(step, rate),
        levels=floats(levels[rows][:, columns]),
        part_length=method.part_length,
        unused=int((~rows).sum()),
    )


class _Histogram(NamedTuple):
    middles: Floats  # Of the 1 dB bins.
    shares: Floats  # The percentage of the sections in each, with a row for each period.


def _histogram(levels: Floats) -> _Histogram:
    lowest = math.floor(levels.min()) - 1
    bins = np.floor(levels).astype(np.int64) - lowest
    counts = np.array([np.bincount(column, minlength=bins.max() + 2) for column in bins.T])
    return _Histogram(lowest + 0.5 + np.arange(counts.shape[1]), 100 * counts / len(levels))


def _columns(found: _NoiseSurvey, histogram: _Histogram) -> dict[str, Floats]:
    """Return the table's columns. The median's 95% limits are ranks, for as many sections as would not overlap."""
    independent = max(len(found.levels) * found.step / found.length, 1)
    reach = min(0.98 / math.sqrt(independent), 0.5)
    median, p10, p90, low, high = np.quantile(found.levels, [0.5, 0.1, 0.9, 0.5 - reach, 0.5 + reach], axis=0)
    return {
        "period_s": found.periods,
        "median_db": median,
        "mode_db": histogram.middles[histogram.shares.argmax(axis=1)],
        "p10_db": p10,
        "p90_db": p90,
        "median_low_db": low,
        "median_high_db": high,
    }


def _level_pages(
    found: _NoiseSurvey, histogram: _Histogram, columns: dict[str, Floats], models: list[Curve], unit: str
) -> list[Page]:
    middles, shares = histogram
    reached = np.concatenate([*np.quantile(found.levels, [0.01, 0.99], axis=0), *(model.y for model in models)])
    limits = math.floor(reached.min()) - _MARGIN, math.ceil(reached.max()) + _MARGIN
    axis = decibel_axis(unit)._replace(limits=limits)
    top = float(np.ceil(np.median(shares.max(axis=1))))
    shading = Shading(found.periods, middles, np.where(shares > 0, shares, np.nan), "%", (0, top), is_sparse=True)
    named = {"median": "median_db", "mode": "mode_db", "10%": "p10_db", "90%": "p90_db"}
    curves = [Curve(label, found.periods, columns[key]) for label, key in named.items()]
    return [
        Page("density", [Chart(PERIOD, axis, [replace(curves[0], style="overlay"), *models], shading=shading)]),
        Page("curves", [Chart(PERIOD, axis, [*curves, *models])]),
    ]


def _time_pages(found: _NoiseSurvey, median: Floats, clock: ResultTimes, name: str, unit: str) -> list[Page]:
    """Return the charts against time, which are on an even grid so that gaps stay empty."""
    places = clock.places(name, [(start, start + found.length) for start in found.starts.tolist()])
    step = max(found.step / SECOND, np.ptp(places.x) / _MOST_SLOTS)
    slots = np.rint((places.x - places.x[0]) / step).astype(np.int64)
    levels = np.full((slots[-1] + 1, len(found.periods)), np.nan)
    levels[slots] = found.levels
    times = floats(places.x[0] + step * np.arange(len(levels)))
    x = clock.axis(places.intervals[0][0], places.intervals[-1][1])
    followed = dict.fromkeys(int(np.abs(np.log(found.periods / period)).argmin()) for period in _FOLLOWED)
    curves = [Curve(f"{brief(found.periods[column], 2)}s", times, levels[:, column]) for column in followed]
    excess = levels - median
    shading = Shading(times, found.periods, excess, "dB over the median", (-5, 20))
    return [
        Page("time", [Chart(x, decibel_axis(unit), curves)], places=places),
        Page("spectrogram", [Chart(x, PERIOD, [], shading=shading)], places=places),
    ]


def _median_words(periods: Floats, median: Floats) -> str:
    """Return the median at the usual periods that the curve reaches, or else at its middle."""
    told = [each for each in _TOLD if periods.min() <= each <= periods.max()] or [float(np.median(periods))]
    levels = [median[np.abs(np.log(periods / period)).argmin()] for period in told]
    return "Median " + ", ".join(f"{level:.0f} dB at {brief(at, 2)} s" for level, at in zip(levels, told, strict=True))


def _against_models(found: _NoiseSurvey, median: Floats, models: list[Curve]) -> tuple[list[str], Verdict | None]:
    """Return a sentence on where the median lies against Peterson's models, and the verdict; or none without them."""
    if not models:
        return [], None
    low, high = (np.interp(found.periods, model.x, model.y, np.nan, np.nan) for model in models)
    count = np.isfinite(low).sum()
    sides = {("above", "high"): (median > high).sum(), ("below", "low"): (median < low).sum()}
    outside = {side: number / count for side, number in sides.items() if number}
    if not outside:
        return ["The median lies between the models of Peterson"], Verdict("within Peterson's models", "ok")
    parts = (f"{way} Peterson's {model} model at {share:.0%} of the periods" for (way, model), share in outside.items())
    (way, model), share = max(outside.items(), key=lambda each: each[1])
    verdict = Verdict(f"{'mostly' if share > 0.5 else 'partly'} {way} the {model} model", "warn")
    return [f"The median lies {' and '.join(parts)}"], verdict


def _analysis(context: Context, name: str, whole: Trace, length: Length, overlap: float, corrected: bool) -> Analysis:
    trace = context.in_window(whole)
    parts = parts_with_responses(name, trace) if corrected else [trace]
    corrections = [noise_correction(context, name, part, corrected) for part in parts]
    if len({each.unit for each in corrections}) > 1:
        require_one_response(name, trace)
    correction = corrections[0]
    found = _survey(name, list(zip(parts, corrections, strict=True)), length.samples(trace.rate), overlap)
    count = len(found.starts)
    if count < _FEW_SECTIONS:
        advice = f"for percentiles; lower {option('length')}"
        alone = f"{name} gives only {counted(count, 'section')}, too few {advice}"
        context.warn(about(trace.id, f"too few sections {advice}", alone=alone))
    histogram = _histogram(found.levels)
    columns = _columns(found, histogram)
    unit = correction.unit
    models = models_by_period(unit, 1 / found.periods[::-1])
    clock = ResultTimes.of(trace, context.workspace.start)
    density, curves = _level_pages(found, histogram, columns, models, unit)
    covered = int(np.minimum(np.diff(found.starts), found.length).sum()) + found.length
    share = covered / (trace.end - trace.start)
    extent = f"{counted(count, 'section')} of {duration(found.length)}"
    unused = f"; {found.unused:,} more are constant or damaged" if found.unused else ""
    against_models, verdict = _against_models(found, columns["median_db"], models)
    analysis = Analysis(
        title=f"Noise of {trace.id}",
        pages=[density, *_time_pages(found, columns["median_db"], clock, name, unit), curves],
        columns=columns,
        facts=[
            _median_words(found.periods, columns["median_db"]),
            f"{extent}, covering {share:.0%} of {duration(trace.end - trace.start)}{unused}",
            *against_models,
        ],
        headline_count=2,
        verdict=verdict,
        method=[correction.words(name, trace), _METHOD.format(found.part_length)],
        summary={
            "id": trace.id,
            "unit": unit,
            "sections": count,
            "coverage": share,
            "first": iso(trace.time_map.true_time(int(found.starts[0]))),
            "last": iso(trace.time_map.true_time(int(found.starts[-1]))),
        },
    )
    return context.grounded(analysis)


@command(
    "ppsd",
    SamplesOrSeconds("length", "Of each section", Length(3600, in_seconds=True)),
    Number("overlap", "The share that sections have in common", 0.5, least=0, most=0.95),
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Station > Noise over Weeks",
    example="ppsd length=5s",
    window="view",
    holds="a part at a time",
    is_test=True,
    subcommand=Subcommand("noise levels over days or months", "files", is_for_each_trace=True),
    suits=ppsd_matches,
)
def ppsd(
    context: Context, length: Length, overlap: float, corrected: bool, out: Path | None, overwrite: bool
) -> Analyses:
    """How often each level of noise occurs at each period, over days or months.

    The probabilistic power spectral density of McNamara and Buland, with ObsPy's defaults, for each trace. It is in dB
    of (m/s²)²/Hz with a response, and of the trace's own unit without. An archive is read a few hours at a time.
    Columns: `period_s`, `median_db`, `mode_db`, `p10_db`, `p90_db`, and the median's 95% limits. Several traces are
    written to a file each, as in `out.A.csv`.
    """
    analyses = {}
    refusals = []
    left_out = []
    for number, (name, trace) in enumerate(context.lettered.items()):
        own = replace(context, targets=(trace,), messages=[])  # Each result has a basis of its own.
        try:
            with share_of(number, len(context.targets)):
                analyses[name] = _analysis(own, name, trace, length, overlap, corrected)
        except ParameterError as refusal:
            refusals.append(refusal)
            cause = "sections of this length do not fit" if refusal.name == "length" else "no section moves"
            left_out.append(about(trace.id, f"left out, since {cause}", alone=f"left out: {refusal}"))
        context.messages.extend(own.messages)
    if not analyses:
        raise refusals[0]
    context.warn(*left_out)
    if out:
        paths = {name: path_for_trace(out, name) if len(context.targets) > 1 else out for name in analyses}
        files = {paths[name]: atomic.encoded(each.as_csv()) for name, each in analyses.items()}
        atomic.write_together(files, overwrite)
        context.say(f"Saved {', '.join(map(str, files))}")
    return Analyses(tuple(analyses.values()))

"""Declares `self-noise`, which finds the own noise of three sensors that stand side by side."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.names import telling_parts
from seisterm.core.response import TransferFunction
from seisterm.core.spelling import option
from seisterm.core.text import brief, listed
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Trace
from seisterm.dsp.correction import Correction
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.features.side_by_side.method.self_noise import BandLevel, SelfNoise, measure_noise, relative_response
from seisterm.features.side_by_side.suitability import for_self_noise, three_sensors
from seisterm.features.spectra.charts import by_period, decibel_axis, decibels, models_by_period, noise_correction
from seisterm.features.spectra.inputs import checked_band, lag_words, lowest_rate, named_traces
from seisterm.features.spectra.joint_spectra import LEAVING_OUT, JointSpectra, SectionPlan, joint_spectra
from seisterm.features.spectra.section_choice import Choosing
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import CORRECTED, OUT, OVERWRITE, Duration, Letter, Numbers
from seisterm.language.registry import command
from seisterm.results.analysis import Analysis, Page
from seisterm.results.charts import COHERENCE, PERIOD, Chart, Curve
from seisterm.results.reports import Report, Table
from seisterm.session.context import Context

_BANDS = tuple(pairwise((0.001, 1 / 300, 0.01, 1 / 30, 0.1, 1 / 3, 1.0, 3.0, 10.0, 30.0, 100.0)))
_USUAL_BAND = 2  # 30 to 100 s.
_LONGEST_SECTION = 4096.0  # Seconds.
_MOST_SAMPLES = 1 << 18  # In a section.
_FEWEST_SAMPLES = 256
_TOP = 0.45  # Of the rate.
_LATE = 5e-4  # Of a section.
_COHERENT = 0.8
_OTHER_GAIN = 1.0  # dB.
_FINEST = 0.1  # dB.
_LONGEST_NAME = 8  # For which a headline has room three times.


def _band_words(band: tuple[float, float]) -> str:
    if band[1] <= 1:
        return f"{brief(1 / band[1], 3)} to {brief(1 / band[0], 3)} s"
    return f"{brief(band[0], 3)} to {brief(band[1], 3)} Hz"


def _noise_words(level: BandLevel) -> str:
    return level.noise.words(_FINEST) if level.noise else "unresolved"


def _columns(found: SelfNoise) -> dict[str, Floats]:
    columns = {"frequency_hz": found.frequencies}
    for pattern, densities in (
        ("psd_{}", found.powers),
        ("noise_{}", found.noises),
        ("noise_{}_low", found.noises - found.half_widths),
        ("noise_{}_high", found.noises + found.half_widths),
    ):
        columns |= {pattern.format(number): decibels(row) for number, row in enumerate(densities, 1)}
    return columns


def _pages(found: SelfNoise, columns: dict[str, Floats], names: list[str], unit: str) -> list[Page]:
    models = models_by_period(unit, found.frequencies)

    def curve(label: str, column: str) -> Curve:
        return by_period(Curve(label, found.frequencies, columns[column]))

    noises = [curve(name, f"noise_{number}") for number, name in enumerate(names, 1)]
    ground = curve(f"PSD of {names[0]}", "psd_1")
    pages = [Page("noise", [Chart(PERIOD, decibel_axis(unit), [*noises, ground, *models])])]
    for number, name in enumerate(names, 1):
        curves = [curve("noise", f"noise_{number}"), curve("PSD", f"psd_{number}")]
        curves.append(replace(curve("95%", f"noise_{number}_high"), style="guide"))
        curves.append(replace(curve("", f"noise_{number}_low"), style="model"))
        pages.append(Page(name, [Chart(PERIOD, decibel_axis(unit), [*curves, *models])]))
    pairs = zip(combinations(names, 2), found.coherences, strict=True)
    coherences = [by_period(Curve("–".join(pair), found.frequencies, values)) for pair, values in pairs]
    return [*pages, Page("coherence", [Chart(PERIOD, COHERENCE, coherences)])]


def _table(found: SelfNoise, labels: list[str]) -> Table:
    rows = []
    for band, levels in sorted(found.bands.items()):
        for label, level in zip(labels, levels, strict=True):
            rows.append([_band_words(band), label, _noise_words(level), f"{level.psd:.1f}"])
    return Table("", ["band", "sensor", "mean noise, dB", "mean PSD, dB"], rows)


def _band_json(band: tuple[float, float], levels: list[BandLevel]) -> dict[str, Any]:
    return {
        "band": list(band),
        "psd": [level.psd for level in levels],
        "noise": [level.noise and level.noise.value for level in levels],
        "uncertainty": [level.noise and level.noise.uncertainty for level in levels],
    }


def _headline_band(found: SelfNoise, chosen: tuple[float, float] | None) -> tuple[float, float]:
    reach = f"the sections reach from {brief(found.frequencies[0], 3)} to {brief(found.frequencies[-1], 3)} Hz"
    if chosen and chosen not in found.bands:
        raise ParameterError("band", f"the record is too short for that band, or the band too narrow: {reach}")
    if not found.bands:
        raise SeistermError(f"{reach}; give a band within that")
    return chosen or min(found.bands, key=lambda band: abs(_BANDS.index(band) - _USUAL_BAND))


def _corrections(context: Context, traces: Mapping[str, Trace], corrected: bool) -> dict[str, Correction]:
    """Return each trace's correction, and refuse those that lead to different units."""
    found = {name: noise_correction(context, name, trace, corrected) for name, trace in traces.items()}
    if len({each.unit for each in found.values()}) > 1:
        kinds = listed([f"{name} gives {each.unit}" for name, each in found.items()], "and")
        raise SeistermError(f"{kinds}; attach a response to all three, or use {option('corrected', 'no')}")
    return found


def _plan(corrections: Collection[Correction], rate: float, length: float | None) -> SectionPlan:
    if length and length * rate < _FEWEST_SAMPLES:
        raise ParameterError("length", f"a section needs at least {brief(_FEWEST_SAMPLES / rate)} s")
    stop_bands = [each.response.stop_band for each in corrections if each.response]
    return SectionPlan(
        seconds=length or max(min(_LONGEST_SECTION, _MOST_SAMPLES / rate), _FEWEST_SAMPLES / rate),
        shortest=length or _FEWEST_SAMPLES / rate,
        in_a_run=16,
        highest=_TOP * min([rate, *(2 * stop for stop in stop_bands)]),
        of_noise=True,
        responses=[each.transfer for each in corrections] if any(each.changes for each in corrections) else (),
    )


def _on_one_clock(context: Context, traces: dict[str, Trace], cross: CrossSpectra) -> dict[str, Trace] | None:
    """Return the traces without their lags, or None if there are none. A lag would turn some motion into noise."""
    lags = np.array([0, cross.lag(0, 1), cross.lag(0, 2)])
    lags -= np.median(lags)
    lags[np.abs(lags) < max(_LATE / cross.frequencies[0], 2 / lowest_rate(traces))] = 0
    if not lags.any():
        return None
    timed = {}
    for (name, trace), lag in zip(traces.items(), lags.tolist(), strict=True):
        timed[name] = trace.shifted(-round(lag * SECOND))
        if lag:
            context.warn(f"{name}'s record runs {lag_words(lag)} the others', which is allowed for; check its clock")
    return timed


def _measure(
    context: Context, traces: dict[str, Trace], plan: SectionPlan, bands: list[tuple[float, float]], choosing: Choosing
) -> tuple[JointSpectra, CrossSpectra, SelfNoise]:
    """Return the sections, their spectra and the noise, with wrong clocks and unlike responses allowed for."""
    names = list(traces)
    joint = joint_spectra(context, traces, plan, choosing)
    with joint.explaining():  # Sensors that share no motion are refused before any lag is sought.
        found = measure_noise(joint.used, names, bands)
    if timed := _on_one_clock(context, traces, joint.used):
        joint = joint_spectra(context, timed, plan, choosing)
    cross = joint.used
    relative = [relative_response(cross, row) for row in (1, 2)]
    if any(relative) and not plan.responses:
        context.note("The sensors' responses differ at long periods, which is allowed for by their measured ratio")
        responses: list[TransferFunction] = [each or np.ones_like for each in (None, *relative)]
        joint = joint_spectra(context, timed or traces, plan._replace(responses=responses), choosing)
        # The responses are put back, so that each trace's noise is in its own unit.
        cross = joint.used.divided([1 / response(joint.used.frequencies) for response in responses])
    if timed or cross is not joint.used:
        found = measure_noise(cross, names, bands)
    return joint, cross, found


def _true_gains(context: Context, found: SelfNoise, names: list[str]) -> Floats:
    """Return each sensor's gain over that of its response: 1, unless the other two agree that it is off."""
    gains = np.ones(3)
    grounds = decibels(found.powers - found.noises)[:, found.coherences.min(axis=0) > _COHERENT]
    if not grounds.size:
        return gains
    levels = np.median(grounds - np.median(grounds, axis=0), axis=1)
    odd = np.flatnonzero(np.abs(levels) > _OTHER_GAIN)
    if len(odd) > 1:
        shown = listed([f"{name} {level:+.1f} dB" for name, level in zip(names, levels, strict=True)], "and")
        raise SeistermError(
            f"the three disagree on the size of the ground's motion ({shown}), so two of the responses are wrong; "
            f"attach the right ones, or use {option('corrected', 'no')} for the noise in the traces' own unit"
        )
    for row in odd:
        gains[row] = 10 ** (levels[row] / 20)
        context.warn(
            f"{names[row]} shows the ground's motion {abs(levels[row]):.1f} dB "
            f"{'higher' if levels[row] > 0 else 'lower'} than the others, so its levels are scaled to theirs; "
            "check its response"
        )
    return gains


def _report(
    joint: JointSpectra, found: SelfNoise, band: tuple[float, float], unit: str, corrections: list[str]
) -> Analysis:
    """Return the report, with that band in its headline. `corrections` says how each trace was corrected."""
    names = list(joint.sections.traces)
    labels = [f"{name} {trace.id}" for name, trace in joint.sections.traces.items()]
    levels = found.bands[band]
    parts = telling_parts([trace.id for trace in joint.sections.traces.values()])
    if max(map(len, parts)) > _LONGEST_NAME:
        parts = [""] * len(names)
    by_sensor = zip(names, parts, map(_noise_words, levels), strict=True)
    noises = "   ".join(" ".join(filter(None, words)) for words in by_sensor)
    columns = _columns(found)
    bands = [_band_json(*entry) for entry in sorted(found.bands.items())]
    return Analysis(
        title="Self-noise",
        pages=[*_pages(found, columns, names, unit), joint.level_page()],
        columns=columns,
        facts=[noises, f"Mean self-noise from {_band_words(band)}, in {decibel_axis(unit).name}", joint.fact],
        headline_count=2,
        method=[
            "Sleeman's three-sensor method, smoothed over a quarter of an octave",
            *corrections,
            *joint.method,
            "The ± is a 95% interval, without errors in the responses. Sensors that point 1° apart turn ground motion "
            "into noise 35 dB under it, which shows as a bump at the microseism",
        ],
        summary={"unit": unit, **_band_json(band, levels), "bands": bands, **joint.summary},
        details=_table(found, labels),
        sections=joint.sections,
        section_chart=joint.section_chart,
    )


@command(
    "self-noise",
    Letter("first", "One of three sensors that stand together and point the same way", usually=0, among=three_sensors),
    Letter("second", "Another", usually=1, among=three_sensors),
    Letter("third", "The last", usually=2, among=three_sensors),
    Numbers("band", "For the headline, such as 0.1,1; 30 to 100 s if left out", None, unit="Hz", above=0),
    Duration("length", "Of each section; about a twentieth of the record if left out", None, positional=False),
    CORRECTED,
    *LEAVING_OUT,
    OUT,
    OVERWRITE,
    menu="Sensor > Self-Noise",
    example="self-noise A B C",
    window="view",
    calibrates=True,
    targets=False,
    is_test=True,
    suits=for_self_noise,
    subcommand=Subcommand("the own noise of three sensors side by side", "records"),
)
def self_noise(
    context: Context,
    *,
    first: str,
    second: str,
    third: str,
    band: tuple[float, ...] | None,
    length: float | None,
    corrected: bool,
    out: Path | None,
    overwrite: bool,
    **choosing: Unpack[Choosing],
) -> Report:
    """Each of three sensors' own noise, from what they do not share.

    Sleeman's `N₁ = P₁₁ − P₂₁·P₁₃/P₂₃`, smoothed over a quarter of an octave. It is in dB of (m/s²)²/Hz with
    responses, and of the traces' own unit without. Columns: `frequency_hz`, `psd_1` to `psd_3`, `noise_1` to
    `noise_3`, and the noises' 95% limits, such as `noise_1_low` and `noise_1_high`.
    """
    traces = named_traces(context, {"first": first, "second": second, "third": third})
    chosen = checked_band(band, traces) if band else None
    corrections = _corrections(context, traces, corrected)
    unit = corrections[first].unit
    context.expect_one_direction(traces)
    plan = _plan(corrections.values(), lowest_rate(traces), length)

    bands = [*_BANDS, chosen] if chosen else list(_BANDS)
    joint, cross, found = _measure(context, traces, plan, bands, choosing)
    if unit == units.ACCELERATION:
        gains = _true_gains(context, found, list(traces))
        if (gains != 1).any():
            found = measure_noise(cross.mixed(np.diag(1 / gains)), list(traces), bands)
    words = [corrections[name].words(name, trace) for name, trace in traces.items()]
    return context.export(_report(joint, found, _headline_band(found, chosen), unit, words), out, overwrite)

"""Removes the response from traces, wholly or by its gain alone."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from seisterm.core import units
from seisterm.core.components import by_sensor
from seisterm.core.corrected import after_highpass
from seisterm.core.errors import SeistermError
from seisterm.core.installations import by_installation, rejoined, responses_of
from seisterm.core.names import about, letter_ranges, short_ids
from seisterm.core.response import USABLE_SHARE, Response
from seisterm.core.spelling import attaching
from seisterm.core.text import brief, exact
from seisterm.core.time import HOUR
from seisterm.core.trace import Trace, floats
from seisterm.dsp.correction import (
    MOTIONS,
    Correction,
    corner_of,
    default_band,
    pass_band_level,
    passes_offset,
)
from seisterm.dsp.deconvolution import Band, usual_taper
from seisterm.features.corrections import (
    parts_with_responses,
    without_response,
)
from seisterm.features.strong_motion.record_examination import (
    can_be_examined,
    examined,
    leads_to_acceleration,
    parts_during,
    record_intervals,
)
from seisterm.features.strong_motion.record_filtering import WantedCorners, shared_corners
from seisterm.language.declaration import Effect
from seisterm.language.parameters import Choice, Lettered, Number, Numbers
from seisterm.language.registry import command
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_FLAT = 0.01  # What is left of a response that departs no further from 1 is not worth keeping.
_WITH_BAND = ("output", ("own", *MOTIONS))
_SHORT_PERIOD = 0.1  # Hz. Below its corner such a sensor records little but its own noise.
_LONGEST_EVENT = HOUR  # A longer record is not one earthquake's.


def _is_static(response: Response) -> bool:
    """Return whether the sensor's level means something, as a thermometer's or a tiltmeter's does."""
    if response.polynomial:
        return True
    if response.input_unit in (units.VELOCITY, units.ACCELERATION):
        return False
    return passes_offset(response)


def _by_polynomial(trace: Trace, response: Response, unit: str) -> Trace:
    """Return the sensor's quantity; or only its changes, if the samples have lost the level at which they were read."""
    series = Polynomial(response.polynomial)
    samples = floats(trace.samples)
    as_read = trace.original or trace
    counts = floats((as_read.during(trace.start, trace.end) or as_read).loaded().samples)
    level = counts.mean()
    has_level = trace.unit == response.output_unit and abs(samples.mean() - level) <= counts.std() + 1e-9 * abs(level)
    values = series(samples) if has_level else samples * series.deriv()(level)
    return trace.with_samples(values, unit=unit, response=None, removed=(*trace.removed, response))


def _by_gain(context: Context, name: str, trace: Trace) -> Trace:
    """Return the trace divided by the level of its response's pass band. It keeps the rest of the response."""
    response = trace.response
    assert response
    unit = response.corrected_unit(trace.unit) or Correction.of(name, trace).unit
    context.uses_response(trace)
    if response.polynomial:
        return _by_polynomial(trace, response, unit)
    level = pass_band_level(response, trace.recorded_rate)
    if level is None:
        raise SeistermError(
            f"{name}'s response is nowhere flat in {response.input_unit}, so the gain alone would be wrong; "
            "use `correct velocity`, `correct acceleration` or `correct displacement`"
        )
    used = replace(response.gain_alone(level), sensor=response.sensor)
    if level != response.sensitivity:
        alone = f"{name} is divided by the level of its pass band, {used.gain_words}, not the stated sensitivity"
        context.say(about(trace.id, "divided by the level of the pass band, not the stated sensitivity", alone=alone))
    rest = response.remainder(level)
    highest = min(USABLE_SHARE * trace.rate, response.stop_band)
    is_flat = np.allclose(rest.at(np.geomspace(highest / 1e5, highest, 50)), 1, rtol=0, atol=_FLAT)
    return trace.with_samples(
        floats(trace.samples) / level, unit=unit, response=None if is_flat else rest, removed=(*trace.removed, used)
    )


class _Band(Numbers):
    def limits(self, targets: Lettered) -> str:
        return "such as 0.05,0.1,20,25"

    def check(self, value: tuple[float, ...], targets: Lettered) -> None:
        if len(value) != 4 or not value[0] < value[1] <= value[2] < value[3]:
            raise SeistermError("the band is four rising frequencies, such as 0.05,0.1,20,25")
        for name, trace in targets.items():
            if value[3] > trace.nyquist:
                nyquist = brief(trace.nyquist, 8)
                raise SeistermError(f"{exact(value[3])} Hz is above {name}'s Nyquist frequency, {nyquist} Hz")


def _label(texts: Mapping[str, str]) -> str:
    return f"correct {texts['output']}".removesuffix(" own")


def _is_integrated(trace: Trace, output: str) -> bool:
    """Return whether the output raises the long periods far above what the sensor records of them."""
    if not leads_to_acceleration(trace, True) or trace.corrections or trace.legend.is_corrected:
        return False
    response = trace.response
    measured = response.corrected_unit(trace.unit) if response else trace.unit
    if measured == units.ACCELERATION:
        return output in ("velocity", "displacement")
    return output == "displacement" and response is not None and corner_of(response, trace.rate) > _SHORT_PERIOD


def _lowest_corners(context: Context, output: str) -> dict[str, float]:
    """Return for each earthquake's trace that is to be integrated the frequency below which it holds only noise."""
    chosen = {
        name: trace
        for name, trace in context.lettered.items()
        if any(_is_integrated(part, output) for part in by_installation(trace))
    }
    lowest: dict[str, float] = {}
    for sensor in by_sensor(chosen):
        for interval in record_intervals(sensor.values()):
            records = {
                name: examined(context, part.loaded())
                for name, part in parts_during(sensor, interval).items()
                if _is_integrated(part, output) and can_be_examined(part) and part.end - part.start <= _LONGEST_EVENT
            }
            for name, corners in shared_corners(records, WantedCorners()).items():
                if corners and corners.highpass and not records[name].shaking.is_steady:
                    lowest[name] = max(lowest.get(name, 0), corners.highpass)
    return lowest


def _raised_to(band: Band, corner: float) -> Band:
    """Return the band with its lower flank raised, so that the gain is a half at the corner."""
    flat_from = min(float(f"{corner * 4 / 3:.2g}"), band[2])
    return (flat_from / 2, flat_from, band[2], band[3]) if flat_from > band[1] else band


def _band_words(bands: Mapping[str, list[Band]]) -> str:
    """Return the bands that were chosen, each with the letters of its traces."""
    letters: dict[str, list[str]] = {}
    for name, own in bands.items():
        for band in own:
            letters.setdefault(",".join(map(brief, band)), []).append(name)
    return "; ".join(f"{letter_ranges(names)}: band={band}" for band, names in letters.items())


def _require_responses(context: Context) -> None:
    """Refuse several traces without a response at once, and say how to go on with the others."""
    bare = {
        name: trace
        for name, trace in context.lettered.items()
        if trace.unit == units.COUNTS and not (responses_of(trace) or trace.removed)
    }
    others = context.lettered.keys() - bare.keys()
    if len(context.targets) > 1 and bare:
        names = short_ids([trace.id for trace in bare.values()], 4)
        way = f", or correct the others with on={letter_ranges(others)}" if others else ""
        raise SeistermError(f"there is no response to remove for {names}; attach one with {attaching()}{way}")


def _require_work(name: str, trace: Trace, output: str) -> None:
    """Refuse a trace that the correction would leave as it is."""
    response = trace.response
    if response and response.is_remainder and output == "gain":
        raise SeistermError(f"{name} is in {trace.unit}, and its gain is removed already; `correct` removes the rest")
    if response is None and not Correction.of(name, trace, True, MOTIONS.get(output)).changes:
        advice = "it is corrected already" if trace.removed else "attach one with `sensor` or `metadata`"
        raise SeistermError(f"{name} is in {trace.unit} and has no response to remove; {advice}")


@command(
    "correct",
    Choice(
        "output",
        "The sensor's own quantity, a ground motion, or the gain alone",
        "own",
        choices=("own", "velocity", "acceleration", "displacement", "gain"),
        is_bare=True,
    ),
    _Band(
        "band",
        "F1,F2,F3,F4: all from F2 to F3, nothing outside F1 and F4",
        None,
        unit="Hz",
        least=0,
        only_when=_WITH_BAND,
    ),
    Number("taper", "The share to taper at each end", None, least=0, most=0.5, only_when=_WITH_BAND),
    menu="Sensor > Correct for Response",
    example="correct velocity",
    effect=Effect(_label, response="removed", unit="that of the sensor's quantity"),
    needs_originals=True,
)
def correct(context: Context, output: str, band: Band | None, taper: float | None) -> Workspace:
    """Remove the response, to give ground motion or the sensor's own quantity in SI units.

    Each segment loses its mean, and is divided by the response in the frequency domain, with cosine flanks on the band
    and no water level. Without `band`, F2 is a tenth of the sensor's corner or two cycles in the record, F3 is 0.8 of
    Nyquist, and the record is carried on beyond its ends by linear prediction, so that none of it is tapered. Where an
    earthquake's acceleration is integrated, or a geophone's velocity, F2 rises as the high-pass of `process` does. With
    `band`, 2.5% at each end is tapered by a quarter sine, as in ObsPy, unless the largest swing lies there.
    `correct gain` only divides by the level of the pass band, and the trace keeps the rest of its response. `correct`
    alone does the same for a sensor whose level has a meaning, such as a tiltmeter, and applies a polynomial.
    """
    _require_responses(context)
    lowest = {} if band else _lowest_corners(context, output)
    bands: dict[str, list[Band]] = {name: [] for name in context.lettered}

    def corrected(name: str, trace: Trace) -> Trace:
        _require_work(name, trace, output)
        response = trace.response
        if output == "gain" or (output == "own" and band is None and response and _is_static(response)):
            return _by_gain(context, name, trace)
        if band:
            share = usual_taper(trace) if taper is None else taper
            result = without_response(context, name, trace, MOTIONS.get(output), band, share)
            half_gain = (band[0] + band[1]) / 2
            return replace(result, corrections=after_highpass(trace.corrections, half_gain))
        passed = _raised_to(default_band(trace), lowest.get(name, 0))
        bands[name].append(passed)
        return without_response(context, name, trace, MOTIONS.get(output), passed, taper)

    def apply(trace: Trace) -> Trace:
        name = context.letter(trace)
        return rejoined(trace, [corrected(name, part) for part in parts_with_responses(name, trace)])

    workspace = context.each(apply)
    if words := _band_words(bands):
        context.say(words)
    return workspace

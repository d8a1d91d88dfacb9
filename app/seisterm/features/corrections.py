"""Puts a trace's response to use in a command, and says what is doubtful about that."""

from collections.abc import Mapping

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.installations import by_installation, rejoined, responses_of
from seisterm.core.names import about
from seisterm.core.spelling import attaching, option, typed
from seisterm.core.text import brief
from seisterm.core.trace import Trace
from seisterm.core.true_times import time_in
from seisterm.dsp.correction import Correction, deconvolved_trace, default_band, is_motion, passes_offset
from seisterm.dsp.deconvolution import Band
from seisterm.session.context import Context


def correction_for(context: Context, name: str, trace: Trace, corrected: bool, unit: str | None = None) -> Correction:
    """Return what stands between the samples and the unit, and note the response in the result's basis."""
    correction = Correction.of(name, trace, corrected, unit)
    if correction.response:
        context.uses_response(trace)
    return correction


def corrections(context: Context, traces: Mapping[str, Trace], corrected: bool) -> dict[str, Correction]:
    """Return the corrections for spectra that are divided by each other, to one kind of ground motion."""
    found = {name: correction_for(context, name, trace, corrected) for name, trace in traces.items()}
    (first_name, first), *others = found.items()
    for name, other in others:
        if is_motion(first.unit) and is_motion(other.unit):
            found[name] = other._replace(unit=first.unit)
        elif other.unit != first.unit:
            unlike = f"{first_name} is in {first.unit} and {name} in {other.unit}"
            if traces[name].unit == traces[first_name].unit and not (first.response and other.response):
                raise SeistermError(
                    f"{unlike}, since only one has a response; attach one to each, or add {option('corrected', 'no')}"
                )
            context.note(f"{unlike}, so the result is no pure number")
    return found


def _below_stop_band(context: Context, name: str, trace_id: str, band: Band, stop: float) -> Band:
    """Return the band, ended at the stop band. Dividing by next to nothing would blow up the digitizer's own noise."""
    if band[3] <= stop:
        return band
    passes = f"digitizer passes next to nothing from {brief(stop, 3)} Hz"
    reason = f"{name}'s {passes}"

    def say(effect: str) -> None:
        context.say(about(trace_id, f"the {passes}, so {effect}", alone=f"{reason}, so {effect}"))

    if band[2] < stop:
        say("the band's flank ends there")
        return band[0], band[1], band[2], stop
    top = 0.9 * stop
    if top < band[1]:
        raise ParameterError("band", f"{reason}; choose a band below that")
    say(f"the band ends at {brief(top, 3)} Hz")
    return band[0], band[1], top, stop


def without_response(
    context: Context, name: str, trace: Trace, unit: str | None, band: Band, taper: float | None = None
) -> Trace:
    """Return a trace that has one response, or none, in that unit and band. None stands for the sensor's own unit.

    The band is four corners in Hz. `taper` is the share of a segment that is tapered at each end.
    """
    correction = correction_for(context, name, trace, True, unit)
    if response := trace.response:
        band = _below_stop_band(context, name, trace.id, band, response.stop_band)
        if response.band and (band[1] < response.band[0] or band[2] > response.band[1]):
            known = f"{brief(response.band[0])} to {brief(response.band[1])} Hz"
            words = f"response is known only from {known}; keep the band within that"
            context.warn(about(trace.id, f"the {words}", alone=f"{name}'s {words}"))
    return deconvolved_trace(trace, correction, band, taper)


def parts_with_responses(name: str, trace: Trace) -> list[Trace]:
    """Return the trace's parts between changes of its sensor. Either all have a response, or none has."""
    parts = by_installation(trace) if trace.response is None and responses_of(trace) else [trace]
    bare = [part for part in parts if part.response is None]
    if len(parts) > 1 and bare:
        since = time_in(trace, bare[0].start)
        raise SeistermError(f"{name} has no response from {since}; cut it there, or attach one with {attaching()}")
    return parts


def _band_for_analysis(trace: Trace, unit: str | None) -> Band:
    """Return the default band; from 0 Hz after an accelerometer's `correct gain`, to keep the user's baseline."""
    band = default_band(trace)
    response = trace.response
    if response and response.is_remainder and unit in (None, trace.unit) and passes_offset(response):
        return 0, 0, band[2], band[3]
    return band


def corrected_in_time(context: Context, name: str, trace: Trace, unit: str | None = None) -> tuple[Trace, str]:
    """Return a trace in memory without its response, if it has one, and a line that says so."""
    if not responses_of(trace):
        return trace, f"{name} is {trace.id} in {trace.unit}"
    parts = parts_with_responses(name, trace)
    bands = [_band_for_analysis(part, unit) for part in parts]
    done = [without_response(context, name, part, unit, band) for part, band in zip(parts, bands, strict=True)]
    result = rejoined(trace, done)
    passed = f"from {brief(max(band[1] for band in bands))} to {brief(min(band[2] for band in bands))} Hz"
    return result, f"{name} is {trace.id}, corrected to {result.unit} {passed}; {typed('correct')} takes another band"


def corrected_in_window(context: Context, name: str, trace: Trace, corrected: bool) -> tuple[Trace, str]:
    """Return the trace in the window, corrected beforehand if it has a response, and a line that says so."""
    span = context.span(trace)
    if not (corrected and responses_of(trace.part(span))):
        return trace.part(span).loaded(), f"{name} is {trace.id} in {trace.unit}"
    around = trace.part(span if trace.stored else trace.widened_to_gaps(span)).loaded()
    result, words = corrected_in_time(context, name, around)
    return result.part(result.span(trace.time_of(span.start), trace.time_of(span.stop - 1) + 1)), words

"""Turns the stages of a response, as ObsPy holds them, into an instrument."""

import copy
import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.response import Complexes, PolesAndZeros, Roots, TransferFunction
from seisterm.core.text import excerpt
from seisterm.core.trace import Floats, floats
from seisterm.dsp.correction import is_motion, motion_conversion
from seisterm.io.files.unit_names import Unit, metadata_unit
from seisterm.io.metadata.instrument import Instrument, NoResponseError, mended_roots
from seisterm.io.metadata.plain_stages import in_radians, is_laplace, plain_response
from seisterm.runtime.library_output import quietly

_evalresp_in_use = threading.Lock()  # It keeps its state in globals.
_MOST_FREQUENCIES = 30_000
# The name of a last stage of one count a volt, which a sensor is exported with if its digitizer is not known.
NO_DIGITIZER = "placeholder for the digitizer"


def _by_evalresp(response: Any, frequencies: Floats) -> Complexes:
    try:
        # What it would warn of is tested here: the units, the sensitivity, and the ends of a listed response.
        with _evalresp_in_use, quietly():
            values = response.get_evalresp_response_for_frequencies(
                floats(frequencies), "DEF", hide_sensitivity_mismatch_warning=True
            )
    except Exception as error:
        raise SeistermError(f"its stages cannot be evaluated ({' '.join(str(error).split())[:80]})") from None
    return np.asarray(values)


def _whole_response(stages: TransferFunction, factor: float, frequencies: Floats) -> Complexes:
    if len(frequencies) <= _MOST_FREQUENCIES:
        return np.asarray(stages(frequencies) * factor)
    # FIR stages are slow to evaluate, and the response is smooth.
    low, high = frequencies[frequencies > 0].min(), frequencies.max()
    count = _MOST_FREQUENCIES // 3
    grid = np.union1d(np.geomspace(low, high, count), np.linspace(low, high, count))
    return np.asarray(np.interp(frequencies, grid, stages(grid) * factor))


def _is_analogue_ratio(stage: Any) -> bool:
    return str(getattr(stage, "cf_transfer_function_type", "")).startswith("ANALOG") and bool(stage.numerator)


def _is_digital_filter(stage: Any) -> bool:
    if is_laplace(stage) or _is_analogue_ratio(stage):
        return False
    terms = ("coefficients", "numerator", "denominator")
    roots = ("poles", "zeros")
    return any(len(getattr(stage, name, ())) > 1 for name in terms) or any(getattr(stage, n, ()) for n in roots)


def _response_list(stage: Any) -> Floats:
    """Return a listed stage's rows of frequency, amplitude and phase in degrees. Any other stage has no rows."""
    rows = [(row.frequency, row.amplitude, row.phase) for row in getattr(stage, "response_list_elements", ())]
    return floats(sorted(rows)).reshape(-1, 3)


def _stage_shape(stage: Any, frequencies: Floats) -> Complexes:
    """Return an analogue or listed stage's values at those frequencies, in Hz, without its gain; else ones."""
    if is_laplace(stage):
        return PolesAndZeros(in_radians(stage, stage.zeros), in_radians(stage, stage.poles), 1)(frequencies)
    if _is_analogue_ratio(stage):
        s = 1j * frequencies * (1 if "HERTZ" in stage.cf_transfer_function_type else 2 * math.pi)
        above, below = (np.polyval(floats(terms or [1])[::-1], s) for terms in (stage.numerator, stage.denominator))
        return np.asarray(above / below)
    rows = _response_list(stage)
    if len(rows):
        known, amplitudes, phases = rows.T
        phase = np.interp(frequencies, known, np.unwrap(np.radians(phases)))
        return np.asarray(np.interp(frequencies, known, amplitudes) * np.exp(1j * phase))
    return np.ones(len(frequencies), np.complex128)


def _analogue(stages: Sequence[Any], factor: float, frequencies: Floats) -> Complexes:
    value = np.full(len(frequencies), factor, np.complex128)
    for stage in stages:
        value *= _stage_shape(stage, frequencies)
    return value


def _without_signs(stages: Sequence[Any]) -> int:
    """Take the signs out of the stages' gains and normalisation factors, and return their product.

    evalresp forgets a factor's sign when it normalises a stage at another frequency.
    """
    sign = 1
    for stage in stages:
        for name in ("stage_gain", "normalization_factor"):
            if (getattr(stage, name, None) or 0) < 0:
                setattr(stage, name, -getattr(stage, name))
                sign = -sign
    return sign


def _level_by_gains(stages: Sequence[Any]) -> float:
    """Return the factor that scales each stage to its gain at that gain's frequency, or else by its own factor."""
    level = 1.0
    for stage in stages:
        with np.errstate(all="ignore"):
            size = float(abs(_stage_shape(stage, floats([stage.stage_gain_frequency or 0]))[0]))
        factor = 1 / size if 0 < size < math.inf else getattr(stage, "normalization_factor", None)
        level *= (stage.stage_gain or 1) * (factor or 1)
    return level


def _filter_rate(stages: Sequence[Any]) -> float | None:
    """Return the sampling rate in which the last digital filter ends, or None."""
    for stage in reversed(stages):
        if _is_digital_filter(stage) and stage.decimation_input_sample_rate and stage.decimation_factor:
            return float(stage.decimation_input_sample_rate / stage.decimation_factor)
    return None


def _listed_band(stages: Sequence[Any]) -> tuple[float, float] | None:
    lists = [rows[:, 0] for rows in map(_response_list, stages) if len(rows)]
    return (max(known[0] for known in lists), min(known[-1] for known in lists)) if lists else None


def digitizer_among(stages: Sequence[Any]) -> int | None:
    """Return the place of the first stage that takes volts and gives counts, or None."""
    for number, stage in enumerate(stages):
        given, made = metadata_unit(stage.input_units or ""), metadata_unit(stage.output_units or "")
        if given and made and (given.name, made.name) == (units.VOLTS, units.COUNTS):
            return number
    return None


def _microvolts(stages: Sequence[Any]) -> float | None:
    """Return the microvolts of one count, by the gains from the digitizer's first stage on."""
    first = digitizer_among(stages)
    if first is None:
        return None
    volts = _unit(stages[first].input_units, what="input")
    return 1e6 * volts.scale / math.prod(float(each.stage_gain or 1) for each in stages[first:])


def _roots(stages: Sequence[Any], frequency: float | None) -> Roots | None:
    """Return the poles and zeros of all analogue stages, or None if one of those is given in another way."""
    if any(_is_analogue_ratio(stage) or len(_response_list(stage)) for stage in stages):
        return None
    analogue = list(filter(is_laplace, stages))
    zeros = tuple(zero for stage in analogue for zero in in_radians(stage, stage.zeros))
    poles = tuple(pole for stage in analogue for pole in in_radians(stage, stage.poles))
    return Roots(zeros, poles, frequency, _microvolts(stages))


def _mend_stage(stage: Any, highest: float) -> list[str]:
    """Put slips of a sign right in a Laplace stage's poles and zeros, and return a warning for each fault."""
    (radians,) = in_radians(stage, [1])
    given = in_radians(stage, stage.poles), in_radians(stage, stage.zeros)
    poles, zeros, faults = mended_roots(*given, highest)
    if (poles, zeros) != given:
        stage.poles = [pole / radians for pole in poles]
        stage.zeros = [zero / radians for zero in zeros]
    return faults


def _with_stages(instrument: Instrument, response: Any, scale: float) -> Instrument:
    """Return the instrument with the response's stages as its transfer functions.

    `scale` brings their values to SI. It is applied here and not by ObsPy, so that it happens exactly once.
    """
    response = copy.copy(response)
    stages = response.response_stages = list(map(copy.copy, response.response_stages))
    factor = scale * _without_signs(stages)
    stages[0].input_units = "M/S"  # evalresp then converts nothing.
    filtered = any(map(_is_digital_filter, stages))
    doubts = list(instrument.doubts)
    for stage in filter(is_laplace, stages):
        doubts += _mend_stage(stage, instrument.highest)
    instrument = replace(instrument, filter_rate=_filter_rate(stages), band=_listed_band(stages))
    instrument = replace(instrument, roots=_roots(stages, instrument.frequency))
    if not (response.instrument_sensitivity and response.instrument_sensitivity.value):
        response.instrument_sensitivity = None
    whole = partial(_whole_response, plain_response(response) or partial(_by_evalresp, response), factor)
    frequencies = floats(np.geomspace(instrument.highest / 100, instrument.highest / 2, 15))
    try:
        if any(map(_is_analogue_ratio, stages)):
            raise SeistermError("it has an analogue stage given by coefficients")
        with np.errstate(all="ignore"):
            level = float(np.median(np.abs(whole(frequencies) / _analogue(stages, factor, frequencies))))
    except SeistermError as error:
        if filtered:
            doubts.append(f"{error}; only the analogue stages and the gain are used")
        analogue = partial(_analogue, stages, factor * _level_by_gains(stages))
        return replace(instrument, analogue=analogue, filter_rate=None, doubts=tuple(doubts))
    if not filtered:
        return replace(instrument, analogue=whole, doubts=tuple(doubts))
    analogue = partial(_analogue, stages, factor * level)
    return replace(instrument, analogue=analogue, filtered=whole, doubts=tuple(doubts))


def _unit(*spellings: str | None, what: str) -> Unit:
    """Return the unit for the first spelling that is given. `what` is "input" or "output"."""
    spelled = next(filter(None, spellings), "")
    if unit := metadata_unit(spelled):
        return unit
    raise NoResponseError(f"its {what} unit, {excerpt(spelled)}, is unknown" if spelled else f"it names no {what} unit")


def _stated(overall: Any, unit: Unit, output: Unit, doubts: list[str]) -> float:
    """Return the overall sensitivity, converted to the first stage's input unit."""
    own = metadata_unit(overall.input_units) or unit
    value = float(overall.value * output.scale / own.scale)
    if own.name == unit.name:
        return value
    if is_motion(own.name) and is_motion(unit.name) and overall.frequency:
        return value * float(abs(motion_conversion(floats([overall.frequency]), unit.name, own.name)[0]))
    doubts.append(f"the sensitivity is for {own.name}, but the stages for {unit.name}, which is used")
    return float(overall.value * output.scale / unit.scale)


def _is_polynomial(stage: Any) -> bool:
    return hasattr(stage, "approximation_type") and len(stage.coefficients) > 1


def _by_polynomial(response: Any) -> Instrument:
    """Return a sensor whose input is a Maclaurin series in its output, as a thermometer's or a mass position's is."""
    whole = response.instrument_polynomial
    stages = response.response_stages
    if _is_polynomial(whole):
        series = last = whole
        gain = 1.0
    elif _is_polynomial(stages[0]) and not any(map(_is_polynomial, stages[1:])):
        series, last = stages[0], stages[-1]
        gain = math.prod(float(stage.stage_gain or 1) for stage in stages[1:])
    else:
        raise NoResponseError("it has a polynomial after its first stage, and none for the whole")
    unit = _unit(series.input_units, what="input")
    output = _unit(last.output_units, units.COUNTS, what="output")
    terms = [
        float(term) * unit.scale / (gain * output.scale) ** power for power, term in enumerate(series.coefficients)
    ]
    if not terms[1]:
        raise NoResponseError("its polynomial has no linear term")
    polynomial = tuple(np.trim_zeros(terms, "b"))
    return Instrument(unit.name, output.name, 1 / terms[1], polynomial=polynomial, original=response)


def _without_placeholder(response: Any) -> Any:
    """Return the response up to its volts if a placeholder stands for its digitizer, and otherwise as it is."""
    stages = response.response_stages if response else []
    if len(stages) < 2 or (stages[-1].name, stages[-1].stage_gain) != (NO_DIGITIZER, 1):
        return response
    response = copy.deepcopy(response)
    placeholder = response.response_stages.pop()
    if response.instrument_sensitivity:
        response.instrument_sensitivity.output_units = placeholder.input_units
    return response


def instrument_of(response: Any, rate: float | None, remarks: Sequence[str]) -> Instrument:
    """Return what a response, as ObsPy holds it, says of a channel with that rate."""
    response = _without_placeholder(response)
    overall = response and response.instrument_sensitivity
    stages = response.response_stages if response else []
    if response and any(map(_is_polynomial, [response.instrument_polynomial, *stages])):
        return _by_polynomial(response)
    if not stages and not (overall and overall.value):
        raise NoResponseError(remarks[0] if remarks else "it has neither stages nor a sensitivity")
    first, last = (stages[0], stages[-1]) if stages else (None, None)
    unit = _unit(first and first.input_units, overall and overall.input_units, what="input")
    output = _unit(overall and overall.output_units, last and last.output_units, units.COUNTS, what="output")
    doubts: list[str] = []
    stated = _stated(overall, unit, output, doubts) if overall and overall.value else None
    frequency = overall and overall.frequency
    if not frequency and not stated and first:
        frequency = first.stage_gain_frequency
    instrument = Instrument(
        input_unit=unit.name,
        output_unit=output.name,
        stated=stated,
        frequency=frequency if frequency and frequency > 0 else None,
        rate=rate if rate and rate > 0 else None,
        doubts=tuple(doubts),
        remarks=tuple(remarks),
        original=response,
    )
    return _with_stages(instrument, response, output.scale / unit.scale) if stages else instrument

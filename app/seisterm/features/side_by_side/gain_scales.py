"""Says what stands between the ratio of two records and the unknown sensor's gain, and what that gain should be."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import codes_of
from seisterm.core.errors import ParameterError
from seisterm.core.response import Complexes, Response, Sensor
from seisterm.core.trace import Floats, Trace
from seisterm.dsp.correction import corner_of, motion_conversion, pass_band_level
from seisterm.features.corrections import correction_for
from seisterm.features.responses.nominal import digitizer_of
from seisterm.language.parameters import Lettered
from seisterm.session.context import Context


class Given(NamedTuple):
    """Holds what the user has said of the two sensors, under the names of `compare`'s parameters."""

    gain: float | None
    band: tuple[float, float] | None
    period: float | None
    damping: float | None
    microvolts: float | None
    reference_microvolts: float | None
    nominal: float | None


class Scale(NamedTuple):
    """Turns the ratio of one of the unknown's components to the reference, each over its divisor, into a gain."""

    factor: float
    output: str  # The unit of the gain is this over `motion`.
    motion: str
    stated: float | None  # The gain by the metadata, in that unit.
    sign: int  # −1 if its response states a reversal, which its divisor takes out.
    is_absolute: bool  # Otherwise the gain is only a ratio of counts.

    @property
    def unit(self) -> str:
        return f"{self.output}/({self.motion})" if "/" in self.motion else f"{self.output}/{self.motion}"


class Scaling(NamedTuple):
    divisors: Mapping[str, Complexes]  # For each trace of both sensors, at each frequency.
    scales: Mapping[str, Scale]  # For each of the unknown's.
    corner: float | None  # The highest of the sensors', in Hz, if the divisors hold the responses of both.


def _sign(trace: Trace) -> int:
    return -1 if trace.response and trace.response.sensitivity < 0 else 1


def _volts_per_unit(trace: Trace, microvolts: float | None) -> float | None:
    if trace.unit == units.VOLTS:
        return 1.0
    return microvolts * 1e-6 if microvolts else None


def _digitizer_ratio(reference: Trace, unknown: Trace, given: Given) -> float:
    """Return the unknown's volts for each unit over the reference's. Unless both are known, they count as alike."""
    above = _volts_per_unit(unknown, given.microvolts or digitizer_of(unknown))
    below = _volts_per_unit(reference, given.reference_microvolts or digitizer_of(reference))
    if above and below:
        return above / below
    if given.microvolts or given.reference_microvolts or unknown.unit != reference.unit:
        raise ParameterError(
            "microvolts", "for different digitizers or units, give both microvolts and reference-microvolts"
        )
    return 1.0


def _motion_of(trace: Trace) -> str:
    """Return the unit of the motion to which the sensor's response is flat."""
    if trace.response and trace.response.input_unit in (units.VELOCITY, units.ACCELERATION):
        return trace.response.input_unit
    return units.ACCELERATION if codes_of(trace.id)[3][1:2] == "N" else units.VELOCITY


def _stated_gain(trace: Trace) -> float | None:
    """Return the size of the response where it is flat, for each unit of `_motion_of`, or None if it has none."""
    response = trace.response
    if response is None or response.output_unit != trace.unit:
        return None
    if response.input_unit == units.DISPLACEMENT:
        motion, at = _motion_of(trace), response.at

        def in_motion(frequencies: Floats) -> Complexes:
            return at(frequencies) * motion_conversion(frequencies, motion, units.DISPLACEMENT)

        response = Response(response.description, motion, response.output_unit, math.inf, in_motion)
    level = pass_band_level(response, trace.rate) or response.sensitivity
    return abs(level) if response.input_unit == _motion_of(trace) and math.isfinite(level) else None


def _scale(reference: Trace, unknown: Trace, given: Given) -> Scale:
    """Return the scale for a reference that is divided by its response, or else by nothing but its sign."""
    volts = _volts_per_unit(unknown, given.microvolts or digitizer_of(unknown))
    stated = _stated_gain(unknown)
    in_volts = stated * volts if stated and volts else None
    if given.gain:
        factor = given.gain * _digitizer_ratio(reference, unknown, given)
        return Scale(factor, units.VOLTS, _motion_of(unknown), in_volts, _sign(unknown), True)
    if volts and unknown.unit in (units.COUNTS, units.VOLTS):
        return Scale(volts, units.VOLTS, _motion_of(unknown), in_volts, _sign(unknown), True)
    return Scale(1.0, unknown.unit, _motion_of(unknown), stated, _sign(unknown), True)


def scaling_of(context: Context, reference: Lettered, unknown: Lettered, given: Given, frequencies: Floats) -> Scaling:
    """Return the scaling of components that are fitted together. A response counts only if its sisters have one."""
    (name, known), *_ = reference.items()
    is_known = not given.gain and all(trace.response for trace in reference.values())
    if given.gain and known.response:
        context.note(f"gain= is used, and not the response that is attached to {name}")
    if is_known and given.reference_microvolts:
        raise ParameterError("reference-microvolts", f"{name}'s response already holds its digitizer")
    if given.nominal and not (is_known or given.gain):
        raise ParameterError("gain", f"nominal needs the reference's gain in V/(m/s), or a response attached to {name}")

    def response_of(name: str, trace: Trace) -> Complexes:
        return correction_for(context, name, trace, True, units.VELOCITY).transfer(frequencies)

    flat = np.ones(len(frequencies), np.complex128)
    divisors = {name: response_of(name, t) if is_known else _sign(t) * flat for name, t in reference.items()}
    stated = {name: _stated_gain(trace) or 0.0 for name, trace in unknown.items()}
    is_through_responses = is_known and not given.period and all(stated.values())
    roll_off = Sensor(given.period, given.damping, 1).shape(frequencies) if given.period and given.damping else flat
    scales = {}
    for name, trace in unknown.items():
        context.uses_response(trace)
        scale = Scale(1.0, trace.unit, known.unit, None, _sign(trace), False)
        divisors[name] = scale.sign * roll_off
        if is_known or given.gain:
            scale = _scale(known, trace, given)
        if is_through_responses:
            divisors[name] = response_of(name, trace)
            scale = scale._replace(factor=scale.factor * stated[name])
        elif is_known or (given.gain and _motion_of(known) == units.VELOCITY):
            divisors[name] = divisors[name] * motion_conversion(frequencies, units.VELOCITY, scale.motion)
        if given.nominal and scale.output != units.VOLTS:
            raise ParameterError(
                "microvolts", f"nominal is in V/(m/s), but {name} is in {scale.output}; give microvolts"
            )
        scales[name] = scale
    traces = [*reference.values(), *unknown.values()]
    corners = (corner_of(trace.response, trace.rate) for trace in traces if trace.response)
    return Scaling(divisors, scales, max(corners) if is_through_responses else None)

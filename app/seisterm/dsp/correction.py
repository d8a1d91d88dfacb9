"""Finds a response's pass band and polarity, and takes the response into account in a spectrum or in time."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.installations import require_one_response
from seisterm.core.response import USABLE_SHARE, Complexes, Response, TransferFunction
from seisterm.core.spelling import attaching, giving_unit, option, typed
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp.deconvolution import NEARLY_STILL, Band, deconvolved
from seisterm.dsp.segments import map_segments
from seisterm.runtime import memory

_POINTS_A_DECADE = 24
_RIPPLE = 1.2  # The greatest gain in a flat band, over the least.
_NARROWEST = 2.0  # Its upper end over its lower.
_LOWEST = 1e-3  # Hz, unless the channel itself is slower.

MOTIONS = {"displacement": units.DISPLACEMENT, "velocity": units.VELOCITY, "acceleration": units.ACCELERATION}
_AS_STATED = 0.01  # If the pass band's gain is within this share of the sensitivity, that is taken as its level.
_PASSES_OFFSET = 0.2  # The share by which the gain at 0 Hz may differ from the sensitivity.
_NOT_FLAT = 3.0  # A factor between the sensitivity and the top of a mere peak.
# For a response that is not flat in its own unit, the powers of frequency that lead to a likelier one.
_POWERS = {units.DISPLACEMENT: (1, 2), units.ACCELERATION: (-1,), units.VELOCITY: (1,)}
_DERIVATIVES = {unit: number for number, unit in enumerate((*MOTIONS.values(), "m/s^3"))}


class PassBand(NamedTuple):
    low: float  # Hz.
    high: float
    gain: float  # The median, without its sign.

    @property
    def centre(self) -> float:
        return math.sqrt(self.low * self.high)


def _grid(highest: float, lowest: float | None) -> Floats:
    lowest = lowest or min(_LOWEST, highest / 100)
    return floats(np.geomspace(lowest, highest, round(_POINTS_A_DECADE * math.log10(highest / lowest)) + 1))


def pass_band(response: TransferFunction, highest: float, lowest: float | None = None) -> PassBand | None:
    """Return the widest flat band up to `highest` Hz, or None if none is as wide as an octave."""
    frequencies = _grid(highest, lowest)
    with np.errstate(all="ignore"):
        gains = np.abs(response(frequencies))
    widest = slice(0, 0)
    for first in range(len(gains)):
        rest = gains[first:]
        flat = np.maximum.accumulate(rest) < _RIPPLE * np.minimum.accumulate(rest)
        count = int(np.count_nonzero(np.logical_and.accumulate(flat)))
        if count > widest.stop - widest.start:
            widest = slice(first, first + count)
    band = frequencies[widest]
    if not len(band) or band[-1] < _NARROWEST * band[0]:
        return None
    return PassBand(float(band[0]), float(band[-1]), float(np.median(gains[widest])))


def polarity(response: TransferFunction, frequency: float) -> int | None:
    """Return the response's sign, 1 or −1, or None if its phase at that frequency does not tell.

    A sensor's phase leads by a quarter turn for each power of frequency with which its gain rises. What is left is
    its sign, so an accelerometer described in metres is not taken for a reversed one.
    """
    with np.errstate(all="ignore"):
        below, value, above = response(frequency * np.array([1 / 1.5, 1, 1.5]))
        slope = np.log(abs(above) / abs(below)) / np.log(1.5**2)
        agreement = np.cos(np.angle(value) - np.pi / 2 * slope)
    if not abs(agreement) > 0.5:
        return None
    return 1 if agreement > 0 else -1


def peak_band(response: TransferFunction, highest: float) -> PassBand | None:
    """Return the band within 3 dB of the peak, for a response that is nowhere flat; None if it only rises or falls."""
    frequencies = _grid(highest, None)
    gains = np.nan_to_num(np.abs(response(frequencies)))
    if int(gains.argmax()) in (0, len(gains) - 1):
        return None
    near = gains >= gains.max() / math.sqrt(2)
    return PassBand(float(frequencies[near][0]), float(frequencies[near][-1]), float(np.median(gains[near])))


def pass_band_level(response: Response, rate: float) -> float | None:
    """Return the gain, with its sign, where the response is flat in its own unit; None if it is nowhere.

    Sound metadata often states the sensitivity at the edge of the pass band, where the gain is 15% lower.
    """
    if response.sensor:  # Its gain is that of its pass band by definition.
        return response.sensitivity
    stated = abs(response.sensitivity)
    band = pass_band(response.at, USABLE_SHARE * rate)
    if band is None:
        band = peak_band(response.at, USABLE_SHARE * rate)
        if band is None or not 1 / _NOT_FLAT < band.gain / stated < _NOT_FLAT:
            return None
    level = stated if abs(band.gain / stated - 1) <= _AS_STATED else band.gain
    return math.copysign(level, response.sensitivity)


def passes_offset(response: Response) -> bool:
    """Return whether the gain at 0 Hz is about the sensitivity, as an accelerometer's is."""
    return bool(abs(response.at(np.array([NEARLY_STILL]))[0] / response.sensitivity - 1) < _PASSES_OFFSET)


def gain_alone(rate: float, response: Response) -> Response | None:
    """Return what still describes samples that kept only their scale, such as an envelope; None if nothing does."""
    if response.is_remainder or len(response.polynomial) > 2:
        return None
    level = pass_band_level(response, rate)
    return None if level is None else response.gain_alone(level)


def _over_power(response: Response, power: int, frequencies: Floats) -> Complexes:
    return response.at(frequencies) / frequencies**power


def _corner(response: Response, frequencies: Floats) -> float:
    """Return the frequency at which the pass band begins, in whichever kind of motion the response is flat."""
    gains = np.abs(response.at(frequencies))
    level = abs(response.sensitivity)
    if not response.sensor and not pass_band(response.at, frequencies[-1]):
        for power in _POWERS.get(response.input_unit, ()):
            if flat := pass_band(partial(_over_power, response, power), frequencies[-1]):
                gains, level = gains / frequencies**power, flat.gain
                break
    return float(frequencies[(gains >= 0.7 * level).argmax()])


def corner_of(response: Response, rate: float) -> float:
    """Return the frequency at which the sensor's pass band begins, or 1 mHz if that is lower."""
    return _corner(response, np.geomspace(min(1e-3, rate / 100), rate / 2, 200))


def is_motion(unit: str) -> bool:
    return unit in _DERIVATIVES


def motion_conversion(frequencies: Floats, source: str, target: str) -> Complexes:
    """Return the factor at each frequency that turns a spectrum of motion in the unit `source` into `target`."""
    power = 0 if source == target else _DERIVATIVES[target] - _DERIVATIVES[source]
    return np.asarray((2j * np.pi * frequencies) ** power)


class Correction(NamedTuple):
    """Leads from a trace's samples to `unit`, through its response and any integration or differentiation."""

    response: Response | None
    native: str  # The unit once the response is removed.
    unit: str

    @classmethod
    def of(cls, name: str, trace: Trace, corrected: bool = True, unit: str | None = None) -> "Correction":
        response = trace.response if corrected else None
        native = trace.unit
        if corrected:
            require_one_response(name, trace)
        if response:
            if len(response.polynomial) > 2:
                advice = f"use {typed('correct')} first, or add {option('corrected', 'no')}"
                raise SeistermError(f"{name}'s response is not linear; {advice}")
            if (behind := response.corrected_unit(trace.unit)) is None:
                advice = f"add {option('corrected', 'no')}"
                raise SeistermError(f"{name} is now in {trace.unit}, which its response does not fit; {advice}")
            native = behind
        if unit not in (None, native) and not (is_motion(native) and is_motion(unit or "")):
            if response:
                raise SeistermError(
                    f"{name}'s sensor measures {native}, not {unit}; {typed('correct')} alone gives that"
                )
            raise SeistermError(
                f"{name} is in {native}, not {unit}; attach its response with {attaching()}, or use {giving_unit()}"
            )
        return cls(response, native, unit or native)

    @property
    def changes(self) -> bool:
        return self.response is not None or self.native != self.unit

    def transfer(self, frequencies: Floats) -> Complexes:
        """Return the complex transfer function from `unit` to the samples, at each frequency."""
        converting = motion_conversion(frequencies, self.unit, self.native)
        return converting * self.response.at(frequencies) if self.response else converting

    def gain(self, frequencies: Floats) -> Floats:
        """Return the transfer's size, with NaN where it is next to nothing, or above where the response is known."""
        gain = np.abs(self.transfer(frequencies))
        is_known = gain > 0
        if self.response:
            is_known &= frequencies < self.response.stop_band
        if self.response and self.response.band:
            is_known &= frequencies <= self.response.band[1]
        return np.where(is_known, gain, np.nan)

    def words(self, name: str, trace: Trace) -> str:
        corrected = f", corrected for the {self.response.description}" if self.response else ""
        return f"{name} is {trace.id} in {self.unit}{corrected}"


def default_band(trace: Trace) -> Band:
    """Return the band from a tenth of the sensor's corner, or two cycles in the record, to 0.8 of Nyquist.

    It ends sooner where the digitizer stops, or where the response is not known.
    """
    lowest = 2 * trace.rate / trace.longest_segment
    rate = trace.rate
    response = trace.response
    if response and lowest < trace.nyquist:
        lowest = max(lowest, _corner(response, np.geomspace(lowest, trace.nyquist, 200)) / 10)
        if response.stop_band < rate * 9 / 20:
            rate = 2 * response.stop_band
        if response.band:
            lowest = max(lowest, response.band[0])
            rate = min(rate, response.band[1] * 5 / 2)
    lowest = float(f"{lowest:.2g}")
    if lowest >= 0.2 * rate:
        raise SeistermError(f"{trace.id} is too short to correct; use a longer record, or `correct gain`")
    return lowest / 2, lowest, rate * 2 / 5, rate * 9 / 20


def deconvolved_trace(trace: Trace, correction: Correction, band: Band, taper: float | None) -> Trace:
    """Return the trace in the correction's unit within the band, with the response noted as removed."""
    memory.require(trace.longest_segment, "cut or decimate first", bytes_each=100)
    taken_out = trace.removed
    if response := correction.response:
        description = f"{response.description}, from {brief(band[1])} to {brief(band[2])} Hz"
        taken_out += (replace(response, description=description),)
    operation = partial(deconvolved, rate=trace.rate, response=correction.transfer, band=band, taper=taper)
    return map_segments(trace, operation, unit=correction.unit, response=None, removed=taken_out)

"""Holds what a file says of a channel's response, and tests that before a trace gets it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.names import about
from seisterm.core.response import (
    USABLE_SHARE,
    PolesAndZeros,
    Response,
    Roots,
    TransferFunction,
    gain_words,
    scaled,
)
from seisterm.core.spelling import typed
from seisterm.core.text import brief
from seisterm.dsp.correction import pass_band, polarity

GainChoice = Literal["sensitivity", "stages"]

_TOLERANCE = 0.05
_SAME_RATE = 0.01
_HIGHEST = 100.0  # Hz, for a channel that states no rate.
_REACH = 50  # A pole that many times above a frequency turns its phase by about a degree.
_STOPPED = 0.01  # The digital filters' gain where their stop band begins.


class NoResponseError(SeistermError):
    """Signals that the metadata describes the channel, but gives no response that can be used."""


@dataclass(frozen=True)
class Instrument:
    """Describes a channel's response in SI units and Hz. It has a stated sensitivity, stages, or both."""

    input_unit: str
    output_unit: str
    stated: float | None = None  # The overall sensitivity.
    frequency: float | None = None  # Where that is said to hold.
    analogue: TransferFunction | None = None  # The analogue stages' shape, with all of the gain.
    filtered: TransferFunction | None = None  # The same with the digital filters, if there are any.
    product: float | None = None  # The stages' own gain, where the file gives it outright.
    rate: float | None = None  # The channel's.
    filter_rate: float | None = None  # That in which the digital filters end.
    band: tuple[float, float] | None = None
    roots: Roots | None = None
    polynomial: tuple[float, ...] = ()  # The input in rising powers of the output. `stated` is then its slope at 0.
    doubts: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()  # The parser's, which matter only if the gain cannot be confirmed.
    original: Any = None  # As ObsPy holds it.
    file: Path | None = None

    @property
    def highest(self) -> float:
        rates = [rate for rate in (self.rate, self.filter_rate) if rate]
        return USABLE_SHARE * min(rates) if rates else _HIGHEST

    def words(self, gain: float) -> str:
        return gain_words(gain, self.input_unit, self.output_unit)


def _unstable(poles: Sequence[complex], zeros: Sequence[complex], highest: float) -> list[complex]:
    within_reach = _REACH * 2 * math.pi * highest
    return [pole for pole in poles if 0 < pole.real < within_reach and pole not in zeros]


def root_doubts(poles: Sequence[complex], zeros: Sequence[complex], highest: float = math.inf) -> list[str]:
    """Return what is wrong with an analogue stage's poles and zeros, in rad/s, for use up to `highest` Hz.

    A slip of a sign leaves the gain right and the phase wrong.
    """
    doubts = []
    if unstable := _unstable(poles, zeros, highest):
        doubts.append(f"the pole {unstable[0]:.5g} has a positive real part, as no sensor's has, so the phase is wrong")
    for kind, roots in (("pole", poles), ("zero", zeros)):
        for root in roots:
            if not any(abs(other - root.conjugate()) <= 0.01 * abs(root) for other in roots):
                doubts.append(f"the {kind} {root:.5g} lacks its complex conjugate, so the response is wrong")
                break
    return doubts


def mended_roots(
    poles: Sequence[complex], zeros: Sequence[complex], highest: float
) -> tuple[tuple[complex, ...], tuple[complex, ...], list[str]]:
    """Return the poles and zeros with plain slips of a sign put right, and a warning for each fault, mended or not.

    The roots are in rad/s, and `highest` is the highest frequency of use, in Hz.
    """
    doubts = []
    if unstable := _unstable(poles, zeros, highest):
        doubts.append(f"the pole {unstable[0]:.5g} has a positive real part, as no sensor's has; its sign is turned")
    mended = {"pole": [-pole.conjugate() if pole in unstable else pole for pole in poles], "zero": list(zeros)}
    for kind, roots in mended.items():
        for number, root in enumerate(roots):
            if root.imag and root in roots[:number] and root.conjugate() not in roots:
                doubts.append(f"the {kind} {root:.5g} stands twice; the second is taken as its complex conjugate")
                roots[number] = root.conjugate()
    return tuple(mended["pole"]), tuple(mended["zero"]), doubts + root_doubts(mended["pole"], mended["zero"], highest)


def _is_near(first: float, second: float) -> bool:
    return abs(first / second - 1) <= _TOLERANCE


def _gain_at(response: TransferFunction, frequency: float) -> float:
    with np.errstate(all="ignore"):
        return float(abs(response(np.array([frequency]))[0]))


class _StageGain(NamedTuple):
    gain: float  # With its sign, to hold against the stated sensitivity.
    in_pass_band: float | None


def _stage_gain(instrument: Instrument, analogue: TransferFunction) -> _StageGain:
    """Return the stages' gain at the stated frequency, or in the pass band if that is missing or out of band."""
    if instrument.product:
        return _StageGain(instrument.product, None)
    flat = pass_band(analogue, instrument.highest)
    frequency = instrument.frequency
    stated = instrument.stated
    if frequency and stated and frequency <= instrument.highest:
        gain = _gain_at(instrument.filtered or analogue, frequency)
    elif frequency and (not flat or (stated and _is_near(_gain_at(analogue, frequency), abs(stated)))):
        gain = _gain_at(analogue, frequency)
    else:
        gain = flat.gain if flat else math.nan
    sign = polarity(analogue, flat.centre if flat else frequency or 1) or math.copysign(1, stated or 1)
    return _StageGain(sign * gain, flat and sign * flat.gain)


class _Gain(NamedTuple):
    sensitivity: float
    factor: float = 1.0  # On the stages.
    chosen: str = ""  # In words, if there was a choice.
    doubt: str = ""
    cause: str = ""  # The doubt without its numbers.


def _one_gain(instrument: Instrument, analogue: TransferFunction, use: GainChoice | None) -> _Gain:
    """Return the gain that every command uses, whether it divides by the sensitivity or by the whole response."""
    stated = instrument.stated
    gain, in_pass_band = _stage_gain(instrument, analogue)
    if not 0 < abs(gain) < math.inf:
        raise NoResponseError("its stages pass nothing where their gain is stated")
    if stated is None:
        if use == "sensitivity":
            raise SeistermError("it states no overall sensitivity to use; leave use= out")
        return _Gain(gain)
    if _is_near(gain, stated):
        return _Gain(stated)
    both = f"the stated sensitivity is {instrument.words(stated)}, but the stages give {brief(gain, 6)}"
    if in_pass_band and _is_near(in_pass_band, stated):
        return _Gain(stated)  # Only the frequency at which it is said to hold is off.
    if use == "stages":
        return _Gain(gain, chosen="by its stages")
    used = f"the sensitivity is used, unless you attach it with {typed('metadata PATH use=stages')}"
    doubt = "" if use else f"{both}; {used}"
    cause = f"the stated sensitivity and the stages give different gains; {used}"
    return _Gain(stated, stated / gain, "by its stated sensitivity", doubt, cause)


def _other_rate(instrument: Instrument, rate: float) -> float | None:
    """Return the rate that the response is for, unless its digital filters are those that the trace went through."""
    rates = instrument.rate, instrument.filter_rate
    return next((own for own in rates if own and abs(own / rate - 1) > _SAME_RATE), None)


def _stop_band(analogue: TransferFunction, filtered: TransferFunction, rate: float) -> float:
    """Return the frequency, in Hz, at which the digital filters' stop band begins, or infinity."""
    frequencies = np.linspace(0.05 * rate, 0.5 * rate, 181)
    stopped = np.abs(filtered(frequencies)) < _STOPPED * np.abs(analogue(frequencies))
    return float(frequencies[stopped.argmax()]) if stopped.any() else math.inf


def _sensitivity_alone(instrument: Instrument, use: GainChoice | None, reason: str) -> tuple[_Gain, TransferFunction]:
    if instrument.stated is None:
        raise NoResponseError(reason)
    if use == "stages":
        raise SeistermError(f"{reason}; leave use= out")
    # Seismometers and microphones lose the long periods. Other sensors are flat in any case.
    has_corner = instrument.input_unit in (units.VELOCITY, units.DISPLACEMENT, "Pa")
    flat_anyway = instrument.polynomial or not (has_corner or instrument.analogue)
    doubt = "" if flat_anyway else f"{reason}, so the response is taken as flat, which holds only in the pass band"
    chosen = "by its polynomial" if instrument.polynomial else "by its sensitivity alone"
    gain = _Gain(instrument.stated, chosen=chosen, doubt=doubt)
    return gain, PolesAndZeros((), (), instrument.stated)


def checked_response(
    instrument: Instrument, source: str, channel: str, use: GainChoice | None, rate: float
) -> Response:
    """Return the response for a trace recorded at `rate` Hz, with its doubts. `source` is the file's name."""
    doubts = list(instrument.doubts)
    stop_band = math.inf
    roots = None
    try:
        if not instrument.analogue:
            raise NoResponseError("it has no stages that can be used")
        gain = _one_gain(instrument, instrument.analogue, use)
    except NoResponseError as error:
        gain, shape = _sensitivity_alone(instrument, use, str(error))
    else:
        shape = instrument.analogue
        roots = instrument.roots
        if other := _other_rate(instrument, rate):
            left_out = f"without its digital filters, which are for {brief(other, 7)} Hz"
            gain = gain._replace(chosen=f"{gain.chosen} {left_out}".strip())
        elif instrument.filtered:
            stop_band = _stop_band(shape, instrument.filtered, rate)
            shape = instrument.filtered
    if gain.doubt:
        doubts.insert(0, gain.doubt)
    if gain.doubt or instrument.stated is None:
        doubts += instrument.remarks
    causes = {gain.doubt: gain.cause}
    return Response(
        description=f"response from {source} {gain.chosen}".strip(),
        input_unit=instrument.input_unit,
        output_unit=instrument.output_unit,
        sensitivity=gain.sensitivity,
        at=shape if gain.factor == 1 else partial(scaled, shape, gain.factor),
        band=instrument.band,
        roots=roots,
        stop_band=stop_band,
        doubts=tuple(
            about(channel, doubt, cause=causes.get(doubt, ""), alone=f"{channel} in {source}: {doubt}")
            for doubt in doubts
        ),
        for_rate=partial(checked_response, instrument, source, channel, use),
        original=instrument.original,
        file=instrument.file,
        polynomial=instrument.polynomial,
    )

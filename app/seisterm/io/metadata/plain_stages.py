"""Evaluates the usual response, of poles and zeros, gains and FIR filters, by evalresp's rules but without it.

ObsPy's way to evalresp imports `obspy.signal`, which takes 1.4 s and 100 MiB: more than a day's `ppsd` does. Tests hold
these values to evalresp's on all the metadata that comes with ObsPy. Whatever is unusual is left to evalresp.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from seisterm.core.response import Complexes, PolesAndZeros, TransferFunction
from seisterm.core.trace import Floats, floats
from seisterm.io.files.unit_names import metadata_unit

_DECIMATION = ("input_sample_rate", "factor", "offset", "delay", "correction")
_NEARLY_ONE = 0.02  # Taps whose sum is further off are scaled to 1.


class _UnusualError(Exception):
    pass


def is_laplace(stage: Any) -> bool:
    return str(getattr(stage, "pz_transfer_function_type", "")).startswith("LAPLACE")


def _radians_a_unit(stage: Any) -> float:
    return 2 * math.pi if "HERTZ" in stage.pz_transfer_function_type else 1


def in_radians(stage: Any, roots: Iterable[complex]) -> tuple[complex, ...]:
    """Return a Laplace stage's poles or zeros in rad/s, whether it gives them in those or in Hz."""
    return tuple(complex(root) * _radians_a_unit(stage) for root in roots)


def _filter(taps: Floats, rate: float, advance: float | None, frequencies: Floats) -> Complexes:
    """Return a FIR filter's values at those frequencies, in Hz, with `advance` seconds of its delay corrected.

    A symmetric filter, which has no `advance`, is taken to have no delay.
    """
    value = np.polyval(taps[::-1], np.exp(-2j * np.pi * frequencies / rate))
    if advance is None:
        return np.asarray((value * np.exp(1j * np.pi * frequencies * (len(taps) - 1) / rate)).real, np.complex128)
    return np.asarray(value * np.exp(2j * np.pi * frequencies * advance))


def _taps(stage: Any) -> Floats:
    symmetry = getattr(stage, "symmetry", None)
    if symmetry is None and (stage.denominator or stage.cf_transfer_function_type != "DIGITAL"):
        raise _UnusualError
    taps = floats(stage.numerator if symmetry is None else stage.coefficients)
    if symmetry in ("ODD", "EVEN"):
        mirrored = taps[::-1]
        return np.append(taps, mirrored[1:] if symmetry == "ODD" else mirrored)
    if len(taps) and not taps.sum():
        raise _UnusualError
    return taps / taps.sum() if len(taps) and abs(taps.sum() - 1) > _NEARLY_ONE else taps


def _shape(stage: Any, frequency: float) -> tuple[TransferFunction | None, bool]:
    """Return a stage's shape, or None for a plain gain, and whether its own scaling holds at `frequency`, in Hz."""
    kind = type(stage).__name__
    sampling = [getattr(stage, f"decimation_{name}") for name in _DECIMATION]
    is_at_frequency = stage.stage_gain_frequency == frequency
    if kind == "ResponseStage" and set(sampling) == {None}:
        return None, True
    if is_laplace(stage):
        zeros = in_radians(stage, stage.zeros)
        poles = in_radians(stage, stage.poles)
        shape = PolesAndZeros(zeros, poles, _radians_a_unit(stage) ** (len(poles) - len(zeros)))
        if is_at_frequency and stage.normalization_frequency == frequency:
            return replace(shape, factor=shape.factor * stage.normalization_factor), True
        return shape, False
    if kind not in ("CoefficientsTypeResponseStage", "FIRResponseStage") or None in sampling or not sampling[0] > 0:
        raise _UnusualError
    taps = _taps(stage)
    if not len(taps):
        return None, True
    advance = None if np.array_equal(taps, taps[::-1]) else float(stage.decimation_correction)
    return partial(_filter, taps, float(sampling[0]), advance), is_at_frequency


def _require_chain(stages: Sequence[Any]) -> None:
    """Refuse the stages unless they are numbered in order, and each has a gain and takes what the last one gives."""
    if [stage.stage_sequence_number for stage in stages] != list(range(1, len(stages) + 1)):
        raise _UnusualError
    if not all(stage.stage_gain and stage.stage_gain_frequency is not None for stage in stages):
        raise _UnusualError
    for before, after in pairwise(stage for stage in stages if type(stage).__name__ != "ResponseStage"):
        given = metadata_unit(before.output_units or "")
        if given is None or given != metadata_unit(after.input_units or ""):
            raise _UnusualError


def _product(shapes: Sequence[TransferFunction], gain: float, frequencies: Floats) -> Complexes:
    value = np.full(len(frequencies), gain, np.complex128)
    for shape in shapes:
        value *= shape(floats(frequencies))
    return value


def _evaluator(stages: Sequence[Any], frequency: float) -> TransferFunction:
    _require_chain(stages)
    shapes = []
    gain = 1.0
    for stage in stages:
        shape, is_scaled = _shape(stage, frequency)
        gain *= float(stage.stage_gain)
        if shape is None:
            continue
        shapes.append(shape)
        with np.errstate(all="ignore"):
            own, overall = np.abs(shape(floats([stage.stage_gain_frequency, frequency]))).tolist()
        if not (0 < own < math.inf and 0 < overall < math.inf):
            raise _UnusualError
        if not is_scaled:
            gain /= own
    return partial(_product, shapes, gain)


def plain_response(response: Any) -> TransferFunction | None:
    """Return a function from frequencies in Hz to the response's complex values, or None if it is unusual.

    The response is as ObsPy holds it, and its first stage must take an SI unit.
    """
    overall = response.instrument_sensitivity
    if not (overall and overall.value and overall.frequency):
        return None
    try:
        return _evaluator(response.response_stages, overall.frequency)
    except _UnusualError:
        return None

"""Provides the two records of a calibration through the coil in their true order, and the model of the sensor."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from seisterm.core import units
from seisterm.core.errors import CalibrationError, CancelledError, ParameterError, SeistermError
from seisterm.core.installations import require_one_response
from seisterm.core.pairing import is_drive
from seisterm.core.trace import Trace
from seisterm.dsp.correction import motion_conversion
from seisterm.features.coil.method.coil_ratio import Model
from seisterm.features.coil.method.response_fit import TRUSTED_MISFIT
from seisterm.features.coil.pairing import pair_by_signals
from seisterm.features.corrections import correction_for
from seisterm.features.spectra.inputs import named_traces
from seisterm.results.reports import Report
from seisterm.session.context import Context

_Result = TypeVar("_Result", bound=Report)
_WORST_MISFIT = 0.2  # With more, a fit says nothing of the order.


def coil_records(context: Context, input: str, output: str) -> dict[str, Trace]:
    """Return the input and the output by letter, cut to the time that they share."""
    traces = named_traces(context, {"input": input, "output": output})
    require_one_response(output, traces[output])
    return traces


def _sign_of_drive(coil: Trace, sensor: Trace) -> str:
    """Return what in their headers shows that the first drives the second, or an empty text."""
    if is_drive(coil) and not is_drive(sensor):
        return "its unit" if coil.unit == units.AMPERES else "its code"
    if sensor.unit == units.VELOCITY and coil.unit in (units.VOLTS, units.COUNTS) and not is_drive(sensor):
        return "their units"
    return ""


def _in_window(context: Context, *names: str) -> dict[str, Trace]:
    """Return those traces cut to the window, but not as a part of the basis."""
    return {name: replace(context).in_window(context.workspace.find(name)) for name in names}


def _swap_note(input: str, output: str, sign: str) -> str:
    return f"Taken the other way round: by {sign}, {input} is the coil's signal and {output} the sensor's output"


class _Attempt(NamedTuple, Generic[_Result]):
    context: Context  # With its own messages and basis.
    outcome: _Result | SeistermError
    misfit: float

    def adopted(self, context: Context) -> _Result:
        """Return the result or raise the refusal, after passing its messages on."""
        context.messages.extend(each for each in self.context.messages if each not in context.messages)
        if isinstance(self.outcome, SeistermError):
            raise self.outcome
        return self.outcome


def in_either_order(
    context: Context,
    input: str,
    output: str,
    test: Callable[[Context, str, str], _Result],
    misfit_of: Callable[[_Result], float] | None = None,
    doubts: tuple[type[SeistermError], ...] = (CalibrationError, ParameterError),
) -> _Result:
    """Return the result of `test` on the input and the output, which are exchanged if headers or signals say so.

    Without a sign in the headers, the other order must give a good fit. It is tried if the signals look exchanged,
    or if the given one fits badly or is refused with one of `doubts`. A test without a misfit could pass in the
    wrong order, so only its own refusal counts.
    """
    coil, sensor = (context.workspace.find(name) for name in (input, output))
    if sign := _sign_of_drive(sensor, coil):
        context.note(_swap_note(output, input, sign))
        return test(context, output, input)
    if _sign_of_drive(coil, sensor):
        return test(context, input, output)

    def attempt(first: str, second: str, *notes: str) -> _Attempt[_Result]:
        own = replace(context, messages=list(context.messages), notes=list(context.notes))
        own.note(*notes)
        try:
            result = own.grounded(test(own, first, second))
        except CancelledError:
            raise
        except SeistermError as refusal:
            return _Attempt(own, refusal, math.inf)
        return _Attempt(own, result, misfit_of(result) if misfit_of else 0.0)

    seen = pair_by_signals(_in_window(context, input, output)) if misfit_of else None
    exchange = partial(attempt, output, input, _swap_note(output, input, "the signals"))
    # A fit in the wrong order takes long, so the likelier one is tried first.
    other = exchange() if seen == (output, input) else None
    if other and other.misfit < TRUSTED_MISFIT:
        return other.adopted(context)
    given = attempt(input, output)
    is_refused = isinstance(given.outcome, SeistermError)
    if given.misfit < TRUSTED_MISFIT or (is_refused and not isinstance(given.outcome, doubts)):
        return given.adopted(context)
    if seen == (input, output) and not is_refused:
        return given.adopted(context)
    tolerated = math.inf if other else _WORST_MISFIT
    other = other or exchange()
    return (other if other.misfit < min(tolerated, given.misfit / 2) else given).adopted(context)


def coil_model(context: Context, name: str, output: Trace) -> Model | None:
    """Return the attached poles and zeros for acceleration, or None. The digitizer's filters act on both and cancel."""
    if not (output.response and output.response.roots and output.response.roots.poles):
        return None
    correction = correction_for(context, name, output, True, units.ACCELERATION)
    # At 2 rad/s, the size of sⁿ is 2ⁿ.
    (at_two_radians,) = motion_conversion(np.array([1 / np.pi]), units.ACCELERATION, correction.native)
    return Model(output.response.roots, round(np.log2(abs(at_two_radians))))

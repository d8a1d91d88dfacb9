"""Combines traces: gives them common times and one response, and computes formulas of them with their units."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormulaError, SeistermError
from seisterm.core.installations import rejoined, spans_between_changes, with_responses
from seisterm.core.picks import without_polarity
from seisterm.core.provenance import derived_from
from seisterm.core.text import counted, listed
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace, floats
from seisterm.dsp.common_time import aligned_traces
from seisterm.dsp.correction import gain_alone
from seisterm.dsp.equalising import can_be_equalised, equalised
from seisterm.language.declaration import Effect
from seisterm.language.formula_syntax import FUNCTIONS, Node, parse, postorder
from seisterm.language.parameters import Letter, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.runtime import memory
from seisterm.runtime.jobs import checkpoint
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_HIGHEST_POWER = 100
_REDUCTIONS: dict[str, Callable[[Any], Any]] = {
    "min": np.min,
    "max": np.max,
    "mean": np.mean,
    "rms": lambda values: np.sqrt(np.mean(np.square(values))),
    "std": np.std,
}
_OF_LIKE_UNITS: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "min": np.minimum,
    "max": np.maximum,
    "hypot": np.hypot,
    "atan2": np.arctan2,
}
_ANGLES = {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}


def _alike(context: Context, traces: dict[str, Trace]) -> dict[str, Trace]:
    """Return the traces with one response, or with none if they cannot be given one."""
    given = list(traces.values())
    if len(given) == 1 or not any(trace.response for trace in given):
        return traces
    if not can_be_equalised(given):
        context.say(f"{listed(traces, 'and')} do not all have a response of one kind, so the result has none")
        return {name: replace(trace, response=None) for name, trace in traces.items()}
    alike = dict(zip(traces, equalised(given), strict=True))
    kept = [name for name in traces if alike[name].samples is traces[name].samples]
    if changed := [name for name in traces if name not in kept]:
        context.say(f"Brought {listed(changed, 'and')} to the response of {kept[0]} first")
    return alike


def mixable(context: Context, traces: Mapping[str, Trace]) -> tuple[dict[str, Trace], list[dict[str, Trace]]]:
    """Return the traces at the times that they share, and the same in stretches, in each of which they are alike.

    A stretch ends where any of the sensors was turned or changed.
    """
    shared = aligned_traces(traces)
    spans = spans_between_changes(shared.values())
    return shared, [_alike(context, {name: trace.part(span) for name, trace in shared.items()}) for span in spans]


class _Quantity(NamedTuple):
    value: Any  # A number, or one for each sample.
    unit: str | None  # None for a bare number, which takes the unit of what it is added to.


def _common_unit(node: Node, operands: list[_Quantity], warn: Callable[[str], None]) -> str | None:
    named = list(dict.fromkeys(operand.unit for operand in operands if operand.unit))
    if len(named) > 1:
        operator = f"'{node.kind}' at column {node.column + 1}"
        warn(f"{operator} mixes {named[0]} with {named[1]}; the result's unit is unknown")
        return units.UNKNOWN
    return named[0] if named else None


def _power(node: Node, base: _Quantity, exponent: _Quantity) -> _Quantity:
    constant = np.ndim(exponent.value) == 0
    if constant and not abs(exponent.value) <= _HIGHEST_POWER:
        raise FormulaError(f"the power passes the limit of ±{_HIGHEST_POWER}", node.column)
    if base.unit in (None, units.RATIO):
        unit = base.unit if constant else units.RATIO
    else:
        unit = units.product(units.RATIO, base.unit or "", float(exponent.value)) if constant else units.UNKNOWN
    return _Quantity(np.power(base.value, exponent.value), unit)


def _apply(node: Node, operands: list[_Quantity], warn: Callable[[str], None]) -> _Quantity:
    kind = node.kind
    first = operands[0]
    if kind in _REDUCTIONS and len(operands) == 1:
        values = np.atleast_1d(first.value)
        values = values[np.isfinite(values)]
        return _Quantity(_REDUCTIONS[kind](values) if len(values) else np.nan, first.unit)
    if kind in _OF_LIKE_UNITS:
        unit = _common_unit(node, operands, warn)
        value = reduce(_OF_LIKE_UNITS[kind], (operand.value for operand in operands))
        return _Quantity(value, "rad" if kind == "atan2" else unit)
    if kind in ("*", "/"):
        second = operands[1]
        value = np.multiply(first.value, second.value) if kind == "*" else np.divide(first.value, second.value)
        unit = units.product(first.unit or units.RATIO, second.unit or units.RATIO, 1 if kind == "*" else -1)
        return _Quantity(value, unit if first.unit or second.unit else None)
    if kind == "^":
        return _power(node, first, operands[1])
    if kind == "sqrt":
        return _power(node, first, _Quantity(0.5, None))
    if kind in ("negate", "abs"):
        return _Quantity(np.negative(first.value) if kind == "negate" else np.abs(first.value), first.unit)
    if kind in _ANGLES:
        return _Quantity(_ANGLES[kind](first.value), "rad")
    return _Quantity(getattr(np, "log" if kind == "ln" else kind)(first.value), None)


def _evaluate(tree: Node, traces: Mapping[str, Trace], origin: int, warn: Callable[[str], None]) -> _Quantity:
    """Return the formula's value. `traces` have their samples at the same times; `t()` counts from `origin`, in ns."""
    stack: list[_Quantity] = []
    for node in postorder(tree):
        checkpoint()
        if node.kind == "number":
            stack.append(_Quantity(np.float64(node.text), None))
        elif node.kind == "trace":
            stack.append(_Quantity(floats(traces[node.text].samples), traces[node.text].unit))
        elif node.kind == "g":
            stack.append(_Quantity(np.float64(units.GRAVITY), units.ACCELERATION))
        elif node.kind == "t":
            trace = next(iter(traces.values()))
            stack.append(_Quantity((trace.times(np.arange(len(trace.samples))) - origin) / SECOND, "s"))
        else:
            operands = [stack.pop() for _ in node.operands][::-1]
            with np.errstate(all="ignore"):
                stack.append(_apply(node, operands, warn))
    return stack[0]


def _is_linear(tree: Node) -> bool:
    """Return whether the formula is a sum of traces times constants, plus a constant."""
    # For each part: 0 if it is constant in time, 1 if it is linear in the traces, and 2 otherwise.
    degrees: list[int] = []
    for node in postorder(tree):
        operands = [degrees.pop() for _ in node.operands][::-1]
        if node.kind in ("trace", "t"):
            degrees.append(1)
        elif node.kind in _REDUCTIONS and len(operands) == 1:
            degrees.append(0)
        elif node.kind in ("+", "-", "negate"):
            degrees.append(max(operands))
        elif node.kind == "*" or (node.kind == "/" and not operands[1]):
            degrees.append(min(sum(operands), 2))
        else:
            degrees.append(2 if any(operands) else 0)
    return degrees[0] == 1


def _traces_named(tree: Node, scope: Scope) -> dict[str, Trace]:
    found = {}
    for node in postorder(tree):
        if node.kind == "trace":
            try:
                found[node.text] = scope.find(node.text)
            except SeistermError:
                advice = f" (the function is {node.text.lower()}())" if node.text.lower() in FUNCTIONS else ""
                raise FormulaError(f"there is no trace {node.text[:20]}{advice}", node.column) from None
    return found


class _Expression(Parameter):
    def parse(self, text: str, scope: Scope) -> str:
        _traces_named(parse(text), scope)
        return re.sub(r"\s", " ", text.strip())


def _computed(context: Context, tree: Node, traces: dict[str, Trace]) -> Trace:
    """Return the formula's values, which may not all be finite, as a trace with the first one's header."""
    shared, stretches = mixable(context, traces)
    whole = {name: rejoined(trace, [stretch[name] for stretch in stretches]) for name, trace in shared.items()}
    value, unit = _evaluate(tree, whole, context.workspace.start, context.warn)
    first = next(iter(whole.values()))
    if unit != first.unit:
        first = with_responses(first, lambda _: None)
    elif not _is_linear(tree):
        first = with_responses(first, partial(gain_alone, first.recorded_rate))
    samples = np.array(np.broadcast_to(value, len(first.samples)), dtype=np.float64)
    return first.with_samples(samples, unit=unit or units.RATIO)


def _finite_part(context: Context, computed: Trace, expression: str) -> Trace:
    finite = np.isfinite(computed.samples)
    if not finite.any():
        raise SeistermError(f"{expression} is not a finite number at any sample")
    if not finite.all():
        context.warn(f"{counted(int((~finite).sum()), 'sample')} came out infinite or undefined and became gaps")
    return computed.keeping(finite)


@command(
    "formula",
    _Expression("expression", "Such as (A + B)/2 or hypot(B, C)"),
    Letter("into", "The trace to replace; a new one if left out", None),
    menu="Time Domain > Arithmetic",
    example="formula A*B-C",
    effect=Effect("= {expression}", response="adapted", unit="that of the formula", changes=("rate", "times", "picks")),
    targets=False,
)
def formula(context: Context, expression: str, into: str | None) -> Workspace:
    """Compute a trace from a formula.

    `= (A + B)/2` appends a trace, and `B = B - 0.5*A` replaces B; the palette also takes a bare `A-B`.
    Operators are `+ - * / ^ **`; `pi`, `g()` is standard gravity and `t()` the seconds from the earliest trace's start.
    Functions: abs, sqrt, exp, ln (or log), log10, sin, cos, tan, asin, acos, atan, atan2, hypot, sign, min, max, mean,
    rms, std. `min` and `max` of one trace give its extreme, and of several the extreme at each sample. Traces must
    share a rate; they are aligned by time, and the result covers what they have in common. Samples that are not finite
    become gaps. Unlike responses are made alike first. A sum of multiples keeps the response, another result in the
    traces' unit only its gain, and any other none.
    """
    workspace = context.workspace
    tree = parse(expression)
    traces = context.loaded(_traces_named(tree, workspace) or {into or "A": workspace.find(into or "A")})
    memory.require(sum(len(trace.samples) for trace in traces.values()), "cut first", bytes_each=24)
    computed = _finite_part(context, _computed(context, tree, traces), expression)
    values = {name: getattr(computed, name) for name in ("rate", "samples", "starts", "offsets", "clock", "unit")}
    result = workspace.find(into) if into else Trace(expression, **values, dated=computed.dated)
    result = replace(result, **values).installed(
        [each._replace(azimuth=result.azimuth, dip=result.dip) for each in computed.every_installation]
    )
    if into is None:
        return workspace.appending([derived_from(result, traces.values())])
    if any(pick.polarity for pick in result.catalogue):
        context.say(f"A formula may turn {into} over, so its picks lose their polarity")
        result = replace(result, catalogue=without_polarity(result.catalogue))
    return workspace.replacing([derived_from(result, traces.values())])

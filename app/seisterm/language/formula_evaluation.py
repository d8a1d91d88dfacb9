"""Computes a formula's tree on traces, with their units."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormulaError
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace, floats
from seisterm.language.formula_syntax import Node, in_order
from seisterm.runtime.jobs import checkpoint

HIGHEST_POWER = 100


class Quantity(NamedTuple):
    value: Any  # A number, or one for each sample.
    unit: str | None  # None for a bare number, which takes the unit of what it is added to.


def _rms(values: Any) -> Any:
    return np.sqrt(np.mean(np.square(values)))


_REDUCTIONS: dict[str, Callable[[Any], Any]] = {
    "min": np.min,
    "max": np.max,
    "mean": np.mean,
    "rms": _rms,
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


def _common_unit(node: Node, operands: list[Quantity], warn: Callable[[str], None]) -> str | None:
    named = list(dict.fromkeys(operand.unit for operand in operands if operand.unit))
    if len(named) > 1:
        warn(
            f"'{node.kind}' at column {node.column + 1} mixes {named[0]} with {named[1]}; the result's unit is unknown"
        )
        return units.UNKNOWN
    return named[0] if named else None


def _power(node: Node, base: Quantity, exponent: Quantity) -> Quantity:
    constant = np.ndim(exponent.value) == 0
    if constant and not abs(exponent.value) <= HIGHEST_POWER:
        raise FormulaError(f"the power passes the limit of ±{HIGHEST_POWER}", node.column)
    if base.unit in (None, units.RATIO):
        unit = base.unit if constant else units.RATIO
    else:
        unit = units.product(units.RATIO, base.unit or "", float(exponent.value)) if constant else units.UNKNOWN
    return Quantity(np.power(base.value, exponent.value), unit)


def _apply(node: Node, operands: list[Quantity], warn: Callable[[str], None]) -> Quantity:
    kind, first = node.kind, operands[0]
    if kind in _REDUCTIONS and len(operands) == 1:
        values = np.atleast_1d(first.value)
        values = values[np.isfinite(values)]
        return Quantity(_REDUCTIONS[kind](values) if len(values) else np.nan, first.unit)
    if kind in _OF_LIKE_UNITS:
        unit = _common_unit(node, operands, warn)
        value = reduce(_OF_LIKE_UNITS[kind], (operand.value for operand in operands))
        return Quantity(value, "rad" if kind == "atan2" else unit)
    if kind in ("*", "/"):
        second = operands[1]
        value = np.multiply(first.value, second.value) if kind == "*" else np.divide(first.value, second.value)
        unit = units.product(first.unit or units.RATIO, second.unit or units.RATIO, 1 if kind == "*" else -1)
        return Quantity(value, unit if first.unit or second.unit else None)
    if kind in ("^", "sqrt"):
        return _power(node, first, operands[1] if kind == "^" else Quantity(0.5, None))
    if kind in ("negate", "abs"):
        return Quantity(np.negative(first.value) if kind == "negate" else np.abs(first.value), first.unit)
    if kind in _ANGLES:
        return Quantity(_ANGLES[kind](first.value), "rad")
    return Quantity(getattr(np, "log" if kind == "ln" else kind)(first.value), None)


def evaluate(tree: Node, traces: Mapping[str, Trace], origin: int, warn: Callable[[str], None]) -> Quantity:
    """`traces` have their samples at the same times; `t()` counts from `origin`."""
    stack: list[Quantity] = []
    for node in in_order(tree):
        checkpoint()
        if node.kind == "number":
            stack.append(Quantity(np.float64(node.text), None))
        elif node.kind == "trace":
            stack.append(Quantity(floats(traces[node.text].samples), traces[node.text].unit))
        elif node.kind == "g":
            stack.append(Quantity(np.float64(units.GRAVITY), units.ACCELERATION))
        elif node.kind == "t":
            trace = next(iter(traces.values()))
            stack.append(Quantity((trace.times(np.arange(len(trace.samples))) - origin) / SECOND, "s"))
        else:
            operands = [stack.pop() for _ in node.operands][::-1]
            with np.errstate(all="ignore"):
                stack.append(_apply(node, operands, warn))
    return stack[0]


def is_linear(tree: Node) -> bool:
    """Return whether the formula is a sum of traces times constants, plus a constant."""
    # For each part: 0 if it is constant in time, 1 if it is linear in the traces, and 2 otherwise.
    degrees: list[int] = []
    for node in in_order(tree):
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

"""Arithmetic: formulas of traces."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormulaError, SeistermError
from seisterm.core.installations import rejoined, with_responses
from seisterm.core.picks import without_polarity
from seisterm.core.provenance import drawing_on
from seisterm.core.text import counted
from seisterm.core.trace import Trace
from seisterm.dsp.correction import gain_alone
from seisterm.language import formula_syntax
from seisterm.language.effects import Effect
from seisterm.language.formula_evaluation import evaluate, is_linear
from seisterm.language.parameters import Letter, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.runtime import memory
from seisterm.session.context import Context
from seisterm.session.mixing import mixable
from seisterm.session.workspace import Workspace


def _operands(tree: formula_syntax.Node, scope: Scope) -> dict[str, Trace]:
    found = {}
    for node in formula_syntax.in_order(tree):
        if node.kind == "trace":
            try:
                found[node.text] = scope.find(node.text)
            except SeistermError:
                advice = (
                    f" (the function is {node.text.lower()}())" if node.text.lower() in formula_syntax.FUNCTIONS else ""
                )
                raise FormulaError(f"there is no trace {node.text[:20]}{advice}", node.column) from None
    return found


class _Expression(Parameter):
    def parse(self, text: str, scope: Scope) -> str:
        _operands(formula_syntax.parse(text), scope)
        return re.sub(r"\s", " ", text.strip())


def _computed(context: Context, tree: formula_syntax.Node, traces: dict[str, Trace]) -> Trace:
    """Return the formula's values, which may not all be finite, as a trace with the first one's header."""
    shared, stretches = mixable(context, traces)
    whole = {name: rejoined(trace, [stretch[name] for stretch in stretches]) for name, trace in shared.items()}
    value, unit = evaluate(tree, whole, context.workspace.start, context.warn)
    first = next(iter(whole.values()))
    if unit != first.unit:
        first = with_responses(first, lambda _: None)
    elif not is_linear(tree):
        first = with_responses(first, partial(gain_alone, first.recorded_rate))
    samples = np.array(np.broadcast_to(value, len(first.samples)), dtype=np.float64)
    return first.with_samples(samples, unit=unit or units.RATIO)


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
    workspace, tree = context.workspace, formula_syntax.parse(expression)
    traces = context.loaded(_operands(tree, workspace) or {into or "A": workspace.find(into or "A")})
    memory.require(sum(len(trace.samples) for trace in traces.values()), "cut first", bytes_each=24)
    computed = _computed(context, tree, traces)
    finite = np.isfinite(computed.samples)
    if not finite.any():
        raise SeistermError(f"{expression} is not a finite number at any sample")
    if not finite.all():
        context.warn(f"{counted(int((~finite).sum()), 'sample')} came out infinite or undefined and became gaps")
    computed = computed.keeping(finite)
    values = {name: getattr(computed, name) for name in ("rate", "samples", "starts", "offsets", "clock", "unit")}
    result = workspace.find(into) if into else Trace(expression, **values, dated=computed.dated)
    result = replace(result, **values).installed(
        [each._replace(azimuth=result.azimuth, dip=result.dip) for each in computed.every_installation]
    )
    if into is None:
        return workspace.appending([drawing_on(result, traces.values())])
    if any(pick.polarity for pick in result.catalogue):
        context.say(f"A formula may turn {into} over, so its picks lose their polarity")
        result = replace(result, catalogue=without_polarity(result.catalogue))
    return workspace.replacing([drawing_on(result, traces.values())])

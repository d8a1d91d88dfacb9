"""Arithmetic: formulas of traces."""

import re
from dataclasses import replace

import numpy as np

from seisterm.core import units
from seisterm.core.common_time import in_common
from seisterm.core.errors import FormulaError, SeistermError
from seisterm.core.picks import without_polarity
from seisterm.core.provenance import drawing_on
from seisterm.core.text import counted
from seisterm.core.trace import Trace
from seisterm.language import formula_syntax
from seisterm.language.effects import Effect
from seisterm.language.formula_evaluation import evaluate
from seisterm.language.parameters import Letter, Parameter
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.runtime import memory
from seisterm.session.context import Context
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


@command(
    "formula",
    _Expression("expression", "Such as (A + B)/2 or hypot(B, C)"),
    Letter("into", "The trace to replace; a new one if left out", None),
    menu="Time Domain > Arithmetic",
    example="formula A*B-C",
    effect=Effect("= {expression}", response="doubted", unit="that of the formula", changes=("rate", "times", "picks")),
    targets=False,
)
def formula(context: Context, expression: str, into: str | None) -> Workspace:
    """Compute a trace from a formula.

    `= (A + B)/2` appends a trace, and `B = B - 0.5*A` replaces B; the palette also takes a bare `A-B`.
    Operators are `+ - * / ^ **`; `pi`, `g()` is standard gravity and `t()` the seconds from the earliest trace's start.
    Functions: abs, sqrt, exp, ln (or log), log10, sin, cos, tan, asin, acos, atan, atan2, hypot, sign, min, max, mean,
    rms, std. `min` and `max` of one trace give its extreme, and of several the extreme at each sample. Traces must
    share a rate; they are aligned by time, and the result covers what they have in common. Samples that are not finite
    become gaps.
    """
    workspace, tree = context.workspace, formula_syntax.parse(expression)
    traces = context.loaded(_operands(tree, workspace) or {into or "A": workspace.find(into or "A")})
    memory.require(sum(len(trace.samples) for trace in traces.values()), "cut first", bytes_each=24)
    traces = in_common(traces, context.warn)
    value, unit = evaluate(tree, traces, workspace.start, context.warn)
    timing = next(iter(traces.values()))
    samples = np.array(np.broadcast_to(value, len(timing.samples)), dtype=np.float64)
    finite = np.isfinite(samples)
    if not finite.any():
        raise SeistermError(f"{expression} is not a finite number at any sample")
    if not finite.all():
        context.warn(f"{counted(int((~finite).sum()), 'sample')} came out infinite or undefined and became gaps")
    result = Trace(expression, timing.rate, samples, timing.starts, timing.offsets, unit or units.RATIO, timing.dated)
    result = result.keeping(finite)
    if into is None:
        return workspace.appending([drawing_on(result, traces.values())])
    changes = {name: getattr(result, name) for name in ("rate", "samples", "starts", "offsets", "unit")}
    replaced = workspace.find(into)
    if any(pick.polarity for pick in replaced.catalogue):
        context.warn(f"a formula may turn {into} over, so its picks lose their polarity")
        changes["catalogue"] = without_polarity(replaced.catalogue)
    return workspace.replacing([drawing_on(replace(replaced, **changes), traces.values())])

"""The Acceleration submenu."""

from collections.abc import Callable
from dataclasses import replace

from seisterm.core import units
from seisterm.core.trace import Floats, Samples
from seisterm.dsp.baseline import centred
from seisterm.dsp.segments import map_segments
from seisterm.features.strong_motion.method import oscillators, shaking_measures
from seisterm.features.strong_motion.method.oscillators import oscillator_unit
from seisterm.language.declaration import Effect
from seisterm.language.parameters import Choice, Number
from seisterm.language.registry import command
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

DAMPING = Number("damping", "Share of critical damping", 0.05, least=0, below=1)


def _apply(context: Context, operation: Callable[[Samples, float], Floats], unit: str) -> Workspace:
    context.require_acceleration()
    return context.each(lambda trace: map_segments(trace, lambda x: operation(centred(x), 1 / trace.rate), unit=unit))


@command(
    "arias", menu="Time Domain > Acceleration > Arias Intensity", effect=Effect("Arias", response="dropped", unit="m/s")
)
def arias(context: Context) -> Workspace:
    """Running Arias intensity, in m/s.

    `π/(2g)·∫a²dt` by the trapezoidal rule, with g = 9.80665 m/s². Each segment loses its mean first.
    """
    return _apply(context, shaking_measures.arias, units.VELOCITY)


@command(
    "cav",
    menu="Time Domain > Acceleration > Cumulative Abs. Velocity",
    effect=Effect("CAV", response="dropped", unit="m/s"),
)
def cav(context: Context) -> Workspace:
    """Running cumulative absolute velocity, in m/s.

    `∫|a|dt` by the trapezoidal rule. Each segment loses its mean first.
    """
    return _apply(context, shaking_measures.cumulative_absolute_velocity, units.VELOCITY)


@command("label-g", menu="Time Domain > Acceleration > Labels in g")
def label_g(context: Context) -> Workspace:
    """Show acceleration in g, or in m/s² again.

    Samples and files stay in m/s².
    """
    context.require_acceleration()
    labelled = context.workspace.labelled_in_g
    if context.target_keys <= labelled:
        return replace(context.workspace, labelled_in_g=labelled - context.target_keys)
    return replace(context.workspace, labelled_in_g=labelled | context.target_keys)


@command(
    "rsp",
    Number("period", "The oscillator's natural period", unit="s", least=1e-4, most=1000),
    DAMPING,
    Choice("type", "What to read off the oscillator", "acceleration", choices=tuple(oscillators.OUTPUTS)),
    menu="Time Domain > Acceleration > RSP Filter",
    example="rsp 1",
    effect=Effect("RSP {period} s", response="dropped", unit="that of `type`"),
)
def rsp(context: Context, period: float, damping: float, type: str) -> Workspace:
    """Time history of an oscillator that the trace shakes.

    `u″ + 2hωu′ + ω²u = −a`, exact for piecewise-linear a, from rest. Displacement and velocity are relative,
    acceleration is absolute, pseudo-velocity is `ωu` and pseudo-acceleration `ω²u`. Each segment loses its mean first.
    """
    return _apply(context, lambda x, dt: oscillators.response(x, dt, period, damping, type), oscillator_unit(type))

"""Filters."""

from seisterm.commands.context import Context
from seisterm.commands.parameters import Choice, Flag, Frequency, Integer
from seisterm.commands.registry import command
from seisterm.core.errors import ParameterError
from seisterm.core.text import exact
from seisterm.core.trace import Trace
from seisterm.core.workspace import Workspace
from seisterm.dsp import filters

_BAND = (
    Choice("kind", "What passes", choices=filters.KINDS),
    Frequency("f1", "The corner, or the lower of two"),
    Frequency("f2", "The upper corner", only_when=("kind", ("bandpass", "bandstop"))),
)
_RECURSION = (
    Integer("order", "Poles for each corner", 4, least=1, most=20),
    Flag("zerophase", "Run forward and backward: no delay, and the gain squared", False),
)
_SHORT_NAMES = {kind: kind for kind in filters.KINDS} | dict(zip(("lp", "hp", "bp", "br"), filters.KINDS, strict=True))


def _corners(f1: float, f2: float | None) -> tuple[float, ...]:
    if f2 is not None and f2 <= f1:
        raise ParameterError("f2", f"the upper corner, {exact(f2)} Hz, must be above the lower, {exact(f1)} Hz")
    return (f1,) if f2 is None else (f1, f2)


@command(
    "butterworth",
    *_BAND,
    *_RECURSION,
    menu="Time Domain > Filters > IIR Butterworth",
    aliases={name: {"kind": kind} for name, kind in _SHORT_NAMES.items()},
)
def butterworth(context: Context, kind: str, f1: float, f2: float | None, order: int, zerophase: bool) -> Workspace:
    """Butterworth filter, with the flattest pass band.

    Second-order sections, from rest; the order is as in SciPy and ObsPy. Zero phase is forward and then backward,
    unpadded.
    """

    def apply(trace: Trace) -> Trace:
        sections = filters.butterworth(kind, _corners(f1, f2), order, trace.rate)
        return trace.map_segments(lambda samples: filters.apply_sections(sections, samples, zerophase))

    return context.each(apply)

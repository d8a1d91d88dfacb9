"""What is written beside a trace: a row above it, or its name in the margin."""

from typing import NamedTuple

from seisterm.core.text import brief, counted
from seisterm.core.trace import Trace
from seisterm.render.cells.canvas import Canvas, Role, Span, shortened, width_of
from seisterm.render.cells.glyphs import BRAILLE, Glyphs

_LEAST_ID = 12


class Name(NamedTuple):
    trace: Trace
    letter: str  # Empty for a trace that is not among the open ones.
    is_selected: bool
    is_focused: bool
    gaps: int
    remark: Span = ("", Role.DIM)

    def sign(self, letter_width: int = 0) -> Span:
        text = f"{self.letter:<{letter_width}} {'●' if self.is_selected else '○'} " if self.letter else ""
        return text, Role.ACCENT if self.is_selected else Role.DIM

    def label(self, width: int) -> Span:
        return shortened(self.trace.id, width), Role.STRONG if self.is_focused else Role.TEXT


def range_text(limits: tuple[float, float], factor: float) -> str:
    """With as many digits as tell the two apart."""
    low, high = (limit * factor for limit in limits)
    digits = next((count for count in range(3, 12) if brief(low, count - 1) != brief(high, count - 1)), 4)
    return f"{brief(low, digits)} … {brief(high, digits)}"


def _processing(trace: Trace, width: int, glyphs: Glyphs) -> str:
    """As many of the latest steps as fit."""
    steps = [step.short for step in trace.steps if step.short][-max(width, 1) :]
    if glyphs is not BRAILLE:
        steps = [short.replace("∫", "int") for short in steps]
    text = ", ".join(steps)
    while len(steps) > 1 and width_of(text) > width:
        del steps[0]
        text = f"…{', '.join(steps)}"
    return shortened(text, width) if width > 1 else ""


def draw_header(row: Canvas, name: Name, unit: str, filter_words: str, scale: str, glyphs: Glyphs) -> None:
    trace = name.trace
    right = row.put_right(0, scale, Role.DIM)
    if filter_words:
        right = row.part(0, 0, right - 1).put_right(0, filter_words, Role.MARK)
    facts = [f"{brief(trace.rate, 7)} Hz", unit]
    facts += [counted(name.gaps, "gap")] if name.gaps else []
    facts += ["time reversed"] if trace.time_reversed else []
    details = "".join(f"  {fact}" for fact in facts if fact)
    row = row.part(0, 0, right - 1)
    x = row.put(1, 0, *name.sign())
    remark, role = name.remark
    remark = remark and f"  {remark}"
    x = row.put(x, 0, *name.label(max(row.width - x - width_of(remark + details), _LEAST_ID)))
    x = row.put(x, 0, remark, role)
    x = row.put(x, 0, details, Role.DIM) + 2
    legend = trace.legend
    if place := ", ".join(part for part in (trace.version, legend.direction, legend.place) if part):
        # The steps keep up to half of what is left.
        room = row.width - x - 2 - min(width_of(trace.processing), (row.width - x) // 2)
        x = row.put(x, 0, shortened(place, max(room, 1)), Role.TEXT) + 2
    row.put(x, 0, _processing(trace, row.width - x, glyphs), Role.ACCENT)


def draw_margin_name(margin: Canvas, name: Name, letter_width: int) -> None:
    y = (margin.height - 1) // 2
    x = margin.put(1, y, *name.sign(letter_width))
    margin.put(x, y, *name.label(margin.width - x - 1))

"""Writes the commands that lead from a chart or a day plot to the same place in the traces."""

from seisterm.core.time import Interval, iso
from seisterm.session.view import View


def script_to(view: View, letter: str, span: Interval, cursor: int) -> str:
    """Return the commands that show those times in UTC. The trace gets the focus first, since `zoom` goes by it."""
    lines = []
    if view.align:
        lines.append("align off")
    if view.event:
        lines.append("event all")
    pointing = f"cursor {iso(cursor)} {letter}"
    return "; ".join([*lines, pointing, f"zoom {iso(span[0])} {iso(span[1])}", pointing])

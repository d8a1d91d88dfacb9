"""From a place in a result to the same place in the traces."""

from seisterm.core.events import Interval
from seisterm.core.time import iso
from seisterm.session.view import View


def script_to(view: View, letter: str, span: Interval, cursor: int) -> str:
    """Return the commands that show those times in UTC. The trace gets the focus first, since `zoom` goes by it."""
    lines = ["align off"] * bool(view.align) + ["event all"] * bool(view.event)
    pointing = f"cursor {iso(cursor)} {letter}"
    return "; ".join([*lines, pointing, f"zoom {iso(span[0])} {iso(span[1])}", pointing])

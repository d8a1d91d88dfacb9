"""From a place in a result to the same place in the traces."""

from seisterm.core.events import Interval
from seisterm.core.time import iso
from seisterm.session.view import View


def script_to(view: View, letter: str, span: Interval, cursor: int) -> str:
    lines = ["align off"] * bool(view.align) + ["event all"] * bool(view.event)
    return "; ".join([*lines, f"zoom {iso(span[0])} {iso(span[1])}", f"cursor {iso(cursor)} {letter}"])

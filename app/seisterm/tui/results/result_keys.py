"""Holds the keys that results share: to the same place in the traces, and again on the whole record."""

from seisterm.core.time import Interval, iso
from seisterm.features.spectra.section_choice import DROP, KEEP
from seisterm.language.statements import spell, without_output
from seisterm.results.basis import Basis
from seisterm.results.requests import Request
from seisterm.session.view import View
from seisterm.tui.widgets.keys import key
from seisterm.tui.widgets.requests import Hint, Run

WHOLE = key("whole", "W", "Compute it again on the whole record", "whole")
NO_WINDOW = "No window limits this result"


def script_to(view: View, letter: str, span: Interval, cursor: int) -> str:
    """Return the commands that show those times in UTC. The trace gets the focus first, since `zoom` goes by it."""
    lines = []
    if view.align:
        lines.append("align off")
    if view.event:
        lines.append("event all")
    pointing = f"cursor {iso(cursor)} {letter}"
    return "; ".join([*lines, pointing, f"zoom {iso(span[0])} {iso(span[1])}", pointing])


def is_windowed(basis: Basis | None) -> bool:
    return bool(basis and basis.windowed)


def again_on_whole(line: str, basis: Basis | None) -> Request:
    """Return the request to run the command again without its window, and without the files that it wrote."""
    if not is_windowed(basis):
        return Hint(NO_WINDOW)
    command, texts = without_output(line)
    if command.parameter("drop") is DROP:  # Those numbers count from the window's start.
        texts = {name: text for name, text in texts.items() if name not in (DROP.name, KEEP.name)}
    return Run(spell(command, texts | {"from": "start", "to": "end"}))

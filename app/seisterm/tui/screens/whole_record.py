"""The key that computes a result again on the whole record."""

from textual.message import Message

from seisterm.language.statements import spell, without_output
from seisterm.results.basis import Basis
from seisterm.session.section_choice import DROP, KEEP
from seisterm.tui.keys import key
from seisterm.tui.messages import Hint, Run

WHOLE = key("whole", "W", "Compute it again on the whole record", "whole")
NO_WINDOW = "No window limits this result"


def is_windowed(basis: Basis | None) -> bool:
    return bool(basis and basis.windowed)


def again_on_whole(line: str, basis: Basis | None) -> Message:
    """The same command without a window, and without the files that it wrote."""
    if not is_windowed(basis):
        return Hint(NO_WINDOW)
    command, texts = without_output(line)
    if command.parameter("drop") is DROP:  # Those numbers count from the window's start.
        texts = {name: text for name, text in texts.items() if name not in (DROP.name, KEEP.name)}
    return Run(spell(command, texts | {"from": "start", "to": "end"}))

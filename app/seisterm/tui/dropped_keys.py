"""Spells the keys that were typed ahead of work that has been cancelled."""

from collections.abc import Sequence

from textual import events

from seisterm.render.cells.canvas import shortened

_LONGEST = 120


def spelled(dropped: Sequence[events.Event]) -> str:
    """Letters run together as they were typed, and other keys stand in brackets."""
    parts = []
    for event in dropped:
        if isinstance(event, events.Key):
            parts.append(event.character if event.is_printable and event.character else f"<{event.key}>")
        elif isinstance(event, events.Paste):
            parts.append(event.text)
        elif isinstance(event, events.MouseDown):
            parts.append("<click>")
    return shortened("".join(parts), _LONGEST)

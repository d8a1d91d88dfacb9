"""Holds the keys."""

from typing import NamedTuple


class CommandKey(NamedTuple):
    """Holds the key that starts a command, and its word in the key row if it has one."""

    key: str
    hint: str = ""
    works_without_traces: bool = False


COMMAND_KEYS = {
    "open": CommandKey("o", works_without_traces=True),
    "show-live": CommandKey("L", works_without_traces=True),
    "save": CommandKey("w"),
    "figure": CommandKey("f"),
    "undo": CommandKey("u", "undo", works_without_traces=True),
    "redo": CommandKey("r", works_without_traces=True),
    "history": CommandKey("h", works_without_traces=True),
    "quit": CommandKey("q", "quit", works_without_traces=True),
    "keep-filter": CommandKey("B", "apply"),
    "events": CommandKey("E"),
    "timeline": CommandKey("t"),
    "previous-span": CommandKey("{", "event"),
    "next-span": CommandKey("}", "event"),
    "channels": CommandKey("c"),
    "picks": CommandKey("l"),
    "keys": CommandKey("?", works_without_traces=True),
}

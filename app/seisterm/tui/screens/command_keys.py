"""The keys that commands declare, for the screens that stand for the work itself."""

from textual.binding import Binding, BindingType

from seisterm.tui.declared import declared
from seisterm.tui.keys import key, topic

_HINTS = {"undo": "undo", "quit": "quit", "keep-filter": "apply", "previous-span": "event", "next-span": "event"}


def _binding(name: str, keys: str, help: str) -> Binding:
    return key(name, keys, help, _HINTS.get(name, ""), f"launch({name!r})")


def command_keys(with_traces: bool) -> list[BindingType]:
    usable = (c for c in declared().keys if c.name != "keys" and (with_traces or not c.needs_traces))
    return topic("Commands", *(_binding(command.name, command.key, command.help) for command in usable))

"""Keys are declared once, as Textual's bindings, for dispatch, the key row and help alike."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from textual.binding import ActiveBinding, Binding, BindingType
from textual.screen import Screen

_ARROWS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}
_LABELS = {"escape": "esc", "pageup": "PgUp", "pagedown": "PgDn"}
# The actions that may run while a command does.
LOOKING = {
    *("pan-left", "pan-right", "zoom-in", "zoom-out", "zoom-all", "to-start", "to-end", "next-data", "previous-data"),
    *("cursor-left", "cursor-right", "leap-left", "leap-right", "focus-up", "focus-down", "redraw"),
    *("more-gain", "less-gain", "low-down", "low-up", "high-down", "high-up"),
}


def key(name: str, keys: str, help: str, hint: str = "", action: str = "") -> Binding:
    """The settings can give it other keys by its `name`. `hint` is its word in the key row, which neighbours share."""
    return Binding(keys, action or name.replace("-", "_"), hint, show=bool(hint), tooltip=help, id=name)


def fixed_key(action: str, keys: str, help: str, hint: str = "") -> Binding:
    """For where text is typed: there the settings change nothing."""
    return Binding(keys, action, hint, show=bool(hint), tooltip=help)


def topic(title: str, *bindings: Binding) -> list[BindingType]:
    """Help lists them under this title."""
    group = Binding.Group(title)
    return [replace(binding, group=group) for binding in bindings]


def keymap(keys: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """The user's keys, as Textual takes them. An action without any gets one that no terminal sends."""
    return {name: ",".join("comma" if k == "," else k for k in given) or "unbound" for name, given in keys.items()}


def key_label(key: str, in_words: bool = False) -> str:
    """Without arrows to draw, < and > would pass for keys of their own, so those are then `in_words`."""
    if key in _ARROWS:
        return key if in_words else _ARROWS[key]
    if key[0] == "f" and key[1:].isdigit():
        return key.upper()
    return _LABELS.get(key, key)


class Action(NamedTuple):
    """A binding that holds now, with all of its keys as the settings write them."""

    active: ActiveBinding
    keys: list[str]

    @property
    def binding(self) -> Binding:
        return self.active.binding


@cache
def _declared(node_class: type) -> dict[str, int]:
    """The place of each action among a class's bindings, those of its bases first."""
    bindings = (binding for base in reversed(node_class.__mro__) for binding in vars(base).get("BINDINGS", ()))
    return {binding.action: place for place, binding in enumerate(bindings) if isinstance(binding, Binding)}


def actions_of(screen: Screen[Any]) -> list[Action]:
    """The focused widget's first, and each node's in the order of their declaration."""
    found: dict[tuple[int, str], Action] = {}
    for name, active in screen.active_bindings.items():
        if name == "unbound" or not active.binding.tooltip:
            continue
        shown = screen.app.get_key_display(Binding(name, ""))
        is_punctuation = len(shown) == 1 and shown.isascii()
        action = found.setdefault((id(active.node), active.binding.action), Action(active, []))
        action.keys.append(shown if is_punctuation else name)
    nodes = list(dict.fromkeys(action.active.node for action in found.values()))

    def place(action: Action) -> tuple[int, int]:
        node_class: type = type(action.active.node)
        return nodes.index(action.active.node), _declared(node_class)[action.binding.action]

    return sorted(found.values(), key=place)

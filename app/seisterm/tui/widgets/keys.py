"""Makes Textual's bindings from the table of keys, for dispatch, the key row and the help."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from textual import events
from textual.binding import ActiveBinding, Binding, BindingType
from textual.screen import Screen
from textual.widgets import OptionList

from seisterm.language.keys import COMMAND_KEYS, KEYS, KEYS_WITHOUT_TRACES
from seisterm.render.cells.canvas import Role, Span, width_of
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.base import Prose

Keys = Mapping[str, tuple[str, ...]]  # By the actions' names.

_ARROWS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}
_LABELS = {"escape": "esc", "pageup": "PgUp", "pagedown": "PgDn"}
# Families of actions, by the names that the settings know.
PANNING = ("pan-left", "pan-right")
ZOOMING = ("zoom-in", "zoom-out")
CURSOR_MOVES = ("cursor-left", "cursor-right")
_CORNER_MOVES = ("low-down", "low-up", "high-down", "high-up")
FILTERING = (*_CORNER_MOVES, "flip-filter")
# These change only the view, so they may run while a command does.
VIEW_ONLY = {
    *(*PANNING, *ZOOMING, *CURSOR_MOVES, *_CORNER_MOVES),
    *("zoom-all", "to-start", "to-end", "next-data", "previous-data", "leap-left", "leap-right"),
    *("focus-up", "focus-down", "more-gain", "less-gain", "redraw"),
}
# These actions end the key row in this order, and are the last to give way when it is too short.
_LAST = ("edit", "export", "protocol", "keys", "back", "quit")
_COMMAND_HINTS = {
    "suggest": "next",
    "undo": "undo",
    "quit": "quit",
    "keep-filter": "apply",
    "previous-span": "event",
    "next-span": "event",
}
_WHILE_TYPING = " while typing"  # After an action's name, it makes the id of the binding for screens with fields.


def joined_keys(keys: Iterable[str]) -> str:
    """Return keys as Textual takes them. In place of none stands one that no terminal sends."""
    return ",".join("comma" if each == "," else each for each in keys) or "unbound"


def _not_typed(keys: Iterable[str]) -> list[str]:
    return [each for each in keys if len(each) > 1 and each != "space"]


def key(name: str, help: str, hint: str = "", action: str = "") -> Binding:
    """Return the binding of the action with that name in the table of keys and in the settings.

    `hint` is its word in the key row, which keys with the same word share.
    """
    action = action or name.replace("-", "_")
    return Binding(joined_keys(KEYS[name]), action, hint, show=bool(hint), tooltip=help, id=name)


def typing_key(name: str, help: str, hint: str = "") -> Binding:
    """Return the action's binding for a screen where text is typed, with only those keys that are no text."""
    return replace(key(name, help, hint), key=joined_keys(_not_typed(KEYS[name])), id=name + _WHILE_TYPING)


def name_of(binding: Binding) -> str:
    """Return the name of the binding's action in the settings, or "" for a key that they cannot change."""
    return (binding.id or "").removesuffix(_WHILE_TYPING)


def fixed_key(action: str, keys: str, help: str, hint: str = "") -> Binding:
    """Return the binding of a key that edits or answers a dialog, which the settings cannot change."""
    return Binding(keys, action, hint, show=bool(hint), tooltip=help)


def topic(title: str, *bindings: Binding) -> list[BindingType]:
    """Return the bindings in a group, which the help lists under this title."""
    group = Binding.Group(title)
    return [replace(binding, group=group) for binding in bindings]


def command_keys(with_traces: bool) -> list[BindingType]:
    """Return the keys that start commands. They have no words for the help, which asks the commands for them."""
    names = COMMAND_KEYS if with_traces else KEYS_WITHOUT_TRACES
    launched = [name for name in names if name != "keys"]  # Every screen has the key of `keys`.
    return topic("Commands", *(key(name, "", _COMMAND_HINTS.get(name, ""), f"launch({name!r})") for name in launched))


def keymap(keys: Keys) -> dict[str, str]:
    """Return the user's keys as Textual takes them. Among fields, where letters are text, the usual keys stand in."""
    among_fields = {name + _WHILE_TYPING: _not_typed(given) for name, given in keys.items() if _not_typed(given)}
    return {name: joined_keys(given) for name, given in {**keys, **among_fields}.items()}


def key_label(key: str, in_words: bool = False) -> str:
    """Return a key's label. Without glyphs for arrows they are `in_words`, as < and > would pass for keys."""
    if key in _ARROWS:
        return key if in_words else _ARROWS[key]
    if key[0] == "f" and key[1:].isdigit():
        return key.upper()
    return _LABELS.get(key, key)


class Action(NamedTuple):
    """Holds a binding that is active now, with all of its keys as the settings write them."""

    active: ActiveBinding
    keys: list[str]

    @property
    def binding(self) -> Binding:
        return self.active.binding


def _identity(binding: Binding) -> str:
    return binding.id or binding.action


@cache
def _declared(node_class: type) -> dict[str, int]:
    """Return the place of each action among a class's bindings, those of its bases first."""
    bindings = (binding for base in reversed(node_class.__mro__) for binding in vars(base).get("BINDINGS", ()))
    return {_identity(binding): place for place, binding in enumerate(bindings) if isinstance(binding, Binding)}


def actions_of(screen: Screen[Any]) -> list[Action]:
    """Return the screen's active actions: the focused widget's first, and each node's in the order declared."""
    found: dict[tuple[int, str], Action] = {}
    for name, active in screen.active_bindings.items():
        if name == "unbound" or not (active.binding.tooltip or active.binding.id in COMMAND_KEYS):
            continue
        shown = screen.app.get_key_display(Binding(name, ""))
        is_punctuation = len(shown) == 1 and shown.isascii()
        action = found.setdefault((id(active.node), _identity(active.binding)), Action(active, []))
        action.keys.append(shown if is_punctuation else name)
    nodes = list(dict.fromkeys(action.active.node for action in found.values()))

    def place(action: Action) -> tuple[int, int]:
        node_class: type = type(action.active.node)
        return nodes.index(action.active.node), _declared(node_class)[_identity(action.binding)]

    return sorted(found.values(), key=place)


class _Target(NamedTuple):
    columns: range
    action: Action


class _Hint(NamedTuple):
    word: str
    labels: list[str]
    actions: list[Action]

    @property
    def rank(self) -> int:
        name = name_of(self.actions[0].binding)
        return _LAST.index(name) if name in _LAST else -1

    @property
    def separator(self) -> str:
        return "" if all(len(label) == 1 for label in self.labels) else "/"

    @property
    def width(self) -> int:
        return width_of(f" {self.separator.join(self.labels)} {self.word} ")


class KeyRow(Prose):
    def __init__(self, is_hinted: Callable[[Binding], bool]) -> None:
        super().__init__(classes="fixed")
        self._is_hinted = is_hinted
        self.is_busy = False
        self._targets: list[_Target] = []

    def _hints(self) -> list[_Hint]:
        by_word: dict[str, _Hint] = {}
        for action in actions_of(self.screen):
            if action.binding.show and self._is_hinted(action.binding):
                word = action.binding.description
                hint = by_word.setdefault(word, _Hint(word, [], []))
                hint.labels.append(key_label(action.keys[0], appearance_of(self).keys_in_words))
                hint.actions.append(action)
        hints = sorted(by_word.values(), key=lambda hint: hint.rank)
        while len(hints) > 2 and sum(hint.width for hint in hints) > self.app.size.width + 1:
            del hints[max(sum(hint.rank < 0 for hint in hints) - 1, 0)]
        return hints

    def show_keys(self) -> None:
        self._targets = []
        if self.is_busy:
            self.show([[(" esc", Role.BAR_KEY), (" cancel", Role.BAR)]])
            return
        if isinstance(self.screen.focused, OptionList):  # A field's choices are listed, with Textual's own keys.
            self.show([[(" enter", Role.BAR_KEY), (" accept ", Role.BAR), (" esc", Role.BAR_KEY), (" back", Role.BAR)]])
            return
        spans: list[Span] = []
        x = 1
        for hint in self._hints():
            spans += [(f" {hint.separator.join(hint.labels)}", Role.BAR_KEY), (f" {hint.word} ", Role.BAR)]
            end = x + hint.width
            for label, action in zip(hint.labels, hint.actions, strict=True):
                self._targets.append(_Target(range(x, end - 2), action))
                x += width_of(label + hint.separator)
            x = end
        text, role = spans.pop() if spans else ("", Role.BAR)
        self.show([[*spans, (text.rstrip(), role)]])

    async def on_click(self, event: events.Click) -> None:
        """Run the action that was clicked. A key's label stands for that key, and a word for the key before it."""
        event.stop()
        for target in reversed(self._targets):
            if event.x in target.columns:
                await self.app.run_action(target.action.binding.action, target.action.active.node)
                return

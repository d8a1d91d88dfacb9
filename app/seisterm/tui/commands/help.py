"""Lists the keys of a screen by topic. They can be searched, and run from here."""

from collections.abc import Sequence
from itertools import chain
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import OptionList

from seisterm.language.registry import names
from seisterm.render.cells.canvas import Role, width_of
from seisterm.render.cells.tables import Line
from seisterm.tui.frame.screens import EVERYWHERE, Page
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.fields import LINE_EDITING, LineInput
from seisterm.tui.widgets.keys import Action, fixed_key, key_label, topic
from seisterm.tui.widgets.lists import Choices, list_keys

_LAST_TOPICS = (LINE_EDITING, EVERYWHERE)
_WIDE = 150  # Columns from which two lists stand side by side.


class _Row(NamedTuple):
    line: Line
    action: Action | None = None  # A heading and a gap have none.


class _Place(NamedTuple):
    choices: Choices
    row: int
    action: Action


def help_of(action: Action) -> str:
    """Return what the key does, in its own words or in those of the command that it starts."""
    return action.binding.tooltip or names()[str(action.binding.id)].help


def _topic_of(action: Action) -> str:
    return action.binding.group.description if action.binding.group else ""


def _by_topic(actions: Sequence[Action]) -> dict[str, list[Action]]:
    topics: dict[str, list[Action]] = {}
    for action in sorted(actions, key=lambda action: _topic_of(action) in _LAST_TOPICS):
        topics.setdefault(_topic_of(action), []).append(action)
    return topics


def _in_two(topics: list[list[_Row]]) -> list[list[_Row]]:
    """Return the topics as two columns of about the same length, each without its first, blank row."""
    lengths = list(map(len, topics))
    cut = min(range(len(topics), 0, -1), key=lambda count: max(sum(lengths[:count]), sum(lengths[count:])))
    return [list(chain(*part))[1:] for part in (topics[:cut], topics[cut:])]


class HelpScreen(Page[Action]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys("key", "choose"),
        *topic(
            "Help",
            fixed_key("search", "slash", "Search the keys", "search"),
            fixed_key("choose", "enter", "Do what the chosen key does", "run"),
        ),
    ]

    def __init__(self, subject: str, actions: Sequence[Action]) -> None:
        super().__init__(f"Keys: {subject}")
        self._actions = actions
        self._places: list[_Place] = []  # Of each key that is listed.
        self._chosen: int | None = None
        self._title_bar = TitleBar()
        self._search = LineInput(placeholder="/ to search")
        self._lists = Choices(), Choices()

    def compose_body(self) -> ComposeResult:
        yield self._title_bar
        yield self._search
        yield Horizontal(*self._lists)

    def is_hinted(self, binding: Binding) -> bool:
        return binding.action != "keys" and super().is_hinted(binding)

    def _keys(self, action: Action) -> str:
        return " ".join(key_label(key, appearance_of(self).keys_in_words) for key in action.keys)

    def _matches(self, action: Action) -> bool:
        text = f"{self._keys(action)} {help_of(action)} {action.binding.id or ''} {_topic_of(action)}".lower()
        return all(word in text for word in self._search.value.lower().split())

    def _topics(self) -> list[list[_Row]]:
        column = max((width_of(self._keys(action)) for action in self._actions), default=0) + 2
        topics = []
        for title, actions in _by_topic(list(filter(self._matches, self._actions))).items():
            rows = [_Row([]), _Row([(title, Role.STRONG)])]
            for action in actions:
                keys = f"  {self._keys(action).ljust(column)}"
                rows.append(_Row([(keys, Role.ACCENT), (help_of(action), Role.TEXT)], action))
            topics.append(rows)
        return topics or [[_Row([]), _Row([("No key here does that. : searches the commands.", Role.DIM)])]]

    def show(self) -> None:
        self._title_bar.show_title(str(self.title))
        topics = self._topics()
        columns = _in_two(topics) if self.app.size.width >= _WIDE else [list(chain(*topics)), []]
        self._places = []
        for choices, rows in zip(self._lists, columns, strict=True):
            choices.display = bool(rows)
            headings = [number for number, row in enumerate(rows) if not row.action]
            choices.show([row.line for row in rows], headings)
            self._places += [_Place(choices, number, row.action) for number, row in enumerate(rows) if row.action]
        self._highlight()

    @property
    def _chosen_place(self) -> _Place | None:
        return self._places[self._chosen] if self._places and self._chosen is not None else None

    def _highlight(self) -> None:
        place = self._chosen_place
        for choices in self._lists:
            choices.highlighted = place.row if place and choices is place.choices else None
        if self._chosen == 0:
            self._lists[0].scroll_home(animate=False, immediate=True)

    def on_input_changed(self) -> None:
        self._chosen = 0 if self._search.value else None
        self.update()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        clicked = event.option_list, event.option_index
        self.dismiss(next(action for choices, row, action in self._places if (choices, row) == clicked))

    def action_move(self, rows: int) -> None:
        at = -1 if self._chosen is None else self._chosen
        self._chosen = max(min(at + rows, len(self._places) - 1), 0)
        self._highlight()

    def action_turn(self, pages: int) -> None:
        self.action_move(pages * max(self._lists[0].size.height - 4, 1))

    def action_search(self) -> None:
        self.set_focus(self._search)

    def action_choose(self) -> None:
        place = self._chosen_place
        self.dismiss(place.action if place else None)

    def action_keys(self) -> None:
        self.dismiss()

    def action_back(self) -> None:
        if self.focused or self._search.value:
            self._search.value = ""
            self.set_focus(None)
        else:
            self.dismiss()

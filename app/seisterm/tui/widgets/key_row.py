"""The last row, which names the screen's main keys. Textual's footer would cut help off where the row is too short."""

from collections.abc import Callable
from typing import NamedTuple

from textual import events
from textual.binding import Binding
from textual.widgets import OptionList

from seisterm.render.cells.canvas import Role, Span, width_of
from seisterm.tui.keys import Action, actions_of, key_label
from seisterm.tui.look import look_of
from seisterm.tui.widgets.prose import Prose

_LAST = ("help", "back", "quit", "cancel")  # These stay when the row is too short.


class _Target(NamedTuple):
    columns: range
    action: Action


class _Hint(NamedTuple):
    word: str
    labels: list[str]
    actions: list[Action]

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
                hint.labels.append(key_label(action.keys[0], look_of(self).keys_in_words))
                hint.actions.append(action)
        hints = sorted(by_word.values(), key=lambda hint: _LAST.index(hint.word) if hint.word in _LAST else -1)
        while len(hints) > 2 and sum(hint.width for hint in hints) > self.app.size.width + 1:
            del hints[-3]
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
        """A key's label stands for that key, and a word for the last key before it."""
        event.stop()
        for target in reversed(self._targets):
            if event.x in target.columns:
                await self.app.run_action(target.action.binding.action, target.action.active.node)
                return

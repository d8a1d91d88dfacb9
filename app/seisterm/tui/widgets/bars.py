"""Draws the row at the top of a screen: the menus, a title, or the state of a live link."""

from collections.abc import Sequence
from dataclasses import dataclass

from textual import events
from textual.message import Message

from seisterm.language.menus import MENUS, TITLE_LETTERS
from seisterm.render.cells.canvas import Role, Span, shortened, width_of
from seisterm.render.cells.tables import line_width, wrapped
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.base import Prose

_LEAST_CAPTION = 8


def _spread(left: Sequence[Span], right: Sequence[Span], width: int) -> list[Span]:
    gap = max(width - line_width([*left, *right]), 1)
    return [*left, (" " * gap, Role.BAR), *right]


def _caption(text: str, room: int) -> list[Span]:
    return [(shortened(text, room - 2) + " ", Role.BAR)] if room > _LEAST_CAPTION else []


def menu_column(position: int) -> int:
    """Return the column at which that menu's title begins."""
    return sum(len(title) + 2 for title in list(MENUS)[:position])


def _marked(position: int, is_open: bool) -> list[Span]:
    """Return a title that shows the capital which opens it, as in sEnsor."""
    title, letter = list(MENUS)[position], TITLE_LETTERS[position]
    place = max(title.upper().find(letter), 0)
    role, letter_role = (Role.CHOSEN, Role.CHOSEN) if is_open else (Role.BAR, Role.BAR_KEY)
    return [(f" {title[:place].lower()}", role), (letter, letter_role), (f"{title[place + 1 :]} ", role)]


class MenuBar(Prose):
    @dataclass
    class Clicked(Message):
        position: int

    _asked_for: object = None
    _titles_shown = len(MENUS)

    def show_menus(self, state_words: str = "", name: str = "") -> None:
        """Show the titles, the view's state and the file's name.

        The state shows whole, in place of the last titles if need be. The name gets what is left.
        """
        width = self.app.size.width
        asked_for = state_words, name, width, appearance_of(self)
        if asked_for == self._asked_for:
            return
        self._asked_for = asked_for
        right: list[Span] = [(f" {state_words} ", Role.BAR)] if state_words else []
        room = width - line_width(right)
        self._titles_shown = sum(menu_column(position + 1) <= room for position in range(len(MENUS)))
        titles = [(f" {title} ", Role.BAR) for title in list(MENUS)[: self._titles_shown]]
        room -= menu_column(len(MENUS)) + 2
        if name and room >= _LEAST_CAPTION:
            right.append((f" {shortened(name, room)} ", Role.BAR))
        self.show([[*titles, (" " * (width - line_width([*titles, *right])), Role.BAR), *right]])

    def show_opened(self, opened: int) -> None:
        """Show the titles with their letters, while the menu at that position is open."""
        self.show([[span for position in range(len(MENUS)) for span in _marked(position, position == opened)]])

    def on_click(self, event: events.Click) -> None:
        position = next((each for each in range(self._titles_shown) if event.x < menu_column(each + 1)), None)
        if position is not None:
            event.stop()
            self.post_message(self.Clicked(position))


class LinkBar(Prose):
    def show_link(self, title: Span, words: Span, caption: Sequence[Span]) -> None:
        """Show the state of a live link. Long words push the caption aside, and go on in a second row."""
        width = self.app.size.width
        text, role = words
        indent = width_of(title[0])
        first, *rest = wrapped(text, max(width - indent - 2, 8))
        left = [title, (f" {first} ", role)]
        right = list(caption)
        while right and (rest or line_width([*left, *right]) >= width):
            right.pop()
        rows = [_spread(left, right, width) if right else left]
        if rest:
            rows.append([(" " * indent, Role.BAR), (f" {shortened(' '.join(rest), width - indent - 2)} ", role)])
        self.show(rows)


class TitleBar(Prose):
    @dataclass
    class TabClicked(Message):
        number: int

    _tabs: Sequence[tuple[range, int]] = ()  # The columns of each, and its number.

    def show_title(self, title: str, caption: str = "") -> None:
        width = self.app.size.width
        self.show([_spread([(f" {title}", Role.BAR_KEY)], _caption(caption, width - width_of(title) - 1), width)])

    def show_tabs(self, title: str, names: Sequence[str], current: int) -> None:
        """Show a screen's views as tabs. If they do not fit, only the current one shows, and leads to the next."""
        width = self.app.size.width
        tabs = {number: f" {name} " for number, name in enumerate(names)} if len(names) > 1 else {}
        if tabs and sum(map(width_of, tabs.values())) + width_of(title) + 2 > width:
            tabs = {current + 1: f"{names[current]}  {current + 1}/{len(names)} "}
        spans = [(text, Role.CHOSEN if number == current else Role.BAR) for number, text in tabs.items()]
        x = width - line_width(spans)
        left = [(f" {shortened(title, max(x - 2, 1))}", Role.BAR_KEY)]
        self._tabs = []
        for number, text in tabs.items():
            self._tabs.append((range(x, x + width_of(text)), number))
            x += width_of(text)
        self.show([_spread(left, spans, width)])

    def on_click(self, event: events.Click) -> None:
        for columns, number in self._tabs:
            if event.x in columns:
                self.post_message(self.TabClicked(number))

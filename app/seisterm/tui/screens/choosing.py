"""A short list to choose from."""

from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.content import Content

from seisterm.render.cells.canvas import shortened, width_of
from seisterm.render.cells.tables import Line
from seisterm.tui.keys import key, topic
from seisterm.tui.screens.base import Dialog
from seisterm.tui.widgets.lists import Choices, labelled, list_keys

_LONGEST_LABEL = 28


class Offer(NamedTuple):
    label: str
    detail: str
    take: Callable[[], object]


def offer_rows(offers: Sequence[Offer]) -> list[Line]:
    labels = [shortened(offer.label, _LONGEST_LABEL) for offer in offers]
    column = max(map(width_of, labels), default=0) + 3
    return [labelled(label, offer.detail, column) for label, offer in zip(labels, offers, strict=True)]


class ChooseScreen(Dialog[Offer]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys(hint="choose"),
        *topic("Choose", key("choose", "enter", "Accept", "accept")),
    ]

    def __init__(self, title: str, offers: Sequence[Offer]) -> None:
        super().__init__(title)
        self._offers = offers
        self._list = Choices()
        self._list.add_class("box")
        self._list.border_title = Content(title)

    def compose(self) -> ComposeResult:
        yield self._list
        yield self.key_row

    def show(self) -> None:
        self._list.show(offer_rows(self._offers))
        self._list.move(0)

    def action_move(self, rows: int) -> None:
        self._list.move(rows)

    def action_turn(self, pages: int) -> None:
        self._list.turn(pages)

    def action_choose(self) -> None:
        self.dismiss(self._offers[self._list.highlighted or 0])

    def on_option_list_option_selected(self) -> None:
        self.action_choose()

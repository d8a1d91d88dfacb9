"""Offers files, earlier work and samples while no trace is open."""

from collections.abc import Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import CenterMiddle, Vertical
from textual.content import Content

from seisterm import __version__
from seisterm.render.cells.canvas import Role
from seisterm.session.history import State
from seisterm.tui.frame.dialogs import Offer, offer_rows
from seisterm.tui.frame.screens import Page
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.bars import MenuBar
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.keys import command_keys, key, topic
from seisterm.tui.widgets.lists import Choices, list_keys
from seisterm.tui.widgets.requests import guarded

_OTHER_ROWS = 6  # The menus, the border, the greeting, the status and the keys.


class WelcomeScreen(Page[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys(hint="choose"),
        *topic("Move", key("choose", "Open it", "open")),
        *command_keys(with_traces=False),
    ]

    def __init__(self, offers: Sequence[Offer]) -> None:
        super().__init__("Welcome")
        self._offers = offers
        self._menu_bar = MenuBar()
        self._greeting = Prose()
        self._list = Choices()

    def compose_body(self) -> ComposeResult:
        yield self._menu_bar
        with CenterMiddle(), Vertical(classes="box") as box:
            box.border_title = Content("Seisterm")
            box.border_subtitle = Content(__version__)
            yield self._greeting
            yield self._list

    def holds_for(self, state: State, traces_changed: bool) -> bool:
        return not state.workspace.traces

    def is_hinted(self, binding: Binding) -> bool:
        return binding.id != "undo"

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "back"

    def show(self) -> None:
        self._menu_bar.show_menus()
        self._greeting.show([[("A seismic workbench in the terminal. The samples are simulated.", Role.DIM)]])
        room = self.app.size.height - _OTHER_ROWS
        self._greeting.styles.margin = (1 if room > len(self._offers) + 1 else 0, 1)
        self._list.styles.max_height = max(room, 1)
        self._list.show(offer_rows(self._offers))
        self._list.move(0)

    def on_menu_bar_clicked(self, event: MenuBar.Clicked) -> None:
        self.ask(requests.OpenMenu(event.position))

    def action_interrupt(self) -> None:
        self.action_launch("quit")

    def action_move(self, rows: int) -> None:
        self._list.move(rows)

    def action_turn(self, pages: int) -> None:
        self._list.turn(pages)

    def action_choose(self) -> None:
        self._offers[self._list.highlighted or 0].take()

    @guarded
    def on_option_list_option_selected(self) -> None:
        self.action_choose()

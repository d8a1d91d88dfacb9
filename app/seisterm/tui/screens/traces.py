"""The main screen: the stack of traces."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from seisterm.core.errors import SeistermError
from seisterm.language.statements import abridged
from seisterm.render.cells.canvas import Role, Span
from seisterm.session.history import State
from seisterm.session.view import View
from seisterm.tui import messages, navigation
from seisterm.tui.keys import key, topic
from seisterm.tui.screens.command_keys import command_keys
from seisterm.tui.screens.stack import StackScreen
from seisterm.tui.widgets.bars import MenuBar
from seisterm.tui.widgets.stack_plot import StackPlot


class TraceScreen(StackScreen):
    BINDINGS: ClassVar[list[BindingType]] = [
        *topic(
            "Marks and selection",
            key("mark-start", "[", "Mark the window's start", "mark", "mark(True)"),
            key("mark-end", "]", "Mark the window's end", "mark", "mark(False)"),
            key("zoom-marks", "z", "Zoom to the marks"),
            key("clear-marks", "escape", "Clear the marks, or go back to a list of faults"),
            key("toggle", "space", "Select or deselect the trace", "select", "toggle_trace"),
            key("only", "i", "Select only this trace"),
            key("all", "a", "Select all traces"),
        ),
        *topic(
            "Picks",
            key("pick-p", "p,P", "Set or move the P pick", action="pick('P')"),
            key("pick-s", "s,S", "Set or move the S pick", action="pick('S')"),
            key("pick-u", "U", "Set or move the U pick", action="pick('U')"),
            key("pick-named", "n", "Set a pick of any name"),
            key("unpick", "d", "Delete the nearest pick"),
            key("next-pick", "j", "Jump to the next pick"),
        ),
        *topic("Commands", key("formula", "=", "Type a formula")),
        *command_keys(with_traces=True),
    ]

    def __init__(self, state: State) -> None:
        super().__init__("Traces", state.workspace, state.view, StackPlot(can_mark=True))
        self._menu_bar = MenuBar()
        self._history = state.history

    def compose_body(self) -> ComposeResult:
        yield self._menu_bar
        yield self.plot

    def follow(self, state: State) -> None:
        if state.history is not self._history or state.view != self.view:
            self._history = state.history
            self.workspace = state.workspace
            self.view = state.view
            self.update()

    def is_hinted(self, binding: Binding) -> bool:
        return binding.description != "trace"

    def show(self) -> None:
        self.plot.show(self.workspace, self.view)
        hidden = len(self.workspace.traces) - len(self.workspace.visible)
        parts = f"{hidden} hidden" if hidden else "", self.place(), self.workspace.caption
        self._menu_bar.show_menus("  ".join(filter(None, parts)))

    def readout(self) -> Sequence[Span]:
        if lines := self._history.lines:
            return [*super().readout(), (f"   last: {abridged(lines[-1])}", Role.DIM)]
        return super().readout()

    def set_view(self, view: View) -> None:
        super().set_view(view)
        self.send(messages.SetView(self.view))

    def on_menu_bar_clicked(self, event: MenuBar.Clicked) -> None:
        self.send(messages.OpenMenu(event.position))

    def action_launch(self, name: str) -> None:
        self.send(messages.Launch(name))

    def action_formula(self) -> None:
        self.send(messages.OpenPalette("= "))

    def action_interrupt(self) -> None:
        self.action_launch("quit")

    def action_mark(self, opening: bool) -> None:
        self.go(navigation.marked, opening)

    def action_zoom_marks(self) -> None:
        self.go(navigation.zoomed_to_marks)

    def action_clear_marks(self) -> None:
        if self.view.marks == (None, None):
            self.send(messages.ReturnToFindings())
        else:
            self.set_view(replace(self.view, marks=(None, None)))

    def action_toggle_trace(self) -> None:
        self.go(navigation.selection_toggled)

    def action_only(self) -> None:
        if self.view.focus is not None:
            self.set_view(replace(self.view, selected=frozenset({self.view.focus})))

    def action_all(self) -> None:
        self.set_view(replace(self.view, selected=None))

    def _focused_picks(self) -> tuple[str, dict[str, int]]:
        """The focused trace's letter, and its picks' places on the axis."""
        trace = self.view.focused(self.workspace)
        if trace is None or (zero := self.view.zero(trace)) is None:
            raise SeistermError("the focused trace is not drawn; use `align off`, or `show all`")
        return self.workspace.letter_of(trace), {name: time - zero for name, time in trace.picks.items()}

    def _at_cursor(self) -> dict[str, str]:
        time = self.view.time_at(navigation.cursor_time(self.workspace, self.view), self.workspace)
        return {"time": str(time), "on": self._focused_picks()[0]}

    def action_pick(self, name: str) -> None:
        place = self._at_cursor()
        self.send(messages.Run(f"pick {name} {place['time']} on={place['on']}"))

    def action_pick_named(self) -> None:
        self.send(messages.OpenForm("pick", self._at_cursor(), with_remembered=True))

    def action_unpick(self) -> None:
        letter, picks = self._focused_picks()
        if picks:
            nearest = min(picks, key=lambda name: abs(picks[name] - (self.view.cursor or 0)))
            self.send(messages.Run(f"unpick {nearest} on={letter}"))
        else:
            self.send(messages.Hint(f"{letter} has no picks"))

    def action_next_pick(self) -> None:
        letter, picks = self._focused_picks()
        first, last = self.view.extent(self.workspace)
        if places := sorted(place for place in picks.values() if first <= place < last):
            later = (place for place in places if place > (self.view.cursor or 0))
            self.go(navigation.with_cursor, next(later, places[0]))
        else:
            self.send(messages.Hint(f"{letter} has no picks"))

"""The main screen: the stack of traces."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from seisterm.core.errors import FileChangedError
from seisterm.core.picks import Pick
from seisterm.render.cells.canvas import Role, Span
from seisterm.results.requests import Request
from seisterm.runtime.jobs import Job
from seisterm.session.history import State
from seisterm.session.outcome import Message
from seisterm.session.view import View
from seisterm.tui.traces.background import Fetching, Filling
from seisterm.tui.traces.pick_keys import Picker
from seisterm.tui.traces.stack_plot import StackPlot
from seisterm.tui.traces.stack_screen import FILTER_KEYS, StackScreen
from seisterm.tui.widgets import navigation, requests
from seisterm.tui.widgets.bars import MenuBar
from seisterm.tui.widgets.keys import CURSOR_MOVES, FILTERING, PANNING, ZOOMING, command_keys, key, topic

_FILTER_ACTIONS = (*FILTERING, "keep-filter")
_READING_THE_PICTURE = ("peak", "next-extremum", "previous-extremum")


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
            key("find", "/", "Find a trace by its name"),
            key("find-next", "N", "Find the next such trace"),
        ),
        *FILTER_KEYS,
        *topic(
            "Picks",
            key("pick-p", "p,P", "Move the P in view here, or add one", action="pick('P')"),
            key("pick-s", "s,S", "The same for S", action="pick('S')"),
            key("pick-u", "U", "The same for U", action="pick('U')"),
            key("pick-named", "n", "Set a pick of any name"),
            key("polarity-up", "^,V", "The nearest pick's first motion is up", action="polarity('up')"),
            key("polarity-down", "v", "It is down", action="polarity('down')"),
            key("uncertainty", "~", "Its uncertainty reaches to the cursor"),
            key("edit-pick", "e", "Edit the nearest pick"),
            key("unpick", "d", "Delete the nearest pick"),
            key("next-pick", "j", "Jump to the next pick"),
        ),
        *topic(
            "Commands", key("formula", "=", "Type a formula"), key("dayplot", "D", "The focused trace's day, in rows")
        ),
        *command_keys(with_traces=True),
    ]

    def __init__(self, state: State) -> None:
        super().__init__("Traces", state.workspace, state.view, StackPlot(can_mark=True))
        self._menu_bar = MenuBar()
        self._history = state.history
        self._filling = Filling(self.recomputed(self._filter_arrived))
        self._fetching = Fetching(self.recomputed(self._fetched))
        self._hinted_key_sets = self._key_sets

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
        """The keys of the view filter and of events take the place of the commonest, while they apply."""
        has_filter, has_event = self._key_sets
        if binding.id in _FILTER_ACTIONS:
            return has_filter
        if binding.id in ("previous-span", "next-span"):
            return has_event
        if binding.id in ("mark-start", "mark-end", "toggle"):
            return not (has_filter or has_event)
        if binding.id in (*PANNING, *ZOOMING, *CURSOR_MOVES, "undo"):
            return not has_filter
        return binding.id not in ("focus-up", "focus-down")

    @property
    def _key_sets(self) -> tuple[bool, bool]:
        return self.view.active_filter is not None, self.view.event is not None

    @property
    def awaited_job(self) -> Job[Any] | None:
        return self._fetching.work.job or self._filling.work.job

    def acts_during_job(self, event: events.Event) -> bool:
        active = self.active_bindings.get(event.key) if isinstance(event, events.Key) else None
        return active is None or active.binding.id not in _READING_THE_PICTURE

    def _caption(self) -> str:
        view = self.view
        workspace = self.workspace
        hidden = len(workspace.traces) - len(workspace.visible)
        parts = [f"{hidden} hidden" if hidden else "", self.place()]
        if view.compact and view.active_filter:  # Such rows have no header to say so.
            parts.append(view.active_filter.short)
        if view.event and view.event in workspace.events:
            parts.append(f"event {workspace.events.index(view.event) + 1} of {len(workspace.events)}")
        elif not (view.compact and view.active_filter):
            parts.append(workspace.caption)
        return "  ".join(filter(None, parts))

    def show(self) -> None:
        self.plot.show(self.workspace, self.view)
        traces = self.view.rows(self.workspace) if self.view.common_scale else self.plot.page
        self._fetching.follow(self.workspace, self.view, traces, self.plot.dots_across)
        self.plot.show_filtered(self._filling.filtered(self.workspace, self.view, traces))
        self._menu_bar.show_menus(self._caption())
        if self._key_sets != self._hinted_key_sets:
            self._hinted_key_sets = self._key_sets
            self.show_keys()

    def collect(self) -> bool:
        """An archive's picture fills in while it is being read."""
        has_ended = super().collect()
        self._tell_of_damage()
        if has_more := self._fetching.has_more():
            self.plot.redraw()
        return has_ended or has_more

    def _tell_of_damage(self) -> None:
        if warnings := self._fetching.new_warnings():
            self.ask(requests.Tell([Message(text, warning=True) for text in warnings]))

    def _fetched(self) -> None:
        self._tell_of_damage()
        problem = self._fetching.work.latest
        if self._fetching.has_met_change:
            self.ask(requests.RenewArchive())
        if isinstance(problem, Exception) and not isinstance(problem, FileChangedError):
            self.ask(requests.ShowError(problem))
        self.update()

    def seek(self, find: Callable[[], View | None], otherwise: str = "") -> None:
        focused = self.view.focused(self.workspace)
        if focused and focused.stored and focused.key not in self.plot.filtered:
            self.ask(requests.Seek(find, otherwise))
        else:
            super().seek(find, otherwise)

    def _filter_arrived(self) -> None:
        if problem := self._filling.take_over():
            self.ask(requests.ShowError(problem))
        self.update()

    def readout(self) -> Sequence[Span]:
        if self._history.done and None in self.view.marks:
            last = self._history.steps[self._history.done - 1]
            return [*super().readout(), (f"   last: {last.short}", Role.DIM)]
        return super().readout()

    def set_view(self, view: View) -> None:
        super().set_view(view)
        self.ask(requests.SetView(self.view))

    def on_menu_bar_clicked(self, event: MenuBar.Clicked) -> None:
        self.ask(requests.OpenMenu(event.position))

    def action_dayplot(self) -> None:
        self.ask(requests.Run("dayplot"))

    def action_formula(self) -> None:
        self.ask(requests.OpenPalette("= "))

    def action_interrupt(self) -> None:
        self.action_launch("quit")

    def action_mark(self, opening: bool) -> None:
        self.go(navigation.marked, opening)

    def action_zoom_marks(self) -> None:
        self.go(navigation.zoomed_to_marks)

    def action_clear_marks(self) -> None:
        if self.view.marks == (None, None):
            self.ask(requests.ReturnToResult())
        else:
            self.set_view(replace(self.view, marks=(None, None)))

    def action_toggle_trace(self) -> None:
        self.go(navigation.selection_toggled)

    def action_only(self) -> None:
        if self.view.focus is not None:
            self.set_view(replace(self.view, selected=frozenset({self.view.focus})))

    def action_all(self) -> None:
        self.set_view(replace(self.view, selected=None))

    def action_find(self) -> None:
        self.ask(requests.OpenPalette("find "))

    def action_find_next(self) -> None:
        self.ask(requests.Run("find"))

    @property
    def _picker(self) -> Picker:
        return Picker.at_cursor(self.workspace, self.view)

    def action_pick(self, name: str) -> None:
        self.ask(requests.RunCommand("pick", self._picker.placing(name)))

    def action_pick_named(self) -> None:
        self.ask(requests.OpenForm("pick", self._picker.placing_any(), with_remembered=True))

    def _with_nearest(self, request_for: Callable[[Picker, Pick], Request]) -> None:
        picker = self._picker
        pick = picker.nearest_in_view()
        self.ask(request_for(picker, pick) if pick else requests.Hint(f"{picker.letter} has no picks in view"))

    def action_unpick(self) -> None:
        self._with_nearest(Picker.deleting)

    def action_polarity(self, polarity: str) -> None:
        self._with_nearest(lambda picker, pick: picker.turning(pick, polarity))

    def action_uncertainty(self) -> None:
        self._with_nearest(Picker.widening)

    def action_edit_pick(self) -> None:
        self._with_nearest(lambda picker, pick: requests.OpenForm("pick", picker.texts_of(pick)))

    def action_next_pick(self) -> None:
        picker = self._picker
        if (place := picker.next_place()) is None:
            self.ask(requests.Hint(f"{picker.letter} has no picks"))
        else:
            self.go(navigation.with_cursor, place)

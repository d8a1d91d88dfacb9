"""Shows the main screen: the stack of the work's traces, with the keys that mark, select and pick."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from seisterm.core.errors import FileChangedError
from seisterm.core.picks import Pick
from seisterm.language.keys import RECIPE
from seisterm.render.cells.canvas import Role, Span
from seisterm.render.cells.tables import line_width
from seisterm.results.requests import Request
from seisterm.runtime.jobs import Job
from seisterm.session.history import State
from seisterm.session.outcome import Message
from seisterm.session.view import View
from seisterm.tui.traces.fetch_and_filter import ArchiveFetcher, ViewFilterCache
from seisterm.tui.traces.picker import Picker
from seisterm.tui.traces.stack_plot import StackPlot
from seisterm.tui.traces.stack_screen import FILTER_KEYS, StackScreen
from seisterm.tui.widgets import navigation, requests
from seisterm.tui.widgets.background import BackgroundValue
from seisterm.tui.widgets.bars import MenuBar
from seisterm.tui.widgets.keys import (
    CURSOR_MOVES,
    FILTERING,
    PANNING,
    ZOOMING,
    Keys,
    actions_of,
    command_keys,
    joined_keys,
    key,
    key_label,
    topic,
)

_FILTER_ACTIONS = (*FILTERING, "keep-filter")
_READING_THE_PICTURE = ("peak", "next-extremum", "previous-extremum")  # These wait until the picture is complete.


class TraceScreen(StackScreen):
    BINDINGS: ClassVar[list[BindingType]] = [
        *topic(
            "Marks and selection",
            key("mark-start", "Mark the window's start", "mark", "mark(True)"),
            key("mark-end", "Mark the window's end", "mark", "mark(False)"),
            key("zoom-marks", "Zoom to the marks"),
            key("clear-marks", "Clear the marks, or go back to a list of faults"),
            key("toggle", "Select or deselect the trace", "select", "toggle_trace"),
            key("only", "Select only this trace"),
            key("all", "Select all traces"),
            key("find", "Find a trace by its name"),
            key("find-next", "Find the next such trace"),
            key("protocol", "Read what the traces in view rest on"),
            key("copy", "Copy the reading at the cursor"),
        ),
        *FILTER_KEYS,
        *topic(
            "Picks",
            key("pick-p", "Move the P in view here, or add one", action="pick('P')"),
            key("pick-s", "The same for S", action="pick('S')"),
            key("pick-u", "The same for U", action="pick('U')"),
            key("pick-named", "Set a pick of any name"),
            key("polarity-up", "The nearest pick's first motion is up", action="polarity('up')"),
            key("polarity-down", "It is down", action="polarity('down')"),
            key("uncertainty", "Its uncertainty reaches to the cursor"),
            key("edit-pick", "Edit the nearest pick"),
            key("unpick", "Delete the nearest pick"),
            key("next-pick", "Jump to the next pick"),
        ),
        *topic("Commands", key("formula", "Type a formula"), key("dayplot", "The focused trace's day, in rows")),
        *command_keys(with_traces=True),
    ]

    def __init__(self, state: State) -> None:
        super().__init__("Traces", state.workspace, state.view, StackPlot(can_mark=True))
        self._menu_bar = MenuBar()
        self._history = state.history
        self._filter = ViewFilterCache(self.background_value(self._filter_arrived))
        self._fetcher = ArchiveFetcher(self.background_value(self._fetched))
        self._best_job: BackgroundValue[str] = self.background_value(self._show_status)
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
        """Name the keys of the view filter and of events in place of the commonest, while they apply."""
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
        return self._fetcher.work.job or self._filter.work.job

    def acts_during_job(self, event: events.Event) -> bool:
        active = self.active_bindings.get(event.key) if isinstance(event, events.Key) else None
        return active is None or active.binding.id not in _READING_THE_PICTURE

    def _caption(self) -> tuple[str, str]:
        """Return the state of the view in words, and the name of what is open."""
        view = self.view
        workspace = self.workspace
        hidden = len(workspace.traces) - len(workspace.visible)
        parts = [f"{hidden} hidden" if hidden else "", self.place()]
        if view.compact and view.active_filter:  # Such rows have no header to say so.
            parts.append(view.active_filter.short)
        if view.event and view.event in workspace.events:
            parts.append(f"event {workspace.events.index(view.event) + 1} of {len(workspace.events)}")
        return "  ".join(filter(None, parts)), workspace.caption

    def show(self) -> None:
        self.plot.show(self.workspace, self.view)
        traces = self.view.rows(self.workspace) if self.view.common_scale else self.plot.page
        self._fetcher.follow(self.workspace, self.view, traces, self.plot.dots_across)
        self.plot.show_filtered(self._filter.filtered(self.workspace, self.view, traces))
        self._menu_bar.show_menus(*self._caption())
        if self._key_sets != self._hinted_key_sets:
            self._hinted_key_sets = self._key_sets
            self.show_keys()

    def collect(self) -> bool:
        """Draw again too when more of an archive has been read, so that its picture fills in."""
        has_ended = super().collect()
        self._tell_of_damage()
        has_more = self._fetcher.has_more()
        if has_more:
            self.plot.redraw()
        return has_ended or has_more

    def _tell_of_damage(self) -> None:
        if warnings := self._fetcher.new_warnings():
            self.ask(requests.Tell([Message(text, warning=True) for text in warnings]))

    def _fetched(self) -> None:
        self._tell_of_damage()
        problem = self._fetcher.work.latest
        if self._fetcher.has_met_change:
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
        if problem := self._filter.take_over():
            self.ask(requests.ShowError(problem))
        self.update()

    def readout(self) -> Sequence[Span]:
        if self._history.done and None in self.view.marks:
            last = self._history.steps[self._history.done - 1]
            return [*super().readout(), (f"   last: {last.short}", Role.DIM)]
        readout = super().readout()
        job = self._best_job.latest
        if isinstance(job, str) and job and not self._best_job.job and None in self.view.marks:
            hint = [(f"   {self._suggest_key} suggests ", Role.DIM), (job, Role.ACCENT)]
            room = self.app.size.width - 2 - line_width([*readout, *hint])
            if room >= 0:  # At the right edge it stays put, and need not be sent again for each reading.
                return [*readout, (" " * room, Role.TEXT), *hint]
        return readout

    @cached_property
    def _suggest_key(self) -> str:
        return next((key_label(each.keys[0]) for each in actions_of(self) if each.binding.id == "suggest"), "Help")

    def look_for_job(self, find: Callable[[], str]) -> None:
        """Find the job that suits newly opened traces best, off the app's thread, for a hint in the status row."""
        if not self._history.done:
            self._best_job.request(self._history.base, "suggest", find)

    def set_view(self, view: View) -> None:
        super().set_view(view)
        self.ask(requests.SetView(self.view))

    def teach(self, command: str) -> None:
        self.ask(requests.Teach(command))

    def _select(self, view: View) -> None:
        self.set_view(view)
        chosen = [
            self.workspace.letter_of(t) for t in self.workspace.traces if self.view.is_selected(self.workspace, t)
        ]
        if self.view.selected is None or chosen:
            self.teach(f"select {'all' if self.view.selected is None else ','.join(chosen)}")

    def on_menu_bar_clicked(self, event: MenuBar.Clicked) -> None:
        self.ask(requests.OpenMenu(event.position))

    def action_protocol(self) -> None:
        self.ask(requests.ShowTraceInformation())

    def action_copy(self) -> None:
        self.ask(requests.Copy("the reading", "".join(text for text, _ in super().readout())))

    def action_replay_recipe(self, name: str) -> None:
        self.ask(requests.ReplayRecipe(name))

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
        self._select(navigation.selection_toggled(self.workspace, self.view))

    def action_only(self) -> None:
        if self.view.focus is not None:
            self._select(replace(self.view, selected=frozenset({self.view.focus})))

    def action_all(self) -> None:
        self._select(replace(self.view, selected=None))

    def action_find(self) -> None:
        self.ask(requests.OpenPalette("find "))

    def action_find_next(self) -> None:
        self.ask(requests.Run("find"))

    @property
    def _picker(self) -> Picker:
        return Picker.at_cursor(self.workspace, self.view)

    def action_pick(self, name: str) -> None:
        self.ask(requests.RunCommand("pick", self._picker.texts_for_new(name)))

    def action_pick_named(self) -> None:
        self.ask(requests.OpenForm("pick", self._picker.texts_for_unnamed(), with_remembered=True))

    def _with_nearest(self, request_for: Callable[[Picker, Pick], Request]) -> None:
        picker = self._picker
        pick = picker.nearest_in_view()
        self.ask(request_for(picker, pick) if pick else requests.Hint(f"{picker.letter} has no picks in view"))

    def action_unpick(self) -> None:
        self._with_nearest(Picker.unpick_command)

    def action_polarity(self, polarity: str) -> None:
        self._with_nearest(lambda picker, pick: picker.polarity_command(pick, polarity))

    def action_uncertainty(self) -> None:
        self._with_nearest(Picker.uncertainty_command)

    def action_edit_pick(self) -> None:
        self._with_nearest(lambda picker, pick: requests.OpenForm("pick", picker.texts_of(pick)))

    def action_next_pick(self) -> None:
        picker = self._picker
        place = picker.next_place()
        if place is None:
            self.ask(requests.Hint(f"{picker.letter} has no picks"))
        else:
            self.go(navigation.with_cursor, place)


def with_recipe_keys(keys: Keys) -> type[TraceScreen]:
    """Return the screen's class with the settings' keys for the user's recipes, since Textual binds keys by class."""
    recipes = {action.removeprefix(RECIPE): given for action, given in keys.items() if action.startswith(RECIPE)}
    if not recipes:
        return TraceScreen
    bindings = [
        Binding(joined_keys(given), f"replay_recipe({name!r})", show=False, tooltip=f"Replay {name}", id=RECIPE + name)
        for name, given in recipes.items()
    ]

    class TraceScreenWithRecipes(TraceScreen):
        BINDINGS: ClassVar[list[BindingType]] = topic("Recipes", *bindings)

    return TraceScreenWithRecipes

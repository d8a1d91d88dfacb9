"""The command palette. Textual's own has neither completion of values, nor hints, nor a history."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from rich.highlighter import Highlighter
from rich.style import Style
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical
from textual.widgets import Static

from seisterm.core.errors import FormulaError, SeistermError
from seisterm.core.units import pretty
from seisterm.language.registry import names
from seisterm.language.statements import FORMULA, as_formula
from seisterm.render.cells.canvas import Role, Span, width_of
from seisterm.session import binding
from seisterm.session.history import State
from seisterm.tui.frame.screens import TypingDialog
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.completion import Advice, Completion, advise
from seisterm.tui.widgets.keys import fixed_key, topic
from seisterm.tui.widgets.line_input import LineInput
from seisterm.tui.widgets.lists import Choices, labelled
from seisterm.tui.widgets.look import look_of
from seisterm.tui.widgets.prose import Prose
from seisterm.tui.widgets.requests import guarded

_MOST_OFFERS = 7


def _as_one_line(lines: list[str]) -> str:
    """Comments are dropped, or one would swallow the lines after it."""
    return "; ".join(line for line in lines if not line.lstrip().startswith("#"))


class _FaultMark(Highlighter):
    position: int | None = None
    style = Style()

    def highlight(self, text: Text) -> None:
        if self.position is not None:
            text.stylize(self.style, self.position, self.position + 1)


class _Verdict(NamedTuple):
    note: Span
    fault: int | None = None  # Its place in the line.


class Palette(TypingDialog[str]):
    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Command",
        fixed_key("run", "enter", "Run it, or the top match; a name alone may open its form", "run"),
        fixed_key("complete", "tab", "Take the highlighted offer, or the first", "complete"),
        fixed_key("up", "up", "An earlier command, or up the offers", "history"),
        fixed_key("down", "down", "Down the offers, or a later command", "choose"),
        fixed_key("recall(-1)", "ctrl+p", "An earlier command"),
    )

    def __init__(self, state: State, typed: Sequence[str], text: str = "") -> None:
        super().__init__("Command")
        self._state = state
        self._typed = typed
        self._recalled = len(typed)
        self._text = text
        self._advice = self._advise()
        self._chosen: int | None = None  # The offer that the arrows or the mouse have gone to.
        self._offers = Choices()
        self._notes = Prose()
        self._fault = _FaultMark()
        self._input = LineInput(text, joined=_as_one_line)
        self._input.highlighter = self._fault

    def compose(self) -> ComposeResult:
        with Vertical(id="palette"):
            yield self._offers
            yield self._notes
            with Horizontal():
                yield Static(":", id="prompt")
                yield self._input
        yield self.key_row

    def on_mount(self) -> None:
        self.set_focus(self._input, scroll_visible=False)

    def clicked_outside(self) -> None:
        if not self._text:
            self.dismiss()

    @property
    def _formula(self) -> dict[str, str] | None:
        return None if ";" in self._text else as_formula(self._text.strip())

    def _advise(self) -> Advice:
        if self._formula is None:
            return advise(self._text, self._state)
        traces = self._state.workspace.by_letter.items()
        return Advice([Completion(name, f"{t.id}  {pretty(t.unit)}", self._text + name) for name, t in traces])

    @property
    def _highlighted(self) -> int | None:
        """The offer that enter takes."""
        if self._chosen is None and self._advice.is_unfinished_name:
            return 0
        return self._chosen

    def _check_formula(self, parts: dict[str, str]) -> _Verdict:
        if not parts["expression"]:
            return _Verdict(("Letters are traces: (A + B)/2, hypot(B, C), A - mean(A)", Role.DIM))
        try:
            binding.bind(names()[FORMULA], parts, self._state)
        except FormulaError as error:
            return _Verdict((str(error), Role.ERROR), self._text.rindex(parts["expression"]) + error.column)
        except SeistermError as error:
            return _Verdict((str(error), Role.ERROR))
        return _Verdict((f"Replaces {parts['into'].upper()}" if "into" in parts else "Appends a trace", Role.GOOD))

    def show(self) -> None:
        advice = self._advice
        notes = [note for note in ((advice.usage, Role.STRONG), (advice.hint, Role.TEXT)) if note[0]]
        self._fault.position = None
        if (parts := self._formula) is not None:
            note, self._fault.position = self._check_formula(parts)
            self._fault.style = look_of(self).theme.styles[Role.CHOSEN]
            self._input.refresh()
            notes = [note]
        self._notes.show([[note] for note in notes])
        column = max((width_of(offer.label) for offer in advice.offers), default=0) + 2
        self._offers.show([labelled(offer.label, offer.detail, column) for offer in advice.offers])
        self._offers.highlighted = self._highlighted
        self._offers.styles.height = min(len(advice.offers), _MOST_OFFERS, max(self.app.size.height - 5, 1))

    def _take_text(self, text: str) -> None:
        self._text = text
        self._chosen = None
        self._advice = self._advise()
        if text != self._input.value:
            self._input.set_text(text)
        self.update()

    @guarded
    def on_input_changed(self) -> None:
        if self._input.value != self._text:
            self._recalled = len(self._typed)
            self._take_text(self._input.value)

    @guarded
    def on_option_list_option_selected(self) -> None:
        self._chosen = self._offers.highlighted
        self.action_run()

    def action_menu(self) -> None:
        self.dismiss()
        self.ask(requests.OpenMenu())

    def action_recall(self, step: int) -> None:
        if self._typed:
            self._recalled = max(min(self._recalled + step, len(self._typed)), 0)
            self._take_text(self._typed[self._recalled] if self._recalled < len(self._typed) else "")

    def action_up(self) -> None:
        if self._chosen is None:
            self.action_recall(-1)
        else:
            self._chosen = self._chosen - 1 if self._chosen else None
            self.update()

    def action_down(self) -> None:
        if self._recalled < len(self._typed):
            self.action_recall(1)
        elif self._advice.offers:
            row = self._highlighted
            self._chosen = 0 if row is None else min(row + 1, len(self._advice.offers) - 1)
            self.update()

    def action_complete(self) -> None:
        if offers := self._advice.offers:
            self._recalled = len(self._typed)
            self._take_text(offers[self._chosen or 0].text)

    def action_run(self) -> None:
        if self._highlighted is not None:
            is_name = self._advice.is_naming
            self.action_complete()
            if not is_name:
                return
        self.dismiss(self._text.strip() or None)

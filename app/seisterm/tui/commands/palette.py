"""Holds the command palette and its completions. Textual's own has no completion of values, hints or history."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from rich.highlighter import Highlighter
from rich.style import Style
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical
from textual.fuzzy import Matcher
from textual.widgets import Static

from seisterm.core.errors import FormulaError, SeistermError
from seisterm.core.units import pretty
from seisterm.language.declaration import Command
from seisterm.language.parameters import FilePath, Parameter
from seisterm.language.registry import commands, names
from seisterm.language.statements import FORMULA, as_formula, assign
from seisterm.language.syntax import Word, quote, statements, words
from seisterm.render.cells.canvas import Role, Span, width_of
from seisterm.session import binding
from seisterm.session.binding import lacks_traces
from seisterm.session.history import State
from seisterm.tui.frame.screens import TypingDialog
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.fields import LineInput, path_completions
from seisterm.tui.widgets.keys import fixed_key, topic
from seisterm.tui.widgets.lists import Choices, labelled
from seisterm.tui.widgets.requests import guarded

_MOST_OFFERS = 7


class _Completion(NamedTuple):
    label: str
    detail: str
    text: str  # The whole line if this is taken.


class _Advice(NamedTuple):
    offers: Sequence[_Completion] = ()
    usage: str = ""
    hint: str = ""
    is_naming: bool = False  # Whether the command's name is still being typed.
    is_unfinished_name: bool = False  # Whether the name so far is no command's, but has matches.


def _score(query: str, name: str, command: Command) -> float:
    """Rank a command's name for the query: its start best, then a fuzzy match, then the help. No match is 0."""
    if name.startswith(query):
        return (1500 if name == query else 1000) - len(name) / 100
    score = Matcher(query).match(name) if len(query) <= 16 else 0
    if score:
        return 100 + score
    described = f"{command.help} {' '.join(command.menu)}".lower()
    return float(name == command.name and query in described)


def _commands_for(query: str, before: str, state: State) -> list[_Completion]:
    usable = [command for command in commands() if not lacks_traces(command, state)]
    if not query:
        return [_Completion(command.name, command.help, f"{before}{command.name} ") for command in usable]
    scored = [
        (_score(query, name, command), name, command)
        for command in usable
        for name in (command.name, *command.aliases)
        if name == command.name or len(name) > 5 or name == query
    ]
    scored.sort(key=lambda item: -item[0])
    return [_Completion(name, command.help, f"{before}{name} ") for score, name, command in scored if score]


def _values_for(parameter: Parameter, word: Word, before: str, state: State) -> list[_Completion]:
    before += f"{word.key}=" if word.key else ""
    if isinstance(parameter, FilePath):
        return [
            _Completion(path, "", before + quote(path) + ("" if path.endswith("/") else " "))
            for path in path_completions(word.value)
        ]
    options = [option for option in parameter.options(state.workspace) if option.lower().startswith(word.value.lower())]
    return [_Completion(option, "", f"{before}{option} ") for option in options]


def _advise_on(text: str, state: State) -> _Advice:
    """Return the completions and hints for the last word of the text."""
    parts = statements(text, lenient=True)
    offset = text.rindex(parts[-1].text) if parts and not text.rstrip().endswith(";") else len(text)
    typed = words(text[offset:], lenient=True)
    if not typed or typed[-1].end < len(text) - offset:
        typed.append(Word(None, "", len(text) - offset, len(text) - offset))
    word = typed[-1]
    before = text[: offset + word.start]
    if len(typed) == 1:
        query = word.value.lower()
        matches = _commands_for(query, before, state)
        is_unfinished = bool(query and matches) and query not in names() and word.key is None
        return _Advice(matches, is_naming=True, is_unfinished_name=is_unfinished)
    return _advise_on_value(typed, before, state)


def _advise_on_value(typed: list[Word], before: str, state: State) -> _Advice:
    """Return the advice for the last of a statement's words, the first of which is the command's name."""
    word = typed[-1]
    name = typed[0].value.lower()
    command = names().get(name)
    if command is None:
        return _Advice()
    try:
        given = assign(command, name, typed[1:-1])
    except SeistermError as error:
        return _Advice(usage=command.usage(name), hint=str(error))
    free = [p for p in command.parameters if p.name not in given and not p.is_ruled_out(given)]
    parameter = command.parameter(word.key) if word.key else next((p for p in free if p.positional), None)
    offers = _values_for(parameter, word, before, state) if parameter else []
    if not word.key:
        named = [p for p in free if p.name.startswith(word.value.lower())]
        offers += [_Completion(f"{p.name}=", p.help, f"{before}{p.name}=") for p in named]
    if parameter is None:
        return _Advice(offers, command.usage(name), command.help)
    limits = parameter.limits(binding.selected(state))
    return _Advice(offers, command.usage(name), parameter.caption + (f" ({limits})" if limits else ""))


def _as_one_line(lines: list[str]) -> str:
    """Join pasted lines into one script. Comments are dropped, or one would swallow the lines after it."""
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

    def _advise(self) -> _Advice:
        if self._formula is None:
            return _advise_on(self._text, self._state)
        traces = self._state.workspace.by_letter.items()
        return _Advice([_Completion(name, f"{t.id}  {pretty(t.unit)}", self._text + name) for name, t in traces])

    @property
    def _highlighted(self) -> int | None:
        """Return the number of the offer that enter takes, if any."""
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
        parts = self._formula
        if parts is not None:
            note, self._fault.position = self._check_formula(parts)
            self._fault.style = appearance_of(self).theme.styles[Role.CHOSEN]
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

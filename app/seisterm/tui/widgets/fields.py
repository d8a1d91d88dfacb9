"""Holds the editors of a line and of a choice, and the column of them that asks for some parameters."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice, takewhile
from pathlib import Path
from typing import ClassVar, NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.message import Message
from textual.widgets import Input, Select

from seisterm.core.errors import FormulaError, SeistermError, explain
from seisterm.core.text import printable
from seisterm.core.units import pretty
from seisterm.language.parameters import REQUIRED, Choice, FilePath, Letter, Lettered, Letters, Moment, Parameter
from seisterm.render.cells.canvas import Role, Span
from seisterm.render.cells.tables import Line
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.keys import fixed_key, topic
from seisterm.tui.widgets.requests import ShowError, ask

LINE_EDITING = "Edit the line"  # The topic of its keys in the help.
_LONGEST_LINE = 4000
_MOST_FILES = 5000  # Of a folder, that are searched for completions.
# By the names of parameters that do not read well as labels. A parameter's own label comes first.
_LABELS = {
    "auto": "Find controls",
    "base": "Table length",
    "cdr": "Critical resistance",
    "compensate": "Remove delay",
    "corrected": "Use response",
    "decimal": "Decimal sign",
    "drop": "Drop steps",
    "evaluate": "Rest evaluated",
    "f1": "Corner",
    "f2": "Upper corner",
    "files": "Whole files",
    "fmax": "Highest frequency",
    "fmin": "Lowest frequency",
    "g0": "Open-circuit gain",
    "h0": "Open-circuit damping",
    "id": "Channel id",
    "into": "Replace trace",
    "keep": "Keep steps",
    "lowpass": "Low-pass",
    "lta": "LTA",
    "match": "Match the channel",
    "microvolts": "Digitizer",
    "misfit": "Largest misfit",
    "nominal": "Nominal G",
    "on": "Traces",
    "out": "Write to",
    "par": "Parameter file",
    "path": "File",
    "pulses": "List pulses",
    "rc": "Coil resistance",
    "reference-microvolts": "Reference's digitizer",
    "reject": "Reject disturbances",
    "rx": "External resistance",
    "save-par": "Save parameters",
    "shortest": "Shortest rest",
    "sta": "STA",
    "step": "Step size",
    "use": "Gain to use",
    "window": "Taper",
    "zerocross": "To zero crossings",
    "zerophase": "Zero phase",
}
_UTC_WIDTH = 28  # Columns of a field that holds a date and time.


class Fault(NamedTuple):
    field: str  # Empty if no one field is at fault.
    text: str


def fault_of(error: Exception) -> Fault:
    if isinstance(error, FormulaError):
        return Fault("expression", explain(error))
    return Fault(getattr(error, "name", None) or "", explain(error))


def _label_of(parameter: Parameter) -> str:
    return parameter.label or _LABELS.get(parameter.name) or parameter.name.replace("-", " ").capitalize()


def _default_text(parameter: Parameter) -> str:
    if parameter.default is REQUIRED:
        return parameter.choices[0] if isinstance(parameter, Choice) else ""
    return "" if parameter.default is None else parameter.spell(parameter.default)


def _is_long(parameter: Parameter) -> bool:
    return type(parameter) in (Parameter, FilePath) or parameter.name == "expression"


def _limits(parameter: Parameter, targets: Lettered | None) -> Line:
    limits = "" if targets is None else parameter.limits(targets)
    has_unit = parameter.unit and not limits.endswith(f" {parameter.unit}")
    unit = pretty(parameter.unit) if has_unit else ""
    if not isinstance(parameter, Letter | Letters):  # Their star is a wildcard, and not a product of units.
        limits = pretty(limits)
    return [(unit, Role.TEXT), (f"{'  ' if unit and limits else ''}{limits}", Role.DIM)]


def path_completions(typed: str) -> list[str]:
    """Return the paths that continue what was typed. Those of folders end with a slash."""
    folder = typed[: max(typed.rfind("/"), typed.rfind("\\")) + 1]
    start = typed[len(folder) :]
    try:
        entries = islice(Path(folder or ".").expanduser().iterdir(), _MOST_FILES)
        matching = (e for e in entries if e.name.startswith(start) and (start or not e.name.startswith(".")))
        return sorted(folder + entry.name + ("/" if entry.is_dir() else "") for entry in matching)
    except (OSError, ValueError, RuntimeError):
        return []


def _shared_start(texts: Sequence[str]) -> str:
    """Return the start that all texts share, as `os.path.commonprefix` does, which Python 3.15 deprecates."""
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in shared)


class LineInput(Input, inherit_bindings=False):
    """Edits a line with the keys of a shell. Enter and the vertical arrows are left to the screen."""

    BINDINGS: ClassVar[list[BindingType]] = topic(
        LINE_EDITING,
        fixed_key("cursor_left", "left", "A character left"),
        fixed_key("cursor_right", "right", "A character right"),
        fixed_key("cursor_left_word", "alt+b,ctrl+left,alt+left", "A word left"),
        fixed_key("cursor_right_word", "alt+f,ctrl+right,alt+right", "A word right"),
        fixed_key("home", "home,ctrl+a", "To the start of the line"),
        fixed_key("end", "end,ctrl+e", "To the end of the line"),
        fixed_key("cursor_left(True)", "shift+left", "Select to the left"),
        fixed_key("cursor_right(True)", "shift+right", "Select to the right"),
        fixed_key("delete_left", "backspace", "Delete the character before"),
        fixed_key("delete_right", "delete,ctrl+d", "Delete the character after"),
        fixed_key("delete_left_word", "alt+backspace", "Delete the word before"),
        fixed_key("delete_right_word", "alt+d", "Delete the word after"),
        fixed_key("delete_to_space", "ctrl+w", "Delete back to a space"),
        fixed_key("delete_left_all", "ctrl+u", "Delete all before"),
        fixed_key("delete_right_all", "ctrl+k", "Delete all after"),
    )

    def __init__(
        self,
        value: str = "",
        placeholder: str = "",
        select_on_focus: bool = False,
        joined: Callable[[list[str]], str] = " ".join,
    ) -> None:
        """Take as `joined` the function that makes one line of several that are pasted."""
        super().__init__(value, placeholder, max_length=_LONGEST_LINE, select_on_focus=select_on_focus)
        self.cursor_blink = False
        self._joined = joined
        self._has_left_the_end = False

    def set_text(self, text: str) -> None:
        self.value = text
        self.cursor_position = len(text)

    def on_resize(self) -> None:
        """Scroll back into sight a long value, which was scrolled to its end before the field had a width."""
        past_the_edge = self.cursor_position + 1 - self.size.width if self.has_focus else 0
        self.scroll_to(x=max(past_the_edge, 0), animate=False, force=True, immediate=True)

    def takes_alt_key(self, key: str) -> bool:
        """Return whether to read the key as an alt key, and not as escape and then a key of another screen.

        Alt+f and alt+d are of no use at the end of the line, so they count only once the cursor has left it.
        """
        self._has_left_the_end |= self.selection.end < len(self.value)
        return key in ("alt+b", "alt+backspace") or self._has_left_the_end

    def action_delete_to_space(self) -> None:
        if self.selection.is_empty:
            self.delete(self.value[: self.cursor_position].rstrip().rfind(" ") + 1, self.cursor_position)
        else:
            self.delete_selection()

    def on_paste(self, event: events.Paste) -> None:
        event.prevent_default()
        event.stop()
        text = printable(self._joined(event.text.splitlines()))
        if len(self.value) + len(text) > _LONGEST_LINE:
            ask(self, ShowError(SeistermError(f"nothing was pasted: a line holds {_LONGEST_LINE:,} characters")))
        else:
            self.replace(text, *self.selection)


class ChoiceInput(Select[str], inherit_bindings=False):
    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Choose",
        fixed_key("cycle(-1)", "left", "Previous choice", "choice"),
        fixed_key("cycle(1)", "right", "Next choice", "choice"),
        fixed_key("show_overlay", "space", "List the choices", "list"),
    )

    def __init__(self, parameter: Choice, text: str) -> None:
        self.choices = list(parameter.choices)
        if parameter.default is None:
            self.choices.insert(0, "")
        if text not in self.choices:
            self.choices.append(text)
        options = [(Content(printable(choice) or "-"), choice) for choice in self.choices]
        # Textual's search by typing forgets after a time, so a burst would choose differently.
        super().__init__(options, allow_blank=False, value=text, type_to_search=False)

    def set_text(self, text: str) -> None:
        self.value = text

    def action_cycle(self, step: int, initial: str = "") -> None:
        at = self.choices.index(str(self.value))
        count = len(self.choices)
        following = (self.choices[(at + step * number) % count] for number in range(1, count + 1))
        self.value = next((choice for choice in following if choice.startswith(initial)), self.value)

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character is not None and character.isprintable()

    def on_key(self, event: events.Key) -> None:
        if event.is_printable and event.character and event.key != "space":
            event.stop()
            self.action_cycle(1, event.character.lower())


class _Field(NamedTuple):
    parameter: Parameter
    editor: LineInput | ChoiceInput


def _field(parameter: Parameter, text: str) -> _Field:
    if isinstance(parameter, Choice):
        return _Field(parameter, ChoiceInput(parameter, text))
    return _Field(parameter, LineInput(text, select_on_focus=True))


class Fields(VerticalScroll, can_focus=False, inherit_bindings=False):
    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Fields",
        fixed_key("step(-1)", "up,shift+tab", "Previous field", "field"),
        fixed_key("step(1)", "down", "Next field", "field"),
        fixed_key("complete", "tab", "Complete a path, or go to the next field"),
    )

    class Changed(Message):
        """Says that a value has changed, or that another field is the current one."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        values: Mapping[str, str],
        fixed: Mapping[str, str] | None = None,
        box_width: int = 20,
    ) -> None:
        """Make a field for each parameter, except those whose values are `fixed`."""
        super().__init__()
        self._fixed = dict(fixed or {})
        own = [parameter for parameter in parameters if parameter.name not in self._fixed]
        self.values = {p.name: values.get(p.name, _default_text(p)) for p in own}
        self._fields = {p.name: _field(p, self.values[p.name]) for p in own}
        self.current = self.first_needed
        has_utc = any(isinstance(p, Moment) and len(self.values[p.name]) >= box_width for p in own)
        self._box_width = max(box_width, _UTC_WIDTH) if has_utc else box_width
        self._label_width = max(len(_label_of(parameter)) for parameter in own) + 3
        # One widget holds all labels and limits, behind the editors: three to a row take twice as long to open.
        self._labels = Prose()
        for parameter, editor in self._fields.values():
            editor.styles.margin = 0, 0, 0, self._label_width
            editor.styles.width = "1fr" if _is_long(parameter) else self._box_width
            editor.display = parameter in self.shown

    def compose(self) -> ComposeResult:
        yield self._labels
        for field in self._fields.values():
            yield field.editor

    @property
    def shown(self) -> list[Parameter]:
        texts = self.values | self._fixed
        return [field.parameter for field in self._fields.values() if field.parameter.applies(texts)]

    @property
    def first_needed(self) -> Parameter:
        """Return the first required parameter whose field is empty, or else the first of all."""
        shown = self.shown
        return next((p for p in shown if p.default is REQUIRED and not self.values[p.name]), shown[0])

    @property
    def texts(self) -> dict[str, str]:
        """Return the texts that are filled in or fixed, by the names of their parameters."""
        texts = {p.name: self.values[p.name].strip() for p in self.shown} | self._fixed
        return {name: text for name, text in texts.items() if text}

    def set_text(self, name: str, text: str) -> None:
        editor = self._fields[name].editor
        self.values[name] = text
        editor.set_text(text)

    def reset(self, values: Mapping[str, str]) -> None:
        for name, field in self._fields.items():
            self.set_text(name, values.get(name, _default_text(field.parameter)))

    def go_to(self, name: str) -> None:
        """Focus the field of that name if it is shown, and else the current one."""
        self.current = next((parameter for parameter in self.shown if parameter.name == name), self.current)
        editor = self._fields[self.current.name].editor
        self.screen.set_focus(editor, scroll_visible=False)
        self.call_after_refresh(self.scroll_to_widget, editor, animate=False, immediate=True)

    def show(self, faulty: str, placeholder: Callable[[Parameter], str], targets: Lettered | None) -> None:
        """Show the fields and mark the `faulty` one. With `targets`, each field's limits stand beside it."""
        shown = self.shown
        for parameter, editor in self._fields.values():
            editor.display = parameter in shown
            if isinstance(editor, LineInput):
                editor.placeholder = printable(placeholder(parameter))
        gap = " " * (self._box_width + 1), Role.TEXT
        self._labels.show([[self._label(parameter, faulty), gap, *_limits(parameter, targets)] for parameter in shown])

    def _label(self, parameter: Parameter, faulty: str) -> Span:
        text = _label_of(parameter).ljust(self._label_width - 2)
        if parameter.name == faulty:
            return f"! {text}", Role.ERROR
        if parameter is self.current and self.screen.focused is not None:
            return f"› {text}", Role.ACCENT
        return f"  {text}", Role.TEXT

    def action_step(self, rows: int) -> None:
        names = [parameter.name for parameter in self.shown]
        self.go_to(names[(names.index(self.current.name) + rows) % len(names)])

    def action_complete(self) -> None:
        text = self.values[self.current.name]
        longer = _shared_start(path_completions(text)) if isinstance(self.current, FilePath) and text else ""
        if len(longer) > len(text):
            self.set_text(self.current.name, longer)
        else:
            self.action_step(1)

    def _field_of(self, widget: object) -> _Field | None:
        return next((field for field in self._fields.values() if widget is field.editor), None)

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._take(event.input, event.input.value)

    def on_select_changed(self, event: Select.Changed) -> None:
        event.stop()
        self._take(event.select, str(event.select.value))

    def _take(self, editor: object, text: str) -> None:
        field = self._field_of(editor)
        if field and text != self.values[field.parameter.name]:
            self.values[field.parameter.name] = text
            self.post_message(self.Changed())

    def on_descendant_focus(self) -> None:
        if field := self._field_of(self.screen.focused):
            self.current = field.parameter
            self.post_message(self.Changed())

    def on_click(self, event: events.Click) -> None:
        if event.widget is self._labels:
            self.go_to(self.shown[event.screen_y - self._labels.region.y].name)

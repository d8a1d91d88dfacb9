"""Textual's input, with the editing keys of a shell."""

from collections.abc import Callable
from typing import ClassVar

from textual import events
from textual.binding import BindingType
from textual.widgets import Input

from seisterm.core.errors import SeistermError
from seisterm.core.text import printable
from seisterm.tui.widgets.keys import fixed_key, topic
from seisterm.tui.widgets.requests import ShowError, ask

_LONGEST = 4000


class LineInput(Input, inherit_bindings=False):
    """Enter and the vertical arrows are left to the screen."""

    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Edit the line",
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
        """`joined` makes one line of several that are pasted."""
        super().__init__(value, placeholder, max_length=_LONGEST, select_on_focus=select_on_focus)
        self.cursor_blink = False
        self._joined = joined
        self._has_left_the_end = False

    def set_text(self, text: str) -> None:
        self.value = text
        self.cursor_position = len(text)

    def on_resize(self) -> None:
        """A long value was scrolled to its end before the field had a width, and so out of sight."""
        past_the_edge = self.cursor_position + 1 - self.size.width if self.has_focus else 0
        self.scroll_to(x=max(past_the_edge, 0), animate=False, force=True, immediate=True)

    def takes_alt_key(self, key: str) -> bool:
        """Escape and f or d are keys of other screens too. As alt keys they are of no use at the end of the line."""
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
        if len(self.value) + len(text) > _LONGEST:
            ask(self, ShowError(SeistermError(f"nothing was pasted: a line holds {_LONGEST:,} characters")))
        else:
            self.replace(text, *self.selection)

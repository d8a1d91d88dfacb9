"""A yes-or-no question."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.widgets import Button

from seisterm.render.cells.tables import paragraph
from seisterm.tui.keys import fixed_key, topic
from seisterm.tui.screens.base import Dialog
from seisterm.tui.widgets.prose import Prose

_WIDTH = 60


class ConfirmScreen(Dialog[bool]):
    """Its result is True, or none."""

    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Answer", fixed_key("yes", "y,Y", "Yes", "yes"), fixed_key("no", "n,N", "No", "no")
    )

    def __init__(self, question: str) -> None:
        super().__init__("Confirm")
        self._question = question
        self._text = Prose()

    def compose(self) -> ComposeResult:
        with Vertical(classes="box") as box:
            box.border_title = Content("Confirm")
            yield self._text
            with Horizontal():
                for label, action in (("Yes", "screen.yes"), ("No", "screen.no")):
                    button = Button(label, action=action, compact=True)
                    button.can_focus = False
                    yield button
        yield self.key_row

    def is_hinted(self, binding: Binding) -> bool:
        return binding.action in ("yes", "no")

    def show(self) -> None:
        self._text.show(paragraph(f"{self._question} (y/n)", min(_WIDTH, self.app.size.width - 4)))

    def action_yes(self) -> None:
        self.dismiss(True)

    def action_no(self) -> None:
        self.dismiss()

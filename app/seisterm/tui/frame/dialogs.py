"""Holds the small dialogs: yes or no, one line of text, and a short list to choose from."""

from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.widgets import Button

from seisterm.language.parameters import Parameter
from seisterm.render.cells.canvas import Role, shortened, width_of
from seisterm.render.cells.tables import Line, paragraph
from seisterm.tui.frame.screens import Dialog, TypingDialog
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.fields import Fields
from seisterm.tui.widgets.keys import fixed_key, key, topic
from seisterm.tui.widgets.lists import Choices, labelled, list_keys

_CONFIRM_WIDTH = 60
_QUESTION_WIDTH = 64
_LONGEST_LABEL = 28


class ConfirmScreen(Dialog[bool]):
    """Asks yes or no. Its result is True for yes, and there is none for no."""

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
        self._text.show(paragraph(f"{self._question} (y/n)", min(_CONFIRM_WIDTH, self.app.size.width - 4)))

    def action_yes(self) -> None:
        self.dismiss(True)

    def action_no(self) -> None:
        self.dismiss()


class QuestionScreen(TypingDialog[str]):
    BINDINGS: ClassVar[list[BindingType]] = topic("Fields", fixed_key("accept", "enter", "Accept", "accept"))

    def __init__(self, title: str, parameter: Parameter, text: str) -> None:
        super().__init__(title)
        self.heading = Prose(classes="heading")
        self.fields = Fields([parameter], {parameter.name: text})

    def compose(self) -> ComposeResult:
        with Vertical(classes="box") as box:
            box.border_title = Content(str(self.title))
            yield self.heading
            yield self.fields
            yield from self.compose_below()
        yield self.key_row

    def compose_below(self) -> ComposeResult:
        """Return what stands below the field."""
        return ()

    def is_hinted(self, binding: Binding) -> bool:
        return binding.action not in ("step(-1)", "step(1)")  # There is no other field to go to.

    def on_mount(self) -> None:
        self.fields.go_to("")

    def show(self) -> None:
        self.heading.show(paragraph(self.fields.current.help, min(_QUESTION_WIDTH, self.app.size.width - 4), Role.DIM))
        self.fields.show("", lambda _: "", {})

    def action_accept(self) -> None:
        if text := self.fields.texts.get(self.fields.current.name):
            self.dismiss(text)


class Offer(NamedTuple):
    label: str
    detail: str
    take: Callable[[], object]


def offer_rows(offers: Sequence[Offer]) -> list[Line]:
    labels = [shortened(offer.label, _LONGEST_LABEL) if offer.detail else offer.label for offer in offers]
    column = min(max(map(width_of, labels), default=0), _LONGEST_LABEL) + 3
    return [labelled(label, offer.detail, column) for label, offer in zip(labels, offers, strict=True)]


class ChooseScreen(Dialog[Offer]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys(hint="choose"),
        *topic("Choose", key("choose", "Accept", "accept")),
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

"""What the flows need of the app."""

from collections.abc import Callable
from typing import Protocol, TypeVar

from seisterm.tui.screens.base import BaseScreen

Result = TypeVar("Result")


class Stage(Protocol):
    def open(self, screen: BaseScreen[Result], then: Callable[[Result], object] | None = None) -> None:
        """`then` gets the screen's result, unless it is closed without one."""

    def open_help(self) -> None: ...

    def return_to_traces(self) -> None: ...

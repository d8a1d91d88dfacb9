"""What the flows need of the app."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from seisterm.tui.frame.screens import BaseScreen
from seisterm.tui.terminal.output import Output

Result = TypeVar("Result")


class Stage(Protocol):
    output: Output

    @property
    def screens(self) -> list[BaseScreen[Any]]: ...

    def follow_state(self) -> bool: ...

    def open(self, screen: BaseScreen[Result], then: Callable[[Result], object] | None = None) -> None:
        """`then` gets the screen's result, unless it is closed without one."""

    def open_help(self) -> None: ...

    def return_to_traces(self) -> None: ...

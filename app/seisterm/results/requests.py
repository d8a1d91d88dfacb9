"""What a command can ask of the app, since only the app can do it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from seisterm.io.archive.index import Index
from seisterm.io.options import ReadOptions

if TYPE_CHECKING:
    pass


class Request:
    pass


class Quit(Request):
    """This one also ends a script."""


class ShowKeys(Request):
    pass


class ShowMessages(Request):
    pass


class ShowChannels(Request):
    pass


class ChooseEarlierWork(Request):
    pass


class ShowTimeline(Request):
    """Of the files that the work began with."""


@dataclass(frozen=True)
class ChooseSpan(Request):
    """Of files that hold too much to open whole."""

    paths: Sequence[Path]
    options: ReadOptions
    index: Index


@dataclass(frozen=True)
class TurnPage(Request):
    forward: bool


@dataclass(frozen=True)
class SetTheme(Request):
    name: str


@dataclass(frozen=True)
class SetGlyphs(Request):
    name: str

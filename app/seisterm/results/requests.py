"""Defines what a command can ask of the app, since only the app can do it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seisterm.io.archive.index import Index
from seisterm.io.options import ReadOptions


class Request:
    pass


class Quit(Request):
    """Ends the app, and also a script."""


class ShowKeys(Request):
    pass


class ShowMessages(Request):
    pass


class ShowChannels(Request):
    pass


class ChooseEarlierWork(Request):
    pass


class ShowTimeline(Request):
    """Asks for the timeline of the files that the work began with."""


@dataclass(frozen=True)
class ChooseSpan(Request):
    """Asks the user for a span of files that hold too much to open whole."""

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

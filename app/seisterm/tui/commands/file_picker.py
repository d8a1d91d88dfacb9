"""Lets the user choose a file or a folder."""

import os
import time
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical
from textual.content import Content

from seisterm.core.errors import explain
from seisterm.core.text import printable
from seisterm.features.files.preview import Preview, preview_of, size_words
from seisterm.render import envelope
from seisterm.render.cells.canvas import Role, shortened, width_of
from seisterm.render.cells.tables import Line
from seisterm.runtime.jobs import Job, checkpoint
from seisterm.tui.commands.preview_plot import PreviewPlot
from seisterm.tui.frame.screens import TypingDialog
from seisterm.tui.widgets.background import BackgroundValue
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.fields import LineInput
from seisterm.tui.widgets.keys import fixed_key, topic
from seisterm.tui.widgets.lists import Choices
from seisterm.tui.widgets.requests import guarded

_MOST_ENTRIES = 20_000
_MOST_SHOWN = 500
_WIDTH = 96
_SIZE_COLUMNS = 9
_PREVIEW_DELAY = 0.2  # Seconds. A held arrow key repeats sooner, and so reads no file and sends no picture.


class _Entry(NamedTuple):
    name: str
    is_folder: bool
    size: str = ""


class _Listing(NamedTuple):
    folder: Path
    entries: list[_Entry]


def _entry(found: os.DirEntry[str]) -> _Entry:
    checkpoint()
    try:
        if found.is_dir():
            return _Entry(found.name, True)
        size = found.stat().st_size
    except OSError:
        return _Entry(found.name, False)
    return _Entry(found.name, False, size_words(size))


def _listing(folder: Path) -> _Listing:
    with os.scandir(folder) as found:
        entries = list(map(_entry, islice(found, _MOST_ENTRIES)))
    return _Listing(folder.resolve(), sorted(entries, key=lambda entry: (not entry.is_folder, entry.name.lower())))


def _preview_after_delay(path: Path) -> Preview:
    time.sleep(_PREVIEW_DELAY)
    checkpoint()
    preview = preview_of(path)
    envelope.prepare(preview.traces)
    return preview


def _from_home(folder: Path) -> str:
    home = os.path.expanduser("~")  # noqa: PTH111 (It never raises.)
    return str("~" / folder.relative_to(home) if folder.is_relative_to(home) else folder)


class _Filter(LineInput):
    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Leave the plain left and right arrows to the picker, which goes through the folders with them."""
        return bool(parameters) or action not in ("cursor_left", "cursor_right")


class FilePicker(TypingDialog[Path]):
    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Files",
        fixed_key("move(-1)", "up", "Previous row", "choose"),
        fixed_key("move(1)", "down", "Next row", "choose"),
        fixed_key("turn(-1)", "pageup", "A page up"),
        fixed_key("turn(1)", "pagedown", "A page down"),
        fixed_key("open", "enter,right", "Open the file, or enter the folder", "open"),
        fixed_key("open_folder", "tab", "Open the folder with all that is in it", "whole folder"),
        fixed_key("parent", "left", "Go to the folder above", "up"),
    )

    def __init__(self, title: str, folder: Path, entered: Callable[[Path], None]) -> None:
        """Start in `folder`, and call `entered` with each folder that is listed."""
        super().__init__(title)
        self.listing = _Listing(folder, [])
        self._entered = entered
        self._reading: BackgroundValue[_Listing] = self.background_value(self._take_listing)
        self._previewing: BackgroundValue[Preview] = self.background_value(self._show_preview)
        self._preview = PreviewPlot()
        self._matches: list[_Entry] = []
        self._remark: Line = []
        self._box = Vertical(classes="box")
        self._filter = _Filter(placeholder="type to filter, or a path")
        self._filtered_by = ""
        self._list = Choices()
        self._note = Prose(classes="fixed")

    def compose(self) -> ComposeResult:
        with self._box:
            self._box.border_title = Content(str(self.title))
            yield self._filter
            yield self._list
            yield self._note
            yield self._preview
        yield self.key_row

    def on_mount(self) -> None:
        self.set_focus(self._filter, scroll_visible=False)
        self._enter(self.listing.folder)

    @property
    def awaited_job(self) -> Job[Any] | None:
        return self._reading.job

    def _enter(self, folder: Path) -> None:
        self._reading.request(object(), f"list {folder.name}", partial(_listing, folder))

    def _take_listing(self) -> None:
        listing = self._reading.latest
        if isinstance(listing, Exception):
            self._remark = [(explain(listing), Role.ERROR)]
            self.update()
        elif listing:
            self.listing = listing
            self._entered(listing.folder)
            self._filter.value = ""
            self._refilter(first_row=1)

    def _refilter(self, first_row: int) -> None:
        self._filtered_by = self._filter.value
        self._matches = self._matching_entries()
        self._remark = []
        self.update()
        self._list.highlighted = first_row
        self._follow_highlight()

    def _matching_entries(self) -> list[_Entry]:
        typed = self._filtered_by
        entries = (entry for entry in self.listing.entries if typed.startswith(".") or not entry.name.startswith("."))
        found = [entry for entry in entries if typed.lower() in entry.name.lower()]
        found.sort(key=lambda entry: entry.name != typed)
        return found if typed else [_Entry("..", True), *found]

    def show(self) -> None:
        width = min(_WIDTH, self.app.size.width - 4)
        matches = self._matches
        room = max(width - _SIZE_COLUMNS - 3, 4)
        rows: list[Line] = []
        for entry in matches[:_MOST_SHOWN]:
            name = shortened(f"{entry.name}/" if entry.is_folder else entry.name, room)
            size = entry.size.rjust(room + _SIZE_COLUMNS - width_of(name))
            rows.append([(name, Role.STRONG if entry.is_folder else Role.TEXT), (size, Role.DIM)])
        self._list.show(rows)
        self._box.border_subtitle = Content(printable(shortened(_from_home(self.listing.folder), max(width - 4, 4))))
        note = ""
        if not matches:
            note = "No name here contains that; enter opens it as a path."
        elif len(matches) > _MOST_SHOWN:
            note = f"{len(matches) - _MOST_SHOWN:,} more are not listed; type a part of the name."
        self._note.show([self._remark or [(note, Role.DIM)]])
        self._preview.fit_into(self.app.size.height)

    def _follow_highlight(self) -> None:
        """Ask for the highlighted entry's preview, and drop the last one. No key waits for it."""
        path = self._path
        self._previewing.request(path, "preview", partial(_preview_after_delay, path))
        self._show_preview()

    def _show_preview(self) -> None:
        latest = self._previewing.latest
        if self._previewing.job or latest is None:
            self._preview.show(None)
        else:
            self._preview.show(Preview([explain(latest)]) if isinstance(latest, Exception) else latest)

    @guarded
    def on_input_changed(self) -> None:
        text = self._filter.value
        if text != self._filtered_by:
            self._refilter(first_row=0)
            if text.endswith(("/", "\\")) and self._typed_path.is_dir():
                self._enter(self._typed_path)

    @guarded
    def on_option_list_option_selected(self) -> None:
        self.action_open()

    @property
    def _typed_path(self) -> Path:
        return self.listing.folder / os.path.expanduser(self._filtered_by.strip())  # noqa: PTH111 (It never raises.)

    @property
    def _path(self) -> Path:
        """Return the path of the highlighted entry, or the typed path if no entry matches."""
        if matches := self._matches:
            return self.listing.folder / matches[self._list.highlighted or 0].name
        return self._typed_path

    def _take(self, path: Path) -> None:
        self.dismiss(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)

    def action_move(self, rows: int) -> None:
        self._list.move(rows)
        self._follow_highlight()

    def action_turn(self, pages: int) -> None:
        self._list.turn(pages)
        self._follow_highlight()

    def action_parent(self) -> None:
        self._enter(self.listing.folder.parent)

    def action_open(self) -> None:
        if self._path.is_dir():
            self._enter(self._path)
        else:
            self._take(self._path)

    def action_open_folder(self) -> None:
        """Take the highlighted folder or, with nothing typed, the one that is listed."""
        if self._path.is_dir() and self._path.name != "..":
            self._take(self._path)
        elif self._filtered_by:
            self._remark = [("That is not a folder; enter opens a file.", Role.DIM)]
            self.update()
        else:
            self._take(self.listing.folder)

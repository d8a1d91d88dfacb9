"""Shows the menus that drop from the menu bar."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.widgets import OptionList

from seisterm.core.text import printable
from seisterm.language.declaration import Command, Preset
from seisterm.language.menus import MENUS, TITLE_LETTERS, entry_letters
from seisterm.language.registry import MenuEntry, menu_entries, names
from seisterm.render.cells.canvas import Role, shortened, width_of
from seisterm.render.cells.tables import Line, line_width
from seisterm.session.recipes import user_folder, user_recipes
from seisterm.tui.frame.screens import Dialog
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.bars import MenuBar, menu_column
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.keys import Keys, fixed_key, key_label, topic
from seisterm.tui.widgets.lists import Choices

_FRAME = 2
_ROWS_BELOW = 2  # The entry's help, and the key row.
_MOST_RECIPES = 15  # With the menu's own entries, they fill a screen of 24 rows.
_LONGEST_NAME = 30


@dataclass
class Item:
    label: str
    entry: MenuEntry | None = None
    children: list["Item"] = field(default_factory=list)
    letter: str = ""
    help: str = ""  # In place of the command's.

    @property
    def depth(self) -> int:
        """Return the number of menus that can be open below the item at once."""
        return 1 + max(child.depth for child in self.children) if self.children else 0


class MenuChoice(NamedTuple):
    entry: MenuEntry
    is_by_letter: bool = False


def _give_letters(items: list[Item], settled: int) -> None:
    for item, letter in zip(items, entry_letters([item.label for item in items], settled), strict=True):
        item.letter = letter
        _give_letters(item.children, len(item.children))


def _last_change(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:
        return 0


def _recipe_items(above: tuple[str, ...]) -> list[Item]:
    """Return an item for each of the user's recipes. Of many, only the newest have one, and the last leads to all."""
    recipes = user_recipes()
    newest = sorted(recipes.values(), key=_last_change, reverse=True)[:_MOST_RECIPES]

    def item(label: str, path: Path, help: str) -> Item:
        return Item(label, MenuEntry((*above, label), names()["replay"], {"path": str(path)}), help=help)

    items = [
        item(shortened(printable(name), _LONGEST_NAME), path, f"Run your recipe {name}")
        for name, path in recipes.items()
        if path in newest
    ]
    if len(items) < len(recipes):
        items.append(item(f"All {len(recipes):,}…", user_folder(), "Choose among all your recipes"))
    return items


def _add_recipes(root: Item) -> None:
    """Put the user's recipes at the end of the menu that holds `replay`, whose own entries keep their letters."""
    *above, _ = next(iter(names()["replay"].menu)).split(" > ")
    menu = root
    for label in above:
        menu = next(child for child in menu.children if child.label == label)
    settled = len(menu.children)
    menu.children += _recipe_items(tuple(above))
    _give_letters(menu.children, settled)


def menus() -> list[Item]:
    """Return the menus, with a letter on each of their entries."""
    root = Item("")
    for entry in menu_entries():
        item = root
        for label in entry.path:
            if not any(child.label == label for child in item.children):
                item.children.append(Item(label))
            item = next(child for child in item.children if child.label == label)
        item.entry = entry
    for menu in root.children:
        _give_letters(menu.children, sum(item.label in MENUS[menu.label] for item in menu.children))
    _add_recipes(root)
    return root.children


def needs_form(command: Command, preset: Preset) -> bool:
    """Return whether the command has parameters that the preset leaves to be asked in a form."""
    settled = *preset, *command.in_app, "on", "out", "overwrite", "format"
    return any(p.name not in settled and not p.is_ruled_out(preset) for p in command.parameters)


def _texts(item: Item, keys: Keys) -> tuple[str, str]:
    if item.entry is None:
        return item.label, "►"
    command = item.entry.command
    own_keys = keys.get(command.name, [command.key]) if command.key else ()
    return item.label + ("…" if needs_form(command, item.entry.preset) else ""), key_label(
        own_keys[0]
    ) if own_keys else ""


def _rows(items: list[Item], keys: Keys) -> list[Line]:
    texts = [_texts(item, keys) for item in items]
    sign_width = max(1, *(width_of(sign) for _, sign in texts))
    column = max(width_of(label) for label, _ in texts) + 3
    return [
        [
            (f"{item.letter:1}  ", Role.ACCENT),
            (label + " " * (column - width_of(label)), Role.TEXT),
            (f"{sign:>{sign_width}} ", Role.DIM),
        ]
        for item, (label, sign) in zip(items, texts, strict=True)
    ]


class MenuScreen(Dialog[MenuChoice]):
    """Moves through the menus. A small letter chooses the entry that it stands beside, and a capital opens a menu."""

    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Menus",
        fixed_key("step(-1)", "up", "Previous entry", "entry"),
        fixed_key("step(1)", "down", "Next entry", "entry"),
        fixed_key("left", "left", "Previous menu", "menu"),
        fixed_key("right", "right", "Submenu, or next menu", "menu"),
        fixed_key("switch(1)", "tab", "Next menu"),
        fixed_key("choose", "enter,space", "Run the entry, as its letter does; a capital opens a menu", "run"),
        fixed_key("interrupt", "f10", "Close the menus"),
    )

    def __init__(self, position: int, keys: Keys) -> None:
        """Take as `keys` those that the settings give to actions."""
        super().__init__("Menus")
        self._keys = keys
        self._menus = menus()
        self._position = position
        self._path = [0]  # The current row of each open menu.
        self._bar = MenuBar()
        self._lists = [Choices() for _ in range(max(menu.depth for menu in self._menus))]
        self._help = Prose(id="menu-help", classes="fixed")

    def compose(self) -> ComposeResult:
        yield self._bar
        yield from self._lists
        yield self._help
        yield self.key_row

    def _items(self, level: int) -> list[Item]:
        items = self._menus[self._position].children
        for row in self._path[:level]:
            items = items[row].children
        return items

    @property
    def item(self) -> Item:
        return self._items(len(self._path) - 1)[self._path[-1]]

    def show(self) -> None:
        self._bar.show_opened(self._position)
        columns, lines = self.app.size
        x = menu_column(self._position)
        y = 1
        for level, choices in enumerate(self._lists):
            choices.display = level < len(self._path)
            if not choices.display:
                continue
            rows = _rows(self._items(level), self._keys)
            height = min(len(rows) + _FRAME, max(lines - 1 - _ROWS_BELOW, 3))
            scrollbar_width = 1 if height < len(rows) + _FRAME else 0
            width = line_width(rows[0]) + 1 + _FRAME + scrollbar_width
            x = max(min(x, columns - width), 0)
            y = max(min(y, lines - _ROWS_BELOW - height), 1)
            choices.styles.offset = x, y
            choices.styles.width = width
            choices.styles.height = height
            choices.show(rows)
            choices.highlighted = self._path[level]
            x += width - 1
            y += self._path[level] - choices.scroll_offset.y
        entry = self.item.entry
        if entry:
            words = self.item.help or entry.command.help
            self._help.show([[(entry.command.name, Role.ACCENT), (f"  {words}", Role.TEXT)]])
        else:
            self._help.show([[("A small letter chooses an entry, and a capital opens a menu", Role.DIM)]])

    def _open(self, position: int) -> None:
        self._position = position % len(self._menus)
        self._path = [0]
        self.update()

    def action_switch(self, step: int) -> None:
        self._open(self._position + step)

    def action_step(self, rows: int) -> None:
        self._path[-1] = (self._path[-1] + rows) % len(self._items(len(self._path) - 1))
        self.update()

    def action_right(self) -> None:
        if self.item.children:
            self.action_choose()
        else:
            self.action_switch(1)

    def action_left(self) -> None:
        if len(self._path) > 1:
            self.action_back()
        else:
            self.action_switch(-1)

    def action_back(self) -> None:
        if len(self._path) > 1:
            self._path.pop()
            self.update()
        else:
            self.dismiss()

    def action_interrupt(self) -> None:
        self.dismiss()

    def action_menu(self) -> None:
        self.dismiss()

    def action_palette(self) -> None:
        self.dismiss()
        self.ask(requests.OpenPalette())

    def action_choose(self, is_by_letter: bool = False) -> None:
        if entry := self.item.entry:
            self.dismiss(MenuChoice(entry, is_by_letter))
        else:
            self._path.append(0)
            self.update()

    def on_key(self, event: events.Key) -> None:
        letters = [item.letter for item in self._items(len(self._path) - 1)]
        if event.character and event.character in letters:
            event.stop()
            self._path[-1] = letters.index(event.character)
            self.action_choose(is_by_letter=True)
        elif event.character in TITLE_LETTERS:
            event.stop()
            self._open(TITLE_LETTERS.index(event.character))

    def on_menu_bar_clicked(self, event: MenuBar.Clicked) -> None:
        if event.position == self._position:
            self.dismiss()
        else:
            self._open(event.position)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        level = next(level for level, choices in enumerate(self._lists) if choices is event.option_list)
        self._path[level:] = [event.option_index]
        self.action_choose()

"""The menus, built from the commands' menu paths."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache

from seisterm.language.declaration import Command, Preset
from seisterm.language.registry import MenuEntry, menu_entries
from seisterm.tui.declared import declared


@dataclass
class Item:
    label: str
    entry: MenuEntry | None = None
    children: list[Item] = field(default_factory=list)

    @property
    def depth(self) -> int:
        """The number of menus that can be open below it at once."""
        return 1 + max(child.depth for child in self.children) if self.children else 0


@cache
def menus() -> list[Item]:
    root = Item("")
    for entry in menu_entries():
        item = root
        for label in entry.path:
            if not any(child.label == label for child in item.children):
                item.children.append(Item(label))
            item = next(child for child in item.children if child.label == label)
        item.entry = entry
    return root.children


def left_edge(position: int) -> int:
    """The column of that menu's title."""
    return sum(len(title) + 2 for title in declared().menu_titles[:position])


def menu_at(column: int) -> int | None:
    return next((position for position in range(len(declared().menu_titles)) if column < left_edge(position + 1)), None)


def asks(command: Command, preset: Preset) -> bool:
    """Whether the entry opens a form."""
    settled = *preset, "on", "out", "overwrite"
    return any(p.name not in settled and not p.is_ruled_out(preset) for p in command.parameters)

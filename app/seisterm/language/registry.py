"""Registers the commands. Each is declared once where it is written, and found by walking the package of features."""

import pkgutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from inspect import cleandoc
from typing import Literal, NamedTuple, TypeVar, Unpack

from seisterm.language.declaration import Command, Preset, Traits
from seisterm.language.menus import MENUS
from seisterm.language.parameters import FROM, ON, TO, Lettered, Parameter

Function = TypeVar("Function", bound=Callable[..., object])

# Its modules are plug-ins: they import the registry, which only asks that each be loaded.
_PACKAGE = "seisterm.features"


class MenuEntry(NamedTuple):
    """Holds a place in the menus, with the command that it starts and the values that it presets."""

    path: tuple[str, ...]
    command: Command
    preset: Preset


_declared: dict[str, Command] = {}  # By every name and alias.


def command(
    name: str,
    *parameters: Parameter,
    menu: str | Mapping[str, Preset],
    aliases: Sequence[str] | Mapping[str, Preset] = (),
    example: str = "",
    targets: bool | Literal["positional"] | Callable[[Lettered], Collection[str]] = True,
    positional_window: bool = False,
    **traits: Unpack[Traits],
) -> Callable[[Function], Function]:
    """Declare a command. Its docstring's first line is the help, and the rest the definition in the reference.

    `menu` is a path such as "File > Save", or several paths with the values that each presets; aliases may preset
    values too. `example` is a whole line that uses it, which a command that needs values must give. One that changes
    traces declares its `effect`. `targets` adds `on=`, and as a function picks the traces that its form starts with;
    `window` adds `from=` and `to=`. `Command` explains the other keywords.
    """
    common: list[Parameter] = []
    if traits.get("window"):
        common += [replace(edge, positional=positional_window) for edge in (FROM, TO)]
    if targets:
        common.append(replace(ON, positional=targets == "positional", among=targets if callable(targets) else None))

    def declare(function: Function) -> Function:
        summary, _, definition = cleandoc(function.__doc__ or "").partition("\n")
        declared = Command(
            name=name,
            function=function,
            help=summary.removesuffix("."),
            definition=" ".join(definition.split()),
            parameters=(*parameters, *common),
            menu={menu: {}} if isinstance(menu, str) else menu,
            aliases=aliases if isinstance(aliases, Mapping) else {alias: {} for alias in aliases},
            example=example or name,
            **traits,
        )
        _register(declared)
        return function

    return declare


def _register(declared: Command) -> None:
    own_names = (declared.name, *declared.aliases)
    for name in own_names:
        if name in _declared:
            first = _declared[name].function.__module__
            raise ValueError(f"the command {name} is declared in {first} and again in {declared.function.__module__}")
    _declared.update(dict.fromkeys(own_names, declared))
    commands.cache_clear()
    names.cache_clear()


@cache
def _load() -> None:
    for module in pkgutil.walk_packages(import_module(_PACKAGE).__path__, f"{_PACKAGE}."):
        import_module(module.name)


def _place(path: Sequence[str]) -> tuple[int, int]:
    """Return the position of the path's menu in the bar, and of its entry in that menu."""
    title, label, *_ = path
    order = (*MENUS[title], label)
    return list(MENUS).index(title), order.index(label)


def _menu_position(declared: Command) -> tuple[tuple[int, int], str]:
    """Return a key that does not depend on the order of imports. Within a module, the sort keeps the order written."""
    return _place(next(iter(declared.menu)).split(" > ")), declared.function.__module__


@cache
def commands() -> tuple[Command, ...]:
    """Return every command, in the order of the menus."""
    _load()
    return tuple(sorted(dict.fromkeys(_declared.values()), key=_menu_position))


@cache
def names() -> Mapping[str, Command]:
    """Return the commands by every name and alias."""
    return {name: declared for declared in commands() for name in (declared.name, *declared.aliases)}


def menu_entries() -> list[MenuEntry]:
    """Return every entry of the menus, in order."""
    entries = [
        MenuEntry(tuple(path.split(" > ")), declared, preset)
        for declared in commands()
        for path, preset in declared.menu.items()
    ]
    return sorted(entries, key=lambda entry: _place(entry.path))

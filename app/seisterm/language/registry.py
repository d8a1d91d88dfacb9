"""Commands and menus, each declared once where it is written, and found by walking the package of commands."""

import math
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from inspect import cleandoc
from typing import Literal, NamedTuple, TypeVar

from seisterm.language.declaration import Change, Command, Preset
from seisterm.language.effects import Effect
from seisterm.language.parameters import FROM, ON, TO, Parameter
from seisterm.language.times import WindowKind
from seisterm.results.charts import Chart

Function = TypeVar("Function", bound=Callable[..., object])

# Its modules are plug-ins: they import the registry, which only asks that each be loaded.
_PACKAGE = "seisterm.commands"


class MenuEntry(NamedTuple):
    path: tuple[str, ...]
    command: Command
    preset: Preset


class _Menu(NamedTuple):
    place: int
    order: tuple[str, ...]


_declared: dict[str, Command] = {}  # By every name and alias.
_menus: dict[str, _Menu] = {}


def declare_menu(title: str, *, place: int, order: Sequence[str]) -> None:
    """Gives a menu its place in the bar, and its entries their order. Those that are not named come last."""
    _menus[title] = _Menu(place, tuple(order))


def command(
    name: str,
    *parameters: Parameter,
    menu: str | Mapping[str, Preset],
    aliases: Sequence[str] | Mapping[str, Preset] = (),
    key: str = "",
    example: str = "",
    effect: Effect | None = None,
    targets: bool | Literal["positional"] = True,
    window: WindowKind | None = None,
    positional_window: bool = False,
    needs_traces: bool = True,
    reads_files: bool = False,
    needs_originals: bool = False,
    calibrates: bool = False,
    depends_on: tuple[Change, ...] = (),
    own_screen: bool = False,
    preview: Callable[..., Chart] | None = None,
) -> Callable[[Function], Function]:
    """Declare a command. Its docstring's first line is the help, and the rest the definition in the reference.

    `menu` is a path such as "File > Save", or several paths with the values that each presets; aliases may preset
    values too. `example` is a whole line that uses it, which a command that needs values must give. One that changes
    traces declares its `effect`. `targets` adds `on=`, and `window` adds `from=` and `to=`. `Command` explains the
    other keywords.
    """
    common: list[Parameter] = []
    if window:
        common += [replace(edge, positional=positional_window) for edge in (FROM, TO)]
    if targets:
        common.append(replace(ON, positional=targets == "positional"))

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
            key=key,
            example=example or name,
            effect=effect,
            window=window,
            needs_traces=needs_traces,
            reads_files=reads_files,
            needs_originals=needs_originals,
            calibrates=calibrates,
            depends_on=depends_on,
            own_screen=own_screen,
            preview=preview,
        )
        _register(declared)
        return function

    return declare


def _register(declared: Command) -> None:
    own_names = (declared.name, *declared.aliases)
    for name in own_names:
        if name in _declared:
            first, second = _declared[name].function.__module__, declared.function.__module__
            raise ValueError(f"the command {name} is declared in {first} and again in {second}")
    _declared.update(dict.fromkeys(own_names, declared))
    commands.cache_clear()
    names.cache_clear()


@cache
def _load() -> None:
    for module in pkgutil.walk_packages(import_module(_PACKAGE).__path__, f"{_PACKAGE}."):
        import_module(module.name)


def _place(path: Sequence[str]) -> tuple[float, str, int]:
    title, label, *_ = path
    if title not in _menus:
        return math.inf, title, 0
    place, order = _menus[title]
    return place, title, order.index(label) if label in order else len(order)


def _menu_position(declared: Command) -> tuple[tuple[float, str, int], str]:
    """It does not depend on which module was imported first. Within a module, the sort keeps the order written."""
    return _place(next(iter(declared.menu)).split(" > ")), declared.function.__module__


@cache
def commands() -> tuple[Command, ...]:
    """In the order of the menus."""
    _load()
    return tuple(sorted(dict.fromkeys(_declared.values()), key=_menu_position))


@cache
def names() -> Mapping[str, Command]:
    """Every name and alias."""
    return {name: declared for declared in commands() for name in (declared.name, *declared.aliases)}


def menu_entries() -> list[MenuEntry]:
    entries = [
        MenuEntry(tuple(path.split(" > ")), declared, preset)
        for declared in commands()
        for path, preset in declared.menu.items()
    ]
    return sorted(entries, key=lambda entry: _place(entry.path))

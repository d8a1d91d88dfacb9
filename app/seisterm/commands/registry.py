"""Commands, each declared once with the `command` decorator."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from inspect import cleandoc
from typing import Any, Literal, NamedTuple, TypeVar

from seisterm.commands.context import Result
from seisterm.commands.parameters import FROM, ON, REQUIRED, TO, Parameter
from seisterm.plot.charts import Chart

Function = TypeVar("Function", bound=Callable[..., Result])
Preset = Mapping[str, str]

# Menus and their entries stand in the order of these modules, and of the declarations in each.
_MODULES = (
    "file_menu",
    "view_menu",
    "channels",
    "picks",
    "appearance",
    "time_domain.duplicate",
    "time_domain.offsets",
    "time_domain.reversal",
    "time_domain.filters",
    "time_domain.shaping",
    "time_domain.calculus",
    "time_domain.envelopes",
    "time_domain.acceleration",
    "time_domain.cutting",
    "time_domain.rotation",
    "time_domain.arithmetic",
    "spectra.densities",
    "spectra.site",
    "spectra.strong_motion",
    "spectra.motion",
    "spectra.responses",
    "calibrate.step_tables",
    "calibrate.period_and_damping",
    "calibrate.side_by_side",
    "calibrate.station_health",
    "help_menu",
)


@dataclass(frozen=True, eq=False)
class Command:
    name: str
    function: Callable[..., Result]
    help: str
    definition: str
    parameters: tuple[Parameter, ...]
    menu: Mapping[str, Preset]
    aliases: Mapping[str, Preset] = field(default_factory=dict)
    key: str = ""
    window: Literal["view", "marks"] | None = None
    needs_traces: bool = True
    reads_files: bool = False
    own_screen: bool = False  # Whether the app has a screen for it in place of a form.
    preview: Callable[..., Chart] | None = None  # From the first target and the arguments; a form draws it.

    @property
    def targeted(self) -> bool:
        return any(parameter.name == "on" for parameter in self.parameters)

    def parameter(self, key: str) -> Parameter | None:
        return next((p for p in self.parameters if key == p.name or key in p.aliases), None)

    def usage(self, name: str | None = None) -> str:
        """How it is typed, under its own name or an alias."""
        preset = self.aliases.get(name or self.name, {})
        parts = [name or self.name]
        for p in self.parameters:
            if p.name in preset or (p.name in ("on", "from", "to") and not p.positional):
                continue
            if p.only_when and p.only_when[0] in preset and not p.applies(preset):
                continue
            if p.default is REQUIRED:
                certain = not p.only_when or p.only_when[0] in preset
                parts.append(p.name.upper() if certain else f"[{p.name.upper()}]")
            elif p.default is None:
                parts.append(f"[{p.name.upper()}]" if p.positional else f"[{p.name}=]")
            else:
                parts.append(f"{p.name}={p.spell(p.default)}")
        return " ".join(parts)


class MenuEntry(NamedTuple):
    path: tuple[str, ...]
    command: Command
    preset: Preset


_declared: list[Command] = []


def command(
    name: str,
    *parameters: Parameter,
    menu: str | Mapping[str, Preset],
    aliases: Sequence[str] | Mapping[str, Preset] = (),
    targets: bool | Literal["positional"] = True,
    positional_window: bool = False,
    **options: Any,
) -> Callable[[Function], Function]:
    """Declare a command. Its docstring's first line is the help, and the rest the definition in the reference.

    `menu` is a path such as "File > Save", or several paths with the values that each presets; aliases may preset
    values too. `targets` adds `on=`, and `window` adds `from=` and `to=`.
    """

    def declare(function: Function) -> Function:
        summary, _, definition = cleandoc(function.__doc__ or "").partition("\n")
        common: list[Parameter] = []
        if options.get("window"):
            common += [replace(edge, positional=positional_window) for edge in (FROM, TO)]
        if targets:
            common.append(replace(ON, positional=targets == "positional"))
        _declared.append(
            Command(
                name,
                function,
                summary.removesuffix("."),
                " ".join(definition.split()),
                (*parameters, *common),
                {menu: {}} if isinstance(menu, str) else menu,
                aliases if isinstance(aliases, Mapping) else {alias: {} for alias in aliases},
                **options,
            )
        )
        return function

    return declare


@cache
def commands() -> tuple[Command, ...]:
    modules = [import_module(f"seisterm.commands.{module}").__name__ for module in _MODULES]
    return tuple(sorted(_declared, key=lambda declared: modules.index(declared.function.__module__)))


@cache
def names() -> Mapping[str, Command]:
    """Every name and alias."""
    return {name: declared for declared in commands() for name in (declared.name, *declared.aliases)}


def menu_entries() -> list[MenuEntry]:
    return [
        MenuEntry(tuple(path.split(" > ")), declared, preset)
        for declared in commands()
        for path, preset in declared.menu.items()
    ]

"""All that is said of a command, from which its menu entry, form, help and reference entry follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from seisterm.language.effects import Effect
from seisterm.language.parameters import REQUIRED, Parameter
from seisterm.language.times import WindowKind
from seisterm.results.charts import Chart

Preset = Mapping[str, str]
# Changes that are not physical: an added offset, a zoom although the window is given, another order of the traces,
# one that starts a few samples later, a record cut into files, and one that was saved and opened again.
Change = Literal["offset", "zoom", "order", "start", "files", "saving"]


@dataclass(frozen=True, eq=False)
class Command:
    name: str
    function: Callable[..., object]
    help: str
    definition: str
    parameters: tuple[Parameter, ...]
    menu: Mapping[str, Preset]
    aliases: Mapping[str, Preset] = field(default_factory=dict)
    key: str = ""
    example: str = ""
    effect: Effect | None = None  # Of a command that changes traces.
    window: WindowKind | None = None
    needs_traces: bool = True
    reads_files: bool = False
    needs_originals: bool = False  # Whether it looks at the samples as they were read, which a script else forgets.
    calibrates: bool = False  # Whether it measures the sensor, and so gets the traces without any filter's work.
    depends_on: tuple[Change, ...] = ()  # The tests hold its result to be the same after any other.
    own_screen: bool = False  # Whether the app has a screen for it in place of a form.
    preview: Callable[..., Chart] | None = None  # From the first target and the arguments; a form draws it.

    @property
    def always_has_window(self) -> bool:
        return self.window in ("view", "event")

    @property
    def targeted(self) -> bool:
        return any(parameter.name == "on" for parameter in self.parameters)

    def parameter(self, key: str) -> Parameter | None:
        return next((p for p in self.parameters if key == p.name or key in p.aliases), None)

    def usage(self, name: str | None = None) -> str:
        """How it is typed, under its own name or an alias."""
        preset = self.aliases.get(name or self.name, {})
        words = (_usage_word(parameter, preset) for parameter in self.parameters)
        return " ".join([name or self.name, *filter(None, words)])


def _usage_word(parameter: Parameter, preset: Preset) -> str:
    """Empty for what an alias settles or rules out, and for the targets and window that most commands take."""
    name = parameter.name
    if name in preset or (name in ("on", "from", "to") and not parameter.positional):
        return ""
    if parameter.is_ruled_out(preset):
        return ""
    if parameter.default is REQUIRED:
        return name.upper() if parameter.applies(preset) else f"[{name.upper()}]"
    if parameter.default is None:
        return f"[{name.upper()}]" if parameter.positional else f"[{name}=]"
    return f"{name}={parameter.spell(parameter.default)}"

"""Holds a command's declaration, from which its menu entry, form, help and reference entry follow."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from typing import Literal, NamedTuple, TypedDict

from seisterm.core.text import listed
from seisterm.language.keys import COMMAND_KEYS, KEYS
from seisterm.language.parameters import REQUIRED, Letter, Lettered, Parameter
from seisterm.language.times import WindowKind
from seisterm.results.charts import Chart

HeaderValue = Literal["name", "rate", "times", "orientation", "picks"]
Preset = Mapping[str, str]  # The texts that a menu entry or an alias gives to parameters, by their names.
Ended = Literal["work", "watch"]
Holding = Literal["whole traces", "a part at a time", "no samples"]
# Changes that are not physical: an added offset, a zoom although the window is given, another order of the traces,
# one that starts a few samples later, a record cut into files, and one that was saved and opened again.
Change = Literal["offset", "zoom", "order", "start", "files", "saving"]

_RESPONSE_WORDS = {
    "kept": "A response stays attached",
    "gain": "Of a response only the gain stays attached",
    "adapted": "A response stays attached as far as it can describe the result",
    "dropped": "A response is dropped, since it cannot describe the result",
    "removed": "The response is used up, except for what the gain alone leaves of it",
    "replaced": "The response is replaced",
}


@dataclass(frozen=True)
class Effect:
    """Describes what an operation does to a trace besides changing its samples.

    The engine acts on `response`. The tests hold every operation to `unit` and `changes`.
    """

    # For the trace's header: text in which {name} stands for a parameter, or a function of the parameters' texts.
    short: str | Callable[[Mapping[str, str]], str]
    _: KW_ONLY
    response: Literal["kept", "gain", "adapted", "dropped", "removed", "replaced"]
    unit: str | None = None  # What it becomes, in words; None if it stays.
    changes: tuple[HeaderValue, ...] = ()  # Of the values from the file's header. The others stay.
    # A parameter, and its values for which "gain" or `shapes` holds.
    only_when: tuple[str, tuple[str, ...]] | None = None
    shapes: bool = False  # Whether it is a filter, a taper or a trend, which a calibration leaves out.

    def label(self, texts: Mapping[str, str]) -> str:
        return self.short(texts) if callable(self.short) else self.short.format_map(texts)

    def _holds_for(self, texts: Mapping[str, str]) -> bool:
        return self.only_when is None or texts.get(self.only_when[0]) in self.only_when[1]

    def leaves_only_gain(self, texts: Mapping[str, str]) -> bool:
        """Return whether the operation, with those values, keeps the samples' scale and no more."""
        return self.response == "gain" and self._holds_for(texts)

    def is_shaping(self, texts: Mapping[str, str]) -> bool:
        """Return whether the operation, with those values, is one that a calibration leaves out."""
        return self.shapes and self._holds_for(texts)

    @property
    def words(self) -> str:
        """Return the sentences that describe the effect in the reference."""
        response = _RESPONSE_WORDS[self.response]
        if self.only_when and self.response == "gain":
            response += f" if {self.only_when[0]} is {listed(self.only_when[1])}"
        unit = f"The unit becomes {self.unit}" if self.unit else "The unit stays"
        header = f"The {listed(self.changes, 'and')} may change" if self.changes else "The file's header values stay"
        return f"{response}. {unit}. {header}."


class Subcommand(NamedTuple):
    """Says how a command is also called as `seisterm NAME`. Its arguments follow from the command's parameters.

    `takes` says what the files on the command line are:

    - "records": one file for each trace that the command names;
    - "two sensors": a file or folder for a reference and one for an unknown, or one for both;
    - "files": any files and folders, which are opened. What an operation makes of them is saved under --out;
    - "unopened files": the same, which the command goes through itself to give a verdict;
    - "tested files": the same, on which -e or -r first runs the tests;
    - "metadata or files": files of metadata, which go to the command's `paths`, and any others, which are opened;
    - "no files": only the command's own values;
    - "parameter file": one of Wielandt's parameter files, or a record.
    """

    summary: str
    takes: Literal[
        "records",
        "two sensors",
        "files",
        "unopened files",
        "tested files",
        "metadata or files",
        "no files",
        "parameter file",
    ]
    described: tuple[str, ...] = ()  # The records that --metadata is for, if not all.
    either_order: bool = False  # Whether its two records may be exchanged, so that --metadata may be for the other.
    one_of: tuple[str, ...] = ()  # Parameters that are given as flags, of which exactly one is needed.
    switches: Mapping[str, tuple[str, str]] = {}  # Further flags, each with the parameter and the value that it sets.
    can_fail: bool = False  # Whether it gives verdicts, of which --strict makes an exit status.
    usual_tests: str = ""  # For tested files: the script that runs unless -e or -r is given.
    is_for_each_trace: bool = False  # Whether it gives a result for each trace, and so prints as `run` does.


# How well a job suits a record. Values in between rank the jobs of one kind.
ANY_RECORD = 1.0  # It tells something about most records.
LIKELY = 2.0  # It is what such a record is usually made for.
MADE_FOR = 3.0  # The samples show that the record was made for it.


class Match(NamedTuple):
    """Says that a command suits the open traces, with which values, and why."""

    texts: Preset  # The values that the record tells.
    why: str  # One short sentence about this record, without a full stop.
    aptness: float
    asks: tuple[str, ...] = ()  # The parameters that only the user knows.
    before: tuple[str, Preset] | None = None  # A command that must run first, with its values. `asks` are then its own.


class Traits(TypedDict, total=False):
    """Lists the keywords of `@command` that go into a `Command` as they are."""

    effect: Effect
    window: WindowKind
    needs_traces: bool
    on_charts: bool
    reads_files: bool
    needs_originals: bool
    holds: Holding
    calibrates: bool
    is_test: bool
    depends_on: tuple[Change, ...]
    own_screen: bool
    in_app: Preset
    ends: tuple[Ended, ...]
    preview: Callable[..., Chart]
    subcommand: Subcommand
    suits: Callable[[Lettered], Iterable[Match]]


@dataclass(frozen=True, eq=False)
class Command:
    """Holds a command's whole declaration, as `@command` gathers it."""

    name: str
    function: Callable[..., object]
    help: str
    definition: str
    parameters: tuple[Parameter, ...]
    menu: Mapping[str, Preset]
    aliases: Mapping[str, Preset] = field(default_factory=dict)
    example: str = ""
    effect: Effect | None = None  # Of a command that changes traces.
    window: WindowKind | None = None
    needs_traces: bool = True
    on_charts: bool = False  # Whether a chart in view will do in place of traces, as one of metadata alone does.
    reads_files: bool = False
    needs_originals: bool = False  # Whether it looks at the samples as they were read, which a script else forgets.
    holds: Holding = "whole traces"  # A script that never holds whole traces leaves the samples in their files.
    is_test: bool = False  # Whether it tests a sensor or a station, so that its result is work worth resuming.
    calibrates: bool = False  # Whether it measures the sensor, and so gets the traces without any filter's work.
    depends_on: tuple[Change, ...] = ()  # The tests hold its result to be the same after any other.
    own_screen: bool = False  # Whether the app has a screen for it in place of a form.
    ends: tuple[Ended, ...] = ()  # What it can end beyond the reach of undo, so that a letter in a menu asks first.
    in_app: Preset = field(default_factory=dict)  # What the app gives to parameters that the user leaves out.
    preview: Callable[..., Chart] | None = None  # From the first target and the arguments; a form draws it.
    subcommand: Subcommand | None = None
    suits: Callable[[Lettered], Iterable[Match]] | None = None  # Looks at the traces, for `suggest`.

    @property
    def key(self) -> str:
        """Return the key that starts the command, or an empty text."""
        return KEYS[self.name][0] if self.name in COMMAND_KEYS else ""

    @property
    def always_has_window(self) -> bool:
        return self.window in ("view", "event")

    @property
    def targeted(self) -> bool:
        return any(parameter.name == "on" for parameter in self.parameters)

    def parameter(self, key: str) -> Parameter | None:
        return next((p for p in self.parameters if key == p.name or key in p.aliases), None)

    def suggested_texts(self, targets: Lettered) -> dict[str, str]:
        """Return the texts that a form starts with. Traces that belong together are picked once, as that takes time."""
        picked = cache(lambda among: list(among(targets)))
        texts = {}
        for parameter in self.parameters:
            if isinstance(parameter, Letter) and parameter.usually is not None:
                text = parameter.usual_of(picked(parameter.among))
            else:
                text = parameter.suggested(targets)
            if text:
                texts[parameter.name] = text
        return texts

    def usage(self, name: str | None = None) -> str:
        """Return how the command is typed, under its own name or an alias."""
        preset = self.aliases.get(name or self.name, {})
        words = (_usage_word(parameter, preset) for parameter in self.parameters)
        return " ".join([name or self.name, *filter(None, words)])


def _usage_word(parameter: Parameter, preset: Preset) -> str:
    """Return the parameter's word in a usage line.

    It is empty for what an alias settles or rules out, and for the targets and window that most commands take.
    """
    name = parameter.name
    if name in preset or parameter.is_window_or_targets or parameter.is_ruled_out(preset):
        return ""
    if parameter.default is REQUIRED:
        return name.upper() if parameter.applies(preset) else f"[{name.upper()}]"
    if parameter.default is None:
        return f"[{name.upper()}]" if parameter.positional else f"[{name}=]"
    return f"{name}={parameter.spell(parameter.default)}"

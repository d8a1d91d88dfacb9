"""Defines typed parameters. Each parses its text, checks it against the traces, spells it back and describes itself."""

from __future__ import annotations

import glob
import math
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.components import CHANNELS_OF_A_SENSOR
from seisterm.core.errors import SeistermError
from seisterm.core.pairing import sensor_traces
from seisterm.core.picks import PICK_NAME, pick_key
from seisterm.core.text import brief, exact, excerpt, listed, some_of, suggestion
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Trace
from seisterm.io.options import READING_OPTIONS
from seisterm.language.scope import Scope, letters_named
from seisterm.language.syntax import with_input_name
from seisterm.language.times import Time

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", re.ASCII)

REQUIRED: Any = object()  # The default of a parameter that must be given.
_MOST_COMMAS = 4  # In one path of a list that is itself separated by commas.
Lettered = Mapping[str, Trace]  # Traces by their letters.
# For a default that may not hold. Given it, the traces cut to the window, and the values before it, this returns
# another value with the reason, or None if it holds.
Shrinking = Callable[[Any, Lettered, Mapping[str, Any]], tuple[Any, str] | None]


def _comma_advice(text: str) -> str:
    fraction = text.replace(",", ".")
    if _THOUSANDS.fullmatch(text):
        whole = text.replace(",", "")
        if text.count(",") == 1 and "." not in text:
            return f"; it can be {whole} or {exact(float(fraction))}, so write the one that you mean"
        return f"; write it without commas, as {whole}"
    return "; use a decimal point" if "," in text and _NUMBER.fullmatch(fraction) else ""


def parse_number(text: str, unit: str = "") -> float:
    bare = text[: -len(unit)].strip() if unit and text.lower().endswith(unit.lower()) else text
    if not _NUMBER.fullmatch(bare) or not math.isfinite(float(bare)):
        raise SeistermError(f"{excerpt(text)} is not a number{_comma_advice(bare)}")
    return float(bare)


@dataclass(frozen=True)
class Parameter:
    """Takes free text, and is the base of the other types. A default of None means that it may be left out."""

    name: str
    help: str
    default: Any = REQUIRED
    _: KW_ONLY
    label: str = ""  # What a form calls it, where neither its name nor the table of labels says it well.
    unit: str = ""
    aliases: tuple[str, ...] = ()
    only_when: tuple[str, tuple[str, ...]] | None = None  # Another parameter, and its values that call for this one.
    positional: bool = True
    is_bare: bool = False  # Whether a recipe spells it without its name, although it has a default.
    shrinks: Shrinking | None = None

    @property
    def argument(self) -> str:
        """Return the parameter's name in the command's function."""
        return self.name.replace("-", "_")

    @property
    def caption(self) -> str:
        """Return the name and then the help, which may refer to the name."""
        starts_plainly = re.match("[A-Z][a-z]*[ ,:;]", self.help)
        text = self.help[0].lower() + self.help[1:] if starts_plainly else self.help
        return f"{self.name}: {text}"

    @property
    def is_window_or_targets(self) -> bool:
        return self.name in ("on", "from", "to") and not self.positional

    def applies(self, values: Mapping[str, Any]) -> bool:
        return self.only_when is None or values.get(self.only_when[0]) in self.only_when[1]

    def is_ruled_out(self, given: Mapping[str, Any]) -> bool:
        """Return whether the values so far exclude it. While the one that it depends on is open, it may still apply."""
        return self.only_when is not None and self.only_when[0] in given and not self.applies(given)

    def parse(self, text: str, scope: Scope) -> Any:
        return text

    def check(self, value: Any, targets: Lettered) -> None:
        """Refuse a value that cannot hold for these traces."""

    def spell(self, value: Any) -> str:
        """Return the value as text that `parse` reads back."""
        return str(value)

    def limits(self, targets: Lettered) -> str:
        """Return a few words on the values that it takes, for forms and the help."""
        return ""

    def options(self, scope: Scope) -> Sequence[str]:
        """Return the values to offer for completion."""
        return ()

    def suggested(self, targets: Lettered) -> str | None:
        """Return a better first value for a form than the default, or None if there is none."""
        return None


@dataclass(frozen=True, kw_only=True)
class Number(Parameter):
    least: float | None = None
    above: float | None = None
    most: float | None = None
    below: float | None = None

    def parse(self, text: str, scope: Scope) -> Any:
        value = parse_number(text, self.unit)
        if (
            (self.least is not None and value < self.least)
            or (self.above is not None and value <= self.above)
            or (self.most is not None and value > self.most)
            or (self.below is not None and value >= self.below)
        ):
            raise SeistermError(f"{self.name} must be {self._range()}, not {text}")
        return value

    def _range(self) -> str:
        unit = f" {self.unit}" if self.unit else ""
        if self.least is not None and self.most is not None:
            return f"{brief(self.least)} to {brief(self.most)}{unit}"
        bounds = (("at least", self.least), ("above", self.above), ("at most", self.most), ("below", self.below))
        return " and ".join(f"{words} {brief(bound)}{unit}" for words, bound in bounds if bound is not None)

    def spell(self, value: Any) -> str:
        return exact(value)

    def limits(self, targets: Lettered) -> str:
        """Return the range in words, without the bounds that only keep the arithmetic safe."""
        shown = self
        if self.least is not None and 0 < self.least < 1e-6:
            shown = replace(shown, least=None, above=0)
        if self.least is not None and self.least < -1e5:
            shown = replace(shown, least=None)
        if self.most is not None and self.most >= 1e5:
            shown = replace(shown, most=None)
        return shown._range()


class Integer(Number):
    def parse(self, text: str, scope: Scope) -> int:
        value = super().parse(text, scope)
        if value != int(value):
            raise SeistermError(f"{self.name} must be a whole number, not {text}")
        return int(value)


class Numbers(Number):
    """Takes numbers separated by commas."""

    def parse(self, text: str, scope: Scope) -> Any:
        return tuple(Number.parse(self, part.strip(), scope) for part in text.split(","))

    def spell(self, value: tuple[float, ...]) -> str:
        return ",".join(map(exact, value))


@dataclass(frozen=True, kw_only=True)
class Frequency(Number):
    """Takes a frequency that every target's rate can hold."""

    unit: str = "Hz"
    above: float | None = 0

    def check(self, value: float, targets: Lettered) -> None:
        for name, trace in targets.items():
            if value >= trace.nyquist:
                where = "above" if value > trace.nyquist else "at"
                raise SeistermError(
                    f"{exact(value)} Hz is {where} {name}'s Nyquist frequency, {brief(trace.nyquist, 8)} Hz"
                )
            # Lower still, a recursive filter's coefficients lose their digits.
            if 0 < value < trace.rate * 1e-7:
                raise SeistermError(
                    f"{exact(value)} Hz is below {name}'s limit of {brief(trace.rate * 1e-7)} Hz; decimate first"
                )

    def limits(self, targets: Lettered) -> str:
        return f"below {brief(min(t.nyquist for t in targets.values()), 8)} Hz" if targets else "below Nyquist"


@dataclass(frozen=True, kw_only=True)
class Duration(Number):
    """Takes seconds that span at least one sample of every target."""

    unit: str = "s"
    above: float | None = 0
    most: float | None = 1e9

    def check(self, value: float, targets: Lettered) -> None:
        for name, trace in targets.items():
            if value * trace.rate < 1 - 1e-9:
                raise SeistermError(
                    f"{exact(value)} s is shorter than {name}'s sampling interval, {brief(1 / trace.rate)} s"
                )

    def limits(self, targets: Lettered) -> str:
        return f"at least {brief(1 / min(t.rate for t in targets.values()))} s" if targets else "at least one sample"


class Length(NamedTuple):
    amount: float
    in_seconds: bool = False

    def samples(self, rate: float) -> int:
        return round(self.amount * rate if self.in_seconds else self.amount)

    def __str__(self) -> str:
        return exact(self.amount) + ("s" if self.in_seconds else "")


@dataclass(frozen=True, kw_only=True)
class SamplesOrSeconds(Parameter):
    least: int = 1
    most: int = 10**9

    def parse(self, text: str, scope: Scope) -> Length:
        length = Length(parse_number(text, "s"), text.lower().endswith("s"))
        if not 0 < length.amount < 1e12:
            raise SeistermError(f"{self.name} must be above 0 and no longer than a record, not {text}")
        if not length.in_seconds and length.amount != int(length.amount):
            raise SeistermError(f"{text} is not a whole number of samples; for seconds write {text}s")
        return length

    def check(self, value: Length, targets: Lettered) -> None:
        for name, trace in targets.items():
            count = value.samples(trace.rate)
            if not self.least <= count <= self.most:
                raise SeistermError(
                    f"{self.name} must be {self.least} to {self.most:,} samples; it is {count:,} of {name}'s"
                )

    def limits(self, targets: Lettered) -> str:
        return "samples (101) or seconds (2s)"


@dataclass(frozen=True, kw_only=True)
class Choice(Parameter):
    choices: tuple[str, ...]
    synonyms: Mapping[str, str] = field(default_factory=dict, hash=False)

    def parse(self, text: str, scope: Scope) -> Any:
        text = self.synonyms.get(text.lower(), text)
        if text.lower() not in self.choices:
            hint = suggestion(text, self.choices)
            raise SeistermError(f"{self.name} is {listed(self.choices)}, not {excerpt(text)}{hint}")
        return text.lower()

    def limits(self, targets: Lettered) -> str:
        return ", ".join(self.choices)

    def options(self, scope: Scope) -> Sequence[str]:
        return self.choices


@dataclass(frozen=True, kw_only=True)
class Flag(Choice):
    choices: tuple[str, ...] = ("no", "yes")

    def parse(self, text: str, scope: Scope) -> bool:
        word = {"true": "yes", "false": "no"}.get(text.lower(), text)
        return bool(super().parse(word, scope) == "yes")

    def spell(self, value: bool) -> str:
        return "yes" if value else "no"


def _matches_a_file(text: str) -> bool:
    name = os.path.expanduser(text)  # noqa: PTH111 (It never raises.)
    return "\0" not in name and (os.path.lexists(name) or bool(glob.glob(name)))  # noqa: PTH207 (It may be absolute.)


class FilePath(Parameter):
    def parse(self, text: str, scope: Scope) -> Path:
        if not text or "\0" in text:
            raise SeistermError(f"{excerpt(text)} is not a file name")
        return Path(with_input_name(os.path.expanduser(text)))  # noqa: PTH111 (It never raises.)

    def paths(self, text: str) -> list[Path]:
        """Return the paths that the text names, as they are written."""
        return [Path(text)]


class FilePaths(FilePath):
    """Takes paths separated by commas, or by spaces where it is the command's only value without a name."""

    def parse(self, text: str, scope: Scope) -> Any:
        return tuple(FilePath.parse(self, part, scope) for part in self._parts(text))

    def spell(self, value: tuple[Path, ...]) -> str:
        return ",".join(map(str, value))

    def paths(self, text: str) -> list[Path]:
        return list(map(Path, self._parts(text)))

    @staticmethod
    def _parts(text: str) -> list[str]:
        """Return the names in the text. A comma belongs to a name if a file or folder is called so."""
        words = text.split(",")
        parts = []
        while words:
            names = [",".join(words[:count]) for count in range(min(len(words), _MOST_COMMAS + 1), 0, -1)]
            parts.append(next(filter(_matches_a_file, names), words[0]))
            del words[: parts[-1].count(",") + 1]
        return parts


def _pick_names(scope: Scope) -> list[str]:
    return sorted({name for trace in scope.by_letter.values() for name in trace.picks})


class Moment(Parameter):
    def parse(self, text: str, scope: Scope) -> Any:
        return Time.parse(text)

    def limits(self, targets: Lettered) -> str:
        return "12.5, P-2, @600, end or UTC"

    def options(self, scope: Scope) -> Sequence[str]:
        return ["start", "end", *_pick_names(scope)]


class PickName(Parameter):
    def parse(self, text: str, scope: Scope) -> str:
        if not re.fullmatch(PICK_NAME, text) or text.lower() in ("start", "end"):
            raise SeistermError(f"{excerpt(text)} cannot name a pick: use up to 8 letters and digits, such as P or S2")
        return pick_key(text)

    def options(self, scope: Scope) -> Sequence[str]:
        return _pick_names(scope)


@dataclass(frozen=True)
class Letter(Parameter):
    """Takes one trace. The value is its letter."""

    _: KW_ONLY
    usually: int | None = None  # Which of the letters from `among` a form starts with.
    # Picks the letters that make sense together from the selected traces. A form waits for it, so it must be quick.
    among: Callable[[Lettered], Iterable[str]] = sensor_traces

    def usual_of(self, letters: Sequence[str]) -> str | None:
        """Return its own letter among those that `among` has picked, or None if they are too few."""
        if self.usually is None or not -len(letters) <= self.usually < len(letters):
            return None
        return letters[self.usually]

    def parse(self, text: str, scope: Scope) -> str:
        first, *others = letters_named(text, scope)
        if others:
            raise SeistermError(f"{self.name} is one trace, but {excerpt(text)} names {some_of([first, *others], 6)}")
        return first

    def letters(self, value: Any) -> Sequence[str]:
        """Return the letters of the traces that a value names."""
        return [value] if value else []

    def limits(self, targets: Lettered) -> str:
        return "such as A or *Z"

    def options(self, scope: Scope) -> Sequence[str]:
        return list(scope.by_letter)


def _letters_listed(text: str, scope: Scope) -> tuple[str, ...]:
    """Return the letters that the parts between commas name, each once and in their order."""
    return tuple(dict.fromkeys(name for part in text.split(",") for name in letters_named(part.strip(), scope)))


class Components(Letter):
    """Takes one trace, or up to three of one sensor, as `A-C` or `00.BH?`. The value is their letters."""

    def parse(self, text: str, scope: Scope) -> Any:
        letters = _letters_listed(text, scope)
        if len(letters) > CHANNELS_OF_A_SENSOR:
            raise SeistermError(
                f"{self.name} is one sensor's components, but {excerpt(text)} names {some_of(letters, 6)}"
            )
        return letters

    def spell(self, value: tuple[str, ...]) -> str:
        return ",".join(value)

    def letters(self, value: Any) -> Sequence[str]:
        return list(value or ())

    def limits(self, targets: Lettered) -> str:
        return "such as A, A-C or 00.BH?"


@dataclass(frozen=True)
class Letters(Parameter):
    """Takes traces, as `A,C`, `A-F`, `*Z` or `all`. The value is their letters."""

    # Picks those that a form starts with, for a command that cannot take any selection.
    among: Callable[[Lettered], Collection[str]] | None = field(default=None, kw_only=True)

    def suggested(self, targets: Lettered) -> str | None:
        letters = self.among(targets) if self.among else ()
        return ",".join(letters) if 0 < len(letters) < len(targets) else None

    def parse(self, text: str, scope: Scope) -> tuple[str, ...]:
        if text.lower() == "all":
            return tuple(scope.by_letter)
        return _letters_listed(text, scope)

    def spell(self, value: tuple[str, ...]) -> str:
        return ",".join(value)

    def limits(self, targets: Lettered) -> str:
        return "A,C or A-F or *Z or all"

    def options(self, scope: Scope) -> Sequence[str]:
        return ["all", *scope.by_letter]


def reading_parameter(field_name: str) -> Parameter:
    """Return the parameter that stands for that field of `ReadOptions`."""
    option = READING_OPTIONS[field_name]
    make: Callable[..., Parameter]
    match option.kind:
        case "text":
            make = Parameter
        case "rate":
            make = partial(Number, unit="Hz", least=LOWEST_RATE, most=HIGHEST_RATE)
        case "paths":
            make = FilePaths
        case "yes or no":
            make = Flag
        case choices:
            make = partial(Choice, choices=choices)
    aliases = (option.flag,) if option.flag else ()
    return make(field_name.replace("_", "-"), option.help, None, aliases=aliases, positional=False)


ON = Letters("on", "Traces to act on; the selected ones if left out", None, positional=False)
FROM = Moment("from", "Start of the window", None, aliases=("t1",), positional=False)
TO = Moment("to", "End of the window, not included", None, aliases=("t2",), positional=False)
OVERWRITE = Flag("overwrite", "Replace the file if it exists", False, positional=False)
OUT = FilePath("out", "CSV file to write the numbers to", None, positional=False)
CORRECTED = Flag("corrected", "Correct for the response, where one is attached", True, positional=False)
SMOOTH = Number(
    "smooth", "Konno and Ohmachi's b, such as 40; lower is smoother", None, least=1, most=1000, positional=False
)
EPOCH = reading_parameter("epoch")

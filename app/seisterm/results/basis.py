"""Describes what a result rests on: its traces, files, steps and responses."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.header import Legend
from seisterm.core.names import short_ids
from seisterm.core.text import brief, counted, some_of
from seisterm.core.time import MINUTE, SECOND, clock, date, duration, iso, to_seconds

_SEPARATOR = r"[/\\]"


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (Links are not followed.)


def home_folder() -> Path:
    return _absolute(Path(os.path.expanduser("~")))  # noqa: PTH111 (It never raises.)


class FileNames:
    """Names a file by its path below the folder that was opened, or by its own name if it was opened alone."""

    def __init__(self, opened: Iterable[Path], files: Iterable[Path]) -> None:
        self._home = home_folder()
        self._typed = [*opened]
        self._opened = set(map(_absolute, self._typed))
        files = list(files)
        self._typed += files
        self._tops = {file: self._top(file) for file in map(_absolute, files)}
        self._tell_apart()

    def _top(self, path: Path) -> Path:
        """Return the folder below which a path is named. It is never above the home folder, for what lies in that."""
        top = next((each for each in reversed(path.parents) if each in self._opened), path.parent)
        if top.is_file():  # A container, such as a zip file.
            top = top.parent
        return self._home if self._home in path.parents and top in self._home.parents else top

    def _tell_apart(self) -> None:
        """Give files of one name as many of their folders as it takes."""
        while True:
            names = {file: file.relative_to(top) for file, top in self._tops.items()}
            counts = Counter(names.values())
            higher = {
                file: top.parent
                for file, top in self._tops.items()
                if counts[names[file]] > 1 and top not in (self._home, top.parent)
            }
            if not higher:
                return
            self._tops |= higher

    def name(self, path: Path) -> str:
        whole = _absolute(path)
        return whole.relative_to(self._tops.get(whole) or self._top(whole)).as_posix()

    @cached_property
    def _folders(self) -> dict[str, str]:
        """Return, for each absolute folder that a text may hold, what is left of it in front of a name."""
        # Files in one folder are nearly always named alike, and an archive may have thousands.
        samples = {path.absolute().parent: path for path in self._typed}.values()
        known = [self._home, Path.cwd(), *self._opened, *(path.absolute().parent for path in samples)]
        left = {str(each): "" for path in known for each in (path, *path.parents) if each != each.parent}
        for path in samples:
            left[str(path.absolute().parent)] = self.name(path).removesuffix(_absolute(path).name)
        return {folder: rest for folder, rest in left.items() if Path(folder).name}

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        folders = "|".join(map(re.escape, sorted(self._folders, key=len, reverse=True))) or "(?!)"
        return re.compile(rf"(?<![\w.)~/\\])({folders})(?:({_SEPARATOR})|(?![\w-]|\.\w))")

    def within(self, text: str) -> str:
        """Return the text, such as a warning or a processing step, with names in place of absolute paths."""

        def shortened(match: re.Match[str]) -> str:
            if match[2]:
                return self._folders[match[1]]
            return "~" if Path(match[1]) == self._home else self.name(Path(match[1]))

        return self._pattern.sub(shortened, text)


class UsedTrace(NamedTuple):
    """Describes the part of one trace that went into a result."""

    letter: str  # Empty for a trace that is not among the open ones.
    id: str
    start: int
    end: int
    rate: float | None = None
    unit: str | None = None
    processing: str = ""  # In short.
    legend: Legend = Legend()

    @property
    def name(self) -> str:
        return f"{self.letter} {self.id}".strip()


class UsedResponse(NamedTuple):
    trace: str
    description: str
    details: str


@dataclass(frozen=True)
class Basis:
    """Lists what went into a result. It is empty for a result that uses no data, such as the help."""

    traces: Sequence[UsedTrace] = ()
    files: Sequence[Path] = ()
    steps: Sequence[str] = ()
    responses: Sequence[UsedResponse] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()  # What was done unasked, and needs no action.
    share: float = 1.0  # The share of the open traces' samples that was used.
    windowed: bool = False  # Whether a window left some out, so that the same can be done on more.
    read_in_part: bool = False
    origin: int | None = None  # For traces without a date, the time from which seconds count.
    opened: Sequence[Path] = ()  # The files and folders that the work has opened, as they were given.

    def without_absolute_paths(self) -> "Basis":
        """Return the basis without absolute paths, which in a written file would tell of the user's folders."""
        names = FileNames(self.opened, self.files)
        return replace(
            self,
            files=[Path(names.name(file)) for file in self.files],
            steps=list(map(names.within, self.steps)),
            responses=[each._replace(description=names.within(each.description)) for each in self.responses],
            warnings=list(map(names.within, self.warnings)),
            notes=list(map(names.within, self.notes)),
        )

    @property
    def whole(self) -> bool:
        """Return whether all of the record was used, but for the few samples that paired traces lose at the ends."""
        return not (self.windowed or self.read_in_part) and self.share >= 0.99

    @property
    def start(self) -> int:
        return min(used.start for used in self.traces)

    @property
    def end(self) -> int:
        return max(used.end for used in self.traces)

    def _spell(self, time: int) -> str:
        return iso(time) if self.origin is None else f"{to_seconds(time - self.origin) or 0} s"

    @property
    def extent(self) -> str:
        """Return words for how much of the record was used."""
        if self.whole:
            return "the whole record"
        share = f"{brief(min(100 * self.share, 99), 2)}%"
        if not self.read_in_part:
            return f"{share} of the record"
        return "the part that was read" if self.share == 1 else f"{share} of the part that was read"

    def _short_ids(self, most: int) -> str:
        """Return the first few ids, without repeating the first sensor's codes."""
        ids = list(dict.fromkeys(used.id for used in self.traces))
        if len(ids) > max(most, 3):
            return short_ids(ids, most)
        sensor = ids[0].rpartition(".")[0] + "."
        others = [name.removeprefix(sensor) if name.count(".") == 3 else name for name in ids[1:]]
        return some_of([ids[0], *others], most)

    @property
    def _short_interval(self) -> str:
        if self.origin is None:
            decimals = 3 if self.end - self.start < MINUTE else 0
            since = f"{date(self.start)} {clock(self.start, decimals).removesuffix('.000')}"
        else:
            since = f"{brief((self.start - self.origin) / SECOND, 6)} s"
        return f"{duration(self.end - self.start)} from {since}"

    @property
    def _short_processing(self) -> str:
        letters: dict[str, list[str]] = {}
        for used in self.traces:
            letters.setdefault(used.processing or "as read", []).append(used.letter)
        if len(letters) == 1:
            return next(iter(letters))
        return "; ".join(f"{some_of(names, 3)}: {processing}" for processing, names in letters.items())

    @property
    def short(self) -> str:
        """Return the basis in one line, for a figure's caption."""
        if not self.traces:
            return ""
        subject = some_of([file.name for file in self.files], 2)
        # A trace from a text file has that file's name.
        if [used.id for used in self.traces] != [file.stem for file in self.files]:
            subject = f"{self._short_ids(3)} in {subject}" if subject else self._short_ids(3)
        parts = [subject, f"{self._short_interval}, {self.extent}", self._short_processing]
        return "; ".join(filter(None, [*parts, self._short_responses]))

    @property
    def _short_responses(self) -> str:
        descriptions = list(dict.fromkeys(response.description for response in self.responses))
        return ", ".join(descriptions) if len(descriptions) <= 2 else counted(len(descriptions), "response")

    def ever_shorter(self) -> Iterator[str]:
        """Yield the basis in one line, with less each time. What could surprise, such as a window, goes last."""
        yield self.short
        processing = self._short_processing if any(used.processing for used in self.traces) else ""
        extent = "" if self.whole else f", {self.extent}"
        length = duration(self.end - self.start)
        few, first = self._short_ids(3), self._short_ids(1)
        for parts in (
            (few, f"{self._short_interval}, {self.extent}", processing, self._short_responses),
            (few, self._short_interval + extent, processing, self._short_responses),
            (few, length + extent, processing, self._short_responses),
            (first, length + extent, processing, self._short_responses),
            (first, length + extent, processing),
            (counted(len(self.traces), "trace"), length + extent, processing),
        ):
            yield "; ".join(filter(None, parts))

    def _trace_line(self, used: UsedTrace) -> str:
        words = [used.name]
        if used.legend.words:
            words.append(used.legend.words)
        if used.rate:
            words.append(f"{brief(used.rate, 8)} Hz")
        if used.unit:
            words.append(f"in {used.unit}")
        if (used.start, used.end) != (self.start, self.end):
            words.append(f"from {self._spell(used.start)} to {self._spell(used.end)}")
        return f"Trace: {', '.join(words)}"

    @property
    def lines(self) -> list[str]:
        """Return the basis in full, but for the warnings."""
        if not self.traces:
            return []
        steps = [f"Step: {step}" for step in self.steps]
        responses = [f"Response of {r.trace}: {r.description}{r.details}" for r in self.responses]
        return [
            *map(self._trace_line, self.traces),
            *(f"File: {file}" for file in self.files),
            f"Interval: {self._spell(self.start)} to {self._spell(self.end)}, {self.extent}",
            *(steps or ["Steps: none"]),
            *(responses or ["Response: none used"]),
            *(f"Note: {note}" for note in self.notes),
        ]

    @property
    def warning_lines(self) -> list[str]:
        return [f"Warning: {warning}" for warning in self.warnings]

    def as_json(self) -> dict[str, Any]:
        return {
            "ids": [used.id for used in self.traces],
            "files": list(map(str, self.files)),
            "from": iso(self.start) if self.traces else None,
            "to": iso(self.end) if self.traces else None,
            "whole": self.whole,
            "steps": list(self.steps),
            "responses": [f"{r.trace}: {r.description}{r.details}" for r in self.responses],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

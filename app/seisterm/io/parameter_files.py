"""Reads and writes dispcal.par and tiltcal.par: one entry a line, the value first and anything after it a comment."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import FormatError
from seisterm.core.text import exact, excerpt, printable
from seisterm.io.files import fortran
from seisterm.io.files.text import decode, is_text, read_small


class Entry(NamedTuple):
    name: str
    meaning: str
    kind: str = "number"


_DATA = Entry("data", "data file", "text")
_SENSOR = Entry("sensor", "sensor's name", "text")
_CONSTANTS = (
    Entry("period", "free period, s"),
    Entry("damping", "damping"),
    Entry("microvolts", "microvolts per count"),
)
ENTRIES = {
    "dispcal": (
        _DATA,
        _SENSOR,
        *_CONSTANTS,
        Entry("step", "step, mm"),
        Entry("trend", "seconds that set the trend"),
        Entry("degree", "degree of the baseline"),
        Entry("shortest", "shortest rest, s"),
        Entry("misfit", "largest relative misfit"),
        Entry("trim", "seconds dropped from each end of a rest"),
        Entry("evaluate", "seconds evaluated"),
    ),
    "tiltcal": (
        Entry("title", "title", "text"),
        _DATA,
        _SENSOR,
        *_CONSTANTS,
        Entry("step", "step, mm/s^2"),
        Entry("safety", "safety distance, s"),
        Entry("lowpass", "low-pass period and order", "pair"),
        Entry("pulses", "list the pulses", "logical"),
        Entry("correction", "correction factor"),
    ),
}
# Wielandt's programs stop reading after their last entry, so these may follow it, each as name=value.
_ADDITIONS = ("nominal", "drop", "keep", "trust")
_ADDITION = re.compile(rf"({'|'.join(_ADDITIONS)})=(\S+)")
_QUOTED = re.compile(r"""'((?:[^']|'')*)'|"((?:[^"]|"")*)"|[‘’“”„]([^‘’“”]*)[‘’“”]""")
# A comma between digits is a decimal comma: read as Fortran would, 0,68 would silently be 0.
_NUMBER = r"[-+]?(?:\d+,\d+(?![\d.]*\.)|\d+\.?\d*|[.,]\d+)(?:[edq][-+]?\d+)?"
_END = r"(?=$|[\s;!#%]|[,/](?!\d))"
_SINGLE = re.compile(rf"({_NUMBER}){_END}", re.IGNORECASE)
_PAIR = re.compile(rf"({_NUMBER})(?:\s*[,;]\s*|\s+)(\d+)(?:\.0*)?{_END}", re.IGNORECASE)
_AUTO = re.compile(rf"auto{_END}", re.IGNORECASE)
_LOGICAL = re.compile(r"\.?(?:(t|true|yes)|f|false|no)\b", re.IGNORECASE)
_WANTED = {"text": "text in quotes", "number": "a number", "pair": "two numbers", "logical": ".true. or .false."}
_Lines = list[tuple[int, str]]


class ParameterFile(NamedTuple):
    texts: dict[str, str]  # By the name of the command's parameter.
    lines: dict[str, int]


def resembles(path: Path) -> bool:
    """Tell whether the file looks like a parameter file rather than data."""
    if path.suffix.lower() == ".par":
        return True
    if not path.is_file() or path.stat().st_size > 1 << 14:
        return False
    data = path.read_bytes()
    if not is_text(data):
        return False
    lines = [line.strip() for line in decode(data).split("\n") if line.strip()]
    return 2 <= len(lines) <= 30 and all(_QUOTED.match(line) for line in lines[:2])


def _text_in(line: str, is_file_name: bool) -> str | None:
    """Return the text that a line begins with, or None if its quote is not closed or a file's name is missing."""
    if not line:
        return None if is_file_name else ""
    if quoted := _QUOTED.match(line):
        text = next(part for part in quoted.groups() if part is not None)
        return text.replace(line[0] * 2, line[0]).strip()
    if line[0] in "'\"":
        return None
    return re.split(r"\s" if is_file_name else r"\s\s|\t", line)[0].rstrip(",;")


def _parse(entry: Entry, line: str) -> dict[str, str] | None:
    """Return the parameters that the line gives for that entry, as text, or None if it does not fit."""
    if entry.kind == "text":
        text = _text_in(line, is_file_name=entry is _DATA)
        return None if text is None else {entry.name: text}
    if entry.name in ("period", "damping") and _AUTO.match(line):
        return {entry.name: "auto"}
    if entry.kind == "logical":
        match = _LOGICAL.match(line)
        return match and {entry.name: "yes" if match[1] else "no"}
    match = (_PAIR if entry.kind == "pair" else _SINGLE).match(line)
    value = fortran.number(match[1].replace(",", ".")) if match else None
    if not match or value is None:
        return None
    return {entry.name: exact(value)} | ({"order": match[2]} if entry.kind == "pair" else {})


def _is_number(line: str) -> bool:
    return bool(_SINGLE.match(line) or _AUTO.match(line))


def _without_heading(lines: _Lines, entries: Sequence[Entry]) -> _Lines:
    """Return the lines without a heading, which is any unquoted lines on top that the entries can do without."""
    words = next((n for n, (_, line) in enumerate(lines) if _is_number(line) and n >= 2), len(lines))
    extra = words - sum(entry.kind == "text" for entry in entries)
    if extra <= 0 or len(lines) - extra < len(entries):
        return lines
    quoted = [bool(_QUOTED.match(line)) for _, line in lines[:words]]
    return lines[extra:] if all(quoted[extra:]) and not any(quoted[:extra]) else lines


def _with_pairs_joined(lines: _Lines, entries: Sequence[Entry]) -> _Lines:
    """Return the lines with each pair on one, since Fortran goes on to the next line for a value that is missing."""
    lines = list(lines)
    for position, entry in enumerate(entries[: max(len(lines) - 1, 0)]):
        if entry.kind == "pair" and not _PAIR.match(lines[position][1]):
            (number, line), (_, following) = lines[position : position + 2]
            if (first := _SINGLE.match(line)) and _SINGLE.match(following):
                lines[position : position + 2] = [(number, f"{first[1]} {following}")]
    return lines


def _entries(lines: _Lines, program: str) -> ParameterFile:
    entries = ENTRIES[program]
    lines = _with_pairs_joined(lines, entries)
    found = ParameterFile({}, {})
    for position, entry in enumerate(entries):
        if position >= len(lines):
            after = lines[-1][0] if lines else 0
            raise FormatError(
                f"line {after + 1} is missing ({entry.meaning}): a {program} file has {len(entries)} entries"
            )
        number, line = lines[position]
        if (values := _parse(entry, line)) is None:
            wanted = _WANTED[entry.kind]
            raise FormatError(f"line {number} ({entry.meaning}) needs {wanted}, not {excerpt(line.split('  ')[0])}")
        found.texts.update(values)
        found.lines.update(dict.fromkeys(values, number))
    for number, line in lines[len(entries) :]:
        if addition := _ADDITION.match(line):
            found.texts[addition[1]] = addition[2]
            found.lines[addition[1]] = number
    return found


def parse(text: str, program: str) -> ParameterFile:
    """Return the entries in the text of a parameter file for that program.

    Blank lines are skipped, unless the file only makes sense with one as its title or its sensor's name.
    """
    entries = ENTRIES[program]
    stripped = (line.strip() if line.strip(" \t;,") else "" for line in text.split("\n"))
    lines = [(number, line) for number, line in enumerate(stripped, 1) if not line.startswith(("#", "%", "!"))]
    filled = [(number, line) for number, line in lines if line]
    try:
        return _entries(_without_heading(filled, entries), program)
    except FormatError:
        texts = sum(entry.kind == "text" for entry in entries)
        with suppress(FormatError):
            return _entries(lines[:texts] + [(number, line) for number, line in lines[texts:] if line], program)
        raise


def load(path: Path, program: str) -> ParameterFile:
    text = read_small(path, "parameter file")
    try:
        return parse(text, program)
    except FormatError as error:
        other = next(name for name in ENTRIES if name != program)
        try:
            parse(text, other)
        except FormatError:
            raise FormatError(f"{path}: {error}") from None
        raise FormatError(f"{path}: {error}; it reads as a file for {other}") from None


def program_of(path: Path) -> str | None:
    """Return the name of the program that the file is a sound parameter file for, or None."""
    for program in ENTRIES if resembles(path) else ():
        with suppress(FormatError):
            load(path, program)
            return program
    return None


def data_path(parameter_file: Path, name: str) -> Path:
    """Return the data file's path as DOS would find it from the parameter file: with backslashes, in any case."""
    written = Path(name.replace("\\", "/"))
    path = parameter_file.parent
    for part in written.parts:
        if not (path / part).exists() and path.is_dir():
            part = min((entry.name for entry in path.iterdir() if entry.name.lower() == part.lower()), default=part)
        path /= part
    return path


def as_text(program: str, texts: Mapping[str, str]) -> str:
    def spelled(entry: Entry) -> str:
        text = texts.get(entry.name, "")
        if entry.kind == "text":
            return "'" + printable(text).replace("'", "''") + "'"
        if entry.kind == "pair":
            period = float(text or 0)
            return f"{period},{texts.get('order', 0) if period else 0}"
        if entry.kind == "logical":
            return ".true." if text == "yes" else ".false."
        return text

    lines = [f"{spelled(entry):<22}  {entry.meaning}" for entry in ENTRIES[program]]
    lines += [f"{name}={texts[name]}" for name in _ADDITIONS if name in texts]
    return "".join(f"{line}\n" for line in lines)

"""Goes through the files named and those in folders and containers, passing over what is not data."""

import glob
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from seisterm.core.errors import (
    FormatError,
    MetadataFileError,
    NotDataError,
    OptionNeededError,
    SeistermError,
    UnreadFormatError,
)
from seisterm.core.names import Remark, about, merged
from seisterm.core.spelling import option
from seisterm.core.text import counted, some_of
from seisterm.io.files.source import Source, container_around, is_container
from seisterm.io.files.stamps import location, recorded_in, recorded_like
from seisterm.io.options import Remarks
from seisterm.runtime.jobs import checkpoint, tracked
from seisterm.runtime.memory import TooLargeError

Value = TypeVar("Value")
_MOST_NAMED = 10
_MOST_KINDS = 4
_WILDCARD = re.compile(r"[*?[]")


def matching(path: Path) -> list[Path]:
    """Return the paths that a wildcard stands for, or the path itself if it exists or nothing matches.

    A shell may leave wildcards as they are, as on Windows.
    """
    if not _WILDCARD.search(str(path)) or os.path.lexists(location(path)) or container_around(path):
        return [path]
    found = recorded_like(path)
    if found is None:
        found = sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207 (Path.glob takes no absolute pattern.)
    return found or [path]


def walk(top: Path, seen: set[str], warnings: list[str]) -> Iterator[Path]:
    """Yield the files under a folder, apart from those in hidden folders. Links to folders are followed once."""
    for folder, folders, names in os.walk(
        top, onerror=lambda error: warnings.append(about(Path(error.filename), str(error.strerror))), followlinks=True
    ):
        checkpoint()
        if (real := os.path.realpath(folder)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(names))


def skipped(path: Path, fault: SeistermError) -> Remark:
    """Return the warning that a file is left out for that fault."""
    return about(path, f"skipped: {str(fault).removeprefix(f'{path}: ')}", alone=f"skipped {fault}")


def _members(container: Path, remarks: Remarks) -> list[Path]:
    contents = Source.at(container).contents()
    remarks.warnings += contents.warnings
    return [container / name for name in contents.names if not any(part.startswith(".") for part in name.parts[:-1])]


def _with_containers_opened(files: list[Path], remarks: Remarks) -> Iterator[Path]:
    """Yield a folder's files, with each container's members in its place unless they were unpacked there already."""
    names = {file.name for file in files}
    for file in tracked(files):
        if file.name.startswith(".") or not is_container(file):
            yield file
            continue
        try:
            members = _members(file, remarks)
        except NotDataError:
            yield file
        except (FormatError, TooLargeError) as error:
            remarks.warnings.append(skipped(file, error))
        else:
            if all(member.name in names or member.name.startswith(".") for member in members):
                held = "the folder holds its files already"
                remarks.notes.append(about(file, f"skipped, as {held}", alone=f"Skipped {file}: {held}"))
            else:
                yield from members


def files_in(paths: Sequence[Path], remarks: Remarks) -> dict[Path, bool]:
    """Return each file under the paths, and whether it was named itself. A container counts as a folder."""
    found: dict[Path, bool] = {}
    seen: set[str] = set()
    for path in (each for named in paths for each in matching(named)):
        inside: Iterable[Path]
        if recorded := recorded_in(path):
            inside = _with_containers_opened(recorded, remarks)
        elif location(path).is_dir():
            inside = _with_containers_opened(list(walk(path, seen, remarks.warnings)), remarks)
        elif is_container(path):
            inside = _members(path, remarks)
        else:
            found[path] = True
            continue
        for file in inside:
            found.setdefault(file, False)
    return found


def _remark_on_skipped(faults: Mapping[Path, FormatError], suffixes: Collection[str], remarks: Remarks) -> None:
    """Remark on skipped files. A table without a rate, among recordings with other `suffixes`, gets only a note.

    Such a table is taken for a list or a result.
    """
    tables = [
        path
        for path, fault in faults.items()
        if isinstance(fault, OptionNeededError) and fault.option == "rate" and path.suffix.lower() not in suffixes
    ]
    if tables:
        names = some_of([path.name for path in tables], 3)
        remarks.notes.append(
            f"Skipped {names}: numbers without a sampling rate, which {option('rate', 'HZ')} would give"
        )
    others = [skipped(path, faults[path]) for path in sorted(faults.keys() - set(tables))]
    causes = list(dict.fromkeys(each.cause for each in others))[:_MOST_NAMED]
    named = [each for each in others if each.cause in causes]
    remarks.warnings += merged(named)
    if len(others) > len(named):
        remarks.warnings.append(f"skipped {counted(len(others) - len(named), 'more file')} that cannot be read")


def _note_foreign(foreign: Mapping[Path, NotDataError], has_data: bool, remarks: Remarks) -> None:
    """Say what the skipped files are. Beside data, those that can hold no waveforms are only counted."""
    by_reason: dict[str, list[Path]] = {}
    for path in sorted(foreign, key=lambda path: not isinstance(foreign[path], UnreadFormatError)):
        if isinstance(foreign[path], UnreadFormatError) or not (has_data or path.name.startswith(".")):
            by_reason.setdefault(str(foreign[path]).removeprefix(f"{path}: "), []).append(path)
    others = len(foreign)
    for reason, paths in list(by_reason.items())[:_MOST_KINDS]:
        remarks.notes.append(f"Skipped {some_of([path.name for path in paths], 2)}: {reason}")
        others -= len(paths)
    if others:
        verb = "is" if others == 1 else "are"
        remarks.notes.append(f"Skipped {counted(others, 'file')} that {verb} not waveform data")


def nothing_in(paths: Sequence[Path], remarks: Remarks) -> FormatError:
    """Return the error for paths that hold no samples, with the first few remarks as its reasons."""
    reasons = merged([*remarks.warnings, *remarks.notes])[:_MOST_KINDS]
    because = f": {'. '.join(reasons)}" if reasons else ""
    return FormatError(f"no samples in {', '.join(map(str, paths[:3]))}{because}")


def each_file(files: dict[Path, bool], work: Callable[[Path], Value], remarks: Remarks) -> Iterator[tuple[Path, Value]]:
    """Yield each file of waveforms with what `work` gives for it, and note those of metadata.

    A fault in a file that was named is an error. In a folder it is a warning, and the rest go on.
    """
    foreign: dict[Path, NotDataError] = {}
    faults: dict[Path, FormatError] = {}
    suffixes: set[str] = set()
    named_metadata = None
    for path in tracked(list(files)):
        try:
            if not files[path] and path.name.startswith("."):
                raise NotDataError("hidden")
            value = work(path)
        except MetadataFileError as error:
            remarks.metadata.append(path)
            named_metadata = named_metadata or (error if files[path] else None)
            continue
        except FormatError as error:
            if files[path]:
                raise
            if isinstance(error, NotDataError):
                foreign[path] = error
            else:
                faults[path] = error
            continue
        suffixes.add(path.suffix.lower())
        yield path, value
    if named_metadata and not suffixes:
        raise named_metadata
    if faults and not suffixes:
        raise min(faults.values(), key=lambda fault: not isinstance(fault, OptionNeededError))
    _remark_on_skipped(faults, suffixes, remarks)
    _note_foreign(foreign, bool(suffixes), remarks)

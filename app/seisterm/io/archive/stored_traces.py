"""Opens an archive as traces that are laid out from its index, and whose samples stay in their files."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from seisterm.core.names import merged
from seisterm.core.stored import StoredSamples
from seisterm.core.text import counted
from seisterm.core.trace import Samples, Trace
from seisterm.io.archive.index import Index, survey
from seisterm.io.archive.selection import Selection
from seisterm.io.archive.stored_channel import Extent, StoredChannel
from seisterm.io.archive.stored_file import StoredFile
from seisterm.io.assembly.layout import Layout, laid_out
from seisterm.io.assembly.runs import Run, in_its_unit
from seisterm.io.files.stamps import places_in_force, reading_from
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.pieces import Findings
from seisterm.runtime import cache

_MOST_NAMED = 10


class _RepeatCache:
    """Remembers which overlaps are exact repeats. That is cached, or each opening would decode them all again."""

    def __init__(self, paths: Sequence[Path], options: ReadOptions) -> None:
        self._place = cache.place_of("repeats", ([str(path.absolute()) for path in paths], options.of_content))
        parts = cache.read_parts(self._place, 1)
        self.earlier: dict[str, bool] = json.loads(parts[0]) if parts else {}
        self.used: dict[str, bool] = {}

    def keep(self) -> None:
        if self.used.keys() - self.earlier.keys():
            cache.write_parts(self._place, [json.dumps(self.used).encode()])


@dataclass(eq=False, slots=True)
class _StoredRun(Run):
    file: StoredFile
    number: int  # Among the file's runs.
    skipped: int  # Of its first samples there, which are not selected.
    verdicts: _RepeatCache

    def _in_file(self, span: range) -> range:
        return range(self.skipped + span.start, self.skipped + span.stop)

    def read(self, span: range) -> Samples:
        return np.concatenate([each.values for each in self.file.readings(self.number, self._in_file(span))])

    def _name(self, span: range) -> str:
        return f"{self.path} {self.file.subject} {self.number} {self._in_file(span)} {self.piece.scale}"

    def repeats(self, span: range, other: Run, other_span: range) -> bool:
        assert isinstance(other, _StoredRun)
        name = f"{self._name(span)} {other._name(other_span)}"
        verdict = self.verdicts.used.get(name, self.verdicts.earlier.get(name))
        self.verdicts.used[name] = Run.repeats(self, span, other, other_span) if verdict is None else verdict
        return self.verdicts.used[name]

    def extent(self, span: range) -> Extent:
        return Extent(self.file, self.number, self.skipped + span.start, len(span), self.piece.scale)


def _names_of(layouts: Sequence[Layout]) -> Iterator[Hashable]:
    """Yield a name for each layout, by which it is found again when the files have changed. No two have the same."""
    seen = Counter[Hashable]()
    for layout in layouts:
        first = layout.first
        own_file = None if first.joinable else layout.extents[0].run.path
        channel = first.id, first.stream, first.unit, f"{first.rate:.3g}", first.azimuth, first.dip, own_file
        seen[channel, layout.version] += 1
        yield channel, layout.version, seen[channel, layout.version]


class ArchiveChannel(StoredChannel):
    def __init__(self, layout: Layout, name: Hashable, archive: Archive) -> None:
        super().__init__([cast(_StoredRun, run).extent(span) for run, span in layout.extents], archive.most_samples)
        self.name = name
        self.archive = archive


class Archive:
    def __init__(self, paths: Sequence[Path], index: Index, options: ReadOptions, most_samples: float) -> None:
        """Lay out the traces in that index of the paths. `most_samples` of them may be read at once."""
        self.paths = paths
        self.options = options
        self.most_samples = most_samples
        self._places = places_in_force()
        self._successor: Archive | None = None
        layouts = self._lay_out(index)
        while damaged := self._damaged:
            layouts = self._lay_out(survey(paths, options, damaged))
        shortened = self._selection.shortened(self.index.pieces)
        self.found = self._findings()
        self.traces: list[Trace] = []
        for layout, name in zip(layouts, _names_of(layouts), strict=True):
            samples = StoredSamples(ArchiveChannel(layout, name, self), slice(0, layout.count))
            trace = layout.trace(cast(Samples, samples))
            layout.tell(trace, self.found)
            self.traces.append(replace(trace, read_in_part=trace.id in shortened))

    def _runs(self, verdicts: _RepeatCache) -> Iterator[Run]:
        for file in self._files:
            for number, whole in enumerate(file.pieces):
                if self._selection.names(whole.id) and (span := self._selection.span(whole)):
                    piece = in_its_unit(whole.part(span), self.options)
                    yield _StoredRun(piece, file.path, file.entry.has_floats, file, number, span.start, verdicts)

    def _lay_out(self, index: Index) -> Sequence[Layout]:
        self.index = index
        self._selection = Selection.of(self.options, index.pieces)
        self._files = [
            StoredFile(path, entry, self.options)
            for path, entry in index.entries.items()
            if any(map(self._selection.touches, entry.pieces))
        ]
        for file in self._files:
            file.recall_overview()
        verdicts = _RepeatCache(self.paths, self.options)
        layouts = laid_out(self._runs(verdicts))
        if not self._damaged:
            verdicts.keep()
        return layouts

    def _findings(self) -> Findings:
        """Return its logs and sources, and what there is to say of its files."""
        entries = self.index.entries.values()
        logs = Findings(logs=[log for entry in entries for log in entry.logs])
        found = replace(self._selection.applied(logs), sources=[entry.stamp for entry in entries])
        found.include(self.index.remarks)
        faults = merged(warning for file in self._files for warning in file.entry.remarks.warnings)
        found.warnings += faults[:_MOST_NAMED]
        if len(faults) > _MOST_NAMED:
            more = counted(len(faults) - _MOST_NAMED, "more fault")
            found.warnings.append(f"{more} in the files; `check` lists them")
        found.notes += merged(note for file in self._files for note in file.entry.remarks.notes)[:_MOST_NAMED]
        return found

    @property
    def _damaged(self) -> Collection[Path]:
        return {file.path for file in self._files if file.is_damaged and not file.entry.is_verified}

    @property
    def changed_files(self) -> list[Path]:
        return [file.path for file in self._files if file.has_changed]

    @property
    def is_outdated(self) -> bool:
        """Tell whether a file has changed, or has turned out to be damaged, since the traces were laid out."""
        return bool(self._successor or self._damaged or self.changed_files)

    @property
    def is_wrong(self) -> bool:
        """Tell whether a file has been replaced, or has turned out to be damaged. One that has only grown is not."""
        return bool(self._damaged) or any(file.is_replaced for file in self._files)

    def renewed(self) -> Archive:
        """Return the archive as its files are now."""
        if not self.is_outdated:
            return self
        if self._successor:
            self._successor = self._successor.renewed()
            return self._successor
        with reading_from(self._places):
            index = survey(self.paths, self.options, self._damaged)
            self._successor = Archive(self.paths, index, self.options, self.most_samples)
        return self._successor


def archive_of(trace: Trace) -> Archive | None:
    """Return the archive in whose files the trace's samples are, if they are not in memory."""
    return cast(ArchiveChannel, trace.stored.store).archive if trace.stored else None

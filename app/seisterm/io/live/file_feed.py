"""Follows files and folders that a digitizer is writing."""

import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from seisterm.core.errors import SeistermError, explain
from seisterm.core.text import excerpt, some_of
from seisterm.core.time import EARLIEST, MINUTE, SECOND
from seisterm.io.files.folders import matching, walk
from seisterm.io.files.stamps import FileVersion
from seisterm.io.live.feed import Activity, Feed, Sink
from seisterm.io.live.growing_file import GrowingFile, is_foreign, last_records

# In seconds.
_GLANCE = 0.05  # Between looks at the files that have grown lately.
_SWEEP = 0.5  # Between looks at all of them.
_LATELY = 900  # For which a file that has grown gets those quick looks.
_IDLE_FOR_BUSY = 30  # The pause after a look is this many times as long as the look, however large the folder is.
_CLOCKS_DIFFER = 10 * MINUTE


def _versions_of(paths: Iterable[Path]) -> dict[Path, FileVersion]:
    return {path: version for path in paths if (version := FileVersion.at(path))}


class FileFeed(Feed):
    def __init__(self, paths: Sequence[Path], patterns: Sequence[str], back: float) -> None:
        super().__init__(patterns)
        self.name = (paths[0].resolve().name or str(paths[0])) + (f" +{len(paths) - 1}" if len(paths) > 1 else "")
        self.activity = Activity("connecting", f"to {self.name}")
        self.why_silent = "no file has grown"
        self._paths = paths
        self._back = round(back * SECOND)
        self._files: dict[Path, GrowingFile] = {}
        self._grew_at: dict[Path, float] = {}

    def _versions(self) -> dict[Path, FileVersion]:
        """Return the version of each file, the least recently written first."""
        versions = _versions_of(self._all_files())
        return dict(sorted(versions.items(), key=lambda each: (each[1].modified, each[0])))

    def _all_files(self) -> Iterator[Path]:
        seen: set[str] = set()
        for path in (each for named in self._paths for each in matching(named)):
            if os.path.isdir(path):  # noqa: PTH112 (It never raises.)
                yield from (file for file in walk(path, seen, []) if not file.name.startswith("."))
            else:
                yield path

    def run(self, sink: Sink) -> None:
        self._begin(sink)
        self.turn_to(None)
        sweep_at = 0.0
        pause = 0.0
        while not self.stopped.wait(pause):
            began = time.monotonic()
            if began >= sweep_at:
                versions = self._versions()
                sweep_at = began + max(_SWEEP, _IDLE_FOR_BUSY * (time.monotonic() - began))
                self._forget_all_but(versions)
                pause = _GLANCE
            else:
                versions = _versions_of(self._grew_at)
                pause = max(_GLANCE, _IDLE_FOR_BUSY * (time.monotonic() - began))
            for path, version in versions.items():
                if version != self._file(path, sink).version:
                    self._read(path, sink)

    def _file(self, path: Path, sink: Sink) -> GrowingFile:
        if path not in self._files:
            self._files[path] = GrowingFile(path, partial(sink.warn, topic=f"damage {path}"))
        return self._files[path]

    def _forget_all_but(self, versions: dict[Path, FileVersion]) -> None:
        """Stop glancing at files that are idle or gone. Their offsets stay, since a card may soon be put back."""
        now = time.monotonic()
        self._grew_at = {path: at for path, at in self._grew_at.items() if path in versions and now < at + _LATELY}
        gone = [path for path in self._paths if not os.path.exists(matching(path)[0])]  # noqa: PTH110 (It never raises.)
        self.why_silent = f"{gone[0]} is no longer there" if gone else "no file has grown"

    def _read(self, path: Path, sink: Sink) -> None:
        file = self._files[path]
        try:
            if is_foreign(path):
                file.version = FileVersion.at(path)
                return
            self._grew_at[path] = time.monotonic()
            for record in file.new_records():
                if self.stopped.is_set():
                    return
                if self.wants(record.id):
                    sink.take(record)
        except FileNotFoundError:
            pass
        except OSError as error:
            sink.warn(explain(error), "unreadable")

    def _begin(self, sink: Sink) -> None:
        """Set the files that are there already to be read only for the last `back` seconds, and most not at all."""
        versions = self._versions()
        for path in self._paths:
            if path in versions and is_foreign(path):
                raise SeistermError(f"{path} is not miniSEED, and only that can be followed")
        ends = self._ends(versions, sink)
        since = max(ends.values(), default=EARLIEST) - self._back
        for path, version in versions.items():
            file = self._file(path, sink)
            file.pass_over(version.size, since)
            if ends.get(path, EARLIEST) <= since and path not in self._paths:
                file.version = version
            if path in ends:
                self._grew_at[path] = time.monotonic()

    def _ends(self, versions: dict[Path, FileVersion], sink: Sink) -> dict[Path, int]:
        """Return the time at which each of the most recently written miniSEED files ends."""
        ends: dict[Path, int] = {}
        names: set[str] = set()
        oldest = None
        for path, version in reversed(versions.items()):
            written = version.modified
            if self.stopped.is_set() or (oldest is not None and written < oldest):
                break
            with suppress(OSError):
                records = [] if is_foreign(path) else [each for each in last_records(path) if len(each.samples)]
                names.update(record.id for record in records)
                if records:
                    ends[path] = max(record.end for record in records)
                    oldest = oldest or written - self._back - _CLOCKS_DIFFER
        if names and not any(map(self.wants, names)):
            lack = f"no channel matches {excerpt(','.join(self.patterns))} so far"
            sink.warn(f"{lack}; there are {some_of(sorted(names), 8)}")
        return ends
